//! Choosing and describing configurations (GLX 1.4 §3.3.3).

use std::ffi::c_int;
use std::ptr::null_mut;

use super::display::{Config, GlxDisplay};
use super::{call, token};
use crate::gl::framebuffer::{DepthType, SystemSurface};
use crate::winsys::attributes::Rule::{AtLeast, Exact, Mask};
use crate::winsys::attributes::{Attributes, Criterion, DONT_CARE, store};
use crate::winsys::config::handle_of;
use crate::winsys::handles::Handle;
use crate::winsys::x11::{DIRECT_COLOR, Display};

/// Table 3.4, with the rows of extensions.
const CRITERIA: &[Criterion] = &[
    (token::BUFFER_SIZE, AtLeast, 0),
    (token::LEVEL, Exact, 0),
    (token::DOUBLEBUFFER, Exact, DONT_CARE),
    (token::STEREO, Exact, 0),
    (token::AUX_BUFFERS, AtLeast, 0),
    (token::RED_SIZE, AtLeast, 0),
    (token::GREEN_SIZE, AtLeast, 0),
    (token::BLUE_SIZE, AtLeast, 0),
    (token::ALPHA_SIZE, AtLeast, 0),
    (token::DEPTH_SIZE, AtLeast, 0),
    (token::STENCIL_SIZE, AtLeast, 0),
    (token::ACCUM_RED_SIZE, AtLeast, 0),
    (token::ACCUM_GREEN_SIZE, AtLeast, 0),
    (token::ACCUM_BLUE_SIZE, AtLeast, 0),
    (token::ACCUM_ALPHA_SIZE, AtLeast, 0),
    (token::SAMPLE_BUFFERS, AtLeast, 0),
    (token::SAMPLES, AtLeast, 0),
    (token::RENDER_TYPE, Mask, token::RGBA_BIT),
    (token::DRAWABLE_TYPE, Mask, token::WINDOW_BIT),
    (token::X_RENDERABLE, Exact, DONT_CARE),
    (token::X_VISUAL_TYPE, Exact, DONT_CARE),
    (token::CONFIG_CAVEAT, Exact, DONT_CARE),
    (token::TRANSPARENT_TYPE, Exact, token::NONE),
    (token::FRAMEBUFFER_SRGB_CAPABLE_ARB, AtLeast, 0),
    (token::SWAP_METHOD_OML, Exact, DONT_CARE),
    (token::BIND_TO_TEXTURE_RGB_EXT, Exact, DONT_CARE),
    (token::BIND_TO_TEXTURE_RGBA_EXT, Exact, DONT_CARE),
    (token::BIND_TO_MIPMAP_TEXTURE_EXT, Exact, DONT_CARE),
    (token::BIND_TO_TEXTURE_TARGETS_EXT, Mask, 0),
    (token::Y_INVERTED_EXT, Exact, DONT_CARE),
];

impl Config {
    pub fn attribute(&self, name: c_int) -> Option<c_int> {
        let format = self.format;
        let (color, has_pixmaps) = (format.color_bits(), self.has_pixmaps);
        let bit_if = |is_set, bit| if is_set { bit } else { 0 };
        Some(match name {
            token::FBCONFIG_ID => self.id,
            token::SCREEN => self.screen,
            token::VISUAL_ID => self.visual_id() as c_int,
            token::USE_GL | token::RGBA | token::Y_INVERTED_EXT => 1,
            token::X_RENDERABLE | token::BIND_TO_TEXTURE_RGB_EXT | token::BIND_TO_TEXTURE_RGBA_EXT => {
                has_pixmaps.into()
            }
            token::BIND_TO_TEXTURE_TARGETS_EXT => bit_if(
                has_pixmaps,
                token::TEXTURE_1D_BIT_EXT | token::TEXTURE_2D_BIT_EXT | token::TEXTURE_RECTANGLE_BIT_EXT,
            ),
            token::BUFFER_SIZE => color.iter().sum(),
            token::RED_SIZE..=token::ALPHA_SIZE => color[(name - token::RED_SIZE) as usize],
            token::DEPTH_SIZE => format.depth_bits(),
            token::STENCIL_SIZE => format.stencil_bits(),
            token::ACCUM_RED_SIZE..=token::ACCUM_ALPHA_SIZE => SystemSurface::ACCUM_BITS,
            token::DOUBLEBUFFER => format.double_buffered.into(),
            token::SAMPLE_BUFFERS => (format.samples > 0).into(),
            token::SAMPLES => format.samples as c_int,
            token::FRAMEBUFFER_SRGB_CAPABLE_ARB => format.srgb.into(),
            token::SWAP_METHOD_OML if format.double_buffered => token::SWAP_COPY_OML,
            token::SWAP_METHOD_OML => token::SWAP_UNDEFINED_OML,
            token::RENDER_TYPE if format.color_type.is_float() => token::RGBA_FLOAT_BIT_ARB,
            token::RENDER_TYPE => token::RGBA_BIT,
            token::DRAWABLE_TYPE => {
                bit_if(self.visual.is_some(), token::WINDOW_BIT)
                    | bit_if(has_pixmaps, token::PIXMAP_BIT)
                    | token::PBUFFER_BIT
            }
            token::X_VISUAL_TYPE => match self.visual.map(|visual| visual.class) {
                None => token::NONE,
                Some(DIRECT_COLOR) => token::DIRECT_COLOR,
                Some(_) => token::TRUE_COLOR,
            },
            token::CONFIG_CAVEAT | token::TRANSPARENT_TYPE => token::NONE,
            token::MAX_PBUFFER_WIDTH | token::MAX_PBUFFER_HEIGHT => SystemSurface::MAX_SIDE as c_int,
            token::MAX_PBUFFER_PIXELS => SystemSurface::MAX_SIDE.pow(2) as c_int,
            token::LEVEL | token::STEREO | token::AUX_BUFFERS | token::BIND_TO_MIPMAP_TEXTURE_EXT => 0,
            token::OPTIMAL_PBUFFER_WIDTH_SGIX | token::OPTIMAL_PBUFFER_HEIGHT_SGIX => 0,
            token::TRANSPARENT_INDEX_VALUE..=token::TRANSPARENT_ALPHA_VALUE => 0,
            _ => return None,
        })
    }
}

