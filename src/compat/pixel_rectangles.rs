//! `glDrawPixels` and `glCopyPixels` (OpenGL 4.6 compatibility §14.7, §18.1 and §18.3.1).

use smalti_pixel::{Format, Kind};
use smalti_raster::{Compare, DepthTest, Filter, PipelineState, Rect};

use super::spans::Span;
use crate::gl::format::PixelKind;
use crate::gl::image::Region;
use crate::gl::image_draw::{AxisMap, ImageDraw, covered_pixels, replace_stencil};
use crate::gl::pixels::{Conversion, extent};
use crate::prelude::*;

/// A format that holds pixels of `kind` from `source` after any transfer without loss.
fn staging_format(kind: PixelKind, source: Format, is_transferred: bool) -> Format {
    let is_bytes = source.color.iter().flatten().all(|channel| (channel.bits, channel.kind) == (8, Kind::Unorm));
    match kind {
        PixelKind::Depth | PixelKind::Stencil | PixelKind::DepthStencil => Format::D32FS8,
        _ if is_bytes && !is_transferred => Format::RGBA8,
        _ => Format::RGBA32F,
    }
}

impl Context {
    /// Checks that the draw framebuffer can take pixels of `kind`.
    fn check_drawable(&mut self, kind: PixelKind) -> GlResult {
        let target = self.draw_target()?;
        let exists = match kind {
            PixelKind::Depth => target.has_depth,
            PixelKind::Stencil => target.has_stencil,
            PixelKind::DepthStencil => target.has_depth && target.has_stencil,
            _ => true,
        };
        if exists { Ok(()) } else { Err(invalid_operation!("the draw framebuffer has no buffer for {kind:?} pixels")) }
    }

    /// The pixels that an image may be drawn to, after it has been reported as `token` to feedback.
    pub(super) fn drawable_pixels(&mut self, token: GLenum) -> GlResult<Option<Rect>> {
        let bounds = self.draw_target()?.framebuffer.bounds();
        let draws = !self.feedback_pixel_token(token) && self.state.raster_position.valid && self.produces_fragments();
        Ok(draws.then(|| bounds.intersect(self.state.viewport.scissor().unwrap_or(bounds))))
    }

    /// Whether images cover single samples, and so may start and end within a pixel (§14.8 and §18.1.3).
    pub(super) fn covers_by_sample(&mut self) -> GlResult<bool> {
        Ok(self.state.multisample.enabled && self.draw_target()?.framebuffer.samples > 1)
    }

    /// Converts the pixels that `fill` supplies by the row into an image that stands for `rect`.
    fn stage(
        &mut self,
        kind: PixelKind,
        from: Format,
        rect: Rect,
        fill: impl Fn(u32, &Conversion, &mut [u8], &mut Vec<u8>) + Sync,
    ) -> GlResult<Region> {
        let staged = Region::blank(staging_format(kind, from, self.state.pixel.affects(kind)), rect, &mut self.queue)?;
        let conversion = Conversion::new(from, staged.surface.format, kind, &self.state.pixel);
        self.queue.upload(&staged.texels(), &|_, y, row, scratch| fill(y, &conversion, row, scratch));
        Ok(staged)
    }

    /// From window coordinates to those of an image whose point `origin` lies at the raster position.
    fn zoom_map(&self, origin: [f64; 2]) -> [AxisMap; 2] {
        let (position, zoom) = (self.state.raster_position.position, self.state.pixel.zoom);
        [0, 1].map(|axis| AxisMap { anchor: [position[axis].into(), origin[axis]], scale: 1.0 / f64::from(zoom[axis]) })
    }

    /// Whether `part` of an image that starts at the raster position comes within a pixel of `bounds`.
    fn may_reach(&self, part: Rect, bounds: Rect) -> bool {
        let Rect { x0, y0, x1, y1 } = covered_pixels(self.zoom_map([0.0; 2]), part);
        x0 <= bounds.x1 && x1 >= bounds.x0 && y0 <= bounds.y1 && y1 >= bounds.y0
    }

    /// Draws `image`, whose point `origin` lies at the raster position, within `bounds`.
    fn draw_zoomed(&mut self, kind: PixelKind, image: &Region, origin: [GLint; 2], bounds: Rect) -> GlResult {
        let by_sample = self.covers_by_sample()?;
        let (raster, zoom) = (&self.state.raster_position, self.state.pixel.zoom);
        let first = [image.rect.x0, image.rect.y0];
        let map = self.zoom_map([0, 1].map(|axis| f64::from(origin[axis]) - f64::from(first[axis])));
        let rect = covered_pixels(map, Region::whole(image.surface.clone()).rect).intersect(bounds);
        let cuts_pixels = by_sample && raster.position[..2].iter().chain(&zoom).any(|value| value.fract() != 0.0);
        let (color, depth) = (raster.color, raster.position[2]);
        let draw = ImageDraw { source: image.surface.clone(), kind, filter: Filter::Nearest, map, rect, color, depth };
        let writes_stencil = matches!(kind, PixelKind::Stencil | PixelKind::DepthStencil);
        if !writes_stencil && (cuts_pixels || self.shades_pixel_fragments()?) {
            return self.draw_shaded(image, &draw, bounds, cuts_pixels);
        }
        if rect.is_empty() {
            return Ok(());
        }
        let program = self.image_program(&draw);
        let mut state = self.base_pipeline_state(program)?;
        if writes_stencil {
            // Only the scissor test and the write masks apply (§18.1.4).
            state = PipelineState::new(state.program, state.framebuffer);
            state.output.targets.iter_mut().for_each(|target| target.write = [false; 4]);
            state.stencil = replace_stencil(self.state.stencil.faces[0].write_mask as u8);
            let write = self.state.depth.write;
            state.depth = (kind == PixelKind::DepthStencil).then_some(DepthTest { compare: Compare::Always, write });
        }
        self.draw_image(&draw, state);
        Ok(())
    }

