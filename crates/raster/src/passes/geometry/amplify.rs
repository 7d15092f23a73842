//! Runs a geometry shader (OpenGL 4.6 §11.3).

use smalti_ir::shader::{OutputTopology, Stage};
use smalti_jit::Vector;

use super::assemble::{Assembly, Tag};
use super::{Run, Shaded};
use crate::codegen::abi::GeometryArguments;
use crate::codegen::geometry;
use crate::machine::incidents::make_room;
use crate::state::{Statistic, Topology};

/// Lists the primitives that `input` becomes in `output`, and appends their vertices to `records`.
/// `emitted` is scratch for [`GeometryArguments::emitted`].
pub fn run(run: &mut Run, emitted: &mut Vec<Vector>, input: &Shaded, output: &mut Assembly, records: &mut Vec<u32>) {
    let (state, stages) = (&run.pipeline.state, run.pipeline.state.program.stages());
    let (Some(shader), Some(kernel)) = (&stages.geometry, &run.pipeline.vertices.geometry_kernel) else { return };
    let (key, kernel) = (&kernel.key, kernel.get(run.backend, "geometry", |key| geometry::build(stages, shader, key)));
    let topology = match shader.properties.output_topology {
        OutputTopology::Points => Topology::Points,
        OutputTopology::LineStrip => Topology::LineStrip,
        OutputTopology::TriangleStrip => Topology::TriangleStrip,
    };
    output.restart(topology.kind());
    let (vertex_vectors, invocations) = (1 + key.output.words().len(), shader.properties.invocations.max(1) as usize);
    emitted.resize(1 + vertex_vectors * (shader.properties.max_vertices as usize + 1), Vector::default());
    let (assembly, total) = (&input.assembly, input.assembly.primitive_count() * invocations);
    for first in (0..total).step_by(16) {
        let (run_of, count) = (|lane: usize| (first + lane).min(total - 1), (total - first).min(16));
        let record_of = |lane, corner: usize| {
            assembly.corners[run_of(lane) / invocations * assembly.arity + corner % assembly.arity]
        };
        let arguments = GeometryArguments {
            resources: run.resources(Stage::Geometry),
            records: input.records.as_ptr(),
            corners: std::array::from_fn(|corner| {
                std::array::from_fn(|lane| record_of(lane, corner) * 4 * key.input.stride() as u32)
            }),
            primitive_ids: std::array::from_fn(|lane| assembly.tag(run_of(lane) / invocations).id),
            invocations: std::array::from_fn(|lane| (run_of(lane) % invocations) as u32),
            count: count as u32,
            emitted: emitted.as_mut_ptr().cast(),
        };
        // SAFETY: the corners name records that the stage before wrote in the key's layout, and `emitted` has room for
        // as many vertices as the kernel lets a lane count.
        unsafe { kernel.run(&arguments, run.frame) };
        for lane in 0..count {
            let (mut strip, vertices) = (0, emitted[0].0[lane] as usize);
            make_room(records, vertices * key.output.stride());
            output.make_room(vertices);
            for vertex in emitted[1..].chunks_exact(vertex_vectors).take(vertices) {
                let (starts_strip, stream) = (vertex[0].0[lane] & 1 == 1, (vertex[0].0[lane] >> 1) as u8);
                strip = if starts_strip { 1 } else { strip + 1 };
                records.extend(vertex[1..].iter().map(|word| word.0[lane]));
                records.resize(records.len().next_multiple_of(4), 0);
                output.vertex_count += 1;
                let Some(primitive) = topology.primitives_in(strip).checked_sub(1) else { continue };
                let (corners, flags) = topology.primitive(primitive, strip, state.raster.provoking_first);
                let first_vertex = output.vertex_count as u32 - strip;
                output.corners.extend(corners[..output.arity].iter().map(|corner| first_vertex + corner));
                output.tags.push(Tag { id: arguments.primitive_ids[lane], flags, stream });
            }
        }
    }
    state.statistics.add(Statistic::GeometryInvocations, total);
    state.statistics.add(Statistic::GeometryPrimitives, output.primitive_count());
}
