//! What a draw runs: the stages of the program in use, fixed function for the others, and the wiring between them.

use std::sync::{Arc, OnceLock};

use smalti_glsl::{BufferKind, FixedVarying, InputPrimitive, Interpolation, LinkedStage, Sampling, Stage, StageInput};
use smalti_ir::shader::Output;
use smalti_raster::{self as raster, FeedbackOutput, FragmentInput, ProgramStages, StageBindings, Swizzle, Topology};

use super::Programs;
use super::executable::{Instance, sampler_clash};
use crate::compat::assembly::Target;
use crate::compat::lighting::ShadeModel;
use crate::compat::shaders::{FragmentKey, StandIn, VertexKey, WantedOutputs};
use crate::gl::blend::Clamp;
use crate::gl::texture::TextureTarget;
use crate::prelude::*;

/// The changes that can make a draw use other stages or other wiring.
const CHOOSES_STAGES: Dirty = Dirty::PROGRAM
    .union(Dirty::FIXED_MODES)
    .union(Dirty::TEXTURES)
    .union(Dirty::BLEND)
    .union(Dirty::FRAMEBUFFER)
    .union(Dirty::QUERIES);

/// The variants kept for one executable. One that needs more starts afresh.
const MAX_VARIANTS: usize = 256;

/// The stages of the next draw.
pub struct Prepared {
    variant: Arc<Variant>,
    pub bindings: [StageBindings; Stage::COUNT],
}

impl std::ops::Deref for Prepared {
    type Target = Variant;

    fn deref(&self) -> &Variant {
        &self.variant
    }
}

/// One combination of stages and wiring. Keeping it keeps the code that the rasterizer compiled for it.
pub struct Variant {
    key: VariantKey,
    pub program: Arc<raster::Program>,
    /// One bit for each attribute slot.
    pub attributes_read: u64,
    pub geometry_input: Option<Topology>,
    /// By [`Stage`]: whether it is the program's own, in GLSL or assembly.
    pub user_stages: [bool; Stage::COUNT],
    /// Whether the last stage before the rasterizer says what clip planes apply to, or clips by distances. From GLSL
    /// 1.30 on, one that does neither has them applied to its position as it is (GLSL 1.30 §7.1).
    pub writes_clip_vertex: bool,
    vertex_program: OnceLock<Arc<raster::Program>>,
}

