//! The contents of buffer objects: specifying, clearing, copying and reading them (OpenGL 4.6 §6.2 to §6.7).

use std::ops::Range;
use std::sync::atomic::Ordering;

use smalti_raster::{Buffer, Obstacle, Operand};

use super::{BufferObject, BufferRef, BufferTarget, STORAGE_REPLACED, Usage};
use crate::gl::format::PixelKind;
use crate::prelude::*;

pub(super) const READ_AND_WRITE: GLbitfield = gl::MAP_READ_BIT | gl::MAP_WRITE_BIT;
pub(super) const LASTING: GLbitfield = gl::MAP_PERSISTENT_BIT | gl::MAP_COHERENT_BIT;

/// Checks that `size` bytes at `offset` lie within `limit`.
pub(super) fn span(offset: GLintptr, size: GLsizeiptr, limit: usize) -> GlResult<Range<usize>> {
    let (offset, size) = (non_negative!(offset), non_negative!(size));
    if offset + size > limit {
        return Err(invalid_value!("offset {offset} plus size {size} is past the end, at {limit}"));
    }
    Ok(offset..offset + size)
}

impl BufferObject {
    /// Checks a range that is about to be read or written, while no part of the buffer may be mapped.
    fn unmapped_span(&self, offset: GLintptr, size: GLsizeiptr) -> GlResult<Range<usize>> {
        let span = span(offset, size, self.storage.len())?;
        if self.is_mapped() {
            return Err(invalid_operation!("the buffer is mapped"));
        }
        Ok(span)
    }

    /// The same, where other parts may be.
    fn span_beside_mapping(&self, offset: GLintptr, size: GLsizeiptr) -> GlResult<Range<usize>> {
        let span = span(offset, size, self.storage.len())?;
        match self.mapping {
            Some(mapped) if span.end <= mapped.offset || mapped.offset + mapped.length <= span.start => Ok(span),
            _ => self.unmapped_span(offset, size),
        }
    }
}

impl Context {
    /// Gives `buffer` other storage, where that costs less than ordering a write of `span` after the work that uses
    /// the old. The contents are kept, but for those of `span` if it `is_replaced`.
    pub(super) fn step_aside(&mut self, buffer: &mut BufferObject, span: &Range<usize>, is_replaced: bool) -> GlResult {
        /// Copying this much costs about what recording a write does, and what ending a pass does.
        const LIKE_A_WRITE: usize = 2 << 10;
        const LIKE_A_PASS: usize = 64 << 10;
        let (whole, obstacle) =
            (0..buffer.storage.len(), self.queue.obstacle_to_writing(&buffer.storage, span.clone()));
        let largest_copy = match obstacle {
            _ if buffer.mapping.is_some() => return Ok(()),
            Obstacle::None => return Ok(()),
            // Another context would go on with the old storage until it binds the buffer again.
            Obstacle::Work if self.shared.has_several_contexts.load(Ordering::Relaxed) => return Ok(()),
            Obstacle::Work => LIKE_A_WRITE + 2 * span.len(),
            Obstacle::OpenPass => LIKE_A_PASS + 2 * span.len(),
            Obstacle::OtherContext => usize::MAX,
        };
        let keeps_nothing = is_replaced && *span == whole;
        let can_copy = obstacle == Obstacle::OtherContext || !buffer.storage.is_being_written(whole.clone());
        if keeps_nothing || can_copy && whole.len() <= largest_copy {
            self.queue.note_allocation(whole.len());
            buffer.storage = match keeps_nothing {
                true => Buffer::new(whole.len())?,
                false => Buffer::with_bytes(self.queue.read_buffer(&buffer.storage, whole))?,
            };
            self.dirty |= STORAGE_REPLACED;
        }
        Ok(())
    }

    fn overwrite(&mut self, buffer: &mut BufferObject, offset: usize, bytes: &[u8]) -> GlResult {
        self.step_aside(buffer, &(offset..offset + bytes.len()), true)?;
        self.queue.write_buffer(&buffer.storage, offset, bytes);
        Ok(())
    }

