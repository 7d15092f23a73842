//! The stencil and depth tests (OpenGL 4.6 §17.3.3 and §17.3.4), on planes where a block is held as planes.

use smalti_jit::Vector;

use super::{Fragment, Targets};
use crate::machine::simd::{self, Lanes};
use crate::pipeline::DepthStencilPlan;
use crate::state::StencilTest;
use crate::storage::coverage::Coverage;
use crate::storage::image::TileView;
use crate::storage::image::depth::{self, DepthPlane, DepthScale};
use crate::storage::samples::Pattern;

/// What testing does with its result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    /// Writes depth and stencil, and leaves the samples that pass.
    Write,
    /// Only leaves the samples that pass.
    Cull,
    /// Leaves all samples of the pixels where one passes.
    CullPixels,
}

impl Pass {
    #[inline(always)]
    fn narrow<const WORDS: usize>(self, fragment: &mut Fragment<WORDS>, passed: Coverage<WORDS>) {
        fragment.coverage = if self == Self::CullPixels { fragment.coverage.within(passed.pixels()) } else { passed };
    }
}

/// What a shader has made of the depths and the stencil references of a list of fragments.
#[derive(Clone, Copy, Default)]
pub struct Outputs<'s> {
    /// Their [slots](crate::codegen::fragment::SlotLayout).
    pub vectors: &'s [Vector],
    pub stride: usize,
    pub depth: Option<u8>,
    pub stencil: Option<u8>,
}

/// The same for one fragment, by pixel. The depths are scaled.
#[derive(Clone, Copy)]
struct Written<const AVX2: bool> {
    depths: Option<Lanes<AVX2>>,
    references: Option<Lanes<AVX2>>,
}

impl Outputs<'_> {
    #[inline(always)]
    fn of<const AVX2: bool>(&self, slot: usize, scale: DepthScale) -> Written<AVX2> {
        let (mut written, slot) = (Written { depths: None, references: None }, &self.vectors[slot * self.stride..]);
        if let Some(vector) = self.depth {
            let mut depths = Lanes::from_words(&slot[usize::from(vector)].0).regroup();
            // This becomes vector code.
            for lane in 0..16 {
                depths.0[lane] = (scale.exactly(f32::from_bits(depths.0[lane] as u32).into()) as f32).to_bits() as i32;
            }
            written.depths = Some(depths);
        }
        if let Some(vector) = self.stencil {
            written.references = Some(Lanes::from_words(&slot[usize::from(vector)].0).regroup() & Lanes::splat(0xff));
        }
        written
    }
}

impl DepthStencilPlan {
    /// Tests fragments whose depths are their planes, in order, and narrows their coverage.
    pub(super) fn test<const AVX2: bool, const WORDS: usize>(
        &self,
        targets: &mut Targets<WORDS>,
        pattern: &Pattern,
        fragments: &mut [Fragment<WORDS>],
        pass: Pass,
    ) {
        let (Some(view), all) = (&mut targets.depth_stencil, targets.all) else { return };
        let tester = Tester { plan: *self, pattern, all, writes: self.writes_depth && pass == Pass::Write };
        if self.writes_stencil || self.stencil.is_some() && pass == Pass::CullPixels {
            return tester.test_all::<AVX2>(view, fragments, Outputs::default(), pass);
        }
        let tested = self.stencil.as_ref().map_or(fragments.len(), |tests| tester.mask::<AVX2>(tests, view, fragments));
        let fragments = &mut fragments[..tested];
        simd::enter!(
            AVX2,
            #[inline(always)]
            move || {
                view.for_common_layouts::<AVX2, WORDS>(
                    #[inline(always)]
                    move |view| {
                        for fragment in fragments {
                            if WORDS == 1 && view.samples() == 1 {
                                fragment.coverage = tester.test_pixels::<AVX2>(view, fragment);
                            } else {
                                pass.narrow(fragment, tester.test_depths::<AVX2>(view, fragment));
                            }
                        }
                    },
                );
            },
        );
    }

