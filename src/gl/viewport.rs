//! The viewports, with their depth ranges and scissor boxes (OpenGL 4.6 §13.8.1 and §14.9.2).

use limits::MAX_VIEWPORTS;
use smalti_raster::{Rect, Viewport};

use crate::prelude::*;

/// `GL_VIEWPORT_BOUNDS_RANGE`: twice the largest viewport, in either direction.
const BOUNDS: [f32; 2] =
    [-2.0 * limits::MAX_RENDERBUFFER_SIZE as f32, 2.0 * limits::MAX_RENDERBUFFER_SIZE as f32 - 1.0];

/// Shaders read the first depth range as `gl_DepthRange`.
const DEPTH_RANGE_CHANGE: Dirty = Dirty::VIEWPORT.union(Dirty::FIXED_VALUES);

/// Everything is by viewport. Boxes are x, y, width and height.
#[derive(Clone)]
pub struct ViewportState {
    pub rects: [[f32; 4]; MAX_VIEWPORTS],
    pub depth_ranges: [[f64; 2]; MAX_VIEWPORTS],
    pub scissor_tests: [bool; MAX_VIEWPORTS],
    pub scissor_boxes: [[i32; 4]; MAX_VIEWPORTS],
    /// Whether the boxes have been given the size of a surface.
    sized: bool,
}

impl Default for ViewportState {
    fn default() -> Self {
        let (rects, scissor_tests, scissor_boxes) = Default::default();
        Self { rects, depth_ranges: [[0.0, 1.0]; MAX_VIEWPORTS], scissor_tests, scissor_boxes, sized: false }
    }
}

impl ViewportState {
    /// The first scissor box, while its test is on. It is the one for all but primitives that choose another.
    pub fn scissor(&self) -> Option<Rect> {
        self.scissor_at(0)
    }

    pub fn scissor_at(&self, index: usize) -> Option<Rect> {
        let [x, y, width, height] = self.scissor_boxes[index];
        self.scissor_tests[index].then(|| Rect::new(x, y, width, height))
    }

    /// The map to window coordinates.
    pub fn transform(&self, index: usize) -> Viewport {
        let ([x, y, width, height], [near, far]) =
            (self.rects[index], self.depth_ranges[index].map(|value| value as f32));
        Viewport { x, y, width, height, near, far }
    }
}

/// Clamps to [0, 1], with NaN as 0.
pub fn saturate(value: f64) -> f64 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}

fn checked_rect([x, y, width, height]: [f32; 4]) -> GlResult<[f32; 4]> {
    if width < 0.0 || height < 0.0 {
        return Err(invalid_value!("the size {width} by {height} is negative"));
    }
    let [x, y] = [x, y].map(|corner| if corner.is_nan() { 0.0 } else { corner.clamp(BOUNDS[0], BOUNDS[1]) });
    let [width, height] = [width, height].map(|side| side.min(limits::MAX_RENDERBUFFER_SIZE as f32));
    Ok([x, y, width, height])
}

fn checked_box([x, y, width, height]: [i32; 4]) -> GlResult<[i32; 4]> {
    Ok([x, y, non_negative!(width) as i32, non_negative!(height) as i32])
}

/// Stores `count` values from viewport `first` on, unless `check` refuses any of them.
///
/// # Safety
/// `values` must be null or hold `count` of them.
unsafe fn store<T: Copy, U: Copy>(
    state: &mut [U; MAX_VIEWPORTS],
    first: GLuint,
    count: GLsizei,
    values: *const T,
    check: impl Fn(T) -> GlResult<U>,
) -> GlResult {
    if first as usize + non_negative!(count) > MAX_VIEWPORTS {
        return Err(invalid_value!("index {first} plus count {count} is more than GL_MAX_VIEWPORTS"));
    }
    let mut changed = *state;
    // SAFETY: passed on from the caller.
    for (slot, &value) in changed[first as usize..].iter_mut().zip(unsafe { memory::slice(values, count) }?) {
        *slot = check(value)?;
    }
    *state = changed;
    Ok(())
}

const fn viewports() -> usize {
    MAX_VIEWPORTS
}

impl Context {
    pub const VIEWPORT_ROWS: &[Row] = &[
        Row::indexed_or_first(gl::VIEWPORT, viewports, |c, index| c.state.viewport.rects[index].into()),
        Row::indexed_or_first(gl::DEPTH_RANGE, viewports, |c, at| Value::normalized(c.state.viewport.depth_ranges[at])),
        Row::indexed_or_first(gl::SCISSOR_BOX, viewports, |c, index| c.state.viewport.scissor_boxes[index].into()),
        Row::indexed_flag(gl::SCISSOR_TEST, viewports, Dirty::VIEWPORT, |c, index| {
            Ok(&mut c.state.viewport.scissor_tests[index])
        }),
        Row::get(gl::VIEWPORT_BOUNDS_RANGE, |_| BOUNDS.into()),
        Row::get(gl::LAYER_PROVOKING_VERTEX, |c| c.layer_provoking_vertex()),
        Row::get(gl::VIEWPORT_INDEX_PROVOKING_VERTEX, |c| c.layer_provoking_vertex()),
    ];

