//! Replacing texels with the program's pixels or with the framebuffer's (OpenGL 4.6 §8.6).
#![allow(clippy::too_many_arguments)]

use smalti_raster::Rect;

use super::image::Volume;
use super::{ImageSpec, ImageTarget, Texture, TextureImage};
use crate::gl::format::{BaseFormat, InternalFormat, PixelKind};
use crate::gl::image::Region;
use crate::gl::pixels::{Conversion, Unpacked, extent};
use crate::prelude::*;

impl ImageSpec {
    /// Checks a box that may reach into the border. Returns its stored texels, and how many precede them on each axis.
    pub(super) fn sub_image(&self, offset: [GLint; 3], size: [u32; 3]) -> GlResult<(Volume, [u32; 3])> {
        let block = self.format.layout.compression().map_or([1; 2], |scheme| scheme.block_extent());
        let (mut volume, mut skipped) = ([0..0, 0..0, 0..0], [0; 3]);
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            let (start, side, border) =
                (i64::from(offset[axis]), i64::from(self.size[axis]), i64::from(self.border()[axis]));
            let end = start + i64::from(size[axis]);
            if start < -border || end > side + border {
                return Err(invalid_value!("{name}offset {start} with size {} leaves the image of {side}", size[axis]));
            }
            volume[axis] = start.clamp(0, side) as u32..end.clamp(0, side) as u32;
            skipped[axis] = u32::from(start < 0);
        }
        let aligned = |axis: usize| {
            let on_block = |at: u32| (at as usize).is_multiple_of(block[axis]);
            on_block(volume[axis].start) && (on_block(volume[axis].end) || volume[axis].end == self.size[axis])
        };
        if aligned(0) && aligned(1) {
            Ok((volume, skipped))
        } else {
            Err(invalid_operation!("the region cuts through compressed blocks"))
        }
    }
}

/// The pixels of the framebuffer that a texture of `format` is copied from.
fn copied_kind(format: &InternalFormat) -> PixelKind {
    match format.base {
        BaseFormat::Depth => PixelKind::Depth,
        BaseFormat::DepthStencil => PixelKind::DepthStencil,
        _ if format.layout.is_integer() => PixelKind::IntegerColor,
        _ => PixelKind::Color,
    }
}

impl Context {
    /// Fills `volume` with the pixels of `source` that follow the `skipped` ones.
    pub(super) fn upload(
        &mut self,
        image: &mut TextureImage,
        volume: Volume,
        skipped: [u32; 3],
        source: &Unpacked,
    ) -> GlResult {
        let client = source.format();
        let conversion =
            Conversion::new(client.layout, image.spec.format.layout.decoded(), client.kind, &self.state.pixel);
        let ([_, bottom, front], mut scratch) = (volume.each_ref().map(|range| range.start), Vec::new());
        image.write(&mut self.queue, volume, |y, z, texels| {
            let pixels = source.row(y - bottom + skipped[1], z - front + skipped[2], &mut scratch);
            conversion.apply(&pixels[skipped[0] as usize * client.layout.size()..], texels);
        })
    }

    /// Does what `GL_GENERATE_MIPMAP` asks for after a change of texels.
    pub(super) fn texels_changed(&mut self, texture: &Handle<Texture>, level: usize, face: usize) -> GlResult {
        let mut texture = texture.write();
        if texture.parameters.generates_mipmaps && level == texture.level_limits().0 {
            self.images_changed();
            texture.generate_levels(&mut self.queue, face)?;
        }
        Ok(())
    }

    unsafe fn tex_sub_image(
        &mut self,
        target: ImageTarget,
        level: GLint,
        offset: [GLint; 3],
        size: [GLsizei; 3],
        [format, ty]: [GLenum; 2],
        pixels: *const c_void,
    ) -> GlResult {
        let (level, size) = (target.target.level(level)?, extent(size)?);
        let client = self.client_format(format, ty)?;
        let texture = self.texture_of(target);
        {
            let mut texture = texture.write();
            let image = texture.image_mut(level, target.face)?;
            let (volume, skipped) = image.spec.sub_image(offset, size)?;
            client.check_suits(image.spec.format)?;
            // SAFETY: the program answers for `pixels`.
            let Some(source) = (unsafe { self.unpack(client, target.target.dimensions(), size, pixels) })? else {
                return Ok(());
            };
            self.upload(image, volume, skipped, &source)?;
        }
        self.texels_changed(&texture, level, target.face)
    }

    pub unsafe fn tex_sub_image_1d(
        &mut self,
        target: GLenum,
        level: GLint,
        x: GLint,
        width: GLsizei,
        format: GLenum,
        ty: GLenum,
        pixels: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `pixels`.
        unsafe {
            self.tex_sub_image(
                ImageTarget::for_updating(target, 1)?,
                level,
                [x, 0, 0],
                [width, 1, 1],
                [format, ty],
                pixels,
            )
        }
    }

    pub unsafe fn tex_sub_image_2d(
        &mut self,
        target: GLenum,
        level: GLint,
        x: GLint,
        y: GLint,
        width: GLsizei,
        height: GLsizei,
        format: GLenum,
        ty: GLenum,
        pixels: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `pixels`.
        unsafe {
            self.tex_sub_image(
                ImageTarget::for_updating(target, 2)?,
                level,
                [x, y, 0],
                [width, height, 1],
                [format, ty],
                pixels,
            )
        }
    }

    pub unsafe fn tex_sub_image_3d(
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
        ty: GLenum,
        pixels: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `pixels`.
        unsafe {
            self.tex_sub_image(
                ImageTarget::for_updating(target, 3)?,
                level,
                [x, y, z],
                [width, height, depth],
                [format, ty],
                pixels,
            )
        }
    }

