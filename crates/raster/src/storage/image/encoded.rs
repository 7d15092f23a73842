//! Images whose texels come from compressed blocks, and are decoded when something first reads them.

use std::ops::Range;
use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};
use smalti_pixel::Compression;

use super::{Image, Readiness, Texels};
use crate::machine::memory::OutOfMemory;
use crate::storage::{Buffer, Rect};

/// The rows of blocks in a *strip*, which is what a thread decodes at a time.
const STRIP_ROWS: u32 = 8;

/// For each strip of each layer, the columns of texels that are out of date.
pub type Stale = Vec<Range<u32>>;

pub struct Encoded {
    scheme: Compression,
    /// Those of all layers, row by row.
    pub blocks: Arc<Buffer>,
    /// How it will be once the work that has been submitted is done. The image's readiness changes under this lock.
    stale: Mutex<Stale>,
}

impl Encoded {
    pub fn lock(&self) -> MutexGuard<'_, Stale> {
        self.stale.lock()
    }

    fn strip_height(&self) -> u32 {
        STRIP_ROWS * self.scheme.block_extent()[1] as u32
    }

    /// Brings `columns` of a strip up to date. The queue must have let this task write them, and read the blocks.
    pub fn decode(&self, image: &Image, strip: usize, columns: Range<u32>) {
        let (scheme, per_layer) = (self.scheme, image.height().div_ceil(self.strip_height()) as usize);
        let (layer, bottom) = (strip / per_layer, (strip % per_layer) as u32 * self.strip_height());
        let (top, width) = (image.height().min(bottom + self.strip_height()), image.width() as usize);
        let start = layer * scheme.image_bytes(width, image.height() as usize)
            + scheme.image_bytes(width, bottom as usize)
            + scheme.image_bytes(columns.start as usize, 1);
        let rect = Rect { x0: columns.start as i32, x1: columns.end as i32, y0: bottom as i32, y1: top as i32 };
        image.band(layer as u32, rect).write_all(|texels, stride| {
            let blocks = self.blocks.bytes()[start..].chunks(scheme.image_bytes(width, 1));
            for (blocks, texels) in blocks.zip(texels.chunks_mut(scheme.block_extent()[1] * stride)) {
                scheme.decode_row(blocks, columns.len(), texels, stride);
            }
        });
    }
}

impl Image {
    /// Makes `blocks` the source of a new image's texels, which stay zeros until they are
    /// [outdated](crate::Queue::outdate).
    pub fn set_blocks(&self, scheme: Compression, blocks: Arc<Buffer>) -> Result<(), OutOfMemory> {
        let mut encoded = Encoded { scheme, blocks, stale: Mutex::default() };
        let count = self.height().div_ceil(encoded.strip_height()) as usize * self.layers() as usize;
        encoded.stale.get_mut().try_reserve_exact(count).map_err(|_| OutOfMemory)?;
        encoded.stale.get_mut().resize(count, 0..0);
        self.encoded.get_or_init(|| Box::new(encoded));
        Ok(())
    }

    pub(crate) fn encoded(&self) -> Option<&Encoded> {
        self.encoded.get().map(|encoded| &**encoded)
    }
}

impl Texels {
    /// Notes that their blocks have changed. They start on a block's corner.
    pub(crate) fn mark_stale(&self) {
        let Some(encoded) = self.image.encoded() else { return };
        let [x0, y0, x1, y1] = [self.rect.x0, self.rect.y0, self.rect.x1, self.rect.y1].map(|side| side as u32);
        let (mut stale, height) = (encoded.lock(), encoded.strip_height());
        for layer in stale
            .chunks_mut(self.image.height().div_ceil(height) as usize)
            .take(self.layers.end as usize)
            .skip(self.layers.start as usize)
        {
            for columns in &mut layer[(y0 / height) as usize..y1.div_ceil(height) as usize] {
                *columns = if Range::is_empty(columns) { x0..x1 } else { columns.start.min(x0)..columns.end.max(x1) };
            }
        }
        self.image.set_readiness(Readiness::Drawn);
    }
}
