//! The extensions that GLX 1.3 was made of: `GLX_SGIX_fbconfig`, `GLX_SGIX_pbuffer` and `GLX_SGI_make_current_read`.
//!
//! Each function calls one of GLX 1.3. For a program that came through libglvnd that has to be the dispatcher's, which
//! keeps a record of contexts, configurations, drawables and what is current.

use std::ffi::{CStr, c_int, c_uint, c_ulong, c_void};
use std::mem::transmute;
use std::ptr::{null, null_mut};

use super::{call, token};
use crate::abi::dispatch::barrier;
use crate::winsys::attributes::Attributes;
use crate::winsys::handles::Handle;
use crate::winsys::x11::{Display, VisualInfo, Xid};

/// The way by which a program reaches GLX.
pub trait Way {
    /// A function of GLX 1.3.
    fn find(name: &CStr) -> *const c_void;
}

struct Direct;

impl Way for Direct {
    fn find(name: &CStr) -> *const c_void {
        name.to_str().ok().and_then(super::proc_address).unwrap_or(null())
    }
}

/// Defines entry points for any [`Way`]. Each names a function of GLX 1.3 with its parameters, and has a body that calls
/// it; without one, it differs from that function in its name alone.
macro_rules! functions {
    ($($name:ident($($argument:ident: $ty:ty),*) -> $result:ty = $core:literal $(as $type:ty, $body:expr)?;)+) => {
        mod any_way {
            use super::*;
            $(pub unsafe extern "C" fn $name<W: Way>($($argument: $ty),*) -> $result {
                // SAFETY: the function of GLX 1.3 has this type, and asks of the program what this one does.
                unsafe { functions!(@call W::find($core), ($($argument: $ty),*) -> $result $(, $type, $body)?) }
            })+
        }

        $(#[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name($($argument: $ty),*) -> $result {
            // SAFETY: as above.
            unsafe { any_way::$name::<Direct>($($argument),*) }
        })+

        /// The entry point called `name`, for programs that come by the way `W`.
        pub fn sgi_address<W: Way>(name: &str) -> Option<*const c_void> {
            match name {
                $(stringify!($name) => Some(any_way::$name::<W> as *const c_void),)+
                _ => None,
            }
        }
    };
    (@call $address:expr, ($($argument:ident: $ty:ty),*) -> $result:ty) => {
        functions!(@call $address, () -> $result, unsafe extern "C" fn($($ty),*) -> $result, |core| core($($argument),*))
    };
    (@call $address:expr, $parameters:tt -> $result:ty, $type:ty, $body:expr) => {
        transmute::<*const c_void, Option<$type>>($address).map($body).unwrap_or_default()
    };
}

type Choose = unsafe extern "C" fn(*mut Display, c_int, *const c_int, *mut c_int) -> *mut Handle;
type CreatePixmap = unsafe extern "C" fn(*mut Display, Handle, Xid, *const c_int) -> Xid;
type CreatePbuffer = unsafe extern "C" fn(*mut Display, Handle, *const c_int) -> Xid;

functions! {
    glXChooseFBConfigSGIX(display: *mut Display, screen: c_int, list: *const c_int, count: *mut c_int) -> *mut Handle
        = c"glXChooseFBConfig";
    glXCreateContextWithConfigSGIX(display: *mut Display, config: Handle, kind: c_int, share: Handle, direct: c_int)
        -> Handle = c"glXCreateNewContext";
    glXCreateGLXPbufferSGIX(display: *mut Display, config: Handle, width: c_uint, height: c_uint, list: *const c_int)
        -> Xid = c"glXCreatePbuffer" as CreatePbuffer,
        |create| create(display, config, list_with_size(list, [width, height]).as_ptr());
    glXCreateGLXPixmapWithConfigSGIX(display: *mut Display, config: Handle, pixmap: Xid) -> Xid
        = c"glXCreatePixmap" as CreatePixmap, |create| create(display, config, pixmap, null());
    glXDestroyGLXPbufferSGIX(display: *mut Display, id: Xid) -> () = c"glXDestroyPbuffer";
    glXGetCurrentReadDrawableSGI() -> Xid = c"glXGetCurrentReadDrawable";
    glXGetFBConfigAttribSGIX(display: *mut Display, config: Handle, name: c_int, out: *mut c_int) -> c_int
        = c"glXGetFBConfigAttrib";
    glXGetFBConfigFromVisualSGIX(display: *mut Display, visual: *const VisualInfo) -> Handle
        = c"glXChooseFBConfig" as Choose, |choose| config_of_visual(choose, display, visual);
    glXGetSelectedEventSGIX(display: *mut Display, id: Xid, out: *mut c_ulong) -> () = c"glXGetSelectedEvent";
    glXGetVisualFromFBConfigSGIX(display: *mut Display, config: Handle) -> *mut VisualInfo
        = c"glXGetVisualFromFBConfig";
    glXMakeCurrentReadSGI(display: *mut Display, draw: Xid, read: Xid, context: Handle) -> c_int
        = c"glXMakeContextCurrent";
    glXQueryGLXPbufferSGIX(display: *mut Display, id: Xid, name: c_int, out: *mut c_uint) -> () = c"glXQueryDrawable";
    glXSelectEventSGIX(display: *mut Display, id: Xid, mask: c_ulong) -> () = c"glXSelectEvent";
}

/// # Safety
/// `list` is null or a list of attributes.
unsafe fn list_with_size(list: *const c_int, size: [c_uint; 2]) -> Vec<c_int> {
    let size = size.map(|side| c_int::try_from(side).unwrap_or(c_int::MAX));
    let size = [token::PBUFFER_WIDTH, token::PBUFFER_HEIGHT].into_iter().zip(size);
    // SAFETY: the caller's promise.
    barrier(vec![0], || {
        unsafe { Attributes::pairs(list, 0) }.chain(size).flat_map(<[c_int; 2]>::from).chain([0]).collect()
    })
}

/// # Safety
/// `display` is null or open, and `visual` null or readable.
unsafe fn config_of_visual(choose: Choose, display: *mut Display, visual: *const VisualInfo) -> Handle {
    // SAFETY: the caller's promise. The list that comes back has one entry, and is ours to free.
    unsafe {
        let request = ("glXGetFBConfigFromVisualSGIX", 21);
        let Some(config) = call(request, display, None, |display| Ok(display.config_of(visual.as_ref()).ok())) else {
            return null_mut();
        };
        let list = choose(display, config.screen, [token::FBCONFIG_ID, config.id, 0].as_ptr(), &mut 0);
        let handle = list.as_ref().copied().unwrap_or_default();
        libc::free(list.cast());
        handle
    }
}
