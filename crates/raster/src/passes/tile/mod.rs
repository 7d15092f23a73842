//! The tile stage: coverage, depth and stencil, shading and merging, for one 64x64 tile at a time.
//!
//! Primitives are first scanned and depth-tested into a list of [`Fragment`]s. The list is shaded only when it has to
//! be, and by then later opaque fragments have hidden much of it. Each step is a short loop over many fragments, with
//! few branches that depend on them.

mod depth_stencil;
mod interpolants;
mod merge;
mod points;
mod rasterize;
mod scan;
mod shade;

use std::ops::Range;
use std::sync::atomic::Ordering;

use depth_stencil::Pass;
use rasterize::{Pending, Rasterizer};
use shade::Shader;
use smalti_ir::shader::Stage;

use crate::machine::incidents::Incidents;
use crate::machine::simd;
use crate::passes::geometry::{Chunk, Primitive};
use crate::pipeline::{Pipeline, Shading, Timing};
use crate::state::{Config, Framebuffer, Kind, MAX_TARGETS, PackedClear, Surface};
use crate::storage::Rect;
use crate::storage::coverage::Coverage;
use crate::storage::image::depth::DepthPlane;
use crate::storage::image::{BLOCKS, TILE, TileView, lock_tiles};

/// The list is shaded when it gets this long, so that it stays in the second-level cache.
const MAX_FRAGMENTS: usize = 4096;
/// New fragments are tested when there are this many, while they are in the first-level cache.
const MAX_UNTESTED: usize = 256;

/// What a primitive covers of one block.
#[derive(Clone, Copy)]
struct Fragment<'a, const WORDS: usize> {
    coverage: Coverage<WORDS>,
    primitive: &'a Primitive,
    /// Anything, if nothing is tested.
    plane: DepthPlane,
    block: u8,
    /// With per-sample shading, the first sample of the invocation.
    sample: u8,
}

/// Primitives of one kind from one part of a batch.
#[derive(Clone)]
struct Run<'a> {
    part: u16,
    kind: Kind,
    pipeline: &'a Pipeline,
    shading: &'a Shading,
    uniforms: &'a [u32],
    records: &'a [u32],
    /// Its part of the list.
    fragments: Range<usize>,
}

impl Run<'_> {
    /// Adds fragments that have passed every test to an occlusion query.
    #[inline(always)]
    fn count_samples<const WORDS: usize>(&self, fragments: &[Fragment<WORDS>]) {
        if let Some(counter) = &self.pipeline.state.samples_passed {
            let passed = fragments.iter().map(|fragment| u64::from(fragment.coverage.count())).sum();
            counter.fetch_add(passed, Ordering::Relaxed);
        }
    }
}

/// One tile of each attachment.
struct Targets<'a, const WORDS: usize> {
    colors: [Option<TileView<'a>>; MAX_TARGETS],
    depth_stencil: Option<TileView<'a>>,
    rect: Rect,
    /// Every sample of a block.
    all: Coverage<WORDS>,
}

impl<const WORDS: usize> Targets<'_, WORDS> {
    /// The lower left pixel of a block.
    #[inline(always)]
    fn corner(&self, block: u8) -> [i32; 2] {
        [self.rect.x0 + i32::from(block % 16) * 4, self.rect.y0 + i32::from(block / 16) * 4]
    }
}

/// One thread's means of rendering tiles.
pub struct TileRenderer<'a, const AVX2: bool, const WORDS: usize> {
    framebuffer: &'a Framebuffer,
    targets: Targets<'a, WORDS>,
    fragments: Vec<Fragment<'a, WORDS>>,
    runs: Vec<Run<'a>>,
    rasterizer: Rasterizer<'a, AVX2, WORDS>,
    shader: Shader<'a, AVX2, WORDS>,
}

impl<'a, const AVX2: bool, const WORDS: usize> TileRenderer<'a, AVX2, WORDS> {
    pub fn new(framebuffer: &'a Framebuffer, config: Config) -> Self {
        let all = Coverage::full(framebuffer.samples);
        let targets = Targets { colors: Default::default(), depth_stencil: None, rect: Rect::default(), all };
        let (rasterizer, shader) = (Rasterizer::new(), Shader::new(config));
        Self { framebuffer, targets, fragments: Vec::new(), runs: Vec::new(), rasterizer, shader }
    }

    /// Locks the tile whose lower left pixel this is.
    pub fn open(&mut self, [x, y, layer]: [u32; 3]) {
        let Framebuffer { colors, depth_stencil, .. } = self.framebuffer;
        let place = |surface: &'a Option<Surface>| surface.as_ref().map(|it| (&*it.image, [x, y, it.layer + layer]));
        let places: [_; MAX_TARGETS + 1] =
            std::array::from_fn(|index| place(colors.get(index).unwrap_or(depth_stencil)));
        let [colors @ .., depth_stencil] = lock_tiles(places);
        (self.targets.colors, self.targets.depth_stencil) = (colors, depth_stencil);
        self.targets.rect = Rect::new(x as i32, y as i32, TILE, TILE);
    }

    /// Finishes the tile and unlocks it.
    pub fn close(&mut self) {
        self.shade();
        (self.targets.colors, self.targets.depth_stencil) = Default::default();
    }

    /// Passes on what has happened in all its tiles.
    pub fn report(&self, incidents: &Incidents) {
        self.shader.loop_budget.report(incidents);
    }

