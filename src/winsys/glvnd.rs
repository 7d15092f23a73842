//! Smalti as a vendor of libglvnd, the dispatcher that most distributions install as `libGL` and `libEGL`.
//!
//! The structures are those of `glvnd/libglxabi.h` and `glvnd/libeglabi.h`. The dispatcher asks for every function by
//! name, and keeps its own record of what is current beside ours.
#![allow(non_snake_case, clippy::missing_safety_doc)]

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::ptr::null;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicI32, Ordering};

use super::handles::Handle;
use super::x11::{Connection, Display};
use super::{egl, proc_address};

const GLX_ABI_MAJOR: u32 = 1;
const EGL_ABI_MAJOR: u32 = 0;

type Lookup = unsafe extern "C" fn(*const c_char) -> *const c_void;
type SetIndex = unsafe extern "C" fn(*const c_char, c_int);

/// The required start of `__GLXapiImports`.
#[repr(C)]
pub struct GlxImports {
    is_screen_supported: Option<unsafe extern "C" fn(*mut Display, c_int) -> c_int>,
    get_proc_address: Option<Lookup>,
    get_dispatch_address: Option<Lookup>,
    set_dispatch_index: Option<SetIndex>,
}

unsafe extern "C" fn get_proc_address(name: *const c_char) -> *const c_void {
    // SAFETY: the dispatcher passes a C string.
    unsafe { proc_address(name) }
}

unsafe extern "C" fn is_screen_supported(display: *mut Display, screen: c_int) -> c_int {
    // SAFETY: the dispatcher passes an open display.
    unsafe { Connection::new(display) }
        .is_some_and(|connection| !connection.true_color_visuals(screen).is_empty())
        .into()
}

/// No X server names Smalti, so it is the vendor of all screens or of none, and its functions need no dispatching.
unsafe extern "C" fn ignore_index(_name: *const c_char, _index: c_int) {}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn __glx_Main(
    version: u32,
    _exports: Handle,
    _vendor: Handle,
    imports: *mut GlxImports,
) -> c_int {
    if version >> 16 != GLX_ABI_MAJOR {
        return 0;
    }
    let ours = GlxImports {
        is_screen_supported: Some(is_screen_supported),
        get_proc_address: Some(get_proc_address),
        get_dispatch_address: Some(get_proc_address),
        set_dispatch_index: Some(ignore_index),
    };
    // SAFETY: the dispatcher's structure starts with these fields.
    unsafe { imports.write(ours) };
    1
}

/// An EGL function. All take at most six integers or pointers and return one, so one signature forwards them all.
type Forwarded = unsafe extern "C" fn(usize, usize, usize, usize, usize, usize) -> usize;

/// The start of `__EGLapiExports`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct EglExports {
    thread_init: unsafe extern "C" fn(),
    current_state: [usize; 5],
    fetch_dispatch_entry: unsafe extern "C" fn(Handle, c_int) -> Option<Forwarded>,
    set_error: unsafe extern "C" fn(c_int),
    set_last_vendor: unsafe extern "C" fn(Handle) -> c_uint,
    vendor_from_display: unsafe extern "C" fn(usize) -> Handle,
    vendor_from_device: unsafe extern "C" fn(usize) -> Handle,
}

/// The required start of `__EGLapiImports`.
#[repr(C)]
pub struct EglImports {
    get_platform_display: Option<unsafe extern "C" fn(c_int, Handle, *const isize) -> Handle>,
    get_supports_api: Option<extern "C" fn(c_int) -> c_uint>,
    get_vendor_string: Option<extern "C" fn(c_int) -> *const c_char>,
    get_proc_address: Option<Lookup>,
    get_dispatch_address: Option<Lookup>,
    set_dispatch_index: Option<SetIndex>,
}

static EGL_EXPORTS: OnceLock<EglExports> = OnceLock::new();

