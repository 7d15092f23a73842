//! Additive blending of four 8-bit channels in 16-bit fixed point (OpenGL 4.6 §17.3.6).
//!
//! The source is rounded to the target's precision first, as §17.3.6 allows, and the sum is rounded once.

use smalti_pixel::{Channel, Format, Kind};

use crate::codegen::merge::MergeKey;
use crate::machine::simd::Lanes;
use crate::state::{BlendFactor, BlendOp};

/// A byte shuffle takes this as zero.
const NO_BYTE: u32 = 0x80;

/// The factors of two bytes of a texel, one in each half of a word: a byte of either texel, or none, XOR a constant.
#[derive(Clone, Copy)]
struct Factors<T> {
    of_source: T,
    of_stored: T,
    constant: T,
}

/// By term, source first; and by bytes, even first.
#[derive(Clone, Copy)]
pub struct ByteBlend<T = u32> {
    factors: [[Factors<T>; 2]; 2],
    /// Whether any factor depends on the stored texel.
    reads_stored: bool,
}

impl ByteBlend {
    /// The blend, and the format that its source must have. `None` if the key needs a merge kernel.
    pub fn new(key: &MergeKey, blend_color: [f32; 4]) -> Option<(Self, Format)> {
        let mut source = key.format;
        let [red, green, blue] = [source.color[0]?, source.color[1]?, source.color[2]?];
        // Without alpha in the target, the source's travels in the byte that is left.
        let spare = 48u8.checked_sub(red.offset + green.offset + blue.offset)?;
        let alpha = *source.color[3].get_or_insert(Channel::new(spare, 8, Kind::Unorm));
        let channels = [red, green, blue, alpha];
        let is_bytes = channels.iter().all(|channel| (channel.kind, channel.bits) == (Kind::Unorm, 8));
        if !is_bytes || red == green || source.bytes != 4 || source.srgb || key.logic_op.is_some() {
            return None;
        }
        let nothing =
            Factors { of_source: NO_BYTE << 24 | NO_BYTE << 8, of_stored: NO_BYTE << 24 | NO_BYTE << 8, constant: 0 };
        let mut blend = Self { factors: [[nothing; 2]; 2], reads_stored: false };
        for (component, channel) in channels.into_iter().enumerate() {
            let terms = match key.blend.map(|blend| if component < 3 { blend.color } else { blend.alpha }) {
                _ if !key.write[component] || key.format.color[component].is_none() => {
                    [BlendFactor::Zero, BlendFactor::One]
                }
                None => [BlendFactor::One, BlendFactor::Zero],
                Some(equation) if equation.op == BlendOp::Add => [equation.source, equation.destination],
                Some(_) => return None,
            };
            for (term, factor) in terms.into_iter().enumerate() {
                let new = Factors::of(factor, component, key.format, channels, blend_color)?;
                let (factors, shift) =
                    (&mut blend.factors[term][usize::from(channel.offset / 8 % 2)], channel.offset & 16);
                factors.of_source |= new.of_source << shift;
                factors.of_stored |= new.of_stored << shift;
                factors.constant |= new.constant << shift;
                blend.reads_stored |= new.of_stored != NO_BYTE;
            }
        }
        Some((blend, source))
    }

    /// The same for every lane.
    #[inline(always)]
    pub fn spread<const AVX2: bool>(&self) -> ByteBlend<Lanes<AVX2>> {
        let (zero, starts) = (Lanes::splat(0), Lanes::X * Lanes::splat(0x0404_0404));
        let mut factors = [[Factors { of_source: zero, of_stored: zero, constant: zero }; 2]; 2];
        for (lanes, words) in factors.as_flattened_mut().iter_mut().zip(self.factors.as_flattened()) {
            lanes.of_source = Lanes::splat(words.of_source as i32) + starts;
            lanes.of_stored = Lanes::splat(words.of_stored as i32) + starts;
            lanes.constant = Lanes::splat(words.constant as i32);
        }
        ByteBlend { factors, reads_stored: self.reads_stored }
    }
}

