//! Pbuffers (EGL 1.5 §3.5, §3.6 and §3.10), and the specified refusals of the kinds of surface and image that the
//! headless platforms lack.

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::Arc;

use super::config::Config;
use super::display::EglDisplay;
use super::{Boolean, EglResult, Error, answer, attempt, call, token};
use crate::gl::framebuffer::{SurfaceFormat, SystemSurface};
use crate::winsys::attributes::Attributes;
use crate::winsys::context::{self, Api};
use crate::winsys::handles::Handle;

/// An `EGLSurface`.
pub(super) struct Pbuffer {
    pub surface: Arc<SystemSurface>,
    config: &'static Config,
    largest: bool,
}

impl EglDisplay {
    pub fn pbuffer(&self, handle: Handle) -> EglResult<Arc<Pbuffer>> {
        self.surfaces.get(handle).ok_or(Error(token::BAD_SURFACE, "the surface does not exist on this display"))
    }
}

fn create_pbuffer(config: &'static Config, list: &Attributes) -> EglResult<Pbuffer> {
    let (mut size, mut srgb, mut largest) = ([0; 2], false, false);
    for &(name, value) in &list.0 {
        match (name, value) {
            (token::WIDTH | token::HEIGHT, ..0) => return Err(Error(token::BAD_PARAMETER, "the size is negative")),
            (token::WIDTH, _) => size[0] = value as u32,
            (token::HEIGHT, _) => size[1] = value as u32,
            (token::LARGEST_PBUFFER, _) => largest = value != 0,
            (token::GL_COLORSPACE, token::GL_COLORSPACE_SRGB | token::GL_COLORSPACE_LINEAR) => {
                srgb = value == token::GL_COLORSPACE_SRGB;
            }
            (token::TEXTURE_FORMAT | token::TEXTURE_TARGET, token::NO_TEXTURE) | (token::MIPMAP_TEXTURE, _) => {}
            _ => return Err(Error(token::BAD_ATTRIBUTE, "attrib_list holds an attribute or value that pbuffers lack")),
        }
    }
    let size = if largest { size.map(|side| side.min(SystemSurface::MAX_SIDE)) } else { size };
    let surface = SystemSurface::offscreen(SurfaceFormat { srgb, double_buffered: false, ..config.format }, size);
    let surface = surface.ok_or(Error(token::BAD_ALLOC, "the pbuffer is too large"))?;
    Ok(Pbuffer { surface: Arc::new(surface.with_front_named_back()), config, largest })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglCreatePbufferSurface(display: Handle, config: Handle, list: *const i32) -> Handle {
    call("eglCreatePbufferSurface", null_mut(), || {
        let display = EglDisplay::get(display)?;
        // SAFETY: §3.5.2.
        let list = unsafe { Attributes::read(list, token::NONE) };
        Ok(display.surfaces.insert(create_pbuffer(Config::get(config)?, &list)?))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglDestroySurface(display: Handle, handle: Handle) -> Boolean {
    attempt("eglDestroySurface", || {
        let display = EglDisplay::get(display)?;
        display.pbuffer(handle).map(|_| drop(display.surfaces.remove(handle)))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglQuerySurface(display: Handle, handle: Handle, name: i32, out: *mut i32) -> Boolean {
    attempt("eglQuerySurface", || {
        let pbuffer = EglDisplay::get(display)?.pbuffer(handle)?;
        let value = match name {
            token::CONFIG_ID => pbuffer.config.id,
            token::WIDTH => pbuffer.surface.size()[0] as i32,
            token::HEIGHT => pbuffer.surface.size()[1] as i32,
            token::LARGEST_PBUFFER => pbuffer.largest.into(),
            token::GL_COLORSPACE if pbuffer.surface.format().srgb => token::GL_COLORSPACE_SRGB,
            token::GL_COLORSPACE => token::GL_COLORSPACE_LINEAR,
            token::RENDER_BUFFER => token::BACK_BUFFER,
            token::SWAP_BEHAVIOR => token::BUFFER_DESTROYED,
            token::MULTISAMPLE_RESOLVE => token::MULTISAMPLE_RESOLVE_DEFAULT,
            token::TEXTURE_FORMAT | token::TEXTURE_TARGET => token::NO_TEXTURE,
            token::MIPMAP_TEXTURE | token::MIPMAP_LEVEL => 0,
            token::HORIZONTAL_RESOLUTION | token::VERTICAL_RESOLUTION | token::PIXEL_ASPECT_RATIO => token::UNKNOWN,
            token::VG_ALPHA_FORMAT => token::VG_ALPHA_FORMAT_NONPRE,
            token::VG_COLORSPACE => token::VG_COLORSPACE_sRGB,
            _ => return Err(Error(token::BAD_ATTRIBUTE, "surfaces have no such attribute")),
        };
        // SAFETY: §3.5.6.
        unsafe { answer(out, value) }
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglSurfaceAttrib(display: Handle, handle: Handle, name: i32, value: i32) -> Boolean {
    attempt("eglSurfaceAttrib", || {
        EglDisplay::get(display)?.pbuffer(handle)?;
        match (name, value) {
            (token::SWAP_BEHAVIOR, token::BUFFER_DESTROYED)
            | (token::MULTISAMPLE_RESOLVE, token::MULTISAMPLE_RESOLVE_DEFAULT) => Ok(()),
            (token::SWAP_BEHAVIOR, token::BUFFER_PRESERVED)
            | (token::MULTISAMPLE_RESOLVE, token::MULTISAMPLE_RESOLVE_BOX) => {
                Err(Error(token::BAD_MATCH, "the config's EGL_SURFACE_TYPE does not allow this value"))
            }
            (token::SWAP_BEHAVIOR | token::MULTISAMPLE_RESOLVE | token::MIPMAP_LEVEL, _) => {
                Err(Error(token::BAD_PARAMETER, "value does not suit the attribute"))
            }
            _ => Err(Error(token::BAD_ATTRIBUTE, "attribute cannot be set")),
        }
    })
}

/// A pbuffer has one buffer, so there is nothing to post.
#[unsafe(no_mangle)]
pub extern "C" fn eglSwapBuffers(display: Handle, handle: Handle) -> Boolean {
    attempt("eglSwapBuffers", || {
        let pbuffer = EglDisplay::get(display)?.pbuffer(handle)?;
        if context::current(Api::Egl).draw != handle.addr() {
            return Err(Error(token::BAD_SURFACE, "surface is not the current draw surface"));
        }
        context::swap_buffers(&pbuffer.surface);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglSwapInterval(display: Handle, _interval: i32) -> Boolean {
    attempt("eglSwapInterval", || {
        EglDisplay::get(display)?;
        match context::current(Api::Egl) {
            names if names.context == 0 => Err(Error(token::BAD_CONTEXT, "no context is current")),
            names if names.draw == 0 => Err(Error(token::BAD_SURFACE, "the current context has no surface")),
            _ => Ok(()),
        }
    })
}

/// Defines entry points that check their display and then fail.
macro_rules! refusals {
    ($($($name:ident($($parameter:ty),*)),+ -> $failed:ty, $code:ident, $cause:literal;)*) => {$($(
        #[unsafe(no_mangle)]
        pub extern "C" fn $name(display: Handle, $(_: $parameter),*) -> $failed {
            call(stringify!($name), <$failed>::default(), || EglDisplay::get(display).and(Err(Error(token::$code, $cause))))
        }
    )+)*};
}

type List = *const c_void;

refusals! {
    eglCreateWindowSurface(Handle, Handle, List), eglCreatePlatformWindowSurface(Handle, Handle, List),
    eglCreatePlatformWindowSurfaceEXT(Handle, Handle, List) -> Handle, BAD_NATIVE_WINDOW, "the display has no windows";
    eglCreatePixmapSurface(Handle, Handle, List), eglCreatePlatformPixmapSurface(Handle, Handle, List),
    eglCreatePlatformPixmapSurfaceEXT(Handle, Handle, List) -> Handle, BAD_NATIVE_PIXMAP, "the display has no pixmaps";
    eglCopyBuffers(Handle, Handle) -> Boolean, BAD_NATIVE_PIXMAP, "the display has no pixmaps";
    eglCreatePbufferFromClientBuffer(i32, Handle, Handle, List) -> Handle, BAD_PARAMETER, "Smalti has no OpenVG";
    eglBindTexImage(Handle, i32), eglReleaseTexImage(Handle, i32) -> Boolean, BAD_MATCH, "no surface binds to a texture";
    eglCreateImage(Handle, i32, Handle, List) -> Handle, BAD_PARAMETER, "Smalti has no EGL images";
    eglDestroyImage(Handle) -> Boolean, BAD_PARAMETER, "Smalti has no EGL images";
}
