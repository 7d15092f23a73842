//! What goes wrong while recorded work runs, on any thread, and how that reaches the queue's owner.
//!
//! Work that finds no memory unwinds to the nearest [`Incidents::guard`], so that the hot loops return no results. Only
//! its own batch or tile is lost.

use std::any::Any;
use std::cell::Cell;
use std::collections::TryReserveError;
use std::panic::{self, AssertUnwindSafe};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering};

use crate::machine::memory::{Memory, OutOfMemory};
use crate::machine::reserve;

/// Something that the program should hear of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Incident {
    /// A shader's loops used up their budget.
    LoopCutOff = 1,
    /// Some work was dropped for want of memory.
    OutOfMemory = 2,
    /// A task panicked. Its queue passes that on to the next call that waits.
    Panic = 4,
}

/// The incidents that have not been reported yet.
#[derive(Default)]
pub struct Incidents(AtomicU8);

thread_local! {
    /// Set when a function that a kernel called has failed: whether that was for want of memory.
    static HELD_BACK: Cell<Option<bool>> = const { Cell::new(None) };
}

/// A kernel's frame fails with the second type.
fn is_out_of_memory(payload: &(dyn Any + Send)) -> bool {
    payload.is::<OutOfMemory>() || payload.is::<TryReserveError>()
}

impl Incidents {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.load(Ordering::Relaxed) == 0
    }

    /// Whether `incident` has happened since this was last asked.
    pub fn take(&self, incident: Incident) -> bool {
        self.0.fetch_and(!(incident as u8), Ordering::Relaxed) & incident as u8 != 0
    }

    pub(crate) fn has(&self, incident: Incident) -> bool {
        self.0.load(Ordering::Relaxed) & incident as u8 != 0
    }

    /// Moves those of `others` here.
    #[inline]
    pub(crate) fn take_over(&self, others: &Self) {
        if !others.is_empty() {
            self.0.fetch_or(others.0.swap(0, Ordering::Relaxed), Ordering::Relaxed);
        }
    }

    pub(crate) fn note(&self, incident: Incident) {
        self.0.fetch_or(incident as u8, Ordering::Relaxed);
    }

    /// Runs `work`, and returns whether it had the memory to finish. Panics pass through.
    pub(crate) fn guard(&self, work: impl FnOnce()) -> bool {
        let has_finished = match (panic::catch_unwind(AssertUnwindSafe(work)), HELD_BACK.take()) {
            (Err(payload), _) if !is_out_of_memory(&*payload) => panic::resume_unwind(payload),
            (_, Some(false)) => panic::resume_unwind(Box::new("a function that a kernel called has panicked")),
            (outcome, held_back) => outcome.is_ok() && held_back.is_none(),
        };
        if !has_finished {
            self.note(Incident::OutOfMemory);
        }
        has_finished
    }

    /// The same, but a panic is noted too, and goes no further.
    pub(crate) fn contain(&self, work: impl FnOnce()) -> bool {
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| self.guard(work)));
        outcome.inspect_err(|_| self.note(Incident::Panic)).unwrap_or(false)
    }
}

/// Runs a function that a kernel called. Nothing can unwind through machine code, so a failure waits for the guard.
#[inline]
pub(crate) fn hold_back_failure(body: impl FnOnce()) {
    if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(body)) {
        HELD_BACK.set(Some(is_out_of_memory(&*payload) && HELD_BACK.get() != Some(false)));
    }
}

/// Gives up the work in hand, unless the reserve can stand more allocations.
pub(crate) fn give_up_if_memory_is_low() {
    if reserve::is_low() {
        panic::resume_unwind(Box::new(OutOfMemory));
    }
}

/// Makes room for `more` items, or gives up the work in hand. The vector stays within reach of 32-bit offsets.
#[inline(always)]
pub(crate) fn make_room<T>(vector: &mut Vec<T>, more: usize) {
    #[cold]
    fn grow<T>(vector: &mut Vec<T>, more: usize) {
        let fits = vector.len().saturating_add(more) <= Memory::MAX / size_of::<T>();
        if !fits || vector.try_reserve(more).or_else(|_| vector.try_reserve_exact(more)).is_err() {
            panic::resume_unwind(Box::new(OutOfMemory));
        }
        give_up_if_memory_is_low();
    }
    if vector.capacity() - vector.len() < more {
        grow(vector, more);
    }
}

/// `Vec::resize`, through [`make_room`].
#[inline]
pub(crate) fn resize<T: Clone>(vector: &mut Vec<T>, len: usize, filler: T) {
    make_room(vector, len.saturating_sub(vector.len()));
    vector.resize(len, filler);
}

/// `Vec::extend_from_slice`, through [`make_room`].
#[inline]
pub(crate) fn append<T: Clone>(vector: &mut Vec<T>, items: &[T]) {
    make_room(vector, items.len());
    vector.extend_from_slice(items);
}

/// Something that the system refuses, for which there is a slower way to the same pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fallback {
    /// A worker could not be started.
    FewerThreads = 1,
    /// Executable memory was denied.
    Interpreter = 2,
}

static FALLBACK_WATCHER: OnceLock<fn(Fallback)> = OnceLock::new();

/// From now on, tells `watcher` the first time that the process falls back in each way.
pub fn watch_fallbacks(watcher: fn(Fallback)) {
    let _ = FALLBACK_WATCHER.set(watcher);
}

pub(crate) fn fall_back(fallback: Fallback) {
    static TOLD: AtomicU8 = AtomicU8::new(0);
    if TOLD.fetch_or(fallback as u8, Ordering::Relaxed) & fallback as u8 == 0 {
        FALLBACK_WATCHER.get().inspect(|watcher| watcher(fallback));
    }
}
