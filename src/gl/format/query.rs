//! What can be done with a format: `glGetInternalformativ` (OpenGL 4.6 §22.3).

use smalti_pixel::Encoding;

use super::{InternalFormat, Part};
use crate::gl::texture::TextureTarget;
use crate::prelude::*;

/// In the order of `GL_INTERNALFORMAT_RED_SIZE` and of `GL_INTERNALFORMAT_RED_TYPE`, and their successors.
const PARTS: [Part; 6] = [Part::Red, Part::Green, Part::Blue, Part::Alpha, Part::Depth, Part::Stencil];

/// A format in a kind of texture, or in a renderbuffer.
struct Resource {
    format: &'static InternalFormat,
    texture: Option<TextureTarget>,
}

fn support(is_supported: bool) -> i64 {
    if is_supported { gl::FULL_SUPPORT.into() } else { 0 }
}

/// Whether `pname` has one value, which is zero for a resource that cannot exist.
fn is_single_valued(pname: GLenum) -> bool {
    matches!(
        pname,
        gl::INTERNALFORMAT_SUPPORTED..=gl::IMAGE_PIXEL_TYPE
            | gl::SIMULTANEOUS_TEXTURE_AND_DEPTH_TEST..=gl::SIMULTANEOUS_TEXTURE_AND_STENCIL_WRITE
            | gl::TEXTURE_COMPRESSED_BLOCK_WIDTH..=gl::VIEW_COMPATIBILITY_CLASS
            | gl::NUM_SAMPLE_COUNTS
            | gl::IMAGE_FORMAT_COMPATIBILITY_TYPE
            | gl::TEXTURE_COMPRESSED
            | gl::CLEAR_TEXTURE
    )
}

impl Resource {
    /// From the largest to the smallest.
    fn sample_counts(&self) -> impl Iterator<Item = i64> + use<> {
        let has_samples = self.texture.is_none_or(TextureTarget::is_multisample);
        (1..=limits::max_samples().ilog2()).rev().filter(move |_| has_samples).map(|power| 1 << power)
    }

    /// The largest size along `axis`, or 0 if there is no such axis.
    fn max_size(&self, axis: usize) -> i64 {
        match self.texture {
            None => limits::MAX_RENDERBUFFER_SIZE as i64 * i64::from(axis < 2),
            Some(TextureTarget::Buffer) => limits::MAX_TEXTURE_BUFFER_SIZE as i64 * i64::from(axis == 0),
            Some(target) => i64::from(target.max_size(axis)) * i64::from(axis < target.dimensions()),
        }
    }

