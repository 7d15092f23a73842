//! One tile of one image.

use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::RwLockWriteGuard;
use smalti_pixel::Format;

use super::arena::{Arena, NIL, Node};
use super::depth::{DepthClear, DepthPlane};
use super::{Block, Image, channel_bits};
use crate::machine::incidents::{make_room, resize};
use crate::machine::simd::words_for;
use crate::storage::Rect;
use crate::storage::coverage::pixels_in;

/// The width and height of a tile. Its colours and depths fit the first-level cache.
pub const TILE: i32 = 64;
/// The 4x4 blocks in a tile, which are numbered row by row.
pub const BLOCKS: usize = 256;

/// The number, within its tile, of the block that holds a pixel.
#[inline(always)]
pub fn block_at(x: i32, y: i32) -> u8 {
    ((y & (TILE - 4)) * 4 + (x & (TILE - 4)) / 4) as u8
}

/// What a tile holds besides its part of the image's plane.
pub struct TileStore {
    /// The texel of every sample, in place of everything else.
    pub(super) clear: Option<u128>,
    /// The texel that fills the tile's part of the plane, if there is known to be one. A tile that nothing is drawn to
    /// is then cleared for free, frame after frame.
    filled: Option<u128>,
    /// Unless it is zero, every tile that has this number has the same texels. Copying one to another is then free.
    edition: u64,
    /// The stencil value of every sample, if it is known to be one.
    pub stencil: Option<u8>,
    /// For each block of a multisampled tile, its list in `fragments` or its node in `expanded`.
    pub(super) heads: Vec<Node>,
    pub(super) fragments: Arena,
    /// For each block of a multisampled depth tile, its first plane and the stencil value of all its samples.
    pub(super) planes: Vec<(DepthPlane, u8)>,
    /// The blocks that hold a texel for every sample.
    pub(super) expanded: Arena,
}

impl TileStore {
    pub(super) fn new(image: &Image) -> Self {
        let (samples, block_bytes) = (image.samples(), 16 * image.format().size());
        let is_zeros = !image.was_written.load(Ordering::Relaxed);
        Self {
            clear: image.has_depth_planes().then_some(0),
            filled: is_zeros.then_some(0),
            edition: 0,
            stencil: is_zeros.then_some(0),
            heads: Vec::new(),
            fragments: Arena::new(
                words_for(samples),
                if image.has_depth_planes() { size_of::<DepthPlane>() } else { block_bytes },
            ),
            planes: Vec::new(),
            // The first sample of a colour block lies in the plane.
            expanded: Arena::new(0, (samples as usize - usize::from(!image.has_depth_planes())) * block_bytes),
        }
    }

    /// Notes that the plane may hold anything.
    pub(super) fn forget_contents(&mut self) {
        (self.filled, self.edition, self.stencil) = (None, 0, None);
    }
}

/// A tile that is locked for writing.
pub struct TileView<'a> {
    pub image: &'a Image,
    pub(crate) store: &'a mut TileStore,
    /// Unless the view borrows from another.
    _lock: Option<RwLockWriteGuard<'a, TileStore>>,
    /// The tile's pixels, cut to the image's blocks.
    pub rect: Rect,
    first: *mut u8,
    stride: usize,
    pub(super) texel_size: usize,
    pub(super) samples: usize,
    /// One past the last block's column and row.
    blocks: [u8; 2],
}

impl Image {
    /// Locks the tile that holds a pixel, after rendering what is deferred there.
    pub(crate) fn lock_tile(&self, x: u32, y: u32, layer: u32) -> TileView<'_> {
        self.deferred(layer).inspect(|pass| pass.fill(self, [x, y]));
        self.lock_tile_as_it_is(x, y, layer)
    }

    pub(crate) fn lock_tile_as_it_is(&self, x: u32, y: u32, layer: u32) -> TileView<'_> {
        self.view(self.tile(x, y, layer).write(), [x, y, layer])
    }

    /// Like [`lock_tile`](Self::lock_tile), if nothing else uses the tile.
    pub(super) fn try_lock_tile(&self, x: u32, y: u32, layer: u32) -> Option<TileView<'_>> {
        self.deferred(layer).inspect(|pass| pass.fill(self, [x, y]));
        Some(self.view(self.tile(x, y, layer).try_write()?, [x, y, layer]))
    }

    fn view<'a>(&'a self, lock: RwLockWriteGuard<'a, TileStore>, [x, y, layer]: [u32; 3]) -> TileView<'a> {
        let tile = RwLockWriteGuard::rwlock(&lock);
        let [x, y] = [x, y].map(|coord| coord & !(TILE as u32 - 1));
        let [width, height] =
            [self.width() - x, self.height() - y].map(|left| left.next_multiple_of(4).min(TILE as u32));
        TileView {
            image: self,
            // SAFETY: the view holds the lock for as long as it lives, and lends the store out for no longer.
            store: unsafe { &mut *tile.data_ptr() },
            _lock: Some(lock),
            rect: Rect::new(x as i32, y as i32, width as i32, height as i32),
            first: self.plane.start().wrapping_add(self.offset_of(x, y, layer)),
            stride: self.row_stride,
            texel_size: self.format().size(),
            samples: self.samples() as usize,
            blocks: [width / 4, height / 4].map(|count| count as u8),
        }
    }
}

