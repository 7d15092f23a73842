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

/// By [`Compare`].
const RANGE_TESTS: [RangeTest; 8] = {
    use Compare::*;
    use RangeTest as Test;
    [
        Test::new(Never),
        Test::new(Less),
        Test::new(Equal),
        Test::new(LessOrEqual),
        Test::new(Greater),
        Test::new(NotEqual),
        Test::new(GreaterOrEqual),
        Test::new(Always),
    ]
};

impl RangeTest {
    pub const fn new(compare: Compare) -> Self {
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

impl StencilTest {
    #[inline(always)]
    pub(crate) fn passes<const AVX2: bool>(&self, stored: Lanes<AVX2>, references: Option<Lanes<AVX2>>) -> Lanes<AVX2> {
        let (reference, mask) = (references.unwrap_or(Lanes::splat(self.reference.into())), self.read_mask.into());
        RANGE_TESTS[self.compare as usize].passes(reference & Lanes::splat(mask), stored & Lanes::splat(mask))
    }

    #[inline(always)]
    pub(crate) fn passes_value(&self, stored: u8) -> bool {
        let relation = (self.reference & self.read_mask).cmp(&(stored & self.read_mask));
        RANGE_TESTS[self.compare as usize].passes_if((relation as i8 + 1) as u8)
    }

    /// What `op` leaves of one value.
    #[inline(always)]
    pub(crate) fn change_value(&self, op: StencilOp, stored: u8) -> u8 {
        let result = match op {
            StencilOp::Keep => stored,
            StencilOp::Zero => 0,
            StencilOp::Replace => self.reference,
            StencilOp::Increment => stored.saturating_add(1),
            StencilOp::Decrement => stored.saturating_sub(1),
            StencilOp::Invert => !stored,
            StencilOp::IncrementWrap => stored.wrapping_add(1),
            StencilOp::DecrementWrap => stored.wrapping_sub(1),
        };
        result & self.write_mask | stored & !self.write_mask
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
        let (passes, mut result) = (self.passes(stored, references), stored);
        let cases = [
            (self.fail, passes ^ Lanes::splat(-1)),
            (self.depth_fail, passes ^ (passes & depth_passes)),
            (self.pass, passes & depth_passes),
        ];
        for (op, lanes) in cases {
            let changed = match op {
                StencilOp::Keep => continue,
                StencilOp::Zero => byte(0),
                StencilOp::Replace => reference,
                StencilOp::Increment => (stored + byte(1)).min(byte(255)),
                StencilOp::Decrement => (stored - byte(1)).max(byte(0)),
                StencilOp::Invert => stored ^ byte(255),
                StencilOp::IncrementWrap => stored + byte(1),
                StencilOp::DecrementWrap => stored - byte(1),
            };
            result = lanes.select(changed, result);
        }
        [passes, (result & byte(self.write_mask)) | (stored & byte(!self.write_mask))]
    }
}
