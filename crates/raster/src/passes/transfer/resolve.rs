//! Turns a tile's samples into one texel per pixel, straight from the compressed form (OpenGL 4.6 §18.3.1).

use smallvec::SmallVec;
use smalti_pixel::{Format, Kind, mix_blocks};

use crate::machine::simd::{self, Lanes};
use crate::storage::coverage::Coverage;
use crate::storage::image::depth::{self, DepthScale};
use crate::storage::image::{Block, TileView};

/// Resolves the tile of `view`. `result` gives the block that each of its blocks goes to.
pub fn resolve_tile<const AVX2: bool, const WORDS: usize>(
    view: &mut TileView,
    format: Format,
    result: impl Fn(u8) -> Block,
) {
    let (method, rect, cleared) = (Method::of(format), view.rect, view.pending_clear());
    if cleared.is_none() {
        view.prepare();
    }
    simd::enter!(
        AVX2,
        #[inline(always)]
        || {
            view.for_common_layouts::<AVX2, WORDS>(
                #[inline(always)]
                |view| {
                    for row in 0..(rect.y1 - rect.y0) as u8 / 4 {
                        for block in 16 * row..=16 * row + ((rect.x1 - rect.x0) as u8 / 4 - 1) {
                            match cleared {
                                Some(texel) => result(block).fill::<AVX2>(texel),
                                None => {
                                    method.resolve::<AVX2, WORDS>(view, block, view.samples() as u32, result(block))
                                }
                            }
                        }
                    }
                },
            )
        },
    );
}

/// For each pixel, how many of its samples are in the set.
#[inline(always)]
fn counts<const AVX2: bool, const WORDS: usize>(samples: Coverage<WORDS>) -> Lanes<AVX2> {
    let (pixel, mut counts) = (Lanes::<AVX2>::X + (Lanes::Y << Lanes::splat(2)), Lanes::splat(0));
    for word in samples.0 {
        // Each half of a lane counts for two of the word's four samples.
        for pair in [word as i32, (word >> 32) as i32] {
            counts = counts + ((Lanes::splat(pair) >> pixel) & Lanes::splat(0x0001_0001));
        }
    }
    (counts + (counts >> Lanes::splat(16))) & Lanes::splat(0xffff)
}

/// How the blocks of one format are resolved.
#[derive(Clone, Copy)]
enum Method {
    /// The mean of each of four bytes.
    Bytes,
    /// The mean of the unpacked colours.
    Floats(Format),
    /// Integers have no mean.
    FirstSample,
    Depth(DepthScale),
}

impl Method {
    fn of(format: Format) -> Self {
        let is_bytes = format.color.iter().flatten().all(|channel| (channel.kind, channel.bits) == (Kind::Unorm, 8));
        match format.color_kind() {
            None => Self::Depth(DepthScale::of(format)),
            Some(Kind::Uint | Kind::Sint) => Self::FirstSample,
            _ if is_bytes && format.bytes == 4 && !format.srgb => Self::Bytes,
            _ => Self::Floats(format),
        }
    }

    /// The view must be prepared.
    #[inline(always)]
    fn resolve<const AVX2: bool, const WORDS: usize>(
        self,
        view: &mut TileView,
        block: u8,
        samples: u32,
        result: Block,
    ) {
        match self {
            Self::Depth(scale) => first_depths::<AVX2, WORDS>(view, block, scale, samples, result),
            _ if !view.has_color_layers(block) => result.copy_from::<AVX2>(u16::MAX, view.plane_block(block)),
            Self::Bytes if WORDS == 1 => mean_of_samples::<AVX2>(view, block, samples, result),
            Self::Bytes => mean_of_bytes::<AVX2, WORDS>(view, block, samples, result),
            Self::Floats(format) => mean_of_floats::<AVX2, WORDS>(view, block, format, samples, result),
            Self::FirstSample => {
                result.copy_from::<false>(u16::MAX, view.plane_block(block));
                view.for_each_further_layer::<WORDS>(block, |layer, held| {
                    result.copy_from::<false>(held.sample(0), layer)
                });
            }
        }
    }
}

