//! Runs a geometry shader (OpenGL 4.6 §11.3).

use smalti_ir::shader::{OutputTopology, Stage};
use smalti_jit::{Backend, Frame, Vector};

use super::assemble::{Assembly, Tag};
use crate::codegen::abi::GeometryArguments;
use crate::codegen::geometry;
use crate::{Pipeline, Topology};

pub struct GeometryShader<'a> {
    pub pipeline: &'a Pipeline,
    pub uniforms: &'a [u32],
    pub backend: Backend,
    pub frame: &'a mut Frame,
    /// Scratch for [`GeometryArguments::emitted`].
    pub emitted: &'a mut Vec<Vector>,
}

impl GeometryShader<'_> {
    /// Lists the primitives that `input` becomes in `output`, and appends their vertices to `records`.
    pub fn run(self, input: &Assembly, input_records: &[u32], output: &mut Assembly, records: &mut Vec<u32>) {
        let (state, stages) = (&self.pipeline.state, self.pipeline.state.program.stages());
        let (Some(shader), Some(kernel)) = (&stages.geometry, &self.pipeline.vertices.geometry_kernel) else { return };
        let (key, kernel) =
            (&kernel.key, kernel.get(self.backend, "geometry", |key| geometry::build(stages, shader, key)));
        let topology = match shader.properties.output_topology {
            OutputTopology::Points => Topology::Points,
            OutputTopology::LineStrip => Topology::LineStrip,
            OutputTopology::TriangleStrip => Topology::TriangleStrip,
        };
        output.restart(topology.kind());
        let (vertex_vectors, invocations) =
            (1 + key.output.words().len(), shader.properties.invocations.max(1) as usize);
        self.emitted.resize(1 + vertex_vectors * (shader.properties.max_vertices as usize + 1), Vector::default());
        let total = input.corners.len() / input.arity * invocations;
        for first in (0..total).step_by(16) {
            let run_of = |lane: usize| (first + lane).min(total - 1);
            let record_of =
                |lane, corner: usize| input.corners[run_of(lane) / invocations * input.arity + corner % input.arity];
            let arguments = GeometryArguments {
                resources: self.pipeline.resources[Stage::Geometry as usize].with_uniforms(self.uniforms),
                records: input_records.as_ptr(),
                corners: std::array::from_fn(|corner| {
                    std::array::from_fn(|lane| record_of(lane, corner) * 4 * key.input.stride() as u32)
                }),
                primitive_ids: std::array::from_fn(|lane| input.tag(run_of(lane) / invocations).id),
                invocations: std::array::from_fn(|lane| (run_of(lane) % invocations) as u32),
                emitted: self.emitted.as_mut_ptr().cast(),
            };
            // SAFETY: the corners name records that the vertex kernel wrote in the key's layout, and `emitted` has room
            // for as many vertices as the kernel lets a lane count.
            unsafe { kernel.run(&arguments, self.frame) };
            for lane in 0..(total - first).min(16) {
                let mut strip = 0;
                for vertex in self.emitted[1..].chunks_exact(vertex_vectors).take(self.emitted[0].0[lane] as usize) {
                    strip = if vertex[0].0[lane] == 0 { strip + 1 } else { 1 };
                    records.extend(vertex[1..].iter().map(|word| word.0[lane]));
                    records.resize(records.len().next_multiple_of(4), 0);
                    output.vertex_count += 1;
                    let Some(primitive) = topology.primitives_in(strip).checked_sub(1) else { continue };
                    let (corners, flags) = topology.primitive(primitive, strip, state.raster.provoking_first);
                    output.corners.extend(
                        corners[..output.arity].iter().map(|corner| output.vertex_count as u32 - strip + corner),
                    );
                    output.tags.push(Tag { id: arguments.primitive_ids[lane], flags });
                }
            }
        }
    }
}
