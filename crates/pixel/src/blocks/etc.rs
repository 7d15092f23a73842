//! ETC2 colour blocks and EAC channel blocks (OpenGL ES 3.2 appendix C.1). Both are big-endian words, and number their
//! texels by column.

use super::Block;

/// The small and the large step of each table of the individual and differential modes.
pub const STEPS: [[i32; 2]; 8] = [[2, 8], [5, 17], [9, 29], [13, 42], [18, 60], [24, 80], [33, 106], [47, 183]];
/// The distances of the T and H modes.
const DISTANCES: [i32; 8] = [3, 6, 11, 16, 23, 32, 41, 64];
/// The four steps down of each EAC table. Each step up is one shorter.
#[rustfmt::skip]
pub const EAC_STEPS: [[i32; 4]; 16] = [
    [3, 6, 9, 15], [3, 7, 10, 13], [2, 5, 8, 13], [2, 4, 6, 13], [3, 6, 8, 12], [3, 7, 9, 11], [4, 7, 8, 11],
    [3, 5, 8, 11], [2, 6, 8, 10], [2, 5, 8, 10], [2, 4, 8, 10], [2, 5, 7, 10], [3, 4, 7, 10], [1, 2, 3, 10],
    [4, 6, 8, 9], [3, 5, 7, 9],
];
const DIFFERENTIAL_BIT: u32 = 33;
const TRANSPARENT_CODE: usize = 2;

type Rgb = [i32; 3];

/// The place in a word's order of texel `index` in row order.
fn by_column(index: usize) -> u32 {
    (index % 4 * 4 + index / 4) as u32
}

/// Repeats the top of a value of `bits` to fill a byte.
fn widen(value: i32, bits: u32) -> i32 {
    value << (8 - bits) | value >> (2 * bits - 8)
}

fn shifted(color: Rgb, step: i32) -> [u8; 4] {
    let [red, green, blue] = color.map(|value| (value + step).clamp(0, 255) as u8);
    [red, green, blue, 255]
}

fn step_palette(color: Rgb, [small, large]: [i32; 2]) -> [[u8; 4]; 4] {
    [small, large, -small, -large].map(|step| shifted(color, step))
}

/// With `punch_through`, the bit that otherwise selects the differential modes says that the block is opaque.
pub fn decode(word: u64, punch_through: bool) -> Block {
    let bits = |low: u32, count: u32| (word >> low) as i32 & ((1 << count) - 1);
    let (is_differential, has_holes) =
        (punch_through || bits(DIFFERENTIAL_BIT, 1) == 1, punch_through && bits(DIFFERENTIAL_BIT, 1) == 0);
    let bases = [59, 51, 43].map(|low| bits(low, 5));
    let sums: Rgb = std::array::from_fn(|channel| bases[channel] + (bits(56 - 8 * channel as u32, 3) ^ 4) - 4);
    let nibbles = |color: Rgb| color.map(|value| widen(value, 4));
    let halves = |colors: [Rgb; 2]| {
        [(colors[0], 37), (colors[1], 34)].map(|(color, low)| {
            let [small, large] = STEPS[bits(low, 3) as usize];
            step_palette(color, [if has_holes { 0 } else { small }, large])
        })
    };
    // A sum that overflows selects one of the modes that ETC2 added.
    let palettes = match sums.iter().position(|sum| !(0..32).contains(sum)) {
        _ if !is_differential => halves([60, 56].map(|top| nibbles([0, 8, 16].map(|down| bits(top - down, 4))))),
        None => halves([bases, sums].map(|color| color.map(|value| widen(value, 5)))),
        Some(0) => {
            let first = nibbles([bits(59, 2) << 2 | bits(56, 2), bits(52, 4), bits(48, 4)]);
            let (second, distance) =
                (nibbles([44, 40, 36].map(|low| bits(low, 4))), DISTANCES[(bits(34, 2) << 1 | bits(32, 1)) as usize]);
            [[shifted(first, 0), shifted(second, distance), shifted(second, 0), shifted(second, -distance)]; 2]
        }
        Some(1) => {
            let first = nibbles([bits(59, 4), bits(56, 3) << 1 | bits(52, 1), bits(51, 1) << 3 | bits(47, 3)]);
            let second = nibbles([43, 39, 35].map(|low| bits(low, 4)));
            let distance = DISTANCES[(bits(34, 1) << 2 | bits(32, 1) << 1 | i32::from(first >= second)) as usize];
            [[
                shifted(first, distance),
                shifted(first, -distance),
                shifted(second, distance),
                shifted(second, -distance),
            ]; 2]
        }
        Some(_) => {
            let origin =
                [bits(57, 6), bits(56, 1) << 6 | bits(49, 6), bits(48, 1) << 5 | bits(43, 2) << 3 | bits(39, 3)];
            return plane([
                origin,
                [bits(34, 5) << 1 | bits(32, 1), bits(25, 7), bits(19, 6)],
                [bits(13, 6), bits(6, 7), bits(0, 6)],
            ]);
        }
    };
    std::array::from_fn(|index| {
        let code = (bits(16 + by_column(index), 1) << 1 | bits(by_column(index), 1)) as usize;
        let half = if bits(32, 1) == 1 { index / 8 } else { index % 4 / 2 };
        if has_holes && code == TRANSPARENT_CODE { [0; 4] } else { palettes[half][code] }
    })
}

