//! The geometry stage: a [`Batch`] of draws becomes a [`Chunk`] of shaded vertices and binned primitives.
//!
//! Batches are independent, so all threads run them at once. Tiles restore the order by reading chunks in turn.

mod amplify;
mod assemble;
mod batch;
mod bins;
mod capture;
mod clip;
mod indices;
mod project;
mod setup;
mod topology;

pub use batch::{Batch, Part, Span};
pub use bins::{Bins, TileGrid};
pub use project::{Projection, WindowVertex};
use smalti_ir::shader::Stage;
use smalti_jit::{Backend, Frame};

use crate::codegen::abi::VertexArguments;
use crate::codegen::vertex;
use crate::pipeline::VertexFetch;
use crate::{Capture, TracedPrimitive};
use assemble::Assembly;
use setup::Setup;

/// What is rasterized. Its number is one less than its vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Point,
    Line,
    Triangle,
}

/// A clipped primitive that may cover a sample.
#[derive(Clone, Copy)]
pub struct Primitive {
    /// Where its records start in [`Chunk::records`]; a triangle's go counter-clockwise. The last element of a point is
    /// the bits of its size, and of a line those of its stipple counter.
    pub vertices: [u32; 3],
    pub provoking: u32,
    pub id: u32,
    /// An index into [`Batch::parts`].
    pub part: u16,
    pub kind: Kind,
    pub is_front: bool,
}

/// A batch and what came of it. Its vectors are reused from frame to frame.
#[derive(Default)]
pub struct Chunk {
    pub batch: Batch,
    pub records: Vec<u32>,
    pub primitives: Vec<Primitive>,
    pub bins: Bins,
    /// What a pipeline that traces reports, in place of being binned.
    pub traced: Vec<TracedPrimitive>,
}

impl Chunk {
    /// Empties it, and lets go of the batch's resources.
    pub fn reset(&mut self) {
        self.batch.reset();
        self.records.clear();
        self.primitives.clear();
    }

    /// Shades, assembles, clips and bins the batch.
    pub fn run(&mut self, backend: Backend, grid: TileGrid) {
        let Self { batch, records, primitives, bins, traced } = self;
        let (mut frame, mut assembly, mut amplified) = (Frame::default(), Assembly::default(), Assembly::default());
        let (mut staged_records, mut emitted) = (Vec::new(), Vec::new());
        let (mut clip_vertices, mut placements) = (Vec::new(), Vec::with_capacity(batch.cost()));
        for (index, part) in batch.parts.iter().enumerate() {
            let fetch = batch.fetch_of(part);
            let (pipeline, state) = (&*fetch.pipeline, &fetch.pipeline.state);
            assembly.assemble(batch, part, state);
            if assembly.corners.is_empty() {
                continue;
            }
            for instance in part.instances.clone() {
                let first_record = records.len();
                let shader =
                    VertexShader { fetch, uniforms: batch.uniforms_of(part, Stage::Vertex), part, instance, backend };
                let assembly = if pipeline.vertices.geometry_kernel.is_some() {
                    staged_records.clear();
                    shader.run(&assembly, &mut staged_records, &mut frame);
                    let uniforms = batch.uniforms_of(part, Stage::Geometry);
                    let shader = amplify::GeometryShader {
                        pipeline,
                        uniforms,
                        backend,
                        frame: &mut frame,
                        emitted: &mut emitted,
                    };
                    shader.run(&assembly, &staged_records, &mut amplified, records);
                    &amplified
                } else {
                    shader.run(&assembly, records, &mut frame);
                    &assembly
                };
                capture::count_and_capture(pipeline, assembly, &records[first_record..]);
                let before = primitives.len();
                if !state.raster.discard {
                    let (vertices, placements, part) = (&mut clip_vertices, &mut placements, index as u16);
                    Setup::new(pipeline, part, grid, records, first_record, vertices, primitives, placements)
                        .run(assembly);
                }
                if let Capture::Trace(_) = state.capture {
                    traced.extend(capture::trace(pipeline, records, primitives.drain(before..)));
                    placements.clear();
                }
                if primitives.len() == before {
                    records.truncate(first_record);
                }
            }
        }
        bins.sort(&placements, grid);
    }
}

/// The vertex shader, for one instance of one part.
struct VertexShader<'a> {
    fetch: &'a VertexFetch,
    uniforms: &'a [u32],
    part: &'a Part,
    instance: u32,
    backend: Backend,
}

impl VertexShader<'_> {
    /// Appends a record for each of the assembly's vertices.
    fn run(&self, assembly: &Assembly, records: &mut Vec<u32>, frame: &mut Frame) {
        let (pipeline, stride) = (&self.fetch.pipeline, self.fetch.kernel.key.layout.stride());
        let kernel =
            self.fetch.kernel.get(self.backend, "vertex", |key| vertex::build(pipeline.state.program.stages(), key));
        records.reserve(assembly.vertex_ids.len() * stride);
        let arguments = VertexArguments {
            resources: pipeline.resources[Stage::Vertex as usize].with_uniforms(self.uniforms),
            attributes: self.fetch.descriptors.as_ptr(),
            vertex_ids: assembly.vertex_ids.as_ptr(),
            records: records.spare_capacity_mut().as_mut_ptr().cast(),
            vectors: (assembly.vertex_ids.len() / 16) as u32,
            instance: self.instance,
            base_instance: self.part.base_instance,
        };
        // SAFETY: the descriptors match the kernel's key, the ids are padded to whole vectors, and the kernel writes
        // every word of a record for each into the room that was reserved.
        unsafe {
            kernel.run(&arguments, frame);
            records.set_len(records.len() + assembly.vertex_count * stride);
        }
    }
}
