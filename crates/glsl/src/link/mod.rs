//! The linker: joins the shaders of each stage, matches the stages, assigns locations and lowers to IR.

mod blocks;
pub(crate) mod buffer_layout;
mod calls;
mod feedback;
pub(crate) mod interface;
mod locations;
mod merge;
mod resources;
mod size;
pub(crate) mod slots;
mod subroutines;
mod uniforms;
mod varyings;

use std::collections::BTreeMap;
use std::sync::Arc;

use smalti_ir::Rewrites;
use smalti_ir::shader::{Output, Properties, Tessellation};

use self::buffer_layout::Rules;
pub(crate) use self::calls::Definition;
use self::interface::{BufferKind, InterfaceVariable, LinkedStage, Program, StageInput};
pub(crate) use self::merge::{Global, StageUnits};
use self::resources::Totals;
use self::subroutines::Subroutines;
pub(crate) use self::uniforms::COUNTER_BUFFER_SHIFT;
use self::varyings::Port;
pub use self::varyings::{connect, mismatch};
use crate::Shader;
use crate::builtins::variables::{FixedAttribute, Role};
use crate::diagnostic::{Error, Result, fail_link};
use crate::dialect::Stage;
use crate::hir::{Decorations, Packing, Sampling, Storage};
use crate::limits::Limits;
use crate::lower::lower;

/// What the API sets before linking.
#[derive(Clone, Debug, Default)]
pub struct LinkOptions {
    pub attribute_locations: BTreeMap<String, u32>,
    /// The location and index of fragment outputs.
    pub fragment_locations: BTreeMap<String, (u32, u32)>,
    pub feedback_varyings: Vec<String>,
    /// Each feedback varying has a buffer of its own.
    pub separate_feedback: bool,
    /// Its stages may run with those of other programs.
    pub separable: bool,
    /// Storage blocks that are `shared` or `packed` have the `std140` layout, and not `std430`.
    pub pads_storage_blocks: bool,
    /// For tests of the optimizer: the IR is left as the source has it.
    pub unoptimized: bool,
}

/// What a global stands for in the IR.
#[derive(Clone)]
pub(crate) enum Binding {
    Unused,
    /// Each invocation has its own, or gets it from the pipeline as its role says.
    Private,
    /// From this uniform word on.
    Uniform(u32),
    /// The value of the first atomic counter.
    Counter(u32),
    /// In the first of an array of blocks.
    Buffer {
        kind: BufferKind,
        block: u32,
        offset: u32,
        rules: Rules,
    },
    /// At this offset in shared memory.
    Shared(u32, Rules),
    /// The input number of each word, for one vertex.
    Inputs(Vec<u32>),
    /// The output of each word that the shader can write, for one vertex.
    Outputs(Vec<Option<Output>>),
}

/// A stage on its way through the linker.
struct Linking<'s> {
    merged: StageUnits<'s>,
    /// One for each of `merged.globals`.
    bindings: Vec<Binding>,
    inputs: Vec<StageInput>,
    input_ports: Vec<Port>,
    output_ports: Vec<Port>,
}

/// Links shaders into a program. `attribute_slot` says where the driver keeps each fixed-function attribute.
pub fn link(
    shaders: &[&Shader],
    options: &LinkOptions,
    limits: &Limits,
    attribute_slot: fn(FixedAttribute) -> u32,
) -> std::result::Result<Program, Error> {
    crate::run_pass(|| {
        check_combination(shaders, options.separable)?;
        let (mut stages, mut program) = (merge_stages(shaders, limits)?, Program::default());
        let mut totals = Totals::default();
        stages.iter().try_for_each(|stage| totals.add_buffers(&stage.merged, limits))?;
        size::check(&stages)?;
        uniforms::link(&mut stages, &mut program, limits)?;
        blocks::link(&mut stages, &mut program, options, limits)?;
        varyings::link(&mut stages, options.separable, limits)?;
        let last_before_raster = stages.iter().rfind(|stage| (stage.merged.stage as u8) < Stage::Fragment as u8);
        program.feedback = feedback::link(last_before_raster.map(|stage| &stage.merged), options, limits)?;
        let (count, mut steps) = (stages.len(), 0);
        for (index, mut stage) in stages.into_iter().enumerate() {
            let kind = stage.merged.stage;
            match kind {
                Stage::Vertex => locations::attributes(&mut stage, options, limits, attribute_slot)?,
                Stage::Geometry => program.geometry_input = stage.merged.layout.input,
                Stage::Fragment => locations::fragment_outputs(&mut stage, options, limits)?,
                _ => {}
            }
            program.blend_support |= stage.merged.layout.blend_support;
            if index == 0 {
                program.inputs = list(&stage.merged, Storage::Input);
            }
            if index + 1 == count {
                program.outputs = list(&stage.merged, Storage::Output);
            }
            program.stages[kind as usize] =
                Some(finish(stage, &mut program, options, limits, &mut totals, &mut steps)?);
        }
        Ok(program)
    })
}

