//! Choosing and describing configurations (EGL 1.5 §3.4).

use super::display::EglDisplay;
use super::platform::Native;
use super::{Boolean, EglResult, Error, answer, answer_list, attempt, token};
use crate::gl::framebuffer::{SurfaceFormat, SystemSurface};
use crate::winsys::attributes::Rule::{AtLeast, Exact, Mask};
use crate::winsys::attributes::{Attributes, Criterion, DONT_CARE};
use crate::winsys::config::{ConfigLists, Family, handle_of};
use crate::winsys::handles::Handle;
use crate::winsys::x11::Visual;

/// An `EGLConfig`.
#[derive(PartialEq)]
pub(super) struct Config {
    pub id: i32,
    pub format: SurfaceFormat,
    /// On X11, it has windows and pixmaps only with one.
    visual: Option<Visual>,
    select_group: i32,
}

static CONFIGS: ConfigLists<Config> = ConfigLists::new();

/// Table 3.4, with the rows of extensions. The default surface type depends on the display.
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
    (token::COLOR_COMPONENT_TYPE_EXT, Exact, token::COLOR_COMPONENT_TYPE_FIXED_EXT),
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
    /// Those of a display.
    pub fn all(native: Native) -> &'static [Self] {
        let mut all = Vec::new();
        for family in Family::all(&native.visuals()) {
            // In EGL, buffering and colour space belong to the surface.
            for format in family.formats().into_iter().filter(|format| format.double_buffered && !format.srgb) {
                let (visual, select_group) = (family.visuals.first().copied(), family.select_group(format));
                all.push(Self { id: all.len() as i32 + 1, format, visual, select_group });
            }
        }
        CONFIGS.keep(all)
    }

    pub fn get(handle: Handle) -> EglResult<&'static Self> {
        CONFIGS.get(handle).ok_or(Error(token::BAD_CONFIG, "config is not an EGL config"))
    }

    /// `EGL_SURFACE_TYPE`.
    pub fn surface_types(&self, native: Native) -> i32 {
        let always = token::PBUFFER_BIT | token::SWAP_BEHAVIOR_PRESERVED_BIT | token::MULTISAMPLE_RESOLVE_BOX_BIT;
        match native {
            Native::X11 { .. } if self.visual.is_some() => always | token::WINDOW_BIT | token::PIXMAP_BIT,
            Native::Wayland(_) => always | token::WINDOW_BIT,
            _ => always,
        }
    }

    fn attribute(&self, native: Native, name: i32) -> Option<i32> {
        let (format, visual, color) = (self.format, self.visual, self.format.color_bits());
        Some(match name {
            token::CONFIG_ID => self.id,
            token::CONFIG_SELECT_GROUP_EXT => self.select_group,
            token::BUFFER_SIZE => color.iter().sum(),
            token::RED_SIZE => color[0],
            token::GREEN_SIZE => color[1],
            token::BLUE_SIZE => color[2],
            token::ALPHA_SIZE => color[3],
            token::COLOR_COMPONENT_TYPE_EXT if format.color_type.is_float() => token::COLOR_COMPONENT_TYPE_FLOAT_EXT,
            token::COLOR_COMPONENT_TYPE_EXT => token::COLOR_COMPONENT_TYPE_FIXED_EXT,
            token::DEPTH_SIZE => format.depth_bits(),
            token::STENCIL_SIZE => format.stencil_bits(),
            token::SAMPLE_BUFFERS => (format.samples > 0).into(),
            token::SAMPLES => format.samples as i32,
            token::COLOR_BUFFER_TYPE => token::RGB_BUFFER,
            token::RENDERABLE_TYPE | token::CONFORMANT => {
                token::OPENGL_BIT | token::OPENGL_ES_BIT | token::OPENGL_ES2_BIT | token::OPENGL_ES3_BIT
            }
            token::SURFACE_TYPE => self.surface_types(native),
            token::NATIVE_RENDERABLE => visual.is_some().into(),
            token::NATIVE_VISUAL_ID => visual.map_or(0, |visual| visual.id as i32),
            token::NATIVE_VISUAL_TYPE => visual.map_or(token::NONE, |visual| visual.class),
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
        (token::CONFIG_SELECT_GROUP_EXT, _) => false,
        (_, DONT_CARE) => true,
        (token::COLOR_COMPONENT_TYPE_EXT, _) => {
            matches!(value, token::COLOR_COMPONENT_TYPE_FIXED_EXT | token::COLOR_COMPONENT_TYPE_FLOAT_EXT)
        }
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

/// Whether a request for this asks for nothing that a configuration with another value could not do.
fn is_mere_wish(native: Native, name: i32, value: i32) -> bool {
    match name {
        token::MIN_SWAP_INTERVAL | token::MAX_SWAP_INTERVAL => (0..=native.max_swap_interval() as i32).contains(&value),
        token::BIND_TO_TEXTURE_RGB | token::BIND_TO_TEXTURE_RGBA => value == 0,
        token::NATIVE_RENDERABLE => !matches!(native, Native::X11 { .. }),
        _ => false,
    }
}

/// The configurations that meet `request`, the best first (§3.4.1.2).
fn choose(display: &EglDisplay, mut request: Attributes) -> EglResult<Vec<Handle>> {
    let (native, configs) = (display.native()?, display.configs());
    let is_known = |name| name == token::MATCH_NATIVE_PIXMAP || configs[0].attribute(native, name).is_some();
    if !request.0.iter().all(|&(name, value)| is_known(name) && is_in_range(name, value)) {
        return Err(Error(token::BAD_ATTRIBUTE, "attrib_list holds an attribute or value that configs do not have"));
    }
    // The default asks for windows, which would match nothing on a headless display.
    if request.get(token::SURFACE_TYPE).is_none() && !matches!(native, Native::Headless) {
        request.set(token::SURFACE_TYPE, Some(token::WINDOW_BIT));
    }
    let wants_windows = request.get(token::SURFACE_TYPE).is_some_and(|mask| mask & token::WINDOW_BIT != 0);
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
    let mut chosen: Vec<_> = configs.iter().filter(accepts).collect();
    if chosen.is_empty()
        && let Some(needs) = request.without(|name, value| is_mere_wish(native, name, value))
    {
        return choose(display, needs);
    }
    chosen.sort_by_key(|&&Config { format, id, select_group, .. }| {
        let sizes = [token::RED_SIZE, token::GREEN_SIZE, token::BLUE_SIZE, token::ALPHA_SIZE];
        let color = (format.color_type.is_float(), request.rank_of_color(sizes, format.color_bits()));
        (select_group, color, format.samples, format.depth_type, format.stencil, id)
    });
    Ok(chosen.into_iter().map(handle_of).collect())
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglGetConfigs(display: Handle, out: *mut Handle, room: i32, count: *mut i32) -> Boolean {
    attempt("eglGetConfigs", || {
        let configs = EglDisplay::get(display)?.configs();
        // SAFETY: §3.4.1.
        unsafe { answer_list(&Vec::from_iter(configs.iter().map(handle_of)), out, room, count) }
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
        let display = EglDisplay::get(display)?;
        // SAFETY: §3.4.1.
        unsafe { answer_list(&choose(display, Attributes::read(list, token::NONE))?, out, room, count) }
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
