//! Weighted sums of texels, of which mipmaps, scaled copies and resolves are made.

use crate::{Channel, Converter, Format, Kind, Texel, vector};

/// One larger texel's share in a smaller one, along one axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tap {
    pub index: u32,
    pub weight: f32,
}

impl Tap {
    /// The texels of a line of `from` that texel `index` of a line of `to` covers, weighted by the overlap.
    pub fn of(index: u32, to: u32, from: u32) -> impl Iterator<Item = Self> {
        // In units in which a smaller texel is `from` long, and a larger one `to`.
        let (start, end) = (index * from, (index + 1) * from);
        (start / to..end.div_ceil(to)).map(move |index| Self {
            index,
            weight: (end.min((index + 1) * to) - start.max(index * to)) as f32 / from as f32,
        })
    }
}

/// Texels, and their share in a sum of rows.
pub type WeightedRow<'a> = (&'a [u8], f32);

/// The most texels that a [`Filter`] makes at a time.
pub const CHUNK: usize = 128;

/// How the texels of a piece of a row make at most [`CHUNK`] new ones.
#[derive(Clone, Copy)]
pub enum Columns<'a> {
    /// They have the [`Tap`]s of a row of `lengths[0]` in one of `lengths[1]`, from texel `first` on.
    Box { first: usize, lengths: [usize; 2] },
    /// Each is between one of `texels`, counted from `origin`, and the next, which has one of `shares`.
    Pairs { texels: &'a [u32], origin: u32, shares: &'a [f32] },
}

/// Sums rows and then columns, as floats.
pub struct Filter {
    /// To floats, and from them.
    converters: [Converter; 2],
    from_bytes: usize,
    /// The floats in a texel.
    width: usize,
}

type Float = [u8; 4];

/// Room for the floats of a piece of a row, and for their sums.
pub struct Scratch([[Float; 4 * (2 * CHUNK + 1)]; 2]);

impl Default for Scratch {
    fn default() -> Self {
        Self([[[0; 4]; _]; 2])
    }
}

impl Filter {
    /// The size of the texels of `from` is a power of two, and they are not integers.
    pub fn new(from: Format, to: Format) -> Self {
        let floats = match from.element() {
            Some(element) => from.with_element(element.bits, Channel::new(0, 32, Kind::Float)),
            None if from.depth.is_some() => Format::D32F,
            None => Format::RGBA32F,
        };
        let converters = [Converter::new(from, floats), Converter::new(floats, to)];
        Self { converters, from_bytes: from.size(), width: floats.size() / 4 }
    }

    /// Makes `count` texels from pieces of rows, which have at most twice as many and one.
    pub fn apply<'a>(
        &self,
        rows: impl Iterator<Item = WeightedRow<'a>>,
        columns: Columns,
        (count, destination): (usize, &mut [u8]),
        Scratch([values, sums]): &mut Scratch,
    ) {
        for (index, (row, weight)) in rows.enumerate() {
            let values = &mut values[..row.len() / self.from_bytes * self.width];
            self.converters[0].apply(row, values.as_flattened_mut());
            vector::accelerate(
                #[inline(always)]
                || add_row(sums, values, weight, index == 0),
            );
        }
        let results = &mut values[..count * self.width];
        vector::accelerate(
            #[inline(always)]
            || match self.width {
                1 => add_columns::<1>(sums, columns, results),
                2 => add_columns::<2>(sums, columns, results),
                _ => add_columns::<4>(sums, columns, results),
            },
        );
        self.converters[1].apply(results.as_flattened(), destination);
    }
}

#[inline(always)]
fn add_row(sums: &mut [Float], values: &[Float], weight: f32, is_first: bool) {
    for (sum, value) in sums.iter_mut().zip(values) {
        let before = if is_first { 0.0 } else { f32::from_le_bytes(*sum) };
        *sum = (before + f32::from_le_bytes(*value) * weight).to_le_bytes();
    }
}

#[inline(always)]
fn weighted<const WIDTH: usize, const TAPS: usize>(texels: &[[Float; WIDTH]], weights: [f32; TAPS]) -> [Float; WIDTH] {
    let (mut result, texels) = ([[0; 4]; WIDTH], &texels[..TAPS]);
    for (at, result) in result.iter_mut().enumerate() {
        let mut sum = 0.0;
        for tap in 0..TAPS {
            sum += f32::from_le_bytes(texels[tap][at]) * weights[tap];
        }
        *result = f32::to_le_bytes(sum);
    }
    result
}

#[inline(always)]
fn add_columns<const WIDTH: usize>(sums: &[Float], columns: Columns, results: &mut [Float]) {
    let (sums, results) = (sums.as_chunks::<WIDTH>().0, results.as_chunks_mut::<WIDTH>().0);
    match columns {
        Columns::Box { lengths: [_, 1], .. } => results[0] = sums[0],
        Columns::Box { lengths: [to, from], .. } if from == 2 * to => {
            for (result, pair) in results.iter_mut().zip(sums.as_chunks::<2>().0) {
                *result = weighted(pair, [0.5; 2]);
            }
        }
        Columns::Box { first, lengths: [to, from] } => {
            let (to, from) = (to as f32, from as f32);
            for (index, result) in results.iter_mut().enumerate() {
                let x = (first + index) as i32 as f32;
                *result = weighted(&sums[2 * index..], [(to - x) / from, to / from, (x + 1.0) / from]);
            }
        }
        Columns::Pairs { texels, origin, shares } => {
            for ((result, texel), &share) in results.iter_mut().zip(texels).zip(shares) {
                *result = weighted(&sums[(texel - origin) as usize..], [1.0 - share, share]);
            }
        }
    }
}

