//! The contents of buffer objects: specifying, mapping, copying and querying them (OpenGL 4.6 §6.2 to §6.7).

use std::ops::Range;

use smalti_raster::Buffer;

use super::{BufferObject, BufferTarget, Mapping, STORAGE_REPLACED, Usage};
use crate::prelude::*;

const READ_AND_WRITE: GLbitfield = gl::MAP_READ_BIT | gl::MAP_WRITE_BIT;
const NOT_WITH_READ: GLbitfield =
    gl::MAP_INVALIDATE_RANGE_BIT | gl::MAP_INVALIDATE_BUFFER_BIT | gl::MAP_UNSYNCHRONIZED_BIT;

/// The values of `glMapBuffer`'s access, with their bits.
const ACCESS_BITS: [(GLenum, GLbitfield); 3] =
    [(gl::READ_ONLY, gl::MAP_READ_BIT), (gl::WRITE_ONLY, gl::MAP_WRITE_BIT), (gl::READ_WRITE, READ_AND_WRITE)];

/// Checks that `size` bytes at `offset` lie within `limit`.
fn span(offset: GLintptr, size: GLsizeiptr, limit: usize) -> GlResult<Range<usize>> {
    let (offset, size) = (non_negative!(offset), non_negative!(size));
    if offset + size > limit {
        return Err(invalid_value!("offset {offset} plus size {size} is past the end, at {limit}"));
    }
    Ok(offset..offset + size)
}

impl BufferObject {
    /// Checks a range that is about to be read or written.
    fn unmapped_span(&self, offset: GLintptr, size: GLsizeiptr) -> GlResult<Range<usize>> {
        let span = span(offset, size, self.storage.len())?;
        if self.is_mapped() {
            return Err(invalid_operation!("the buffer is mapped"));
        }
        Ok(span)
    }
}

impl Context {
    /// Makes `span` of `buffer` safe to overwrite. The rest keeps its contents.
    fn prepare_overwrite(&mut self, buffer: &mut BufferObject, span: &Range<usize>) -> GlResult {
        if span.len() == buffer.storage.len() && buffer.storage.is_busy() {
            buffer.storage = Buffer::new(span.len())?;
            self.dirty |= STORAGE_REPLACED;
        }
        buffer.storage_for_write(&mut self.queue, &mut self.dirty).map(drop)
    }

    pub unsafe fn buffer_data(
        &mut self,
        target: BufferTarget,
        size: GLsizeiptr,
        data: *const u8,
        usage: Usage,
    ) -> GlResult {
        let size = non_negative!(size);
        let handle = self.bound_buffer(target)?;
        let mut buffer = handle.write();
        // Programs that stream respecify one size again and again; keeping idle storage keeps the draw state valid.
        if data.is_null() || size != buffer.storage.len() || buffer.storage.is_busy() {
            buffer.storage = Buffer::new(size)?;
            self.dirty |= STORAGE_REPLACED;
        }
        if !data.is_null() {
            // SAFETY: the program gives `size` bytes.
            buffer.storage.write(0, unsafe { std::slice::from_raw_parts(data, size) });
        }
        (buffer.usage, buffer.mapping, buffer.last_access) = (usage, None, gl::READ_WRITE);
        Ok(())
    }

    pub unsafe fn buffer_sub_data(
        &mut self,
        target: BufferTarget,
        offset: GLintptr,
        size: GLsizeiptr,
        data: *const u8,
    ) -> GlResult {
        let handle = self.bound_buffer(target)?;
        let mut buffer = handle.write();
        let span = buffer.unmapped_span(offset, size)?;
        if !data.is_null() && !span.is_empty() {
            self.prepare_overwrite(&mut buffer, &span)?;
            // SAFETY: the program gives `size` bytes.
            buffer.storage.write(span.start, unsafe { std::slice::from_raw_parts(data, span.len()) });
        }
        Ok(())
    }

    pub unsafe fn get_buffer_sub_data(
        &mut self,
        target: BufferTarget,
        offset: GLintptr,
        size: GLsizeiptr,
        data: *mut u8,
    ) -> GlResult {
        let handle = self.bound_buffer(target)?;
        let buffer = handle.read();
        let bytes = &buffer.storage.bytes()[buffer.unmapped_span(offset, size)?];
        if !data.is_null() {
            // SAFETY: the program gives room for `size` bytes.
            unsafe { data.copy_from(bytes.as_ptr(), bytes.len()) };
        }
        Ok(())
    }

    pub fn copy_buffer_sub_data(
        &mut self,
        read_target: BufferTarget,
        write_target: BufferTarget,
        read_offset: GLintptr,
        write_offset: GLintptr,
        size: GLsizeiptr,
    ) -> GlResult {
        let (source, target) = (self.bound_buffer(read_target)?, self.bound_buffer(write_target)?);
        let from = source.read().unmapped_span(read_offset, size)?;
        let bytes = source.read().storage.clone();
        let mut buffer = target.write();
        let to = buffer.unmapped_span(write_offset, size)?;
        if source == target && from.start < to.end && to.start < from.end {
            return Err(invalid_value!("the ranges {from:?} and {to:?} of one buffer overlap"));
        }
        self.prepare_overwrite(&mut buffer, &to)?;
        buffer.storage.write(to.start, &bytes.bytes()[from]);
        Ok(())
    }

