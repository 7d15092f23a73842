//! Multisampled drawing to textures that have one sample (`GL_EXT_multisampled_render_to_texture`).
//!
//! While draws go to such a texture, an image with samples stands in for it. That starts as a copy of the texture, and
//! is resolved into it as soon as anything else may look at the texture.

use smalti_raster::Surface;

use super::AttachedImage;
use crate::gl::image::{Region, allocate};
use crate::prelude::*;

/// A layer of a texture, and the image that stands in for it.
pub(super) struct StandIn {
    texture: Surface,
    samples: Surface,
}

impl Context {
    /// Makes `image` the one that draws go to, if it is attached with samples that it does not have.
    pub(super) fn stand_in_for(&mut self, image: &mut AttachedImage) -> GlResult {
        let texture = image.surface.clone();
        if image.samples == texture.image.samples() {
            return Ok(());
        }
        if let Some(known) = self.framebuffers.stand_ins.iter().find(|known| known.texture == texture) {
            image.surface = known.samples.clone();
            return Ok(());
        }
        let size = [texture.image.width(), texture.image.height(), 1];
        image.surface = Surface::new(allocate(texture.format, size, image.samples)?, 0);
        self.spread_to_samples(texture.clone(), image.surface.clone())?;
        self.framebuffers.stand_ins.push(StandIn { texture, samples: image.surface.clone() });
        Ok(())
    }

    /// Brings the textures up to date.
    pub fn resolve_implicit_samples(&mut self) {
        while let Some(StandIn { texture, samples }) = self.framebuffers.stand_ins.pop() {
            Region::whole(samples).transfer(&mut self.queue, texture, [0; 2], [true; 4]);
            self.framebuffers.target = None;
            self.dirty |= Dirty::FRAMEBUFFER;
        }
    }
}
