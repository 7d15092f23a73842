//! The raster position (OpenGL 4.6 compatibility §14.7).
//!
//! `glRasterPos` sends one point through the real vertex stage, so lighting, texture generation, clipping and shaders
//! need no second implementation.

use std::sync::{Arc, LazyLock};

use limits::MAX_TEXTURE_COORDS;
use smalti_glsl::FixedVarying;
use smalti_ir::shader::Output;
use smalti_raster::{
    Attribute, Capture, Draw, Framebuffer, Pipeline, PipelineState, RasterState, Topology, TracedOutputs,
};

use super::fog::FogSource;
use crate::gl::attributes::{float_bits, slot};
use crate::gl::viewport::saturate;
use crate::prelude::*;

/// Where images are drawn, and the attributes of their fragments.
#[derive(Clone)]
pub struct RasterPosition {
    pub valid: bool,
    /// Window x, y and z, and clip w.
    pub position: [f32; 4],
    /// The fog coordinate.
    pub distance: f32,
    pub color: [f32; 4],
    pub secondary_color: [f32; 4],
    pub tex_coords: [[f32; 4]; MAX_TEXTURE_COORDS],
}

impl Default for RasterPosition {
    fn default() -> Self {
        let origin = [0.0, 0.0, 0.0, 1.0];
        let tex_coords = [origin; MAX_TEXTURE_COORDS];
        Self { valid: true, position: origin, distance: 0.0, color: [1.0; 4], secondary_color: origin, tex_coords }
    }
}

/// The fixed-function varyings of a traced vertex.
#[derive(Clone, Copy)]
pub struct VertexOutputs<'a>(pub TracedOutputs<'a>);

impl VertexOutputs<'_> {
    /// What to trace, with this many sets of texture coordinates.
    pub fn list(coordinates: usize) -> Vec<Output> {
        use FixedVarying::{BackColor, FogCoord, FrontColor, FrontSecondaryColor, TexCoord};
        let coordinates = (0..coordinates as u8).map(TexCoord);
        let varyings = [FrontColor, BackColor, FrontSecondaryColor, FogCoord].into_iter().chain(coordinates);
        varyings.flat_map(|varying| [0, 1, 2, 3].map(|component| varying.output(component))).collect()
    }

    pub fn color(self) -> [f32; 4] {
        self.0.vector(0)
    }

    pub fn back_color(self) -> [f32; 4] {
        self.0.vector(1)
    }

    fn secondary_color(self) -> [f32; 4] {
        self.0.vector(2)
    }

    fn fog_coord(self) -> f32 {
        self.0.vector(3)[0]
    }

    pub fn tex_coord(self, unit: usize) -> [f32; 4] {
        self.0.vector(4 + unit)
    }
}

impl Context {
    pub const RASTER_POSITION_ROWS: &[Row] = &[
        Row::get(gl::CURRENT_RASTER_POSITION, |c| c.state.raster_position.position.into()).compat(),
        Row::get(gl::CURRENT_RASTER_POSITION_VALID, |c| c.state.raster_position.valid.into()).compat(),
        Row::get(gl::CURRENT_RASTER_DISTANCE, |c| c.state.raster_position.distance.into()).compat(),
        Row::get(gl::CURRENT_RASTER_COLOR, |c| Value::normalized(c.state.raster_position.color)).compat(),
        Row::get(gl::CURRENT_RASTER_SECONDARY_COLOR, |c| Value::normalized(c.state.raster_position.secondary_color))
            .compat(),
        Row::get(gl::CURRENT_RASTER_INDEX, |_| 1.into()).compat(),
        Row::try_get(gl::CURRENT_RASTER_TEXTURE_COORDS, |c| {
            Ok(c.state.raster_position.tex_coords[c.active_coordinate_unit()?].into())
        })
        .compat(),
    ];

    /// The point at `position` after vertex processing, unless it is clipped.
    fn trace_point(&mut self, position: [f32; 4]) -> GlResult<Option<RasterPosition>> {
        self.prepare_stages()?;
        let Some(stages) = self.programs.prepared() else { return Ok(None) };
        static NOWHERE: LazyLock<Arc<Framebuffer>> = LazyLock::new(|| {
            let (colors, depth_stencil) = Default::default();
            Arc::new(Framebuffer { width: 1, height: 1, layers: 1, samples: 1, colors, depth_stencil })
        });
        let state = PipelineState {
            bindings: stages.bindings.clone(),
            raster: RasterState { discard: false, scissor: None, ..self.raster_state() },
            capture: Capture::Trace(VertexOutputs::list(MAX_TEXTURE_COORDS)),
            ..PipelineState::new(stages.vertex_program().clone(), NOWHERE.clone())
        };
        let pipeline = Pipeline::reusing(state, &mut self.draw.point_digests);
        let mut inputs = self.gather_inputs(stages.attributes_read | 1 << slot::POSITION, |_| None);
        inputs.attributes[slot::POSITION] = Attribute::Constant(float_bits(position));
        let point = Draw { uniforms: self.programs.uniform_words(), ..Draw::new(Topology::Points, 1) };
        let mut traced = None;
        self.queue.trace(&pipeline, &Arc::new(inputs), &point, |primitive| {
            let (position, outputs) = (primitive.vertices[0].position, VertexOutputs(primitive.vertices[0].outputs));
            traced = Some(RasterPosition {
                valid: true,
                position,
                distance: outputs.fog_coord(),
                color: outputs.color(),
                secondary_color: outputs.secondary_color(),
                tex_coords: std::array::from_fn(|unit| outputs.tex_coord(unit)),
            });
        });
        Ok(traced)
    }

    pub fn raster_pos(&mut self, position: [f32; 4]) -> GlResult {
        self.draw_target()?;
        // The bits stay set afterwards, which brings the next draw its own shaders back.
        self.dirty |= Dirty::FIXED_MODES;
        self.tracing_raster_position = true;
        let traced = self.trace_point(position);
        self.tracing_raster_position = false;
        let Some(mut placed) = traced? else {
            self.state.raster_position.valid = false;
            return Ok(());
        };
        if !self.has_vertex_shader() && self.state.fog.source != FogSource::Coordinate {
            let eye = self.matrices.modelview.top.transform(position);
            placed.distance = eye[..3].iter().map(|axis| axis * axis).sum::<f32>().sqrt();
        }
        self.place_raster_position(placed);
        Ok(())
    }

    pub fn window_pos(&mut self, [x, y, z, w]: [f32; 4]) {
        let [near, far] = self.state.viewport.depth_ranges[0];
        let clamps = self.clamp_applies(self.state.lighting.clamp_vertex);
        let current = &self.state.current;
        let color =
            |slot| current.floats(slot).map(|component| if clamps { component.clamp(0.0, 1.0) } else { component });
        self.place_raster_position(RasterPosition {
            valid: true,
            position: [x, y, (near + saturate(z.into()) * (far - near)) as f32, w],
            distance: if self.state.fog.source == FogSource::Coordinate {
                current.floats(slot::FOG_COORD)[0]
            } else {
                0.0
            },
            color: color(slot::COLOR),
            secondary_color: color(slot::SECONDARY_COLOR),
            tex_coords: std::array::from_fn(|unit| current.floats(slot::TEX_COORD + unit)),
        });
    }

    fn place_raster_position(&mut self, placed: RasterPosition) {
        self.picking.touch(placed.position[2]);
        self.state.raster_position = placed;
    }
}
