//! Hands vertices back: to transform feedback buffers (OpenGL 4.6 §13.3), or to the caller.

use std::borrow::Cow;
use std::sync::atomic::Ordering::Relaxed;

use super::assemble::Assembly;
use super::{Chunk, Primitive};
use crate::pipeline::Pipeline;
use crate::pipeline::projection::WindowVertex;
use crate::state::{Capture, Feedback, FeedbackBuffer, Kind, Statistic, TracedOutputs, TracedPrimitive, TracedVertex};

const RUN: usize = 128;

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
    let corners = match assembly.tags.is_empty() {
        true => Cow::Borrowed(&assembly.corners[..if stream == 0 { assembly.corners.len() } else { 0 }]),
        false => of_stream(assembly, stream).flatten().copied().collect(),
    };
    let (first, total) = (written.load(Relaxed) as usize, corners.len() / assembly.arity);
    let count = total.min(room.saturating_sub(first) / assembly.arity);
    // A word at a time for a run of vertices that stays in the cache, which leaves nothing to decide in the inner loop.
    for (corners, first) in corners[..count * assembly.arity].chunks(RUN).zip((first..).step_by(RUN)) {
        for (output, word) in feedback.outputs.iter().zip(&pipeline.vertices.captured) {
            let Some(FeedbackBuffer { range, stride, .. }) = buffer(output.buffer as usize) else { continue };
            let (start, stride) = (first * *stride as usize + output.offset as usize, *stride as usize);
            let fitting = range.available().checked_sub(start + 4).map_or(0, |rest| rest / stride.max(1) + 1);
            let value = |&record: &u32| word.map_or(0, |word| records[record as usize * record_size + word]);
            range.buffer.write_words(
                range.offset + start,
                stride,
                corners[..corners.len().min(fitting)].iter().map(value),
            );
        }
    }
    written.fetch_add((count * assembly.arity) as u64, Relaxed);
    pipeline.state.statistics.add(Statistic::Written(stream), count);
    pipeline.state.statistics.add(Statistic::Overflowed(stream), total - count);
}

/// Reports the primitives of a chunk whose pipeline traces. It `goes_on` if it is not the start of its strip.
#[inline]
pub fn trace(pipeline: &Pipeline, chunk: &Chunk, goes_on: bool, mut report: impl FnMut(TracedPrimitive)) {
    let outputs =
        |record: u32| TracedOutputs { record: &chunk.records[record as usize..], words: &pipeline.vertices.captured };
    let vertex = |record: u32| {
        let WindowVertex { x, y, z, inverse_w } = WindowVertex::read(&chunk.records, record);
        TracedVertex { position: [x as f32 / 256.0, y as f32 / 256.0, z, inverse_w.recip()], outputs: outputs(record) }
    };
    for &Primitive { vertices: [first, second, last], provoking, kind, is_front, .. } in &chunk.primitives {
        let [second, third] = match kind {
            Kind::Triangle if is_front == pipeline.state.raster.front_is_counter_clockwise => [second, last],
            Kind::Triangle => [last, second],
            _ => [second; 2],
        };
        report(TracedPrimitive {
            vertices: &[vertex(first), vertex(second), vertex(third)][..=kind as usize],
            flat_outputs: outputs(provoking),
            front_facing: is_front,
            starts_strip: kind == Kind::Line && last == 0 && !goes_on,
        });
    }
}
