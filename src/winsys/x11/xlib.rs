//! An Xlib display, and what only Xlib can do with it.

use std::ffi::c_int;

use parking_lot::Mutex;

use super::Connection;
use super::ffi::{self, ErrorHandler, Xlib};
use super::layouts::{Display, DisplayStart, ErrorEvent, VISUAL_ID_MASK, VisualInfo, Xid};
use crate::winsys::probe;

// SAFETY: zero is a value of every field.
const NO_VISUAL: VisualInfo = unsafe { std::mem::zeroed() };

/// An open Xlib display of the program's.
#[derive(Clone, Copy)]
pub struct XlibDisplay {
    pub(super) display: *mut Display,
    pub(super) xlib: &'static Xlib,
    /// What lies beneath it.
    pub connection: Connection,
}

// SAFETY: GLX makes the program answerable for Xlib's locking.
unsafe impl Send for XlibDisplay {}
// SAFETY: as for `Send`.
unsafe impl Sync for XlibDisplay {}

/// The numbers that the server gave to one of its extensions.
#[derive(Clone, Copy, Default)]
pub struct ExtensionCodes {
    pub opcode: c_int,
    pub first_event: c_int,
    pub first_error: c_int,
}

impl XlibDisplay {
    /// `None` for a null display, or if the X11 libraries cannot be loaded.
    ///
    /// # Safety
    /// `display` is null, or open for as long as the result is used.
    pub unsafe fn new(display: *mut Display) -> Option<Self> {
        let (xlib, bridge) = ffi::xlib().filter(|_| !display.is_null())?;
        // SAFETY: the caller's promise, and the connection lasts as long as its display.
        Some(Self {
            display,
            xlib,
            connection: unsafe { Connection::new((bridge.XGetXCBConnection)(display).cast()) }?,
        })
    }

    /// Whether `address`, which may be any number, leads to an Xlib display.
    pub fn is_at(address: usize) -> bool {
        // SAFETY: any bytes are a value of each field.
        let start = unsafe { probe::read::<DisplayStart>(address) };
        start.is_some_and(|start| start.descriptor >= 0 && start.protocol_version == [11, 0] && start.vendor != 0)
    }

    /// A display of our own on the server that `DISPLAY` names. It stays open for the life of the process: Xlib would
    /// end that if a broken one were closed, so such a one is only replaced.
    pub fn open_default() -> Option<Self> {
        static OWN: Mutex<Option<XlibDisplay>> = Mutex::new(None);
        let mut own = OWN.lock();
        if own.is_none_or(|own| own.connection.is_broken()) {
            std::env::var_os("DISPLAY").filter(|name| !name.is_empty())?;
            // SAFETY: a null name asks for the default, and the display is never closed.
            *own = unsafe { Self::new((ffi::xlib()?.0.XOpenDisplay)(std::ptr::null())) };
        }
        *own
    }

    pub fn default_screen(self) -> c_int {
        // SAFETY: the display is open.
        unsafe { (self.xlib.XDefaultScreen)(self.display) }
    }

    /// The program's own pointer.
    pub fn as_ptr(self) -> *mut Display {
        self.display
    }

    /// A description of the visual `id` with `spare` in its padding, which the program frees with `XFree`.
    pub fn visual_info(self, id: Xid, spare: c_int) -> *mut VisualInfo {
        let mut template = VisualInfo { id, ..NO_VISUAL };
        // SAFETY: the display is open, and Xlib returns null or a description.
        unsafe {
            let info = (self.xlib.XGetVisualInfo)(self.display, VISUAL_ID_MASK, &mut template, &mut 0);
            info.as_mut().into_iter().for_each(|info| info.set_spare(spare));
            info
        }
    }

    /// The server's numbers for GLX, if it has GLX, which Smalti does not need.
    pub fn glx_codes(self) -> Option<ExtensionCodes> {
        let mut codes = ExtensionCodes::default();
        let ExtensionCodes { opcode, first_event, first_error } = &mut codes;
        // SAFETY: the display is open.
        let is_present =
            unsafe { (self.xlib.XQueryExtension)(self.display, c"GLX".as_ptr(), opcode, first_event, first_error) };
        (is_present != 0).then_some(codes)
    }

    /// Waits until the server has carried out every request so far.
    pub fn sync(self) {
        // SAFETY: the display is open.
        unsafe { (self.xlib.XSync)(self.display, 0) };
    }

    /// Calls `callback` when the program closes the display.
    pub fn on_close(self, callback: ffi::CloseCallback) {
        let xlib = self.xlib;
        // SAFETY: the display is open; an extension's codes begin with its number.
        unsafe {
            if let Some(&extension) = (xlib.XAddExtension)(self.display).as_ref() {
                (xlib.XESetCloseDisplay)(self.display, extension, callback);
            }
        }
    }

    /// Gives the program's error handler an error, as if the server had sent it. The handler may not return.
    pub fn report_error(self, resource: Xid, [error_code, request_code, minor_code]: [u8; 3]) {
        let (xlib, display) = (self.xlib, self.display);
        // Earlier errors come first. Toolkits trap errors by the numbers of requests, so this one needs a number.
        self.sync();
        // SAFETY: the display is open. `XSetErrorHandler` cannot read the handler without changing it for all threads,
        // so it is read from the variable that `X11/Xlibint.h` declares.
        unsafe {
            let serial = (xlib.XNextRequest)(display) - 1;
            let handler = xlib.variable::<Option<ErrorHandler>>("_XErrorFunction").and_then(|handler| handler.read());
            let mut event = ErrorEvent { kind: 0, display, resource, serial, error_code, request_code, minor_code };
            handler.unwrap_or(xlib._XDefaultError)(display, &mut event);
        }
    }
}
