//! The stencil and depth tests (OpenGL 4.6 §17.3.3 and §17.3.4), on planes where a block is held as planes.

use super::Targets;
use crate::coverage::Coverage;
use crate::image::TileView;
use crate::image::depth::{self, DEPTH_24, DepthPlane, DepthScale};
use crate::samples::Pattern;
use crate::simd::{self, Lanes};
use crate::{Compare, DepthTest, PipelineState, StencilOp, StencilTest};

/// Any [`Compare`] of non-negative integers, as one test of whether their difference lies in a range.
#[derive(Clone, Copy)]
struct RangeTest {
    compare: Compare,
    /// Moves the range to the top of the signed integers.
    bias: i32,
    /// The last value below it there.
    limit: i32,
}

impl RangeTest {
    fn new(compare: Compare) -> Self {
        const FAR: i32 = i32::MAX;
        let (low, high): (i32, i32) = match compare {
            Compare::Never => (1, 0),
            Compare::Less => (-FAR, -1),
            Compare::Equal => (0, 0),
            Compare::LessOrEqual => (-FAR, 0),
            Compare::Greater => (1, FAR),
            Compare::NotEqual => (1, -1),
            Compare::GreaterOrEqual => (0, FAR),
            Compare::Always => (-FAR, FAR),
        };
        let bias = i32::MAX.wrapping_sub(high);
        Self { compare, bias, limit: low.wrapping_add(bias).wrapping_sub(1) }
    }

    #[inline(always)]
    fn passes<const AVX2: bool>(self, new: Lanes<AVX2>, stored: Lanes<AVX2>) -> Lanes<AVX2> {
        (new - stored + Lanes::splat(self.bias)).greater(Lanes::splat(self.limit))
    }

    /// For a new value that is less (0), equal (1) or greater (2).
    #[inline(always)]
    fn passes_if(self, relation: u8) -> bool {
        self.compare as u8 >> relation & 1 == 1
    }
}

/// A fragment's depth and stencil reference.
pub struct Incoming<const AVX2: bool> {
    pub plane: DepthPlane,
    /// By pixel, if the shader wrote them. Depths are scaled.
    pub depths: Option<Lanes<AVX2>>,
    pub references: Option<Lanes<AVX2>>,
    pub is_front: bool,
}

impl<const AVX2: bool> Incoming<AVX2> {
    #[inline(always)]
    pub fn of_plane(plane: DepthPlane, is_front: bool) -> Self {
        Self { plane, depths: None, references: None, is_front }
    }
}

pub struct DepthStencilPlan {
    pub scale: DepthScale,
    depth: RangeTest,
    writes_depth: bool,
    stencil: Option<[StencilTest; 2]>,
    pub writes_stencil: bool,
    /// Whether a sample that fails before shading would fail after it too, and leave no trace.
    pub culls_early: bool,
}

impl StencilTest {
    fn writes(&self) -> bool {
        self.write_mask != 0 && [self.fail, self.depth_fail, self.pass] != [StencilOp::Keep; 3]
    }

    /// Where the test passes, and the values that are left, given where the depth test passes.
    #[inline(always)]
    fn apply<const AVX2: bool>(
        &self,
        stored: Lanes<AVX2>,
        references: Option<Lanes<AVX2>>,
        depth_passes: Lanes<AVX2>,
    ) -> [Lanes<AVX2>; 2] {
        let byte = |value: u8| Lanes::<AVX2>::splat(value.into());
        let reference = references.unwrap_or(byte(self.reference));
        let passes =
            RangeTest::new(self.compare).passes(reference & byte(self.read_mask), stored & byte(self.read_mask));
        let mut results = [stored; 3];
        for (result, op) in results.iter_mut().zip([self.fail, self.depth_fail, self.pass]) {
            *result = match op {
                StencilOp::Keep => stored,
                StencilOp::Zero => byte(0),
                StencilOp::Replace => reference,
                StencilOp::Increment => (stored + byte(1)).min(byte(255)),
                StencilOp::Decrement => (stored - byte(1)).max(byte(0)),
                StencilOp::Invert => stored ^ byte(255),
                StencilOp::IncrementWrap => stored + byte(1),
                StencilOp::DecrementWrap => stored - byte(1),
            };
        }
        let result = passes.select(depth_passes.select(results[2], results[1]), results[0]);
        [passes, (result & byte(self.write_mask)) | (stored & byte(!self.write_mask))]
    }
}

