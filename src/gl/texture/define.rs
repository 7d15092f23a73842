//! The functions that give a texture its images (OpenGL 4.6 §8.5, §8.8, §8.9 and §8.19).
#![allow(clippy::too_many_arguments)]

use super::{ImageSpec, ImageTarget, Texture, TextureImage, TextureTarget};
use crate::gl::format::{BaseFormat, InternalFormat};
use crate::gl::image::sample_count;
use crate::gl::pixels::extent;
use crate::prelude::*;

/// The largest image. Proxies let programs find this out, so that they need not try what would exhaust the machine.
const MAX_IMAGE_BYTES: u64 = 1 << 30;

/// Whether a valid image is also one that Smalti can hold.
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
    let bytes =
        spec.storage_size().map(u64::from).iter().product::<u64>() * u64::from(spec.format.layout.decoded().bytes);
    if bytes > MAX_IMAGE_BYTES {
        Err(out_of_memory!("the image would take {bytes} bytes, above the limit of {MAX_IMAGE_BYTES}"))
    } else {
        Ok(())
    }
}

/// Checks that textures of `target` can have `format`.
fn check_format(target: TextureTarget, format: &InternalFormat) -> GlResult {
    use TextureTarget::{Cube, D2, D2Array, D3};
    let (name, target_name) = (EnumName(format.token), EnumName(target.to_gl()));
    match target {
        D3 if format.is_compressed() || format.base.has_depth() => {
            Err(invalid_operation!("3D textures cannot be {name}"))
        }
        D2 | D2Array | Cube => Ok(()),
        _ if format.is_compressed() => Err(invalid_enum!("a {target_name} cannot be compressed as {name}")),
        _ => Ok(()),
    }
}

impl Texture {
    fn check_mutable(&self) -> GlResult {
        self.immutable_levels.map_or(Ok(()), |_| Err(invalid_operation!("the texture's storage is immutable")))
    }
}