/// [`mean_of_bytes`] for a block with a layer for each sample.
#[inline(always)]
fn mean_of_samples<const AVX2: bool>(view: &mut TileView, block: u8, samples: u32, result: Block) {
    let (first, others) = (view.plane_block(block).load::<AVX2>(), view.other_samples(block));
    let (fields, byte) = (Lanes::splat(0x00ff_00ff), Lanes::splat(8));
    let (half, shift) = (Lanes::splat(samples as i32 / 2 * 0x0001_0001), Lanes::splat(samples.ilog2() as i32));
    let (mut even, mut odd) = (half + (first & fields), half + ((first >> byte) & fields));
    for other in 0..samples as usize - 1 {
        let texels = others.load_first_words(other);
        (even, odd) = (even + (texels & fields), odd + ((texels >> byte) & fields));
    }
    result.store(((even >> shift) & fields) | (((odd >> shift) & fields) << byte));
}

/// Sums alternate bytes in 16-bit fields, which 64 samples cannot overflow.
#[inline(always)]
fn mean_of_bytes<const AVX2: bool, const WORDS: usize>(view: &mut TileView, block: u8, samples: u32, result: Block) {
    let (fields, byte) = (Lanes::<AVX2>::splat(0x00ff_00ff), Lanes::splat(8));
    let half = Lanes::splat(samples as i32 / 2 * 0x0001_0001);
    let (mut even, mut odd, mut left) = (half, half, Lanes::splat(samples as i32));
    view.for_each_further_layer::<WORDS>(
        block,
        #[inline(always)]
        |layer, held| {
            let (texels, count) = (layer.load(), counts(held));
            (even, odd, left) =
                (even + (texels & fields) * count, odd + ((texels >> byte) & fields) * count, left - count);
        },
    );
    let (texels, shift) = (view.plane_block(block).load(), Lanes::splat(samples.ilog2() as i32));
    let (even, odd) = (even + (texels & fields) * left, odd + ((texels >> byte) & fields) * left);
    result.store(((even >> shift) & fields) | (((odd >> shift) & fields) << byte));
}

/// Pixels whose samples are all alike keep their bits.
#[inline(always)]
fn mean_of_floats<const AVX2: bool, const WORDS: usize>(
    view: &mut TileView,
    block: u8,
    format: Format,
    samples: u32,
    result: Block,
) {
    let (mut layers, mut weights) = (SmallVec::<[u8; 4 * 256]>::new(), SmallVec::<[[f32; 16]; 4]>::new());
    let (mut left, size, first) = (Lanes::<AVX2>::splat(samples as i32), format.size(), view.plane_block(block));
    let mut add = simd::inlined(
        #[inline(always)]
        |layer: Block, counts: Lanes<AVX2>| {
            layers.extend_from_slice(&[0; 256][..16 * size]);
            Block::packed(&mut layers[16 * size * weights.len()..], size).copy_from::<AVX2>(u16::MAX, layer);
            weights.push(counts.0.map(|count| count as f32 * (1.0 / samples as f32)));
        },
    );
    view.for_each_further_layer::<WORDS>(
        block,
        #[inline(always)]
        |layer, held| {
            left = left - counts(held);
            add(layer, counts(held));
        },
    );
    add(first, left);
    let (mut means, mixed) = ([0; 256], (0..16).fold(0, |set, at| set | u16::from(left.0[at] < samples as i32) << at));
    mix_blocks(format, &layers, &weights, &mut means);
    result.copy_from::<AVX2>(u16::MAX, first);
    result.copy_from::<AVX2>(mixed, Block::packed(&mut means, size));
}

#[inline(always)]
fn first_depths<const AVX2: bool, const WORDS: usize>(
    view: &mut TileView,
    block: u8,
    scale: DepthScale,
    samples: u32,
    result: Block,
) {
    if !view.has_planes(block) {
        return result.copy_from::<AVX2>(u16::MAX, view.depth_texels(block).get(0));
    }
    let (stencil, position) = (
        Lanes::<AVX2>::splat((*view.plane_stencil(block)).into()),
        crate::storage::samples::sample_positions(samples)[0],
    );
    view.for_each_plane::<WORDS>(
        block,
        Coverage::of_samples(1),
        #[inline(always)]
        |plane, held| {
            depth::store_texels(result, scale, held.sample(0), [plane.values(scale, position), stencil]);
        },
    );
}
