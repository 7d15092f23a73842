//! Double precision. A double is a pair of words, the low one first, so nothing else in the IR has to be wider.
//!
//! Arithmetic is a [`DoubleOp`]; conversions are composed from those and from integer operations.

use crate::Rewrites;
use crate::typed::{Bool, F32, I32};

/// A pure operation on one to three doubles. A comparison gives all ones or all zeros in both words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DoubleOp {
    Add,
    Sub,
    Mul,
    Div,
    Fma,
    Sqrt,
    Floor,
    Ceil,
    Trunc,
    RoundEven,
    Eq,
    Lt,
    Le,
}

impl DoubleOp {
    /// The number of operands.
    pub fn arity(self) -> usize {
        match self {
            Self::Fma => 3,
            Self::Sqrt | Self::Floor | Self::Ceil | Self::Trunc | Self::RoundEven => 1,
            _ => 2,
        }
    }

    /// Whether the result is a truth value.
    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Eq | Self::Lt | Self::Le)
    }

    /// The result's words, if the operands are known and `rewrites` let it be computed now. A kernel flushes denormals,
    /// and the compiler does not.
    pub(crate) fn fold(self, operands: [[Option<u32>; 2]; 3], rewrites: Rewrites) -> Option<[u32; 2]> {
        let [a, b, c] = operands.map(|[low, high]| Some([low?, high?]));
        let operands = [a?, b?, c?];
        let result = self.evaluate(operands);
        let is_tiny = |words| (1..=f64::MIN_POSITIVE.to_bits()).contains(&from_words(words).abs().to_bits());
        let is_exact = !operands.into_iter().any(is_tiny) && !is_tiny(result);
        (rewrites == Rewrites::All || rewrites == Rewrites::Exact && is_exact).then_some(result)
    }

    /// The result's words. Operands beyond the arity are ignored.
    pub fn evaluate(self, operands: [[u32; 2]; 3]) -> [u32; 2] {
        let [x, y, z] = operands.map(from_words);
        let truth = |holds: bool| [u32::from(holds).wrapping_neg(); 2];
        to_words(match self {
            Self::Add => x + y,
            Self::Sub => x - y,
            Self::Mul => x * y,
            Self::Div => x / y,
            Self::Fma => x.mul_add(y, z),
            Self::Sqrt => x.sqrt(),
            Self::Floor => flushed(x).floor(),
            Self::Ceil => flushed(x).ceil(),
            Self::Trunc => x.trunc(),
            Self::RoundEven => x.round_ties_even(),
            Self::Eq => return truth(x == y),
            Self::Lt => return truth(x < y),
            Self::Le => return truth(x <= y),
        })
    }
}

/// A denormal becomes zero, as it does for the CPU's own instructions in the mode that kernels run in.
fn flushed(x: f64) -> f64 {
    if x.to_bits() >> 52 & 0x7ff == 0 { f64::from_bits(x.to_bits() & 1 << 63) } else { x }
}

/// The low and the high word of `value`.
pub fn to_words(value: f64) -> [u32; 2] {
    [value.to_bits() as u32, (value.to_bits() >> 32) as u32]
}

/// The double that has this low and high word.
pub fn from_words([low, high]: [u32; 2]) -> f64 {
    f64::from_bits(u64::from(high) << 32 | u64::from(low))
}

/// The difference between the exponent biases, in its place in the high word.
const REBIAS: i32 = (1023 - 127) << 20;
const HIGH_INFINITY: i32 = 0x7ff << 20;
const FLOAT_INFINITY: i32 = 0xff << 23;

/// A float as a double. Denormals become zero.
pub fn widen(x: F32<'_>) -> [I32<'_>; 2] {
    let magnitude = x.bits() & i32::MAX;
    let is_zero = magnitude.lt(1 << 23);
    let high = magnitude.lt(FLOAT_INFINITY).select((magnitude >> 3) + REBIAS, (magnitude >> 3) | HIGH_INFINITY);
    let [low, high] = [magnitude << 29, high].map(|word| is_zero.select(word.lift(0), word));
    [low, high | (x.bits() & i32::MIN)]
}

/// A double as the nearest float, with ties to even. What would be denormal becomes zero.
pub fn narrow<'a>([low, high]: [I32<'a>; 2]) -> F32<'a> {
    let rebased = (high & i32::MAX) - REBIAS;
    let truncated = (rebased << 3) | (low >> 29);
    let rounded = truncated + (((low & 0x1fff_ffff) + (truncated & 1) + 0x0fff_ffff) >> 29);
    let beyond = is_nan([low, high]).select(low.lift(f32::NAN.to_bits()), FLOAT_INFINITY);
    let magnitude = rebased.lt(1 << 20).select(low.lift(0), rebased.lt(0xff << 20).select(rounded, beyond));
    (magnitude | (high & i32::MIN)).as_float()
}

fn is_nan<'a>([low, high]: [I32<'a>; 2]) -> Bool<'a> {
    ((high & i32::MAX) | low.min_unsigned(1)).gt(HIGH_INFINITY)
}
