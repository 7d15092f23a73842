//! Uniform blocks and their bindings (OpenGL 4.6 §7.6.2, §7.6.3).

use std::sync::atomic::Ordering::Relaxed;

use smalti_glsl::{Stage, UniformBlock};

use super::name_argument;
use crate::prelude::*;

impl Context {
    fn listed_block(&self, program: GLuint, index: GLuint) -> GlResult<UniformBlock> {
        self.listed(program, |linked| &linked.blocks, index, UniformBlock::clone)
    }

    pub unsafe fn get_uniform_block_index(&mut self, program: GLuint, name: *const GLchar) -> GlResult<GLuint> {
        // SAFETY: the program gives a string.
        let (executable, name) = (self.last_link(program)?, unsafe { name_argument(name) }?);
        let mut blocks = executable.iter().flat_map(|executable| &executable.program.blocks);
        let index = blocks.position(|block| matches!(block.name.strip_prefix(name), Some("" | "[0]")));
        Ok(index.map_or(gl::INVALID_INDEX, |index| index as GLuint))
    }

    pub unsafe fn get_active_uniform_block_name(
        &mut self,
        program: GLuint,
        index: GLuint,
        room: GLsizei,
        length: *mut GLsizei,
        name: *mut GLchar,
    ) -> GlResult {
        // SAFETY: the program gives room for `room` bytes and a length.
        unsafe { memory::write_string(self.listed_block(program, index)?.name.as_bytes(), room, length, name) }
    }

    pub unsafe fn get_active_uniform_blockiv(
        &mut self,
        program: GLuint,
        index: GLuint,
        pname: GLenum,
        params: *mut GLint,
    ) -> GlResult {
        let block = self.listed_block(program, index)?;
        let referenced = |stage: Stage| vec![block.referenced[stage as usize].into()];
        let values = match pname {
            gl::UNIFORM_BLOCK_BINDING => vec![self.linked(program)?.block_binding(index)],
            gl::UNIFORM_BLOCK_DATA_SIZE => vec![block.size],
            gl::UNIFORM_BLOCK_NAME_LENGTH => vec![block.name.len() as u32 + 1],
            gl::UNIFORM_BLOCK_ACTIVE_UNIFORMS => vec![block.uniforms.len() as u32],
            gl::UNIFORM_BLOCK_ACTIVE_UNIFORM_INDICES => block.uniforms.clone().collect(),
            gl::UNIFORM_BLOCK_REFERENCED_BY_VERTEX_SHADER => referenced(Stage::Vertex),
            gl::UNIFORM_BLOCK_REFERENCED_BY_GEOMETRY_SHADER => referenced(Stage::Geometry),
            gl::UNIFORM_BLOCK_REFERENCED_BY_FRAGMENT_SHADER => referenced(Stage::Fragment),
            _ => return Err(bad_enum!(pname)),
        };
        // SAFETY: the program gives room for the values of `pname`.
        unsafe { memory::write_all(params.cast(), values) };
        Ok(())
    }

    pub fn uniform_block_binding(&mut self, program: GLuint, index: GLuint, binding: GLuint) -> GlResult {
        self.listed(program, |linked| &linked.blocks, index, |_| ())?;
        if binding as usize >= limits::MAX_UNIFORM_BUFFER_BINDINGS {
            return Err(invalid_value!("uniformBlockBinding {binding} is not below GL_MAX_UNIFORM_BUFFER_BINDINGS"));
        }
        let executable = self.linked(program)?;
        if executable.block_bindings[index as usize].swap(binding, Relaxed) != binding {
            executable.note_edit();
            self.dirty |= Dirty::UNIFORM_BUFFERS;
        }
        Ok(())
    }
}
