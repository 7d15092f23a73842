//! Shaders that come as SPIR-V modules (OpenGL 4.6 §7.2).

use std::sync::Arc;

use smalti_glsl::{Environment, Error, Stage};
use smalti_spirv::{Module, Specialization, Translation};

use super::compiler::{Compiled, compiler_limits};
use super::{PARSED_PER_BYTE, name_argument};
use crate::gl::allocation::ensure_room;
use crate::prelude::*;

/// One entry point of a module, with its constants set.
pub struct Specialized {
    pub stage: Stage,
    pub module: Arc<Module>,
    pub specialization: Specialization,
    pub translation: Translation,
}

pub(super) fn compile(stage: Stage, module: Arc<Module>, specialization: Specialization) -> Result<Compiled, Error> {
    let translation = smalti_spirv::translate(&module, stage, &specialization);
    let translation = translation.map_err(|message| Error { position: None, message })?;
    log!(Debug, "SPIR-V {stage} shader:\n{}", translation.glsl);
    let compile =
        || smalti_glsl::compile(stage, translation.glsl.as_bytes(), &Environment::complete(), &compiler_limits());
    // A position would be one in text that the program has never seen.
    let shader = Arc::new(crate::recording::compiling(compile).map_err(|error| Error { position: None, ..error })?);
    Ok(Compiled {
        shader,
        source: Arc::default(),
        format: super::binary::VERSION,
        spirv: Some(Arc::new(Specialized { stage, module, specialization, translation })),
    })
}

impl Context {
    pub const SHADER_BINARY_ROWS: &[Row] = &[
        Row::get(gl::NUM_SHADER_BINARY_FORMATS, |c| c.shader_binary_format().iter().len().into()),
        Row::get(gl::SHADER_BINARY_FORMATS, |c| c.shader_binary_format().into_iter().collect()),
    ];

    fn shader_binary_format(&self) -> Option<GLenum> {
        (!self.is_es()).then_some(gl::SHADER_BINARY_FORMAT_SPIR_V)
    }

    pub unsafe fn shader_binary(
        &mut self,
        count: GLsizei,
        shaders: *const GLuint,
        format: GLenum,
        binary: *const u8,
        length: GLsizei,
    ) -> GlResult {
        non_negative!(count);
        non_negative!(length);
        if Some(format) != self.shader_binary_format() {
            return Err(invalid_enum!("binaryformat {} is not among GL_SHADER_BINARY_FORMATS", EnumName(format)));
        }
        // SAFETY: the program gives `count` names and `length` bytes.
        let (names, binary) = unsafe { (memory::slice(shaders, count)?, memory::slice(binary, length)?) };
        ensure_room(PARSED_PER_BYTE * binary.len() + 4 * size_of_val(names))?;
        let shaders = names.iter().map(|&name| self.shader_object(name)).collect::<GlResult<Vec<_>>>()?;
        let module = Arc::new(Module::parse(binary).map_err(|fault| invalid_value!("{fault}"))?);
        shaders.iter().for_each(|shader| shader.write().load_module(module.clone()));
        Ok(())
    }

    pub unsafe fn specialize_shader(
        &mut self,
        shader: GLuint,
        entry_point: *const GLchar,
        count: GLuint,
        numbers: *const GLuint,
        values: *const GLuint,
    ) -> GlResult {
        let handle = self.shader_object(shader)?;
        let (stage, module) = match &*handle.read() {
            object if object.compiled.is_some() => {
                return Err(invalid_operation!("shader {shader} is already compiled"));
            }
            object => (object.stage, object.module.clone()),
        };
        let module = module.ok_or_else(|| invalid_operation!("shader {shader} has no SPIR-V module"))?;
        // SAFETY: the program gives a string, and `count` numbers and values.
        let specialization = unsafe {
            let (numbers, values) =
                (memory::slice(numbers, count as GLsizei)?, memory::slice(values, count as GLsizei)?);
            let entry_point = name_argument(entry_point)?;
            ensure_room(2 * size_of_val(numbers) + 4 * entry_point.len())?;
            let constants = numbers.iter().copied().zip(values.iter().copied()).collect();
            Specialization { entry_point: entry_point.into(), constants }
        };
        let checked = module.check(stage, &specialization);
        let outcome = checked.clone().map_err(|message| Error { position: None, message });
        self.finish_compiling(&handle, outcome.and_then(|()| compile(stage, module, specialization)));
        checked.map_err(|fault| invalid_value!("{fault}"))
    }
}
