//! Program pipeline objects, which take each stage from a separable program (OpenGL 4.6 §7.4).

use std::sync::Arc;

use smalti_glsl::{BufferKind, Stage};

use super::executable::{Executable, sampler_clash};
use super::{InUse, size_with_nul};
use crate::prelude::*;

const STAGE_BITS: [GLbitfield; Stage::COUNT] = [
    gl::VERTEX_SHADER_BIT,
    gl::TESS_CONTROL_SHADER_BIT,
    gl::TESS_EVALUATION_SHADER_BIT,
    gl::GEOMETRY_SHADER_BIT,
    gl::FRAGMENT_SHADER_BIT,
    gl::COMPUTE_SHADER_BIT,
];

/// By [`Stage`], the executable that provides it.
pub(super) type Providers = [Option<Arc<Executable>>; Stage::COUNT];

#[derive(Default)]
pub struct PipelineObject {
    stages: [Option<InUse>; Stage::COUNT],
    /// The program that `glUniform` sets.
    pub(super) active: Option<InUse>,
    validated: bool,
    log: String,
}

impl PipelineObject {
    pub(super) fn providers(&self) -> Providers {
        Stage::ALL.map(|stage| {
            self.stages[stage as usize].as_ref()?.executable().filter(|found| found.program.stage(stage).is_some())
        })
    }

    /// Why it cannot draw, if it cannot (OpenGL 4.6 §11.1.3.11).
    pub(super) fn fault(&self, is_es: bool) -> Option<String> {
        let providers = self.providers();
        let provides = |executable: &Arc<Executable>, stage: Stage| {
            providers[stage as usize].as_ref().is_some_and(|own| Arc::ptr_eq(own, executable))
        };
        let present =
            || Stage::ALL.into_iter().zip(&providers).filter_map(|(stage, provider)| Some((stage, provider.as_ref()?)));
        for (stage, executable) in present() {
            let own: Vec<_> = executable.program.present_stages().collect();
            let mut between =
                present().filter(|&(other, _)| (own[0] as u8..own[own.len() - 1] as u8).contains(&(other as u8)));
            if !executable.is_separable() {
                return Some(format!("the program of the {stage} stage is no longer separable"));
            } else if !own.iter().all(|&stage| provides(executable, stage)) {
                return Some(format!("the program of the {stage} stage is not used for all the stages that it has"));
            } else if let Some((other, _)) = between.find(|&(other, _)| !provides(executable, other)) {
                return Some(format!("the {other} stage comes between two stages of another program"));
            }
        }
        let has = |stage: Stage| providers[stage as usize].is_some();
        let graphics: Vec<_> = present().filter(|&(stage, _)| stage != Stage::Compute).collect();
        if present().next().is_none() {
            return Some("it has no program".into());
        } else if !has(Stage::Vertex) && graphics.iter().any(|&(stage, _)| is_es || stage != Stage::Fragment) {
            return Some("it has no vertex shader".into());
        } else if is_es
            && (has(Stage::Vertex) != has(Stage::Fragment) || has(Stage::TessControl) != has(Stage::TessEvaluation))
        {
            return Some("it lacks a fragment shader, or has only one of the tessellation shaders".into());
        }
        let buffers = graphics.iter().filter_map(|&(stage, executable)| executable.program.stage(stage));
        let storage = buffers.flat_map(|stage| &stage.buffers).filter(|buffer| buffer.0 == BufferKind::Storage);
        if storage.count() > limits::MAX_COMBINED_SHADER_STORAGE_BLOCKS {
            return Some("its stages use more than GL_MAX_COMBINED_SHADER_STORAGE_BLOCKS".into());
        }
        let mut borders = graphics.windows(2).filter(|pair| is_es && !Arc::ptr_eq(pair[0].1, pair[1].1));
        let mismatch = borders.find_map(|pair| {
            smalti_glsl::mismatch(pair[0].1.program.stage(pair[0].0)?, pair[1].1.program.stage(pair[1].0)?)
        });
        mismatch.or_else(|| sampler_clash(graphics.iter().map(|(_, executable)| &***executable)))
    }
}

/// A context's pipeline objects.
#[derive(Default)]
pub struct Pipelines {
    pub names: NameTable<Handle<PipelineObject>>,
    pub(super) bound: Option<Handle<PipelineObject>>,
}

impl Context {
    pub const PIPELINE_ROWS: &[Row] =
        &[Row::get(gl::PROGRAM_PIPELINE_BINDING, |c| Handle::name_or_zero(&c.programs.pipelines.bound).into())];

    /// The object of a generated name, made on first use.
    fn pipeline_object(&self, pipeline: GLuint) -> GlResult<Handle<PipelineObject>> {
        self.programs.pipelines.names.get_or_create(pipeline, true, || Handle::new(pipeline, PipelineObject::default()))
    }

    pub unsafe fn gen_program_pipelines(&mut self, n: GLsizei, pipelines: *mut GLuint) -> GlResult {
        // SAFETY: the program gives room for `n` names.
        unsafe { self.programs.pipelines.names.generate(n, pipelines) }.map(drop)
    }

