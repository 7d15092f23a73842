//! The part of a pipeline that does not depend on which textures and buffers are bound, and so serves many draws.

use std::collections::VecDeque;
use std::sync::Arc;

use smalti_ir::shader::Stage;

use super::{FragmentPlan, PipelineState, PlainDepth, StageResources, VertexPlan};
use crate::codegen::texture::TextureKeys;
use crate::state::Capture;
use crate::storage::Rect;
use crate::storage::image::depth::DepthScale;

/// A guess for sizing batches, since only the control shader knows.
const PRIMITIVES_PER_PATCH: u32 = 128;
/// About the materials of a frame.
const MOST_KEPT: usize = 32;

/// What a [`Pipeline`](super::Pipeline) shares with those that differ in their bindings alone.
pub struct Digest {
    /// Without bindings and further viewports.
    pub(crate) state: PipelineState,
    texture_keys: [TextureKeys; Stage::COUNT],
    pub(crate) vertices: VertexPlan,
    pub(crate) fragments: FragmentPlan,
    /// The pixels that may be written, and those of them that lie in the viewport.
    pub(crate) scissor: Rect,
    pub(crate) viewport_scissor: Rect,
    /// Whether a shader writes memory, so that its draws must not overlap with others.
    pub(crate) has_side_effects: bool,
    pub(crate) has_float_depths: bool,
    pub(crate) plain_depth: Option<PlainDepth>,
    /// Whether the fragment shader reads a texture through a view.
    pub(crate) has_deferred_textures: bool,
    /// About the most primitives that one becomes.
    pub(crate) amplification: u32,
}

type Resources = [StageResources; Stage::COUNT];

impl Digest {
    /// Looks up kernels, but leaves compiling them to their first use.
    pub(super) fn new(state: PipelineState, resources: &Resources) -> Arc<Self> {
        let (bounds, viewport) = (state.framebuffer.bounds(), state.raster.viewport);
        let scissor = state.raster.scissor.map_or(bounds, |scissor| scissor.intersect(bounds));
        let span =
            |start: f32, size: f32| [start.min(start + size).floor() as i32, start.max(start + size).ceil() as i32];
        let ([x0, x1], [y0, y1]) = (span(viewport.x, viewport.width), span(viewport.y, viewport.height));
        let geometry = state.program.stages().geometry.as_ref().map(|shader| &shader.properties);
        let per_patch = if state.program.stages().tessellation.is_some() { PRIMITIVES_PER_PATCH } else { 1 };
        let fragment_resources = &resources[Stage::Fragment as usize];
        let (fragments, viewport_scissor) =
            (FragmentPlan::new(&state, fragment_resources), scissor.intersect(Rect { x0, y0, x1, y1 }));
        Arc::new(Self {
            texture_keys: std::array::from_fn(|stage| resources[stage].texture_keys.clone()),
            has_side_effects: state.program.uses.iter().any(|usage| usage.has_side_effects),
            has_float_depths: (state.framebuffer.depth_stencil.as_ref())
                .is_some_and(|surface| DepthScale::of(surface.format).is_float),
            plain_depth: PlainDepth::new(&state, &fragments, viewport_scissor),
            has_deferred_textures: fragment_resources.texture_keys.iter().flatten().any(|key| key.may_be_deferred),
            amplification: per_patch
                * geometry.map_or(1, |geometry| geometry.max_vertices.max(1) * geometry.invocations.max(1)),
            vertices: VertexPlan::new(&state, resources, fragments.runs_shader(&state)),
            fragments,
            viewport_scissor,
            scissor,
            state,
        })
    }

    /// Whether it was made of `state`, whatever that binds.
    pub(super) fn is_of(&self, state: &PipelineState) -> bool {
        let PipelineState {
            program,
            raster,
            multisample,
            alpha_test,
            depth,
            stencil,
            output,
            default_levels,
            framebuffer,
            capture,
            samples_passed,
            statistics,
            bindings: _,
        } = &self.state;
        let captures_alike = || match (capture, &state.capture) {
            (Capture::None, Capture::None) => true,
            (Capture::Trace(own), Capture::Trace(other)) => own == other,
            _ => false,
        };
        Arc::ptr_eq(program, &state.program)
            && raster.scissor == state.raster.scissor
            && Arc::ptr_eq(framebuffer, &state.framebuffer)
            && samples_passed.as_ref().map(Arc::as_ptr) == state.samples_passed.as_ref().map(Arc::as_ptr)
            && statistics.is_empty() & state.statistics.is_empty()
            && (depth, output, stencil, alpha_test) == (&state.depth, &state.output, &state.stencil, &state.alpha_test)
            && (raster, multisample, default_levels) == (&state.raster, &state.multisample, &state.default_levels)
            && captures_alike()
    }
}

/// The latest digests for one framebuffer, of draws that count and feed back nothing. So they keep no storage alive that
/// the last pipeline does not.
#[derive(Default)]
pub struct Digests(VecDeque<Arc<Digest>>);

impl Digests {
    pub(super) fn get(&mut self, state: PipelineState, resources: &Resources) -> Arc<Digest> {
        if self.0.front().is_some_and(|last| !Arc::ptr_eq(&last.state.framebuffer, &state.framebuffer)) {
            self.0.clear();
        }
        if state.samples_passed.is_some()
            || !state.statistics.is_empty()
            || matches!(state.capture, Capture::Feedback(_))
        {
            return Digest::new(state, resources);
        }
        let has_keys =
            |known: &Digest| known.texture_keys.iter().zip(resources).all(|(own, new)| *own == new.texture_keys);
        if let Some(known) = self.0.iter().find(|known| known.is_of(&state) && has_keys(known)) {
            return known.clone();
        }
        self.0.truncate(MOST_KEPT - 1);
        self.0.push_front(Digest::new(state, resources));
        self.0[0].clone()
    }
}
