//! What the shaders of a program use, and the records that pass between them.

use std::ops::Range;
use std::sync::Arc;

use smalti_ir::shader::{Inst, InterpolateAt, Memory, Output, Shader, Stage, SystemValue};

use crate::codegen::abi::POSITION_WORDS;
use crate::codegen::layout::Layout;
use crate::state::{
    BufferRange, FragmentInput, Interpolation, ProgramStages, Sampling, StageBindings, TessellationStages, Texture,
};
use crate::storage::Image;
use crate::storage::uses::Access;

/// What one stage reads.
#[derive(Clone, Default)]
pub(crate) struct StageUse {
    /// One more than the last uniform word with a constant index.
    pub uniform_words: usize,
    pub indexes_uniforms: bool,
    /// The words that constant indices name, in runs.
    pub named_words: Vec<Range<usize>>,
    /// By texture index and by buffer index: what it does, if anything.
    pub textures: Vec<Option<Access>>,
    pub buffers: Vec<Option<Access>>,
    /// By texture index, about how often an invocation reads it.
    pub lookups: Vec<u32>,
    pub has_side_effects: bool,
    /// Whether it touches a storage block or an atomic counter.
    pub reads_storage: bool,
}

/// The instructions of a vertex shader that does a good deal more than transform a position.
const COSTLY_SHADER: usize = 150;
/// A guess at how often a loop goes round.
const LOOP_ROUNDS: u32 = 3;

fn note(uses: &mut Vec<Option<Access>>, index: u32, inst: &Inst) {
    uses.resize(uses.len().max(index as usize + 1), None);
    let access = &mut uses[index as usize];
    *access = if inst.has_side_effect() { Some(Access::Write) } else { access.or(Some(Access::Read)) };
}

impl StageUse {
    /// How many uniform words a draw has to keep, of the `given` ones.
    #[inline]
    pub fn words_needed(&self, given: &[u32]) -> usize {
        self.uniform_words.max(if self.indexes_uniforms { given.len().max(1) } else { 0 })
    }

    pub fn buffer_uses<'a>(&'a self, bindings: &'a StageBindings) -> impl Iterator<Item = (&'a BufferRange, Access)> {
        bindings.buffers.iter().zip(&self.buffers).filter_map(|(range, access)| range.as_ref().zip(*access))
    }

    /// Each with its index.
    pub fn texture_uses<'a>(
        &'a self,
        bindings: &'a StageBindings,
    ) -> impl Iterator<Item = (usize, &'a Texture, Access)> {
        let uses = bindings.textures.iter().zip(&self.textures).enumerate();
        uses.filter_map(|(index, (texture, access))| Some((index, texture.as_deref()?, (*access)?)))
    }

    pub fn written_images<'a>(&'a self, bindings: &'a StageBindings) -> impl Iterator<Item = &'a Arc<Image>> {
        let written = self.texture_uses(bindings).filter(|&(.., access)| access == Access::Write);
        written.flat_map(|(_, texture, _)| texture.images())
    }

    pub fn of(shader: &Shader) -> Self {
        let mut usage = Self { has_side_effects: shader.has_side_effects(), ..Self::default() };
        // For each open scope, how often it runs.
        let mut rounds = vec![1u32];
        for inst in &shader.insts {
            let here = rounds.last().copied().unwrap_or(1);
            match *inst {
                Inst::Uniform { dynamic: Some(_), .. } => usage.indexes_uniforms = true,
                Inst::Uniform { word, .. } => usage.uniform_words = usage.uniform_words.max(word as usize + 1),
                Inst::Buffer { buffer, .. } | Inst::BufferSize(buffer) | Inst::Memory(Memory::Buffer(buffer), ..) => {
                    usage.reads_storage |= matches!(inst, Inst::Memory(..));
                    note(&mut usage.buffers, buffer, inst)
                }
                Inst::Texture(ref op) => {
                    note(&mut usage.textures, op.texture, inst);
                    usage.lookups.resize(usage.textures.len(), 0);
                    usage.lookups[op.texture as usize] = (usage.lookups[op.texture as usize] + here).min(256);
                }
                Inst::If(_) | Inst::Block => rounds.push(here),
                Inst::Loop => rounds.push((here * LOOP_ROUNDS).min(256)),
                Inst::End => _ = rounds.pop(),
                _ => {}
            }
        }
        let mut words: Vec<_> = shader
            .insts
            .iter()
            .filter_map(|inst| if let Inst::Uniform { word, .. } = *inst { Some(word as usize) } else { None })
            .collect();
        words.sort_unstable();
        usage.named_words = words.chunk_by(|&a, &b| b <= a + 1).map(|run| run[0]..run[run.len() - 1] + 1).collect();
        usage
    }
}

