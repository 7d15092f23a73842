//! What passes are done with, kept for its memory.

use parking_lot::Mutex;

use super::geometry::{Chunk, Scratch};
use super::plan::Plan;

/// More passes than this are seldom under way at once.
const MOST_PLANS: usize = 4;
/// More than a queue has under way with a thread for each batch of a pass.
const MOST_CHUNKS: usize = 512;

/// A queue's.
#[derive(Default)]
pub struct Spares {
    chunks: Mutex<Vec<Chunk>>,
    plans: Mutex<Vec<Plan>>,
    /// As many as threads have needed at once.
    scratches: Mutex<Vec<Scratch>>,
}

impl Spares {
    pub fn chunk(&self) -> Chunk {
        self.chunks.lock().pop().unwrap_or_default()
    }

    pub fn plan(&self) -> Plan {
        self.plans.lock().pop().unwrap_or_default()
    }

    pub fn with_scratch(&self, work: impl FnOnce(&mut Scratch)) {
        let mut scratch = self.scratches.lock().pop().unwrap_or_default();
        work(&mut scratch);
        self.scratches.lock().push(scratch);
    }

    /// The first chunk will be the next one out, so that a frame like the last finds the sizes that it needs.
    pub fn keep(&self, mut chunks: Vec<Chunk>, plan: Plan) {
        chunks.iter_mut().for_each(Chunk::reset);
        let mut kept = self.chunks.lock();
        chunks.truncate(MOST_CHUNKS.saturating_sub(kept.len()));
        kept.extend(chunks.into_iter().rev());
        drop(kept);
        let mut plans = self.plans.lock();
        if plans.len() < MOST_PLANS && !plan.is_blank() {
            plans.push(plan);
        }
    }

    pub fn free(&self) {
        (*self.chunks.lock(), *self.plans.lock(), *self.scratches.lock()) = Default::default();
    }
}
