//! Converting and filtering rows.

use super::lanes::{Lanes, enter, shuffle_bytes};
use super::texels::{self, Packer};
use super::{Batch, channels};
use crate::filter::{WeightedRow, row_share};
use crate::shuffle::Shuffle;
use crate::{Class, Format, Kind};

const BATCH: usize = 32;
/// Alternate bytes.
const EVEN: i32 = 0x00ff_00ff;

/// Both slices hold as many texels.
pub fn shuffle(shuffle: &Shuffle, mut source: &[u8], mut destination: &mut [u8]) -> bool {
    let (picks, constants, [from_step, to_step]) = (shuffle.picks, shuffle.constants, shuffle.steps());
    enter(
        #[inline(always)]
        move || {
            while let (Some(bytes), Some(moved)) = (source.first_chunk(), destination.first_chunk_mut()) {
                *moved = shuffle_bytes(bytes, &picks, &constants);
                (source, destination) = (&source[from_step.min(16)..], &mut destination[to_step.min(16)..]);
            }
            for (from, to) in source.chunks(from_step).zip(destination.chunks_mut(to_step)) {
                let mut padded = [0; 16];
                padded[..from.len()].copy_from_slice(from);
                to.copy_from_slice(&shuffle_bytes(&padded, &picks, &constants)[..to.len()]);
            }
        },
    )
}

/// Converts the values of as many texels in both slices. Their sizes are powers of two.
pub fn convert(from: Format, source: &[u8], clamps: bool, to: Format, destination: &mut [u8]) -> bool {
    let limits = match (from.class(), to.class()) {
        (Class::Sint, Class::Uint) | (Class::Uint, Class::Sint) => [from.color_kind(); 4],
        (Class::DepthStencil, _) => [clamps.then_some(Kind::Float), None, None, None],
        _ => [clamps.then_some(Kind::Float); 4],
    };
    enter(
        #[inline(always)]
        || {
            let (mut words, mut values, mut packer) = ([Batch::from(0); 4], texels::defaults(from), Packer::new(to));
            let batches = source.chunks(BATCH * from.size()).zip(destination.chunks_mut(BATCH * to.size()));
            for (source, destination) in batches {
                texels::load(from.size(), source, &mut words);
                for (element, value) in values.iter_mut().enumerate() {
                    if to.packed_channel(element).is_some()
                        && let Some(found) = texels::unpack(&from, element, &words)
                    {
                        *value = match limits[element] {
                            Some(kind) => channels::limit(kind, found),
                            None => found,
                        };
                    }
                }
                packer.store(&values, destination);
            }
        },
    )
}

/// The values of a batch from `start` on, which may be cut short.
#[inline(always)]
fn load_shares(shares: &[f32], start: usize) -> Batch {
    let shares = &shares[start..];
    if shares.len() >= BATCH {
        return Lanes::load_floats(shares);
    }
    let mut padded = [0.0; BATCH];
    padded[..shares.len()].copy_from_slice(shares);
    Lanes::load_floats(&padded)
}

/// The first and the second texel of each pair from pair `x` on.
#[inline(always)]
fn load_pairs<const SIZE: usize>(row: &[u8], x: usize) -> [Batch; 2] {
    let (mut first, mut second, row) = ([0.into(); 4], [0.into(); 4], &row[2 * x * SIZE..]);
    texels::load(SIZE, row, &mut first);
    texels::load(SIZE, row.get(BATCH * SIZE..).unwrap_or_default(), &mut second);
    Lanes::unzip(first[0], second[0])
}

/// One of the alternate bytes of the pairs of two rows, as [`filter_bytes`](crate::filter::filter_bytes) mixes them.
#[inline(always)]
fn mix_bytes([lower, upper]: &[[Batch; 2]; 2], shift: i32, shares: Option<(Batch, i32)>) -> Batch {
    let [a, b] = [(lower[0] >> shift) & EVEN, (lower[1] >> shift) & EVEN];
    let [c, d] = [(upper[0] >> shift) & EVEN, (upper[1] >> shift) & EVEN];
    let Some((across, up)) = shares else { return (((a + b + c + d + 0x0002_0002) >> 2) & EVEN) << shift };
    let (down, up) = ((256 - up) * 0x0001_0001, up * 0x0001_0001);
    let left = ((a.mul_halves(down) + c.mul_halves(up)) >> 1) & 0x7fff_7fff;
    let right = ((b.mul_halves(down) + d.mul_halves(up)) >> 1) & 0x7fff_7fff;
    let mixed = left.add_halves(right.sub_halves(left).mul_halves_fixed(across));
    (((mixed + 0x0040_0040) >> 7) & EVEN) << shift
}

#[inline(always)]
fn filter_texels<const SIZE: usize>([lower, upper]: [WeightedRow; 2], shares: Option<&[f32]>, destination: &mut [u8]) {
    for (index, destination) in destination.chunks_mut(BATCH * SIZE).enumerate() {
        let pairs = [load_pairs::<SIZE>(lower.0, index * BATCH), load_pairs::<SIZE>(upper.0, index * BATCH)];
        let shares = match shares {
            None => None,
            Some(shares) => {
                let across = load_shares(shares, index * BATCH).fmul(32768.0).to_int().min(32767);
                Some((across | across << 16, row_share(upper.1)))
            }
        };
        texels::store(SIZE, &[mix_bytes(&pairs, 0, shares) | mix_bytes(&pairs, 8, shares); 4], destination);
    }
}

/// [`filter_bytes`](crate::filter::filter_bytes).
pub fn filter_bytes(size: usize, rows: [WeightedRow; 2], shares: Option<&[f32]>, destination: &mut [u8]) -> bool {
    enter(
        #[inline(always)]
        || match size {
            1 => filter_texels::<1>(rows, shares, destination),
            2 => filter_texels::<2>(rows, shares, destination),
            _ => filter_texels::<4>(rows, shares, destination),
        },
    )
}

/// [`mix_blocks`](crate::mix_blocks).
pub fn mix(format: Format, blocks: &[u8], weights: &[[f32; 16]], result: &mut [u8]) -> bool {
    enter(
        #[inline(always)]
        || {
            let (mut words, mut sums) = ([Lanes::<2>::from(0); 4], [Lanes::<2>::from(0); 4]);
            for (block, weights) in blocks.chunks(16 * format.size()).zip(weights) {
                texels::load(format.size(), block, &mut words);
                let weights = Lanes::load_floats(weights);
                for (element, sum) in sums.iter_mut().enumerate() {
                    if let Some(value) = texels::unpack(&format, element, &words) {
                        *sum = sum.fadd(value.fmul(weights) & weights.gt(0));
                    }
                }
            }
            Packer::new(format).store(&sums, result);
        },
    )
}