    /// `flags` make the storage immutable.
    unsafe fn specify_storage(
        &mut self,
        buffer: BufferRef,
        size: usize,
        data: *const u8,
        usage: Usage,
        flags: Option<GLbitfield>,
    ) -> GlResult {
        let handle = self.buffer_object(buffer)?;
        let mut buffer = handle.write();
        if buffer.is_immutable {
            return Err(invalid_operation!("the buffer has immutable storage"));
        }
        // Programs that stream respecify one size again and again; keeping the storage keeps the draw state valid.
        if data.is_null() || size != buffer.storage.len() || buffer.mapping.is_some() {
            self.queue.note_allocation(size);
            buffer.storage = Buffer::new(size)?;
            self.dirty |= STORAGE_REPLACED;
        }
        if !data.is_null() {
            // SAFETY: passed on from the caller.
            self.overwrite(&mut buffer, 0, unsafe { std::slice::from_raw_parts(data, size) })?;
        }
        buffer.staging = None;
        (buffer.usage, buffer.mapping, buffer.last_access) = (usage, None, gl::READ_WRITE);
        (buffer.is_immutable, buffer.flags) =
            (flags.is_some(), flags.unwrap_or(READ_AND_WRITE | gl::DYNAMIC_STORAGE_BIT));
        Ok(())
    }

    pub unsafe fn buffer_data(
        &mut self,
        buffer: BufferRef,
        size: GLsizeiptr,
        data: *const u8,
        usage: Usage,
    ) -> GlResult {
        // SAFETY: the program gives `size` bytes, or none.
        unsafe { self.specify_storage(buffer, non_negative!(size), data, usage, None) }
    }

    pub unsafe fn buffer_storage(
        &mut self,
        buffer: BufferRef,
        size: GLsizeiptr,
        data: *const u8,
        flags: GLbitfield,
    ) -> GlResult {
        self.buffer_object(buffer)?;
        let fault = if size <= 0 {
            "size is not positive"
        } else if flags & !(READ_AND_WRITE | LASTING | gl::DYNAMIC_STORAGE_BIT | gl::CLIENT_STORAGE_BIT) != 0 {
            "flags has unknown bits"
        } else if flags & (gl::MAP_PERSISTENT_BIT | READ_AND_WRITE) == gl::MAP_PERSISTENT_BIT {
            "flags has GL_MAP_PERSISTENT_BIT without GL_MAP_READ_BIT or GL_MAP_WRITE_BIT"
        } else if flags & LASTING == gl::MAP_COHERENT_BIT {
            "flags has GL_MAP_COHERENT_BIT without GL_MAP_PERSISTENT_BIT"
        } else {
            // SAFETY: the program gives `size` bytes, or none.
            return unsafe { self.specify_storage(buffer, size as usize, data, Usage::DynamicDraw, Some(flags)) };
        };
        Err(invalid_value!("{fault}"))
    }

    pub unsafe fn buffer_sub_data(
        &mut self,
        buffer: BufferRef,
        offset: GLintptr,
        size: GLsizeiptr,
        data: *const u8,
    ) -> GlResult {
        let handle = self.buffer_object(buffer)?;
        let mut buffer = handle.write();
        let span = buffer.span_beside_mapping(offset, size)?;
        if buffer.is_immutable && buffer.flags & gl::DYNAMIC_STORAGE_BIT == 0 {
            return Err(invalid_operation!("the buffer's storage lacks GL_DYNAMIC_STORAGE_BIT"));
        }
        if !data.is_null() && !span.is_empty() {
            // SAFETY: the program gives `size` bytes.
            self.overwrite(&mut buffer, span.start, unsafe { std::slice::from_raw_parts(data, span.len()) })?;
        }
        Ok(())
    }

    pub unsafe fn clear_buffer_data(
        &mut self,
        buffer: BufferRef,
        internalformat: GLenum,
        format: GLenum,
        kind: GLenum,
        data: *const u8,
    ) -> GlResult {
        let size = self.buffer_object(buffer).map_or(0, |buffer| buffer.read().storage.len() as isize);
        // SAFETY: the program gives one pixel, or none.
        unsafe { self.clear_buffer_sub_data(buffer, internalformat, 0, size, format, kind, data) }
    }

