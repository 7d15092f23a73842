//! Sorts out sixteen filled triangles at a time: those that face away, lie outside, or cover no sample.

use super::assemble::Assembly;
use crate::machine::simd::{Lanes, lanes_of};
use crate::pipeline::Pipeline;
use crate::pipeline::projection::{ClipVertex, outside};
use crate::storage::Rect;
use crate::storage::samples::{GRID, Pattern};

/// The subpixels that a triangle may span for its area to fit 32 bits.
const LARGEST_SPAN: i32 = 1 << 15;

#[derive(Clone, Copy)]
pub struct Sieve<'a> {
    pattern: &'a Pattern,
    scissor: Rect,
    /// For clockwise triangles and the others, all ones if they are drawn.
    is_drawn: [u16; 2],
}

/// One bit, or lane, for each triangle.
pub struct Sifted<const AVX2: bool> {
    /// Those that may cover a sample as they are.
    pub visible: u16,
    /// Those that have to be clipped, or are too large to tell.
    pub undecided: u16,
    pub is_counter_clockwise: u16,
    /// The fields of the [`Rect`] that each visible one may cover.
    pub bounds: [Lanes<AVX2>; 4],
}

impl<'a> Sieve<'a> {
    pub fn new(pipeline: &'a Pipeline) -> Self {
        let raster = &pipeline.state.raster;
        let is_drawn =
            |turn: bool| if raster.cull[usize::from(turn != raster.front_is_counter_clockwise)] { 0 } else { !0 };
        Self {
            pattern: &pipeline.fragments.pattern,
            scissor: pipeline.viewport_scissor,
            is_drawn: [false, true].map(is_drawn),
        }
    }

    /// There are from 1 to 16 `triangles`.
    #[inline(always)]
    pub fn sift<const AVX2: bool>(&self, vertices: &[ClipVertex], triangles: &[[u32; 3]]) -> Sifted<AVX2> {
        let (zero, last) = (Lanes::<AVX2>::splat(0), triangles.len() - 1);
        let (mut x, mut y, mut planes) = ([zero; 3], [zero; 3], [zero; 3]);
        for corner in 0..3 {
            [x[corner], y[corner], planes[corner], _] = Lanes::from_quads(
                #[inline(always)]
                |lane| vertices[triangles[lane.min(last)][corner] as usize].placement(),
            );
        }
        let is_left = (planes[0] & planes[1] & planes[2]).equals(zero).signs() & u16::MAX >> (15 - last);
        let is_whole = ((planes[0] | planes[1] | planes[2]) & Lanes::splat(!outside::VIEW as i32)).equals(zero);
        let (low, high) = (
            [x[0].min(x[1]).min(x[2]), y[0].min(y[1]).min(y[2])],
            [x[0].max(x[1]).max(x[2]), y[0].max(y[1]).max(y[2])],
        );
        let is_decided =
            (is_whole & Lanes::splat(LARGEST_SPAN).greater((high[0] - low[0]).max(high[1] - low[1]))).signs();
        let area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0]);
        let is_counter_clockwise = area.greater(zero).signs();
        let is_drawn = area.signs() & self.is_drawn[0] | is_counter_clockwise & self.is_drawn[1];

        let ([first, last], scissor) = (self.pattern.extent, self.scissor);
        let start = [
            (low[0] + Lanes::splat(255 - last[0])).shr_signed(8),
            (low[1] + Lanes::splat(255 - last[1])).shr_signed(8),
        ];
        let end = [
            (high[0] + Lanes::splat(256 - first[0])).shr_signed(8),
            (high[1] + Lanes::splat(256 - first[1])).shr_signed(8),
        ];
        let bounds @ [x0, y0, x1, y1] = [
            start[0].max(Lanes::splat(scissor.x0)),
            start[1].max(Lanes::splat(scissor.y0)),
            end[0].min(Lanes::splat(scissor.x1)),
            end[1].min(Lanes::splat(scissor.y1)),
        ];
        let mut visible = is_left & is_decided & is_drawn & (x1.greater(x0) & y1.greater(y0)).signs();

        // One with less area than a sample has is likely to miss them all.
        let is_small = Lanes::splat(3).greater((end[0] - start[0]).max(end[1] - start[1]));
        let is_thin = Lanes::splat((2 << 16) / self.pattern.count as i32).greater(area.max(zero - area));
        let doubtful = visible & (is_small & is_thin).signs();
        if doubtful.count_ones() as usize > self.pattern.count / 4 {
            visible &= !(doubtful & self.misses(x, y, area, start));
        }
        Sifted { visible, undecided: is_left & !is_decided, is_counter_clockwise, bounds }
    }

    /// Those that cover no sample of the 2x2 pixels from `start` on, by the rules of the tile stage.
    #[inline(always)]
    fn misses<const AVX2: bool>(
        &self,
        x: [Lanes<AVX2>; 3],
        y: [Lanes<AVX2>; 3],
        area: Lanes<AVX2>,
        start: [Lanes<AVX2>; 2],
    ) -> u16 {
        let (zero, pixel) = (Lanes::<AVX2>::splat(0), Lanes::splat(8));
        let mut edges = [[zero; 3]; 3];
        for from in 0..3 {
            let (a, b) = (y[from] - y[(from + 1) % 3], x[(from + 1) % 3] - x[from]);
            let (a, b) = (area.select(zero - a, a), area.select(zero - b, b));
            let loses_ties = Lanes::splat(1).greater(a.equals(zero).select(b, a));
            edges[from] =
                [a, b, a * ((start[0] << pixel) - x[from]) + b * ((start[1] << pixel) - y[from]) + loses_ties];
        }
        let mut misses = Lanes::splat(-1);
        for (&across, &up) in self.pattern.cells[0].iter().zip(&self.pattern.cells[1]).take(self.pattern.count) {
            let mut pixels = [zero; 4];
            for [a, b, corner] in edges {
                let lower = corner + a * Lanes::splat(across * (256 / GRID)) + b * Lanes::splat(up * (256 / GRID));
                let (upper, right) = (lower + (b << pixel), a << pixel);
                pixels =
                    [pixels[0] | lower, pixels[1] | (lower + right), pixels[2] | upper, pixels[3] | (upper + right)];
            }
            misses = misses & pixels[0] & pixels[1] & pixels[2] & pixels[3];
        }
        misses.signs()
    }

    /// Lists the triangles of `all` that may be visible in `kept`, with only their own vertices.
    #[inline(always)]
    pub fn keep_visible<const AVX2: bool>(&self, vertices: &[ClipVertex], all: &Assembly, kept: &mut Assembly) {
        kept.restart_as_part_of(all);
        for (triangles, first) in all.corners.as_chunks().0.chunks(16).zip((0..).step_by(16)) {
            let Sifted { visible, undecided, .. } = self.sift::<AVX2>(vertices, triangles);
            lanes_of(visible | undecided).for_each(|lane| kept.take_triangle(all, first + lane));
        }
        kept.pad_vertices();
    }
}
