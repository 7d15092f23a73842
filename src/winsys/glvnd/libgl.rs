//! What libglvnd's `libGL` takes from its `libGLX`. It takes it from Smalti when only the second name leads here: in
//! the linker, and in a program that opens `libGL` by its path.
//!
//! That library sends GL calls through `libGLdispatch`, which learns of a current context only from libglvnd's own
//! `libGLX`. So everything here is passed on to that one, which has Smalti as its vendor.

use std::ffi::{CStr, OsStr, c_char, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::null;

use libloading::os::unix::{Library, RTLD_LAZY};
use once_cell::sync::OnceCell;

use crate::abi::dispatch::barrier;

/// The functions of GLX 1.4 have at most five parameters, all integers or pointers.
type CoreFunction = unsafe extern "C" fn(usize, usize, usize, usize, usize) -> usize;
type CoreFunctions = [CoreFunction; 39];
type Load = unsafe extern "C" fn(*const c_char, *mut c_void, *mut c_void) -> *const c_void;

/// The `libGLX` that lies beside the loaded `libGLdispatch`. It stays loaded.
fn open_libglx() -> Option<(&'static CoreFunctions, Load)> {
    // SAFETY: libglvnd's libraries, whose symbols have these types.
    unsafe {
        let dispatch = Library::open(Some("libGLdispatch.so.0"), RTLD_LAZY | libc::RTLD_NOLOAD).ok()?;
        let (address, mut found) = (*dispatch.get(b"__glDispatchInit\0").ok()?, std::mem::zeroed::<libc::Dl_info>());
        let path = (libc::dladdr(address, &mut found) != 0).then(|| CStr::from_ptr(found.dli_fname))?;
        let library = Library::new(Path::new(OsStr::from_bytes(path.to_bytes())).with_file_name("libGLX.so.0")).ok()?;
        let table = *library.get::<*const CoreFunctions>(b"__GLXGL_CORE_FUNCTIONS\0").ok()?;
        let load = *library.get::<Load>(b"__glXGLLoadGLXFunction\0").ok()?;
        library.into_raw();
        (!std::ptr::eq(table, &__GLXGL_CORE_FUNCTIONS)).then_some((&*table, load))
    }
}

fn libglx() -> Option<(&'static CoreFunctions, Load)> {
    static OPENED: OnceCell<Option<(&CoreFunctions, Load)>> = OnceCell::new();
    let open = || {
        let opened = open_libglx();
        if opened.is_none() {
            log!(Always, "libglvnd's libGL is loaded, but its libGLX.so.0 is not beside its libGLdispatch.so.0");
        }
        opened
    };
    barrier(None, || *OPENED.get_or_init(open))
}

unsafe extern "C" fn pass_on<const N: usize>(a: usize, b: usize, c: usize, d: usize, e: usize) -> usize {
    // SAFETY: the arguments are the program's. Those beyond the function's own are not looked at.
    libglx().map_or(0, |(table, _)| unsafe { table[N](a, b, c, d, e) })
}

macro_rules! passing_on {
    ($($index:literal)*) => { [$(pass_on::<$index>),*] };
}

#[unsafe(no_mangle)]
pub static __GLXGL_CORE_FUNCTIONS: CoreFunctions = passing_on!(
    0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38
);

#[unsafe(no_mangle)]
pub unsafe extern "C" fn __glXGLLoadGLXFunction(
    name: *const c_char,
    cache: *mut c_void,
    lock: *mut c_void,
) -> *const c_void {
    // SAFETY: the arguments are those of libglvnd's `libGL`.
    libglx().map_or(null(), |(_, load)| unsafe { load(name, cache, lock) })
}
