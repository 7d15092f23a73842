//! The varyings that transform feedback records (OpenGL 4.6 §11.1.2.1, GLSL 4.60 §4.4.2.1).

use smalti_ir::shader::Output;

use super::buffer_layout::{Rules, round_up};
use super::interface::{Feedback, FeedbackBuffer, FeedbackVarying};
use super::merge::StageUnits;
use super::varyings::outputs_of;
use super::{Global, LinkOptions};
use crate::diagnostic::{Result, fail_link};
use crate::hir::Storage;
use crate::limits::Limits;
use crate::types::Type;

/// An output, or a part of one.
#[derive(Clone)]
struct Captured {
    name: String,
    ty: Type,
    stream: u32,
    outputs: Vec<Output>,
}

/// `stage` is the last one before the rasterizer.
pub(super) fn link(stage: Option<&StageUnits>, options: &LinkOptions, limits: &Limits) -> Result<Feedback> {
    let mut recorder =
        Recorder { feedback: Feedback::default(), limits, components: limits.feedback_interleaved_components };
    match stage {
        Some(stage) if stage.layout.captures.is_some() => recorder.record_layouts(stage)?,
        _ if options.feedback_varyings.is_empty() => {}
        Some(stage) => recorder.record_names(stage, options)?,
        None => fail_link!("transform feedback needs a stage before the rasterizer"),
    }
    Ok(recorder.feedback)
}

/// Checks the limits at each step, so that long lists fail early.
struct Recorder<'l> {
    feedback: Feedback,
    limits: &'l Limits,
    /// The most that a vertex may take in one buffer.
    components: u32,
}

impl Recorder<'_> {
    /// A buffer, whose stride becomes at least `stride`.
    fn buffer(&mut self, index: u32, stride: u32) -> Result<&mut FeedbackBuffer> {
        let (buffers, limit) = (&mut self.feedback.buffers, self.components);
        if index >= self.limits.feedback_buffers {
            fail_link!("transform feedback uses more than the limit of {} buffers", self.limits.feedback_buffers);
        } else if stride > 4 * limit {
            fail_link!("a vertex takes more than the limit of {limit} components in feedback buffer {index}");
        }
        buffers.resize(buffers.len().max(index as usize + 1), FeedbackBuffer::default());
        let buffer = &mut buffers[index as usize];
        buffer.stride = buffer.stride.max(stride);
        Ok(buffer)
    }

    fn record(&mut self, Captured { name, ty, stream, outputs }: Captured, index: u32, offset: u32) -> Result<()> {
        let end = offset.saturating_add(4 * outputs.len() as u32);
        let buffer = self.buffer(index, end)?;
        if !buffer.words.is_empty() && buffer.stream != stream {
            fail_link!("`{name}` is not on the stream of the other varyings in feedback buffer {index}");
        } else if buffer.words.iter().any(|(_, taken)| (offset..end).contains(taken)) {
            fail_link!("`{name}` overlaps another varying in feedback buffer {index}");
        }
        buffer.words.extend(outputs.into_iter().zip((offset..end).step_by(4)));
        buffer.stream = stream;
        self.feedback.varyings.push(FeedbackVarying {
            name,
            ty: ty.innermost().clone(),
            size: ty.elements(),
            buffer: index,
            offset,
        });
        Ok(())
    }

    fn record_names(&mut self, stage: &StageUnits, options: &LinkOptions) -> Result<()> {
        if options.separate_feedback {
            self.components = self.limits.feedback_separate_components;
        }
        let (nameable, mut buffer) =
            (Vec::from_iter(outputs(stage).flat_map(|global| leaves(stage, global)).flatten()), 0);
        for name in &options.feedback_varyings {
            let offset = self.buffer(buffer, 0)?.stride;
            let skipped = name.strip_prefix("gl_SkipComponents").and_then(|count| count.parse().ok());
            let gap = skipped.filter(|count| (1..=4).contains(count)).or((name == "gl_NextBuffer").then_some(0));
            if let Some(size) = gap.filter(|_| !options.separate_feedback) {
                self.feedback.varyings.push(FeedbackVarying {
                    name: name.clone(),
                    ty: Type::Void,
                    size,
                    buffer,
                    offset,
                });
                self.buffer(buffer, offset + 4 * size)?;
                buffer += u32::from(size == 0);
                continue;
            }
            let Some(captured) = nameable.iter().find_map(|leaf| leaf.part_named(name)) else {
                fail_link!("the feedback varying `{name}` is not an output of the {} shader", stage.stage)
            };
            if self
                .feedback
                .buffers
                .iter()
                .flat_map(|buffer| &buffer.words)
                .any(|(word, _)| captured.outputs.contains(word))
            {
                fail_link!("the feedback varying `{name}` is listed more than once");
            }
            self.record(captured, buffer, offset)?;
            buffer += u32::from(options.separate_feedback);
        }
        Ok(())
    }

    fn record_layouts(&mut self, stage: &StageUnits) -> Result<()> {
        let mut placed = Vec::new();
        for global in outputs(stage) {
            let Some(first) = global.variable.decorations.xfb_offset else { continue };
            // Each element of an array of blocks goes to the next buffer.
            for (leaves, buffer) in leaves(stage, global).into_iter().zip(global.variable.decorations.xfb_buffer..) {
                let mut end = first;
                for leaf in leaves {
                    let offset = round_up(end, if leaf.ty.contains_wide() { 8 } else { 4 });
                    end = offset.saturating_add(4 * leaf.ty.words());
                    placed.push((buffer, offset, leaf));
                }
            }
        }
        placed.sort_by_key(|&(buffer, offset, _)| (buffer, offset));
        placed.into_iter().try_for_each(|(buffer, offset, leaf)| self.record(leaf, buffer, offset))?;
        for (declared, index) in stage.layout.xfb_strides.into_iter().zip(0..) {
            let has_double =
                self.feedback.varyings.iter().any(|varying| varying.buffer == index && varying.ty.contains_wide());
            let (alignment, needed) = (if has_double { 8 } else { 4 }, self.buffer(index, 0)?.stride);
            let stride = declared.unwrap_or(needed.next_multiple_of(alignment));
            if stride < needed || stride % alignment != 0 {
                fail_link!("the xfb_stride of buffer {index} must be a multiple of {alignment}, and at least {needed}");
            }
            self.buffer(index, stride)?;
        }
        Ok(())
    }
}

