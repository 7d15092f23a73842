//! The varyings that transform feedback records (OpenGL 4.6 §11.1.2.1, GLSL 4.60 §4.4.2.1).

use smalti_ir::shader::Output;

use super::buffer_layout::Rules;
use super::interface::{Feedback, FeedbackBuffer, FeedbackVarying};
use super::merge::StageUnits;
use super::varyings::outputs_of;
use super::{Global, LinkOptions};
use crate::diagnostic::{Result, fail_link};
use crate::hir::Storage;
use crate::limits::Limits;
use crate::types::Type;

/// An output, or a part of one.
struct Captured {
    name: String,
    ty: Type,
    stream: u32,
    outputs: Vec<Output>,
}

/// `stage` is the last one before the rasterizer.
pub(super) fn link(stage: Option<&StageUnits>, options: &LinkOptions, limits: &Limits) -> Result<Feedback> {
    let (feedback, limit) = match stage {
        Some(stage) if stage.layout.captures.is_some() => {
            (from_layouts(stage)?, limits.feedback_interleaved_components)
        }
        _ if options.feedback_varyings.is_empty() => return Ok(Feedback::default()),
        Some(stage) if options.separate_feedback => (from_names(stage, options)?, limits.feedback_separate_components),
        Some(stage) => (from_names(stage, options)?, limits.feedback_interleaved_components),
        None => fail_link!("transform feedback needs a stage before the rasterizer"),
    };
    if feedback.buffers.len() > limits.feedback_buffers as usize {
        fail_link!("transform feedback uses more than the limit of {} buffers", limits.feedback_buffers);
    } else if let Some(buffer) = feedback.buffers.iter().position(|buffer| buffer.stride > 4 * limit) {
        fail_link!("a vertex takes more than the limit of {limit} components in feedback buffer {buffer}");
    }
    Ok(feedback)
}

impl Feedback {
    fn buffer(&mut self, index: u32) -> &mut FeedbackBuffer {
        self.buffers.resize(self.buffers.len().max(index as usize + 1), FeedbackBuffer::default());
        &mut self.buffers[index as usize]
    }

    fn record(&mut self, Captured { name, ty, stream, outputs }: Captured, index: u32, offset: u32) -> Result<()> {
        let (buffer, end) = (self.buffer(index), offset.saturating_add(4 * outputs.len() as u32));
        if !buffer.words.is_empty() && buffer.stream != stream {
            fail_link!("`{name}` is not on the stream of the other varyings in feedback buffer {index}");
        } else if buffer.words.iter().any(|(_, taken)| (offset..end).contains(taken)) {
            fail_link!("`{name}` overlaps another varying in feedback buffer {index}");
        }
        buffer.words.extend(outputs.into_iter().zip((offset..end).step_by(4)));
        (buffer.stream, buffer.stride) = (stream, buffer.stride.max(end));
        self.varyings.push(FeedbackVarying {
            name,
            ty: ty.innermost().clone(),
            size: ty.elements(),
            buffer: index,
            offset,
        });
        Ok(())
    }
}

fn from_names(stage: &StageUnits, options: &LinkOptions) -> Result<Feedback> {
    let (mut feedback, mut buffer) = (Feedback::default(), 0);
    for name in &options.feedback_varyings {
        let offset = feedback.buffer(buffer).stride;
        let skipped = name.strip_prefix("gl_SkipComponents").and_then(|count| count.parse().ok());
        let gap = skipped.filter(|count| (1..=4).contains(count)).or((name == "gl_NextBuffer").then_some(0));
        if let Some(size) = gap.filter(|_| !options.separate_feedback) {
            feedback.varyings.push(FeedbackVarying { name: name.clone(), ty: Type::Void, size, buffer, offset });
            feedback.buffer(buffer).stride += 4 * size;
            buffer += u32::from(size == 0);
            continue;
        }
        let Some(captured) = outputs(stage).find_map(|global| find(stage, global, name)) else {
            fail_link!("the feedback varying `{name}` is not an output of the {} shader", stage.stage)
        };
        if feedback.buffers.iter().flat_map(|buffer| &buffer.words).any(|(word, _)| captured.outputs.contains(word)) {
            fail_link!("the feedback varying `{name}` is listed more than once");
        }
        feedback.record(captured, buffer, offset)?;
        buffer += u32::from(options.separate_feedback);
    }
    Ok(feedback)
}

fn from_layouts(stage: &StageUnits) -> Result<Feedback> {
    let mut placed = Vec::new();
    for global in outputs(stage) {
        let Some(first) = global.variable.decorations.xfb_offset else { continue };
        // Each element of an array of blocks goes to the next buffer.
        for (leaves, buffer) in leaves(stage, global).into_iter().zip(global.variable.decorations.xfb_buffer..) {
            let mut end = first;
            for leaf in leaves {
                let offset = end.next_multiple_of(if leaf.ty.contains_double() { 8 } else { 4 });
                end = offset + 4 * leaf.ty.words();
                placed.push((buffer, offset, leaf));
            }
        }
    }
    placed.sort_by_key(|&(buffer, offset, _)| (buffer, offset));
    let mut feedback = Feedback::default();
    placed.into_iter().try_for_each(|(buffer, offset, leaf)| feedback.record(leaf, buffer, offset))?;
    for (declared, index) in stage.layout.xfb_strides.into_iter().zip(0..) {
        let has_double =
            feedback.varyings.iter().any(|varying| varying.buffer == index && varying.ty.contains_double());
        let (alignment, needed) = (if has_double { 8 } else { 4 }, feedback.buffer(index).stride);
        let stride = declared.unwrap_or(needed.next_multiple_of(alignment));
        if stride < needed || stride % alignment != 0 {
            fail_link!("the xfb_stride of buffer {index} must be a multiple of {alignment}, and at least {needed}");
        }
        feedback.buffer(index).stride = stride;
    }
    Ok(feedback)
}

fn outputs<'s>(stage: &'s StageUnits) -> impl Iterator<Item = &'s Global> {
    stage.globals.iter().filter(|global| global.variable.storage == Storage::Output)
}

/// For each instance of its block, the parts of an output that can be named.
fn leaves(stage: &StageUnits, global: &Global) -> Vec<Vec<Captured>> {
    let (variable, outputs) = (&global.variable, outputs_of(stage, global));
    let names = stage.api_names(global).into_iter().zip(outputs.chunks(variable.ty.words() as usize));
    let instance = |(name, outputs): (String, &[Output])| {
        let mut leaves = Vec::new();
        Rules::WORDS.for_each_leaf(&name, &variable.ty, 0, &mut |name, ty, word| {
            let outputs = outputs[word as usize..][..ty.words() as usize].into();
            leaves.push(Captured { name: name.into(), ty: ty.clone(), stream: variable.decorations.stream, outputs });
        });
        leaves
    };
    names.map(instance).collect()
}

/// The part of an output, or the element of one, that is called `wanted`.
fn find(stage: &StageUnits, global: &Global, wanted: &str) -> Option<Captured> {
    if !wanted.contains(&*global.variable.name) {
        return None;
    }
    leaves(stage, global).into_iter().flatten().find_map(|leaf| match (wanted.strip_prefix(&leaf.name)?, &leaf.ty) {
        ("", _) => Some(leaf),
        (subscript, Type::Array(element, _)) => {
            let index = subscript.strip_prefix('[')?.strip_suffix(']')?.parse().ok()?;
            let outputs = leaf.outputs.chunks(element.words() as usize).nth(index)?.into();
            Some(Captured { name: wanted.into(), ty: (**element).clone(), outputs, ..leaf })
        }
        _ => None,
    })
}