impl Context {
    /// The format called `token`, if textures with pixel transfers can have it.
    pub(super) fn texture_format(&self, token: GLenum) -> Option<&'static InternalFormat> {
        self.internal_format(token).filter(|format| format.base != BaseFormat::Stencil)
    }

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
        check_format(target, format)?;
        if spec.has_border && format.is_compressed() {
            return Err(invalid_operation!("compressed images have no border"));
        }
        if target == TextureTarget::Cube && size[0] != size[1] {
            return Err(invalid_value!("a cube's face of {}x{} is not square", size[0], size[1]));
        }
        Ok(spec)
    }

    /// Defines an image or its proxy, and returns the texture if there are texels to fill.
    pub(super) fn define_image(
        &mut self,
        target: ImageTarget,
        level: usize,
        spec: ImageSpec,
    ) -> GlResult<Option<Handle<Texture>>> {
        let texture = self.texture_of(target);
        if target.is_proxy {
            texture.write().set_image(level, 0, check_limits(&spec, level).ok().map(|()| TextureImage::proxy(spec)));
            return Ok(None);
        }
        texture.read().check_mutable()?;
        check_limits(&spec, level)?;
        texture.write().define(level, target.face, spec)?;
        self.images_changed();
        Ok(Some(texture))
    }

    unsafe fn tex_image(
        &mut self,
        target: ImageTarget,
        level: GLint,
        internalformat: GLint,
        size: [GLsizei; 3],
        border: GLint,
        [format, ty]: [GLenum; 2],
        pixels: *const c_void,
    ) -> GlResult {
        let level = target.target.level(level)?;
        let client = self.client_format(format, ty)?;
        let token = internalformat as GLenum;
        let format = self
            .texture_format(token)
            .ok_or_else(|| invalid_value!("internalformat {} is not a texture format", EnumName(token)))?;
        let spec = self.image_spec(target.target, format, size, border)?;
        client.check_suits(format)?;
        let dimensions = target.target.dimensions();
        // SAFETY: the program answers for `pixels`.
        let source =
            if target.is_proxy { None } else { unsafe { self.unpack(client, dimensions, spec.outer_size(), pixels) }? };
        let Some(texture) = self.define_image(target, level, spec)? else { return Ok(()) };
        if let Some(source) = source {
            let mut texture = texture.write();
            let image = texture.image_mut(level, target.face)?;
            self.upload(image, image.volume(), spec.border(), &source)?;
        }
        self.texels_changed(&texture, level, target.face)
    }

    pub unsafe fn tex_image_1d(
        &mut self,
        target: GLenum,
        level: GLint,
        internalformat: GLint,
        width: GLsizei,
        border: GLint,
        format: GLenum,
        ty: GLenum,
        pixels: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `pixels`.
        unsafe {
            self.tex_image(
                ImageTarget::for_defining(target, 1)?,
                level,
                internalformat,
                [width, 1, 1],
                border,
                [format, ty],
                pixels,
            )
        }
    }

    pub unsafe fn tex_image_2d(
        &mut self,
        target: GLenum,
        level: GLint,
        internalformat: GLint,
        width: GLsizei,
        height: GLsizei,
        border: GLint,
        format: GLenum,
        ty: GLenum,
        pixels: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `pixels`.
        unsafe {
            self.tex_image(
                ImageTarget::for_defining(target, 2)?,
                level,
                internalformat,
                [width, height, 1],
                border,
                [format, ty],
                pixels,
            )
        }
    }

    pub unsafe fn tex_image_3d(
        &mut self,
        target: GLenum,
        level: GLint,
        internalformat: GLint,
        width: GLsizei,
        height: GLsizei,
        depth: GLsizei,
        border: GLint,
        format: GLenum,
        ty: GLenum,
        pixels: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `pixels`.
        unsafe {
            self.tex_image(
                ImageTarget::for_defining(target, 3)?,
                level,
                internalformat,
                [width, height, depth],
                border,
                [format, ty],
                pixels,
            )
        }
    }

    fn tex_image_multisample(
        &mut self,
        dimensions: usize,
        target: GLenum,
        samples: GLsizei,
        internalformat: GLenum,
        size: [GLsizei; 3],
        fixed_sample_locations: bool,
    ) -> GlResult {
        let found = ImageTarget::find(target)
            .filter(|found| found.target.is_multisample() && found.target.dimensions() == dimensions);
        let target = found.ok_or_else(|| bad_enum!(target))?;
        if samples < 1 {
            return Err(invalid_value!("samples {samples} is less than 1"));
        }
        let format =
            self.texture_format(internalformat).filter(|format| format.is_render_storage() && format.is_renderable());
        let format =
            format.ok_or_else(|| invalid_enum!("internalformat {} is not renderable", EnumName(internalformat)))?;
        let spec = self.image_spec(target.target, format, size, 0)?;
        match sample_count(samples) {
            Ok(samples) => {
                self.define_image(target, 0, ImageSpec { samples, fixed_sample_locations, ..spec }).map(drop)
            }
            Err(error) if !target.is_proxy => Err(error),
            Err(_) => {
                self.texture_of(target).write().set_image(0, 0, None);
                Ok(())
            }
        }
    }

    pub fn tex_image_2d_multisample(
        &mut self,
        target: GLenum,
        samples: GLsizei,
        internalformat: GLenum,
        width: GLsizei,
        height: GLsizei,
        fixed: bool,
    ) -> GlResult {
        self.tex_image_multisample(2, target, samples, internalformat, [width, height, 1], fixed)
    }

    pub fn tex_image_3d_multisample(
        &mut self,
        target: GLenum,
        samples: GLsizei,
        internalformat: GLenum,
        width: GLsizei,
        height: GLsizei,
        depth: GLsizei,
        fixed: bool,
    ) -> GlResult {
        self.tex_image_multisample(3, target, samples, internalformat, [width, height, depth], fixed)
    }

    fn tex_storage(
        &mut self,
        dimensions: usize,
        token: GLenum,
        levels: GLsizei,
        internalformat: GLenum,
        size: [GLsizei; 3],
    ) -> GlResult {
        // Storage is for a whole cube, whose first face stands for it here.
        let target = match token {
            gl::TEXTURE_CUBE_MAP => gl::TEXTURE_CUBE_MAP_POSITIVE_X,
            gl::TEXTURE_CUBE_MAP_POSITIVE_X..=gl::TEXTURE_CUBE_MAP_NEGATIVE_Z => {
                return Err(invalid_enum!("target is a single face"));
            }
            _ => token,
        };
        let target = ImageTarget::for_defining(target, dimensions)?;
        let format = self.texture_format(internalformat).filter(|format| format.is_sized());
        let format =
            format.ok_or_else(|| invalid_enum!("internalformat {} is not a sized format", EnumName(internalformat)))?;
        if levels < 1 || size.iter().any(|&side| side < 1) {
            return Err(invalid_value!("levels {levels} or the size {size:?} is less than 1"));
        }
        let (spec, levels) = (self.image_spec(target.target, format, size, 0)?, levels as usize);
        if levels > target.target.chain_length(spec.size) {
            return Err(invalid_operation!("levels {levels} is more than the size {size:?} has"));
        }
        let (texture, faces) = (self.texture_of(target), target.target.faces());
        let mut images: Vec<Option<TextureImage>> = Vec::new();
        if target.is_proxy {
            let count = check_limits(&spec, 0).map_or(0, |()| levels * faces);
            images.extend((0..count).map(|index| Some(TextureImage::proxy(spec.shrink(index / faces)))));
        } else {
            if texture.name() == 0 {
                return Err(invalid_operation!("the default texture is bound"));
            }
            texture.read().check_mutable()?;
            check_limits(&spec, 0)?;
            for index in 0..levels * faces {
                let earlier_faces = images[index - index % faces..].iter().flatten();
                images.push(Some(TextureImage::new(spec.shrink(index / faces), index % faces, earlier_faces)?));
            }
        }
        let mut texture = texture.write();
        (texture.images, texture.immutable_levels, texture.sampled) = (images, Some(levels), None);
        self.images_changed();
        Ok(())
    }

    pub fn tex_storage_1d(
        &mut self,
        target: GLenum,
        levels: GLsizei,
        internalformat: GLenum,
        width: GLsizei,
    ) -> GlResult {
        self.tex_storage(1, target, levels, internalformat, [width, 1, 1])
    }

    pub fn tex_storage_2d(
        &mut self,
        target: GLenum,
        levels: GLsizei,
        internalformat: GLenum,
        width: GLsizei,
        height: GLsizei,
    ) -> GlResult {
        self.tex_storage(2, target, levels, internalformat, [width, height, 1])
    }

    pub fn tex_storage_3d(
        &mut self,
        target: GLenum,
        levels: GLsizei,
        internalformat: GLenum,
        width: GLsizei,
        height: GLsizei,
        depth: GLsizei,
    ) -> GlResult {
        self.tex_storage(3, target, levels, internalformat, [width, height, depth])
    }

    pub fn tex_buffer(&mut self, target: GLenum, internalformat: GLenum, buffer: GLuint) -> GlResult {
        if target != gl::TEXTURE_BUFFER {
            return Err(bad_enum!(target));
        }
        let format = self.internal_format(internalformat).filter(|format| format.suits_buffer_textures());
        let format = format.ok_or_else(|| bad_enum!(internalformat))?;
        let store = self.shared.buffers.get(buffer);
        if buffer != 0 && store.is_none() {
            return Err(invalid_operation!("buffer {buffer} does not exist"));
        }
        self.bound_texture(TextureTarget::Buffer).write().buffer = Some((format, store));
        self.dirty |= Dirty::TEXTURES;
        Ok(())
    }
}