    /// OpenGL 4.6 §6.2.1.
    pub unsafe fn clear_buffer_sub_data(
        &mut self,
        buffer: BufferRef,
        internalformat: GLenum,
        offset: GLintptr,
        size: GLsizeiptr,
        format: GLenum,
        kind: GLenum,
        data: *const u8,
    ) -> GlResult {
        let handle = self.buffer_object(buffer).map_err(|error| match buffer {
            BufferRef::Bound(_) => invalid_value!("{}", error.cause()),
            BufferRef::Named(_) => error,
        })?;
        let mut buffer = handle.write();
        let span = buffer.span_beside_mapping(offset, size)?;
        let stored = self.internal_format(internalformat).filter(|stored| self.suits_buffer_textures(stored));
        let stored = stored.ok_or_else(|| bad_enum!(internalformat))?;
        let given = self.client_format(format, kind).map_err(|error| invalid_value!("{}", error.cause()))?;
        if !matches!(given.kind, PixelKind::Color | PixelKind::IntegerColor) {
            return Err(invalid_value!("format {} is not a colour format", EnumName(format)));
        }
        given.check_suits(stored)?;
        let mut texel = [0; 16];
        let texel = &mut texel[..stored.unpadded_layout().size()];
        if !span.start.is_multiple_of(texel.len()) || !span.len().is_multiple_of(texel.len()) {
            return Err(invalid_value!("offset {offset} or size {size} is not a multiple of {}", texel.len()));
        }
        if !data.is_null() {
            // SAFETY: the program gives one pixel.
            let pixel = unsafe { std::slice::from_raw_parts(data, given.layout.size()) };
            smalti_pixel::convert_row(given.layout, pixel, stored.unpadded_layout(), texel);
        }
        let pattern = texel.repeat((span.len() / texel.len()).min(256));
        if span.len() == pattern.len() {
            return self.overwrite(&mut buffer, span.start, &pattern);
        }
        self.step_aside(&mut buffer, &span, true)?;
        let (storage, share) = (buffer.storage.clone(), 512 * pattern.len());
        let operands = [Operand::WritesBuffer(&buffer.storage, span.clone())];
        self.queue.record("clear buffer", &operands, span.len().div_ceil(share), move |job| {
            for start in span.clone().skip(job * share).take(share).step_by(pattern.len()) {
                storage.write(start, &pattern[..pattern.len().min(span.end - start)]);
            }
        });
        Ok(())
    }

    pub fn invalidate_buffer_data(&mut self, buffer: GLuint) -> GlResult {
        let size = self.shared.buffers.get(buffer).map_or(0, |buffer| buffer.read().storage.len());
        self.invalidate_buffer_sub_data(buffer, 0, size as isize)
    }

    /// OpenGL 4.6 §6.5. The contents stay as they are, so that pictures do not depend on what is in flight.
    pub fn invalidate_buffer_sub_data(&mut self, buffer: GLuint, offset: GLintptr, length: GLsizeiptr) -> GlResult {
        let object = self.shared.buffers.get(buffer).ok_or_else(|| invalid_value!("buffer {buffer} does not exist"))?;
        object.read().span_beside_mapping(offset, length).map(drop)
    }

    pub unsafe fn get_buffer_sub_data(
        &mut self,
        buffer: BufferRef,
        offset: GLintptr,
        size: GLsizeiptr,
        data: *mut u8,
    ) -> GlResult {
        let handle = self.buffer_object(buffer)?;
        let buffer = handle.read();
        let bytes = self.queue.read_buffer(&buffer.storage, buffer.unmapped_span(offset, size)?);
        if !data.is_null() {
            // SAFETY: the program gives room for `size` bytes.
            unsafe { data.copy_from(bytes.as_ptr(), bytes.len()) };
        }
        Ok(())
    }

