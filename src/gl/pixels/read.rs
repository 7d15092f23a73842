//! Reading the framebuffer (OpenGL 4.6 §18.2).

use smalti_pixel::{Class, Kind};
use smalti_raster::{Framebuffer, Rect};

use super::{Conversion, Destination, extent};
use crate::gl::format::PixelKind;
use crate::gl::framebuffer::Binding;
use crate::gl::image::Region;
use crate::prelude::*;

impl Context {
    pub const READ_PIXELS_ROWS: &[Row] = &[
        Row::try_get(gl::IMPLEMENTATION_COLOR_READ_FORMAT, |c| Ok(c.preferred_read_format()?[0].into())),
        Row::try_get(gl::IMPLEMENTATION_COLOR_READ_TYPE, |c| Ok(c.preferred_read_format()?[1].into())),
    ];

    /// The `format` and `type` that lose nothing of the read buffer.
    fn preferred_read_format(&mut self) -> GlResult<[GLenum; 2]> {
        let images = self.framebuffer_images(Binding::Read).map_err(|error| invalid_operation!("{}", error.cause()))?;
        let format = images.source(PixelKind::Color)?.surface.format;
        let is_bytes = format.color.iter().flatten().all(|channel| (channel.bits, channel.kind) == (8, Kind::Unorm));
        Ok(match format.class() {
            Class::Uint => [gl::RGBA_INTEGER, gl::UNSIGNED_INT],
            Class::Sint => [gl::RGBA_INTEGER, gl::INT],
            _ => [gl::RGBA, if is_bytes { gl::UNSIGNED_BYTE } else { gl::FLOAT }],
        })
    }

    /// The part of `rect` that lies in the read framebuffer, from its buffer of pixels of `kind`, with one sample.
    pub fn read_region(&mut self, kind: PixelKind, rect: Rect) -> GlResult<Option<Region>> {
        let images = self.framebuffer_images(Binding::Read)?;
        if images.visible_samples() > 1 && self.framebuffers.read.name() != 0 {
            return Err(invalid_operation!("the read framebuffer is multisampled: resolve it with glBlitFramebuffer"));
        }
        let surface = images.source(kind)?.surface.clone();
        if matches!(kind, PixelKind::Color | PixelKind::IntegerColor)
            && surface.format.is_integer() != (kind == PixelKind::IntegerColor)
        {
            return Err(invalid_operation!("only one of the read buffer and the destination holds integers"));
        }
        let rect = rect.intersect(images.bounds());
        if rect.is_empty() {
            return Ok(None);
        }
        let region = Region::new(surface, rect);
        Ok(Some(if region.surface.image.samples() > 1 { region.copy(&mut self.queue)? } else { region }))
    }

    pub unsafe fn read_pixels(
        &mut self,
        x: GLint,
        y: GLint,
        width: GLsizei,
        height: GLsizei,
        format: GLenum,
        ty: GLenum,
        pixels: *mut c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `pixels`.
        unsafe { self.read_rectangle([x, y, width, height], [format, ty], Destination::unbounded(pixels)) }
    }

    pub unsafe fn readn_pixels(
        &mut self,
        x: GLint,
        y: GLint,
        width: GLsizei,
        height: GLsizei,
        format: GLenum,
        ty: GLenum,
        room: GLsizei,
        pixels: *mut c_void,
    ) -> GlResult {
        if room < 0 && self.is_es() {
            return Err(invalid_value!("bufSize {room} is negative"));
        }
        // SAFETY: the program answers for `pixels`.
        unsafe { self.read_rectangle([x, y, width, height], [format, ty], Destination::new(room, pixels)) }
    }

    unsafe fn read_rectangle(
        &mut self,
        [x, y, width, height]: [GLint; 4],
        tokens: [GLenum; 2],
        out: Destination,
    ) -> GlResult {
        let (size, format) = (extent([width, height, 1])?, self.client_format(tokens[0], tokens[1])?);
        let region = self.read_region(format.kind, Rect::new(x, y, width, height))?;
        if self.is_es() {
            let source = self.framebuffer_images(Binding::Read)?.source(format.kind)?.format;
            if !source.is_es_readable_as(tokens) && self.preferred_read_format()? != tokens {
                let [format, ty, source] = [tokens[0], tokens[1], source.token].map(EnumName);
                return Err(invalid_operation!("a buffer of {source} cannot be read as {format} with type {ty}"));
            }
        }
        // SAFETY: the program answers for `out`.
        let (Some(packed), Some(region)) = (unsafe { self.pack(format, 2, size, out) }?, region) else {
            return Ok(());
        };
        let from = region.surface.format;
        let clamps = !self.is_es() && self.state.blend.clamp_read.applies_to(&Framebuffer::of(region.surface.clone()));
        let conversion = Conversion::for_reading(from, format, &self.state.pixel, clamps);
        let (first, bottom) = (region.rect.x0.abs_diff(x), region.rect.y0.abs_diff(y));
        packed.write(&mut self.queue, [first, bottom, 0], &conversion, region);
        Ok(())
    }
}
