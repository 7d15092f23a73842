//! [`Channel::decode`] and [`Channel::encode`], sRGB and shared exponents, for a batch at a time.

use super::lanes::Lanes;
use crate::channel::SHIFTER;
use crate::small_float::{LARGEST_HALF, LARGEST_SHARED};
use crate::{Channel, Kind, srgb};

const SIGN: u32 = 1 << 31;
const INFINITY: u32 = f32::INFINITY.to_bits();
/// The bit that makes a NaN quiet.
const QUIET: u32 = 1 << 22;
/// Adding it leaves a small float's nearest integer in the low bits.
const SMALL_SHIFTER: f32 = 12_582_912.0;

/// The channel's bits, with their sign extended if it has one.
#[inline(always)]
pub fn extract<const N: usize>(channel: Channel, word: Lanes<N>) -> Lanes<N> {
    let (shift, bits) = (i32::from(channel.offset % 32), i32::from(channel.bits));
    match channel.kind {
        Kind::Snorm | Kind::Sint => (word << (32 - bits - shift)).shr_signed(32 - bits),
        _ => (word >> shift) & channel.mask(),
    }
}

/// `raw / largest`, correctly rounded. For short integers one correction of a product does that, in less time.
#[inline(always)]
fn fraction<const N: usize>(raw: Lanes<N>, largest: u32) -> Lanes<N> {
    let (value, divisor) = (raw.to_float(), largest as f32);
    if largest > 0xffff {
        return value.fdiv(divisor);
    }
    let estimate = value.fmul(1.0 / divisor);
    estimate.fma(-divisor, value).fma(1.0 / divisor, estimate)
}

#[inline(always)]
pub fn decode<const N: usize>(channel: Channel, raw: Lanes<N>) -> Lanes<N> {
    match (channel.kind, channel.bits) {
        (Kind::Unorm, 32) => (raw ^ SIGN).precise_quotient(SIGN.into(), u32::MAX.into()),
        (Kind::Unorm, _) => fraction(raw, channel.mask()),
        (Kind::Snorm, 32) => raw.precise_quotient(0.0, i32::MAX.into()).fmax(-1.0),
        (Kind::Snorm, _) => fraction(raw, channel.mask() >> 1).fmax(-1.0),
        (Kind::Float, bits @ ..32) => {
            // The floats without a sign are halves with a shorter mantissa.
            let half = raw << i32::from(15u8.saturating_sub(bits));
            // A signalling NaN stays one, as it does in the plain way.
            half.half_to_float() & ((half & 0x7e00).eq(0x7c00) & QUIET ^ -1)
        }
        _ => raw,
    }
}

/// A finite value stays finite, as in every conversion.
#[inline(always)]
pub fn encode<const N: usize>(channel: Channel, value: Lanes<N>) -> Lanes<N> {
    let mask = channel.mask();
    match (channel.kind, channel.bits) {
        (Kind::Unorm, _) => rounded(value.fmax(0.0).fmin(1.0), mask) & mask,
        (Kind::Snorm, _) => rounded((value & value.feq(value)).fmax(-1.0).fmin(1.0), mask >> 1) & mask,
        (_, 32) => value,
        (Kind::Uint, _) => value.min_unsigned(mask),
        (Kind::Sint, _) => value.max(!(mask >> 1)).min(mask >> 1) & mask,
        (Kind::Float, 16) => {
            let size = value & !SIGN;
            let special = size.gt(INFINITY) & QUIET | INFINITY;
            (size.gt(INFINITY - 1).select(special, size.min(LARGEST_HALF)) | value & SIGN).to_half()
        }
        (Kind::Float, bits) => unsigned_float(value, i32::from(bits) - 5),
    }
}

/// Keeps a value of `kind` within what integers of the other sign hold, or within 0 to 1.
#[inline(always)]
pub fn limit<const N: usize>(kind: Kind, value: Lanes<N>) -> Lanes<N> {
    match kind {
        Kind::Sint => value.max(0),
        Kind::Uint => value.min_unsigned(i32::MAX),
        _ => Lanes::<N>::from(1.0).fmin(Lanes::<N>::from(0.0).fmax(value)),
    }
}

