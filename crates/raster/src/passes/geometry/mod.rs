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
mod patches;
mod route;
mod setup;
mod sieve;
mod tessellator;
mod topology;

pub use batch::{Batch, Part, Span};
pub use bins::{Bins, TileGrid};
pub use capture::trace;
use smalti_ir::shader::Stage;
use smalti_jit::{Backend, Frame, Vector};

use crate::codegen::abi::{POSITION_WORDS, Resources, VertexArguments};
use crate::codegen::vertex::{self, VertexKey};
use crate::machine::incidents::{Incidents, append, make_room};
use crate::machine::loop_budget::LoopBudget;
use crate::machine::simd;
use crate::pipeline::Pipeline;
use crate::pipeline::kernels::LazyKernel;
use crate::pipeline::projection::ClipVertex;
use crate::state::{Config, Kind, Statistic};
use crate::storage::Rect;
use std::sync::atomic::Ordering::Relaxed;

use assemble::Assembly;
use bins::Placement;
use setup::Setup;
use sieve::Sieve;

/// Positions are shaded first where fewer than one in this many triangles were left of the program's last draw.
const SPARSE: usize = 5;
/// And only in a draw of this many.
const LEAST_SIFTED: usize = 64;

/// A clipped primitive that may cover a sample.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Primitive {
    /// Where its records start in [`Chunk::records`]; a triangle's go counter-clockwise. The last element of a point is
    /// the bits of its size, and of a line those of its stipple counter.
    pub vertices: [u32; 3],
    pub provoking: u32,
    pub id: u32,
    /// An index into [`Batch::parts`]: of its own, or of an earlier one that is shaded alike.
    pub part: u16,
    pub kind: Kind,
    pub is_front: bool,
    bounds: [i16; 4],
}

impl Primitive {
    /// Bounds within a framebuffer fit.
    #[inline(always)]
    fn pack(bounds: Rect) -> [i16; 4] {
        [bounds.x0 as i16, bounds.y0 as i16, bounds.x1 as i16, bounds.y1 as i16]
    }

    /// The pixels that it may cover.
    #[inline(always)]
    pub fn bounds(&self) -> Rect {
        let [x0, y0, x1, y1] = self.bounds;
        Rect { x0: x0.into(), y0: y0.into(), x1: x1.into(), y1: y1.into() }
    }
}

/// A batch and what came of it. Its vectors are reused from frame to frame.
#[derive(Default)]
pub struct Chunk {
    pub batch: Batch,
    pub records: Vec<u32>,
    pub primitives: Vec<Primitive>,
    pub bins: Bins,
    /// Whether it has no points or lines.
    pub is_triangles: bool,
}

/// The memory that running a batch needs meanwhile.
#[derive(Default)]
pub struct Scratch {
    frame: Frame,
    stages: Stages,
    listed: Assembly,
    clip_vertices: Vec<ClipVertex>,
    placements: Vec<Placement>,
}

impl Chunk {
    /// Empties it, and lets go of the batch's resources.
    pub fn reset(&mut self) {
        self.batch.reset();
        self.records.clear();
        self.primitives.clear();
    }

