//! The samples of a depth block, as planes with coverage masks.
//!
//! A block of a multisampled image starts as one [`DepthPlane`] and one stencil value. Where edges cross it, further
//! planes hang off it, each with the samples that it holds; the first plane holds the rest. A block that would need
//! many planes, or depths that are no plane, or several stencil values, is expanded to a texel for every sample.
//! With up to four samples, two planes are many. A plane always gives the bits that would have been stored, so nothing
//! is lost.

use smalti_pixel::{Format, Kind};

use super::arena::{NIL, Node};
use super::block::{SampleBlocks, texel_of};
use super::tile::stencil_of;
use super::{Block, Image, TileStore, TileView, channel_bits};
use crate::machine::simd::{self, Lanes, words_for};
use crate::storage::coverage::{Coverage, Pixels};
use crate::storage::samples::Pattern;

/// Marks a head that is a node of the expanded arena.
const EXPANDED: Node = 1 << 31;
/// The largest fixed-point depth.
pub const DEPTH_24: u32 = 0xff_ffff;

/// How depths become the integers that are stored and compared. Non-negative floats order as their bits do.
#[derive(Clone, Copy)]
pub struct DepthScale {
    pub is_float: bool,
    /// The limits that depths are clamped to, already scaled.
    pub range: [f32; 2],
}

impl DepthScale {
    pub fn of(format: Format) -> Self {
        let is_float = format.depth.is_some_and(|channel| channel.kind == Kind::Float);
        Self { is_float, range: [0.0, if is_float { 1.0 } else { DEPTH_24 as f32 }] }
    }

    /// What a depth of 1 is scaled to.
    #[inline(always)]
    pub fn unit(self) -> f32 {
        if self.is_float { 1.0 } else { DEPTH_24 as f32 }
    }

    /// Scales a depth and rounds it once, as a clear does, so that the two compare equal.
    #[inline(always)]
    pub fn exactly(self, depth: f64) -> f64 {
        self.apply(depth, true)
    }

    /// Scales a depth, [`exactly`](Self::exactly) if it `rounds`.
    #[inline(always)]
    pub fn apply(self, depth: f64, rounds: bool) -> f64 {
        const ROUNDER: f64 = 6_755_399_441_055_744.0;
        let rounder = f64::from_bits(ROUNDER.to_bits() & u64::from(rounds & !self.is_float).wrapping_neg());
        (depth * f64::from(self.unit()) + rounder) - rounder
    }

    #[inline(always)]
    pub fn quantize<const AVX2: bool>(self, depths: Lanes<AVX2>) -> Lanes<AVX2> {
        let clamped = depths.max_floats(Lanes::float(self.range[0])).min_floats(Lanes::float(self.range[1]));
        if self.is_float { clamped } else { clamped.round() }
    }
}

/// Scaled depth over a block.
#[derive(Clone, Copy, PartialEq)]
pub struct DepthPlane {
    /// At the block's lower left corner.
    pub depth: f32,
    /// Per pixel, along x and y.
    pub slopes: [f32; 2],
}

impl DepthPlane {
    pub(super) fn constant(format: Format, texel: u128) -> Self {
        let depth = if DepthScale::of(format).is_float {
            f32::from_bits(texel as u32)
        } else {
            (texel as u32 & DEPTH_24) as f32
        };
        Self { depth, slopes: [0.0; 2] }
    }

    /// From the block's corner to that of each pixel.
    #[inline(always)]
    pub fn rises_in_block<const AVX2: bool>(&self) -> Lanes<AVX2> {
        let along_x = Lanes::X.to_floats().mul_floats(Lanes::float(self.slopes[0]));
        along_x.add_floats(Lanes::Y.to_floats().mul_floats(Lanes::float(self.slopes[1])))
    }

    /// The depth at each pixel's corner.
    #[inline(always)]
    pub fn corners<const AVX2: bool>(&self) -> Lanes<AVX2> {
        self.rises_in_block().add_floats(Lanes::float(self.depth))
    }

    /// What is added to those for one sample.
    #[inline(always)]
    pub fn rise(&self, [x, y]: [f32; 2]) -> f32 {
        self.slopes[0] * x + self.slopes[1] * y
    }

    /// The [rise](Self::rise) of every sample.
    #[inline(always)]
    pub fn rises<const WORDS: usize>(&self, pattern: &Pattern) -> [[f32; 4]; WORDS] {
        let (mut rises, [xs, ys]) = ([[0.0; 4]; WORDS], &pattern.coordinates);
        for (sample, rise) in rises.as_flattened_mut().iter_mut().enumerate() {
            *rise = self.rise([xs[sample], ys[sample]]);
        }
        rises
    }

    /// The depth at the block's centre, and how far from that it strays within the block.
    #[inline(always)]
    pub fn bounds(&self) -> (f32, f32) {
        (self.depth + 2.0 * (self.slopes[0] + self.slopes[1]), 2.0 * (self.slopes[0].abs() + self.slopes[1].abs()))
    }

