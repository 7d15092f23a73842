//! The filter that makes a mipmap level from the next larger one.

use crate::filter::{CHUNK, Columns, Filter, Scratch, filter_bytes};
use crate::{Format, srgb};

/// A box filter for rows of one format that is neither integer nor compressed. sRGB is averaged in linear light, and
/// stencil stays as it is.
pub struct Reducer {
    size: usize,
    filter: Filter,
    is_bytes: bool,
    /// Whether it has three bytes of sRGB, and then another.
    is_srgb_word: bool,
}

impl Reducer {
    pub fn new(format: Format) -> Self {
        let is_srgb_word = format.srgb && format.bytes == 4 && format.color[3].is_none_or(|alpha| alpha.offset == 24);
        Self {
            size: format.size(),
            filter: Filter::new(format, format),
            is_bytes: format.is_linear_bytes(),
            is_srgb_word,
        }
    }

    /// Fills `smaller` from the `rows` that it covers, which are of one length and have weights that sum to 1.
    pub fn reduce(&self, rows: &[(&[u8], f32)], smaller: &mut [u8]) {
        let is_halved = rows[0].0.len() == 2 * smaller.len();
        match *rows {
            [lower, upper] if is_halved && self.is_bytes => filter_bytes(self.size, [lower, upper], None, smaller),
            [(lower, _), (upper, _)] if is_halved && self.is_srgb_word => halve_srgb(lower, upper, smaller),
            _ => self.reduce_values(rows, smaller),
        }
    }

    fn reduce_values(&self, rows: &[(&[u8], f32)], smaller: &mut [u8]) {
        let (size, mut scratch) = (self.size, Scratch::default());
        let lengths = [smaller.len() / size, rows[0].0.len() / size];
        for (texels, first) in smaller.chunks_mut(CHUNK * size).zip((0..).step_by(CHUNK)) {
            let piece = 2 * first * size..lengths[1].min(2 * (first + CHUNK) + lengths[1] % 2) * size;
            let pieces = rows.iter().map(|&(row, weight)| (&row[piece.clone()], weight));
            self.filter.apply(pieces, Columns::Box { first, lengths }, (texels.len() / size, texels), &mut scratch);
        }
    }
}

/// The steps from 0 to 1 in which a mean of sRGB is worked out. The darkest codes are five of them apart.
const STEPS: usize = 1 << 14;

/// For each code, a quarter of its linear value, in 256ths of a step.
static QUARTERS: [u32; 256] = {
    let (mut table, mut code) = ([0; 256], 0);
    while code < 256 {
        table[code] = (srgb::TO_LINEAR[code] * (64 * STEPS - 1) as f32) as u32;
        code += 1;
    }
    table
};

/// The code of the middle of each step.
static CODES: [u8; STEPS] = {
    let (mut table, mut step, mut code) = ([0; STEPS], 0, 0);
    while step < STEPS {
        code += ((step as f32 + 0.5) / STEPS as f32 >= srgb::THRESHOLDS[code]) as usize;
        table[step] = code as u8;
        step += 1;
    }
    table
};

/// Averages squares of 2x2 texels in fixed point.
fn halve_srgb(lower: &[u8], upper: &[u8], smaller: &mut [u8]) {
    let squares = lower.as_chunks::<8>().0.iter().zip(upper.as_chunks::<8>().0);
    for (texel, (lower, upper)) in smaller.as_chunks_mut::<4>().0.iter_mut().zip(squares) {
        let square = |at: usize| [lower[at], lower[at + 4], upper[at], upper[at + 4]];
        for (at, code) in texel[..3].iter_mut().enumerate() {
            let sum: u32 = square(at).into_iter().map(|code| QUARTERS[usize::from(code)]).sum();
            *code = CODES[(sum >> 8) as usize % STEPS];
        }
        texel[3] = ((square(3).into_iter().map(u32::from).sum::<u32>() + 2) / 4) as u8;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Tap;
    use crate::testing::{filterable, noise, texels_of, values_of};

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
    fn every_format_gets_the_weighted_sum_of_its_taps() {
        for (format, length) in filterable().flat_map(|format| [1, 2, 3, 256, 257, 259, 600].map(|n| (format, n))) {
            let (texels, count) = (texels_of(format, 3 * length), (length as u32 / 2).max(1));
            let rows: Vec<_> = texels.chunks(length * format.size()).zip([0.2, 0.3, 0.5]).collect();
            let values: Vec<_> = rows.iter().map(|&(row, weight)| (values_of(format, row), weight)).collect();
            let column = |x: u32, at: usize| {
                values.iter().fold(0.0, |sum, (row, weight)| sum + f32::from_bits(row[x as usize][at]) * weight)
            };
            let mean =
                |x, at| Tap::of(x, count, length as u32).fold(0.0, |sum, it| sum + column(it.index, at) * it.weight);
            let mut means: Vec<_> = (0..count).map(|x| [0, 1, 2, 3].map(|at| f32::to_bits(mean(x, at)))).collect();
            let mut expected = vec![0; count as usize * format.size()];
            format.pack_results(&mut means, &mut expected);
            let found = reduce(format, &rows, expected.len());
            assert_eq!(values_of(format, &found), values_of(format, &expected), "{length} of {format:?}");
        }
    }

    #[test]
    fn srgb_in_fixed_point_keeps_flat_colors_and_seldom_misses_the_nearest_code() {
        let flat: Vec<u8> = (0..=255).flat_map(|code| [code; 8]).collect();
        assert!(reduce(Format::SRGBA8, &[(&flat[..], 0.5); 2], 1024).iter().eq(flat.iter().step_by(2)));
        let (lower, upper, mut exact) = (noise(8000, 1), noise(8000, 2), vec![0; 4000]);
        let rows = [(&lower[..], 0.5), (&upper[..], 0.5)];
        Reducer::new(Format::SRGBA8).reduce_values(&rows, &mut exact);
        let misses: Vec<u8> =
            reduce(Format::SRGBA8, &rows, 4000).iter().zip(exact).map(|(a, b)| a.abs_diff(b)).collect();
        let in_colors = misses.chunks(4).filter(|texel| texel[..3] != [0; 3]).count();
        assert!(misses.iter().all(|&miss| miss <= 1) && in_colors < 20, "{in_colors}");
    }

    #[test]
    fn every_texel_of_an_odd_row_counts_alike() {
        assert_eq!(reduce(Format::R8, &[(&[0, 0, 100, 0, 200], 1.0)], 2), [20, 100]);
    }
}
