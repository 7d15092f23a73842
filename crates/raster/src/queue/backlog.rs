//! The work that a queue has submitted: which of it nothing will read, and when there is too much.

use std::collections::VecDeque;
use std::sync::Weak;

use smallvec::SmallVec;

use super::recording::{Footprint, Output, Parts};
use crate::machine::pool::{Pool, Start};
use crate::machine::task::{Inputs, Task};
use crate::storage::Image;

/// A pass ends with this many batches, which bounds the memory that vertices take.
pub const MOST_BATCHES_IN_PASS: usize = 64;
/// This many more for each thread may be under way in all, to keep the threads busy from one pass to the next.
const MORE_BATCHES_FOR_THREAD: usize = 4;
const MOST_TASKS: usize = 128;
/// Of storage that was made while there was work, which may be all that holds it.
const MOST_BYTES: usize = 64 << 20;

struct Entry {
    task: Task,
    footprint: Footprint,
    start: Start,
    bytes: usize,
}

#[derive(Default)]
pub struct Backlog {
    /// In order. Some may be done.
    entries: VecDeque<Entry>,
    /// The sums over them.
    batches: usize,
    bytes: usize,
    /// What has been allocated since the last entry.
    new_bytes: usize,
}

/// What the work after some point makes of the images as they are there.
#[derive(Default)]
struct Future<'a> {
    /// Replaced before anything reads them.
    replaced: SmallVec<[&'a Output; 8]>,
    read: SmallVec<[*const Image; 16]>,
}

impl<'a> Future<'a> {
    fn ignores(&self, output: &Output) -> bool {
        let covers = |later: &&Output| {
            let has_layers = later.layers.start <= output.layers.start && output.layers.end <= later.layers.end;
            Weak::ptr_eq(&later.image, &output.image) && has_layers && later.replaced.contains(output.written)
        };
        self.replaced.iter().any(covers) || output.is_orphaned() && !self.read.contains(&output.image.as_ptr())
    }

    fn note_read(&mut self, image: &Weak<Image>, layers: &std::ops::Range<usize>) {
        let overlaps = |later: &Output| later.layers.start < layers.end && layers.start < later.layers.end;
        self.replaced.retain(|later| !(Weak::ptr_eq(&later.image, image) && overlaps(later)));
        if image.upgrade().is_some_and(|image| image.is_orphaned()) {
            self.read.push(image.as_ptr());
        }
    }

    /// Steps back over work that is kept.
    fn precede_with(&mut self, footprint: &'a Footprint) {
        footprint.outputs.iter().for_each(|output| self.note_read(&output.image, &output.layers));
        self.replaced.extend(footprint.outputs.iter().filter(|output| output.replaced != Parts::NONE));
        footprint.reads.iter().for_each(|image| self.note_read(image, &crate::storage::uses::WHOLE));
    }
}

impl Entry {
    /// The pass goes first, so that it never finds a batch missing.
    fn cancel(&self) {
        std::iter::once(&self.task).chain(&self.footprint.batches).for_each(Task::cancel);
    }
}

impl Backlog {
    pub fn push(&mut self, task: Task, footprint: Footprint, start: Start) {
        while let Some(entry) = self.entries.pop_front_if(|entry| entry.task.is_done()) {
            (self.batches, self.bytes) = (self.batches - entry.footprint.batch_count, self.bytes - entry.bytes);
        }
        let bytes = std::mem::take(&mut self.new_bytes);
        (self.batches, self.bytes) = (self.batches + footprint.batch_count, self.bytes + bytes);
        self.entries.push_back(Entry { task, footprint, start, bytes });
    }

    fn unfinished(&self) -> impl DoubleEndedIterator<Item = &Entry> {
        self.entries.iter().filter(|entry| !entry.task.is_done())
    }

    pub fn all(&self) -> Inputs {
        self.unfinished().map(|entry| entry.task.clone()).collect()
    }

    /// The unfinished tasks that `accepts`, but for those that wait for a demand.
    pub fn started(&self, accepts: impl Fn(&Footprint) -> bool) -> Inputs {
        let entries = self.unfinished().filter(|entry| entry.start == Start::Now && accepts(&entry.footprint));
        entries.map(|entry| entry.task.clone()).collect()
    }

    pub fn cancel_all(&self) {
        self.unfinished().for_each(Entry::cancel);
        Pool::get().start(&self.all());
    }

    /// Cancels the tasks that no later one needs. `open` is that of the pass which is still being recorded.
    pub fn drop_unread(&self, open: Option<&Footprint>) {
        let mut entries = self.unfinished().rev().filter(|entry| !entry.task.is_cancelled()).peekable();
        let (mut future, mut dropped) = (Future::default(), Inputs::new());
        open.filter(|_| entries.peek().is_some()).inspect(|footprint| future.precede_with(footprint));
        for entry @ Entry { task, footprint, .. } in entries {
            if !task.is_shared() && footprint.is_unneeded(|output| future.ignores(output)) {
                entry.cancel();
                dropped.push(task.clone());
            } else {
                future.precede_with(footprint);
            }
        }
        if !dropped.is_empty() {
            // They let go of their memory as they end.
            Pool::get().start(&dropped);
        }
    }

    #[inline]
    pub fn note_allocation(&mut self, bytes: usize) {
        self.new_bytes += bytes.min(2 * MOST_BYTES);
    }

    #[inline]
    pub fn holds_too_much(&self) -> bool {
        self.bytes + self.new_bytes > MOST_BYTES
    }

    /// The oldest tasks, if they have to be waited for. They are forgotten.
    pub fn excess(&mut self, open_batches: usize, threads: usize) -> Option<Inputs> {
        let most_batches = MOST_BATCHES_IN_PASS + MORE_BATCHES_FOR_THREAD * threads;
        let is_over = |this: &Self, divisor: usize| {
            this.entries.len() > MOST_TASKS / divisor
                || this.batches + open_batches > most_batches
                || this.bytes + this.new_bytes > MOST_BYTES / divisor
        };
        if !is_over(self, 1) {
            return None;
        }
        let (mut batches, mut bytes) = (0, 0);
        self.entries.retain(|entry| !entry.task.is_done());
        self.entries
            .iter()
            .for_each(|entry| (batches, bytes) = (batches + entry.footprint.batch_count, bytes + entry.bytes));
        (self.batches, self.bytes) = (batches, bytes);
        // Down to half, so that the program and the workers do not take turns at every task.
        let (mut oldest, must_wait) = (Inputs::new(), is_over(self, 1));
        while must_wait
            && is_over(self, 2)
            && let Some(entry) = self.entries.pop_front()
        {
            (self.batches, self.bytes) = (self.batches - entry.footprint.batch_count, self.bytes - entry.bytes);
            oldest.push(entry.task);
        }
        if self.entries.is_empty() && open_batches == 0 {
            self.new_bytes = 0;
        }
        Some(oldest)
    }
}
