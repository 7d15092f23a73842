//! Choosing and describing configurations (EGL 1.5 §3.4).

use once_cell::sync::Lazy;

use super::display::EglDisplay;
use super::platform::Native;
use super::{Boolean, EglResult, Error, answer, answer_list, attempt, token};
use crate::gl::framebuffer::{SurfaceFormat, SystemSurface};
use crate::winsys::attributes::Rule::{AtLeast, Exact, Mask};
use crate::winsys::attributes::{Attributes, Criterion, DONT_CARE};
use crate::winsys::config::configs;
use crate::winsys::handles::Handle;
use crate::winsys::x11;

/// An `EGLConfig`. All displays share them.
pub(super) struct Config {
    pub id: i32,
    pub format: SurfaceFormat,
}

/// In EGL, buffering and colour space belong to the surface.
static CONFIGS: Lazy<Vec<Config>> = Lazy::new(|| {
    let formats = configs().filter(|format| format.double_buffered && !format.srgb);
    formats.zip(1..).map(|(format, id)| Config { id, format }).collect()
});

/// Table 3.4. It asks for windows by default, which would match nothing on a headless display, so a list that names no
/// surface type gets what there is.
const CRITERIA: &[Criterion] = &[
    (token::BUFFER_SIZE, AtLeast, 0),
    (token::RED_SIZE, AtLeast, 0),
    (token::GREEN_SIZE, AtLeast, 0),
    (token::BLUE_SIZE, AtLeast, 0),
    (token::LUMINANCE_SIZE, AtLeast, 0),
    (token::ALPHA_SIZE, AtLeast, 0),
    (token::ALPHA_MASK_SIZE, AtLeast, 0),
    (token::BIND_TO_TEXTURE_RGB, Exact, DONT_CARE),
    (token::BIND_TO_TEXTURE_RGBA, Exact, DONT_CARE),
    (token::COLOR_BUFFER_TYPE, Exact, token::RGB_BUFFER),
    (token::CONFIG_CAVEAT, Exact, DONT_CARE),
    (token::CONFORMANT, Mask, 0),
    (token::DEPTH_SIZE, AtLeast, 0),
    (token::LEVEL, Exact, 0),
    (token::MAX_SWAP_INTERVAL, Exact, DONT_CARE),
    (token::MIN_SWAP_INTERVAL, Exact, DONT_CARE),
    (token::NATIVE_RENDERABLE, Exact, DONT_CARE),
    (token::NATIVE_VISUAL_TYPE, Exact, DONT_CARE),
    (token::RENDERABLE_TYPE, Mask, token::OPENGL_ES_BIT),
    (token::SAMPLE_BUFFERS, AtLeast, 0),
    (token::SAMPLES, AtLeast, 0),
    (token::STENCIL_SIZE, AtLeast, 0),
    (token::SURFACE_TYPE, Mask, 0),
    (token::TRANSPARENT_TYPE, Exact, token::NONE),
];

impl Config {
    fn handle(&self) -> Handle {
        std::ptr::from_ref(self).cast_mut().cast()
    }

    pub fn get(handle: Handle) -> EglResult<&'static Self> {
        CONFIGS
            .iter()
            .find(|config| config.handle() == handle)
            .ok_or(Error(token::BAD_CONFIG, "config is not an EGL config"))
    }

    fn attribute(&self, native: Native, name: i32) -> Option<i32> {
        let format = self.format;
        let (color, alpha) = (SurfaceFormat::COLOR_BITS, format.alpha_bits());
        let visual = if let Native::X11 { visual, .. } = native { Some(visual) } else { None };
        Some(match name {
            token::CONFIG_ID => self.id,
            token::BUFFER_SIZE => 3 * color + alpha,
            token::RED_SIZE | token::GREEN_SIZE | token::BLUE_SIZE => color,
            token::ALPHA_SIZE => alpha,
            token::DEPTH_SIZE => format.depth_bits(),
            token::STENCIL_SIZE => format.stencil_bits(),
            token::SAMPLE_BUFFERS => (format.samples > 0).into(),
            token::SAMPLES => format.samples as i32,
            token::COLOR_BUFFER_TYPE => token::RGB_BUFFER,
            token::RENDERABLE_TYPE | token::CONFORMANT => {
                token::OPENGL_BIT | token::OPENGL_ES_BIT | token::OPENGL_ES2_BIT | token::OPENGL_ES3_BIT
            }
            token::SURFACE_TYPE => {
                let always =
                    token::PBUFFER_BIT | token::SWAP_BEHAVIOR_PRESERVED_BIT | token::MULTISAMPLE_RESOLVE_BOX_BIT;
                match native {
                    Native::Headless => always,
                    Native::X11 { .. } => always | token::WINDOW_BIT | token::PIXMAP_BIT,
                    Native::Wayland(_) => always | token::WINDOW_BIT,
                }
            }
            token::NATIVE_RENDERABLE => visual.is_some().into(),
            token::NATIVE_VISUAL_ID => visual.unwrap_or(0) as i32,
            token::NATIVE_VISUAL_TYPE => visual.map_or(token::NONE, |_| x11::TRUE_COLOR),
            token::MAX_PBUFFER_WIDTH | token::MAX_PBUFFER_HEIGHT => SystemSurface::MAX_SIDE as i32,
            token::MAX_PBUFFER_PIXELS => SystemSurface::MAX_SIDE.pow(2) as i32,
            token::CONFIG_CAVEAT | token::TRANSPARENT_TYPE => token::NONE,
            token::MAX_SWAP_INTERVAL => native.max_swap_interval() as i32,
            token::MIN_SWAP_INTERVAL | token::LEVEL | token::LUMINANCE_SIZE | token::ALPHA_MASK_SIZE => 0,
            token::BIND_TO_TEXTURE_RGB | token::BIND_TO_TEXTURE_RGBA => 1,
            token::TRANSPARENT_RED_VALUE | token::TRANSPARENT_GREEN_VALUE | token::TRANSPARENT_BLUE_VALUE => 0,
            _ => return None,
        })
    }
}

