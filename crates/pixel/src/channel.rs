//! One channel of a texel, and the conversion of its bits to and from a 32-bit value.

use crate::small_float;

/// How a channel's bits stand for a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Unsigned normalized: 0 to 1.
    Unorm,
    /// Signed normalized: -1 to 1, with an exact zero.
    Snorm,
    /// Unsigned integer.
    Uint,
    /// Two's complement integer.
    Sint,
    /// Floating point: 32 or 16 bits, or 11 or 10 bits without a sign.
    Float,
}

/// The position and meaning of one channel. A channel never crosses a 32-bit word of its texel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Channel {
    /// The position of the lowest bit in the little-endian texel.
    pub offset: u8,
    /// The width in bits.
    pub bits: u8,
    /// What the bits stand for.
    pub kind: Kind,
}

impl Channel {
    /// A channel of `bits` bits that starts at bit `offset`.
    pub const fn new(offset: u8, bits: u8, kind: Kind) -> Self {
        Self { offset, bits, kind }
    }

    /// As many low bits set as the channel is wide.
    #[inline]
    pub const fn mask(self) -> u32 {
        u32::MAX >> (32 - self.bits)
    }

    /// Whether the channel is a whole 8-, 16- or 32-bit element of an array.
    #[inline]
    pub(crate) const fn is_element(self) -> bool {
        matches!(self.bits, 8 | 16 | 32) && self.offset.is_multiple_of(self.bits)
    }

    #[inline]
    fn sign_extend(self, raw: u32) -> i32 {
        ((raw << (32 - self.bits)) as i32) >> (32 - self.bits)
    }

    /// The value of the bits `raw`: an integer for the integer kinds, otherwise the bits of an `f32`.
    #[inline(always)]
    pub fn decode(self, raw: u32) -> u32 {
        match self.kind {
            Kind::Unorm if self.bits <= 24 => (raw as i32 as f32 / self.mask() as f32).to_bits(),
            Kind::Unorm => ((f64::from(raw) / f64::from(self.mask())) as f32).to_bits(),
            Kind::Snorm => {
                ((f64::from(self.sign_extend(raw)) / f64::from(self.mask() >> 1)) as f32).max(-1.0).to_bits()
            }
            Kind::Uint => raw,
            Kind::Sint => self.sign_extend(raw) as u32,
            Kind::Float if self.bits == 32 => raw,
            Kind::Float if self.bits == 16 => small_float::half_to_f32(raw as u16).to_bits(),
            Kind::Float => small_float::unsigned_to_f32(raw, u32::from(self.bits)).to_bits(),
        }
    }

    /// The bits nearest to `value`, which is clamped to the channel's range. The inverse of [`Channel::decode`].
    #[inline(always)]
    pub fn encode(self, value: u32) -> u32 {
        let float = f32::from_bits(value);
        match self.kind {
            Kind::Unorm => round(f64::from(float.clamp(0.0, 1.0)) * f64::from(self.mask())),
            Kind::Snorm => round(f64::from(float.clamp(-1.0, 1.0)) * f64::from(self.mask() >> 1)) & self.mask(),
            Kind::Uint => value.min(self.mask()),
            Kind::Sint => {
                let max = (self.mask() >> 1) as i32;
                (value as i32).clamp(-max - 1, max) as u32 & self.mask()
            }
            Kind::Float if self.bits == 32 => value,
            Kind::Float if self.bits == 16 => u32::from(small_float::f32_to_half(float)),
            Kind::Float => small_float::f32_to_unsigned(float, u32::from(self.bits)),
        }
    }
}

/// Adding 1.5 * 2^52 leaves the nearest integer in the low bits of the mantissa.
pub(crate) const SHIFTER: f64 = 6_755_399_441_055_744.0;

/// The low 32 bits of the nearest integer, ties to even, as the vector units convert. NaN gives 0.
#[inline(always)]
fn round(value: f64) -> u32 {
    if value.is_nan() { 0 } else { (value + SHIFTER).to_bits() as u32 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normalized_values_survive_a_round_trip() {
        for bits in [1, 2, 4, 5, 6, 8, 10, 16, 24] {
            let channel = Channel::new(0, bits, Kind::Unorm);
            for raw in (0..=channel.mask()).rev().step_by(1 + (channel.mask() as usize >> 16) * 3) {
                assert_eq!(channel.encode(channel.decode(raw)), raw, "{bits} bits");
            }
        }
    }

    #[test]
    fn out_of_range_values_are_clamped() {
        let encode = |kind, value: u32| Channel::new(0, 8, kind).encode(value);
        assert_eq!(encode(Kind::Unorm, 7.0f32.to_bits()), 255);
        assert_eq!(encode(Kind::Unorm, f32::NAN.to_bits()), 0);
        assert_eq!(encode(Kind::Snorm, (-7.0f32).to_bits()), 0x81);
        assert_eq!(encode(Kind::Uint, 300), 255);
        assert_eq!(encode(Kind::Sint, -300i32 as u32), 0x80);
        assert_eq!(Channel::new(0, 32, Kind::Unorm).encode(1.0f32.to_bits()), u32::MAX);
        assert_eq!(Channel::new(0, 8, Kind::Snorm).decode(0x80), (-1.0f32).to_bits());
    }
}
