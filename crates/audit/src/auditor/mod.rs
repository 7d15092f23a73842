//! An auditor of glibc's dynamic loader (`man 7 rtld-audit`), which gives every search for a GL library Smalti's file.
//!
//! Unlike a preloaded library, it lives in a namespace of its own, and no program sees its symbols. It is in every
//! process under the launcher, so it needs no other library, not even libc. The loader calls it under a lock.
#![cfg_attr(standalone, no_std)]

mod elf;
mod names;
mod restart;
#[cfg(standalone)]
mod runtime;
mod system;
mod text;

use core::cell::UnsafeCell;
use core::ffi::{CStr, c_char, c_int, c_uint};

use elf::LinkMap;
use restart::Startup;
use text::{Environment, Path};

/// How the auditor's own entry in `LD_AUDIT` ends. The folder of links comes before it.
const ENTRY: &[u8] = b"/audit/$PLATFORM";

struct State {
    /// The folder of links. It is a copy, since programs write over their environment.
    folder: Path,
    /// The last answer to the loader, which copies it.
    answer: Path,
    /// Until the libraries that the program starts with are loaded.
    startup: Option<Startup>,
    /// The loader only lists libraries, for `ldd`, whose readers expect a name before each path.
    is_listing: bool,
}

struct Shared(UnsafeCell<State>);

// SAFETY: the loader makes one call at a time.
unsafe impl Sync for Shared {}

static STATE: Shared =
    Shared(UnsafeCell::new(State { folder: Path::EMPTY, answer: Path::EMPTY, startup: None, is_listing: false }));

/// # Safety
/// Once in each call from the loader.
unsafe fn state() -> &'static mut State {
    // SAFETY: the caller's promise.
    unsafe { &mut *STATE.0.get() }
}

#[used]
#[cfg_attr(standalone, unsafe(link_section = ".init_array"))]
static CONSTRUCTOR: unsafe extern "C" fn(c_int, *const *const c_char, *const *const c_char) = start;

unsafe extern "C" fn start(count: c_int, arguments: *const *const c_char, variables: *const *const c_char) {
    // SAFETY: glibc gives constructors the environment, which stays as it is until the program's code runs.
    let (state, environment) = unsafe { (state(), Environment::new(variables)) };
    let mut entries = environment.get(b"LD_AUDIT=").split(|&byte| byte == b':');
    if let Some(folder) = entries.find_map(|entry| entry.strip_suffix(ENTRY)) {
        _ = state.folder.set(&[folder]);
    }
    state.is_listing = !environment.get(b"LD_TRACE_LOADED_OBJECTS=").is_empty();
    let startup = state.startup.insert(Startup::new(environment));
    if count > 0 {
        // SAFETY: the arguments are C strings.
        startup.leave_if_valgrind(unsafe { CStr::from_ptr(*arguments) }, state.folder.bytes());
    }
}

#[cfg_attr(standalone, unsafe(no_mangle))]
extern "C" fn la_version(newest: c_uint) -> c_uint {
    newest
}

/// Called with the name or path that is wanted, and then with each path that the search tries.
#[cfg_attr(standalone, unsafe(no_mangle))]
unsafe extern "C" fn la_objsearch(name: *const c_char, _cookie: *mut usize, step: c_uint) -> *const c_char {
    const LA_SER_ORIG: c_uint = 1;
    // SAFETY: the loader passes a C string.
    let (state, wanted) = unsafe { (state(), CStr::from_ptr(name)) };
    if step != LA_SER_ORIG || state.is_listing || state.folder.bytes().is_empty() {
        return name;
    }
    let link = names::link_for(wanted).and_then(|link| state.answer.set(&[state.folder.bytes(), b"/", link]));
    link.filter(|link| system::identity(link).is_some()).map_or(name, CStr::as_ptr)
}

/// Called for the program, and for each library once it is mapped. Returns that no symbol is to be audited.
#[cfg_attr(standalone, unsafe(no_mangle))]
unsafe extern "C" fn la_objopen(object: *const LinkMap, namespace: isize, _cookie: *mut usize) -> c_uint {
    // SAFETY: the loader passes a mapped object.
    unsafe {
        let state = state();
        if let Some(startup) = state.startup.as_mut().filter(|_| namespace == 0) {
            startup.admit(&*object, state.folder.bytes());
        }
    }
    0
}

/// Called when loading starts and ends. It first ends before any code of the program has run.
#[cfg_attr(standalone, unsafe(no_mangle))]
unsafe extern "C" fn la_activity(cookie: *mut usize, activity: c_uint) {
    const LA_ACT_CONSISTENT: c_uint = 0;
    // SAFETY: a cookie starts as the first object of its namespace.
    unsafe {
        if activity == LA_ACT_CONSISTENT && (**cookie.cast::<*const LinkMap>()).is_program() {
            state().startup = None;
        }
    }
}
