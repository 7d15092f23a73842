//! Selection and feedback (OpenGL 4.6 compatibility §21.2 and §21.3).
//!
//! In these modes draws run as usual up to rasterization, and the clipped primitives come back here.

use smalti_ir::shader::Output;
use smalti_raster::{TracedPrimitive, TracedVertex};

use super::raster_position::{RasterPosition, VertexOutputs};
use crate::prelude::*;

gl_enum! {
    #[derive(Default)]
    pub enum RenderMode: "a render mode" { #[default] Render = RENDER, Select = SELECT, Feedback = FEEDBACK }
}

gl_enum! {
    /// Each reports more of a vertex than the one before.
    #[derive(Default, PartialOrd)]
    pub enum FeedbackType: "a feedback type" {
        #[default] Xy = _2D, Xyz = _3D, Color = _3D_COLOR, Texture = _3D_COLOR_TEXTURE, Xyzw = _4D_COLOR_TEXTURE,
    }
}

/// An array of 32-bit values that the program has lent.
#[derive(Default)]
pub struct ResultArray {
    address: usize,
    size: usize,
    /// Goes on counting past `size`, which is how overflow shows.
    written: usize,
    is_given: bool,
}

impl ResultArray {
    /// # Safety
    /// `buffer` must have room for `size` values for as long as its mode may be entered.
    unsafe fn new(size: GLsizei, buffer: *mut u32) -> GlResult<Self> {
        let size = non_negative!(size);
        if buffer.is_null() && size != 0 {
            return Err(invalid_value!("buffer is null"));
        }
        Ok(Self { address: buffer as usize, size, written: 0, is_given: true })
    }

    /// What `glGetPointerv` returns.
    pub fn address(&self) -> usize {
        self.address
    }

    #[inline]
    fn push(&mut self, value: u32) {
        if self.written < self.size {
            // SAFETY: the index is within the size that `new` was promised.
            unsafe { memory::write((self.address as *mut u32).add(self.written), value) };
        }
        self.written += 1;
    }

    #[inline]
    fn push_floats(&mut self, values: &[f32]) {
        values.iter().for_each(|value| self.push(value.to_bits()));
    }

    /// Rewinds, and gives `result`, or -1 if values were lost.
    fn close(&mut self, result: usize) -> GLint {
        if std::mem::take(&mut self.written) > self.size { -1 } else { result as GLint }
    }
}

/// The state of both modes.
#[derive(Default)]
pub struct Picking {
    mode: RenderMode,
    pub selection: ResultArray,
    names: Vec<GLuint>,
    /// The least and greatest depth since the name stack last changed, if anything was hit.
    hit: Option<[f32; 2]>,
    records: usize,
    pub feedback: ResultArray,
    feedback_type: FeedbackType,
    /// As of the last pipeline rebuild.
    flat_shading: bool,
    two_sided: bool,
}

impl Picking {
    /// Whether primitives are reported instead of drawn.
    #[inline]
    pub fn is_on(&self) -> bool {
        self.mode != RenderMode::Render
    }

    /// Notes that something at window depth `z` was hit.
    pub fn touch(&mut self, z: f32) {
        if self.mode == RenderMode::Select {
            let [near, far] = self.hit.unwrap_or([z; 2]);
            self.hit = Some([near.min(z), far.max(z)]);
        }
    }

    /// Takes a primitive of a draw.
    #[inline]
    pub fn report(&mut self, primitive: &TracedPrimitive) {
        if self.mode == RenderMode::Select {
            primitive.vertices.iter().for_each(|vertex| self.touch(vertex.position[2]));
            return;
        }
        match primitive.vertices.len() {
            1 => self.feedback.push_floats(&[gl::POINT_TOKEN as f32]),
            2 if primitive.starts_strip => self.feedback.push_floats(&[gl::LINE_RESET_TOKEN as f32]),
            2 => self.feedback.push_floats(&[gl::LINE_TOKEN as f32]),
            count => self.feedback.push_floats(&[gl::POLYGON_TOKEN as f32, count as f32]),
        }
        for &TracedVertex { position, outputs } in primitive.vertices {
            let colors = VertexOutputs(if self.flat_shading { primitive.flat_outputs } else { outputs });
            let color = if self.two_sided && !primitive.front_facing { colors.back_color() } else { colors.color() };
            self.feed_back_vertex(position, color, || VertexOutputs(outputs).tex_coord(0));
        }
    }

    #[inline]
    fn feed_back_vertex(&mut self, position: [f32; 4], color: [f32; 4], tex_coord: impl FnOnce() -> [f32; 4]) {
        let kind = self.feedback_type;
        self.feedback.push_floats(
            &position[..2 + usize::from(kind >= FeedbackType::Xyz) + usize::from(kind == FeedbackType::Xyzw)],
        );
        if kind >= FeedbackType::Color {
            self.feedback.push_floats(&color);
        }
        if kind >= FeedbackType::Texture {
            self.feedback.push_floats(&tex_coord());
        }
    }

    /// Writes a record if anything was hit under the present names.
    fn close_hit(&mut self) {
        let Some(depths) = self.hit.take() else { return };
        let depths = depths.map(|z| (f64::from(z) * f64::from(u32::MAX)).round() as u32);
        let record = [self.names.len() as u32].into_iter().chain(depths).chain(self.names.iter().copied());
        record.for_each(|value| self.selection.push(value));
        self.records += 1;
    }

    /// Changes the name stack, which exists in selection mode only. `fault` is the error that the change would be.
    fn change_names(
        &mut self,
        fault: Option<crate::error::GlError>,
        change: impl FnOnce(&mut Vec<GLuint>),
    ) -> GlResult {
        if self.mode == RenderMode::Select {
            fault.map_or(Ok(()), Err)?;
            self.close_hit();
            change(&mut self.names);
        }
        Ok(())
    }
}

impl Context {
    pub const PICKING_ROWS: &[Row] = &[
        Row::get(gl::RENDER_MODE, |c| c.picking.mode.into()).compat(),
        Row::get(gl::NAME_STACK_DEPTH, |c| c.picking.names.len().into()).compat(),
        Row::get(gl::SELECTION_BUFFER_SIZE, |c| c.picking.selection.size.into()).compat(),
        Row::get(gl::FEEDBACK_BUFFER_SIZE, |c| c.picking.feedback.size.into()).compat(),
        Row::get(gl::FEEDBACK_BUFFER_TYPE, |c| c.picking.feedback_type.into()).compat(),
    ];

    /// The vertex outputs that the present mode reports.
    pub fn picking_outputs(&mut self) -> Vec<Output> {
        let lighting = &self.state.lighting;
        self.picking.flat_shading = lighting.shade_model == super::lighting::ShadeModel::Flat;
        self.picking.two_sided =
            if self.has_vertex_shader() { lighting.program_two_side } else { lighting.enabled && lighting.two_side };
        if self.picking.mode == RenderMode::Feedback { VertexOutputs::list(1) } else { Vec::new() }
    }

    /// Whether the fixed-function vertex shader must write colours and coordinates that no fragment reads.
    pub fn wants_all_vertex_outputs(&self) -> bool {
        self.picking.mode == RenderMode::Feedback || self.tracing_raster_position
    }

    /// Reports an image at the raster position. Says whether that takes the place of drawing it.
    pub fn feedback_pixel_token(&mut self, token: GLenum) -> bool {
        let RasterPosition { valid, position, color, tex_coords, .. } = self.state.raster_position;
        if valid && self.picking.mode == RenderMode::Feedback {
            self.picking.feedback.push_floats(&[token as f32]);
            self.picking.feed_back_vertex(position, color, || tex_coords[0]);
        }
        self.picking.is_on()
    }

    pub fn render_mode(&mut self, mode: RenderMode) -> GlResult<GLint> {
        let state = &mut self.picking;
        if mode == RenderMode::Select && !state.selection.is_given
            || mode == RenderMode::Feedback && !state.feedback.is_given
        {
            return Err(invalid_operation!("no buffer has been given for {}", EnumName(mode.to_gl())));
        }
        state.close_hit();
        state.names.clear();
        self.dirty |= Dirty::QUERIES | Dirty::FIXED_MODES;
        Ok(match std::mem::replace(&mut state.mode, mode) {
            RenderMode::Render => 0,
            RenderMode::Select => state.selection.close(std::mem::take(&mut state.records)),
            RenderMode::Feedback => state.feedback.close(state.feedback.written),
        })
    }

    pub unsafe fn select_buffer(&mut self, size: GLsizei, buffer: *mut u32) -> GlResult {
        if self.picking.mode == RenderMode::Select {
            return Err(invalid_operation!("the buffer is in use"));
        }
        // SAFETY: the program lends the buffer until it gives another.
        unsafe { ResultArray::new(size, buffer) }.map(|array| self.picking.selection = array)
    }

    pub unsafe fn feedback_buffer(&mut self, size: GLsizei, kind: FeedbackType, buffer: *mut u32) -> GlResult {
        if self.picking.mode == RenderMode::Feedback {
            return Err(invalid_operation!("the buffer is in use"));
        }
        // SAFETY: the program lends the buffer until it gives another.
        (self.picking.feedback, self.picking.feedback_type) = (unsafe { ResultArray::new(size, buffer) }?, kind);
        Ok(())
    }

    pub fn pass_through(&mut self, token: GLfloat) {
        if self.picking.mode == RenderMode::Feedback {
            self.picking.feedback.push_floats(&[gl::PASS_THROUGH_TOKEN as f32, token]);
        }
    }

    pub fn init_names(&mut self) -> GlResult {
        self.picking.change_names(None, Vec::clear)
    }

    pub fn push_name(&mut self, name: GLuint) -> GlResult {
        let full = self.picking.names.len() == limits::MAX_NAME_STACK_DEPTH;
        self.picking
            .change_names(full.then(|| gl_error!(STACK_OVERFLOW, "the name stack is full")), |names| names.push(name))
    }

    pub fn pop_name(&mut self) -> GlResult {
        let fault = self.picking.names.is_empty().then(|| gl_error!(STACK_UNDERFLOW, "the name stack is empty"));
        self.picking.change_names(fault, |names| names.truncate(names.len() - 1))
    }

    pub fn load_name(&mut self, name: GLuint) -> GlResult {
        let fault = self.picking.names.is_empty().then(|| invalid_operation!("the name stack is empty"));
        self.picking.change_names(fault, |names| names.last_mut().into_iter().for_each(|top| *top = name))
    }
}
