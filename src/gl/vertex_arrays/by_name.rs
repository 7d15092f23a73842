//! Direct state access to vertex array objects: each function binds the object for the length of its older form.

use crate::prelude::*;

impl Context {
    pub fn with_vertex_array<T>(&mut self, name: GLuint, call: impl FnOnce(&mut Self) -> GlResult<T>) -> GlResult<T> {
        if !self.arrays.exists(name) && (name != 0 || self.is_core()) {
            return Err(invalid_operation!("vaobj {name} is not a vertex array object"));
        }
        let bound = self.arrays.bound_name();
        self.arrays.bind(name)?;
        let result = call(self);
        self.arrays.bind(bound)?;
        result
    }

    pub fn enable_vertex_array_attrib(&mut self, name: GLuint, index: GLuint) -> GlResult {
        self.with_vertex_array(name, |c| c.enable_vertex_attrib_array(index))
    }

    pub fn disable_vertex_array_attrib(&mut self, name: GLuint, index: GLuint) -> GlResult {
        self.with_vertex_array(name, |c| c.disable_vertex_attrib_array(index))
    }

    pub fn vertex_array_element_buffer(&mut self, name: GLuint, buffer: GLuint) -> GlResult {
        self.dirty |= Dirty::VERTEX_ARRAYS;
        self.with_vertex_array(name, |c| c.existing_buffer(buffer).map(|buffer| c.arrays.bound.elements = buffer))
    }

    pub fn vertex_array_vertex_buffer(
        &mut self,
        name: GLuint,
        index: GLuint,
        buffer: GLuint,
        offset: GLintptr,
        stride: GLsizei,
    ) -> GlResult {
        self.with_vertex_array(name, |c| c.bind_vertex_buffer(index, buffer, offset, stride))
    }

    pub unsafe fn vertex_array_vertex_buffers(
        &mut self,
        name: GLuint,
        first: GLuint,
        count: GLsizei,
        buffers: *const GLuint,
        offsets: *const GLintptr,
        strides: *const GLsizei,
    ) -> GlResult {
        // SAFETY: the program gives `count` of each, or no buffers.
        self.with_vertex_array(name, |c| unsafe { c.bind_vertex_buffers(first, count, buffers, offsets, strides) })
    }

    pub fn vertex_array_attrib_format(
        &mut self,
        name: GLuint,
        index: GLuint,
        size: GLint,
        kind: GLenum,
        normalized: bool,
        offset: GLuint,
    ) -> GlResult {
        self.with_vertex_array(name, |c| c.vertex_attrib_format(index, size, kind, normalized, offset))
    }

    pub fn vertex_array_attrib_i_format(
        &mut self,
        name: GLuint,
        index: u32,
        size: i32,
        kind: u32,
        offset: u32,
    ) -> GlResult {
        self.with_vertex_array(name, |c| c.vertex_attrib_i_format(index, size, kind, offset))
    }

    pub fn vertex_array_attrib_l_format(
        &mut self,
        name: GLuint,
        index: u32,
        size: i32,
        kind: u32,
        offset: u32,
    ) -> GlResult {
        self.with_vertex_array(name, |c| c.vertex_attrib_l_format(index, size, kind, offset))
    }

    pub fn vertex_array_attrib_binding(&mut self, name: GLuint, index: GLuint, binding: GLuint) -> GlResult {
        self.with_vertex_array(name, |c| c.vertex_attrib_binding(index, binding))
    }

    pub fn vertex_array_binding_divisor(&mut self, name: GLuint, index: GLuint, divisor: GLuint) -> GlResult {
        self.with_vertex_array(name, |c| c.vertex_binding_divisor(index, divisor))
    }

    pub fn get_vertex_array(&mut self, name: GLuint, pname: GLenum) -> GlResult<Value> {
        self.with_vertex_array(name, |c| match pname {
            gl::ELEMENT_ARRAY_BUFFER_BINDING => c.get_state(pname),
            _ => Err(bad_enum!(pname)),
        })
    }

    pub fn get_vertex_array_indexed(&mut self, name: GLuint, index: GLuint, pname: GLenum) -> GlResult<Value> {
        self.with_vertex_array(name, |c| match pname {
            gl::VERTEX_BINDING_OFFSET | gl::VERTEX_BINDING_STRIDE => c.get_indexed_state(pname, index),
            gl::VERTEX_BINDING_DIVISOR | gl::VERTEX_BINDING_BUFFER => c.get_indexed_state(pname, index),
            gl::CURRENT_VERTEX_ATTRIB => Err(bad_enum!(pname)),
            _ => c.get_vertex_attrib(index, pname),
        })
    }

    pub unsafe fn get_vertex_array_indexed_64iv(
        &mut self,
        name: u32,
        index: u32,
        pname: u32,
        out: *mut i64,
    ) -> GlResult {
        let value = self.with_vertex_array(name, |c| match pname {
            gl::VERTEX_BINDING_OFFSET => c.get_indexed_state(pname, index),
            _ => Err(bad_enum!(pname)),
        })?;
        // SAFETY: the program gives room for one value.
        unsafe { value.store(out) };
        Ok(())
    }
}
