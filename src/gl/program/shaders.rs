//! Shader objects (OpenGL 4.6 §7.1).

use std::sync::Arc;

use smalti_glsl::Stage;

use super::compiler::Compiled;
use super::{Lifetime, Object, size_with_nul};
use crate::gl::allocation::ensure_room;
use crate::gl::debug::{Kind, Message, Severity, Source};
use crate::prelude::*;

/// A shader's source, and what compiling it last gave.
pub struct ShaderObject {
    pub(super) stage: Stage,
    pub(super) lifetime: Lifetime,
    source: Option<Arc<[u8]>>,
    /// A shader has this or a source, whichever it was given last.
    pub(super) module: Option<Arc<smalti_spirv::Module>>,
    pub(super) compiled: Option<Compiled>,
    log: String,
}

impl ShaderObject {
    pub(super) fn load_module(&mut self, module: Arc<smalti_spirv::Module>) {
        (self.source, self.module, self.compiled) = (None, Some(module), None);
    }
}

/// Joins the strings of a shader.
///
/// # Safety
/// There must be `count` strings, and as many lengths unless that pointer is null.
pub(super) unsafe fn concatenate(
    count: GLsizei,
    strings: *const *const GLchar,
    lengths: *const GLint,
) -> GlResult<Arc<[u8]>> {
    // SAFETY: passed on from the caller.
    let (strings, lengths) = unsafe { (memory::slice(strings, count)?, memory::slice(lengths, count).unwrap_or(&[])) };
    let mut source = Vec::new();
    for (index, &string) in strings.iter().enumerate() {
        // SAFETY: each string has its given length, or ends in a NUL.
        let mut text = unsafe { memory::string(string, lengths.get(index).copied().unwrap_or(-1)) }?;
        // Programs often count the NUL in the length.
        while let [kept @ .., 0] = text {
            text = kept;
        }
        source.try_reserve(text.len())?;
        source.extend_from_slice(text);
    }
    ensure_room(source.len())?;
    Ok(source.into())
}

impl Context {
    pub fn create_shader(&mut self, stage: Stage) -> GlResult<GLuint> {
        let shader = ShaderObject {
            stage,
            lifetime: Lifetime::default(),
            source: None,
            module: None,
            compiled: None,
            log: String::new(),
        };
        self.shared.programs.create(|name| Object::Shader(Handle::new(name, shader)))
    }

    pub unsafe fn shader_source(
        &mut self,
        shader: GLuint,
        count: GLsizei,
        strings: *const *const GLchar,
        lengths: *const GLint,
    ) -> GlResult {
        let shader = self.shader_object(shader)?;
        // SAFETY: the program gives `count` strings, and as many lengths unless that pointer is null.
        let (source, object) = (unsafe { concatenate(count, strings, lengths) }?, &mut *shader.write());
        if object.module.take().is_some() {
            object.compiled = None;
        }
        object.source = Some(source);
        Ok(())
    }

    pub fn compile_shader(&mut self, shader: GLuint) -> GlResult {
        self.compile_searching(shader, Vec::new())
    }

    /// Compiles a shader whose relative `#include` paths start at the places in `search`.
    pub(super) fn compile_searching(&mut self, shader: GLuint, search: Vec<String>) -> GlResult {
        let handle = self.shader_object(shader)?;
        let object = handle.read();
        let outcome = match &object.source {
            _ if object.module.is_some() => return Err(invalid_operation!("shader {shader} has a SPIR-V module")),
            Some(source) => self.compile(object.stage, source.clone(), search),
            None => Err(smalti_glsl::Error { position: None, message: "the shader has no source".into() }),
        };
        drop(object);
        self.finish_compiling(&handle, outcome);
        Ok(())
    }

    /// Gives a shader what compiling it came to.
    pub(super) fn finish_compiling(
        &mut self,
        handle: &Handle<ShaderObject>,
        outcome: Result<Compiled, smalti_glsl::Error>,
    ) {
        let (mut object, shader) = (handle.write(), handle.name());
        object.log =
            outcome.as_ref().map_or_else(|error| format!("{error}\n"), |compiled| compiled.shader.warnings.clone());
        let failure =
            outcome.as_ref().err().map(|error| format!("{} shader {shader} did not compile: {error}", object.stage));
        object.compiled = outcome.ok();
        drop(object);
        self.report_compiler_failure(failure);
    }

    /// Sends a compile or link error to the debug output. No object may be locked, since a callback can run.
    pub(super) fn report_compiler_failure(&mut self, failure: Option<String>) {
        if let Some(text) = failure {
            log!(Warn, "{text}");
            self.debug.emit(Message {
                source: Source::ShaderCompiler,
                kind: Kind::Error,
                id: 1,
                severity: Severity::High,
                text: text.into(),
            });
        }
    }

    pub(super) fn shader_value(&self, shader: GLuint, pname: GLenum) -> GlResult<Value> {
        let handle = self.shader_object(shader)?;
        let shader = handle.read();
        Ok(match pname {
            gl::SHADER_TYPE => shader.stage.into(),
            gl::SPIR_V_BINARY => shader.module.is_some().into(),
            gl::DELETE_STATUS => shader.lifetime.deleted.into(),
            gl::COMPILE_STATUS => shader.compiled.is_some().into(),
            gl::INFO_LOG_LENGTH => size_with_nul(shader.log.len()).into(),
            gl::SHADER_SOURCE_LENGTH => shader.source.as_ref().map_or(0, |source| source.len() + 1).into(),
            _ => return Err(bad_enum!(pname)),
        })
    }

    pub unsafe fn get_shaderiv(&mut self, shader: GLuint, pname: GLenum, params: *mut GLint) -> GlResult {
        // SAFETY: the program gives room for one value.
        self.shader_value(shader, pname).map(|value| unsafe { value.store(params) })
    }

    pub unsafe fn get_shader_info_log(
        &mut self,
        shader: GLuint,
        size: GLsizei,
        length: *mut GLsizei,
        out: *mut GLchar,
    ) -> GlResult {
        // SAFETY: the program gives room for `size` bytes and a length.
        unsafe { memory::write_string(self.shader_object(shader)?.read().log.as_bytes(), size, length, out) }
    }

    pub unsafe fn get_shader_source(
        &mut self,
        shader: GLuint,
        size: GLsizei,
        length: *mut GLsizei,
        out: *mut GLchar,
    ) -> GlResult {
        // SAFETY: the program gives room for `size` bytes and a length.
        unsafe {
            memory::write_string(self.shader_object(shader)?.read().source.as_deref().unwrap_or(&[]), size, length, out)
        }
    }
}
