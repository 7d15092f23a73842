//! Windows, pixmaps and pbuffers (EGL 1.5 §3.5, §3.6 and §3.10).

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::Arc;

use parking_lot::Mutex;

use super::config::Config;
use super::display::EglDisplay;
use super::{Boolean, EglResult, Error, answer, attempt, call, token};
use crate::gl::framebuffer::{Presenter, SurfaceFormat, SystemSurface};
use crate::winsys::attributes::Attributes;
use crate::winsys::context::{self, Api, MAX_SWAP_INTERVAL};
use crate::winsys::handles::Handle;

/// With the address or the number of the native drawable.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Window(usize),
    Pixmap(usize),
    Pbuffer,
}

/// An `EGLSurface`.
pub(super) struct EglSurface {
    pub buffers: Arc<SystemSurface>,
    kind: Kind,
    config: &'static Config,
    /// What the program gave at creation and set since. Smalti always preserves, and resolves with a box.
    attributes: Mutex<Attributes>,
    /// The size at the last swap, which the back buffer's contents outlast only if it stays.
    swapped_size: Mutex<Option<[u32; 2]>>,
}

impl EglDisplay {
    pub fn surface(&self, handle: Handle) -> EglResult<Arc<EglSurface>> {
        self.surfaces.get(handle).ok_or(Error(token::BAD_SURFACE, "the surface does not exist on this display"))
    }

    /// # Safety
    /// On Wayland, a window is 0 or the address of a `wl_egl_window`.
    unsafe fn create_surface(&self, kind: Kind, config: Handle, list: Attributes) -> EglResult<Handle> {
        let presenter: Option<Box<dyn Presenter>> = match kind {
            Kind::Pbuffer => None,
            _ if self.surfaces.any(|other| other.kind == kind && other.buffers.window_size().is_some()) => {
                return Err(Error(token::BAD_ALLOC, "the native drawable has a surface already"));
            }
            // SAFETY: the caller's promise.
            Kind::Window(window) => Some(unsafe { self.native()?.window(window) }?),
            Kind::Pixmap(pixmap) => Some(Box::new(self.native()?.pixmap(pixmap)?)),
        };
        let config = Config::get(config)?;
        list.0.iter().try_for_each(|&(name, value)| kind.check_attribute(name, value))?;
        let format = SurfaceFormat {
            srgb: list.get(token::GL_COLORSPACE) == Some(token::GL_COLORSPACE_SRGB),
            double_buffered: matches!(kind, Kind::Window(_)),
            ..config.format
        };
        let buffers = match presenter {
            Some(presenter) => SystemSurface::window(format, presenter),
            None => {
                let limit = if list.wants(token::LARGEST_PBUFFER) { SystemSurface::MAX_SIDE } else { u32::MAX };
                let size = [token::WIDTH, token::HEIGHT].map(|name| (list.get(name).unwrap_or(0) as u32).min(limit));
                SystemSurface::offscreen(format, size).ok_or(Error(token::BAD_ALLOC, "the pbuffer is too large"))?
            }
        };
        let (buffers, attributes) = (Arc::new(buffers.with_front_named_back()), Mutex::new(list));
        Ok(self.surfaces.insert(EglSurface { buffers, kind, config, attributes, swapped_size: Mutex::default() }))
    }
}

impl Kind {
    fn check_attribute(self, name: i32, value: i32) -> EglResult<()> {
        match (self, name, value) {
            (Self::Pbuffer, token::WIDTH | token::HEIGHT, ..0) => {
                Err(Error(token::BAD_PARAMETER, "the size is negative"))
            }
            (Self::Pbuffer, token::WIDTH | token::HEIGHT | token::LARGEST_PBUFFER | token::MIPMAP_TEXTURE, _)
            | (Self::Pbuffer, token::TEXTURE_FORMAT | token::TEXTURE_TARGET, token::NO_TEXTURE)
            | (Self::Window(_), token::RENDER_BUFFER, token::BACK_BUFFER | token::SINGLE_BUFFER)
            | (_, token::GL_COLORSPACE, token::GL_COLORSPACE_SRGB | token::GL_COLORSPACE_LINEAR)
            | (_, token::VG_COLORSPACE, token::VG_COLORSPACE_sRGB)
            | (_, token::VG_ALPHA_FORMAT, token::VG_ALPHA_FORMAT_NONPRE) => Ok(()),
            _ => Err(Error(
                token::BAD_ATTRIBUTE,
                "attrib_list holds an attribute or value that this kind of surface lacks",
            )),
        }
    }
}

