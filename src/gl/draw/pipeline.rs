//! Turns the context's state into the rasterizer's immutable pipeline, as rarely as the dirty bits allow.

use std::sync::Arc;

use smalti_ir::shader::{Domain, OutputTopology, Stage, SystemValue};
use smalti_raster::{Capture, Digests, Pipeline, PipelineState, Program, Topology};

use super::inputs::ArrayInputs;
use super::stream::Stream;
use crate::gl::attributes::slot;
use crate::prelude::*;

/// Changes that reach a draw through its uniforms or vertex inputs alone.
const OUTSIDE_PIPELINE: Dirty =
    Dirty::MATRICES.union(Dirty::FIXED_VALUES).union(Dirty::CURRENT_ATTRIBS).union(Dirty::VERTEX_ARRAYS);

/// What the last draw was made with. It holds for as long as no dirty bit is set.
#[derive(Default)]
pub struct DrawCache {
    /// `None` when there is no program to draw with.
    pub(super) pipeline: Option<Arc<Pipeline>>,
    pub(super) inputs: ArrayInputs,
    /// One bit for each slot that the pipeline reads.
    pub attributes_read: u64,
    /// The last primitive type that passed `check_topology` with this pipeline.
    checked: Option<Topology>,
    geometry_input: Option<Topology>,
    digests: Digests,
    /// Those of the raster position.
    pub point_digests: Digests,
    pub stream: Stream,
    pub(super) index_stream: Stream,
    /// What images and bitmaps are drawn with in the same state: without masks, and with.
    pub span_pipelines: [Option<Arc<Pipeline>>; 2],
}

impl DrawCache {
    /// Whether a stage can tell where one draw ends and the next begins, by `value`.
    #[inline]
    pub fn reads(&self, value: SystemValue) -> bool {
        self.pipeline.as_ref().is_some_and(|pipeline| pipeline.state().program.reads(value))
    }
}

/// The separate primitives that `topology` is made of.
fn primitive_of(topology: Topology) -> Topology {
    use Topology::*;
    match topology {
        LineLoop | LineStrip => Lines,
        TriangleStrip | TriangleFan => Triangles,
        QuadStrip | Polygon => Quads,
        LineStripAdjacency => LinesAdjacency,
        TriangleStripAdjacency => TrianglesAdjacency,
        Points | Lines | Triangles | Quads | LinesAdjacency | TrianglesAdjacency | Patches(_) => topology,
    }
}

impl Context {
    /// Whether the prepared stages have a vertex shader of the program's, and not the fixed-function one.
    pub fn has_vertex_shader(&self) -> bool {
        self.programs.prepared().is_some_and(|stages| stages.user_stages[Stage::Vertex as usize])
    }

    /// A pipeline for `program` with all of the context's rasterization and per-fragment state, and no bindings.
    pub fn base_pipeline_state(&mut self, program: Arc<Program>) -> GlResult<PipelineState> {
        let target = self.draw_target()?;
        let framebuffer = target.framebuffer.clone();
        self.state.blend.check_dual_source(&framebuffer)?;
        self.state.blend.check_advanced(&framebuffer, self.programs.blend_support())?;
        let (alpha_test, output) = self.output_state(&framebuffer);
        let multisample = match target.has_forced_samples {
            true => self.state.multisample.resolve_for_forced_samples(),
            false => self.state.multisample.resolve(framebuffer.samples, self.programmed_sample_locations()),
        };
        Ok(PipelineState {
            raster: self.raster_state(),
            multisample,
            alpha_test,
            depth: self.state.depth.test().filter(|_| target.has_depth),
            stencil: self.state.stencil.test().filter(|_| target.has_stencil),
            output,
            samples_passed: self.queries.samples_passed(target.has_forced_samples),
            ..PipelineState::new(program, framebuffer)
        })
    }

    /// Brings the pipeline up to date and checks that it can draw `topology`. Says whether anything would be drawn.
    #[inline]
    pub fn prepare_draw(&mut self, topology: Topology) -> GlResult<bool> {
        if !self.dirty.is_empty() {
            self.refresh_pipeline()?;
        }
        if self.draw.checked != Some(topology) {
            self.check_topology(topology)?;
        }
        Ok(self.draw.pipeline.is_some() && self.condition_passes())
    }

