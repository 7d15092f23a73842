//! Decides what becomes of each primitive: culled, clipped, turned into its outline, or kept for the tiles.

use std::ops::Range;

use smalti_jit::Backend;

use super::assemble::Assembly;
use super::bins::Placement;
use super::sieve::{Sieve, Sifted};
use super::topology::{ALL_EDGES, STARTS};
use super::{Primitive, TileGrid};
use crate::machine::incidents::make_room;
use crate::machine::simd;
use crate::passes::shape::{self, Plane};
use crate::pipeline::Pipeline;
use crate::pipeline::projection::{ClipVertex, WindowVertex, outside};
use crate::state::{Capture, Kind, PolygonMode};
use crate::storage::Rect;

/// What every piece of a primitive inherits.
#[derive(Clone, Copy)]
pub struct Source {
    provoking: u32,
    id: u32,
    layer: u32,
    is_front: bool,
}

/// Works on one instance of one part. Vertices are named by the number of their record.
pub struct Setup<'a> {
    pub(super) pipeline: &'a Pipeline,
    pub(super) records: &'a mut Vec<u32>,
    pub(super) vertices: &'a mut Vec<ClipVertex>,
    pub(super) stride: usize,
    first_record: usize,
    primitives: &'a mut Vec<Primitive>,
    placements: &'a mut Vec<Placement>,
    part: u16,
    grid: TileGrid,
    /// A trace reports primitives even if they cover nothing.
    keeps_all: bool,
    backend: Backend,
    stipple_counter: f32,
}

impl<'a> Setup<'a> {
    /// Projects the records from `first_record` on.
    #[expect(clippy::too_many_arguments, reason = "they are the chunk's fields, borrowed apart")]
    #[inline]
    pub fn new(
        pipeline: &'a Pipeline,
        backend: Backend,
        part: u16,
        grid: TileGrid,
        records: &'a mut Vec<u32>,
        first_record: usize,
        vertices: &'a mut Vec<ClipVertex>,
        primitives: &'a mut Vec<Primitive>,
        placements: &'a mut Vec<Placement>,
    ) -> Self {
        let (stride, projection) = (pipeline.vertices.layout.stride(), pipeline.vertices.projection);
        simd::either!(backend, |AVX2| projection.apply_to_all::<AVX2>(&mut records[first_record..], stride, vertices));
        let keeps_all = matches!(pipeline.state.capture, Capture::Trace(_));
        let mut setup = Self {
            pipeline,
            records,
            vertices,
            stride,
            first_record,
            primitives,
            placements,
            part,
            grid,
            keeps_all,
            backend,
            stipple_counter: 0.0,
        };
        if pipeline.state.raster.clip_mask != 0 {
            (0..setup.vertices.len() as u32).for_each(|vertex| setup.test_user_planes(vertex));
        }
        setup
    }

    #[inline(always)]
    fn record(&self, vertex: u32) -> u32 {
        (self.first_record + vertex as usize * self.stride) as u32
    }

    #[inline(always)]
    pub(super) fn word(&self, vertex: u32, word: usize) -> u32 {
        self.records[self.record(vertex) as usize + word]
    }

    #[inline(always)]
    fn window(&self, vertex: u32) -> WindowVertex {
        WindowVertex::read(self.records, self.record(vertex))
    }

    pub fn run(&mut self, assembly: &Assembly) {
        let all = 0..assembly.primitive_count();
        match assembly.kind {
            Kind::Point => self.each(assembly, all, |setup, [vertex], any_outside, _, source| {
                if any_outside == 0 {
                    setup.visible_point(vertex, source);
                }
            }),
            Kind::Line => {
                self.each(assembly, all, |setup, ends, any_outside, _, source| setup.line(ends, any_outside, source))
            }
            Kind::Triangle if self.pipeline.vertices.has_plain_triangles => {
                simd::either!(self.backend, |AVX2| self.plain_triangles::<AVX2>(assembly))
            }
            Kind::Triangle => self.triangles(assembly, all),
        }
    }

    #[inline(never)]
    fn triangles(&mut self, assembly: &Assembly, range: Range<usize>) {
        self.each(assembly, range, |setup, corners, any_outside, mut edges, source| {
            if let Some(word) = setup.pipeline.vertices.edge_flag.filter(|_| assembly.takes_edge_flags) {
                (0..3).for_each(|corner| {
                    edges &= !(u8::from(f32::from_bits(setup.word(corners[corner], word)) == 0.0) << corner)
                });
            }
            if any_outside & !outside::VIEW == 0 {
                setup.visible_triangle(corners, edges, source);
            } else {
                setup.clip_triangle(corners, edges, any_outside, source);
            }
        });
    }

