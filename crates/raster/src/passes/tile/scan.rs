//! Finds the samples that primitives cover.
//!
//! Primitives are cut into *pieces* of at most 4x4 blocks. Sixteen pieces are set up at once, one in each lane, and
//! their blocks are rejected or accepted whole in the same way. Only in a block that an edge crosses do the lanes stand
//! for its pixels. So a tiny triangle costs a sixteenth of a set-up, and a huge one is no special case.

use super::Fragment;
use crate::machine::simd::{self, Lanes};
use crate::passes::geometry::Primitive;
use crate::passes::shape::Ramp;
use crate::storage::Rect;
use crate::storage::coverage::{Coverage, Pixels};
use crate::storage::image::block_at;
use crate::storage::image::depth::DepthPlane;
use crate::storage::samples::{GRID, Pattern};

/// The pieces that are scanned at once.
pub const PIECES: usize = 16;
/// The width and height of a piece, at most.
const PIECE: i32 = 16;
/// The subpixels in a step of the sample grid, as a shift.
pub const CELL_SHIFT: i32 = 2;
/// An edge function this far from zero keeps its sign throughout a piece, and cannot overflow there.
const FAR: f32 = (1 << 30) as f32;
/// For each set of four rows, the first pixel of those rows.
const ROWS: [Pixels; 16] = [
    0x0000, 0x0001, 0x0010, 0x0011, 0x0100, 0x0101, 0x0110, 0x0111, 0x1000, 0x1001, 0x1010, 0x1011, 0x1100, 0x1101,
    0x1110, 0x1111,
];

/// An [`Edge`](crate::passes::shape::Edge) in each lane.
#[derive(Clone, Copy, Default)]
pub struct Edges<const AVX2: bool> {
    pub a: Lanes<AVX2>,
    pub b: Lanes<AVX2>,
    pub x: Lanes<AVX2>,
    pub y: Lanes<AVX2>,
}

/// A [`Ramp`] in each lane.
#[derive(Default)]
pub struct Ramps {
    /// At the window's origin.
    pub depth: [f64; PIECES],
    pub slopes: [[f64; PIECES]; 2],
}

/// Pieces that wait to be scanned. Lanes past the count hold anything.
pub struct Pieces<'a, const AVX2: bool, const WORDS: usize> {
    pub count: usize,
    pub primitives: [Option<&'a Primitive>; PIECES],
    /// The fields of each one's [`Rect`].
    bounds: [Lanes<AVX2>; 4],
    /// The most pixels along x and y from a piece's first block to its end.
    extent: [i32; 2],
    pub edges: [Edges<AVX2>; 4],
    pub ramps: Ramps,
    /// By sample and edge, the edge function in a piece's first pixel, divided by the subpixels in a pixel and rounded
    /// down. That keeps every sign, because what is dropped is the same in each pixel.
    at_samples: [[[Lanes<AVX2>; 4]; 4]; WORDS],
}

/// One lane of the pieces, as its fragments need it.
#[derive(Clone, Copy)]
struct Piece<'a> {
    primitive: &'a Primitive,
    /// The corner of its first block.
    origin: [i32; 2],
    /// From there on, one bit for each of its columns and rows.
    spans: [i32; 2],
    ramp: Ramp,
    slopes: [f32; 2],
}

/// How far into its piece the block lies whose number is the low four bits of `bit`.
#[inline(always)]
fn offset_of(bit: u32) -> [i32; 2] {
    [4 * (bit as i32 & 3), bit as i32 & 12]
}

impl<'a> Piece<'a> {
    /// The pixels of a block that belong to it.
    #[inline(always)]
    fn pixels(&self, bit: u32) -> Pixels {
        let [x, y] = offset_of(bit);
        (self.spans[0] >> x & 15) as Pixels * ROWS[(self.spans[1] >> y & 15) as usize]
    }

    #[inline(always)]
    fn fragment<const WORDS: usize>(&self, bit: u32, coverage: Coverage<WORDS>) -> Fragment<'a, WORDS> {
        let (x, y) = (self.origin[0] + offset_of(bit)[0], self.origin[1] + offset_of(bit)[1]);
        let plane = DepthPlane { depth: self.ramp.at(x, y), slopes: self.slopes };
        Fragment { coverage, primitive: self.primitive, plane, block: block_at(x, y), sample: 0 }
    }
}

/// The first piece of `bounds`.
#[inline(always)]
pub fn first_piece(bounds: Rect) -> Rect {
    Rect { x1: bounds.x1.min((bounds.x0 & !3) + PIECE), y1: bounds.y1.min((bounds.y0 & !3) + PIECE), ..bounds }
}

/// The piece of `bounds` after this one, row by row.
#[inline(always)]
pub fn next_piece(bounds: Rect, piece: Rect) -> Option<Rect> {
    if piece.x1 < bounds.x1 {
        return Some(first_piece(Rect { x0: piece.x1, y0: piece.y0, ..bounds }));
    }
    (piece.y1 < bounds.y1).then(|| first_piece(Rect { y0: piece.y1, ..bounds }))
}

