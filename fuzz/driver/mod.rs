//! What the targets that link the whole driver share: contexts, a cap on allocations, and what counts as a finding.

use std::alloc::{GlobalAlloc, Layout, System};
use std::collections::BTreeSet;
use std::ffi::{CString, c_char, c_void};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use harness::gl;
use smalti as _;

unsafe extern "C" {
    fn eglGetProcAddress(name: *const c_char) -> *const c_void;
    safe fn eglGetPlatformDisplay(platform: u32, native: usize, attributes: usize) -> usize;
    safe fn eglInitialize(display: usize, major: usize, minor: usize) -> u32;
    safe fn eglBindAPI(api: u32) -> u32;
    fn eglChooseConfig(display: usize, list: *const i32, config: &mut usize, room: i32, count: &mut i32) -> u32;
    fn eglCreateContext(display: usize, config: usize, share: usize, list: *const i32) -> usize;
    fn eglCreatePbufferSurface(display: usize, config: usize, list: *const i32) -> usize;
    safe fn eglMakeCurrent(display: usize, draw: usize, read: usize, context: usize) -> u32;
    safe fn eglDestroyContext(display: usize, context: usize) -> u32;
    safe fn eglDestroySurface(display: usize, surface: usize) -> u32;
}

const NONE: i32 = 0x3038;

/// Refuses what is large. That keeps runs short, and an allocation that the driver takes for granted ends the process.
struct Capped;

/// Images and buffers ask for zeroed memory.
const LARGEST_ZEROED: usize = 1 << 20;
const LARGEST: usize = 64 << 20;

// SAFETY: every call either fails or goes to the system's allocator.
unsafe impl GlobalAlloc for Capped {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: passed on from the caller.
        if layout.size() > LARGEST { std::ptr::null_mut() } else { unsafe { System.alloc(layout) } }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: passed on from the caller.
        if layout.size() > LARGEST_ZEROED { std::ptr::null_mut() } else { unsafe { System.alloc_zeroed(layout) } }
    }

    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: passed on from the caller.
        if size > LARGEST { std::ptr::null_mut() } else { unsafe { System.realloc(old, layout, size) } }
    }

    unsafe fn dealloc(&self, old: *mut u8, layout: Layout) {
        // SAFETY: passed on from the caller.
        unsafe { System.dealloc(old, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Capped = Capped;

static DISPLAY: AtomicUsize = AtomicUsize::new(0);
static INPUT: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// The address of a GL function, or null.
pub fn address_of(name: &str) -> *const c_void {
    let name = CString::new(name).unwrap();
    // SAFETY: the name is a C string.
    unsafe { eglGetProcAddress(name.as_ptr()) }
}

/// Opens the display. With `FUZZ_KEEP_GOING=FOLDER`, a panic does not end the run: the first input that reaches each
/// place is saved in that folder.
pub fn initialize() {
    const PLATFORM_SURFACELESS: u32 = 0x31DD;
    // SAFETY: no other thread reads the environment yet.
    unsafe { std::env::set_var("SMALTI_LOOP_BUDGET", "256") };
    // SAFETY: as above. One thread makes coverage repeatable.
    unsafe { std::env::set_var("SMALTI_THREADS", std::env::var("SMALTI_THREADS").unwrap_or("1".into())) };
    DISPLAY.store(eglGetPlatformDisplay(PLATFORM_SURFACELESS, 0, 0), Relaxed);
    assert_eq!(eglInitialize(DISPLAY.load(Relaxed), 0, 0), 1);
    gl::load_with(address_of);
    let Ok(folder) = std::env::var("FUZZ_KEEP_GOING") else { return };
    let seen = Mutex::new(BTreeSet::new());
    std::panic::set_hook(Box::new(move |panic| {
        let place = panic.location().map(|at| format!("{}-{}", at.file().replace(['/', '.'], "-"), at.line()));
        let path = format!("{folder}/panic-{}", place.unwrap_or_default());
        if seen.lock().unwrap().insert(path.clone()) {
            eprintln!("FINDING {path}: {panic}");
            std::fs::write(path, &*INPUT.lock().unwrap()).unwrap();
        }
    }));
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    Compatibility,
    Core,
    Es,
    Es1,
}

/// Two contexts that share their objects, and a surface with depth and stencil. The first starts out current.
pub struct Contexts {
    contexts: [usize; 2],
    surface: usize,
}

impl Contexts {
    /// `input` is what a finding saves.
    pub fn new(input: &[u8], profile: Profile, side: i32, samples: i32) -> Self {
        input.clone_into(&mut INPUT.lock().unwrap());
        let (api, version) = match profile {
            Profile::Compatibility => (0x30A2, [0x3098, 4, 0x30FB, 6, 0x30FD, 2, NONE]),
            Profile::Core => (0x30A2, [0x3098, 4, 0x30FB, 6, 0x30FD, 1, NONE]),
            Profile::Es => (0x30A0, [0x3098, 3, 0x30FB, 2, NONE, 0, 0]),
            Profile::Es1 => (0x30A0, [0x3098, 1, 0x30FB, 1, NONE, 0, 0]),
        };
        // A pbuffer, with alpha, depth, stencil and samples.
        let wanted = [0x3033, 1, 0x3021, 8, 0x3025, 24, 0x3026, 8, 0x3031, samples, NONE];
        let (display, mut config, mut count) = (DISPLAY.load(Relaxed), 0, 0);
        eglBindAPI(api);
        // SAFETY: each list of attributes is terminated.
        let (contexts, surface) = unsafe {
            eglChooseConfig(display, wanted.as_ptr(), &mut config, 1, &mut count);
            let first = eglCreateContext(display, config, 0, version.as_ptr());
            let second = eglCreateContext(display, config, first, version.as_ptr());
            ([first, second], eglCreatePbufferSurface(display, config, [0x3057, side, 0x3056, side, NONE].as_ptr()))
        };
        let contexts = Self { contexts, surface };
        contexts.make_current(0);
        assert!(harness::string(gl::RENDERER).starts_with("Smalti"));
        contexts
    }

    pub fn make_current(&self, index: usize) {
        assert_eq!(eglMakeCurrent(DISPLAY.load(Relaxed), self.surface, self.surface, self.contexts[index]), 1);
    }
}

impl Drop for Contexts {
    fn drop(&mut self) {
        let display = DISPLAY.load(Relaxed);
        eglMakeCurrent(display, 0, 0, 0);
        eglDestroySurface(display, self.surface);
        self.contexts.iter().for_each(|&context| _ = eglDestroyContext(display, context));
    }
}

/// Takes the error flag. `None` if the context is lost, which is a finding.
pub fn take_error() -> Option<u32> {
    // SAFETY: takes no arguments.
    let error = Some(unsafe { gl::GetError() }).filter(|&error| error != gl::CONTEXT_LOST);
    assert!(error.is_some() || std::env::var_os("FUZZ_KEEP_GOING").is_some(), "the context was lost");
    error
}
