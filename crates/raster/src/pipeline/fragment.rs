//! The part of a pipeline that the tile stage reads.

use std::sync::{Arc, LazyLock, OnceLock};

use smallvec::SmallVec;
use smalti_pixel::{Format, Kind as ChannelKind};

use super::{ByteBlend, DepthStencilPlan, StageResources};
use crate::codegen::abi::{FragmentConstants, ZEROS};
use crate::codegen::fragment::{ColorSlot, FragmentKey, SlotLayout};
use crate::codegen::merge::MergeKey;
use crate::pipeline::PipelineState;
use crate::pipeline::kernels::{KernelCache, LazyKernel};
use crate::state::{BlendEquation, BlendFactor, BlendOp, Compare, Kind, LogicOp, TargetState};
use crate::storage::samples::Pattern;

static MERGE_KERNELS: LazyLock<KernelCache<MergeKey>> = LazyLock::new(KernelCache::default);

/// The instructions up to which a shader is worth compiling a second time, for large primitives.
const SHORT_SHADER: usize = 1000;

/// When depth and stencil are tested and written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    /// Before shading, which then waits until it is known what stays visible.
    Early,
    /// Just before shading, because the shader asks for that but cannot wait.
    BeforeShader,
    /// After shading, because the shader can narrow the coverage or set the depth, or must see the coverage first.
    Late,
}

/// What turns a slot's colour into stored texels.
pub enum Method {
    /// The slot holds them.
    Texels,
    Bytes(ByteBlend),
    Kernel(Arc<LazyKernel<MergeKey>>),
}

/// How one draw buffer takes its colour.
pub struct Merge {
    pub slot: ColorSlot,
    /// Whether the old texels do not matter.
    pub replaces: bool,
    /// Whether the fragment's coverage stands in for its red.
    pub takes_coverage: bool,
    pub method: Method,
}

/// How one [`Kind`] of primitive is shaded.
pub struct Shading {
    pub kernel: Arc<LazyKernel<FragmentKey>>,
    /// The same for quads of one primitive, unless the shader is so long that it would gain little.
    pub one_primitive_kernel: Option<Arc<LazyKernel<FragmentKey>>>,
    pub timing: Timing,
    /// Whether it overwrites every colour target, so that what lies beneath need not be shaded.
    pub is_opaque: bool,
    /// Whether every fragment of a draw gets the same results, so that shading one is enough.
    pub is_constant: bool,
    /// Whether the shader's mask replaces the coverage.
    pub overrides_coverage: bool,
}

pub struct FragmentPlan {
    pub pattern: Arc<Pattern>,
    /// The samples that primitives may cover.
    pub sample_mask: u64,
    /// The samples that share an invocation.
    pub samples_per_invocation: usize,
    pub depth_stencil: Option<DepthStencilPlan>,
    pub merges: SmallVec<[Merge; 1]>,
    pub constants: FragmentConstants,
    /// What the keys of all kinds have in common.
    key: FragmentKey,
    shadings: [OnceLock<Shading>; 3],
}

// SAFETY: the constants are only read, and point at the pattern and the stipple, which the pipeline keeps alive.
unsafe impl Send for FragmentPlan {}
// SAFETY: as for `Send`.
unsafe impl Sync for FragmentPlan {}

/// Leaves out what has no effect on `format`, so that equal work shares a kernel. `None` if nothing is written.
fn merge_key(format: Format, target: TargetState, logic_op: Option<LogicOp>) -> Option<MergeKey> {
    const REPLACE: BlendEquation =
        BlendEquation { op: BlendOp::Add, source: BlendFactor::One, destination: BlendFactor::Zero };
    const COPY: LogicOp = LogicOp(3);
    let is_present = format.color.map(|channel| channel.is_some());
    let takes_logic = format.color_kind() != Some(ChannelKind::Float) && !format.srgb;
    (0..4).any(|component| target.write[component] && is_present[component]).then(|| MergeKey {
        format,
        blend: target
            .blend
            .filter(|blend| logic_op.is_none() && !format.is_integer() && [blend.color, blend.alpha] != [REPLACE; 2]),
        logic_op: logic_op.filter(|&op| takes_logic && op != COPY),
        write: std::array::from_fn(|component| target.write[component] || !is_present[component]),
    })
}