impl EglSurface {
    /// The buffer that contexts draw to. A window's request for a single one is only a hint.
    pub fn render_buffer(&self) -> i32 {
        if matches!(self.kind, Kind::Pixmap(_)) { token::SINGLE_BUFFER } else { token::BACK_BUFFER }
    }

    /// `None` for an attribute that only pbuffers have, whose query leaves the result alone.
    fn attribute(&self, name: i32) -> EglResult<Option<i32>> {
        let size = || self.buffers.window_size().unwrap_or_else(|| self.buffers.size());
        let given_or = |default| self.attributes.lock().get(name).unwrap_or(default);
        let of_pbuffer = |default| Ok((self.kind == Kind::Pbuffer).then(|| given_or(default)));
        Ok(Some(match name {
            token::CONFIG_ID => self.config.id,
            token::WIDTH => size()[0] as i32,
            token::HEIGHT => size()[1] as i32,
            token::BUFFER_AGE_EXT => (*self.swapped_size.lock() == Some(size())).into(),
            token::LARGEST_PBUFFER | token::MIPMAP_TEXTURE | token::MIPMAP_LEVEL => return of_pbuffer(0),
            token::TEXTURE_FORMAT | token::TEXTURE_TARGET => return of_pbuffer(token::NO_TEXTURE),
            token::GL_COLORSPACE => given_or(token::GL_COLORSPACE_LINEAR),
            token::RENDER_BUFFER => given_or(self.render_buffer()),
            token::SWAP_BEHAVIOR => given_or(token::BUFFER_DESTROYED),
            token::MULTISAMPLE_RESOLVE => given_or(token::MULTISAMPLE_RESOLVE_DEFAULT),
            token::HORIZONTAL_RESOLUTION | token::VERTICAL_RESOLUTION | token::PIXEL_ASPECT_RATIO => token::UNKNOWN,
            token::VG_ALPHA_FORMAT => token::VG_ALPHA_FORMAT_NONPRE,
            token::VG_COLORSPACE => token::VG_COLORSPACE_sRGB,
            _ => return Err(Error(token::BAD_ATTRIBUTE, "surfaces have no such attribute")),
        }))
    }
}

/// Defines the entry points that make a surface for a native drawable, each with the type of its attributes and
/// whether it takes the drawable as `eglCreatePlatform*Surface` does.
macro_rules! native_surfaces {
    ($($name:ident: $kind:ident, $attribute:ty, $by_platform:literal;)+) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(display: Handle, config: Handle, native: *mut c_void, list: *const $attribute) -> Handle {
            // SAFETY: §3.5.1 and §3.5.4.
            call(stringify!($name), null_mut(), || unsafe {
                let display = EglDisplay::get(display)?;
                let native = if $by_platform { display.native()?.platform_drawable(native) } else { native.expose_provenance() };
                display.create_surface(Kind::$kind(native), config, Attributes::read(list, token::NONE))
            })
        }
    )+};
}

