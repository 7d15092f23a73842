//! Takes patches through the control shader, the tessellator and the evaluation shader (OpenGL 4.6 §11.2).

use smalti_ir::shader::Stage;
use smalti_jit::Kernel;

use super::assemble::{Assembly, Tag};
use super::tessellator::{self, Mesh};
use super::topology::{ALL_EDGES, STARTS};
use super::{Run, Shaded};
use crate::codegen::abi::{ControlArguments, EvaluationArguments};
use crate::codegen::linkage::PatchLayout;
use crate::codegen::tessellation;
use crate::machine::incidents::make_room;
use crate::state::{MAX_PATCH_VERTICES, Statistic};

/// Scratch memory.
#[derive(Default)]
pub struct Patches {
    /// Up to 16 patches, as the evaluation kernel reads them.
    words: Vec<u32>,
    mesh: Mesh,
}

impl Patches {
    /// Runs the control shader on the patches from `first` on.
    fn control(&mut self, run: &mut Run, kernel: &Kernel, input: &Shaded, first: usize, count: usize) {
        let (Shaded { assembly, records }, program) = (input, &run.pipeline.state.program);
        let patch_of = |lane: usize| first + lane.min(count - 1);
        let record_bytes = 4 * program.vertex_output.stride() as u32;
        let mut corners = [[0; 16]; MAX_PATCH_VERTICES as usize];
        for (corner, offsets) in corners.iter_mut().enumerate().take(assembly.arity) {
            *offsets =
                std::array::from_fn(|lane| assembly.corners[patch_of(lane) * assembly.arity + corner] * record_bytes);
        }
        let arguments = ControlArguments {
            resources: run.resources(Stage::TessControl),
            records: records.as_ptr(),
            corners,
            primitive_ids: std::array::from_fn(|lane| assembly.tag(patch_of(lane)).id),
            vertices: assembly.arity as u32,
            count: count as u32,
            patches: self.words.as_mut_ptr(),
        };
        // SAFETY: the corners name records that the vertex kernel wrote, and `words` has room for 16 patches.
        unsafe { kernel.run(&arguments, run.frame) };
        run.pipeline.state.statistics.add(Statistic::ControlPatches, count);
    }

    /// What stands in for a control shader: the vertices as they are, and the default levels.
    fn pass_on(&mut self, run: &Run, layout: &PatchLayout, input: &Shaded, first: usize, count: usize) {
        let (arity, stride) = (input.assembly.arity, layout.point.stride());
        let patches = input.assembly.corners[first * arity..].chunks_exact(arity).take(count);
        for (corners, words) in patches.zip(self.words.chunks_exact_mut(layout.words(arity))) {
            words[PatchLayout::LEVELS].copy_from_slice(&run.pipeline.state.default_levels.map(f32::to_bits));
            for (&corner, point) in corners.iter().zip(words[layout.words(0)..].chunks_exact_mut(stride)) {
                point.copy_from_slice(&input.records[corner as usize * stride..][..stride]);
            }
        }
    }

    /// Lists the primitives that the patches of `input` become in `output`, and appends their vertices to `records`.
    pub fn run(&mut self, run: &mut Run, input: &Shaded, output: &mut Assembly, records: &mut Vec<u32>) {
        let (program, plan) = (&run.pipeline.state.program, &run.pipeline.vertices);
        let (Some(stages), Some(evaluation)) = (&program.stages().tessellation, &plan.evaluation_kernel) else {
            return;
        };
        let (layout, mode, stride) = (&program.patches, stages.mode(), evaluation.key.output.stride());
        let control = stages.control.as_ref().zip(plan.control_kernel.as_ref()).map(|(shader, kernel)| {
            let build = |key: &_| tessellation::build_control(stages, shader, &program.vertex_output, layout, key);
            kernel.get(run.backend, "control", build)
        });
        let build = |key: &_| tessellation::build_evaluation(program.stages(), stages, layout, key);
        let evaluation = evaluation.get(run.backend, "evaluation", build);
        let points = stages.control.as_ref().map_or(input.assembly.arity, |shader| shader.control_points.len());
        // A shader may index as many control points as any patch can have.
        self.words.resize(15 * layout.words(points) + layout.words(MAX_PATCH_VERTICES as usize), 0);
        output.restart(tessellator::kind(mode));
        let total = input.assembly.primitive_count();
        for first in (0..total).step_by(16) {
            let count = (total - first).min(16);
            match control {
                Some(kernel) => self.control(run, kernel, input, first, count),
                None => self.pass_on(run, layout, input, first, count),
            }
            for lane in 0..count {
                let (patch, id) = (&self.words[lane * layout.words(points)..], input.assembly.tag(first + lane).id);
                self.mesh.update(mode, std::array::from_fn(|level| f32::from_bits(patch[PatchLayout::LEVELS][level])));
                let mesh = &self.mesh;
                if mesh.vertex_count == 0 {
                    continue;
                }
                make_room(records, mesh.coordinates[0].len() * stride);
                output.make_room(mesh.corners.len() / output.arity);
                let arguments = EvaluationArguments {
                    resources: run.resources(Stage::TessEvaluation),
                    patch: patch.as_ptr(),
                    coordinates: mesh.coordinates.each_ref().map(|axis| axis.as_ptr()),
                    records: records.spare_capacity_mut().as_mut_ptr().cast(),
                    count: mesh.vertex_count as u32,
                    vertices: points as u32,
                    primitive_id: id,
                };
                // SAFETY: the coordinates are padded to whole vectors, and the kernel writes every word of a record for
                // each into the room that was reserved.
                unsafe {
                    evaluation.run(&arguments, run.frame);
                    records.set_len(records.len() + mesh.vertex_count * stride);
                }
                output.corners.extend(mesh.corners.iter().map(|corner| output.vertex_count as u32 + corner));
                output.tags.resize(output.primitive_count(), Tag { id, flags: ALL_EDGES | STARTS, stream: 0 });
                output.vertex_count += mesh.vertex_count;
            }
        }
        run.pipeline.state.statistics.add(Statistic::EvaluationInvocations, output.vertex_count);
    }
}
