//! Windows, pixmaps and pbuffers (GLX 1.4 §3.3.4 to §3.3.6, §3.3.8 and §3.3.10).

use std::ffi::{c_int, c_uint, c_ulong};
use std::sync::Arc;

use super::display::{Config, GlxDisplay};
use super::{Code, GlxResult, Request, call, token};
use crate::gl::framebuffer::{SurfaceFormat, SystemSurface};
use crate::winsys::attributes::{Attributes, store};
use crate::winsys::context::{self, Api, MAX_SWAP_INTERVAL};
use crate::winsys::handles::Handle;
use crate::winsys::x11::{Display, DrawableKind, VisualInfo, X11Window, Xid};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// An X window that the program uses directly, as in GLX 1.2.
    BareWindow,
    Window,
    Pixmap,
    Pbuffer,
}

#[derive(Clone)]
pub(super) struct Drawable {
    kind: Kind,
    config: Arc<Config>,
    surface: Arc<SystemSurface>,
    /// The X window or pixmap beneath; none for a pbuffer.
    native: Xid,
    event_mask: c_ulong,
    swap_interval: u32,
}

impl GlxDisplay {
    fn add(&self, kind: Kind, config: Arc<Config>, surface: SystemSurface, native: Xid) -> Xid {
        let surface = Arc::new(surface);
        let id = if kind == Kind::BareWindow { native } else { self.connection.new_id() };
        self.track(&surface);
        self.drawables.lock().insert(id, Drawable { kind, config, surface, native, event_mask: 0, swap_interval: 0 });
        id
    }

    fn add_native(&self, kind: Kind, config: Arc<Config>, native: Xid) -> GlxResult<Xid> {
        let native_kind = if kind == Kind::Pixmap { DrawableKind::Pixmap } else { DrawableKind::Window };
        let window = X11Window::new(self.connection, native, native_kind).ok_or(match kind {
            Kind::Window => Code::Window.because("win is not a window of depth 24 or 32"),
            Kind::Pixmap => Code::Pixmap.because("pixmap is not a pixmap of depth 24 or 32"),
            _ => Code::GlxDrawable.because("the drawable is neither GLX's nor a window of depth 24 or 32"),
        })?;
        // Nothing tells us when the program destroys a bare window, so look whenever there is a new one.
        self.drawables
            .lock()
            .retain(|_, known| known.kind != Kind::BareWindow || known.surface.window_size().is_some());
        let format =
            SurfaceFormat { double_buffered: config.format.double_buffered && kind != Kind::Pixmap, ..config.format };
        Ok(self.add(kind, config, SystemSurface::window(format, Box::new(window)), native))
    }

    fn drawable(&self, id: Xid) -> GlxResult<Drawable> {
        let drawables = self.drawables.lock();
        let beneath = || drawables.values().find(|known| known.kind == Kind::Window && known.native == id);
        drawables.get(&id).or_else(beneath).cloned().ok_or(Code::GlxDrawable.because("drawable is not a GLX drawable"))
    }

    /// The surface of `id`. A bare window that is seen for the first time gets the configuration `config`.
    pub fn surface(&self, id: Xid, config: Option<&Arc<Config>>) -> GlxResult<Arc<SystemSurface>> {
        if self.drawable(id).is_err() {
            let config = config.or_else(|| self.configs(0).next());
            self.add_native(
                Kind::BareWindow,
                config.ok_or(Code::Match.because("the screen has no usable visual"))?.clone(),
                id,
            )?;
        }
        Ok(self.drawable(id)?.surface)
    }

