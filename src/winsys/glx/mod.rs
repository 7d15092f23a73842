//! GLX 1.4. Everything happens in the client, so the X server needs no GLX of its own.
//!
//! The entry points are called from C, and trust their pointers as far as the GLX specification lets them.
#![allow(non_snake_case, clippy::missing_safety_doc)]

mod config;
mod context;
mod display;
mod drawable;
mod font;
mod renderer;

use std::ffi::{CStr, c_char, c_int, c_void};

use self::display::GlxDisplay;
use super::attributes::store;
use super::x11::Display;
use crate::abi::dispatch::barrier;

#[allow(dead_code, non_upper_case_globals)]
mod token {
    include!(concat!(env!("OUT_DIR"), "/glx_tokens.rs"));
}

const EXTENSIONS: &CStr = c"GLX_ARB_context_flush_control GLX_ARB_create_context GLX_ARB_create_context_no_error \
    GLX_ARB_create_context_profile GLX_ARB_create_context_robustness GLX_ARB_framebuffer_sRGB \
    GLX_ARB_get_proc_address GLX_ARB_multisample GLX_EXT_create_context_es2_profile GLX_EXT_create_context_es_profile \
    GLX_EXT_framebuffer_sRGB GLX_EXT_no_config_context GLX_EXT_swap_control GLX_EXT_visual_info \
    GLX_EXT_visual_rating GLX_MESA_query_renderer GLX_MESA_swap_control GLX_SGI_make_current_read GLX_SGI_swap_control";

proc_table! {
    self::{
        glXGetClientString, glXGetProcAddress, glXGetProcAddressARB, glXQueryExtension, glXQueryExtensionsString,
        glXQueryServerString, glXQueryVersion,
    },
    config::{
        glXChooseFBConfig, glXChooseVisual, glXGetConfig, glXGetFBConfigAttrib, glXGetFBConfigs,
        glXGetVisualFromFBConfig,
    },
    context::{
        glXCopyContext, glXCreateContext, glXCreateContextAttribsARB, glXCreateNewContext, glXDestroyContext,
        glXGetCurrentContext, glXGetCurrentDisplay, glXGetCurrentDrawable, glXGetCurrentReadDrawable,
        glXGetCurrentReadDrawableSGI, glXIsDirect, glXMakeContextCurrent, glXMakeCurrent, glXMakeCurrentReadSGI,
        glXQueryContext, glXWaitGL, glXWaitX,
    },
    font::{glXUseXFont},
    renderer::{
        glXQueryCurrentRendererIntegerMESA, glXQueryCurrentRendererStringMESA, glXQueryRendererIntegerMESA,
        glXQueryRendererStringMESA,
    },
    drawable::{
        glXCreateGLXPixmap, glXCreatePbuffer, glXCreatePixmap, glXCreateWindow, glXDestroyGLXPixmap,
        glXDestroyPbuffer, glXDestroyPixmap, glXDestroyWindow, glXGetSelectedEvent, glXQueryDrawable, glXSelectEvent,
        glXSwapBuffers, glXSwapIntervalEXT, glXSwapIntervalMESA, glXSwapIntervalSGI, glXGetSwapIntervalMESA,
    },
}

/// An error of the core protocol or of GLX, with its cause.
struct Error {
    code: Code,
    cause: &'static str,
}

type GlxResult<T> = Result<T, Error>;

/// GLX's own codes count from `FIRST_GLX_CODE` here, and from the server's first GLX error on the wire.
#[derive(Clone, Copy, Debug)]
enum Code {
    Value = 2,
    Window = 3,
    Pixmap = 4,
    Match = 8,
    Access = 10,
    Alloc = 11,
    GlxContext = FIRST_GLX_CODE,
    GlxDrawable = FIRST_GLX_CODE + 2,
    GlxPixmap = FIRST_GLX_CODE + 3,
    GlxFbConfig = FIRST_GLX_CODE + 9,
    GlxPbuffer = FIRST_GLX_CODE + 10,
    GlxWindow = FIRST_GLX_CODE + 12,
    GlxProfile = FIRST_GLX_CODE + 13,
}

const FIRST_GLX_CODE: isize = 128;

impl Code {
    fn because(self, cause: &'static str) -> Error {
        Error { code: self, cause }
    }
}

/// An entry point's name, and the minor opcode under which its errors are reported.
type Request = (&'static str, u8);

/// Runs the body of an entry point. An error goes to the log and to the program's X error handler.
///
/// # Safety
/// `display` is null or open.
unsafe fn call<T>(
    request: Request,
    display: *mut Display,
    failed: T,
    body: impl FnOnce(&GlxDisplay) -> GlxResult<T>,
) -> T {
    let run = || {
        // SAFETY: the caller's promise.
        let display = unsafe { GlxDisplay::get(display) }?;
        body(&display).map_err(|error| report(&display, request, &error)).ok()
    };
    barrier(None, run).unwrap_or(failed)
}

fn report(display: &GlxDisplay, (name, minor_code): Request, error: &Error) {
    log!(Error, "{name}: Bad{:?}: {}", error.code, error.cause);
    let codes = display.connection.glx_codes();
    let code = match error.code as isize - FIRST_GLX_CODE {
        ..0 => error.code as u8,
        _ if codes.first_error == 0 => Code::Match as u8,
        offset => (codes.first_error as isize + offset) as u8,
    };
    display.connection.report_error(code, codes.opcode as u8, minor_code);
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXQueryExtension(
    display: *mut Display,
    first_error: *mut c_int,
    first_event: *mut c_int,
) -> c_int {
    // SAFETY: GLX 1.4 §3.3.1.
    unsafe {
        call(("glXQueryExtension", 0), display, 0, |display| {
            let codes = display.connection.glx_codes();
            store(first_error, codes.first_error);
            store(first_event, codes.first_event);
            Ok(1)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXQueryVersion(_display: *mut Display, major: *mut c_int, minor: *mut c_int) -> c_int {
    // SAFETY: GLX 1.4 §3.3.1.
    unsafe {
        store(major, 1);
        store(minor, 4);
    }
    1
}

#[unsafe(no_mangle)]
pub extern "C" fn glXGetClientString(_display: *mut Display, name: c_int) -> *const c_char {
    match name {
        token::VENDOR => c"Smalti".as_ptr(),
        token::VERSION => c"1.4".as_ptr(),
        token::EXTENSIONS => EXTENSIONS.as_ptr(),
        _ => std::ptr::null(),
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn glXQueryServerString(display: *mut Display, _screen: c_int, name: c_int) -> *const c_char {
    glXGetClientString(display, name)
}

#[unsafe(no_mangle)]
pub extern "C" fn glXQueryExtensionsString(_display: *mut Display, _screen: c_int) -> *const c_char {
    EXTENSIONS.as_ptr()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXGetProcAddress(name: *const c_char) -> *const c_void {
    // SAFETY: GLX 1.4 §3.3.12.
    unsafe { super::proc_address(name) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXGetProcAddressARB(name: *const c_char) -> *const c_void {
    // SAFETY: GLX_ARB_get_proc_address.
    unsafe { super::proc_address(name) }
}
