//! A draw's state, digested once into what the geometry and tile stages read.

mod byte_blend;
pub(crate) mod compare;
mod depth_stencil;
mod digest;
mod fragment;
pub(crate) mod kernels;
mod program;
pub(crate) mod projection;
mod resources;
mod state;
mod vertices;

use std::sync::Arc;

pub(crate) use byte_blend::ByteBlend;
pub(crate) use depth_stencil::{DepthStencilPlan, PlainDepth};
pub use digest::{Digest, Digests};
pub(crate) use fragment::{FragmentPlan, Merge, Method, Shading, Timing};
pub use program::Program;
pub(crate) use resources::StageResources;
use smalti_ir::shader::Stage;
pub use state::PipelineState;
pub(crate) use vertices::{ClipSource, VertexFetch, VertexPlan};

use crate::codegen::linkage::StageUse;
use crate::state::{BufferRange, Capture, Framebuffer, RasterState, StageBindings};
use crate::storage::Image;

/// A [`PipelineState`] made ready for drawing. Tiles load its start ahead.
#[repr(C)]
pub struct Pipeline {
    pub(crate) digest: Arc<Digest>,
    pub(crate) bindings: [StageBindings; Stage::COUNT],
    pub(crate) resources: [StageResources; Stage::COUNT],
    /// Whether it samples an image that it renders to, so that its draws must not overlap with others.
    pub(crate) reads_own_target: bool,
    /// Whether its draws can share a pass until a barrier although they write memory: only the fragment shader does, and
    /// no earlier stage reads any.
    pub(crate) may_repeat: bool,
    /// If the shader chooses viewports: the same pipeline for each of those from number 1 on.
    pub(crate) other_viewports: Vec<Arc<Pipeline>>,
}

impl std::ops::Deref for Pipeline {
    type Target = Digest;

    #[inline(always)]
    fn deref(&self) -> &Digest {
        &self.digest
    }
}

impl Pipeline {
    /// Compiles nothing yet.
    pub fn new(state: PipelineState) -> Arc<Self> {
        Self::reusing(state, &mut Digests::default())
    }

    /// The same for one of a series, which is quicker if an earlier one differs in its bindings alone.
    pub fn reusing(mut state: PipelineState, earlier: &mut Digests) -> Arc<Self> {
        let other_viewports = std::mem::take(&mut state.raster.other_viewports);
        state.framebuffer = Framebuffer::sanitize(&state.framebuffer);
        let for_viewport = |(viewport, scissor)| {
            Self::new(PipelineState {
                raster: RasterState { viewport, scissor, ..state.raster.clone() },
                ..state.clone()
            })
        };
        let other_viewports = other_viewports.into_iter().map(for_viewport).collect();
        let (bindings, uses) = (std::mem::take(&mut state.bindings), &state.program.uses);
        let resources =
            std::array::from_fn(|stage| StageResources::new(Stage::ALL[stage], &uses[stage], &bindings[stage]));
        let is_target =
            |image: &Arc<Image>| state.framebuffer.surfaces().any(|surface| Arc::ptr_eq(&surface.image, image));
        let mut textures = bindings.iter().flat_map(|bindings| &bindings.textures).flatten();
        let reads_own_target = textures.any(|texture| texture.images().iter().any(is_target));
        let [before @ .., fragment, _] = uses;
        let is_apart = |usage: &StageUse| usage.textures.is_empty() && !usage.reads_storage;
        let may_repeat = fragment.has_side_effects
            && !reads_own_target
            && before.iter().all(is_apart)
            && matches!(state.capture, Capture::None);
        let digest = earlier.get(state, &resources);
        Arc::new(Self { digest, bindings, resources, reads_own_target, may_repeat, other_viewports })
    }

    /// Whether `state` would make the same pipeline.
    pub fn is_of(&self, state: &PipelineState) -> bool {
        self.digest.is_of(state) && self.other_viewports.is_empty() && self.bindings == state.bindings
    }

    /// Where transform feedback writes.
    pub(crate) fn feedback_ranges(&self) -> impl Iterator<Item = &BufferRange> {
        let buffers = if let Capture::Feedback(feedback) = &self.state.capture { &feedback.buffers[..] } else { &[] };
        buffers.iter().flatten().map(|target| &target.range)
    }

    /// What it was made of, but for the bindings.
    pub fn state(&self) -> &PipelineState {
        &self.state
    }
}
