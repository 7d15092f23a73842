//! The few functions of Xlib and XCB that Smalti uses.

use std::ffi::{c_char, c_int, c_long, c_uint, c_ulong, c_void};

use once_cell::sync::Lazy;

use super::layouts::*;

/// `xcb_connection_t`.
pub enum XcbConnection {}
/// XCB's cookies are structures that hold only the request's sequence number.
pub type Cookie = c_uint;
/// Where XCB leaves a request's error.
pub type ErrorOut = *mut *mut c_void;
pub type ErrorHandler = unsafe extern "C" fn(*mut Display, *mut ErrorEvent) -> c_int;
pub type CloseCallback = unsafe extern "C" fn(*mut Display, *mut c_void) -> c_int;

library! {
    /// Xlib.
    Xlib = "libX11.so.6" {
        fn _XDefaultError(*mut Display, *mut ErrorEvent) -> c_int;
        fn XOpenDisplay(*const c_char) -> *mut Display;
        fn XDefaultScreen(*mut Display) -> c_int;
        fn XAddExtension(*mut Display) -> *const c_int;
        fn XESetCloseDisplay(*mut Display, c_int, CloseCallback) -> *mut c_void;
        fn XGetVisualInfo(*mut Display, c_long, *mut VisualInfo, *mut c_int) -> *mut VisualInfo;
        fn XNextRequest(*mut Display) -> c_ulong;
        fn XQueryExtension(*mut Display, *const c_char, *mut c_int, *mut c_int, *mut c_int) -> c_int;
        fn XSync(*mut Display, c_int) -> c_int;

        fn XCreateGC(*mut Display, Xid, c_ulong, *mut c_void) -> *mut c_void;
        fn XCreatePixmap(*mut Display, Xid, c_uint, c_uint, c_uint) -> Xid;
        fn XDefaultRootWindow(*mut Display) -> Xid;
        fn XDestroyImage(*mut c_void) -> c_int;
        fn XDrawString16(*mut Display, Xid, *mut c_void, c_int, c_int, *const u8, c_int) -> c_int;
        fn XFillRectangle(*mut Display, Xid, *mut c_void, c_int, c_int, c_uint, c_uint) -> c_int;
        fn XFreeFontInfo(*mut *mut c_char, *mut FontInfo, c_int) -> c_int;
        fn XFreeGC(*mut Display, *mut c_void) -> c_int;
        fn XFreePixmap(*mut Display, Xid) -> c_int;
        fn XGetImage(*mut Display, Xid, c_int, c_int, c_uint, c_uint, c_ulong, c_int) -> *mut c_void;
        fn XGetPixel(*mut c_void, c_int, c_int) -> c_ulong;
        fn XQueryFont(*mut Display, Xid) -> *mut FontInfo;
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
        fn xcb_connection_has_error(*mut XcbConnection) -> c_int;
        fn xcb_create_gc_checked(*mut XcbConnection, u32, u32, u32, *const u32) -> Cookie;
        fn xcb_depth_next(*mut Walk<Depth>) -> ();
        fn xcb_depth_visuals_iterator(*const Depth) -> Walk<VisualType>;
        fn xcb_discard_reply(*mut XcbConnection, Cookie) -> ();
        fn xcb_flush(*mut XcbConnection) -> c_int;
        fn xcb_free_gc_checked(*mut XcbConnection, u32) -> Cookie;
        fn xcb_generate_id(*mut XcbConnection) -> u32;
        fn xcb_get_extension_data(*mut XcbConnection, *mut c_void) -> *const ExtensionReply;
        fn xcb_get_file_descriptor(*mut XcbConnection) -> c_int;
        fn xcb_get_geometry(*mut XcbConnection, u32) -> Cookie;
        fn xcb_get_geometry_reply(*mut XcbConnection, Cookie, ErrorOut) -> *mut Geometry;
        fn xcb_get_image(*mut XcbConnection, u8, u32, i16, i16, u16, u16, u32) -> Cookie;
        fn xcb_get_image_data(*const Header) -> *const u8;
        fn xcb_get_image_data_length(*const Header) -> c_int;
        fn xcb_get_image_reply(*mut XcbConnection, Cookie, ErrorOut) -> *mut Header;
        fn xcb_get_maximum_request_length(*mut XcbConnection) -> u32;
        fn xcb_get_setup(*mut XcbConnection) -> *const c_void;
        fn xcb_get_window_attributes(*mut XcbConnection, u32) -> Cookie;
        fn xcb_get_window_attributes_reply(*mut XcbConnection, Cookie, ErrorOut) -> *mut WindowAttributes;
        fn xcb_put_image_checked(*mut XcbConnection, u8, u32, u32, u16, u16, i16, i16, u8, u8, u32, *const u8) -> Cookie;
        fn xcb_request_check(*mut XcbConnection, Cookie) -> *mut c_void;
        fn xcb_screen_allowed_depths_iterator(*const Screen) -> Walk<Depth>;
        fn xcb_screen_next(*mut Walk<Screen>) -> ();
        fn xcb_setup_roots_iterator(*const c_void) -> Walk<Screen>;
        fn xcb_translate_coordinates(*mut XcbConnection, u32, u32, i16, i16) -> Cookie;
        fn xcb_translate_coordinates_reply(*mut XcbConnection, Cookie, ErrorOut) -> *mut Translation;
        fn xcb_visualtype_next(*mut Walk<VisualType>) -> ();
    }
}

