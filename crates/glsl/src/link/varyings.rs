//! Matches each stage's inputs with the outputs of the stage before (OpenGL 4.6 §7.4.1, GLSL 4.60 §4.3.4).

use std::sync::Arc;

use smalti_ir::shader::{Output, Shader};

use super::interface::{LinkedStage, StageInput};
use super::merge::{StageUnits, same_members};
use super::slots::{self, Occupancy};
use super::{Binding, Global, Linking};
use crate::builtins::variables::{FixedVarying, Role};
use crate::diagnostic::{Result, fail_link};
use crate::dialect::{Gate, Stage, feature};
use crate::hir::{Block, Decorations, Interpolation, Sampling, Storage, Variable};
use crate::limits::Limits;
use crate::types::Type;

/// Varyings with a location are numbered from here by it, and so are the same in every program.
const LOCATED: u32 = 1 << 30;
/// Per-patch varyings have locations of their own.
const PER_PATCH: u32 = 1 << 29;

/// An input or output that the shader declared, as the stage next to it sees it.
pub(super) struct Port {
    name: Arc<str>,
    /// For one vertex.
    ty: Type,
    decorations: Decorations,
    is_written: bool,
    /// What carries each word; for an input, if it has a location.
    words: Vec<Output>,
    /// The number of an active input's first word.
    first_input: Option<u32>,
    /// Why nothing feeds an input, if that is an error once it proves to be live.
    fault: Option<String>,
}

impl Port {
    fn new(stage: &StageUnits, global: &Global) -> Self {
        let variable = &global.variable;
        Self {
            name: global.link_name.clone(),
            ty: global.vertex_type(stage.stage),
            decorations: variable.decorations,
            is_written: variable.usage.written,
            words: outputs_of(stage, global),
            first_input: None,
            fault: None,
        }
    }

    /// The one of `outputs` that feeds this input: by location where both have one, and otherwise by name.
    fn source<'p>(&self, outputs: &'p [Port]) -> Option<&'p Port> {
        let has_location = |port: &Port| port.decorations.location.is_some();
        let by_name = |output: &&Port| output.name == self.name && !(has_location(self) && has_location(output));
        let by_location = |output: &&Port| has_location(self) && output.words[0] == self.words[0];
        outputs.iter().find(by_name).or_else(|| outputs.iter().find(by_location))
    }
}

pub(super) fn link(stages: &mut [Linking], separable: bool, limits: &Limits) -> Result<()> {
    for index in 0..stages.len() {
        let (earlier, rest) = stages.split_at_mut(index);
        let (producer, stage) = (earlier.last(), &mut rest[0]);
        if !matches!(stage.merged.stage, Stage::Vertex | Stage::Compute) {
            check_locations(&stage.merged, Storage::Input, limits)?;
            if let Some(producer) = producer {
                check_blocks(&producer.merged, &stage.merged, separable)?;
                check_builtin_invariance(&producer.merged, &stage.merged)?;
            }
            bind_inputs(producer, stage)?;
        }
        if !matches!(stage.merged.stage, Stage::Fragment | Stage::Compute) {
            check_locations(&stage.merged, Storage::Output, limits)?;
            bind_outputs(stage, limits)?;
        }
    }
    Ok(())
}

/// `4 * location + component` for each word of one vertex's part of a variable that is at `location`.
fn located_words(stage: &StageUnits, global: &Global, location: u32) -> Vec<u32> {
    let (first, mut numbers) = (4 * location + global.variable.decorations.component.unwrap_or(0), Vec::new());
    match global.variable.block {
        Some(block) => {
            let stride: u32 = stage.members(&stage.blocks[block.0]).iter().map(|member| slots::count(&member.ty)).sum();
            let instances = global.vertex_type(stage.stage).words() / global.variable.ty.words();
            (0..instances)
                .for_each(|index| slots::words(&global.variable.ty, first + 4 * index * stride, &mut numbers));
        }
        None => slots::words(&global.vertex_type(stage.stage), first, &mut numbers),
    }
    numbers
}

fn check_locations(stage: &StageUnits, storage: Storage, limits: &Limits) -> Result<()> {
    let (own, mut taken) = (&limits.stages[stage.stage as usize], [Occupancy::default(), Occupancy::default()]);
    for global in stage.globals.iter().filter(|global| global.variable.storage == storage) {
        let (variable, Decorations { location: Some(location), patch, .. }) =
            (&global.variable, global.variable.decorations)
        else {
            continue;
        };
        let components = if storage == Storage::Input { own.input_components } else { own.output_components };
        let limit = if patch { limits.patch_components } else { components } / 4;
        let words = located_words(stage, global, location.min(limit));
        if words.iter().any(|&word| word / 4 >= limit) {
            fail_link!(
                "the {storage} `{}` at location {location} is beyond the limit of {limit} locations",
                variable.name
            );
        }
        taken[usize::from(patch)].take(variable, &words, false)?;
    }
    Ok(())
}

