//! Which of the stencil and depth tests a pipeline has to do.

use super::compare::RangeTest;
use super::{FragmentPlan, PipelineState};
use crate::state::{Compare, DepthTest, Kind, PolygonOffset, StencilTest};
use crate::storage::Rect;
use crate::storage::image::depth::DepthScale;

#[derive(Clone, Copy)]
pub struct DepthStencilPlan {
    pub scale: DepthScale,
    pub depth: RangeTest,
    pub writes_depth: bool,
    /// Whether depths are compared or written.
    pub needs_depths: bool,
    pub stencil: Option<[StencilTest; 2]>,
    pub writes_stencil: bool,
    /// Whether a sample that fails before shading would fail after it too, and leave no trace.
    pub culls_early: bool,
}

impl DepthStencilPlan {
    /// `None` if every sample passes and nothing is written.
    pub fn new(state: &PipelineState) -> Option<Self> {
        let (format, shader) = (state.framebuffer.depth_stencil.as_ref()?.format, state.program.fragment_use);
        let depth = state
            .depth
            .filter(|_| format.depth.is_some())
            .unwrap_or(DepthTest { compare: Compare::Always, write: false });
        let has_effect = |test: &StencilTest| test.compare != Compare::Always || test.writes();
        let stencil = state.stencil.filter(|tests| format.stencil.is_some() && tests.iter().any(has_effect));
        let writes_stencil = stencil.iter().flatten().any(StencilTest::writes);
        let mut scale = DepthScale::of(format);
        scale.range = state.raster.depth_limits().map(|limit| scale.exactly(limit.into()) as f32);
        let may_reopen = depth.write && matches!(depth.compare, Compare::NotEqual | Compare::Always);
        let must_run = shader.writes_depth || shader.writes_stencil || shader.overrides_mask || shader.has_side_effects;
        let needs_depths = depth.compare != Compare::Always || depth.write;
        (needs_depths || stencil.is_some()).then(|| Self {
            needs_depths,
            scale,
            depth: RangeTest::new(depth.compare),
            writes_depth: depth.write,
            stencil,
            writes_stencil,
            culls_early: !(may_reopen || writes_stencil || must_run),
        })
    }
}

/// All there is to the filled triangles of a pipeline that does nothing but test and write depths.
#[derive(Clone, Copy)]
pub struct PlainDepth {
    pub test: RangeTest,
    pub writes: bool,
    pub scale: DepthScale,
    pub offset: PolygonOffset,
    pub scissor: Rect,
}

impl PlainDepth {
    pub fn new(state: &PipelineState, plan: &FragmentPlan, scissor: Rect) -> Option<Self> {
        let tests = plan.depth_stencil.as_ref().filter(|tests| tests.stencil.is_none() && plan.merges.is_empty())?;
        let is_counted = state.samples_passed.is_some() || !state.statistics.is_empty();
        let has_side_effects = state.program.fragment_use.has_side_effects;
        let is_plain = !is_counted && !has_side_effects && plan.is_early(state, Kind::Triangle);
        let DepthStencilPlan { depth: test, writes_depth: writes, scale, .. } = *tests;
        is_plain.then_some(Self { test, writes, scale, offset: state.raster.polygon_offset, scissor })
    }
}