/// The lowest `count` bits of each lane.
#[inline(always)]
fn lowest<const AVX2: bool>(count: Lanes<AVX2>) -> Lanes<AVX2> {
    (Lanes::splat(1) << count) - Lanes::splat(1)
}

impl<'a, const AVX2: bool, const WORDS: usize> Pieces<'a, AVX2, WORDS> {
    pub fn new() -> Box<Self> {
        let (primitives, bounds, extent, edges, ramps) = Default::default();
        Box::new(Self { count: 0, primitives, bounds, extent, edges, ramps, at_samples: [Default::default(); WORDS] })
    }

    /// Adds a piece, which is not empty, and returns its lane. The caller gives it edges and a ramp.
    #[inline(always)]
    pub fn push(&mut self, primitive: &'a Primitive, Rect { x0, y0, x1, y1 }: Rect) -> usize {
        let lane = self.count % PIECES;
        for (lanes, value) in self.bounds.iter_mut().zip([x0, y0, x1, y1]) {
            lanes.0[lane] = value;
        }
        self.extent = [self.extent[0].max(x1 - (x0 & !3)), self.extent[1].max(y1 - (y0 & !3))];
        (self.primitives[lane], self.count) = (Some(primitive), lane + 1);
        lane
    }

    /// Fills one edge's part of `at_samples`, and returns bounds on its function in each piece's first block.
    #[inline(always)]
    fn set_up(&mut self, edge: usize, origin: [Lanes<AVX2>; 2], pattern: &Pattern, count: usize) -> [Lanes<AVX2>; 2] {
        let (Edges { a, b, x, y }, zero, byte) = (self.edges[edge], Lanes::splat(0), Lanes::splat(255));
        // Left and bottom edges own the samples that lie on them, so that shapes which share an edge cover each once.
        let loses_ties = Lanes::splat(1).greater(a.equals(zero).select(b, a));
        let within_pixel = loses_ties - a * (x & byte) - b * (y & byte);
        let (along_x, along_y) = (origin[0] - x.shr_signed(8), origin[1] - y.shr_signed(8));
        // The exact value may wrap, but only where the estimate is good enough.
        let estimate =
            a.to_floats().mul_floats(along_x.to_floats()).add_floats(b.to_floats().mul_floats(along_y.to_floats()));
        let bounded = estimate.max_floats(Lanes::float(-FAR)).min_floats(Lanes::float(FAR));
        let exact = a * along_x + b * along_y + within_pixel.shr_signed(8);
        let corner = bounded.equals(estimate).select(exact, bounded.round());
        let (fraction, [xs, ys]) = ((within_pixel & byte) >> Lanes::splat(CELL_SHIFT), &pattern.cells);
        for (sample, values) in self.at_samples.as_flattened_mut().iter_mut().enumerate().take(count) {
            let offset = fraction + a * Lanes::splat(xs[sample]) + b * Lanes::splat(ys[sample]);
            values[edge] = corner + offset.shr_signed(GRID.ilog2() as i32);
        }
        let (down, up) = (a.min(zero) + b.min(zero), a.max(zero) + b.max(zero));
        let (far_down, far_up) = (down << Lanes::splat(2), up << Lanes::splat(2));
        let centre = self.at_samples[0][0][edge];
        if count == 1 { [centre + far_down - down, centre + far_up - up] } else { [corner + far_down, corner + far_up] }
    }

    /// For each piece, the blocks that are not wholly outside an edge, and those that are not wholly inside all.
    #[inline(always)]
    fn classify<const N: usize>(&self, limits: &[[Lanes<AVX2>; 2]; N], size: [Lanes<AVX2>; 2]) -> [[u64; 4]; 2] {
        let (mut touched, mut crossed, mut rows) = (Lanes::<AVX2>::splat(0), Lanes::splat(0), [Lanes::splat(0); N]);
        for y in (0..self.extent[1]).step_by(4) {
            let mut values = rows;
            for x in (0..self.extent[0]).step_by(4) {
                let mut is_out = (size[0] - Lanes::splat(x + 1)) | (size[1] - Lanes::splat(y + 1));
                let mut is_crossed = Lanes::splat(0);
                for edge in 0..N {
                    is_crossed = is_crossed | (values[edge] + limits[edge][0]);
                    is_out = is_out | (values[edge] + limits[edge][1]);
                    values[edge] = values[edge] + (self.edges[edge].a << Lanes::splat(2));
                }
                let bit = Lanes::splat(1 << (y + x / 4));
                (touched, crossed) = (is_out.select(touched, touched | bit), is_crossed.select(crossed | bit, crossed));
            }
            for (row, edge) in rows.iter_mut().zip(&self.edges) {
                *row = *row + (edge.b << Lanes::splat(2));
            }
        }
        let is_in_use = Lanes::with_signs(((1u32 << self.count) - 1) as u16);
        [is_in_use.select(touched, Lanes::splat(0)).low_halves(), crossed.low_halves()]
    }