/// The planar mode, from the colours at the origin, four texels to the right and four up.
fn plane(corners: [Rgb; 3]) -> Block {
    let [origin, right, up] = corners.map(|[red, green, blue]| [widen(red, 6), widen(green, 7), widen(blue, 6)]);
    std::array::from_fn(|index| {
        let (x, y) = (index as i32 % 4, index as i32 / 4);
        shifted(
            std::array::from_fn(|c| (x * (right[c] - origin[c]) + y * (up[c] - origin[c]) + 4 * origin[c] + 2) >> 2),
            0,
        )
    })
}

/// Encodes a block in the differential mode, around its mean colour. With `cut_out`, texels below half alpha become
/// transparent.
pub(super) fn encode(block: &Block, cut_out: bool) -> u64 {
    let is_hole = |texel: &[u8; 4]| cut_out && texel[3] < 128;
    let has_holes = block.iter().any(is_hole);
    let visible = || block.iter().filter(|texel| !is_hole(texel));
    let mean = |channel: usize| {
        visible().map(|texel| i32::from(texel[channel])).sum::<i32>() / visible().count().max(1) as i32
    };
    let base: Rgb = std::array::from_fn(|channel| (mean(channel) * 31 + 127) / 255);
    let with_table = |table: usize| {
        let [small, large] = STEPS[table];
        let palette = step_palette(base.map(|value| widen(value, 5)), [if has_holes { 0 } else { small }, large]);
        block.iter().enumerate().fold((0, (table as u64 * 0b1001) << 34), |(error, word), (index, texel)| {
            let usable = (0..4).filter(|&code| !has_holes || code != TRANSPARENT_CODE);
            let nearest = usable.map(|code| (super::color::distance(*texel, palette[code]), code)).min();
            let (miss, code) = nearest.filter(|_| !is_hole(texel)).unwrap_or((0, TRANSPARENT_CODE));
            (error + miss, word | (((code as u64 >> 1) << 16) | (code as u64 & 1)) << by_column(index))
        })
    };
    let (_, codes) = (0..STEPS.len()).map(with_table).min().unwrap_or_default();
    let [red, green, blue] = base.map(|value| value as u64);
    red << 59 | green << 51 | blue << 43 | u64::from(!has_holes) << DIFFERENTIAL_BIT | codes
}

/// What an EAC block holds.
#[derive(Clone, Copy)]
pub enum Eac {
    /// Bytes of alpha.
    Alpha,
    /// Eleven bits, widened to sixteen.
    Unsigned,
    Signed,
}

impl Eac {
    fn palette(self, base: u8, multiplier: i32, table: usize) -> [i32; 8] {
        std::array::from_fn(|code| {
            let step = if code < 4 { -EAC_STEPS[table][code] } else { EAC_STEPS[table][code - 4] - 1 };
            let fine_step = step * (8 * multiplier).max(1);
            match self {
                Self::Alpha => (i32::from(base) + step * multiplier).clamp(0, 255),
                Self::Unsigned => {
                    let value = (8 * i32::from(base) + 4 + fine_step).clamp(0, 2047);
                    value << 5 | value >> 6
                }
                Self::Signed => {
                    let value = (8 * i32::from(base as i8).max(-127) + fine_step).clamp(-1023, 1023);
                    value.signum() * (value.abs() << 5 | value.abs() >> 5)
                }
            }
        })
    }

    pub fn decode(self, word: u64) -> [i32; 16] {
        let palette = self.palette((word >> 56) as u8, (word >> 52 & 15) as i32, (word >> 48 & 15) as usize);
        std::array::from_fn(|index| palette[(word >> (45 - 3 * by_column(index)) & 7) as usize])
    }

    /// Encodes values around the middle of their range, with the table that suits them best.
    pub fn encode(self, values: [i32; 16]) -> u64 {
        let shift = if matches!(self, Self::Alpha) { 0 } else { 8 };
        let [low, high] =
            values.iter().fold([i32::MAX, i32::MIN], |[low, high], &value| [low.min(value), high.max(value)]);
        let (base, span) = (((low + high) >> (shift + 1)) as u8, (high - low) >> shift);
        let with_table = |table: usize| {
            let multiplier = (span / (2 * EAC_STEPS[table][3] - 1) + 1).min(15);
            let palette = self.palette(base, multiplier, table);
            let header = u64::from(base) << 56 | (multiplier as u64) << 52 | (table as u64) << 48;
            values.iter().enumerate().fold((0, header), |(error, word), (index, value)| {
                let (miss, code) = (0..8).map(|code| (value.abs_diff(palette[code]), code)).min().unwrap_or_default();
                (error + miss, word | (code as u64) << (45 - 3 * by_column(index)))
            })
        };
        (0..EAC_STEPS.len()).map(with_table).min().unwrap_or_default().1
    }
}
