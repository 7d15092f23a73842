//! The merge kernel: blends shaded colours into 4x4 stored texels (OpenGL 4.6 §17.3.6 to §17.4.2).

use smalti_ir::lane::{Builder, Function, Ptr, VECTOR_BYTES};
use smalti_ir::typed::{F32, I32};
use smalti_pixel::{Format, Kind};

use super::abi::MergeBlock;
use super::field;
use super::format::{self, Words};
use crate::state::{Blend, BlendEquation, BlendFactor, BlendOp, LogicOp};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MergeKey {
    pub format: Format,
    pub blend: Option<Blend>,
    pub logic_op: Option<LogicOp>,
    pub write: [bool; 4],
}

/// The byte pattern that moves a row's four texels of `size` bytes from `from` bytes apart to `to` bytes apart.
fn respace(size: u8, from: u8, to: u8) -> [u8; 16] {
    std::array::from_fn(|byte| match (byte as u8 / to, byte as u8 % to) {
        (texel @ ..4, part) if part < size => texel * from + part,
        _ => 0x80,
    })
}

/// The texels' words, with a row in each quad.
fn load_rows<'a>(b: &'a Builder, rows: [Ptr<'a>; 4], size: u8) -> Words<'a> {
    let part = |index: i32| b.load_quads::<I32>(rows.map(|row| row.at(16 * index)));
    match size {
        1 | 2 => [b.shuffle_bytes(part(0), respace(size, size, 4)); 4],
        4 => [part(0); 4],
        8 => [0, 1, 0, 1].map(|word| b.shuffle(part(0), part(1), [word, word + 2, word, word + 2])),
        _ => b.transpose([0, 1, 2, 3].map(part)),
    }
}

fn store_rows<'a>(b: &'a Builder, rows: [Ptr<'a>; 4], size: u8, words: Words<'a>) {
    let parts = match size {
        1 | 2 => return b.store_quad_starts(rows, b.shuffle_bytes(words[0], respace(size, 4, size)), size),
        4 => words,
        8 => [0, 2, 0, 2].map(|texel| {
            let pair = b.shuffle(words[0], words[1], [texel, texel + 1, texel, texel + 1]);
            b.shuffle(pair, pair, [0, 2, 1, 3])
        }),
        _ => b.transpose(words),
    };
    for (&part, index) in parts[..usize::from(size / 4)].iter().zip(0..) {
        b.store_quads(rows.map(|row| row.at(16 * index)), part);
    }
}

/// The inputs of blending.
struct Colors<'a> {
    source: [F32<'a>; 4],
    second: [F32<'a>; 4],
    destination: [F32<'a>; 4],
    constant: [F32<'a>; 4],
}

impl<'a> Colors<'a> {
    /// `None` stands for zero, whose product is zero even with an infinity.
    fn factor(&self, factor: BlendFactor, component: usize) -> Option<F32<'a>> {
        use BlendFactor::*;
        let one = self.source[0].lift(1.0);
        let value = match factor {
            Zero => return None,
            One => return Some(one),
            SourceAlphaSaturate if component == 3 => return Some(one),
            SourceAlphaSaturate => return Some(self.source[3].min(one - self.destination[3])),
            SourceColor | OneMinusSourceColor => self.source[component],
            SourceAlpha | OneMinusSourceAlpha => self.source[3],
            DestinationColor | OneMinusDestinationColor => self.destination[component],
            DestinationAlpha | OneMinusDestinationAlpha => self.destination[3],
            ConstantColor | OneMinusConstantColor => self.constant[component],
            ConstantAlpha | OneMinusConstantAlpha => self.constant[3],
            SecondColor | OneMinusSecondColor => self.second[component],
            SecondAlpha | OneMinusSecondAlpha => self.second[3],
        };
        Some(if factor.is_one_minus() { one - value } else { value })
    }

    fn blend(&self, equation: BlendEquation, component: usize) -> F32<'a> {
        let (source, destination) = (self.source[component], self.destination[component]);
        let (source, destination) = match equation.op {
            BlendOp::Advanced(equation) => {
                return super::advanced_blend::blend(equation, self.source, self.destination, component);
            }
            BlendOp::Min => return source.min(destination),
            BlendOp::Max => return source.max(destination),
            BlendOp::Add => (source, destination),
            BlendOp::Subtract => (source, -destination),
            BlendOp::ReverseSubtract => (-source, destination),
        };
        let terms = [(source, equation.source), (destination, equation.destination)];
        terms.into_iter().fold(source.lift(0.0), |sum, (color, factor)| {
            self.factor(factor, component).map_or(sum, |factor| color.mul_add(factor, sum))
        })
    }
}

fn logic<'a>(LogicOp(table): LogicOp, source: I32<'a>, stored: I32<'a>) -> I32<'a> {
    let cases = [source & stored, source.and_not(stored), stored.and_not(source), (source | stored) ^ -1];
    (0..4).filter(|case| table >> case & 1 == 1).fold(source.lift(0), |result, case| result | cases[case])
}

fn load_color(first: Ptr<'_>) -> [F32<'_>; 4] {
    [0, 1, 2, 3].map(|component| first.at(component * VECTOR_BYTES).load())
}

fn clamp_to_range(format: Format, value: F32<'_>) -> F32<'_> {
    match format.color_kind() {
        Some(Kind::Unorm) => value.clamp(0.0, 1.0),
        Some(Kind::Snorm) => value.clamp(-1.0, 1.0),
        _ => value,
    }
}

pub fn build(key: &MergeKey) -> Function {
    let builder = Builder::default();
    let (b, arguments) = (&builder, builder.argument());
    b.count_to(field!(arguments, MergeArguments.count).uniform(), |index| {
        let blocks = field!(arguments, MergeArguments.blocks).pointer();
        merge_block(b, key, blocks.advance(index * size_of::<MergeBlock>() as i32));
    });
    builder.finish()
}

fn merge_block<'a>(b: &'a Builder, key: &MergeKey, block: Ptr<'a>) {
    let (arguments, format) = (b.argument(), key.format);
    let rows = [0, 8, 16, 24].map(|at| field!(block, MergeBlock.rows).at(at).pointer().writable());
    let stored = load_rows(b, rows, format.bytes);
    let mut color = load_color(field!(block, MergeBlock.color).pointer());
    if let Some(blend) = key.blend {
        let clamp = |value| clamp_to_range(format, value);
        let colors = Colors {
            source: color.map(clamp),
            second: load_color(field!(block, MergeBlock.second_color).pointer()).map(clamp),
            destination: format::unpack_to_mix(b, format, stored.map(|word| b.regroup(word))).map(I32::as_float),
            constant: [0, 4, 8, 12].map(|at| clamp(field!(arguments, MergeArguments.blend_color).at(at).uniform())),
        };
        color = [0, 1, 2, 3]
            .map(|component| colors.blend(if component < 3 { blend.color } else { blend.alpha }, component));
    }
    let packed = format::pack(b, format, color.map(F32::bits)).map(|word| b.regroup(word));
    let pixel_bits: I32 = b.per_lane(|lane| 1 << lane);
    let is_written = (field!(block, MergeBlock.pixels).uniform::<I32>() & pixel_bits).eq(pixel_bits);
    let kept_bits = crate::storage::image::channel_bits(format, key.write.map(|write| !write));
    let words = std::array::from_fn(|word| {
        let new = key.logic_op.map_or(packed[word], |op| logic(op, packed[word], stored[word]));
        let kept = (kept_bits >> (32 * word)) as u32;
        is_written.select(new.and_not(kept) | (stored[word] & kept), stored[word])
    });
    store_rows(b, rows, format.bytes, words);
}
