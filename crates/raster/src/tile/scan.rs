//! Finds the samples that a convex shape covers. Blocks that no edge crosses are accepted or rejected whole.

use super::Fragment;
use crate::Rect;
use crate::coverage::{Coverage, Pixels, pixels_in};
use crate::geometry::Primitive;
use crate::image::block_at;
use crate::samples::{GRID, Pattern};
use crate::shape::{Edge, Point};
use crate::simd::Lanes;

/// The subpixels in a step of the sample grid, as a shift.
const CELL_SHIFT: u32 = 2;

pub struct Scanner<'p, const AVX2: bool, const WORDS: usize> {
    pattern: &'p Pattern,
    /// The samples that may be covered.
    allowed: Coverage<WORDS>,
}

/// An edge function in steps of the sample grid, relative to a block's corner. Within a block that the edge crosses it
/// fits 32 bits, because no edge is longer than the guard band is wide.
#[derive(Clone, Copy)]
struct BlockEdge<const AVX2: bool, const WORDS: usize> {
    at_pixels: Lanes<AVX2>,
    at_samples: [[i32; 4]; WORDS],
    /// The least and the greatest value at any sample.
    low: i64,
    high: i64,
}

impl<'p, const AVX2: bool, const WORDS: usize> Scanner<'p, AVX2, WORDS> {
    #[inline(always)]
    pub fn new(pattern: &'p Pattern, sample_mask: u64) -> Self {
        Self { pattern, allowed: Coverage::of_samples(sample_mask) }
    }

    #[inline(always)]
    fn relative(&self, Edge { a, b, .. }: Edge) -> BlockEdge<AVX2, WORDS> {
        let [xs, ys] = &self.pattern.cells;
        let mut at_samples = [[0; 4]; WORDS];
        for (sample, value) in at_samples.as_flattened_mut().iter_mut().enumerate() {
            *value = a.wrapping_mul(xs[sample]).wrapping_add(b.wrapping_mul(ys[sample]));
        }
        let [first, last] = self.pattern.extent;
        let span = |factor: i32, axis: usize| {
            let (factor, near, far) =
                (i64::from(factor), first[axis] >> CELL_SHIFT, (last[axis] >> CELL_SHIFT) + 3 * GRID);
            let (near, far) = (factor * i64::from(near), factor * i64::from(far));
            (near.min(far), near.max(far))
        };
        let (along_x, along_y) = (span(a, 0), span(b, 1));
        let at_pixels = Lanes::X * Lanes::splat(a.wrapping_mul(GRID)) + Lanes::Y * Lanes::splat(b.wrapping_mul(GRID));
        BlockEdge { at_pixels, at_samples, low: along_x.0 + along_y.0, high: along_x.1 + along_y.1 }
    }

    /// Appends a fragment for each block of `bounds`, which lie in one tile, that has a sample inside all `edges`.
    #[inline(always)]
    pub fn scan<'a, const N: usize>(
        &self,
        edges: [Edge; N],
        bounds: Rect,
        primitive: &'a Primitive,
        list: &mut Vec<Fragment<'a, WORDS>>,
    ) {
        if bounds.is_empty() {
            return;
        }
        let mut relative = [BlockEdge { at_pixels: Lanes::splat(0), at_samples: [[0; 4]; WORDS], low: 0, high: 0 }; N];
        for index in 0..N {
            relative[index] = self.relative(edges[index]);
        }
        let mut y = bounds.y0 & !3;
        while y < bounds.y1 {
            let (mut x, mut values, mut has_entered) = (bounds.x0 & !3, [0; N], false);
            for (value, edge) in values.iter_mut().zip(&edges) {
                // Samples lie on the grid, so dropping the bits below it changes no sign.
                *value = ((i64::from(edge.a) * i64::from(x) + i64::from(edge.b) * i64::from(y)) * 256 + edge.c)
                    >> CELL_SHIFT;
            }
            while x < bounds.x1 {
                let (mut is_out, mut is_crossed) = (0, 0);
                for index in 0..N {
                    is_out |= values[index] + relative[index].high;
                    is_crossed |= values[index] + relative[index].low;
                }
                if is_out >= 0 {
                    has_entered = true;
                    let inside = if is_crossed < 0 {
                        self.allowed.without(self.outside(&relative, &values))
                    } else {
                        self.allowed
                    };
                    let coverage = inside.within(pixels_in(bounds, x, y));
                    list.push(Fragment { coverage, primitive, block: block_at(x, y) });
                    list.truncate(list.len() - usize::from(coverage.is_empty()));
                } else if has_entered {
                    break;
                }
                for (value, edge) in values.iter_mut().zip(&edges) {
                    *value += i64::from(edge.a) * i64::from(4 * GRID);
                }
                x += 4;
            }
            y += 4;
        }
    }

    /// The samples of a block that are outside any edge, given the edges' `values` at its corner.
    #[inline(always)]
    fn outside<const N: usize>(&self, edges: &[BlockEdge<AVX2, WORDS>; N], values: &[i64; N]) -> Coverage<WORDS> {
        let mut at_pixels = [Lanes::<AVX2>::splat(0); N];
        for index in 0..N {
            // An edge that the whole block is inside of is moved up to it, so that it cannot overflow.
            at_pixels[index] = edges[index].at_pixels + Lanes::splat(values[index].min(-edges[index].low) as i32);
        }
        Coverage::collect(
            self.pattern.count,
            #[inline(always)]
            |sample| {
                let mut signs = Lanes::splat(0);
                for index in 0..N {
                    signs = signs | (at_pixels[index] + Lanes::splat(edges[index].at_samples[sample / 4][sample % 4]));
                }
                signs.signs()
            },
        )
    }

    /// The samples of the block at `corner` that lie in a round point.
    #[inline(never)]
    pub fn circle(&self, point: &Point, corner: [i32; 2]) -> Coverage<WORDS> {
        Coverage::collect(self.pattern.count, |sample| {
            let position = |axis: usize, pixel: i32| {
                (corner[axis] + pixel) * 256 + (self.pattern.cells[axis][sample] << CELL_SHIFT)
            };
            let is_inside = |pixel: i32| point.contains([position(0, pixel % 4), position(1, pixel / 4)]);
            (0..16).fold(0, |pixels, pixel| pixels | Pixels::from(is_inside(pixel)) << pixel)
        })
    }
}
