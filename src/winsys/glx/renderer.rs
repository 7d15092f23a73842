//! What the renderer offers, for programs that ask before they make a context (`GLX_MESA_query_renderer`).

use std::ffi::{c_char, c_int, c_uint};
use std::ptr::null;

use super::{call, call_with_current, token};
use crate::context::Profile;
use crate::gl::version::{renderer, version};
use crate::prelude::memory;
use crate::winsys::x11::Display;

/// What the extension gives as the PCI identifiers of a renderer that is not a device.
const NO_DEVICE: c_uint = 0xffff_ffff;

fn integers(attribute: c_int) -> Option<Vec<c_uint>> {
    let pair = |(major, minor): (u8, u8)| vec![major.into(), minor.into()];
    Some(match attribute {
        token::RENDERER_VENDOR_ID_MESA | token::RENDERER_DEVICE_ID_MESA => vec![NO_DEVICE],
        token::RENDERER_VERSION_MESA => {
            let parts =
                [env!("CARGO_PKG_VERSION_MAJOR"), env!("CARGO_PKG_VERSION_MINOR"), env!("CARGO_PKG_VERSION_PATCH")];
            parts.map(|part| part.parse().unwrap_or(0)).to_vec()
        }
        token::RENDERER_ACCELERATED_MESA => vec![0],
        token::RENDERER_VIDEO_MEMORY_MESA => {
            // SAFETY: takes no pointers.
            let bytes = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) * libc::sysconf(libc::_SC_PAGESIZE) };
            vec![(bytes >> 20) as c_uint]
        }
        token::RENDERER_UNIFIED_MEMORY_ARCHITECTURE_MESA => vec![1],
        token::RENDERER_PREFERRED_PROFILE_MESA => vec![token::CONTEXT_CORE_PROFILE_BIT_ARB as c_uint],
        token::RENDERER_OPENGL_CORE_PROFILE_VERSION_MESA
        | token::RENDERER_OPENGL_COMPATIBILITY_PROFILE_VERSION_MESA => pair(version(Profile::Core)),
        token::RENDERER_OPENGL_ES_PROFILE_VERSION_MESA => pair(version(Profile::Es1)),
        token::RENDERER_OPENGL_ES2_PROFILE_VERSION_MESA => pair(version(Profile::Es)),
        _ => return None,
    })
}

/// # Safety
/// `out` has room for the attribute's values.
unsafe fn store_integers(attribute: c_int, out: *mut c_uint) -> c_int {
    // SAFETY: the caller's promise.
    integers(attribute).map(|values| unsafe { memory::write_all(out, values) }).is_some().into()
}

fn string(attribute: c_int) -> *const c_char {
    match attribute {
        token::RENDERER_VENDOR_ID_MESA => c"Smalti".as_ptr(),
        token::RENDERER_DEVICE_ID_MESA => renderer().as_ptr(),
        _ => null(),
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXQueryRendererIntegerMESA(
    display: *mut Display,
    screen: c_int,
    renderer: c_int,
    attribute: c_int,
    out: *mut c_uint,
) -> c_int {
    // SAFETY: the extension has the program give room for the attribute's values.
    unsafe {
        call(("glXQueryRendererIntegerMESA", 0), display, 0, |display| {
            Ok(if renderer == 0 && display.connection.has_screen(screen) { store_integers(attribute, out) } else { 0 })
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXQueryRendererStringMESA(
    display: *mut Display,
    screen: c_int,
    renderer: c_int,
    attribute: c_int,
) -> *const c_char {
    // SAFETY: GLX_MESA_query_renderer.
    unsafe {
        call(("glXQueryRendererStringMESA", 0), display, null(), |display| {
            Ok(if renderer == 0 && display.connection.has_screen(screen) { string(attribute) } else { null() })
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXQueryCurrentRendererIntegerMESA(attribute: c_int, out: *mut c_uint) -> c_int {
    // SAFETY: as above.
    call_with_current(("glXQueryCurrentRendererIntegerMESA", 0), 0, |_, _| {
        Ok(unsafe { store_integers(attribute, out) })
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn glXQueryCurrentRendererStringMESA(attribute: c_int) -> *const c_char {
    call_with_current(("glXQueryCurrentRendererStringMESA", 0), null(), |_, _| Ok(string(attribute)))
}

/// Mesa's own function, which browsers call to name the driver.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXGetScreenDriver(display: *mut Display, screen: c_int) -> *const c_char {
    // SAFETY: the program passes an open display.
    unsafe {
        call(("glXGetScreenDriver", 0), display, null(), |display| {
            Ok(if display.connection.has_screen(screen) { c"smalti".as_ptr() } else { null() })
        })
    }
}
