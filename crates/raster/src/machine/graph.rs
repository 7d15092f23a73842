//! The submitted tasks of all queues, and which of them can run.
//!
//! A task waits only for tasks that were submitted before it, so there are no circles. It runs once those are done and
//! it is *wanted*, by itself or by one that waits for it.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::task::{Running, Task, Work};

type Ids = SmallVec<[u64; 4]>;

enum Phase {
    Waiting(Task, Box<dyn Work>),
    /// With the number of threads that are in it.
    Shared(Arc<Running>, usize),
    /// One thread has it to itself.
    Taken,
}

struct Node {
    phase: Phase,
    inputs: Ids,
    /// How many of those are not done.
    missing: usize,
    dependents: Ids,
    is_wanted: bool,
}

/// What a thread is to do.
pub enum Turn {
    Begin(Task, Box<dyn Work>),
    Join(Arc<Running>),
}

#[derive(Default)]
pub struct Graph {
    nodes: FxHashMap<u64, Node>,
    /// The tasks that have room for a thread, in order.
    ready: Vec<u64>,
}

impl Graph {
    /// Inputs that are not in the graph are ignored: they are done, or another thread is still recording them.
    pub fn add(&mut self, task: &Task, inputs: &[Task], work: Box<dyn Work>) {
        let mut ids = Ids::new();
        for input in inputs {
            if let Some(node) =
                self.nodes.get_mut(&input.id()).filter(|node| node.dependents.last() != Some(&task.id()))
            {
                node.dependents.push(task.id());
                ids.push(input.id());
            }
        }
        let (phase, missing) = (Phase::Waiting(task.clone(), work), ids.len());
        self.nodes.insert(task.id(), Node { phase, inputs: ids, missing, dependents: Ids::new(), is_wanted: false });
        task.mark_submitted();
    }

    pub fn contains(&self, id: u64) -> bool {
        self.nodes.contains_key(&id)
    }

    fn offer(&mut self, id: u64) {
        self.ready.insert(self.ready.partition_point(|&other| other < id), id);
    }

    /// Lets a task and all that it waits for run.
    pub fn want(&mut self, id: u64) {
        let mut left = Ids::from_slice(&[id]);
        while let Some(id) = left.pop() {
            let Some(node) = self.nodes.get_mut(&id).filter(|node| !node.is_wanted) else { continue };
            node.is_wanted = true;
            if node.missing == 0 { self.offer(id) } else { left.extend_from_slice(&node.inputs) }
        }
    }

    /// The tasks and all that they wait for, in order.
    pub fn needed_by(&self, tasks: &[Task]) -> Vec<u64> {
        let (mut needed, mut left): (Vec<u64>, Vec<u64>) = (Vec::new(), tasks.iter().map(Task::id).collect());
        while let Some(id) = left.pop() {
            if let (Some(node), Err(place)) = (self.nodes.get(&id), needed.binary_search(&id)) {
                needed.insert(place, id);
                left.extend_from_slice(&node.inputs);
            }
        }
        needed
    }

    /// How many more threads could work, or `most` if that is less.
    pub fn demand(&self, most: usize) -> usize {
        let room = |id: &u64| match &self.nodes[id].phase {
            Phase::Shared(running, threads) => running.spread.threads - threads,
            _ => 1,
        };
        self.ready.iter().take(most).map(room).sum::<usize>().min(most)
    }

    pub fn has_ready(&self) -> bool {
        !self.ready.is_empty()
    }

    /// A turn in the first task that is ready and that `accepts`.
    pub fn take(&mut self, accepts: impl Fn(u64) -> bool) -> Option<Turn> {
        let place = self.ready.iter().position(|&id| accepts(id))?;
        let phase = &mut self.nodes.get_mut(&self.ready[place])?.phase;
        if let Phase::Shared(running, threads) = phase {
            *threads += 1;
            if *threads == running.spread.threads {
                self.ready.remove(place);
            }
            return Some(Turn::Join(running.clone()));
        }
        self.ready.remove(place);
        let Phase::Waiting(task, work) = std::mem::replace(phase, Phase::Taken) else { return None };
        Some(Turn::Begin(task, work))
    }

    /// Lets other threads join the one that began a task.
    pub fn share(&mut self, running: &Arc<Running>) {
        let id = running.task.id();
        self.nodes.entry(id).and_modify(|node| node.phase = Phase::Shared(running.clone(), 1));
        self.offer(id);
    }

    /// For a thread that found no more jobs. The last one gets the work, to end it.
    pub fn leave(&mut self, running: Arc<Running>) -> Option<Running> {
        let id = running.task.id();
        self.ready.retain(|&other| other != id);
        let phase = &mut self.nodes.get_mut(&id)?.phase;
        match phase {
            Phase::Shared(_, threads @ 2..) => *threads -= 1,
            _ => *phase = Phase::Taken,
        }
        Arc::into_inner(running)
    }

    pub fn complete(&mut self, task: &Task) {
        task.mark_done();
        for id in self.nodes.remove(&task.id()).into_iter().flat_map(|node| node.dependents) {
            let Some(dependent) = self.nodes.get_mut(&id) else { continue };
            dependent.missing -= 1;
            if dependent.missing == 0 && dependent.is_wanted {
                self.offer(id);
            }
        }
    }
}
