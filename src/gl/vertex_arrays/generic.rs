//! The generic arrays of the bound object, and their bindings (OpenGL 4.6 §10.3.1 to §10.3.4 and §10.5).

use smalti_raster::{Conversion, VertexFormat};

use super::format::{FormatRules, holds_doubles};
use super::{Array, VertexBinding, checked_stride};
use crate::gl::attributes::{generic_slot, slot};
use crate::gl::buffers::BufferObject;
use crate::gl::multi_bind::bind_each;
use crate::prelude::*;

fn integer_format(size: GLint, kind: GLenum) -> GlResult<VertexFormat> {
    FormatRules::INTEGER.parse(size, kind, Conversion::Integer)
}

fn double_format(size: GLint, kind: GLenum) -> GlResult<VertexFormat> {
    FormatRules::DOUBLE.parse(size, kind, Conversion::Integer)
}

fn binding_slot(index: GLuint) -> GlResult<usize> {
    if index as usize >= limits::MAX_VERTEX_ATTRIB_BINDINGS {
        return Err(invalid_value!("bindingindex {index} is not below GL_MAX_VERTEX_ATTRIB_BINDINGS"));
    }
    Ok(index as usize)
}

const fn bindings() -> usize {
    limits::MAX_VERTEX_ATTRIB_BINDINGS
}

impl Context {
    pub const VERTEX_BINDING_ROWS: &[Row] = &[
        Row::indexed(gl::VERTEX_BINDING_OFFSET, bindings, |c, index| c.arrays.bound.bindings[index].offset.into()),
        Row::indexed(gl::VERTEX_BINDING_STRIDE, bindings, |c, index| c.arrays.bound.bindings[index].stride.into()),
        Row::indexed(gl::VERTEX_BINDING_DIVISOR, bindings, |c, index| c.arrays.bound.bindings[index].divisor.into()),
        Row::indexed(gl::VERTEX_BINDING_BUFFER, bindings, |c, index| {
            Handle::name_or_zero(&c.arrays.bound.bindings[index].buffer).into()
        }),
    ];

    /// Drivers allow this with no vertex array object bound, as when a program disables arrays after unbinding it.
    fn array_to_change(&mut self, index: GLuint) -> GlResult<&mut Array> {
        let slot = generic_slot(index)?;
        self.dirty |= Dirty::VERTEX_ARRAYS;
        Ok(&mut self.arrays.bound.arrays[slot])
    }

    fn binding_to_change(&mut self, index: GLuint) -> GlResult<&mut VertexBinding> {
        self.require_named_vertex_array()?;
        self.dirty |= Dirty::VERTEX_ARRAYS;
        Ok(&mut self.arrays.bound.bindings[binding_slot(index)?])
    }

    fn float_format(&self, size: GLint, kind: GLenum, normalized: bool) -> GlResult<VertexFormat> {
        let rules = if self.is_es() { FormatRules::GENERIC_IN_ES } else { FormatRules::GENERIC };
        let kind = if kind == gl::HALF_FLOAT_OES { gl::HALF_FLOAT } else { kind };
        rules.parse(size, kind, if normalized { Conversion::Normalized } else { Conversion::Scaled })
    }

    pub fn vertex_attrib_pointer(
        &mut self,
        index: GLuint,
        size: GLint,
        kind: GLenum,
        normalized: bool,
        stride: GLsizei,
        pointer: *const c_void,
    ) -> GlResult {
        self.specify_array(generic_slot(index)?, self.float_format(size, kind, normalized)?, stride, pointer)
    }

    pub fn vertex_attrib_i_pointer(
        &mut self,
        index: GLuint,
        size: GLint,
        kind: GLenum,
        stride: GLsizei,
        pointer: *const c_void,
    ) -> GlResult {
        self.specify_array(generic_slot(index)?, integer_format(size, kind)?, stride, pointer)
    }

    pub fn vertex_attrib_l_pointer(
        &mut self,
        index: GLuint,
        size: GLint,
        kind: GLenum,
        stride: GLsizei,
        pointer: *const c_void,
    ) -> GlResult {
        self.specify_array(generic_slot(index)?, double_format(size, kind)?, stride, pointer)
    }

    fn specify_format(&mut self, index: GLuint, format: GlResult<VertexFormat>, offset: GLuint) -> GlResult {
        self.require_named_vertex_array()?;
        let array = self.array_to_change(index)?;
        if offset as usize > limits::MAX_VERTEX_ATTRIB_RELATIVE_OFFSET {
            return Err(invalid_value!("relativeoffset {offset} is more than GL_MAX_VERTEX_ATTRIB_RELATIVE_OFFSET"));
        }
        (array.format, array.relative_offset) = (format?, offset);
        Ok(())
    }

    pub fn vertex_attrib_format(
        &mut self,
        index: GLuint,
        size: GLint,
        kind: GLenum,
        normalized: bool,
        offset: GLuint,
    ) -> GlResult {
        self.specify_format(index, self.float_format(size, kind, normalized), offset)
    }

    pub fn vertex_attrib_i_format(&mut self, index: GLuint, size: GLint, kind: GLenum, offset: GLuint) -> GlResult {
        self.specify_format(index, integer_format(size, kind), offset)
    }

    pub fn vertex_attrib_l_format(&mut self, index: GLuint, size: GLint, kind: GLenum, offset: GLuint) -> GlResult {
        self.specify_format(index, double_format(size, kind), offset)
    }

