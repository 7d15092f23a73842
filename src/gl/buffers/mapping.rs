//! Mapping buffer objects (OpenGL 4.6 §6.3). A mapping is the storage itself, so every one is coherent.

use super::data::{LASTING, READ_AND_WRITE, span};
use super::{BufferRef, Mapping};
use crate::prelude::*;

const NOT_WITH_READ: GLbitfield =
    gl::MAP_INVALIDATE_RANGE_BIT | gl::MAP_INVALIDATE_BUFFER_BIT | gl::MAP_UNSYNCHRONIZED_BIT;

/// The values of `glMapBuffer`'s access, with their bits.
const ACCESS_BITS: [(GLenum, GLbitfield); 3] =
    [(gl::READ_ONLY, gl::MAP_READ_BIT), (gl::WRITE_ONLY, gl::MAP_WRITE_BIT), (gl::READ_WRITE, READ_AND_WRITE)];

impl Context {
    fn start_mapping(&mut self, buffer: BufferRef, mapping: Mapping) -> GlResult<*mut u8> {
        let (handle, access) = (self.buffer_object(buffer)?, mapping.access);
        let mut buffer = handle.write();
        if buffer.mapping.is_some() {
            return Err(invalid_operation!("the buffer is already mapped"));
        }
        // Another context may have given it less storage since the caller looked.
        span(mapping.offset as isize, mapping.length as isize, buffer.storage.len())?;
        let refused = access & (READ_AND_WRITE | LASTING) & !buffer.flags;
        if refused != 0 {
            return Err(invalid_operation!("access has bits {refused:#x}, which GL_BUFFER_STORAGE_FLAGS lacks"));
        }
        if access & gl::MAP_INVALIDATE_BUFFER_BIT != 0 {
            let whole = 0..buffer.storage.len();
            self.prepare_overwrite(&mut buffer, &whole)?;
        } else if access & (gl::MAP_WRITE_BIT | gl::MAP_UNSYNCHRONIZED_BIT) == gl::MAP_WRITE_BIT {
            buffer.storage_for_write(&mut self.queue, &mut self.dirty)?;
        }
        buffer.mapping = Some(mapping);
        let legacy = ACCESS_BITS.iter().find(|(_, bits)| *bits == access & READ_AND_WRITE);
        buffer.last_access = legacy.map_or(gl::READ_WRITE, |(token, _)| *token);
        // The next draw has to notice if it would read a mapped buffer.
        self.dirty |= Dirty::VERTEX_ARRAYS;
        Ok(buffer.storage.as_ptr().wrapping_add(mapping.offset))
    }

    pub fn map_buffer(&mut self, buffer: BufferRef, access: GLenum) -> GlResult<*mut u8> {
        let choices = if self.is_es() { &ACCESS_BITS[1..2] } else { &ACCESS_BITS };
        let &(_, access) = choices.iter().find(|(token, _)| *token == access).ok_or_else(|| bad_enum!(access))?;
        let length = self.buffer_object(buffer)?.read().storage.len();
        self.start_mapping(buffer, Mapping { offset: 0, length, access })
    }

    pub fn map_buffer_range(
        &mut self,
        buffer: BufferRef,
        offset: GLintptr,
        length: GLsizeiptr,
        access: GLbitfield,
    ) -> GlResult<*mut u8> {
        let size = self.buffer_object(buffer)?.read().storage.len();
        if access & !(READ_AND_WRITE | NOT_WITH_READ | LASTING | gl::MAP_FLUSH_EXPLICIT_BIT) != 0 {
            return Err(invalid_value!("access {access:#x} has unknown bits"));
        }
        let span = span(offset, length, size)?;
        let fault = if span.is_empty() {
            "length is zero"
        } else if access & READ_AND_WRITE == 0 {
            "access has neither GL_MAP_READ_BIT nor GL_MAP_WRITE_BIT"
        } else if access & gl::MAP_READ_BIT != 0 && access & NOT_WITH_READ != 0 {
            "access asks to read an invalidated or unsynchronized mapping"
        } else if access & (gl::MAP_FLUSH_EXPLICIT_BIT | gl::MAP_WRITE_BIT) == gl::MAP_FLUSH_EXPLICIT_BIT {
            "access has GL_MAP_FLUSH_EXPLICIT_BIT without GL_MAP_WRITE_BIT"
        } else {
            return self.start_mapping(buffer, Mapping { offset: span.start, length: span.len(), access });
        };
        Err(invalid_operation!("{fault}"))
    }

    pub fn flush_mapped_buffer_range(&mut self, buffer: BufferRef, offset: GLintptr, length: GLsizeiptr) -> GlResult {
        let mapping = self.buffer_object(buffer)?.read().mapping;
        span(offset, length, usize::MAX)?;
        match mapping {
            Some(mapping) if mapping.access & gl::MAP_FLUSH_EXPLICIT_BIT != 0 => {
                span(offset, length, mapping.length).map(drop)
            }
            _ => Err(invalid_operation!("the buffer is not mapped with GL_MAP_FLUSH_EXPLICIT_BIT")),
        }
    }

    pub fn unmap_buffer(&mut self, buffer: BufferRef) -> GlResult<bool> {
        let mapping = self.buffer_object(buffer)?.write().mapping.take();
        self.dirty |= Dirty::VERTEX_ARRAYS;
        mapping.map(|_| true).ok_or_else(|| invalid_operation!("the buffer is not mapped"))
    }

    pub unsafe fn get_buffer_pointerv(&mut self, buffer: BufferRef, pname: GLenum, params: *mut *mut u8) -> GlResult {
        if pname != gl::BUFFER_MAP_POINTER {
            return Err(bad_enum!(pname));
        }
        let handle = self.buffer_object(buffer)?;
        let buffer = handle.read();
        let pointer = buffer.mapping.map(|mapping| buffer.storage.as_ptr().wrapping_add(mapping.offset));
        // SAFETY: the program gives room for a pointer.
        unsafe { memory::write(params, pointer.unwrap_or_default()) };
        Ok(())
    }
}