    /// About the memory that it needs without its batch.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.records[..]) + size_of_val(&self.primitives[..]) + size_of_val(&self.bins.entries[..])
    }

    /// Shades, assembles, clips and bins the batch. Without the memory for that, it comes to nothing.
    pub fn run(&mut self, config: Config, grid: TileGrid, scratch: &mut Scratch, incidents: &Incidents) {
        let (loop_budget, mut next_update) = (LoopBudget::new(config.loop_budget), 0);
        let has_run = incidents.guard(|| self.run_parts(config.backend, grid, scratch, &loop_budget, &mut next_update));
        self.batch.update_buffers(&mut next_update, usize::MAX);
        if !has_run {
            (*self, *scratch) = Default::default();
        }
        loop_budget.report(incidents);
    }

    fn run_parts(
        &mut self,
        backend: Backend,
        grid: TileGrid,
        scratch: &mut Scratch,
        loop_budget: &LoopBudget,
        next_update: &mut usize,
    ) {
        let Self { batch, records, primitives, bins, is_triangles } = self;
        let Scratch { frame, stages, listed, clip_vertices, placements } = scratch;
        placements.clear();
        // Small draws that differ only before the rasterizer fill its vectors together, as the first of them.
        let mut leader = 0;
        for (index, part) in batch.parts.iter().enumerate().filter(|(_, part)| !part.instances.is_empty()) {
            let pipeline = batch.pipeline_of(part);
            leader = if batch.shade_alike(&batch.parts[leader], part) { leader } else { index };
            loop_budget.renew();
            batch.update_buffers(next_update, index);
            simd::either!(backend, |AVX2| stages.vertices.assembly.assemble(batch, part, pipeline));
            if stages.vertices.assembly.corners.is_empty() {
                continue;
            }
            // Sets up the primitives whose vertices are the records from `first_record` on.
            let mut set_up = |viewport: usize, assembly: &Assembly, records: &mut Vec<u32>, first_record: usize| {
                let (pipeline, before) = (batch.pipeline_of(&batch.parts[index + viewport]), primitives.len());
                if !pipeline.state.raster.discard {
                    let (vertices, placements, part) =
                        (&mut *clip_vertices, &mut *placements, (leader + viewport) as u16);
                    Setup::new(pipeline, backend, part, grid, records, first_record, vertices, primitives, placements)
                        .run(assembly);
                    pipeline.state.statistics.add(Statistic::ClippingInput, assembly.primitive_count());
                    pipeline.state.statistics.add(Statistic::ClippingOutput, primitives.len() - before);
                }
                if primitives.len() == before {
                    records.truncate(first_record);
                }
                primitives.len() - before
            };
            for instance in part.instances.clone() {
                let mut run = Run { batch, part, pipeline, instance, backend, loop_budget, frame };
                let mut first_record = records.len();
                let total = stages.vertices.assembly.primitive_count();
                let may_sift = pipeline.vertices.may_sift_first
                    && stages.vertices.assembly.kind == Kind::Triangle
                    && total >= LEAST_SIFTED;
                let is_sparse = &pipeline.state.program.has_few_visible_triangles;
                let assembly = match may_sift && is_sparse.load(Relaxed) {
                    true => stages.shade_visible(&mut run, records),
                    false => stages.shade(&mut run, records),
                };
                capture::count_and_capture(pipeline, assembly, &records[first_record..]);
                if !pipeline.vertices.is_routed {
                    let has_few = set_up(0, assembly, records, first_record) * SPARSE < total;
                    if may_sift && is_sparse.load(Relaxed) != has_few {
                        is_sparse.store(has_few, Relaxed);
                    }
                    continue;
                }
                let (mut shaded, mut next) = (Vec::new(), 0);
                append(&mut shaded, &records[first_record..]);
                records.truncate(first_record);
                while let Some(viewport) = route::next_run(pipeline, (assembly, &shaded), &mut next, listed, records) {
                    set_up(viewport, listed, records, first_record);
                    first_record = records.len();
                }
            }
        }
        bins.sort(placements, grid);
        *is_triangles = primitives.iter().all(|primitive| primitive.kind == Kind::Triangle);
    }
}

/// Primitives with the records of their vertices, on their way from one stage to the next.
#[derive(Default)]
struct Shaded {
    assembly: Assembly,
    records: Vec<u32>,
}

/// What each shader stage leaves, and their scratch memory.
#[derive(Default)]
struct Stages {
    vertices: Shaded,
    tessellated: Shaded,
    amplified: Assembly,
    patches: patches::Patches,
    emitted: Vec<Vector>,
    positions: Vec<ClipVertex>,
    visible: Assembly,
}