/// What the fragment shader needs of the rasterizer, and does to it.
#[derive(Clone, Copy, Default)]
pub(crate) struct FragmentUse {
    pub discards: bool,
    pub writes_depth: bool,
    pub writes_stencil: bool,
    pub writes_mask: bool,
    /// The mask that it writes may add samples.
    pub overrides_mask: bool,
    /// It asks for the tests to be done before it runs.
    pub tests_early: bool,
    pub has_side_effects: bool,
    /// It treats the invocations that only help with derivatives differently.
    pub knows_helpers: bool,
    /// It reads something besides uniforms.
    pub varies: bool,
    pub reads_coverage: bool,
    /// It asks which sample it is shading.
    pub reads_sample: bool,
    pub per_sample: bool,
    pub reads_point_coord: bool,
    pub reads_primitive_id: bool,
    /// One bit for each draw buffer that it gives a colour.
    pub targets: u8,
}

/// The records that a tessellation evaluation shader reads: one for the patch, then one for each control point.
pub(crate) struct PatchLayout {
    pub patch: Layout,
    pub point: Layout,
}

impl PatchLayout {
    /// The words of the outer and then the inner levels.
    pub const LEVELS: std::ops::Range<usize> = POSITION_WORDS..POSITION_WORDS + 6;

    fn new(stages: Option<&TessellationStages>) -> Self {
        let read = |per_patch| {
            stages
                .into_iter()
                .flat_map(move |stages| outputs_read(&stages.evaluation, &stages.evaluation_inputs, per_patch))
        };
        let levels = (0..4).map(Output::TessLevelOuter).chain((0..2).map(Output::TessLevelInner));
        Self { patch: Layout::of(levels.chain(read(true))), point: Layout::of(read(false)) }
    }

    /// The size of a patch with this many control points.
    pub fn words(&self, points: usize) -> usize {
        self.patch.stride() + points * self.point.stride()
    }
}

/// The outputs of the stage before that `shader` reads: those of the patch, or those of vertices.
fn outputs_read(shader: &Shader, sources: &[Option<Output>], per_patch: bool) -> impl Iterator<Item = Output> {
    let inputs = shader.insts.iter().filter_map(move |inst| match *inst {
        Inst::Input(input) if per_patch => Some(input),
        Inst::PrimitiveInput { input, .. } if !per_patch => Some(input),
        _ => None,
    });
    inputs.filter_map(|input| *sources.get(input as usize)?)
}

/// Linked stages, digested.
pub struct Linkage {
    stages: ProgramStages,
    pub(crate) uses: [StageUse; Stage::COUNT],
    pub(crate) fragment_use: FragmentUse,
    /// The locations of the attributes that are read.
    pub(crate) attributes: Vec<u8>,
    /// How the records of the last geometry stage start: with what the fragment shader reads.
    pub(crate) varyings: Layout,
    /// The words of those that are interpolated without perspective.
    pub(crate) linear_words: Vec<usize>,
    /// Whether the vertex shader has much to do for them, and gives each vertex the same results in any company.
    pub(crate) has_costly_varyings: bool,
    /// The vertex records that the geometry shader reads.
    pub(crate) geometry_input: Layout,
    /// The vertex shader's records, if another shader reads them.
    pub(crate) vertex_output: Layout,
    pub(crate) patches: PatchLayout,
    /// Those that any stage reads.
    system_values: Vec<SystemValue>,
}

impl ProgramStages {
    /// These two shaders alone, with nothing that passes between them.
    pub fn of(vertex: Arc<Shader>, fragment: Option<Arc<Shader>>) -> Self {
        let (geometry_inputs, fragment_inputs, clamped_outputs) = Default::default();
        Self { vertex, tessellation: None, geometry: None, fragment, geometry_inputs, fragment_inputs, clamped_outputs }
    }

    /// The stage whose outputs are rasterized.
    pub fn last_geometry_stage(&self) -> &Shader {
        self.geometry.as_ref().or(self.tessellation.as_ref().map(|stages| &stages.evaluation)).unwrap_or(&self.vertex)
    }

    /// By [`Stage`].
    pub fn shaders(&self) -> [Option<&Arc<Shader>>; Stage::COUNT] {
        let (control, evaluation) =
            self.tessellation.as_ref().map(|stages| (stages.control.as_ref(), &stages.evaluation)).unzip();
        [Some(&self.vertex), control.flatten(), evaluation, self.geometry.as_ref(), self.fragment.as_ref(), None]
    }

    /// Whether the vertex shader's outputs go to the rasterizer.
    pub(crate) fn ends_with_vertex_stage(&self) -> bool {
        self.geometry.is_none() && self.tessellation.is_none()
    }

    fn fragment_input(&self, input: u32) -> FragmentInput {
        self.fragment_inputs.get(input as usize).copied().unwrap_or_default()
    }
}

