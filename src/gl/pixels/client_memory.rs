//! Access to the memory behind a `pixels` argument: the program's own, or that of a pixel buffer.
//!
//! Each unsafe function here requires that, unless a pixel buffer is bound, its pointer is null or valid for the
//! bytes that the size and the storage modes describe.

use std::ops::Range;
use std::sync::Arc;

use smalti_raster::{Buffer, Operand, Queue};

use super::store::Layout;
use super::{Conversion, PixelStore, extent};
use crate::gl::allocation::{ensure_room, zeroed};
use crate::gl::format::ClientFormat;
use crate::gl::image::Region;
use crate::prelude::*;

/// Bytes of the program's, which must not outlive the call, or of a pixel buffer.
#[derive(Clone)]
pub struct ClientBytes {
    start: *mut u8,
    length: usize,
    /// With the offset in it.
    buffer: Option<(Arc<Buffer>, usize)>,
}

// SAFETY: the bytes are plain data, which the buffer keeps alive or the program does for the length of the call.
unsafe impl Send for ClientBytes {}
// SAFETY: as for `Send`.
unsafe impl Sync for ClientBytes {}

impl ClientBytes {
    fn in_buffer(&self) -> Option<(&Buffer, Range<usize>)> {
        self.buffer.as_ref().map(|(buffer, offset)| (&**buffer, *offset..offset + self.length))
    }

    /// Returns when the bytes can be written.
    fn wait_to_write(&self, queue: &mut Queue) {
        self.in_buffer().into_iter().for_each(|(buffer, range)| queue.wait_to_write(buffer, range));
    }

    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the functions that make one check the buffer's range or have the program's promise.
        unsafe { std::slice::from_raw_parts(self.start, self.length) }
    }

    /// Only for bytes that were obtained for packing.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: as for `bytes`; a pack buffer has been made safe to write.
        unsafe { std::slice::from_raw_parts_mut(self.start, self.length) }
    }
}

/// Where the program wants pixels, and how many bytes it says there are room for.
#[derive(Clone, Copy)]
pub struct Destination {
    pointer: *mut c_void,
    room: usize,
}

impl Destination {
    pub fn new(room: GLsizei, pointer: *mut c_void) -> Self {
        Self { pointer, room: room.max(0) as usize }
    }

    /// For the functions that have no `bufSize`.
    pub fn unbounded(pointer: *mut c_void) -> Self {
        Self { pointer, room: usize::MAX }
    }
}

/// Pixels that the program supplies.
#[derive(Clone)]
pub struct Unpacked {
    memory: ClientBytes,
    layout: Layout,
}

impl Unpacked {
    pub fn format(&self) -> ClientFormat {
        self.layout.format
    }

    /// The bytes of the pixel buffer that they are in, if any. Work may read them after the call.
    pub fn in_buffer(&self) -> Option<(&Buffer, Range<usize>)> {
        self.memory.in_buffer()
    }

    /// One row as pixels of the format's layout, which may need `scratch`.
    pub fn row<'a>(&'a self, y: u32, z: u32, scratch: &'a mut Vec<u8>) -> &'a [u8] {
        let stored = &self.memory.bytes()[self.layout.row_start(y, z)..][..self.layout.row_bytes];
        if self.layout.is_direct() {
            return stored;
        }
        self.layout.decode(stored, scratch);
        scratch
    }
}

/// Room for pixels that the program asked for.
#[derive(Clone)]
pub struct Packed {
    memory: ClientBytes,
    layout: Layout,
}

impl Packed {
    /// Converts `region` to the pixels from this column, row and image on. A pixel buffer gets them later.
    pub fn write(&self, queue: &mut Queue, start: [u32; 3], conversion: &Conversion, region: Region) {
        let texels = region.texels();
        // Rows that overlap have to be written in order.
        let jobs = if self.layout.row_stride < self.layout.row_bytes { 1 } else { texels.band_count() };
        if let Some(((buffer, range), conversion)) = self.memory.in_buffer().zip(conversion.detached()) {
            let (operands, packed) =
                ([Operand::ReadsRows(&texels.image), Operand::WritesBuffer(buffer, range)], self.clone());
            return queue.record("read pixels", &operands, jobs, move |job| {
                packed.write_share(start, &conversion, &region, [job, jobs])
            });
        }
        queue.wait_to_read(&texels);
        self.memory.wait_to_write(queue);
        queue.parallel("read pixels", jobs, &|job| self.write_share(start, conversion, &region, [job, jobs]));
    }