/// The output that carries each word of one vertex's part of `wanted`, which is one of the stage's globals.
pub(super) fn outputs_of(stage: &StageUnits, wanted: &Global) -> Vec<Output> {
    let (words, decorations) = (0..wanted.vertex_type(stage.stage).words(), wanted.variable.decorations);
    if let Some(Role::Output(output)) = wanted.variable.builtin {
        return words.map(|word| output(word as u8)).collect();
    } else if let Some(location) = decorations.location {
        let base = LOCATED + u32::from(decorations.patch) * PER_PATCH;
        return located_words(stage, wanted, location).into_iter().map(|word| Output::Varying(base + word)).collect();
    }
    let before = stage.globals.iter().take_while(|global| !std::ptr::eq(*global, wanted));
    let declared =
        before.filter(|global| global.variable.storage == Storage::Output && global.variable.builtin.is_none());
    let first = declared.fold(FixedVarying::END, |first, global| first + global.words());
    words.map(|word| Output::Varying(first + word)).collect()
}

/// The binding of an output whose words go to `outputs`. Elements that no index reaches are left out.
pub(super) fn output_binding(global: &Global, outputs: impl IntoIterator<Item = Output>) -> Binding {
    let variable = &global.variable;
    let written = match &variable.ty {
        _ if !variable.usage.written => 0,
        Type::Array(element, _) if variable.builtin.is_some() && variable.usage.whole_uses == 0 => {
            variable.usage.extent * element.words()
        }
        _ => u32::MAX,
    };
    Binding::Outputs(outputs.into_iter().zip(0..).map(|(output, index)| (index < written).then_some(output)).collect())
}

fn bind_outputs(stage: &mut Linking, limits: &Limits) -> Result<()> {
    let (merged, mut components) = (&stage.merged, 0u64);
    for (global, binding) in merged.globals.iter().zip(&mut stage.bindings) {
        if global.variable.storage == Storage::Output {
            let port = Port::new(merged, global);
            if global.active {
                components += u64::from(global.words());
                *binding = output_binding(global, port.words.iter().copied());
            }
            stage.output_ports.extend(global.variable.builtin.is_none().then_some(port));
        }
    }
    let (total, limit, excess) = match merged.stage {
        Stage::Geometry => (
            components * u64::from(merged.layout.max_vertices.unwrap_or(0)),
            limits.geometry_total_output_components,
            144,
        ),
        _ => (components, limits.control_total_output_components, 16),
    };
    // The limit is a promise, not a need: only what would take unreasonable memory is refused. The most vertices, each
    // with the most components, are still within reason.
    if total > excess * u64::from(limit) {
        fail_link!("the {} shader can output {total} components, and the limit is {limit}", merged.stage);
    }
    Ok(())
}

fn bind_inputs(producer: Option<&Linking>, consumer: &mut Linking) -> Result<()> {
    let (merged, stage) = (&consumer.merged, consumer.merged.stage);
    for (global, binding) in merged.globals.iter().zip(&mut consumer.bindings) {
        let variable = &global.variable;
        if variable.storage != Storage::Input || variable.builtin.is_some_and(|role| !matches!(role, Role::Output(_))) {
            continue;
        }
        let mut port = Port::new(merged, global);
        let Decorations { mut interpolation, sampling, .. } = variable.decorations;
        let sources = match (variable.builtin, producer) {
            (Some(_), Some(producer)) if stage == Stage::Fragment => {
                check_color_interpolation(&producer.merged, global).map(|()| Some(&port.words))?
            }
            (Some(_), _) => Some(&port.words),
            (None, None) => variable.decorations.location.map(|_| &port.words),
            (None, Some(producer)) => matching_output(producer, merged, &mut port, global)?.map(|output| &output.words),
        };
        if global.active {
            let (first, words) = (consumer.inputs.len() as u32, port.ty.words());
            *binding = Binding::Inputs((first..first + words).collect());
            if variable.ty.contains_integer() {
                interpolation = Some(Interpolation::Flat);
            }
            let source = |word: u32| sources.map(|sources| sources[word as usize]);
            consumer.inputs.extend((0..words).map(|word| StageInput { source: source(word), interpolation, sampling }));
            port.first_input = Some(first);
        }
        consumer.input_ports.extend(variable.builtin.is_none().then_some(port));
    }
    Ok(())
}

