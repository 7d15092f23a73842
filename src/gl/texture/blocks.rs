//! The blocks of a compressed image. The rasterizer decodes them when something first reads their texels.

use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;
use smalti_pixel::{Compression, Format};
use smalti_raster::{Buffer, Image, Obstacle, Operand, Queue, Texels};

use super::TextureImage;
use super::image::Volume;
use crate::gl::allocation::zeroed;
use crate::gl::image::allocate;
use crate::prelude::*;

/// About as much as is worth waking a thread to copy.
const JOB_BYTES: usize = 512 << 10;

/// The blocks of all the layers of a compressed level.
pub(super) struct Blocks {
    bytes: Arc<Buffer>,
    /// What they decode to. Views can read one set of blocks as several schemes.
    decoded: Mutex<Vec<(Compression, Arc<Image>)>>,
}

fn no_room<Error>(_: Error) -> crate::error::GlError {
    out_of_memory!("the compressed blocks do not fit in memory")
}

impl Blocks {
    /// Zeros, for a new image.
    pub fn new(scheme: Compression, image: &Arc<Image>) -> GlResult<Arc<Self>> {
        let length = scheme.image_bytes(image.width() as usize, image.height() as usize) * image.layers() as usize;
        let bytes = Buffer::new(length).map_err(no_room)?;
        image.set_blocks(scheme, bytes.clone()).map_err(no_room)?;
        Ok(Arc::new(Self { bytes, decoded: Mutex::new(vec![(scheme, image.clone())]) }))
    }

    /// The texels that they stand for in `scheme`.
    pub fn decoded_as(&self, scheme: Compression, format: Format, queue: &mut Queue) -> GlResult<Arc<Image>> {
        let mut decoded = self.decoded.lock();
        if let Some((_, image)) = decoded.iter().find(|known| known.0 == scheme) {
            return Ok(image.clone());
        }
        let first = &decoded[0].1;
        let image = allocate(format, [first.width(), first.height(), first.layers()], 1)?;
        image.set_blocks(scheme, self.bytes.clone()).map_err(no_room)?;
        queue.outdate(&Texels { image: image.clone(), layers: 0..image.layers(), rect: image.bounds() });
        decoded.push((scheme, image.clone()));
        Ok(image)
    }
}

/// Where the rows of the blocks of a box lie among all the level's.
#[derive(Clone, Copy)]
struct Rows {
    start: usize,
    length: usize,
    count: usize,
    per_slice: usize,
    /// From row to row, and from slice to slice.
    strides: [usize; 2],
}

impl Rows {
    fn offset(&self, index: usize) -> usize {
        self.start + index % self.per_slice * self.strides[0] + index / self.per_slice * self.strides[1]
    }

    fn span(&self) -> Range<usize> {
        self.start..self.offset(self.count - 1) + self.length
    }

    fn job_count(&self) -> usize {
        self.count.div_ceil(JOB_BYTES.div_ceil(self.length))
    }

    fn write_share<'a>(&self, buffer: &Buffer, job: usize, source: impl Fn(usize) -> &'a [u8]) {
        let per_job = JOB_BYTES.div_ceil(self.length);
        for index in (job * per_job..self.count).take(per_job) {
            buffer.write(self.offset(index), &source(index)[..self.length]);
        }
    }

    /// A copy with no gap between rows.
    fn gather<'a>(&self, source: impl Fn(usize) -> &'a [u8]) -> GlResult<Vec<u8>> {
        let mut copy = Vec::new();
        copy.try_reserve_exact(self.count * self.length)?;
        (0..self.count).for_each(|index| copy.extend_from_slice(&source(index)[..self.length]));
        Ok(copy)
    }
}

