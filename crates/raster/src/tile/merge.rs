//! What follows the fragment kernel: the late tests, and writing or blending the colours.

use smalti_jit::{Backend, Frame, Vector};

use super::depth_stencil::Incoming;
use super::interpolants::DepthRamp;
use super::{Fragment, Run, Targets, count_samples};
use crate::codegen::abi::MergeArguments;
use crate::codegen::merge;
use crate::coverage::{Coverage, Pixels};
use crate::image::Block;
use crate::pipeline::{Merge, Timing};
use crate::simd::{self, Lanes};

pub struct Merger<'m, 't, const AVX2: bool, const WORDS: usize> {
    pub(super) targets: &'m mut Targets<'t, WORDS>,
    pub(super) run: &'m Run<'m>,
    pub backend: Backend,
    pub frame: &'m mut Frame,
}

/// One vector of a slot, row by row.
#[inline(always)]
fn rows_of<const AVX2: bool>(slot: &[Vector], vector: u8) -> Lanes<AVX2> {
    Lanes::from_words(&slot[usize::from(vector)].0).regroup()
}

impl<const AVX2: bool, const WORDS: usize> Merger<'_, '_, AVX2, WORDS> {
    /// `slots` hold the results of `fragments`, in order.
    pub(super) fn merge(mut self, fragments: &mut [Fragment<WORDS>], slots: &[Vector]) {
        let slots = slots.chunks_exact(self.run.shading.kernel.key.slot.vectors.into());
        if self.run.shading.timing == Timing::Late {
            simd::enter::<AVX2, _>(
                #[inline(always)]
                || self.test_late(fragments, slots.clone()),
            );
        }
        for merge in &self.run.pipeline.fragments.merges {
            let shaded = fragments.iter().zip(slots.clone()).filter(|(fragment, _)| !fragment.coverage.is_empty());
            match merge.kernel {
                None => simd::enter::<AVX2, _>(
                    #[inline(always)]
                    || self.write_texels(merge, shaded),
                ),
                Some(_) => simd::enter::<AVX2, _>(
                    #[inline(always)]
                    || self.run_kernel(merge, shaded),
                ),
            }
        }
    }

    #[inline(always)]
    fn test_late<'s>(&mut self, fragments: &mut [Fragment<WORDS>], slots: impl Iterator<Item = &'s [Vector]>) {
        let (plan, layout) = (&self.run.pipeline.fragments, &self.run.shading.kernel.key.slot);
        let (mut ramp, mut passed) = (None, 0);
        for (fragment, slot) in fragments.iter_mut().zip(slots) {
            fragment.coverage = match layout.kept {
                None => fragment.coverage,
                Some(kept) if layout.keeps_whole_pixels => {
                    fragment.coverage.within(rows_of::<AVX2>(slot, kept).signs())
                }
                Some(kept) => {
                    fragment.coverage
                        & Coverage::collect(
                            plan.pattern.count,
                            #[inline(always)]
                            |sample| {
                                (rows_of::<AVX2>(slot, kept + sample as u8 / 32)
                                    << Lanes::splat(31 - sample as i32 % 32))
                                .signs()
                            },
                        )
                }
            };
            if let Some(tests) = plan.depth_stencil.as_ref().filter(|_| !fragment.coverage.is_empty()) {
                let primitive = fragment.primitive;
                let depths = match ramp {
                    Some((of, depths)) if std::ptr::eq(of, primitive) => depths,
                    _ => ramp.insert((primitive, DepthRamp::new(self.run, primitive, tests.scale))).1,
                };
                let mut incoming =
                    Incoming::of_plane(depths.at(self.targets.corner(fragment.block)), primitive.is_front);
                if let Some(vector) = layout.depth {
                    let scaled =
                        |bits: i32| (tests.scale.exactly(f32::from_bits(bits as u32).into()) as f32).to_bits() as i32;
                    incoming.depths = Some(Lanes(rows_of::<AVX2>(slot, vector).0.map(scaled)));
                }
                if let Some(vector) = layout.stencil {
                    incoming.references = Some(rows_of(slot, vector) & Lanes::splat(0xff));
                }
                fragment.coverage = tests.apply::<AVX2, WORDS>(
                    self.targets,
                    &plan.pattern,
                    fragment.block,
                    fragment.coverage,
                    &incoming,
                    true,
                );
            }
            passed += u64::from(fragment.coverage.count());
        }
        count_samples(self.run.pipeline, passed);
    }

    /// For a slot that holds finished texels.
    #[inline(always)]
    fn write_texels<'s>(
        &mut self,
        merge: &Merge,
        shaded: impl Iterator<Item = (&'s Fragment<'s, WORDS>, &'s [Vector])>,
    ) {
        let (Some(view), all) = (&mut self.targets.colors[usize::from(merge.slot.target)], self.targets.all) else {
            return;
        };
        view.prepare();
        for (fragment, slot) in shaded {
            let texels = rows_of::<AVX2>(slot, merge.slot.vector);
            view.replace_colors(
                fragment.block,
                fragment.coverage,
                all,
                #[inline(always)]
                |layer, pixels| layer.store_some(pixels, texels),
                #[inline(always)]
                |layer| layer.load().equals(texels).signs(),
            );
        }
    }

    #[inline(always)]
    fn run_kernel<'s>(&mut self, merge: &Merge, shaded: impl Iterator<Item = (&'s Fragment<'s, WORDS>, &'s [Vector])>) {
        let (Some(view), Some(kernel)) = (&mut self.targets.colors[usize::from(merge.slot.target)], &merge.kernel)
        else {
            return;
        };
        let (kernel, all) = (kernel.get(self.backend, "merge", merge::build), self.targets.all);
        let second_color = self.run.shading.kernel.key.slot.second_color.unwrap_or(merge.slot.vector);
        let blend_color = self.run.pipeline.state.output.blend_color;
        view.prepare();
        for (fragment, slot) in shaded {
            let [color, second_color] =
                [merge.slot.vector, second_color].map(|first| slot[usize::from(first)..][..4].as_ptr().cast());
            let write = |layer: Block, pixels: Pixels| {
                let arguments =
                    MergeArguments { color, second_color, rows: layer.rows(), pixels: pixels.into(), blend_color };
                // SAFETY: the colours are four vectors each, and the rows hold texels of the size in the kernel's key.
                unsafe { kernel.run(&arguments, self.frame) };
            };
            if merge.replaces {
                view.replace_colors(fragment.block, fragment.coverage, all, write, |_| 0);
            } else {
                view.change_colors::<AVX2, WORDS>(fragment.block, fragment.coverage, all, write);
            }
        }
    }
}
