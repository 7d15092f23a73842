//! A linked program: what its shaders use, and the kernels that were compiled for it.

use std::sync::Arc;

use smalti_ir::shader::{Inst, InterpolateAt, Memory, Output, Shader, Stage, SystemValue};

use crate::codegen::fragment::FragmentKey;
use crate::codegen::geometry::GeometryKey;
use crate::codegen::vertex::VertexKey;
use crate::kernels::KernelCache;
use crate::layout::Layout;
use crate::{FragmentInput, Interpolation, ProgramStages, Sampling};

/// What one stage reads.
#[derive(Clone, Default)]
pub(crate) struct StageUse {
    /// One more than the last uniform word with a constant index.
    pub uniform_words: usize,
    pub indexes_uniforms: bool,
    /// By texture index, whether it is read.
    pub textures: Vec<bool>,
    pub buffers: usize,
}

impl StageUse {
    fn of(shader: &Shader) -> Self {
        let mut usage = Self::default();
        for inst in &shader.insts {
            match *inst {
                Inst::Uniform { dynamic: Some(_), .. } => usage.indexes_uniforms = true,
                Inst::Uniform { word, .. } => usage.uniform_words = usage.uniform_words.max(word as usize + 1),
                Inst::Buffer { buffer, .. } | Inst::BufferSize(buffer) | Inst::Memory(Memory::Buffer(buffer), ..) => {
                    usage.buffers = usage.buffers.max(buffer as usize + 1)
                }
                Inst::Texture(ref op) => {
                    usage.textures.resize(usage.textures.len().max(op.texture as usize + 1), false);
                    usage.textures[op.texture as usize] = true;
                }
                _ => {}
            }
        }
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
    pub reads_coverage: bool,
    /// It asks which sample it is shading.
    pub reads_sample: bool,
    pub per_sample: bool,
    pub reads_point_coord: bool,
    /// One bit for each draw buffer that it gives a colour.
    pub targets: u8,
}

/// Linked stages, with the code that has been compiled for them. Keep it for as long as it may be drawn with.
pub struct Program {
    stages: ProgramStages,
    pub(crate) uses: [StageUse; Stage::COUNT],
    pub(crate) fragment_use: FragmentUse,
    /// The locations of the attributes that are read.
    pub(crate) attributes: Vec<u8>,
    /// How the records of the last geometry stage start: with what the fragment shader reads.
    pub(crate) varyings: Layout,
    /// The words of those that are interpolated without perspective.
    pub(crate) linear_words: Vec<usize>,
    /// The vertex records that the geometry shader reads.
    pub(crate) geometry_input: Layout,
    pub(crate) vertex_kernels: KernelCache<VertexKey>,
    pub(crate) geometry_kernels: KernelCache<GeometryKey>,
    pub(crate) fragment_kernels: KernelCache<FragmentKey>,
}

impl ProgramStages {
    /// The stage whose outputs are rasterized.
    pub(crate) fn last_geometry_stage(&self) -> &Shader {
        self.geometry.as_ref().unwrap_or(&self.vertex)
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
        Self {
            discards: shader.contains(|inst| *inst == Inst::Discard),
            writes_depth: shader.output(Output::Depth).is_some(),
            writes_stencil: shader.output(Output::Stencil).is_some(),
            writes_mask: shader.outputs.iter().any(|(output, _)| matches!(output, Output::SampleMask(_))),
            reads_coverage: reads(|value| matches!(value, SystemValue::SampleMaskIn(_)))
                || samples_at(Sampling::Centroid)
                || shader.contains(|inst| matches!(inst, Inst::Interpolate { at: InterpolateAt::Centroid, .. })),
            reads_sample,
            per_sample: reads_sample || samples_at(Sampling::Sample) || shader.properties.per_sample,
            reads_point_coord: reads(|value| matches!(value, SystemValue::PointCoord(_))),
            targets,
        }
    }
}

impl Program {
    /// Compiles nothing yet.
    pub fn new(stages: ProgramStages) -> Arc<Self> {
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
        let mut geometry_input = Layout::new();
        for input in inputs_of(&stages.geometry) {
            match stages.geometry_inputs.get(input as usize) {
                Some(Some(Output::Position(_)) | None) | None => {}
                Some(&Some(source)) => _ = geometry_input.require(&stages.vertex, source),
            }
        }
        let mut attributes: Vec<u8> = stages.vertex.inputs().into_iter().map(|input| (input / 4) as u8).collect();
        attributes.dedup();
        let shaders = [Some(&stages.vertex), None, None, stages.geometry.as_ref(), stages.fragment.as_ref(), None];
        Arc::new(Self {
            uses: shaders.map(|shader| shader.map(|shader| StageUse::of(shader)).unwrap_or_default()),
            fragment_use: stages
                .fragment
                .as_ref()
                .map(|shader| FragmentUse::of(shader, &fragment_inputs))
                .unwrap_or_default(),
            attributes,
            varyings,
            linear_words,
            geometry_input,
            vertex_kernels: KernelCache::default(),
            geometry_kernels: KernelCache::default(),
            fragment_kernels: KernelCache::default(),
            stages,
        })
    }

    /// What it was made of.
    pub fn stages(&self) -> &ProgramStages {
        &self.stages
    }

    pub(crate) fn fragment_input(&self, input: u32) -> FragmentInput {
        self.stages.fragment_input(input)
    }
}
