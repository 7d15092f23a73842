//! `glBitmap` (OpenGL 4.6 compatibility §14.8).

use smalti_raster::Rect;

use super::spans::{MASK_SIZE, Span};
use crate::gl::format::ClientFormat;
use crate::gl::pixels::{Unpacked, extent};
use crate::prelude::*;

/// A raster position that was meant to be a whole number may have been transformed to just below it.
const SLACK: f32 = 1.0 / 512.0;

impl Context {
    #[allow(clippy::too_many_arguments)]
    pub unsafe fn bitmap(
        &mut self,
        width: GLsizei,
        height: GLsizei,
        x_origin: GLfloat,
        y_origin: GLfloat,
        x_move: GLfloat,
        y_move: GLfloat,
        bits: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for `bits`.
        let source = unsafe { self.unpack(ClientFormat::BITMAP, 2, extent([width, height, 1])?, bits) }?;
        if let (Some(bounds), Some(source)) = (self.drawable_pixels(gl::BITMAP_TOKEN)?, source) {
            let ([x, y, ..], by_sample) = (self.state.raster_position.position, self.covers_by_sample()?);
            let corner = [x - x_origin, y - y_origin].map(|side| if by_sample { side } else { (side + SLACK).floor() });
            self.draw_bits(&source, [width as usize, height as usize], corner, bounds)?;
        }
        let raster = &mut self.state.raster_position;
        if raster.valid {
            raster.position[0] += x_move;
            raster.position[1] += y_move;
        }
        Ok(())
    }

    /// As a masked span for each piece of about a letter's size if it can, and else as one for each run of set bits.
    fn draw_bits(
        &mut self,
        source: &Unpacked,
        [width, height]: [usize; 2],
        corner: [f32; 2],
        bounds: Rect,
    ) -> GlResult {
        let (depth, color) = (self.state.raster_position.position[2], self.state.raster_position.color);
        let ([left, bottom], whole) = (corner, corner.map(|side| side as i32));
        let span = |[x, y]: [usize; 2], [width, height]: [usize; 2], mask| {
            let (x, y) = (left + x as f32, bottom + y as f32);
            Span { sides: [[x, x + width as f32], [y, y + height as f32]], color, depth, mask }
        };
        let (mut spans, mut scratch) = (self.begin_spans(bounds, whole.map(|side| side as f32) == corner)?, Vec::new());
        if !spans.has_masks {
            for y in 0..height {
                let mut x = 0;
                for run in source.row(y as u32, 0, &mut scratch).chunk_by(PartialEq::eq) {
                    if run[0] != 0 {
                        spans.push(self, span([x, y], [run.len(), 1], 0))?;
                    }
                    x += run.len();
                }
            }
            return spans.flush(self);
        }
        let (mut masks, [across, up]) = (smallvec::SmallVec::<[u128; 4]>::new(), MASK_SIZE);
        for first in (0..height).step_by(up) {
            let rows = up.min(height - first);
            for y in first..first + rows {
                let row = source.row(y as u32, 0, &mut scratch);
                masks.resize(width.div_ceil(across), 0);
                for (mask, pixels) in masks.iter_mut().zip(row.chunks(across)) {
                    let bits =
                        pixels.iter().rev().fold(0, |bits, pixel| bits << 1 | pixel).rotate_left(whole[0] as u32);
                    *mask |= u128::from(bits) << ((whole[1] as usize).wrapping_add(y) % up * across);
                }
            }
            for (mask, x) in masks.drain(..).zip((0..).step_by(across)).filter(|&(mask, _)| mask != 0) {
                spans.push(self, span([x, first], [across, rows], mask))?;
            }
        }
        spans.flush(self)
    }
}
