//! Giving a texture its images: one at a time, or all at once and for good (OpenGL 4.6 §8.5, §8.8 and §8.19).

use smalti_pixel::Compression;

use super::select::Selection;
use super::{ImageSpec, Immutable, Texture, TextureImage, TextureTarget};
use crate::gl::allocation::machine_holds;
use crate::gl::format::InternalFormat;
use crate::gl::image::sample_count;
use crate::gl::pixels::extent;
use crate::prelude::*;

/// Proxies refuse this much on any machine, since programs that look for the largest image go on to fill it.
const PROXY_LIMIT: u64 = 8 << 30;

/// Whether a proxy says yes. It leaves room for the program's own copy of the texels.
fn would_fit(spec: &ImageSpec, level: usize) -> bool {
    check_limits(spec, level).is_ok() && spec.storage_bytes() < PROXY_LIMIT && machine_holds(2 * spec.storage_bytes())
}

/// Whether a valid image is within the limits of its target.
fn check_limits(spec: &ImageSpec, level: usize) -> GlResult {
    let largest = spec.target.shrink(std::array::from_fn(|axis| spec.target.max_size(axis)), level);
    if let Some(axis) = (0..3).find(|&axis| spec.size[axis] > largest[axis]) {
        let name = ["width", "height", "depth"][axis];
        return Err(invalid_value!(
            "{name} {} is above {}, the limit at level {level}",
            spec.size[axis],
            largest[axis]
        ));
    }
    Ok(())
}

impl TextureTarget {
    /// Checks that its textures can have `format` (table 8.17).
    pub fn check_format(self, format: &InternalFormat) -> GlResult {
        use TextureTarget::{Cube, CubeArray, D2, D2Array, D3};
        let (name, target) = (EnumName(format.token), EnumName(self.to_gl()));
        match (self, format.layout.compression()) {
            (D3, Some(Compression::Bc6 { .. } | Compression::Bc7 | Compression::Astc { .. })) => Ok(()),
            (D3, scheme) if scheme.is_some() || !format.base.is_color() => {
                Err(invalid_operation!("3D textures cannot be {name}"))
            }
            (D2Array | CubeArray, _) if format.token == gl::ETC1_RGB8_OES => {
                Err(invalid_operation!("arrays cannot be {name}"))
            }
            (D2 | D2Array | Cube | CubeArray, _) | (_, None) => Ok(()),
            _ => Err(invalid_enum!("a {target} cannot be compressed as {name}")),
        }
    }
}

impl Texture {
    pub(super) fn check_mutable(&self) -> GlResult {
        self.immutable.map_or(Ok(()), |_| Err(invalid_operation!("the texture's storage is immutable")))
    }

    /// Replaces all the images, which are by level and then by face, for good.
    pub(super) fn fix_images(&mut self, images: Vec<Option<TextureImage>>, immutable: Immutable) {
        (self.images, self.immutable, self.sampled) = (images, Some(immutable), None);
    }
}

impl Context {
    /// Checks the description of an image, whose `size` includes its border.
    pub(super) fn image_spec(
        &self,
        target: TextureTarget,
        format: &'static InternalFormat,
        size: [GLsizei; 3],
        border: GLint,
    ) -> GlResult<ImageSpec> {
        if border != 0 && (border != 1 || self.is_core() || target == TextureTarget::Rectangle) {
            return Err(invalid_value!("border {border} is not allowed"));
        }
        let mut spec = ImageSpec { has_border: border == 1, ..ImageSpec::new(target, format, extent(size)?) };
        for (axis, border) in spec.border().into_iter().enumerate() {
            spec.size[axis] = spec.size[axis]
                .checked_sub(2 * border)
                .ok_or_else(|| invalid_value!("the size is less than the border"))?;
        }
        if target.is_cube() && size[0] != size[1] {
            return Err(invalid_value!("a cube's face of {}x{} is not square", size[0], size[1]));
        }
        if target == TextureTarget::CubeArray && size[2] % 6 != 0 {
            return Err(invalid_value!("depth {} is not a whole number of cubes", size[2]));
        }
        target.check_format(format)?;
        if spec.has_border && format.is_compressed() {
            return Err(invalid_operation!("compressed images have no border"));
        }
        Ok(spec)
    }

    /// Checks that the image of `spec` may be made in a texture that is not a proxy.
    fn prepare_to_allocate(&mut self, selection: &Selection, spec: &ImageSpec, level: usize) -> GlResult {
        selection.texture.read().check_mutable()?;
        check_limits(spec, level)?;
        if !machine_holds(spec.storage_bytes()) {
            return Err(out_of_memory!("the image would take {} bytes, more than there are", spec.storage_bytes()));
        }
        self.queue.note_allocation(spec.storage_bytes() as usize);
        self.images_changed();
        Ok(())
    }

    /// Defines an image or its proxy, and returns the image if there are texels to fill. They are zeros, unless
    /// the caller says that it `will_fill` them.
    pub(super) fn define_image(
        &mut self,
        selection: &Selection,
        level: usize,
        spec: ImageSpec,
        will_fill: bool,
    ) -> GlResult<Option<TextureImage>> {
        if selection.is_proxy {
            selection.texture.write().set_image(level, 0, would_fit(&spec, level).then(|| TextureImage::proxy(spec)));
            return Ok(None);
        }
        self.prepare_to_allocate(selection, &spec, level)?;
        let (mut texture, face) = (selection.texture.write(), selection.face.unwrap_or(0));
        let was_defined = texture.image(level, face).is_some();
        let image = texture.define(level, face, spec, will_fill)?;
        if was_defined && !will_fill && spec.target == TextureTarget::Cube {
            // The faces of a level share their storage, so this one may have its old texels.
            image.erase(&mut self.queue)?;
        }
        Ok(Some(image))
    }

