//! Loads the built driver through its public C API, for the tests.
//!
//! [`gl_test!`] runs each test in a child process for each of the [`usual_backends`], with a context current. So a
//! crash fails one test, as does a hang or runaway memory, and settings, which the driver reads once, can differ between
//! tests.

mod context;
mod draw;
mod host;
mod process;
mod target;

pub use context::{Context, library};
pub use draw::{PASS_THROUGH, fill, info_log, program, shaded, try_program, uniform};
pub use host::{Usage, capped, on_small_stack, renew_time_cap, stderr_of, with_spare_memory};
pub use process::{backends, driver_path, in_children, usual_backends};
pub use target::Target;

/// OpenGL, as `gl_generator` binds it.
#[allow(clippy::all, unsafe_op_in_unsafe_fn)]
pub mod gl {
    include!(concat!(env!("OUT_DIR"), "/gl.rs"));
}

/// Defines tests whose bodies may call GL, in a compatibility context. A GL error left at the end fails the test.
///
/// Settings go in brackets after the name: `fn wide_masks["SMALTI_MAX_SAMPLES" = "64"]() { ... }`. Tests
/// that come after `on backends;` run on all the [`backends`].
#[macro_export]
macro_rules! gl_test {
    (on $backends:ident; $($(#[$meta:meta])* fn $name:ident $([$($variable:literal = $value:literal),+])? () $body:block)+) => {$(
        $(#[$meta])*
        #[test]
        fn $name() {
            $crate::in_children(module_path!(), stringify!($name), &$crate::$backends(), &[$($(($variable, $value)),+)?], || {
                let _context = $crate::Context::compatibility();
                // SAFETY: a context is current, and tests pass the pointers that each function asks for.
                #[allow(unused_unsafe, clippy::macro_metavars_in_unsafe)]
                unsafe { $body };
                $crate::expect_error($crate::gl::NO_ERROR);
            });
        }
    )+};
    ($($tests:tt)+) => { $crate::gl_test! { on usual_backends; $($tests)+ } };
}

/// Asserts the error flag, and clears it.
#[track_caller]
pub fn expect_error(expected: u32) {
    // SAFETY: takes no arguments.
    let found = unsafe { gl::GetError() };
    assert!(found == expected, "glGetError gave {found:#06x}, not {expected:#06x}");
}

/// `N` values of state through `glGetIntegerv`.
pub fn integers<const N: usize>(pname: u32) -> [i32; N] {
    let mut values = [i32::MIN; 16];
    // SAFETY: no state that tests ask for has more than 16 values.
    unsafe { gl::GetIntegerv(pname, values.as_mut_ptr()) };
    std::array::from_fn(|index| values[index])
}

/// `N` values of state through `glGetFloatv`.
pub fn floats<const N: usize>(pname: u32) -> [f32; N] {
    let mut values = [f32::NAN; 16];
    // SAFETY: no state that tests ask for has more than 16 values.
    unsafe { gl::GetFloatv(pname, values.as_mut_ptr()) };
    std::array::from_fn(|index| values[index])
}

/// One value of state.
pub fn integer(pname: u32) -> i32 {
    integers::<1>(pname)[0]
}

/// The result of `glGetString`.
pub fn string(name: u32) -> String {
    // SAFETY: the driver returns null or a C string.
    unsafe {
        let text = gl::GetString(name);
        assert!(!text.is_null(), "glGetString({name:#x}) failed");
        std::ffi::CStr::from_ptr(text.cast()).to_string_lossy().into_owned()
    }
}

/// Asserts that two colours or vectors differ by less than 1/100 in each component.
#[track_caller]
pub fn assert_near<const N: usize>(found: [f32; N], expected: [f32; N]) {
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.01), "found {found:?}, expected {expected:?}");
}
