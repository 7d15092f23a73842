//! Images that the program supplies or takes as compressed blocks (OpenGL 4.6 §8.7 and §8.11.4).
#![allow(clippy::too_many_arguments)]

use smalti_pixel::Compression;

use super::{ImageSpec, ImageTarget};
use crate::gl::format::InternalFormat;
use crate::gl::pixels::extent;
use crate::prelude::*;

/// Checks that `image_size` is the size of the blocks of `spec`.
fn check_size(spec: &ImageSpec, image_size: GLsizei) -> GlResult<usize> {
    let expected = spec.compressed_bytes().unwrap_or(0);
    if usize::try_from(image_size) == Ok(expected) {
        Ok(expected)
    } else {
        Err(invalid_value!("imageSize {image_size} is not {expected}, the size of the blocks"))
    }
}

impl Context {
    pub const COMPRESSED_FORMAT_ROWS: &[Row] = &[
        Row::get(gl::NUM_COMPRESSED_TEXTURE_FORMATS, |_| InternalFormat::GENERAL_COMPRESSED.len().into()),
        Row::get(gl::COMPRESSED_TEXTURE_FORMATS, |_| InternalFormat::GENERAL_COMPRESSED.into()),
    ];

    fn compressed_format(&self, token: GLenum) -> GlResult<(&'static InternalFormat, Compression)> {
        let found = self.internal_format(token).and_then(|format| Some((format, format.layout.compression()?)));
        found.ok_or_else(|| invalid_enum!("{} is not a specific compressed format", EnumName(token)))
    }

    unsafe fn compressed_tex_image(
        &mut self,
        target: ImageTarget,
        level: GLint,
        internalformat: GLenum,
        size: [GLsizei; 3],
        border: GLint,
        image_size: GLsizei,
        data: *const c_void,
    ) -> GlResult {
        let (format, scheme) = self.compressed_format(internalformat)?;
        let spec = self.image_spec(target.target, format, size, border)?;
        let (level, length) = (target.target.level(level)?, check_size(&spec, image_size)?);
        // SAFETY: the program answers for `data`.
        let source = if target.is_proxy { None } else { unsafe { self.unpack_bytes(data, length) }? };
        let Some(texture) = self.define_image(target, level, spec)? else { return Ok(()) };
        if let Some(source) = source {
            let volume = spec.size.map(|side| 0..side);
            texture.write().image_mut(level, target.face)?.write_blocks(
                &mut self.queue,
                scheme,
                volume,
                source.bytes(),
            )?;
        }
        self.texels_changed(&texture, level, target.face)
    }

    pub unsafe fn compressed_tex_image_1d(
        &mut self,
        target: GLenum,
        level: GLint,
        internalformat: GLenum,
        width: GLsizei,
        border: GLint,
        image_size: GLsizei,
        data: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `data`.
        unsafe {
            self.compressed_tex_image(
                ImageTarget::for_defining(target, 1)?,
                level,
                internalformat,
                [width, 1, 1],
                border,
                image_size,
                data,
            )
        }
    }

    pub unsafe fn compressed_tex_image_2d(
        &mut self,
        target: GLenum,
        level: GLint,
        internalformat: GLenum,
        width: GLsizei,
        height: GLsizei,
        border: GLint,
        image_size: GLsizei,
        data: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `data`.
        unsafe {
            self.compressed_tex_image(
                ImageTarget::for_defining(target, 2)?,
                level,
                internalformat,
                [width, height, 1],
                border,
                image_size,
                data,
            )
        }
    }

    pub unsafe fn compressed_tex_image_3d(
        &mut self,
        target: GLenum,
        level: GLint,
        internalformat: GLenum,
        width: GLsizei,
        height: GLsizei,
        depth: GLsizei,
        border: GLint,
        image_size: GLsizei,
        data: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `data`.
        unsafe {
            self.compressed_tex_image(
                ImageTarget::for_defining(target, 3)?,
                level,
                internalformat,
                [width, height, depth],
                border,
                image_size,
                data,
            )
        }
    }

    unsafe fn compressed_tex_sub_image(
        &mut self,
        target: ImageTarget,
        level: GLint,
        offset: [GLint; 3],
        size: [GLsizei; 3],
        format: GLenum,
        image_size: GLsizei,
        data: *const c_void,
    ) -> GlResult {
        let (format, scheme) = self.compressed_format(format)?;
        let (level, size) = (target.target.level(level)?, extent(size)?);
        let texture = self.texture_of(target);
        {
            let mut texture = texture.write();
            let image = texture.image_mut(level, target.face)?;
            if image.spec.format != format {
                return Err(invalid_operation!("format is not the image's, {}", EnumName(image.spec.format.token)));
            }
            let (volume, _) = image.spec.sub_image(offset, size)?;
            let length = check_size(&ImageSpec { size, ..image.spec }, image_size)?;
            // SAFETY: the program answers for `data`.
            let Some(source) = (unsafe { self.unpack_bytes(data, length) })? else { return Ok(()) };
            image.write_blocks(&mut self.queue, scheme, volume, source.bytes())?;
        }
        self.texels_changed(&texture, level, target.face)
    }

    pub unsafe fn compressed_tex_sub_image_1d(
        &mut self,
        target: GLenum,
        level: GLint,
        x: GLint,
        width: GLsizei,
        format: GLenum,
        image_size: GLsizei,
        data: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `data`.
        unsafe {
            self.compressed_tex_sub_image(
                ImageTarget::for_updating(target, 1)?,
                level,
                [x, 0, 0],
                [width, 1, 1],
                format,
                image_size,
                data,
            )
        }
    }

    pub unsafe fn compressed_tex_sub_image_2d(
        &mut self,
        target: GLenum,
        level: GLint,
        x: GLint,
        y: GLint,
        width: GLsizei,
        height: GLsizei,
        format: GLenum,
        image_size: GLsizei,
        data: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `data`.
        unsafe {
            self.compressed_tex_sub_image(
                ImageTarget::for_updating(target, 2)?,
                level,
                [x, y, 0],
                [width, height, 1],
                format,
                image_size,
                data,
            )
        }
    }

    pub unsafe fn compressed_tex_sub_image_3d(
        &mut self,
        target: GLenum,
        level: GLint,
        x: GLint,
        y: GLint,
        z: GLint,
        width: GLsizei,
        height: GLsizei,
        depth: GLsizei,
        format: GLenum,
        image_size: GLsizei,
        data: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `data`.
        unsafe {
            self.compressed_tex_sub_image(
                ImageTarget::for_updating(target, 3)?,
                level,
                [x, y, z],
                [width, height, depth],
                format,
                image_size,
                data,
            )
        }
    }

    pub unsafe fn get_compressed_tex_image(&mut self, target: GLenum, level: GLint, out: *mut c_void) -> GlResult {
        let target = ImageTarget::for_reading(target)?;
        let (level, texture) = (target.target.level(level)?, self.texture_of(target));
        let texture = texture.read();
        let image = texture.image(level, target.face).filter(|image| image.spec.format.is_compressed());
        let blocks = &image.ok_or_else(|| invalid_operation!("level {level} of the texture is not compressed"))?.blocks;
        // SAFETY: the program answers for `out`.
        if let Some(mut out) = unsafe { self.pack_bytes(out, blocks.len()) }? {
            out.bytes_mut().copy_from_slice(blocks);
        }
        Ok(())
    }
}
