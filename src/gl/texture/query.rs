//! Queries of a texture's images (OpenGL 4.6 §8.11.3 and §8.11.4).

use smalti_pixel::Encoding;

use super::select::Selection;
use super::{ImageTarget, TextureTarget, update};
use crate::gl::format::{InternalFormat, Part, PixelKind};
use crate::gl::pixels::{Conversion, Destination, extent};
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

impl Context {
    pub fn get_tex_level_parameter(&mut self, target: GLenum, level: GLint, pname: GLenum) -> GlResult<Value> {
        self.level_parameter(self.select(ImageTarget::find(target).ok_or_else(|| bad_enum!(target))?), level, pname)
    }

    pub fn get_texture_level_parameter(&mut self, texture: GLuint, level: GLint, pname: GLenum) -> GlResult<Value> {
        self.level_parameter(self.select_named(texture)?, level, pname)
    }

    fn level_parameter(&self, target: Selection, level: GLint, pname: GLenum) -> GlResult<Value> {
        let texture = target.texture.read();
        let spec = texture.spec_of(target.target.level(level)?, target.face.unwrap_or(0));
        let [buffer_offset, buffer_size] = texture.buffer.as_ref().map_or([0; 2], |texels| texels.offset_and_size());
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
            gl::TEXTURE_BUFFER_OFFSET => buffer_offset.into(),
            gl::TEXTURE_BUFFER_SIZE => buffer_size.into(),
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

    pub(super) unsafe fn read_texels(
        &mut self,
        selection: Selection,
        level: GLint,
        part: update::Part,
        [format, ty]: [GLenum; 2],
        out: Destination,
    ) -> GlResult {
        self.resolve_implicit_samples();
        let (image, client) = (selection.find_image(level)?, self.client_format(format, ty)?);
        if client.kind == PixelKind::ColorIndex {
            return Err(bad_enum!(format));
        }
        let Some(image) = image else {
            let is_empty =
                part.is_none_or(|(offset, size)| offset == [0; 3] && size.contains(&0) && extent(size).is_ok());
            return if is_empty { Ok(()) } else { Err(invalid_value!("level {level} of the texture has no texels")) };
        };
        let (spec, (offset, size)) = (image.spec, image.spec.locate(part)?);
        let (volume, skipped) = spec.bounded(offset, size)?;
        match client.kind {
            PixelKind::Stencil | PixelKind::DepthStencil if !spec.format.base.has_stencil() => {
                return Err(invalid_operation!("format has stencil, but the texture does not"));
            }
            PixelKind::Stencil => {}
            _ => client.check_suits(spec.format)?,
        }
        // SAFETY: the program answers for `out`.
        let Some(packed) = (unsafe { self.pack(client, selection.dimensions(), size, out) })? else {
            return Ok(());
        };
        let no_transfer = Default::default();
        let conversion = Conversion::new(image.texel_format(), client.layout, client.kind, &no_transfer);
        for (region, [y, z]) in image.regions(volume.clone()) {
            let start = [skipped[0], y - volume[1].start + skipped[1], z - volume[2].start + skipped[2]];
            packed.write(&mut self.queue, start, &conversion, region);
        }
        Ok(())
    }
}
