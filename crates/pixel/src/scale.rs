//! Scaling and mirroring pictures, as a blit does (OpenGL 4.6 §18.3.1).

use std::collections::TryReserveError;

use crate::filter::{CHUNK, Columns, Filter, Scratch, WeightedRow, filter_bytes};
use crate::{Converter, Format};

/// Where the pairs of a chunk start once they have been lined up.
static LINED_UP: [u32; CHUNK] = {
    let (mut texels, mut index) = ([0; CHUNK], 0);
    while index < CHUNK {
        texels[index] = 2 * index as u32;
        index += 1;
    }
    texels
};

/// Where along one axis of the source the centres of the pixels lie.
#[derive(Clone, Copy)]
pub struct Axis {
    pub first: f32,
    pub step: f32,
    /// The texels of the source. Those at its ends stand for all beyond.
    pub length: u32,
}

impl Axis {
    fn at(self, pixel: usize) -> f32 {
        (pixel as f64 * f64::from(self.step) + f64::from(self.first)) as f32
    }

    fn nearest(self, pixel: usize) -> u32 {
        (self.at(pixel) as u32).min(self.length - 1)
    }

    /// The first of the two texels around a pixel, and the share of the second.
    fn pair(self, pixel: usize) -> (u32, f32) {
        let position = (self.at(pixel) - 0.5).clamp(0.0, (self.length - 1) as f32);
        let first = (position as u32).min(self.length.saturating_sub(2));
        (first, position - first as f32)
    }
}

/// Makes the rows of a picture from those of another, whose texels' size is a power of two.
pub struct Scaler {
    from: Format,
    to: Format,
    converter: Converter,
    /// For a linear filter, unless both formats are bytes.
    filter: Option<Filter>,
    rows: Axis,
    /// For each pixel of a row, its texel or the first of its two.
    texels: Vec<u32>,
    /// For a linear filter, the share of the second.
    shares: Option<Vec<f32>>,
    /// Whether `texels` follow each other.
    is_run: bool,
}

impl Scaler {
    /// For rows of `width` pixels. Only colours that are not integers can be filtered, which `is_linear` asks for.
    pub fn new(
        [from, to]: [Format; 2],
        [columns, rows]: [Axis; 2],
        width: usize,
        is_linear: bool,
    ) -> Result<Self, TryReserveError> {
        let (mut texels, mut shares) = (Vec::new(), Vec::new());
        texels.try_reserve_exact(width)?;
        if is_linear {
            shares.try_reserve_exact(width)?;
            for (texel, share) in (0..width).map(|x| columns.pair(x)) {
                texels.push(texel);
                shares.push(share);
            }
        } else {
            texels.extend((0..width).map(|x| columns.nearest(x)));
        }
        let step = 1 + u32::from(is_linear);
        let is_run = columns.length >= step && texels.windows(2).all(|pair| pair[1] == pair[0] + step);
        let (converter, shares) = (Converter::new(from, to), is_linear.then_some(shares));
        let filter = (is_linear && !(from.is_linear_bytes() && to.is_linear_bytes())).then(|| Filter::new(from, to));
        Ok(Self { from, to, converter, filter, rows, texels, shares, is_run })
    }

