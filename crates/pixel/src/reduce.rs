//! The filter that makes a mipmap level from the next larger one.

use crate::{Format, Kind, Texel};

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

/// A box filter for rows of one format that is neither integer nor compressed. sRGB is averaged in linear light.
pub struct Reducer {
    format: Format,
    texels: Vec<Texel>,
    sums: Vec<[f32; 4]>,
}

impl Reducer {
    pub fn new(format: Format) -> Self {
        Self { format, texels: Vec::new(), sums: Vec::new() }
    }

    /// Fills `smaller` from the `rows` that it covers, which are of one length and have weights that sum to 1.
    pub fn reduce(&mut self, rows: &[(&[u8], f32)], smaller: &mut [u8]) {
        let format = self.format;
        let is_bytes = !format.srgb
            && format.channels().iter().flatten().all(|channel| (channel.bits, channel.kind) == (8, Kind::Unorm));
        match (rows, format.size()) {
            (&[(lower, _), (upper, _)], size) if is_bytes && lower.len() == 2 * smaller.len() => match size {
                1 => halve_bytes::<1>(lower, upper, smaller),
                2 => halve_bytes::<2>(lower, upper, smaller),
                _ => halve_bytes::<4>(lower, upper, smaller),
            },
            _ => self.reduce_values(rows, smaller),
        }
    }

    fn reduce_values(&mut self, rows: &[(&[u8], f32)], smaller: &mut [u8]) {
        let add = |sum: [f32; 4], values: [f32; 4], weight: f32| std::array::from_fn(|c| sum[c] + values[c] * weight);
        let (from, to) = (rows[0].0.len() / self.format.size(), smaller.len() / self.format.size());
        self.texels.resize(from, [0; 4]);
        self.sums.clear();
        self.sums.resize(from, [0.0; 4]);
        for &(row, weight) in rows {
            self.format.unpack_row(row, &mut self.texels);
            self.sums
                .iter_mut()
                .zip(&self.texels)
                .for_each(|(sum, texel)| *sum = add(*sum, texel.map(f32::from_bits), weight));
        }
        for (texel, x) in self.texels[..to].iter_mut().zip(0..) {
            let taps = Tap::of(x, to as u32, from as u32);
            *texel =
                taps.fold([0.0; 4], |sum, tap| add(sum, self.sums[tap.index as usize], tap.weight)).map(f32::to_bits);
        }
        Format { stencil: None, ..self.format }.pack_row(&self.texels[..to], smaller);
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

#[cfg(test)]
mod tests {
    use super::*;

    fn reduce(format: Format, rows: &[(&[u8], f32)], length: usize) -> Vec<u8> {
        let mut smaller = vec![0; length];
        Reducer::new(format).reduce(rows, &mut smaller);
        smaller
    }

    #[test]
    fn squares_are_averaged() {
        let rows: [(&[u8], f32); 2] = [(&[0, 255, 8, 1, 0, 255, 0, 1], 0.5), (&[255, 255, 0, 1, 255, 255, 0, 1], 0.5)];
        assert_eq!(reduce(Format::RGBA8, &rows, 4), [128, 255, 2, 1]);
        assert_eq!(reduce(Format::SRGBA8, &rows, 4), [188, 255, 2, 1]);
    }

    #[test]
    fn every_texel_of_an_odd_row_counts_alike() {
        assert_eq!(reduce(Format::R8, &[(&[0, 0, 100, 0, 200], 1.0)], 2), [20, 100]);
    }
}