    /// The framebuffer's pixels for the stored texels of a copy, and where the first of them goes.
    fn copy_source(
        &mut self,
        spec: &ImageSpec,
        offset: [GLint; 3],
        [x, y]: [GLint; 2],
        size: [u32; 3],
    ) -> GlResult<Option<(Region, [u32; 3])>> {
        let ([xs, ys, zs], skipped) = spec.sub_image(offset, size)?;
        let (left, bottom) = (x.saturating_add_unsigned(skipped[0]), y.saturating_add_unsigned(skipped[1]));
        let region =
            self.read_region(copied_kind(spec.format), Rect::new(left, bottom, xs.len() as i32, ys.len() as i32))?;
        Ok(region.filter(|_| !zs.is_empty()).map(|region| {
            let start =
                [xs.start + region.rect.x0.abs_diff(left), ys.start + region.rect.y0.abs_diff(bottom), zs.start];
            (region, start)
        }))
    }

    fn copy_texels(&mut self, image: &mut TextureImage, mut source: Region, [x, y, z]: [u32; 3]) -> GlResult {
        if image.storage.as_ref().is_some_and(|storage| std::sync::Arc::ptr_eq(storage, &source.surface.image)) {
            source = source.copy(&mut self.queue)?;
        }
        let ([width, height], format) = (source.size(), image.spec.format);
        let volume = [x..x + width, y..y + height, z..z + 1];
        let conversion =
            Conversion::new(source.surface.format, format.layout.decoded(), copied_kind(format), &self.state.pixel);
        if conversion.is_plain() && format.is_renderable() && image.spec.target.spatial_dimensions() > 1 {
            source.surface.format.srgb = false;
            for (mut region, _) in image.regions(volume) {
                region.surface.format.srgb = false;
                source.transfer(&mut self.queue, region.surface, region.corner, [true; 4]);
            }
            return Ok(());
        }
        let rows = source.read(&mut self.queue);
        image.write(&mut self.queue, volume, |row, _, texels| conversion.apply(rows(row - y), texels))
    }

    fn copy_tex_image(
        &mut self,
        target: ImageTarget,
        level: GLint,
        internalformat: GLenum,
        corner: [GLint; 2],
        size: [GLsizei; 3],
        border: GLint,
    ) -> GlResult {
        let level = target.target.level(level)?;
        let format = self.texture_format(internalformat).filter(|format| !format.is_count());
        let spec = self.image_spec(target.target, format.ok_or_else(|| bad_enum!(internalformat))?, size, border)?;
        let source =
            self.copy_source(&spec, spec.border().map(|border| -(border as GLint)), corner, spec.outer_size())?;
        let Some(texture) = self.define_image(target, level, spec)? else { return Ok(()) };
        if let Some((source, start)) = source {
            self.copy_texels(texture.write().image_mut(level, target.face)?, source, start)?;
        }
        self.texels_changed(&texture, level, target.face)
    }

    pub fn copy_tex_image_1d(
        &mut self,
        target: GLenum,
        level: GLint,
        internalformat: GLenum,
        x: GLint,
        y: GLint,
        width: GLsizei,
        border: GLint,
    ) -> GlResult {
        self.copy_tex_image(ImageTarget::for_updating(target, 1)?, level, internalformat, [x, y], [width, 1, 1], border)
    }

    pub fn copy_tex_image_2d(
        &mut self,
        target: GLenum,
        level: GLint,
        internalformat: GLenum,
        x: GLint,
        y: GLint,
        width: GLsizei,
        height: GLsizei,
        border: GLint,
    ) -> GlResult {
        self.copy_tex_image(
            ImageTarget::for_updating(target, 2)?,
            level,
            internalformat,
            [x, y],
            [width, height, 1],
            border,
        )
    }

    fn copy_tex_sub_image(
        &mut self,
        target: ImageTarget,
        level: GLint,
        offset: [GLint; 3],
        corner: [GLint; 2],
        size: [GLsizei; 3],
    ) -> GlResult {
        let (level, texture) = (target.target.level(level)?, self.texture_of(target));
        let spec = texture.write().image_mut(level, target.face)?.spec;
        let Some((source, start)) = self.copy_source(&spec, offset, corner, extent(size)?)? else { return Ok(()) };
        self.copy_texels(texture.write().image_mut(level, target.face)?, source, start)?;
        self.texels_changed(&texture, level, target.face)
    }

    pub fn copy_tex_sub_image_1d(
        &mut self,
        target: GLenum,
        level: GLint,
        xoffset: GLint,
        x: GLint,
        y: GLint,
        width: GLsizei,
    ) -> GlResult {
        self.copy_tex_sub_image(ImageTarget::for_updating(target, 1)?, level, [xoffset, 0, 0], [x, y], [width, 1, 1])
    }

    pub fn copy_tex_sub_image_2d(
        &mut self,
        target: GLenum,
        level: GLint,
        xoffset: GLint,
        yoffset: GLint,
        x: GLint,
        y: GLint,
        width: GLsizei,
        height: GLsizei,
    ) -> GlResult {
        self.copy_tex_sub_image(
            ImageTarget::for_updating(target, 2)?,
            level,
            [xoffset, yoffset, 0],
            [x, y],
            [width, height, 1],
        )
    }

    pub fn copy_tex_sub_image_3d(
        &mut self,
        target: GLenum,
        level: GLint,
        xoffset: GLint,
        yoffset: GLint,
        zoffset: GLint,
        x: GLint,
        y: GLint,
        width: GLsizei,
        height: GLsizei,
    ) -> GlResult {
        self.copy_tex_sub_image(
            ImageTarget::for_updating(target, 3)?,
            level,
            [xoffset, yoffset, zoffset],
            [x, y],
            [width, height, 1],
        )
    }
}
