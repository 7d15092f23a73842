//! The texels of a single-sampled image, as rows.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::{Image, TILE};
use crate::storage::Rect;

/// About as much as is worth waking a thread for.
const BAND_BYTES: usize = 128 << 10;

/// The same rectangle in each of some layers of a single-sampled image. It is not empty, and lies in the image.
#[derive(Clone)]
pub struct Texels {
    pub image: Arc<Image>,
    pub layers: Range<u32>,
    pub rect: Rect,
}

/// Some rows of one layer of [`Texels`].
#[derive(Clone, Copy)]
pub struct Band<'a> {
    image: &'a Image,
    pub layer: u32,
    pub rect: Rect,
}

impl Texels {
    /// The bytes of one row.
    pub fn row_bytes(&self) -> usize {
        (self.rect.x1 - self.rect.x0) as usize * self.image.format().size()
    }

    pub fn height(&self) -> usize {
        (self.rect.y1 - self.rect.y0) as usize
    }

    /// The bytes of all rows.
    pub fn bytes(&self) -> usize {
        self.row_bytes() * self.height() * self.layers.len()
    }

    fn band_height(&self) -> usize {
        BAND_BYTES.div_ceil(self.row_bytes())
    }

    /// The number of bands that it divides into, for threads to share.
    pub fn band_count(&self) -> usize {
        self.height().div_ceil(self.band_height()) * self.layers.len()
    }

    pub fn band(&self, index: usize) -> Band<'_> {
        let (height, per_layer) = (self.band_height(), self.height().div_ceil(self.band_height()));
        let y0 = self.rect.y0 + (index % per_layer * height) as i32;
        let rect = Rect { y0, y1: self.rect.y1.min(y0.saturating_add(height as i32)), ..self.rect };
        self.image.band(self.layers.start + (index / per_layer) as u32, rect)
    }

    pub(crate) fn layer_range(&self) -> Range<usize> {
        self.layers.start as usize..self.layers.end as usize
    }
}

impl Band<'_> {
    /// Lets `change` rewrite each row, given its y. The queue must have let this thread or task write the texels.
    pub fn write(self, mut change: impl FnMut(u32, &mut [u8])) {
        let Self { image, layer, rect } = self;
        self.write_with(|| {
            for y in rect.y0 as u32..rect.y1 as u32 {
                let [start, end] = [rect.x0, rect.x1].map(|x| image.offset_of(x as u32, y, layer));
                // SAFETY: bands do not overlap. Texels are plain data, so a context that uses the image meanwhile gets
                // the undefined values that the API promises it.
                change(y, unsafe { image.plane.range_mut(start, end - start) });
            }
        });
    }

    /// The same for all rows at once, given the bytes from one to the next. No other band may have any of its rows.
    pub(super) fn write_all(self, change: impl FnOnce(&mut [u8], usize)) {
        let Self { image, layer, rect } = self;
        let [start, end] =
            [[rect.x0, rect.y0], [rect.x1, rect.y1 - 1]].map(|[x, y]| image.offset_of(x as u32, y as u32, layer));
        // SAFETY: as in `write`.
        self.write_with(|| change(unsafe { image.plane.range_mut(start, end - start) }, image.row_stride));
    }

    fn write_with(self, write: impl FnOnce()) {
        let Self { image, layer, rect } = self;
        image.was_written.store(true, Ordering::Relaxed);
        if image.tiles.get().is_some() {
            for [x, y] in rect.tile_corners() {
                let mut tile = image.lock_tile(x, y, layer);
                tile.apply_clear();
                tile.store.forget_contents();
            }
        }
        write();
        image.repeat_edges(layer, rect);
    }
}

impl Rect {
    /// The lower left pixel of each tile that it touches.
    pub(crate) fn tile_corners(self) -> impl Iterator<Item = [u32; 2]> {
        let starts = |from: i32, to: i32| (from as u32 & !(TILE as u32 - 1)..to as u32).step_by(TILE as usize);
        starts(self.y0, self.y1).flat_map(move |y| starts(self.x0, self.x1).map(move |x| [x, y]))
    }
}

impl Image {
    pub(super) fn band(&self, layer: u32, rect: Rect) -> Band<'_> {
        Band { image: self, layer, rect }
    }

    /// The `width` texels of one row. The queue must have let this thread or task read them.
    pub fn row(&self, layer: u32, y: u32) -> &[u8] {
        &self.plane.bytes()[self.offset_of(0, y, layer)..self.offset_of(self.width(), y, layer)]
    }

    /// Copies what `rect` has of the first column and row to just past the last, so that the four texels of a filter
    /// of bytes are always neighbours.
    pub(crate) fn repeat_edges(&self, layer: u32, rect: Rect) {
        if !self.repeats_edges() {
            return;
        }
        let (size, start) = (self.format().size(), self.plane.start());
        // SAFETY: the padding has room for both. Threads that do this at once write the same bytes.
        let copy = |[x, y]: [u32; 2], [to_x, to_y]: [u32; 2], count: u32| unsafe {
            let (from, to) = (self.offset_of(x, y, layer), self.offset_of(to_x, to_y, layer));
            std::ptr::copy(start.add(from), start.add(to), count as usize * size)
        };
        let [x0, y0, x1, y1] = [rect.x0, rect.y0, rect.x1, rect.y1].map(|coord| coord as u32);
        if x0 == 0 {
            (y0..y1).for_each(|y| copy([0, y], [self.width(), y], 1));
        }
        if y0 == 0 {
            copy([x0, 0], [x0, self.height()], x1 - x0);
        }
        if [x0, y0] == [0; 2] {
            copy([0, 0], [self.width(), self.height()], 1);
        }
    }

    pub(crate) fn repeats_edges(&self) -> bool {
        self.samples() == 1 && self.format().bytes <= 4 && self.format().color_kind().is_some()
    }
}
