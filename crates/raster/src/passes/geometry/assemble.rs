//! Lists a part's primitives, and the vertices that have to be shaded for them.

use super::indices::IndexSlice;
use super::topology::{ALL_EDGES, STARTS};
use super::{Batch, Part, indices};
use crate::machine::incidents::{make_room, resize};
use crate::pipeline::Pipeline;
use crate::state::{Kind, Topology};

/// The entries of the table that finds repeated vertices among scattered indices.
const CACHE_SIZE: usize = 1024;

/// What a primitive has besides its vertices.
#[derive(Clone, Copy)]
pub struct Tag {
    pub id: u32,
    /// [`ALL_EDGES`] and [`STARTS`].
    pub flags: u8,
    pub stream: u8,
}

pub struct Assembly {
    pub kind: Kind,
    /// The vertices of each primitive. It includes adjacent ones only for a geometry shader.
    pub arity: usize,
    /// For each primitive, the numbers of its vertices' records.
    pub corners: Vec<u32>,
    /// Empty for a plain list, whose primitives count up from `first_id`, and where nothing reads them.
    pub tags: Vec<Tag>,
    first_id: u32,
    pub takes_edge_flags: bool,
    /// For each record, the vertex to shade; padded to whole vectors.
    pub vertex_ids: Vec<u32>,
    pub vertex_count: usize,
    /// The indices of a part with strips; or, in a part of another assembly, the new numbers of that one's records.
    scratch: Vec<u32>,
}

impl Default for Assembly {
    fn default() -> Self {
        let (corners, tags, vertex_ids, scratch) = Default::default();
        Self {
            kind: Kind::Point,
            arity: 1,
            corners,
            tags,
            first_id: 0,
            takes_edge_flags: false,
            vertex_ids,
            vertex_count: 0,
            scratch,
        }
    }
}

impl Assembly {
    /// Empties it for primitives of one kind.
    pub fn restart(&mut self, kind: Kind) {
        (self.kind, self.arity, self.takes_edge_flags, self.vertex_count) = (kind, kind as usize + 1, false, 0);
        self.corners.clear();
        self.tags.clear();
        self.vertex_ids.clear();
    }

    /// For this many more primitives with tags.
    #[inline]
    pub fn make_room(&mut self, primitives: usize) {
        make_room(&mut self.corners, primitives * self.arity);
        make_room(&mut self.tags, primitives);
    }

    #[inline]
    pub fn primitive_count(&self) -> usize {
        self.corners.len() / self.arity
    }

    #[inline(always)]
    pub fn tag(&self, primitive: usize) -> Tag {
        self.tags.get(primitive).copied().unwrap_or(Tag {
            id: self.first_id + primitive as u32,
            flags: ALL_EDGES | STARTS,
            stream: 0,
        })
    }

    /// Empties it for some of the triangles of `whole`.
    pub fn restart_as_part_of(&mut self, whole: &Self) {
        self.restart(whole.kind);
        self.make_room(whole.primitive_count());
        make_room(&mut self.vertex_ids, whole.vertex_ids.len());
        self.scratch.clear();
        resize(&mut self.scratch, whole.vertex_count, u32::MAX);
    }

    #[inline(always)]
    pub fn take_triangle(&mut self, whole: &Self, triangle: usize) {
        for &corner in &whole.corners.as_chunks::<3>().0[triangle] {
            let number = &mut self.scratch[corner as usize];
            if *number == u32::MAX {
                *number = self.vertex_ids.len() as u32;
                self.vertex_ids.push(whole.vertex_ids[corner as usize]);
            }
            self.corners.push(*number);
        }
        self.tags.push(whole.tag(triangle));
    }

    /// To be called when all vertices are listed.
    pub fn pad_vertices(&mut self) {
        self.vertex_count = self.vertex_ids.len();
        self.vertex_ids.resize(self.vertex_count.next_multiple_of(16), self.vertex_ids.first().copied().unwrap_or(0));
    }

    /// Appends the untagged primitives of whole strips, which have no adjacency and provoke with their last vertex.
    #[inline(always)]
    fn list_strips<const N: usize>(&mut self, topology: Topology, elements: &[u32], restart: Option<u32>) {
        for strip in elements.split(|&index| Some(index) == restart) {
            let start = self.corners.len();
            resize(&mut self.corners, start + N * topology.primitives_in(strip.len() as u32) as usize, 0);
            let (corners, mut done) = (self.corners[start..].as_chunks_mut::<N>().0, 0);
            // These repeat one pattern for every two triangles, which is a single shuffle.
            if matches!(topology, Topology::TriangleStrip | Topology::QuadStrip | Topology::Quads) {
                let picks = [0, 1].map(|primitive| topology.primitive(primitive, 4, false).0);
                let fours = strip.array_windows::<4>().step_by(if topology == Topology::Quads { 4 } else { 2 });
                for (pair, four) in corners.as_chunks_mut::<2>().0.iter_mut().zip(fours) {
                    for corner in 0..2 * N {
                        pair[corner / N][corner % N] = four[picks[corner / N][corner % N] as usize % 4];
                    }
                }
                done = corners.len() & !1;
            }
            for (corners, primitive) in corners[done..].iter_mut().zip(done as u32..) {
                let (picks, _) = topology.primitive(primitive, strip.len() as u32, false);
                *corners = std::array::from_fn(|corner| strip[picks[corner] as usize]);
            }
        }
    }

