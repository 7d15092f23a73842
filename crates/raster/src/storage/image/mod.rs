//! Images, and the compressed form of their samples.
//!
//! An image is a plane of texels in rows, plus a [`TileStore`] for each 64x64 tile. The store holds a clear that is
//! still to be applied and, in a multisampled image, whatever does not fit one value per pixel: see [`color`] and
//! [`depth`].

mod arena;
mod block;
pub mod color;
mod deferred;
pub mod depth;
mod encoded;
mod fetch;
mod layers;
mod rows;
mod samples;
mod tile;

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

pub use block::{Block, texel_of};
pub use deferred::{Deferred, DeferredReader, DeferredView, Points};
use encoded::Encoded;
pub use fetch::SampleFetch;
use parking_lot::{Mutex, RwLock};
pub use rows::{Band, Texels};
use smalti_pixel::Format;
pub use tile::{BLOCKS, TILE, TileStore, TileView, block_at, lock_tiles};

use super::uses::Uses;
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
    /// By layer.
    deferred: Mutex<Vec<Option<Arc<dyn Deferred>>>>,
    has_deferred: AtomicBool,
    /// Whether the plane was ever written to without locking tiles. Until then, a new tile is known to hold zeros.
    was_written: AtomicBool,
    /// The passes that are rendering to it now.
    renderers: AtomicU32,
    pub(crate) uses: Uses,
    /// A [`Readiness`]: how it will be once the work that has been submitted is done.
    readiness: AtomicU8,
    is_orphaned: AtomicBool,
    /// The compressed blocks that the plane is made from, if any.
    encoded: OnceLock<Box<Encoded>>,
}

/// How far the plane of an image can be read in place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Readiness {
    /// Its tiles may hold clears, its blocks may be undecoded, and its [edges](Image::repeat_edges) may be stale.
    Drawn,
    /// All but the [deferred](Deferred) tiles.
    ForLookups,
    Settled,
}

/// Marks an image as being rendered to, until it is dropped.
pub struct Target(Arc<Image>);

impl Target {
    pub fn new(image: &Arc<Image>) -> Self {
        image.renderers.fetch_add(1, Ordering::AcqRel);
        Self(image.clone())
    }
}

impl Drop for Target {
    fn drop(&mut self) {
        self.0.renderers.fetch_sub(1, Ordering::Release);
    }
}

/// Stands for all the objects through which the program can reach an image. Once it is dropped the image is
/// *orphaned*, and a queue [may drop](crate::Queue::drop_unread) the work that only writes it.
pub struct Owner(pub Arc<Image>);

impl Drop for Owner {
    fn drop(&mut self) {
        self.0.is_orphaned.store(true, Ordering::Relaxed);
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
        let (tiles, has_pending_clears, deferred, has_deferred, was_written, renderers, uses, is_orphaned) =
            Default::default();
        Ok(Arc::new(Self {
            layout,
            plane,
            row_stride,
            layer_stride,
            tiles,
            has_pending_clears,
            deferred,
            has_deferred,
            was_written,
            renderers,
            uses,
            readiness: AtomicU8::new(Readiness::Settled as u8),
            is_orphaned,
            encoded: OnceLock::new(),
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
    pub(crate) fn tile_grid(&self) -> [u32; 2] {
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

    pub(crate) fn is_orphaned(&self) -> bool {
        self.is_orphaned.load(Ordering::Relaxed)
    }

    /// A multisampled image is read through its tiles, so it is always settled.
    #[inline]
    pub(crate) fn readiness(&self) -> Readiness {
        [Readiness::Drawn, Readiness::ForLookups, Readiness::Settled]
            [usize::from(self.readiness.load(Ordering::Acquire))]
    }

    pub(crate) fn set_readiness(&self, readiness: Readiness) {
        if self.samples() == 1 {
            self.readiness.store(readiness as u8, Ordering::Release);
        }
    }

    pub(crate) fn has_deferred(&self) -> bool {
        self.has_deferred.load(Ordering::Acquire)
    }

    pub(crate) fn may_differ_from_plane(&self) -> bool {
        self.has_pending_clears.load(Ordering::Acquire) || self.has_deferred()
    }

    /// Whether a tile may hold a clear. The caller has to apply them all.
    pub(crate) fn take_pending_clears(&self) -> bool {
        self.has_pending_clears.swap(false, Ordering::AcqRel)
    }

    /// Brings a rectangle of the plane of a single-sampled image up to date.
    pub(crate) fn settle(&self, layer: u32, rect: Rect) {
        rect.tile_corners().for_each(|[x, y]| self.lock_tile(x, y, layer).apply_clear());
    }

    /// To be called when shaders write to the plane, which they do without locking its tiles.
    pub(crate) fn note_stores(&self) {
        self.was_written.store(true, Ordering::Relaxed);
        self.tiles.get().into_iter().flatten().for_each(|tile| tile.write().forget_contents());
    }
}