/// Checks the inputs that the lowered `shader` still reads.
pub(super) fn check_live_inputs(linking: &Linking, shader: &Shader, limits: &Limits) -> Result<()> {
    let (stage, read, mut counted) = (linking.merged.stage, shader.inputs(), [0, 0]);
    for port in &linking.input_ports {
        let (Some(first), words, patch) = (port.first_input, port.ty.words(), port.decorations.patch) else { continue };
        if read.get(read.partition_point(|&input| input < first)).is_none_or(|&input| input >= first + words) {
            continue;
        }
        counted[usize::from(patch)] += words;
        let limit = if patch { limits.patch_components } else { limits.stages[stage as usize].input_components };
        if let Some(fault) = &port.fault {
            fail_link!("the {stage} shader reads `{}`, which {fault}", port.name);
        } else if counted[usize::from(patch)] > limit {
            fail_link!("the {stage} shader reads more than the limit of {limit} varying components");
        }
    }
    Ok(())
}

/// The output that feeds `input`, which is the port of `global`, in one program.
fn matching_output<'p>(
    producer: &'p Linking,
    consumer: &StageUnits,
    input: &mut Port,
    global: &Global,
) -> Result<Option<&'p Port>> {
    let (name, before, stage, is_active) = (&input.name, producer.merged.stage, consumer.stage, global.active);
    let Some(output) = input.source(&producer.output_ports) else {
        // In the versions between, drivers let a plain one pass, and it reads as zero.
        let is_plain = global.variable.block.is_none() && input.decorations.location.is_none();
        if is_active && (consumer.allows(Gate::since(420).es(100)) || !is_plain) {
            fail_link!("the {stage} shader reads `{name}`, which is not an output of the {before} shader");
        }
        input.fault = (consumer.version() <= 120).then(|| format!("is not an output of the {before} shader"));
        return Ok(None);
    };
    let (ours, theirs) = (input.decorations, output.decorations);
    let either = |gate: Gate| producer.merged.allows(gate) || consumer.allows(gate);
    let interpolation = |decorations: Decorations| decorations.interpolation.unwrap_or(Interpolation::Smooth);
    if output.ty != input.ty && (consumer.allows(Gate::ES) || output.ty.shape() != input.ty.shape()) {
        fail_link!("`{name}` is a `{}` in the {before} shader, but a `{}` in the {stage} shader", output.ty, input.ty);
    } else if ours.patch != theirs.patch {
        fail_link!("`{name}` is `patch` in only one of the {before} and {stage} shaders");
    } else if interpolation(ours) != interpolation(theirs) && !either(Gate::since(440)) {
        fail_link!("`{name}` has different interpolation qualifiers in the {before} and {stage} shaders");
    } else if (ours.sampling == Sampling::Sample) != (theirs.sampling == Sampling::Sample)
        && !either(Gate::since(430).es(100))
    {
        fail_link!("`{name}` is `sample` in only one of the {before} and {stage} shaders");
    } else if is_active && theirs.stream != 0 {
        fail_link!("the {stage} shader reads `{name}`, which is not in stream 0");
    } else if ours.invariant != theirs.invariant
        && !either(Gate::since(420).es(300))
        && !producer.merged.units.iter().any(|unit| unit.all_invariant)
    {
        fail_link!("`{name}` is invariant in only one of the {before} and {stage} shaders");
    } else if !output.is_written && matches!(producer.merged.version(), 110 | 120) {
        input.fault = Some(format!("the {before} shader never writes"));
    }
    Ok(Some(output))
}

/// For colours, GLSL 3.30 §4.3.7 wants both stages to agree.
fn check_color_interpolation(producer: &StageUnits, input: &Global) -> Result<()> {
    let (name, interpolation) = (&input.variable.name, input.variable.decorations.interpolation);
    for face in ["Front", "Back"].into_iter().filter(|_| name.ends_with("Color") && input.variable.usage.used) {
        let output = producer.find(Storage::Output, &name.replacen("gl_", &format!("gl_{face}"), 1));
        let written = output.map(|output| &output.variable).filter(|output| output.usage.written);
        if written.is_some_and(|output| output.decorations.interpolation != interpolation) {
            fail_link!(
                "`{name}` and the {} shader's output for it have different interpolation qualifiers",
                producer.stage
            );
        }
    }
    Ok(())
}