    /// OpenGL ES has no choice of convention.
    fn layer_provoking_vertex(&self) -> Value {
        if self.is_es() { gl::LAST_VERTEX_CONVENTION } else { gl::PROVOKING_VERTEX }.into()
    }

    /// Sets the viewports and scissor boxes to the size of the first surface that the context is made current with.
    pub fn adopt_surface_size(&mut self, width: u32, height: u32) {
        let state = &mut self.state.viewport;
        if !std::mem::replace(&mut state.sized, true) {
            state.rects.fill([0.0, 0.0, width as f32, height as f32]);
            state.scissor_boxes.fill([0, 0, width as i32, height as i32]);
            self.dirty |= Dirty::VIEWPORT;
        }
    }

    pub fn viewport(&mut self, x: GLint, y: GLint, width: GLsizei, height: GLsizei) -> GlResult {
        let rect = checked_rect([x, y, width, height].map(|value| value as f32))?;
        self.viewport_resized([rect[2] as u32, rect[3] as u32]);
        self.dirty.assign(Dirty::VIEWPORT, &mut self.state.viewport.rects, [rect; MAX_VIEWPORTS]);
        Ok(())
    }

    pub unsafe fn viewport_arrayv(&mut self, first: GLuint, count: GLsizei, rects: *const [f32; 4]) -> GlResult {
        self.dirty |= Dirty::VIEWPORT;
        // SAFETY: the program gives `count` rectangles.
        unsafe { store(&mut self.state.viewport.rects, first, count, rects, checked_rect) }
    }

    pub unsafe fn viewport_indexedfv(&mut self, index: GLuint, rect: *const [f32; 4]) -> GlResult {
        // SAFETY: the program gives one rectangle.
        unsafe { self.viewport_arrayv(index, 1, rect) }
    }

    pub fn viewport_indexedf(&mut self, index: GLuint, x: f32, y: f32, width: f32, height: f32) -> GlResult {
        // SAFETY: there is one rectangle.
        unsafe { self.viewport_arrayv(index, 1, &[x, y, width, height]) }
    }

    pub fn depth_range(&mut self, near: GLdouble, far: GLdouble) {
        let ranges = [[near, far].map(saturate); MAX_VIEWPORTS];
        self.dirty.assign(DEPTH_RANGE_CHANGE, &mut self.state.viewport.depth_ranges, ranges);
    }

    pub unsafe fn depth_range_arrayv(&mut self, first: GLuint, count: GLsizei, ranges: *const [f64; 2]) -> GlResult {
        self.dirty |= DEPTH_RANGE_CHANGE;
        // SAFETY: the program gives `count` ranges.
        unsafe { store(&mut self.state.viewport.depth_ranges, first, count, ranges, |range| Ok(range.map(saturate))) }
    }

    pub unsafe fn depth_range_arrayfv_oes(
        &mut self,
        first: GLuint,
        count: GLsizei,
        ranges: *const [f32; 2],
    ) -> GlResult {
        self.dirty |= DEPTH_RANGE_CHANGE;
        let widen = |range: [f32; 2]| Ok(range.map(|end| saturate(end.into())));
        // SAFETY: the program gives `count` ranges.
        unsafe { store(&mut self.state.viewport.depth_ranges, first, count, ranges, widen) }
    }

    pub fn depth_range_indexed(&mut self, index: GLuint, near: GLdouble, far: GLdouble) -> GlResult {
        // SAFETY: there is one range.
        unsafe { self.depth_range_arrayv(index, 1, &[near, far]) }
    }

    pub fn depth_range_indexedf_oes(&mut self, index: GLuint, near: GLfloat, far: GLfloat) -> GlResult {
        self.depth_range_indexed(index, near.into(), far.into())
    }

    pub fn scissor(&mut self, x: GLint, y: GLint, width: GLsizei, height: GLsizei) -> GlResult {
        let boxes = [checked_box([x, y, width, height])?; MAX_VIEWPORTS];
        self.dirty.assign(Dirty::VIEWPORT, &mut self.state.viewport.scissor_boxes, boxes);
        Ok(())
    }

    pub unsafe fn scissor_arrayv(&mut self, first: GLuint, count: GLsizei, boxes: *const [i32; 4]) -> GlResult {
        self.dirty |= Dirty::VIEWPORT;
        // SAFETY: the program gives `count` boxes.
        unsafe { store(&mut self.state.viewport.scissor_boxes, first, count, boxes, checked_box) }
    }

    pub unsafe fn scissor_indexedv(&mut self, index: GLuint, scissor_box: *const [i32; 4]) -> GlResult {
        // SAFETY: the program gives one box.
        unsafe { self.scissor_arrayv(index, 1, scissor_box) }
    }

    pub fn scissor_indexed(&mut self, index: GLuint, x: GLint, y: GLint, width: GLsizei, height: GLsizei) -> GlResult {
        // SAFETY: there is one box.
        unsafe { self.scissor_arrayv(index, 1, &[x, y, width, height]) }
    }
}