fn outputs<'s>(stage: &'s StageUnits) -> impl Iterator<Item = &'s Global> {
    stage.globals.iter().filter(|global| global.variable.storage == Storage::Output)
}

/// For each instance of its block, the parts of an output that can be named.
fn leaves(stage: &StageUnits, global: &Global) -> Vec<Vec<Captured>> {
    let (variable, outputs) = (&global.variable, outputs_of(stage, global));
    // A tessellation control shader's outputs are named for one vertex.
    let ty = if variable.block.is_some() { variable.ty.clone() } else { global.vertex_type(stage.stage) };
    let names = stage.api_names(global).into_iter().zip(outputs.chunks(ty.words() as usize));
    let instance = |(name, outputs): (String, &[Output])| {
        let mut leaves = Vec::new();
        Rules::WORDS.for_each_leaf(&name, &ty, 0, &mut |name, ty, word| {
            let outputs = outputs[word as usize..][..ty.words() as usize].into();
            leaves.push(Captured { name: name.into(), ty: ty.clone(), stream: variable.decorations.stream, outputs });
        });
        leaves
    };
    names.map(instance).collect()
}

impl Captured {
    /// All of it, or one of its elements, if that is called `wanted`.
    fn part_named(&self, wanted: &str) -> Option<Self> {
        match (wanted.strip_prefix(&self.name)?, &self.ty) {
            ("", _) => Some(self.clone()),
            (subscript, Type::Array(element, _)) => {
                let index = subscript.strip_prefix('[')?.strip_suffix(']')?.parse().ok()?;
                let outputs = self.outputs.chunks(element.words() as usize).nth(index)?.into();
                Some(Self { name: wanted.into(), ty: (**element).clone(), stream: self.stream, outputs })
            }
            _ => None,
        }
    }
}