fn plan_merges(state: &PipelineState, slot: &mut SlotLayout) -> SmallVec<[Merge; 1]> {
    let mut merges = SmallVec::new();
    for (target, surface) in state.framebuffer.colors.iter().enumerate() {
        let Some(surface) = surface else { continue };
        let takes_coverage = state.output.coverage_target == Some(target as u8) && surface.format.is_integer();
        if state.program.fragment_use.targets >> target & 1 == 0 && !takes_coverage {
            continue;
        }
        let Some(key) = merge_key(surface.format, state.output.targets[target], state.output.logic_op) else {
            continue;
        };
        let replaces = key.blend.is_none() && key.logic_op.is_none() && key.write == [true; 4];
        let (method, packed) = if replaces && matches!(key.format.bytes, 4 | 8) && !takes_coverage {
            (Method::Texels, Some(key.format))
        } else if let Some((blend, source)) = ByteBlend::new(&key, state.output.blend_color) {
            (Method::Bytes(blend), Some(source))
        } else {
            (Method::Kernel(MERGE_KERNELS.get(key)), None)
        };
        let vector = slot.take(packed.map_or(4, |format| format.bytes / 4));
        let mixes_components = key.blend.is_some_and(|blend| matches!(blend.color.op, BlendOp::Advanced(_)));
        let is_read = std::array::from_fn(|at| {
            key.format.color[at].is_some() || mixes_components || at == 3 && key.blend.is_some()
        });
        let color = ColorSlot { target: target as u8, vector, packed, is_integer: key.format.is_integer(), is_read };
        slot.colors.push(color);
        let mut factors = key
            .blend
            .iter()
            .flat_map(|blend| [blend.color, blend.alpha])
            .flat_map(|part| [part.source, part.destination]);
        if slot.second_color.is_none() && factors.any(|factor| factor as u8 >= BlendFactor::SecondColor as u8) {
            slot.second_color = Some(slot.take(4));
        }
        merges.push(Merge { slot: color, replaces, takes_coverage, method });
    }
    merges
}

impl FragmentPlan {
    pub fn new(state: &PipelineState, resources: &StageResources) -> Self {
        let (framebuffer, raster, multisample) = (&state.framebuffer, &state.raster, &state.multisample);
        let (shader, samples) = (state.program.fragment_use, framebuffer.samples);
        let multisampled = samples > 1 && multisample.enabled;
        let invocations = match (multisampled, shader.per_sample) {
            (false, _) => 1,
            (true, true) => samples,
            (true, false) => {
                ((multisample.min_sample_shading * samples as f32).ceil() as u32).clamp(1, samples).next_power_of_two()
            }
        };
        let mut slot = SlotLayout::default();
        let (merges, depth_stencil) = (plan_merges(state, &mut slot), DepthStencilPlan::new(state));
        let (mask_words, tests_late) = (samples.div_ceil(32) as u8, depth_stencil.is_some() && !shader.tests_early);
        let reads_masks = (multisampled && shader.reads_coverage) || shader.knows_helpers;
        slot.coverage = reads_masks.then(|| slot.take(mask_words));
        slot.passed = (reads_masks && shader.tests_early).then(|| slot.take(mask_words));
        slot.depth = (shader.writes_depth && tests_late).then(|| slot.take(1));
        slot.stencil = (shader.writes_stencil && tests_late).then(|| slot.take(1));
        // OpenGL 4.6 compatibility §17.3: an integer draw buffer zero skips everything that looks at alpha.
        let has_alpha = !framebuffer.colors[0].as_ref().is_some_and(|surface| surface.format.is_integer());
        let alpha_test = state.alpha_test.filter(|test| has_alpha && test.compare != Compare::Always);
        let alpha_to_coverage = multisampled && has_alpha && multisample.alpha_to_coverage;
        let key = FragmentKey {
            one_primitive: false,
            kind: Kind::Triangle,
            stippled: false,
            smooth: false,
            sprite: false,
            sprite_from_top: false,
            samples: samples as u8,
            multisampled,
            per_sample: invocations > 1,
            all_at_sample: invocations > 1
                && (shader.reads_sample || multisample.min_sample_shading * samples as f32 > 1.0),
            alpha_to_coverage,
            dither: alpha_to_coverage && multisample.dither,
            alpha_to_one: multisampled && has_alpha && multisample.alpha_to_one,
            alpha_test: alpha_test.map(|test| test.compare),
            clamp_color: state.output.clamp_color,
            slot,
            textures: resources.texture_keys.clone(),
        };
        let (pattern, stipple) =
            (Pattern::of(samples, multisample.enabled, multisample.positions.as_deref()), raster.line.stipple);
        let constants = FragmentConstants {
            alpha_reference: alpha_test.map_or(0.0, |test| test.reference),
            height: framebuffer.height as f32,
            depth_range: raster.depth_limits(),
            line_pattern: stipple.map_or(0, |stipple| stipple.pattern.into()),
            line_factor: stipple.map_or(1, |stipple| stipple.factor.max(1)).into(),
            polygon_stipple: raster.polygon_stipple.as_deref().unwrap_or(&ZEROS),
            positions: pattern.positions.as_ptr(),
        };
        Self {
            pattern,
            sample_mask: (u64::MAX >> (64 - samples)) & if multisampled { multisample.mask } else { u64::MAX },
            samples_per_invocation: (samples / invocations) as usize,
            depth_stencil,
            merges,
            constants,
            key,
            shadings: Default::default(),
        }
    }