    /// What [`triangles`](Self::triangles) does with plain ones, less those that turn out to cover no sample.
    #[inline(always)]
    fn plain_triangles<const AVX2: bool>(&mut self, assembly: &Assembly) {
        let (raster, sieve, part) = (&self.pipeline.state.raster, Sieve::new(self.pipeline), self.part);
        let (front_turn, provoking_first) = (raster.front_is_counter_clockwise, raster.provoking_first);
        let (first_record, stride) = (self.first_record as u32, self.stride as u32);
        for (triangles, first) in assembly.corners.as_chunks().0.chunks(16).zip((0..).step_by(16)) {
            let Sifted { visible, undecided, is_counter_clockwise, bounds } =
                sieve.sift::<AVX2>(self.vertices, triangles);
            for lane in simd::lanes_of(visible | undecided) {
                if undecided >> lane & 1 == 1 {
                    self.triangles(assembly, first + lane..first + lane + 1);
                    continue;
                }
                let ([a, b, c], turn) = (triangles[lane], is_counter_clockwise >> lane & 1 == 1);
                let [a, b, c] = [first_record + a * stride, first_record + b * stride, first_record + c * stride];
                let bounds =
                    Rect { x0: bounds[0].0[lane], y0: bounds[1].0[lane], x1: bounds[2].0[lane], y1: bounds[3].0[lane] };
                make_room(self.primitives, 1);
                make_room(self.placements, 1);
                self.primitives.push(Primitive {
                    vertices: if turn { [a, b, c] } else { [a, c, b] },
                    provoking: if provoking_first { a } else { c },
                    id: assembly.tag(first + lane).id,
                    part,
                    kind: Kind::Triangle,
                    is_front: turn == front_turn,
                    bounds: Primitive::pack(bounds),
                });
                self.placements.push(self.grid.place(bounds, 0));
            }
        }
    }

    /// Visits the primitives that are not wholly outside one plane, with the planes they cross and their edges.
    #[inline(always)]
    fn each<const N: usize>(
        &mut self,
        assembly: &Assembly,
        range: Range<usize>,
        visit: impl Fn(&mut Self, [u32; N], u32, u8, Source),
    ) {
        let (plan, provoking) =
            (&self.pipeline.vertices, if self.pipeline.state.raster.provoking_first { 0 } else { N - 1 });
        for (index, corners) in range.clone().zip(&assembly.corners.as_chunks::<N>().0[range]) {
            let (tag, provoking) = (assembly.tag(index), corners[provoking]);
            let (mut any_outside, mut all_outside) = (0, u32::MAX);
            for &corner in corners {
                let outside = self.vertices[corner as usize].outside;
                (any_outside, all_outside) = (any_outside | outside, all_outside & outside);
            }
            if tag.flags & STARTS != 0 {
                self.stipple_counter = 0.0;
            }
            if all_outside | (any_outside & outside::INVALID) != 0 {
                continue;
            }
            let id = plan.primitive_id.map_or(tag.id, |word| self.word(provoking, word));
            // OpenGL 4.6 §9.8 leaves a layer that does not exist undefined.
            let layer = plan.layer.map_or(0, |word| self.word(provoking, word).min(self.grid.layers() - 1));
            visit(self, *corners, any_outside, tag.flags & ALL_EDGES, Source { provoking, id, layer, is_front: true });
        }
    }

    #[inline(always)]
    fn keep(&mut self, kind: Kind, vertices: [u32; 3], bounds: Rect, source: Source) {
        if bounds.is_empty() && !self.keeps_all {
            return;
        }
        let Source { id, is_front, .. } = source;
        make_room(self.primitives, 1);
        make_room(self.placements, 1);
        self.primitives.push(Primitive {
            vertices,
            provoking: self.record(source.provoking),
            id,
            part: self.part,
            kind,
            is_front,
            bounds: Primitive::pack(bounds),
        });
        if !self.keeps_all {
            self.placements.push(self.grid.place(bounds, source.layer));
        }
    }