    fn set_swap_interval(&self, id: Xid, interval: u32) -> GlxResult<()> {
        let (surface, interval) = (self.drawable(id)?.surface, interval.min(MAX_SWAP_INTERVAL));
        context::set_swap_interval(&surface, interval);
        let mut drawables = self.drawables.lock();
        let same = drawables.values_mut().filter(|known| Arc::ptr_eq(&known.surface, &surface));
        same.for_each(|known| known.swap_interval = interval);
        Ok(())
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXCreateWindow(
    display: *mut Display,
    config: Handle,
    window: Xid,
    _list: *const c_int,
) -> Xid {
    // SAFETY: §3.3.4.
    unsafe {
        call(("glXCreateWindow", 31), display, 0, |display| {
            if display.drawable(window).is_ok_and(|known| known.kind == Kind::Window) {
                return Err(Code::Alloc.because("win already has a GLXWindow"));
            }
            display.add_native(Kind::Window, display.config(config)?, window)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXCreatePixmap(
    display: *mut Display,
    config: Handle,
    pixmap: Xid,
    _list: *const c_int,
) -> Xid {
    // SAFETY: §3.3.5.
    unsafe {
        call(("glXCreatePixmap", 22), display, 0, |display| {
            display.add_native(Kind::Pixmap, display.config(config)?, pixmap)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXCreateGLXPixmap(display: *mut Display, visual: *const VisualInfo, pixmap: Xid) -> Xid {
    // SAFETY: §3.4.2.
    unsafe {
        call(("glXCreateGLXPixmap", 13), display, 0, |display| {
            display.add_native(Kind::Pixmap, super::context::config_of(display, visual.as_ref())?, pixmap)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXCreatePbuffer(display: *mut Display, config: Handle, list: *const c_int) -> Xid {
    // SAFETY: §3.3.6.
    unsafe {
        call(("glXCreatePbuffer", 27), display, 0, |display| {
            let (config, request) = (display.config(config)?, Attributes::read(list, 0));
            let limit = if request.wants(token::LARGEST_PBUFFER) { SystemSurface::MAX_SIDE } else { u32::MAX };
            let side = |name| u32::try_from(request.get(name).unwrap_or(0)).map(|side| side.min(limit));
            let (Ok(width), Ok(height)) = (side(token::PBUFFER_WIDTH), side(token::PBUFFER_HEIGHT)) else {
                return Err(Code::Value.because("the size is negative"));
            };
            let surface = SystemSurface::offscreen(config.format, [width, height]);
            Ok(display.add(Kind::Pbuffer, config, surface.ok_or(Code::Alloc.because("the pbuffer is too large"))?, 0))
        })
    }
}

/// # Safety
/// `display` is null or open.
unsafe fn destroy(request: Request, display: *mut Display, id: Xid, kind: Kind, code: Code) {
    // SAFETY: the caller's promise.
    unsafe {
        call(request, display, (), |display| {
            let removed = display.drawables.lock().extract_if(id..=id, |_, known| known.kind == kind).next();
            // A GLXWindow ends with its X window.
            let removed = removed.filter(|(_, known)| kind != Kind::Window || known.surface.window_size().is_some());
            removed.map(drop).ok_or(code.because("there is no such drawable of this kind"))
        });
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXDestroyWindow(display: *mut Display, id: Xid) {
    // SAFETY: §3.3.4.
    unsafe { destroy(("glXDestroyWindow", 32), display, id, Kind::Window, Code::GlxWindow) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXDestroyPixmap(display: *mut Display, id: Xid) {
    // SAFETY: §3.3.5.
    unsafe { destroy(("glXDestroyPixmap", 23), display, id, Kind::Pixmap, Code::GlxPixmap) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXDestroyGLXPixmap(display: *mut Display, id: Xid) {
    // SAFETY: §3.4.2.
    unsafe { destroy(("glXDestroyGLXPixmap", 15), display, id, Kind::Pixmap, Code::GlxPixmap) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXDestroyPbuffer(display: *mut Display, id: Xid) {
    // SAFETY: §3.3.6.
    unsafe { destroy(("glXDestroyPbuffer", 28), display, id, Kind::Pbuffer, Code::GlxPbuffer) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXQueryDrawable(display: *mut Display, id: Xid, name: c_int, out: *mut c_uint) {
    // SAFETY: §3.3.6.
    unsafe {
        call(("glXQueryDrawable", 29), display, (), |display| {
            let known = display.drawable(id);
            let size = || match &known {
                Ok(drawable) => Ok(drawable.surface.window_size().unwrap_or_else(|| drawable.surface.size())),
                Err(_) => display.connection.size_of(id).ok_or(Code::GlxDrawable.because("drawable does not exist")),
            };
            let value = match name {
                token::WIDTH => size()?[0],
                token::HEIGHT => size()?[1],
                token::FBCONFIG_ID => known?.config.id as c_uint,
                token::SWAP_INTERVAL_EXT => known.map_or(0, |known| known.swap_interval),
                token::MAX_SWAP_INTERVAL_EXT => MAX_SWAP_INTERVAL,
                token::PRESERVED_CONTENTS => size().map(|_| 1)?,
                _ => size().map(|_| 0)?,
            };
            store(out, value);
            Ok(())
        });
    }
}

/// Buffers are never clobbered, so the mask is only remembered.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXSelectEvent(display: *mut Display, id: Xid, mask: c_ulong) {
    // SAFETY: §3.3.8.
    unsafe {
        call(("glXSelectEvent", 30), display, (), |display| {
            let mut drawables = display.drawables.lock();
            drawables.get_mut(&id).ok_or(Code::GlxDrawable.because("draw is not a GLX drawable"))?.event_mask = mask;
            Ok(())
        });
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXGetSelectedEvent(display: *mut Display, id: Xid, out: *mut c_ulong) {
    // SAFETY: §3.3.8.
    unsafe {
        call(("glXGetSelectedEvent", 29), display, (), |display| {
            display.drawable(id).map(|drawable| store(out, drawable.event_mask))
        });
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXSwapBuffers(display: *mut Display, id: Xid) {
    // SAFETY: §3.3.10.
    unsafe {
        call(("glXSwapBuffers", 11), display, (), |display| match display.drawable(id) {
            Ok(drawable) => {
                context::swap_buffers(&drawable.surface);
                Ok(())
            }
            // A window that no context has drawn to has nothing to show.
            Err(error) => display.connection.size_of(id).map(drop).ok_or(error),
        });
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXSwapIntervalEXT(display: *mut Display, id: Xid, interval: c_int) {
    // SAFETY: GLX_EXT_swap_control.
    unsafe {
        call(("glXSwapIntervalEXT", 16), display, (), |display| {
            let interval = u32::try_from(interval).map_err(|_| Code::Value.because("interval is negative"))?;
            // A window that no context has drawn to has no frames to space out.
            let missing = |_| Code::Window.because("drawable is not a window");
            display
                .set_swap_interval(id, interval)
                .or_else(|error| display.connection.size_of(id).map(drop).ok_or(error))
                .map_err(missing)
        });
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn glXSwapIntervalMESA(interval: c_uint) -> c_int {
    let current = context::current(Api::Glx);
    // SAFETY: a context is only current while its display is open.
    unsafe {
        call(("glXSwapIntervalMESA", 16), current.display as *mut Display, token::BAD_CONTEXT, |display| {
            Ok(match interval as c_int {
                ..0 => token::BAD_VALUE,
                _ => display.set_swap_interval(current.draw as Xid, interval).map_or(token::BAD_CONTEXT, |()| 0),
            })
        })
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn glXSwapIntervalSGI(interval: c_int) -> c_int {
    if interval > 0 { glXSwapIntervalMESA(interval as c_uint) } else { token::BAD_VALUE }
}

#[unsafe(no_mangle)]
pub extern "C" fn glXGetSwapIntervalMESA() -> c_int {
    let current = context::current(Api::Glx);
    // SAFETY: a context is only current while its display is open.
    unsafe {
        call(("glXGetSwapIntervalMESA", 29), current.display as *mut Display, 0, |display| {
            Ok(display.drawable(current.draw as Xid).map_or(0, |drawable| drawable.swap_interval as c_int))
        })
    }
}