    /// Whether samples are covered one by one, which changes the shapes of lines and points.
    #[inline]
    pub fn is_multisampled(&self) -> bool {
        self.key.multisampled
    }

    /// Whether any kind of primitive reaches the fragment kernel.
    pub fn runs_shader(&self, state: &PipelineState) -> bool {
        let is_late = |kind| !self.is_early(state, kind);
        !self.merges.is_empty() || [Kind::Triangle, Kind::Line, Kind::Point].into_iter().any(is_late)
    }

    /// The samples of the invocation that starts with sample `first`.
    #[inline]
    pub fn invocation_samples(&self, first: u8) -> u64 {
        (u64::MAX >> (64 - self.samples_per_invocation)) << first
    }

    #[inline]
    pub fn shading(&self, state: &PipelineState, kind: Kind) -> &Shading {
        self.shadings[kind as usize].get_or_init(|| self.plan_shading(state, kind))
    }

    fn stipple_and_smoothing(&self, state: &PipelineState, kind: Kind) -> [bool; 2] {
        let (raster, may_smooth) = (&state.raster, !self.key.multisampled);
        match kind {
            Kind::Triangle => [raster.polygon_stipple.is_some(), false],
            Kind::Line => [raster.line.stipple.is_some(), raster.line.smooth && may_smooth],
            Kind::Point => [false, raster.point.smooth && !raster.point.sprite && may_smooth],
        }
    }

    fn narrows_samples(&self, state: &PipelineState) -> bool {
        self.key.alpha_to_coverage || (self.key.multisampled && state.program.fragment_use.writes_mask)
    }

    /// Whether the kernel can take samples or pixels from a fragment.
    fn narrows(&self, state: &PipelineState, kind: Kind) -> bool {
        let drops_pixels = state.program.fragment_use.discards || self.key.alpha_test.is_some();
        self.narrows_samples(state) || drops_pixels || self.stipple_and_smoothing(state, kind).contains(&true)
    }

    /// Whether its [`Timing`] is early.
    pub fn is_early(&self, state: &PipelineState, kind: Kind) -> bool {
        let (slot, takes_coverage) = (&self.key.slot, self.merges.iter().any(|merge| merge.takes_coverage));
        [slot.coverage, slot.depth, slot.stencil] == [None; 3] && !takes_coverage && !self.narrows(state, kind)
    }

    fn plan_shading(&self, state: &PipelineState, kind: Kind) -> Shading {
        let (raster, shader, mut key) = (&state.raster, state.program.fragment_use, self.key.clone());
        [key.stippled, key.smooth] = self.stipple_and_smoothing(state, kind);
        key.sprite = kind == Kind::Point
            && raster.point.sprite
            && state.program.stages().fragment_inputs.iter().any(|input| input.sprite.is_some());
        key.sprite_from_top = (key.sprite || shader.reads_point_coord) && raster.point.origin_upper_left;
        if key.stippled || key.smooth {
            key.kind = kind;
        }
        if self.narrows(state, kind) {
            key.slot.keeps_whole_pixels = !self.narrows_samples(state);
            key.slot.kept = Some(key.slot.take(key.mask_words()));
        }
        let is_early = self.is_early(state, kind);
        let otherwise = if shader.tests_early { Timing::BeforeShader } else { Timing::Late };
        let targets = state.framebuffer.colors.iter().flatten().count();
        let (kernels, fragment) = (&state.program.fragment_kernels, state.program.stages().fragment.as_ref());
        let is_short = fragment.is_some_and(|shader| shader.insts.len() < SHORT_SHADER);
        Shading {
            timing: if is_early { Timing::Early } else { otherwise },
            is_constant: is_early && !shader.varies,
            overrides_coverage: shader.overrides_mask,
            is_opaque: is_early && self.merges.len() == targets && self.merges.iter().all(|merge| merge.replaces),
            one_primitive_kernel: is_short.then(|| kernels.get(FragmentKey { one_primitive: true, ..key.clone() })),
            kernel: kernels.get(key),
        }
    }
}
