//! The recorded work on one framebuffer. Its geometry runs on the workers while more is recorded; its tiles run when
//! it is finished.

use std::any::Any;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use smalti_jit::Backend;

use crate::buffer::PinnedBuffer;
use crate::geometry::{Batch, Chunk, TileGrid};
use crate::image::TILE;
use crate::pool::{Pool, Work};
use crate::tile::{PackedClear, TileRenderer};
use crate::{Config, Framebuffer, Image, Pipeline, Rect, Surface, TexelSource, Texture, simd};

/// A scene is finished once it has this many batches, which bounds the memory that vertices take.
const MAX_BATCHES: usize = 64;
/// The same above 16 samples, where the samples need the memory and a pass over the tiles is a small part of the time.
const MAX_BATCHES_WITH_MANY_SAMPLES: usize = 16;

/// A batch that whichever thread gets to it first turns into a chunk.
struct Job {
    backend: Backend,
    grid: TileGrid,
    state: Mutex<JobState>,
}

struct JobState {
    chunk: Chunk,
    outcome: Option<Result<(), Box<dyn Any + Send>>>,
}

impl Job {
    fn run(&self, state: &mut JobState) {
        if state.outcome.is_none() {
            state.outcome = Some(panic::catch_unwind(AssertUnwindSafe(|| state.chunk.run(self.backend, self.grid))));
        }
    }

    /// Waits for the chunk.
    fn take(&self) -> Chunk {
        let mut state = self.state.lock();
        self.run(&mut state);
        if let Some(Err(payload)) = state.outcome.replace(Ok(())) {
            panic::resume_unwind(payload);
        }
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

/// Is called with a tile's pixels, by the thread that has just rendered them.
pub type Epilogue<'a> = &'a (dyn Fn(Rect) + Sync);

/// What a tile does next.
#[derive(Clone)]
enum Step {
    Clear(u32),
    Draw { chunk: u32, entries: Range<u32> },
}

/// Starts loading what the next steps read first. With many small draws each is a chain of cache misses, so each link
/// is asked for one step before the one that leads on from it.
#[inline]
fn look_ahead(steps: &[Step], chunks: &[Chunk]) {
    let first_entry = |ahead: usize| match steps.get(ahead)? {
        Step::Draw { chunk, entries } => {
            let chunk = &chunks[*chunk as usize];
            Some((chunk, chunk.bins.entries.get(entries.start as usize)?))
        }
        Step::Clear(_) => None,
    };
    if let Some((_, entry)) = first_entry(3) {
        simd::prefetch(entry, 1);
    }
    if let Some((chunk, &entry)) = first_entry(2) {
        simd::prefetch(&chunk.primitives[entry as usize], 4);
    }
    if let Some((chunk, &entry)) = first_entry(1) {
        let primitive = &chunk.primitives[entry as usize];
        simd::prefetch(&chunk.batch.parts[usize::from(primitive.part)], 3);
        simd::prefetch(&chunk.records[primitive.vertices[0] as usize], 4);
    }
}

#[derive(Default)]
pub struct Scene {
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
            backend: config.backend,
            grid: self.grid(),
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
        let chunks: Vec<Chunk> = jobs.iter().map(|job| job.take()).collect();
        self.plan_tiles(grid, &chunks, &clears);
        let has_work = |&tile: &u32| epilogue.is_some() || !self.steps[tile as usize].is_empty();
        let tiles: Vec<u32> = (0..grid.count() as u32).filter(has_work).collect();
        let (next, steps) = (AtomicUsize::new(0), &self.steps);
        let helpers = if chunks.is_empty() && tiles.len() < 64 { 0 } else { tiles.len() / 2 };
        Pool::get().share(helpers, config.threads, &|| {
            simd::dispatch!(config.backend, framebuffer.samples, |AVX2, WORDS| {
                let mut renderer = TileRenderer::<AVX2, WORDS>::new(&framebuffer, config.backend);
                while let Some(&tile) = tiles.get(next.fetch_add(1, Ordering::Relaxed)) {
                    let (corner @ [x, y, _], steps) = (grid.locate(tile), &steps[tile as usize]);
                    renderer.open(corner);
                    for (index, step) in steps.iter().enumerate() {
                        look_ahead(&steps[index..], &chunks);
                        match step {
                            Step::Clear(clear) => renderer.clear(&clears[*clear as usize].1),
                            Step::Draw { chunk, entries } => renderer.draw(&chunks[*chunk as usize], entries.clone()),
                        }
                    }
                    renderer.close();
                    epilogue.inspect(|epilogue| epilogue(Rect::new(x as i32, y as i32, TILE, TILE)));
                }
            })
        });
        self.textures.clear();
        self.pins.clear();
        for mut chunk in chunks.into_iter().rev() {
            chunk.reset();
            self.spare_chunks.push(chunk);
        }
    }

    /// Lists each tile's steps.
    fn plan_tiles(&mut self, grid: TileGrid, chunks: &[Chunk], clears: &[(usize, PackedClear)]) {
        let steps = &mut self.steps;
        steps.resize_with(steps.len().max(grid.count()), Vec::new);
        steps[..grid.count()].iter_mut().for_each(Vec::clear);
        let mut clears = clears.iter().zip(0..).peekable();
        for position in 0..=chunks.len() {
            while let Some(((_, clear), index)) = clears.next_if(|((before, _), _)| *before == position) {
                for layer in 0..grid.layers() {
                    grid.place(clear.rect, layer)
                        .for_each_tile(grid, |tile| steps[tile as usize].push(Step::Clear(index)));
                }
            }
            for (tile, entries) in chunks.get(position).into_iter().flat_map(|chunk| &chunk.bins.runs) {
                steps[*tile as usize].push(Step::Draw { chunk: position as u32, entries: entries.clone() });
            }
        }
    }
}
