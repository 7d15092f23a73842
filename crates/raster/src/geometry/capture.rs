//! Hands vertices back: to transform feedback buffers (OpenGL 4.6 §13.3), or to the caller.

use std::sync::atomic::Ordering::Relaxed;

use super::assemble::Assembly;
use super::{Kind, Primitive, WindowVertex};
use crate::{Capture, Feedback, Pipeline, TracedPrimitive, TracedVertex};

/// `records` are the assembly's, before projection.
#[inline]
pub fn count_and_capture(pipeline: &Pipeline, assembly: &Assembly, records: &[u32]) {
    if let Some(counter) = &pipeline.state.primitives_generated {
        counter.fetch_add((assembly.corners.len() / assembly.arity) as u64, Relaxed);
    }
    if let Capture::Feedback(feedback) = &pipeline.state.capture {
        write_feedback(pipeline, feedback, assembly, records);
    }
}

fn write_feedback(pipeline: &Pipeline, feedback: &Feedback, assembly: &Assembly, records: &[u32]) {
    let room = feedback.buffers.iter().filter_map(|(range, stride)| range.available().checked_div(*stride as usize));
    let (first, record_size) = (feedback.vertices_written.load(Relaxed) as usize, pipeline.vertices.layout.stride());
    let count = room.min().unwrap_or(usize::MAX).saturating_sub(first).min(assembly.corners.len()) / assembly.arity;
    for (&record, vertex) in assembly.corners[..count * assembly.arity].iter().zip(first..) {
        for (output, word) in feedback.outputs.iter().zip(&pipeline.vertices.captured) {
            let Some((range, stride)) = feedback.buffers.get(output.buffer as usize) else { continue };
            let offset = vertex * *stride as usize + output.offset as usize;
            if offset + 4 <= range.available() {
                let value = word.map_or(0, |word| records[record as usize * record_size + word]);
                range.buffer.write(range.offset + offset, &value.to_ne_bytes());
            }
        }
    }
    feedback.vertices_written.fetch_add((count * assembly.arity) as u64, Relaxed);
    if let Some(counter) = &feedback.primitives_written {
        counter.fetch_add(count as u64, Relaxed);
    }
}

pub fn trace(
    pipeline: &Pipeline,
    records: &[u32],
    primitives: impl Iterator<Item = Primitive>,
) -> impl Iterator<Item = TracedPrimitive> {
    let outputs = move |record: u32| {
        let value = |word: &Option<usize>| word.map_or(0.0, |word| f32::from_bits(records[record as usize + word]));
        pipeline.vertices.captured.iter().map(value).collect()
    };
    primitives.map(move |primitive| {
        let vertex = |&record: &u32| {
            let WindowVertex { x, y, z, inverse_w } = WindowVertex::read(records, record);
            TracedVertex {
                position: [x as f32 / 256.0, y as f32 / 256.0, z, inverse_w.recip()],
                outputs: outputs(record),
            }
        };
        let mut vertices: Vec<_> = primitive.vertices[..=primitive.kind as usize].iter().map(vertex).collect();
        if primitive.kind == Kind::Triangle && primitive.is_front != pipeline.state.raster.front_is_counter_clockwise {
            vertices.swap(1, 2);
        }
        let starts_strip = primitive.kind == Kind::Line && primitive.vertices[2] == 0;
        TracedPrimitive {
            vertices,
            flat_outputs: outputs(primitive.provoking),
            front_facing: primitive.is_front,
            starts_strip,
        }
    })
}
