//! The few types and functions of Xlib and XCB that Smalti uses.

use std::ffi::{c_char, c_int, c_long, c_uint, c_ulong, c_void};

use once_cell::sync::Lazy;

/// Xlib's `Display`.
pub enum Display {}
/// `xcb_connection_t`.
pub enum XcbConnection {}
/// The identifier of a resource of the server.
pub type Xid = c_ulong;
/// XCB's cookies are structures that hold only the request's sequence number.
pub type Cookie = c_uint;
pub type ErrorHandler = Option<unsafe extern "C" fn(*mut Display, *mut ErrorEvent) -> c_int>;
pub type CloseCallback = unsafe extern "C" fn(*mut Display, *mut c_void) -> c_int;

/// `XVisualInfo`.
#[repr(C)]
pub struct VisualInfo {
    pub visual: *mut c_void,
    pub id: Xid,
    pub screen: c_int,
    pub depth: c_int,
    pub class: c_int,
    pub red_mask: c_ulong,
    pub green_mask: c_ulong,
    pub blue_mask: c_ulong,
    pub colormap_size: c_int,
    pub bits_per_rgb: c_int,
}

impl VisualInfo {
    // SAFETY: zero is a value of every field.
    pub(super) const ZERO: Self = unsafe { std::mem::zeroed() };
}

/// `XErrorEvent`.
#[repr(C)]
pub struct ErrorEvent {
    pub kind: c_int,
    pub display: *mut Display,
    pub resource: Xid,
    pub serial: c_ulong,
    pub error_code: u8,
    pub request_code: u8,
    pub minor_code: u8,
}

/// `XCharStruct`.
#[repr(C)]
#[derive(Default)]
pub struct CharMetrics {
    pub left: i16,
    pub right: i16,
    pub advance: i16,
    pub ascent: i16,
    pub descent: i16,
    attributes: u16,
}

/// `xcb_get_geometry_reply_t`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Geometry {
    response_type: u8,
    pub depth: u8,
    sequence: u16,
    length: u32,
    root: u32,
    position: [i16; 2],
    pub size: [u16; 2],
}

/// The start of `xcb_query_extension_reply_t`.
#[repr(C)]
pub struct ExtensionReply {
    header: [u32; 2],
    pub present: u8,
}

library! {
    /// Xlib.
    Xlib = "libX11.so.6" {
        fn XOpenDisplay(*const c_char) -> *mut Display;
        fn XDefaultScreen(*mut Display) -> c_int;
        fn XAddExtension(*mut Display) -> *const c_int;
        fn XDefaultVisual(*mut Display, c_int) -> *mut c_void;
        fn XESetCloseDisplay(*mut Display, c_int, CloseCallback) -> *mut c_void;
        fn XFree(*mut c_void) -> c_int;
        fn XGetVisualInfo(*mut Display, c_long, *mut VisualInfo, *mut c_int) -> *mut VisualInfo;
        fn XNextRequest(*mut Display) -> c_ulong;
        fn XQueryExtension(*mut Display, *const c_char, *mut c_int, *mut c_int, *mut c_int) -> c_int;
        fn XScreenCount(*mut Display) -> c_int;
        fn XSetErrorHandler(ErrorHandler) -> ErrorHandler;
        fn XSync(*mut Display, c_int) -> c_int;
        fn XVisualIDFromVisual(*mut c_void) -> Xid;

        fn XCreateGC(*mut Display, Xid, c_ulong, *mut c_void) -> *mut c_void;
        fn XCreatePixmap(*mut Display, Xid, c_uint, c_uint, c_uint) -> Xid;
        fn XDefaultRootWindow(*mut Display) -> Xid;
        fn XDestroyImage(*mut c_void) -> c_int;
        fn XDrawString16(*mut Display, Xid, *mut c_void, c_int, c_int, *const u8, c_int) -> c_int;
        fn XFillRectangle(*mut Display, Xid, *mut c_void, c_int, c_int, c_uint, c_uint) -> c_int;
        fn XFreeGC(*mut Display, *mut c_void) -> c_int;
        fn XFreePixmap(*mut Display, Xid) -> c_int;
        fn XGetImage(*mut Display, Xid, c_int, c_int, c_uint, c_uint, c_ulong, c_int) -> *mut c_void;
        fn XGetPixel(*mut c_void, c_int, c_int) -> c_ulong;
        fn XQueryTextExtents16(
            *mut Display, Xid, *const u8, c_int, *mut c_int, *mut c_int, *mut c_int, *mut CharMetrics
        ) -> c_int;
        fn XSetFont(*mut Display, *mut c_void, Xid) -> c_int;
        fn XSetForeground(*mut Display, *mut c_void, c_ulong) -> c_int;
    }
}

