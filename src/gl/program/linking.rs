//! Program objects: attaching shaders, what is set before linking, linking and validation (OpenGL 4.6 §7.3).

use std::sync::Arc;

use smalti_glsl::{InputPrimitive, LinkOptions, Stage};
use smalti_ir::shader::OutputTopology;

use super::executable::Executable;
use super::introspection::array_name;
use super::shaders::{ShaderObject, compiler_limits};
use super::{Lifetime, Object, name_argument, size_with_nul};
use crate::prelude::*;

gl_enum! { pub enum BufferMode: "a feedback buffer mode" { Interleaved = INTERLEAVED_ATTRIBS, Separate = SEPARATE_ATTRIBS } }

gl_enum! {
    impl InputPrimitive: "a geometry shader input" {
        Points = POINTS, Lines = LINES, LinesAdjacency = LINES_ADJACENCY, Triangles = TRIANGLES,
        TrianglesAdjacency = TRIANGLES_ADJACENCY,
    }
}

gl_enum! { impl OutputTopology: "a geometry shader output" { Points = POINTS, LineStrip = LINE_STRIP, TriangleStrip = TRIANGLE_STRIP } }

/// A program's shaders and settings, and what linking them last gave.
#[derive(Default)]
pub struct ProgramObject {
    pub(super) lifetime: Lifetime,
    pub(super) shaders: Vec<Handle<ShaderObject>>,
    options: LinkOptions,
    pub(super) executable: Option<Arc<Executable>>,
    validated: bool,
    log: String,
}

impl ProgramObject {
    fn link(&self, is_core: bool) -> Result<Executable, String> {
        if self.shaders.is_empty() && is_core {
            return Err("error: no shaders are attached".into());
        }
        let compiled = |shader: &Handle<ShaderObject>| {
            shader
                .read()
                .compiled
                .clone()
                .ok_or_else(|| format!("error: shader {} has not been compiled successfully", shader.name()))
        };
        let shaders = self.shaders.iter().map(compiled).collect::<Result<Vec<_>, _>>()?;
        let shaders: Vec<_> = shaders.iter().map(Arc::as_ref).collect();
        Executable::link(&shaders, &self.options, &compiler_limits()).map_err(|error| error.to_string())
    }
}

/// A name that the program binds to a location.
///
/// # Safety
/// `name` must be null or end in a NUL.
unsafe fn bindable_name(name: *const GLchar) -> GlResult<String> {
    // SAFETY: passed on from the caller.
    match unsafe { name_argument(name) }? {
        name if name.starts_with("gl_") => Err(invalid_operation!("name {name} starts with gl_")),
        name => Ok(name.into()),
    }
}

/// The `*_MAX_LENGTH` of some names.
fn longest(names: impl Iterator<Item = impl AsRef<str>>) -> Value {
    size_with_nul(names.map(|name| name.as_ref().len()).max().unwrap_or(0)).into()
}

impl Context {
    pub fn create_program(&mut self) -> GlResult<GLuint> {
        self.shared.programs.create(|name| Object::Program(Handle::new(name, ProgramObject::default())))
    }

    pub fn attach_shader(&mut self, program: GLuint, shader: GLuint) -> GlResult {
        let (program, shader) = (self.program_object(program)?, self.shader_object(shader)?);
        let shaders = &mut program.write().shaders;
        if shaders.contains(&shader) {
            return Err(invalid_operation!("shader {} is already attached", shader.name()));
        }
        shader.write().lifetime.holders += 1;
        shaders.push(shader);
        Ok(())
    }

    pub fn detach_shader(&mut self, program: GLuint, shader: GLuint) -> GlResult {
        let (program, shader) = (self.program_object(program)?, self.shader_object(shader)?);
        let shaders = &mut program.write().shaders;
        let index = shaders.iter().position(|attached| *attached == shader);
        shaders.remove(index.ok_or_else(|| invalid_operation!("shader {} is not attached", shader.name()))?);
        self.shared.update_shader(&shader, |lifetime| lifetime.holders -= 1);
        Ok(())
    }

