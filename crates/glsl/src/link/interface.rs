//! A linked program, and everything about it that the API can ask.

use std::sync::Arc;

use smalti_ir::shader::{Output, Shader};

use crate::dialect::Stage;
use crate::hir::{InputPrimitive, Interpolation, Sampling};
use crate::types::{Sampler, Type};

/// The result of linking.
pub struct Program {
    /// Indexed by [`Stage`].
    pub stages: [Option<LinkedStage>; Stage::COUNT],
    pub attributes: Vec<Attribute>,
    pub fragment_outputs: Vec<FragmentOutput>,
    /// The active uniforms, with structures taken apart.
    pub uniforms: Vec<Uniform>,
    /// The uniform words, which all stages share, as the initializers leave them. A sampler's word is its unit.
    pub initial_words: Vec<u32>,
    /// One for each element of an array of blocks.
    pub blocks: Vec<UniformBlock>,
    /// Every active sampler, with arrays taken apart.
    pub samplers: Vec<Texture>,
    pub geometry_input: Option<InputPrimitive>,
    pub feedback: Feedback,
}

impl Program {
    pub fn stage(&self, stage: Stage) -> Option<&LinkedStage> {
        self.stages[stage as usize].as_ref()
    }
}

/// One stage of a linked program.
pub struct LinkedStage {
    pub shader: Arc<Shader>,
    /// By input number, in geometry and fragment shaders.
    pub inputs: Vec<StageInput>,
    /// By the IR's texture index.
    pub textures: Vec<Texture>,
    /// By the IR's buffer index: an index into [`Program::blocks`].
    pub buffers: Vec<u32>,
}

/// One scalar that a stage reads from the stage before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StageInput {
    /// Absent for a variable that the shader declared, in a program that lacks the stage before.
    pub source: Option<Output>,
    /// Absent if not given: the shade model then decides for colours, and anything else is smooth.
    pub interpolation: Option<Interpolation>,
    pub sampling: Sampling,
}

/// One sampler.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Texture {
    /// The uniform word that holds its unit.
    pub word: u32,
    pub sampler: Sampler,
    pub(crate) in_array: bool,
}

/// An active input of the vertex shader.
#[derive(Clone, Debug)]
pub struct Attribute {
    pub name: String,
    pub ty: Type,
    /// Absent for built-in variables.
    pub location: Option<u32>,
}

/// An output that the fragment shader declares.
#[derive(Clone, Debug)]
pub struct FragmentOutput {
    pub name: String,
    pub ty: Type,
    pub location: u32,
    pub index: u32,
}

/// An active uniform: a scalar, vector, matrix or sampler, or an array of one of them.
#[derive(Clone, Debug)]
pub struct Uniform {
    /// Without a final `[0]`.
    pub name: String,
    /// The type of one element.
    pub ty: Type,
    pub array_length: Option<u32>,
    pub storage: UniformStorage,
}

/// Where a uniform's value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UniformStorage {
    /// From this uniform word on, with no padding, matrices by columns.
    Words(u32),
    /// In a buffer. The strides are 0 where they do not apply.
    Block { block: u32, offset: u32, array_stride: u32, matrix_stride: u32, row_major: bool },
}

/// An active uniform block.
#[derive(Clone, Debug)]
pub struct UniformBlock {
    pub name: String,
    pub size: u32,
    /// Indices into [`Program::uniforms`].
    pub uniforms: std::ops::Range<u32>,
    /// Indexed by [`Stage`].
    pub referenced: [bool; Stage::COUNT],
}

/// What transform feedback records.
#[derive(Clone, Debug, Default)]
pub struct Feedback {
    /// The name and type of each varying.
    pub varyings: Vec<(String, Type)>,
    /// For each buffer, the words of one vertex.
    pub buffers: Vec<Vec<Output>>,
}
