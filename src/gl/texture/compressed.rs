//! Images that the program supplies or takes as compressed blocks (OpenGL 4.6 §8.7 and §8.11.4).

use smalti_pixel::Compression;

use super::ImageSpec;
use super::select::Selection;
use super::update::Part;
use crate::gl::format::InternalFormat;
use crate::gl::pixels::{Destination, extent};
use crate::prelude::*;

/// Checks that `image_size` is the size of the blocks of `spec`.
fn check_size(spec: &ImageSpec, image_size: GLsizei) -> GlResult {
    match spec.compressed_bytes().unwrap_or(0) {
        expected if usize::try_from(image_size) == Ok(expected) => Ok(()),
        expected => Err(invalid_value!("imageSize {image_size} is not {expected}, the size of the blocks")),
    }
}

impl Context {
    pub const COMPRESSED_FORMAT_ROWS: &[Row] = &[
        Row::get(gl::NUM_COMPRESSED_TEXTURE_FORMATS, |c| c.listed_compressed_formats().count().into()),
        Row::get(gl::COMPRESSED_TEXTURE_FORMATS, |c| c.listed_compressed_formats().collect()),
    ];

    fn compressed_format(&self, token: GLenum) -> GlResult<(&'static InternalFormat, Compression)> {
        let found = self.internal_format(token).and_then(|format| Some((format, format.layout.compression()?)));
        found.ok_or_else(|| invalid_enum!("{} is not a specific compressed format", EnumName(token)))
    }

    pub(super) unsafe fn compressed_tex_image(
        &mut self,
        selection: Selection,
        level: GLint,
        internalformat: GLenum,
        size: [GLsizei; 3],
        border: GLint,
        image_size: GLsizei,
        data: *const c_void,
    ) -> GlResult {
        let (format, scheme) = self.compressed_format(internalformat)?;
        let (spec, level) = (self.image_spec(selection.target, format, size, border)?, selection.target.level(level)?);
        check_size(&spec, image_size)?;
        // SAFETY: the program answers for `data`.
        let blocks = if selection.is_proxy {
            None
        } else {
            unsafe { self.unpack_blocks(scheme, selection.dimensions(), spec.size, data) }?
        };
        let Some(image) = self.define_image(&selection, level, spec, blocks.is_some())? else { return Ok(()) };
        if let Some(blocks) = blocks {
            image.write_block_rows(&mut self.queue, image.volume(), |index| blocks.row(index));
        }
        self.texels_changed(&selection, level)
    }

    pub(super) unsafe fn compressed_tex_sub_image(
        &mut self,
        selection: Selection,
        level: GLint,
        offset: [GLint; 3],
        size: [GLsizei; 3],
        format: GLenum,
        image_size: GLsizei,
        data: *const c_void,
    ) -> GlResult {
        let ((format, scheme), size) = (self.compressed_format(format)?, extent(size)?);
        let image = selection.image(level)?;
        if image.spec.format != format
            || format.token == gl::ETC1_RGB8_OES && self.config.profile == crate::context::Profile::Es1
        {
            return Err(invalid_operation!(
                "an image of {} cannot be updated with format",
                EnumName(image.spec.format.token)
            ));
        }
        let (volume, _) = image.spec.sub_image(offset, size)?;
        check_size(&ImageSpec { size, ..image.spec }, image_size)?;
        // SAFETY: the program answers for `data`.
        let Some(blocks) = (unsafe { self.unpack_blocks(scheme, selection.dimensions(), size, data) })? else {
            return Ok(());
        };
        image.write_block_rows(&mut self.queue, volume, |index| blocks.row(index));
        self.texels_changed(&selection, level as usize)
    }

    pub(super) unsafe fn read_blocks(
        &mut self,
        selection: Selection,
        level: GLint,
        part: Part,
        out: Destination,
    ) -> GlResult {
        let image = selection.image(level)?;
        let scheme = image.spec.format.layout.compression();
        let scheme = scheme.ok_or_else(|| invalid_operation!("level {level} of the texture is not compressed"))?;
        let (offset, size) = image.spec.locate(part)?;
        let (volume, _) = image.spec.sub_image(offset, size).map_err(|error| invalid_value!("{}", error.cause()))?;
        let blocks = image.read_blocks(&mut self.queue, volume)?;
        // SAFETY: the program answers for `out`.
        unsafe { self.pack_blocks(scheme, selection.dimensions(), size, &blocks, out) }
    }
}