native_surfaces! {
    eglCreateWindowSurface: Window, i32, false;
    eglCreatePlatformWindowSurface: Window, isize, true;
    eglCreatePlatformWindowSurfaceEXT: Window, i32, true;
    eglCreatePixmapSurface: Pixmap, i32, false;
    eglCreatePlatformPixmapSurface: Pixmap, isize, true;
    eglCreatePlatformPixmapSurfaceEXT: Pixmap, i32, true;
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglCreatePbufferSurface(display: Handle, config: Handle, list: *const i32) -> Handle {
    // SAFETY: §3.5.2.
    call("eglCreatePbufferSurface", null_mut(), || unsafe {
        EglDisplay::get(display)?.create_surface(Kind::Pbuffer, config, Attributes::read(list, token::NONE))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglCreatePbufferFromClientBuffer(
    display: Handle,
    _kind: i32,
    _buffer: Handle,
    _config: Handle,
    _list: *const i32,
) -> Handle {
    call("eglCreatePbufferFromClientBuffer", null_mut(), || {
        EglDisplay::get(display).and(Err(Error(token::BAD_PARAMETER, "only OpenVG has client buffers")))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglDestroySurface(display: Handle, handle: Handle) -> Boolean {
    attempt("eglDestroySurface", || {
        let display = EglDisplay::get(display)?;
        // It may stay current, but the program is now free to close the native display.
        display.surface(handle)?.buffers.disconnect();
        display.surfaces.remove(handle);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglQuerySurface(display: Handle, handle: Handle, name: i32, out: *mut i32) -> Boolean {
    attempt("eglQuerySurface", || {
        let value = EglDisplay::get(display)?.surface(handle)?.attribute(name)?;
        // SAFETY: §3.5.6.
        value.map_or(Ok(()), |value| unsafe { answer(out, value) })
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglSurfaceAttrib(display: Handle, handle: Handle, name: i32, value: i32) -> Boolean {
    attempt("eglSurfaceAttrib", || {
        let surface = EglDisplay::get(display)?.surface(handle)?;
        match (name, value) {
            (token::SWAP_BEHAVIOR, token::BUFFER_DESTROYED | token::BUFFER_PRESERVED)
            | (token::MULTISAMPLE_RESOLVE, token::MULTISAMPLE_RESOLVE_DEFAULT | token::MULTISAMPLE_RESOLVE_BOX)
            | (token::MIPMAP_LEVEL, _) => {
                let list = &mut surface.attributes.lock().0;
                list.retain(|pair| pair.0 != name);
                list.push((name, value));
                Ok(())
            }
            (token::SWAP_BEHAVIOR | token::MULTISAMPLE_RESOLVE, _) => {
                Err(Error(token::BAD_PARAMETER, "value does not suit the attribute"))
            }
            _ => Err(Error(token::BAD_ATTRIBUTE, "attribute cannot be set")),
        }
    })
}

fn current_surface(display: Handle, handle: Handle) -> EglResult<Arc<EglSurface>> {
    let surface =
        Some(EglDisplay::get(display)?.surface(handle)?).filter(|_| context::current(Api::Egl).draw == handle.addr());
    surface.ok_or(Error(token::BAD_SURFACE, "surface is not the current draw surface"))
}

#[unsafe(no_mangle)]
pub extern "C" fn eglSwapBuffers(display: Handle, handle: Handle) -> Boolean {
    attempt("eglSwapBuffers", || {
        let surface = current_surface(display, handle)?;
        *surface.swapped_size.lock() = matches!(surface.kind, Kind::Window(_)).then(|| surface.buffers.size());
        context::swap_buffers(&surface.buffers);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglCopyBuffers(display: Handle, handle: Handle, pixmap: usize) -> Boolean {
    attempt("eglCopyBuffers", || {
        let surface = current_surface(display, handle)?;
        let mut target = EglDisplay::get(display)?.native()?.pixmap(pixmap)?;
        if target.size() != Some(surface.buffers.size()) {
            return Err(Error(token::BAD_MATCH, "the pixmap's size is not the surface's"));
        }
        let copied = context::with_queue(|queue| surface.buffers.copy_to(&mut target, queue));
        // The answer shows that the server has read the frame, whose memory goes with `target`.
        target.size();
        copied.map_err(|_| Error(token::BAD_ALLOC, "there is no memory for the copy"))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglSwapInterval(display: Handle, interval: i32) -> Boolean {
    attempt("eglSwapInterval", || {
        let (display, current) = (EglDisplay::get(display)?, context::current(Api::Egl));
        if current.context == 0 {
            return Err(Error(token::BAD_CONTEXT, "no context is current"));
        }
        let surface = display.surface(current.draw as Handle)?;
        context::set_swap_interval(&surface.buffers, interval.clamp(0, MAX_SWAP_INTERVAL as i32) as u32);
        Ok(())
    })
}

/// No configuration has `EGL_BIND_TO_TEXTURE_RGB` or `_RGBA`, so no surface has a texture format.
#[unsafe(no_mangle)]
pub extern "C" fn eglBindTexImage(display: Handle, handle: Handle, buffer: i32) -> Boolean {
    attempt("eglBindTexImage", || match (EglDisplay::get(display)?.surface(handle)?.kind, buffer) {
        (Kind::Pbuffer, token::BACK_BUFFER) => Err(Error(token::BAD_MATCH, "the surface has no texture format")),
        (Kind::Pbuffer, _) => Err(Error(token::BAD_PARAMETER, "buffer is not EGL_BACK_BUFFER")),
        _ => Err(Error(token::BAD_SURFACE, "the surface is not a pbuffer")),
    })
}

aliases! {
    eglReleaseTexImage = eglBindTexImage(display: Handle, surface: Handle, buffer: i32) -> Boolean;
}
