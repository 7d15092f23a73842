//! The tile stage: coverage, depth and stencil, shading and merging, for one 64x64 tile at a time.
//!
//! Primitives are first scanned and depth-tested into a list of [`Fragment`]s. The list is shaded only when it has to
//! be, and by then later opaque fragments have hidden much of it.

mod depth_stencil;
mod interpolants;
mod merge;
mod scan;
mod shade;

use std::ops::Range;
use std::sync::atomic::Ordering;

pub use depth_stencil::DepthStencilPlan;
use depth_stencil::Incoming;
use interpolants::DepthRamp;
use shade::Shader;
use smalti_ir::shader::Stage;
use smalti_jit::Backend;

use crate::coverage::Coverage;
use crate::geometry::{Chunk, Kind, Primitive, WindowVertex};
use crate::image::{BLOCKS, TILE, TileView};
use crate::pipeline::{Shading, Timing};
use crate::{Framebuffer, MAX_TARGETS, Pipeline, Rect, Surface, shape, simd};

/// The list is shaded when it gets this long, so that it stays in the second-level cache.
const MAX_FRAGMENTS: usize = 8192;

/// What a primitive covers of one block.
#[derive(Clone, Copy)]
struct Fragment<'a, const WORDS: usize> {
    coverage: Coverage<WORDS>,
    primitive: &'a Primitive,
    block: u8,
}

/// Primitives of one kind from one part of a batch.
#[derive(Clone)]
struct Run<'a> {
    pipeline: &'a Pipeline,
    shading: &'a Shading,
    uniforms: &'a [u32],
    records: &'a [u32],
    /// Its part of the list.
    fragments: Range<usize>,
}

/// One tile of each attachment.
struct Targets<'a, const WORDS: usize> {
    colors: [Option<TileView<'a>>; MAX_TARGETS],
    depth_stencil: Option<TileView<'a>>,
    rect: Rect,
    layer: u32,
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

/// A clear, packed for each attachment: the texel and the bits of it that are written.
pub struct PackedClear {
    pub rect: Rect,
    /// The colour targets, then depth and stencil.
    pub texels: [Option<(u128, u128)>; MAX_TARGETS + 1],
}

/// One thread's means of rendering tiles.
pub struct TileRenderer<'a, const AVX2: bool, const WORDS: usize> {
    framebuffer: &'a Framebuffer,
    targets: Targets<'a, WORDS>,
    fragments: Vec<Fragment<'a, WORDS>>,
    runs: Vec<Run<'a>>,
    shader: Shader<'a, AVX2, WORDS>,
}

impl<'a, const AVX2: bool, const WORDS: usize> TileRenderer<'a, AVX2, WORDS> {
    pub fn new(framebuffer: &'a Framebuffer, backend: Backend) -> Self {
        let all = Coverage::full(framebuffer.samples);
        let targets = Targets { colors: Default::default(), depth_stencil: None, rect: Rect::default(), layer: 0, all };
        Self { framebuffer, targets, fragments: Vec::new(), runs: Vec::new(), shader: Shader::new(backend) }
    }

