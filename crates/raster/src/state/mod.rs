//! The immutable description of a draw, as plain data.

mod binding;
mod draw;
mod fragment;
mod primitive;
mod program;
mod statistics;
mod target;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

pub use binding::*;
pub use draw::*;
pub use fragment::*;
pub use primitive::*;
pub use program::*;
use smalti_ir::shader::Stage;
pub use statistics::*;
pub use target::*;

use crate::Program;

/// The largest width or height of a framebuffer or viewport. Edge functions fit 32 bits within a block up to this.
pub const MAX_DIMENSION: u32 = 16384;
/// The largest number of samples in a pixel.
pub const MAX_SAMPLES: u32 = 64;
/// The largest number of colour targets.
pub const MAX_TARGETS: usize = 8;
/// The number of clip distances.
pub const MAX_CLIP_PLANES: usize = 8;
/// The number of vertex streams.
pub const MAX_STREAMS: usize = 4;
/// The most vertices in a patch.
pub const MAX_PATCH_VERTICES: u32 = 32;
/// The most segments that the tessellator divides an edge into.
pub const MAX_TESSELLATION_LEVEL: u32 = 64;
/// The fractional bits of window coordinates.
pub const SUBPIXEL_BITS: u32 = 8;

/// A sum that draws add to. It is complete after [`Queue::finish`](crate::Queue::finish).
pub type Counter = Arc<AtomicU64>;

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
    /// The textures of all stages.
    pub(crate) fn textures(&self) -> impl Iterator<Item = &Texture> {
        self.bindings.iter().flat_map(|bindings| &bindings.textures).flatten().map(|texture| &**texture)
    }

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