/// A row's weight in 256ths.
pub fn row_share(weight: f32) -> i32 {
    (weight * 256.0 + 0.5) as i32
}

/// Filters two rows of pairs of texels that are `size` linear bytes, in fixed point. The second of each pair has one of
/// `shares`; without them, all four count alike.
pub fn filter_bytes(size: usize, rows: [WeightedRow; 2], shares: Option<&[f32]>, destination: &mut [u8]) {
    if !vector::filter_bytes(size, rows, shares, destination) {
        filter_bytes_plainly(size, rows, shares, destination);
    }
}

fn filter_bytes_plainly(size: usize, [lower, upper]: [WeightedRow; 2], shares: Option<&[f32]>, destination: &mut [u8]) {
    let shares = match (shares, size) {
        (None, 1) => return halve_bytes::<1>(lower.0, upper.0, destination),
        (None, 2) => return halve_bytes::<2>(lower.0, upper.0, destination),
        (None, _) => return halve_bytes::<4>(lower.0, upper.0, destination),
        (Some(shares), _) => shares,
    };
    let up = row_share(upper.1);
    let column = |at: usize| (i32::from(lower.0[at]) * (256 - up) + i32::from(upper.0[at]) * up) >> 1;
    for (x, (texel, share)) in destination.chunks_exact_mut(size).zip(shares).enumerate() {
        let across = ((share * 32768.0) as i32).min(32767);
        for (byte, at) in texel.iter_mut().zip(2 * x * size..) {
            let (left, right) = (column(at), column(at + size));
            *byte = ((left + (((right - left) * across + 0x4000) >> 15) + 64) >> 7) as u8;
        }
    }
}

/// Averages squares of 2x2 texels of `N` bytes, two bytes at a time in each half of a word.
fn halve_bytes<const N: usize>(lower: &[u8], upper: &[u8], smaller: &mut [u8]) {
    const EVEN: u32 = 0x00ff_00ff;
    let word = |texel: [u8; N]| u32::from_le_bytes(std::array::from_fn(|byte| if byte < N { texel[byte] } else { 0 }));
    let [lower, upper] = [lower, upper].map(|row| row.as_chunks::<N>().0.as_chunks::<2>().0);
    for ((texel, &[a, b]), &[c, d]) in smaller.as_chunks_mut::<N>().0.iter_mut().zip(lower).zip(upper) {
        let words = [word(a), word(b), word(c), word(d)];
        let average = |shift: u32| {
            (words.iter().fold(0x0002_0002, |sum, word| sum + (word >> shift & EVEN)) >> 2 & EVEN) << shift
        };
        texel.copy_from_slice(&(average(0) | average(8)).to_le_bytes()[..N]);
    }
}

/// Sums `blocks` of sixteen colours, each of which has a weight. One without weight is left out, even if it is a NaN.
pub fn mix_blocks(format: Format, blocks: &[u8], weights: &[[f32; 16]], result: &mut [u8]) {
    if !vector::mix(format, blocks, weights, result) {
        mix_blocks_plainly(format, blocks, weights, result);
    }
}

fn mix_blocks_plainly(format: Format, blocks: &[u8], weights: &[[f32; 16]], result: &mut [u8]) {
    let (mut sums, mut texels) = ([[0.0; 4]; 16], [Texel::default(); 16]);
    for (block, weights) in blocks.chunks(16 * format.size()).zip(weights) {
        format.unpack_row(block, &mut texels);
        for ((sum, texel), &weight) in sums.iter_mut().zip(texels).zip(weights).filter(|&(_, &weight)| weight > 0.0) {
            *sum = std::array::from_fn(|element| sum[element] + f32::from_bits(texel[element]) * weight);
        }
    }
    format.pack_results(&mut sums.map(|sum| sum.map(f32::to_bits)), result);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{filterable, noise, texels_of, values_of};

    #[test]
    fn bytes_are_filtered_as_the_plain_way_does() {
        let shares: Vec<f32> = noise(100, 2).into_iter().map(|byte| f32::from(byte % 32) / 31.0).collect();
        for (size, count) in [1, 2, 4].into_iter().flat_map(|size| [1, 31, 32, 100].map(|count| (size, count))) {
            let (lower, upper) = (noise(2 * count * size, 3), noise(2 * count * size, 4));
            for shares in [None, Some(&shares[..count])] {
                let (rows, mut fast) = ([(&lower[..], 0.3), (&upper[..], 0.7)], vec![0; count * size]);
                let mut slow = fast.clone();
                filter_bytes(size, rows, shares, &mut fast);
                filter_bytes_plainly(size, rows, shares, &mut slow);
                assert_eq!(fast, slow, "{count} of {size} bytes");
            }
        }
    }

    #[test]
    fn every_format_is_mixed_as_the_plain_way_does() {
        let weights = [0, 1, 2].map(|block| std::array::from_fn(|pixel| ((pixel + block) % 3) as f32 / 3.0));
        for format in filterable().filter(|format| format.depth.is_none()) {
            let (blocks, mut fast, mut slow) = (texels_of(format, 48), [0; 256], [0; 256]);
            mix_blocks(format, &blocks, &weights, &mut fast);
            mix_blocks_plainly(format, &blocks, &weights, &mut slow);
            assert_eq!(values_of(format, &fast), values_of(format, &slow), "{format:?}");
        }
    }
}
