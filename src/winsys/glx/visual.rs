//! Choosing and describing visuals (GLX 1.4 §3.4.1).

use std::ffi::c_int;
use std::ptr::null_mut;

use super::config::{answer, choose};
use super::display::{Config, GlxDisplay};
use super::{Code, GlxResult, call, token};
use crate::winsys::attributes::{Attributes, store};
use crate::winsys::handles::Handle;
use crate::winsys::x11::{Display, VisualInfo};

/// A server without GLX has one visual for many configurations. So each `XVisualInfo` that we hand out has the number of
/// its configuration in its padding, where it survives being copied, mixed with this to tell it from what else lies there.
const MARK: c_int = 0x534d_0000;

impl GlxDisplay {
    /// The configuration that `visual` stands for.
    pub fn config_of(&self, visual: Option<&VisualInfo>) -> GlxResult<&'static Config> {
        let config = visual.and_then(|visual| {
            let marked = self.config_with_id(visual.spare() ^ MARK).filter(|config| config.visual_id() == visual.id);
            marked.filter(|config| config.visual.is_some()).or_else(|| self.config_of_visual(visual.id))
        });
        config.ok_or(Code::Value.because("the visual does not support GL"))
    }
}

fn visual_of(display: &GlxDisplay, config: Option<&'static Config>) -> *mut VisualInfo {
    let Some(config) = config.filter(|config| config.visual.is_some()) else { return null_mut() };
    display.claim_visual(config);
    display.xlib.visual_info(config.visual_id(), config.id ^ MARK)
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
            Ok(match display.config_of(Some(visual)).ok() {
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
            let chosen = choose(display, screen, read_visual_request(list));
            Ok(visual_of(display, chosen.into_iter().find(|config| config.visual.is_some())))
        })
    }
}