    fn write_share(
        &self,
        [first, bottom, z]: [u32; 3],
        conversion: &Conversion,
        region: &Region,
        [job, jobs]: [usize; 2],
    ) {
        let (layout, height, mut scratch) = (&self.layout, region.size()[1] as usize, Vec::new());
        let (first, pixel_bytes) = (first as usize, layout.format.layout.size());
        for y in (job * height / jobs) as u32..((job + 1) * height / jobs) as u32 {
            let (source, offset) = (region.row(y), layout.row_start(bottom + y, z));
            assert!(offset + layout.row_bytes <= self.memory.length);
            // SAFETY: the row lies in the memory, which may be written now, and no other job has any of it.
            let stored = unsafe { std::slice::from_raw_parts_mut(self.memory.start.add(offset), layout.row_bytes) };
            if layout.is_direct() {
                conversion.apply(source, &mut stored[first * pixel_bytes..]);
            } else {
                scratch.resize(conversion.count(source) * pixel_bytes, 0);
                conversion.apply(source, &mut scratch);
                layout.encode(&scratch, first, stored);
            }
        }
    }
}

impl Context {
    /// `None` if there is nothing to transfer: no bytes, or a null pointer. Bytes for `packing` have yet to be waited for.
    unsafe fn client_bytes(
        &mut self,
        packing: bool,
        pointer: *const c_void,
        length: usize,
        alignment: usize,
    ) -> GlResult<Option<ClientBytes>> {
        let Some(object) = (if packing { &self.buffers.pixel_pack } else { &self.buffers.pixel_unpack }) else {
            return Ok((length > 0 && !pointer.is_null()).then_some(ClientBytes {
                start: pointer.cast_mut().cast(),
                length,
                buffer: None,
            }));
        };
        let object = object.read();
        if object.is_mapped() {
            return Err(invalid_operation!("the pixel buffer is mapped"));
        }
        let buffer = object.storage.clone();
        let (offset, size) = (pointer.addr(), buffer.len());
        if !offset.is_multiple_of(alignment) {
            return Err(invalid_operation!(
                "offset {offset} in the pixel buffer is not a multiple of {alignment}, the size of type"
            ));
        }
        if length > 0 && offset.checked_add(length).is_none_or(|end| end > size) {
            return Err(invalid_operation!(
                "{length} bytes at offset {offset} do not fit in the pixel buffer of {size}"
            ));
        }
        if length > 0 && !packing {
            self.queue.read_buffer(&buffer, offset..offset + length);
        }
        Ok((length > 0).then(|| ClientBytes {
            start: buffer.as_ptr().wrapping_add(offset),
            length,
            buffer: Some((buffer, offset)),
        }))
    }

    /// Checks that `length` bytes fit. A pixel buffer has its own size.
    pub(super) fn checked_pointer(
        &self,
        Destination { pointer, room }: Destination,
        length: usize,
    ) -> GlResult<*mut c_void> {
        let fits = length <= room || self.buffers.pixel_pack.is_some();
        fits.then_some(pointer).ok_or_else(|| invalid_operation!("{length} bytes do not fit in bufSize {room}"))
    }

    /// `count` elements of `size` bytes to read, which the storage modes do not apply to.
    pub unsafe fn unpack_elements(
        &mut self,
        pointer: *const c_void,
        count: usize,
        size: usize,
    ) -> GlResult<Option<ClientBytes>> {
        // SAFETY: see the module's requirement.
        unsafe { self.client_bytes(false, pointer, count * size, size) }
    }