/// OpenGL 4.6 §7.3 and OpenGL ES 3.2 §7.3: which shaders can make a program.
fn check_combination(shaders: &[&Shader], separable: bool) -> Result<()> {
    let has = |stage| shaders.iter().any(|shader| shader.stage() == stage);
    let dialects = || shaders.iter().map(|shader| shader.unit.dialect);
    let es_version = dialects().find(|dialect| dialect.es).map(|dialect| dialect.version);
    // GLSL ES 3.20 §1.5 lets versions from 3.00 on mix.
    let family = |version: u16| version.min(300);
    if es_version.is_some_and(|version| dialects().any(|other| !other.es || family(other.version) != family(version))) {
        fail_link!("a GLSL ES shader links only with shaders of its own version");
    } else if has(Stage::Compute) {
        if shaders.iter().any(|shader| shader.stage() != Stage::Compute) {
            fail_link!("a compute shader cannot be linked with other stages");
        }
    } else if !separable {
        let is_es = es_version.is_some();
        let needs = [
            (Stage::TessControl, Stage::Vertex, true),
            (Stage::TessEvaluation, Stage::Vertex, true),
            (Stage::Geometry, Stage::Vertex, true),
            (Stage::TessControl, Stage::TessEvaluation, true),
            (Stage::TessEvaluation, Stage::TessControl, is_es),
            (Stage::Fragment, Stage::Vertex, is_es),
            (Stage::Vertex, Stage::Fragment, is_es),
        ];
        if let Some((stage, needed, _)) =
            needs.into_iter().find(|&(stage, needed, holds)| holds && has(stage) && !has(needed))
        {
            fail_link!("a {stage} shader needs a {needed} shader");
        }
    }
    Ok(())
}

fn merge_stages<'s>(shaders: &[&'s Shader], limits: &Limits) -> Result<Vec<Linking<'s>>> {
    let merge = |stage| {
        let units = shaders.iter().filter(|shader| shader.stage() == stage).map(|shader| &shader.unit);
        let merged = StageUnits::new(stage, units.collect(), limits)?;
        let bindings = merged.globals.iter().map(|global| match (global.variable.builtin, global.variable.storage) {
            (Some(Role::System(_) | Role::InvocationPosition { .. }), _) | (_, Storage::Private) if global.active => {
                Binding::Private
            }
            _ => Binding::Unused,
        });
        let (inputs, input_ports, output_ports) = Default::default();
        Ok(Linking { bindings: bindings.collect(), merged, inputs, input_ports, output_ports })
    };
    Stage::ALL.into_iter().filter(|&stage| shaders.iter().any(|shader| shader.stage() == stage)).map(merge).collect()
}

/// The active inputs or outputs of a stage, as the API lists them (OpenGL 4.6 §7.3.1.1).
fn list(stage: &StageUnits, storage: Storage) -> Vec<InterfaceVariable> {
    let is_varying =
        !matches!((stage.stage, storage), (Stage::Vertex, Storage::Input) | (Stage::Fragment, Storage::Output));
    let locations = if is_varying { slots::count } else { locations::count };
    let mut listed = Vec::new();
    for global in stage.globals.iter().filter(|global| global.active && global.variable.storage == storage) {
        let variable = &global.variable;
        let Decorations { mut location, component, index, patch, .. } = variable.decorations;
        let block = variable.block.map(|block| &stage.blocks[block.0]).filter(|block| block.instance_name.is_some());
        let name = block.map_or(variable.name.to_string(), |block| format!("{}.{}", block.name, variable.name));
        // An aggregate is listed for one vertex, since all the vertices have the same locations.
        let ty = Some(global.vertex_type(stage.stage)).filter(|ty| variable.block.is_none() && ty.numeric().is_none());
        let ty = ty.unwrap_or_else(|| variable.ty.clone());
        Rules::WORDS.for_each_leaf(&name, &ty, 0, &mut |name, ty, _| {
            listed.push(InterfaceVariable {
                name: name.into(),
                ty: ty.innermost().clone(),
                array_length: ty.dimensions().next().flatten(),
                location,
                location_stride: locations(ty.innermost()),
                component: component.unwrap_or(0),
                index: index.unwrap_or(0),
                patch,
            });
            location = location.map(|first| first + locations(ty));
        });
    }
    listed
}