    pub fn vertex_attrib_binding(&mut self, index: GLuint, binding: GLuint) -> GlResult {
        self.require_named_vertex_array()?;
        self.array_to_change(index)?.binding = binding_slot(binding)?;
        Ok(())
    }

    fn set_vertex_buffer(
        &mut self,
        index: GLuint,
        offset: GLintptr,
        stride: GLsizei,
        find: impl FnOnce(&mut Self) -> GlResult<Option<Handle<BufferObject>>>,
    ) -> GlResult {
        self.binding_to_change(index)?;
        let (offset, stride, buffer) = (non_negative!(offset), checked_stride(stride)?, find(self)?);
        let binding = self.binding_to_change(index)?;
        *binding = VertexBinding { buffer, offset, is_address: false, stride, divisor: binding.divisor };
        Ok(())
    }

    pub fn bind_vertex_buffer(&mut self, index: GLuint, buffer: GLuint, offset: GLintptr, stride: GLsizei) -> GlResult {
        self.set_vertex_buffer(index, offset, stride, |c| c.buffer_to_bind(buffer, c.is_core()))
    }

    pub unsafe fn bind_vertex_buffers(
        &mut self,
        first: GLuint,
        count: GLsizei,
        buffers: *const GLuint,
        offsets: *const GLintptr,
        strides: *const GLsizei,
    ) -> GlResult {
        self.require_named_vertex_array()?;
        // SAFETY: the program gives `count` of each, or no buffers.
        unsafe {
            bind_each(first, count, bindings(), buffers, |index, name, at| {
                let (offset, stride) = match buffers.is_null() {
                    true => (0, 16),
                    false => (memory::slice(offsets, count)?[at], memory::slice(strides, count)?[at]),
                };
                self.set_vertex_buffer(index, offset, stride, |c| c.existing_buffer(name))
            })
        }
    }

    pub fn vertex_binding_divisor(&mut self, index: GLuint, divisor: GLuint) -> GlResult {
        self.binding_to_change(index).map(|binding| binding.divisor = divisor)
    }

    pub fn vertex_attrib_divisor(&mut self, index: GLuint, divisor: GLuint) -> GlResult {
        self.array_to_change(index)?.binding = index as usize;
        self.arrays.bound.bindings[index as usize].divisor = divisor;
        Ok(())
    }

    pub fn enable_vertex_attrib_array(&mut self, index: GLuint) -> GlResult {
        self.array_to_change(index).map(|array| array.enabled = true)
    }

    pub fn disable_vertex_attrib_array(&mut self, index: GLuint) -> GlResult {
        self.array_to_change(index).map(|array| array.enabled = false)
    }

    pub fn get_vertex_attrib(&mut self, index: GLuint, pname: GLenum) -> GlResult<Value> {
        let slot = generic_slot(index)?;
        let (array, binding) = (&self.arrays.bound.arrays[slot], self.arrays.bound.binding_of(slot));
        let is_long = holds_doubles(array.format);
        Ok(match pname {
            gl::VERTEX_ATTRIB_ARRAY_ENABLED => array.enabled.into(),
            gl::VERTEX_ATTRIB_ARRAY_SIZE => array.size_query(),
            gl::VERTEX_ATTRIB_ARRAY_STRIDE => array.given_stride.into(),
            gl::VERTEX_ATTRIB_ARRAY_TYPE => array.format.component_type.into(),
            gl::VERTEX_ATTRIB_ARRAY_NORMALIZED => (array.format.conversion == Conversion::Normalized).into(),
            gl::VERTEX_ATTRIB_ARRAY_INTEGER => (array.format.conversion == Conversion::Integer && !is_long).into(),
            gl::VERTEX_ATTRIB_ARRAY_LONG => is_long.into(),
            gl::VERTEX_ATTRIB_ARRAY_DIVISOR => binding.divisor.into(),
            gl::VERTEX_ATTRIB_ARRAY_BUFFER_BINDING => Handle::name_or_zero(&binding.buffer).into(),
            gl::VERTEX_ATTRIB_BINDING => array.binding.into(),
            gl::VERTEX_ATTRIB_RELATIVE_OFFSET => array.relative_offset.into(),
            gl::CURRENT_VERTEX_ATTRIB if slot == slot::POSITION && !self.is_core() => {
                return Err(invalid_operation!("attribute 0 is the position, which has no current value"));
            }
            gl::CURRENT_VERTEX_ATTRIB => self.state.current.query(slot),
            _ => return Err(bad_enum!(pname)),
        })
    }

    pub fn get_vertex_attrib_l(&mut self, index: GLuint, pname: GLenum) -> GlResult<Value> {
        let value = self.get_vertex_attrib(index, pname)?;
        Ok(if pname == gl::CURRENT_VERTEX_ATTRIB { self.state.current.doubles(index as usize).into() } else { value })
    }

    pub unsafe fn get_vertex_attrib_pointerv(&mut self, index: GLuint, pname: GLenum, pointer: *mut usize) -> GlResult {
        let array = &self.arrays.bound.arrays[generic_slot(index)?];
        if pname != gl::VERTEX_ATTRIB_ARRAY_POINTER {
            return Err(bad_enum!(pname));
        }
        // SAFETY: the program gives room for a pointer.
        unsafe { memory::write(pointer, array.given_pointer) };
        Ok(())
    }
}
