//! Turns a tile's points, lines and triangles into [pieces](super::scan), and those into fragments.

use super::scan::{self, CELL_SHIFT, Edges, PIECES, Pieces, Ramps};
use super::{Fragment, Run};
use crate::machine::simd::{self, Lanes};
use crate::passes::geometry::Primitive;
use crate::passes::shape::{Line, Plane, Point, Ramp};
use crate::pipeline::projection::WindowVertex;
use crate::state::{Kind, PolygonMode};
use crate::storage::Rect;
use crate::storage::coverage::Coverage;
use crate::storage::image::TILE;
use crate::storage::image::depth::DepthScale;

/// A tile's entries that have not been rasterized yet.
pub struct Pending<'a> {
    pub primitives: &'a [Primitive],
    pub entries: &'a [u32],
}

pub struct Rasterizer<'a, const AVX2: bool, const WORDS: usize> {
    pieces: Box<Pieces<'a, AVX2, WORDS>>,
    /// The depths of the corners of pieces of triangles. Their positions wait in the pieces' edges.
    depths: [[f32; PIECES]; 3],
}

impl Ramps {
    #[inline(always)]
    fn set(&mut self, lane: usize, plane: Plane, scale: DepthScale) {
        let Ramp { depth, slopes } = Ramp::of(plane, scale);
        (self.depth[lane], self.slopes[0][lane], self.slopes[1][lane]) = (depth, slopes[0], slopes[1]);
    }
}

impl<'a, const AVX2: bool, const WORDS: usize> Rasterizer<'a, AVX2, WORDS> {
    pub fn new() -> Self {
        Self { pieces: Pieces::new(), depths: Default::default() }
    }

    /// Lists the fragments of the pending primitives that belong to `run`, or stops once `list` is `enough` long.
    pub(super) fn rasterize(
        &mut self,
        run: &Run<'a>,
        tile: Rect,
        pending: &mut Pending<'a>,
        list: &mut Vec<Fragment<'a, WORDS>>,
        enough: usize,
    ) {
        simd::enter!(
            AVX2,
            #[inline(always)]
            move || {
                let Pending { primitives, mut entries } = *pending;
                while let Some((&entry, rest)) = entries.split_first() {
                    let primitive = &primitives[entry as usize];
                    if (primitive.part, primitive.kind) != (run.part, run.kind) || list.len() >= enough {
                        break;
                    }
                    let bounds = primitive.bounds().intersect(tile);
                    let mut next = Some(scan::first_piece(bounds));
                    let mut previous = None;
                    while let Some(piece) = next {
                        let lane = self.pieces.push(primitive, piece);
                        match run.kind {
                            Kind::Triangle => self.set_corners(lane, run, primitive),
                            _ => self.set_outline(lane, run, primitive, previous.replace(lane)),
                        }
                        if lane == PIECES - 1 {
                            self.scan(run, tile, list);
                        }
                        next = scan::next_piece(bounds, piece);
                    }
                    entries = rest;
                }
                pending.entries = entries;
                if self.pieces.count > 0 {
                    self.scan(run, tile, list);
                }
            },
        );
    }

    #[inline(always)]
    fn set_corners(&mut self, lane: usize, run: &Run, primitive: &Primitive) {
        for corner in 0..3 {
            let (vertex, edges) = (WindowVertex::read(run.records, primitive.vertices[corner]), &mut self.pieces.edges);
            (edges[corner].x.0[lane], edges[corner].y.0[lane], self.depths[corner][lane]) =
                (vertex.x, vertex.y, vertex.z);
        }
    }

    /// For a point or a line. It is copied from the lane of the primitive's `previous` piece, if there was one.
    #[inline(always)]
    fn set_outline(&mut self, lane: usize, run: &Run, primitive: &Primitive, previous: Option<usize>) {
        let (pieces, vertex) =
            (&mut *self.pieces, |end: usize| WindowVertex::read(run.records, primitive.vertices[end]));
        if let Some(previous) = previous.map(|previous| previous % PIECES) {
            for Edges { a, b, x, y } in &mut pieces.edges {
                (a.0[lane], b.0[lane], x.0[lane], y.0[lane]) =
                    (a.0[previous], b.0[previous], x.0[previous], y.0[previous]);
            }
            let Ramps { depth, slopes: [along_x, along_y] } = &mut pieces.ramps;
            return (depth[lane], along_x[lane], along_y[lane]) =
                (depth[previous], along_x[previous], along_y[previous]);
        }
        let (edges, plane) = if run.kind == Kind::Line {
            let line = Line::new(run.pipeline, [vertex(0), vertex(1)]);
            (line.edges(), line.plane())
        } else {
            let point = Point::new(run.pipeline, vertex(0), f32::from_bits(primitive.vertices[2]));
            (point.edges(), point.plane())
        };
        for (Edges { a, b, x, y }, edge) in pieces.edges.iter_mut().zip(edges) {
            (a.0[lane], b.0[lane], x.0[lane], y.0[lane]) = (edge.a, edge.b, edge.point[0], edge.point[1]);
        }
        if let Some(tests) = &run.pipeline.fragments.depth_stencil {
            pieces.ramps.set(lane, plane, tests.scale);
        }
    }