    pub fn copy_buffer_sub_data(
        &mut self,
        source: BufferRef,
        target: BufferRef,
        read_offset: GLintptr,
        write_offset: GLintptr,
        size: GLsizeiptr,
    ) -> GlResult {
        let (source, target) = (self.buffer_object(source)?, self.buffer_object(target)?);
        let (from, bytes) = {
            let source = source.read();
            (source.unmapped_span(read_offset, size)?, source.storage.clone())
        };
        let mut buffer = target.write();
        let to = buffer.unmapped_span(write_offset, size)?;
        if source == target && from.start < to.end && to.start < from.end {
            return Err(invalid_value!("the ranges {from:?} and {to:?} of one buffer overlap"));
        }
        self.step_aside(&mut buffer, &to, true)?;
        self.queue.copy_buffer(&bytes, from, &buffer.storage, to.start);
        Ok(())
    }

    /// The storage from which a command takes `size` bytes of its arguments, checked as in OpenGL 4.6 §10.3.11,
    /// after the work that writes them.
    pub fn indirect_storage(
        &mut self,
        target: BufferTarget,
        offset: GLintptr,
        size: usize,
    ) -> GlResult<std::sync::Arc<Buffer>> {
        let offset = non_negative!(offset);
        if !offset.is_multiple_of(4) {
            return Err(invalid_value!("offset {offset} is not a multiple of 4"));
        }
        let handle = self.buffer_object(BufferRef::Bound(target))?;
        let (buffer, name) = (handle.read(), EnumName(target.to_gl()));
        if buffer.is_mapped() {
            return Err(invalid_operation!("the buffer that is bound to {name} is mapped"));
        }
        if size != 0 && offset.saturating_add(size) > buffer.storage.len() {
            return Err(invalid_operation!("{size} bytes at offset {offset} are past the end of {name}"));
        }
        if size != 0 {
            self.queue.read_buffer(&buffer.storage, offset..offset + size);
        }
        Ok(buffer.storage.clone())
    }

    /// `N` words from there.
    pub fn indirect_words<const N: usize>(&mut self, target: BufferTarget, offset: GLintptr) -> GlResult<[u32; N]> {
        let storage = self.indirect_storage(target, offset, 4 * N)?;
        let words = storage.bytes()[offset as usize..].as_chunks().0;
        Ok(std::array::from_fn(|index| u32::from_ne_bytes(words[index])))
    }

    /// Writes a result to a buffer, for a query.
    pub fn write_to_buffer(&mut self, buffer: BufferRef, offset: GLintptr, bytes: &[u8]) -> GlResult {
        let handle = self.buffer_object(buffer)?;
        let mut buffer = handle.write();
        if non_negative!(offset) + bytes.len() > buffer.storage.len() {
            return Err(invalid_operation!("{} bytes at offset {offset} are past the end of the buffer", bytes.len()));
        }
        let span = buffer.unmapped_span(offset, bytes.len() as isize)?;
        self.overwrite(&mut buffer, span.start, bytes)
    }

    pub fn get_buffer_parameter(&mut self, buffer: BufferRef, pname: GLenum) -> GlResult<Value> {
        let handle = self.buffer_object(buffer)?;
        let buffer = handle.read();
        let mapping = buffer.mapping.unwrap_or_default();
        Ok(match pname {
            gl::BUFFER_SIZE => buffer.storage.len().into(),
            gl::BUFFER_USAGE => buffer.usage.into(),
            gl::BUFFER_IMMUTABLE_STORAGE => buffer.is_immutable.into(),
            gl::BUFFER_STORAGE_FLAGS => buffer.flags.into(),
            gl::BUFFER_ACCESS if self.is_es() => gl::WRITE_ONLY.into(),
            gl::BUFFER_ACCESS => buffer.last_access.into(),
            gl::BUFFER_ACCESS_FLAGS => mapping.access.into(),
            gl::BUFFER_MAPPED => buffer.mapping.is_some().into(),
            gl::BUFFER_MAP_OFFSET => mapping.offset.into(),
            gl::BUFFER_MAP_LENGTH => mapping.length.into(),
            _ => return Err(bad_enum!(pname)),
        })
    }
}
