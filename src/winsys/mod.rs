//! The window-system interfaces, through which programs make contexts and surfaces: GLX and EGL.

/// Defines `proc_address` for the named entry points.
macro_rules! proc_table {
    ($($module:ident::{$($function:ident),* $(,)?}),* $(,)?) => {
        /// The entry point of this interface that is called `name`.
        pub(super) fn proc_address(name: &str) -> Option<*const std::ffi::c_void> {
            match name {
                $($(stringify!($function) => Some($module::$function as *const std::ffi::c_void),)*)*
                _ => None,
            }
        }
    };
}

mod attributes;
mod config;
mod context;
mod egl;
mod glx;
mod handles;
mod x11;

use std::ffi::{CStr, c_char, c_void};

/// Any entry point of GL, GLX or EGL, or null.
///
/// # Safety
/// `name` is null or a C string.
unsafe fn proc_address(name: *const c_char) -> *const c_void {
    // SAFETY: the caller's promise.
    let name = (!name.is_null()).then(|| unsafe { CStr::from_ptr(name) }.to_str().ok()).flatten();
    let name = name.unwrap_or_default();
    glx::proc_address(name)
        .or_else(|| egl::proc_address(name))
        .unwrap_or_else(|| crate::abi::proc_address(name.as_bytes()))
}