    pub fn clear(&mut self, clear: &PackedClear) {
        self.shade();
        let views = self.targets.colors.iter_mut().chain([&mut self.targets.depth_stencil]);
        for (view, &(texel, written)) in
            views.zip(&clear.texels).filter_map(|(view, texel)| view.as_mut().zip(texel.as_ref()))
        {
            simd::enter!(
                AVX2,
                #[inline(always)]
                || view.clear::<AVX2, WORDS>(clear.rect, texel, written),
            );
        }
    }

    /// Draws the primitives that `entries` of the chunk's bins name.
    pub fn draw(&mut self, chunk: &'a Chunk, entries: Range<u32>) {
        let entries = &chunk.bins.entries[entries.start as usize..entries.end as usize];
        let mut pending = Pending { primitives: &chunk.primitives, entries };
        while let Some(&first) = pending.entries.first() {
            let Primitive { part: number, kind, .. } = chunk.primitives[first as usize];
            let part = &chunk.batch.parts[usize::from(number)];
            let pipeline = chunk.batch.pipeline_of(part);
            let (shading, start) = (pipeline.fragments.shading(&pipeline.state, kind), self.fragments.len());
            let (uniforms, records) = (chunk.batch.uniforms_of(part, Stage::Fragment), &chunk.records[..]);
            let mut run = Run { part: number, kind, pipeline, shading, uniforms, records, fragments: start..start };
            self.prepare_targets(pipeline);
            let mut has_more = true;
            while has_more && self.fragments.len() < MAX_FRAGMENTS {
                let (untested, enough) = (self.fragments.len(), self.fragments.len() + MAX_UNTESTED);
                let (tile, list) = (self.targets.rect, &mut self.fragments);
                match kind {
                    Kind::Point => points::rasterize::<AVX2, WORDS>(&run, tile, &mut pending, list, enough),
                    _ => self.rasterizer.rasterize(&run, tile, &mut pending, list, enough),
                }
                has_more = self.fragments.len() >= enough;
                self.test_from(untested, &run);
            }
            run.fragments.end = self.fragments.len();
            self.runs.extend(Some(run).filter(|run| !run.fragments.is_empty()));
            // Other runs have not written their depths yet, and what follows needs them.
            if shading.timing != Timing::Early || self.fragments.len() >= MAX_FRAGMENTS {
                self.shade();
            }
        }
    }

    #[inline]
    fn prepare_targets(&mut self, pipeline: &Pipeline) {
        if let (Some(view), Some(plan)) = (&mut self.targets.depth_stencil, &pipeline.fragments.depth_stencil) {
            view.prepare();
            view.store.stencil.take_if(|_| plan.writes_stencil);
        }
    }

    /// Does the tests that precede shading on the fragments from `start` on, and drops those that need no shading.
    fn test_from(&mut self, start: usize, run: &Run<'a>) {
        let (plan, fragments) = (&run.pipeline.fragments, &mut self.fragments[start..]);
        let pass = match run.shading.timing {
            Timing::Early => Some(Pass::Write),
            Timing::Late if plan.depth_stencil.as_ref().is_some_and(|tests| tests.culls_early) => {
                Some(if run.shading.kernel.key.slot.coverage.is_some() { Pass::CullPixels } else { Pass::Cull })
            }
            _ => None,
        };
        if let Some((tests, pass)) = plan.depth_stencil.as_ref().zip(pass) {
            tests.test::<AVX2, WORDS>(&mut self.targets, &plan.pattern, fragments, pass);
        }
        let mut kept = 0;
        if pass == Some(Pass::Write) {
            run.count_samples(fragments);
        }
        if pass != Some(Pass::Write) || !plan.merges.is_empty() {
            for index in 0..fragments.len() {
                let fragment = fragments[index];
                fragments[kept] = fragment;
                kept += usize::from(!fragment.coverage.is_empty());
            }
        }
        self.fragments.truncate(start + kept);
    }

    /// Takes from each fragment the samples that a later opaque one overwrites, and drops those with none left.
    #[inline(always)]
    fn remove_hidden(&mut self) {
        let Some(last_opaque) = self.runs.iter().rposition(|run| run.shading.is_opaque) else { return };
        let mut hidden = [Coverage::<WORDS>::EMPTY; BLOCKS];
        for run in self.runs[..=last_opaque].iter_mut().rev() {
            let hides = if run.shading.is_opaque { self.targets.all } else { Coverage::EMPTY };
            let fragments = &mut self.fragments[run.fragments.clone()];
            let mut first_kept = fragments.len();
            for index in (0..fragments.len()).rev() {
                let (fragment, hidden) = (fragments[index], &mut hidden[usize::from(fragments[index].block)]);
                let coverage = fragment.coverage.without(*hidden);
                *hidden = *hidden | (coverage & hides);
                fragments[first_kept - 1] = Fragment { coverage, ..fragment };
                first_kept -= usize::from(!coverage.is_empty());
            }
            run.fragments.start += first_kept;
        }
    }

    /// Shades and merges the list.
    fn shade(&mut self) {
        if self.runs.is_empty() {
            return;
        }
        simd::enter!(
            AVX2,
            #[inline(always)]
            || self.remove_hidden(),
        );
        for run in self.runs.drain(..).filter(|run| !run.fragments.is_empty()) {
            self.shader.shade(&mut self.targets, &run, &mut self.fragments[run.fragments.clone()]);
        }
        self.fragments.clear();
    }
}
