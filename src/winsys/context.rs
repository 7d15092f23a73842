//! Contexts as GLX and EGL see them: made on request, and current in at most one thread.

use std::cell::{RefCell, UnsafeCell};
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use parking_lot::Mutex;
use smalti_raster::Queue;

use crate::abi::current;
use crate::context::{Context, ContextConfig, Profile, ShareGroup};
use crate::gl::framebuffer::SystemSurface;
use crate::gl::version::{VERSION, raster_config};

/// The attributes of a new context, as the program gave them.
#[derive(Clone, Copy)]
pub struct ContextRequest {
    pub version: (i32, i32),
    pub core: bool,
    pub debug: bool,
    pub forward_compatible: bool,
}

impl Default for ContextRequest {
    fn default() -> Self {
        Self { version: (1, 0), core: false, debug: false, forward_compatible: false }
    }
}

/// Why there is no context for a request.
pub enum Refusal {
    NoSuchVersion,
    VersionTooHigh,
}

/// The interface through which a context was made current.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Api {
    Glx,
    Egl,
}

/// The program's names for what is current; zero where there is nothing.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Names {
    pub display: usize,
    pub context: usize,
    pub draw: usize,
    pub read: usize,
}

/// A context that any thread may make current.
pub struct SharedContext {
    pub request: ContextRequest,
    group: Arc<ShareGroup>,
    /// Set while the context is current in some thread.
    names: Mutex<Option<Names>>,
    context: UnsafeCell<Box<Context>>,
}

// SAFETY: only the thread that has set `names` touches the context, and its pointers are not tied to a thread.
unsafe impl Send for SharedContext {}
// SAFETY: as for `Send`.
unsafe impl Sync for SharedContext {}

type Binding = (Api, Arc<SharedContext>);

thread_local! {
    // Without a destructor, which `exit` would run before the program's own handlers release their contexts.
    static BOUND: RefCell<ManuallyDrop<Option<Binding>>> = const { RefCell::new(ManuallyDrop::new(None)) };
}

impl SharedContext {
    /// A context that shares its objects with `share`.
    pub fn new(request: ContextRequest, share: Option<&Self>) -> Result<Arc<Self>, Refusal> {
        let (Ok(major @ 1..), Ok(minor)) = (u8::try_from(request.version.0), u8::try_from(request.version.1)) else {
            return Err(Refusal::NoSuchVersion);
        };
        let profile = if request.core { Profile::Core } else { Profile::Compatibility };
        let config = ContextConfig {
            version: (major, minor),
            profile,
            debug: request.debug,
            forward_compatible: request.forward_compatible,
            ..ContextConfig::default()
        };
        let group = share.map_or_else(Arc::default, |share| share.group.clone());
        let refusal = if major > VERSION.0 { Refusal::VersionTooHigh } else { Refusal::NoSuchVersion };
        let context = UnsafeCell::new(Context::new(config, group.clone()).map_err(|_| refusal)?);
        group.has_several_contexts.fetch_or(share.is_some(), Ordering::Relaxed);
        Ok(Arc::new(Self { request, group, names: Mutex::new(None), context }))
    }

    /// Whether it is current with surfaces in any thread.
    pub fn has_surfaces(&self) -> bool {
        self.names.lock().is_some_and(|names| names.draw != 0)
    }

    /// Makes the context current in this thread, with a draw and a read surface or with neither.
    pub fn make_current(
        self: &Arc<Self>,
        api: Api,
        names: Names,
        surfaces: Option<[Arc<SystemSurface>; 2]>,
    ) -> Result<(), &'static str> {
        let is_current_here =
            BOUND.with_borrow(|bound| bound.as_ref().is_some_and(|(_, current)| Arc::ptr_eq(current, self)));
        let mut claim = self.names.lock();
        if claim.is_some() && !is_current_here {
            return Err("the context is current in another thread");
        }
        *claim = Some(names);
        drop(claim);
        if is_current_here {
            finish();
        } else {
            release();
            BOUND.with_borrow_mut(|bound| **bound = Some((api, self.clone())));
            // SAFETY: this thread has claimed the context, and `BOUND` keeps it alive until it is released.
            unsafe { current::set(&raw mut **self.context.get()) };
        }
        with_context(|context| context.set_surfaces(surfaces));
        Ok(())
    }
}

/// Runs `action` on this thread's context, if there is one.
pub fn with_context<T>(action: impl FnOnce(&mut Context) -> T) -> Option<T> {
    // SAFETY: the context is this thread's, and no GL call is in progress.
    unsafe { current::get().as_mut() }.map(action)
}

/// What is current in this thread through `api`.
pub fn current(api: Api) -> Names {
    BOUND
        .with_borrow(|bound| bound.as_ref().filter(|bound| bound.0 == api).and_then(|bound| *bound.1.names.lock()))
        .unwrap_or_default()
}

/// Does all the work of this thread's context, and shows its front buffer.
pub fn finish() {
    with_context(|context| {
        context.flush_vertices();
        context.flush_front_buffer();
        context.queue.finish();
    });
}

/// Leaves this thread without a context.
pub fn release() {
    finish();
    with_context(|context| context.set_surfaces(None));
    // SAFETY: null is always allowed.
    unsafe { current::set(std::ptr::null_mut()) };
    if let Some((_, released)) = BOUND.with_borrow_mut(|bound| bound.take()) {
        *released.names.lock() = None;
    }
}

/// Shows the back buffer of `surface`, which need not be current.
pub fn swap_buffers(surface: &SystemSurface) {
    with_context(|context| context.present(surface)).unwrap_or_else(|| surface.swap(&mut Queue::new(raster_config())));
}