impl Variant {
    /// A program whose points go from the vertex stage straight to clipping, as the raster position does.
    pub fn vertex_program(&self) -> &Arc<raster::Program> {
        let stages = self.program.stages();
        if stages.tessellation.is_none() && stages.geometry.is_none() {
            return &self.program;
        }
        let alone = || ProgramStages {
            clamped_outputs: stages.clamped_outputs.clone(),
            ..ProgramStages::of(stages.vertex.clone(), None)
        };
        self.vertex_program.get_or_init(|| raster::Program::new(alone()))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct VariantKey {
    /// The executable behind each stage.
    executables: [Option<u64>; Stage::COUNT],
    wiring: Wiring,
}

/// The compatibility state that acts between the stages (OpenGL 4.6 compatibility §13.1, §13.5, §14.4).
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Wiring {
    flat_colors: bool,
    two_sided: bool,
    clamp_colors: bool,
    /// The texture coordinate sets that point sprites replace.
    sprites: [bool; limits::MAX_TEXTURE_COORDS],
}

/// Where transform feedback puts each word of a vertex.
pub struct FeedbackLayout {
    /// The `id` of the executable that it comes from.
    pub executable: u64,
    pub outputs: Vec<FeedbackOutput>,
    /// For each buffer that is written: the bytes of one vertex, and its stream.
    pub buffers: Vec<Option<(u32, u8)>>,
}

impl Wiring {
    fn fragment_input(&self, input: &StageInput) -> FragmentInput {
        let fixed = input.source.and_then(FixedVarying::of);
        let back = fixed.and_then(|(varying, component)| match varying {
            FixedVarying::FrontColor => Some(FixedVarying::BackColor.output(component)),
            FixedVarying::FrontSecondaryColor => Some(FixedVarying::BackSecondaryColor.output(component)),
            _ => None,
        });
        FragmentInput {
            source: input.source,
            back_source: back.filter(|_| self.two_sided),
            default: if matches!(fixed, Some((_, 3))) { 1f32.to_bits() } else { 0 },
            sprite: match fixed {
                Some((FixedVarying::TexCoord(set), component)) if self.sprites[usize::from(set)] => Some(component),
                _ => None,
            },
            interpolation: match input.interpolation {
                Some(Interpolation::Flat) => raster::Interpolation::Flat,
                None if back.is_some() && self.flat_colors => raster::Interpolation::Flat,
                Some(Interpolation::NoPerspective) => raster::Interpolation::Linear,
                Some(Interpolation::Smooth) | None => raster::Interpolation::Perspective,
            },
            sampling: match input.sampling {
                Sampling::Center => raster::Sampling::Center,
                Sampling::Centroid => raster::Sampling::Centroid,
                Sampling::Sample => raster::Sampling::Sample,
            },
        }
    }

    fn clamped_outputs(&self) -> Vec<Output> {
        use FixedVarying::*;
        let colors =
            [FrontColor, BackColor, FrontSecondaryColor, BackSecondaryColor].into_iter().filter(|_| self.clamp_colors);
        colors.flat_map(|color| (0..4).map(move |component| color.output(component))).collect()
    }
}

impl Programs {
    /// What [`Context::prepare_stages`] found. `None` means that draws do nothing.
    #[inline]
    pub fn prepared(&self) -> Option<&Prepared> {
        self.prepared.as_ref()
    }

    /// One bit for each advanced blend equation that the fragment stage allows.
    pub fn blend_support(&self) -> u16 {
        self.instance(Stage::Fragment).map_or(0, |instance| instance.executable.program.blend_support)
    }

    /// The uniform words of each stage, as they are now.
    #[inline]
    pub fn uniform_words(&self) -> [&[u32]; Stage::COUNT] {
        Stage::ALL.map(|stage| self.instance(stage).map_or(&[][..], |instance| &instance.words))
    }

    /// What the program in use records, if anything.
    pub fn feedback_layout(&self) -> Option<FeedbackLayout> {
        let last =
            [Stage::Geometry, Stage::TessEvaluation, Stage::Vertex].into_iter().find_map(|stage| self.user(stage))?;
        let feedback = Some(&last.executable.program.feedback).filter(|feedback| !feedback.varyings.is_empty())?;
        let outputs = feedback.buffers.iter().zip(0..).flat_map(|(written, buffer)| {
            written.words.iter().map(move |&(output, offset)| FeedbackOutput { output, buffer, offset })
        });
        let is_used = |binding| feedback.varyings.iter().any(|varying| varying.buffer == binding && varying.size > 0);
        let buffers = feedback
            .buffers
            .iter()
            .zip(0..)
            .map(|(buffer, binding)| is_used(binding).then_some((buffer.stride, buffer.stream as u8)));
        Some(FeedbackLayout { outputs: outputs.collect(), executable: last.executable.id, buffers: buffers.collect() })
    }

    fn has_user_stage(&self, stage: Stage) -> bool {
        self.providers[stage as usize].is_some()
    }

    /// A fixed-function stage is selected only while the program lacks its own.
    #[inline]
    fn instance(&self, stage: Stage) -> Option<&Instance> {
        let fixed = match stage {
            Stage::Vertex => self.fixed.vertex.instance(),
            Stage::Fragment => self.fixed.fragment.instance(),
            _ => None,
        };
        fixed.or_else(|| self.user(stage))
    }

    fn stage(&self, stage: Stage) -> Option<&LinkedStage> {
        self.instance(stage)?.executable.program.stage(stage)
    }

    /// The inputs of a stage, connected to the stage before it if that is of another program.
    fn inputs(&self, stage: Stage) -> Vec<StageInput> {
        let Some(consumer) = self.stage(stage) else { return Vec::new() };
        let before = Stage::ALL[..stage as usize].iter().rfind(|&&before| self.stage(before).is_some());
        match before.filter(|&&before| self.providers[before as usize] != self.providers[stage as usize]) {
            Some(&before) if let Some(producer) = self.stage(before) => smalti_glsl::connect(producer, consumer),
            _ => consumer.inputs.clone(),
        }
    }

    /// The variant of the selected stages. It is cached with the shortest-lived of their executables.
    fn variant(&self, wiring: Wiring) -> Option<Arc<Variant>> {
        let key = VariantKey { executables: Stage::ALL.map(|stage| Some(self.instance(stage)?.executable.id)), wiring };
        if let Some(prepared) = self.prepared.as_ref().filter(|prepared| prepared.key == key) {
            return Some(prepared.variant.clone());
        }
        let vertex = self.stage(Stage::Vertex)?;
        let mut variants = self.users.last().or(self.fixed.fragment.instance())?.executable.variants.lock();
        if variants.len() > MAX_VARIANTS {
            variants.clear();
        }
        Some(variants.entry(key).or_insert_with(|| Arc::new(self.new_variant(key, vertex))).clone())
    }

    fn new_variant(&self, key: VariantKey, vertex: &LinkedStage) -> Variant {
        let (geometry, fragment) = (self.stage(Stage::Geometry), self.stage(Stage::Fragment));
        let (control, evaluation) = (self.stage(Stage::TessControl), self.stage(Stage::TessEvaluation));
        let sources = |stage| self.inputs(stage).iter().map(|input| input.source).collect();
        let last = geometry.or(evaluation).unwrap_or(vertex);
        let clips = |&(output, _): &(Output, _)| matches!(output, Output::ClipVertex(_) | Output::ClipDistance(_));
        Variant {
            key,
            vertex_program: OnceLock::new(),
            program: raster::Program::new(ProgramStages {
                vertex: vertex.shader.clone(),
                tessellation: evaluation.map(|evaluation| raster::TessellationStages {
                    control: control.map(|stage| stage.shader.clone()),
                    evaluation: evaluation.shader.clone(),
                    control_inputs: sources(Stage::TessControl),
                    evaluation_inputs: sources(Stage::TessEvaluation),
                }),
                geometry: geometry.map(|stage| stage.shader.clone()),
                fragment: fragment.map(|stage| stage.shader.clone()),
                geometry_inputs: sources(Stage::Geometry),
                fragment_inputs: self
                    .inputs(Stage::Fragment)
                    .iter()
                    .map(|input| key.wiring.fragment_input(input))
                    .collect(),
                clamped_outputs: key.wiring.clamped_outputs(),
            }),
            attributes_read: vertex.shader.inputs().iter().fold(0, |mask, input| mask | 1 << (input / 4)),
            geometry_input: self.user(Stage::Geometry).and_then(|user| user.executable.program.geometry_input).map(
                |input| match input {
                    InputPrimitive::Points => Topology::Points,
                    InputPrimitive::Lines => Topology::Lines,
                    InputPrimitive::LinesAdjacency => Topology::LinesAdjacency,
                    InputPrimitive::Triangles => Topology::Triangles,
                    InputPrimitive::TrianglesAdjacency => Topology::TrianglesAdjacency,
                },
            ),
            user_stages: Stage::ALL.map(|stage| match stage {
                Stage::Vertex if self.fixed.vertex.is_assembly() => true,
                Stage::Fragment if self.fixed.fragment.is_assembly() => true,
                _ => self.has_user_stage(stage),
            }),
            writes_clip_vertex: last.shader.outputs.iter().any(clips)
                || self.has_user_stage(Stage::Vertex) && last.version >= 130,
        }
    }
}

impl Context {
    /// Brings [`Programs::prepared`] and the built-in uniforms up to date with the dirty bits, which it leaves set.
    pub fn prepare_stages(&mut self) -> GlResult {
        if self.dirty.intersects(CHOOSES_STAGES | Dirty::UNIFORM_BUFFERS) {
            self.choose_stages()?;
        }
        let Programs { users, fixed, .. } = &mut self.programs;
        for instance in [fixed.vertex.instance_mut(), fixed.fragment.instance_mut()].into_iter().flatten() {
            instance.refresh_builtins(&self.state, &self.matrices, self.dirty);
        }
        fixed.vertex.refresh_parameters(Target::Vertex, &self.assembly, &self.state, &self.matrices);
        fixed.fragment.refresh_parameters(Target::Fragment, &self.assembly, &self.state, &self.matrices);
        for instance in users {
            // Generated shaders read the colour itself, but a program's may read a material that follows it.
            let material_moved = self.state.lighting.color_material && self.dirty.contains(Dirty::CURRENT_ATTRIBS);
            let dirty = if material_moved { self.dirty | Dirty::FIXED_VALUES } else { self.dirty };
            instance.refresh_builtins(&self.state, &self.matrices, dirty);
        }
        Ok(())
    }

    fn choose_stages(&mut self) -> GlResult {
        let fault = match self.programs.pipeline() {
            // A pipeline with no stage leaves the draw to fixed function.
            Some(pipeline) if self.is_core() || self.programs.providers != [None; _] => {
                pipeline.read().fault(self.is_es())
            }
            _ => sampler_clash(self.programs.users.iter().map(|user| &*user.executable)),
        };
        if let Some(fault) = fault {
            return Err(invalid_operation!("the program or pipeline cannot draw: {fault}"));
        }
        let wiring = if self.is_core() { Wiring::default() } else { self.choose_fixed_stages()? };
        let variant = self.programs.variant(wiring);
        let bindings =
            |stage| if stage == Stage::Compute { StageBindings::default() } else { self.stage_bindings(stage) };
        self.programs.prepared = variant.map(|variant| Prepared { variant, bindings: Stage::ALL.map(bindings) });
        Ok(())
    }

    fn choose_fixed_stages(&mut self) -> GlResult<Wiring> {
        let [fixed_vertex, fixed_fragment] =
            [Stage::Vertex, Stage::Fragment].map(|stage| !self.programs.has_user_stage(stage));
        let assembly = |stands_in: bool, target| if stands_in { self.assembly_program(target) } else { Ok(None) };
        let (vertex_program, fragment_program) =
            (assembly(fixed_vertex, Target::Vertex)?, assembly(fixed_fragment, Target::Fragment)?);
        let is_lit = fixed_vertex && vertex_program.is_none();
        let fragment = fixed_fragment.then(|| StandIn::new(fragment_program, || FragmentKey::new(self, is_lit)));
        self.programs.fixed.fragment.select(fragment)?;
        let inputs = self.programs.stage(Stage::Fragment).map_or(&[][..], |stage| &stage.inputs);
        let wanted = if self.wants_all_vertex_outputs() { WantedOutputs::ALL } else { WantedOutputs::read_by(inputs) };
        let vertex = fixed_vertex.then(|| StandIn::new(vertex_program, || VertexKey::new(&self.state, wanted)));
        self.programs.fixed.vertex.select(vertex)?;

        let clamp_colors = match self.state.lighting.clamp_vertex {
            Clamp::FixedOnly => Clamp::FixedOnly.applies_to(&self.draw_target()?.framebuffer),
            clamp => clamp == Clamp::Always,
        };
        let (lighting, sprite) = (&self.state.lighting, self.state.raster.point.sprite);
        Ok(Wiring {
            flat_colors: lighting.shade_model == ShadeModel::Flat,
            two_sided: if is_lit { lighting.enabled && lighting.two_side } else { lighting.program_two_side },
            clamp_colors,
            sprites: self.state.texturing.units.each_ref().map(|unit| sprite && unit.coord_replace),
        })
    }

    pub(super) fn stage_bindings(&self, stage: Stage) -> StageBindings {
        let Some((instance, linked)) = self.programs.instance(stage).zip(self.programs.stage(stage)) else {
            return StageBindings::default();
        };
        let texture = |texture: &smalti_glsl::Texture| {
            let (unit, sampler) = (instance.words[texture.word as usize] as usize, texture.sampler);
            if sampler.image {
                return self.image_binding(unit).map(|(image, _)| image);
            }
            let mut bound = self.sampled_texture(unit, TextureTarget::of(sampler))?;
            // From GLSL 1.30 on a shadow lookup is one number, which GL_DEPTH_TEXTURE_MODE must not move to alpha.
            if sampler.shadow
                && linked.version >= 130
                && bound.swizzle == [Swizzle::Zero, Swizzle::Zero, Swizzle::Zero, Swizzle::Red]
            {
                Arc::make_mut(&mut bound).swizzle[0] = Swizzle::Red;
            }
            Some(bound)
        };
        let buffer = |&(kind, block): &(BufferKind, u32)| {
            let bindings: &[_] = match kind {
                BufferKind::Uniform => &self.buffers.uniform,
                BufferKind::Storage => &self.buffers.shader_storage,
                BufferKind::AtomicCounter => &self.buffers.atomic_counter,
            };
            bindings[instance.executable.block_binding(kind, block) as usize].range()
        };
        StageBindings {
            textures: linked.textures.iter().map(texture).collect(),
            buffers: linked.buffers.iter().map(buffer).collect(),
        }
    }
}
