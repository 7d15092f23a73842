//! Surfaceless EGL contexts on the built driver.

use std::ffi::{CString, c_char, c_void};
use std::sync::LazyLock;

use libloading::Library;

use crate::gl;

const PLATFORM_SURFACELESS: u32 = 0x31DD;
const OPENGL_ES_API: u32 = 0x30A0;
const OPENGL_API: u32 = 0x30A2;
const CONTEXT_MAJOR_VERSION: i32 = 0x3098;
const CONTEXT_MINOR_VERSION: i32 = 0x30FB;
const CONTEXT_PROFILE_MASK: i32 = 0x30FD;
const NONE: i32 = 0x3038;

/// The driver, loaded once.
pub fn library() -> &'static Library {
    // SAFETY: loading the driver runs no code that could conflict with the test.
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| unsafe { Library::new(crate::driver_path()) }.unwrap());
    &LIBRARY
}

/// Calls an EGL function, given its arguments with their types. Handles are `usize`.
macro_rules! egl {
    ($name:ident($($argument:expr => $ty:ty),*) -> $result:ty) => {{
        let name = stringify!($name).as_bytes();
        // SAFETY: each use spells out the function's signature.
        unsafe { library().get::<unsafe extern "C" fn($($ty),*) -> $result>(name).unwrap()($($argument),*) }
    }};
}

static DISPLAY: LazyLock<usize> = LazyLock::new(|| {
    let display = egl!(eglGetPlatformDisplay(PLATFORM_SURFACELESS => u32, 0 => usize, 0 => usize) -> usize);
    assert_eq!(egl!(eglInitialize(display => usize, 0 => usize, 0 => usize) -> u32), 1);
    gl::load_with(|name| {
        let name = CString::new(name).unwrap();
        egl!(eglGetProcAddress(name.as_ptr() => *const c_char) -> *const c_void)
    });
    display
});

/// A context without a default framebuffer. It is current on the thread that made it, until another is.
pub struct Context(usize);

impl Context {
    fn new(profile: u32, share: usize) -> Self {
        let attributes =
            [CONTEXT_MAJOR_VERSION, 3, CONTEXT_MINOR_VERSION, 3, CONTEXT_PROFILE_MASK, profile as i32, NONE];
        Self::with_attributes(OPENGL_API, &attributes, share)
    }

    fn with_attributes(api: u32, attributes: &[i32], share: usize) -> Self {
        assert_eq!(egl!(eglBindAPI(api => u32) -> u32), 1);
        let list = attributes.as_ptr();
        let context =
            Self(egl!(eglCreateContext(*DISPLAY => usize, 0 => usize, share => usize, list => *const i32) -> usize));
        context.make_current();
        let (renderer, backend) = (crate::string(gl::RENDERER), std::env::var("SMALTI_BACKEND").unwrap_or_default());
        assert!(renderer.starts_with("Smalti") && renderer.contains(&backend), "GL_RENDERER is {renderer}");
        context
    }

    /// The compatibility profile.
    pub fn compatibility() -> Self {
        Self::new(gl::CONTEXT_COMPATIBILITY_PROFILE_BIT, 0)
    }

    /// The core profile.
    pub fn core() -> Self {
        Self::new(gl::CONTEXT_CORE_PROFILE_BIT, 0)
    }

    /// At least this version of OpenGL ES.
    pub fn es(major: i32, minor: i32) -> Self {
        Self::with_attributes(OPENGL_ES_API, &[CONTEXT_MAJOR_VERSION, major, CONTEXT_MINOR_VERSION, minor, NONE], 0)
    }

    /// A compatibility context that shares its objects with this one.
    pub fn sharing(&self) -> Self {
        Self::new(gl::CONTEXT_COMPATIBILITY_PROFILE_BIT, self.0)
    }

    /// Makes it current on this thread.
    pub fn make_current(&self) {
        assert!(self.0 != 0, "the context was not created");
        assert_eq!(egl!(eglMakeCurrent(*DISPLAY => usize, 0 => usize, 0 => usize, self.0 => usize) -> u32), 1);
    }

    /// Leaves this thread without a context.
    pub fn release() {
        assert_eq!(egl!(eglMakeCurrent(*DISPLAY => usize, 0 => usize, 0 => usize, 0 => usize) -> u32), 1);
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        egl!(eglDestroyContext(*DISPLAY => usize, self.0 => usize) -> u32);
    }
}
