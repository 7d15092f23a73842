//! Tells a watcher what each thread spends its time on.

use std::sync::OnceLock;
use std::time::Instant;

use super::task::Task;

/// What a thread did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// It handed a task to the pool.
    Submit,
    /// The part of a task that comes before its jobs.
    Begin,
    Job,
    /// The part that comes after them.
    End,
    /// A call needed tasks to be done. Meanwhile its thread works on them.
    Wait,
    /// It made a kernel.
    Compile,
}

/// An activity that has just ended on this thread.
pub struct Event<'a> {
    pub activity: Activity,
    /// The kind of task or kernel.
    pub name: &'static str,
    /// Zero if it is about none.
    pub task: u64,
    /// The tasks that the submitted task, or the call, waits for.
    pub inputs: &'a [u64],
    pub start: Instant,
}

static WATCHER: OnceLock<fn(&Event)> = OnceLock::new();

/// From now on, tells `watcher` of every activity.
pub fn watch_timeline(watcher: fn(&Event)) {
    let _ = WATCHER.set(watcher);
}

/// Reports its activity when it is dropped.
pub struct Span {
    activity: Activity,
    name: &'static str,
    task: u64,
    inputs: Vec<u64>,
    start: Instant,
}

/// `None` unless someone is watching.
#[inline]
pub fn span(activity: Activity, name: &'static str, task: u64) -> Option<Span> {
    WATCHER.get().map(|_| Span { activity, name, task, inputs: Vec::new(), start: Instant::now() })
}

impl Span {
    pub fn after(mut self, inputs: &[Task]) -> Self {
        self.inputs = inputs.iter().map(Task::id).collect();
        self
    }
}

impl Drop for Span {
    fn drop(&mut self) {
        let Self { activity, name, task, start, .. } = *self;
        WATCHER.get().inspect(|watcher| watcher(&Event { activity, name, task, inputs: &self.inputs, start }));
    }
}
