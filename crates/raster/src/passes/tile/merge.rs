//! What follows the fragment kernel: the late tests, and writing or blending the colours.

use smallvec::SmallVec;
use smalti_jit::{Backend, Frame, Vector};

use super::depth_stencil::{Outputs, Pass};
use super::{Fragment, Run, Targets};
use crate::codegen::abi::{MergeArguments, MergeBlock};
use crate::codegen::merge::{self, MergeKey};
use crate::machine::simd::{self, Lanes};
use crate::pipeline::kernels::LazyKernel;
use crate::pipeline::{ByteBlend, DepthStencilPlan, Merge, Method, Timing};
use crate::storage::coverage::{Coverage, Pixels};
use crate::storage::image::Block;

/// The [slots](crate::codegen::fragment::SlotLayout) of a list of fragments.
pub struct Slots<'s> {
    pub vectors: &'s mut [Vector],
    /// Zero if they all share one.
    pub stride: usize,
}

impl Slots<'_> {
    /// One vector of a slot, row by row.
    #[inline(always)]
    fn get<const AVX2: bool>(&self, slot: usize, vector: u8) -> Lanes<AVX2> {
        Lanes::from_words(&self.vectors[slot * self.stride + usize::from(vector)].0).regroup()
    }

    #[inline(always)]
    pub fn set<const AVX2: bool>(&mut self, slot: usize, vector: u8, rows: Lanes<AVX2>) {
        self.vectors[slot * self.stride + usize::from(vector)] = Vector(rows.regroup().to_words());
    }
}

pub struct Merger<'m, 't, const AVX2: bool, const WORDS: usize> {
    pub(super) targets: &'m mut Targets<'t, WORDS>,
    pub(super) run: &'m Run<'m>,
    pub slots: Slots<'m>,
    pub backend: Backend,
    pub frame: &'m mut Frame,
}

impl<const AVX2: bool, const WORDS: usize> Merger<'_, '_, AVX2, WORDS> {
    pub(super) fn merge(mut self, fragments: &mut [Fragment<WORDS>]) {
        let (plan, shading) = (&self.run.pipeline.fragments, self.run.shading);
        if let Some(kept) = shading.kernel.key.slot.kept {
            simd::enter!(
                AVX2,
                #[inline(always)]
                || self.narrow(fragments, kept),
            );
        }
        if shading.timing == Timing::Late {
            plan.depth_stencil.iter().for_each(|tests| self.test_late(tests, fragments));
            self.run.count_samples(fragments);
        }
        for merge in &plan.merges {
            match &merge.method {
                Method::Texels if merge.slot.packed.is_some_and(|format| format.bytes == 8) => simd::enter!(
                    AVX2,
                    #[inline(always)]
                    || self.write_pairs(merge, fragments),
                ),
                Method::Texels => simd::enter!(
                    AVX2,
                    #[inline(always)]
                    || self.write_texels(merge, fragments),
                ),
                Method::Bytes(blend) => simd::enter!(
                    AVX2,
                    #[inline(always)]
                    || self.blend_bytes(merge, blend, fragments),
                ),
                Method::Kernel(kernel) => {
                    if merge.takes_coverage {
                        self.substitute_coverage(merge, &kernel.key, fragments);
                    }
                    simd::enter!(
                        AVX2,
                        #[inline(always)]
                        || self.run_kernel(merge, kernel, fragments),
                    );
                }
            }
        }
    }

    /// Leaves the samples that the kernel kept.
    #[inline(always)]
    fn narrow(&self, fragments: &mut [Fragment<WORDS>], kept: u8) {
        let (plan, shading) = (&self.run.pipeline.fragments, self.run.shading);
        let whole_pixels = shading.kernel.key.slot.keeps_whole_pixels;
        for (index, fragment) in fragments.iter_mut().enumerate() {
            let low = self.slots.get::<AVX2>(index, kept);
            if whole_pixels {
                fragment.coverage = fragment.coverage.within(low.signs());
                continue;
            }
            let high = if WORDS > 8 && plan.pattern.count > 32 { self.slots.get(index, kept + 1) } else { low };
            let kept = Coverage::of_masks(plan.pattern.count, [low, high]);
            if shading.overrides_coverage {
                let possible = Coverage::of_samples(plan.sample_mask & plan.invocation_samples(fragment.sample));
                fragment.coverage = possible.within(fragment.coverage.pixels());
            }
            fragment.coverage = fragment.coverage & kept;
        }
    }

    fn test_late(&mut self, tests: &DepthStencilPlan, fragments: &mut [Fragment<WORDS>]) {
        let (pattern, layout) = (&self.run.pipeline.fragments.pattern, &self.run.shading.kernel.key.slot);
        if layout.depth.is_none() && layout.stencil.is_none() {
            return tests.test::<AVX2, WORDS>(self.targets, pattern, fragments, Pass::Write);
        }
        let (vectors, stride) = (&*self.slots.vectors, self.slots.stride);
        let outputs = Outputs { vectors, stride, depth: layout.depth, stencil: layout.stencil };
        tests.test_written::<AVX2, WORDS>(self.targets, pattern, fragments, outputs);
    }