    /// The stored values of one sample of every pixel.
    #[inline(always)]
    pub fn values<const AVX2: bool>(&self, scale: DepthScale, position: [f32; 2]) -> Lanes<AVX2> {
        scale.quantize(self.corners().add_floats(Lanes::float(self.rise(position))))
    }

    fn from_bytes(bytes: &[u8]) -> Self {
        let [depth, x, y] = [0, 1, 2].map(|index| f32::from_ne_bytes(bytes.as_chunks().0[index]));
        Self { depth, slopes: [x, y] }
    }
}

/// The stored depths and the stencil values of a block of texels.
#[inline(always)]
pub fn load_texels<const AVX2: bool>(texels: Block, scale: DepthScale) -> [Lanes<AVX2>; 2] {
    match (texels.is_words(), scale.is_float) {
        (true, false) => [texels.load() & Lanes::splat(DEPTH_24 as i32), texels.load() >> Lanes::splat(24)],
        (true, true) => [texels.load(), Lanes::splat(0)],
        _ => [texels.load_pairs()[0], texels.load_pairs()[1] & Lanes::splat(0xff)],
    }
}

/// The reverse of [`load_texels`], for some pixels.
#[inline(always)]
pub fn store_texels<const AVX2: bool>(
    texels: Block,
    scale: DepthScale,
    pixels: Pixels,
    [depth, stencil]: [Lanes<AVX2>; 2],
) {
    match (texels.is_words(), scale.is_float) {
        (true, false) => texels.store_some(pixels, depth | stencil << Lanes::splat(24)),
        (true, true) => texels.store_some(pixels, depth),
        _ => texels.store_some_pairs(pixels, [depth, stencil]),
    }
}

impl TileStore {
    pub(super) fn depth_sample(&self, image: &Image, block: u8, pixel: usize, sample: usize) -> u128 {
        let (format, head, (first, stencil)) =
            (image.format(), self.heads[usize::from(block)], self.planes[usize::from(block)]);
        if head & EXPANDED != 0 {
            return texel_of(
                &self.expanded.payload(head & !EXPANDED)[(16 * sample + pixel) * format.size()..][..format.size()],
            );
        }
        let holder = self.fragments.holder(head, words_for(image.samples()), pixel, sample);
        let plane = holder.map_or(first, |node| DepthPlane::from_bytes(self.fragments.payload(node)));
        let depths =
            plane.values::<false>(DepthScale::of(format), Pattern::standard(image.samples()).positions[sample]);
        u128::from(depths.0[pixel] as u32) | format.stencil.map_or(0, |channel| u128::from(stencil) << channel.offset)
    }
}

