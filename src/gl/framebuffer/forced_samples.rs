//! Samples that the user forces on renderbuffers (`SMALTI_OFFSCREEN_SAMPLES`).
//!
//! Such a renderbuffer says that it has no samples, and its storage has them. It keeps them from frame to frame, until
//! it has to work with an image that has just one: a texture or integers in the same framebuffer, or an EGL image. Then
//! it is resolved, and stays so until it gets new storage.

use smalti_raster::Queue;

use super::{Attachment, Binding};
use crate::gl::image::Region;
use crate::gl::renderbuffer::Renderbuffer;
use crate::gl::texture::{ImageSpec, TextureImage};
use crate::prelude::*;
use crate::settings::settings;

impl TextureImage {
    /// Storage for a renderbuffer. Integers name things, and cannot be averaged.
    pub fn for_renderbuffer(spec: ImageSpec) -> GlResult<Self> {
        let is_forced = spec.samples == 0 && !(spec.format.base.is_color() && spec.format.layout.is_integer());
        let samples = if is_forced { settings().offscreen_samples } else { spec.samples };
        let mut image = Self::new(ImageSpec { samples, ..spec }, 0, std::iter::empty())?;
        image.spec = spec;
        Ok(image)
    }

    pub fn has_forced_samples(&self) -> bool {
        self.spec.samples == 0 && self.storage.as_ref().is_some_and(|storage| storage.samples() > 1)
    }

    /// The image itself, or a resolved copy if it has forced samples.
    pub fn without_forced_samples(&self, queue: &mut Queue) -> GlResult<Self> {
        match self.surface(0).filter(|_| self.has_forced_samples()) {
            Some(surface) => {
                Ok(Self::in_storage(self.spec, Some(Region::whole(surface).copy(queue)?.surface.image), 0))
            }
            None => Ok(self.clone()),
        }
    }
}

impl Renderbuffer {
    /// Resolves it for good. Says whether it had forced samples.
    pub fn drop_forced_samples(&mut self, queue: &mut Queue) -> GlResult<bool> {
        let Some(image) = self.image.as_mut().filter(|image| image.has_forced_samples()) else { return Ok(false) };
        *image = image.without_forced_samples(queue)?;
        // Other contexts may use the new storage at once.
        queue.finish();
        Ok(true)
    }
}

impl Context {
    pub fn drop_forced_samples_of(&mut self, renderbuffer: &Handle<Renderbuffer>) -> GlResult {
        if renderbuffer.write().drop_forced_samples(&mut self.queue)? {
            self.framebuffer_changed();
        }
        Ok(())
    }

    /// Resolves the renderbuffers of a bound framebuffer that has other images too.
    pub(super) fn drop_forced_samples(&mut self, binding: Binding) -> GlResult {
        let attachments = self.framebuffers.bound(binding).read().attachments.clone();
        attachments.iter().flatten().try_for_each(|attachment| match attachment {
            Attachment::Renderbuffer(renderbuffer) => self.drop_forced_samples_of(renderbuffer),
            Attachment::Texture { .. } => Ok(()),
        })
    }
}