    /// Draws an image through the fragment stage in use, with each run of equal texels as a span.
    fn draw_shaded(&mut self, image: &Region, draw: &ImageDraw, bounds: Rect, cuts_pixels: bool) -> GlResult {
        let sides = |map: AxisMap, texels: [f64; 2]| match cuts_pixels {
            true => texels.map(|texel| (map.anchor[0] + (texel - map.anchor[1]) / map.scale) as f32),
            false => map.pixels(texels).map(|pixel| pixel as f32),
        };
        let ([width, height], rows) = (image.size(), image.read(&mut self.queue));
        let (mut texels, mut spans) = (vec![[0; 4]; width as usize], self.begin_spans(bounds, false)?);
        for y in 0..height {
            let along_y = sides(draw.map[1], [y, y + 1].map(f64::from));
            image.surface.format.unpack_row(rows(y), &mut texels);
            let mut x = 0.0;
            for run in texels.chunk_by(PartialEq::eq) {
                let along_x = sides(draw.map[0], [x, x + run.len() as f64]);
                x += run.len() as f64;
                let values = run[0].map(f32::from_bits);
                let (color, depth) =
                    if draw.kind == PixelKind::Depth { (draw.color, values[0]) } else { (values, draw.depth) };
                spans.push(self, Span { sides: [along_x, along_y], color, depth, mask: 0 })?;
            }
        }
        spans.flush(self)
    }

    pub unsafe fn draw_pixels(
        &mut self,
        width: GLsizei,
        height: GLsizei,
        format: GLenum,
        ty: GLenum,
        pixels: *const c_void,
    ) -> GlResult {
        // Integer formats are refused before their type is looked at.
        if self.client_format(format, gl::INT).is_ok_and(|format| format.kind == PixelKind::IntegerColor) {
            return Err(invalid_operation!("integer pixels cannot be drawn"));
        }
        let (size, format) = (extent([width, height, 1])?, self.client_format(format, ty)?);
        self.check_drawable(format.kind)?;
        // SAFETY: the program answers for `pixels`.
        let source = unsafe { self.unpack(format, 2, size, pixels) }?;
        let (Some(bounds), Some(source)) = (self.drawable_pixels(gl::DRAW_PIXEL_TOKEN)?, source) else { return Ok(()) };
        // An image may be larger than any texture.
        let side = limits::MAX_TEXTURE_SIZE;
        for (x, y) in (0..height).step_by(side).flat_map(|y| (0..width).step_by(side).map(move |x| (x, y))) {
            let part = Rect::new(x, y, side as i32, side as i32).intersect(Rect::new(0, 0, width, height));
            if !self.may_reach(part, bounds) {
                continue;
            }
            let image = self.stage(format.kind, format.layout, part, |row, conversion, texels, scratch| {
                conversion.apply(&source.row(y as u32 + row, 0, scratch)[x as usize * format.layout.size()..], texels);
            })?;
            self.draw_zoomed(format.kind, &image, [0; 2], bounds)?;
        }
        Ok(())
    }

    pub fn copy_pixels(&mut self, x: GLint, y: GLint, width: GLsizei, height: GLsizei, ty: GLenum) -> GlResult {
        extent([width, height, 1])?;
        let kind = match ty {
            gl::COLOR => PixelKind::Color,
            gl::DEPTH => PixelKind::Depth,
            gl::STENCIL => PixelKind::Stencil,
            gl::DEPTH_STENCIL => PixelKind::DepthStencil,
            _ => return Err(invalid_enum!("type {} names no buffer", EnumName(ty))),
        };
        self.check_drawable(kind)?;
        let source = self.read_region(kind, Rect::new(x, y, width, height))?;
        let (Some(bounds), Some(source)) = (self.drawable_pixels(gl::COPY_PIXEL_TOKEN)?, source) else { return Ok(()) };
        // Either way the pixels are copied first, since the two rectangles may overlap.
        let image = if self.state.pixel.affects(kind) {
            let rows = source.read(&mut self.queue);
            self.stage(kind, source.surface.format, source.rect, |y, conversion, texels, _| {
                conversion.apply(rows(y), texels)
            })?
        } else {
            source.copy(&mut self.queue)?
        };
        self.draw_zoomed(kind, &image, [x, y], bounds)
    }
}
