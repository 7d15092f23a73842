//! Textures whose images are those of an EGL pbuffer (EGL 1.5 §3.6), or a copy of a GLX pixmap.

use std::sync::{Arc, Weak};

use smalti_raster::{Image, Surface};

use super::select::Selection;
use super::{ImageSpec, Texture, TextureImage, TextureTarget};
use crate::context::ShareGroup;
use crate::gl::format::InternalFormat;
use crate::gl::image::Region;
use crate::prelude::*;

/// A texture that a pbuffer was bound to.
pub struct PbufferTexture {
    texture: Handle<Texture>,
    group: Weak<ShareGroup>,
    /// The storage of each level right after the binding.
    levels: Vec<Option<Arc<Image>>>,
}

impl Texture {
    fn storage_of_levels(&self) -> impl Iterator<Item = Option<Arc<Image>>> {
        self.images.iter().map(|image| image.as_ref()?.storage.clone())
    }
}

impl PbufferTexture {
    /// Whether the binding lasts: deleting the texture ends it, and so does defining any of its images again.
    pub fn is_bound(&self) -> bool {
        let name = self.texture.name();
        let exists = |group: Arc<ShareGroup>| name == 0 || group.textures.get(name).as_ref() == Some(&self.texture);
        let address = |storage: Option<Arc<Image>>| storage.as_ref().map(Arc::as_ptr);
        self.group.upgrade().is_some_and(exists)
            && self.texture.read().storage_of_levels().map(address).eq(self.levels.iter().cloned().map(address))
    }

    /// Whether the pbuffer is bound to the texture `name` of `group`.
    pub fn is_bound_to(&self, group: &Arc<ShareGroup>, name: GLuint) -> bool {
        self.group.as_ptr() == Arc::as_ptr(group) && self.texture.name() == name && self.is_bound()
    }

    /// Leaves the texture without images, unless the binding has ended already.
    pub fn release(self) {
        if self.is_bound() {
            let mut texture = self.texture.write();
            (texture.images, texture.sampled) = (Vec::new(), None);
        }
    }
}

impl Context {
    /// Replaces all images of the texture of `target` with the `levels` of a pbuffer, of which `drawn_level` is being
    /// drawn to if it has mipmaps. An empty pbuffer has no levels.
    pub fn bind_pbuffer(
        &mut self,
        target: TextureTarget,
        levels: &[Surface],
        internalformat: GLenum,
        drawn_level: Option<usize>,
    ) -> GlResult<PbufferTexture> {
        let selection = Selection::whole(self.bound_texture(target));
        selection.texture.read().check_mutable()?;
        let format = InternalFormat::find(internalformat).ok_or_else(|| bad_enum!(internalformat))?;
        let mut images = Vec::new();
        for level in levels {
            let spec = ImageSpec::new(target, format, [level.image.width(), level.image.height(), 1]);
            let region = Region::whole(level.clone());
            let resolved = if level.image.samples() > 1 { region.copy(&mut self.queue)? } else { region };
            images.push(Some(TextureImage::in_storage(spec, Some(resolved.surface.image), 0)));
        }
        self.images_changed();
        {
            let mut texture = selection.texture.write();
            (texture.images, texture.sampled) = (images, None);
        }
        drawn_level.map_or(Ok(()), |level| self.texels_changed(&selection, level))?;
        let mut texture = selection.texture.write();
        // Defining an image again then gives it new storage, which is how the end of the binding shows.
        texture.images.iter_mut().flatten().for_each(|image| image.is_shared = true);
        let (group, levels) = (Arc::downgrade(&self.shared), texture.storage_of_levels().collect());
        Ok(PbufferTexture { texture: selection.texture.clone(), group, levels })
    }
}
