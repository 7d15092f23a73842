//! Displays and the one device (EGL 1.5 §3.2 and §3.3, `EGL_EXT_device_base`).

use std::ffi::{CStr, c_char, c_void};
use std::ptr::{self, null, null_mut};
use std::sync::atomic::{AtomicBool, Ordering};

use super::context::EglContext;
use super::surface::Pbuffer;
use super::sync::Fence;
use super::{Boolean, EglResult, Error, answer, answer_list, attempt, call, token};
use crate::winsys::attributes::{Attributes, store};
use crate::winsys::handles::{Handle, Handles};

/// `EGL_PLATFORM_SURFACELESS_MESA`.
const PLATFORM_SURFACELESS: i32 = 0x31dd;

const CLIENT_EXTENSIONS: &CStr = c"EGL_EXT_client_extensions EGL_EXT_device_base EGL_EXT_device_enumeration \
    EGL_EXT_device_query EGL_EXT_platform_base EGL_EXT_platform_device EGL_KHR_client_get_all_proc_addresses \
    EGL_MESA_platform_surfaceless";
const DISPLAY_EXTENSIONS: &CStr = c"EGL_KHR_create_context EGL_KHR_get_all_proc_addresses EGL_KHR_gl_colorspace \
    EGL_KHR_no_config_context EGL_KHR_surfaceless_context EGL_MESA_configless_context";

/// An `EGLDisplay` and the objects that belong to it.
pub(super) struct EglDisplay {
    initialized: AtomicBool,
    pub contexts: Handles<EglContext>,
    pub surfaces: Handles<Pbuffer>,
    pub fences: Handles<Fence>,
}

static SURFACELESS_DISPLAY: EglDisplay = EglDisplay::new();
static DEVICE_DISPLAY: EglDisplay = EglDisplay::new();

/// The extensions of the one device; its address is the `EGLDeviceEXT`.
static DEVICE: &CStr = c"EGL_MESA_device_software";

fn device() -> Handle {
    ptr::from_ref(&DEVICE).cast_mut().cast()
}

fn check_device(handle: Handle) -> EglResult<()> {
    if handle == device() { Ok(()) } else { Err(Error(token::BAD_DEVICE_EXT, "device is not an EGL device")) }
}

impl EglDisplay {
    const fn new() -> Self {
        Self {
            initialized: AtomicBool::new(false),
            contexts: Handles::new(),
            surfaces: Handles::new(),
            fences: Handles::new(),
        }
    }

    fn handle(&self) -> Handle {
        ptr::from_ref(self).cast_mut().cast()
    }

    /// The display that `handle` names, in whatever state.
    pub fn any(handle: Handle) -> EglResult<&'static Self> {
        let display = [&SURFACELESS_DISPLAY, &DEVICE_DISPLAY].into_iter().find(|display| display.handle() == handle);
        display.ok_or(Error(token::BAD_DISPLAY, "dpy is not an EGL display"))
    }

    /// The display that `handle` names, if it is initialized.
    pub fn get(handle: Handle) -> EglResult<&'static Self> {
        let display = Some(Self::any(handle)?).filter(|display| display.initialized.load(Ordering::Acquire));
        display.ok_or(Error(token::NOT_INITIALIZED, "dpy is not initialized"))
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn eglGetDisplay(native: *mut c_void) -> Handle {
    call("eglGetDisplay", null_mut(), || {
        if native.is_null() {
            return Ok(SURFACELESS_DISPLAY.handle());
        }
        log!(Warn, "eglGetDisplay: Smalti's EGL has no native displays; use EGL_DEFAULT_DISPLAY, or GLX");
        Ok(null_mut())
    })
}