    /// Appends a fragment for each block that has one of the `allowed` samples inside the first `N` edges, and empties
    /// the pieces. `count` is the pattern's.
    #[inline(always)]
    pub fn scan<const N: usize>(
        &mut self,
        pattern: &Pattern,
        count: usize,
        allowed: Coverage<WORDS>,
        list: &mut Vec<Fragment<'a, WORDS>>,
    ) {
        let ([x0, y0, x1, y1], aligned) = (self.bounds, Lanes::splat(!3));
        let origin = [x0 & aligned, y0 & aligned];
        let size = [x1 - origin[0], y1 - origin[1]];
        let (columns, rows) = (lowest(size[0]) ^ lowest(x0 - origin[0]), lowest(size[1]) ^ lowest(y0 - origin[1]));
        let mut limits = [[Lanes::splat(0); 2]; N];
        for (edge, limits) in limits.iter_mut().enumerate() {
            *limits = self.set_up(edge, origin, pattern, count);
        }
        let [touched, crossed] = self.classify(&limits, size);
        let slopes = [self.ramps.slopes[0].map(|slope| slope as f32), self.ramps.slopes[1].map(|slope| slope as f32)];
        let piece = simd::inlined(
            #[inline(always)]
            |lane: usize| {
                Some(Piece {
                    primitive: self.primitives[lane]?,
                    origin: [origin[0].0[lane], origin[1].0[lane]],
                    spans: [columns.0[lane], rows.0[lane]],
                    ramp: Ramp {
                        depth: self.ramps.depth[lane],
                        slopes: [self.ramps.slopes[0][lane], self.ramps.slopes[1][lane]],
                    },
                    slopes: [slopes[0][lane], slopes[1][lane]],
                })
            },
        );
        list.reserve(PIECES * 16);
        let (start, mut added) = (list.len(), 0);
        let room = &mut list.spare_capacity_mut()[..PIECES * 16];
        let mut add = simd::inlined(
            #[inline(always)]
            |fragment: Fragment<'a, WORDS>| {
                room[added % (PIECES * 16)].write(fragment);
                added += usize::from(!fragment.coverage.is_empty());
            },
        );
        for word in 0..self.count.div_ceil(4).min(4) {
            // A piece's blocks are at different places, so their order does not matter.
            let (mut crossed, mut whole) = (touched[word] & crossed[word], touched[word] & !crossed[word]);
            while crossed | whole != 0 {
                let first = if whole == 0 { 64 } else { whole.trailing_zeros() & !15 };
                while crossed.trailing_zeros() < first {
                    let (bit, lane) =
                        (crossed.trailing_zeros(), (4 * word + crossed.trailing_zeros() as usize / 16) % PIECES);
                    crossed &= crossed - 1;
                    let Some(piece) = piece(lane) else { continue };
                    let inside = self.inside::<N>(lane, offset_of(bit), count, allowed);
                    add(piece.fragment(bit, inside.within(piece.pixels(bit))));
                }
                if whole == 0 {
                    break;
                }
                let mut blocks = (whole >> first) as u16;
                whole ^= u64::from(blocks) << first;
                let Some(piece) = piece((4 * word + first as usize / 16) % PIECES) else { continue };
                if blocks == u16::MAX && piece.spans == [0xffff; 2] {
                    for bit in 0..16 {
                        add(piece.fragment(bit, allowed));
                    }
                    continue;
                }
                while blocks != 0 {
                    let bit = blocks.trailing_zeros();
                    add(piece.fragment(bit, allowed.within(piece.pixels(bit))));
                    blocks &= blocks - 1;
                }
            }
        }
        // SAFETY: each of the added fragments was written before it was counted, and no piece has over 16 blocks.
        unsafe { list.set_len(start + added) };
        (self.count, self.extent) = (0, [0; 2]);
    }

    /// The `allowed` samples that are inside every edge, in the block that lies `offset` pixels into a piece.
    #[inline(always)]
    fn inside<const N: usize>(
        &self,
        lane: usize,
        offset: [i32; 2],
        count: usize,
        allowed: Coverage<WORDS>,
    ) -> Coverage<WORDS> {
        let (xs, ys) = (Lanes::X + Lanes::splat(offset[0]), Lanes::Y + Lanes::splat(offset[1]));
        let mut at_pixels = [Lanes::<AVX2>::splat(0); N];
        for (values, edge) in at_pixels.iter_mut().zip(&self.edges) {
            *values = xs * Lanes::splat(edge.a.0[lane]) + ys * Lanes::splat(edge.b.0[lane]);
        }
        allowed.without(allowed.signs_where_needed(
            count,
            #[inline(always)]
            |sample| {
                let mut signs = Lanes::splat(0);
                for (values, first) in at_pixels.iter().zip(&self.at_samples[sample / 4][sample % 4]) {
                    signs = signs | (*values + Lanes::splat(first.0[lane]));
                }
                signs
            },
        ))
    }
}
