//! The recorded work on one framebuffer. Its geometry runs on the workers while more is recorded; its tiles run when
//! it is finished.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::machine::incidents::{Incident, Incidents, make_room};
use crate::machine::pool::{Pool, Work};
use crate::passes::geometry::{Batch, Chunk, TileGrid};
use crate::passes::tile::{Epilogue, PackedClear, Plan, Step, plan_tiles};
use crate::pipeline::Pipeline;
use crate::state::{Config, Framebuffer, Surface, TexelSource, Texture};
use crate::storage::buffer::PinnedBuffer;
use crate::storage::{Image, Rect};

/// A scene is finished once it has this many batches, which bounds the memory that vertices take.
const MAX_BATCHES: usize = 64;
/// The same above 16 samples, where the samples need the memory and a pass over the tiles is a small part of the time.
const MAX_BATCHES_WITH_MANY_SAMPLES: usize = 16;

/// A batch that whichever thread gets to it first turns into a chunk.
struct Job {
    config: Config,
    grid: TileGrid,
    incidents: Incidents,
    state: Mutex<JobState>,
}

struct JobState {
    chunk: Chunk,
    outcome: Option<Result<(), Box<dyn Any + Send>>>,
}

impl Job {
    fn run(&self, state: &mut JobState) {
        if state.outcome.is_none() {
            let run = || state.chunk.run(self.config, self.grid, &self.incidents);
            state.outcome = Some(panic::catch_unwind(AssertUnwindSafe(run)));
        }
    }

    /// Waits for the chunk, and passes on what happened to it.
    fn take(&self, incidents: &Incidents) -> Chunk {
        let mut state = self.state.lock();
        self.run(&mut state);
        if let Some(Err(payload)) = state.outcome.replace(Ok(())) {
            panic::resume_unwind(payload);
        }
        incidents.add(&self.incidents);
        std::mem::take(&mut state.chunk)
    }
}

impl Work for Job {
    fn help(&self) {
        if let Some(mut state) = self.state.try_lock() {
            self.run(&mut state);
        }
    }
}

/// Who runs a batch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Runner {
    Anyone,
    /// The calling thread, before it goes on.
    Caller,
    /// The calling thread, when the scene is finished.
    Later,
}

#[derive(Default)]
pub struct Scene {
    pub incidents: Incidents,
    framebuffer: Option<Arc<Framebuffer>>,
    open: Chunk,
    jobs: Vec<Arc<Job>>,
    /// Each with the number of jobs before it.
    clears: Vec<(usize, PackedClear)>,
    /// By address.
    textures: FxHashMap<usize, Arc<Texture>>,
    pins: Vec<PinnedBuffer>,
    /// Kept for their memory, as are the tiles' steps.
    spare_chunks: Vec<Chunk>,
    steps: Vec<Vec<Step>>,
}

impl Scene {
    pub fn is_for(&self, framebuffer: &Arc<Framebuffer>) -> bool {
        self.framebuffer.as_ref().is_some_and(|own| Arc::ptr_eq(own, framebuffer) || own == framebuffer)
    }

    /// The scene must be finished.
    pub fn begin(&mut self, framebuffer: &Arc<Framebuffer>) {
        self.framebuffer = Some(framebuffer.clone());
    }

    pub fn writes(&self, image: &Image) -> bool {
        self.framebuffer
            .iter()
            .flat_map(|framebuffer| framebuffer.surfaces())
            .any(|surface| std::ptr::eq(&*surface.image, image))
    }

    /// Whether `rect` of `surface` lies in the framebuffer, which has no other layers.
    pub fn renders(&self, surface: &Surface, rect: Rect) -> bool {
        let is_same = |own: &Surface| Arc::ptr_eq(&own.image, &surface.image) && own.layer == surface.layer;
        self.framebuffer
            .as_ref()
            .is_some_and(|own| own.layers <= 1 && own.bounds().intersect(rect) == rect && own.surfaces().any(is_same))
    }

    pub fn reads(&self, image: &Image) -> bool {
        self.textures.values().flat_map(|texture| texture.images()).any(|level| std::ptr::eq(&**level, image))
    }

