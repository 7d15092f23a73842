//! Copying between framebuffers (OpenGL 4.6 §18.3.1).

use std::sync::Arc;

use smalti_pixel::Class;
use smalti_raster::{Compare, DepthTest, Filter, Framebuffer, PipelineState, Rect, Surface};

use super::format::{Part, PixelKind};
use super::framebuffer::{AttachedImage, Binding, FramebufferImages};
use super::image::Region;
use super::image_draw::{AxisMap, ImageDraw, covered_pixels, replace_stencil};
use crate::prelude::*;

/// One source and one destination of a blit.
struct Pair {
    kind: PixelKind,
    source: Surface,
    target: Surface,
    source_hides_samples: bool,
}

impl Pair {
    fn new(kind: PixelKind, source: &AttachedImage, target: &AttachedImage) -> Self {
        Self {
            kind,
            source: source.surface.clone(),
            target: target.surface.clone(),
            source_hides_samples: source.hides_samples,
        }
    }
}

/// The buffers that `mask` names and both framebuffers have.
fn pairs(read: &FramebufferImages, draw: &FramebufferImages, mask: GLbitfield, filter: Filter) -> GlResult<Vec<Pair>> {
    let mut pairs = Vec::new();
    if let Some(source) = read.colors[0].as_ref().filter(|_| mask & gl::COLOR_BUFFER_BIT != 0) {
        let format = source.surface.format;
        for target in draw.colors.iter().flatten() {
            if target.surface.format.class() != format.class() {
                return Err(invalid_operation!(
                    "the read buffer holds {:?} values, and a draw buffer does not",
                    format.class()
                ));
            }
            if format.is_integer() && filter == Filter::Linear {
                return Err(invalid_operation!("integers can only be filtered with GL_NEAREST"));
            }
            pairs.push(Pair::new(
                if format.is_integer() { PixelKind::IntegerColor } else { PixelKind::Color },
                source,
                target,
            ));
        }
    }
    let mut depth_stencil: Option<Pair> = None;
    for (bit, kind, source, target) in [
        (gl::DEPTH_BUFFER_BIT, PixelKind::Depth, &read.depth, &draw.depth),
        (gl::STENCIL_BUFFER_BIT, PixelKind::Stencil, &read.stencil, &draw.stencil),
    ] {
        let Some((source, target)) = source.as_ref().zip(target.as_ref()).filter(|_| mask & bit != 0) else { continue };
        let [from, to] =
            [source, target].map(|image| (image.format.bits(Part::Depth), image.format.component_type(Part::Depth)));
        if from.0 != 0 && to.0 != 0 && from != to {
            return Err(invalid_operation!("the depth formats of the two framebuffers differ"));
        }
        depth_stencil = Some(Pair::new(depth_stencil.map_or(kind, |_| PixelKind::DepthStencil), source, target));
    }
    pairs.extend(depth_stencil);
    Ok(pairs)
}

/// OpenGL ES 3.2 §16.2.1: a resolve changes nothing else, and no buffer is blitted to itself.
fn check_es_blit(read: &FramebufferImages, draw: &FramebufferImages, pairs: &[Pair], is_in_place: bool) -> GlResult {
    let channels =
        |surface: &Surface| surface.format.color.map(|channel| channel.map(|channel| (channel.bits, channel.kind)));
    let changes_format = |pair: &Pair| channels(&pair.source) != channels(&pair.target);
    // Formats with few bits share the layout of bytes, so only their names tell them apart.
    let renames = |(source, target): (&AttachedImage, &AttachedImage)| !source.format.has_bits_of(target.format);
    let mut colors = read.colors[0].iter().flat_map(|source| draw.colors.iter().flatten().map(move |to| (source, to)));
    let changes_name = pairs.iter().any(|pair| pair.kind == PixelKind::Color) && colors.any(renames);
    if draw.visible_samples() > 1 {
        Err(invalid_operation!("the draw framebuffer is multisampled"))
    } else if read.visible_samples() > 1 && (!is_in_place || changes_name || pairs.iter().any(changes_format)) {
        Err(invalid_operation!("a resolve cannot move the pixels or change their format"))
    } else if pairs.iter().any(|pair| pair.source == pair.target) {
        Err(invalid_operation!("the source and the destination are the same buffer"))
    } else {
        Ok(())
    }
}

impl Context {
    /// Copies all of a single-sampled surface to every sample of one of its size and format.
    pub fn spread_to_samples(&mut self, source: Surface, target: Surface) -> GlResult {
        let kind = match source.format.class() {
            Class::Float => PixelKind::Color,
            Class::DepthStencil if source.format.stencil.is_some() => PixelKind::DepthStencil,
            Class::DepthStencil => PixelKind::Depth,
            _ => PixelKind::IntegerColor,
        };
        let (all, map) = (source.image.bounds(), [AxisMap { anchor: [0.0; 2], scale: 1.0 }; 2]);
        self.blit_pair(Pair { kind, source, target, source_hides_samples: false }, all, map, all, Filter::Nearest)
    }

