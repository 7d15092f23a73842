//! The X11 client libraries, loaded on first use so that headless programs never need them.
//!
//! Pictures and questions travel over XCB, beneath Xlib if the program uses that. There the errors of our own requests
//! can be kept from the program's error handler.

mod ffi;
mod font;
mod layouts;
mod refresh;
mod requests;
mod visuals;
mod window;
mod xlib;

use std::ffi::c_void;

use ffi::{Libraries, XcbConnection};
pub use font::{Font, Glyph};
pub use layouts::{DIRECT_COLOR, Display, TRUE_COLOR, VisualInfo, Xid};
pub use visuals::Visual;
pub use window::{DrawableKind, Unfit, X11Window};
pub use xlib::{ExtensionCodes, XlibDisplay};

/// An open XCB connection.
#[derive(Clone, Copy)]
pub struct Connection {
    raw: *mut XcbConnection,
    libraries: &'static Libraries,
    /// Whether the socket can carry a file descriptor. Trying would close any other.
    is_local: bool,
}

// SAFETY: XCB is thread-safe.
unsafe impl Send for Connection {}
// SAFETY: as for `Send`.
unsafe impl Sync for Connection {}

impl Connection {
    /// `None` for a null connection, or if XCB cannot be loaded.
    ///
    /// Libraries are loaded and the socket is examined now, since a browser's sandbox allows neither once it draws.
    ///
    /// # Safety
    /// `connection` is null, or an `xcb_connection_t` that is open for as long as the result is used.
    pub unsafe fn new(connection: *mut c_void) -> Option<Self> {
        let (raw, libraries) = (connection.cast(), ffi::libraries().filter(|_| !connection.is_null())?);
        let (mut domain, mut length) = (0, size_of::<libc::c_int>() as libc::socklen_t);
        // SAFETY: the connection is open, and `domain` is as long as `length` says.
        unsafe {
            let socket = (libraries.xcb.xcb_get_file_descriptor)(raw);
            libc::getsockopt(socket, libc::SOL_SOCKET, libc::SO_DOMAIN, (&raw mut domain).cast(), &mut length);
        }
        Some(Self { raw, libraries, is_local: domain == libc::AF_UNIX })
    }
}
