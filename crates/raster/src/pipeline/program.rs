//! A linked program, and the kernels that were compiled for it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::kernels::KernelCache;
use crate::codegen::fragment::FragmentKey;
use crate::codegen::geometry::GeometryKey;
use crate::codegen::linkage::Linkage;
use crate::codegen::tessellation::EvaluationKey;
use crate::codegen::texture::TextureKeys;
use crate::codegen::vertex::VertexKey;
use crate::state::ProgramStages;

/// Linked stages, with the code that has been compiled for them. Keep it for as long as it may be drawn with.
pub struct Program {
    linkage: Linkage,
    /// Of its last large draw. It is a hint, which changes no result.
    pub(crate) has_few_visible_triangles: AtomicBool,
    pub(crate) control_kernels: KernelCache<TextureKeys>,
    pub(crate) evaluation_kernels: KernelCache<EvaluationKey>,
    pub(crate) vertex_kernels: KernelCache<VertexKey>,
    pub(crate) geometry_kernels: KernelCache<GeometryKey>,
    pub(crate) fragment_kernels: KernelCache<FragmentKey>,
}

impl Program {
    /// Compiles nothing yet.
    pub fn new(stages: ProgramStages) -> Arc<Self> {
        let (control_kernels, evaluation_kernels, vertex_kernels, geometry_kernels, fragment_kernels) =
            Default::default();
        let linkage = Linkage::new(stages);
        Arc::new(Self {
            linkage,
            has_few_visible_triangles: AtomicBool::new(false),
            control_kernels,
            evaluation_kernels,
            vertex_kernels,
            geometry_kernels,
            fragment_kernels,
        })
    }
}

impl std::ops::Deref for Program {
    type Target = Linkage;

    #[inline]
    fn deref(&self) -> &Linkage {
        &self.linkage
    }
}