    pub fn is_full(&self) -> bool {
        let has_many_samples = || self.framebuffer.as_ref().is_some_and(|framebuffer| framebuffer.samples > 16);
        let batches = self.jobs.len().max(self.clears.len());
        batches >= MAX_BATCHES_WITH_MANY_SAMPLES && (batches >= MAX_BATCHES || has_many_samples())
    }

    /// Makes a pipeline's textures readable, and keeps them and its buffers unchanged until the scene is finished.
    pub fn hold_resources(&mut self, pipeline: &Pipeline) {
        for bindings in &pipeline.state.bindings {
            self.pins.extend(bindings.buffers.iter().flatten().map(|range| PinnedBuffer::new(&range.buffer)));
            for texture in bindings.textures.iter().flatten() {
                self.textures.entry(Arc::as_ptr(texture).addr()).or_insert_with(|| {
                    texture.images().iter().for_each(|image| image.prepare_for_sampling());
                    if let TexelSource::Buffer(range) = &texture.texels {
                        self.pins.push(PinnedBuffer::new(&range.buffer));
                    }
                    texture.clone()
                });
            }
        }
    }

    #[inline]
    pub fn batch(&mut self) -> &mut Batch {
        &mut self.open.batch
    }

    fn grid(&self) -> TileGrid {
        self.framebuffer.as_deref().map(TileGrid::of).unwrap_or_default()
    }

    /// Closes the batch that draws are being added to.
    pub fn submit(&mut self, config: Config, runner: Runner) {
        if self.open.batch.parts.is_empty() {
            return;
        }
        let chunk = std::mem::replace(&mut self.open, self.spare_chunks.pop().unwrap_or_default());
        let job = Arc::new(Job {
            config,
            grid: self.grid(),
            incidents: Incidents::default(),
            state: Mutex::new(JobState { chunk, outcome: None }),
        });
        match runner {
            Runner::Anyone => Pool::get().offer(&(job.clone() as Arc<dyn Work>), 1, config.threads),
            Runner::Caller => job.help(),
            Runner::Later => {}
        }
        self.jobs.push(job);
    }

    pub fn clear(&mut self, config: Config, clear: PackedClear) {
        self.submit(config, Runner::Later);
        self.clears.push((self.jobs.len(), clear));
    }

    /// Does all the work, on all threads, and leaves the scene empty.
    pub fn finish(&mut self, config: Config, epilogue: Option<Epilogue>) {
        self.submit(config, Runner::Later);
        let (grid, jobs, clears) = (self.grid(), std::mem::take(&mut self.jobs), std::mem::take(&mut self.clears));
        let Some(framebuffer) = self.framebuffer.take() else { return };
        // From the back, since the workers start at the front.
        jobs.iter().rev().for_each(|job| job.help());
        let chunks: Vec<Chunk> = jobs.iter().map(|job| job.take(&self.incidents)).collect();
        let mut tiles = Vec::new();
        let is_planned = self.incidents.guard(|| {
            plan_tiles(&mut self.steps, grid, &chunks, &clears);
            make_room(&mut tiles, grid.count());
        });
        if is_planned {
            let has_work = |&tile: &u32| epilogue.is_some() || !self.steps[tile as usize].is_empty();
            tiles.extend((0..grid.count() as u32).filter(has_work));
            let _targets: SmallVec<[_; 2]> = framebuffer.surfaces().map(|surface| surface.image.as_target()).collect();
            let (next, steps) = (AtomicUsize::new(0), &self.steps);
            let plan =
                Plan { framebuffer: &framebuffer, chunks: &chunks, clears: &clears, steps, tiles, next, epilogue };
            let helpers = if chunks.is_empty() && plan.tiles.len() < 64 { 0 } else { plan.tiles.len() / 2 };
            // A thread that finds no memory for one tile goes on with the next.
            let render = || while !self.incidents.guard(|| plan.render(config, &self.incidents)) {};
            Pool::get().share(helpers, config.threads, &render);
        }
        self.textures.clear();
        self.pins.clear();
        for mut chunk in chunks.into_iter().rev() {
            chunk.reset();
            self.spare_chunks.push(chunk);
        }
        if self.incidents.has(Incident::OutOfMemory) {
            (self.spare_chunks, self.steps) = Default::default();
        }
    }
}
