//! The worker threads, which all queues of the process share.
//!
//! They start with the first piece of work that is worth sharing, and sleep when there is none. Whoever hands work
//! out also works on it, so nothing waits for a thread that could not be started. The child of a `fork` gets a new pool.

use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::machine::float_mode::FloatMode;
use crate::machine::incidents::{Fallback, fall_back};
use crate::machine::memory::Memory;

/// A frame is several short phases, and waking a thread for each would cost more than watching for this long.
const SPIN: Duration = Duration::from_micros(100);
const STACK_BYTES: usize = 2 << 20;

/// Something that a worker may do. It must not panic, and whoever needs it done does it too.
pub trait Work: Send + Sync {
    fn help(&self);
}

#[derive(Default)]
struct State {
    queue: VecDeque<Arc<dyn Work>>,
    started: usize,
    sleeping: usize,
    /// A thread could not be started. Trying again for each piece of work would slow every frame.
    was_refused: bool,
}

#[derive(Default)]
pub struct Pool {
    state: Mutex<State>,
    wake: Condvar,
    queued: AtomicUsize,
    /// The work that is queued or under way on a worker.
    unfinished: AtomicUsize,
}

static POOL: AtomicPtr<Pool> = AtomicPtr::new(std::ptr::null_mut());

/// Waits until the workers are idle. Before a `fork`, that keeps the child from inheriting their locks.
pub fn wait_for_workers() {
    // SAFETY: pools are leaked.
    let Some(pool) = (unsafe { POOL.load(Ordering::Acquire).as_ref() }) else { return };
    // Another thread may keep them busy.
    let deadline = Instant::now() + Duration::from_secs(60);
    while pool.unfinished.load(Ordering::Acquire) > 0 && Instant::now() < deadline {
        std::thread::sleep(SPIN);
    }
}

/// For the child of a `fork`, which has none of the workers: new ones start when they are needed.
pub fn forget_workers() {
    POOL.store(std::ptr::null_mut(), Ordering::Release);
}

fn spin_until(done: impl Fn() -> bool) -> bool {
    let start = Instant::now();
    while !done() {
        if start.elapsed() > SPIN {
            return false;
        }
        (0..32).for_each(|_| std::hint::spin_loop());
    }
    true
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Pool {
    pub fn get() -> &'static Self {
        if POOL.load(Ordering::Acquire).is_null() {
            let new = Box::into_raw(Box::default());
            let _ = POOL.compare_exchange(std::ptr::null_mut(), new, Ordering::AcqRel, Ordering::Acquire);
        }
        // SAFETY: pools are leaked, and this one was just seen or set.
        unsafe { &*POOL.load(Ordering::Acquire) }
    }

    /// Offers `work` to `copies` workers, of the `threads - 1` that there may be.
    pub fn offer(&'static self, work: &Arc<dyn Work>, copies: usize, threads: usize) {
        let mut state = lock(&self.state);
        while state.started + 1 < threads && !state.was_refused {
            if self.start_worker() {
                state.started += 1;
            } else {
                state.was_refused = true;
                fall_back(Fallback::FewerThreads);
            }
        }
        let copies = copies.min(state.started);
        state.queue.extend(std::iter::repeat_n(work, copies).cloned());
        self.unfinished.fetch_add(copies, Ordering::Relaxed);
        self.queued.store(state.queue.len(), Ordering::Release);
        let sleeping = state.sleeping;
        drop(state);
        (0..copies.min(sleeping)).for_each(|_| self.wake.notify_one());
    }

    /// The worker starts with signals blocked, so that the host's handlers run on the host's threads. Those that a
    /// thread causes itself stay open: blocked, they would end the process without asking the host's handler.
    fn start_worker(&'static self) -> bool {
        // The C library ends the process if a new thread finds no memory for its thread-local data.
        if Memory::zeroed(2 * STACK_BYTES).is_err() {
            return false;
        }
        // SAFETY: the sets are initialised before they are used, and the old mask is put back.
        unsafe {
            let (mut all, mut old) = (std::mem::zeroed(), std::mem::zeroed());
            libc::sigfillset(&mut all);
            for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGILL, libc::SIGTRAP, libc::SIGSYS] {
                libc::sigdelset(&mut all, signal);
            }
            libc::pthread_sigmask(libc::SIG_SETMASK, &all, &mut old);
            let started = std::thread::Builder::new()
                .name("smalti".into())
                .stack_size(STACK_BYTES)
                .spawn(|| self.serve())
                .is_ok();
            libc::pthread_sigmask(libc::SIG_SETMASK, &old, std::ptr::null_mut());
            started
        }
    }

    fn serve(&self) {
        let _mode = FloatMode::enter();
        loop {
            spin_until(|| self.queued.load(Ordering::Acquire) > 0);
            let mut state = lock(&self.state);
            state.sleeping += 1;
            state = self.wake.wait_while(state, |state| state.queue.is_empty()).unwrap_or_else(PoisonError::into_inner);
            state.sleeping -= 1;
            let work = state.queue.pop_front();
            self.queued.store(state.queue.len(), Ordering::Release);
            drop(state);
            work.inspect(|work| work.help());
            self.unfinished.fetch_sub(1, Ordering::Release);
        }
    }

    /// Runs `task` here and on up to `helpers` workers at once, and returns when all that began it have finished.
    pub fn share(&'static self, helpers: usize, threads: usize, task: &(dyn Fn() + Sync)) {
        if helpers == 0 || threads <= 1 {
            return task();
        }
        // SAFETY: the task is taken away again, and its runs are waited for, before this function returns.
        let task: &'static (dyn Fn() + Sync) = unsafe { std::mem::transmute(task) };
        let shared = Arc::new(Shared { task: Mutex::new(Some(task)), ..Shared::default() });
        self.offer(&(shared.clone() as Arc<dyn Work>), helpers, threads);
        shared.help();
        *lock(&shared.task) = None;
        let is_running = || shared.running.load(Ordering::Acquire) > 0;
        if !spin_until(|| !is_running()) {
            drop(shared.finished.wait_while(lock(&shared.task), |_| is_running()));
        }
        if let Some(payload) = lock(&shared.panic).take() {
            panic::resume_unwind(payload);
        }
    }
}

#[derive(Default)]
struct Shared {
    task: Mutex<Option<&'static (dyn Fn() + Sync)>>,
    /// Changes only while `task` is locked.
    running: AtomicUsize,
    finished: Condvar,
    panic: Mutex<Option<Box<dyn std::any::Any + Send>>>,
}

impl Work for Shared {
    fn help(&self) {
        let Some(task) = lock(&self.task).inspect(|_| _ = self.running.fetch_add(1, Ordering::Relaxed)) else { return };
        if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(task)) {
            *lock(&self.panic) = Some(payload);
        }
        let task = lock(&self.task);
        self.running.fetch_sub(1, Ordering::Release);
        if task.is_none() {
            self.finished.notify_all();
        }
    }
}