/// The integer nearest to the exact product, in as many low bits as `factor` and a sign have.
#[inline(always)]
fn rounded<const N: usize>(value: Lanes<N>, factor: u32) -> Lanes<N> {
    if factor > 0xffff {
        value.precise_product(factor.into(), SHIFTER)
    } else {
        value.fma(factor as f32, SMALL_SHIFTER)
    }
}

#[inline(always)]
fn unsigned_float<const N: usize>(value: Lanes<N>, mantissa: i32) -> Lanes<N> {
    let (size, dropped, infinity) = (Lanes::<N>::from(0.0).fmax(value) & !SIGN, 23 - mantissa, 31 << mantissa);
    let normal = (size + ((1 << (dropped - 1)) - 1 - ((127 - 15) << 23)) + ((size >> dropped) & 1)) >> dropped;
    let denormal = size.fma((1 << (14 + mantissa)) as f32, SMALL_SHIFTER) & 0xffff;
    let finite = size.flt(1.0 / 16384.0).select(denormal, normal.min(infinity - 1));
    size.gt(INFINITY - 1).select(size.gt(INFINITY) & 1 << (mantissa - 1) | infinity, finite)
}

static SRGB_TO_LINEAR: [u32; 256] = {
    let (mut table, mut code) = ([0; 256], 0);
    while code < 256 {
        table[code] = srgb::TO_LINEAR[code].to_bits();
        code += 1;
    }
    table
};

/// The upper half of the bits of a linear value below all thresholds.
const FIRST_CELL: u32 = 0x3900;

/// For the linear values that share the upper half of their bits, among which is at most one threshold: a number that,
/// added to the lower half, has the code in its upper half.
static SRGB_CELLS: [u32; 2048] = {
    let (mut table, mut cell, mut code) = ([0; 2048], FIRST_CELL, 0);
    while cell <= 1.0f32.to_bits() >> 16 {
        let threshold = srgb::THRESHOLDS[code].to_bits();
        let has_threshold = threshold >> 16 == cell && code < 255;
        code += has_threshold as usize;
        table[(cell - FIRST_CELL) as usize] =
            ((code as u32) << 16) - if has_threshold { threshold & 0xffff } else { 0 };
        cell += 1;
    }
    table
};

#[inline(always)]
pub fn decode_srgb<const N: usize>(codes: Lanes<N>) -> Lanes<N> {
    codes.look_up(&SRGB_TO_LINEAR)
}

#[inline(always)]
pub fn encode_srgb<const N: usize>(linear: Lanes<N>) -> Lanes<N> {
    let linear = linear.fmax(FIRST_CELL << 16).fmin(1.0);
    (((linear >> 16) - FIRST_CELL).look_up(&SRGB_CELLS) + (linear & 0xffff)) >> 16
}

#[inline(always)]
pub fn decode_shared<const N: usize>(mantissas: Lanes<N>, word: Lanes<N>) -> Lanes<N> {
    mantissas.to_float().fmul(((word >> 27) + (127 - 24)) << 23)
}

#[inline(always)]
pub fn encode_shared<const N: usize>(mut rgb: [Lanes<N>; 3]) -> Lanes<N> {
    #[inline(always)]
    fn mantissa<const N: usize>(value: Lanes<N>, exponent: Lanes<N>) -> Lanes<N> {
        (value.fmul((Lanes::<N>::from(127 + 25) - exponent) << 23).to_int() + 1) >> 1
    }
    for value in &mut rgb {
        *value = value.fmax(0.0).fmin(LARGEST_SHARED);
    }
    let largest = rgb[0].max(rgb[1]).max(rgb[2]);
    let exponent = ((largest >> 23) - (127 - 16)).max(0);
    let exponent = exponent + (mantissa(largest, exponent) >> 9);
    mantissa(rgb[0], exponent) | mantissa(rgb[1], exponent) << 9 | mantissa(rgb[2], exponent) << 18 | exponent << 27
}
