//! ASTC blocks of the LDR profile (`GL_KHR_texture_compression_astc_ldr`), decoded to bytes.

mod sequence;

use sequence::{Range, field};

/// What illegal blocks, and those of high dynamic range, decode to.
const ERROR_COLOR: [u8; 4] = [255, 0, 255, 255];
const VOID_EXTENT_MODE: u32 = 0x1fc;
const MAX_WEIGHTS: usize = 64;
const MAX_TEXELS: usize = 12 * 12;
const MAX_COLOR_VALUES: usize = 18;
/// The numbers of levels that end points can have, the finest first.
const COLOR_LEVELS: [u32; 17] = [256, 192, 160, 128, 96, 80, 64, 48, 40, 32, 24, 20, 16, 12, 10, 8, 6];

/// Table C.2.8.
struct Grid {
    size: [usize; 2],
    planes: usize,
    range: Range,
}

impl Grid {
    fn of(word: u128) -> Option<Self> {
        let bits = |low, count| field(word, low, count) as usize;
        let (a, b, mut is_fine, mut planes) = (bits(5, 2), bits(7, 2), bits(9, 1), 1 + bits(10, 1));
        let size = match (bits(0, 2), bits(2, 2), b) {
            (0, 0, _) => return None,
            (0, _, 0) => [12, a + 2],
            (0, _, 1) => [a + 2, 12],
            (0, _, 2) => {
                (is_fine, planes) = (0, 1);
                [a + 6, bits(9, 2) + 6]
            }
            (0, _, _) => *[[6, 10], [10, 6]].get(a)?,
            (_, 0, _) => [b + 4, a + 2],
            (_, 1, _) => [b + 8, a + 2],
            (_, 2, _) => [a + 2, b + 8],
            (_, _, 0 | 1) => [a + 2, b + 6],
            _ => [b, a + 2],
        };
        let precision = (if bits(0, 2) == 0 { bits(2, 2) } else { bits(0, 2) }) << 1 | bits(4, 1);
        Some(Self {
            size,
            planes,
            range: Range::of([[2, 3, 4, 5, 6, 8], [10, 12, 16, 20, 24, 32]][is_fine][precision - 2]),
        })
    }

    /// The weight of one plane at each texel, in 64ths (§C.2.18).
    fn infill(&self, weights: &[i32], plane: usize, extent: [usize; 2], texels: &mut [u8]) {
        // With room for the taps past the grid, which have no share.
        let mut grid = [0; 2 * MAX_WEIGHTS];
        for (place, weights) in grid.iter_mut().zip(weights.chunks_exact(self.planes)) {
            *place = (weights[plane] + i32::from(weights[plane] > 32)) as u8;
        }
        if self.size == extent {
            return texels.copy_from_slice(&grid[..texels.len()]);
        }
        let steps = [0, 1].map(|axis| (1024 + extent[axis] / 2) / (extent[axis] - 1) * (self.size[axis] - 1));
        for (y, row) in texels.chunks_exact_mut(extent[0]).enumerate() {
            let t = (steps[1] * y + 32) >> 6;
            for (x, texel) in row.iter_mut().enumerate() {
                let s = (steps[0] * x + 32) >> 6;
                let (first, across, up) = ((s >> 4) + (t >> 4) * self.size[0], s & 15, t & 15);
                let (corner, at) = ((across * up + 8) >> 4, |step| usize::from(grid[(first + step) % grid.len()]));
                let lower = at(0) * (16 + corner - across - up) + at(1) * (across - corner);
                *texel = ((lower + at(self.size[0]) * (up - corner) + at(self.size[0] + 1) * corner + 8) >> 4) as u8;
            }
        }
    }
}