    pub(super) unsafe fn tex_image(
        &mut self,
        selection: Selection,
        level: GLint,
        internalformat: GLint,
        size: [GLsizei; 3],
        border: GLint,
        [format, ty]: [GLenum; 2],
        pixels: *const c_void,
    ) -> GlResult {
        let (level, client, token) =
            (selection.target.level(level)?, self.client_format(format, ty)?, internalformat as GLenum);
        let named = self.texture_format(token).filter(|named| !self.is_es() || !named.is_etc());
        let named =
            named.ok_or_else(|| invalid_value!("internalformat {} is not a texture format", EnumName(token)))?;
        let spec =
            self.image_spec(selection.target, if self.is_es() { named.with_es_type(ty) } else { named }, size, border)?;
        self.check_upload(client, spec.format, true)?;
        let dimensions = selection.dimensions();
        // SAFETY: the program answers for `pixels`.
        let source = if selection.is_proxy {
            None
        } else {
            unsafe { self.unpack(client, dimensions, spec.outer_size(), pixels) }?
        };
        let Some(image) = self.define_image(&selection, level, spec, source.is_some())? else { return Ok(()) };
        if let Some(source) = source {
            self.upload(&image, image.volume(), spec.border(), &source)?;
        }
        self.texels_changed(&selection, level)
    }

    /// Defines every level, or for a proxy none if they are too large.
    fn define_all_levels(&mut self, selection: &Selection, spec: ImageSpec, levels: usize) -> GlResult {
        let (faces, mut images) = (selection.target.faces(), Vec::new());
        if selection.is_proxy {
            let count = if would_fit(&spec, 0) { levels * faces } else { 0 };
            images.extend((0..count).map(|index| Some(TextureImage::proxy(spec.shrink(index / faces)))));
        } else {
            if selection.texture.name() == 0 {
                return Err(invalid_operation!("the default texture is bound"));
            }
            self.prepare_to_allocate(selection, &spec, 0)?;
            for index in 0..levels * faces {
                let earlier_faces = images[index - index % faces..].iter().flatten();
                images.push(Some(TextureImage::new(spec.shrink(index / faces), index % faces, earlier_faces)?));
            }
        }
        selection.texture.write().fix_images(images, Immutable::whole(&spec, levels));
        Ok(())
    }

    pub(super) fn tex_storage(
        &mut self,
        selection: Selection,
        levels: GLsizei,
        internalformat: GLenum,
        size: [GLsizei; 3],
    ) -> GlResult {
        let format = self.texture_format(internalformat).filter(|format| format.is_sized());
        let format =
            format.ok_or_else(|| invalid_enum!("internalformat {} is not a sized format", EnumName(internalformat)))?;
        if selection.target == TextureTarget::Rectangle && format.is_compressed() {
            return Err(invalid_operation!("rectangle textures cannot be compressed"));
        }
        if levels < 1 || size.iter().any(|&side| side < 1) {
            return Err(invalid_value!("levels {levels} or the size {size:?} is less than 1"));
        }
        let (spec, levels) = (self.image_spec(selection.target, format, size, 0)?, levels as usize);
        if levels > selection.target.chain_length(spec.size) {
            return Err(invalid_operation!("levels {levels} is more than the size {size:?} has"));
        }
        self.define_all_levels(&selection, spec, levels)
    }

    /// The body of `glTexImage*Multisample`, and with `is_immutable` of `glTexStorage*Multisample`.
    pub(super) fn define_samples(
        &mut self,
        selection: Selection,
        is_immutable: bool,
        samples: GLsizei,
        internalformat: GLenum,
        size: [GLsizei; 3],
        fixed_sample_locations: bool,
    ) -> GlResult {
        if samples < 1 || is_immutable && size.iter().any(|&side| side < 1) {
            return Err(invalid_value!("samples {samples} or the size {size:?} is less than 1"));
        }
        let suits = |format: &&InternalFormat| {
            format.is_render_storage() && self.can_render(format) && (format.is_sized() || !is_immutable)
        };
        if internalformat == gl::RGB9_E5 && !self.is_es() {
            // `GL_EXT_texture_shared_exponent` makes the token valid for storage that is rendered to.
            return Err(invalid_operation!("samples {samples} is more than GL_RGB9_E5 can have"));
        }
        let format = self.texture_format(internalformat).filter(suits);
        let format =
            format.ok_or_else(|| invalid_enum!("internalformat {} is not renderable", EnumName(internalformat)))?;
        let spec = self.image_spec(selection.target, format, size, 0)?;
        match sample_count(samples).map(|samples| ImageSpec { samples, fixed_sample_locations, ..spec }) {
            Ok(spec) if is_immutable => self.define_all_levels(&selection, spec, 1),
            Ok(spec) => self.define_image(&selection, 0, spec, false).map(drop),
            Err(error) if !selection.is_proxy => Err(error),
            Err(_) => {
                selection.texture.write().set_image(0, 0, None);
                Ok(())
            }
        }
    }
}
