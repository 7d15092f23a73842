//! Shader objects (OpenGL 4.6 §7.1).

use std::sync::Arc;

use smalti_glsl::{Limits, Stage, StageLimits};

use super::{Lifetime, Object, size_with_nul};
use crate::gl::debug::{Kind, Message, Severity, Source};
use crate::prelude::*;

gl_enum! { impl Stage: "a shader type" { Vertex = VERTEX_SHADER, TessControl = TESS_CONTROL_SHADER, TessEvaluation = TESS_EVALUATION_SHADER, Geometry = GEOMETRY_SHADER, Compute = COMPUTE_SHADER, Fragment = FRAGMENT_SHADER } }

/// A shader's source, and what compiling it last gave.
pub struct ShaderObject {
    pub(super) stage: Stage,
    pub(super) lifetime: Lifetime,
    source: Option<Vec<u8>>,
    pub(super) compiled: Option<Arc<smalti_glsl::Shader>>,
    log: String,
}

/// The context's limits, as the compiler takes them.
pub fn compiler_limits() -> Limits {
    use limits::*;
    let stage = |[uniform_components, uniform_blocks, texture_units, input_components, output_components]: [usize;
                     5]| StageLimits {
        uniform_components: uniform_components as u32,
        uniform_blocks: uniform_blocks as u32,
        texture_units: texture_units as u32,
        input_components: input_components as u32,
        output_components: output_components as u32,
    };
    #[rustfmt::skip]
    let stages = [
        [MAX_VERTEX_UNIFORM_COMPONENTS, MAX_VERTEX_UNIFORM_BLOCKS, MAX_VERTEX_TEXTURE_IMAGE_UNITS,
            4 * MAX_VERTEX_ATTRIBS, MAX_VERTEX_OUTPUT_COMPONENTS],
        [MAX_GEOMETRY_UNIFORM_COMPONENTS, MAX_GEOMETRY_UNIFORM_BLOCKS, MAX_GEOMETRY_TEXTURE_IMAGE_UNITS,
            MAX_GEOMETRY_INPUT_COMPONENTS, MAX_GEOMETRY_OUTPUT_COMPONENTS],
        [MAX_FRAGMENT_UNIFORM_COMPONENTS, MAX_FRAGMENT_UNIFORM_BLOCKS, MAX_TEXTURE_IMAGE_UNITS,
            MAX_FRAGMENT_INPUT_COMPONENTS, 4 * MAX_DRAW_BUFFERS],
    ];
    Limits {
        stages: [0, 1, 1, 1, 2, 2].map(|row| stage(stages[row])),
        vertex_attributes: MAX_VERTEX_ATTRIBS as u32,
        varying_components: MAX_VARYING_COMPONENTS as u32,
        combined_texture_units: MAX_COMBINED_TEXTURE_IMAGE_UNITS as u32,
        combined_uniform_blocks: MAX_COMBINED_UNIFORM_BLOCKS as u32,
        uniform_block_bytes: MAX_UNIFORM_BLOCK_SIZE as u32,
        draw_buffers: MAX_DRAW_BUFFERS as u32,
        dual_source_draw_buffers: MAX_DUAL_SOURCE_DRAW_BUFFERS as u32,
        clip_distances: MAX_CLIP_DISTANCES as u32,
        geometry_output_vertices: MAX_GEOMETRY_OUTPUT_VERTICES as u32,
        geometry_total_output_components: MAX_GEOMETRY_TOTAL_OUTPUT_COMPONENTS as u32,
        min_texel_offset: MIN_PROGRAM_TEXEL_OFFSET,
        max_texel_offset: MAX_PROGRAM_TEXEL_OFFSET as i32,
        feedback_interleaved_components: MAX_TRANSFORM_FEEDBACK_INTERLEAVED_COMPONENTS as u32,
        feedback_separate_components: MAX_TRANSFORM_FEEDBACK_SEPARATE_COMPONENTS as u32,
        sample_mask_words: sample_mask_words() as u32,
        lights: MAX_LIGHTS as u32,
        fixed_texture_units: MAX_TEXTURE_UNITS as u32,
        texture_coordinates: MAX_TEXTURE_COORDS as u32,
    }
}

impl Context {
    pub fn create_shader(&mut self, stage: Stage) -> GlResult<GLuint> {
        let shader =
            ShaderObject { stage, lifetime: Lifetime::default(), source: None, compiled: None, log: String::new() };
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
        let (strings, lengths) =
            unsafe { (memory::slice(strings, count)?, memory::slice(lengths, count).unwrap_or(&[])) };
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
        shader.write().source = Some(source);
        Ok(())
    }

    pub fn compile_shader(&mut self, shader: GLuint) -> GlResult {
        let handle = self.shader_object(shader)?;
        let mut object = handle.write();
        let outcome = match &object.source {
            Some(source) => crate::recording::compiling(|| {
                smalti_glsl::compile(object.stage, source, !self.is_core(), &compiler_limits())
            }),
            None => Err(smalti_glsl::Error { position: None, message: "the shader has no source".into() }),
        };
        object.log = outcome.as_ref().map_or_else(|error| format!("{error}\n"), |compiled| compiled.warnings.clone());
        let failure =
            outcome.as_ref().err().map(|error| format!("{} shader {shader} did not compile: {error}", object.stage));
        object.compiled = outcome.ok().map(Arc::new);
        drop(object);
        self.report_compiler_failure(failure);
        Ok(())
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