/// The two colours, not yet clamped, that `values` stand for in `mode` (§C.2.14); `None` for the modes of high dynamic range.
fn end_points(mode: u32, values: &[i32]) -> Option<[[i32; 4]; 2]> {
    let mut pairs = [[255, 255]; 4];
    pairs.as_flattened_mut()[..values.len()].copy_from_slice(values);
    if matches!(mode, 5 | 9 | 13) {
        // Each pair is a base, whose top bit the other byte holds, and a signed offset.
        for [base, second] in &mut pairs[..values.len() / 2] {
            *base = *base >> 1 | *second & 0x80;
            *second = *base + ((*second >> 1 & 0x3f) ^ 0x20) - 0x20;
        }
    }
    let end = |index: usize| [pairs[0][index], pairs[1][index], pairs[2][index], pairs[3][index]];
    let gray = |luminance, alpha| [luminance, luminance, luminance, alpha];
    let brightness = |index| end(index)[..3].iter().sum::<i32>();
    Some(match (mode, pairs) {
        (0 | 4 | 5, [luminance, alpha, ..]) => [0, 1].map(|index| gray(luminance[index], alpha[index])),
        (1, [[low, high], ..]) => [0, high & 0x3f].map(|offset| gray((low >> 2 | high & 0xc0) + offset, 255)),
        (6 | 10, [[red, green], [blue, scale], alpha, _]) => {
            [[(red * scale) >> 8, (green * scale) >> 8, (blue * scale) >> 8, alpha[0]], [red, green, blue, alpha[1]]]
        }
        (8 | 9 | 12 | 13, _) if brightness(1) >= brightness(0) => [end(0), end(1)],
        (8 | 9 | 12 | 13, _) => {
            [end(1), end(0)].map(|[red, green, blue, alpha]| [(red + blue) >> 1, (green + blue) >> 1, blue, alpha])
        }
        _ => return None,
    })
}

/// The partition of each texel (§C.2.21).
fn partition(seed: u32, partitions: u32, width: usize, texels: &mut [u8]) {
    let mut hash = seed + 1024 * (partitions - 1);
    hash = (hash ^ hash >> 15).wrapping_mul(1u32.wrapping_sub(1 << 17)).wrapping_mul(129 * 17);
    hash = (hash ^ hash >> 5).wrapping_mul(0x1_0001);
    hash ^= hash >> 7;
    hash ^= hash >> 3;
    hash ^= hash << 6;
    hash ^= hash >> 17;
    let shifts = [if partitions == 3 { 6 } else { 5 }, if seed & 2 == 0 { 5 } else { 4 }];
    let slope = |nibble: u32| (hash >> (4 * nibble) & 15).pow(2) >> shifts[((nibble ^ seed) & 1) as usize];
    let spacing = if texels.len() < 31 { 2 } else { 1 };
    let planes = [0, 1, 2, 3].map(|index| match index < partitions {
        true => [spacing * slope(2 * index), spacing * slope(2 * index + 1), hash >> (14 - 4 * index)],
        false => [0; 3],
    });
    for (row, y) in texels.chunks_exact_mut(width).zip(0..) {
        for (texel, x) in row.iter_mut().zip(0..) {
            // The highest plane wins, and of equal ones the first.
            let rank = |index: usize| ((planes[index][0] * x + planes[index][1] * y + planes[index][2]) & 63) << 2;
            *texel = 3 - ((rank(0) | 3).max(rank(1) | 2).max(rank(2) | 1).max(rank(3)) & 3) as u8;
        }
    }
}

/// The colour of a block that has only one (§C.2.23).
fn void_extent(word: u128) -> Option<[u32; 4]> {
    let extent @ [left, right, bottom, top] = [12, 25, 38, 51].map(|low| field(word, low, 13));
    let is_legal = field(word, 9, 3) == 0b110 && (extent == [0x1fff; 4] || left < right && bottom < top);
    is_legal.then(|| [64, 80, 96, 112].map(|low| field(word, low, 16)))
}

/// The end point mode of each partition, and how many bits of them lie below the weights, which start at `top`.
fn color_modes(word: u128, partitions: u32, top: u32) -> ([u32; 4], u32) {
    match field(word, 23, 2) {
        _ if partitions == 1 => ([field(word, 13, 4); 4], 0),
        0 => ([field(word, 25, 4); 4], 0),
        class => {
            let extra = 3 * partitions - 4;
            let bits = field(word, top - extra, extra) << 4 | field(word, 25, 4);
            (
                [0, 1, 2, 3].map(|index| (class - 1 + (bits >> index & 1)) << 2 | bits >> (partitions + 2 * index) & 3),
                extra,
            )
        }
    }
}

/// Four sums of bytes with weights in 64ths, as the bytes that §C.2.19 comes to by way of sixteen bits.
fn round_sums(sums: u64, srgb: bool) -> [u8; 4] {
    const ONES: u64 = 0x0001_0001_0001_0001;
    // Linear ties go up only in the lower half of the range, and sRGB's alpha keeps the top of the sixteen bits.
    let rounded = match srgb {
        true => sums + ((32 * ONES) >> 16) + (((sums >> 48) + 32) >> 8 << 48),
        false => sums + 32 * ONES - (sums >> 13 & ONES),
    };
    let bytes = rounded >> 6 & (0xff * ONES);
    let pairs = bytes | bytes >> 8;
    (pairs as u32 & 0xffff | ((pairs >> 32) as u32) << 16).to_le_bytes()
}

