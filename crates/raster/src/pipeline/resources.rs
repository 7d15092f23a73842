//! A stage's textures and buffers, as kernels read them.

use smalti_ir::shader::Stage;

use crate::codegen::abi::{BufferDescriptor, LoopBudget, Resources, TextureDescriptor, ZEROS};
use crate::codegen::linkage::StageUse;
use crate::codegen::texture::{self, TextureKeys};
use crate::state::StageBindings;

/// Points into the bindings that it was made from, beside which the pipeline keeps it.
pub struct StageResources {
    pub texture_keys: TextureKeys,
    textures: Vec<TextureDescriptor>,
    buffers: Vec<BufferDescriptor>,
}

// SAFETY: the descriptors are only read, and point at memory that the pipeline keeps alive.
unsafe impl Send for StageResources {}
// SAFETY: as for `Send`.
unsafe impl Sync for StageResources {}

impl StageResources {
    pub fn new(stage: Stage, usage: &StageUse, bindings: &StageBindings) -> Self {
        let textures = usage.textures.iter().enumerate().map(|(index, access)| {
            let texture = bindings.textures.get(index).and_then(Option::as_deref).filter(|_| access.is_some());
            texture::describe(texture, stage == Stage::Fragment)
        });
        let (texture_keys, textures) = textures.unzip();
        let buffers = (0..usage.buffers.len()).map(|index| match bindings.buffers.get(index) {
            Some(Some(range)) if range.available() >= 4 => BufferDescriptor {
                start: range.buffer.as_ptr().wrapping_add(range.offset),
                limit: range.available().min(u32::MAX as usize) as u32 - 3,
            },
            _ => BufferDescriptor { start: ZEROS.as_ptr().cast(), limit: 0 },
        });
        Self { texture_keys, textures, buffers: buffers.collect() }
    }

    /// Whether kernels read the texture with this index through a view.
    pub fn is_deferred(&self, index: usize) -> bool {
        self.texture_keys.get(index).is_some_and(|key| key.is_some_and(|key| key.may_be_deferred))
    }

    /// `uniforms` has every word that the stage names, and at least one if it indexes them.
    #[inline]
    pub fn for_kernel(&self, uniforms: &[u32], loop_budget: &LoopBudget) -> Resources {
        let last_uniform = (uniforms.len() as u32).saturating_sub(1);
        Resources {
            uniforms: uniforms.as_ptr(),
            last_uniform,
            textures: self.textures.as_ptr(),
            buffers: self.buffers.as_ptr(),
            loop_budget,
            deferred_views: std::ptr::null(),
        }
    }
}
