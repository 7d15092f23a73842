//! GLX 1.4. Everything happens in the client, so the X server needs no GLX of its own.
//!
//! The entry points are called from C, and trust their pointers as far as the GLX specification lets them.
#![allow(non_snake_case, clippy::missing_safety_doc)]

mod config;
mod context;
mod display;
mod drawable;
mod error;
mod font;
mod renderer;
mod sgi;
mod swap;
mod texture;
mod visual;

use std::ffi::{CStr, c_char, c_int, c_void};

pub(super) use sgi::{Way, sgi_address};

use self::error::{Code, GlxResult, Request, call, call_with_current};
use super::attributes::store;
use super::x11::Display;
use crate::abi::dispatch::barrier;

#[allow(dead_code, non_upper_case_globals)]
mod token {
    include!(concat!(env!("OUT_DIR"), "/glx_tokens.rs"));
}

const EXTENSIONS: &CStr = c"GLX_ARB_context_flush_control GLX_ARB_create_context GLX_ARB_create_context_no_error \
    GLX_ARB_create_context_profile GLX_ARB_create_context_robustness GLX_ARB_fbconfig_float GLX_ARB_framebuffer_sRGB \
    GLX_ARB_get_proc_address GLX_ARB_multisample GLX_EXT_create_context_es2_profile GLX_EXT_create_context_es_profile \
    GLX_EXT_framebuffer_sRGB GLX_EXT_no_config_context GLX_EXT_swap_control GLX_EXT_texture_from_pixmap \
    GLX_EXT_visual_info GLX_EXT_visual_rating GLX_MESA_copy_sub_buffer GLX_MESA_query_renderer GLX_MESA_swap_control \
    GLX_OML_swap_method GLX_SGIS_multisample GLX_SGIX_fbconfig GLX_SGIX_pbuffer GLX_SGIX_visual_select_group \
    GLX_SGI_make_current_read GLX_SGI_swap_control";

proc_table! {
    self::{
        glXGetClientString, glXGetProcAddress, glXGetProcAddressARB, glXQueryExtension, glXQueryExtensionsString,
        glXQueryServerString, glXQueryVersion,
    },
    config::{glXChooseFBConfig, glXGetFBConfigAttrib, glXGetFBConfigs},
    context::{
        glXCopyContext, glXCreateContext, glXCreateContextAttribsARB, glXCreateNewContext, glXDestroyContext,
        glXGetCurrentContext, glXGetCurrentDisplay, glXGetCurrentDrawable, glXGetCurrentReadDrawable,
        glXIsDirect, glXMakeContextCurrent, glXMakeCurrent, glXQueryContext,
    },
    font::{glXUseXFont},
    renderer::{
        glXGetScreenDriver, glXQueryCurrentRendererIntegerMESA, glXQueryCurrentRendererStringMESA,
        glXQueryRendererIntegerMESA, glXQueryRendererStringMESA,
    },
    drawable::{
        glXCreateGLXPixmap, glXCreatePbuffer, glXCreatePixmap, glXCreateWindow, glXDestroyGLXPixmap,
        glXDestroyPbuffer, glXDestroyPixmap, glXDestroyWindow, glXGetSelectedEvent, glXQueryDrawable, glXSelectEvent,
    },
    sgi::{
        glXChooseFBConfigSGIX, glXCreateContextWithConfigSGIX, glXCreateGLXPbufferSGIX,
        glXCreateGLXPixmapWithConfigSGIX, glXDestroyGLXPbufferSGIX, glXGetCurrentReadDrawableSGI,
        glXGetFBConfigAttribSGIX, glXGetFBConfigFromVisualSGIX, glXGetSelectedEventSGIX, glXGetVisualFromFBConfigSGIX,
        glXMakeCurrentReadSGI, glXQueryGLXPbufferSGIX, glXSelectEventSGIX,
    },
    swap::{
        glXCopySubBufferMESA, glXGetSwapIntervalMESA, glXSwapBuffers, glXSwapIntervalEXT, glXSwapIntervalMESA,
        glXSwapIntervalSGI, glXWaitGL, glXWaitX,
    },
    texture::{glXBindTexImageEXT, glXReleaseTexImageEXT},
    visual::{glXChooseVisual, glXGetConfig, glXGetVisualFromFBConfig},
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
            store(first_error, display.codes.first_error);
            store(first_event, display.codes.first_event);
            Ok(1)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXQueryVersion(display: *mut Display, major: *mut c_int, minor: *mut c_int) -> c_int {
    // SAFETY: GLX 1.4 §3.3.1.
    unsafe {
        call(("glXQueryVersion", 7), display, 0, |_| {
            store(major, 1);
            store(minor, 4);
            Ok(1)
        })
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn glXGetClientString(_display: *mut Display, name: c_int) -> *const c_char {
    barrier(std::ptr::null(), || match name {
        token::VENDOR => c"Smalti".as_ptr(),
        token::VERSION => c"1.4".as_ptr(),
        token::EXTENSIONS => EXTENSIONS.as_ptr(),
        _ => std::ptr::null(),
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn glXQueryServerString(display: *mut Display, _screen: c_int, name: c_int) -> *const c_char {
    glXGetClientString(display, name)
}

#[unsafe(no_mangle)]
pub extern "C" fn glXQueryExtensionsString(display: *mut Display, _screen: c_int) -> *const c_char {
    glXGetClientString(display, token::EXTENSIONS)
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
