//! Replacing texels with the program's pixels, with the framebuffer's, or with one value (OpenGL 4.6 §8.6, §8.20 and
//! §8.21).

use std::sync::Arc;

use smalti_pixel::Compression;
use smalti_raster::{Clear, Framebuffer, Operand, Rect};

use super::image::Volume;
use super::select::Selection;
use super::{ImageSpec, TextureImage, TextureTarget};
use crate::gl::format::{BaseFormat, ClientFormat, InternalFormat, PixelKind};
use crate::gl::framebuffer::Binding;
use crate::gl::image::Region;
use crate::gl::pixels::{Conversion, Unpacked, extent};
use crate::prelude::*;

/// A box of an image, by its offset and size; `None` for all of it.
pub(super) type Part = Option<([GLint; 3], [GLsizei; 3])>;

impl ImageSpec {
    /// The offset and size of `part`.
    pub(super) fn locate(&self, part: Part) -> GlResult<([GLint; 3], [u32; 3])> {
        part.map_or(Ok((self.outer_corner(), self.outer_size())), |(offset, size)| Ok((offset, extent(size)?)))
    }
}

impl Context {
    /// Checks that a texture of `format` can be made from texels, as opposed to blocks.
    fn check_encodable(&self, format: &InternalFormat) -> GlResult {
        match format.layout.compression() {
            Some(scheme) if self.is_es() && format.is_etc() || matches!(scheme, Compression::Astc { .. }) => {
                Err(invalid_operation!("{} takes only compressed data", EnumName(format.token)))
            }
            _ => Ok(()),
        }
    }

    /// Checks that the program's pixels can go into a texture of `format`.
    pub(super) fn check_upload(&self, client: ClientFormat, format: &InternalFormat, is_new: bool) -> GlResult {
        self.check_encodable(format)?;
        if self.is_es() { format.check_es_upload(client.tokens, is_new) } else { client.check_suits(format) }
    }

    /// Fills `volume` with the pixels of `source` that follow the `skipped` ones.
    pub(super) fn upload(
        &mut self,
        image: &TextureImage,
        volume: Volume,
        skipped: [u32; 3],
        source: &Unpacked,
    ) -> GlResult {
        let client = source.format();
        let conversion = Conversion::new(client.layout, image.texel_format(), client.kind, &self.state.pixel);
        let ([_, bottom, front], locate) = (volume.each_ref().map(|range| range.start), image.locator());
        let convert = move |(source, conversion): (&Unpacked, &Conversion),
                            [y, z]: [u32; 2],
                            texels: &mut [u8],
                            scratch: &mut Vec<u8>| {
            let pixels = source.row(y - bottom + skipped[1], z - front + skipped[2], scratch);
            conversion.apply(&pixels[skipped[0] as usize * client.layout.size()..], texels);
        };
        // Depths leave the stencil as it is, and blocks are encoded from all their texels.
        if image.spec.format.is_compressed() || image.texel_format().color_kind().is_none() {
            return image
                .write(&mut self.queue, volume, |at, row, scratch| convert((source, &conversion), at, row, scratch));
        }
        let Some(texels) = image.texels(volume) else { return Ok(()) };
        let Some(((buffer, range), conversion)) = source.in_buffer().zip(conversion.detached()) else {
            self.queue.upload(&texels, &|layer, y, row, scratch| {
                convert((source, &conversion), locate(layer, y), row, scratch)
            });
            return Ok(());
        };
        let operands = [Operand::ReadsBuffer(buffer, range), Operand::ReplacesRows(&texels)];
        let (source, target) = (source.clone(), texels.clone());
        self.queue.record("upload", &operands, texels.band_count(), move |job| {
            let (band, mut scratch) = (target.band(job), Vec::new());
            band.write(|y, row| convert((&source, &conversion), locate(band.layer, y), row, &mut scratch));
        });
        Ok(())
    }

    /// The image of `level`, with everything that has been drawn to it.
    pub(super) fn settled_image(&mut self, selection: &Selection, level: GLint) -> GlResult<TextureImage> {
        self.resolve_implicit_samples();
        selection.image(level)
    }

    /// Does what `GL_GENERATE_MIPMAP` asks for after a change of texels.
    pub(super) fn texels_changed(&mut self, selection: &Selection, level: usize) -> GlResult {
        let mut texture = selection.texture.write();
        if !texture.parameters.generates_mipmaps || level != texture.level_limits().0 {
            return Ok(());
        }
        self.images_changed();
        selection
            .face
            .map_or(0..6, |face| face..face + 1)
            .try_for_each(|face| texture.generate_levels(&mut self.queue, face))
    }

