//! Smalti as a vendor of libglvnd, the dispatcher that most distributions install as `libGL` and `libEGL`.
//!
//! The dispatcher asks for every function by name, and keeps its own record of what is current beside ours.
#![allow(non_snake_case, clippy::missing_safety_doc)]

mod layouts;
mod libgl;

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::ptr::{NonNull, null};
use std::sync::atomic::{AtomicI32, AtomicPtr, AtomicU32, Ordering};

use parking_lot::Mutex;

use self::layouts::*;
use super::handles::Handle;
use super::x11::XlibDisplay;
use super::{egl, function_name, glx, stand_ins, written_address};
use crate::abi::dispatch::barrier;

/// The dispatcher itself calls the optional functions of GLX and EGL that it finds here, so it gets no stand-ins.
unsafe extern "C" fn get_proc_address(name: *const c_char) -> *const c_void {
    barrier(null(), || {
        // SAFETY: the dispatcher passes a C string.
        let name = unsafe { function_name(name) };
        written_address(name).unwrap_or_else(|| crate::abi::proc_address(name.as_bytes()))
    })
}

/// The dispatcher takes a function that has one of these for one of GLX, and any other for one of GL.
unsafe extern "C" fn get_glx_dispatch_address(name: *const c_char) -> *const c_void {
    // SAFETY: the dispatcher passes a C string.
    let name = unsafe { function_name(name) };
    let stand_in = || stand_ins::dispatch_address(name).filter(|_| name.starts_with("glX"));
    let written = || glx::sgi_address::<ThroughDispatcher>(name).or_else(|| glx::proc_address(name));
    barrier(None, || written().or_else(stand_in)).unwrap_or(null())
}

unsafe extern "C" fn is_screen_supported(display: Handle, screen: c_int) -> c_int {
    // SAFETY: the dispatcher passes an open display.
    let xlib = || unsafe { XlibDisplay::new(display.cast()) };
    barrier(false, || xlib().is_some_and(|xlib| xlib.connection.has_screen(screen))).into()
}

/// The GLX dispatcher's own `glXGetProcAddress`. Set each time that it is loaded.
static GLX_LOOKUP: Mutex<Option<Lookup>> = Mutex::new(None);

/// Finds that function in the library that holds `exports`, which offers no way to make a context current.
///
/// # Safety
/// `exports` lies in a library that is loaded, and that stays so while its vendors are called.
unsafe fn glx_lookup_beside(exports: Handle) -> Option<Lookup> {
    // SAFETY: the caller's promise. The library's name is a C string, and the function has this signature.
    unsafe {
        let mut place: libc::Dl_info = std::mem::zeroed();
        (libc::dladdr(exports, &mut place) != 0).then_some(())?;
        let library = NonNull::new(libc::dlopen(place.dli_fname, libc::RTLD_LAZY | libc::RTLD_NOLOAD))?;
        let function = libc::dlsym(library.as_ptr(), c"glXGetProcAddress".as_ptr());
        libc::dlclose(library.as_ptr());
        std::mem::transmute::<*mut c_void, Option<Lookup>>(function)
    }
}

struct ThroughDispatcher;

impl glx::Way for ThroughDispatcher {
    fn find(name: &CStr) -> *const c_void {
        let lookup = *GLX_LOOKUP.lock();
        // SAFETY: the name is a C string, and the program is calling a function that it had from the dispatcher.
        lookup.map_or(null(), |lookup| unsafe { lookup(name.as_ptr()) })
    }
}

/// No X server names Smalti, so it is the vendor of all screens or of none, and its functions need no dispatching.
unsafe extern "C" fn ignore_index(_name: *const c_char, _index: c_int) {}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn __glx_Main(version: u32, exports: Handle, _vendor: Handle, imports: *mut GlxImports) -> c_int {
    if version >> 16 != GLX_ABI_MAJOR || imports.is_null() {
        return 0;
    }
    let ours = GlxImports {
        is_screen_supported: Some(is_screen_supported),
        get_proc_address: Some(get_proc_address),
        get_dispatch_address: Some(get_glx_dispatch_address),
        set_dispatch_index: Some(ignore_index),
    };
    // SAFETY: the dispatcher's structure starts with these fields, and its exports are a variable of its own.
    barrier(0, || unsafe {
        *GLX_LOOKUP.lock() = glx_lookup_beside(exports);
        imports.write(ours);
        1
    })
}