/// Whether a request for this asks for less than every configuration does, and so can be met by one that differs.
fn is_mere_wish(name: c_int, value: c_int) -> bool {
    matches!(
        (name, value),
        (token::CONFIG_CAVEAT, token::SLOW_CONFIG)
            | (token::SWAP_METHOD_OML, token::SWAP_UNDEFINED_OML | token::SWAP_COPY_OML)
            | (token::X_RENDERABLE, 0)
    )
}

/// The configurations that meet `request`, the best first.
pub(super) fn choose(display: &GlxDisplay, screen: c_int, mut request: Attributes) -> Vec<&'static Config> {
    // Programs name the attributes of extensions that they have not looked for, which is harmless if they ask for nothing.
    let is_undefined = |config: &Config, &(name, value): &(c_int, c_int)| {
        config.attribute(name).is_none() && !matches!(value, 0 | DONT_CARE)
    };
    if request.get(token::LEVEL) == Some(DONT_CARE)
        || display.configs(screen).take(1).any(|config| request.0.iter().any(|pair| is_undefined(config, pair)))
    {
        return Vec::new();
    }
    if request.get(token::DRAWABLE_TYPE).is_some_and(|mask| mask & token::WINDOW_BIT == 0) {
        request.set(token::X_VISUAL_TYPE, None);
    }
    let accepts = |config: &&Config| match request.get(token::FBCONFIG_ID) {
        None | Some(DONT_CARE) => request.accepts(CRITERIA, |name| config.attribute(name)),
        Some(id) => config.id == id,
    };
    let mut chosen: Vec<_> = display.configs(screen).filter(accepts).collect();
    if chosen.is_empty()
        && let Some(needs) = request.without(is_mere_wish)
    {
        return choose(display, screen, needs);
    }
    chosen.sort_by_key(|config| {
        let format = config.format;
        // The larger depth buffer is preferred only if one was asked for.
        let depth = (format.depth_type != DepthType::None) != request.wants(token::DEPTH_SIZE);
        let sizes = [token::RED_SIZE, token::GREEN_SIZE, token::BLUE_SIZE, token::ALPHA_SIZE];
        let color = (config.select_group, request.rank_of_color(sizes, format.color_bits()));
        (color, format.double_buffered, format.samples, depth, format.stencil, format.srgb)
    });
    chosen
}

/// A list for the program to free with `XFree`.
///
/// # Safety
/// `count` is null or writable.
unsafe fn hand_over(configs: &[&'static Config], count: *mut c_int) -> *mut Handle {
    // SAFETY: `XFree` is `free`, and the allocation has a place for each configuration.
    unsafe {
        let list: *mut Handle =
            if configs.is_empty() { null_mut() } else { libc::calloc(configs.len(), size_of::<Handle>()).cast() };
        let configs = if list.is_null() { &[] } else { configs };
        configs.iter().enumerate().for_each(|(index, config)| list.add(index).write(handle_of(*config)));
        store(count, configs.len() as c_int);
        list
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXGetFBConfigs(display: *mut Display, screen: c_int, count: *mut c_int) -> *mut Handle {
    // SAFETY: §3.3.3.
    unsafe {
        store(count, 0);
        call(("glXGetFBConfigs", 21), display, null_mut(), |display| {
            Ok(hand_over(&Vec::from_iter(display.configs(screen)), count))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXChooseFBConfig(
    display: *mut Display,
    screen: c_int,
    list: *const c_int,
    count: *mut c_int,
) -> *mut Handle {
    // SAFETY: §3.3.3.
    unsafe {
        store(count, 0);
        call(("glXChooseFBConfig", 21), display, null_mut(), |display| {
            Ok(hand_over(&choose(display, screen, Attributes::read(list, 0)), count))
        })
    }
}

/// Answers a query in the way of `glXGetConfig`.
///
/// # Safety
/// `out` is null or writable.
pub(super) unsafe fn answer(config: &Config, name: c_int, out: *mut c_int) -> c_int {
    let Some(value) = config.attribute(name) else { return token::BAD_ATTRIBUTE };
    // SAFETY: the caller's promise.
    unsafe { store(out, value) };
    0
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXGetFBConfigAttrib(
    display: *mut Display,
    config: Handle,
    name: c_int,
    out: *mut c_int,
) -> c_int {
    // SAFETY: §3.3.3.
    unsafe {
        call(("glXGetFBConfigAttrib", 21), display, token::NO_EXTENSION, |_| {
            Ok(Config::get(config).map_or(token::BAD_VISUAL, |config| answer(config, name, out)))
        })
    }
}