impl FragmentUse {
    fn of(shader: &Shader, inputs: &[FragmentInput]) -> Self {
        let reads = |wanted: fn(SystemValue) -> bool| {
            shader.contains(|inst| matches!(*inst, Inst::System(value) if wanted(value)))
        };
        let samples_at = |sampling| inputs.iter().any(|input| input.sampling == sampling);
        let reads_sample = reads(|value| matches!(value, SystemValue::SampleId | SystemValue::SamplePosition(_)));
        let targets = shader.outputs.iter().fold(0, |targets, (output, _)| match output {
            Output::Color { .. } if shader.properties.broadcast_color => u8::MAX,
            Output::Color { target, .. } => targets | 1 << (target % 8),
            _ => targets,
        });
        let writes_mask = shader.outputs.iter().any(|(output, _)| matches!(output, Output::SampleMask(_)));
        let is_varying = |inst: &Inst| {
            matches!(
                inst,
                Inst::Input(_) | Inst::Interpolate { .. } | Inst::System(_) | Inst::Memory(..) | Inst::Texture(_)
            )
        };
        Self {
            overrides_mask: writes_mask && shader.properties.override_coverage,
            tests_early: shader.properties.early_fragment_tests || shader.properties.post_depth_coverage,
            has_side_effects: shader.has_side_effects(),
            knows_helpers: shader.has_side_effects()
                || reads(|value| value == SystemValue::HelperInvocation)
                || shader.contains(|inst| matches!(inst, Inst::AnyInvocation(_))),
            varies: shader.contains(is_varying),
            discards: shader.contains(|inst| *inst == Inst::Discard),
            writes_depth: shader.output(Output::Depth).is_some(),
            writes_stencil: shader.output(Output::Stencil).is_some(),
            writes_mask,
            reads_coverage: reads(|value| matches!(value, SystemValue::SampleMaskIn(_)))
                || samples_at(Sampling::Centroid)
                || shader.contains(|inst| matches!(inst, Inst::Interpolate { at: InterpolateAt::Centroid, .. })),
            reads_sample,
            per_sample: reads_sample || samples_at(Sampling::Sample) || shader.properties.per_sample,
            reads_point_coord: reads(|value| matches!(value, SystemValue::PointCoord(_))),
            reads_primitive_id: reads(|value| value == SystemValue::PrimitiveId),
            targets,
        }
    }
}

impl Linkage {
    /// Whether any stage reads `value`.
    #[inline]
    pub fn reads(&self, value: SystemValue) -> bool {
        self.system_values.contains(&value)
    }

    pub(crate) fn new(stages: ProgramStages) -> Self {
        let inputs_of =
            |shader: &Option<Arc<Shader>>| shader.as_ref().map(|shader| shader.inputs()).unwrap_or_default();
        let fragment_inputs: Vec<_> =
            inputs_of(&stages.fragment).into_iter().map(|input| stages.fragment_input(input)).collect();
        let (mut varyings, mut linear_words) = (Layout::new(), Vec::new());
        for input in &fragment_inputs {
            for source in [input.source, input.back_source].into_iter().flatten() {
                let word = varyings.require(stages.last_geometry_stage(), source);
                linear_words.extend(word.filter(|_| input.interpolation == Interpolation::Linear));
            }
        }
        let geometry_input =
            Layout::of(stages.geometry.iter().flat_map(|shader| outputs_read(shader, &stages.geometry_inputs, false)));
        let patches = PatchLayout::new(stages.tessellation.as_ref());
        let vertex_output = match &stages.tessellation {
            Some(TessellationStages { control: Some(shader), control_inputs, .. }) => {
                Layout::of(outputs_read(shader, control_inputs, false))
            }
            Some(_) => patches.point.clone(),
            None => geometry_input.clone(),
        };
        let mut attributes: Vec<u8> = stages.vertex.inputs().into_iter().map(|input| (input / 4) as u8).collect();
        attributes.dedup();
        // The lanes of a vector share their votes, and the budget of their loops.
        let is_shared = |inst: &Inst| matches!(inst, Inst::Loop | Inst::AnyInvocation(_)) || inst.has_side_effect();
        let has_costly_varyings = varyings.stride() > POSITION_WORDS
            && stages.vertex.insts.len() > COSTLY_SHADER
            && !stages.vertex.contains(is_shared);
        let mut system_values = Vec::new();
        for inst in stages.shaders().into_iter().flatten().flat_map(|shader| &shader.insts) {
            if let Inst::System(value) = inst
                && !system_values.contains(value)
            {
                system_values.push(*value);
            }
        }
        Self {
            system_values,
            uses: stages.shaders().map(|shader| shader.map(|shader| StageUse::of(shader)).unwrap_or_default()),
            fragment_use: stages
                .fragment
                .as_ref()
                .map(|shader| FragmentUse::of(shader, &fragment_inputs))
                .unwrap_or_default(),
            attributes,
            varyings,
            linear_words,
            has_costly_varyings,
            geometry_input,
            vertex_output,
            patches,
            stages,
        }
    }

    /// What it was made of.
    pub fn stages(&self) -> &ProgramStages {
        &self.stages
    }

    pub(crate) fn fragment_input(&self, input: u32) -> FragmentInput {
        self.stages.fragment_input(input)
    }
}
