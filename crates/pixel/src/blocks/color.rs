//! The colour half of S3TC blocks: two 5-6-5 end points and a 2-bit code per texel.

use super::Block;

const TRANSPARENT_CODE: u64 = 3;

fn expand(color: u16) -> [u8; 4] {
    let (red, green, blue) = ((color >> 11) as u8, (color >> 5 & 63) as u8, (color & 31) as u8);
    [red << 3 | red >> 2, green << 2 | green >> 4, blue << 3 | blue >> 2, 255]
}

fn quantize(color: [u8; 4]) -> u16 {
    let scale = |value: u8, max: u16| (u16::from(value) * max + 127) / 255;
    scale(color[0], 31) << 11 | scale(color[1], 63) << 5 | scale(color[2], 31)
}

fn palette(ends: [u16; 2], three_colors: bool) -> [[u8; 4]; 4] {
    let [first, second] = ends.map(expand);
    let mix = |a: u16, b: u16| {
        std::array::from_fn(|c| ((a * u16::from(first[c]) + b * u16::from(second[c]) + (a + b) / 2) / (a + b)) as u8)
    };
    if three_colors { [first, second, mix(1, 1), [0; 4]] } else { [first, second, mix(2, 1), mix(1, 2)] }
}

pub(super) fn distance(a: [u8; 4], b: [u8; 4]) -> u32 {
    (0..3).map(|channel| u32::from(a[channel].abs_diff(b[channel])).pow(2)).sum()
}

/// Decodes a block. Only DXT1 has the mode with three colours and transparent black.
pub(super) fn decode(word: u64, dxt1: bool) -> Block {
    let ends = [word as u16, (word >> 16) as u16];
    let palette = palette(ends, dxt1 && ends[0] <= ends[1]);
    std::array::from_fn(|index| palette[(word >> (32 + 2 * index) & 3) as usize])
}

/// Encodes a block between its two most distant colours. With `cut_out`, texels below half alpha become transparent.
pub(super) fn encode(block: &Block, cut_out: bool) -> u64 {
    let is_visible = |texel: &[u8; 4]| !cut_out || texel[3] >= 128;
    let visible = || block.iter().copied().filter(is_visible);
    let farthest_from = |origin| visible().max_by_key(|&texel| distance(texel, origin)).unwrap_or(origin);
    let one_end = farthest_from(visible().next().unwrap_or_default());
    let (a, b) = (quantize(one_end), quantize(farthest_from(one_end)));
    let three_colors = a == b || !block.iter().all(is_visible);
    let ends = if three_colors { [a.min(b), a.max(b)] } else { [a.max(b), a.min(b)] };
    let palette = palette(ends, three_colors);
    let choices = if three_colors { 3 } else { 4 };
    let codes = block.iter().rev().fold(0, |codes, texel| {
        let nearest = (0..choices).min_by_key(|&code| distance(*texel, palette[code as usize]));
        codes << 2 | nearest.filter(|_| is_visible(texel)).unwrap_or(TRANSPARENT_CODE)
    });
    u64::from(ends[0]) | u64::from(ends[1]) << 16 | codes << 32
}