    /// Works out the edges and the ramps of pieces of triangles, whose corners go counter-clockwise.
    #[inline(always)]
    fn set_up_triangles(&mut self, run: &Run) {
        let (Pieces { edges, ramps, count, .. }, depths) = (&mut *self.pieces, &self.depths);
        for from in 0..3 {
            let to = (from + 1) % 3;
            (edges[from].a, edges[from].b) = (edges[from].y - edges[to].y, edges[to].x - edges[from].x);
        }
        let Some(scale) = run.pipeline.fragments.depth_stencil.as_ref().map(|tests| tests.scale) else { return };
        let corners = simd::inlined(
            #[inline(always)]
            |lane: usize| {
                let corner = |at: usize| WindowVertex {
                    x: edges[at].x.0[lane],
                    y: edges[at].y.0[lane],
                    z: depths[at][lane],
                    inverse_w: 0.0,
                };
                [corner(0), corner(1), corner(2)]
            },
        );
        if run.pipeline.state.raster.polygon_offset.modes[PolygonMode::Fill as usize] {
            for lane in 0..PIECES.min(*count) {
                ramps.set(lane, Plane::of_filled_triangle(run.pipeline, corners(lane)), scale);
            }
            return;
        }
        // With a fixed count and no branches, this becomes vector code.
        for lane in 0..PIECES {
            ramps.set(lane, Plane::of_triangle(corners(lane)), scale);
        }
    }

    #[inline(never)]
    fn scan(&mut self, run: &Run<'a>, tile: Rect, list: &mut Vec<Fragment<'a, WORDS>>) {
        let (plan, start) = (&run.pipeline.fragments, list.len());
        let (pattern, allowed) = (&*plan.pattern, Coverage::of_samples(plan.sample_mask));
        if run.kind == Kind::Triangle {
            return simd::enter!(
                AVX2,
                #[inline(always)]
                move || {
                    self.set_up_triangles(run);
                    simd::for_common_counts::<AVX2, WORDS>(
                        pattern.count,
                        #[inline(always)]
                        |count| self.pieces.scan::<3>(pattern, count, allowed, list),
                    );
                },
            );
        }
        simd::enter!(
            AVX2,
            #[inline(always)]
            || self.pieces.scan::<4>(pattern, pattern.count, allowed, list),
        );
        if run.kind == Kind::Point && Point::is_round(run.pipeline) {
            list[start..].iter_mut().for_each(|fragment| cut_to_circle(run, tile, fragment));
        }
    }
}

/// Takes the samples outside a round point from one of its fragments.
fn cut_to_circle<const WORDS: usize>(run: &Run, tile: Rect, fragment: &mut Fragment<WORDS>) {
    let ([record, _, size], pattern) = (fragment.primitive.vertices, &run.pipeline.fragments.pattern);
    let point = Point::new(run.pipeline, WindowVertex::read(run.records, record), f32::from_bits(size));
    let block = 4 * i32::from(fragment.block);
    let corner = [tile.x0 + block % TILE, tile.y0 + block / TILE * 4];
    let circle = Coverage::of_signs::<false>(pattern.count, |sample| {
        let position = |axis: usize, pixel: usize| {
            (corner[axis] + pixel as i32) * 256 + (pattern.cells[axis][sample] << CELL_SHIFT)
        };
        let is_inside = |pixel: usize| point.contains([position(0, pixel % 4), position(1, pixel / 4)]);
        Lanes(std::array::from_fn(|pixel| -i32::from(is_inside(pixel))))
    });
    fragment.coverage = fragment.coverage & circle;
}
