//! EGL 1.5, on the X11, XCB, Wayland, surfaceless and device platforms.
//!
//! The entry points are called from C, and trust their pointers as far as the EGL specification lets them.
#![allow(non_snake_case, clippy::missing_safety_doc)]

/// Defines entry points that extensions gave another name, or the same name with a suffix.
macro_rules! aliases {
    ($($alias:ident = $function:ident($($argument:ident: $ty:ty),*) -> $result:ty;)+) => {$(
        #[unsafe(no_mangle)]
        pub extern "C" fn $alias($($argument: $ty),*) -> $result {
            $function($($argument),*) as $result
        }
    )+};
}

mod config;
mod context;
mod debug;
mod display;
mod image;
mod platform;
mod post;
mod surface;
mod sync;
mod texture;

use std::cell::Cell;
use std::ffi::{c_char, c_uint, c_void};

pub use image::shared_image;
pub(super) use platform::{PLATFORM_EXTENSIONS, eglGetDisplay, eglGetPlatformDisplay};

use crate::abi::dispatch::barrier;
use crate::gl::framebuffer::SurfaceFault;

#[allow(dead_code, non_upper_case_globals)]
pub(super) mod token {
    include!(concat!(env!("OUT_DIR"), "/egl_tokens.rs"));

    // These are newer than the registry that the others come from.
    pub const PLATFORM_XCB_EXT: i32 = 0x31dc;
    pub const PLATFORM_SURFACELESS_MESA: i32 = 0x31dd;
    pub const PLATFORM_XCB_SCREEN_EXT: i32 = 0x31de;
    pub const PRESENT_OPAQUE_EXT: i32 = 0x31df;
    pub const CONFIG_SELECT_GROUP_EXT: i32 = 0x34c0;
}

proc_table! {
    self::{eglGetError, eglGetProcAddress},
    config::{eglChooseConfig, eglGetConfigAttrib, eglGetConfigs},
    context::{
        eglBindAPI, eglCreateContext, eglDestroyContext, eglGetCurrentContext, eglGetCurrentDisplay,
        eglGetCurrentSurface, eglMakeCurrent, eglQueryAPI, eglQueryContext, eglReleaseThread,
    },
    debug::{eglDebugMessageControlKHR, eglQueryDebugKHR},
    display::{
        eglGetDisplayDriverConfig, eglGetDisplayDriverName, eglInitialize, eglLabelObjectKHR, eglQueryDeviceAttribEXT,
        eglQueryDeviceStringEXT, eglQueryDevicesEXT, eglQueryDisplayAttribEXT, eglQueryString, eglTerminate,
    },
    image::{eglCreateImage, eglCreateImageKHR, eglDestroyImage, eglDestroyImageKHR},
    platform::{eglGetDisplay, eglGetPlatformDisplay, eglGetPlatformDisplayEXT},
    post::{eglCopyBuffers, eglSwapBuffers, eglSwapInterval, eglWaitClient, eglWaitGL, eglWaitNative},
    surface::{
        eglCreatePbufferFromClientBuffer, eglCreatePbufferSurface, eglCreatePixmapSurface,
        eglCreatePlatformPixmapSurface, eglCreatePlatformPixmapSurfaceEXT, eglCreatePlatformWindowSurface,
        eglCreatePlatformWindowSurfaceEXT, eglCreateWindowSurface, eglDestroySurface, eglQuerySurface, eglSurfaceAttrib,
    },
    sync::{
        eglClientWaitSync, eglClientWaitSyncKHR, eglCreateSync, eglCreateSyncKHR, eglDestroySync, eglDestroySyncKHR,
        eglGetSyncAttrib, eglGetSyncAttribKHR, eglWaitSync, eglWaitSyncKHR,
    },
    texture::{eglBindTexImage, eglReleaseTexImage},
}

/// `EGLBoolean`.
type Boolean = c_uint;

/// An error code and its cause.
#[derive(Clone, Copy)]
struct Error(i32, &'static str);

type EglResult<T> = Result<T, Error>;

const TOO_MANY: Error = Error(token::BAD_ALLOC, "there are too many objects of this kind");
const LOST: Error = Error(token::CONTEXT_LOST, "the context was lost to an internal error");

impl From<SurfaceFault> for Error {
    fn from(fault: SurfaceFault) -> Self {
        match fault {
            SurfaceFault::Gone => Self(token::BAD_NATIVE_WINDOW, "the native window or its server is gone"),
            SurfaceFault::NoMemory => Self(token::BAD_ALLOC, "there is no memory for the surface's buffers"),
        }
    }
}

thread_local! {
    static LAST_ERROR: Cell<i32> = const { Cell::new(token::SUCCESS) };
}

/// Runs the body of an entry point and records its outcome for `eglGetError` (§3.1).
fn call<T>(name: &'static str, failed: T, body: impl FnOnce() -> EglResult<T>) -> T {
    let run = || {
        debug::begin_call();
        crate::trace::in_call(name, body)
            .inspect_err(|Error(code, cause)| log!(Error, "{name}: error {code:#x}: {cause}"))
    };
    // The callback is the program's code, so nothing of the driver's is held any more.
    let result = barrier(Err(LOST), run).inspect_err(|&error| debug::report(name, error));
    LAST_ERROR.set(result.as_ref().map_or_else(|error| error.0, |_| token::SUCCESS));
    result.unwrap_or(failed)
}

/// [`call`], for the entry points that return only whether they succeeded.
fn attempt(name: &'static str, body: impl FnOnce() -> EglResult<()>) -> Boolean {
    call(name, 0, || body().map(|()| 1))
}

/// Raises the error of a function that Smalti lacks.
pub(super) fn refuse_unwritten(name: &'static str) {
    call(name, (), || Err(Error(token::BAD_ACCESS, "the function is not implemented")));
}

/// Stores the result of a query.
///
/// # Safety
/// `out` is null or writable.
unsafe fn answer<T>(out: *mut T, value: T) -> EglResult<()> {
    // SAFETY: the caller's promise.
    *unsafe { out.as_mut() }.ok_or(Error(token::BAD_PARAMETER, "the pointer for the result is null"))? = value;
    Ok(())
}

/// Stores at most `room` of `handles` and their number; with a null `out`, only the number of them all.
///
/// # Safety
/// `out` is null or has `room` places, and `count` is null or writable.
unsafe fn answer_list(handles: &[*mut c_void], out: *mut *mut c_void, room: i32, count: *mut i32) -> EglResult<()> {
    let length = if out.is_null() { handles.len() } else { handles.len().min(room.max(0) as usize) };
    // SAFETY: the caller's promise.
    unsafe {
        answer(count, length as i32)?;
        if !out.is_null() {
            out.copy_from_nonoverlapping(handles.as_ptr(), length);
        }
    }
    Ok(())
}

#[unsafe(no_mangle)]
pub extern "C" fn eglGetError() -> i32 {
    barrier(token::CONTEXT_LOST, || LAST_ERROR.replace(token::SUCCESS))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglGetProcAddress(name: *const c_char) -> *const c_void {
    // SAFETY: §3.11.
    call("eglGetProcAddress", std::ptr::null(), || Ok(unsafe { super::proc_address(name) }))
}