/// The extension functions that the dispatcher does not know. Several EGL vendors are loaded at once, and the first
/// that knows such a function has to pass each call on to the vendor of its first argument.
const DISPATCHED: [(&CStr, Forwarded); 12] = [
    (c"eglQueryDeviceAttribEXT", forward::<0>),
    (c"eglQueryDeviceStringEXT", forward::<1>),
    (c"eglQueryDisplayAttribEXT", forward::<2>),
    (c"eglCreateImageKHR", forward::<3>),
    (c"eglDestroyImageKHR", forward::<4>),
    (c"eglCreateSyncKHR", forward::<5>),
    (c"eglDestroySyncKHR", forward::<6>),
    (c"eglClientWaitSyncKHR", forward::<7>),
    (c"eglWaitSyncKHR", forward::<8>),
    (c"eglGetSyncAttribKHR", forward::<9>),
    (c"eglGetDisplayDriverName", forward::<10>),
    (c"eglGetDisplayDriverConfig", forward::<11>),
];
/// So many of them, at the start, take a device in place of a display.
const DEVICE_FUNCTIONS: usize = 2;

/// The dispatcher's number for each of [`DISPATCHED`].
static INDICES: [AtomicI32; DISPATCHED.len()] = [const { AtomicI32::new(-1) }; DISPATCHED.len()];

unsafe extern "C" fn forward<const N: usize>(object: usize, a: usize, b: usize, c: usize, d: usize, e: usize) -> usize {
    let Some(exports) = EGL_EXPORTS.get() else { return 0 };
    let (vendor_of, error) = match N {
        ..DEVICE_FUNCTIONS => (exports.vendor_from_device, egl::token::BAD_DEVICE_EXT),
        _ => (exports.vendor_from_display, egl::token::BAD_DISPLAY),
    };
    // SAFETY: these are the steps that the dispatcher's header prescribes. Arguments beyond the function's own are
    // whatever the registers held, and are not looked at.
    unsafe {
        (exports.thread_init)();
        let vendor = vendor_of(object);
        let function =
            (!vendor.is_null()).then(|| (exports.fetch_dispatch_entry)(vendor, INDICES[N].load(Ordering::Relaxed)));
        let Some(function) = function.flatten() else {
            (exports.set_error)(error);
            return 0;
        };
        (exports.set_last_vendor)(vendor);
        function(object, a, b, c, d, e)
    }
}

/// # Safety
/// `name` is a C string.
unsafe fn dispatched(name: *const c_char) -> Option<usize> {
    // SAFETY: the caller's promise.
    DISPATCHED.iter().position(|(known, _)| *known == unsafe { CStr::from_ptr(name) })
}

unsafe extern "C" fn get_dispatch_address(name: *const c_char) -> *const c_void {
    // SAFETY: the dispatcher passes a C string.
    unsafe { dispatched(name) }.map_or(null(), |position| DISPATCHED[position].1 as *const c_void)
}

unsafe extern "C" fn set_dispatch_index(name: *const c_char, index: c_int) {
    // SAFETY: the dispatcher passes a C string.
    if let Some(position) = unsafe { dispatched(name) } {
        INDICES[position].store(index, Ordering::Relaxed);
    }
}

unsafe extern "C" fn get_platform_display(platform: c_int, native: Handle, list: *const isize) -> Handle {
    // SAFETY: the dispatcher passes the program's arguments on; those of `eglGetDisplay` have no platform.
    unsafe {
        if platform == egl::token::NONE {
            egl::eglGetDisplay(native)
        } else {
            egl::eglGetPlatformDisplay(platform, native, list)
        }
    }
}

extern "C" fn get_supports_api(api: c_int) -> c_uint {
    matches!(api, egl::token::OPENGL_API | egl::token::OPENGL_ES_API).into()
}

extern "C" fn get_vendor_string(name: c_int) -> *const c_char {
    const PLATFORM_EXTENSIONS: c_int = 0;
    if name == PLATFORM_EXTENSIONS { egl::PLATFORM_EXTENSIONS.as_ptr() } else { null() }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn __egl_Main(
    version: u32,
    exports: *const EglExports,
    _vendor: Handle,
    imports: *mut EglImports,
) -> c_uint {
    if version >> 16 != EGL_ABI_MAJOR {
        return 0;
    }
    let ours = EglImports {
        get_platform_display: Some(get_platform_display),
        get_supports_api: Some(get_supports_api),
        get_vendor_string: Some(get_vendor_string),
        get_proc_address: Some(get_proc_address),
        get_dispatch_address: Some(get_dispatch_address),
        set_dispatch_index: Some(set_dispatch_index),
    };
    // SAFETY: the dispatcher's structures start with these fields.
    unsafe {
        EGL_EXPORTS.get_or_init(|| exports.read());
        imports.write(ours);
    }
    1
}
