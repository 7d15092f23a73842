//! Displays and the one device (EGL 1.5 §3.2 and §3.3, `EGL_EXT_device_base`).

use std::ffi::{CStr, CString, c_char};
use std::ptr::{self, null};
use std::sync::{Arc, Weak};

use once_cell::sync::Lazy;
use parking_lot::Mutex;

use super::config::Config;
use super::context::EglContext;
use super::debug::{self, Object};
use super::image;
use super::platform::{Native, PLATFORM_EXTENSIONS, Platform};
use super::surface::EglSurface;
use super::sync::Fence;
use super::{Boolean, EglResult, Error, answer, answer_list, attempt, call, token};
use crate::gl::framebuffer::PixmapLink;
use crate::winsys::attributes::store;
use crate::winsys::handles::{Handle, Handles};

static CLIENT_EXTENSIONS: Lazy<CString> = Lazy::new(|| {
    let general = b"EGL_EXT_client_extensions EGL_EXT_device_base EGL_EXT_device_enumeration EGL_EXT_device_query \
        EGL_EXT_platform_base EGL_KHR_client_get_all_proc_addresses EGL_KHR_debug ";
    CString::new([general, PLATFORM_EXTENSIONS.to_bytes()].concat()).unwrap_or_default()
});
const DISPLAY_EXTENSIONS: &CStr = c"EGL_EXT_buffer_age EGL_EXT_config_select_group EGL_EXT_create_context_robustness \
    EGL_EXT_pixel_format_float EGL_EXT_present_opaque EGL_KHR_config_attribs EGL_KHR_context_flush_control \
    EGL_KHR_create_context EGL_KHR_create_context_no_error EGL_KHR_fence_sync EGL_KHR_get_all_proc_addresses \
    EGL_KHR_gl_colorspace EGL_KHR_gl_renderbuffer_image EGL_KHR_gl_texture_2D_image EGL_KHR_gl_texture_3D_image \
    EGL_KHR_gl_texture_cubemap_image EGL_KHR_image_base EGL_KHR_no_config_context EGL_KHR_surfaceless_context \
    EGL_KHR_wait_sync EGL_MESA_configless_context EGL_MESA_query_driver";
/// Only X11 has pixmaps.
static X11_EXTENSIONS: Lazy<CString> = Lazy::new(|| {
    CString::new([DISPLAY_EXTENSIONS.to_bytes(), b" EGL_KHR_image EGL_KHR_image_pixmap"].concat()).unwrap_or_default()
});

/// An `EGLDisplay` and the objects that belong to it.
pub(super) struct EglDisplay {
    platform: Platform,
    state: Mutex<State>,
    pub contexts: Handles<EglContext>,
    pub surfaces: Handles<EglSurface>,
    pub fences: Handles<Fence>,
}

#[derive(Default)]
struct State {
    /// Connected by `eglInitialize`, and kept by `eglTerminate`.
    native: Option<Native>,
    configs: &'static [Config],
    /// Those of its images that use the connection, including the ones that are destroyed but still in use.
    pixmaps: Vec<Weak<PixmapLink>>,
    label: usize,
    is_initialized: bool,
    /// Whether the program has closed the X11 display since it last asked for this one.
    is_closed: bool,
}

/// A display's handle is valid for the life of the process.
static DISPLAYS: Mutex<Vec<&'static EglDisplay>> = Mutex::new(Vec::new());

/// The extensions of the one device; its address is the `EGLDeviceEXT`.
static DEVICE: &CStr = c"EGL_MESA_device_software";

pub(super) fn device() -> Handle {
    ptr::from_ref(&DEVICE).cast_mut().cast()
}

fn check_device(handle: Handle) -> EglResult<()> {
    if handle == device() { Ok(()) } else { Err(Error(token::BAD_DEVICE_EXT, "device is not an EGL device")) }
}

impl EglDisplay {
    /// Terminates the displays of an X11 display that the program is closing.
    pub fn disconnect_where(is_closing: impl Fn(Native) -> bool) {
        let displays = DISPLAYS.lock().clone();
        for display in displays.into_iter().filter(|display| display.state.lock().native.is_some_and(&is_closing)) {
            display.terminate();
            *display.state.lock() = State { is_closed: true, ..State::default() };
        }
    }

    /// The handle of the one display of `platform`.
    pub fn handle_for(platform: Platform) -> Handle {
        let mut displays = DISPLAYS.lock();
        if let Some(known) = displays.iter().find(|known| known.platform == platform) {
            // A new X11 display may have the address of a closed one.
            known.state.lock().is_closed = false;
            return known.handle();
        }
        let (contexts, surfaces, fences) = (Handles::new(), Handles::new(), Handles::new());
        let display = Box::leak(Box::new(Self { platform, state: Mutex::default(), contexts, surfaces, fences }));
        displays.push(display);
        display.handle()
    }

    /// The window system behind the display.
    pub fn native(&self) -> EglResult<Native> {
        let state = self.state.lock();
        state.native.filter(|_| state.is_initialized).ok_or(Error(token::NOT_INITIALIZED, "dpy is not initialized"))
    }

