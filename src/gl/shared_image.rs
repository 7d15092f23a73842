//! The GL side of EGL images: textures and renderbuffers that give their storage to one, or take it from one.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use smalti_raster::Queue;

use super::format::InternalFormat;
use super::framebuffer::{PixmapLink, Presenter};
use super::image::allocate;
use super::texture::{ImageSpec, TextureImage, TextureTarget};
use crate::context::ShareGroup;
use crate::prelude::*;

/// One layer of a single-sampled image, and the native pixmap that it stands for, if any.
#[derive(Clone)]
pub struct SharedImage(TextureImage, Option<Arc<PixmapLink>>);

/// Why an object gives no image.
pub enum ExportError {
    Unsuitable,
    NoSuchLevel,
}

impl SharedImage {
    /// The picture of a pixmap, top row first.
    pub fn of_pixmap(
        pixmap: Box<dyn Presenter>,
        internalformat: GLenum,
        [width, height]: [u32; 2],
        queue: &mut Queue,
    ) -> GlResult<Self> {
        let format = InternalFormat::find(internalformat).ok_or_else(|| bad_enum!(internalformat))?;
        let spec = ImageSpec::new(TextureTarget::D2, format, [width, height, 1]);
        let storage = allocate(format.layout, spec.size, 1)?;
        let link = Arc::new(PixmapLink::new(pixmap, &storage, queue)?);
        let mut image = TextureImage::in_storage(spec, Some(storage), 0);
        image.is_shared = true;
        Ok(Self(image, Some(link)))
    }

    pub fn pixmap(&self) -> Option<&Arc<PixmapLink>> {
        self.1.as_ref()
    }

    /// Whether both are the same texels.
    pub fn is(&self, other: &Self) -> bool {
        self.0.surface(0) == other.0.surface(0)
    }
}

impl ShareGroup {
    fn export(&self, image: &mut TextureImage, layer: u32) -> Result<SharedImage, ExportError> {
        let ImageSpec { format, size: [width, height, depth], samples, .. } = image.spec;
        if image.storage.is_none() || samples > 0 || layer >= depth {
            return Err(ExportError::Unsuitable);
        }
        image.is_shared = true;
        self.has_several_contexts.store(true, Ordering::Relaxed);
        let mut shared = image.clone();
        (shared.spec, shared.first_layer) =
            (ImageSpec::new(TextureTarget::D2, format, [width, height, 1]), image.first_layer + layer);
        Ok(SharedImage(shared, None))
    }

    /// `layer` is a face or a slice.
    pub fn export_texture(
        &self,
        name: GLuint,
        target: TextureTarget,
        level: usize,
        layer: u32,
    ) -> Result<SharedImage, ExportError> {
        let texture =
            self.textures.get(name).filter(|texture| texture.read().target == target).ok_or(ExportError::Unsuitable)?;
        let (mut texture, [face, slice]) =
            (texture.write(), if target == TextureTarget::Cube { [layer, 0] } else { [0, layer] });
        if level >= target.max_levels() || level > 0 && texture.image(level, face as usize).is_none() {
            return Err(ExportError::NoSuchLevel);
        }
        // EGL 1.5 §3.9: an incomplete texture will do if it has all of level 0 and nothing else.
        let faces_of = |level| (0..target.faces()).filter(|&face| texture.image(level, face).is_some()).count();
        let is_level_0_alone =
            faces_of(0) == target.faces() && (1..target.max_levels()).all(|level| faces_of(level) == 0);
        if !is_level_0_alone && !texture.is_complete() {
            return Err(ExportError::Unsuitable);
        }
        self.export(texture.image_mut(level, face as usize).ok_or(ExportError::Unsuitable)?, slice)
    }

    pub fn export_renderbuffer(&self, name: GLuint, queue: &mut Queue) -> Result<SharedImage, ExportError> {
        let renderbuffer = self.renderbuffers.get(name).ok_or(ExportError::Unsuitable)?;
        renderbuffer.write().drop_forced_samples(queue).map_err(|_| ExportError::Unsuitable)?;
        self.export(renderbuffer.write().image.as_mut().ok_or(ExportError::Unsuitable)?, 0)
    }
}

impl Context {
    /// The texels of the `EGLImage` called `image`.
    pub fn imported_image(&mut self, image: *const c_void) -> GlResult<TextureImage> {
        let found =
            crate::winsys::shared_image(image.cast_mut()).ok_or_else(|| invalid_value!("image is not an EGL image"))?;
        self.shared.has_several_contexts.store(true, Ordering::Relaxed);
        if let Some(link) = found.1 {
            self.follow_pixmap(link);
        }
        Ok(found.0)
    }
}