    /// The same with [`Pass::Write`], for fragments whose shader wrote depths or references.
    pub(super) fn test_written<const AVX2: bool, const WORDS: usize>(
        &self,
        targets: &mut Targets<WORDS>,
        pattern: &Pattern,
        fragments: &mut [Fragment<WORDS>],
        outputs: Outputs,
    ) {
        let tester = Tester { plan: *self, pattern, all: targets.all, writes: self.writes_depth };
        targets
            .depth_stencil
            .iter_mut()
            .for_each(|view| tester.test_all::<AVX2>(view, fragments, outputs, Pass::Write));
    }
}

/// Its methods return the samples of a fragment that pass.
#[derive(Clone, Copy)]
struct Tester<'p, const WORDS: usize> {
    plan: DepthStencilPlan,
    pattern: &'p Pattern,
    all: Coverage<WORDS>,
    /// Whether depths are written.
    writes: bool,
}

impl<const WORDS: usize> Tester<'_, WORDS> {
    /// A stencil test that writes nothing. Returns the number of fragments after which none has a sample left.
    fn mask<const AVX2: bool>(
        &self,
        tests: &[StencilTest; 2],
        view: &mut TileView,
        fragments: &mut [Fragment<WORDS>],
    ) -> usize {
        let mut end = 0;
        simd::enter!(
            AVX2,
            #[inline(always)]
            || for (index, fragment) in fragments.iter_mut().enumerate() {
                let (test, block) = (tests[usize::from(!fragment.primitive.is_front)], fragment.block);
                let passed = match view.store.stencil {
                    None if !view.has_planes(block) => {
                        let texels = view.depth_texels(block);
                        fragment.coverage.signs_where_needed::<AVX2>(
                            self.pattern.count,
                            #[inline(always)]
                            |sample| test.passes(depth::load_texels(texels.get(sample), self.plan.scale)[1], None),
                        )
                    }
                    known => match test.passes_value(known.unwrap_or_else(|| *view.plane_stencil(block))) {
                        true => self.all,
                        false => Coverage::EMPTY,
                    },
                };
                fragment.coverage = fragment.coverage & passed;
                end = if fragment.coverage.is_empty() { end } else { index + 1 };
            },
        );
        end
    }

    /// The depth test alone, on a single-sampled image.
    #[inline(always)]
    fn test_pixels<const AVX2: bool>(&self, view: &mut TileView, fragment: &Fragment<WORDS>) -> Coverage<WORDS> {
        let (texels, plane, mut passed) = (view.plane_block(fragment.block), fragment.plane, Coverage::EMPTY);
        let new = plane.corners::<AVX2>().add_floats(Lanes::float(plane.rise([0.5; 2])));
        let [passes, words] =
            self.plan.depth.on_words(self.plan.scale, new, texels.load_first_words(), fragment.coverage.lanes(0));
        if self.writes {
            texels.store_first_words(words);
        }
        passed.0[0] = passes.signs().into();
        passed
    }

    /// The depth test alone, on a multisampled image.
    #[inline(always)]
    fn test_depths<const AVX2: bool>(&self, view: &mut TileView, fragment: &Fragment<WORDS>) -> Coverage<WORDS> {
        let Fragment { block, plane, coverage, .. } = *fragment;
        if view.has_planes(block) {
            if self.is_plane(plane) {
                let passed = self.compare_with_planes::<AVX2>(view, fragment);
                if !self.writes || passed.is_empty() || view.try_put_plane(block, plane, passed, self.all) {
                    return passed;
                }
            }
            view.expand::<AVX2, WORDS>(block);
        }
        let (texels, corners) = (view.sample_texels(block), plane.corners::<AVX2>());
        let rises = plane.rises::<WORDS>(self.pattern);
        let passed = coverage.signs_where_needed(
            view.samples(),
            #[inline(always)]
            |sample| {
                let new = corners.add_floats(Lanes::float(rises[sample / 4][sample % 4]));
                let [passes, words] = self.plan.depth.on_words(
                    self.plan.scale,
                    new,
                    texels.load_first_words(sample),
                    coverage.lanes(sample),
                );
                if self.writes {
                    texels.store_first_words(sample, words);
                }
                passes
            },
        );
        self.collapse_if_covered(view, fragment, passed);
        passed
    }

    /// Any test, on any image.
    #[inline(never)]
    fn test_all<const AVX2: bool>(
        self,
        view: &mut TileView,
        fragments: &mut [Fragment<WORDS>],
        outputs: Outputs,
        pass: Pass,
    ) {
        simd::enter!(
            AVX2,
            #[inline(always)]
            move || view.for_common_layouts::<AVX2, WORDS>(
                #[inline(always)]
                move |view| {
                    for (slot, fragment) in fragments.iter_mut().enumerate() {
                        if !fragment.coverage.is_empty() {
                            let written = outputs.of::<AVX2>(slot, self.plan.scale);
                            pass.narrow(fragment, self.test_anything(view, fragment, &written));
                        }
                    }
                }
            ),
        )
    }

    #[inline(always)]
    fn test_anything<const AVX2: bool>(
        &self,
        view: &mut TileView,
        fragment: &Fragment<WORDS>,
        written: &Written<AVX2>,
    ) -> Coverage<WORDS> {
        let is_plane = view.samples() > 1 && written.depths.is_none() && written.references.is_none();
        if view.samples() > 1 && view.has_planes(fragment.block) {
            if is_plane
                && self.is_plane(fragment.plane)
                && let Some(passed) = self.test_planes::<AVX2>(view, fragment)
            {
                return passed;
            }
            view.expand::<AVX2, WORDS>(fragment.block);
        }
        let passed = self.test_texels(view, fragment, written);
        if is_plane {
            self.collapse_if_covered(view, fragment, passed);
        }
        passed
    }

    /// Turns an expanded block back into a plane, if the fragment has overwritten all of it.
    #[inline(always)]
    fn collapse_if_covered(&self, view: &mut TileView, fragment: &Fragment<WORDS>, passed: Coverage<WORDS>) {
        if passed == self.all
            && let Some(stencil) = view.store.stencil.filter(|_| self.writes && self.is_plane(fragment.plane))
        {
            view.collapse(fragment.block, fragment.plane, stencil);
        }
    }

    /// Whether it can be stored as it is: it is one at the standard positions, and is nowhere clamped.
    #[inline(always)]
    fn is_plane(&self, plane: DepthPlane) -> bool {
        let ((center, reach), [near, far]) = (plane.bounds(), self.plan.scale.range);
        center - reach >= near && center + reach <= far && (self.pattern.is_standard || reach == 0.0)
    }

    /// The depth test, without writing, on a block that is held as planes.
    #[inline(always)]
    fn compare_with_planes<const AVX2: bool>(&self, view: &TileView, fragment: &Fragment<WORDS>) -> Coverage<WORDS> {
        let mut passed = Coverage::EMPTY;
        view.for_each_plane(
            fragment.block,
            fragment.coverage,
            #[inline(always)]
            |stored, held| passed = passed | (held & self.compare_planes::<AVX2>(fragment.plane, stored)),
        );
        passed
    }

    /// `None`, with nothing changed, if the block cannot stay as planes.
    #[inline(always)]
    fn test_planes<const AVX2: bool>(
        &self,
        view: &mut TileView,
        fragment: &Fragment<WORDS>,
    ) -> Option<Coverage<WORDS>> {
        let Fragment { block, coverage: samples, .. } = *fragment;
        let mut passed =
            if self.plan.needs_depths { self.compare_with_planes::<AVX2>(view, fragment) } else { samples };
        let mut new_stencil = None;
        if let Some(tests) = &self.plan.stencil {
            let (stored, test) = (*view.plane_stencil(block), &tests[usize::from(!fragment.primitive.is_front)]);
            let passes = test.passes_value(stored);
            let [if_near, if_far] = if passes { [test.pass, test.depth_fail] } else { [test.fail; 2] };
            let outcomes = [
                (passed, test.change_value(if_near, stored)),
                (samples.without(passed), test.change_value(if_far, stored)),
                (self.all.without(samples), stored),
            ];
            let mut values = outcomes.into_iter().filter(|(samples, _)| !samples.is_empty()).map(|(_, value)| value);
            new_stencil = values.next();
            if values.any(|value| Some(value) != new_stencil) {
                return None;
            }
            passed = if passes { passed } else { Coverage::EMPTY };
        }
        if self.writes && !passed.is_empty() && !view.try_put_plane(block, fragment.plane, passed, self.all) {
            return None;
        }
        if let Some(stencil) = new_stencil {
            *view.plane_stencil(block) = stencil;
        }
        Some(passed)
    }

    /// The samples where `new` passes against `stored`. They are looked at only where the planes come close.
    #[inline(always)]
    fn compare_planes<const AVX2: bool>(&self, new: DepthPlane, stored: DepthPlane) -> Coverage<WORDS> {
        let DepthStencilPlan { scale, depth: test, .. } = self.plan;
        let slopes = [new.slopes[0] - stored.slopes[0], new.slopes[1] - stored.slopes[1]];
        let (gap, reach) = DepthPlane { depth: new.depth - stored.depth, slopes }.bounds();
        // More than all the roundings of both planes and of this estimate can add up to.
        let magnitude = new.depth.abs() + stored.depth.abs() + 4.0 * (new.bounds().1 + stored.bounds().1);
        let error = magnitude * (4.0 * f32::EPSILON) + if scale.is_float { 0.0 } else { 2.0 };
        let relation = if gap.abs() > reach + error {
            2 * u8::from(gap >= 0.0)
        } else if gap == 0.0 && reach == 0.0 {
            1
        } else {
            let (scale, count) = (DepthScale { range: [0.0, scale.unit()], ..scale }, self.pattern.count);
            let positions = crate::storage::samples::sample_positions(count as u32);
            return simd::enter!(
                AVX2,
                #[inline(always)]
                move || {
                    Coverage::of_signs::<AVX2>(
                        count,
                        #[inline(always)]
                        |sample| {
                            test.passes(new.values(scale, positions[sample]), stored.values(scale, positions[sample]))
                        },
                    )
                },
            );
        };
        Coverage([u64::from(test.passes_if(relation)).wrapping_neg(); WORDS])
    }

    /// Any test, on a block that is not held as planes.
    #[inline(always)]
    fn test_texels<const AVX2: bool>(
        &self,
        view: &mut TileView,
        fragment: &Fragment<WORDS>,
        written: &Written<AVX2>,
    ) -> Coverage<WORDS> {
        let (plan, texels, mut passed) = (&self.plan, view.depth_texels(fragment.block), Coverage::EMPTY);
        for sample in 0..view.samples() {
            let pixels = fragment.coverage.sample(sample);
            if pixels == 0 {
                continue;
            }
            let [stored, mut stencil] = depth::load_texels::<AVX2>(texels.get(sample), plan.scale);
            let new = match written.depths {
                _ if !plan.needs_depths => stored,
                Some(depths) => plan.scale.quantize(depths),
                None => fragment.plane.values(plan.scale, self.pattern.positions[sample]),
            };
            let mut passes = plan.depth.passes(new, stored);
            if let Some(tests) = &plan.stencil {
                let test = &tests[usize::from(!fragment.primitive.is_front)];
                let [stencil_passes, left] = test.apply(stencil, written.references, passes);
                (passes, stencil) = (passes & stencil_passes, left);
            }
            if self.writes || plan.writes_stencil {
                let depths = if self.writes { passes.select(new, stored) } else { stored };
                depth::store_texels(texels.get(sample), plan.scale, pixels, [depths, stencil]);
            }
            passed.0[sample / 4 % WORDS] |= u64::from(passes.signs() & pixels) << (16 * (sample % 4));
        }
        passed
    }
}
