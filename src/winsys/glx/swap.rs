//! Swapping buffers and waiting (GLX 1.4 §3.3.9 and §3.3.10, `GLX_*_swap_control` and `GLX_MESA_copy_sub_buffer`).

use std::ffi::{c_int, c_uint};

use smalti_raster::Rect;

use super::display::GlxDisplay;
use super::drawable::Drawable;
use super::{Code, GlxResult, call, call_with_current, token};
use crate::context::Context;
use crate::gl::framebuffer::SurfaceFault;
use crate::winsys::binding;
use crate::winsys::surfaces::{self, MAX_SWAP_INTERVAL};
use crate::winsys::x11::{Display, Xid};

impl Drawable {
    fn set_swap_interval(&self, interval: u32) {
        let interval = interval.min(MAX_SWAP_INTERVAL);
        self.settings.lock().swap_interval = interval;
        surfaces::set_swap_interval(&self.surface, interval);
    }
}

/// Has `show` put a picture of the drawable `id` on the screen.
fn post(display: &GlxDisplay, id: Xid, show: impl FnOnce(&Drawable) -> Result<(), SurfaceFault>) -> GlxResult<()> {
    let is_current = binding::current(binding::Api::Glx).draw == id as usize;
    let refuse = |error| if is_current { display.check_current_drawable().and(Err(error)) } else { Err(error) };
    let outcome = display.drawable(id).map(|drawable| {
        // A drawable that no context has drawn to has nothing to show.
        let is_used = drawable.settings.lock().is_used;
        match is_used {
            true => show(&drawable),
            false if drawable.is_gone() => Err(SurfaceFault::Gone),
            false => Ok(()),
        }
    });
    match outcome {
        Ok(Ok(())) => Ok(()),
        Ok(Err(SurfaceFault::NoMemory)) => Err(Code::Alloc.because("there is no memory for the frame")),
        Ok(Err(SurfaceFault::Gone)) => refuse(Code::GlxWindow.because("the X window has been destroyed").about(id)),
        Err(error) => refuse(error),
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXSwapBuffers(display: *mut Display, id: Xid) {
    let swap = |drawable: &Drawable| surfaces::swap_buffers(&drawable.surface);
    // SAFETY: §3.3.10.
    unsafe { call(("glXSwapBuffers", 11), display, (), |display| post(display, id, swap)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXCopySubBufferMESA(
    display: *mut Display,
    id: Xid,
    x: c_int,
    y: c_int,
    width: c_int,
    height: c_int,
) {
    let copy = |drawable: &Drawable| {
        binding::finish();
        let part = Rect::new(x, y, width.max(0), height.max(0));
        binding::with_queue(|queue| drawable.surface.copy_part_to_front(part, queue))
    };
    // SAFETY: GLX_MESA_copy_sub_buffer.
    unsafe { call(("glXCopySubBufferMESA", 16), display, (), |display| post(display, id, copy)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXSwapIntervalEXT(display: *mut Display, id: Xid, interval: c_int) {
    // SAFETY: GLX_EXT_swap_control.
    unsafe {
        call(("glXSwapIntervalEXT", 16), display, (), |display| {
            let interval = u32::try_from(interval).map_err(|_| Code::Value.because("interval is negative"))?;
            let window = display.drawable(id).ok().filter(|found| found.kind.is_window() && !found.is_gone());
            window
                .map(|window| window.set_swap_interval(interval))
                .ok_or(Code::Window.because("drawable is not a window").about(id))
        });
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn glXSwapIntervalMESA(interval: c_uint) -> c_int {
    call_with_current(("glXSwapIntervalMESA", 16), token::BAD_CONTEXT, |display, current| {
        if interval > c_int::MAX as c_uint {
            return Ok(token::BAD_VALUE);
        }
        display.known(current.draw as Xid).inspect(|drawable| drawable.set_swap_interval(interval));
        Ok(0)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn glXSwapIntervalSGI(interval: c_int) -> c_int {
    if interval > 0 { glXSwapIntervalMESA(interval as c_uint) } else { token::BAD_VALUE }
}

#[unsafe(no_mangle)]
pub extern "C" fn glXGetSwapIntervalMESA() -> c_int {
    call_with_current(("glXGetSwapIntervalMESA", 29), 0, |display, current| {
        Ok(display.known(current.draw as Xid).map_or(0, |drawable| drawable.settings.lock().swap_interval as c_int))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn glXWaitGL() {
    call_with_current(("glXWaitGL", 8), (), |display, _| {
        binding::finish();
        display.check_current_drawable()
    });
}

#[unsafe(no_mangle)]
pub extern "C" fn glXWaitX() {
    call_with_current(("glXWaitX", 9), (), |display, _| {
        display.xlib.sync();
        binding::with_context(Context::see_native_drawing);
        display.check_current_drawable()
    });
}
