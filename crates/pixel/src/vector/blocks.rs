//! Decoding the schemes whose texels are picks from a palette of up to eight, which one register holds.

use super::bptc;
use super::lanes::{Lanes, enter};
use crate::Compression;
use crate::blocks::etc::{self, EAC_STEPS, Eac, STEPS};

type Palette = Lanes<1>;
/// The first two and the last two rows of a block.
type Texels = [Lanes<1>; 2];

const OPAQUE: u32 = 0xff00_0000;

/// Picks by codes of `bits` each, which are in row order and start at the lowest bit.
#[inline(always)]
fn pick_in_rows(palette: Palette, codes: u64, bits: i32) -> Texels {
    let shifts = Palette::from([0, 1, 2, 3, 4, 5, 6, 7]) * bits;
    let (first, second) = (Palette::from(codes as u32), Palette::from((codes >> (8 * bits)) as u32));
    [palette.pick(first >> shifts), palette.pick(second >> shifts)]
}

#[inline(always)]
fn join([first, second]: Texels, [third, fourth]: Texels, shift: i32) -> Texels {
    [first | third << shift, second | fourth << shift]
}

/// The colours of S3TC, with this `alpha` unless they are transparent.
#[inline(always)]
fn colors(word: u64, dxt1: bool, alpha: i32) -> Texels {
    // A lane for each channel of each end.
    let fields = (Palette::from(word as u32) >> [11, 5, 0, 0, 27, 21, 16, 0]) & [31, 63, 31, 0, 31, 63, 31, 0];
    let ends = fields.mul_halves([33, 65, 33, 0, 33, 65, 33, 0]) >> [2, 4, 2, 0, 2, 4, 2, 0];
    let ends = ends | [0, 0, 0, alpha, 0, 0, 0, alpha];
    let sums = ends + ends.pick([4, 5, 6, 7, 0, 1, 2, 3]) + 1;
    let mut mixed = (sums + ends).mul_halves_high(0x1_0000 / 3 + 1);
    if dxt1 {
        let has_three = Palette::from(-i32::from(word as u16 <= (word >> 16) as u16));
        mixed = has_three.select((sums >> 1) & [-1, -1, -1, -1, 0, 0, 0, 0], mixed);
    }
    // The third bit of a pick belongs to the next code, so the palette is there twice.
    pick_in_rows(Lanes::pack_bytes(ends, mixed).pick([0, 4, 1, 5, 0, 4, 1, 5]), word >> 32, 2)
}

/// One channel of RGTC, in the lowest byte.
#[inline(always)]
fn ramp(word: u64, signed: bool) -> Texels {
    /// For six and for eight steps: the shares of the ends, the rounding, and the inverse of the sum of the shares.
    static MODES: [[[i32; 8]; 4]; 2] = [
        [[5, 0, 4, 3, 2, 1, 0, 0], [0, 5, 1, 2, 3, 4, 0, 0], [2, 2, 2, 2, 2, 2, 0, 5 * 255], [0x1_0000 / 5 + 1; 8]],
        [[7, 0, 6, 5, 4, 3, 2, 1], [0, 7, 1, 2, 3, 4, 5, 6], [3; 8], [0x1_0000 / 7 + 1; 8]],
    ];
    // Signed values are worked on with 128 added, and none is below -127.
    let (bias, lowest) = if signed { (0x80, 1) } else { (0, 0) };
    let (first, second) = (i32::from(word as u8) ^ bias, i32::from((word >> 8) as u8) ^ bias);
    let [of_first, of_second, rounding, inverse] = &MODES[usize::from(first > second)];
    let sums = Palette::from(first.max(lowest)).mul_halves(*of_first)
        + Palette::from(second.max(lowest)).mul_halves(*of_second);
    pick_in_rows((sums + *rounding).mul_halves_high(*inverse).max(lowest) ^ bias, word >> 16, 3)
}