    /// On failure the bits stay set, so that the next draw fails too.
    pub fn refresh_pipeline(&mut self) -> GlResult {
        self.prepare_stages()?;
        let prepared = self.programs.prepared();
        let cached = self.draw.pipeline.as_ref().map(|pipeline| Arc::as_ptr(&pipeline.state().program));
        let planes_moved = self.dirty.contains(Dirty::MATRICES) && self.clips_projected_position();
        if !OUTSIDE_PIPELINE.contains(self.dirty)
            || planes_moved
            || cached != prepared.map(|stages| Arc::as_ptr(&stages.program))
        {
            self.rebuild_pipeline()?;
        }
        self.draw.inputs.stale |= self.dirty.intersects(Dirty::VERTEX_ARRAYS | Dirty::CURRENT_ATTRIBS | Dirty::PROGRAM);
        self.dirty = Dirty::empty();
        Ok(())
    }

    fn rebuild_pipeline(&mut self) -> GlResult {
        self.draw.checked = None;
        let Some(stages) = self.programs.prepared() else {
            (self.draw.pipeline, self.draw.geometry_input, self.draw.digests, self.draw.span_pipelines) =
                Default::default();
            return self.draw_target().map(drop);
        };
        let (program, bindings, geometry_input) =
            (stages.program.clone(), stages.bindings.clone(), stages.geometry_input);
        let attributes_read = stages.attributes_read | u64::from(self.uses_edge_flags()) << slot::EDGE_FLAG;
        let state = PipelineState {
            bindings,
            capture: if self.picking.is_on() {
                Capture::Trace(self.picking_outputs())
            } else {
                self.feedback.capture()
            },
            statistics: self.queries.statistics(),
            default_levels: self.state.patches.default_levels,
            ..self.base_pipeline_state(program)?
        };
        let cache = &mut self.draw;
        cache.inputs.stale |= cache.attributes_read != attributes_read;
        (cache.attributes_read, cache.geometry_input) = (attributes_read, geometry_input);
        // Programs often put back what they have changed.
        if !cache.pipeline.as_ref().is_some_and(|last| last.is_of(&state)) {
            cache.pipeline = Some(Pipeline::reusing(state, &mut cache.digests));
            cache.span_pipelines = Default::default();
        }
        Ok(())
    }

    /// OpenGL 4.6 §11.2, §11.3.1 and §13.3.2.
    fn check_topology(&mut self, topology: Topology) -> GlResult {
        let (primitive, name) = (primitive_of(topology), EnumName(topology.to_gl()));
        if primitive == Topology::Quads && self.is_core() {
            return Err(invalid_enum!("mode {name} is not in the core profile"));
        }
        let stages = self.draw.pipeline.as_ref().map(|pipeline| pipeline.state().program.stages());
        let tessellation = stages.and_then(|stages| stages.tessellation.as_ref()).map(|stages| stages.mode());
        let primitive = match (tessellation, primitive) {
            (Some(mode), Topology::Patches(_)) if mode.point_mode => Topology::Points,
            (Some(mode), Topology::Patches(_)) if mode.domain == Domain::Isolines => Topology::Lines,
            (Some(_), Topology::Patches(_)) => Topology::Triangles,
            (Some(_), _) => return Err(invalid_operation!("mode {name} is not GL_PATCHES, which tessellation needs")),
            (None, Topology::Patches(_)) => {
                return Err(invalid_operation!("GL_PATCHES needs a tessellation evaluation shader"));
            }
            (None, _) => primitive,
        };
        if let Some(input) = self.draw.geometry_input.filter(|&input| input != primitive) {
            return Err(invalid_operation!(
                "mode {name} does not fit a geometry shader that takes {}",
                EnumName(input.to_gl())
            ));
        }
        if let Some(captured) = self.feedback.primitive() {
            let geometry = stages.and_then(|stages| stages.geometry.as_ref());
            let produced = match (geometry.map(|shader| shader.properties.output_topology), primitive) {
                (Some(OutputTopology::Points), _) | (None, Topology::Points) => Topology::Points,
                (Some(OutputTopology::LineStrip), _) | (None, Topology::Lines | Topology::LinesAdjacency) => {
                    Topology::Lines
                }
                _ => Topology::Triangles,
            };
            if produced != captured {
                return Err(invalid_operation!(
                    "the draw makes {produced:?}, but transform feedback captures {captured:?}"
                ));
            }
        }
        self.draw.checked = Some(topology);
        Ok(())
    }
}