impl Factors<u32> {
    /// One component's factor, in the lower half.
    fn of(
        factor: BlendFactor,
        component: usize,
        target: Format,
        channels: [Channel; 4],
        color: [f32; 4],
    ) -> Option<Self> {
        use BlendFactor::*;
        let byte = |component: usize| u32::from(channels[component].offset / 8);
        let constant = |component: usize| channels[component].encode(color[component].to_bits());
        let (of_source, of_stored, constant) = match factor {
            Zero | One => (NO_BYTE, NO_BYTE, 0),
            SourceColor | OneMinusSourceColor => (byte(component), NO_BYTE, 0),
            SourceAlpha | OneMinusSourceAlpha => (byte(3), NO_BYTE, 0),
            DestinationColor | OneMinusDestinationColor => (NO_BYTE, byte(component), 0),
            DestinationAlpha | OneMinusDestinationAlpha if target.color[3].is_some() => (NO_BYTE, byte(3), 0),
            DestinationAlpha | OneMinusDestinationAlpha => (NO_BYTE, NO_BYTE, 255),
            ConstantColor | OneMinusConstantColor => (NO_BYTE, NO_BYTE, constant(component)),
            ConstantAlpha | OneMinusConstantAlpha => (NO_BYTE, NO_BYTE, constant(3)),
            _ => return None,
        };
        Some(Self { of_source, of_stored, constant: constant ^ if factor.is_one_minus() { 255 } else { 0 } })
    }
}

impl<const AVX2: bool> ByteBlend<Lanes<AVX2>> {
    #[inline(always)]
    pub fn apply(&self, source: Lanes<AVX2>, stored: Lanes<AVX2>) -> Lanes<AVX2> {
        let (low_bytes, mut result) = (Lanes::splat(0x00ff_00ff), Lanes::splat(0));
        for parity in 0..2 {
            let (shift, mut sum) = (Lanes::splat(8 * parity as i32), Lanes::splat(0x0080_0080));
            for (term, texels) in [source, stored].into_iter().enumerate() {
                let factors = &self.factors[term][parity];
                let mut factor = source.shuffle_bytes(factors.of_source) ^ factors.constant;
                if self.reads_stored {
                    factor = factor ^ stored.shuffle_bytes(factors.of_stored);
                }
                sum = sum.add_halves_saturating(((texels >> shift) & low_bytes).mul_halves(factor));
            }
            // Times 257 over 65536 is over 255, for every sum that does not saturate.
            result = result | sum.mul_halves_high(Lanes::splat(0x0101_0101)).min_halves(low_bytes) << shift;
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::state::{Blend, BlendEquation};

    #[test]
    fn rounds_the_exact_sum_once() {
        let equation = BlendEquation {
            op: BlendOp::Add,
            source: BlendFactor::SourceAlpha,
            destination: BlendFactor::OneMinusDestinationColor,
        };
        let blend = Some(Blend { color: equation, alpha: equation });
        let key = MergeKey { format: Format::BGRA8, blend, logic_op: None, write: [true, true, false, true] };
        let blend = ByteBlend::new(&key, [0.0; 4]).unwrap().0.spread::<false>();
        let mut seed = 1u32;
        let mut random = || {
            seed = seed.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
            (seed ^ seed >> 15) as i32
        };
        for _ in 0..1000 {
            let [source, stored] = [0; 2].map(|_| Lanes([0; 16].map(|_| random())));
            for (lane, result) in blend.apply(source, stored).0.into_iter().enumerate() {
                let [new, old] = [source, stored].map(|texels| texels.0[lane].to_le_bytes().map(f64::from));
                let sum = |byte: usize| ((new[byte] * new[3] + old[byte] * (255.0 - old[byte])) / 255.0).round() as u8;
                assert_eq!(result.to_le_bytes(), [old[0] as u8, sum(1), sum(2), sum(3)]);
            }
        }
    }
}