/// The four explicit bits of DXT3, widened.
#[inline(always)]
fn nibbles(word: u32) -> Palette {
    ((Palette::from(word) >> [0, 4, 8, 12, 16, 20, 24, 28]) & 15).mul_halves(17)
}

/// The colours of ETC2. The modes that it added to ETC1 are rare, and left to the plain decoder.
#[inline(always)]
fn etc_colors(word: u64, punch_through: bool) -> Texels {
    let (header, codes) = ((word >> 32) as u32, Palette::from(word as u32));
    let (bases, deltas) = (header >> 27 | header >> 11 & 0x1f00 | header << 5 & 0x1f_0000, header.swap_bytes());
    // Each byte has 64 added, so that none borrows.
    let sums = bases + ((deltas & 0x07_0707) ^ 0x04_0404) + 0x3c_3c3c;
    let is_flagged = header & 2 != 0;
    let colors = if !is_flagged && !punch_through {
        [deltas >> 4, deltas].map(|fields| (fields & 0x0f_0f0f) * 17)
    } else if is_flagged && sums & 0xe0_e0e0 == 0x40_4040 {
        [bases, sums & 0x1f_1f1f].map(|fields| fields << 3 | fields >> 2 & 0x07_0707)
    } else {
        let block = etc::decode(word, punch_through);
        return [Lanes::load::<4>(block.as_flattened()), Lanes::load::<4>(&block.as_flattened()[32..])];
    };
    let (first, second) = (STEPS[(header >> 5 & 7) as usize], STEPS[(header >> 2 & 7) as usize]);
    let steps = Palette::from([first[0], first[1], first[0], first[1], second[0], second[1], second[0], second[1]]);
    let (steps, is_up) = (steps * 0x01_0101, Palette::from([-1, -1, 0, 0, -1, -1, 0, 0]));
    let colors = Palette::from([0, 0, 0, 0, -1, -1, -1, -1]).select(colors[1], colors[0]) | OPAQUE;
    let palette = is_up.select(colors.add_bytes(steps), colors.sub_bytes(steps));
    let (mut texels, is_flipped) = ([palette; 2], header & 1 == 1);
    for (texels, half) in texels.iter_mut().zip([0, 1]) {
        let bits = codes >> (Palette::from([0, 4, 8, 12, 1, 5, 9, 13]) + 2 * half);
        let part: Palette = if is_flipped { (4 * half).into() } else { [0, 0, 4, 4, 0, 0, 4, 4].into() };
        *texels = palette.pick(bits & 1 | (bits >> 15) & 2 | part);
    }
    texels
}

/// One channel of EAC, in the low bits.
#[inline(always)]
fn eac(word: u64, kind: Eac) -> Texels {
    let (base, multiplier, [a, b, c, d]) =
        ((word >> 56) as u8, (word >> 52 & 15) as i32, EAC_STEPS[(word >> 48 & 15) as usize]);
    let steps =
        Palette::from([a, b, c, d, a, b, c, d]).times_sign([-1, -1, -1, -1, 1, 1, 1, 1]) - [0, 0, 0, 0, 1, 1, 1, 1];
    let fine_steps = steps * (8 * multiplier).max(1);
    let palette = match kind {
        Eac::Alpha => (steps * multiplier + i32::from(base)).max(0).min(255),
        Eac::Unsigned => {
            let value = (fine_steps + (8 * i32::from(base) + 4)).max(0).min(2047);
            value << 5 | value >> 6
        }
        Eac::Signed => {
            let value = fine_steps + 8 * i32::from(base as i8).max(-127);
            let size = value.times_sign(value).min(1023);
            (size << 5 | size >> 5).times_sign(value) & 0xffff
        }
    };
    // Each two columns have 24 bits.
    let codes = Palette::from([-1, -1, 0, 0, -1, -1, 0, 0]).select((word >> 24) as u32, word as u32);
    [palette.pick(codes >> [21, 9, 21, 9, 18, 6, 18, 6]), palette.pick(codes >> [15, 3, 15, 3, 12, 0, 12, 0])]
}

