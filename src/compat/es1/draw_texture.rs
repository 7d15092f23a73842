//! Rectangles in window coordinates, textured from each texture's crop rectangle (`GL_OES_draw_texture`).

use super::fixed_point::float;
use crate::compat::matrix::Matrix;
use crate::gl::attributes::{float_bits, slot};
use crate::gl::framebuffer::Binding;
use crate::gl::viewport::saturate;
use crate::prelude::*;

impl Context {
    /// Exchanges the top of each stack that vertices meet with one of `matrices`.
    fn exchange_matrices(&mut self, matrices: &mut [Matrix; 2 + limits::MAX_TEXTURE_COORDS]) {
        let stacks =
            [&mut self.matrices.modelview, &mut self.matrices.projection].into_iter().chain(&mut self.matrices.texture);
        stacks.zip(matrices).for_each(|(stack, matrix)| std::mem::swap(&mut stack.top, matrix));
    }

    /// Switches off all that happens to a polygon before rasterization, so that one can fill `viewport` at `depth`.
    fn bypass_geometry(&mut self, viewport: [f32; 4], depth: f64) {
        let state = &mut self.state;
        (state.viewport.rects[0], state.viewport.depth_ranges[0]) = (viewport, [depth; 2]);
        (state.lighting.enabled, state.raster.polygon.cull) = (false, false);
        (state.transform.clip_enabled, state.raster.polygon.offset) = Default::default();
        let generations = state.texturing.units.iter_mut().flat_map(|unit| &mut unit.generation);
        generations.for_each(|generation| generation.enabled = false);
    }

    /// Fills the viewport. Along each axis, `parts` says how far into the crop rectangles its two edges lie.
    fn fill_viewport(&mut self, parts: [[f32; 2]; 2]) -> GlResult {
        self.begin(gl::TRIANGLE_FAN)?;
        for corner in [[0, 0], [1, 0], [1, 1], [0, 1]] {
            for unit in 0..limits::MAX_TEXTURE_UNITS {
                if self.state.texturing.units[unit].target() == Some(gl::TEXTURE_2D) {
                    let (crop, size) = self.crop_rectangle(unit);
                    let texel = |axis: usize| crop[axis] as f32 + parts[axis][corner[axis]] * crop[2 + axis] as f32;
                    let [s, t] = [0, 1].map(|axis| texel(axis) / size[axis] as f32);
                    self.specify_attribute(slot::TEX_COORD + unit, float_bits([s, t, 0.0, 1.0]));
                }
            }
            let [x, y] = corner.map(|edge| 2.0 * edge as f32 - 1.0);
            self.vertex([x, y, 0.0, 1.0]);
        }
        let outcome = self.end();
        self.flush_vertices();
        outcome
    }

    fn draw_texture(&mut self, [x, y, z, width, height]: [f32; 5]) -> GlResult {
        if !(width > 0.0 && height > 0.0) {
            return Err(invalid_value!("the size {width} by {height} is not positive"));
        }
        // The rectangle may be far larger than any viewport, so it is cut to the framebuffer here.
        let bounds = self.framebuffer_images(Binding::Draw)?.bounds();
        let cut = |start: f32, length: f32, side: i32| [start, start + length].map(|edge| edge.clamp(0.0, side as f32));
        let (xs @ [left, right], ys @ [bottom, top]) = (cut(x, width, bounds.x1), cut(y, height, bounds.y1));
        if !(left < right && bottom < top) {
            return Ok(());
        }
        let [near, far] = self.state.viewport.depth_ranges[0];
        let (state, mut matrices) = (self.state.clone(), [Matrix::IDENTITY; _]);
        self.exchange_matrices(&mut matrices);
        self.bypass_geometry([left, bottom, right - left, top - bottom], near + saturate(z.into()) * (far - near));
        self.dirty = Dirty::all();
        let outcome = self.fill_viewport([xs.map(|edge| (edge - x) / width), ys.map(|edge| (edge - y) / height)]);
        self.exchange_matrices(&mut matrices);
        (self.state, self.dirty) = (state, Dirty::all());
        outcome
    }

    pub fn draw_texf_oes(&mut self, x: GLfloat, y: GLfloat, z: GLfloat, width: GLfloat, height: GLfloat) -> GlResult {
        self.draw_texture([x, y, z, width, height])
    }

    pub fn draw_texi_oes(&mut self, x: GLint, y: GLint, z: GLint, width: GLint, height: GLint) -> GlResult {
        self.draw_texture([x, y, z, width, height].map(|value| value as f32))
    }

    pub fn draw_texs_oes(&mut self, x: GLshort, y: GLshort, z: GLshort, width: GLshort, height: GLshort) -> GlResult {
        self.draw_texture([x, y, z, width, height].map(f32::from))
    }

    pub fn draw_texx_oes(&mut self, x: GLfixed, y: GLfixed, z: GLfixed, width: GLfixed, height: GLfixed) -> GlResult {
        self.draw_texture([x, y, z, width, height].map(float))
    }

    pub unsafe fn draw_texfv_oes(&mut self, coords: *const GLfloat) -> GlResult {
        // SAFETY: the program gives five values.
        self.draw_texture(unsafe { memory::read(coords) }?)
    }

    pub unsafe fn draw_texiv_oes(&mut self, coords: *const GLint) -> GlResult {
        // SAFETY: the program gives five values.
        self.draw_texture(unsafe { memory::read(coords) }?.map(|value| value as f32))
    }

    pub unsafe fn draw_texsv_oes(&mut self, coords: *const GLshort) -> GlResult {
        // SAFETY: the program gives five values.
        self.draw_texture(unsafe { memory::read(coords) }?.map(f32::from))
    }

    pub unsafe fn draw_texxv_oes(&mut self, coords: *const GLfixed) -> GlResult {
        // SAFETY: the program gives five values.
        self.draw_texture(unsafe { memory::read(coords) }?.map(float))
    }
}
