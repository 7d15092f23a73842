//! Program objects: attaching shaders, what is set before linking, linking and validation (OpenGL 4.6 §7.3).

use std::sync::Arc;

use smalti_glsl::{BufferKind, LinkOptions, Stage};

use super::executable::{Executable, sampler_clash};
use super::resources::Interface;
use super::shaders::ShaderObject;
use super::{Lifetime, Object, name_argument, size_with_nul};
use crate::gl::allocation::ensure_room;
use crate::prelude::*;

gl_enum! { pub enum BufferMode: "a feedback buffer mode" { Interleaved = INTERLEAVED_ATTRIBS, Separate = SEPARATE_ATTRIBS } }

/// A program's shaders and settings, and what linking them last gave.
#[derive(Default)]
pub struct ProgramObject {
    pub(super) lifetime: Lifetime,
    pub(super) shaders: Vec<Handle<ShaderObject>>,
    pub(super) options: LinkOptions,
    pub(super) executable: Option<Arc<Executable>>,
    /// The last executable that it had, which stays in use after a link fails.
    pub(super) installed: Option<Arc<Executable>>,
    /// `GL_PROGRAM_BINARY_RETRIEVABLE_HINT`, as it was set and as of the last link.
    wants_binary: bool,
    wanted_binary: bool,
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
        Executable::link(shaders, self.options.clone()).map_err(|error| error.to_string())
    }

    fn value(&self, pname: GLenum) -> GlResult<Value> {
        let linked = self.executable.as_ref().map(|executable| &executable.program);
        let shader = |stage| {
            let found = linked.and_then(|linked| linked.stage(stage)).map(|stage| &stage.shader);
            found.ok_or_else(|| invalid_operation!("the program has not been linked with a {stage} shader"))
        };
        let geometry = || shader(Stage::Geometry).map(|shader| &shader.properties);
        let tessellation = || shader(Stage::TessEvaluation).map(|shader| shader.properties.tessellation);
        Ok(match pname {
            gl::DELETE_STATUS => self.lifetime.deleted.into(),
            gl::LINK_STATUS => linked.is_some().into(),
            gl::VALIDATE_STATUS => self.validated.into(),
            gl::INFO_LOG_LENGTH => size_with_nul(self.log.len()).into(),
            gl::ATTACHED_SHADERS => self.shaders.len().into(),
            gl::PROGRAM_SEPARABLE => self.options.separable.into(),
            gl::PROGRAM_BINARY_RETRIEVABLE_HINT => self.wanted_binary.into(),
            gl::PROGRAM_BINARY_LENGTH => {
                self.executable.as_deref().map(super::binary::encode).transpose()?.map_or(0, |bytes| bytes.len()).into()
            }
            gl::TRANSFORM_FEEDBACK_BUFFER_MODE if self.options.separate_feedback => BufferMode::Separate.into(),
            gl::TRANSFORM_FEEDBACK_BUFFER_MODE => BufferMode::Interleaved.into(),
            gl::TESS_CONTROL_OUTPUT_VERTICES => shader(Stage::TessControl)?.control_points.len().into(),
            gl::TESS_GEN_MODE => tessellation()?.domain.into(),
            gl::TESS_GEN_SPACING => tessellation()?.spacing.into(),
            gl::TESS_GEN_VERTEX_ORDER => if tessellation()?.clockwise { gl::CW } else { gl::CCW }.into(),
            gl::TESS_GEN_POINT_MODE => tessellation()?.point_mode.into(),
            gl::GEOMETRY_INPUT_TYPE => geometry()
                .map(|_| linked.and_then(|linked| linked.geometry_input))?
                .map_or(gl::NONE, GlEnum::to_gl)
                .into(),
            gl::GEOMETRY_OUTPUT_TYPE => geometry()?.output_topology.into(),
            gl::GEOMETRY_VERTICES_OUT => geometry()?.max_vertices.into(),
            gl::GEOMETRY_SHADER_INVOCATIONS => geometry()?.invocations.max(1).into(),
            gl::COMPUTE_WORK_GROUP_SIZE => shader(Stage::Compute)?.properties.work_group_size.into(),
            _ => return Err(bad_enum!(pname)),
        })
    }
}

/// A name that the program binds to a location.
///
/// # Safety
/// `name` must be null or end in a NUL.
unsafe fn bindable_name(name: *const GLchar) -> GlResult<String> {
    // SAFETY: passed on from the caller.
    match unsafe { kept_name(name) }? {
        name if name.starts_with("gl_") => Err(invalid_operation!("name {name:.100} starts with gl_")),
        name => Ok(name),
    }
}

