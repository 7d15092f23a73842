//! A draw's state, digested once into what the geometry and tile stages read.

mod byte_blend;
pub(crate) mod compare;
mod depth_stencil;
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
pub(crate) use fragment::{FragmentPlan, Merge, Method, Shading, Timing};
pub use program::Program;
pub(crate) use resources::StageResources;
use smalti_ir::shader::Stage;
pub use state::PipelineState;
pub(crate) use vertices::{ClipSource, VertexFetch, VertexPlan};

use crate::codegen::linkage::StageUse;
use crate::state::{BufferRange, Capture, RasterState, Texture};
use crate::storage::image::depth::DepthScale;
use crate::storage::{Image, Rect};

/// A guess for sizing batches, since only the control shader knows.
const PRIMITIVES_PER_PATCH: u32 = 128;

/// A [`PipelineState`] made ready for drawing.
pub struct Pipeline {
    pub(crate) state: PipelineState,
    pub(crate) resources: [StageResources; Stage::COUNT],
    pub(crate) vertices: VertexPlan,
    pub(crate) fragments: FragmentPlan,
    /// The pixels that may be written, and those of them that lie in the viewport.
    pub(crate) scissor: Rect,
    pub(crate) viewport_scissor: Rect,
    /// Whether it samples an image that it renders to, so that its draws must not overlap with others.
    pub(crate) reads_own_target: bool,
    /// Whether a shader writes memory, which has the same consequence.
    pub(crate) has_side_effects: bool,
    /// Whether draws with it can share a pass all the same, until a barrier: only its fragment shader writes memory, and
    /// no earlier stage reads any.
    pub(crate) may_repeat: bool,
    pub(crate) has_float_depths: bool,
    pub(crate) plain_depth: Option<PlainDepth>,
    /// Whether the fragment shader reads a texture through a view.
    pub(crate) has_deferred_textures: bool,
    /// About the most primitives that one becomes.
    pub(crate) amplification: u32,
    /// If the shader chooses viewports: the same pipeline for each of those from number 1 on.
    pub(crate) other_viewports: Vec<Arc<Pipeline>>,
}

impl Pipeline {
    /// Looks up kernels, but leaves compiling them to their first use.
    pub fn new(mut state: PipelineState) -> Arc<Self> {
        let other_viewports = std::mem::take(&mut state.raster.other_viewports);
        state.framebuffer = crate::state::Framebuffer::sanitize(&state.framebuffer);
        let resources: [_; Stage::COUNT] = std::array::from_fn(|stage| {
            StageResources::new(Stage::ALL[stage], &state.program.uses[stage], &state.bindings[stage])
        });
        let (bounds, viewport) = (state.framebuffer.bounds(), state.raster.viewport);
        let scissor = state.raster.scissor.map_or(bounds, |scissor| scissor.intersect(bounds));
        let span =
            |start: f32, size: f32| [start.min(start + size).floor() as i32, start.max(start + size).ceil() as i32];
        let ([x0, x1], [y0, y1]) = (span(viewport.x, viewport.width), span(viewport.y, viewport.height));
        let is_target =
            |image: &Arc<Image>| state.framebuffer.surfaces().any(|surface| Arc::ptr_eq(&surface.image, image));
        let reads_own_target = state.textures().flat_map(Texture::images).any(is_target);
        let geometry = state.program.stages().geometry.as_ref().map(|shader| &shader.properties);
        let for_viewport = |(viewport, scissor)| {
            Self::new(PipelineState {
                raster: RasterState { viewport, scissor, ..state.raster.clone() },
                ..state.clone()
            })
        };
        let per_patch = if state.program.stages().tessellation.is_some() { PRIMITIVES_PER_PATCH } else { 1 };
        let fragment_resources = &resources[Stage::Fragment as usize];
        let (fragments, viewport_scissor) =
            (FragmentPlan::new(&state, fragment_resources), scissor.intersect(Rect { x0, y0, x1, y1 }));
        let [before @ .., fragment, _] = &state.program.uses;
        let is_apart = |usage: &StageUse| usage.textures.is_empty() && !usage.reads_storage;
        let may_repeat = fragment.has_side_effects
            && !reads_own_target
            && before.iter().all(is_apart)
            && matches!(state.capture, Capture::None);
        Arc::new(Self {
            may_repeat,
            has_side_effects: state.program.uses.iter().any(|usage| usage.has_side_effects),
            has_float_depths: (state.framebuffer.depth_stencil.as_ref())
                .is_some_and(|surface| DepthScale::of(surface.format).is_float),
            plain_depth: PlainDepth::new(&state, &fragments, viewport_scissor),
            has_deferred_textures: fragment_resources.texture_keys.iter().flatten().any(|key| key.may_be_deferred),
            other_viewports: other_viewports.into_iter().map(for_viewport).collect(),
            reads_own_target,
            amplification: per_patch
                * geometry.map_or(1, |geometry| geometry.max_vertices.max(1) * geometry.invocations.max(1)),
            vertices: VertexPlan::new(&state, &resources, fragments.runs_shader(&state)),
            fragments,
            viewport_scissor,
            scissor,
            resources,
            state,
        })
    }

    /// Where transform feedback writes.
    pub(crate) fn feedback_ranges(&self) -> impl Iterator<Item = &BufferRange> {
        let buffers = if let Capture::Feedback(feedback) = &self.state.capture { &feedback.buffers[..] } else { &[] };
        buffers.iter().flatten().map(|target| &target.range)
    }

    /// What it was made of.
    pub fn state(&self) -> &PipelineState {
        &self.state
    }
}
