//! The structures of `glvnd/libglxabi.h` and `glvnd/libeglabi.h`. A test compares them with those headers.

use std::ffi::{c_char, c_int, c_uint, c_void};

pub const GLX_ABI_MAJOR: u32 = 1;
pub const EGL_ABI_MAJOR: u32 = 0;
/// The first that has [`EglExports::set_vendor_for_device`].
pub const EGL_ABI_MINOR_WITH_DEVICES: u32 = 2;
pub const VENDOR_STRING_PLATFORM_EXTENSIONS: c_int = 0;

type Vendor = *mut c_void;
pub type Lookup = unsafe extern "C" fn(*const c_char) -> *const c_void;
type SetIndex = unsafe extern "C" fn(*const c_char, c_int);

/// An EGL function. All take at most six integers or pointers and return one, so one signature forwards them all.
pub type Forwarded = unsafe extern "C" fn(usize, usize, usize, usize, usize, usize) -> usize;

/// The required start of `__GLXapiImports`.
#[repr(C)]
pub struct GlxImports {
    pub is_screen_supported: Option<unsafe extern "C" fn(*mut c_void, c_int) -> c_int>,
    pub get_proc_address: Option<Lookup>,
    pub get_dispatch_address: Option<Lookup>,
    pub set_dispatch_index: Option<SetIndex>,
}

/// `__EGLapiExports`.
#[repr(C)]
pub struct EglExports {
    pub thread_init: unsafe extern "C" fn(),
    pub current_state: [usize; 5],
    pub fetch_dispatch_entry: unsafe extern "C" fn(Vendor, c_int) -> Option<Forwarded>,
    pub set_error: unsafe extern "C" fn(c_int),
    pub set_last_vendor: unsafe extern "C" fn(Vendor) -> c_uint,
    pub vendor_from_display: unsafe extern "C" fn(usize) -> Vendor,
    pub vendor_from_device: unsafe extern "C" fn(usize) -> Vendor,
    pub set_vendor_for_device: unsafe extern "C" fn(usize, Vendor) -> c_uint,
}

/// The required start of `__EGLapiImports`.
#[repr(C)]
pub struct EglImports {
    pub get_platform_display: Option<unsafe extern "C" fn(c_int, *mut c_void, *const isize) -> *mut c_void>,
    pub get_supports_api: Option<extern "C" fn(c_int) -> c_uint>,
    pub get_vendor_string: Option<extern "C" fn(c_int) -> *const c_char>,
    pub get_proc_address: Option<Lookup>,
    pub get_dispatch_address: Option<Lookup>,
    pub set_dispatch_index: Option<SetIndex>,
}
