//! BPTC (OpenGL 4.6 appendix D.2). All modes are decoded; encoding uses the one with a single pair of end points and
//! 4-bit codes, which the normalized and the floating-point scheme both have.

use super::Block;

/// A block of red, green and blue as 16-bit floats, with padding.
pub(super) type FloatBlock = [[u16; 4]; 16];

/// The second end point's share for each code, in 64ths.
const WEIGHTS: [i32; 16] = [0, 4, 9, 13, 17, 21, 26, 30, 34, 38, 43, 47, 51, 55, 60, 64];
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
    let distance =
        |a: [i32; 4], b: [i32; 4]| (0..4).map(|channel| i64::from(a[channel] - b[channel]).pow(2)).sum::<i64>();
    let farthest_from = |origin| texels.iter().copied().max_by_key(|&texel| distance(texel, origin)).unwrap_or(origin);
    let second = farthest_from(texels[0]);
    let first = farthest_from(second);
    let palette =
        WEIGHTS.map(|weight| std::array::from_fn(|c| (first[c] * (64 - weight) + second[c] * weight + 32) >> 6));
    let code =
        |texel, choices| (0..choices).min_by_key(|&code: &usize| distance(texel, palette[code])).unwrap_or(0) as u128;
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