    pub unsafe fn create_program_pipelines(&mut self, n: GLsizei, pipelines: *mut GLuint) -> GlResult {
        // SAFETY: the program gives room for `n` names.
        unsafe {
            self.programs.pipelines.names.create_all(n, pipelines, |name| Ok(Handle::new(name, Default::default())))
        }
    }

    pub fn is_program_pipeline(&mut self, pipeline: GLuint) -> bool {
        self.programs.pipelines.names.get(pipeline).is_some()
    }

    pub unsafe fn delete_program_pipelines(&mut self, n: GLsizei, pipelines: *const GLuint) -> GlResult {
        // SAFETY: the program gives `n` names.
        for &name in unsafe { memory::slice(pipelines, n) }? {
            let removed = self.programs.pipelines.names.remove(name);
            self.programs.pipelines.bound.take_if(|bound| Some(&*bound) == removed.as_ref());
        }
        self.install();
        Ok(())
    }

    pub fn bind_program_pipeline(&mut self, pipeline: GLuint) -> GlResult {
        self.require_no_recording()?;
        self.programs.pipelines.bound = (pipeline != 0).then(|| self.pipeline_object(pipeline)).transpose()?;
        self.install();
        Ok(())
    }

    pub fn use_program_stages(&mut self, pipeline: GLuint, stages: GLbitfield, program: GLuint) -> GlResult {
        let handle = self.pipeline_object(pipeline)?;
        if stages != gl::ALL_SHADER_BITS && stages & !STAGE_BITS.iter().sum::<GLbitfield>() != 0 {
            return Err(invalid_value!("stages {stages:#x} has bits that stand for no stage"));
        } else if self.programs.in_use.is_none() && self.programs.pipelines.bound.as_ref() == Some(&handle) {
            self.require_no_recording()?;
        }
        let executable = (program != 0).then(|| self.linked(program)).transpose()?;
        if executable.as_ref().is_some_and(|executable| !executable.is_separable()) {
            return Err(invalid_operation!("program {program} was not linked as separable"));
        }
        for stage in Stage::ALL.into_iter().filter(|&stage| stages & STAGE_BITS[stage as usize] != 0) {
            let has_stage = executable.as_ref().is_some_and(|executable| executable.program.stage(stage).is_some());
            handle.write().stages[stage as usize] = self.hold_program(if has_stage { program } else { 0 })?;
        }
        self.install();
        Ok(())
    }

    pub fn active_shader_program(&mut self, pipeline: GLuint, program: GLuint) -> GlResult {
        let (held, handle) = (self.hold_program(program)?, self.pipeline_object(pipeline)?);
        handle.write().active = held;
        self.install();
        Ok(())
    }

    pub fn validate_program_pipeline(&mut self, pipeline: GLuint) -> GlResult {
        let handle = self.pipeline_object(pipeline)?;
        let mut object = handle.write();
        let fault = object.fault(self.is_es());
        (object.validated, object.log) =
            (fault.is_none(), fault.map(|fault| format!("error: {fault}\n")).unwrap_or_default());
        Ok(())
    }

    pub unsafe fn get_program_pipelineiv(&mut self, pipeline: GLuint, pname: GLenum, params: *mut GLint) -> GlResult {
        let handle = self.pipeline_object(pipeline)?;
        let object = handle.read();
        let value: Value = match pname {
            gl::ACTIVE_PROGRAM => InUse::name(&object.active).into(),
            gl::VALIDATE_STATUS => object.validated.into(),
            gl::INFO_LOG_LENGTH => size_with_nul(object.log.len()).into(),
            _ => InUse::name(&object.stages[Stage::parse(pname, "pname")? as usize]).into(),
        };
        // SAFETY: the program gives room for one value.
        unsafe { value.store(params) };
        Ok(())
    }

    pub unsafe fn get_program_pipeline_info_log(
        &mut self,
        pipeline: GLuint,
        size: GLsizei,
        length: *mut GLsizei,
        out: *mut GLchar,
    ) -> GlResult {
        let handle = self
            .pipeline_object(pipeline)
            .map_err(|_| invalid_value!("pipeline {pipeline} is not a program pipeline"))?;
        // SAFETY: the program gives room for `size` bytes and a length.
        unsafe { memory::write_string(handle.read().log.as_bytes(), size, length, out) }
    }

    /// OpenGL 4.6 §7.3.
    pub unsafe fn create_shader_programv(
        &mut self,
        stage: Stage,
        count: GLsizei,
        strings: *const *const GLchar,
    ) -> GlResult<GLuint> {
        // SAFETY: the program gives `count` strings.
        let source = unsafe { super::shaders::concatenate(count, strings, std::ptr::null()) }?;
        let program = self.create_program()?;
        self.program_object(program)?.write().options.separable = true;
        let options = self.program_object(program)?.read().options.clone();
        let outcome =
            self.compile(stage, source, Vec::new()).and_then(|shader| Executable::link(vec![shader], options));
        self.finish_link(program, outcome.map_err(|error| error.to_string()))?;
        Ok(program)
    }
}