    #[inline(always)]
    fn visible_point(&mut self, vertex: u32, source: Source) {
        let state = &self.pipeline.state.raster.point;
        let size = self.pipeline.vertices.point_size.map_or(state.size, |word| f32::from_bits(self.word(vertex, word)));
        let size = size.max(state.size_range[0]).min(state.size_range[1]).min(shape::MAX_WIDTH);
        let bounds = shape::Point::new(self.pipeline, self.window(vertex), size).bounds(self.pipeline);
        self.keep(Kind::Point, [self.record(vertex), self.record(vertex), size.to_bits()], bounds, source);
    }

    fn line(&mut self, ends: [u32; 2], any_outside: u32, source: Source) {
        let sides = if shape::Line::may_leave_viewport(self.pipeline) { outside::VIEW } else { outside::GUARD_BAND };
        if any_outside & !(outside::VIEW & !sides) == 0 {
            self.visible_line(ends, source);
        } else if let Some(ends) = self.clip_line(ends, any_outside, sides) {
            self.visible_line(ends, source);
        }
    }

    fn visible_line(&mut self, ends: [u32; 2], source: Source) {
        let line = shape::Line::new(self.pipeline, [self.window(ends[0]), self.window(ends[1])]);
        let vertices = [self.record(ends[0]), self.record(ends[1]), self.stipple_counter.to_bits()];
        self.keep(Kind::Line, vertices, line.bounds(self.pipeline), source);
        match self.pipeline.state.raster.line.stipple {
            Some(stipple) if !self.keeps_all => {
                self.stipple_counter =
                    (self.stipple_counter + line.counted_length()) % (16.0 * f32::from(stipple.factor.max(1)));
            }
            _ => self.stipple_counter = 1.0,
        }
    }

    #[inline(always)]
    pub(super) fn visible_triangle(&mut self, corners: [u32; 3], edges: u8, source: Source) {
        let (raster, window) =
            (&self.pipeline.state.raster, [self.window(corners[0]), self.window(corners[1]), self.window(corners[2])]);
        let window = window.map(|vertex| [vertex.x, vertex.y]);
        let area = shape::double_area(window);
        let source = Source { is_front: (area > 0) == raster.front_is_counter_clockwise, ..source };
        let face = usize::from(!source.is_front);
        if raster.cull[face] {
            return;
        }
        if raster.polygon_mode[face] != PolygonMode::Fill {
            return self.outline(corners, edges, raster.polygon_mode[face], source);
        }
        if area != 0 || self.keeps_all {
            let [a, b, c] = [self.record(corners[0]), self.record(corners[1]), self.record(corners[2])];
            let vertices = if area > 0 { [a, b, c] } else { [a, c, b] };
            let bounds = shape::triangle_bounds(self.pipeline.fragments.pattern.extent, window);
            self.keep(Kind::Triangle, vertices, bounds.intersect(self.pipeline.viewport_scissor), source);
        }
    }

    /// OpenGL 4.6 compatibility §14.6.4.
    #[inline(never)]
    fn outline(&mut self, mut corners: [u32; 3], edges: u8, mode: PolygonMode, source: Source) {
        if self.pipeline.state.raster.polygon_offset.modes[mode as usize] {
            let window = corners.map(|corner| self.window(corner));
            let (offset, is_float) = (&self.pipeline.state.raster.polygon_offset, self.pipeline.has_float_depths);
            let offset = Plane::of_triangle(window).polygon_offset(offset, is_float, window) as f32;
            make_room(self.records, 3 * self.stride);
            make_room(self.vertices, 3);
            corners = corners.map(|corner| {
                let (record, copy) = (self.record(corner) as usize, self.records.len());
                self.records.extend_from_within(record..record + self.stride);
                self.records[copy + 2] = (f32::from_bits(self.records[copy + 2]) + offset).to_bits();
                self.vertices.push(self.vertices[corner as usize]);
                self.vertices.len() as u32 - 1
            });
        }
        for corner in (0..3).filter(|corner| edges >> corner & 1 == 1) {
            let ends = [corners[corner], corners[(corner + 1) % 3]];
            // What lies between the viewport and the guard band has not been clipped yet.
            let [first, second] = ends.map(|end| self.vertices[end as usize].outside & outside::VIEW);
            match mode {
                PolygonMode::Point if first == 0 => self.visible_point(ends[0], source),
                PolygonMode::Line => self.line(ends, first | second, source),
                _ => {}
            }
        }
    }
}