library! {
    /// The way from a `Display` to its XCB connection.
    Bridge = "libX11-xcb.so.1" {
        fn XGetXCBConnection(*mut Display) -> *mut XcbConnection;
    }
}

library! {
    /// The core protocol.
    Xcb = "libxcb.so.1" {
        fn xcb_create_gc_checked(*mut XcbConnection, u32, u32, u32, *const u32) -> Cookie;
        fn xcb_discard_reply(*mut XcbConnection, Cookie) -> ();
        fn xcb_flush(*mut XcbConnection) -> c_int;
        fn xcb_free_gc_checked(*mut XcbConnection, u32) -> Cookie;
        fn xcb_generate_id(*mut XcbConnection) -> u32;
        fn xcb_get_extension_data(*mut XcbConnection, *mut c_void) -> *const ExtensionReply;
        fn xcb_get_file_descriptor(*mut XcbConnection) -> c_int;
        fn xcb_get_geometry(*mut XcbConnection, u32) -> Cookie;
        fn xcb_get_geometry_reply(*mut XcbConnection, Cookie, *mut *mut c_void) -> *mut Geometry;
        fn xcb_get_image(*mut XcbConnection, u8, u32, i16, i16, u16, u16, u32) -> Cookie;
        fn xcb_get_image_data(*const c_void) -> *const u8;
        fn xcb_get_image_data_length(*const c_void) -> c_int;
        fn xcb_get_image_reply(*mut XcbConnection, Cookie, *mut *mut c_void) -> *mut c_void;
        fn xcb_get_maximum_request_length(*mut XcbConnection) -> u32;
        fn xcb_put_image_checked(*mut XcbConnection, u8, u32, u32, u16, u16, i16, i16, u8, u8, u32, *const u8) -> Cookie;
        fn xcb_request_check(*mut XcbConnection, Cookie) -> *mut c_void;
    }
}

library! {
    /// The MIT-SHM extension.
    Shm = "libxcb-shm.so.0" {
        fn xcb_shm_attach_fd_checked(*mut XcbConnection, u32, c_int, u8) -> Cookie;
        fn xcb_shm_detach_checked(*mut XcbConnection, u32) -> Cookie;
        fn xcb_shm_put_image_checked(
            *mut XcbConnection, u32, u32, u16, u16, u16, u16, u16, u16, i16, i16, u8, u8, u8, u32, u32
        ) -> Cookie;
    }
}

impl Shm {
    /// The address of `xcb_shm_id`, by which XCB knows the extension.
    pub fn id(&self) -> Option<*mut c_void> {
        // SAFETY: only the symbol's address is taken.
        unsafe { self.library.get::<*mut c_void>(b"xcb_shm_id\0").ok().map(|symbol| *symbol) }
    }
}

/// All the loaded libraries.
pub struct Libraries {
    pub xlib: Xlib,
    pub bridge: Bridge,
    pub xcb: Xcb,
    pub shm: Option<Shm>,
}

/// The libraries, or `None` after one logged error if one that is needed is missing.
pub fn libraries() -> Option<&'static Libraries> {
    static LIBRARIES: Lazy<Option<Libraries>> = Lazy::new(|| {
        let load =
            || Ok(Libraries { xlib: Xlib::load()?, bridge: Bridge::load()?, xcb: Xcb::load()?, shm: Shm::load().ok() });
        load().inspect_err(|error: &libloading::Error| log!(Always, "X11 windows are not available: {error}")).ok()
    });
    LIBRARIES.as_ref()
}