    fn layout_answer(&self, pname: GLenum) -> Option<i64> {
        let (format, layout) = (self.format, self.format.layout);
        let (pixel_format, pixel_types) = format.exact_pixels();
        let of_image =
            |value: GLenum| format.image_class().filter(|_| self.texture.is_some()).map_or(0, |_| value.into());
        let of_blocks = |value: fn(smalti_pixel::Compression) -> usize| layout.compression().map_or(0, value) as i64;
        Some(match pname {
            gl::INTERNALFORMAT_PREFERRED => format.token.into(),
            gl::INTERNALFORMAT_RED_SIZE..=gl::INTERNALFORMAT_STENCIL_SIZE => {
                format.bits(PARTS[(pname - gl::INTERNALFORMAT_RED_SIZE) as usize]).into()
            }
            gl::INTERNALFORMAT_SHARED_SIZE => 5 * i64::from(layout.encoding == Encoding::SharedExponent),
            gl::INTERNALFORMAT_RED_TYPE..=gl::INTERNALFORMAT_STENCIL_TYPE => {
                format.component_type(PARTS[(pname - gl::INTERNALFORMAT_RED_TYPE) as usize]).into()
            }
            gl::COLOR_COMPONENTS => format.base.is_color().into(),
            gl::DEPTH_COMPONENTS => format.base.has_depth().into(),
            gl::STENCIL_COMPONENTS => format.base.has_stencil().into(),
            gl::COLOR_ENCODING if format.base.is_color() => if layout.srgb { gl::SRGB } else { gl::LINEAR }.into(),
            gl::READ_PIXELS_FORMAT | gl::TEXTURE_IMAGE_FORMAT | gl::GET_TEXTURE_IMAGE_FORMAT => pixel_format.into(),
            gl::READ_PIXELS_TYPE | gl::TEXTURE_IMAGE_TYPE | gl::GET_TEXTURE_IMAGE_TYPE => pixel_types[0].into(),
            gl::IMAGE_TEXEL_SIZE => of_image(8 * GLenum::from(layout.bytes)),
            gl::IMAGE_COMPATIBILITY_CLASS => of_image(format.image_class().unwrap_or(0)),
            gl::IMAGE_PIXEL_FORMAT => of_image(pixel_format),
            gl::IMAGE_PIXEL_TYPE => of_image(pixel_types[0]),
            gl::IMAGE_FORMAT_COMPATIBILITY_TYPE
                if self.texture.is_some_and(|target| target != TextureTarget::Buffer) =>
            {
                gl::IMAGE_FORMAT_COMPATIBILITY_BY_SIZE.into()
            }
            gl::TEXTURE_COMPRESSED => format.is_compressed().into(),
            gl::TEXTURE_COMPRESSED_BLOCK_WIDTH => of_blocks(|scheme| scheme.block_extent()[0]),
            gl::TEXTURE_COMPRESSED_BLOCK_HEIGHT => of_blocks(|scheme| scheme.block_extent()[1]),
            gl::TEXTURE_COMPRESSED_BLOCK_SIZE => of_blocks(|scheme| scheme.block_bytes()),
            _ => return None,
        })
    }

    fn answer(&self, context: &Context, pname: GLenum) -> i64 {
        use TextureTarget::{Buffer, D1, D1Array, D3};
        let (format, is) = (self.format, |test: fn(TextureTarget) -> bool| self.texture.is_some_and(test));
        let (is_texture, is_filtered, has_levels) =
            (is(|_| true), is(TextureTarget::has_pixels), is(|target| target.max_levels() > 1));
        let (is_buffer, is_color) = (is(|target| target == Buffer), format.base.is_color());
        let (renders, gathers) = (
            context.can_render(format) && !is_buffer,
            is_filtered && !is(|target| matches!(target, D1 | D1Array | D3)),
        );
        let spatial = self.texture.map_or(2, TextureTarget::spatial_dimensions);
        match pname {
            gl::INTERNALFORMAT_SUPPORTED => 1,
            gl::NUM_SAMPLE_COUNTS => self.sample_counts().count() as i64,
            gl::MAX_WIDTH => self.max_size(0),
            gl::MAX_HEIGHT => self.max_size(1),
            gl::MAX_DEPTH => self.max_size(2),
            gl::MAX_LAYERS if is(TextureTarget::is_array) => self.max_size(spatial),
            gl::MAX_COMBINED_DIMENSIONS => {
                let samples = self.sample_counts().next().filter(|_| is_texture).unwrap_or(1)
                    * self.texture.map_or(1, TextureTarget::faces) as i64;
                (0..3).map(|axis| self.max_size(axis).max(1)).product::<i64>() * samples
            }
            gl::COLOR_RENDERABLE => (renders && is_color).into(),
            gl::DEPTH_RENDERABLE => (renders && format.base.has_depth()).into(),
            gl::STENCIL_RENDERABLE => (renders && format.base.has_stencil()).into(),
            gl::FRAMEBUFFER_RENDERABLE | gl::READ_PIXELS => support(renders),
            gl::FRAMEBUFFER_RENDERABLE_LAYERED => support(renders && is(TextureTarget::is_layered)),
            gl::FRAMEBUFFER_BLEND => support(renders && is_color && !format.layout.is_integer()),
            gl::MIPMAP => has_levels.into(),
            gl::MANUAL_GENERATE_MIPMAP => support(has_levels && context.can_generate_mipmaps(format)),
            gl::AUTO_GENERATE_MIPMAP => {
                support(has_levels && context.can_generate_mipmaps(format) && !context.is_core())
            }
            gl::SRGB_READ => support(format.layout.srgb),
            gl::SRGB_WRITE => support(format.layout.srgb && renders),
            gl::SRGB_DECODE_ARB => support(format.layout.srgb && is_texture),
            gl::FILTER => support(is_filtered && !format.layout.is_integer() && (is_color || format.base.has_depth())),
            gl::VERTEX_TEXTURE..=gl::COMPUTE_TEXTURE => support(is_texture),
            gl::TEXTURE_SHADOW => support(is_filtered && format.base.has_depth()),
            gl::TEXTURE_GATHER => support(gathers),
            gl::TEXTURE_GATHER_SHADOW => support(gathers && format.base.has_depth()),
            gl::SHADER_IMAGE_LOAD | gl::SHADER_IMAGE_STORE => support(is_texture && context.suits_image_units(format)),
            gl::SHADER_IMAGE_ATOMIC => support(is_texture && matches!(format.token, gl::R32I | gl::R32UI)),
            gl::CLEAR_BUFFER => support(is_buffer),
            gl::CLEAR_TEXTURE => support(is_texture && !is_buffer && !format.is_compressed()),
            gl::TEXTURE_VIEW => support(is_texture && !is_buffer && format.is_sized()),
            gl::VIEW_COMPATIBILITY_CLASS if is_texture && !is_buffer && format.is_sized() => {
                format.view_class().map_or(0, i64::from)
            }
            _ => self.layout_answer(pname).unwrap_or(0),
        }
    }
}