/// Locks tiles, each named as for [`Image::lock_tile`], which must differ. It holds none while it waits, since another
/// context may want the same ones in another order.
#[inline]
pub fn lock_tiles<const N: usize>(places: [Option<(&Image, [u32; 3])>; N]) -> [Option<TileView<'_>>; N] {
    loop {
        let views = places.map(|place| place.and_then(|(image, [x, y, layer])| image.try_lock_tile(x, y, layer)));
        let mut missing = places.iter().zip(&views).filter_map(|(place, view)| place.filter(|_| view.is_none()));
        let Some((image, [x, y, layer])) = missing.next() else { return views };
        drop(views);
        image.lock_tile(x, y, layer);
    }
}

impl TileView<'_> {
    /// The same view as a value, whose fields can stay in registers.
    #[inline(always)]
    pub fn reborrow(&mut self) -> TileView<'_> {
        TileView { store: &mut *self.store, _lock: None, ..*self }
    }

    /// Calls `body` with the view, in code of its own for each of the layouts that most programs use.
    #[inline(always)]
    pub fn for_common_layouts<const AVX2: bool, const WORDS: usize>(&mut self, body: impl FnOnce(&mut TileView)) {
        match (self.samples, self.texel_size) {
            (1, 4) if AVX2 && WORDS == 1 => body(&mut TileView { samples: 1, texel_size: 4, ..self.reborrow() }),
            (4, 4) if AVX2 && WORDS == 1 => body(&mut TileView { samples: 4, texel_size: 4, ..self.reborrow() }),
            (_, 4) if AVX2 && WORDS == 4 => body(&mut TileView { texel_size: 4, ..self.reborrow() }),
            _ => body(&mut self.reborrow()),
        }
    }

    #[inline(always)]
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// A block of the image's plane.
    #[inline(always)]
    pub fn plane_block(&self, block: u8) -> Block {
        let (column, row) = (block % 16, block / 16);
        assert!(column < self.blocks[0] && row < self.blocks[1]);
        let offset = 4 * (usize::from(row) * self.stride + usize::from(column) * self.texel_size);
        // SAFETY: the block lies in the tile, whose lock is held.
        unsafe { Block::new(self.first.add(offset), self.stride, self.texel_size) }
    }

    /// The tile's part of a row of the plane.
    #[inline]
    pub fn row_mut(&mut self, y: i32) -> &mut [u8] {
        assert!((self.rect.y0..self.rect.y1).contains(&y));
        let size = (self.rect.x1 - self.rect.x0) as usize * self.texel_size;
        // SAFETY: the bytes lie in the tile, whose lock is held.
        unsafe { std::slice::from_raw_parts_mut(self.first.add((y - self.rect.y0) as usize * self.stride), size) }
    }

    /// The texel of every sample, if the tile was cleared and not drawn to since.
    pub fn pending_clear(&self) -> Option<u128> {
        self.store.clear
    }

    /// Makes the tile ready for the block operations.
    #[inline(always)]
    pub fn prepare(&mut self) {
        if self.store.clear.is_some() || (self.samples > 1 && self.store.heads.is_empty()) {
            self.apply_clear();
        }
        (self.store.filled, self.store.edition) = (None, 0);
    }

    /// Forgets a pending clear, because the whole plane of a single-sampled tile is about to be written.
    pub fn drop_clear(&mut self) {
        (self.store.clear, self.store.filled, self.store.edition) = (None, None, 0);
    }

    /// The pixels of the tile that lie in the image.
    pub fn inside(&self) -> Rect {
        self.rect.intersect(self.image.bounds())
    }

    /// Makes a single-sampled tile a copy of one with as many pixels of the same size, at the least cost.
    pub fn copy_from(&mut self, source: &mut TileView) {
        static LAST_EDITION: AtomicU64 = AtomicU64::new(0);
        if let Some(texel) = source.store.clear.or(source.store.filled) {
            return self.clear::<false, 1>(self.rect, texel, u128::MAX);
        }
        if source.store.edition == 0 {
            source.store.edition = LAST_EDITION.fetch_add(1, Ordering::Relaxed) + 1;
        }
        if self.store.edition != source.store.edition {
            self.drop_clear();
            let (Rect { x0, y0, x1, y1 }, first) = (self.inside(), source.rect.y0);
            let bytes = (x1 - x0) as usize * self.texel_size;
            (y0..y1).for_each(|y| self.row_mut(y)[..bytes].copy_from_slice(&source.row_mut(first + y - y0)[..bytes]));
            (self.store.edition, self.store.stencil) = (source.store.edition, None);
        }
    }

    /// Writes a pending clear to the plane, or to the blocks of a multisampled tile.
    pub fn apply_clear(&mut self) {
        if self.samples > 1 {
            resize(&mut self.store.heads, BLOCKS, NIL);
        }
        if self.image.has_depth_planes() {
            // While the clear is still pending, in case there is no memory.
            let missing = BLOCKS - self.store.planes.len();
            make_room(&mut self.store.planes, missing);
        }
        let Some(texel) = self.store.clear.take() else { return };
        if self.image.has_depth_planes() {
            let (plane, stencil) =
                (DepthPlane::constant(self.image.format(), texel), stencil_of(self.image.format(), texel));
            self.store.stencil = Some(stencil);
            self.store.planes.clear();
            return self.store.planes.resize(BLOCKS, (plane, stencil));
        }
        if self.store.filled.replace(texel) != Some(texel) {
            let (mut row, size) = ([0; 16 * TILE as usize], self.texel_size);
            // Past a single-sampled image lie the copies of its edges.
            let rect = if self.samples == 1 { self.inside() } else { self.rect };
            let row = &mut row[..(rect.x1 - rect.x0) as usize * size];
            Block::fill_row(row, texel, size);
            (rect.y0..rect.y1).for_each(|y| self.row_mut(y)[..row.len()].copy_from_slice(row));
        }
    }

    /// Writes the bits `written` of `texel` to every sample within `rect`.
    #[inline(always)]
    pub fn clear<const AVX2: bool, const WORDS: usize>(&mut self, rect: Rect, mut texel: u128, mut written: u128) {
        let (format, inside) = (self.image.format(), self.rect.intersect(self.image.bounds()));
        let (rect, stencil_bits) =
            (rect.intersect(inside), channel_bits(format, [false, format.stencil.is_some(), false, false]));
        if rect.is_empty() {
            return;
        }
        // What is known of the bits that stay can make this a clear of everything.
        let known = match (self.store.clear, self.store.stencil.zip(format.stencil)) {
            (Some(old), _) => Some((old, u128::MAX)),
            (None, Some((stencil, channel))) => Some((u128::from(stencil) << channel.offset, stencil_bits)),
            _ => None,
        };
        if let Some((old, known)) = known {
            (texel, written) = (texel & written | old & !written, written | known);
        }
        let stencil = (written & stencil_bits == stencil_bits).then(|| stencil_of(format, texel));
        if rect == inside && channel_bits(format, [true; 4]) & !written == 0 {
            let store = &mut *self.store;
            (store.clear, store.stencil, store.edition) = (Some(texel), stencil, 0);
            store.heads.clear();
            store.fragments.clear();
            store.expanded.clear();
            // Reading first keeps the cache line shared between the threads that render.
            if !self.image.has_pending_clears.load(Ordering::Relaxed) {
                self.image.has_pending_clears.store(true, Ordering::Release);
            }
            return;
        }
        self.prepare();
        self.store.stencil = stencil.filter(|_| rect == inside || stencil == self.store.stencil);
        let of_planes = self.image.has_depth_planes().then(|| DepthClear::new(format, texel, written));
        for y in (rect.y0 & !3..rect.y1).step_by(4) {
            for x in (rect.x0 & !3..rect.x1).step_by(4) {
                let (block, pixels) = (block_at(x, y), pixels_in(rect, x, y));
                if let Some(clear) = &of_planes {
                    self.clear_depth_block::<AVX2, WORDS>(block, pixels, clear);
                } else {
                    self.plane_block(block).set_bits::<AVX2>(pixels, texel, written);
                    self.for_each_further_layer::<WORDS>(
                        block,
                        #[inline(always)]
                        |layer, _| layer.set_bits::<AVX2>(pixels, texel, written),
                    );
                }
            }
        }
    }
}

/// Zero if the format has none.
pub fn stencil_of(format: Format, texel: u128) -> u8 {
    format.stencil.map_or(0, |channel| (texel >> channel.offset) as u8)
}
