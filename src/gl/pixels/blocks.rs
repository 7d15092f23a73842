//! Compressed blocks in the program's memory (OpenGL 4.6 §8.7 and §8.11.4). The storage modes count them like pixels.

use smalti_pixel::{Compression, Format};

use super::PixelStore;
use super::client_memory::{ClientBytes, Destination};
use super::store::Layout;
use crate::gl::format::ClientFormat;
use crate::prelude::*;

fn layout(
    store: &PixelStore,
    scheme: Compression,
    dimensions: usize,
    [width, height, depth]: [u32; 3],
) -> GlResult<Layout> {
    let [columns, rows] = scheme.grid(width as usize, height as usize).map(|count| count as u32);
    let layout = Format { bytes: scheme.block_bytes() as u8, ..Format::R8 };
    let format = ClientFormat { layout, is_bitmap: false, ..ClientFormat::BITMAP };
    Layout::new(&store.in_blocks(dimensions)?, format, dimensions, [columns, rows, depth])
}

impl Layout {
    /// Where each row lies, slice by slice.
    fn rows(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        let starts = (0..self.size[2]).flat_map(move |z| (0..self.size[1]).map(move |y| self.row_start(y, z)));
        starts.map(|start| start..start + self.row_bytes)
    }
}

/// Blocks that the program supplies.
pub struct UnpackedBlocks {
    memory: ClientBytes,
    layout: Layout,
}

impl UnpackedBlocks {
    /// One row of them. The numbers count on from slice to slice.
    pub fn row(&self, index: usize) -> &[u8] {
        let rows = self.layout.size[1] as usize;
        &self.memory.bytes()[self.layout.row_start((index % rows) as u32, (index / rows) as u32)..]
    }
}

impl Context {
    /// The blocks of an image of `size` texels.
    pub unsafe fn unpack_blocks(
        &mut self,
        scheme: Compression,
        dimensions: usize,
        size: [u32; 3],
        data: *const c_void,
    ) -> GlResult<Option<UnpackedBlocks>> {
        let layout = layout(&self.pixel_store.unpack, scheme, dimensions, size)?;
        // SAFETY: the program answers for `data`.
        Ok(unsafe { self.unpack_elements(data, layout.end, 1) }?.map(|memory| UnpackedBlocks { memory, layout }))
    }

    /// Gives the program `blocks`, which have no gap between rows.
    pub unsafe fn pack_blocks(
        &mut self,
        scheme: Compression,
        dimensions: usize,
        size: [u32; 3],
        blocks: &[u8],
        out: Destination,
    ) -> GlResult {
        let layout = layout(&self.pixel_store.pack, scheme, dimensions, size)?;
        // SAFETY: the program answers for `out`.
        if let Some(mut memory) = unsafe { self.pack_elements(out, layout.end, 1) }? {
            blocks
                .chunks_exact(layout.row_bytes)
                .zip(layout.rows())
                .for_each(|(row, at)| memory.bytes_mut()[at].copy_from_slice(row));
        }
        Ok(())
    }
}
