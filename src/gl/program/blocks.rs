//! Uniform blocks, storage blocks and atomic counter buffers, and their bindings (OpenGL 4.6 §7.6.2 to §7.8).

use std::sync::atomic::Ordering::Relaxed;

use smalti_glsl::BufferKind;

use super::resources::{Interface, referenced_by};
use super::tokens::stage_of;
use crate::prelude::*;

/// The queries of one kind of buffer: those of [`PROPERTIES`], and then whether each stage uses it.
struct Queries([GLenum; 4], [GLenum; 6]);

const PROPERTIES: [GLenum; 4] =
    [gl::BUFFER_BINDING, gl::BUFFER_DATA_SIZE, gl::NUM_ACTIVE_VARIABLES, gl::ACTIVE_VARIABLES];

const UNIFORM_BLOCK_QUERIES: Queries = Queries(
    [
        gl::UNIFORM_BLOCK_BINDING,
        gl::UNIFORM_BLOCK_DATA_SIZE,
        gl::UNIFORM_BLOCK_ACTIVE_UNIFORMS,
        gl::UNIFORM_BLOCK_ACTIVE_UNIFORM_INDICES,
    ],
    [
        gl::UNIFORM_BLOCK_REFERENCED_BY_VERTEX_SHADER,
        gl::UNIFORM_BLOCK_REFERENCED_BY_TESS_CONTROL_SHADER,
        gl::UNIFORM_BLOCK_REFERENCED_BY_TESS_EVALUATION_SHADER,
        gl::UNIFORM_BLOCK_REFERENCED_BY_GEOMETRY_SHADER,
        gl::UNIFORM_BLOCK_REFERENCED_BY_FRAGMENT_SHADER,
        gl::UNIFORM_BLOCK_REFERENCED_BY_COMPUTE_SHADER,
    ],
);

const COUNTER_BUFFER_QUERIES: Queries = Queries(
    [
        gl::ATOMIC_COUNTER_BUFFER_BINDING,
        gl::ATOMIC_COUNTER_BUFFER_DATA_SIZE,
        gl::ATOMIC_COUNTER_BUFFER_ACTIVE_ATOMIC_COUNTERS,
        gl::ATOMIC_COUNTER_BUFFER_ACTIVE_ATOMIC_COUNTER_INDICES,
    ],
    [
        gl::ATOMIC_COUNTER_BUFFER_REFERENCED_BY_VERTEX_SHADER,
        gl::ATOMIC_COUNTER_BUFFER_REFERENCED_BY_TESS_CONTROL_SHADER,
        gl::ATOMIC_COUNTER_BUFFER_REFERENCED_BY_TESS_EVALUATION_SHADER,
        gl::ATOMIC_COUNTER_BUFFER_REFERENCED_BY_GEOMETRY_SHADER,
        gl::ATOMIC_COUNTER_BUFFER_REFERENCED_BY_FRAGMENT_SHADER,
        gl::ATOMIC_COUNTER_BUFFER_REFERENCED_BY_COMPUTE_SHADER,
    ],
);

impl Queries {
    fn property(&self, pname: GLenum) -> Option<GLenum> {
        let plain = self.0.iter().position(|&query| query == pname).map(|at| PROPERTIES[at]);
        plain.or_else(|| stage_of(self.1, pname).map(referenced_by))
    }
}

impl Context {
    pub unsafe fn get_uniform_block_index(&mut self, program: GLuint, name: *const GLchar) -> GlResult<GLuint> {
        // SAFETY: the program gives a string.
        unsafe { self.get_program_resource_index(program, gl::UNIFORM_BLOCK, name) }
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
        unsafe { self.get_program_resource_name(program, gl::UNIFORM_BLOCK, index, room, length, name) }
    }

    fn buffer_values(&self, program: GLuint, kind: BufferKind, index: GLuint, pname: GLenum) -> GlResult<Vec<GLint>> {
        self.resource_name(program, Interface::Block(kind), index)?;
        let property = match (kind, pname) {
            (BufferKind::Uniform, gl::UNIFORM_BLOCK_NAME_LENGTH) => Some(gl::NAME_LENGTH),
            (BufferKind::Uniform, _) => UNIFORM_BLOCK_QUERIES.property(pname),
            _ => COUNTER_BUFFER_QUERIES.property(pname),
        };
        self.resource_property(program, Interface::Block(kind), index, property.ok_or_else(|| bad_enum!(pname))?)
    }

    pub unsafe fn get_active_uniform_blockiv(
        &mut self,
        program: GLuint,
        index: GLuint,
        pname: GLenum,
        params: *mut GLint,
    ) -> GlResult {
        // SAFETY: the program gives room for the values of `pname`.
        self.buffer_values(program, BufferKind::Uniform, index, pname)
            .map(|values| unsafe { memory::write_all(params, values) })
    }

    pub unsafe fn get_active_atomic_counter_bufferiv(
        &mut self,
        program: GLuint,
        index: GLuint,
        pname: GLenum,
        params: *mut GLint,
    ) -> GlResult {
        let values = self.buffer_values(program, BufferKind::AtomicCounter, index, pname);
        // SAFETY: the program gives room for the values of `pname`.
        values.map(|values| unsafe { memory::write_all(params, values) })
    }

    fn bind_block(
        &mut self,
        program: GLuint,
        kind: BufferKind,
        index: GLuint,
        binding: GLuint,
        limit: usize,
    ) -> GlResult {
        self.resource_name(program, Interface::Block(kind), index)?;
        if binding as usize >= limit {
            return Err(invalid_value!("binding {binding} is not below the number of binding points, {limit}"));
        }
        let executable = self.linked(program)?;
        if executable.block_bindings[kind as usize][index as usize].swap(binding, Relaxed) != binding {
            executable.note_edit();
            self.dirty |= Dirty::UNIFORM_BUFFERS;
        }
        Ok(())
    }

    pub fn uniform_block_binding(&mut self, program: GLuint, index: GLuint, binding: GLuint) -> GlResult {
        self.bind_block(program, BufferKind::Uniform, index, binding, limits::MAX_UNIFORM_BUFFER_BINDINGS)
    }

    pub fn shader_storage_block_binding(&mut self, program: GLuint, index: GLuint, binding: GLuint) -> GlResult {
        self.bind_block(program, BufferKind::Storage, index, binding, limits::MAX_SHADER_STORAGE_BUFFER_BINDINGS)
    }
}
