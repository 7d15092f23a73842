//! Lists a part's primitives, and the vertices that have to be shaded for them.

use super::topology::{ALL_EDGES, STARTS};
use super::{Batch, Part, indices};
use crate::machine::incidents::make_room;
use crate::pipeline::PipelineState;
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
    /// Empty for a plain list, whose primitives count up from `first_id`.
    pub tags: Vec<Tag>,
    first_id: u32,
    pub takes_edge_flags: bool,
    /// For each record, the vertex to shade; padded to whole vectors.
    pub vertex_ids: Vec<u32>,
    pub vertex_count: usize,
}

impl Default for Assembly {
    fn default() -> Self {
        let (corners, tags, vertex_ids) = Default::default();
        Self {
            kind: Kind::Point,
            arity: 1,
            corners,
            tags,
            first_id: 0,
            takes_edge_flags: false,
            vertex_ids,
            vertex_count: 0,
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

    pub fn assemble(&mut self, batch: &Batch, part: &Part, state: &PipelineState) {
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
        let mut first_id = part.first_id;
        for strip in indices::strips(indices, part.elements.clone()) {
            let elements = strip.len() as u32;
            let primitives = part.primitives.start..part.primitives.end.min(topology.primitives_in(elements));
            if let Topology::Points | Topology::Lines | Topology::Triangles | Topology::Patches(_) = topology {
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
        self.number_vertices(part.first, indices.is_some());
    }

    /// Replaces the indices in `corners` with numbers of records.
    fn number_vertices(&mut self, base: i32, is_indexed: bool) {
        let (low, high) =
            self.corners.iter().fold((u32::MAX, 0), |(low, high), &index| (low.min(index), high.max(index)));
        if self.corners.is_empty() {
            return;
        }
        // Shading a few vertices that nothing uses is cheaper than looking each index up.
        let is_dense =
            (high - low) as usize <= if is_indexed { self.corners.len() / 3 + 16 } else { self.corners.len() };
        make_room(&mut self.vertex_ids, 32 + if is_dense { (high - low) as usize } else { self.corners.len() });
        if is_dense {
            self.corners.iter_mut().for_each(|index| *index -= low);
            self.vertex_ids.extend((0..high - low + 1).map(|step| (low + step).wrapping_add_signed(base)));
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
        self.vertex_count = self.vertex_ids.len();
        self.vertex_ids.resize(self.vertex_count.next_multiple_of(16), self.vertex_ids[0]);
    }
}
