//! Brings the plane of a single-sampled image up to date after it was drawn to, so that it can be read in place.

use std::sync::Arc;

use crate::machine::incidents::Incidents;
use crate::machine::task::{Jobs, Spread, Work};
use crate::storage::image::{Readiness, TILE};
use crate::storage::{Image, Rect};

/// The tiles that a job has, at least, unless each may have to be rendered.
const TILES_PER_JOB: u32 = 64;

pub struct Settle {
    image: Arc<Image>,
    goal: Readiness,
    /// Whether any tile may differ from the plane.
    visits_tiles: bool,
    /// In each job: rows of tiles, which count on from layer to layer.
    rows: u32,
}

impl Settle {
    pub fn new(image: Arc<Image>, goal: Readiness) -> Self {
        Self { image, goal, visits_tiles: false, rows: 1 }
    }

    fn settle_row(&self, row: u32) {
        let (image, [_, rows]) = (&*self.image, self.image.tile_grid());
        let (layer, y) = (row / rows, (row % rows) as i32 * TILE);
        let rect = Rect::new(0, y, i32::MAX, TILE).intersect(image.bounds());
        match image.deferred(layer).filter(|_| self.goal == Readiness::ForLookups) {
            _ if !self.visits_tiles => {}
            None => image.settle(layer, rect),
            Some(pass) => {
                let rendered = rect.tile_corners().filter(|&corner| pass.is_rendered(corner));
                rendered.for_each(|[x, y]| image.lock_tile_as_it_is(x, y, layer).apply_clear());
            }
        }
        image.repeat_edges(layer, rect);
    }
}

impl Work for Settle {
    fn name(&self) -> &'static str {
        "settle"
    }

    fn begin(&mut self, _: &Incidents) -> Spread {
        let (image, [columns, rows]) = (&self.image, self.image.tile_grid());
        let renders = self.goal == Readiness::Settled && image.has_deferred();
        self.visits_tiles = image.take_pending_clears() || renders;
        self.rows = if renders { 1 } else { TILES_PER_JOB.div_ceil(columns) };
        let jobs = (rows * image.layers()).div_ceil(self.rows) as usize;
        match (self.visits_tiles, image.repeats_edges()) {
            (true, _) => Spread::of(jobs),
            (false, true) => Spread { jobs, threads: 1 + jobs / 16 },
            (false, false) => Spread::default(),
        }
    }

    fn run(&self, jobs: &Jobs, _: &Incidents) {
        let total = self.image.tile_grid()[1] * self.image.layers();
        while let Some(job) = jobs.take() {
            (job as u32 * self.rows..total).take(self.rows as usize).for_each(|row| self.settle_row(row));
        }
    }
}