    /// Locks the tile whose lower left pixel this is.
    pub fn open(&mut self, [x, y, layer]: [u32; 3]) {
        let lock = |surface: &'a Option<Surface>| {
            surface.as_ref().map(|surface| surface.image.lock_tile(x, y, surface.layer + layer))
        };
        for (view, surface) in self.targets.colors.iter_mut().zip(&self.framebuffer.colors) {
            *view = lock(surface);
        }
        self.targets.depth_stencil = lock(&self.framebuffer.depth_stencil);
        (self.targets.rect, self.targets.layer) = (Rect::new(x as i32, y as i32, TILE, TILE), layer);
    }

    /// Finishes the tile and unlocks it.
    pub fn close(&mut self) {
        self.shade();
        (self.targets.colors, self.targets.depth_stencil) = Default::default();
    }

    pub fn clear(&mut self, clear: &PackedClear) {
        self.shade();
        let views = self.targets.colors.iter_mut().chain([&mut self.targets.depth_stencil]);
        for (view, &(texel, written)) in
            views.zip(&clear.texels).filter_map(|(view, texel)| view.as_mut().zip(texel.as_ref()))
        {
            simd::enter::<AVX2, _>(
                #[inline(always)]
                || view.clear::<AVX2, WORDS>(clear.rect, texel, written),
            );
        }
    }

    /// Draws the primitives that `entries` of the chunk's bins name.
    pub fn draw(&mut self, chunk: &'a Chunk, entries: Range<u32>) {
        let mut entries = &chunk.bins.entries[entries.start as usize..entries.end as usize];
        while let Some(&first) = entries.first() {
            let Primitive { part, kind, .. } = chunk.primitives[first as usize];
            let part = &chunk.batch.parts[usize::from(part)];
            let pipeline = &*chunk.batch.fetch_of(part).pipeline;
            let (shading, start) = (pipeline.fragments.shading(&pipeline.state, kind), self.fragments.len());
            let uniforms = chunk.batch.uniforms_of(part, Stage::Fragment);
            let mut run = Run { pipeline, shading, uniforms, records: &chunk.records, fragments: start..start };
            self.prepare_targets(pipeline);
            entries = simd::enter::<AVX2, _>(
                #[inline(always)]
                || self.scan_run(&run, &chunk.primitives, entries),
            );
            run.fragments.end = self.fragments.len();
            self.runs.extend(Some(run).filter(|run| !run.fragments.is_empty()));
            // A late run has not written its depths yet, and what follows needs them.
            if shading.timing == Timing::Late || self.fragments.len() >= MAX_FRAGMENTS {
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

    /// Lists the fragments of the run's primitives, which `entries` start with, and returns the other entries.
    #[inline(always)]
    fn scan_run<'e>(&mut self, run: &Run<'a>, primitives: &'a [Primitive], mut entries: &'e [u32]) -> &'e [u32] {
        let (pipeline, plan, first) = (run.pipeline, &run.pipeline.fragments, &primitives[entries[0] as usize]);
        let scanner = scan::Scanner::<AVX2, WORDS>::new(&plan.pattern, plan.sample_mask);
        let is_early = run.shading.timing == Timing::Early;
        let tests = plan.depth_stencil.as_ref().filter(|tests| is_early || tests.culls_early);
        let mut passed = 0;
        while let Some((&entry, rest)) = entries.split_first() {
            let (primitive, start) = (&primitives[entry as usize], self.fragments.len());
            if (primitive.part, primitive.kind) != (first.part, first.kind) || start >= MAX_FRAGMENTS {
                break;
            }
            entries = rest;
            self.scan_primitive(run, &scanner, primitive);
            if let Some(tests) = tests.filter(|_| self.fragments.len() > start) {
                self.test_from(start, run, tests, primitive);
            }
            if is_early && pipeline.state.samples_passed.is_some() {
                passed +=
                    self.fragments[start..].iter().map(|fragment| u64::from(fragment.coverage.count())).sum::<u64>();
            }
            if is_early && plan.merges.is_empty() {
                self.fragments.truncate(start);
            }
        }
        count_samples(pipeline, passed);
        entries
    }

    #[inline(always)]
    fn scan_primitive(&mut self, run: &Run<'a>, scanner: &scan::Scanner<AVX2, WORDS>, primitive: &'a Primitive) {
        let (pipeline, tile, list) = (run.pipeline, self.targets.rect, &mut self.fragments);
        let vertex = |corner: usize| WindowVertex::read(run.records, primitive.vertices[corner]);
        if primitive.kind == Kind::Triangle {
            let vertices = [vertex(0), vertex(1), vertex(2)];
            let bounds = shape::triangle_bounds(pipeline, vertices).intersect(tile);
            return scanner.scan(shape::triangle_edges(vertices), bounds, primitive, list);
        }
        let start = list.len();
        let (edges, bounds, round) = if primitive.kind == Kind::Line {
            let line = shape::Line::new(pipeline, [vertex(0), vertex(1)]);
            (line.edges(), line.bounds(pipeline), None)
        } else {
            let point = shape::Point::new(pipeline, vertex(0), f32::from_bits(primitive.vertices[2]));
            (point.edges(), point.bounds(pipeline), Some(point).filter(|point| point.is_round))
        };
        scanner.scan(edges, bounds.intersect(tile), primitive, list);
        if let Some(point) = round {
            for fragment in &mut list[start..] {
                fragment.coverage = fragment.coverage & scanner.circle(&point, self.targets.corner(fragment.block));
            }
        }
    }

    /// Tests the fragments from `start` on, which are one primitive's, and drops those that fail. Only an early run
    /// writes depth and stencil here.
    #[inline(always)]
    fn test_from(&mut self, start: usize, run: &Run<'a>, tests: &DepthStencilPlan, primitive: &Primitive) {
        let (ramp, pattern) = (DepthRamp::new(run, primitive, tests.scale), &*run.pipeline.fragments.pattern);
        let (is_early, keeps_coverage) =
            (run.shading.timing == Timing::Early, run.shading.kernel.key.slot.coverage.is_some());
        let mut kept = start;
        for index in start..self.fragments.len() {
            let fragment = self.fragments[index];
            let incoming = Incoming::of_plane(ramp.at(self.targets.corner(fragment.block)), primitive.is_front);
            let passed = tests.apply::<AVX2, WORDS>(
                &mut self.targets,
                pattern,
                fragment.block,
                fragment.coverage,
                &incoming,
                is_early,
            );
            let coverage = if keeps_coverage { fragment.coverage.within(passed.pixels()) } else { passed };
            self.fragments[kept] = Fragment { coverage, ..fragment };
            kept += usize::from(!coverage.is_empty());
        }
        self.fragments.truncate(kept);
    }

    /// Takes from each fragment the samples that a later opaque one overwrites.
    #[inline(always)]
    fn remove_hidden(&mut self) {
        let Some(last_opaque) = self.runs.iter().rposition(|run| run.shading.is_opaque) else { return };
        let mut hidden = [Coverage::<WORDS>::EMPTY; BLOCKS];
        for run in self.runs[..=last_opaque].iter().rev() {
            let hides = if run.shading.is_opaque { self.targets.all } else { Coverage::EMPTY };
            for fragment in self.fragments[run.fragments.clone()].iter_mut().rev() {
                let hidden = &mut hidden[usize::from(fragment.block)];
                (fragment.coverage, *hidden) =
                    (fragment.coverage.without(*hidden), *hidden | (fragment.coverage & hides));
            }
        }
    }

    /// Shades and merges the list.
    fn shade(&mut self) {
        if self.runs.is_empty() {
            return;
        }
        simd::enter::<AVX2, _>(
            #[inline(always)]
            || self.remove_hidden(),
        );
        for run in self.runs.drain(..) {
            self.shader.shade(&mut self.targets, &run, &self.fragments[run.fragments.clone()]);
        }
        self.fragments.clear();
    }
}

#[inline]
fn count_samples(pipeline: &Pipeline, passed: u64) {
    if let Some(counter) = &pipeline.state.samples_passed {
        counter.fetch_add(passed, Ordering::Relaxed);
    }
}
