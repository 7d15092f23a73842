//! Copies a finished picture to memory, straight from its tiles: clears and samples are resolved on the way.

use parking_lot::Mutex;
use smalti_jit::Backend;
use smalti_pixel::{Converter, Format};

use crate::machine::simd;
use crate::passes::transfer::resolve::resolve_tile;
use crate::state::Surface;
use crate::storage::image::{Block, TILE};

/// Rows of pixels in memory.
pub struct Destination<'a> {
    /// A row is cut short where these, or its stride, end.
    pub bytes: &'a mut [u8],
    pub stride: usize,
    /// Values are copied as they are stored, so this is never an sRGB format.
    pub format: Format,
    pub top_first: bool,
}

/// One row of tiles, and where it goes.
struct Band<'a> {
    y: u32,
    rows: usize,
    bytes: &'a mut [u8],
}

/// A copy of all of a colour surface.
pub struct ReadOut<'a> {
    source: &'a Surface,
    backend: Backend,
    bands: Vec<Mutex<Band<'a>>>,
    stride: usize,
    format: Format,
    top_first: bool,
}

impl<'a> ReadOut<'a> {
    pub fn new(source: &'a Surface, destination: Destination<'a>, backend: Backend) -> Self {
        let (Destination { mut bytes, stride, format, top_first }, image) = (destination, &source.image);
        let mut starts: Vec<u32> = (0..image.height()).step_by(TILE as usize).collect();
        if top_first {
            starts.reverse();
        }
        let band = |y: u32| {
            let rows = (image.height() - y).min(TILE as u32) as usize;
            let length = bytes.len().min(rows * stride);
            Mutex::new(Band { y, rows, bytes: bytes.split_off_mut(..length).unwrap_or_default() })
        };
        let bands = starts.into_iter().map(band).filter(|_| stride != 0).collect();
        Self { source, backend, bands, stride, format, top_first }
    }

    pub fn band_count(&self) -> usize {
        self.bands.len()
    }

    pub fn copy_band(&self, index: usize) {
        let Self { source, backend, ref bands, stride, format, top_first } = *self;
        let (image, size) = (&source.image, source.format.size());
        let Band { y, rows, ref mut bytes } = *bands[index].lock();
        let (row_bytes, mut resolved) = (TILE as usize * size, Vec::new());
        let converter = Converter::new(source.format.linear(), format);
        for x in (0..image.width()).step_by(TILE as usize) {
            let (mut view, width) = (image.lock_tile(x, y, source.layer), (image.width() - x).min(TILE as u32));
            let cleared = view.pending_clear();
            if let Some(texel) = cleared {
                resolved.resize(resolved.len().max(row_bytes), 0);
                Block::fill_row(&mut resolved[..row_bytes], texel, size);
            } else if image.samples() > 1 {
                resolved.resize(TILE as usize * row_bytes, 0);
                simd::dispatch!(backend, image.samples(), |AVX2, WORDS| {
                    resolve_tile::<AVX2, WORDS>(&mut view, source.format, Block::grid(&mut resolved, size))
                });
            }
            for (index, target) in bytes.chunks_mut(stride).enumerate() {
                let row = if top_first { rows - 1 - index } else { index };
                let texels = match cleared {
                    Some(_) => &resolved[..],
                    None if image.samples() > 1 => &resolved[row * row_bytes..],
                    None => view.row_mut(y as i32 + row as i32),
                };
                let target = target.get_mut(x as usize * format.size()..).unwrap_or_default();
                converter.apply(&texels[..width as usize * size], target);
            }
        }
    }
}
