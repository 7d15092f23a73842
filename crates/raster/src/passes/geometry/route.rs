//! Sorts primitives out by what their shader wrote: the vertex stream, cull distances and the viewport index
//! (OpenGL 4.6 §11.3.4.3, §13.7 and §13.8.1). Draws whose shaders write none of these do not come here.

use super::assemble::Assembly;
use crate::machine::incidents::append;
use crate::pipeline::Pipeline;

/// Primitives, and the records of their vertices.
type Input<'a> = (&'a Assembly, &'a [u32]);

/// The viewport that a primitive is drawn in, unless it is not drawn.
fn viewport_of(pipeline: &Pipeline, (assembly, records): Input, primitive: usize) -> Option<usize> {
    let plan = &pipeline.vertices;
    let corners = &assembly.corners[primitive * assembly.arity..][..assembly.arity];
    let read = |corner: u32, word: usize| records[corner as usize * plan.layout.stride() + word];
    let is_culled = |&word: &usize| corners.iter().all(|&corner| f32::from_bits(read(corner, word)) < 0.0);
    if assembly.tag(primitive).stream != 0 || plan.cull_distances.iter().any(is_culled) {
        return None;
    }
    let provoking = corners[if pipeline.state.raster.provoking_first { 0 } else { corners.len() - 1 }];
    let index = plan.viewport_index.map_or(0, |word| read(provoking, word) as usize);
    // An index that does not exist is left undefined.
    Some(if index <= pipeline.other_viewports.len() { index } else { 0 })
}

/// Lists the next run of primitives that share a viewport in `output`, from number `next` on, and appends copies of
/// their vertices to `records`. Gives the viewport, unless no primitive is left.
pub fn next_run(
    pipeline: &Pipeline,
    input @ (assembly, shaded): Input,
    next: &mut usize,
    output: &mut Assembly,
    records: &mut Vec<u32>,
) -> Option<usize> {
    let (stride, mut shared) = (pipeline.vertices.layout.stride(), None);
    output.restart(assembly.kind);
    output.takes_edge_flags = assembly.takes_edge_flags;
    while *next < assembly.primitive_count() {
        if let Some(viewport) = viewport_of(pipeline, input, *next) {
            if *shared.get_or_insert(viewport) != viewport {
                break;
            }
            output.make_room(1);
            for &corner in &assembly.corners[*next * assembly.arity..][..assembly.arity] {
                append(records, &shaded[corner as usize * stride..][..stride]);
                output.corners.push(output.corners.len() as u32);
            }
            output.tags.push(assembly.tag(*next));
        }
        *next += 1;
    }
    output.vertex_count = output.corners.len();
    shared
}
