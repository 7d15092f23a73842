//! The X11 client libraries, loaded on first use so that headless programs never need them.
//!
//! Xlib answers questions about the display. Pictures travel over the XCB connection beneath it, where the errors
//! of our own requests can be kept from the program's error handler.

mod ffi;
mod font;
mod layouts;
mod refresh;
mod requests;
mod window;

use std::ffi::c_int;

use ffi::{ErrorHandler, Libraries};
pub use font::{Font, Glyph};
pub use layouts::{Display, TRUE_COLOR, VisualInfo, Xid};
use layouts::{ErrorEvent, SCREEN_DEPTH_CLASS_MASK, VISUAL_ID_MASK};
use parking_lot::Mutex;
pub use requests::DrawableInfo;
pub use window::{DrawableKind, Unfit, X11Window};

// SAFETY: zero is a value of every field.
const NO_VISUAL: VisualInfo = unsafe { std::mem::zeroed() };

/// An open Xlib display of the program's.
#[derive(Clone, Copy)]
pub struct Connection {
    display: *mut Display,
    libraries: &'static Libraries,
}

// SAFETY: XCB is thread-safe, and GLX makes the program answerable for Xlib's locking.
unsafe impl Send for Connection {}
// SAFETY: as for `Send`.
unsafe impl Sync for Connection {}

impl PartialEq for Connection {
    fn eq(&self, other: &Self) -> bool {
        self.display == other.display
    }
}

/// The numbers that the server gave to one of its extensions.
#[derive(Clone, Copy, Default)]
pub struct ExtensionCodes {
    pub opcode: c_int,
    pub first_event: c_int,
    pub first_error: c_int,
}

impl Connection {
    /// `None` for a null display, or if the X11 libraries cannot be loaded.
    ///
    /// # Safety
    /// `display` is null, or open for as long as the result is used.
    pub unsafe fn new(display: *mut Display) -> Option<Self> {
        Some(Self { display, libraries: ffi::libraries().filter(|_| !display.is_null())? })
    }

    /// A connection of our own to the server that `DISPLAY` names. It stays open for the life of the process: Xlib
    /// would end that if a broken one were closed, so such a one is only replaced.
    pub fn open_default() -> Option<Self> {
        static OWN: Mutex<Option<Connection>> = Mutex::new(None);
        let mut own = OWN.lock();
        if own.is_none_or(Self::is_broken) {
            std::env::var_os("DISPLAY").filter(|name| !name.is_empty())?;
            // SAFETY: a null name asks for the default, and the display is never closed.
            *own = unsafe { Self::new((ffi::libraries()?.xlib.XOpenDisplay)(std::ptr::null())) };
        }
        *own
    }

    pub fn default_screen(self) -> c_int {
        // SAFETY: the display is open.
        unsafe { (self.libraries.xlib.XDefaultScreen)(self.display) }
    }

    /// The program's own pointer.
    pub fn as_ptr(self) -> *mut Display {
        self.display
    }

    /// Whether the display has a screen of this number.
    pub fn has_screen(self, screen: c_int) -> bool {
        // SAFETY: the display is open.
        (0..unsafe { (self.libraries.xlib.XScreenCount)(self.display) }).contains(&screen)
    }

    pub fn screens(self) -> impl Iterator<Item = c_int> {
        (0..).take_while(move |&screen| self.has_screen(screen))
    }

    pub fn screen_of(self, drawable: DrawableInfo) -> Option<c_int> {
        // SAFETY: the display is open and has the screen.
        self.screens()
            .find(|&screen| unsafe { (self.libraries.xlib.XRootWindow)(self.display, screen) } == drawable.root.into())
    }

    /// The visuals of `screen` whose pixels are BGRX bytes, the default visual first.
    pub fn true_color_visuals(self, screen: c_int) -> Vec<Xid> {
        if !self.has_screen(screen) {
            return Vec::new();
        }
        let xlib = &self.libraries.xlib;
        let mut template = VisualInfo { screen, depth: 24, class: TRUE_COLOR, ..NO_VISUAL };
        let mut count = 0;
        // SAFETY: the display is open and has this screen; Xlib returns null or `count` entries, ours to free.
        unsafe {
            let list = (xlib.XGetVisualInfo)(self.display, SCREEN_DEPTH_CLASS_MASK, &mut template, &mut count);
            if list.is_null() {
                return Vec::new();
            }
            let usable =
                std::slice::from_raw_parts(list, count as usize).iter().filter(|info| info.red_mask == 0xff_0000);
            let mut visuals: Vec<Xid> = usable.map(|info| info.id).collect();
            (xlib.XFree)(list.cast());
            let default = (xlib.XVisualIDFromVisual)((xlib.XDefaultVisual)(self.display, screen));
            visuals.sort_by_key(|&id| id != default);
            visuals
        }
    }

    /// A description of the visual `id`, which the program frees with `XFree`.
    pub fn visual_info(self, id: Xid) -> *mut VisualInfo {
        let mut template = VisualInfo { id, ..NO_VISUAL };
        // SAFETY: the display is open.
        unsafe { (self.libraries.xlib.XGetVisualInfo)(self.display, VISUAL_ID_MASK, &mut template, &mut 0) }
    }

    /// The server's numbers for GLX, if it has GLX, which Smalti does not need.
    pub fn glx_codes(self) -> Option<ExtensionCodes> {
        let mut codes = ExtensionCodes::default();
        let ExtensionCodes { opcode, first_event, first_error } = &mut codes;
        // SAFETY: the display is open.
        let is_present = unsafe {
            (self.libraries.xlib.XQueryExtension)(self.display, c"GLX".as_ptr(), opcode, first_event, first_error)
        };
        (is_present != 0).then_some(codes)
    }

    /// Waits until the server has carried out every request so far.
    pub fn sync(self) {
        // SAFETY: the display is open.
        unsafe { (self.libraries.xlib.XSync)(self.display, 0) };
    }

    /// Calls `callback` when the program closes the display.
    pub fn on_close(self, callback: ffi::CloseCallback) {
        let xlib = &self.libraries.xlib;
        // SAFETY: the display is open; an extension's codes begin with its number.
        unsafe {
            if let Some(&extension) = (xlib.XAddExtension)(self.display).as_ref() {
                (xlib.XESetCloseDisplay)(self.display, extension, callback);
            }
        }
    }

    /// Gives the program's error handler an error, as if the server had sent it. The handler may not return.
    pub fn report_error(self, resource: Xid, [error_code, request_code, minor_code]: [u8; 3]) {
        let (xlib, display) = (&self.libraries.xlib, self.display);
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
