//! The functions of `GL_EXT_direct_state_access` that are more than a step around a twin, and its indexed state.

use super::framebuffer::{Binding, FramebufferTarget};
use crate::compat::assembly::Target;
use crate::compat::immediate::coordinate_unit;
use crate::context::Profile;
use crate::prelude::*;

/// The state of the active texture unit that an index can choose the unit of, besides the bindings.
#[rustfmt::skip]
const OF_UNIT: &[GLenum] = &[
    gl::TEXTURE_1D, gl::TEXTURE_2D, gl::TEXTURE_3D, gl::TEXTURE_CUBE_MAP, gl::TEXTURE_RECTANGLE,
    gl::TEXTURE_GEN_S, gl::TEXTURE_GEN_T, gl::TEXTURE_GEN_R, gl::TEXTURE_GEN_Q,
    gl::TEXTURE_MATRIX, gl::TRANSPOSE_TEXTURE_MATRIX, gl::TEXTURE_STACK_DEPTH,
    gl::CURRENT_MATRIX_ARB, gl::TRANSPOSE_CURRENT_MATRIX_ARB, gl::CURRENT_MATRIX_STACK_DEPTH_ARB,
    gl::CURRENT_TEXTURE_COORDS, gl::CURRENT_RASTER_TEXTURE_COORDS,
    gl::TEXTURE_BUFFER_DATA_STORE_BINDING, gl::TEXTURE_BUFFER_FORMAT_ARB,
];

/// The same for the client's active unit.
#[rustfmt::skip]
const OF_CLIENT_UNIT: &[GLenum] = &[
    gl::TEXTURE_COORD_ARRAY, gl::TEXTURE_COORD_ARRAY_SIZE, gl::TEXTURE_COORD_ARRAY_TYPE, gl::TEXTURE_COORD_ARRAY_STRIDE,
    gl::TEXTURE_COORD_ARRAY_COUNT_EXT, gl::TEXTURE_COORD_ARRAY_BUFFER_BINDING,
];

/// The token of the unit with this index, among `count`.
fn unit_token(index: GLuint, count: usize) -> GlResult<GLenum> {
    if index as usize >= count {
        return Err(invalid_value!("index {index} is not below {count}, the number of texture units"));
    }
    Ok(gl::TEXTURE0 + index)
}

/// Whether `pname` is the state of a fixed-function array, but not its pointer.
fn is_array_state(pname: GLenum) -> bool {
    matches!(pname, gl::VERTEX_ARRAY..=gl::EDGE_FLAG_ARRAY_COUNT_EXT
        | gl::FOG_COORD_ARRAY_TYPE | gl::FOG_COORD_ARRAY_STRIDE | gl::FOG_COORD_ARRAY
        | gl::SECONDARY_COLOR_ARRAY_SIZE..=gl::SECONDARY_COLOR_ARRAY_STRIDE | gl::SECONDARY_COLOR_ARRAY
        | gl::ARRAY_BUFFER_BINDING..=gl::FOG_COORD_ARRAY_BUFFER_BINDING | gl::CLIENT_ACTIVE_TEXTURE)
}

fn is_array_pointer(pname: GLenum) -> bool {
    matches!(
        pname,
        gl::VERTEX_ARRAY_POINTER
            ..=gl::EDGE_FLAG_ARRAY_POINTER | gl::FOG_COORD_ARRAY_POINTER | gl::SECONDARY_COLOR_ARRAY_POINTER
    )
}

impl Context {
    /// Runs `action` with the index that `pname` has in the state table: none, if `index` stands for a texture unit.
    pub(super) fn with_state_index<T>(
        &mut self,
        pname: GLenum,
        index: GLuint,
        action: impl FnOnce(&mut Self, Option<GLuint>) -> GlResult<T>,
    ) -> GlResult<T> {
        let has_units = self.config.profile == Profile::Compatibility;
        if has_units && OF_UNIT.contains(&pname) {
            self.with_texture_unit(unit_token(index, limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS)?, |c| action(c, None))
        } else if has_units && OF_CLIENT_UNIT.contains(&pname) {
            self.with_coordinate_set(index, |c| action(c, None))
        } else {
            action(self, Some(index))
        }
    }

    fn with_coordinate_set<T>(&mut self, index: GLuint, action: impl FnOnce(&mut Self) -> GlResult<T>) -> GlResult<T> {
        self.with_client_unit(unit_token(index, limits::MAX_TEXTURE_COORDS)?, action)
    }

    fn set_indexed_client_state(&mut self, array: GLenum, index: GLuint, on: bool) -> GlResult {
        if array != gl::TEXTURE_COORD_ARRAY {
            return Err(bad_enum!(array));
        }
        self.with_coordinate_set(index, |c| c.set_enabled(array, None, on))
    }

    pub fn enable_client_statei_ext(&mut self, array: GLenum, index: GLuint) -> GlResult {
        self.set_indexed_client_state(array, index, true)
    }

    pub fn disable_client_statei_ext(&mut self, array: GLenum, index: GLuint) -> GlResult {
        self.set_indexed_client_state(array, index, false)
    }

    /// A texture unit stands for its array of coordinates.
    fn switch_array(&mut self, name: GLuint, array: GLenum, switch: fn(&mut Self, GLenum) -> GlResult) -> GlResult {
        self.with_array_object(name, |c| match coordinate_unit(array) {
            Ok(_) => c.with_client_unit(array, |c| switch(c, gl::TEXTURE_COORD_ARRAY)),
            Err(_) => switch(c, array),
        })
    }

