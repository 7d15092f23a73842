//! The accumulation buffer (OpenGL 4.6 compatibility §17.4.5). Only the default framebuffer has one.

use std::sync::Arc;

use smalti_pixel::Texel;
use smalti_raster::{Clear, Framebuffer, Rect, Surface};

use crate::gl::format::PixelKind;
use crate::gl::framebuffer::Binding;
use crate::gl::image::Region;
use crate::prelude::*;

gl_enum! {
    pub enum AccumOp: "an accumulation operation" { Accum = ACCUM, Load = LOAD, Return = RETURN, Mult = MULT, Add = ADD }
}

/// Calls `update` with each value of a row of floats and its place in the row.
fn update_row(row: &mut [u8], update: impl Fn(f32, usize) -> f32) {
    for (index, bytes) in row.as_chunks_mut::<4>().0.iter_mut().enumerate() {
        *bytes = update(f32::from_le_bytes(*bytes), index).to_le_bytes();
    }
}

impl Context {
    fn accumulation_buffer(&mut self) -> GlResult<Option<Surface>> {
        self.framebuffers.surface(Binding::Draw).map(|surface| surface.accumulation(&mut self.queue)).transpose()
    }

    /// The accumulation buffer's part of `glClear`.
    pub fn clear_accumulation(&mut self) -> GlResult {
        let mut clear = Clear { scissor: self.state.viewport.scissor(), ..Clear::default() };
        clear.colors[0] = Some((self.state.clear.accum.map(f32::to_bits), [true; 4]));
        if let Some(buffer) = self.accumulation_buffer()? {
            self.queue.clear(&Arc::new(Framebuffer::of(buffer)), &clear);
        }
        Ok(())
    }

    pub fn accum(&mut self, op: AccumOp, value: GLfloat) -> GlResult {
        let buffer = self
            .accumulation_buffer()?
            .ok_or_else(|| invalid_operation!("the framebuffer has no accumulation buffer"))?;
        if self.framebuffers.surface(Binding::Read).map(Arc::as_ptr)
            != self.framebuffers.surface(Binding::Draw).map(Arc::as_ptr)
        {
            return Err(invalid_operation!("the read framebuffer is not the draw framebuffer"));
        }
        let bounds = Region::whole(buffer.clone()).rect;
        let rect = self.state.viewport.scissor().map_or(bounds, |scissor| scissor.intersect(bounds));
        if rect.is_empty() || !self.produces_fragments() {
            return Ok(());
        }
        match op {
            AccumOp::Accum => self.accumulate(buffer, rect, |sum, color| sum + color * value)?,
            AccumOp::Load => self.accumulate(buffer, rect, |_, color| color * value)?,
            AccumOp::Mult => {
                Region::new(buffer, rect).write(&mut self.queue, |_, row| update_row(row, |sum, _| sum * value))
            }
            AccumOp::Add => {
                Region::new(buffer, rect).write(&mut self.queue, |_, row| update_row(row, |sum, _| sum + value))
            }
            AccumOp::Return => {
                let scaled = Region::new(buffer, rect).copy(&mut self.queue)?;
                scaled.write(&mut self.queue, |_, row| update_row(row, |sum, _| sum * value));
                for (target, mask) in self.draw_target()?.framebuffer.colors.iter().zip(self.state.blend.write_masks) {
                    target
                        .iter()
                        .for_each(|target| scaled.transfer(&mut self.queue, target.clone(), [rect.x0, rect.y0], mask));
                }
            }
        }
        Ok(())
    }

    /// Combines each value of the accumulation buffer with the read buffer's.
    fn accumulate(&mut self, buffer: Surface, rect: Rect, combine: impl Fn(f32, f32) -> f32) -> GlResult {
        let Some(source) = self.read_region(PixelKind::Color, rect)? else { return Ok(()) };
        let (rows, mut colors): (_, Vec<Texel>) =
            (source.read(&mut self.queue), vec![[0; 4]; source.size()[0] as usize]);
        Region::new(buffer, source.rect).write(&mut self.queue, |y, row| {
            source.surface.format.unpack_row(rows(y), &mut colors);
            update_row(row, |sum, index| combine(sum, f32::from_bits(colors.as_flattened()[index])));
        });
        Ok(())
    }
}
