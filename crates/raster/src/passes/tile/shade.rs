//! Packs fragments' quads into full vectors, whichever primitives they come from, and runs the fragment kernel.

use smalti_ir::shader::Stage;
use smalti_jit::{Backend, Frame, Vector};

use super::depth_stencil::Pass;
use super::interpolants::basis;
use super::merge::{Merger, Slots};
use super::{Fragment, Run, Targets};
use crate::codegen::abi::{Basis, DeferredView, FragmentArguments, Quad, Resources};
use crate::codegen::fragment;
use crate::machine::loop_budget::LoopBudget;
use crate::machine::simd;
use crate::pipeline::{Pipeline, Timing};
use crate::state::{Config, Statistic};
use crate::storage::coverage::{Coverage, Pixels};

/// The fragments of one call of the kernel. Their slots stay in the first-level cache.
const BATCH: usize = 64;
/// A primitive with this many fragments in a row gets batches of its own.
const LARGE: usize = 12;
/// The pixels of a block's lower left quad.
const QUAD: Pixels = 0x33;

pub struct Shader<'a, const AVX2: bool, const WORDS: usize> {
    backend: Backend,
    frame: Frame,
    pub loop_budget: LoopBudget,
    /// With per-sample shading, the parts that fragments are split into.
    invocations: Vec<Fragment<'a, WORDS>>,
    /// Never grows past its capacity, since quads point into it.
    bases: Vec<Basis>,
    /// With room to write before counting, and to pad.
    quads: Box<[Quad; 4 * BATCH + 4]>,
    /// One for each fragment of a batch, and one for the quads that pad it.
    slots: Vec<Vector>,
    /// By texture index.
    views: Vec<DeferredView>,
}

/// Whether the fragments start with a large primitive. A primitive's fragments follow each other.
fn start_large<const WORDS: usize>(fragments: &[Fragment<WORDS>]) -> bool {
    fragments.get(LARGE - 1).is_some_and(|later| std::ptr::eq(later.primitive, fragments[0].primitive))
}

/// How many of the fragments to shade at once.
fn batch_length<const WORDS: usize>(fragments: &[Fragment<WORDS>]) -> usize {
    let most = &fragments[..fragments.len().min(BATCH)];
    let is_same = |fragment: &Fragment<WORDS>| std::ptr::eq(fragment.primitive, most[0].primitive);
    if start_large(most) { most.partition_point(is_same) } else { most.len() }
}

impl<'a, const AVX2: bool, const WORDS: usize> Shader<'a, AVX2, WORDS> {
    pub fn new(Config { backend, loop_budget, .. }: Config) -> Self {
        let unused =
            Quad { position: [0; 2], sample: 0, pixels: 0, basis: std::ptr::null(), slot: std::ptr::null_mut() };
        Self {
            backend,
            frame: Frame::default(),
            loop_budget: LoopBudget::new(loop_budget),
            invocations: Vec::new(),
            bases: Vec::with_capacity(BATCH),
            quads: Box::new([unused; _]),
            slots: Vec::new(),
            views: Vec::new(),
        }
    }