fn try_decode(word: u128, extent: [usize; 2], srgb: bool, texels: &mut [[u8; 4]]) -> Option<()> {
    let narrow = |value: u32| if srgb { value >> 8 } else { (value * 255 + 0x8000) >> 16 } as u8;
    if field(word, 0, 9) == VOID_EXTENT_MODE {
        texels.fill(void_extent(word)?.map(narrow));
        return Some(());
    }
    let (grid, partitions, mut weights) = (Grid::of(word)?, field(word, 11, 2) + 1, [0; MAX_WEIGHTS]);
    let weights = weights.get_mut(..grid.size[0] * grid.size[1] * grid.planes)?;
    let weight_bits = grid.range.length(weights.len() as u32);
    if !(24..=96).contains(&weight_bits)
        || grid.size[0] > extent[0]
        || grid.size[1] > extent[1]
        || (partitions, grid.planes) == (4, 2)
    {
        return None;
    }
    grid.range.read(word.reverse_bits(), 6, weights);

    let (modes, mode_bits) = color_modes(word, partitions, 128 - weight_bits);
    let (modes, mut values) = (&modes[..partitions as usize], [0; MAX_COLOR_VALUES]);
    let value_count = |mode: u32| 2 * (mode as usize / 4 + 1);
    let values = values.get_mut(..modes.iter().copied().map(value_count).sum())?;
    let (start, end) =
        (if partitions == 1 { 17 } else { 29 }, 128 - weight_bits - mode_bits - 2 * (grid.planes as u32 - 1));
    let range =
        COLOR_LEVELS.into_iter().map(Range::of).find(|range| start + range.length(values.len() as u32) <= end)?;
    range.read(word >> start, 8, values);
    let (mut ends, mut rest) = ([[0; 2]; 4], &*values);
    for (ends, &mode) in ends.iter_mut().zip(modes) {
        let colors = end_points(mode, rest.split_off(..value_count(mode))?);
        for (end, color) in ends.iter_mut().zip(colors.unwrap_or([ERROR_COLOR.map(i32::from); 2])) {
            *end = color.iter().rev().fold(0, |fields, &value| fields << 16 | value.clamp(0, 255) as u64);
        }
    }

    let ([mut owners, mut shares, mut second_shares], count) = ([[0; MAX_TEXELS]; 3], texels.len());
    if partitions > 1 {
        partition(field(word, 13, 10), partitions, extent[0], &mut owners[..count]);
    }
    grid.infill(weights, 0, extent, &mut shares[..count]);
    // The channels are worked on together, each in sixteen bits of a word.
    let mut second_plane = 0;
    if grid.planes == 2 {
        grid.infill(weights, 1, extent, &mut second_shares[..count]);
        second_plane = 0xffff << (16 * field(word, end, 2));
    }
    for (((texel, &owner), &share), &second_share) in texels.iter_mut().zip(&owners).zip(&shares).zip(&second_shares) {
        let [first, second] = ends[usize::from(owner) % 4];
        let mix = |share: u8| first * u64::from(64 - share) + second * u64::from(share);
        let sums =
            if second_plane == 0 { mix(share) } else { mix(share) & !second_plane | mix(second_share) & second_plane };
        *texel = round_sums(sums, srgb);
    }
    Some(())
}

/// Fills `texels`, in row order, from a block of `extent`.
pub(super) fn decode(word: u128, extent: [usize; 2], srgb: bool, texels: &mut [[u8; 4]]) {
    try_decode(word, extent, srgb, texels).unwrap_or_else(|| texels.fill(ERROR_COLOR));
}

/// A block of the mean colour of `texels`.
pub(super) fn encode_mean(texels: &[[u8; 4]]) -> u128 {
    let mean = |channel: usize| {
        texels.iter().map(|texel| u128::from(texel[channel]) * 257).sum::<u128>() / texels.len() as u128
    };
    let everywhere = u128::from(u64::MAX << 10) | u128::from(VOID_EXTENT_MODE);
    (0..4).fold(everywhere, |word, channel| word | mean(channel) << (64 + 16 * channel))
}
