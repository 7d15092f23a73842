//! The structures and numbers of Wayland that Smalti uses. A test compares those of `wayland-client` with its headers.

use std::ffi::{c_char, c_int, c_void};

/// `wl_proxy`, which every object of the protocol is.
pub enum RawProxy {}

/// The numbers of the requests, from `wayland.xml`.
pub mod request {
    pub const DISPLAY_SYNC: u32 = 0;
    pub const DISPLAY_GET_REGISTRY: u32 = 1;
    pub const REGISTRY_BIND: u32 = 0;
    pub const SHM_CREATE_POOL: u32 = 0;
    pub const SHM_POOL_CREATE_BUFFER: u32 = 0;
    pub const SHM_POOL_DESTROY: u32 = 1;
    pub const BUFFER_DESTROY: u32 = 0;
    pub const SURFACE_ATTACH: u32 = 1;
    pub const SURFACE_DAMAGE: u32 = 2;
    pub const SURFACE_FRAME: u32 = 3;
    pub const SURFACE_COMMIT: u32 = 6;
    pub const SURFACE_OFFSET: u32 = 10;
}

/// From this version of `wl_surface` on, an offset in `attach` is a protocol error.
pub const SURFACE_OFFSET_SINCE_VERSION: u32 = 5;

/// The two formats that every compositor takes.
pub const ARGB8888: u32 = 0;
pub const XRGB8888: u32 = 1;
/// Deeper ones that some take.
pub const ARGB2101010: u32 = u32::from_le_bytes(*b"AR30");
pub const XRGB2101010: u32 = u32::from_le_bytes(*b"XR30");
pub const ABGR2101010: u32 = u32::from_le_bytes(*b"AB30");
pub const XBGR2101010: u32 = u32::from_le_bytes(*b"XB30");
pub const ABGR16161616F: u32 = u32::from_le_bytes(*b"AB4H");
pub const XBGR16161616F: u32 = u32::from_le_bytes(*b"XB4H");

/// `union wl_argument`.
#[repr(C)]
#[derive(Clone, Copy)]
pub union Argument {
    pub int: i32,
    pub uint: u32,
    pub string: *const c_char,
    pub object: *mut RawProxy,
}

/// `struct wl_egl_window` of `wayland-egl-backend.h`, which the program resizes.
#[repr(C)]
pub struct EglWindow {
    pub version: isize,
    pub size: [c_int; 2],
    pub offset: [c_int; 2],
    pub attached_size: [c_int; 2],
    pub driver_private: *mut c_void,
    pub resize_callback: *mut c_void,
    pub destroy_callback: Option<unsafe extern "C" fn(*mut c_void)>,
    pub surface: *mut RawProxy,
}
