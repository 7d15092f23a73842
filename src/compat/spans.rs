//! The fragments of bitmaps and images as small rectangles, which go through whatever fragment stage is in use with
//! the attributes of the raster position.

use std::sync::Arc;

use smalti_glsl::FixedVarying;
use smalti_ir::Type;
use smalti_ir::shader::{Builder, Output, Properties, Shader, Stage};
use smalti_raster::{
    Attribute, Buffer, Draw, FragmentInput, Interpolation, Pipeline, Program, ProgramStages, RasterState, Rect,
    Topology, VertexArray, VertexFormat, VertexInputs, Viewport,
};

use crate::gl::image_draw::output;
use crate::prelude::*;

/// A position and a colour.
const VERTEX_BYTES: usize = 32;
/// Bounds the memory that a large image takes.
const BATCH_BYTES: usize = 4 << 20;

/// A rectangle of one colour and depth.
pub struct Span {
    /// The window coordinates of its sides, along x and then y, in either order.
    pub sides: [[f32; 2]; 2],
    pub color: [f32; 4],
    pub depth: f32,
}

/// The last program that spans were drawn with, after the one that it took its fragment stage from.
#[derive(Default)]
pub struct SpanProgram(Option<[Arc<Program>; 2]>);

/// The varyings that are the same for every fragment, in the order of the uniform vectors that hold them.
fn constant_varyings() -> impl Iterator<Item = FixedVarying> {
    let coordinates = (0..limits::MAX_TEXTURE_COORDS as u8).map(FixedVarying::TexCoord);
    [FixedVarying::FrontSecondaryColor, FixedVarying::FogCoord].into_iter().chain(coordinates)
}

fn vertex_shader() -> Shader {
    let mut builder = Builder::new(Stage::Vertex);
    for component in 0..4 {
        let word = u32::from(component);
        let [position, color] = [word, 4 + word].map(|input| builder.input(Type::F32, input));
        output(&mut builder, Output::Position(component), position);
        output(&mut builder, FixedVarying::FrontColor.output(component), color);
        for (varying, vector) in constant_varyings().zip(0..) {
            let value = builder.uniform(Type::F32, 4 * vector + word, None);
            output(&mut builder, varying.output(component), value);
        }
    }
    builder.finish(Properties::default())
}

impl SpanProgram {
    fn with_fragment_stage_of(&mut self, current: &Arc<Program>) -> Arc<Program> {
        self.0.take_if(|[known, _]| !Arc::ptr_eq(known, current));
        let build = || {
            let flat = |input: &FragmentInput| FragmentInput {
                back_source: None,
                interpolation: Interpolation::Flat,
                ..*input
            };
            let fragment_inputs = current.stages().fragment_inputs.iter().map(flat).collect();
            let stages = ProgramStages::of(Arc::new(vertex_shader()), current.stages().fragment.clone());
            [current.clone(), Program::new(ProgramStages { fragment_inputs, ..stages })]
        };
        self.0.get_or_insert_with(build)[1].clone()
    }
}

/// Spans that wait to be drawn.
pub struct Spans {
    /// `None` if there is no fragment stage to draw with.
    pipeline: Option<Arc<Pipeline>>,
    /// What spans are cut to, within the framebuffer.
    bounds: Rect,
    vertices: Vec<u8>,
}

impl Spans {
    pub fn push(&mut self, context: &mut Context, Span { sides, color, depth }: Span) -> GlResult {
        let cut = |sides: [f32; 2], low: i32, high: i32| sides.map(|side| side.max(low as f32).min(high as f32));
        let ([x0, x1], [y0, y1]) =
            (cut(sides[0], self.bounds.x0, self.bounds.x1), cut(sides[1], self.bounds.y0, self.bounds.y1));
        let Some(pipeline) = self.pipeline.as_ref().filter(|_| x0 != x1 && y0 != y1) else { return Ok(()) };
        let ([x0, x1], [y0, y1]) = ([x0.min(x1), x0.max(x1)], [y0.min(y1), y0.max(y1)]);
        let Viewport { width, height, .. } = pipeline.state().raster.viewport;
        for (x, y) in [(x0, y0), (x1, y0), (x1, y1), (x0, y1)] {
            let position = [2.0 * x / width - 1.0, 2.0 * y / height - 1.0, depth, 1.0];
            self.vertices.extend([position, color].as_flattened().iter().flat_map(|value| value.to_le_bytes()));
        }
        if self.vertices.len() >= BATCH_BYTES { self.flush(context) } else { Ok(()) }
    }

    pub fn flush(&mut self, context: &mut Context) -> GlResult {
        let Some(pipeline) = self.pipeline.as_ref().filter(|_| !self.vertices.is_empty()) else { return Ok(()) };
        let buffer = Buffer::with_bytes(&self.vertices)?;
        let (stride, format) = (VERTEX_BYTES as u32, VertexFormat::floats(4));
        let array =
            |offset| Attribute::Array(VertexArray { buffer: buffer.clone(), offset, stride, format, divisor: 0 });
        let inputs = Arc::new(VertexInputs { attributes: vec![array(0), array(VERTEX_BYTES / 2)] });
        let raster = &context.state.raster_position;
        let constants = [raster.secondary_color, [raster.distance; 4]].into_iter().chain(raster.tex_coords);
        let constants: Vec<u32> = constants.flatten().map(f32::to_bits).collect();
        let mut uniforms = context.programs.uniform_words();
        uniforms[Stage::Vertex as usize] = &constants;
        let count = (self.vertices.len() / VERTEX_BYTES) as u32;
        context.queue.draw(pipeline, &inputs, &Draw { uniforms, ..Draw::new(Topology::Quads, count) });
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
    pub fn begin_spans(&mut self, bounds: Rect) -> GlResult<Spans> {
        if !self.dirty.is_empty() {
            self.refresh_pipeline()?;
        }
        let Some(prepared) = self.programs.prepared() else {
            return Ok(Spans { pipeline: None, bounds, vertices: Vec::new() });
        };
        let bindings = prepared.bindings[Stage::Fragment as usize].clone();
        let program = self.span_program.with_fragment_stage_of(&prepared.program);
        let mut state = self.base_pipeline_state(program)?;
        state.bindings[Stage::Fragment as usize] = bindings;
        // This range leaves depths as they are.
        state.raster = RasterState::new(Viewport { near: -1.0, far: 1.0, ..Viewport::of(state.framebuffer.bounds()) });
        Ok(Spans { pipeline: Some(Pipeline::new(state)), bounds, vertices: Vec::new() })
    }
}
