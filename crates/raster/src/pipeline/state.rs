//! What a pipeline is made of.

use std::sync::Arc;

use smalti_ir::shader::Stage;

use super::Program;
use crate::state::{
    AlphaTest, Capture, Counter, DepthTest, Framebuffer, MultisampleState, OutputState, RasterState, StageBindings,
    Statistics, StencilTest, Viewport,
};

/// Everything about a draw but its vertices and uniform values.
#[derive(Clone)]
pub struct PipelineState {
    pub program: Arc<Program>,
    pub framebuffer: Arc<Framebuffer>,
    /// Indexed by [`Stage`].
    pub bindings: [StageBindings; Stage::COUNT],
    pub raster: RasterState,
    pub multisample: MultisampleState,
    pub alpha_test: Option<AlphaTest>,
    /// Ignored if the framebuffer has no depth.
    pub depth: Option<DepthTest>,
    /// For front faces, then back faces. Ignored if the framebuffer has no stencil.
    pub stencil: Option<[StencilTest; 2]>,
    pub output: OutputState,
    pub capture: Capture,
    pub samples_passed: Option<Counter>,
    pub statistics: Statistics,
    /// The outer and then the inner tessellation levels, for a program without a control shader.
    pub default_levels: [f32; 6],
}

impl PipelineState {
    /// A plain draw over the whole framebuffer: no tests, no blending, no culling.
    pub fn new(program: Arc<Program>, framebuffer: Arc<Framebuffer>) -> Self {
        Self {
            raster: RasterState::new(Viewport::of(framebuffer.bounds())),
            program,
            framebuffer,
            bindings: Default::default(),
            multisample: MultisampleState::default(),
            alpha_test: None,
            depth: None,
            stencil: None,
            output: OutputState::default(),
            capture: Capture::None,
            samples_passed: None,
            statistics: Statistics::default(),
            default_levels: [1.0; 6],
        }
    }
}
