//! The window-system interfaces, through which programs make contexts and surfaces: GLX, EGL and OSMesa.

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

/// Defines a structure of the functions of a system library, which is loaded only when it is needed.
macro_rules! library {
    ($(#[$doc:meta])* $name:ident = $file:literal { $(fn $function:ident($($parameter:ty),*) -> $result:ty;)* }) => {
        $(#[$doc])*
        #[allow(non_snake_case, clippy::type_complexity)]
        pub struct $name {
            $(pub $function: unsafe extern "C" fn($($parameter),*) -> $result,)*
            library: libloading::Library,
        }

        impl $name {
            fn load() -> Result<Self, libloading::Error> {
                // SAFETY: a system library, whose functions have the signatures of its headers.
                unsafe {
                    let library = libloading::Library::new($file)?;
                    Ok(Self { $($function: *library.get(concat!(stringify!($function), "\0").as_bytes())?,)* library })
                }
            }

            /// The address of one of the library's variables.
            #[allow(dead_code, reason = "not every library has one that is needed")]
            pub fn variable<T>(&self, name: &str) -> Option<*mut T> {
                // SAFETY: only the symbol's address is taken.
                unsafe { self.library.get::<*mut T>(name.as_bytes()).ok().map(|symbol| *symbol) }
            }
        }
    };
}

mod attributes;
mod binding;
mod config;
mod context;
mod egl;
mod glvnd;
mod glx;
mod handles;
mod osmesa;
mod probe;
mod shared_memory;
mod stand_ins;
mod surfaces;
mod wayland;
mod x11;

use std::ffi::{CStr, c_char, c_void};

pub use egl::shared_image;

use crate::abi::dispatch::barrier;

/// A function that GLX, EGL or OSMesa implements.
fn written_address(name: &str) -> Option<*const c_void> {
    glx::proc_address(name).or_else(|| egl::proc_address(name)).or_else(|| osmesa::proc_address(name))
}

/// Any entry point of GL, GLX, EGL or OSMesa, or null.
///
/// # Safety
/// `name` is null or a C string.
unsafe fn proc_address(name: *const c_char) -> *const c_void {
    barrier(std::ptr::null(), || {
        // SAFETY: the caller's promise.
        let name = unsafe { function_name(name) };
        written_address(name)
            .or_else(|| stand_ins::proc_address(name))
            .unwrap_or_else(|| crate::abi::proc_address(name.as_bytes()))
    })
}

/// Empty if it cannot be a function's.
///
/// # Safety
/// `name` is null or a C string, which outlives the result.
unsafe fn function_name<'a>(name: *const c_char) -> &'a str {
    // SAFETY: the caller's promise.
    (!name.is_null()).then(|| unsafe { CStr::from_ptr(name) }.to_str().ok()).flatten().unwrap_or_default()
}
