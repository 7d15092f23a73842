//! Packs fragments' quads into full vectors, whichever primitives they come from, and runs the fragment kernel.

use smalti_ir::shader::Stage;
use smalti_jit::{Backend, Frame, Vector};

use super::interpolants::basis;
use super::merge::Merger;
use super::{Fragment, Run, Targets};
use crate::codegen::abi::{Basis, FragmentArguments, Quad};
use crate::codegen::fragment;
use crate::coverage::{Coverage, Pixels};
use crate::simd::{self, Lanes};

/// The fragments of one call of the kernel. Their slots stay in the first-level cache.
const BATCH: usize = 64;
/// The pixels of a block's lower left quad.
const QUAD: Pixels = 0x33;

pub struct Shader<'a, const AVX2: bool, const WORDS: usize> {
    backend: Backend,
    frame: Frame,
    /// Each with a slot of its own, in order. With per-sample shading, they are parts of the listed fragments.
    fragments: Vec<Fragment<'a, WORDS>>,
    /// Never grows past its capacity, since quads point into it.
    bases: Vec<Basis>,
    /// The first `quad_count` are in use; the rest leave room to write before counting, and to pad.
    quads: Box<[Quad; 4 * BATCH + 4]>,
    quad_count: usize,
    slots: Vec<Vector>,
}

impl<'a, const AVX2: bool, const WORDS: usize> Shader<'a, AVX2, WORDS> {
    pub fn new(backend: Backend) -> Self {
        let unused = Quad { position: [0.0; 2], sample: [0; 2], basis: std::ptr::null(), slot: std::ptr::null_mut() };
        Self {
            backend,
            frame: Frame::default(),
            fragments: Vec::with_capacity(BATCH),
            bases: Vec::with_capacity(BATCH),
            quads: Box::new([unused; _]),
            quad_count: 0,
            slots: Vec::new(),
        }
    }

    /// Shades a run's fragments and merges them, in order.
    pub(super) fn shade(&mut self, targets: &mut Targets<WORDS>, run: &Run<'a>, fragments: &[Fragment<'a, WORDS>]) {
        let plan = &run.pipeline.fragments;
        let needed = BATCH * usize::from(run.shading.kernel.key.slot.vectors);
        if self.slots.len() < needed {
            self.slots.resize(needed, Vector::default());
        }
        simd::enter::<AVX2, _>(
            #[inline(always)]
            || {
                let (samples, group) = (plan.pattern.count, plan.samples_per_invocation);
                for fragment in fragments.iter().filter(|fragment| !fragment.coverage.is_empty()) {
                    let mut first = 0;
                    while first < samples {
                        let mut coverage = fragment.coverage;
                        if group < samples {
                            coverage = coverage & Coverage::of_samples(((1 << group) - 1) << first);
                        }
                        if !coverage.is_empty() {
                            self.push(targets, run, Fragment { coverage, ..*fragment }, first as u32);
                        }
                        if self.fragments.len() == BATCH {
                            self.flush(targets, run);
                        }
                        first += group;
                    }
                }
            },
        );
        self.flush(targets, run);
    }

    #[inline(always)]
    fn push(&mut self, targets: &Targets<WORDS>, run: &Run<'a>, fragment: Fragment<'a, WORDS>, sample: u32) {
        let key = &run.shading.kernel.key;
        if !self.fragments.last().is_some_and(|last| std::ptr::eq(last.primitive, fragment.primitive)) {
            self.bases.push(basis(run, fragment.primitive, targets.layer));
        }
        let slot = self.slots.as_mut_ptr().wrapping_add(self.fragments.len() * usize::from(key.slot.vectors));
        if let Some(first) = key.slot.coverage {
            for word in 0..key.mask_words() {
                let masks = masks_by_pixel::<AVX2, WORDS>(fragment.coverage, word.into(), key.samples.into());
                // SAFETY: the slots were sized for a batch of this layout.
                unsafe { slot.add(usize::from(first + word)).write(Vector(masks.regroup().0.map(i32::cast_unsigned))) };
            }
        }
        let (basis, pixels) = (self.bases.as_ptr().wrapping_add(self.bases.len() - 1), fragment.coverage.pixels());
        let [x, y] = targets.corner(fragment.block);
        for quad in 0..4 {
            let (right, up) = (quad % 2 * 2, quad / 2 * 2);
            let (position, slot) =
                ([x as f32 + right as f32, y as f32 + up as f32], slot.cast::<u32>().wrapping_add(4 * quad));
            self.quads[self.quad_count] = Quad { position, sample: [sample; 2], basis, slot };
            self.quad_count += usize::from(pixels & QUAD << (right + 4 * up) != 0);
        }
        self.fragments.push(fragment);
    }

    #[inline(never)]
    fn flush(&mut self, targets: &mut Targets<WORDS>, run: &Run<'a>) {
        let Some(last) = self.quad_count.checked_sub(1) else { return };
        // Shading the last quad again fills the vector, and writes the same results to the same place.
        let padding = self.quads[last];
        self.quads[last + 1..last + 4].fill(padding);
        let pipeline = run.pipeline;
        let kernel =
            run.shading.kernel.get(self.backend, "fragment", |key| fragment::build(&pipeline.state.program, key));
        let arguments = FragmentArguments {
            resources: pipeline.resources[Stage::Fragment as usize].with_uniforms(run.uniforms),
            constants: &pipeline.fragments.constants,
            quads: self.quads.as_ptr(),
            vectors: self.quad_count.div_ceil(4) as u32,
        };
        // SAFETY: the resources match the kernel's key; every quad points at a basis of this batch, whose records are
        // laid out as the program's varyings say, and at a slot of the key's layout.
        unsafe { kernel.run(&arguments, &mut self.frame) };
        let merger = Merger::<AVX2, WORDS> { targets, run, backend: self.backend, frame: &mut self.frame };
        merger.merge(&mut self.fragments, &self.slots);
        self.fragments.clear();
        self.bases.clear();
        self.quad_count = 0;
    }
}

/// One word of each pixel's sample mask.
#[inline(always)]
fn masks_by_pixel<const AVX2: bool, const WORDS: usize>(
    coverage: Coverage<WORDS>,
    word: usize,
    samples: usize,
) -> Lanes<AVX2> {
    let mut masks = Lanes::splat(0);
    for bit in 0..samples.min(32) {
        masks =
            masks | Lanes::with_signs(coverage.sample(32 * word + bit)).select(Lanes::splat(1 << bit), Lanes::splat(0));
    }
    masks
}
