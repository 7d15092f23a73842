//! One triangle of a deferred pass, within one tile.

use crate::machine::simd::Lanes;
use crate::passes::geometry::Primitive;
use crate::passes::shape::{Plane, Ramp};
use crate::pipeline::PlainDepth;
use crate::pipeline::compare::RangeTest;
use crate::pipeline::projection::WindowVertex;
use crate::storage::Rect;
use crate::storage::image::depth::{DepthPlane, DepthScale};
use crate::storage::image::{TILE, TileView, block_at};

/// The pixels of the tile where `a * x + b * y + c` is not negative.
#[derive(Clone, Copy, Default)]
struct Edge {
    a: i32,
    b: i32,
    c: i32,
}

#[derive(Clone)]
pub struct Triangle {
    /// Those of its own and of the scissor that cross the tile. The others are zeros.
    edges: [Edge; 7],
    edge_count: usize,
    /// The tile's lower left pixel.
    corner: [i32; 2],
    bounds: Rect,
    ramp: Ramp,
    /// With no depth yet.
    plane: DepthPlane,
    test: RangeTest,
    scale: DepthScale,
}

impl Triangle {
    /// `None` if it is sure to miss the tile.
    #[inline(always)]
    pub fn new(draw: &PlainDepth, primitive: &Primitive, records: &[u32], corner: [i32; 2]) -> Option<Self> {
        let read = |corner: usize| WindowVertex::read(records, primitive.vertices[corner]);
        let (vertices, [left, bottom]) = ([read(0), read(1), read(2)], corner.map(i64::from));
        let (mut edges, mut edge_count) = ([Edge::default(); 7], 0);
        let mut add = |a: i64, b: i64, c: i64| {
            let last = i64::from(TILE - 1);
            let crosses = c + last * (a.min(0) + b.min(0)) < 0;
            edges[edge_count % 7] =
                if crosses { Edge { a: a as i32, b: b as i32, c: c as i32 } } else { Edge::default() };
            edge_count += usize::from(crosses);
            (c + last * (a.max(0) + b.max(0)) >= 0).then_some(())
        };
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            let [x, y, to_x, to_y] =
                [vertices[from].x, vertices[from].y, vertices[to].x, vertices[to].y].map(i64::from);
            let (a, b) = (y - to_y, to_x - x);
            // Left and bottom edges own the pixels whose centres lie on them.
            let loses_ties = i64::from(if a == 0 { b } else { a } < 1);
            add(a, b, (a * (256 * left + 128 - x) + b * (256 * bottom + 128 - y) - loses_ties) >> 8)?;
        }
        let tile = Rect::new(corner[0], corner[1], TILE, TILE);
        if tile.intersect(draw.scissor) != tile {
            let [x0, y0, x1, y1] = [draw.scissor.x0, draw.scissor.y0, draw.scissor.x1, draw.scissor.y1].map(i64::from);
            for (a, b, c) in [(1, 0, left - x0), (0, 1, bottom - y0), (-1, 0, x1 - 1 - left), (0, -1, y1 - 1 - bottom)]
            {
                add(a, b, c)?;
            }
        }
        let ramp = Ramp::of(
            Plane::of_triangle(vertices).offset_if_filled(&draw.offset, draw.scale.is_float, vertices),
            draw.scale,
        );
        let plane = DepthPlane { depth: 0.0, slopes: [ramp.slopes[0] as f32, ramp.slopes[1] as f32] };
        let bounds = primitive.bounds().intersect(tile);
        Some(Self { edges, edge_count, corner, bounds, ramp, plane, test: draw.test, scale: draw.scale })
    }

    /// Negative in the lanes whose pixel it misses. The coordinates count from the tile's corner.
    #[inline(always)]
    fn misses<const AVX2: bool>(&self, x: Lanes<AVX2>, y: Lanes<AVX2>) -> Lanes<AVX2> {
        let mut misses = Lanes::splat(0);
        for Edge { a, b, c } in self.edges.iter().take(self.edge_count) {
            misses = misses | (x * Lanes::splat(*a) + y * Lanes::splat(*b) + Lanes::splat(*c));
        }
        misses
    }

    /// What the first `words` of texels become where it does not miss. `corners` are its depths at their corners.
    #[inline(always)]
    fn test<const AVX2: bool>(&self, corners: Lanes<AVX2>, misses: Lanes<AVX2>, words: Lanes<AVX2>) -> Lanes<AVX2> {
        let new = corners.add_floats(Lanes::float(self.plane.rise([0.5; 2])));
        self.test.on_words(self.scale, new, words, misses ^ Lanes::splat(-1))[1]
    }

    /// Draws it to the first `words` of any texels of the tile. Only the lanes of `wanted` count.
    #[inline(always)]
    pub fn draw_points<const AVX2: bool>(
        &self,
        [x, y]: [Lanes<AVX2>; 2],
        wanted: u16,
        words: Lanes<AVX2>,
    ) -> Lanes<AVX2> {
        let misses = self.misses(x & Lanes::splat(TILE - 1), y & Lanes::splat(TILE - 1));
        if wanted & !misses.signs() == 0 {
            return words;
        }
        let (within, [along_x, along_y]) = (Lanes::splat(3), self.plane.slopes);
        let (block_x, block_y, mut depths) = (x - (x & within), y - (y & within), Lanes::splat(0));
        // This becomes vector code.
        for lane in 0..16 {
            depths.0[lane] = self.ramp.at(block_x.0[lane], block_y.0[lane]).to_bits() as i32;
        }
        let rises = (x & within).to_floats().mul_floats(Lanes::float(along_x));
        let rises = rises.add_floats((y & within).to_floats().mul_floats(Lanes::float(along_y)));
        self.test(rises.add_floats(depths), misses, words)
    }

    /// The same for all texels of the block with this corner.
    #[inline(always)]
    pub fn draw_block<const AVX2: bool>(&self, [x, y]: [i32; 2], words: Lanes<AVX2>) -> Lanes<AVX2> {
        let misses = self.misses(Lanes::X + Lanes::splat(x % TILE), Lanes::Y + Lanes::splat(y % TILE));
        self.test(self.plane.rises_in_block().add_floats(Lanes::float(self.ramp.at(x, y))), misses, words)
    }

    /// Draws it to the whole tile, which must be prepared.
    #[inline(always)]
    pub fn draw<const AVX2: bool>(&self, view: &mut TileView) {
        match self.edge_count {
            ..=1 if AVX2 => self.draw_within::<AVX2, 1>(view),
            ..=3 if AVX2 => self.draw_within::<AVX2, 3>(view),
            _ => self.draw_within::<AVX2, 7>(view),
        }
    }

    #[inline(always)]
    fn draw_within<const AVX2: bool, const EDGES: usize>(&self, view: &mut TileView) {
        let (Rect { x0, y0, x1, y1 }, [left, bottom]) = (self.bounds, self.corner);
        let rises = self.plane.rises_in_block::<AVX2>();
        // From a block's first pixel to each of the others, and to the one that is furthest inside.
        let (mut steps, mut reaches) = ([Lanes::<AVX2>::splat(0); EDGES], [0; EDGES]);
        for (index, Edge { a, b, .. }) in self.edges.into_iter().enumerate().take(EDGES) {
            (steps[index], reaches[index]) =
                (Lanes::X * Lanes::splat(a) + Lanes::Y * Lanes::splat(b), 3 * (a.max(0) + b.max(0)));
        }
        for y in (y0 & !3..y1).step_by(4) {
            let mut values = [0; EDGES];
            for (value, Edge { a, b, c }) in values.iter_mut().zip(&self.edges) {
                *value = a * ((x0 & !3) - left) + b * (y - bottom) + c;
            }
            for x in (x0 & !3..x1).step_by(4) {
                if (0..EDGES).fold(0, |signs, edge| signs | (values[edge] + reaches[edge])) >= 0 {
                    let mut misses = Lanes::splat(0);
                    for edge in 0..EDGES {
                        misses = misses | (steps[edge] + Lanes::splat(values[edge]));
                    }
                    let (texels, corners) =
                        (view.plane_block(block_at(x, y)), rises.add_floats(Lanes::float(self.ramp.at(x, y))));
                    texels.store_first_words(self.test(corners, misses, texels.load_first_words()));
                }
                (0..EDGES).for_each(|edge| values[edge] += 4 * self.edges[edge].a);
            }
        }
    }
}