    /// Fills row `y`, given the source's rows by their numbers.
    pub fn fill<'a>(&self, y: usize, source: impl Fn(u32) -> &'a [u8], pixels: &mut [u8]) {
        let Some(shares) = &self.shares else { return self.pick(source(self.rows.nearest(y)), pixels) };
        let (first, share) = self.rows.pair(y);
        let rows = [(source(first), 1.0 - share), (source((first + 1).min(self.rows.length - 1)), share)];
        let chunks = self.texels.chunks(CHUNK).zip(shares.chunks(CHUNK)).zip(pixels.chunks_mut(CHUNK * self.to.size()));
        match &self.filter {
            Some(filter) => self.filter_values(filter, rows, chunks),
            None => self.filter_bytes(rows, chunks),
        }
    }

    fn pick(&self, row: &[u8], pixels: &mut [u8]) {
        let size = self.from.size();
        if self.is_run {
            return self.converter.apply(&row[self.texels[0] as usize * size..], pixels);
        }
        if self.from == self.to {
            return gather(size, size, row, &self.texels, pixels);
        }
        let mut picked = [0; CHUNK * 16];
        for (texels, pixels) in self.texels.chunks(CHUNK).zip(pixels.chunks_mut(CHUNK * self.to.size())) {
            gather(size, size, row, texels, &mut picked);
            self.converter.apply(&picked, pixels);
        }
    }

    /// The pairs that start at `texels`, one after the other.
    fn line_up<'a>(&self, (row, weight): WeightedRow<'a>, texels: &[u32], room: &'a mut [u8]) -> WeightedRow<'a> {
        let (size, room) = (self.from.size(), &mut room[..2 * texels.len() * self.from.size()]);
        if self.is_run {
            return (&row[texels[0] as usize * size..][..room.len()], weight);
        }
        match row.len() == size {
            true => room.chunks_exact_mut(size).for_each(|texel| texel.copy_from_slice(row)),
            false => gather(size, 2 * size, row, texels, room),
        }
        (room, weight)
    }

    fn filter_bytes<'a>(&self, [lower, upper]: [WeightedRow; 2], chunks: impl Iterator<Item = Chunk<'a>>) {
        let (size, [first, second, filtered]) = (self.from.size(), &mut [[0; CHUNK * 8]; 3]);
        for ((texels, shares), pixels) in chunks {
            let rows = [self.line_up(lower, texels, first), self.line_up(upper, texels, second)];
            if self.from == self.to {
                filter_bytes(size, rows, Some(shares), pixels);
            } else {
                filter_bytes(size, rows, Some(shares), &mut filtered[..texels.len() * size]);
                self.converter.apply(filtered, pixels);
            }
        }
    }

    fn filter_values<'a>(&self, filter: &Filter, rows: [WeightedRow; 2], chunks: impl Iterator<Item = Chunk<'a>>) {
        let (size, mut scratch, [first, second]) = (self.from.size(), Scratch::default(), &mut [[0; CHUNK * 32]; 2]);
        for ((texels, shares), pixels) in chunks {
            let ends = [texels[0], texels[texels.len() - 1]];
            let (origin, length) = (ends[0].min(ends[1]), ends[0].abs_diff(ends[1]) as usize + 2);
            // Unless most texels are skipped, each is unpacked once, where it lies.
            let (pieces, columns) = if length <= 2 * texels.len() && rows[0].0.len() > size {
                let pieces = rows.map(|(row, weight)| (&row[origin as usize * size..][..length * size], weight));
                (pieces, Columns::Pairs { texels, origin, shares })
            } else {
                let pieces = [self.line_up(rows[0], texels, first), self.line_up(rows[1], texels, second)];
                (pieces, Columns::Pairs { texels: &LINED_UP, origin: 0, shares })
            };
            filter.apply(pieces.into_iter(), columns, (texels.len(), pixels), &mut scratch);
        }
    }
}

/// The texels and the shares of some pixels, and the pixels.
type Chunk<'a> = ((&'a [u32], &'a [f32]), &'a mut [u8]);

/// Lines up the `length` bytes that start at each of the `texels` of `size` bytes.
fn gather(size: usize, length: usize, row: &[u8], texels: &[u32], picked: &mut [u8]) {
    fn of<const SIZE: usize, const LENGTH: usize>(row: &[u8], texels: &[u32], picked: &mut [u8]) {
        let last = row.len().checked_sub(LENGTH).expect("the row has the texels");
        for (bytes, &texel) in picked.as_chunks_mut::<LENGTH>().0.iter_mut().zip(texels) {
            bytes.copy_from_slice(&row[(texel as usize * SIZE).min(last)..][..LENGTH]);
        }
    }
    let of_size = match size {
        1 => [of::<1, 1>, of::<1, 2>],
        2 => [of::<2, 2>, of::<2, 4>],
        4 => [of::<4, 4>, of::<4, 8>],
        8 => [of::<8, 8>, of::<8, 16>],
        _ => [of::<16, 16>, of::<16, 32>],
    };
    of_size[usize::from(length > size)](row, texels, picked);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A row of grey texels, scaled to `width` in `format`.
    fn scaled(format: Format, texels: &[u8], first: f32, step: f32, width: usize, is_linear: bool) -> Vec<u8> {
        let (mut source, mut pixels, mut grey) = (vec![0; texels.len() * format.size()], vec![0; 4 * width], vec![]);
        crate::convert_row(Format::R8, texels, format, &mut source);
        let axes = [Axis { first, step, length: texels.len() as u32 }, Axis { first: 0.5, step: 1.0, length: 1 }];
        Scaler::new([format, Format::BGRA8], axes, width, is_linear).unwrap().fill(0, |_| &source, &mut pixels);
        grey.extend(pixels.iter().skip(2).step_by(4));
        grey
    }

    #[test]
    fn rows_are_mirrored_stretched_and_filtered_up_to_their_edges() {
        for format in [Format::R8, Format::BGRA8, Format::RGBA16, Format::RGBA32F] {
            assert_eq!(scaled(format, &[1, 2, 3], 2.5, -1.0, 3, false), [3, 2, 1]);
            assert_eq!(scaled(format, &[1, 2, 3], 1.5, 1.0, 2, false), [2, 3]);
            assert_eq!(scaled(format, &[0, 200], 0.25, 0.5, 4, true), [0, 50, 150, 200]);
            assert_eq!(scaled(format, &[0, 200, 10, 30], 1.0, 2.0, 2, true), [100, 20]);
            assert_eq!(scaled(format, &[0, 200, 0, 0, 10, 30], 5.0, -4.0, 2, true), [20, 100]);
            assert_eq!(scaled(format, &[9], 0.25, 0.5, 2, true), [9, 9]);
        }
    }
}
