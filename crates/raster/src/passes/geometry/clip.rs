//! Clips lines and triangles (OpenGL 4.6 §13.7).

use smallvec::SmallVec;

use super::setup::{Setup, Source};
use crate::codegen::abi::POSITION_WORDS;
use crate::machine::incidents::make_room;
use crate::pipeline::ClipSource;
use crate::pipeline::projection::{LEAST_W, outside};

/// The numbers of the set bits.
fn planes_in(mask: u32) -> impl Iterator<Item = u32> {
    (0..outside::INVALID.ilog2()).filter(move |plane| mask >> plane & 1 == 1)
}

impl Setup<'_> {
    fn user_distance(&self, vertex: u32, plane: usize) -> f32 {
        let value = |word: Option<usize>| word.map_or(0.0, |word| f32::from_bits(self.word(vertex, word)));
        match &self.pipeline.vertices.clip {
            ClipSource::Distances(words) => value(words[plane]),
            ClipSource::Planes(words) => words
                .iter()
                .zip(self.pipeline.state.raster.clip_planes[plane])
                .map(|(&word, factor)| value(word) * factor)
                .sum(),
        }
    }

    /// Adds the user planes to a vertex's bits. NaN is outside.
    pub(super) fn test_user_planes(&mut self, vertex: u32) {
        for plane in planes_in(self.pipeline.state.raster.clip_mask.into()) {
            let is_inside = self.user_distance(vertex, plane as usize) >= 0.0;
            self.vertices[vertex as usize].outside |= u32::from(!is_inside) << (outside::FIRST_USER + plane);
        }
    }

    /// The signed distance from the plane with this bit number.
    fn distance(&self, vertex: u32, plane: u32) -> f64 {
        let position = self.vertices[vertex as usize].position.map(f64::from);
        let side = |axis: u32, reach: f32| {
            position[3] * f64::from(reach) + position[axis as usize] * if plane.is_multiple_of(2) { 1.0 } else { -1.0 }
        };
        match plane {
            4 => side(2, -self.pipeline.vertices.projection.near),
            0..6 => side(plane / 2, 1.0),
            6..10 => side(plane / 2 - 3, self.pipeline.vertices.projection.guard_band[plane as usize / 2 - 3]),
            10 => position[3] - f64::from(LEAST_W),
            _ => self.user_distance(vertex, (plane - outside::FIRST_USER) as usize).into(),
        }
    }

    /// A new vertex where an edge crosses a plane. Going from the inner end makes triangles that share the edge agree.
    fn cut(&mut self, inner: u32, outer: u32, plane: u32) -> u32 {
        let (near, far) = (self.distance(inner, plane), self.distance(outer, plane));
        let fraction = if far == f64::NEG_INFINITY { 0.0 } else { near / (near - far) };
        let mix =
            |from: f32, to: f32, fraction: f64| (f64::from(from) + (f64::from(to) - f64::from(from)) * fraction) as f32;
        let [from, to] = [inner, outer].map(|vertex| self.vertices[vertex as usize].position);
        let mut position = [0, 1, 2, 3].map(|axis| mix(from[axis], to[axis], fraction));
        position[3] = if position[3] < LEAST_W && plane >= 10 { LEAST_W } else { position[3] };
        let on_screen = fraction * f64::from(to[3]) / f64::from(position[3]);
        let start = self.records.len();
        make_room(self.records, self.stride);
        make_room(self.vertices, 1);
        self.records.extend(position.map(f32::to_bits));
        for word in POSITION_WORDS..self.stride {
            let is_linear =
                self.pipeline.vertices.has_varyings && self.pipeline.state.program.linear_words.contains(&word);
            let fraction = if is_linear { on_screen } else { fraction };
            let [from, to] = [inner, outer].map(|vertex| f32::from_bits(self.word(vertex, word)));
            self.records.push(mix(from, to, fraction).to_bits());
        }
        let header = self.records[start..].first_chunk_mut().expect("just written");
        self.vertices.push(self.pipeline.vertices.projection.apply(header));
        self.vertices.len() as u32 - 1
    }

    /// The planes to clip against, given those that any vertex is outside of. Once w is positive, the others cannot
    /// cut at the eye.
    fn planes(any_outside: u32, sides: u32) -> impl Iterator<Item = u32> {
        let sides = if any_outside & outside::EYE == 0 { any_outside & sides } else { sides };
        planes_in(any_outside & (outside::DEPTH | outside::USER))
            .chain(planes_in(any_outside & outside::EYE))
            .chain(planes_in(sides))
    }

    fn is_valid(&self, vertex: u32) -> bool {
        self.vertices[vertex as usize].outside & outside::INVALID == 0
    }

    /// What is left of a line. `sides` are the planes at the sides: the view's, or the guard band's.
    pub(super) fn clip_line(&mut self, mut ends: [u32; 2], any_outside: u32, sides: u32) -> Option<[u32; 2]> {
        for plane in Self::planes(any_outside, sides) {
            match ends.map(|end| self.distance(end, plane) >= 0.0) {
                [true, true] => {}
                [true, false] => ends[1] = self.cut(ends[0], ends[1], plane),
                [false, true] => ends[0] = self.cut(ends[1], ends[0], plane),
                [false, false] => return None,
            }
        }
        Some(ends).filter(|ends| ends.iter().all(|&end| self.is_valid(end)))
    }

    /// Sets up what is left of a triangle, as a fan. Edges that clipping makes are part of the outline.
    #[inline(never)]
    pub(super) fn clip_triangle(&mut self, corners: [u32; 3], edges: u8, any_outside: u32, source: Source) {
        // Each vertex with whether the edge that leaves it is drawn.
        let mut polygon: SmallVec<[(u32, bool); 16]> =
            (0..3).map(|corner| (corners[corner], edges >> corner & 1 == 1)).collect();
        for plane in Self::planes(any_outside, outside::GUARD_BAND) {
            let whole = std::mem::take(&mut polygon);
            for (&(from, is_drawn), &(to, _)) in whole.iter().zip(whole.iter().cycle().skip(1)) {
                match [from, to].map(|vertex| self.distance(vertex, plane) >= 0.0) {
                    [true, true] => polygon.push((from, is_drawn)),
                    [true, false] => polygon.extend([(from, is_drawn), (self.cut(from, to, plane), true)]),
                    [false, true] => polygon.push((self.cut(to, from, plane), is_drawn)),
                    [false, false] => {}
                }
            }
        }
        if !polygon.iter().all(|&(vertex, _)| self.is_valid(vertex)) {
            return;
        }
        for last in 2..polygon.len() {
            let [first, second, third] = [polygon[0], polygon[last - 1], polygon[last]];
            let edges = u8::from(first.1 && last == 2)
                | u8::from(second.1) << 1
                | u8::from(third.1 && last + 1 == polygon.len()) << 2;
            self.visible_triangle([first.0, second.0, third.0], edges, source);
        }
    }
}
