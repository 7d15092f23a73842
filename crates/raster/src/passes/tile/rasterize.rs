//! Turns a tile's lines and triangles into [pieces](super::scan), and those into fragments.

use super::scan::{self, Edges, PIECES, Pieces, Ramps};
use super::{Fragment, Run};
use crate::machine::simd;
use crate::passes::geometry::Primitive;
use crate::passes::shape::{Line, Plane, Ramp};
use crate::pipeline::projection::WindowVertex;
use crate::state::{Kind, PolygonMode};
use crate::storage::Rect;
use crate::storage::coverage::Coverage;
use crate::storage::image::depth::DepthScale;

/// The entries by which primitives are loaded ahead.
const LOOK_AHEAD: usize = 7;

/// A tile's entries that have not been rasterized yet.
#[derive(Clone, Copy)]
pub struct Pending<'a> {
    pub primitives: &'a [Primitive],
    pub entries: &'a [u32],
}

impl<'a> Pending<'a> {
    /// Takes the next primitive, if it belongs to `run`.
    #[inline(always)]
    pub(super) fn next_of(&mut self, run: &Run) -> Option<&'a Primitive> {
        let (&entry, rest) = self.entries.split_first()?;
        let primitive = &self.primitives[entry as usize];
        // A tile's primitives skip through their batch, in steps that the CPU does not foresee.
        rest.get(LOOK_AHEAD).inspect(|&&later| simd::prefetch(&self.primitives[later as usize], 1));
        ((primitive.part, primitive.kind) == (run.part, run.kind)).then(|| {
            self.entries = rest;
            primitive
        })
    }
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
                let mut left = *pending;
                while list.len() < enough
                    && let Some(primitive) = left.next_of(run)
                {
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
                            self.scan(run, list);
                        }
                        next = scan::next_piece(bounds, piece);
                    }
                }
                *pending = left;
                if self.pieces.count > 0 {
                    self.scan(run, list);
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

    /// For a line. It is copied from the lane of the primitive's `previous` piece, if there was one.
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
        let line = Line::new(run.pipeline, [vertex(0), vertex(1)]);
        for (Edges { a, b, x, y }, edge) in pieces.edges.iter_mut().zip(line.edges()) {
            (a.0[lane], b.0[lane], x.0[lane], y.0[lane]) = (edge.a, edge.b, edge.point[0], edge.point[1]);
        }
        if let Some(tests) = &run.pipeline.fragments.depth_stencil {
            pieces.ramps.set(lane, line.plane(), tests.scale);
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
    fn scan(&mut self, run: &Run<'a>, list: &mut Vec<Fragment<'a, WORDS>>) {
        let plan = &run.pipeline.fragments;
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
            || simd::for_common_counts::<AVX2, WORDS>(
                pattern.count,
                #[inline(always)]
                |count| self.pieces.scan::<4>(pattern, count, allowed, list),
            ),
        );
    }
}