impl Stages {
    /// Like [`shade`](Self::shade), for triangles of which few are visible: it finds those by their positions first.
    fn shade_visible(&mut self, run: &mut Run, records: &mut Vec<u32>) -> &Assembly {
        let Self { vertices: Shaded { assembly, records: headers }, positions, visible, .. } = self;
        let (projection, sieve) = (run.pipeline.vertices.projection, Sieve::new(run.pipeline));
        headers.clear();
        run.run_kernel(&run.batch.fetch_of(run.part).position_kernel(), assembly, headers);
        simd::either!(run.backend, |AVX2| {
            projection.apply_to_all::<AVX2>(headers, POSITION_WORDS, positions);
            sieve.keep_visible::<AVX2>(positions, assembly, visible);
        });
        if visible.vertex_count > 0 {
            run.shade_vertices(visible, records);
        }
        visible
    }

    /// Runs the shaders on the assembled vertices. Gives the primitives of the last one, which appends to `records`.
    #[inline]
    fn shade(&mut self, run: &mut Run, records: &mut Vec<u32>) -> &Assembly {
        let Self { vertices, tessellated, amplified, patches, emitted, .. } = self;
        let plan = &run.pipeline.vertices;
        let (tessellates, amplifies) = (plan.evaluation_kernel.is_some(), plan.geometry_kernel.is_some());
        if !tessellates && !amplifies {
            run.shade_vertices(&vertices.assembly, records);
            return &vertices.assembly;
        }
        vertices.records.clear();
        run.shade_vertices(&vertices.assembly, &mut vertices.records);
        if !amplifies {
            patches.run(run, vertices, &mut tessellated.assembly, records);
            return &tessellated.assembly;
        }
        if tessellates {
            tessellated.records.clear();
            patches.run(run, vertices, &mut tessellated.assembly, &mut tessellated.records);
        }
        amplify::run(run, emitted, if tessellates { tessellated } else { vertices }, amplified, records);
        amplified
    }
}

/// One instance of one part, as its shaders see it.
struct Run<'a> {
    batch: &'a Batch,
    part: &'a Part,
    pipeline: &'a Pipeline,
    instance: u32,
    backend: Backend,
    loop_budget: &'a LoopBudget,
    frame: &'a mut Frame,
}

impl Run<'_> {
    #[inline]
    fn resources(&self, stage: Stage) -> Resources {
        self.pipeline.resources[stage as usize].for_kernel(self.batch.uniforms_of(self.part, stage), self.loop_budget)
    }

    /// Appends a record for each of the assembly's vertices.
    fn shade_vertices(&mut self, assembly: &Assembly, records: &mut Vec<u32>) {
        self.run_kernel(&self.batch.fetch_of(self.part).kernel, assembly, records);
    }

    /// The kernel must be one for the part's attributes.
    fn run_kernel(&mut self, kernel: &LazyKernel<VertexKey>, assembly: &Assembly, records: &mut Vec<u32>) {
        let (state, fetch, stride) = (&self.pipeline.state, self.batch.fetch_of(self.part), kernel.key.layout.stride());
        let kernel = kernel.get(self.backend, "vertex", |key| vertex::build(state.program.stages(), key));
        make_room(records, assembly.vertex_ids.len() * stride);
        let arguments = VertexArguments {
            resources: self.resources(Stage::Vertex),
            attributes: fetch.descriptors.as_ptr(),
            vertex_ids: assembly.vertex_ids.as_ptr(),
            records: records.spare_capacity_mut().as_mut_ptr().cast(),
            vectors: (assembly.vertex_ids.len() / 16) as u32,
            count: assembly.vertex_count as u32,
            instance: self.instance,
            base_instance: self.part.base_instance,
            base_vertex: self.part.base_vertex(),
            draw_id: self.part.draw_id,
        };
        // SAFETY: the descriptors match the kernel's key, the ids are padded to whole vectors, and the kernel writes
        // every word of a record for each into the room that was reserved.
        unsafe {
            kernel.run(&arguments, self.frame);
            records.set_len(records.len() + assembly.vertex_count * stride);
        }
        state.statistics.add(Statistic::VertexInvocations, assembly.vertex_count);
    }
}