    pub fn blit_framebuffer(
        &mut self,
        src_x0: GLint,
        src_y0: GLint,
        src_x1: GLint,
        src_y1: GLint,
        dst_x0: GLint,
        dst_y0: GLint,
        dst_x1: GLint,
        dst_y1: GLint,
        mask: GLbitfield,
        filter: GLenum,
    ) -> GlResult {
        let is_scaled_resolve = matches!(filter, gl::SCALED_RESOLVE_FASTEST_EXT | gl::SCALED_RESOLVE_NICEST_EXT);
        let filter = if is_scaled_resolve { Filter::Linear } else { Filter::parse(filter, "filter")? };
        if mask & !(gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT | gl::STENCIL_BUFFER_BIT) != 0 {
            return Err(invalid_value!("mask {mask:#x} has bits that name no buffer"));
        }
        if mask & !gl::COLOR_BUFFER_BIT != 0 && filter != Filter::Nearest {
            return Err(invalid_operation!("depth and stencil can only be filtered with GL_NEAREST"));
        }
        let (read, draw) = (self.framebuffer_images(Binding::Read)?, self.framebuffer_images(Binding::Draw)?);
        let axes = [[src_x0, src_x1, dst_x0, dst_x1], [src_y0, src_y1, dst_y0, dst_y1]].map(|axis| axis.map(f64::from));
        let [from, to] = [&read, &draw].map(|images| Some(images.visible_samples()).filter(|&samples| samples > 1));
        if is_scaled_resolve && (read.samples == 1 || read.has_forced_samples() || to.is_some()) {
            return Err(invalid_operation!("a scaled resolve goes from a multisampled framebuffer to one that is not"));
        }
        if let Some((from, to)) = from.zip(to).filter(|(from, to)| from != to) {
            return Err(invalid_operation!("the read framebuffer has {from} samples, and the draw framebuffer {to}"));
        }
        if from.or(to).is_some()
            && !is_scaled_resolve
            && axes.iter().any(|[s0, s1, d0, d1]| (s1 - s0).abs() != (d1 - d0).abs())
        {
            return Err(invalid_operation!("a blit from or to a multisampled framebuffer cannot scale"));
        }
        let pairs = pairs(&read, &draw, mask, filter)?;
        if self.is_es() {
            check_es_blit(&read, &draw, &pairs, axes.iter().all(|[s0, s1, d0, d1]| (s0, s1) == (d0, d1)))?;
        }
        if !self.condition_passes() || axes.iter().any(|[s0, s1, d0, d1]| s0 == s1 || d0 == d1) {
            return Ok(());
        }
        let map = axes.map(|[s0, s1, d0, d1]| AxisMap { anchor: [d0, s0], scale: (s1 - s0) / (d1 - d0) });
        let source =
            Rect { x0: src_x0.min(src_x1), y0: src_y0.min(src_y1), x1: src_x0.max(src_x1), y1: src_y0.max(src_y1) };
        let source = source.intersect(read.bounds());
        let rect = covered_pixels(map, source)
            .intersect(draw.bounds())
            .intersect(self.state.viewport.scissor().unwrap_or(draw.bounds()));
        if source.is_empty() || rect.is_empty() {
            return Ok(());
        }
        let filter = if map.iter().all(|axis| axis.scale.abs() == 1.0) { Filter::Nearest } else { filter };
        pairs.into_iter().try_for_each(|pair| self.blit_pair(pair, source, map, rect, filter))
    }

    /// Fills `rect` of the target from `source`, a rectangle within the pair's source.
    fn blit_pair(&mut self, pair: Pair, source: Rect, mut map: [AxisMap; 2], rect: Rect, filter: Filter) -> GlResult {
        let Pair { kind, source: mut surface, target, source_hides_samples } = pair;
        let is_unscaled = map.iter().all(|axis| axis.scale == 1.0);
        let (from, to) = (surface.image.samples(), target.image.samples());
        let keeps_size = map.iter().all(|axis| axis.scale.abs() == 1.0);
        let must_resolve = from > 1 && if from == to { !keeps_size } else { to > 1 || !is_unscaled };
        if must_resolve || (from == 1 || source_hides_samples) && Arc::ptr_eq(&surface.image, &target.image) {
            surface = Region::new(surface, source).copy(&mut self.queue)?.surface;
            map[0].anchor[1] -= f64::from(source.x0);
            map[1].anchor[1] -= f64::from(source.y0);
        }
        let (has_depth, has_stencil) = (kind != PixelKind::Stencil, kind != PixelKind::Depth);
        // A draw covers whole pixels at once, where a transfer would write each sample.
        if is_unscaled && surface.image.samples() >= to {
            let (x, y) = (map[0].at(rect.x0.into()) as i32, map[1].at(rect.y0.into()) as i32);
            let region = Region::new(surface, Rect::new(x, y, rect.x1 - rect.x0, rect.y1 - rect.y0));
            region.transfer(&mut self.queue, target, [rect.x0, rect.y0], [has_depth, has_stencil, true, true]);
            return Ok(());
        }
        let image = ImageDraw { source: surface, kind, filter, map, rect, color: [0.0; 4], depth: 0.0 };
        let is_color = target.format.color_kind().is_some();
        let mut state = PipelineState::new(self.image_program(&image), Arc::new(Framebuffer::of(target)));
        state.depth = (has_depth && !is_color).then_some(DepthTest { compare: Compare::Always, write: true });
        state.stencil = replace_stencil(u8::MAX).filter(|_| has_stencil && !is_color);
        self.draw_image(&image, state);
        Ok(())
    }
}