    fn start_mapping(
        &mut self,
        buffer: &mut BufferObject,
        span: Range<usize>,
        access: GLbitfield,
    ) -> GlResult<*mut u8> {
        if access & gl::MAP_INVALIDATE_BUFFER_BIT != 0 {
            self.prepare_overwrite(buffer, &(0..buffer.storage.len()))?;
        } else if access & (gl::MAP_WRITE_BIT | gl::MAP_UNSYNCHRONIZED_BIT) == gl::MAP_WRITE_BIT {
            buffer.storage_for_write(&mut self.queue, &mut self.dirty)?;
        }
        buffer.mapping = Some(Mapping { offset: span.start, length: span.len(), access });
        let legacy = ACCESS_BITS.iter().find(|(_, bits)| *bits == access & READ_AND_WRITE);
        buffer.last_access = legacy.map_or(gl::READ_WRITE, |(token, _)| *token);
        // The next draw has to notice if it would read a mapped buffer.
        self.dirty |= Dirty::VERTEX_ARRAYS;
        Ok(buffer.storage.as_ptr().wrapping_add(span.start))
    }

    pub fn map_buffer(&mut self, target: BufferTarget, access: GLenum) -> GlResult<*mut u8> {
        let (_, bits) = ACCESS_BITS.into_iter().find(|(token, _)| *token == access).ok_or_else(|| bad_enum!(access))?;
        let handle = self.bound_buffer(target)?;
        let mut buffer = handle.write();
        let span = buffer.unmapped_span(0, buffer.storage.len() as isize)?;
        self.start_mapping(&mut buffer, span, bits)
    }

    pub fn map_buffer_range(
        &mut self,
        target: BufferTarget,
        offset: GLintptr,
        length: GLsizeiptr,
        access: GLbitfield,
    ) -> GlResult<*mut u8> {
        let handle = self.bound_buffer(target)?;
        let mut buffer = handle.write();
        if access & !(READ_AND_WRITE | NOT_WITH_READ | gl::MAP_FLUSH_EXPLICIT_BIT) != 0 {
            return Err(invalid_value!("access {access:#x} has unknown bits"));
        }
        let span = buffer.unmapped_span(offset, length)?;
        let fault = if span.is_empty() {
            "length is zero"
        } else if access & READ_AND_WRITE == 0 {
            "access has neither GL_MAP_READ_BIT nor GL_MAP_WRITE_BIT"
        } else if access & gl::MAP_READ_BIT != 0 && access & NOT_WITH_READ != 0 {
            "access asks to read an invalidated or unsynchronized mapping"
        } else if access & (gl::MAP_FLUSH_EXPLICIT_BIT | gl::MAP_WRITE_BIT) == gl::MAP_FLUSH_EXPLICIT_BIT {
            "access has GL_MAP_FLUSH_EXPLICIT_BIT without GL_MAP_WRITE_BIT"
        } else {
            return self.start_mapping(&mut buffer, span, access);
        };
        Err(invalid_operation!("{fault}"))
    }

    /// A mapping is the storage itself, so there is only the check to do.
    pub fn flush_mapped_buffer_range(
        &mut self,
        target: BufferTarget,
        offset: GLintptr,
        length: GLsizeiptr,
    ) -> GlResult {
        let mapping = self.bound_buffer(target)?.read().mapping;
        span(offset, length, usize::MAX)?;
        match mapping {
            Some(mapping) if mapping.access & gl::MAP_FLUSH_EXPLICIT_BIT != 0 => {
                span(offset, length, mapping.length).map(drop)
            }
            _ => Err(invalid_operation!("the buffer is not mapped with GL_MAP_FLUSH_EXPLICIT_BIT")),
        }
    }

    pub fn unmap_buffer(&mut self, target: BufferTarget) -> GlResult<bool> {
        let mapping = self.bound_buffer(target)?.write().mapping.take();
        mapping.map(|_| true).ok_or_else(|| invalid_operation!("the buffer is not mapped"))
    }

    pub fn get_buffer_parameter(&mut self, target: BufferTarget, pname: GLenum) -> GlResult<Value> {
        let handle = self.bound_buffer(target)?;
        let buffer = handle.read();
        let mapping = buffer.mapping.unwrap_or_default();
        Ok(match pname {
            gl::BUFFER_SIZE => buffer.storage.len().into(),
            gl::BUFFER_USAGE => buffer.usage.into(),
            gl::BUFFER_ACCESS => buffer.last_access.into(),
            gl::BUFFER_ACCESS_FLAGS => mapping.access.into(),
            gl::BUFFER_MAPPED => buffer.is_mapped().into(),
            gl::BUFFER_MAP_OFFSET => mapping.offset.into(),
            gl::BUFFER_MAP_LENGTH => mapping.length.into(),
            _ => return Err(bad_enum!(pname)),
        })
    }

    pub unsafe fn get_buffer_pointerv(
        &mut self,
        target: BufferTarget,
        pname: GLenum,
        params: *mut *mut u8,
    ) -> GlResult {
        if pname != gl::BUFFER_MAP_POINTER {
            return Err(bad_enum!(pname));
        }
        let handle = self.bound_buffer(target)?;
        let buffer = handle.read();
        let pointer = buffer.mapping.map(|mapping| buffer.storage.as_ptr().wrapping_add(mapping.offset));
        // SAFETY: the program gives room for a pointer.
        unsafe { memory::write(params, pointer.unwrap_or_default()) };
        Ok(())
    }
}
