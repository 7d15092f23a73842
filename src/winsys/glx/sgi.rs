//! The extensions that GLX 1.3 was made of: `GLX_SGIX_fbconfig`, `GLX_SGIX_pbuffer` and `GLX_SGI_make_current_read`.
//!
//! Each function calls one of GLX 1.3. Under libglvnd that has to be the dispatcher's, which keeps a record of contexts,
//! configurations, drawables and what is current.

use std::ffi::{CStr, c_int, c_uint, c_ulong, c_void};
use std::ptr::{null, null_mut};

use super::{call, config, context, drawable, token, visual};
use crate::abi::dispatch::barrier;
use crate::winsys::attributes::Attributes;
use crate::winsys::handles::Handle;
use crate::winsys::x11::{Display, VisualInfo, Xid};

/// Finds a function of the dispatcher, if the program came through one.
static DISPATCHER: std::sync::OnceLock<fn(&CStr) -> *const c_void> = std::sync::OnceLock::new();

/// Has the functions here call those that `find` gives, where it gives one.
pub fn call_through(find: fn(&CStr) -> *const c_void) {
    DISPATCHER.get_or_init(|| find);
}

/// Calls a function of GLX 1.3 with these arguments and their types.
macro_rules! core {
    ($module:ident::$function:ident($($argument:expr => $ty:ty),*) -> $result:ty) => {{
        let name = CStr::from_bytes_with_nul(concat!(stringify!($function), "\0").as_bytes()).unwrap_or_default();
        let theirs = DISPATCHER.get().map_or(null(), |find| find(name));
        let theirs = std::mem::transmute::<*const c_void, Option<unsafe extern "C" fn($($ty),*) -> $result>>(theirs);
        theirs.unwrap_or($module::$function)($($argument),*)
    }};
}

/// Defines the functions that differ from those of GLX 1.3 in their name alone.
macro_rules! renamed {
    ($($name:ident = $module:ident::$function:ident($($argument:ident: $ty:ty),*) -> $result:ty;)+) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name($($argument: $ty),*) -> $result {
            // SAFETY: both functions ask the same of the program.
            unsafe { core!($module::$function($($argument => $ty),*) -> $result) }
        }
    )+};
}

renamed! {
    glXChooseFBConfigSGIX = config::glXChooseFBConfig(display: *mut Display, screen: c_int, list: *const c_int, count: *mut c_int) -> *mut Handle;
    glXCreateContextWithConfigSGIX = context::glXCreateNewContext(display: *mut Display, config: Handle, kind: c_int, share: Handle, direct: c_int) -> Handle;
    glXDestroyGLXPbufferSGIX = drawable::glXDestroyPbuffer(display: *mut Display, id: Xid) -> ();
    glXGetCurrentReadDrawableSGI = context::glXGetCurrentReadDrawable() -> Xid;
    glXGetFBConfigAttribSGIX = config::glXGetFBConfigAttrib(display: *mut Display, config: Handle, name: c_int, out: *mut c_int) -> c_int;
    glXGetSelectedEventSGIX = drawable::glXGetSelectedEvent(display: *mut Display, id: Xid, out: *mut c_ulong) -> ();
    glXGetVisualFromFBConfigSGIX = visual::glXGetVisualFromFBConfig(display: *mut Display, config: Handle) -> *mut VisualInfo;
    glXMakeCurrentReadSGI = context::glXMakeContextCurrent(display: *mut Display, draw: Xid, read: Xid, context: Handle) -> c_int;
    glXQueryGLXPbufferSGIX = drawable::glXQueryDrawable(display: *mut Display, id: Xid, name: c_int, out: *mut c_uint) -> ();
    glXSelectEventSGIX = drawable::glXSelectEvent(display: *mut Display, id: Xid, mask: c_ulong) -> ();
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXCreateGLXPixmapWithConfigSGIX(display: *mut Display, config: Handle, pixmap: Xid) -> Xid {
    // SAFETY: GLX_SGIX_fbconfig.
    unsafe {
        core!(drawable::glXCreatePixmap(display => *mut Display, config => Handle, pixmap => Xid, null() => *const c_int) -> Xid)
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXGetFBConfigFromVisualSGIX(display: *mut Display, visual: *const VisualInfo) -> Handle {
    // SAFETY: GLX_SGIX_fbconfig. The list that comes back has one entry, and is ours to free.
    unsafe {
        let request = ("glXGetFBConfigFromVisualSGIX", 21);
        let Some(config) = call(request, display, None, |display| Ok(display.config_of(visual.as_ref()).ok())) else {
            return null_mut();
        };
        let list = glXChooseFBConfigSGIX(display, config.screen, [token::FBCONFIG_ID, config.id, 0].as_ptr(), &mut 0);
        let handle = list.as_ref().copied().unwrap_or_default();
        libc::free(list.cast());
        handle
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXCreateGLXPbufferSGIX(
    display: *mut Display,
    config: Handle,
    width: c_uint,
    height: c_uint,
    list: *const c_int,
) -> Xid {
    let size = [token::PBUFFER_WIDTH, token::PBUFFER_HEIGHT]
        .into_iter()
        .zip([width, height].map(|side| side.min(c_int::MAX as c_uint) as c_int));
    // SAFETY: GLX_SGIX_pbuffer.
    unsafe {
        let joined = || Attributes::pairs(list, 0).chain(size).flat_map(<[c_int; 2]>::from).chain([0]).collect();
        let list: Vec<c_int> = barrier(vec![0], joined);
        core!(drawable::glXCreatePbuffer(display => *mut Display, config => Handle, list.as_ptr() => *const c_int) -> Xid)
    }
}
