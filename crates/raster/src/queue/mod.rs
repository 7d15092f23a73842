//! The rasterizer's interface: a stream of draws, clears, copies and other work, recorded as a graph of tasks.
//!
//! Each task names the buffers and images that it reads and writes, and runs on the pool once the earlier tasks that
//! it conflicts with are done. So the result is that of doing everything in order, and a call waits only for the tasks
//! that its own result needs.

mod backlog;
mod buffers;
mod draws;
mod images;
mod open_pass;
mod operations;
mod recording;

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use backlog::Backlog;
pub use buffers::Obstacle;
use open_pass::OpenPass;
pub use operations::Operand;
use recording::Recording;

use crate::machine::float_mode::FloatMode;
use crate::machine::incidents::{Incident, Incidents};
use crate::machine::pool::{Pool, Start};
use crate::machine::task::{Each, Inputs, Task, Work};
use crate::passes::spares::Spares;
use crate::state::Config;
use crate::storage::uses::{Access, Uses};

/// One context's stream of work.
pub struct Queue {
    config: Config,
    /// Those that the owner is to hear of. They come from `unseen` when it waits, so the call does not depend on timing.
    incidents: Incidents,
    unseen: Arc<Incidents>,
    spares: Arc<Spares>,
    /// The pass that draws and clears are being added to.
    pass: Option<OpenPass>,
    backlog: Backlog,
    /// The work up to the end of the last frame.
    last_frame: Fence,
}

/// Some of a queue's work. Any thread can wait for it, once that queue has been flushed.
#[derive(Clone, Default)]
pub struct Fence(Inputs);

impl Fence {
    /// Does not wait, unless there is no worker that would do the work.
    pub fn poll(&self) -> bool {
        self.is_done() || !Pool::get().has_workers() && self.wait_until(None)
    }

    fn is_done(&self) -> bool {
        self.0.iter().all(Task::is_done)
    }

    /// Helps with the work, and returns whether it is done. A task that the thread has joined may outlast `deadline`.
    pub fn wait_until(&self, deadline: Option<Instant>) -> bool {
        Pool::get().wait(&self.0, deadline);
        self.is_done()
    }
}

impl Queue {
    /// Starts no thread yet.
    pub fn new(config: Config) -> Self {
        let (incidents, unseen, spares, backlog, last_frame) = Default::default();
        Self { config, incidents, unseen, spares, pass: None, backlog, last_frame }
    }

    /// What has gone wrong in the work that has been waited for.
    #[inline]
    pub fn incidents(&self) -> &Incidents {
        &self.incidents
    }

    /// Starts all recorded work, and returns.
    pub fn flush(&mut self) {
        self.drop_unread();
        self.close_pass(Start::Now);
    }

    /// The same, with the means to wait for it.
    pub fn fence(&mut self) -> Fence {
        self.flush();
        Fence(self.backlog.started(|_| true))
    }

    /// The work so far that adds to counters. It is not started.
    pub fn counting_work(&self) -> Fence {
        let open = self.pass.iter().map(|pass| &pass.recording).filter(|recording| recording.footprint.counts);
        let mut tasks = self.backlog.started(|footprint| footprint.counts);
        tasks.extend(open.map(|recording| recording.task.clone()));
        Fence(tasks)
    }

    /// Returns when the work is done.
    pub fn wait_for(&mut self, fence: &Fence) {
        self.release(&fence.0);
        self.wait(&fence.0);
    }

    /// Returns when all work is done that anything may come to look at.
    pub fn finish(&mut self) {
        self.drop_unread();
        self.close_pass_to_wait();
        self.wait(&self.backlog.started(|_| true));
    }

    /// Starts the frame's work, and waits for that of the frame before, so that the program is at most one ahead.
    pub fn end_frame(&mut self) {
        let fence = self.fence();
        let before = std::mem::replace(&mut self.last_frame, fence);
        self.wait(&before.0);
    }

    /// Drops all recorded work that has not begun.
    pub fn abandon(&mut self) {
        self.pass.iter().for_each(OpenPass::cancel);
        self.backlog.cancel_all();
        self.submit_pass(Start::Now);
    }

    /// Drops the work whose results are all in images that are overwritten, or [orphaned](crate::Owner), unread.
    pub fn drop_unread(&mut self) {
        if self.pass.as_ref().is_some_and(|pass| pass.recording.footprint.is_orphaned()) {
            self.submit_pass(Start::OnDemand);
        }
        self.backlog.drop_unread(self.pass.as_ref().map(|pass| &pass.recording.footprint));
    }