    /// Shades a run's fragments, of which there is at least one, and merges them in order.
    pub(super) fn shade(&mut self, targets: &mut Targets<WORDS>, run: &Run<'a>, fragments: &mut [Fragment<'a, WORDS>]) {
        let (plan, vectors) = (&run.pipeline.fragments, usize::from(run.shading.kernel.key.slot.vectors));
        self.loop_budget.renew();
        if run.pipeline.has_deferred_textures {
            self.aim_views(run.pipeline);
        }
        if self.slots.len() < (BATCH + 1) * vectors {
            self.slots.resize((BATCH + 1) * vectors, Vector::default());
        }
        if !run.pipeline.state.statistics.is_empty() {
            let pixels = fragments.iter().map(|fragment| fragment.coverage.pixels().count_ones() as usize).sum();
            run.pipeline.state.statistics.add(Statistic::FragmentInvocations, pixels);
        }
        if run.shading.is_constant {
            self.run_kernel(targets, run, &[Fragment { coverage: targets.all, ..fragments[0] }]);
            return self.merge(targets, run, fragments, 0);
        }
        let (samples, group) = (plan.pattern.count, plan.samples_per_invocation);
        let mut rest = fragments;
        while let Some(batch) = rest.split_off_mut(..batch_length(rest)).filter(|batch| !batch.is_empty()) {
            if group == samples {
                self.shade_batch(targets, run, batch);
                continue;
            }
            let mut invocations = std::mem::take(&mut self.invocations);
            for (fragment, first) in
                batch.iter().flat_map(|each| std::iter::repeat(each).zip((0..samples).step_by(group)))
            {
                let coverage = fragment.coverage & Coverage::of_samples(plan.invocation_samples(first as u8));
                invocations.extend((!coverage.is_empty()).then_some(Fragment {
                    coverage,
                    sample: first as u8,
                    ..*fragment
                }));
            }
            invocations.chunks_mut(BATCH).for_each(|batch| self.shade_batch(targets, run, batch));
            invocations.clear();
            self.invocations = invocations;
        }
    }

    fn aim_views(&mut self, pipeline: &Pipeline) {
        let (state, stage) = (&pipeline.state, Stage::Fragment as usize);
        let (usage, resources) = (&state.program.uses[stage], &pipeline.resources[stage]);
        for (index, texture, _) in
            usage.texture_uses(&pipeline.bindings[stage]).filter(|&(index, ..)| resources.is_deferred(index))
        {
            self.views.resize_with(self.views.len().max(index + 1), DeferredView::default);
            let first_layer = texture.layers.as_ref().map_or(0, |layers| layers.start);
            self.views[index].aim(&texture.images()[0], first_layer, usage.lookups[index]);
        }
    }

    fn shade_batch(&mut self, targets: &mut Targets<WORDS>, run: &Run<'a>, fragments: &mut [Fragment<'a, WORDS>]) {
        let (plan, layout) = (&run.pipeline.fragments, &run.shading.kernel.key.slot);
        self.write_masks(run, fragments, layout.coverage);
        if run.shading.timing == Timing::BeforeShader {
            if let Some(tests) = &plan.depth_stencil {
                tests.test::<AVX2, WORDS>(targets, &plan.pattern, fragments, Pass::Write);
            }
            run.count_samples(fragments);
            self.write_masks(run, fragments, layout.passed);
        }
        self.run_kernel(targets, run, fragments);
        self.merge(targets, run, fragments, layout.vectors.into());
    }

    /// Gives the kernel each pixel's samples, in the vectors of the slots from `first` on.
    fn write_masks(&mut self, run: &Run<'a>, fragments: &[Fragment<'a, WORDS>], first: Option<u8>) {
        let (Some(first), key) = (first, &run.shading.kernel.key) else { return };
        let mut slots = Slots { vectors: &mut self.slots, stride: key.slot.vectors.into() };
        simd::enter!(
            AVX2,
            #[inline(always)]
            || {
                let coverages = fragments.iter().map(|fragment| fragment.coverage).chain([Coverage::EMPTY]);
                for (index, coverage) in coverages.enumerate() {
                    for word in 0..key.mask_words() {
                        slots.set(index, first + word, coverage.masks::<AVX2>(word.into(), key.samples.into()));
                    }
                }
            },
        );
    }

    /// Lists the quads that have a covered pixel, padded to whole vectors, and returns the number of vectors.
    #[inline(always)]
    fn list_quads(&mut self, targets: &Targets<WORDS>, run: &Run<'a>, fragments: &[Fragment<'a, WORDS>]) -> usize {
        let (stride, slots) = (usize::from(run.shading.kernel.key.slot.vectors), self.slots.as_mut_ptr());
        let (mut primitives, mut last, mut count) = ([fragments[0].primitive; BATCH], 0, 0);
        let (mut previous, corner) = (fragments[0].primitive, targets.corner(0));
        self.bases.clear();
        let (bases, quads) = (self.bases.as_ptr(), &mut *self.quads);
        for (index, fragment) in fragments[..fragments.len().min(BATCH)].iter().enumerate() {
            last += usize::from(!std::ptr::eq(previous, fragment.primitive));
            (previous, primitives[last % BATCH]) = (fragment.primitive, fragment.primitive);
            let (basis, slot) = (bases.wrapping_add(last), slots.wrapping_add(index * stride).cast::<u32>());
            let Fragment { coverage, block, sample, .. } = *fragment;
            let ([x, y], pixels) =
                ([corner[0] + 4 * i32::from(block % 16), corner[1] + 4 * i32::from(block / 16)], coverage.pixels());
            let first = Quad { position: [x, y], sample: sample.into(), pixels: pixels.into(), basis, slot };
            for (quad, shift) in first.of_block::<AVX2>().into_iter().zip([0, 2, 8, 10]) {
                quads[count % (4 * BATCH)] = quad;
                count += usize::from(pixels & QUAD << shift != 0);
            }
        }
        for primitive in &primitives[..=last] {
            self.bases.push(basis(run, primitive));
        }
        // Its slot covers nothing, so it has no side effects.
        let padding =
            Quad { slot: slots.wrapping_add(fragments.len() * stride).cast(), ..quads[count.saturating_sub(1)] };
        quads[count..count + 3].fill(padding);
        count.div_ceil(4)
    }

    /// Leaves the results of up to a batch of fragments in their slots.
    fn run_kernel(&mut self, targets: &Targets<WORDS>, run: &Run<'a>, fragments: &[Fragment<'a, WORDS>]) {
        let vectors = simd::enter!(
            AVX2,
            #[inline(always)]
            || self.list_quads(targets, run, fragments),
        );
        if vectors == 0 {
            return;
        }
        let pipeline = run.pipeline;
        let special =
            run.shading.one_primitive_kernel.as_ref().filter(|_| self.bases.len() == 1 && start_large(fragments));
        let kernel = special
            .unwrap_or(&run.shading.kernel)
            .get(self.backend, "fragment", |key| fragment::build(&pipeline.state.program, key));
        let resources = pipeline.resources[Stage::Fragment as usize].for_kernel(run.uniforms, &self.loop_budget);
        let arguments = FragmentArguments {
            resources: Resources { deferred_views: self.views.as_ptr(), ..resources },
            constants: &pipeline.fragments.constants,
            quads: self.quads.as_ptr(),
            basis: self.bases.as_ptr(),
            vectors: vectors as u32,
        };
        // SAFETY: the resources match the kernel's key; every quad points at a basis of this batch, whose records are
        // laid out as the program's varyings say, and at a slot of the key's layout.
        unsafe { kernel.run(&arguments, &mut self.frame) };
    }

    fn merge(&mut self, targets: &mut Targets<WORDS>, run: &Run<'a>, fragments: &mut [Fragment<WORDS>], stride: usize) {
        let slots = Slots { vectors: &mut self.slots, stride };
        Merger::<AVX2, WORDS> { targets, run, slots, backend: self.backend, frame: &mut self.frame }.merge(fragments);
    }
}