/// GLSL ES 1.00 §4.6.4: a built-in input is invariant only if the output that it comes from is.
fn check_builtin_invariance(producer: &StageUnits, consumer: &StageUnits) -> Result<()> {
    let is_invariant = |stage: &StageUnits, storage, name| {
        stage.find(storage, name).is_some_and(|global| global.variable.decorations.invariant)
    };
    for (input, output) in [("gl_FragCoord", "gl_Position"), ("gl_PointCoord", "gl_PointSize")] {
        if consumer.version() == 100
            && is_invariant(consumer, Storage::Input, input)
            && !is_invariant(producer, Storage::Output, output)
        {
            fail_link!("`{input}` is invariant, and `{output}` is not");
        }
    }
    Ok(())
}

fn check_blocks(producer: &StageUnits, consumer: &StageUnits, separable: bool) -> Result<()> {
    let (before, stage) = (producer.stage, consumer.stage);
    let location = |stage: &StageUnits, block: &Block| {
        stage
            .members(block)
            .first()
            .and_then(|first| Some((first.decorations.location?, first.decorations.component, block.patch)))
    };
    for input in consumer.blocks.iter().filter(|block| block.storage == Storage::Input) {
        let is_used = consumer.members(input).iter().any(|member| member.usage.used);
        if input.implicit && is_used && separable && consumer.allows(Gate::DESKTOP) {
            fail_link!("in a separable program, the {stage} shader must redeclare gl_PerVertex to read it");
        }
        let (wanted, mut outputs) = (location(consumer, input), producer.blocks.iter());
        let by_location = outputs.find(|output| {
            output.storage == Storage::Output && wanted.is_some() && location(producer, output) == wanted
        });
        let Some(output) = by_location.or_else(|| producer.find_block(Storage::Output, &input.name)) else { continue };
        let matches = match (output.implicit, input.implicit) {
            (true, _) => true,
            // A shader that uses none of gl_PerVertex need not repeat its redeclaration.
            (false, true) => !is_used || consumer.allows(feature::SEPARATE_SHADERS),
            (false, false) => same_block([(producer, output), (consumer, input)]),
        };
        if !matches {
            fail_link!("the {before} and {stage} shaders declare the block `{}` differently", input.name);
        }
    }
    Ok(())
}

/// Whether an output block and an input block are the same, in all that the language version compares.
fn same_block(blocks: [(&StageUnits, &Block); 2]) -> bool {
    let either = |gate| blocks.iter().any(|(stage, _)| stage.allows(gate));
    let compared = |member: &Variable| {
        let Decorations { interpolation, sampling, .. } = member.decorations;
        let decorations = Decorations {
            interpolation: interpolation.filter(|_| !either(Gate::since(440))),
            sampling: if either(Gate::since(430).es(310)) { Sampling::default() } else { sampling },
            precision: None,
            ..member.decorations
        };
        Variable { decorations, ..member.clone() }
    };
    let [outputs, inputs] = blocks.map(|(stage, block)| Vec::from_iter(stage.members(block).into_iter().map(compared)));
    let [given, wanted] = blocks.map(|(stage, block)| {
        block.dimensions().split_off(usize::from(block.storage.is_per_vertex(stage.stage) && !block.patch))
    });
    given == wanted && same_members(&Vec::from_iter(&outputs), &Vec::from_iter(&inputs))
}

/// The inputs of `consumer` when `producer`, of another program, comes before it. What has no match reads nothing.
pub fn connect(producer: &LinkedStage, consumer: &LinkedStage) -> Vec<StageInput> {
    let mut inputs = consumer.inputs.clone();
    for input in consumer.input_ports.iter().filter(|input| input.decorations.location.is_none()) {
        let output = input.source(&producer.output_ports).filter(|output| output.ty.shape() == input.ty.shape());
        if let (Some(first), Some(output)) = (input.first_input, output) {
            inputs[first as usize..].iter_mut().zip(&output.words).for_each(|(input, &word)| input.source = Some(word));
        }
    }
    inputs
}

/// Describes how the interface between stages of two programs falls short of the exact match that OpenGL ES 3.2
/// §7.4.1 demands, if it does.
pub fn mismatch(producer: &LinkedStage, consumer: &LinkedStage) -> Option<String> {
    let (outputs, inputs) = (&producer.output_ports, &consumer.input_ports);
    let key = |port: &Port| {
        let Decorations { location, precision, interpolation, patch, .. } = port.decorations;
        (port.ty.clone(), location, precision, interpolation.unwrap_or(Interpolation::Smooth), patch)
    };
    let unmatched = inputs.iter().find(|input| input.source(outputs).is_none_or(|output| key(output) != key(input)));
    let unmatched = unmatched.or_else(|| outputs.iter().find(|output| output.source(inputs).is_none()))?;
    Some(format!(
        "`{}` is not the same in the {} and {} shaders",
        unmatched.name, producer.shader.stage, consumer.shader.stage
    ))
}
