//! The structures and numbers of Xlib and XCB that Smalti uses. A test compares them with the system's headers.

use std::ffi::{c_int, c_long, c_uint, c_ulong, c_void};

/// Xlib's `Display`.
pub enum Display {}
/// The identifier of a resource of the server.
pub type Xid = c_ulong;

pub const VISUAL_ID_MASK: c_long = 0x1;
/// The classes of the visuals that Smalti draws to.
pub const TRUE_COLOR: c_int = 4;
pub const DIRECT_COLOR: c_int = 5;
pub const XY_PIXMAP: c_int = 1;
pub const Z_PIXMAP: u8 = 2;
/// A bit of [`Mode::flags`].
pub const DOUBLE_SCAN: u32 = 0x20;

/// The start of the part of a `Display` that Xlib's macros read.
#[repr(C)]
pub struct DisplayStart {
    pub private: [usize; 2],
    pub descriptor: c_int,
    pub lock: c_int,
    pub protocol_version: [c_int; 2],
    pub vendor: usize,
}

/// `XVisualInfo`.
#[repr(C)]
pub struct VisualInfo {
    pub visual: *mut c_void,
    pub id: Xid,
    pub screen: c_int,
    pub depth: c_int,
    pub class: c_int,
    /// Xlib leaves it as it finds it.
    pub padding: [c_int; size_of::<c_ulong>() / size_of::<c_int>() - 1],
    pub red_mask: c_ulong,
    pub green_mask: c_ulong,
    pub blue_mask: c_ulong,
    pub colormap_size: c_int,
    pub bits_per_rgb: c_int,
}

/// Where pointers have 32 bits there is no padding, and nothing is kept.
impl VisualInfo {
    pub fn spare(&self) -> c_int {
        self.padding.first().copied().unwrap_or(0)
    }

    pub fn set_spare(&mut self, value: c_int) {
        self.padding.fill(value);
    }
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
#[derive(Clone, Copy)]
pub struct CharMetrics {
    pub left: i16,
    pub right: i16,
    pub advance: i16,
    pub ascent: i16,
    pub descent: i16,
    pub attributes: u16,
}

/// The start of `XFontStruct`.
#[repr(C)]
pub struct FontInfo {
    pub extension_data: *mut c_void,
    pub id: Xid,
    pub direction: c_uint,
    /// The first and the last value of a character's low byte, and of its high one.
    pub columns: [c_uint; 2],
    pub rows: [c_uint; 2],
    pub all_chars_exist: c_int,
    pub default_char: c_uint,
    pub property_count: c_int,
    pub properties: *mut c_void,
    pub min_bounds: CharMetrics,
    pub max_bounds: CharMetrics,
    /// By row, then by column; null if every character has `max_bounds`.
    pub per_char: *const CharMetrics,
}

/// Each of XCB's iterators.
#[repr(C)]
pub struct Walk<T> {
    pub item: *const T,
    pub remaining: c_int,
    pub index: c_int,
}

/// The start of `xcb_screen_t`.
#[repr(C)]
pub struct Screen {
    pub root: u32,
    pub unused: [u32; 7],
    pub root_visual: u32,
}

/// The start of `xcb_depth_t`.
#[repr(C)]
pub struct Depth {
    pub depth: u8,
}

/// The start of `xcb_visualtype_t`.
#[repr(C)]
pub struct VisualType {
    pub id: u32,
    pub class: u8,
    pub masks: [u32; 3],
}

/// How every reply of XCB starts.
#[repr(C)]
pub struct Header {
    pub response_type: u8,
    /// Its meaning depends on the request.
    pub detail: u8,
    pub sequence: u16,
    pub length: u32,
}

/// The start of `xcb_get_geometry_reply_t`, whose detail is the depth.
#[repr(C)]
pub struct Geometry {
    pub header: Header,
    pub root: u32,
    pub position: [i16; 2],
    pub size: [u16; 2],
}

/// The start of `xcb_get_window_attributes_reply_t`.
#[repr(C)]
pub struct WindowAttributes {
    pub header: Header,
    pub visual: u32,
}

/// `xcb_translate_coordinates_reply_t`.
#[repr(C)]
pub struct Translation {
    pub header: Header,
    pub child: u32,
    pub position: [i16; 2],
}

/// The start of `xcb_query_extension_reply_t`.
#[repr(C)]
pub struct ExtensionReply {
    pub header: Header,
    pub present: u8,
}

/// The start of RandR's reply to `GetCrtcInfo`.
#[repr(C)]
pub struct Crtc {
    pub header: Header,
    pub timestamp: u32,
    pub position: [i16; 2],
    pub size: [u16; 2],
    pub mode: u32,
}

/// RandR's description of a video mode.
#[repr(C)]
pub struct Mode {
    pub id: u32,
    pub size: [u16; 2],
    /// In hertz.
    pub dot_clock: u32,
    pub horizontal_sync: [u16; 2],
    pub dots_per_line: u16,
    pub skew: u16,
    pub vertical_sync: [u16; 2],
    pub lines: u16,
    pub name_length: u16,
    pub flags: u32,
}
