//! Buffer textures (OpenGL 4.6 §8.9).

use smalti_pixel::Format;
use smalti_raster::BufferRange;

use super::{ImageSpec, Texture, TextureTarget};
use crate::gl::buffers::BufferObject;
use crate::gl::format::InternalFormat;
use crate::prelude::*;

/// The format and the store of a buffer texture.
#[derive(Clone)]
pub(super) struct BufferTexels {
    pub format: &'static InternalFormat,
    pub store: Option<Handle<BufferObject>>,
    /// The offset and size; `None` for the whole buffer, however it is resized.
    range: Option<[usize; 2]>,
}

impl BufferTexels {
    /// Unlike an image, a buffer does not pad its texels.
    pub fn layout(&self) -> Format {
        self.format.unpadded_layout()
    }

    pub fn offset_and_size(&self) -> [usize; 2] {
        self.store.as_ref().map_or([0; 2], |store| self.range.unwrap_or([0, store.read().storage.len()]))
    }

    /// The bytes that shaders can reach.
    pub fn bytes(&self) -> Option<BufferRange> {
        let ([offset, size], buffer) = (self.offset_and_size(), self.store.as_ref()?.read().storage.clone());
        Some(BufferRange { buffer, offset, size: size.min(limits::MAX_TEXTURE_BUFFER_SIZE * self.layout().size()) })
    }

    /// The texture, described as an image.
    pub fn spec(&self) -> ImageSpec {
        let texels = self.bytes().map_or(0, |range| range.available() / self.layout().size());
        ImageSpec::new(TextureTarget::Buffer, self.format, [texels as u32, 1, 1])
    }
}

impl Texture {
    pub(super) fn buffer_name(&self) -> GLuint {
        self.buffer.as_ref().map_or(0, |texels| Handle::name_or_zero(&texels.store))
    }
}

impl Context {
    pub const BUFFER_TEXTURE_ROWS: &[Row] = &[
        Row::get(gl::TEXTURE_BUFFER_DATA_STORE_BINDING, |c| {
            c.bound_texture(TextureTarget::Buffer).read().buffer_name().into()
        }),
        Row::get(gl::TEXTURE_BUFFER_FORMAT_ARB, |c| {
            let spec = c.bound_texture(TextureTarget::Buffer).read().spec_of(0, 0);
            spec.map_or(c.default_buffer_format(), |spec| spec.format.token).into()
        }),
    ];

    pub(super) fn default_buffer_format(&self) -> GLenum {
        if self.is_core() { gl::R8 } else { gl::LUMINANCE8 }
    }

    fn attach_buffer(
        &mut self,
        texture: Handle<Texture>,
        internalformat: GLenum,
        buffer: GLuint,
        range: Option<[isize; 2]>,
    ) -> GlResult {
        let format = self.internal_format(internalformat).filter(|format| self.suits_buffer_textures(format));
        let (format, store) = (format.ok_or_else(|| bad_enum!(internalformat))?, self.shared.buffers.get(buffer));
        if buffer != 0 && store.is_none() {
            return Err(invalid_operation!("buffer {buffer} does not exist"));
        }
        let range = range.zip(store.as_ref()).map(|([offset, size], store)| {
            let ([offset, size], length) = ([non_negative!(offset), non_negative!(size)], store.read().storage.len());
            if size == 0 || offset + size > length || offset % limits::TEXTURE_BUFFER_OFFSET_ALIGNMENT != 0 {
                return Err(invalid_value!(
                    "{size} bytes at offset {offset} are none, misaligned, or not within the buffer's {length}"
                ));
            }
            Ok([offset, size])
        });
        texture.write().buffer = Some(BufferTexels { format, range: range.transpose()?, store });
        self.dirty |= Dirty::TEXTURES;
        Ok(())
    }

    fn bound_buffer_texture(&self, target: GLenum) -> GlResult<Handle<Texture>> {
        if target == gl::TEXTURE_BUFFER {
            Ok(self.bound_texture(TextureTarget::Buffer))
        } else {
            Err(bad_enum!(target))
        }
    }

    fn named_buffer_texture(&self, name: GLuint) -> GlResult<Handle<Texture>> {
        Ok(self.select_named(name)?.require(|found| found.target == TextureTarget::Buffer)?.texture)
    }

    pub fn tex_buffer(&mut self, target: GLenum, internalformat: GLenum, buffer: GLuint) -> GlResult {
        self.attach_buffer(self.bound_buffer_texture(target)?, internalformat, buffer, None)
    }

    pub fn texture_buffer(&mut self, texture: GLuint, internalformat: GLenum, buffer: GLuint) -> GlResult {
        self.attach_buffer(self.named_buffer_texture(texture)?, internalformat, buffer, None)
    }

    pub fn tex_buffer_range(
        &mut self,
        target: GLenum,
        internalformat: GLenum,
        buffer: GLuint,
        offset: GLintptr,
        size: GLsizeiptr,
    ) -> GlResult {
        self.attach_buffer(self.bound_buffer_texture(target)?, internalformat, buffer, Some([offset, size]))
    }

    pub fn texture_buffer_range(
        &mut self,
        texture: GLuint,
        internalformat: GLenum,
        buffer: GLuint,
        offset: GLintptr,
        size: GLsizeiptr,
    ) -> GlResult {
        self.attach_buffer(self.named_buffer_texture(texture)?, internalformat, buffer, Some([offset, size]))
    }
}
