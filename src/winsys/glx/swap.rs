//! Swapping buffers and waiting (GLX 1.4 §3.3.9, §3.3.10 and the `GLX_*_swap_control` extensions).

use std::ffi::{c_int, c_uint};

use super::drawable::Drawable;
use super::{Code, call, call_with_current, token};
use crate::context::Context;
use crate::gl::framebuffer::SurfaceFault;
use crate::winsys::binding;
use crate::winsys::surfaces::{self, MAX_SWAP_INTERVAL};
use crate::winsys::x11::{Display, Xid};

impl Drawable {
    fn swap(&self) -> Result<(), SurfaceFault> {
        // A drawable that no context has drawn to has nothing to show.
        let is_used = self.settings.lock().is_used;
        match is_used {
            true => surfaces::swap_buffers(&self.surface),
            false if self.is_gone() => Err(SurfaceFault::Gone),
            false => Ok(()),
        }
    }

    fn set_swap_interval(&self, interval: u32) {
        let interval = interval.min(MAX_SWAP_INTERVAL);
        self.settings.lock().swap_interval = interval;
        surfaces::set_swap_interval(&self.surface, interval);
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXSwapBuffers(display: *mut Display, id: Xid) {
    // SAFETY: §3.3.10.
    unsafe {
        call(("glXSwapBuffers", 11), display, (), |display| {
            let is_current = binding::current(binding::Api::Glx).draw == id as usize;
            let refuse = |error| if is_current { display.check_current_drawable().and(Err(error)) } else { Err(error) };
            match display.drawable(id).map(|drawable| drawable.swap()) {
                Ok(Ok(())) => Ok(()),
                Ok(Err(SurfaceFault::NoMemory)) => Err(Code::Alloc.because("there is no memory for the frame")),
                Ok(Err(SurfaceFault::Gone)) => {
                    refuse(Code::GlxWindow.because("the X window has been destroyed").about(id))
                }
                Err(error) => refuse(error),
            }
        });
    }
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
        display.connection.sync();
        binding::with_context(Context::see_native_drawing);
        display.check_current_drawable()
    });
}
