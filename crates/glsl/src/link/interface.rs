//! A linked program, and everything about it that the API can ask (OpenGL 4.6 §7.3.1).

use std::sync::Arc;

use smalti_ir::shader::{Output, Shader};

use super::varyings::Port;
use crate::dialect::{Stage, Stages};
use crate::hir::{InputPrimitive, Interpolation, Sampling};
use crate::types::{Sampler, Type};

/// The result of linking.
#[derive(Default)]
pub struct Program {
    /// Indexed by [`Stage`].
    pub stages: [Option<LinkedStage>; Stage::COUNT],
    /// The active inputs of the first stage.
    pub inputs: Vec<InterfaceVariable>,
    /// The active outputs of the last stage.
    pub outputs: Vec<InterfaceVariable>,
    /// The active uniforms, with structures taken apart.
    pub uniforms: Vec<Uniform>,
    /// The locations that inactive uniforms have claimed.
    pub reserved_locations: Vec<std::ops::Range<u32>>,
    /// The uniform words, which all stages share, as the initializers leave them. A sampler's word is its unit.
    pub initial_words: Vec<u32>,
    /// The members of the storage blocks.
    pub buffer_variables: Vec<Uniform>,
    /// Indexed by [`BufferKind`]. There is one for each element of an array of blocks.
    pub buffers: [Vec<BufferBlock>; 3],
    /// Every active sampler and image, with arrays taken apart.
    pub samplers: Vec<Texture>,
    pub geometry_input: Option<InputPrimitive>,
    pub feedback: Feedback,
    /// One bit for each equation of `KHR_blend_equation_advanced`, in the order of their tokens, that may be used.
    pub blend_support: u16,
}

impl Program {
    pub fn stage(&self, stage: Stage) -> Option<&LinkedStage> {
        self.stages[stage as usize].as_ref()
    }

    pub fn buffers(&self, kind: BufferKind) -> &[BufferBlock] {
        &self.buffers[kind as usize]
    }

    /// The stages that it has, in pipeline order.
    pub fn present_stages(&self) -> impl DoubleEndedIterator<Item = Stage> {
        Stage::ALL.into_iter().filter(|&stage| self.stage(stage).is_some())
    }
}

/// One stage of a linked program.
pub struct LinkedStage {
    pub shader: Arc<Shader>,
    /// The highest language version among its shaders.
    pub version: u16,
    /// By input number, in the stages after the vertex shader.
    pub inputs: Vec<StageInput>,
    /// By the IR's texture index.
    pub textures: Vec<Texture>,
    /// By the IR's buffer index: an index into [`Program::buffers`].
    pub buffers: Vec<(BufferKind, u32)>,
    pub subroutines: Vec<Subroutine>,
    pub subroutine_uniforms: Vec<SubroutineUniform>,
    /// One more than the last location that a subroutine uniform has claimed.
    pub subroutine_locations: u32,
    pub(super) input_ports: Vec<Port>,
    pub(super) output_ports: Vec<Port>,
}

/// One word that a stage reads from the stage before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StageInput {
    /// Absent for a variable that the shader declared, in a program that lacks the stage before.
    pub source: Option<Output>,
    /// Absent if not given: the shade model then decides for colours, and anything else is smooth.
    pub interpolation: Option<Interpolation>,
    pub sampling: Sampling,
}

/// One sampler or image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Texture {
    /// The uniform word that holds its unit.
    pub word: u32,
    pub sampler: Sampler,
    pub(crate) in_array: bool,
}

/// An input or output: a scalar, vector or matrix, or an array of one of them.
#[derive(Clone, Debug)]
pub struct InterfaceVariable {
    /// Without a final `[0]`.
    pub name: String,
    /// The type of one element.
    pub ty: Type,
    pub array_length: Option<u32>,
    /// Absent for built-in variables, and for varyings that do not give one.
    pub location: Option<u32>,
    /// The locations of one element.
    pub location_stride: u32,
    pub component: u32,
    /// Which source of dual-source blending a fragment output is.
    pub index: u32,
    pub patch: bool,
}

/// An active uniform or buffer variable: a scalar, vector, matrix or opaque type, or an array of one of them.
#[derive(Clone, Debug)]
pub struct Uniform {
    /// Without a final `[0]`.
    pub name: String,
    /// The type of one element.
    pub ty: Type,
    /// 0 for an array that takes the rest of its buffer.
    pub array_length: Option<u32>,
    /// The elements up to the last one that can be read.
    pub active_length: u32,
    /// That of the first element.
    pub location: Option<u32>,
    pub storage: UniformStorage,
    pub referenced: Stages,
}

/// Where a uniform's value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UniformStorage {
    /// From this uniform word on, with no padding, matrices by columns.
    Words(u32),
    Buffer(BufferPlace),
}

/// Where a variable is in a buffer. The strides are 0 where they do not apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BufferPlace {
    pub kind: BufferKind,
    /// An index into [`Program::buffers`].
    pub block: u32,
    pub offset: u32,
    pub array_stride: u32,
    pub matrix_stride: u32,
    pub row_major: bool,
    /// The length and stride of the block member that it is a part of.
    pub top_level: [u32; 2],
}

/// What a buffer backs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BufferKind {
    Uniform,
    Storage,
    AtomicCounter,
}

/// An active block, or the atomic counters of one binding.
#[derive(Clone, Debug)]
pub struct BufferBlock {
    /// Empty for atomic counters.
    pub name: String,
    /// The binding point that it starts with.
    pub binding: u32,
    pub size: u32,
    /// Indices into [`Program::buffer_variables`] for a storage block, and otherwise into [`Program::uniforms`].
    pub variables: Vec<u32>,
    pub referenced: Stages,
}

/// A function that subroutine uniforms can select.
#[derive(Clone, Debug)]
pub struct Subroutine {
    pub name: String,
    pub index: u32,
}

/// An active subroutine uniform, or an array of them.
#[derive(Clone, Debug)]
pub struct SubroutineUniform {
    /// Without a final `[0]`.
    pub name: String,
    pub array_length: Option<u32>,
    pub location: u32,
    /// The uniform word that holds the first element's subroutine index.
    pub word: u32,
    /// The indices of the subroutines that it can select.
    pub compatible: Vec<u32>,
}

/// What transform feedback records.
#[derive(Clone, Debug, Default)]
pub struct Feedback {
    pub varyings: Vec<FeedbackVarying>,
    /// By binding point. One that nothing is written to has a stride of 0.
    pub buffers: Vec<FeedbackBuffer>,
}

/// A recorded variable; or `gl_NextBuffer` or `gl_SkipComponents*`, whose type is `void`.
#[derive(Clone, Debug)]
pub struct FeedbackVarying {
    pub name: String,
    /// The type of one element.
    pub ty: Type,
    /// The number of elements, or of components skipped.
    pub size: u32,
    pub buffer: u32,
    pub offset: u32,
}

/// What one vertex leaves in one buffer.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FeedbackBuffer {
    pub stride: u32,
    pub stream: u32,
    /// Each word with its offset in bytes.
    pub words: Vec<(Output, u32)>,
}
