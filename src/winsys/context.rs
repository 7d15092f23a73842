//! Making contexts, which GLX, EGL and OSMesa do alike.

use std::cell::UnsafeCell;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use parking_lot::Mutex;

use super::binding::{self, Names};
use crate::context::{Context, ContextConfig, ShareGroup};
use crate::gl::version::version;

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
    NoMemory,
}

impl Refusal {
    pub fn cause(self) -> &'static str {
        match self {
            Self::NoSuchVersion => "Smalti has no such version of the API, or not with these flags",
            Self::VersionTooHigh => "the version is newer than Smalti's",
            Self::NoErrorWithChecks => "a context without errors cannot be a debug or robust one",
            Self::UnlikeSharing => "contexts that share must agree on reset notification and on reporting errors",
            Self::NoMemory => "there is no memory for a context",
        }
    }
}

/// What a new context may take from the allocator, with room to spare.
const CONTEXT_BYTES: usize = 2 << 20;

/// A context that any thread may make current.
pub struct SharedContext {
    /// What the request got.
    pub config: ContextConfig,
    pub group: Arc<ShareGroup>,
    /// Set while the context is current in some thread.
    pub(super) claim: Mutex<Option<Names>>,
    pub(super) context: UnsafeCell<Box<Context>>,
}

// SAFETY: only the thread that has set `claim` touches the context, and its pointers are not tied to a thread.
unsafe impl Send for SharedContext {}
// SAFETY: as for `Send`.
unsafe impl Sync for SharedContext {}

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
        if share.is_some_and(|share| promises(&share.config) != promises(&config)) {
            return Err(Refusal::UnlikeSharing);
        }
        // A context is many small allocations, which cannot fail gracefully one by one.
        memmap2::MmapMut::map_anon(CONTEXT_BYTES).map_err(|_| Refusal::NoMemory)?;
        crate::recording::start();
        let group = share.map_or_else(Arc::default, |share| share.group.clone());
        let refusal = if major > version(config.profile).0 { Refusal::VersionTooHigh } else { Refusal::NoSuchVersion };
        let context = Context::new(config, group.clone()).map_err(|_| refusal)?;
        group.has_several_contexts.fetch_or(share.is_some(), Ordering::Relaxed);
        Ok(Arc::new(Self { config: context.config, group, claim: Mutex::new(None), context: UnsafeCell::new(context) }))
    }

    /// What it is current with, in any thread.
    pub fn names(&self) -> Option<Names> {
        *self.claim.lock()
    }

    /// Takes over the groups of attributes in `mask` from `source`.
    pub fn copy_state(&self, source: &Self, mask: u32) -> Result<(), &'static str> {
        let is_source_current_here = binding::is_current_here(source);
        if is_source_current_here {
            binding::finish();
        }
        let attributes = {
            let claim = source.claim.lock();
            if claim.is_some() && !is_source_current_here {
                return Err("the source is current in another thread");
            }
            // SAFETY: no other thread has the context, or can claim it while the lock is held.
            unsafe { &mut *source.context.get() }.save_attributes(mask)
        };
        let claim = self.claim.lock();
        if claim.is_some() {
            return Err("the destination is current");
        }
        // SAFETY: as above. Buffers that the destination's framebuffer lacks are left as they are.
        _ = unsafe { &mut *self.context.get() }.restore_attributes(&attributes);
        Ok(())
    }
}
