//! The viewport, depth range and scissor box (OpenGL 4.6 §13.8.1 and §14.9.2).

use smalti_raster::{Rect, Viewport};

use crate::prelude::*;

/// `GL_VIEWPORT_BOUNDS_RANGE`: twice the largest viewport, in either direction.
const BOUNDS: i32 = 2 * limits::MAX_RENDERBUFFER_SIZE as i32;

/// Boxes are x, y, width and height.
#[derive(Clone)]
pub struct ViewportState {
    pub rect: [i32; 4],
    pub depth_range: [f64; 2],
    pub scissor_test: bool,
    pub scissor_box: [i32; 4],
    /// Whether the boxes have been given the size of a surface.
    sized: bool,
}

impl Default for ViewportState {
    fn default() -> Self {
        Self { rect: [0; 4], depth_range: [0.0, 1.0], scissor_test: false, scissor_box: [0; 4], sized: false }
    }
}

impl ViewportState {
    /// The scissor box, while the test is on.
    pub fn scissor(&self) -> Option<Rect> {
        let [x, y, width, height] = self.scissor_box;
        self.scissor_test.then(|| Rect::new(x, y, width, height))
    }

    /// The map to window coordinates.
    pub fn transform(&self) -> Viewport {
        let [x, y, width, height] = self.rect.map(|value| value as f32);
        let [near, far] = self.depth_range.map(|value| value as f32);
        Viewport { x, y, width, height, near, far }
    }
}

/// Clamps to [0, 1], with NaN as 0.
pub fn saturate(value: f64) -> f64 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}

impl Context {
    pub const VIEWPORT_ROWS: &[Row] = &[
        Row::get(gl::VIEWPORT, |c| c.state.viewport.rect.into()),
        Row::get(gl::DEPTH_RANGE, |c| Value::normalized(c.state.viewport.depth_range)),
        Row::get(gl::SCISSOR_BOX, |c| c.state.viewport.scissor_box.into()),
        Row::flag(gl::SCISSOR_TEST, Dirty::VIEWPORT, |c| &mut c.state.viewport.scissor_test),
    ];

    /// Sets the viewport and scissor box to the size of the first surface that the context is made current with.
    pub fn adopt_surface_size(&mut self, width: u32, height: u32) {
        let state = &mut self.state.viewport;
        if !std::mem::replace(&mut state.sized, true) {
            state.rect = [0, 0, width as i32, height as i32];
            state.scissor_box = state.rect;
            self.dirty |= Dirty::VIEWPORT;
        }
    }

    /// OpenGL 4.6 §13.8.1.
    pub fn viewport(&mut self, x: GLint, y: GLint, width: GLsizei, height: GLsizei) -> GlResult {
        let size = [non_negative!(width), non_negative!(height)];
        let [width, height] = size.map(|side| side.min(limits::MAX_RENDERBUFFER_SIZE) as i32);
        let [x, y] = [x, y].map(|corner| corner.clamp(-BOUNDS, BOUNDS - 1));
        self.viewport_resized([width as u32, height as u32]);
        self.dirty.assign(Dirty::VIEWPORT, &mut self.state.viewport.rect, [x, y, width, height]);
        Ok(())
    }

    /// OpenGL 4.6 §13.8.1.
    pub fn depth_range(&mut self, near: GLdouble, far: GLdouble) {
        // Shaders read the range as `gl_DepthRange`.
        let dirty = Dirty::VIEWPORT | Dirty::FIXED_VALUES;
        self.dirty.assign(dirty, &mut self.state.viewport.depth_range, [near, far].map(saturate));
    }

    /// OpenGL 4.6 §14.9.2.
    pub fn scissor(&mut self, x: GLint, y: GLint, width: GLsizei, height: GLsizei) -> GlResult {
        let scissor_box = [x, y, non_negative!(width) as i32, non_negative!(height) as i32];
        self.dirty.assign(Dirty::VIEWPORT, &mut self.state.viewport.scissor_box, scissor_box);
        Ok(())
    }
}
