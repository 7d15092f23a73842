//! Access to the memory behind a `pixels` argument: the program's own, or that of a pixel buffer.
//!
//! Each unsafe function here requires that, unless a pixel buffer is bound, its pointer is null or valid for the
//! bytes that the size and the storage modes describe.

use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;
use smalti_raster::{Buffer, Queue};

use super::store::Layout;
use super::{Conversion, PixelStore, extent};
use crate::gl::allocation::{ensure_room, zeroed};
use crate::gl::format::ClientFormat;
use crate::prelude::*;

/// Bytes that one GL call may use. It must not outlive the call.
pub struct ClientBytes {
    start: *mut u8,
    length: usize,
    _owner: Option<Arc<Buffer>>,
}

impl ClientBytes {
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
pub struct Unpacked {
    memory: ClientBytes,
    layout: Layout,
}

impl Unpacked {
    pub fn format(&self) -> ClientFormat {
        self.layout.format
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
pub struct Packed {
    memory: ClientBytes,
    layout: Layout,
}

impl Packed {
    /// Converts the `rows` of image `z`, from column `first` on. `source` gives each row's pixels, all of one width.
    pub fn write<'a>(
        &mut self,
        queue: &Queue,
        [first, z]: [u32; 2],
        rows: Range<u32>,
        conversion: &Conversion,
        source: impl Fn(u32) -> &'a [u8] + Sync,
    ) {
        /// About as much as is worth waking a thread for.
        const BAND_BYTES: usize = 256 << 10;
        let layout = self.layout;
        let (first, pixel_bytes) = (first as usize, layout.format.layout.size());
        let write_band = |rows: Range<u32>, band: &mut [u8]| {
            let mut scratch = Vec::new();
            for (index, source) in rows.map(&source).enumerate() {
                let stored = &mut band[index * layout.row_stride..][..layout.row_bytes];
                if layout.is_direct() {
                    conversion.apply(source, &mut stored[first * pixel_bytes..]);
                } else {
                    scratch.resize(conversion.count(source) * pixel_bytes, 0);
                    conversion.apply(source, &mut scratch);
                    layout.encode(&scratch, first, stored);
                }
            }
        };
        let bytes = &mut self.memory.bytes_mut()[layout.row_start(rows.start, z)..];
        let band_rows = BAND_BYTES.div_ceil(layout.row_bytes);
        if rows.len() <= 2 * band_rows || layout.row_stride < layout.row_bytes {
            return write_band(rows, bytes);
        }
        let bands: Vec<_> = bytes
            .chunks_mut(band_rows * layout.row_stride)
            .take(rows.len().div_ceil(band_rows))
            .map(Mutex::new)
            .collect();
        queue.parallel(bands.len(), &|index| {
            let start = rows.start + (index * band_rows) as u32;
            write_band(start..rows.end.min(start + band_rows as u32), &mut bands[index].lock());
        });
    }
}

impl Context {
    /// `None` if there is nothing to transfer: no bytes, or a null pointer.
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
                _owner: None,
            }));
        };
        let mut object = object.write();
        if object.is_mapped() {
            return Err(invalid_operation!("the pixel buffer is mapped"));
        }
        let buffer =
            if packing { object.storage_for_write(&mut self.queue, &mut self.dirty)? } else { &object.storage }.clone();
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
        Ok((length > 0).then(|| ClientBytes {
            start: buffer.as_ptr().wrapping_add(offset),
            length,
            _owner: Some(buffer),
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
        unsafe { self.client_bytes(true, self.checked_pointer(out, count * size)?, count * size, size) }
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
            for (word, y) in rows.into_iter().zip(0..) {
                let bits: [u8; 32] = std::array::from_fn(|x| (word >> x) as u8);
                layout.encode(&bits, 0, &mut memory.bytes_mut()[layout.row_start(y, 0)..]);
            }
        }
        Ok(())
    }
}
