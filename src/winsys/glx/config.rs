//! Choosing and describing configurations and visuals (GLX 1.4 §3.3.3 and §3.4.1).

use std::ffi::c_int;
use std::ptr::null_mut;

use super::display::{Config, GlxDisplay};
use super::{call, token};
use crate::gl::framebuffer::{SurfaceFormat, SystemSurface};
use crate::winsys::attributes::Rule::{AtLeast, Exact, Mask};
use crate::winsys::attributes::{Attributes, Criterion, DONT_CARE, store};
use crate::winsys::handles::Handle;
use crate::winsys::x11::{Display, VisualInfo};

/// Table 3.4.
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
];

impl Config {
    pub fn attribute(&self, name: c_int) -> Option<c_int> {
        let format = self.format;
        let (color, alpha) = (SurfaceFormat::COLOR_BITS, format.alpha_bits());
        Some(match name {
            token::FBCONFIG_ID => self.id,
            token::SCREEN => self.screen,
            token::VISUAL_ID => self.visual as c_int,
            token::USE_GL | token::RGBA | token::X_RENDERABLE => 1,
            token::BUFFER_SIZE => 3 * color + alpha,
            token::RED_SIZE | token::GREEN_SIZE | token::BLUE_SIZE => color,
            token::ALPHA_SIZE => alpha,
            token::DEPTH_SIZE => format.depth_bits(),
            token::STENCIL_SIZE => format.stencil_bits(),
            token::ACCUM_RED_SIZE..=token::ACCUM_ALPHA_SIZE => SystemSurface::ACCUM_BITS,
            token::DOUBLEBUFFER => format.double_buffered.into(),
            token::SAMPLE_BUFFERS => (format.samples > 0).into(),
            token::SAMPLES => format.samples as c_int,
            token::FRAMEBUFFER_SRGB_CAPABLE_ARB => format.srgb.into(),
            token::RENDER_TYPE => token::RGBA_BIT,
            token::DRAWABLE_TYPE => token::WINDOW_BIT | token::PIXMAP_BIT | token::PBUFFER_BIT,
            token::X_VISUAL_TYPE => token::TRUE_COLOR,
            token::CONFIG_CAVEAT | token::TRANSPARENT_TYPE => token::NONE,
            token::MAX_PBUFFER_WIDTH | token::MAX_PBUFFER_HEIGHT => SystemSurface::MAX_SIDE as c_int,
            token::MAX_PBUFFER_PIXELS => SystemSurface::MAX_SIDE.pow(2) as c_int,
            token::LEVEL | token::STEREO | token::AUX_BUFFERS => 0,
            token::TRANSPARENT_INDEX_VALUE..=token::TRANSPARENT_ALPHA_VALUE => 0,
            _ => return None,
        })
    }
}

/// The configurations that meet `request`, the best first.
fn choose(display: &GlxDisplay, screen: c_int, mut request: Attributes) -> Vec<&'static Config> {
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
    chosen.sort_by_key(|config| {
        let format = config.format;
        // The larger depth buffer is preferred only if one was asked for.
        let depth = format.depth != request.wants(token::DEPTH_SIZE);
        (format.alpha, format.double_buffered, format.samples, depth, format.stencil, format.srgb)
    });
    chosen
}

/// A list for the program to free with `XFree`.
///
/// # Safety
/// `count` is null or writable.
unsafe fn hand_over(configs: &[&Config], count: *mut c_int) -> *mut Handle {
    // SAFETY: `XFree` is `free`, and the allocation has a place for each configuration.
    unsafe {
        let list: *mut Handle =
            if configs.is_empty() { null_mut() } else { libc::calloc(configs.len(), size_of::<Handle>()).cast() };
        let configs = if list.is_null() { &[] } else { configs };
        configs.iter().enumerate().for_each(|(index, config)| list.add(index).write(config.handle()));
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
unsafe fn answer(config: &Config, name: c_int, out: *mut c_int) -> c_int {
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

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXGetConfig(
    display: *mut Display,
    visual: *const VisualInfo,
    name: c_int,
    out: *mut c_int,
) -> c_int {
    // SAFETY: §3.4.1.
    unsafe {
        call(("glXGetConfig", 14), display, token::NO_EXTENSION, |display| {
            let Some(visual) = visual.as_ref() else { return Ok(token::BAD_VISUAL) };
            Ok(match display.config_of_visual(visual.id) {
                _ if !display.connection.has_screen(visual.screen) => token::BAD_SCREEN,
                Some(config) => answer(config, name, out),
                None if name == token::USE_GL => {
                    store(out, 0);
                    0
                }
                None => token::BAD_VISUAL,
            })
        })
    }
}

fn visual_of(display: &GlxDisplay, config: Option<&'static Config>) -> *mut VisualInfo {
    config.map_or(null_mut(), |config| {
        display.claim_visual(config);
        display.connection.visual_info(config.visual)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXGetVisualFromFBConfig(display: *mut Display, config: Handle) -> *mut VisualInfo {
    // SAFETY: §3.3.3.
    unsafe {
        call(("glXGetVisualFromFBConfig", 21), display, null_mut(), |display| {
            Ok(visual_of(display, Config::get(config).ok()))
        })
    }
}

/// Reads the list of `glXChooseVisual`, in which flags stand alone, as one of `glXChooseFBConfig`.
///
/// # Safety
/// `list` is null or such a list.
unsafe fn read_visual_request(mut list: *const c_int) -> Attributes {
    let mut pairs = vec![(token::DOUBLEBUFFER, 0), (token::RENDER_TYPE, token::COLOR_INDEX_BIT)];
    // SAFETY: nothing is read past the closing zero.
    unsafe {
        while let Some(&name) = list.as_ref().filter(|&&name| name != 0) {
            let (pair, length) = match name {
                token::RGBA => ((token::RENDER_TYPE, token::RGBA_BIT), 1),
                token::USE_GL | token::DOUBLEBUFFER | token::STEREO => ((name, 1), 1),
                _ => ((name, *list.add(1)), 2),
            };
            // The buffer size is that of a colour index.
            pairs.extend((!matches!(name, token::BUFFER_SIZE | token::FBCONFIG_ID)).then_some(pair));
            list = list.add(length);
        }
    }
    Attributes(pairs)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXChooseVisual(display: *mut Display, screen: c_int, list: *const c_int) -> *mut VisualInfo {
    // SAFETY: §3.4.1.
    unsafe {
        call(("glXChooseVisual", 14), display, null_mut(), |display| {
            Ok(visual_of(display, choose(display, screen, read_visual_request(list)).first().copied()))
        })
    }
}
