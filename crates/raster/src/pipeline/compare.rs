//! The comparisons and the stencil operations, on sixteen values at once.

use crate::machine::simd::Lanes;
use crate::state::{Compare, StencilOp, StencilTest};
use crate::storage::image::depth::{DEPTH_24, DepthScale};

/// Any [`Compare`] of non-negative integers, as one test of whether their difference lies in a range.
#[derive(Clone, Copy)]
pub struct RangeTest {
    compare: Compare,
    /// Moves the range to the top of the signed integers.
    bias: i32,
    /// The last value below it there.
    limit: i32,
}

impl RangeTest {
    pub fn new(compare: Compare) -> Self {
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
    pub fn passes<const AVX2: bool>(self, new: Lanes<AVX2>, stored: Lanes<AVX2>) -> Lanes<AVX2> {
        (new - stored + Lanes::splat(self.bias)).greater(Lanes::splat(self.limit))
    }

    /// Where `new` depths pass among the `covered` lanes, and what the words that hold the stored ones become.
    #[inline(always)]
    pub fn on_words<const AVX2: bool>(
        self,
        scale: DepthScale,
        new: Lanes<AVX2>,
        words: Lanes<AVX2>,
        covered: Lanes<AVX2>,
    ) -> [Lanes<AVX2>; 2] {
        let (new, stored) =
            (scale.quantize(new), words & Lanes::splat(if scale.is_float { -1 } else { DEPTH_24 as i32 }));
        let passes = self.passes(new, stored) & covered;
        [passes, passes.select(words + (new - stored), words)]
    }

    /// For a new value that is less (0), equal (1) or greater (2).
    #[inline(always)]
    pub fn passes_if(self, relation: u8) -> bool {
        self.compare as u8 >> relation & 1 == 1
    }
}

/// The comparison of a stencil test, without its operations.
#[derive(Clone, Copy)]
pub struct StencilMask {
    test: RangeTest,
    reference: u8,
    read_mask: u8,
}

impl StencilMask {
    #[inline(always)]
    pub fn passes<const AVX2: bool>(self, stored: Lanes<AVX2>) -> Lanes<AVX2> {
        self.test.passes(Lanes::splat(self.reference.into()), stored & Lanes::splat(self.read_mask.into()))
    }

    #[inline(always)]
    pub fn passes_value(self, stored: u8) -> bool {
        self.test.passes_if((self.reference.cmp(&(stored & self.read_mask)) as i8 + 1) as u8)
    }
}

impl StencilTest {
    pub(crate) fn mask(&self) -> StencilMask {
        let (test, read_mask) = (RangeTest::new(self.compare), self.read_mask);
        StencilMask { test, reference: self.reference & read_mask, read_mask }
    }

    pub(super) fn writes(&self) -> bool {
        self.write_mask != 0 && [self.fail, self.depth_fail, self.pass] != [StencilOp::Keep; 3]
    }

    /// Where the test passes, and the values that are left, given where the depth test passes.
    #[inline(always)]
    pub(crate) fn apply<const AVX2: bool>(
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