/// Stores what `decode` makes of the first and the last word of each block, as texels of `SIZE` bytes.
#[inline(always)]
fn decode_with<const BYTES: usize, const SIZE: usize>(
    (blocks, texels, stride): (&[u8], &mut [u8], usize),
    decode: impl Fn(u64, u64) -> Texels,
) {
    let blocks = blocks.as_chunks::<BYTES>().0;
    let mut rows = texels.chunks_mut(stride).map(|row| row[..blocks.len() * 4 * SIZE].chunks_exact_mut(4 * SIZE));
    let [Some(first), Some(second), Some(third), Some(fourth)] = [(); 4].map(|()| rows.next()) else {
        unreachable!("a block has four rows")
    };
    for ((((block, first), second), third), fourth) in blocks.iter().zip(first).zip(second).zip(third).zip(fourth) {
        let words = block.as_chunks().0;
        let decoded = decode(u64::from_le_bytes(words[0]), u64::from_le_bytes(words[words.len() - 1]));
        for (texels, [lower, upper]) in [(decoded[0], [first, second]), (decoded[1], [third, fourth])] {
            let mut bytes = [0; 32];
            texels.store::<SIZE>(&mut bytes);
            lower.copy_from_slice(&bytes[..4 * SIZE]);
            upper.copy_from_slice(&bytes[4 * SIZE..8 * SIZE]);
        }
    }
}

/// Decodes a row of whole blocks into four rows that are `stride` apart. It also returns false for the other schemes.
pub fn decode_blocks(scheme: Compression, blocks: &[u8], texels: &mut [u8], stride: usize) -> bool {
    let row = (blocks, texels, stride);
    macro_rules! decode {
        ($bytes:literal to $size:literal, |$first:pat_param, $last:pat_param| $texels:expr) => {
            enter(
                #[inline(always)]
                || {
                    decode_with::<$bytes, $size>(
                        row,
                        #[inline(always)]
                        |$first, $last| $texels,
                    )
                },
            )
        };
    }
    match scheme {
        Compression::Bc1 => decode!(8 to 4, |word, _| colors(word, true, 255)),
        Compression::Bc1Opaque => decode!(8 to 4, |word, _| join(colors(word, true, 0), [255.into(); 2], 24)),
        Compression::Bc2 => decode!(16 to 4, |alpha, word| {
            join(colors(word, false, 0), [nibbles(alpha as u32), nibbles((alpha >> 32) as u32)], 24)
        }),
        Compression::Bc3 => decode!(16 to 4, |alpha, word| join(colors(word, false, 0), ramp(alpha, false), 24)),
        Compression::Bc4 { signed } => decode!(8 to 1, |word, _| ramp(word, signed)),
        Compression::Bc5 { signed } => decode!(16 to 2, |red, green| join(ramp(red, signed), ramp(green, signed), 8)),
        Compression::Etc2Opaque | Compression::Etc2PunchThrough => {
            decode!(8 to 4, |word, _| etc_colors(word.swap_bytes(), scheme == Compression::Etc2PunchThrough))
        }
        Compression::Etc2Alpha => decode!(16 to 4, |alpha, word| {
            let [first, second] = etc_colors(word.swap_bytes(), false);
            join([first ^ OPAQUE, second ^ OPAQUE], eac(alpha.swap_bytes(), Eac::Alpha), 24)
        }),
        Compression::Eac { channels, signed } => {
            let kind = if signed { Eac::Signed } else { Eac::Unsigned };
            match channels {
                1 => decode!(8 to 2, |word, _| eac(word.swap_bytes(), kind)),
                _ => {
                    decode!(16 to 4, |red, green| join(eac(red.swap_bytes(), kind), eac(green.swap_bytes(), kind), 16))
                }
            }
        }
        Compression::Bc7 => decode!(16 to 4, |low, high| bptc::decode(u128::from(high) << 64 | u128::from(low))),
        Compression::Bc6 { .. } | Compression::Astc { .. } => false,
    }
}