    /// The same to write.
    pub unsafe fn pack_elements(
        &mut self,
        out: Destination,
        count: usize,
        size: usize,
    ) -> GlResult<Option<ClientBytes>> {
        // SAFETY: see the module's requirement.
        let memory = unsafe { self.client_bytes(true, self.checked_pointer(out, count * size)?, count * size, size) }?;
        Ok(memory.inspect(|memory| memory.wait_to_write(&mut self.queue)))
    }

    /// The source of a transfer with this many `dimensions`.
    pub unsafe fn unpack(
        &mut self,
        format: ClientFormat,
        dimensions: usize,
        size: [u32; 3],
        pixels: *const c_void,
    ) -> GlResult<Option<Unpacked>> {
        let layout = Layout::new(&self.pixel_store.unpack, format, dimensions, size)?;
        // SAFETY: see the module's requirement.
        let memory = unsafe { self.client_bytes(false, pixels, layout.end, format.element_bytes) }?;
        if memory.is_some() && !layout.is_direct() {
            // For the scratch of `Unpacked::row`.
            ensure_room(2 * size[0] as usize * format.layout.size())?;
        }
        Ok(memory.map(|memory| Unpacked { memory, layout }))
    }

    /// The destination of a transfer with this many `dimensions`.
    pub unsafe fn pack(
        &mut self,
        format: ClientFormat,
        dimensions: usize,
        size: [u32; 3],
        out: Destination,
    ) -> GlResult<Option<Packed>> {
        let layout = Layout::new(&self.pixel_store.pack, format, dimensions, size)?;
        let pixels = self.checked_pointer(out, layout.end)?;
        // SAFETY: see the module's requirement.
        let memory = unsafe { self.client_bytes(true, pixels, layout.end, format.element_bytes) }?;
        Ok(memory.map(|memory| Packed { memory, layout }))
    }

    /// A copy of the pixels that means the same under [`PixelStore::TIGHT`], for a display list.
    pub unsafe fn gather_pixels(
        &mut self,
        dimensions: usize,
        size: [GLsizei; 3],
        format: GLenum,
        ty: GLenum,
        pixels: *const c_void,
    ) -> GlResult<Option<Vec<u8>>> {
        let (format, size) = (self.client_format(format, ty)?, extent(size)?);
        // SAFETY: see the module's requirement.
        let Some(source) = (unsafe { self.unpack(format, dimensions, size, pixels) })? else { return Ok(None) };
        let tight = Layout::new(&PixelStore::TIGHT, format, dimensions, size)?;
        let (mut copy, mut scratch) = (zeroed(tight.end)?, Vec::new());
        for (stored, index) in copy.chunks_exact_mut(tight.row_bytes).zip(0..) {
            let row = source.row(index % size[1], index / size[1], &mut scratch);
            if format.is_bitmap { tight.encode(row, 0, stored) } else { stored.copy_from_slice(row) }
        }
        Ok(Some(copy))
    }

    /// The rows of a polygon stipple, with pixel `x` in bit `x`.
    pub unsafe fn unpack_stipple(&mut self, pixels: *const c_void) -> GlResult<Option<[u32; 32]>> {
        // SAFETY: see the module's requirement.
        let source = unsafe { self.unpack(ClientFormat::BITMAP, 2, [32, 32, 1], pixels) }?;
        let word = |row: &[u8]| row.iter().rev().fold(0, |word, &bit| word << 1 | u32::from(bit));
        Ok(source.map(|source| std::array::from_fn(|y| word(source.row(y as u32, 0, &mut Vec::new())))))
    }

    /// The inverse of [`Self::unpack_stipple`].
    pub unsafe fn pack_stipple(&mut self, rows: [u32; 32], out: Destination) -> GlResult {
        // SAFETY: see the module's requirement.
        if let Some(Packed { mut memory, layout }) = unsafe { self.pack(ClientFormat::BITMAP, 2, [32, 32, 1], out) }? {
            memory.wait_to_write(&mut self.queue);
            for (word, y) in rows.into_iter().zip(0..) {
                let bits: [u8; 32] = std::array::from_fn(|x| (word >> x) as u8);
                layout.encode(&bits, 0, &mut memory.bytes_mut()[layout.row_start(y, 0)..]);
            }
        }
        Ok(())
    }
}
