//! The older queries of attributes, outputs, uniforms and feedback varyings, in terms of the program's interfaces.

use smalti_glsl::Stage;

use super::resources::Interface;
use crate::prelude::*;

/// Where a `glGetActive*` function puts the name's length, the size, the type and the name.
type Description = (*mut GLsizei, *mut GLint, *mut GLenum, *mut GLchar);

impl Context {
    pub(super) fn has_stage(&self, program: GLuint, stage: Stage) -> GlResult<bool> {
        Ok(self.last_link(program)?.is_some_and(|executable| executable.program.stage(stage).is_some()))
    }

    /// # Safety
    /// Each pointer must be null or have room for its value, the name for `room` bytes.
    unsafe fn describe(
        &self,
        program: GLuint,
        interface: Interface,
        index: GLuint,
        room: GLsizei,
        (length, size, token, name): Description,
    ) -> GlResult {
        // SAFETY: passed on from the caller.
        unsafe {
            memory::write_string(self.resource_name(program, interface, index)?.as_bytes(), room, length, name)?;
            memory::write(size, self.resource_property(program, interface, index, gl::ARRAY_SIZE)?[0]);
            memory::write(token, self.resource_property(program, interface, index, gl::TYPE)?[0] as GLenum);
        }
        Ok(())
    }

    #[expect(clippy::too_many_arguments, reason = "the GL function has them")]
    pub unsafe fn get_active_attrib(
        &mut self,
        program: GLuint,
        index: GLuint,
        room: GLsizei,
        length: *mut GLsizei,
        size: *mut GLint,
        token: *mut GLenum,
        name: *mut GLchar,
    ) -> GlResult {
        if !self.has_stage(program, Stage::Vertex)? {
            return Err(invalid_value!("program {program} has not been linked with a vertex shader"));
        }
        // SAFETY: the program gives room for each value.
        unsafe { self.describe(program, Interface::Input, index, room, (length, size, token, name)) }
    }

    #[expect(clippy::too_many_arguments, reason = "the GL function has them")]
    pub unsafe fn get_active_uniform(
        &mut self,
        program: GLuint,
        index: GLuint,
        room: GLsizei,
        length: *mut GLsizei,
        size: *mut GLint,
        token: *mut GLenum,
        name: *mut GLchar,
    ) -> GlResult {
        // SAFETY: the program gives room for each value.
        unsafe { self.describe(program, Interface::Uniform, index, room, (length, size, token, name)) }
    }

    #[expect(clippy::too_many_arguments, reason = "the GL function has them")]
    pub unsafe fn get_transform_feedback_varying(
        &mut self,
        program: GLuint,
        index: GLuint,
        room: GLsizei,
        length: *mut GLsizei,
        size: *mut GLint,
        token: *mut GLenum,
        name: *mut GLchar,
    ) -> GlResult {
        // SAFETY: the program gives room for each value.
        unsafe { self.describe(program, Interface::FeedbackVarying, index, room, (length, size, token, name)) }
    }

    pub unsafe fn get_active_uniform_name(
        &mut self,
        program: GLuint,
        index: GLuint,
        room: GLsizei,
        length: *mut GLsizei,
        name: *mut GLchar,
    ) -> GlResult {
        // SAFETY: the program gives room for the name and its length.
        unsafe { self.get_program_resource_name(program, gl::UNIFORM, index, room, length, name) }
    }

    pub unsafe fn get_active_uniformsiv(
        &mut self,
        program: GLuint,
        count: GLsizei,
        indices: *const GLuint,
        pname: GLenum,
        params: *mut GLint,
    ) -> GlResult {
        self.program_object(program)?;
        let property = match pname {
            gl::UNIFORM_TYPE => gl::TYPE,
            gl::UNIFORM_SIZE => gl::ARRAY_SIZE,
            gl::UNIFORM_NAME_LENGTH => gl::NAME_LENGTH,
            gl::UNIFORM_BLOCK_INDEX => gl::BLOCK_INDEX,
            gl::UNIFORM_OFFSET => gl::OFFSET,
            gl::UNIFORM_ARRAY_STRIDE => gl::ARRAY_STRIDE,
            gl::UNIFORM_MATRIX_STRIDE => gl::MATRIX_STRIDE,
            gl::UNIFORM_IS_ROW_MAJOR => gl::IS_ROW_MAJOR,
            gl::UNIFORM_ATOMIC_COUNTER_BUFFER_INDEX => gl::ATOMIC_COUNTER_BUFFER_INDEX,
            _ => return Err(bad_enum!(pname)),
        };
        let value = |&index| self.resource_property(program, Interface::Uniform, index, property);
        // SAFETY: the program gives `count` indices, and room for as many values.
        unsafe {
            let indices = memory::slice(indices, count)?;
            indices.iter().try_for_each(|index| value(index).map(drop))?;
            memory::write_all(params, indices.iter().flat_map(value).flatten());
        }
        Ok(())
    }

    pub unsafe fn get_uniform_indices(
        &mut self,
        program: GLuint,
        count: GLsizei,
        names: *const *const GLchar,
        indices: *mut GLuint,
    ) -> GlResult {
        self.program_object(program)?;
        // SAFETY: the program gives `count` strings, and room for as many indices.
        unsafe {
            let index = |&name| self.resource_index(program, Interface::Uniform, name).unwrap_or(gl::INVALID_INDEX);
            memory::write_all(indices, memory::slice(names, count)?.iter().map(index));
        }
        Ok(())
    }

    /// The location or index of an input of the vertex shader or an output of the fragment shader.
    ///
    /// # Safety
    /// `name` must be null or end in a NUL.
    unsafe fn outer_location(
        &self,
        program: GLuint,
        stage: Stage,
        name: *const GLchar,
        of_index: bool,
    ) -> GlResult<GLint> {
        let interface = if stage == Stage::Vertex { Interface::Input } else { Interface::Output };
        // SAFETY: passed on from the caller.
        let location = unsafe { self.resource_location(program, interface, name, of_index) }?;
        Ok(if self.has_stage(program, stage)? { location } else { -1 })
    }

    pub unsafe fn get_attrib_location(&mut self, program: GLuint, name: *const GLchar) -> GlResult<GLint> {
        // SAFETY: the program gives a string.
        unsafe { self.outer_location(program, Stage::Vertex, name, false) }
    }

    pub unsafe fn get_frag_data_location(&mut self, program: GLuint, name: *const GLchar) -> GlResult<GLint> {
        // SAFETY: the program gives a string.
        unsafe { self.outer_location(program, Stage::Fragment, name, false) }
    }

    pub unsafe fn get_frag_data_index(&mut self, program: GLuint, name: *const GLchar) -> GlResult<GLint> {
        // SAFETY: the program gives a string.
        unsafe { self.outer_location(program, Stage::Fragment, name, true) }
    }
}
