//! Images, and the compressed form of their samples.
//!
//! An image is a plane of texels in rows, plus a [`TileStore`] for each 64x64 tile. The store holds a clear that is
//! still to be applied and, in a multisampled image, whatever does not fit one value per pixel: see [`color`] and
//! [`depth`].

mod arena;
mod block;
pub mod color;
pub mod depth;
mod fetch;
mod layers;
mod rows;
mod samples;
mod tile;

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

pub use block::{Block, texel_of};
pub use fetch::SampleFetch;
use parking_lot::RwLock;
pub use rows::{Rows, RowsMut};
use smalti_pixel::Format;
pub use tile::{BLOCKS, TILE, TileStore, TileView, block_at, lock_tiles};

use crate::machine::incidents::make_room;
use crate::machine::memory::{Memory, OutOfMemory};
use crate::storage::{MAX_DIMENSION, Rect};

/// The size and format of an [`Image`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ImageLayout {
    /// Uncompressed, with texels of 1, 2, 4, 8 or 16 bytes.
    pub format: Format,
    pub width: u32,
    pub height: u32,
    pub layers: u32,
    /// 1, 2, 4, 8, 16, 32 or 64.
    pub samples: u32,
}

/// One mipmap level, with all its layers and samples. It starts as zeros.
pub struct Image {
    layout: ImageLayout,
    /// Padded by a column and a row, and to whole blocks. A multisampled depth image never touches it, so it takes no
    /// pages.
    plane: Memory,
    row_stride: usize,
    layer_stride: usize,
    /// Made when the image is first rendered to. The locks keep contexts that race from corrupting memory.
    tiles: OnceLock<Vec<RwLock<TileStore>>>,
    /// Whether a tile may hold a clear that the plane does not show yet.
    has_pending_clears: AtomicBool,
    /// Whether the texels may have changed since [`repeat_edges`](Self::repeat_edges).
    has_stale_edges: AtomicBool,
    /// Whether the plane was ever written to without locking tiles. Until then, a new tile is known to hold zeros.
    was_written: AtomicBool,
    /// The scenes that are rendering to it now.
    renderers: AtomicU32,
}

/// Marks an image as being rendered to, until it is dropped.
pub struct Target<'a>(&'a Image);

impl Drop for Target<'_> {
    fn drop(&mut self) {
        self.0.renderers.fetch_sub(1, Ordering::Release);
    }
}

/// The bits of a packed texel that belong to the chosen elements of a [`Texel`](smalti_pixel::Texel).
pub fn channel_bits(format: Format, chosen: [bool; 4]) -> u128 {
    let channels = format.channels().into_iter().zip(chosen).filter_map(|(channel, chosen)| channel.filter(|_| chosen));
    channels.fold(0, |bits, channel| bits | u128::from(channel.mask()) << channel.offset)
}

impl Image {
    /// Fails if there is no memory.
    pub fn new(layout: ImageLayout) -> Result<Arc<Self>, OutOfMemory> {
        assert!(layout.format.bytes.is_power_of_two() && layout.samples.is_power_of_two() && layout.samples <= 64);
        if layout.width.max(layout.height).max(layout.layers) > 2 * MAX_DIMENSION {
            return Err(OutOfMemory);
        }
        let mut row_stride = (layout.width + 1).next_multiple_of(4) as usize * layout.format.size();
        if row_stride > 64 {
            // Whole cache lines keep tiles apart, and an odd number of them keeps a column out of one cache set.
            row_stride = (row_stride.div_ceil(64) | 1) * 64;
        }
        let layer_stride = row_stride * (layout.height + 1).next_multiple_of(4) as usize;
        let plane = Memory::zeroed(layer_stride * layout.layers.max(1) as usize)?;
        let (tiles, has_pending_clears, has_stale_edges, was_written, renderers) = Default::default();
        Ok(Arc::new(Self {
            layout,
            plane,
            row_stride,
            layer_stride,
            tiles,
            has_pending_clears,
            has_stale_edges,
            was_written,
            renderers,
        }))
    }

    /// What it was made with.
    pub fn layout(&self) -> ImageLayout {
        self.layout
    }

    /// The format of its texels.
    pub fn format(&self) -> Format {
        self.layout.format
    }

