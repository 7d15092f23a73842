//! The draws and clears of one framebuffer, as tasks: one for the geometry of each batch, and one for all tiles.

use std::sync::Arc;

use parking_lot::Mutex;
use smalti_ir::shader::Stage;

use super::deferred::DeferredDepth;
use super::geometry::{Chunk, TileGrid};
use super::plan::{Plan, Step};
use super::spares::Spares;
use super::tile::TileRenderer;
use super::transfer::Copy;
use crate::machine::incidents::Incidents;
use crate::machine::simd;
use crate::machine::task::{Jobs, Spread, Work};
use crate::state::{Config, Framebuffer, MAX_TARGETS, PackedClear};
use crate::storage::image::{TILE, Target, channel_bits};
use crate::storage::{Image, Rect};

/// Passes a chunk from the task that makes it to the one that reads it.
pub type SharedChunk = Arc<Mutex<Chunk>>;

pub struct Geometry {
    pub config: Config,
    pub grid: TileGrid,
    pub chunk: SharedChunk,
    pub spares: Arc<Spares>,
}

impl Work for Geometry {
    fn name(&self) -> &'static str {
        "geometry"
    }

    fn begin(&mut self, incidents: &Incidents) -> Spread {
        self.spares.with_scratch(|scratch| self.chunk.lock().run(self.config, self.grid, scratch, incidents));
        Spread::default()
    }
}

/// What was recorded for a framebuffer.
pub struct Scene {
    pub framebuffer: Arc<Framebuffer>,
    pub batches: Vec<SharedChunk>,
    /// Each with the number of batches before it.
    pub clears: Vec<(usize, PackedClear)>,
    /// Whether every draw has a [`PlainDepth`](crate::pipeline::PlainDepth).
    pub is_plain_depth: bool,
    /// The images that its shaders write.
    pub stored_images: Vec<Arc<Image>>,
    /// Done for each tile as soon as it is rendered, while it is in the cache.
    pub resolve: Option<Copy>,
}

pub struct Tiles {
    config: Config,
    scene: Scene,
    spares: Arc<Spares>,
    chunks: Vec<Chunk>,
    plan: Plan,
    /// By job.
    tiles: Vec<u32>,
    targets: Vec<Target>,
}

/// The most primitives of a step that are loaded ahead one by one.
const MOST_PREFETCHED: usize = 48;

/// Starts loading what the next steps read first. With many small draws each is a chain of cache misses, so each link
/// is asked for one step before the one that leads on from it. Primitives that lie far apart in their batch, as those of
/// a cloud do, are such a chain each.
#[inline]
fn look_ahead(steps: &[Step], chunks: &[Chunk]) {
    let entries_of = |ahead: usize| match steps.get(ahead)? {
        Step::Draw { chunk, entries } => {
            let chunk = &chunks[*chunk as usize];
            let entries = &chunk.bins.entries[entries.start as usize..entries.end as usize];
            let is_scattered = (entries.last()? - entries[0]) as usize > 16 * entries.len();
            Some((chunk, &entries[..if is_scattered { entries.len().min(MOST_PREFETCHED) } else { 1 }]))
        }
        Step::Clear(_) => None,
    };
    if let Some(Step::Draw { chunk, entries }) = steps.get(4) {
        simd::prefetch(&chunks[*chunk as usize].bins.entries[entries.start as usize], 2);
    }
    if let Some((chunk, entries)) = entries_of(3) {
        let lines = if entries.len() == 1 { 4 } else { 1 };
        entries.iter().for_each(|&entry| simd::prefetch(&chunk.primitives[entry as usize], lines));
    }
    if let Some((chunk, entries)) = entries_of(2) {
        simd::prefetch(&chunk.batch.parts[usize::from(chunk.primitives[entries[0] as usize].part)], 3);
        for primitive in entries.iter().map(|&entry| &chunk.primitives[entry as usize]) {
            let lines = if entries.len() == 1 { 4 } else { 1 + primitive.kind as usize };
            simd::prefetch(&chunk.records[primitive.vertices[0] as usize], lines);
        }
    }
    if let Some((Chunk { batch, primitives, .. }, entries)) = entries_of(1) {
        let part = &batch.parts[usize::from(primitives[entries[0] as usize].part)];
        simd::prefetch(batch.pipeline_of(part), 1);
        batch.uniforms_of(part, Stage::Fragment).first().inspect(|&first| simd::prefetch(first, 1));
    }
}

impl Tiles {
    pub fn new(config: Config, scene: Scene, spares: Arc<Spares>) -> Self {
        let (chunks, plan, tiles, targets) = Default::default();
        Self { config, scene, spares, chunks, plan, tiles, targets }
    }

