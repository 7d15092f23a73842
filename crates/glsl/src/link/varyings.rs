//! Matches each stage's inputs with the outputs of the stage before (GLSL 3.30 §4.3.4, §4.3.7).

use smalti_ir::shader::Output;

use super::interface::StageInput;
use super::merge::{StageUnits, same_members};
use super::{Binding, Global, Linking};
use crate::builtins::variables::{FixedVarying, Role};
use crate::diagnostic::{Result, fail_link};
use crate::dialect::Stage;
use crate::hir::{Block, Interpolation, Storage};
use crate::limits::Limits;
use crate::types::Type;

pub(super) fn link(stages: &mut [Linking], limits: &Limits) -> Result<()> {
    for index in 0..stages.len() {
        let (earlier, rest) = stages.split_at_mut(index);
        let (producer, stage) = (earlier.last().map(|stage| &stage.merged), &mut rest[0]);
        if stage.merged.stage != Stage::Vertex {
            producer.map_or(Ok(()), |producer| check_blocks(producer, &stage.merged))?;
            bind_inputs(producer, stage, limits)?;
        }
        if stage.merged.stage != Stage::Fragment {
            bind_outputs(stage, limits)?;
        }
    }
    Ok(())
}

/// The output that carries each scalar of `wanted`, which is one of the stage's outputs.
pub(super) fn outputs_of(stage: &StageUnits, wanted: &Global) -> Vec<Output> {
    let components = 0..wanted.full_type().components();
    if let Some(Role::Output(output)) = wanted.variable.builtin {
        return components.map(|component| output(component as u8)).collect();
    }
    let before = stage.globals.iter().take_while(|global| !std::ptr::eq(*global, wanted));
    let declared =
        before.filter(|global| global.variable.storage == Storage::Output && global.variable.builtin.is_none());
    let first = declared.fold(FixedVarying::END, |first, global| first.saturating_add(global.full_type().components()));
    components.map(|component| Output::Varying(first.saturating_add(component))).collect()
}

/// The binding of an output whose scalars go to `outputs`. Elements that no index reaches are left out.
pub(super) fn output_binding(global: &Global, outputs: impl IntoIterator<Item = Output>) -> Binding {
    let variable = &global.variable;
    let written = match &variable.ty {
        _ if !variable.usage.written => 0,
        Type::Array(element, _) if variable.builtin.is_some() && variable.usage.whole_uses == 0 => {
            variable.usage.extent * element.components()
        }
        _ => u32::MAX,
    };
    Binding::Outputs(outputs.into_iter().zip(0..).map(|(output, index)| (index < written).then_some(output)).collect())
}

fn bind_outputs(stage: &mut Linking, limits: &Limits) -> Result<()> {
    let mut components = 0u32;
    for (global, binding) in stage.merged.globals.iter().zip(&mut stage.bindings) {
        if global.active && global.variable.storage == Storage::Output {
            components = components.saturating_add(global.full_type().components());
            *binding = output_binding(global, outputs_of(&stage.merged, global));
        }
    }
    let total = u64::from(components) * u64::from(stage.merged.layout.max_vertices.unwrap_or(0));
    // The limit is a promise, not a need: only what would take unreasonable memory is refused.
    if total > 16 * u64::from(limits.geometry_total_output_components) {
        fail_link!(
            "the geometry shader can emit {total} components, and the limit is {}",
            limits.geometry_total_output_components
        );
    }
    Ok(())
}

/// The type that an input has for one vertex.
fn vertex_type(stage: Stage, input: &Global) -> Type {
    match input.full_type() {
        Type::Array(element, _) if stage == Stage::Geometry => (*element).clone(),
        ty => ty,
    }
}