    pub(super) unsafe fn tex_sub_image(
        &mut self,
        selection: Selection,
        level: GLint,
        offset: [GLint; 3],
        size: [GLsizei; 3],
        [format, ty]: [GLenum; 2],
        pixels: *const c_void,
    ) -> GlResult {
        let (index, size, client) = (selection.target.level(level)?, extent(size)?, self.client_format(format, ty)?);
        let image = self.settled_image(&selection, level)?;
        let (volume, skipped) = image.spec.sub_image(offset, size)?;
        self.check_upload(client, image.spec.format, false)?;
        // SAFETY: the program answers for `pixels`.
        let Some(source) = (unsafe { self.unpack(client, selection.dimensions(), size, pixels) })? else {
            return Ok(());
        };
        self.upload(&image, volume, skipped, &source)?;
        self.texels_changed(&selection, index)
    }

    /// The framebuffer's pixels for the stored texels of a copy, and where the first of them goes.
    fn copy_source(
        &mut self,
        spec: &ImageSpec,
        is_new: bool,
        offset: [GLint; 3],
        [x, y]: [GLint; 2],
        size: [u32; 3],
    ) -> GlResult<Option<(Region, [u32; 3])>> {
        let ([xs, ys, zs], skipped) = spec.sub_image(offset, size)?;
        self.check_encodable(spec.format)?;
        if self.is_es() {
            spec.format
                .check_es_copy(self.framebuffer_images(Binding::Read)?.source(PixelKind::Color)?.format, is_new)?;
        }
        let (left, bottom) = (x.saturating_add_unsigned(skipped[0]), y.saturating_add_unsigned(skipped[1]));
        let region =
            self.read_region(spec.format.pixel_kind(), Rect::new(left, bottom, xs.len() as i32, ys.len() as i32))?;
        Ok(region.filter(|_| !zs.is_empty()).map(|region| {
            let start =
                [xs.start + region.rect.x0.abs_diff(left), ys.start + region.rect.y0.abs_diff(bottom), zs.start];
            (region, start)
        }))
    }

    fn copy_texels(&mut self, image: &TextureImage, mut source: Region, [x, y, z]: [u32; 3]) -> GlResult {
        if image.storage.as_ref().is_some_and(|storage| Arc::ptr_eq(storage, &source.surface.image)) {
            source = source.copy(&mut self.queue)?;
        }
        let ([width, height], format) = (source.size(), image.spec.format);
        let volume = [x..x + width, y..y + height, z..z + 1];
        let conversion =
            Conversion::new(source.surface.format, image.texel_format(), format.pixel_kind(), &self.state.pixel);
        if conversion.is_plain() && format.is_renderable() && image.spec.target.spatial_dimensions() > 1 {
            source.surface.format.srgb = false;
            for (mut region, _) in image.regions(volume) {
                region.surface.format.srgb = false;
                source.transfer(&mut self.queue, region.surface, region.corner, [true; 4]);
            }
            return Ok(());
        }
        let rows = source.read(&mut self.queue);
        image.write(&mut self.queue, volume, |[row, _], texels, _| conversion.apply(rows(row - y), texels))
    }

    pub(super) fn copy_tex_image(
        &mut self,
        selection: Selection,
        level: GLint,
        internalformat: GLenum,
        corner: [GLint; 2],
        size: [GLsizei; 3],
        border: GLint,
    ) -> GlResult {
        let level = selection.target.level(level)?;
        let format = self.texture_format(internalformat).filter(|format| !format.is_count());
        let spec = self.image_spec(selection.target, format.ok_or_else(|| bad_enum!(internalformat))?, size, border)?;
        let source = self.copy_source(&spec, true, spec.outer_corner(), corner, spec.outer_size())?;
        let is_covered = source.as_ref().is_some_and(|(region, _)| region.size() == spec.size[..2]);
        // A face that is erased first could be the source.
        let source = match source {
            Some((region, start)) if !is_covered => Some((region.copy(&mut self.queue)?, start)),
            whole => whole,
        };
        if let Some((image, (source, start))) = self.define_image(&selection, level, spec, is_covered)?.zip(source) {
            self.copy_texels(&image, source, start)?;
        }
        self.texels_changed(&selection, level)
    }

    pub(super) fn copy_tex_sub_image(
        &mut self,
        selection: Selection,
        level: GLint,
        offset: [GLint; 3],
        corner: [GLint; 2],
        size: [GLsizei; 3],
    ) -> GlResult {
        let (size, image) = (extent(size)?, self.settled_image(&selection, level)?);
        let Some((source, start)) = self.copy_source(&image.spec, false, offset, corner, size)? else { return Ok(()) };
        self.copy_texels(&image, source, start)?;
        self.texels_changed(&selection, level as usize)
    }

