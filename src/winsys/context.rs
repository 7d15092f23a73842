//! Contexts as GLX, EGL and OSMesa see them: made on request, and current in at most one thread.

use std::cell::{RefCell, UnsafeCell};
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use parking_lot::Mutex;
use smalti_raster::Queue;

use crate::abi::current;
use crate::context::{Context, ContextConfig, ShareGroup};
use crate::gl::framebuffer::SystemSurface;
use crate::gl::version::{raster_config, version};

/// The longest swap interval.
pub const MAX_SWAP_INTERVAL: u32 = 8;

/// The attributes of a new context, as the program gave them.
#[derive(Clone, Copy)]
pub struct ContextRequest {
    /// Stands in for the version of `config`, which cannot hold every number.
    pub version: (i32, i32),
    pub config: ContextConfig,
}

impl Default for ContextRequest {
    fn default() -> Self {
        Self { version: (1, 0), config: ContextConfig::default() }
    }
}

/// Applies the context flags that GLX and EGL number alike. Returns whether there were no others.
pub fn apply_flags(config: &mut ContextConfig, flags: i32) -> bool {
    config.debug |= flags & 1 != 0;
    config.forward_compatible |= flags & 2 != 0;
    config.robust |= flags & 4 != 0;
    flags & !7 == 0
}

/// Why there is no context for a request.
#[derive(Clone, Copy)]
pub enum Refusal {
    NoSuchVersion,
    VersionTooHigh,
    NoErrorWithChecks,
    UnlikeSharing,
}

impl Refusal {
    pub fn cause(self) -> &'static str {
        match self {
            Self::NoSuchVersion => "Smalti has no such version of the API, or not with these flags",
            Self::VersionTooHigh => "the version is newer than Smalti's",
            Self::NoErrorWithChecks => "a context without errors cannot be a debug or robust one",
            Self::UnlikeSharing => "contexts that share must agree on reset notification and on reporting errors",
        }
    }
}

/// The interface through which a context was made current.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Api {
    Glx,
    Egl,
    OsMesa,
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
    pub group: Arc<ShareGroup>,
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
        let config = ContextConfig { version: (major, minor), ..request.config };
        if config.no_error && (config.debug || config.robust) {
            return Err(Refusal::NoErrorWithChecks);
        }
        let promises = |config: &ContextConfig| (config.no_error, config.lose_on_reset);
        if share.is_some_and(|share| promises(&share.request.config) != promises(&config)) {
            return Err(Refusal::UnlikeSharing);
        }
        crate::recording::start();
        let group = share.map_or_else(Arc::default, |share| share.group.clone());
        let refusal = if major > version(config.profile).0 { Refusal::VersionTooHigh } else { Refusal::NoSuchVersion };
        let context = UnsafeCell::new(Context::new(config, group.clone()).map_err(|_| refusal)?);
        group.has_several_contexts.fetch_or(share.is_some(), Ordering::Relaxed);
        Ok(Arc::new(Self { request, group, names: Mutex::new(None), context }))
    }

    /// What it is current with, in any thread.
    pub fn names(&self) -> Option<Names> {
        *self.names.lock()
    }

    fn is_current_here(&self) -> bool {
        BOUND.with_borrow(|bound| bound.as_ref().is_some_and(|(_, current)| std::ptr::eq(&**current, self)))
    }

    /// Whether another thread has it current with the surface called `surface`.
    pub fn is_current_elsewhere_with(&self, surface: usize) -> bool {
        !self.is_current_here() && self.names().is_some_and(|names| names.draw == surface || names.read == surface)
    }

    /// Takes over the groups of attributes in `mask` from `source`.
    pub fn copy_state(&self, source: &Self, mask: u32) -> Result<(), &'static str> {
        let attributes = {
            let claim = source.names.lock();
            if claim.is_some() && !source.is_current_here() {
                return Err("the source is current in another thread");
            }
            finish();
            // SAFETY: no other thread has the context, or can claim it while the lock is held.
            unsafe { &mut *source.context.get() }.save_attributes(mask)
        };
        let claim = self.names.lock();
        if claim.is_some() {
            return Err("the destination is current");
        }
        // SAFETY: as above. Buffers that the destination's framebuffer lacks are left as they are.
        _ = unsafe { &mut *self.context.get() }.restore_attributes(&attributes);
        Ok(())
    }

    /// Makes the context current in this thread, with a draw and a read surface or with neither.
    pub fn make_current(
        self: &Arc<Self>,
        api: Api,
        names: Names,
        surfaces: Option<[Arc<SystemSurface>; 2]>,
    ) -> Result<(), &'static str> {
        let (is_current_here, mut claim) = (self.is_current_here(), self.names.lock());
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
    if with_context(|context| !context.config.keeps_work_on_release) == Some(true) {
        finish();
    }
    with_context(|context| context.set_surfaces(None));
    // SAFETY: null is always allowed.
    unsafe { current::set(std::ptr::null_mut()) };
    if let Some((_, released)) = BOUND.with_borrow_mut(|bound| bound.take()) {
        *released.names.lock() = None;
    }
}

/// Runs `action` with the queue of this thread's context, after its waiting vertices, or else with an empty one.
pub fn with_queue<T>(mut action: impl FnMut(&mut Queue) -> T) -> T {
    let in_context = with_context(|context| {
        context.flush_vertices();
        action(&mut context.queue)
    });
    in_context.unwrap_or_else(|| action(&mut Queue::new(raster_config())))
}

/// Sets a swap interval, unless the user has switched waiting off with Mesa's variable.
pub fn set_swap_interval(surface: &SystemSurface, interval: u32) {
    let never_waits = std::env::var_os("vblank_mode").is_some_and(|mode| mode == "0");
    surface.set_swap_interval(if never_waits { 0 } else { interval });
}

/// Shows the back buffer of `surface`, which need not be current.
pub fn swap_buffers(surface: &SystemSurface) {
    with_context(|context| context.present(surface)).unwrap_or_else(|| surface.swap(&mut Queue::new(raster_config())));
}
