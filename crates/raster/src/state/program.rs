//! The stages of a program and how they connect.

use std::sync::Arc;

use smalti_ir::shader::{Output, Shader, Tessellation};

/// How a fragment input varies over a primitive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Interpolation {
    #[default]
    Perspective,
    Linear,
    Flat,
}

/// Where in the pixel a fragment input is evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Sampling {
    #[default]
    Center,
    Centroid,
    /// Makes the shader run per sample.
    Sample,
}

/// The source of one fragment input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FragmentInput {
    /// An output of the stage before.
    pub source: Option<Output>,
    /// What back faces read in its place, if that stage writes it.
    pub back_source: Option<Output>,
    /// The bits that are read where that stage does not write the source.
    pub default: u32,
    /// On points, this component of (s, t, 0, 1) of the point coordinate replaces the input.
    pub sprite: Option<u8>,
    pub interpolation: Interpolation,
    pub sampling: Sampling,
}

/// The shaders on either side of the tessellator. Draws with them take patches.
#[derive(Clone)]
pub struct TessellationStages {
    pub control: Option<Arc<Shader>>,
    pub evaluation: Arc<Shader>,
    /// By each shader's input number: the output of the stage before that it reads, or zero.
    pub control_inputs: Vec<Option<Output>>,
    pub evaluation_inputs: Vec<Option<Output>>,
}

impl TessellationStages {
    /// What the tessellator is to do.
    pub fn mode(&self) -> Tessellation {
        self.evaluation.properties.tessellation
    }
}

/// The description of a [`Program`](crate::Program).
#[derive(Clone)]
pub struct ProgramStages {
    pub vertex: Arc<Shader>,
    pub tessellation: Option<TessellationStages>,
    pub geometry: Option<Arc<Shader>>,
    /// Without one, fragments reach depth and stencil only.
    pub fragment: Option<Arc<Shader>>,
    /// By the geometry shader's input number: the output of the stage before that it reads, or zero.
    pub geometry_inputs: Vec<Option<Output>>,
    /// By the fragment shader's input number.
    pub fragment_inputs: Vec<FragmentInput>,
    /// Outputs that are clamped to [0, 1] as they leave the vertex and the geometry shader.
    pub clamped_outputs: Vec<Output>,
}
