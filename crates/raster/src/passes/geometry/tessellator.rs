//! The fixed-function tessellator: levels in, points of the domain and primitives out (OpenGL 4.6 §11.2.2).

use smallvec::SmallVec;
use smalti_ir::shader::{Domain, Spacing, Tessellation};

use crate::state::{Kind, MAX_TESSELLATION_LEVEL};

/// Coordinates are multiples of one over this, so that 1 - x is exact and neighbouring patches meet.
const PRECISION: f32 = (1 << 22) as f32;
/// Stands for 1 + ε, an inner level of one in a patch that has to be divided.
const ABOVE_ONE: f32 = 1.001;

/// The four outer levels, then the two inner ones.
pub type Levels = [f32; 6];

/// The ends of the segments that divide the span from 0 to 1.
type Division = SmallVec<[f32; 32]>;

/// Vertices along one side of a ring, each with how far along the side it is.
type Side = SmallVec<[(u32, f32); 32]>;

fn snap(coordinate: f32) -> f32 {
    (coordinate * PRECISION).round() / PRECISION
}

/// The two shorter segments of fractional spacing lie next to the middle.
fn divide(spacing: Spacing, level: f32) -> Division {
    let most = MAX_TESSELLATION_LEVEL as f32;
    let (level, count) = match spacing {
        Spacing::Equal => (level.max(1.0).min(most).ceil(), level.max(1.0).min(most).ceil() as u32),
        Spacing::FractionalEven => (level.max(2.0).min(most), (level.max(2.0).min(most).ceil() as u32 + 1) & !1),
        Spacing::FractionalOdd => (level.max(1.0).min(most - 1.0), level.max(1.0).min(most - 1.0).ceil() as u32 | 1),
    };
    let from_start = |step: u32| {
        let exact = if step < count / 2 { step as f32 / level } else { 0.5 - (count % 2) as f32 * 0.5 / level };
        snap(exact)
    };
    (0..=count).map(|step| if step <= count / 2 { from_start(step) } else { 1.0 - from_start(count - step) }).collect()
}

/// One divided patch.
#[derive(Default)]
pub struct Mesh {
    /// u, then v, of each vertex. They are padded to whole vectors.
    pub coordinates: [Vec<f32>; 2],
    pub vertex_count: usize,
    /// The vertices of each primitive.
    pub corners: Vec<u32>,
    /// What it was made for: neighbouring patches often have equal levels.
    made_for: Option<(Tessellation, Levels)>,
}

/// What the tessellator makes.
pub fn kind(mode: Tessellation) -> Kind {
    match mode.domain {
        _ if mode.point_mode => Kind::Point,
        Domain::Isolines => Kind::Line,
        _ => Kind::Triangle,
    }
}

impl Mesh {
    /// Becomes the mesh for `levels`. It is empty if they discard the patch.
    pub fn update(&mut self, mode: Tessellation, levels: Levels) {
        if self.made_for.replace((mode, levels)) == Some((mode, levels)) {
            return;
        }
        self.coordinates.iter_mut().for_each(Vec::clear);
        self.corners.clear();
        let (outer, inner) = levels.split_at(4);
        let (outer, inner) = match mode.domain {
            Domain::Triangles => (&outer[..3], &inner[..1]),
            Domain::Quads => (outer, inner),
            Domain::Isolines => (&outer[..2], &inner[..0]),
        };
        if outer.iter().all(|&level| level > 0.0) {
            let is_whole = outer.iter().chain(inner).all(|&level| divide(mode.spacing, level).len() == 2);
            let inner = |axis: usize| divide(mode.spacing, inner[axis].max(ABOVE_ONE));
            let outer = |edge: usize| divide(mode.spacing, outer[edge]);
            match mode.domain {
                Domain::Isolines => self.isolines(&divide(Spacing::Equal, levels[0]), &outer(1)),
                Domain::Triangles => self.triangle([2, 0, 1].map(outer), (!is_whole).then(|| inner(0))),
                Domain::Quads => self.quad([1, 2, 3, 0].map(outer), (!is_whole).then(|| [0, 1].map(inner))),
            }
        }
        self.vertex_count = self.coordinates[0].len();
        self.coordinates.iter_mut().for_each(|axis| axis.resize(axis.len().next_multiple_of(16), 0.0));
        match kind(mode) {
            Kind::Point => self.corners = (0..self.vertex_count as u32).collect(),
            Kind::Triangle if mode.clockwise => self.corners.chunks_mut(3).for_each(|triangle| triangle.swap(0, 1)),
            _ => {}
        }
    }