/// A copy of a name, of which linking makes a few more.
///
/// # Safety
/// `name` must be null or end in a NUL.
unsafe fn kept_name(name: *const GLchar) -> GlResult<String> {
    // SAFETY: passed on from the caller.
    let name = unsafe { name_argument(name) }?;
    ensure_room(4 * name.len()).map(|()| name.into())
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
        let stage = shader.read().stage;
        if self.is_es() && shaders.iter().any(|attached| attached.read().stage == stage) {
            return Err(invalid_operation!("a {stage} shader is already attached"));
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
        let varyings = unsafe { memory::slice(varyings, count) }?;
        // SAFETY: as above.
        let bytes = |&name| unsafe { name_argument(name) }.map(|name| name.len() + 2 * size_of::<String>());
        ensure_room(4 * varyings.iter().map(bytes).sum::<GlResult<usize>>()?)?;
        // SAFETY: as above.
        let names = varyings.iter().map(|&name| unsafe { kept_name(name) });
        let (names, program) = (names.collect::<GlResult<Vec<_>>>()?, self.program_object(program)?);
        let count = |prefix| names.iter().filter(|name| name.starts_with(prefix)).count();
        if mode == BufferMode::Separate && count("gl_NextBuffer") + count("gl_SkipComponents") > 0 {
            return Err(invalid_operation!("gl_NextBuffer and gl_SkipComponents need GL_INTERLEAVED_ATTRIBS"));
        } else if count("gl_NextBuffer") >= limits::MAX_TRANSFORM_FEEDBACK_BUFFERS {
            return Err(invalid_operation!("gl_NextBuffer goes past GL_MAX_TRANSFORM_FEEDBACK_BUFFERS"));
        }
        let options = &mut program.write().options;
        (options.feedback_varyings, options.separate_feedback) = (names, mode == BufferMode::Separate);
        Ok(())
    }

    pub fn program_parameteri(&mut self, program: GLuint, pname: GLenum, value: GLint) -> GlResult {
        let handle = self.program_object(program)?;
        let object = &mut *handle.write();
        let flag = match pname {
            gl::PROGRAM_SEPARABLE => &mut object.options.separable,
            gl::PROGRAM_BINARY_RETRIEVABLE_HINT => &mut object.wants_binary,
            _ => return Err(bad_enum!(pname)),
        };
        if !matches!(value, 0 | 1) {
            return Err(invalid_value!("value {value} is not GL_TRUE or GL_FALSE"));
        }
        *flag = value == 1;
        Ok(())
    }

    pub(super) fn require_relinkable(&self, program: GLuint) -> GlResult {
        if self.last_link(program)?.is_some_and(|executable| self.feedback.uses(executable.id)) {
            return Err(invalid_operation!("transform feedback is active with program {program}"));
        }
        Ok(())
    }

    pub fn link_program(&mut self, program: GLuint) -> GlResult {
        self.require_relinkable(program)?;
        let outcome = self.program_object(program)?.read().link(self.is_core());
        self.finish_link(program, outcome)
    }

    /// Gives a program its new executable, or the reason that it has none.
    pub(super) fn finish_link(&mut self, program: GLuint, outcome: Result<Executable, String>) -> GlResult {
        let (handle, outcome) = (self.program_object(program)?, outcome.map(Arc::new));
        let mut object = handle.write();
        object.log = outcome.as_ref().map_or_else(|error| format!("{error}\n"), |_| String::new());
        (object.executable, object.validated) = (outcome.as_ref().ok().cloned(), false);
        if outcome.is_ok() {
            object.wanted_binary = object.wants_binary;
        }
        object.installed = object.executable.clone().or(object.installed.take());
        drop(object);
        self.install();
        self.report_compiler_failure(outcome.err().map(|error| format!("program {program} did not link: {error}")));
        Ok(())
    }

    /// OpenGL 4.6 §11.1.3.11.
    pub fn validate_program(&mut self, program: GLuint) -> GlResult {
        let handle = self.program_object(program)?;
        let mut object = handle.write();
        let clash = object.executable.as_ref().map(|executable| sampler_clash([&**executable].into_iter()));
        object.validated = clash == Some(None);
        if let Some(clash) = clash {
            object.log = clash.map(|clash| format!("error: {clash}\n")).unwrap_or_default();
        }
        Ok(())
    }

    pub(super) fn program_value(&self, program: GLuint, pname: GLenum) -> GlResult<Value> {
        let count = |interface| self.resource_count(program, interface).map(Value::from);
        let longest = |interface| self.resource_maximum(program, interface, gl::NAME_LENGTH).map(Value::from);
        match pname {
            gl::ACTIVE_ATTRIBUTES | gl::ACTIVE_ATTRIBUTE_MAX_LENGTH if !self.has_stage(program, Stage::Vertex)? => {
                Ok(0.into())
            }
            gl::ACTIVE_ATTRIBUTES => count(Interface::Input),
            gl::ACTIVE_ATTRIBUTE_MAX_LENGTH => longest(Interface::Input),
            gl::ACTIVE_UNIFORMS => count(Interface::Uniform),
            gl::ACTIVE_UNIFORM_MAX_LENGTH => longest(Interface::Uniform),
            gl::ACTIVE_UNIFORM_BLOCKS => count(Interface::Block(BufferKind::Uniform)),
            gl::ACTIVE_UNIFORM_BLOCK_MAX_NAME_LENGTH => longest(Interface::Block(BufferKind::Uniform)),
            gl::ACTIVE_ATOMIC_COUNTER_BUFFERS => count(Interface::Block(BufferKind::AtomicCounter)),
            gl::TRANSFORM_FEEDBACK_VARYINGS => count(Interface::FeedbackVarying),
            gl::TRANSFORM_FEEDBACK_VARYING_MAX_LENGTH => longest(Interface::FeedbackVarying),
            _ => self.program_object(program)?.read().value(pname),
        }
    }

    pub unsafe fn get_programiv(&mut self, program: GLuint, pname: GLenum, params: *mut GLint) -> GlResult {
        // SAFETY: the program gives room for the values of `pname`.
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