    pub fn enable_vertex_array_ext(&mut self, name: GLuint, array: GLenum) -> GlResult {
        self.switch_array(name, array, Self::enable_client_state)
    }

    pub fn disable_vertex_array_ext(&mut self, name: GLuint, array: GLenum) -> GlResult {
        self.switch_array(name, array, Self::disable_client_state)
    }

    pub unsafe fn get_pointeri_v_ext(&mut self, pname: GLenum, index: GLuint, out: *mut usize) -> GlResult {
        if pname != gl::TEXTURE_COORD_ARRAY_POINTER {
            return Err(bad_enum!(pname));
        }
        // SAFETY: the program gives room for a pointer.
        self.with_coordinate_set(index, |c| unsafe { c.get_pointerv(pname, out) })
    }

    pub unsafe fn get_vertex_array_pointerv_ext(&mut self, name: GLuint, pname: GLenum, out: *mut usize) -> GlResult {
        if !is_array_pointer(pname) {
            return Err(bad_enum!(pname));
        }
        // SAFETY: the program gives room for a pointer.
        self.with_array_object(name, |c| unsafe { c.get_pointerv(pname, out) })
    }

    pub unsafe fn get_vertex_array_pointeri_v_ext(
        &mut self,
        name: GLuint,
        index: GLuint,
        pname: GLenum,
        out: *mut usize,
    ) -> GlResult {
        // SAFETY: the program gives room for a pointer.
        self.with_array_object(name, |c| unsafe {
            match pname {
                gl::VERTEX_ATTRIB_ARRAY_POINTER => c.get_vertex_attrib_pointerv(index, pname, out),
                _ => c.get_pointeri_v_ext(pname, index, out),
            }
        })
    }

    pub unsafe fn get_vertex_array_integerv_ext(&mut self, name: GLuint, pname: GLenum, out: *mut GLint) -> GlResult {
        let mut address = 0;
        let value = match is_array_state(pname) {
            true => self.with_array_object(name, |c| c.get_state(pname))?,
            // SAFETY: there is room for a pointer.
            false => unsafe { self.get_vertex_array_pointerv_ext(name, pname, &mut address) }
                .map(|()| (address as u32).into())?,
        };
        // SAFETY: the program gives room for one value.
        unsafe { value.store(out) };
        Ok(())
    }

    pub unsafe fn get_vertex_array_integeri_v_ext(
        &mut self,
        name: GLuint,
        index: GLuint,
        pname: GLenum,
        out: *mut GLint,
    ) -> GlResult {
        let mut address = 0;
        let value = self.with_array_object(name, |c| match pname {
            _ if OF_CLIENT_UNIT.contains(&pname) => c.get_indexed_state(pname, index),
            gl::VERTEX_ATTRIB_ARRAY_POINTER | gl::TEXTURE_COORD_ARRAY_POINTER => {
                // SAFETY: there is room for a pointer.
                unsafe { c.get_vertex_array_pointeri_v_ext(name, index, pname, &mut address) }
                    .map(|()| (address as u32).into())
            }
            gl::CURRENT_VERTEX_ATTRIB => Err(bad_enum!(pname)),
            _ => c.get_vertex_attrib(index, pname),
        })?;
        // SAFETY: the program gives room for one value.
        unsafe { value.store(out) };
        Ok(())
    }

    pub unsafe fn get_framebuffer_parameteriv_ext(&mut self, name: GLuint, pname: GLenum, out: *mut GLint) -> GlResult {
        self.ensure_framebuffer(name)?;
        let binding = if pname == gl::READ_BUFFER { Binding::Read } else { Binding::Draw };
        // SAFETY: the program gives room for one value.
        self.with_named(binding, name, |c| unsafe {
            match pname {
                gl::READ_BUFFER | gl::DRAW_BUFFER | gl::DRAW_BUFFER0..=gl::DRAW_BUFFER15 => {
                    c.get_state(pname).map(|value| value.store(out))
                }
                _ => c.get_framebuffer_parameteriv(FramebufferTarget::Draw, pname, out),
            }
        })
    }

    pub unsafe fn get_named_programiv_ext(
        &mut self,
        name: GLuint,
        target: Target,
        pname: GLenum,
        out: *mut GLint,
    ) -> GlResult {
        // SAFETY: the program gives room for one value.
        let get = |c: &mut Self| unsafe { c.get_programiv_arb(target, pname, out) };
        // The binding is state of the context, and not of the named program.
        if pname == gl::PROGRAM_BINDING_ARB { get(self) } else { self.with_assembly_program(name, target.to_gl(), get) }
    }

    pub fn client_attrib_default_ext(&mut self, mask: GLbitfield) {
        if mask & gl::CLIENT_PIXEL_STORE_BIT != 0 {
            (self.pixel_store, self.buffers.pixel_pack, self.buffers.pixel_unpack) = Default::default();
        }
        if mask & gl::CLIENT_VERTEX_ARRAY_BIT != 0 {
            (*self.arrays.bound, self.buffers.array) = Default::default();
            (self.arrays.restart, self.arrays.client_active_texture) = Default::default();
            self.dirty |= Dirty::VERTEX_ARRAYS;
        }
    }

    pub fn push_client_attrib_default_ext(&mut self, mask: GLbitfield) -> GlResult {
        self.push_client_attrib(mask).map(|()| self.client_attrib_default_ext(mask))
    }
}