    fn vertex(&mut self, [u, v]: [f32; 2]) -> u32 {
        self.coordinates[0].push(u);
        self.coordinates[1].push(v);
        self.coordinates[0].len() as u32 - 1
    }

    fn isolines(&mut self, lines: &[f32], along: &[f32]) {
        for &v in &lines[..lines.len() - 1] {
            for (step, &u) in along.iter().enumerate() {
                let vertex = self.vertex([u, v]);
                self.corners.extend((step > 0).then(|| [vertex - 1, vertex]).into_iter().flatten());
            }
        }
    }

    /// A closed, counter-clockwise ring, whose point on a side at a distance along it is given by `place`.
    fn ring<const N: usize>(&mut self, sides: [&[f32]; N], place: impl Fn(usize, f32) -> [f32; 2]) -> [Side; N] {
        let first = self.coordinates[0].len() as u32;
        std::array::from_fn(|side| {
            let (last, before) = sides[side].split_last().expect("a side has ends");
            let mut vertices: Side = before.iter().map(|&along| (self.vertex(place(side, along)), along)).collect();
            vertices.push((if side + 1 == N { first } else { self.coordinates[0].len() as u32 }, *last));
            vertices
        })
    }

    /// Fills the band between a side of one ring and that of the next one in.
    fn stitch<'a>(&mut self, mut outer: &'a [(u32, f32)], mut inner: &'a [(u32, f32)]) {
        let middle = |side: &[(u32, f32)]| side.get(1).map_or(f32::INFINITY, |next| side[0].1 + next.1);
        while outer.len() > 1 || inner.len() > 1 {
            let (from, to) = (inner[0].0, outer[0].0);
            let side = if middle(outer) <= middle(inner) { &mut outer } else { &mut inner };
            *side = &side[1..];
            self.corners.extend([from, to, side[0].0]);
        }
    }

    /// The sides run from u = 1 to v = 1 to w = 1. Without `inner`, the patch stays one triangle.
    fn triangle(&mut self, outer: [Division; 3], inner: Option<Division>) {
        let place = |inset: f32| {
            move |side: usize, along: f32| {
                let weights = [1.0 - along - inset / 3.0, along - inset / 3.0, 2.0 * inset / 3.0];
                [weights[(3 - side) % 3], weights[(4 - side) % 3]].map(snap)
            }
        };
        let mut ring = self.ring(outer.each_ref().map(|side| &side[..]), place(0.0));
        let mut along = inner.as_deref().unwrap_or(&[0.0, 1.0]);
        while let [_, rest @ .., _] = along
            && !rest.is_empty()
        {
            let next = match rest {
                [_] => {
                    let center = self.vertex([snap(1.0 / 3.0); 2]);
                    [(); 3].map(|()| Side::from_slice(&[(center, 0.5)]))
                }
                _ => self.ring([rest; 3], place(rest[0])),
            };
            (0..3).for_each(|side| self.stitch(&ring[side], &next[side]));
            (ring, along) = (next, rest);
        }
        if along.len() == 2 {
            self.corners.extend(ring.map(|side| side[0].0));
        }
    }

    /// The sides run counter-clockwise from the origin. Without `inner`, the patch becomes two triangles.
    fn quad(&mut self, outer: [Division; 4], inner: Option<[Division; 2]>) {
        let place =
            |side: usize, along: f32| [[along, 0.0], [1.0, along], [1.0 - along, 1.0], [0.0, 1.0 - along]][side];
        let ring = self.ring(outer.each_ref().map(|side| &side[..]), place);
        let Some([columns, rows]) = &inner else { return self.corners.extend([0, 1, 2, 0, 2, 3]) };
        let [columns, rows] = [columns, rows].map(|division| &division[1..division.len() - 1]);
        let (first, [right, top]) = (self.coordinates[0].len(), [columns.len() - 1, rows.len() - 1]);
        let at = |column: usize, row: usize| (first + row * columns.len() + column) as u32;
        for (row, &v) in rows.iter().enumerate() {
            for (column, &u) in columns.iter().enumerate() {
                let vertex = self.vertex([u, v]);
                if row > 0 && column > 0 {
                    let corner = at(column - 1, row - 1);
                    self.corners.extend([corner, corner + 1, vertex, corner, vertex, vertex - 1]);
                }
            }
        }
        for (side, outer) in ring.iter().enumerate() {
            let vertex = |step: usize| match side {
                0 => at(step, 0),
                1 => at(right, step),
                2 => at(right - step, top),
                _ => at(0, top - step),
            };
            let inner: Side =
                [columns, rows][side % 2].iter().enumerate().map(|(step, &along)| (vertex(step), along)).collect();
            self.stitch(outer, &inner);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    fn mesh(domain: Domain, spacing: Spacing, levels: Levels) -> Mesh {
        let mut mesh = Mesh::default();
        mesh.update(Tessellation { domain, spacing, ..Tessellation::default() }, levels);
        mesh
    }

    #[test]
    fn triangles_tile_the_domain_counter_clockwise() {
        let levels = [
            [1.0; 6],
            [1.0, 1.0, 2.5, 1.0, 1.0, 1.0],
            [3.2, 7.0, 1.0, 64.0, 4.0, 9.7],
            [2.0, 2.0, 5.0, 3.0, 99.0, -1.0],
        ];
        for (domain, whole) in [(Domain::Triangles, 0.5), (Domain::Quads, 1.0)] {
            for spacing in [Spacing::Equal, Spacing::FractionalEven, Spacing::FractionalOdd] {
                for levels in levels {
                    let Mesh { coordinates: [u, v], corners, .. } = mesh(domain, spacing, levels);
                    assert!(u.iter().chain(&v).all(|&x| f64::from(1.0 - x) == 1.0 - f64::from(x)));
                    let (mut total, mut edges) = (0.0, HashSet::new());
                    for &triangle @ [a, b, c] in corners.as_chunks().0 {
                        let [p, q, r] = triangle.map(|vertex| [u[vertex as usize], v[vertex as usize]].map(f64::from));
                        let area = ((q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])) / 2.0;
                        assert!(area > 0.0 && [[a, b], [b, c], [c, a]].into_iter().all(|edge| edges.insert(edge)));
                        total += area;
                    }
                    assert!((total - whole).abs() < 1e-6, "{domain:?} {spacing:?} {levels:?} covers {total}");
                }
            }
        }
    }

    #[test]
    fn edges_are_divided_symmetrically() {
        assert_eq!(divide(Spacing::Equal, 3.1)[..], [0.0, 0.25, 0.5, 0.75, 1.0]);
        assert_eq!(divide(Spacing::FractionalOdd, 2.0)[..], [0.0, 0.25, 0.75, 1.0]);
        let division = divide(Spacing::FractionalEven, 6.3);
        assert!(division.len() == 9 && division.iter().zip(division.iter().rev()).all(|(a, b)| 1.0 - a == *b));
    }

    #[test]
    fn an_outer_level_that_is_used_and_not_positive_discards_the_patch() {
        assert_eq!(mesh(Domain::Quads, Spacing::Equal, [1.0, 1.0, 1.0, f32::NAN, 1.0, 1.0]).vertex_count, 0);
        assert_eq!(mesh(Domain::Isolines, Spacing::Equal, [2.0, 3.0, 0.0, 0.0, 0.0, 0.0]).corners.len(), 12);
    }
}