    pub fn configs(&self) -> &'static [Config] {
        self.state.lock().configs
    }

    /// Has `link` disconnected when the display is terminated.
    pub fn keep_track_of(&self, link: &Arc<PixmapLink>) {
        let pixmaps = &mut self.state.lock().pixmaps;
        pixmaps.retain(|known| known.strong_count() > 0);
        pixmaps.push(Arc::downgrade(link));
    }

    fn initialize(&self) -> EglResult<()> {
        let mut state = self.state.lock();
        if state.is_closed {
            return Err(Error(token::NOT_INITIALIZED, "the native display has been closed"));
        }
        if !state.is_initialized && !state.native.is_some_and(Native::can_be_kept) {
            let native = self.platform.connect()?;
            (state.native, state.configs) = (Some(native), Config::all(native));
        }
        state.is_initialized = true;
        Ok(())
    }

    /// What is current lives on until it is released.
    fn terminate(&self) {
        self.state.lock().is_initialized = false;
        self.contexts.remove_all();
        // Some may stay current, but the program is now free to close the native display.
        self.surfaces.remove_all().iter().for_each(|surface| surface.buffers().disconnect());
        self.fences.remove_all();
        let pixmaps = std::mem::take(&mut self.state.lock().pixmaps);
        pixmaps.iter().filter_map(Weak::upgrade).for_each(|link| link.disconnect());
        image::destroy_images_of(self.handle());
    }

    fn handle(&self) -> Handle {
        ptr::from_ref(self).cast_mut().cast()
    }

    /// The display that `handle` names, in whatever state.
    pub fn any(handle: Handle) -> EglResult<&'static Self> {
        let display = DISPLAYS.lock().iter().copied().find(|display| display.handle() == handle);
        let display = display.ok_or(Error(token::BAD_DISPLAY, "dpy is not an EGL display"))?;
        Object::Display.note(display.state.lock().label);
        Ok(display)
    }

    /// The display that `handle` names, if it is initialized.
    pub fn get(handle: Handle) -> EglResult<&'static Self> {
        Self::any(handle).and_then(|display| display.native().map(|_| display))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglInitialize(display: Handle, major: *mut i32, minor: *mut i32) -> Boolean {
    attempt("eglInitialize", || {
        EglDisplay::any(display)?.initialize()?;
        // SAFETY: §3.2.
        unsafe {
            store(major, 1);
            store(minor, 5);
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglTerminate(display: Handle) -> Boolean {
    attempt("eglTerminate", || EglDisplay::any(display).map(EglDisplay::terminate))
}

#[unsafe(no_mangle)]
pub extern "C" fn eglLabelObjectKHR(handle: Handle, kind: i32, object: Handle, label: usize) -> i32 {
    debug::status("eglLabelObjectKHR", || {
        let found = match kind {
            token::OBJECT_THREAD_KHR => {
                debug::label_thread(label);
                Some(())
            }
            token::OBJECT_DISPLAY_KHR => {
                let display = EglDisplay::any(handle)?;
                (object == handle).then(|| display.state.lock().label = label)
            }
            token::OBJECT_CONTEXT_KHR => EglDisplay::get(handle)?.contexts.set_label(object, label),
            token::OBJECT_SURFACE_KHR => EglDisplay::get(handle)?.surfaces.set_label(object, label),
            token::OBJECT_SYNC_KHR => EglDisplay::get(handle)?.fences.set_label(object, label),
            token::OBJECT_IMAGE_KHR => EglDisplay::get(handle).map(|_| image::set_label(handle, object, label))?,
            _ => None,
        };
        found.ok_or(Error(token::BAD_PARAMETER, "the display has no such object of this type"))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglQueryString(display: Handle, name: i32) -> *const c_char {
    call("eglQueryString", null(), || {
        if !display.is_null() || !matches!(name, token::EXTENSIONS | token::VERSION) {
            EglDisplay::get(display)?;
        }
        let text = match name {
            token::EXTENSIONS if display.is_null() => CLIENT_EXTENSIONS.as_c_str(),
            token::EXTENSIONS => match EglDisplay::get(display)?.native()? {
                Native::X11 { .. } => X11_EXTENSIONS.as_c_str(),
                _ => DISPLAY_EXTENSIONS,
            },
            token::VERSION => c"1.5 Smalti",
            token::VENDOR => c"Smalti",
            token::CLIENT_APIS => c"OpenGL OpenGL_ES",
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

#[unsafe(no_mangle)]
pub extern "C" fn eglGetDisplayDriverName(display: Handle) -> *const c_char {
    call("eglGetDisplayDriverName", null(), || EglDisplay::get(display).map(|_| c"smalti".as_ptr()))
}

/// The options that Mesa's `drirc` files can set, of which Smalti has none. The program frees the text.
#[unsafe(no_mangle)]
pub extern "C" fn eglGetDisplayDriverConfig(display: Handle) -> *const c_char {
    const NO_OPTIONS: &CStr = c"<?xml version=\"1.0\" standalone=\"yes\"?>\n<driinfo></driinfo>\n";
    // SAFETY: the text is a C string.
    call("eglGetDisplayDriverConfig", null(), || {
        EglDisplay::get(display).map(|_| unsafe { libc::strdup(NO_OPTIONS.as_ptr()) }.cast_const())
    })
}
