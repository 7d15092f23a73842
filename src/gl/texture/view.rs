//! Textures that see another's texels: views (OpenGL 4.6 §8.18) and the targets of EGL images.

use super::select::Selection;
use super::{ImageSpec, Immutable, Texture, TextureImage, TextureTarget};
use crate::prelude::*;

impl TextureTarget {
    /// Whether a view of a texture of this target can have `target` (table 8.21).
    fn can_be_viewed_as(self, target: Self) -> bool {
        use TextureTarget::*;
        matches!(
            (self, target),
            (D1 | D1Array, D1 | D1Array)
                | (D2, D2 | D2Array)
                | (D2Array | Cube | CubeArray, D2 | D2Array | Cube | CubeArray)
                | (D3, D3)
                | (Rectangle, Rectangle)
                | (Multisample | MultisampleArray, Multisample | MultisampleArray)
        )
    }
}

/// The size of a view's images, given that of the original's storage and the number of layers that it gets.
fn view_size(target: TextureTarget, [width, height, depth]: [u32; 3], layers: u32) -> GlResult<[u32; 3]> {
    use TextureTarget::*;
    match (target, layers) {
        (Cube | CubeArray, _) if !layers.is_multiple_of(6) || target == Cube && layers != 6 => Err(invalid_value!(
            "numlayers leaves {layers} layers, which are not the faces of a {}",
            EnumName(target.to_gl())
        )),
        (Cube | CubeArray, _) if width != height => {
            Err(invalid_operation!("a cube's face of {width}x{height} is not square"))
        }
        (D1Array, _) => Ok([width, layers, 1]),
        (D2Array | CubeArray | MultisampleArray, _) => Ok([width, height, layers]),
        (D3, _) => Ok([width, height, depth]),
        _ => Ok([width, height, 1]),
    }
}

impl Context {
    pub fn texture_view(
        &mut self,
        texture: GLuint,
        target: GLenum,
        origtexture: GLuint,
        internalformat: GLenum,
        minlevel: GLuint,
        numlevels: GLuint,
        minlayer: GLuint,
        numlayers: GLuint,
    ) -> GlResult {
        let original = self.select_valid_name(origtexture)?.texture;
        if texture == 0 {
            return Err(invalid_value!("texture is 0"));
        }
        if self.shared.textures.get(texture).is_some() {
            return Err(invalid_operation!("texture {texture} has a target already"));
        }
        let original = original.read();
        let (whole, base) = original
            .immutable
            .zip(original.image(0, 0))
            .ok_or_else(|| invalid_operation!("origtexture is not immutable"))?;
        let target = TextureTarget::from_gl(target).filter(|&target| original.target.can_be_viewed_as(target));
        let target =
            target.ok_or_else(|| invalid_operation!("target does not suit a {}", EnumName(original.target.to_gl())))?;
        let format = self.internal_format(internalformat).filter(|format| format.can_view(base.spec.format));
        let format = format
            .ok_or_else(|| invalid_operation!("internalformat does not suit a {}", EnumName(base.spec.format.token)))?;
        if minlevel as usize >= whole.levels || minlayer >= whole.layers {
            return Err(invalid_value!("minlevel {minlevel} or minlayer {minlayer} is beyond origtexture"));
        }
        if !target.is_array() && target != TextureTarget::Cube && numlayers != 1 {
            return Err(invalid_value!("numlayers {numlayers} is not 1"));
        }
        let (first, layers) = (minlevel as usize, numlayers.min(whole.layers - minlayer));
        let (levels, mut images) = ((numlevels as usize).min(whole.levels - first), Vec::new());
        for image in (first..first + levels).filter_map(|level| original.image(level, 0)) {
            let spec =
                ImageSpec { target, format, size: view_size(target, image.spec.storage_size(), layers)?, ..image.spec };
            for face in 0..target.faces() as u32 {
                images.push(Some(image.view(spec, minlayer + face, &mut self.queue)?));
            }
        }
        if levels == 0 || layers == 0 {
            return Err(invalid_operation!("numlevels {numlevels} or numlayers {numlayers} leaves no image"));
        }
        drop(original);
        let (first_level, first_layer) = (whole.first_level + first, whole.first_layer + minlayer);
        let view = Texture::create(texture, target, self.is_core());
        view.write().fix_images(images, Immutable { levels, layers, first_level, first_layer, ..whole });
        self.shared.textures.get_or_create(texture, true, || view).map(drop)
    }

    /// Makes an EGL image the only level of a texture.
    fn adopt_image(&mut self, selection: Selection, image: *const c_void, is_immutable: bool) -> GlResult {
        let image: TextureImage = self.imported_image(image)?;
        selection.texture.read().check_mutable()?;
        if !matches!(selection.target, TextureTarget::D2 | TextureTarget::External)
            || is_immutable && selection.texture.name() == 0
        {
            return Err(invalid_operation!("the image does not suit this texture"));
        }
        self.images_changed();
        let (mut texture, immutable) =
            (selection.texture.write(), is_immutable.then(|| Immutable::whole(&image.spec, 1)));
        (texture.images, texture.immutable, texture.sampled) = (vec![Some(image)], immutable, None);
        Ok(())
    }

    /// `GL_OES_EGL_image` and `GL_OES_EGL_image_external`.
    pub fn egl_image_target_texture_2d_oes(&mut self, target: TextureTarget, image: *const c_void) -> GlResult {
        self.check_texture_target(target)?;
        if !matches!(target, TextureTarget::D2 | TextureTarget::External) {
            return Err(invalid_enum!("a {} cannot take an EGL image", EnumName(target.to_gl())));
        }
        self.adopt_image(Selection::whole(self.bound_texture(target)), image, false)
    }

    unsafe fn adopt_image_for_good(
        &mut self,
        selection: Selection,
        image: *const c_void,
        list: *const GLint,
    ) -> GlResult {
        // SAFETY: the program answers for `list`.
        if !list.is_null() && unsafe { memory::read(list) }? != [gl::NONE as GLint] {
            return Err(invalid_value!("attrib_list is not empty"));
        }
        self.adopt_image(selection, image, true)
    }

    /// `GL_EXT_EGL_image_storage`.
    pub unsafe fn egl_image_target_tex_storage_ext(
        &mut self,
        target: TextureTarget,
        image: *const c_void,
        list: *const GLint,
    ) -> GlResult {
        // SAFETY: the program answers for `list`.
        unsafe { self.adopt_image_for_good(Selection::whole(self.bound_texture(target)), image, list) }
    }

    pub unsafe fn egl_image_target_texture_storage_ext(
        &mut self,
        texture: GLuint,
        image: *const c_void,
        list: *const GLint,
    ) -> GlResult {
        // SAFETY: the program answers for `list`.
        unsafe { self.adopt_image_for_good(self.select_named(texture)?, image, list) }
    }
}
