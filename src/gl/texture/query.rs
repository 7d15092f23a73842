//! Queries of a texture's images (OpenGL 4.6 §8.11.3 and §8.11.4).

use smalti_pixel::Encoding;

use super::{ImageSpec, ImageTarget, Texture, TextureTarget};
use crate::gl::format::{InternalFormat, Part, PixelKind};
use crate::gl::pixels::Conversion;
use crate::prelude::*;

/// Each component with the queries of its size and of its type.
const PARTS: [(Part, GLenum, Option<GLenum>); 8] = [
    (Part::Red, gl::TEXTURE_RED_SIZE, Some(gl::TEXTURE_RED_TYPE)),
    (Part::Green, gl::TEXTURE_GREEN_SIZE, Some(gl::TEXTURE_GREEN_TYPE)),
    (Part::Blue, gl::TEXTURE_BLUE_SIZE, Some(gl::TEXTURE_BLUE_TYPE)),
    (Part::Alpha, gl::TEXTURE_ALPHA_SIZE, Some(gl::TEXTURE_ALPHA_TYPE)),
    (Part::Depth, gl::TEXTURE_DEPTH_SIZE, Some(gl::TEXTURE_DEPTH_TYPE)),
    (Part::Stencil, gl::TEXTURE_STENCIL_SIZE, None),
    (Part::Luminance, gl::TEXTURE_LUMINANCE_SIZE, Some(gl::TEXTURE_LUMINANCE_TYPE)),
    (Part::Intensity, gl::TEXTURE_INTENSITY_SIZE, Some(gl::TEXTURE_INTENSITY_TYPE)),
];

impl Texture {
    fn buffer_name(&self) -> GLuint {
        self.buffer.as_ref().map_or(0, |(_, store)| Handle::name_or_zero(store))
    }

    /// A buffer texture, described as an image.
    fn buffer_spec(&self) -> Option<ImageSpec> {
        let (format, store) = self.buffer.as_ref()?;
        let texels = store.as_ref().map_or(0, |store| store.read().storage.len() / format.layout.size());
        Some(ImageSpec::new(self.target, format, [texels.min(limits::MAX_TEXTURE_BUFFER_SIZE) as u32, 1, 1]))
    }
}

impl Context {
    pub const BUFFER_TEXTURE_ROWS: &[Row] = &[
        Row::get(gl::TEXTURE_BUFFER_DATA_STORE_BINDING, |c| {
            c.bound_texture(TextureTarget::Buffer).read().buffer_name().into()
        }),
        Row::get(gl::TEXTURE_BUFFER_FORMAT_ARB, |c| {
            let spec = c.bound_texture(TextureTarget::Buffer).read().buffer_spec();
            spec.map_or(c.default_buffer_format(), |spec| spec.format.token).into()
        }),
    ];

    fn default_buffer_format(&self) -> GLenum {
        if self.is_core() { gl::R8 } else { gl::LUMINANCE8 }
    }

    pub fn get_tex_level_parameter(&mut self, target: GLenum, level: GLint, pname: GLenum) -> GlResult<Value> {
        let target = ImageTarget::find(target).ok_or_else(|| bad_enum!(target))?;
        let (level, texture) = (target.target.level(level)?, self.texture_of(target));
        let texture = texture.read();
        let spec = texture.image(level, target.face).map(|image| image.spec).or_else(|| texture.buffer_spec());
        let (format, size) = (spec.map(|spec| spec.format), spec.map_or([0; 3], |spec| spec.outer_size()));
        let undefined_format =
            if target.target == TextureTarget::Buffer { self.default_buffer_format() } else { gl::RGBA };
        Ok(match pname {
            gl::TEXTURE_WIDTH => size[0].into(),
            gl::TEXTURE_HEIGHT => size[1].into(),
            gl::TEXTURE_DEPTH => size[2].into(),
            gl::TEXTURE_BORDER if !self.is_core() => spec.is_some_and(|spec| spec.has_border).into(),
            gl::TEXTURE_INTERNAL_FORMAT => format.map_or(undefined_format, InternalFormat::reported_token).into(),
            gl::TEXTURE_SAMPLES => spec.map_or(0, |spec| spec.samples).into(),
            gl::TEXTURE_FIXED_SAMPLE_LOCATIONS => spec.is_none_or(|spec| spec.fixed_sample_locations).into(),
            gl::TEXTURE_SHARED_SIZE => {
                format.filter(|format| format.layout.encoding == Encoding::SharedExponent).map_or(0, |_| 5).into()
            }
            gl::TEXTURE_BUFFER_DATA_STORE_BINDING => texture.buffer_name().into(),
            gl::TEXTURE_COMPRESSED => format.is_some_and(InternalFormat::is_compressed).into(),
            gl::TEXTURE_COMPRESSED_IMAGE_SIZE => {
                let bytes = spec.filter(|_| !target.is_proxy).and_then(|spec| spec.compressed_bytes());
                bytes.ok_or_else(|| invalid_operation!("the image is a proxy, or is not compressed"))?.into()
            }
            _ => {
                let parts = &PARTS[..if self.is_core() { 6 } else { 8 }];
                match *parts
                    .iter()
                    .find(|part| part.1 == pname || part.2 == Some(pname))
                    .ok_or_else(|| bad_enum!(pname))?
                {
                    (part, size, _) if size == pname => format.map_or(0, |format| format.bits(part)).into(),
                    (part, ..) => format.map_or(gl::NONE, |format| format.component_type(part)).into(),
                }
            }
        })
    }

    pub unsafe fn get_tex_image(
        &mut self,
        target: GLenum,
        level: GLint,
        format: GLenum,
        ty: GLenum,
        pixels: *mut c_void,
    ) -> GlResult {
        let target = ImageTarget::for_reading(target)?;
        let (level, client) = (target.target.level(level)?, self.client_format(format, ty)?);
        if matches!(client.kind, PixelKind::Stencil | PixelKind::ColorIndex) {
            return Err(bad_enum!(format));
        }
        let texture = self.texture_of(target);
        let texture = texture.read();
        let Some(image) = texture.image(level, target.face) else { return Ok(()) };
        let spec = image.spec;
        client.check_suits(spec.format)?;
        if client.kind == PixelKind::DepthStencil && !spec.format.base.has_stencil() {
            return Err(invalid_operation!("format is GL_DEPTH_STENCIL, but the texture has no stencil"));
        }
        // SAFETY: the program answers for `pixels`.
        let Some(mut packed) = (unsafe { self.pack(client, target.target.dimensions(), spec.outer_size(), pixels) })?
        else {
            return Ok(());
        };
        let no_transfer = Default::default();
        let conversion = Conversion::new(spec.format.layout.decoded(), client.layout, client.kind, &no_transfer);
        let border = spec.border();
        for (region, [y, z]) in image.regions(image.volume()) {
            let (source, bottom) = (region.read(&mut self.queue), y + border[1]);
            packed.write(
                &self.queue,
                [border[0], z + border[2]],
                bottom..bottom + region.size()[1],
                &conversion,
                |row| source(row - bottom),
            );
        }
        Ok(())
    }
}