fn platform_display(platform: i32, native: *mut c_void, list: &Attributes) -> EglResult<Handle> {
    let display = match platform {
        PLATFORM_SURFACELESS if native.is_null() => &SURFACELESS_DISPLAY,
        PLATFORM_SURFACELESS => return Err(Error(token::BAD_PARAMETER, "native_display is not EGL_DEFAULT_DISPLAY")),
        token::PLATFORM_DEVICE_EXT if native == device() => &DEVICE_DISPLAY,
        token::PLATFORM_DEVICE_EXT => return Err(Error(token::BAD_PARAMETER, "native_display is not an EGL device")),
        _ => return Err(Error(token::BAD_PARAMETER, "platform is neither the surfaceless nor the device platform")),
    };
    if list.0.is_empty() {
        Ok(display.handle())
    } else {
        Err(Error(token::BAD_ATTRIBUTE, "the platform takes no attributes"))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglGetPlatformDisplay(platform: i32, native: *mut c_void, list: *const isize) -> Handle {
    // SAFETY: §3.2.
    call("eglGetPlatformDisplay", null_mut(), || {
        platform_display(platform, native, &unsafe { Attributes::read(list, token::NONE) })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglGetPlatformDisplayEXT(platform: i32, native: *mut c_void, list: *const i32) -> Handle {
    // SAFETY: EGL_EXT_platform_base.
    call("eglGetPlatformDisplayEXT", null_mut(), || {
        platform_display(platform, native, &unsafe { Attributes::read(list, token::NONE) })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglInitialize(display: Handle, major: *mut i32, minor: *mut i32) -> Boolean {
    attempt("eglInitialize", || {
        EglDisplay::any(display)?.initialized.store(true, Ordering::Release);
        // SAFETY: §3.2.
        unsafe {
            store(major, 1);
            store(minor, 5);
        }
        Ok(())
    })
}

/// What is current lives on until it is released.
#[unsafe(no_mangle)]
pub extern "C" fn eglTerminate(display: Handle) -> Boolean {
    attempt("eglTerminate", || {
        let display = EglDisplay::any(display)?;
        display.initialized.store(false, Ordering::Release);
        display.contexts.remove_where(|_| true);
        display.surfaces.remove_where(|_| true);
        display.fences.remove_where(|_| true);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglQueryString(display: Handle, name: i32) -> *const c_char {
    call("eglQueryString", null(), || {
        if !display.is_null() || !matches!(name, token::EXTENSIONS | token::VERSION) {
            EglDisplay::get(display)?;
        }
        let text = match name {
            token::EXTENSIONS if display.is_null() => CLIENT_EXTENSIONS,
            token::EXTENSIONS => DISPLAY_EXTENSIONS,
            token::VERSION => c"1.5 Smalti",
            token::VENDOR => c"Smalti",
            token::CLIENT_APIS => c"OpenGL",
            _ => return Err(Error(token::BAD_PARAMETER, "name is not a string of EGL")),
        };
        Ok(text.as_ptr())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglQueryDevicesEXT(room: i32, out: *mut Handle, count: *mut i32) -> Boolean {
    attempt("eglQueryDevicesEXT", || {
        if !out.is_null() && room <= 0 {
            return Err(Error(token::BAD_PARAMETER, "max_devices is not positive"));
        }
        // SAFETY: EGL_EXT_device_enumeration.
        unsafe { answer_list(&[device()], out, room, count) }
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglQueryDeviceStringEXT(handle: Handle, name: i32) -> *const c_char {
    call("eglQueryDeviceStringEXT", null(), || {
        check_device(handle)?;
        (name == token::EXTENSIONS)
            .then_some(DEVICE.as_ptr())
            .ok_or(Error(token::BAD_PARAMETER, "name is not EGL_EXTENSIONS"))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglQueryDeviceAttribEXT(handle: Handle, _name: i32, _out: *mut isize) -> Boolean {
    attempt("eglQueryDeviceAttribEXT", || {
        check_device(handle).and(Err(Error(token::BAD_ATTRIBUTE, "the device has no attributes")))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglQueryDisplayAttribEXT(display: Handle, name: i32, out: *mut isize) -> Boolean {
    attempt("eglQueryDisplayAttribEXT", || {
        EglDisplay::get(display)?;
        if name != token::DEVICE_EXT {
            return Err(Error(token::BAD_ATTRIBUTE, "attribute is not EGL_DEVICE_EXT"));
        }
        // SAFETY: EGL_EXT_device_query.
        unsafe { answer(out, device() as isize) }
    })
}
