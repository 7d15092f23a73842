//! The threads that run the tasks of all queues of the process.
//!
//! Workers start with the first task that can run without being waited for, or is worth sharing, and sleep when there
//! is none. Whoever waits for a task works on it and on its inputs, so nothing depends on a thread that could not be
//! started.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::float_mode::FloatMode;
use super::graph::{Graph, Turn};
use super::incidents::{Fallback, fall_back};
use super::memory::Memory;
use super::task::{Running, Task, Work};
use super::timeline::{self, Activity};

/// A frame is several short phases, and waking a thread for each would cost more than watching for this long.
const SPIN: Duration = Duration::from_micros(100);
const STACK_BYTES: usize = 2 << 20;

#[derive(Default)]
struct Workers {
    /// How many there should be.
    wanted: usize,
    started: usize,
    /// In a task.
    busy: usize,
    sleeping: usize,
    /// Told to wake, and not yet awake.
    roused: usize,
    /// A thread could not be started. Trying again for each task would slow every frame.
    was_refused: bool,
}

#[derive(Default)]
struct State {
    graph: Graph,
    workers: Workers,
    /// The threads that sleep until the graph changes.
    waiters: usize,
    /// The forks that keep workers from taking tasks.
    forks: usize,
}

type Guard = MutexGuard<'static, State>;

#[derive(Default)]
pub struct Pool {
    state: Mutex<State>,
    wake: Condvar,
    progress: Condvar,
    /// These two are what spinning threads watch.
    has_ready: AtomicBool,
    changes: AtomicUsize,
}

/// When a task runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    /// As soon as its inputs are done.
    Now,
    /// Once something needs it.
    OnDemand,
}

thread_local! {
    /// Held across a fork. It has no destructor, which the thread would have to register.
    static FORK_LOCK: Cell<Option<std::mem::ManuallyDrop<Guard>>> = const { Cell::new(None) };
}

/// Lets the workers end their tasks, and keeps them from others, so that a child inherits no lock of theirs.
pub fn pause_for_fork() {
    let (pool, deadline) = (Pool::get(), Instant::now() + Duration::from_secs(60));
    let mut state = pool.lock();
    state.forks += 1;
    while state.workers.busy > 0 && Instant::now() < deadline {
        drop(state);
        std::thread::sleep(SPIN);
        state = pool.lock();
    }
    FORK_LOCK.set(Some(std::mem::ManuallyDrop::new(state)));
}

/// The child keeps the tasks that are left. It has none of the workers: new ones start when they are needed.
pub fn resume_after_fork(is_child: bool) {
    let Some(mut state) = FORK_LOCK.take().map(std::mem::ManuallyDrop::into_inner) else { return };
    state.forks -= 1;
    if is_child {
        (state.workers, state.waiters, state.forks) = Default::default();
    } else {
        Pool::get().announce(&mut state);
    }
}

fn spin_until(done: impl Fn() -> bool) -> bool {
    let start = Instant::now();
    while !done() {
        if start.elapsed() > SPIN {
            return false;
        }
        (0..8).for_each(|_| std::hint::spin_loop());
    }
    true
}