    /// In texels.
    pub fn width(&self) -> u32 {
        self.layout.width
    }

    /// In texels.
    pub fn height(&self) -> u32 {
        self.layout.height
    }

    /// Slices, array layers or cube faces.
    pub fn layers(&self) -> u32 {
        self.layout.layers
    }

    /// In each pixel.
    pub fn samples(&self) -> u32 {
        self.layout.samples
    }

    /// All of one layer.
    pub fn bounds(&self) -> Rect {
        Rect::new(0, 0, self.width() as i32, self.height() as i32)
    }

    /// The address of the plane, and the bytes from row to row and from layer to layer.
    pub(crate) fn addressing(&self) -> (usize, [usize; 2]) {
        (self.plane.start().expose_provenance(), [self.row_stride, self.layer_stride])
    }

    fn offset_of(&self, x: u32, y: u32, layer: u32) -> usize {
        layer as usize * self.layer_stride + y as usize * self.row_stride + x as usize * self.format().size()
    }

    fn has_depth_planes(&self) -> bool {
        self.samples() > 1 && self.format().color_kind().is_none()
    }

    /// Columns and rows.
    fn tile_grid(&self) -> [u32; 2] {
        [self.width(), self.height()].map(|size| size.div_ceil(TILE as u32))
    }

    fn tile(&self, x: u32, y: u32, layer: u32) -> &RwLock<TileStore> {
        assert!(x < self.width() && y < self.height() && layer < self.layers());
        let [columns, rows] = self.tile_grid();
        let tiles = self.tiles.get_or_init(|| {
            let (mut tiles, count) = (Vec::new(), (columns * rows * self.layers()) as usize);
            make_room(&mut tiles, count);
            tiles.resize_with(count, || RwLock::new(TileStore::new(self)));
            tiles
        });
        &tiles[((layer * rows + y / TILE as u32) * columns + x / TILE as u32) as usize]
    }

    pub(crate) fn as_target(&self) -> Target<'_> {
        self.renderers.fetch_add(1, Ordering::AcqRel);
        Target(self)
    }

    /// Brings the plane of a single-sampled image up to date, so that it can be read in place.
    pub(crate) fn settle(&self) {
        if self.samples() > 1 || !self.has_pending_clears.load(Ordering::Acquire) {
            return;
        }
        for layer in 0..self.layers() {
            for y in (0..self.height()).step_by(TILE as usize) {
                (0..self.width()).step_by(TILE as usize).for_each(|x| self.lock_tile(x, y, layer).apply_clear());
            }
        }
        self.has_pending_clears.store(false, Ordering::Release);
    }

    /// To be called by whatever writes to the plane without locking its tiles.
    pub(crate) fn note_change(&self) {
        self.was_written.store(true, Ordering::Relaxed);
        self.tiles.get().into_iter().flatten().for_each(|tile| tile.write().forget_contents());
        self.mark_edges_stale();
    }

    #[inline]
    fn mark_edges_stale(&self) {
        // Reading first keeps the cache line shared between the threads that render.
        if !self.has_stale_edges.load(Ordering::Relaxed) {
            self.has_stale_edges.store(true, Ordering::Relaxed);
        }
    }

    /// Makes it ready for kernels to sample.
    pub(crate) fn prepare_for_sampling(&self) {
        self.settle();
        if self.samples() == 1 && self.format().bytes <= 4 && self.has_stale_edges.load(Ordering::Acquire) {
            self.repeat_edges();
            self.has_stale_edges.store(false, Ordering::Release);
        }
    }

    /// Copies the first column and row to just past the last, so that a filter's four texels are always neighbours.
    fn repeat_edges(&self) {
        let (size, start) = (self.format().size(), self.plane.start());
        // SAFETY: the padding has room for both. Contexts that do this at once write the same bytes.
        let copy = |from: usize, to: usize, len: usize| unsafe { std::ptr::copy(start.add(from), start.add(to), len) };
        for layer in 0..self.layers() {
            for y in 0..self.height() {
                copy(self.offset_of(0, y, layer), self.offset_of(self.width(), y, layer), size);
            }
            copy(
                self.offset_of(0, 0, layer),
                self.offset_of(0, self.height(), layer),
                (self.width() as usize + 1) * size,
            );
        }
    }
}
