//! Floating-point numbers with a 5-bit exponent: 16, 11 and 10 bits wide, and triples with a shared exponent
//! (OpenGL 4.6 §2.3.4 and §8.5.2).

const F32_MANTISSA_BITS: u32 = 23;
const F32_INFINITY: u32 = 0x7f80_0000;
/// The difference between the exponent biases of `f32` and of the small formats.
const BIAS_DIFFERENCE: u32 = 127 - 15;
pub(crate) const LARGEST_HALF: f32 = 65504.0;
pub(crate) const LARGEST_SHARED: f32 = 511.0 * 128.0;

fn power_of_two(exponent: i32) -> f32 {
    f32::from_bits(((exponent + 127) as u32) << F32_MANTISSA_BITS)
}

#[inline]
fn widen(magnitude: u32, mantissa_bits: u32) -> f32 {
    let shifted = magnitude << (F32_MANTISSA_BITS - mantissa_bits);
    match magnitude >> mantissa_bits {
        0 => magnitude as f32 * power_of_two(-14 - mantissa_bits as i32),
        31 => f32::from_bits(shifted | F32_INFINITY),
        _ => f32::from_bits(shifted + (BIAS_DIFFERENCE << F32_MANTISSA_BITS)),
    }
}

/// Rounds the bits of a positive `f32` to nearest even; too large a value becomes infinity.
#[inline]
fn narrow(magnitude: u32, mantissa_bits: u32) -> u32 {
    let infinity = 31 << mantissa_bits;
    if magnitude > F32_INFINITY {
        return infinity | 1 << (mantissa_bits - 1);
    }
    let exponent = magnitude >> F32_MANTISSA_BITS;
    let dropped = F32_MANTISSA_BITS - mantissa_bits;
    let (value, shift) = if exponent > BIAS_DIFFERENCE {
        (magnitude - (BIAS_DIFFERENCE << F32_MANTISSA_BITS), dropped)
    } else {
        (magnitude & 0x7f_ffff | 0x80_0000, (dropped + BIAS_DIFFERENCE + 1 - exponent).min(31))
    };
    ((value + (1 << (shift - 1)) - 1 + (value >> shift & 1)) >> shift).min(infinity)
}

/// The value of a 16-bit float.
#[inline]
pub fn half_to_f32(half: u16) -> f32 {
    let half = u32::from(half);
    f32::from_bits(widen(half & 0x7fff, 10).to_bits() | (half & 0x8000) << 16)
}

/// The nearest 16-bit float.
#[inline]
pub fn f32_to_half(value: f32) -> u16 {
    (narrow(value.abs().to_bits(), 10) | value.to_bits() >> 16 & 0x8000) as u16
}

/// The value of an unsigned float of 11 or 10 `bits`.
#[inline]
pub fn unsigned_to_f32(raw: u32, bits: u32) -> f32 {
    widen(raw, bits - 5)
}

/// The nearest unsigned float of 11 or 10 `bits`. Negative values become 0, and finite values stay finite.
#[inline]
pub fn f32_to_unsigned(value: f32, bits: u32) -> u32 {
    if value < 0.0 {
        return 0;
    }
    let raw = narrow(value.abs().to_bits(), bits - 5);
    if value.is_finite() { raw.min((31 << (bits - 5)) - 1) } else { raw }
}

/// The red, green and blue of a shared-exponent texel.
pub fn shared_exponent_to_f32(texel: u32) -> [f32; 3] {
    let scale = power_of_two((texel >> 27) as i32 - 24);
    [0, 9, 18].map(|shift| (texel >> shift & 0x1ff) as f32 * scale)
}

/// The shared-exponent texel nearest to `rgb`.
pub fn f32_to_shared_exponent(rgb: [f32; 3]) -> u32 {
    let rgb = rgb.map(|value| if value > 0.0 { value.min(LARGEST_SHARED) } else { 0.0 });
    let largest = rgb[0].max(rgb[1]).max(rgb[2]);
    let mantissa = |value: f32, exponent: i32| (f64::from(value * power_of_two(24 - exponent)) + 0.5) as u32;
    let mut exponent = ((largest.to_bits() >> F32_MANTISSA_BITS) as i32 - 127).max(-16) + 16;
    if mantissa(largest, exponent) == 512 {
        exponent += 1;
    }
    let [red, green, blue] = rgb.map(|value| mantissa(value, exponent));
    red | green << 9 | blue << 18 | (exponent as u32) << 27
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_half_survives_a_round_trip() {
        for half in 0..=u16::MAX {
            let value = half_to_f32(half);
            assert_eq!(value.is_nan(), half & 0x7fff > 0x7c00);
            assert!(value.is_nan() || f32_to_half(value) == half, "{half:#x}");
        }
        assert_eq!(half_to_f32(0xc000), -2.0);
        assert_eq!(half_to_f32(1), 1.0 / 16_777_216.0);
    }

    #[test]
    fn halves_round_to_even_and_overflow_to_infinity() {
        assert_eq!(f32_to_half(2049.0), f32_to_half(2048.0));
        assert_eq!(f32_to_half(2051.0), f32_to_half(2052.0));
        assert_eq!(f32_to_half(65520.0), 0x7c00);
        assert_eq!(f32_to_half(1e-30), 0);
    }

    #[test]
    fn unsigned_floats_saturate() {
        assert_eq!(unsigned_to_f32(f32_to_unsigned(1e9, 11), 11), 65024.0);
        assert_eq!(unsigned_to_f32(f32_to_unsigned(1e9, 10), 10), 64512.0);
        assert_eq!(f32_to_unsigned(f32::NEG_INFINITY, 11), 0);
        assert_eq!(unsigned_to_f32(f32_to_unsigned(f32::INFINITY, 11), 11), f32::INFINITY);
    }

    #[test]
    fn shared_exponent_follows_the_largest_channel() {
        assert_eq!(shared_exponent_to_f32(f32_to_shared_exponent([1.0, 0.5, 0.0001])), [1.0, 0.5, 0.0]);
        assert_eq!(shared_exponent_to_f32(f32_to_shared_exponent([1e9, -1.0, f32::NAN])), [65408.0, 0.0, 0.0]);
        assert_eq!(shared_exponent_to_f32(f32_to_shared_exponent([0.9999, 0.0, 0.0]))[0], 1.0);
    }
}