impl DepthStencilPlan {
    /// `None` if every sample passes and nothing is written.
    pub fn new(state: &PipelineState) -> Option<Self> {
        let (format, shader) = (state.framebuffer.depth_stencil.as_ref()?.format, state.program.fragment_use);
        let depth = state
            .depth
            .filter(|_| format.depth.is_some())
            .unwrap_or(DepthTest { compare: Compare::Always, write: false });
        let has_effect = |test: &StencilTest| test.compare != Compare::Always || test.writes();
        let stencil = state.stencil.filter(|tests| format.stencil.is_some() && tests.iter().any(has_effect));
        let writes_stencil = stencil.iter().flatten().any(StencilTest::writes);
        let mut scale = DepthScale::of(format);
        scale.range = state.raster.depth_limits().map(|limit| scale.exactly(limit.into()) as f32);
        let may_reopen = depth.write && matches!(depth.compare, Compare::NotEqual | Compare::Always);
        (depth.compare != Compare::Always || depth.write || stencil.is_some()).then(|| Self {
            scale,
            depth: RangeTest::new(depth.compare),
            writes_depth: depth.write,
            stencil,
            writes_stencil,
            culls_early: !(may_reopen || writes_stencil || shader.writes_depth || shader.writes_stencil),
        })
    }

    /// Tests `samples` of a block and returns those that pass. Nothing is written unless `may_write`.
    #[inline(always)]
    pub(super) fn apply<const AVX2: bool, const WORDS: usize>(
        &self,
        targets: &mut Targets<WORDS>,
        pattern: &Pattern,
        block: u8,
        samples: Coverage<WORDS>,
        incoming: &Incoming<AVX2>,
        may_write: bool,
    ) -> Coverage<WORDS> {
        let (Some(view), all) = (&mut targets.depth_stencil, targets.all) else { return samples };
        let writes = self.writes_depth && may_write;
        if view.has_planes(block) {
            if self.is_plane(pattern, incoming) {
                let passed = simd::enter::<AVX2, _>(
                    #[inline(always)]
                    || self.test_planes(view, pattern, block, [samples, all], incoming, writes),
                );
                if let Some(passed) = passed {
                    return passed;
                }
            }
            view.expand::<AVX2, WORDS>(block, all);
        }
        let texels = view.depth_texels(block);
        let passed = if self.stencil.is_none() && incoming.depths.is_none() && texels.get(0).is_words() {
            let (corners, depth_bits) =
                (incoming.plane.corners::<AVX2>(), if self.scale.is_float { -1 } else { DEPTH_24 as i32 });
            Coverage::collect(
                pattern.count,
                #[inline(always)]
                |sample| {
                    let new = self
                        .scale
                        .quantize(corners.add_floats(Lanes::float(incoming.plane.rise(pattern.positions[sample]))));
                    let words = texels.get(sample).load();
                    let stored = words & Lanes::splat(depth_bits);
                    let passes = self.depth.passes(new, stored) & Lanes::with_signs(samples.sample(sample));
                    if writes {
                        texels.get(sample).store(passes.select(words ^ stored ^ new, words));
                    }
                    passes.signs()
                },
            )
        } else {
            simd::enter::<AVX2, _>(
                #[inline(always)]
                || self.test_texels(view, pattern, block, samples, incoming, writes),
            )
        };
        if let Some(stencil) = view
            .store
            .stencil
            .filter(|_| passed == all && writes && pattern.count > 1 && self.is_plane(pattern, incoming))
        {
            view.collapse(block, DepthPlane { stencil, ..incoming.plane });
        }
        passed
    }

    /// Whether the fragment can be held as a plane: it is one at the standard positions, and is nowhere clamped.
    #[inline(always)]
    fn is_plane<const AVX2: bool>(&self, pattern: &Pattern, incoming: &Incoming<AVX2>) -> bool {
        let (center, reach) = incoming.plane.bounds();
        let is_in_range = center - reach >= self.scale.range[0] && center + reach <= self.scale.range[1];
        is_in_range
            && (pattern.is_standard || reach == 0.0)
            && incoming.depths.is_none()
            && incoming.references.is_none()
    }