impl Context {
    fn resource(&self, texture: Option<TextureTarget>, internalformat: GLenum) -> Option<Resource> {
        let exists = |format: &&InternalFormat| match texture {
            Some(TextureTarget::Buffer) => self.suits_buffer_textures(format),
            Some(target) if target.has_pixels() => target.check_format(format).is_ok(),
            _ => format.is_render_storage() && self.can_render(format),
        };
        let format =
            if texture.is_some() { self.texture_format(internalformat) } else { self.internal_format(internalformat) };
        Some(Resource { format: format.filter(exists)?, texture })
    }

    /// At most `count` values.
    fn internal_format_values(
        &self,
        target: GLenum,
        internalformat: GLenum,
        pname: GLenum,
        count: GLsizei,
    ) -> GlResult<Value> {
        let texture = (target != gl::RENDERBUFFER).then(|| TextureTarget::parse(target, "target")).transpose()?;
        texture.map_or(Ok(()), |target| self.check_texture_target(target))?;
        let resource = self.resource(texture, internalformat);
        if self.is_es() && (resource.is_none() || texture.is_some_and(|target| !target.is_multisample())) {
            return Err(invalid_enum!("a {} of {} cannot have samples", EnumName(target), EnumName(internalformat)));
        }
        let values: Vec<i64> = match pname {
            gl::SAMPLES => resource.iter().flat_map(Resource::sample_counts).collect(),
            _ if !is_single_valued(pname) || self.is_es() && pname != gl::NUM_SAMPLE_COUNTS => {
                return Err(bad_enum!(pname));
            }
            _ => vec![resource.map_or(0, |resource| resource.answer(self, pname))],
        };
        Ok(values.into_iter().take(non_negative!(count)).collect())
    }

    pub unsafe fn get_internalformativ(
        &mut self,
        target: GLenum,
        internalformat: GLenum,
        pname: GLenum,
        count: GLsizei,
        out: *mut GLint,
    ) -> GlResult {
        // SAFETY: the program answers for `count` values at `out`.
        self.internal_format_values(target, internalformat, pname, count).map(|values| unsafe { values.store(out) })
    }

    pub unsafe fn get_internalformati64v(
        &mut self,
        target: GLenum,
        internalformat: GLenum,
        pname: GLenum,
        count: GLsizei,
        out: *mut GLint64,
    ) -> GlResult {
        // SAFETY: the program answers for `count` values at `out`.
        self.internal_format_values(target, internalformat, pname, count).map(|values| unsafe { values.store(out) })
    }
}
