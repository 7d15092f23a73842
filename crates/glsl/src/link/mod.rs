//! The linker: joins the shaders of each stage, matches the stages, assigns locations and lowers to IR.

mod calls;
mod feedback;
pub(crate) mod interface;
mod locations;
mod merge;
pub(crate) mod std140;
mod uniforms;
mod varyings;

use std::collections::BTreeMap;
use std::sync::Arc;

use smalti_ir::shader::{Output, Properties, SystemValue};

pub(crate) use self::calls::Definition;
use self::interface::{Feedback, LinkedStage, Program, StageInput};
pub(crate) use self::merge::{Global, StageUnits};
use crate::Shader;
use crate::builtins::variables::{FixedAttribute, Role};
use crate::diagnostic::{Error, Result, fail_link};
use crate::dialect::Stage;
use crate::hir::{Sampling, Storage};
use crate::limits::{Limits, with_stack};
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
}

/// What a global stands for in the IR.
#[derive(Clone)]
pub(crate) enum Binding {
    Unused,
    Private,
    /// From this uniform word on.
    Uniform(u32),
    Buffer {
        block: u32,
        offset: u32,
    },
    /// The input number of each scalar; in a geometry shader, of one vertex.
    Inputs(Vec<u32>),
    System(fn(u8) -> SystemValue),
    /// The output of each scalar that the shader can write.
    Outputs(Vec<Option<Output>>),
}

/// A stage on its way through the linker.
struct Linking<'s> {
    merged: StageUnits<'s>,
    /// One for each of `merged.globals`.
    bindings: Vec<Binding>,
    inputs: Vec<StageInput>,
}

impl Linking<'_> {
    /// The globals of one storage with their bindings.
    fn globals_mut(&mut self, storage: Storage) -> impl Iterator<Item = (&Global, &mut Binding)> {
        self.merged.globals.iter().zip(&mut self.bindings).filter(move |(global, _)| global.variable.storage == storage)
    }
}

/// Links shaders into a program. `attribute_slot` says where the driver keeps each fixed-function attribute.
pub fn link(
    shaders: &[&Shader],
    options: &LinkOptions,
    limits: &Limits,
    attribute_slot: fn(FixedAttribute) -> u32,
) -> std::result::Result<Program, Error> {
    with_stack(|| {
        let mut stages = merge_stages(shaders)?;
        let mut program = Program {
            stages: Default::default(),
            attributes: Vec::new(),
            fragment_outputs: Vec::new(),
            uniforms: Vec::new(),
            initial_words: Vec::new(),
            blocks: Vec::new(),
            samplers: Vec::new(),
            geometry_input: stages.iter().find_map(|stage| stage.merged.layout.input),
            feedback: Feedback::default(),
        };
        uniforms::link(&mut stages, &mut program, limits)?;
        varyings::link(&mut stages, limits)?;
        let last_before_raster = stages.iter().rfind(|stage| stage.merged.stage != Stage::Fragment);
        program.feedback = feedback::link(last_before_raster.map(|stage| &stage.merged), options, limits)?;
        for mut stage in stages {
            match stage.merged.stage {
                Stage::Vertex => {
                    program.attributes = locations::attributes(&mut stage, options, limits, attribute_slot)?
                }
                Stage::Fragment => program.fragment_outputs = locations::fragment_outputs(&mut stage, options, limits)?,
                _ => {}
            }
            let lowered = lower(&stage.merged, &stage.bindings, &program.samplers, properties(&stage))?;
            let (shader, textures, buffers) = (Arc::new(lowered.shader), lowered.textures, lowered.buffers);
            program.stages[stage.merged.stage as usize] =
                Some(LinkedStage { shader, inputs: stage.inputs, textures, buffers });
        }
        Ok(program)
    })
}

fn merge_stages<'s>(shaders: &[&'s Shader]) -> Result<Vec<Linking<'s>>> {
    let has = |stage| shaders.iter().any(|shader| shader.stage() == stage);
    if has(Stage::Geometry) && !has(Stage::Vertex) {
        fail_link!("a geometry shader needs a vertex shader");
    }
    let merge = |stage| {
        let units = shaders.iter().filter(|shader| shader.stage() == stage).map(|shader| &shader.unit);
        let merged = StageUnits::new(stage, units.collect())?;
        let bindings = merged.globals.iter().map(|global| match (global.variable.builtin, global.variable.storage) {
            (Some(Role::System(source)), _) if global.active => Binding::System(source),
            (_, Storage::Private) if global.active => Binding::Private,
            _ => Binding::Unused,
        });
        Ok(Linking { bindings: bindings.collect(), merged, inputs: Vec::new() })
    };
    Stage::ALL.into_iter().filter(|&stage| has(stage)).map(merge).collect()
}

fn properties(stage: &Linking) -> Properties {
    let StageUnits { layout, globals, .. } = &stage.merged;
    let frag_coord = layout.frag_coord.unwrap_or_default();
    let active = |name: &str| globals.iter().any(|global| global.active && *global.variable.name == *name);
    Properties {
        output_topology: layout.output.unwrap_or_default(),
        max_vertices: layout.max_vertices.unwrap_or(0),
        broadcast_color: active("gl_FragColor"),
        origin_upper_left: frag_coord.origin_upper_left,
        pixel_center_integer: frag_coord.pixel_center_integer,
        // Static use decides, even if the value then goes unused.
        per_sample: active("gl_SampleID")
            || active("gl_SamplePosition")
            || stage.inputs.iter().any(|input| input.sampling == Sampling::Sample),
        ..Properties::default()
    }
}