impl TextureImage {
    /// `None` if there are no blocks in `volume`, which starts on a block's corner.
    fn block_rows(&self, volume: &Volume) -> Option<(&Blocks, Rows)> {
        let (blocks, scheme) = (self.blocks.as_ref()?, self.spec.format.layout.compression()?);
        let ([width, height, _], [xs, ys, zs]) = (self.spec.size.map(|side| side as usize), volume);
        let strides = [scheme.image_bytes(width, 1), scheme.image_bytes(width, height)];
        let start = (self.first_layer + zs.start) as usize * strides[1]
            + scheme.image_bytes(width, ys.start as usize)
            + scheme.image_bytes(xs.start as usize, 1);
        let (length, per_slice) = (scheme.image_bytes(xs.len(), 1), scheme.grid(1, ys.len())[1]);
        let rows = Rows { start, length, count: per_slice * zs.len(), per_slice, strides };
        (rows.count * length > 0).then_some((blocks, rows))
    }

    /// The blocks of `volume`, with no gap between rows.
    pub fn read_blocks(&self, queue: &mut Queue, volume: Volume) -> GlResult<Vec<u8>> {
        let Some((blocks, rows)) = self.block_rows(&volume) else { return Ok(Vec::new()) };
        let bytes = queue.read_buffer(&blocks.bytes, rows.span());
        rows.gather(|index| &bytes[rows.offset(index) - rows.start..])
    }

    /// The inverse of [`Self::read_blocks`].
    pub fn write_blocks(&self, queue: &mut Queue, volume: Volume, new: &[u8]) {
        let length = self.block_rows(&volume).map_or(0, |(_, rows)| rows.length);
        self.write_block_rows(queue, volume, |index| &new[index * length..]);
    }

    /// The same, with each row from its number, which counts on from slice to slice.
    pub fn write_block_rows<'a>(&self, queue: &mut Queue, volume: Volume, source: impl Fn(usize) -> &'a [u8] + Sync) {
        let Some(((blocks, rows), texels)) = self.block_rows(&volume).zip(self.texels(volume)) else { return };
        let is_busy = queue.obstacle_to_writing(&blocks.bytes, rows.span()) != Obstacle::None;
        if let Some(Ok(copy)) = is_busy.then(|| rows.gather(&source)) {
            let (buffer, operand) = (blocks.bytes.clone(), Operand::WritesBuffer(&blocks.bytes, rows.span()));
            queue.note_allocation(copy.len());
            queue.record("upload", &[operand], rows.job_count(), move |job| {
                rows.write_share(&buffer, job, |index| &copy[index * rows.length..])
            });
        } else {
            queue.wait_to_write(&blocks.bytes, rows.span());
            queue.parallel("upload", rows.job_count(), &|job| rows.write_share(&blocks.bytes, job, &source));
        }
        for (_, image) in blocks.decoded.lock().iter() {
            queue.outdate(&Texels { image: image.clone(), ..texels.clone() });
        }
    }

    /// Makes the blocks that `volume` touches from their texels, on all threads.
    pub(super) fn encode(&self, queue: &mut Queue, volume: Volume) -> GlResult {
        let Some(scheme) = self.spec.format.layout.compression() else { return Ok(()) };
        // A copy that was cut by the framebuffer's edge may cover parts of blocks.
        let volume: Volume = std::array::from_fn(|axis| {
            let side = scheme.block_extent().get(axis).map_or(1, |&side| side as u32);
            volume[axis].start / side * side..volume[axis].end.next_multiple_of(side).min(self.spec.size[axis])
        });
        let Some(((_, rows), texels)) = self.block_rows(&volume).zip(self.texels(volume.clone())) else {
            return Ok(());
        };
        let ([xs, ys, _], mut blocks) = (&volume, zeroed(rows.count * rows.length)?);
        let left = Mutex::new(blocks.chunks_mut(rows.length).enumerate());
        queue.wait_to_read(&texels);
        queue.parallel("encode", rows.count, &|_| {
            let Some((index, blocks)) = left.lock().next() else { return };
            let layer = texels.layers.start + (index / rows.per_slice) as u32;
            let bottom = ys.start as usize + index % rows.per_slice * scheme.block_extent()[1];
            let row = |y: usize| texels.image.row(layer, (ys.end - 1).min((bottom + y) as u32));
            scheme.encode_row(|y| &row(y)[xs.start as usize * scheme.texel_bytes()..], xs.len(), blocks);
        });
        self.write_blocks(queue, volume.clone(), &blocks);
        Ok(())
    }
}