    pub unsafe fn get_attached_shaders(
        &mut self,
        program: GLuint,
        max_count: GLsizei,
        count: *mut GLsizei,
        out: *mut GLuint,
    ) -> GlResult {
        let (room, program) = (non_negative!(max_count), self.program_object(program)?);
        let shaders = &program.read().shaders;
        // SAFETY: the program gives room for `max_count` names and a count.
        unsafe {
            memory::write_all(out, shaders.iter().take(room).map(Handle::name));
            memory::write(count, shaders.len().min(room) as GLsizei);
        }
        Ok(())
    }

    pub unsafe fn bind_attrib_location(&mut self, program: GLuint, index: GLuint, name: *const GLchar) -> GlResult {
        // SAFETY: the program gives a string.
        let (program, name) = (self.program_object(program)?, unsafe { bindable_name(name) }?);
        if index as usize >= limits::MAX_VERTEX_ATTRIBS {
            return Err(invalid_value!("index {index} is not below GL_MAX_VERTEX_ATTRIBS"));
        }
        program.write().options.attribute_locations.insert(name, index);
        Ok(())
    }

    pub unsafe fn bind_frag_data_location(&mut self, program: GLuint, color: GLuint, name: *const GLchar) -> GlResult {
        // SAFETY: the program gives a string.
        unsafe { self.bind_frag_data_location_indexed(program, color, 0, name) }
    }

    pub unsafe fn bind_frag_data_location_indexed(
        &mut self,
        program: GLuint,
        color: GLuint,
        index: GLuint,
        name: *const GLchar,
    ) -> GlResult {
        // SAFETY: the program gives a string.
        let (program, name) = (self.program_object(program)?, unsafe { bindable_name(name) }?);
        let Some(&limit) = [limits::MAX_DRAW_BUFFERS, limits::MAX_DUAL_SOURCE_DRAW_BUFFERS].get(index as usize) else {
            return Err(invalid_value!("index {index} is not 0 or 1"));
        };
        if color as usize >= limit {
            return Err(invalid_value!("colorNumber {color} is not below {limit}, the limit for index {index}"));
        }
        program.write().options.fragment_locations.insert(name, (color, index));
        Ok(())
    }

    pub unsafe fn transform_feedback_varyings(
        &mut self,
        program: GLuint,
        count: GLsizei,
        varyings: *const *const GLchar,
        mode: BufferMode,
    ) -> GlResult {
        if mode == BufferMode::Separate && non_negative!(count) > limits::MAX_TRANSFORM_FEEDBACK_SEPARATE_ATTRIBS {
            return Err(invalid_value!("count {count} is above GL_MAX_TRANSFORM_FEEDBACK_SEPARATE_ATTRIBS"));
        }
        // SAFETY: the program gives `count` strings.
        let names =
            unsafe { memory::slice(varyings, count)?.iter().map(|&name| name_argument(name).map(String::from)) };
        let (names, program) = (names.collect::<GlResult<_>>()?, self.program_object(program)?);
        let options = &mut program.write().options;
        (options.feedback_varyings, options.separate_feedback) = (names, mode == BufferMode::Separate);
        Ok(())
    }

    pub fn link_program(&mut self, program: GLuint) -> GlResult {
        let (handle, in_use) = (self.program_object(program)?, program == self.programs.current_name());
        if self.last_link(program)?.is_some_and(|executable| self.feedback.uses(executable.id)) {
            return Err(invalid_operation!("transform feedback is active with program {program}"));
        }
        let mut object = handle.write();
        let outcome = object.link(self.is_core()).map(Arc::new);
        object.log = outcome.as_ref().map_or_else(|error| format!("{error}\n"), |_| String::new());
        (object.executable, object.validated) = (outcome.as_ref().ok().cloned(), false);
        drop(object);
        match outcome {
            Ok(executable) if in_use => self.install(Some(executable)),
            outcome => self
                .report_compiler_failure(outcome.err().map(|error| format!("program {program} did not link: {error}"))),
        }
        Ok(())
    }

