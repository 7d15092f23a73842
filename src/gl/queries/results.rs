//! What is done with the result of a query: reading it, and rendering on its condition (OpenGL 4.6 §4.2.3 and §10.9).
//!
//! Every mode waits for the work that makes the result, so it is always available. A program that chooses what to draw
//! by that then draws the same on every run.

use super::Query;
use crate::gl::buffers::{BufferRef, BufferTarget};
use crate::prelude::*;

/// A type in which a result can be asked for: the size of its values, and the largest.
#[derive(Clone, Copy)]
struct Width(usize, u64);

const INT: Width = Width(4, i32::MAX as u64);
const UINT: Width = Width(4, u32::MAX as u64);
const INT64: Width = Width(8, i64::MAX as u64);
const UINT64: Width = Width(8, u64::MAX);

impl Context {
    fn query_result(&mut self, query: &Handle<Query>) -> GlResult<u64> {
        if self.queries.is_active(query) {
            return Err(invalid_operation!("query {} is active", query.name()));
        }
        let query = query.read();
        self.queue.wait_for(&query.work);
        let count = query.count();
        Ok(if query.target.is_boolean() { count.min(1) } else { count })
    }

    fn query_object_bytes(&mut self, id: GLuint, pname: GLenum, Width(size, largest): Width) -> GlResult<Vec<u8>> {
        let query = self.queries.names.get(id).ok_or_else(|| invalid_operation!("id {id} is not a query object"))?;
        let result = self.query_result(&query)?;
        let value = match pname {
            gl::QUERY_RESULT | gl::QUERY_RESULT_NO_WAIT => result.min(largest),
            gl::QUERY_RESULT_AVAILABLE => 1,
            gl::QUERY_TARGET => query.read().target.to_gl().into(),
            _ => return Err(bad_enum!(pname)),
        };
        Ok(if size == 4 { (value as u32).to_ne_bytes().to_vec() } else { value.to_ne_bytes().to_vec() })
    }

    fn query_to_buffer(&mut self, id: u32, buffer: BufferRef, pname: u32, offset: GLintptr, width: Width) -> GlResult {
        let bytes = self.query_object_bytes(id, pname, width)?;
        self.write_to_buffer(buffer, offset, &bytes)
    }

    /// While a query buffer is bound, `out` is an offset into it.
    unsafe fn query_to_program(&mut self, id: GLuint, pname: GLenum, out: *mut u8, width: Width) -> GlResult {
        if self.buffer_binding(BufferTarget::Query).is_some() {
            return self.query_to_buffer(id, BufferRef::Bound(BufferTarget::Query), pname, out as GLintptr, width);
        }
        let bytes = self.query_object_bytes(id, pname, width)?;
        // SAFETY: passed on from the caller.
        unsafe { memory::write_all(out, bytes) };
        Ok(())
    }

    pub unsafe fn get_query_objectiv(&mut self, id: GLuint, pname: GLenum, out: *mut u8) -> GlResult {
        // SAFETY: the program gives room for one value.
        unsafe { self.query_to_program(id, pname, out, INT) }
    }

    pub unsafe fn get_query_objectuiv(&mut self, id: GLuint, pname: GLenum, out: *mut u8) -> GlResult {
        // SAFETY: the program gives room for one value.
        unsafe { self.query_to_program(id, pname, out, UINT) }
    }

    pub unsafe fn get_query_objecti64v(&mut self, id: GLuint, pname: GLenum, out: *mut u8) -> GlResult {
        // SAFETY: the program gives room for one value.
        unsafe { self.query_to_program(id, pname, out, INT64) }
    }

    pub unsafe fn get_query_objectui64v(&mut self, id: GLuint, pname: GLenum, out: *mut u8) -> GlResult {
        // SAFETY: the program gives room for one value.
        unsafe { self.query_to_program(id, pname, out, UINT64) }
    }

    pub fn get_query_buffer_objectiv(&mut self, id: u32, buffer: BufferRef, pname: u32, offset: isize) -> GlResult {
        self.query_to_buffer(id, buffer, pname, offset, INT)
    }

    pub fn get_query_buffer_objectuiv(&mut self, id: u32, buffer: BufferRef, pname: u32, offset: isize) -> GlResult {
        self.query_to_buffer(id, buffer, pname, offset, UINT)
    }

    pub fn get_query_buffer_objecti64v(&mut self, id: u32, buffer: BufferRef, pname: u32, offset: isize) -> GlResult {
        self.query_to_buffer(id, buffer, pname, offset, INT64)
    }

    pub fn get_query_buffer_objectui64v(&mut self, id: u32, buffer: BufferRef, pname: u32, offset: isize) -> GlResult {
        self.query_to_buffer(id, buffer, pname, offset, UINT64)
    }

    /// Whether conditional rendering lets draws, clears and blits happen.
    #[inline]
    pub fn condition_passes(&self) -> bool {
        self.queries.condition.as_ref().is_none_or(|(_, passed)| *passed)
    }

    pub fn begin_conditional_render(&mut self, id: GLuint, mode: GLenum) -> GlResult {
        let is_inverted = match mode {
            gl::QUERY_WAIT..=gl::QUERY_BY_REGION_NO_WAIT => false,
            gl::QUERY_WAIT_INVERTED..=gl::QUERY_BY_REGION_NO_WAIT_INVERTED => true,
            _ => return Err(bad_enum!(mode)),
        };
        if self.queries.condition.is_some() {
            return Err(invalid_operation!("conditional rendering is already on"));
        }
        let query = self.queries.names.get(id).ok_or_else(|| invalid_value!("id {id} is not a query object"))?;
        let target = query.read().target;
        if !target.is_occlusion() && !target.is_overflow() {
            return Err(invalid_operation!("query {id} is not an occlusion or overflow query"));
        }
        let passed = (self.query_result(&query)? != 0) != is_inverted;
        self.queries.condition = Some((query, passed));
        Ok(())
    }

    pub fn end_conditional_render(&mut self) -> GlResult {
        self.queries.condition.take().map(drop).ok_or_else(|| invalid_operation!("conditional rendering is not on"))
    }
}