/// Set each time that the dispatcher is loaded, which may be at another address while Smalti stays.
static EGL_EXPORTS: AtomicPtr<EglExports> = AtomicPtr::new(std::ptr::null_mut());
static EGL_ABI_MINOR: AtomicU32 = AtomicU32::new(0);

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
/// The one that can return a device.
const QUERY_DISPLAY_ATTRIB: usize = 2;

/// The dispatcher's number for each of [`DISPATCHED`].
static INDICES: [AtomicI32; DISPATCHED.len()] = [const { AtomicI32::new(-1) }; DISPATCHED.len()];

/// Holds no lock and cannot panic, and what it calls may be another vendor's, so it has no barrier.
unsafe extern "C" fn forward<const N: usize>(object: usize, a: usize, b: usize, c: usize, d: usize, e: usize) -> usize {
    let exports = EGL_EXPORTS.load(Ordering::Acquire);
    // SAFETY: only a dispatcher that has given its exports knows this function, and these are the steps that its header
    // prescribes. Arguments beyond the function's own are whatever the registers held, and are not looked at.
    unsafe {
        let (vendor_of, error) = match N {
            ..DEVICE_FUNCTIONS => ((*exports).vendor_from_device, egl::token::BAD_DEVICE_EXT),
            _ => ((*exports).vendor_from_display, egl::token::BAD_DISPLAY),
        };
        ((*exports).thread_init)();
        let (vendor, index) = (vendor_of(object), INDICES[N].load(Ordering::Relaxed));
        let Some(function) = (!vendor.is_null()).then(|| ((*exports).fetch_dispatch_entry)(vendor, index)).flatten()
        else {
            ((*exports).set_error)(error);
            return 0;
        };
        ((*exports).set_last_vendor)(vendor);
        let result = function(object, a, b, c, d, e);
        let gave_device = N == QUERY_DISPLAY_ATTRIB && result as c_uint != 0 && a as c_int == egl::token::DEVICE_EXT;
        if gave_device && EGL_ABI_MINOR.load(Ordering::Relaxed) >= EGL_ABI_MINOR_WITH_DEVICES {
            ((*exports).set_vendor_for_device)(std::ptr::with_exposed_provenance::<usize>(b).read(), vendor);
        }
        result
    }
}

/// # Safety
/// `name` is a C string.
unsafe fn dispatched(name: *const c_char) -> Option<usize> {
    // SAFETY: the caller's promise.
    barrier(None, || DISPATCHED.iter().position(|(known, _)| *known == unsafe { CStr::from_ptr(name) }))
}

unsafe extern "C" fn get_dispatch_address(name: *const c_char) -> *const c_void {
    // SAFETY: the dispatcher passes a C string.
    let (position, name) = unsafe { (dispatched(name), function_name(name)) };
    let stand_in = || stand_ins::dispatch_address(name).filter(|_| name.starts_with("egl"));
    position.map(|position| DISPATCHED[position].1 as *const c_void).or_else(stand_in).unwrap_or(null())
}

/// Makes the dispatcher's `eglGetError` give the outcome of a call that went past it.
///
/// # Safety
/// The program called a function that it had from the dispatcher, which is therefore loaded.
pub unsafe fn hand_over_egl_error() {
    // SAFETY: the caller's promise.
    unsafe { ((*EGL_EXPORTS.load(Ordering::Acquire)).set_error)(egl::eglGetError()) };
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
    if name == VENDOR_STRING_PLATFORM_EXTENSIONS { egl::PLATFORM_EXTENSIONS.as_ptr() } else { null() }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn __egl_Main(
    version: u32,
    exports: *const EglExports,
    _vendor: Handle,
    imports: *mut EglImports,
) -> c_uint {
    if version >> 16 != EGL_ABI_MAJOR || exports.is_null() || imports.is_null() {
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
    EGL_ABI_MINOR.store(version & 0xffff, Ordering::Relaxed);
    EGL_EXPORTS.store(exports.cast_mut(), Ordering::Release);
    // SAFETY: the dispatcher's structure starts with these fields.
    barrier(0, || unsafe {
        imports.write(ours);
        1
    })
}