    #[inline(always)]
    fn write_texels(&mut self, merge: &Merge, fragments: &[Fragment<WORDS>]) {
        let (Some(view), all) = (&mut self.targets.colors[usize::from(merge.slot.target)], self.targets.all) else {
            return;
        };
        let (slots, vector) = (&Slots { vectors: self.slots.vectors, ..self.slots }, merge.slot.vector);
        view.prepare();
        view.for_common_layouts::<AVX2, WORDS>(
            #[inline(always)]
            |view| {
                for (index, fragment) in fragments.iter().enumerate() {
                    view.replace_words::<AVX2, WORDS>(fragment.block, fragment.coverage, all, slots.get(index, vector));
                }
            },
        );
    }

    /// For texels of two words.
    #[inline(always)]
    fn write_pairs(&mut self, merge: &Merge, fragments: &[Fragment<WORDS>]) {
        let Some(view) = &mut self.targets.colors[usize::from(merge.slot.target)] else { return };
        view.prepare();
        for (index, fragment) in fragments.iter().enumerate().filter(|(_, each)| !each.coverage.is_empty()) {
            let words =
                [self.slots.get::<AVX2>(index, merge.slot.vector), self.slots.get(index, merge.slot.vector + 1)];
            view.replace_colors::<AVX2, WORDS>(
                fragment.block,
                fragment.coverage,
                self.targets.all,
                #[inline(always)]
                |layer, pixels| layer.store_some_pairs(pixels, words),
            );
        }
    }

    #[inline(always)]
    fn blend_bytes(&mut self, merge: &Merge, blend: &ByteBlend, fragments: &[Fragment<WORDS>]) {
        let (Some(view), all) = (&mut self.targets.colors[usize::from(merge.slot.target)], self.targets.all) else {
            return;
        };
        let (slots, vector) = (&Slots { vectors: self.slots.vectors, ..self.slots }, merge.slot.vector);
        let blend = blend.spread::<AVX2>();
        view.prepare();
        view.for_common_layouts::<AVX2, WORDS>(
            #[inline(always)]
            |view| {
                for (index, fragment) in fragments.iter().enumerate() {
                    let source = slots.get(index, vector);
                    view.change_words::<AVX2, WORDS>(
                        fragment.block,
                        fragment.coverage,
                        all,
                        #[inline(always)]
                        |stored| blend.apply(source, stored),
                    );
                }
            },
        );
    }

    /// `GL_NV_fragment_coverage_to_color`: red becomes as many of the mask's low bits as it holds.
    #[cold]
    fn substitute_coverage(&mut self, merge: &Merge, key: &MergeKey, fragments: &[Fragment<WORDS>]) {
        let Some(red) = key.format.color[0] else { return };
        for (index, fragment) in fragments.iter().enumerate() {
            let masks = fragment.coverage.masks::<false>(0, self.run.pipeline.fragments.pattern.count);
            let values = masks.0.map(|mask| red.decode(mask as u32 & red.mask()) as i32);
            self.slots.set::<false>(index, merge.slot.vector, Lanes(values));
        }
    }

    #[inline(always)]
    fn run_kernel(&mut self, merge: &Merge, kernel: &LazyKernel<MergeKey>, fragments: &[Fragment<WORDS>]) {
        let Some(view) = &mut self.targets.colors[usize::from(merge.slot.target)] else { return };
        let (kernel, all) = (kernel.get(self.backend, "merge", merge::build), self.targets.all);
        let second_color = self.run.shading.kernel.key.slot.second_color.unwrap_or(merge.slot.vector);
        let (blend_color, frame) = (self.run.pipeline.state.output.blend_color, &mut *self.frame);
        let mut run = |blocks: &[MergeBlock]| {
            let arguments = MergeArguments { blocks: blocks.as_ptr(), count: blocks.len() as u32, blend_color };
            // SAFETY: the colours are four vectors each, and the rows hold texels of the size in the kernel's key.
            unsafe { kernel.run(&arguments, frame) };
        };
        // Those in the plane, which never moves, wait to go together.
        let mut waiting = SmallVec::<[MergeBlock; 64]>::new();
        view.prepare();
        for (index, fragment) in fragments.iter().enumerate().filter(|(_, each)| !each.coverage.is_empty()) {
            let slot = &self.slots.vectors[index * self.slots.stride..];
            let vectors = |first: u8| slot[usize::from(first)..][..4].as_ptr().cast();
            let (color, second_color) = (vectors(merge.slot.vector), vectors(second_color));
            let block = |layer: Block, pixels: Pixels| {
                let rows = [layer.row(0), layer.row(1), layer.row(2), layer.row(3)];
                MergeBlock { color, second_color, rows, pixels: pixels.into() }
            };
            let is_plain = view.stays_one_layer(fragment.block, fragment.coverage, all);
            if !waiting.is_empty() && (!is_plain || waiting.len() == waiting.inline_size()) {
                run(&waiting);
                waiting.clear();
            }
            if is_plain {
                waiting.push(block(view.plane_block(fragment.block), fragment.coverage.pixels()));
                continue;
            }
            let write = |layer: Block, pixels: Pixels| run(&[block(layer, pixels)]);
            if merge.replaces {
                view.replace_colors::<AVX2, WORDS>(fragment.block, fragment.coverage, all, write);
            } else {
                view.change_colors::<AVX2, WORDS>(fragment.block, fragment.coverage, all, write);
            }
        }
        if !waiting.is_empty() {
            run(&waiting);
        }
    }
}
