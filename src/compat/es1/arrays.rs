//! The vertex arrays (OpenGL ES 1.1 §2.8), of which that of point sizes exists in no other API.

use smalti_raster::Conversion::{self, Normalized, Scaled};

use crate::gl::attributes::{float_bits, slot};
use crate::gl::vertex_arrays::format::FormatRules;
use crate::prelude::*;

/// The arguments that every `gl*Pointer` function ends with: type, stride and pointer.
type Layout = (GLenum, GLsizei, *const c_void);

impl Context {
    fn es1_array(
        &mut self,
        slot: usize,
        rules: FormatRules,
        size: GLint,
        conversion: Conversion,
        layout: Layout,
    ) -> GlResult {
        let (kind, stride, pointer) = layout;
        self.specify_array(slot, rules.parse(size, kind, conversion)?, stride, pointer)
    }

    pub fn es1_vertex_pointer(&mut self, size: GLint, kind: GLenum, stride: GLsizei, at: *const c_void) -> GlResult {
        self.es1_array(slot::VERTEX_ARRAY, FormatRules::ES1_COORDINATES, size, Scaled, (kind, stride, at))
    }

    pub fn es1_normal_pointer(&mut self, kind: GLenum, stride: GLsizei, at: *const c_void) -> GlResult {
        self.es1_array(slot::NORMAL, FormatRules::ES1_COORDINATES, 3, Normalized, (kind, stride, at))
    }

    pub fn es1_color_pointer(&mut self, size: GLint, kind: GLenum, stride: GLsizei, at: *const c_void) -> GlResult {
        self.es1_array(slot::COLOR, FormatRules::ES1_COLOR, size, Normalized, (kind, stride, at))
    }

    pub fn es1_tex_coord_pointer(&mut self, size: GLint, kind: GLenum, stride: GLsizei, at: *const c_void) -> GlResult {
        let slot = slot::TEX_COORD + self.arrays.client_active_texture;
        self.es1_array(slot, FormatRules::ES1_COORDINATES, size, Scaled, (kind, stride, at))
    }

    pub fn point_size_pointer_oes(&mut self, kind: GLenum, stride: GLsizei, at: *const c_void) -> GlResult {
        self.es1_array(slot::POINT_SIZE, FormatRules::ES1_POINT_SIZE, 1, Scaled, (kind, stride, at))
    }

    /// The size is also the value that stands in for its array.
    pub fn es1_point_size(&mut self, size: GLfloat) -> GlResult {
        self.point_size(size)?;
        self.specify_attribute(slot::POINT_SIZE, float_bits([size; 4]));
        Ok(())
    }

    fn enable_point_sizes(&mut self, on: bool) -> GlResult {
        self.dirty.assign(Dirty::VERTEX_ARRAYS, &mut self.arrays.bound.arrays[slot::POINT_SIZE].enabled, on);
        Ok(())
    }

    pub fn es1_enable_client_state(&mut self, array: GLenum) -> GlResult {
        if array == gl::POINT_SIZE_ARRAY_OES { self.enable_point_sizes(true) } else { self.enable_client_state(array) }
    }

    pub fn es1_disable_client_state(&mut self, array: GLenum) -> GlResult {
        if array == gl::POINT_SIZE_ARRAY_OES {
            self.enable_point_sizes(false)
        } else {
            self.disable_client_state(array)
        }
    }

    pub unsafe fn es1_get_pointerv(&mut self, pname: GLenum, params: *mut usize) -> GlResult {
        // SAFETY: the program gives room for a pointer.
        unsafe {
            if pname != gl::POINT_SIZE_ARRAY_POINTER_OES {
                return self.get_pointerv(pname, params);
            }
            memory::write(params, self.arrays.bound.arrays[slot::POINT_SIZE].given_pointer);
        }
        Ok(())
    }

    /// `None` unless `pname` is state of the array of point sizes.
    pub(super) fn point_size_array_state(&self, pname: GLenum) -> Option<Value> {
        let (array, binding) =
            (&self.arrays.bound.arrays[slot::POINT_SIZE], self.arrays.bound.binding_of(slot::POINT_SIZE));
        Some(match pname {
            gl::POINT_SIZE_ARRAY_TYPE_OES => array.format.component_type.into(),
            gl::POINT_SIZE_ARRAY_STRIDE_OES => array.given_stride.into(),
            gl::POINT_SIZE_ARRAY_BUFFER_BINDING_OES => Handle::name_or_zero(&binding.buffer).into(),
            _ => return None,
        })
    }
}