    /// The quick way for the commonest strips. Returns whether the part is one of them.
    #[inline(always)]
    fn try_list_strips(&mut self, part: &Part, indices: Option<IndexSlice>, provoking_first: bool) -> bool {
        use Topology::*;
        // A piece of a long strip would pay for the indices of all of it.
        let is_short = part.primitives.end >= part.topology.primitives_in(part.elements.len() as u32)
            && part.primitives.start == 0;
        if !is_short
            || provoking_first
            || !matches!(part.topology, TriangleStrip | TriangleFan | Quads | QuadStrip | LineStrip)
        {
            return false;
        }
        let (mut elements, restart) = (std::mem::take(&mut self.scratch), indices.and_then(|indices| indices.restart));
        elements.clear();
        make_room(&mut elements, part.elements.len());
        match indices {
            Some(indices) => indices.append_to(&mut elements, part.elements.clone()),
            None => elements.extend(part.elements.clone()),
        }
        match part.topology {
            TriangleStrip => self.list_strips::<3>(TriangleStrip, &elements, restart),
            TriangleFan => self.list_strips::<3>(TriangleFan, &elements, restart),
            Quads => self.list_strips::<3>(Quads, &elements, restart),
            QuadStrip => self.list_strips::<3>(QuadStrip, &elements, restart),
            _ => self.list_strips::<2>(LineStrip, &elements, restart),
        }
        self.scratch = elements;
        true
    }

    #[inline(always)]
    pub fn assemble(&mut self, batch: &Batch, part: &Part, pipeline: &Pipeline) {
        let state = &pipeline.state;
        let (topology, indices) = (part.topology, batch.indices_of(part));
        self.restart(topology.kind());
        (self.first_id, self.takes_edge_flags) = (part.first_id + part.primitives.start, topology.takes_edge_flags());
        let picks: &[usize] = match (topology.has_adjacency(), state.program.stages().geometry.is_some(), self.kind) {
            (true, true, _) => &[0, 1, 2, 3, 4, 5][..2 * self.arity],
            (true, false, Kind::Line) => &[1, 2],
            (true, false, _) => &[0, 2, 4],
            (false, ..) => &[0, 1, 2][..self.arity],
        };
        self.arity = if let Topology::Patches(vertices) = topology { vertices.into() } else { picks.len() };
        let is_list =
            matches!(topology, Topology::Points | Topology::Lines | Topology::Triangles | Topology::Patches(_));
        if !pipeline.vertices.needs_tags && self.try_list_strips(part, indices, state.raster.provoking_first) {
            return self.number_vertices(part.first, part.elements.len());
        }
        let mut first_id = part.first_id;
        for strip in indices::strips(indices, part.elements.clone()) {
            let elements = strip.len() as u32;
            let primitives = part.primitives.start..part.primitives.end.min(topology.primitives_in(elements));
            if is_list {
                let range = strip.start + primitives.start * self.arity as u32
                    ..strip.start + primitives.end * self.arity as u32;
                match indices {
                    Some(indices) => indices.append_to(&mut self.corners, range),
                    None => self.corners.extend(range),
                }
                continue;
            }
            self.make_room(primitives.len());
            for primitive in primitives {
                let (corners, flags) = topology.primitive(primitive, elements, state.raster.provoking_first);
                let picked = picks.iter().map(|&pick| strip.start + corners[pick]);
                self.corners.extend(picked.map(|element| indices.map_or(element, |indices| indices.get(element))));
                self.tags.push(Tag { id: first_id + topology.id_of(primitive), flags, stream: 0 });
            }
            first_id += topology.ids_in(elements);
        }
        self.number_vertices(part.first, self.corners.len() / if indices.is_some() { 3 } else { 1 });
    }

    /// Replaces the indices in `corners` with numbers of records. They are about `expected` vertices.
    #[inline(always)]
    fn number_vertices(&mut self, base: i32, expected: usize) {
        let (low, high) =
            self.corners.iter().fold((u32::MAX, 0), |(low, high), &index| (low.min(index), high.max(index)));
        if self.corners.is_empty() {
            return;
        }
        // Shading a few vertices that nothing uses is cheaper than looking each index up.
        let is_dense = (high - low) as usize <= expected + 16;
        make_room(&mut self.vertex_ids, 32 + if is_dense { (high - low) as usize } else { self.corners.len() });
        if is_dense {
            self.corners.iter_mut().for_each(|index| *index -= low);
            self.vertex_ids.resize((high - low) as usize + 1, low.wrapping_add_signed(base));
            for (id, step) in self.vertex_ids.iter_mut().zip(0..) {
                *id = id.wrapping_add(step);
            }
        } else {
            let mut cache = [0u32; CACHE_SIZE];
            for corner in &mut self.corners {
                let (id, entry) = (corner.wrapping_add_signed(base), &mut cache[*corner as usize % CACHE_SIZE]);
                if self.vertex_ids.get(*entry as usize) != Some(&id) {
                    *entry = self.vertex_ids.len() as u32;
                    self.vertex_ids.push(id);
                }
                *corner = *entry;
            }
        }
        self.pad_vertices();
    }
}
