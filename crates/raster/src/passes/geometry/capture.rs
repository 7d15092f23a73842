//! Hands vertices back: to transform feedback buffers (OpenGL 4.6 §13.3), or to the caller.

use std::sync::atomic::Ordering::Relaxed;

use super::Primitive;
use super::assemble::Assembly;
use crate::pipeline::Pipeline;
use crate::pipeline::projection::WindowVertex;
use crate::state::{Capture, Feedback, FeedbackBuffer, Kind, Statistic, TracedPrimitive, TracedVertex};

/// `records` are the assembly's, before projection.
#[inline]
pub fn count_and_capture(pipeline: &Pipeline, assembly: &Assembly, records: &[u32]) {
    let (state, streams) = (&pipeline.state, 0..pipeline.vertices.streams);
    if !state.statistics.is_empty() {
        streams
            .clone()
            .for_each(|stream| state.statistics.add(Statistic::Generated(stream), of_stream(assembly, stream).count()));
    }
    if let Capture::Feedback(feedback) = &state.capture {
        streams.for_each(|stream| write_feedback(pipeline, feedback, stream, assembly, records));
    }
}

/// The corners of the primitives of one vertex stream.
fn of_stream(assembly: &Assembly, stream: u8) -> impl Iterator<Item = &[u32]> {
    let primitives = assembly.corners.chunks_exact(assembly.arity).enumerate();
    primitives.filter(move |&(primitive, _)| assembly.tag(primitive).stream == stream).map(|(_, corners)| corners)
}

fn write_feedback(pipeline: &Pipeline, feedback: &Feedback, stream: u8, assembly: &Assembly, records: &[u32]) {
    let buffer = |index: usize| feedback.buffers.get(index)?.as_ref().filter(|buffer| buffer.stream == stream);
    let buffers = (0..feedback.buffers.len()).filter_map(buffer);
    let Some(room) = buffers.filter_map(|buffer| buffer.range.available().checked_div(buffer.stride as usize)).min()
    else {
        return;
    };
    let (written, record_size) = (&feedback.vertices_written[usize::from(stream)], pipeline.vertices.layout.stride());
    let (first, total) = (written.load(Relaxed) as usize, of_stream(assembly, stream).count());
    let count = total.min(room.saturating_sub(first) / assembly.arity);
    for (&record, vertex) in of_stream(assembly, stream).take(count).flatten().zip(first..) {
        for (output, word) in feedback.outputs.iter().zip(&pipeline.vertices.captured) {
            let Some(FeedbackBuffer { range, stride, .. }) = buffer(output.buffer as usize) else { continue };
            let offset = vertex * *stride as usize + output.offset as usize;
            if offset + 4 <= range.available() {
                let value = word.map_or(0, |word| records[record as usize * record_size + word]);
                range.buffer.write(range.offset + offset, &value.to_ne_bytes());
            }
        }
    }
    written.fetch_add((count * assembly.arity) as u64, Relaxed);
    pipeline.state.statistics.add(Statistic::Written(stream), count);
    pipeline.state.statistics.add(Statistic::Overflowed(stream), total - count);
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