fn bind_inputs(producer: Option<&StageUnits>, consumer: &mut Linking, limits: &Limits) -> Result<()> {
    let stage = consumer.merged.stage;
    let (mut inputs, mut counted) = (Vec::new(), 0);
    for (global, binding) in consumer.globals_mut(Storage::Input) {
        let (variable, ty) = (&global.variable, vertex_type(stage, global));
        let mut decorations = variable.decorations;
        let sources: Vec<Option<Output>> = match (variable.builtin, producer) {
            (Some(Role::Output(output)), _) => {
                if let Some(producer) = producer.filter(|_| stage == Stage::Fragment) {
                    decorations.interpolation = color_interpolation(producer, global)?;
                }
                (0..ty.components()).map(|component| Some(output(component as u8))).collect()
            }
            (Some(_), _) => continue,
            (None, None) => vec![None; ty.components() as usize],
            (None, Some(producer)) => match matching_output(producer, stage, global, &ty)? {
                Some(output) => outputs_of(producer, output).into_iter().map(Some).collect(),
                None => continue,
            },
        };
        if !global.active {
            continue;
        }
        let first = inputs.len() as u32;
        *binding = Binding::Inputs((first..first + ty.components()).collect());
        let (interpolation, sampling) = (decorations.interpolation, decorations.sampling);
        inputs.extend(sources.into_iter().map(|source| StageInput { source, interpolation, sampling }));
        counted += if variable.builtin.is_none() { ty.components() } else { 0 };
        let limit = limits.stages[stage as usize].input_components;
        if counted > limit {
            fail_link!("the {stage} shader reads more than the limit of {limit} varying components");
        }
    }
    consumer.inputs = inputs;
    Ok(())
}

/// The output that feeds `input`, whose type for one vertex is `ty`.
fn matching_output<'p>(
    producer: &'p StageUnits,
    stage: Stage,
    input: &Global,
    ty: &Type,
) -> Result<Option<&'p Global>> {
    let (name, before) = (&input.link_name, producer.stage);
    let Some(output) = producer.find(Storage::Output, name) else {
        if input.active {
            fail_link!("the {stage} shader reads `{name}`, which is not an output of the {before} shader");
        }
        return Ok(None);
    };
    let (ours, theirs) = (input.variable.decorations, output.variable.decorations);
    if output.full_type() != *ty {
        fail_link!("`{name}` is a `{}` in the {before} shader, but a `{ty}` in the {stage} shader", output.full_type());
    } else if ours.interpolation.unwrap_or(Interpolation::Smooth)
        != theirs.interpolation.unwrap_or(Interpolation::Smooth)
    {
        fail_link!("`{name}` has different interpolation qualifiers in the {before} and {stage} shaders");
    } else if input.active && !output.variable.usage.written && producer.version() <= 120 {
        fail_link!("the {stage} shader reads `{name}`, which the {before} shader never writes");
    } else if ours.invariant != theirs.invariant && !producer.units.iter().any(|unit| unit.all_invariant) {
        fail_link!("`{name}` is invariant in only one of the {before} and {stage} shaders");
    }
    Ok(Some(output))
}

/// The interpolation of a built-in fragment input. For colours, GLSL 3.30 §4.3.7 wants both stages to agree.
fn color_interpolation(producer: &StageUnits, input: &Global) -> Result<Option<Interpolation>> {
    let (name, interpolation) = (&input.variable.name, input.variable.decorations.interpolation);
    for face in ["Front", "Back"].into_iter().filter(|_| name.ends_with("Color")) {
        let output = producer.find(Storage::Output, &name.replacen("gl_", &format!("gl_{face}"), 1));
        let given = output
            .filter(|output| output.variable.usage.written)
            .map(|output| output.variable.decorations.interpolation);
        if input.variable.usage.used && given.is_some_and(|given| given != interpolation) {
            fail_link!(
                "`{name}` and the {} shader's output for it have different interpolation qualifiers",
                producer.stage
            );
        }
    }
    Ok(interpolation)
}

fn check_blocks(producer: &StageUnits, consumer: &StageUnits) -> Result<()> {
    let length = |block: &Block| block.instances.and_then(|array| array.length);
    for input in consumer.blocks.iter().filter(|block| block.storage == Storage::Input) {
        let Some(output) = producer.find_block(Storage::Output, &input.name) else { continue };
        let same_size = length(output) == length(input).filter(|_| consumer.stage != Stage::Geometry);
        let members = consumer.members(input);
        // A shader that uses none of gl_PerVertex need not repeat its redeclaration.
        let matches = if input.implicit {
            members.iter().all(|member| !member.usage.used)
        } else {
            same_size && same_members(&producer.members(output), &members)
        };
        if !matches {
            fail_link!(
                "the {} and {} shaders declare the block `{}` differently",
                producer.stage,
                consumer.stage,
                input.name
            );
        }
    }
    Ok(())
}
