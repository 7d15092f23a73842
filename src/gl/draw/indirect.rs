//! Drawing commands whose arguments are in buffers, or are what transform feedback left (OpenGL 4.6 §10.4, §13.3.3).
//!
//! The arguments are read during the call, after the work that writes them.

use smalti_raster::{IndexType, Topology};

use super::DrawCall;
use crate::gl::buffers::BufferTarget;
use crate::prelude::*;

/// Where the commands of an indirect draw are.
#[derive(Clone, Copy)]
struct Commands {
    /// `None` for `DrawArraysIndirectCommand`s.
    index_type: Option<IndexType>,
    /// An offset into the indirect buffer, or in the compatibility profile without one an address.
    start: *const u8,
    count: GLsizei,
    stride: GLsizei,
}

impl Commands {
    fn size(&self) -> usize {
        if self.index_type.is_some() { 20 } else { 16 }
    }

    /// The bytes from each command to the next, and from the start of the first to the end of the last.
    fn extent(&self) -> GlResult<(usize, usize)> {
        let Self { count: drawcount, stride, .. } = *self;
        let (count, stride) = (non_negative!(drawcount), non_negative!(stride));
        if !stride.is_multiple_of(4) {
            return Err(invalid_value!("stride {stride} is not a multiple of 4"));
        }
        let stride = if stride == 0 { self.size() } else { stride };
        Ok((stride, count.checked_sub(1).map_or(0, |others| others * stride + self.size())))
    }

    fn decode(&self, topology: Topology, command: &[u8]) -> DrawCall {
        let word = |index: usize| u32::from_ne_bytes(command.as_chunks().0[index]);
        let indices = self.index_type.map(|index_type| (index_type, (word(2) as usize) << index_type as usize));
        let first = 2 + usize::from(indices.is_some());
        let (count, instances, base_instance) = (word(0), word(1), word(first + 1));
        DrawCall { topology, first: word(first) as i32, count, indices, instances, base_instance, id: 0 }
    }
}

impl Context {
    /// Draws the first `limit` of the commands.
    unsafe fn draw_commands(&mut self, mode: Topology, commands: Commands, limit: u32) -> GlResult {
        let (stride, size) = commands.extent()?;
        self.refuse_in_list()?;
        self.require_named_vertex_array()?;
        let object = &self.arrays.bound;
        if commands.index_type.is_some() && object.elements.is_none() {
            return Err(invalid_operation!("no buffer is bound to GL_ELEMENT_ARRAY_BUFFER"));
        }
        let lacks_buffer = |slot: usize| object.arrays[slot].enabled && object.binding_of(slot).buffer.is_none();
        if self.is_es() && (0..limits::MAX_VERTEX_ATTRIBS).any(lacks_buffer) {
            return Err(invalid_operation!("an enabled array is not in a buffer"));
        }
        let storage;
        let bytes = if self.is_core() || self.buffer_binding(BufferTarget::DrawIndirect).is_some() {
            storage = self.indirect_storage(BufferTarget::DrawIndirect, commands.start as GLintptr, size)?;
            &storage.bytes().get(commands.start as usize..).unwrap_or_default()[..size]
        } else {
            // SAFETY: passed on from the caller.
            unsafe { memory::slice(commands.start, size.try_into().unwrap_or(-1)) }?
        };
        let starts = (0..size).step_by(stride).take(limit.min(commands.count as u32) as usize);
        // SAFETY: passed on from the caller.
        unsafe { self.draw_calls(mode, starts.map(|start| Ok(commands.decode(mode, &bytes[start..])))) }
    }

    /// The same with the limit in the parameter buffer.
    unsafe fn draw_counted_commands(&mut self, mode: Topology, commands: Commands, offset: GLintptr) -> GlResult {
        commands.extent()?;
        let [limit] = self.indirect_words(BufferTarget::Parameter, offset)?;
        self.indirect_storage(BufferTarget::DrawIndirect, 0, 0)?;
        // SAFETY: passed on from the caller.
        unsafe { self.draw_commands(mode, commands, limit) }
    }

    pub unsafe fn draw_arrays_indirect(&mut self, mode: Topology, start: *const u8) -> GlResult {
        // SAFETY: the program answers for its command and arrays.
        unsafe { self.multi_draw_arrays_indirect(mode, start, 1, 0) }
    }

    pub unsafe fn draw_elements_indirect(&mut self, mode: Topology, kind: IndexType, start: *const u8) -> GlResult {
        // SAFETY: the program answers for its command and arrays.
        unsafe { self.multi_draw_elements_indirect(mode, kind, start, 1, 0) }
    }

    pub unsafe fn multi_draw_arrays_indirect(
        &mut self,
        mode: Topology,
        start: *const u8,
        count: GLsizei,
        stride: GLsizei,
    ) -> GlResult {
        // SAFETY: the program answers for its commands and arrays.
        unsafe { self.draw_commands(mode, Commands { index_type: None, start, count, stride }, u32::MAX) }
    }

    pub unsafe fn multi_draw_elements_indirect(
        &mut self,
        mode: Topology,
        kind: IndexType,
        start: *const u8,
        count: GLsizei,
        stride: GLsizei,
    ) -> GlResult {
        // SAFETY: the program answers for its commands and arrays.
        unsafe { self.draw_commands(mode, Commands { index_type: Some(kind), start, count, stride }, u32::MAX) }
    }

    pub unsafe fn multi_draw_arrays_indirect_count(
        &mut self,
        mode: Topology,
        start: *const u8,
        offset: GLintptr,
        count: GLsizei,
        stride: GLsizei,
    ) -> GlResult {
        // SAFETY: the program answers for its arrays.
        unsafe { self.draw_counted_commands(mode, Commands { index_type: None, start, count, stride }, offset) }
    }

    pub unsafe fn multi_draw_elements_indirect_count(
        &mut self,
        mode: Topology,
        kind: IndexType,
        start: *const u8,
        offset: GLintptr,
        count: GLsizei,
        stride: GLsizei,
    ) -> GlResult {
        // SAFETY: the program answers for its arrays.
        unsafe { self.draw_counted_commands(mode, Commands { index_type: Some(kind), start, count, stride }, offset) }
    }

    pub unsafe fn draw_transform_feedback(&mut self, mode: Topology, id: GLuint) -> GlResult {
        // SAFETY: the program answers for its arrays.
        unsafe { self.draw_transform_feedback_stream_instanced(mode, id, 0, 1) }
    }

    pub unsafe fn draw_transform_feedback_instanced(&mut self, mode: Topology, id: GLuint, count: GLsizei) -> GlResult {
        // SAFETY: the program answers for its arrays.
        unsafe { self.draw_transform_feedback_stream_instanced(mode, id, 0, count) }
    }

    pub unsafe fn draw_transform_feedback_stream(&mut self, mode: Topology, id: GLuint, stream: GLuint) -> GlResult {
        // SAFETY: the program answers for its arrays.
        unsafe { self.draw_transform_feedback_stream_instanced(mode, id, stream, 1) }
    }

    pub unsafe fn draw_transform_feedback_stream_instanced(
        &mut self,
        mode: Topology,
        id: GLuint,
        stream: GLuint,
        instances: GLsizei,
    ) -> GlResult {
        let count = self.feedback.vertices_captured(id, stream, &mut self.queue)?;
        // SAFETY: the program answers for its arrays.
        unsafe { self.draw_instances(DrawCall { count, ..DrawCall::arrays(mode, 0, 0)? }, instances, 0) }
    }
}