/// `steps` counts the work of lowering, from stage to stage.
fn finish(
    mut stage: Linking,
    program: &mut Program,
    options: &LinkOptions,
    limits: &Limits,
    totals: &mut Totals,
    steps: &mut usize,
) -> Result<LinkedStage> {
    let Subroutines { functions, uniforms, locations } =
        subroutines::link(&mut stage, &mut program.initial_words, limits)?;
    let properties =
        Properties { shared_bytes: place_shared_variables(&mut stage, limits)?, ..properties(&stage, options) };
    let lowered = lower(&stage.merged, &stage.bindings, program, properties, steps)?;
    totals.add_uniforms(&stage, &lowered, limits)?;
    varyings::check_live_inputs(&stage, &lowered.shader, limits)?;
    Ok(LinkedStage {
        shader: Arc::new(lowered.shader),
        version: stage.merged.version(),
        inputs: stage.inputs,
        textures: lowered.textures,
        buffers: lowered.buffers,
        subroutines: functions,
        subroutine_uniforms: uniforms,
        subroutine_locations: locations,
        input_ports: stage.input_ports,
        output_ports: stage.output_ports,
    })
}

/// Returns the bytes that they take.
fn place_shared_variables(stage: &mut Linking, limits: &Limits) -> Result<u32> {
    let (rules, mut end) = (Rules::new(Packing::Std430, false), 0);
    for (global, binding) in stage.merged.globals.iter().zip(&mut stage.bindings) {
        if global.active && global.variable.storage == Storage::Shared {
            *binding = Binding::Shared(rules.place(&mut end, &global.variable.ty), rules);
        }
    }
    if end > limits.shared_bytes {
        fail_link!("the shared variables take {end} bytes, and the limit is {}", limits.shared_bytes);
    }
    Ok(end)
}

fn properties(stage: &Linking, options: &LinkOptions) -> Properties {
    let StageUnits { layout, globals, .. } = &stage.merged;
    let frag_coord = layout.frag_coord.unwrap_or_default();
    let active = |name: &str| globals.iter().any(|global| global.active && *global.variable.name == *name);
    Properties {
        rewrites: match (options.unoptimized, stage.merged.has_precise()) {
            (true, _) => Rewrites::None,
            (_, true) => Rewrites::Exact,
            _ => Rewrites::All,
        },
        output_topology: layout.output.unwrap_or_default(),
        max_vertices: layout.max_vertices.unwrap_or(0),
        invocations: layout.invocations.unwrap_or(0),
        broadcast_color: active("gl_FragColor"),
        origin_upper_left: frag_coord.origin_upper_left,
        pixel_center_integer: frag_coord.pixel_center_integer,
        // Static use decides, even if the value then goes unused.
        per_sample: active("gl_SampleID")
            || active("gl_SamplePosition")
            || stage.inputs.iter().any(|input| input.sampling == Sampling::Sample),
        early_fragment_tests: layout.early_fragment_tests.or(layout.post_depth_coverage).is_some(),
        post_depth_coverage: layout.post_depth_coverage.is_some(),
        override_coverage: layout.override_coverage == Some(true),
        tessellation: Tessellation {
            domain: layout.domain.unwrap_or_default(),
            spacing: layout.spacing.unwrap_or_default(),
            clockwise: layout.clockwise == Some(true),
            point_mode: layout.point_mode.is_some(),
        },
        work_group_size: layout.local_size.unwrap_or_default(),
        shared_bytes: 0,
    }
}
