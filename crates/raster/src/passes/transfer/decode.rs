//! Decodes the blocks of an image that have changed since it was last read.

use std::ops::Range;
use std::sync::Arc;

use crate::machine::incidents::Incidents;
use crate::machine::task::{Jobs, Spread, Work};
use crate::storage::Image;

/// The columns of strips that are worth waking a thread for.
const COLUMNS_PER_THREAD: usize = 2048;

pub struct Decode {
    image: Arc<Image>,
    /// By their numbers, with their columns.
    strips: Vec<(usize, Range<u32>)>,
}

impl Decode {
    /// Takes on the image's strips that are `stale`, if there are any.
    pub fn new(image: &Arc<Image>, stale: &mut [Range<u32>]) -> Option<Self> {
        let strips = stale.iter_mut().map(std::mem::take).enumerate().filter(|(_, columns)| !columns.is_empty());
        Some(Self { image: image.clone(), strips: strips.collect() }).filter(|decode| !decode.strips.is_empty())
    }
}

impl Work for Decode {
    fn name(&self) -> &'static str {
        "decode"
    }

    fn begin(&mut self, _: &Incidents) -> Spread {
        let (jobs, columns) = (self.strips.len(), self.strips.iter().map(|(_, columns)| columns.len()).sum::<usize>());
        Spread { jobs, threads: jobs.min(columns.div_ceil(COLUMNS_PER_THREAD)) }
    }

    fn run(&self, jobs: &Jobs, _: &Incidents) {
        let encoded = self.image.encoded().expect("only such an image has strips");
        while let Some(job) = jobs.take() {
            let (strip, columns) = self.strips[job].clone();
            encoded.decode(&self.image, strip, columns);
        }
    }
}