library! {
    /// The MIT-SHM extension.
    Shm = "libxcb-shm.so.0" {
        fn xcb_shm_attach_fd_checked(*mut XcbConnection, u32, c_int, u8) -> Cookie;
        fn xcb_shm_detach_checked(*mut XcbConnection, u32) -> Cookie;
        fn xcb_shm_get_image(*mut XcbConnection, u32, i16, i16, u16, u16, u32, u8, u32, u32) -> Cookie;
        fn xcb_shm_get_image_reply(*mut XcbConnection, Cookie, ErrorOut) -> *mut Header;
        fn xcb_shm_put_image_checked(
            *mut XcbConnection, u32, u32, u16, u16, u16, u16, u16, u16, i16, i16, u8, u8, u8, u32, u32
        ) -> Cookie;
    }
}

library! {
    /// The RandR extension.
    Randr = "libxcb-randr.so.0" {
        fn xcb_randr_get_crtc_info(*mut XcbConnection, u32, u32) -> Cookie;
        fn xcb_randr_get_crtc_info_reply(*mut XcbConnection, Cookie, ErrorOut) -> *mut Crtc;
        fn xcb_randr_get_screen_resources_current(*mut XcbConnection, u32) -> Cookie;
        fn xcb_randr_get_screen_resources_current_crtcs(*const Header) -> *const u32;
        fn xcb_randr_get_screen_resources_current_crtcs_length(*const Header) -> c_int;
        fn xcb_randr_get_screen_resources_current_modes(*const Header) -> *const Mode;
        fn xcb_randr_get_screen_resources_current_modes_length(*const Header) -> c_int;
        fn xcb_randr_get_screen_resources_current_reply(*mut XcbConnection, Cookie, ErrorOut) -> *mut Header;
    }
}

/// XCB, and those of its extensions that are installed.
pub struct Libraries {
    pub xcb: Xcb,
    pub shm: Option<Shm>,
    pub randr: Option<Randr>,
}

fn or_logged<T>(loaded: Result<T, libloading::Error>) -> Option<T> {
    loaded.inspect_err(|error| log!(Always, "X11 windows are not available: {error}")).ok()
}

/// The libraries of XCB, or `None` after one logged error if it is missing.
pub fn libraries() -> Option<&'static Libraries> {
    static LIBRARIES: Lazy<Option<Libraries>> = Lazy::new(|| {
        Some(Libraries { xcb: or_logged(Xcb::load())?, shm: Shm::load().ok(), randr: Randr::load().ok() })
    });
    LIBRARIES.as_ref()
}

/// The same for Xlib.
pub fn xlib() -> Option<&'static (Xlib, Bridge)> {
    static XLIB: Lazy<Option<(Xlib, Bridge)>> =
        Lazy::new(|| Some((or_logged(Xlib::load())?, or_logged(Bridge::load())?)));
    XLIB.as_ref()
}
