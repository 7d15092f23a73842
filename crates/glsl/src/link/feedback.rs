//! The varyings that transform feedback records (OpenGL 4.6 §11.1.2.1).

use smalti_ir::shader::Output;

use super::LinkOptions;
use super::interface::Feedback;
use super::merge::StageUnits;
use super::uniforms::for_each_leaf;
use super::varyings::outputs_of;
use crate::diagnostic::{Result, fail_link};
use crate::hir::Storage;
use crate::limits::Limits;
use crate::types::Type;

/// `stage` is the last one before the rasterizer.
pub(super) fn link(stage: Option<&StageUnits>, options: &LinkOptions, limits: &Limits) -> Result<Feedback> {
    let mut feedback = Feedback::default();
    for name in &options.feedback_varyings {
        let Some(stage) = stage else { fail_link!("transform feedback needs a vertex or geometry shader") };
        let Some((ty, outputs)) = find(stage, name) else {
            fail_link!("the feedback varying `{name}` is not an output of the {} shader", stage.stage)
        };
        if feedback.buffers.iter().flatten().any(|recorded| outputs.contains(recorded)) {
            fail_link!("the feedback varying `{name}` is listed more than once");
        }
        match feedback.buffers.first_mut() {
            Some(buffer) if !options.separate_feedback => buffer.extend(outputs),
            _ => feedback.buffers.push(outputs),
        }
        let limit = if options.separate_feedback {
            limits.feedback_separate_components
        } else {
            limits.feedback_interleaved_components
        };
        if feedback.buffers.iter().any(|buffer| buffer.len() > limit as usize) {
            fail_link!("with `{name}`, a feedback buffer takes more than the limit of {limit} components");
        }
        feedback.varyings.push((name.clone(), ty));
    }
    Ok(feedback)
}

/// The type and outputs of a variable, member or array element.
fn find(stage: &StageUnits, wanted: &str) -> Option<(Type, Vec<Output>)> {
    let element = wanted.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let element = element.and_then(|(array, index)| Some((array, index.parse::<u32>().ok()?)));
    let mut found = None;
    for global in stage.globals.iter().filter(|global| global.variable.storage == Storage::Output) {
        let variable = &global.variable;
        let block = variable.block.map(|block| &stage.blocks[block.0]).filter(|block| block.instance_name.is_some());
        let names: Vec<String> = match (block, global.instances) {
            (Some(block), Some(count)) => {
                (0..count).map(|index| format!("{}[{index}].{}", block.name, variable.name)).collect()
            }
            (Some(_), None) => vec![global.link_name.to_string()],
            (None, _) => vec![variable.name.to_string()],
        };
        for (name, instance) in names.iter().zip(0..).filter(|(name, _)| wanted.starts_with(*name)) {
            for_each_leaf(name, &variable.ty, instance * variable.ty.components(), None, &mut |leaf, ty, offset| {
                let (ty, offset) = match (ty, element) {
                    _ if leaf == wanted => (ty, offset),
                    (Type::Array(ty, Some(length)), Some((array, index))) if leaf == array && index < *length => {
                        (&**ty, offset + index * ty.components())
                    }
                    _ => return,
                };
                found = Some((
                    ty.clone(),
                    outputs_of(stage, global)[offset as usize..][..ty.components() as usize].to_vec(),
                ));
            });
        }
    }
    found
}
