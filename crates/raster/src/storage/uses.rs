//! Which unfinished tasks read and write a buffer or an image, and so what a new one has to wait for.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;
use smallvec::SmallVec;

use crate::machine::task::{Inputs, Task};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    /// It may read too.
    Write,
}

/// All bytes of a buffer, or all layers of an image.
pub const WHOLE: Range<usize> = 0..usize::MAX;

struct Use {
    task: Task,
    access: Access,
    /// Bytes or layers. A task's uses of one kind share the range that holds them all.
    range: Range<usize>,
    /// A later task that all who have to wait for this one wait for too. Once that is submitted, waiting for it is enough.
    successor: Option<Task>,
}

impl Use {
    fn is_outdated(&self) -> bool {
        self.task.is_done() || self.successor.as_ref().is_some_and(Task::is_submitted)
    }

    fn conflicts(&self, access: Access, range: &Range<usize>) -> bool {
        (access, self.access) != (Access::Read, Access::Read)
            && self.range.start < range.end
            && range.start < self.range.end
    }
}

/// The tasks of all queues are here, so contexts that share an object keep each other's order.
#[derive(Default)]
pub struct Uses {
    list: Mutex<SmallVec<[Use; 2]>>,
    /// The id of a task that reads everything and knows of every writer. Most draws get no further than this.
    known_reader: AtomicU64,
}

impl Uses {
    /// Notes a use, and adds the tasks that it has to follow to `inputs`. Returns whether anything may be new.
    #[inline]
    pub fn add(&self, task: &Task, access: Access, range: Range<usize>, inputs: &mut Inputs) -> bool {
        let is_new = access == Access::Write || self.known_reader.load(Ordering::Relaxed) != task.id();
        if is_new {
            self.add_to_list(task, access, range, inputs);
        }
        is_new
    }

    fn add_to_list(&self, task: &Task, access: Access, range: Range<usize>, inputs: &mut Inputs) {
        let (mut list, mut is_listed) = (self.list.lock(), false);
        let reads_all = self.known_reader.load(Ordering::Relaxed) == task.id();
        list.retain(|earlier| {
            if earlier.task == *task && earlier.access == access {
                earlier.range = earlier.range.start.min(range.start)..earlier.range.end.max(range.end);
                is_listed = true;
            } else if earlier.is_outdated() {
                return false;
            } else if earlier.task != *task && earlier.conflicts(access, &range) {
                earlier.task.note_user(task.incidents());
                if !inputs.iter().rev().take(8).any(|input| *input == earlier.task) {
                    inputs.push(earlier.task.clone());
                }
                let covers = range.start <= earlier.range.start && earlier.range.end <= range.end;
                let stands_in = covers || reads_all && earlier.access == Access::Read;
                if access == Access::Write && stands_in && earlier.task.is_submitted() {
                    earlier.successor = Some(task.clone());
                }
            }
            true
        });
        match access {
            Access::Read if range == WHOLE => self.known_reader.store(task.id(), Ordering::Relaxed),
            Access::Write if self.known_reader.load(Ordering::Relaxed) != task.id() => {
                self.known_reader.store(0, Ordering::Relaxed)
            }
            _ => {}
        }
        if !is_listed {
            list.push(Use { task: task.clone(), access, range, successor: None });
        }
    }

    /// The tasks that such a use would have to follow.
    pub fn conflicts(&self, access: Access, range: Range<usize>) -> Inputs {
        let mut list = self.list.lock();
        list.retain(|earlier| !earlier.is_outdated());
        list.iter().filter(|earlier| earlier.conflicts(access, &range)).map(|earlier| earlier.task.clone()).collect()
    }
}
