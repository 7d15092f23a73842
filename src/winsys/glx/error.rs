//! The frame of every entry point, and how its errors reach the program (GLX 1.4 §3.1).

use std::sync::Arc;

use super::display::GlxDisplay;
use crate::abi::dispatch::barrier;
use crate::winsys::binding::{self, Api, Names};
use crate::winsys::x11::{Display, Xid};

/// An error of the core protocol or of GLX, with its cause.
pub struct Error {
    code: Code,
    cause: &'static str,
    resource: Xid,
}

pub type GlxResult<T> = Result<T, Error>;

/// GLX's own codes count from `FIRST_GLX_CODE` here, and from the server's first GLX error on the wire.
#[derive(Clone, Copy, Debug)]
pub enum Code {
    Value = 2,
    Window = 3,
    Pixmap = 4,
    Font = 7,
    Match = 8,
    Access = 10,
    Alloc = 11,
    GlxContext = FIRST_GLX_CODE,
    GlxContextState = FIRST_GLX_CODE + 1,
    GlxDrawable = FIRST_GLX_CODE + 2,
    GlxPixmap = FIRST_GLX_CODE + 3,
    GlxFbConfig = FIRST_GLX_CODE + 9,
    GlxPbuffer = FIRST_GLX_CODE + 10,
    GlxCurrentDrawable = FIRST_GLX_CODE + 11,
    GlxWindow = FIRST_GLX_CODE + 12,
    GlxProfile = FIRST_GLX_CODE + 13,
}

const FIRST_GLX_CODE: isize = 128;

impl Code {
    pub fn because(self, cause: &'static str) -> Error {
        Error { code: self, cause, resource: 0 }
    }
}

impl Error {
    /// Names the resource that is at fault.
    pub fn about(self, resource: Xid) -> Self {
        Self { resource, ..self }
    }
}

/// An entry point's name, and the minor opcode under which its errors are reported.
pub type Request = (&'static str, u8);

fn run<T>(
    (name, minor_code): Request,
    find_display: impl FnOnce() -> Option<Arc<GlxDisplay>>,
    body: impl FnOnce(&GlxDisplay) -> GlxResult<T>,
) -> Option<T> {
    let outcome = barrier(None, || {
        let display = find_display()?;
        Some(crate::trace::in_call(name, || body(&display)).map_err(|Error { code, cause, resource }| {
            log!(Error, "{name}: Bad{code:?}: {cause}");
            let number = match code as isize - FIRST_GLX_CODE {
                ..0 => code as isize,
                offset => display.codes.first_error as isize + offset,
            };
            (display.xlib, resource, [number as u8, display.codes.opcode as u8, minor_code])
        }))
    });
    // The handler is the program's code, and may `exit` or `longjmp`, so nothing of the driver's is held any more.
    outcome?.map_err(|(xlib, resource, codes)| xlib.report_error(resource, codes)).ok()
}

/// Runs the body of an entry point. An error goes to the log and to the program's X error handler.
///
/// # Safety
/// `display` is null or open.
pub unsafe fn call<T>(
    request: Request,
    display: *mut Display,
    failed: T,
    body: impl FnOnce(&GlxDisplay) -> GlxResult<T>,
) -> T {
    // SAFETY: the caller's promise.
    run(request, || unsafe { GlxDisplay::get(display) }, body).unwrap_or(failed)
}

/// [`call`], for the entry points that work on the current context. They fail without one, or if another thread has
/// closed its display.
pub fn call_with_current<T>(request: Request, failed: T, body: impl FnOnce(&GlxDisplay, Names) -> GlxResult<T>) -> T {
    let current = || binding::current(Api::Glx);
    run(request, || GlxDisplay::find(current().display), |display| body(display, current())).unwrap_or(failed)
}
