//! The fragments of bitmaps and images as small rectangles, which go through whatever fragment stage is in use with
//! the attributes of the raster position.

use std::sync::Arc;

use smallvec::SmallVec;
use smalti_ir::shader::Stage;
use smalti_raster::{
    Attribute, Draw, Pipeline, RasterState, Rect, Topology, VertexArray, VertexFormat, VertexInputs, Viewport,
};

use super::geometry::bytes_of;
use super::span_shaders::can_mask;
use crate::gl::attributes::float_bits;
use crate::prelude::*;

/// A position, a colour and a mask.
type Vertex = [[u32; 4]; 3];
/// Bounds the memory that a large image takes.
const BATCH_VERTICES: usize = 4096;
/// The pixels that a mask stands for.
pub const MASK_SIZE: [usize; 2] = [8, 16];

/// A rectangle of one colour and depth.
pub struct Span {
    /// The window coordinates of its sides, along x and then y, in either order.
    pub sides: [[f32; 2]; 2],
    pub color: [f32; 4],
    pub depth: f32,
    /// If the spans [have masks](Spans::has_masks): bit `y % 16 * 8 + x % 8` is set for the window's pixels that it draws.
    pub mask: u128,
}

/// Spans that wait to be drawn.
pub struct Spans {
    /// `None` if there is no fragment stage to draw with.
    pipeline: Option<Arc<Pipeline>>,
    /// What spans are cut to, within the framebuffer.
    bounds: Rect,
    pub has_masks: bool,
    vertices: SmallVec<[Vertex; 8]>,
}

impl Spans {
    pub fn push(&mut self, context: &mut Context, Span { sides, color, depth, mask }: Span) -> GlResult {
        let cut = |sides: [f32; 2], low: i32, high: i32| sides.map(|side| side.max(low as f32).min(high as f32));
        let ([x0, x1], [y0, y1]) =
            (cut(sides[0], self.bounds.x0, self.bounds.x1), cut(sides[1], self.bounds.y0, self.bounds.y1));
        let Some(pipeline) = self.pipeline.as_ref().filter(|_| x0 != x1 && y0 != y1) else { return Ok(()) };
        let ([x0, x1], [y0, y1]) = ([x0.min(x1), x0.max(x1)], [y0.min(y1), y0.max(y1)]);
        let Viewport { width, height, .. } = pipeline.state().raster.viewport;
        let mask = [0, 32, 64, 96].map(|shift| (mask >> shift) as u32);
        for (x, y) in [(x0, y0), (x1, y0), (x1, y1), (x0, y1)] {
            let position = [2.0 * x / width - 1.0, 2.0 * y / height - 1.0, depth, 1.0];
            self.vertices.push([float_bits(position), float_bits(color), mask]);
        }
        if self.vertices.len() >= BATCH_VERTICES { self.flush(context) } else { Ok(()) }
    }

    pub fn flush(&mut self, context: &mut Context) -> GlResult {
        let Some(pipeline) = self.pipeline.as_ref().filter(|_| !self.vertices.is_empty()) else { return Ok(()) };
        let (count, stride, stream) = (self.vertices.len(), size_of::<Vertex>(), &mut context.draw.stream);
        let (buffer, first) =
            stream.append(&mut context.queue, stride, bytes_of(self.vertices.as_flattened().as_flattened()))?;
        // Floats are passed on bit for bit, so this serves the mask too.
        let (stride, format) = (stride as u32, VertexFormat::floats(4));
        let array = |offset| {
            Attribute::Array(VertexArray {
                buffer: buffer.clone(),
                offset,
                first_element: 0,
                stride,
                format,
                divisor: 0,
            })
        };
        let attributes = vec![array(0), array(16), array(32)];
        let inputs = stream.share(VertexInputs { attributes });
        let raster = &context.state.raster_position;
        let mut constants = [float_bits([raster.distance; 4]); 2 + limits::MAX_TEXTURE_COORDS];
        constants[0] = float_bits(raster.secondary_color);
        constants[2..].iter_mut().zip(raster.tex_coords).for_each(|(bits, coords)| *bits = float_bits(coords));
        let mut uniforms = context.programs.uniform_words();
        uniforms[Stage::Vertex as usize] = constants.as_flattened();
        let draw = Draw { uniforms, first: first as i32, ..Draw::new(Topology::Quads, count as u32) };
        context.queue.draw(pipeline, &inputs, &draw);
        self.vertices.clear();
        Ok(())
    }
}

impl Context {
    /// Whether the fragment stage does more to the fragments of an image than pass their colour on.
    pub fn shades_pixel_fragments(&mut self) -> GlResult<bool> {
        self.refresh_pipeline()?;
        let Some(prepared) = self.programs.prepared() else { return Ok(false) };
        let fragment = Stage::Fragment as usize;
        Ok(prepared.user_stages[fragment]
            || !prepared.bindings[fragment].textures.is_empty()
            || self.state.fog.enabled
            || self.state.fog.color_sum)
    }

    /// Starts an image. Nothing but its spans may change the context until they are flushed.
    pub fn begin_spans(&mut self, bounds: Rect, wants_masks: bool) -> GlResult<Spans> {
        if !self.dirty.is_empty() {
            self.refresh_pipeline()?;
        }
        let spans = |pipeline, has_masks| Ok(Spans { pipeline, bounds, has_masks, vertices: SmallVec::new() });
        if let Some(pipeline) = &self.draw.span_pipelines[usize::from(wants_masks)] {
            return spans(Some(pipeline.clone()), wants_masks);
        }
        let Some(prepared) = self.programs.prepared() else { return spans(None, false) };
        if wants_masks && !prepared.program.stages().fragment.as_deref().is_some_and(can_mask) {
            return self.begin_spans(bounds, false);
        }
        let bindings = prepared.bindings[Stage::Fragment as usize].clone();
        let program = self.span_programs.with_fragment_stage_of(&prepared.program, wants_masks);
        let mut state = self.base_pipeline_state(program)?;
        state.bindings[Stage::Fragment as usize] = bindings;
        // This range leaves depths as they are.
        state.raster = RasterState::new(Viewport { near: -1.0, far: 1.0, ..Viewport::of(state.framebuffer.bounds()) });
        let pipeline = self.draw.span_pipelines[usize::from(wants_masks)].insert(Pipeline::new(state));
        spans(Some(pipeline.clone()), wants_masks)
    }
}