/// Whether a request may give this value for an attribute of configurations (§3.4.1).
fn is_in_range(name: i32, value: i32) -> bool {
    match (name, value) {
        (token::LEVEL | token::MATCH_NATIVE_PIXMAP, _) => value != DONT_CARE,
        (_, DONT_CARE) => true,
        (token::BIND_TO_TEXTURE_RGB | token::BIND_TO_TEXTURE_RGBA | token::NATIVE_RENDERABLE, _) => {
            matches!(value, 0 | 1)
        }
        (token::COLOR_BUFFER_TYPE, _) => matches!(value, token::RGB_BUFFER | token::LUMINANCE_BUFFER),
        (token::CONFIG_CAVEAT, _) => matches!(value, token::NONE | token::SLOW_CONFIG | token::NON_CONFORMANT_CONFIG),
        (token::TRANSPARENT_TYPE, _) => matches!(value, token::NONE | token::TRANSPARENT_RGB),
        (
            token::MAX_PBUFFER_WIDTH | token::MAX_PBUFFER_HEIGHT | token::MAX_PBUFFER_PIXELS | token::NATIVE_VISUAL_ID,
            _,
        ) => true,
        _ => value >= 0,
    }
}

/// The configurations that meet `request`, the best first (§3.4.1.2).
fn choose(native: Native, mut request: Attributes) -> EglResult<Vec<Handle>> {
    let is_known = |name| name == token::MATCH_NATIVE_PIXMAP || CONFIGS[0].attribute(native, name).is_some();
    if !request.0.iter().all(|&(name, value)| is_known(name) && is_in_range(name, value)) {
        return Err(Error(token::BAD_ATTRIBUTE, "attrib_list holds an attribute or value that configs do not have"));
    }
    let wants_windows = request.get(token::SURFACE_TYPE).is_none_or(|mask| mask & token::WINDOW_BIT != 0);
    if !wants_windows || !matches!(native, Native::X11 { .. }) {
        request.set(token::NATIVE_VISUAL_TYPE, None);
    }
    if let Some(pixmap) = request.get(token::MATCH_NATIVE_PIXMAP).filter(|&pixmap| pixmap != token::NONE) {
        native.pixmap(pixmap as u32 as usize)?;
    }
    let accepts = |config: &&Config| match request.get(token::CONFIG_ID) {
        None | Some(DONT_CARE) => request.accepts(CRITERIA, |name| config.attribute(native, name)),
        Some(id) => config.id == id,
    };
    let mut chosen: Vec<_> = CONFIGS.iter().filter(accepts).collect();
    chosen.sort_by_key(|&&Config { format, id }| (format.alpha, format.samples, format.depth, format.stencil, id));
    Ok(chosen.into_iter().map(Config::handle).collect())
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglGetConfigs(display: Handle, out: *mut Handle, room: i32, count: *mut i32) -> Boolean {
    attempt("eglGetConfigs", || {
        EglDisplay::get(display)?;
        // SAFETY: §3.4.1.
        unsafe { answer_list(&Vec::from_iter(CONFIGS.iter().map(Config::handle)), out, room, count) }
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglChooseConfig(
    display: Handle,
    list: *const i32,
    out: *mut Handle,
    room: i32,
    count: *mut i32,
) -> Boolean {
    attempt("eglChooseConfig", || {
        let native = EglDisplay::get(display)?.native()?;
        // SAFETY: §3.4.1.
        unsafe { answer_list(&choose(native, Attributes::read(list, token::NONE))?, out, room, count) }
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglGetConfigAttrib(display: Handle, config: Handle, name: i32, out: *mut i32) -> Boolean {
    attempt("eglGetConfigAttrib", || {
        let native = EglDisplay::get(display)?.native()?;
        let value = Config::get(config)?
            .attribute(native, name)
            .ok_or(Error(token::BAD_ATTRIBUTE, "configs have no such attribute"))?;
        // SAFETY: §3.4.3.
        unsafe { answer(out, value) }
    })
}
