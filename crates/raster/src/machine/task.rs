//! A piece of recorded work, and how its jobs are shared out.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};

use smallvec::SmallVec;

use super::incidents::{Incident, Incidents};
use super::timeline::{self, Activity, Span};

/// The tasks that one has to wait for.
pub type Inputs = SmallVec<[Task; 4]>;

/// Names work from when its recording begins. The [pool](super::pool) knows of it only once it is submitted.
#[derive(Clone)]
pub struct Task(Arc<Status>);

struct Status {
    id: u64,
    /// Those of the queue that recorded it.
    incidents: Arc<Incidents>,
    is_submitted: AtomicBool,
    is_done: AtomicBool,
    is_cancelled: AtomicBool,
    is_shared: AtomicBool,
}

impl PartialEq for Task {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Task {
    pub fn new(incidents: &Arc<Incidents>) -> Self {
        static LAST_ID: AtomicU64 = AtomicU64::new(0);
        let (is_submitted, is_done, is_cancelled, is_shared) = Default::default();
        let (id, incidents) = (LAST_ID.fetch_add(1, Ordering::Relaxed) + 1, incidents.clone());
        Self(Arc::new(Status { id, incidents, is_submitted, is_done, is_cancelled, is_shared }))
    }

    /// Never zero. Earlier tasks have lower ones, and go first.
    #[inline]
    pub fn id(&self) -> u64 {
        self.0.id
    }

    pub fn incidents(&self) -> &Arc<Incidents> {
        &self.0.incidents
    }

    pub fn is_submitted(&self) -> bool {
        self.0.is_submitted.load(Ordering::Acquire)
    }

    pub(super) fn mark_submitted(&self) {
        self.0.is_submitted.store(true, Ordering::Release);
    }

    #[inline]
    pub fn is_done(&self) -> bool {
        self.0.is_done.load(Ordering::Acquire)
    }

    pub fn mark_done(&self) {
        self.0.is_done.store(true, Ordering::Release);
    }

    /// Drops the jobs that no thread has begun. It still ends after its inputs, so what waits for it keeps its order.
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Ordering::Relaxed);
    }

    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.is_cancelled.load(Ordering::Relaxed)
    }

    /// Notes that the queue with these incidents needs it.
    pub fn note_user(&self, incidents: &Arc<Incidents>) {
        if !Arc::ptr_eq(incidents, &self.0.incidents) {
            self.0.is_shared.store(true, Ordering::Relaxed);
        }
    }

    /// Whether a queue besides its own needs it.
    pub fn is_shared(&self) -> bool {
        self.0.is_shared.load(Ordering::Relaxed)
    }
}

/// How a task divides.
#[derive(Clone, Copy, Default)]
pub struct Spread {
    pub jobs: usize,
    /// The most threads that are worth waking for them.
    pub threads: usize,
}

impl Spread {
    /// Each job is worth a thread.
    pub fn of(jobs: usize) -> Self {
        Self { jobs, threads: jobs }
    }
}

/// What a task does. It is dropped before the task counts as done.
pub trait Work: Send + Sync {
    /// For the timeline.
    fn name(&self) -> &'static str;

    /// Runs on one thread, once the inputs are done.
    fn begin(&mut self, incidents: &Incidents) -> Spread;

    /// Does jobs until none is left, on any number of threads at once. If it finds no memory for one, it is called
    /// again for the next.
    fn run(&self, _jobs: &Jobs, _incidents: &Incidents) {}
}

/// Work that has begun.
pub(super) struct Running {
    pub task: Task,
    pub work: Box<dyn Work>,
    pub spread: Spread,
    taken: AtomicUsize,
}

impl Running {
    pub fn begin(task: Task, mut work: Box<dyn Work>) -> Self {
        let mut spread = Spread::default();
        if !task.is_cancelled() {
            let _span = timeline::span(Activity::Begin, work.name(), task.id());
            task.incidents().contain(|| spread = work.begin(task.incidents()));
        }
        Self { task, work, spread, taken: AtomicUsize::new(0) }
    }

    pub fn run(&self) {
        let (jobs, incidents) = (Jobs { running: self, span: Cell::new(None) }, self.task.incidents());
        // Work that fails before it takes a job would fail for ever.
        let mut before = usize::MAX;
        while let taken = self.taken.load(Ordering::Relaxed)
            && taken < self.spread.jobs
            && taken != std::mem::replace(&mut before, taken)
            && !incidents.has(Incident::Panic)
            && !incidents.contain(|| self.work.run(&jobs, incidents))
        {}
    }

    /// Lets go of what the work holds.
    pub fn end(self) -> Task {
        let Self { task, work, .. } = self;
        let _span = timeline::span(Activity::End, work.name(), task.id());
        task.incidents().contain(|| drop(work));
        task
    }
}

/// One thread's access to the jobs of a task.
pub struct Jobs<'a> {
    running: &'a Running,
    span: Cell<Option<Span>>,
}

impl Jobs<'_> {
    /// The number of a job that no thread has had.
    #[inline]
    pub fn take(&self) -> Option<usize> {
        let Running { task, work, spread, taken } = self.running;
        self.span.set(None);
        let job =
            Some(taken.fetch_add(1, Ordering::Relaxed)).filter(|&job| job < spread.jobs && !task.is_cancelled())?;
        self.span.set(timeline::span(Activity::Job, work.name(), task.id()));
        Some(job)
    }
}

/// Work that is a call of one function for each job.
pub struct Each<F> {
    pub name: &'static str,
    pub jobs: usize,
    pub run: F,
}

impl<F: Fn(usize) + Send + Sync> Work for Each<F> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn begin(&mut self, _: &Incidents) -> Spread {
        Spread::of(self.jobs)
    }

    fn run(&self, jobs: &Jobs, _: &Incidents) {
        std::iter::from_fn(|| jobs.take()).for_each(&self.run);
    }
}