/// These need the tile to be [prepared](TileView::prepare). `all` is the coverage of a whole block.
impl TileView<'_> {
    /// Whether the block is held as planes. A single-sampled one never is.
    #[inline(always)]
    pub fn has_planes(&self, block: u8) -> bool {
        self.store.heads.get(usize::from(block)).is_some_and(|head| head & EXPANDED == 0)
    }

    /// The stencil value of a block that is held as planes.
    #[inline(always)]
    pub fn plane_stencil(&mut self, block: u8) -> &mut u8 {
        &mut self.store.planes[usize::from(block)].1
    }

    /// Visits the planes that hold any of `samples`, each with those of them that it holds.
    #[inline(always)]
    pub fn for_each_plane<const WORDS: usize>(
        &self,
        block: u8,
        samples: Coverage<WORDS>,
        mut visit: impl FnMut(DepthPlane, Coverage<WORDS>),
    ) {
        let (mut left, mut node) = (samples, self.store.heads[usize::from(block)]);
        while !left.is_empty() {
            let (plane, held) = if WORDS == 1 || node == NIL {
                (self.store.planes[usize::from(block)].0, left)
            } else {
                let (fragments, holder) = (&self.store.fragments, node);
                node = fragments.next(holder);
                (DepthPlane::from_bytes(fragments.payload(holder)), fragments.coverage(holder) & left)
            };
            if !held.is_empty() {
                visit(plane, held);
                left = left.without(held);
            }
        }
    }

    /// Gives `samples` of a block that is held as planes to `plane`, unless that would take too many planes.
    #[inline(always)]
    pub fn try_put_plane<const WORDS: usize>(
        &mut self,
        block: u8,
        plane: DepthPlane,
        samples: Coverage<WORDS>,
        all: Coverage<WORDS>,
    ) -> bool {
        let (store, block) = (&mut *self.store, usize::from(block));
        if WORDS == 1 {
            if samples == all {
                store.planes[block].0 = plane;
            }
            return samples == all;
        }
        let (mut shown_first, mut count) = (all.without(samples), 0);
        for node in store.fragments.list(store.heads[block]) {
            let held = store.fragments.coverage(node);
            shown_first = shown_first.without(held);
            count += usize::from(!held.without(samples).is_empty());
        }
        // At an eighth the planes take as much time as the samples would, and at a third as much memory.
        if !shown_first.is_empty() && count >= self.samples / if self.samples > 16 { 3 } else { 8 } {
            return false;
        }
        store.fragments.subtract(&mut store.heads[block], samples);
        if shown_first.is_empty() {
            store.planes[block].0 = plane;
        } else {
            let node = store.fragments.push(&mut store.heads[block], samples);
            let fields = [plane.depth, plane.slopes[0], plane.slopes[1]].map(f32::to_ne_bytes);
            store.fragments.payload_mut(node)[..12].copy_from_slice(fields.as_flattened());
        }
        true
    }

    /// Makes a plane and a stencil value the whole of a block of a multisampled image.
    #[inline(always)]
    pub fn collapse(&mut self, block: u8, plane: DepthPlane, stencil: u8) {
        let store = &mut *self.store;
        match std::mem::replace(&mut store.heads[usize::from(block)], NIL) {
            head if head & EXPANDED != 0 => store.expanded.release(head & !EXPANDED),
            head => store.fragments.release_list(head),
        }
        store.planes[usize::from(block)] = (plane, stencil);
    }

    /// Gives every sample of the block a texel, if it has none yet.
    #[inline(always)]
    pub fn expand<const AVX2: bool, const WORDS: usize>(&mut self, block: u8) {
        if !self.has_planes(block) {
            return;
        }
        let view = self.reborrow();
        simd::enter!(
            AVX2,
            #[inline(always)]
            move || {
                let mut view = view;
                let (scale, pattern) = (DepthScale::of(view.image.format()), Pattern::standard(view.samples as u32));
                let (node, (first, stencil)) = (view.store.expanded.allocate(), view.store.planes[usize::from(block)]);
                let stencils = Lanes::<AVX2>::splat(stencil.into());
                let texels = view.store.expanded.blocks(node, view.samples, view.texel_size);
                let write = simd::inlined(
                    #[inline(always)]
                    |plane: DepthPlane, held: Option<Coverage<WORDS>>| {
                        let (corners, rises) = (plane.corners(), plane.rises::<WORDS>(pattern));
                        for (sample, &rise) in rises.as_flattened().iter().enumerate().take(view.samples) {
                            let depths = scale.quantize(corners.add_floats(Lanes::float(rise)));
                            let pixels = held.map_or(Pixels::MAX, |held| held.sample(sample));
                            store_texels(texels.get(sample), scale, pixels, [depths, stencils]);
                        }
                    },
                );
                write(first, None);
                if WORDS > 1 {
                    for node in view.store.fragments.list(view.store.heads[usize::from(block)]) {
                        let fragments = &view.store.fragments;
                        write(DepthPlane::from_bytes(fragments.payload(node)), Some(fragments.coverage(node)));
                    }
                    view.collapse(block, first, stencil);
                }
                view.store.heads[usize::from(block)] = node | EXPANDED;
            },
        );
    }

    /// The texels of a block that is not held as planes.
    #[inline(always)]
    pub fn depth_texels(&mut self, block: u8) -> SampleBlocks {
        match self.store.heads.get(usize::from(block)) {
            None => SampleBlocks::single(self.plane_block(block)),
            Some(_) => self.sample_texels(block),
        }
    }

    /// The same, in a multisampled image.
    #[inline(always)]
    pub fn sample_texels(&mut self, block: u8) -> SampleBlocks {
        let node = self.store.heads[usize::from(block)] & !EXPANDED;
        self.store.expanded.blocks(node, self.samples, self.texel_size)
    }

    #[inline(always)]
    pub(super) fn clear_depth_block<const AVX2: bool, const WORDS: usize>(
        &mut self,
        block: u8,
        pixels: Pixels,
        clear: &DepthClear,
    ) {
        let DepthClear { texel, written, sets_depth, sets_all, new, new_stencil, stencil_mask: mask } = *clear;
        if pixels == Pixels::MAX && sets_all {
            return self.collapse(block, new, new_stencil);
        }
        if pixels == Pixels::MAX && self.has_planes(block) {
            let old = *self.plane_stencil(block);
            if sets_depth {
                self.collapse(block, new, old);
            }
            return *self.plane_stencil(block) = old & !mask | new_stencil & mask;
        }
        self.expand::<AVX2, WORDS>(block);
        let texels = self.depth_texels(block);
        for sample in 0..self.samples {
            texels.get(sample).set_bits::<AVX2>(pixels, texel, written);
        }
    }
}

/// A clear of the bits `written`, with what that means for planes.
#[derive(Clone, Copy)]
pub(super) struct DepthClear {
    texel: u128,
    written: u128,
    sets_depth: bool,
    sets_all: bool,
    new: DepthPlane,
    new_stencil: u8,
    stencil_mask: u8,
}

impl DepthClear {
    pub fn new(format: Format, texel: u128, written: u128) -> Self {
        let sets = |elements| channel_bits(format, elements) & !written == 0;
        Self {
            texel,
            written,
            sets_depth: sets([true, false, false, false]),
            sets_all: sets([true, true, false, false]),
            new: DepthPlane::constant(format, texel),
            new_stencil: stencil_of(format, texel),
            stencil_mask: stencil_of(format, written),
        }
    }
}