impl Pool {
    pub fn get() -> &'static Self {
        static POOL: LazyLock<Pool> = LazyLock::new(Pool::default);
        &POOL
    }

    fn lock(&'static self) -> Guard {
        // Nobody holds it for as long as going to sleep would take.
        for _ in 0..200 {
            match self.state.try_lock() {
                Ok(state) => return state,
                Err(_) => (0..2).for_each(|_| std::hint::spin_loop()),
            }
        }
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a task that runs after `inputs`. The process may have `threads` threads in all, counting the caller.
    pub fn submit(&'static self, task: &Task, inputs: &[Task], work: Box<dyn Work>, start: Start, threads: usize) {
        let _span = timeline::span(Activity::Submit, work.name(), task.id()).map(|span| span.after(inputs));
        let mut state = self.lock();
        state.workers.wanted = state.workers.wanted.max(threads - 1);
        state.graph.add(task, inputs, work);
        if start == Start::Now {
            state.graph.want(task.id());
            self.announce(&mut state);
        }
    }

    /// Lets tasks run that were to start on demand.
    pub fn start(&'static self, tasks: &[Task]) {
        let mut state = self.lock();
        tasks.iter().for_each(|task| state.graph.want(task.id()));
        self.announce(&mut state);
    }

    /// Whether tasks end without anyone waiting for them.
    pub fn has_workers(&'static self) -> bool {
        self.lock().workers.started > 0
    }

    /// Works on the submitted ones of `tasks` and on their inputs, until they are done or `deadline` has passed.
    pub fn wait(&'static self, tasks: &[Task], deadline: Option<Instant>) {
        if tasks.iter().all(Task::is_done) {
            return;
        }
        let (_span, _mode) = (timeline::span(Activity::Wait, "", 0).map(|span| span.after(tasks)), FloatMode::enter());
        let mut state = self.lock();
        tasks.iter().for_each(|task| state.graph.want(task.id()));
        let (needed, mut left) = (state.graph.needed_by(tasks), tasks);
        loop {
            left = &left[left.iter().take_while(|task| !state.graph.contains(task.id())).count()..];
            let patience = deadline.map_or(Duration::MAX, |end| end.saturating_duration_since(Instant::now()));
            if left.is_empty() || patience.is_zero() {
                return self.announce(&mut state);
            }
            let turn = state.graph.take(|id| needed.binary_search(&id).is_ok());
            self.announce(&mut state);
            state = match turn {
                Some(turn) => self.work(state, turn),
                None => self.await_change(state, patience),
            };
        }
    }

    fn await_change(&'static self, state: Guard, patience: Duration) -> Guard {
        let seen = self.changes.load(Ordering::Relaxed);
        let has_changed = || self.changes.load(Ordering::Relaxed) != seen;
        drop(state);
        spin_until(has_changed);
        let mut state = self.lock();
        state.waiters += 1;
        let outcome = self.progress.wait_timeout_while(state, patience, |_| !has_changed());
        let mut state = outcome.unwrap_or_else(PoisonError::into_inner).0;
        state.waiters -= 1;
        state
    }

    /// Tells the waiting threads that a task has ended or can be joined.
    fn note_change(&self, state: &State) {
        self.changes.fetch_add(1, Ordering::Relaxed);
        if state.waiters > 0 {
            self.progress.notify_all();
        }
    }

    /// Finds workers for the tasks that are ready.
    fn announce(&'static self, State { graph, workers, forks, .. }: &mut State) {
        let has_ready = graph.has_ready() && *forks == 0;
        if self.has_ready.load(Ordering::Relaxed) != has_ready {
            self.has_ready.store(has_ready, Ordering::Relaxed);
        }
        if !has_ready {
            return;
        }
        while workers.started < workers.wanted && !workers.was_refused {
            if self.start_worker() {
                workers.started += 1;
            } else {
                workers.was_refused = true;
                fall_back(Fallback::FewerThreads);
            }
        }
        if workers.sleeping > 0 {
            let coming = workers.started - workers.busy - workers.sleeping;
            let more = graph.demand(coming + workers.sleeping).saturating_sub(coming);
            (workers.sleeping, workers.roused) = (workers.sleeping - more, workers.roused + more);
            if workers.sleeping == 0 { self.wake.notify_all() } else { (0..more).for_each(|_| self.wake.notify_one()) }
        }
    }

    /// Does a thread's part of a task. The caller announces what that has made ready.
    fn work(&'static self, state: Guard, turn: Turn) -> Guard {
        let has_workers = state.workers.wanted > 0;
        drop(state);
        let shared = match turn {
            Turn::Join(running) => running,
            Turn::Begin(task, work) => {
                let running = Running::begin(task, work);
                if running.spread.threads <= 1 || !has_workers {
                    running.run();
                    return self.complete(running);
                }
                let (running, mut state) = (Arc::new(running), self.lock());
                state.graph.share(&running);
                self.announce(&mut state);
                self.note_change(&state);
                running
            }
        };
        shared.run();
        let mut state = self.lock();
        let Some(running) = state.graph.leave(shared) else { return state };
        self.announce(&mut state);
        drop(state);
        self.complete(running)
    }

    fn complete(&'static self, running: Running) -> Guard {
        let (task, mut state) = (running.end(), self.lock());
        state.graph.complete(&task);
        self.note_change(&state);
        state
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

    fn serve(&'static self) {
        let (_mode, mut state) = (FloatMode::enter(), self.lock());
        loop {
            let turn = if state.forks == 0 { state.graph.take(|_| true) } else { None };
            state.workers.busy += usize::from(turn.is_some());
            self.announce(&mut state);
            if let Some(turn) = turn {
                state = self.work(state, turn);
                state.workers.busy -= 1;
                continue;
            }
            drop(state);
            let is_needed = spin_until(|| self.has_ready.load(Ordering::Relaxed));
            state = self.lock();
            if !is_needed && !self.has_ready.load(Ordering::Relaxed) {
                state.workers.sleeping += 1;
                let outcome = self.wake.wait_while(state, |state| state.workers.roused == 0);
                state = outcome.unwrap_or_else(PoisonError::into_inner);
                state.workers.roused -= 1;
            }
        }
    }
}