    /// `None`, with nothing changed, if the block cannot stay as planes.
    #[inline(always)]
    fn test_planes<const AVX2: bool, const WORDS: usize>(
        &self,
        view: &mut TileView,
        pattern: &Pattern,
        block: u8,
        [samples, all]: [Coverage<WORDS>; 2],
        incoming: &Incoming<AVX2>,
        writes: bool,
    ) -> Option<Coverage<WORDS>> {
        let (new, mut passed) = (incoming.plane, Coverage::EMPTY);
        view.for_each_plane(
            block,
            samples,
            #[inline(always)]
            |stored, held| {
                passed = passed | (held & self.compare_planes::<AVX2, WORDS>(new, stored, pattern));
            },
        );
        let mut new_stencil = None;
        if let Some(tests) = &self.stencil {
            // Lane 0 stands for the samples that pass the depth test, and lane 1 for the others.
            let (stored, test) = (*view.plane_stencil(block), &tests[usize::from(!incoming.is_front)]);
            let [passes, left] = test.apply::<AVX2>(Lanes::splat(stored.into()), None, Lanes::with_signs(1));
            let outcomes =
                [(passed, left.0[0] as u8), (samples.without(passed), left.0[1] as u8), (all.without(samples), stored)];
            let mut values = outcomes.into_iter().filter(|(samples, _)| !samples.is_empty()).map(|(_, value)| value);
            new_stencil = values.next();
            if values.any(|value| Some(value) != new_stencil) {
                return None;
            }
            passed = if passes.0[0] < 0 { passed } else { Coverage::EMPTY };
        }
        if writes && !passed.is_empty() && !view.try_put_plane(block, new, passed, all) {
            return None;
        }
        if let Some(stencil) = new_stencil {
            *view.plane_stencil(block) = stencil;
        }
        Some(passed)
    }

    /// The samples where `new` passes against `stored`. They are looked at only where the planes come close.
    #[inline(always)]
    fn compare_planes<const AVX2: bool, const WORDS: usize>(
        &self,
        new: DepthPlane,
        stored: DepthPlane,
        pattern: &Pattern,
    ) -> Coverage<WORDS> {
        let slopes = [new.slopes[0] - stored.slopes[0], new.slopes[1] - stored.slopes[1]];
        let (gap, reach) = DepthPlane { depth: new.depth - stored.depth, slopes, stencil: 0 }.bounds();
        // More than all the roundings of both planes and of this estimate can add up to.
        let magnitude = new.depth.abs() + stored.depth.abs() + 4.0 * (new.bounds().1 + stored.bounds().1);
        let error = magnitude * (4.0 * f32::EPSILON) + if self.scale.is_float { 0.0 } else { 2.0 };
        let relation = if gap.abs() > reach + error {
            if gap < 0.0 { 0 } else { 2 }
        } else if gap == 0.0 && reach == 0.0 {
            1
        } else {
            let scale = DepthScale { range: [0.0, self.scale.unit()], ..self.scale };
            return Coverage::collect(
                pattern.count,
                #[inline(always)]
                |sample| {
                    let standard = crate::sample_positions(pattern.count as u32)[sample];
                    self.depth.passes::<AVX2>(new.values(scale, standard), stored.values(scale, standard)).signs()
                },
            );
        };
        Coverage([u64::from(self.depth.passes_if(relation)).wrapping_neg(); WORDS])
    }

    /// The general case, on a block that is not held as planes.
    #[inline(always)]
    fn test_texels<const AVX2: bool, const WORDS: usize>(
        &self,
        view: &mut TileView,
        pattern: &Pattern,
        block: u8,
        samples: Coverage<WORDS>,
        incoming: &Incoming<AVX2>,
        writes: bool,
    ) -> Coverage<WORDS> {
        let texels = view.depth_texels(block);
        Coverage::collect(
            pattern.count,
            #[inline(always)]
            |sample| {
                let pixels = samples.sample(sample);
                if pixels == 0 {
                    return 0;
                }
                let [stored, mut stencil] = depth::load_texels::<AVX2>(texels.get(sample), self.scale);
                let new = match incoming.depths {
                    Some(depths) => self.scale.quantize(depths),
                    None => incoming.plane.values(self.scale, pattern.positions[sample]),
                };
                let mut passes = self.depth.passes(new, stored);
                if let Some(tests) = &self.stencil {
                    let [stencil_passes, left] =
                        tests[usize::from(!incoming.is_front)].apply(stencil, incoming.references, passes);
                    (passes, stencil) = (passes & stencil_passes, left);
                }
                if writes || self.writes_stencil {
                    depth::store_texels(
                        texels.get(sample),
                        self.scale,
                        pixels,
                        [if writes { passes.select(new, stored) } else { stored }, stencil],
                    );
                }
                passes.signs() & pixels
            },
        )
    }
}
