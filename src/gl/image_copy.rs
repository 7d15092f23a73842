//! Images that go into a rectangle with no test or blend on the way, which needs no shader.

use smalti_pixel::{Axis, Class, Kind, Scaler};
use smalti_raster::{Filter, Operand, PipelineState, Rect, Surface};

use super::format::PixelKind;
use super::image::Region;
use super::image_draw::ImageDraw;
use crate::prelude::*;

/// A copy ends the open pass, where a draw joins it, so it has to save that much. A filter's rounding must not depend
/// on the size, so that is always done here.
const LEAST_PIXELS: i64 = 128 * 128;

impl ImageDraw {
    /// The one surface that `state` has it drawn to, if that just replaces the pixels.
    fn plain_target<'a>(&self, state: &'a PipelineState) -> Option<&'a Surface> {
        let PipelineState { framebuffer, output, .. } = state;
        let mut colors =
            framebuffer.colors.iter().zip(output.targets).filter_map(|(it, how)| Some((it.as_ref()?, how)));
        let ((target, how), from) = (colors.next().filter(|_| colors.next().is_none())?, self.source.format);
        let has_operations = state.alpha_test.is_some()
            || state.depth.is_some()
            || state.stencil.is_some()
            || state.samples_passed.is_some()
            || output.logic_op.is_some()
            || output.coverage_target.is_some()
            || output.clamp_color && ![from, target.format].iter().any(|it| it.color_kind() == Some(Kind::Unorm))
            || how != Default::default();
        let is_color = matches!(self.kind, PixelKind::Color | PixelKind::IntegerColor)
            && from.class() != Class::DepthStencil
            && from.class() == target.format.class();
        let is_single = self.source.image.samples() == 1 && target.image.samples() == 1 && framebuffer.samples == 1;
        (is_color && is_single && !has_operations).then_some(target)
    }
}

impl Context {
    /// Does what [`Self::draw_image`] would, if a copy can do that in less time. Returns whether it has.
    pub(super) fn copy_image_directly(&mut self, image: &ImageDraw, state: &PipelineState) -> bool {
        let ImageDraw { ref source, filter, map, rect, .. } = *image;
        let [width, height] = [rect.x1 - rect.x0, rect.y1 - rect.y0];
        let is_worth_it = filter == Filter::Linear || i64::from(width) * i64::from(height) >= LEAST_PIXELS;
        let Some(target) = image.plain_target(state).filter(|_| is_worth_it) else { return false };
        let first = [map[0].at(f64::from(rect.x0) + 0.5), map[1].at(f64::from(rect.y0) + 0.5)];
        if filter == Filter::Nearest && map.iter().all(|axis| axis.scale == 1.0) {
            let region = Region::new(source.clone(), Rect::new(first[0] as i32, first[1] as i32, width, height));
            region.transfer(&mut self.queue, target.clone(), [rect.x0, rect.y0], [true; 4]);
            return true;
        }
        let lengths = [source.image.width(), source.image.height()];
        let axes = [0, 1].map(|at| Axis { first: first[at] as f32, step: map[at].scale as f32, length: lengths[at] });
        let Ok(scaler) = Scaler::new([source.format, target.format], axes, width as usize, filter == Filter::Linear)
        else {
            return false;
        };
        let texels = Region::new(target.clone(), rect).texels();
        let (operands, bands, source) =
            ([Operand::ReadsRows(&source.image), Operand::ReplacesRows(&texels)], texels.clone(), source.clone());
        self.queue.record("scale", &operands, texels.band_count(), move |job| {
            bands.band(job).write(|y, pixels| {
                scaler.fill((y - rect.y0 as u32) as usize, |row| source.image.row(source.layer, row), pixels)
            })
        });
        true
    }
}
