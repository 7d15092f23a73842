//! Lets the host `fork` at any moment.
//!
//! The child has only the thread that forked, so a lock that another held would stay locked for ever. A fork therefore
//! waits until the other threads have left the driver, and keeps them out until it is done.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering, compiler_fence};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::abi::current;

/// A call may be waiting for the thread that forks, as for a display that it has locked, so the fork cannot wait for ever.
const PATIENCE: Duration = Duration::from_secs(10);
/// Between two looks at what is waited for. It is also far longer than a store takes to reach the other CPUs.
const PAUSE: Duration = Duration::from_micros(200);

/// The forks that are under way.
static FORKS: AtomicUsize = AtomicUsize::new(0);
/// The threads in window-system calls.
static VISITORS: AtomicUsize = AtomicUsize::new(0);
/// The flag of every context.
static FLAGS: Mutex<Vec<Arc<Flag>>> = Mutex::new(Vec::new());

thread_local! {
    static IS_VISITING: Cell<bool> = const { Cell::new(false) };
}

/// Has a cache line to itself, since every call writes it.
#[derive(Default)]
#[repr(align(128))]
struct Flag(AtomicBool);

fn flags() -> MutexGuard<'static, Vec<Arc<Flag>>> {
    FLAGS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn is_forking() -> bool {
    FORKS.load(Ordering::SeqCst) > 0
}

fn wait_for_forks() {
    while is_forking() {
        std::thread::sleep(PAUSE);
    }
}

/// Shows whether a GL call is running on a context.
///
/// A fence would cost more than many calls do. So a call sets its flag and then reads the alerts without one, and a
/// fork pauses between raising its alert and reading the flags.
pub struct Presence(Arc<Flag>);

impl Default for Presence {
    fn default() -> Self {
        let flag = Arc::<Flag>::default();
        flags().push(flag.clone());
        Self(flag)
    }
}

impl Drop for Presence {
    fn drop(&mut self) {
        flags().retain(|flag| !Arc::ptr_eq(flag, &self.0));
    }
}

impl Presence {
    /// The caller looks for an [alert](super::alerts) next, and [gives way](Self::give_way) if there is one.
    #[inline]
    pub fn arrive(&self) {
        self.0.0.store(true, Ordering::Relaxed);
        compiler_fence(Ordering::SeqCst);
    }

    #[inline]
    pub fn leave(&self) {
        self.0.0.store(false, Ordering::Release);
    }

    /// Steps outside for as long as a fork is under way.
    pub fn give_way(&self) {
        while is_forking() && !IS_VISITING.get() {
            self.leave();
            wait_for_forks();
            self.arrive();
        }
    }
}

/// This thread's flag, if it is in a GL call.
fn own_flag() -> Option<*const Flag> {
    // SAFETY: the current context is alive, and this field never changes.
    let flag = unsafe { current::get().as_ref().map(|context| &*context.presence.0) };
    flag.filter(|flag| flag.0.load(Ordering::Relaxed)).map(std::ptr::from_ref)
}

/// Keeps forks waiting while a window-system call runs.
pub struct Visit(());

impl Visit {
    /// `None` if the thread is in the driver already, as when Xlib calls back.
    pub fn begin() -> Option<Self> {
        if IS_VISITING.get() || own_flag().is_some() {
            return None;
        }
        VISITORS.fetch_add(1, Ordering::SeqCst);
        while is_forking() {
            VISITORS.fetch_sub(1, Ordering::SeqCst);
            wait_for_forks();
            VISITORS.fetch_add(1, Ordering::SeqCst);
        }
        IS_VISITING.set(true);
        Some(Self(()))
    }
}

impl Drop for Visit {
    fn drop(&mut self) {
        IS_VISITING.set(false);
        VISITORS.fetch_sub(1, Ordering::SeqCst);
    }
}

extern "C" fn before() {
    FORKS.fetch_add(1, Ordering::SeqCst);
    super::alert();
    // A debug callback may fork.
    let (own_flag, own_visits) = (own_flag(), usize::from(IS_VISITING.get()));
    let is_other_call = |flag: &Arc<Flag>| Some(Arc::as_ptr(flag)) != own_flag && flag.0.load(Ordering::Acquire);
    let start = Instant::now();
    loop {
        if flags().is_empty() && VISITORS.load(Ordering::SeqCst) == 0 {
            break;
        }
        std::thread::sleep(PAUSE);
        let is_busy = VISITORS.load(Ordering::SeqCst) > own_visits || flags().iter().any(is_other_call);
        if !is_busy || start.elapsed() > PATIENCE {
            break;
        }
    }
    smalti_raster::pause_for_fork();
}

extern "C" fn in_parent() {
    smalti_raster::resume_after_fork(false);
    FORKS.fetch_sub(1, Ordering::SeqCst);
}

extern "C" fn in_child() {
    smalti_raster::resume_after_fork(true);
    crate::trace::forget();
    VISITORS.store(IS_VISITING.get().into(), Ordering::SeqCst);
    FORKS.store(0, Ordering::SeqCst);
}

/// Runs when the library is loaded. Doing it on first use would take a lock, which a fork could catch held.
#[used]
#[unsafe(link_section = ".init_array")]
static WATCH_FORKS: extern "C" fn() = {
    extern "C" fn watch() {
        // SAFETY: the handlers are plain functions of a library that is never unloaded.
        unsafe { libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child)) };
    }
    watch
};
