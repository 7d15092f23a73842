//! BPTC (OpenGL 4.6 appendix D.2). All modes are decoded; encoding uses the one with a single pair of end points and
//! 4-bit codes, which the normalized and the floating-point scheme both have.

use super::Block;

/// A block of red, green and blue as 16-bit floats, with padding.
pub(super) type FloatBlock = [[u16; 4]; 16];

const LARGEST_HALF: i32 = 0x7bff;

pub(super) fn decode_unorm(bytes: &[u8]) -> Block {
    let mut block = Block::default();
    bcdec_rs::bc7(bytes, block.as_flattened_mut(), 16);
    block
}

pub(super) fn decode_float(bytes: &[u8], signed: bool) -> FloatBlock {
    let mut colors = [[0; 3]; 16];
    bcdec_rs::bc6h_half(bytes, colors.as_flattened_mut(), 12, signed);
    colors.map(|[red, green, blue]| [red, green, blue, 0])
}

/// The two most distant texels, and the 63 bits of codes. The first texel's code must lack its top bit, so the end
/// that is nearer to it comes first.
fn fit_line(texels: &[[i32; 4]; 16]) -> ([[i32; 4]; 2], u128) {
    let offset = |from: [i32; 4], to: [i32; 4]| -> [i64; 4] { std::array::from_fn(|at| (to[at] - from[at]).into()) };
    let dot = |a: [i64; 4], b: [i64; 4]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3];
    let farthest_from = |origin| {
        let distances =
            texels.iter().zip(0..).map(|(&to, index)| dot(offset(origin, to), offset(origin, to)) << 4 | index);
        texels[distances.fold(0, i64::max) as usize % 16]
    };
    let second = farthest_from(texels[0]);
    let first = farthest_from(second);
    // The codes are nearly evenly spaced along the line.
    let line = offset(first, second);
    let scale = 15.0 / dot(line, line).max(1) as f32;
    let code = |texel, choices: i32| {
        ((dot(offset(first, texel), line) as f32 * scale + 0.5) as i32).clamp(0, choices - 1) as u128
    };
    let rest = texels[1..].iter().rev().fold(0, |codes, &texel| codes << 4 | code(texel, 16));
    ([first, second], rest << 3 | code(texels[0], 8))
}

/// Mode 6: seven bits for each channel of each end, and a lowest bit that an end's channels share.
pub(super) fn encode_unorm(block: &Block) -> u128 {
    let (ends, codes) = fit_line(&block.map(|texel| texel.map(i32::from)));
    let mut word = 1 << 6 | codes << 65;
    for (index, end) in ends.into_iter().enumerate() {
        // Alpha decides, so that opaque stays opaque.
        word |= (end[3] as u128 & 1) << (63 + index);
        (0..4).for_each(|channel| word |= (end[channel] as u128 >> 1) << (7 + 14 * channel + 7 * index));
    }
    word
}

/// The mode with ten bits for each channel of each end. The decoder interpolates the bits of floats as integers.
pub(super) fn encode_float(block: &FloatBlock, signed: bool) -> u128 {
    let ordinal = |half: u16| {
        let magnitude = i32::from(half & 0x7fff).min(LARGEST_HALF);
        if half >> 15 == 0 { magnitude } else { -magnitude * i32::from(signed) }
    };
    let (ends, codes) = fit_line(&block.map(|[red, green, blue, _]| [red, green, blue, 0].map(ordinal)));
    let step = if signed { 62 } else { 31 };
    let fields = ends.iter().flat_map(|end| &end[..3]).map(|value| (value / step) as u128 & 0x3ff);
    fields.zip(0..).fold(0b00011 | codes << 65, |word, (field, index)| word | field << (5 + 10 * index))
}
