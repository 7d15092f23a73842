//! Mapping buffer objects (OpenGL 4.6 §6.3).
//!
//! A mapping is the storage itself, and so coherent, unless recorded work still reads the bytes that the program is to
//! write. It is then a copy, which is written back in order when it is unmapped.

use smalti_raster::{Buffer, Obstacle};

use super::data::{LASTING, READ_AND_WRITE, span};
use super::{BufferObject, BufferRef, Mapping};
use crate::prelude::*;

const NOT_WITH_READ: GLbitfield =
    gl::MAP_INVALIDATE_RANGE_BIT | gl::MAP_INVALIDATE_BUFFER_BIT | gl::MAP_UNSYNCHRONIZED_BIT;

/// The values of `glMapBuffer`'s access, with their bits.
const ACCESS_BITS: [(GLenum, GLbitfield); 3] =
    [(gl::READ_ONLY, gl::MAP_READ_BIT), (gl::WRITE_ONLY, gl::MAP_WRITE_BIT), (gl::READ_WRITE, READ_AND_WRITE)];

/// `GL_MIN_MAP_BUFFER_ALIGNMENT`.
const ALIGNMENT: usize = 64;
/// Programs that map more seldom write it all, and copying it twice would take longer than waiting.
const LARGEST_STAGED: usize = 1 << 20;

impl BufferObject {
    fn mapped_pointer(&self) -> Option<*mut u8> {
        let offset = self.mapping?.offset;
        Some(match &self.staging {
            Some(staging) => staging.as_ptr().wrapping_add(offset % ALIGNMENT),
            None => self.storage.as_ptr().wrapping_add(offset),
        })
    }
}

impl Context {
    /// Readies the bytes of a mapping for the program.
    fn prepare_mapping(&mut self, buffer: &mut BufferObject, Mapping { offset, length, access }: Mapping) -> GlResult {
        let (span, is_persistent) = (offset..offset + length, access & gl::MAP_PERSISTENT_BIT != 0);
        let is_ordered = access & (gl::MAP_WRITE_BIT | gl::MAP_UNSYNCHRONIZED_BIT) == gl::MAP_WRITE_BIT;
        let discards = access & gl::MAP_INVALIDATE_BUFFER_BIT != 0;
        if discards {
            self.step_aside(buffer, &(0..buffer.storage.len()), true)?;
            // The program may go on to write the rest without synchronizing.
            self.queue.wait_to_write(&buffer.storage, 0..buffer.storage.len());
        } else if is_ordered && length <= LARGEST_STAGED {
            self.step_aside(buffer, &span, false)?;
        }
        let old = self.queue.read_buffer(&buffer.storage, span.clone());
        if is_ordered && self.queue.obstacle_to_writing(&buffer.storage, span.clone()) != Obstacle::None {
            let may_stage = !is_persistent && length <= LARGEST_STAGED;
            buffer.staging = may_stage.then(|| Buffer::new(offset % ALIGNMENT + length).ok()).flatten();
            match &buffer.staging {
                Some(staging) => staging.write(offset % ALIGNMENT, old),
                None => self.queue.wait_to_write(&buffer.storage, span),
            }
        }
        buffer.storage.set_watched(is_persistent);
        Ok(())
    }

    /// Returns whether it was mapped.
    pub(super) fn end_mapping(&mut self, buffer: &mut BufferObject) -> bool {
        let Some(Mapping { offset, .. }) = buffer.mapping.take() else { return false };
        buffer.storage.set_watched(false);
        if let Some(staging) = buffer.staging.take() {
            self.queue.note_allocation(staging.len());
            self.queue.copy_buffer(&staging, offset % ALIGNMENT..staging.len(), &buffer.storage, offset);
        }
        true
    }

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
        self.prepare_mapping(&mut buffer, mapping)?;
        buffer.mapping = Some(mapping);
        let legacy = ACCESS_BITS.iter().find(|(_, bits)| *bits == access & READ_AND_WRITE);
        buffer.last_access = legacy.map_or(gl::READ_WRITE, |(token, _)| *token);
        // The next draw has to notice if it would read a mapped buffer.
        self.dirty |= Dirty::VERTEX_ARRAYS;
        Ok(buffer.mapped_pointer().unwrap_or_default())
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
        let handle = self.buffer_object(buffer)?;
        let was_mapped = self.end_mapping(&mut handle.write());
        self.dirty |= Dirty::VERTEX_ARRAYS;
        was_mapped.then_some(true).ok_or_else(|| invalid_operation!("the buffer is not mapped"))
    }

    pub unsafe fn get_buffer_pointerv(&mut self, buffer: BufferRef, pname: GLenum, params: *mut *mut u8) -> GlResult {
        if pname != gl::BUFFER_MAP_POINTER {
            return Err(bad_enum!(pname));
        }
        let handle = self.buffer_object(buffer)?;
        let pointer = handle.read().mapped_pointer();
        // SAFETY: the program gives room for a pointer.
        unsafe { memory::write(params, pointer.unwrap_or_default()) };
        Ok(())
    }
}