    unsafe fn clear_texels(
        &mut self,
        name: GLuint,
        level: GLint,
        part: Part,
        [format, ty]: [GLenum; 2],
        data: *const c_void,
    ) -> GlResult {
        let selection = self.select_named(name)?.require(|found| found.target != TextureTarget::Buffer)?;
        let (image, client) = (self.settled_image(&selection, level)?, self.client_format(format, ty)?);
        let (stored, layout) = (image.spec.format, image.texel_format().linear());
        if stored.is_compressed() || client.kind != stored.pixel_kind() {
            return Err(invalid_operation!(
                "a {} texture cannot be cleared with {:?} pixels",
                EnumName(stored.token),
                client.kind
            ));
        }
        let (offset, size) = image.spec.locate(part)?;
        let (volume, _) = image.spec.bounded(offset, size).map_err(|error| invalid_operation!("{}", error.cause()))?;
        let mut texel = [0; 16];
        if !data.is_null() {
            // SAFETY: the program answers for one pixel at `data`.
            let pixel = unsafe { memory::slice(data.cast(), client.layout.bytes.into()) }?;
            Conversion::new(client.layout, layout, client.kind, &Default::default())
                .apply(pixel, &mut texel[..layout.size()]);
        }
        if image.spec.samples == 0 {
            let Some(texels) = image.texels(volume) else { return Ok(()) };
            let (target, row) = (texels.clone(), texel[..layout.size()].repeat(texels.row_bytes() / layout.size()));
            self.queue.record("clear texture", &[Operand::ReplacesRows(&texels)], texels.band_count(), move |job| {
                target.band(job).write(|_, texels| texels.copy_from_slice(&row))
            });
            return Ok(());
        }
        let value = layout.unpack(&texel);
        let mut clear = Clear {
            depth: Some(f32::from_bits(value[0])),
            stencil: Some((value[1] as u8, u8::MAX)),
            ..Clear::default()
        };
        clear.colors[0] = Some((value, [true; 4]));
        for (mut region, _) in image.regions(volume) {
            (region.surface.format, clear.scissor) = (layout, Some(region.rect));
            self.queue.clear(&Arc::new(Framebuffer::of(region.surface)), &clear);
        }
        Ok(())
    }

    pub unsafe fn clear_tex_image(
        &mut self,
        texture: GLuint,
        level: GLint,
        format: GLenum,
        ty: GLenum,
        data: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `data`.
        unsafe { self.clear_texels(texture, level, None, [format, ty], data) }
    }

    #[rustfmt::skip]
    pub unsafe fn clear_tex_sub_image(
        &mut self, texture: GLuint, level: GLint, x: GLint, y: GLint, z: GLint,
        width: GLsizei, height: GLsizei, depth: GLsizei, format: GLenum, ty: GLenum, data: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `data`.
        unsafe { self.clear_texels(texture, level, Some(([x, y, z], [width, height, depth])), [format, ty], data) }
    }

    /// Invalid texels may hold anything, so they keep what they hold.
    pub fn invalidate_tex_image(&mut self, texture: GLuint, level: GLint) -> GlResult {
        let Selection { texture, target, .. } = self.select_valid_name(texture)?;
        let (level, texture) = (target.level(level)?, texture.read());
        for image in (0..target.faces()).filter_map(|face| texture.image(level, face)) {
            image.regions(image.volume()).for_each(|(region, _)| self.queue.invalidate(&region.surface, [true; 2]));
        }
        Ok(())
    }

    #[rustfmt::skip]
    pub fn invalidate_tex_sub_image(
        &mut self, texture: GLuint, level: GLint, x: GLint, y: GLint, z: GLint,
        width: GLsizei, height: GLsizei, depth: GLsizei,
    ) -> GlResult {
        let Selection { texture, target, .. } = self.select_valid_name(texture)?;
        let Some(mut spec) = texture.read().spec_of(target.level(level)?, 0) else { return Ok(()) };
        spec.size[2] *= target.faces() as u32;
        spec.bounded([x, y, z], extent([width, height, depth])?).map(drop)
    }

    /// Later draws read what earlier ones drew anyway: a draw that samples its own target runs alone.
    pub fn texture_barrier(&mut self) {}
}

impl InternalFormat {
    /// The pixels that hold all of a texel.
    fn pixel_kind(&self) -> PixelKind {
        match self.base {
            BaseFormat::Depth => PixelKind::Depth,
            BaseFormat::Stencil => PixelKind::Stencil,
            BaseFormat::DepthStencil => PixelKind::DepthStencil,
            _ if self.layout.is_integer() => PixelKind::IntegerColor,
            _ => PixelKind::Color,
        }
    }
}