    fn collect_chunks(&mut self) {
        self.chunks.extend(self.scene.batches.drain(..).map(|chunk| std::mem::take(&mut *chunk.lock())));
    }

    /// If the pass starts by clearing all depths: drops the pass that was deferred there, and defers its own if it can.
    fn defer_depths(&mut self) {
        let Scene { framebuffer, clears, is_plain_depth, resolve, .. } = &mut self.scene;
        let Some(surface) = framebuffer.depth_stencil.clone().filter(|surface| surface.image.may_defer()) else {
            return;
        };
        let mut depth_clears = clears.iter().filter(|(_, clear)| clear.texels[MAX_TARGETS].is_some());
        let Some((0, PackedClear { rect, texels })) = depth_clears.next() else { return };
        let (image, cleared) = (&surface.image, texels[MAX_TARGETS].unwrap_or_default());
        if *rect != image.bounds() || channel_bits(image.format(), [true, false, false, false]) & !cleared.1 != 0 {
            return;
        }
        for layer in surface.layer..surface.layer + framebuffer.layers.max(1) {
            image.replace_deferred(layer, None).inspect(|old| old.give_way(image, cleared.1));
        }
        let is_simple =
            *is_plain_depth && framebuffer.layers <= 1 && resolve.is_none() && depth_clears.next().is_none();
        if is_simple && DeferredDepth::suits(&self.chunks, image) {
            let chunks = std::mem::take(&mut self.chunks);
            let pass = DeferredDepth::new(self.config.backend, framebuffer, cleared, chunks, &self.spares);
            image.replace_deferred(surface.layer, Some(Arc::new(pass)));
            // The clears of colours are left.
            clears.iter_mut().for_each(|(before, clear)| (*before, clear.texels[MAX_TARGETS]) = (0, None));
            clears.retain(|(_, clear)| clear.texels.iter().any(Option::is_some));
            Arc::make_mut(framebuffer).depth_stencil = None;
        }
    }

    /// Not inlined, so that the stack holds the renderer of one layout and not of all.
    #[inline(never)]
    fn render<const AVX2: bool, const WORDS: usize>(&self, jobs: &Jobs, incidents: &Incidents) {
        let Scene { framebuffer, clears, resolve, .. } = &self.scene;
        let (mut renderer, grid) =
            (TileRenderer::<AVX2, WORDS>::new(framebuffer, self.config), TileGrid::of(framebuffer));
        while let Some(job) = jobs.take() {
            let (corner @ [x, y, _], steps) = (grid.locate(self.tiles[job]), self.plan.steps(self.tiles[job]));
            renderer.open(corner);
            for (index, step) in steps.iter().enumerate() {
                look_ahead(&steps[index..], &self.chunks);
                match step {
                    Step::Clear(clear) => renderer.clear(&clears[*clear as usize].1),
                    Step::Draw { chunk, entries } => renderer.draw(&self.chunks[*chunk as usize], entries.clone()),
                }
            }
            renderer.close();
            resolve.iter().for_each(|copy| copy.fill(Rect::new(x as i32, y as i32, TILE, TILE)));
        }
        renderer.report(incidents);
    }
}

impl Work for Tiles {
    fn name(&self) -> &'static str {
        "tiles"
    }

    fn begin(&mut self, _: &Incidents) -> Spread {
        self.collect_chunks();
        self.scene.stored_images.iter().for_each(|image| image.note_stores());
        self.defer_depths();
        let Scene { framebuffer, clears, resolve, .. } = &self.scene;
        if self.chunks.is_empty() && clears.is_empty() && resolve.is_none() {
            return Spread::default();
        }
        self.plan = self.spares.plan();
        self.plan.make(TileGrid::of(framebuffer), &self.chunks, clears);
        self.tiles = self.plan.tiles(resolve.is_some());
        self.targets.extend(framebuffer.surfaces().map(|surface| Target::new(&surface.image)));
        let (jobs, only_clears) = (self.tiles.len(), self.chunks.is_empty() && resolve.is_none());
        Spread { jobs, threads: 1 + jobs / if only_clears { 64 } else { 2 } }
    }

    fn run(&self, jobs: &Jobs, incidents: &Incidents) {
        simd::dispatch!(self.config.backend, self.scene.framebuffer.samples, |AVX2, WORDS| {
            self.render::<AVX2, WORDS>(jobs, incidents)
        })
    }
}

impl Drop for Tiles {
    fn drop(&mut self) {
        self.collect_chunks();
        self.scene.stored_images.iter().for_each(|image| image.note_stores());
        self.spares.keep(std::mem::take(&mut self.chunks), std::mem::take(&mut self.plan));
    }
}
