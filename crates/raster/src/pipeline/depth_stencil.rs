//! Which of the stencil and depth tests a pipeline has to do.

use super::PipelineState;
use super::compare::RangeTest;
use crate::state::{Compare, DepthTest, StencilTest};
use crate::storage::image::depth::DepthScale;

#[derive(Clone, Copy)]
pub struct DepthStencilPlan {
    pub scale: DepthScale,
    pub depth: RangeTest,
    pub writes_depth: bool,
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
        (depth.compare != Compare::Always || depth.write || stencil.is_some()).then(|| Self {
            scale,
            depth: RangeTest::new(depth.compare),
            writes_depth: depth.write,
            stencil,
            writes_stencil,
            culls_early: !(may_reopen || writes_stencil || must_run),
        })
    }
}
