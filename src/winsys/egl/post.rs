//! Showing what was drawn, and waiting for it (EGL 1.5 §3.8 and §3.10).

use std::sync::Arc;

use super::debug::Object;
use super::display::EglDisplay;
use super::surface::{EglSurface, Kind};
use super::{Boolean, EglResult, Error, LOST, attempt, token};
use crate::context::Context;
use crate::gl::framebuffer::{Presenter, SurfaceFault};
use crate::winsys::binding::{self, Api};
use crate::winsys::handles::Handle;
use crate::winsys::surfaces;

fn check_not_lost() -> EglResult<()> {
    if binding::is_lost() { Err(LOST) } else { Ok(()) }
}

fn current_surface(display: Handle, handle: Handle) -> EglResult<Arc<EglSurface>> {
    let surface = EglDisplay::get(display)?.surface(handle)?;
    if binding::current(Api::Egl).draw != handle.addr() {
        return Err(Error(token::BAD_SURFACE, "surface is not the current draw surface"));
    }
    check_not_lost().map(|()| surface)
}

#[unsafe(no_mangle)]
pub extern "C" fn eglSwapBuffers(display: Handle, handle: Handle) -> Boolean {
    attempt("eglSwapBuffers", || {
        let surface = current_surface(display, handle)?;
        let buffers = surface.buffers();
        *surface.swapped_size.lock() = matches!(surface.kind, Kind::Window(_)).then(|| buffers.size());
        surfaces::swap_buffers(&buffers)?;
        check_not_lost()
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglCopyBuffers(display: Handle, handle: Handle, pixmap: usize) -> Boolean {
    attempt("eglCopyBuffers", || {
        let surface = current_surface(display, handle)?;
        if surface.given(token::PRESENT_OPAQUE_EXT) == Some(1) {
            return Err(Error(token::BAD_ACCESS, "the surface is presented as opaque"));
        }
        let buffers = surface.buffers();
        let mut target = EglDisplay::get(display)?.native()?.pixmap(pixmap)?;
        if target.size() != Some(buffers.size()) {
            return Err(Error(token::BAD_MATCH, "the pixmap's size is not the surface's"));
        }
        binding::finish();
        let copied = binding::with_queue(|queue| buffers.copy_to(&mut target, queue));
        // The answer shows that the server has read the frame, whose memory goes with `target`.
        match copied.and(target.size().ok_or(SurfaceFault::Gone)) {
            Ok(_) => Ok(()),
            Err(SurfaceFault::Gone) => Err(Error(token::BAD_NATIVE_PIXMAP, "the pixmap or its server is gone")),
            Err(fault) => Err(fault.into()),
        }
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglSwapInterval(display: Handle, interval: i32) -> Boolean {
    attempt("eglSwapInterval", || {
        let (display, current) = (EglDisplay::get(display)?, binding::current(Api::Egl));
        if current.context == 0 {
            return Err(Error(token::BAD_CONTEXT, "no context is current"));
        }
        let interval = (interval.max(0) as u32).min(display.native()?.max_swap_interval());
        surfaces::set_swap_interval(&display.surface(current.draw as Handle)?.buffers(), interval);
        Ok(())
    })
}

/// Runs `wait` if a context is current. Checking its surfaces then also waits for their server.
fn wait_with_context(wait: impl FnOnce()) -> EglResult<()> {
    let current = binding::current(Api::Egl);
    if current.context == 0 {
        return Ok(());
    }
    wait();
    let display = EglDisplay::any(current.display as Handle)?;
    Object::Context.find(&display.contexts, current.context as Handle);
    let is_valid =
        |handle: usize| handle == 0 || display.surface(handle as Handle).is_ok_and(|found| !found.buffers().is_gone());
    if !is_valid(current.draw) || current.read != current.draw && !is_valid(current.read) {
        return Err(Error(token::BAD_CURRENT_SURFACE, "a current surface or its native drawable has been destroyed"));
    }
    check_not_lost()
}

#[unsafe(no_mangle)]
pub extern "C" fn eglWaitClient() -> Boolean {
    attempt("eglWaitClient", || wait_with_context(binding::finish))
}

#[unsafe(no_mangle)]
pub extern "C" fn eglWaitNative(engine: i32) -> Boolean {
    attempt("eglWaitNative", || match engine {
        token::CORE_NATIVE_ENGINE => wait_with_context(|| _ = binding::with_context(Context::see_native_drawing)),
        _ => Err(Error(token::BAD_PARAMETER, "engine is unknown")),
    })
}

aliases! {
    eglWaitGL = eglWaitClient() -> Boolean;
}