    /// OpenGL 4.6 §11.1.3.11.
    pub fn validate_program(&mut self, program: GLuint) -> GlResult {
        let handle = self.program_object(program)?;
        let mut object = handle.write();
        let clash = object.executable.as_ref().map(|executable| executable.sampler_clash());
        object.validated = clash == Some(None);
        if let Some(clash) = clash {
            object.log = clash.map(|clash| format!("error: {clash}\n")).unwrap_or_default();
        }
        Ok(())
    }

    pub(super) fn program_value(&self, program: GLuint, pname: GLenum) -> GlResult<Value> {
        let handle = self.program_object(program)?;
        let object = handle.read();
        let linked = object.executable.as_ref().map(|executable| &executable.program);
        let attributes = linked.iter().flat_map(|linked| &linked.attributes);
        let uniforms = linked.iter().flat_map(|linked| &linked.uniforms);
        let blocks = linked.iter().flat_map(|linked| &linked.blocks);
        let varyings = linked.iter().flat_map(|linked| &linked.feedback.varyings);
        let geometry = || {
            let found = linked.and_then(|linked| linked.geometry_input.zip(linked.stage(Stage::Geometry)));
            found.ok_or_else(|| invalid_operation!("program {program} has not been linked with a geometry shader"))
        };
        Ok(match pname {
            gl::DELETE_STATUS => object.lifetime.deleted.into(),
            gl::LINK_STATUS => linked.is_some().into(),
            gl::VALIDATE_STATUS => object.validated.into(),
            gl::INFO_LOG_LENGTH => size_with_nul(object.log.len()).into(),
            gl::ATTACHED_SHADERS => object.shaders.len().into(),
            gl::ACTIVE_ATTRIBUTES => attributes.count().into(),
            gl::ACTIVE_ATTRIBUTE_MAX_LENGTH => {
                longest(attributes.map(|attribute| array_name(&attribute.name, attribute.ty.is_array())))
            }
            gl::ACTIVE_UNIFORMS => uniforms.count().into(),
            gl::ACTIVE_UNIFORM_MAX_LENGTH => {
                longest(uniforms.map(|uniform| array_name(&uniform.name, uniform.array_length.is_some())))
            }
            gl::ACTIVE_UNIFORM_BLOCKS => blocks.count().into(),
            gl::ACTIVE_UNIFORM_BLOCK_MAX_NAME_LENGTH => longest(blocks.map(|block| &block.name)),
            gl::TRANSFORM_FEEDBACK_VARYINGS => varyings.count().into(),
            gl::TRANSFORM_FEEDBACK_VARYING_MAX_LENGTH => longest(varyings.map(|(name, _)| name)),
            gl::TRANSFORM_FEEDBACK_BUFFER_MODE if object.options.separate_feedback => BufferMode::Separate.into(),
            gl::TRANSFORM_FEEDBACK_BUFFER_MODE => BufferMode::Interleaved.into(),
            gl::GEOMETRY_INPUT_TYPE => geometry()?.0.into(),
            gl::GEOMETRY_OUTPUT_TYPE => geometry()?.1.shader.properties.output_topology.into(),
            gl::GEOMETRY_VERTICES_OUT => geometry()?.1.shader.properties.max_vertices.into(),
            _ => return Err(bad_enum!(pname)),
        })
    }

    pub unsafe fn get_programiv(&mut self, program: GLuint, pname: GLenum, params: *mut GLint) -> GlResult {
        // SAFETY: the program gives room for one value.
        self.program_value(program, pname).map(|value| unsafe { value.store(params) })
    }

    pub unsafe fn get_program_info_log(
        &mut self,
        program: GLuint,
        size: GLsizei,
        length: *mut GLsizei,
        out: *mut GLchar,
    ) -> GlResult {
        // SAFETY: the program gives room for `size` bytes and a length.
        unsafe { memory::write_string(self.program_object(program)?.read().log.as_bytes(), size, length, out) }
    }
}
