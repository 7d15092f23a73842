//! Subroutine uniforms, whose values belong to the context and not to the program (OpenGL 4.6 §7.9).

use smalti_glsl::{LinkedStage, Stage};

use super::resources::Interface;
use crate::prelude::*;

/// For each active location of a stage's subroutine uniforms: the location, its word, and what it can select.
fn selectors(stage: &LinkedStage) -> impl Iterator<Item = (usize, usize, &[u32])> {
    stage.subroutine_uniforms.iter().flat_map(|uniform| {
        let elements = 0..uniform.array_length.unwrap_or(1);
        elements.map(|at| ((uniform.location + at) as usize, (uniform.word + at) as usize, &uniform.compatible[..]))
    })
}

impl Context {
    pub unsafe fn get_subroutine_uniform_location(
        &mut self,
        program: GLuint,
        stage: Stage,
        name: *const GLchar,
    ) -> GlResult<GLint> {
        // SAFETY: the program gives a string.
        unsafe { self.resource_location(program, Interface::SubroutineUniform(stage), name, false) }
    }

    pub unsafe fn get_subroutine_index(
        &mut self,
        program: GLuint,
        stage: Stage,
        name: *const GLchar,
    ) -> GlResult<GLuint> {
        // SAFETY: the program gives a string.
        unsafe { self.resource_index(program, Interface::Subroutine(stage), name) }
    }

    pub unsafe fn get_active_subroutine_uniformiv(
        &mut self,
        program: GLuint,
        stage: Stage,
        index: GLuint,
        pname: GLenum,
        out: *mut GLint,
    ) -> GlResult {
        let property = match pname {
            gl::NUM_COMPATIBLE_SUBROUTINES | gl::COMPATIBLE_SUBROUTINES => pname,
            gl::UNIFORM_SIZE => gl::ARRAY_SIZE,
            gl::UNIFORM_NAME_LENGTH => gl::NAME_LENGTH,
            _ => return Err(bad_enum!(pname)),
        };
        let values = self.resource_property(program, Interface::SubroutineUniform(stage), index, property);
        // SAFETY: the program gives room for the values of `pname`.
        values.map(|values| unsafe { memory::write_all(out, values) })
    }

    pub unsafe fn get_active_subroutine_uniform_name(
        &mut self,
        program: GLuint,
        stage: Stage,
        index: GLuint,
        room: GLsizei,
        length: *mut GLsizei,
        out: *mut GLchar,
    ) -> GlResult {
        let name = self.resource_name(program, Interface::SubroutineUniform(stage), index)?;
        // SAFETY: the program gives room for `room` bytes and a length.
        unsafe { memory::write_string(name.as_bytes(), room, length, out) }
    }

    pub unsafe fn get_active_subroutine_name(
        &mut self,
        program: GLuint,
        stage: Stage,
        index: GLuint,
        room: GLsizei,
        length: *mut GLsizei,
        out: *mut GLchar,
    ) -> GlResult {
        let name = self.resource_name(program, Interface::Subroutine(stage), index)?;
        // SAFETY: the program gives room for `room` bytes and a length.
        unsafe { memory::write_string(name.as_bytes(), room, length, out) }
    }

    pub unsafe fn get_program_stageiv(
        &mut self,
        program: GLuint,
        stage: Stage,
        pname: GLenum,
        out: *mut GLint,
    ) -> GlResult {
        let (functions, uniforms) = (Interface::Subroutine(stage), Interface::SubroutineUniform(stage));
        let value = match pname {
            gl::ACTIVE_SUBROUTINES => self.resource_count(program, functions)?,
            gl::ACTIVE_SUBROUTINE_UNIFORMS => self.resource_count(program, uniforms)?,
            gl::ACTIVE_SUBROUTINE_MAX_LENGTH => self.resource_maximum(program, functions, gl::NAME_LENGTH)?,
            gl::ACTIVE_SUBROUTINE_UNIFORM_MAX_LENGTH => self.resource_maximum(program, uniforms, gl::NAME_LENGTH)?,
            gl::ACTIVE_SUBROUTINE_UNIFORM_LOCATIONS => {
                let executable = self.last_link(program)?;
                executable
                    .and_then(|executable| Some(executable.program.stage(stage)?.subroutine_locations as GLint))
                    .unwrap_or(0)
            }
            _ => return Err(bad_enum!(pname)),
        };
        // SAFETY: the program gives room for one value.
        unsafe { memory::write(out, value) };
        Ok(())
    }

    /// A stage of the program in use, and this context's words for it.
    fn subroutine_state(&mut self, stage: Stage) -> GlResult<(&LinkedStage, &mut [u32])> {
        let instance = self.programs.user_mut(stage);
        let found =
            instance.and_then(|instance| Some((instance.executable.program.stage(stage)?, &mut instance.words[..])));
        found.ok_or_else(|| invalid_operation!("no program is active for the {stage} stage"))
    }

    pub unsafe fn uniform_subroutinesuiv(&mut self, stage: Stage, count: GLsizei, indices: *const GLuint) -> GlResult {
        let (linked, words) = self.subroutine_state(stage)?;
        if count != linked.subroutine_locations as GLsizei {
            return Err(invalid_value!(
                "count {count} is not the number of locations, {}",
                linked.subroutine_locations
            ));
        }
        // SAFETY: the program gives `count` indices.
        let indices = unsafe { memory::slice(indices, count) }?;
        for (location, _, compatible) in selectors(linked) {
            let index = indices[location];
            if !linked.subroutines.iter().any(|subroutine| subroutine.index == index) {
                return Err(invalid_value!("index {index} is not that of a subroutine"));
            } else if !compatible.contains(&index) {
                return Err(invalid_operation!("subroutine {index} does not have the type of location {location}"));
            }
        }
        selectors(linked).for_each(|(location, word, _)| words[word] = indices[location]);
        Ok(())
    }

    pub unsafe fn get_uniform_subroutineuiv(&mut self, stage: Stage, location: GLint, params: *mut GLuint) -> GlResult {
        let (linked, words) = self.subroutine_state(stage)?;
        if location as u32 >= linked.subroutine_locations {
            return Err(invalid_value!("location {location} is not below {}", linked.subroutine_locations));
        }
        let selector = selectors(linked).find(|selector| selector.0 == location as usize);
        // SAFETY: the program gives room for one value.
        unsafe { memory::write(params, selector.map_or(gl::INVALID_INDEX, |(_, word, _)| words[word])) };
        Ok(())
    }
}