    /// To be called before storage is made that work may come to hold. That keeps what the program has since let go of,
    /// so the program is held back once it could be much.
    #[inline]
    pub fn note_allocation(&mut self, bytes: usize) {
        if self.backlog.holds_too_much() {
            self.close_pass(Start::Now);
            self.hold_back();
        }
        self.backlog.note_allocation(bytes);
    }

    /// Calls `run` with every number below `jobs`, on all threads, in the floating-point mode of plain Rust.
    pub fn parallel(&self, name: &'static str, jobs: usize, run: &(dyn Fn(usize) + Sync)) {
        self.share(name, jobs, &|job| {
            let _mode = FloatMode::standard();
            run(job)
        });
    }

    /// The same in the mode for rendering.
    fn share(&self, name: &'static str, jobs: usize, run: &(dyn Fn(usize) + Sync)) {
        if jobs <= 1 {
            let _mode = FloatMode::enter();
            return (0..jobs).for_each(|job| _ = self.incidents.guard(|| run(job)));
        }
        // SAFETY: the task is waited for below, and lets go of the function before it is done.
        let run: &'static (dyn Fn(usize) + Sync) = unsafe { std::mem::transmute(run) };
        let task = Task::new(&self.unseen);
        Pool::get().submit(&task, &[], Box::new(Each { name, jobs, run }), Start::OnDemand, self.config.threads);
        self.wait(&[task]);
    }

    fn recording(&self) -> Recording {
        Recording::new(&self.unseen, self.config.threads)
    }

    /// Hands work besides passes to the pool.
    fn submit(&mut self, recording: Recording, work: Box<dyn Work>) {
        let (task, is_watched) = (recording.task.clone(), recording.is_watched);
        let replaces = recording.footprint.replaces_any();
        self.backlog.push(task.clone(), recording.submit(work, Start::Now), Start::Now);
        if replaces {
            self.drop_unread();
        }
        if is_watched {
            self.wait(&[task]);
        }
        self.hold_back();
    }

    /// Submits those of `tasks` that this queue is still recording.
    fn release(&mut self, tasks: &[Task]) {
        let Some(pass) = &mut self.pass else { return };
        if tasks.contains(&pass.recording.task) {
            self.close_pass(Start::Now);
        } else if pass.has_batch_among(tasks) {
            pass.submit_batch(Start::Now);
        }
    }

    /// The same for the tasks that such a use would have to follow.
    fn release_conflicts(&mut self, uses: &Uses, access: Access, range: Range<usize>) {
        if self.pass.is_some() {
            self.release(&uses.conflicts(access, range));
        }
    }

    /// Returns when the calling thread can make such a use.
    fn wait_for_access(&mut self, uses: &Uses, access: Access, range: Range<usize>) {
        let tasks = uses.conflicts(access, range);
        tasks.iter().for_each(|task| task.note_user(&self.unseen));
        if self.pass.as_ref().is_some_and(|pass| tasks.contains(&pass.recording.task)) {
            self.close_pass_to_wait();
        }
        self.release(&tasks);
        self.wait(&tasks);
    }

    fn wait(&self, tasks: &[Task]) {
        Pool::get().wait(tasks, None);
        self.collect_incidents();
    }

    /// Makes what has gone wrong so far known to the owner. A panic goes on from here.
    pub fn collect_incidents(&self) {
        if self.unseen.is_empty() {
            return;
        }
        self.incidents.take_over(&self.unseen);
        if self.incidents.has(Incident::OutOfMemory) {
            self.spares.free();
        }
        if self.incidents.take(Incident::Panic) {
            std::panic::resume_unwind(Box::new("a task has panicked"));
        }
    }

    /// Waits for the oldest work, if there is too much.
    fn hold_back(&mut self) {
        let open_batches = self.pass.as_ref().map_or(0, OpenPass::batch_count);
        if let Some(oldest) = self.backlog.excess(open_batches, self.config.threads) {
            self.wait(&oldest);
        }
    }
}

impl Drop for Queue {
    /// Other contexts may share what it draws to.
    fn drop(&mut self) {
        if std::thread::panicking() {
            return self.abandon();
        }
        self.drop_unread();
        self.submit_pass(Start::Now);
        Pool::get().wait(&self.backlog.all(), None);
    }
}
