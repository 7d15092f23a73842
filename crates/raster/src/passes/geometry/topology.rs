//! Which elements of a draw form each primitive (OpenGL 4.6 compatibility §10.1 and §13.4).

use crate::state::Topology::{self, *};

/// Bit `n` says that the edge from corner `n` to the next belongs to the outline of a polygon.
pub const ALL_EDGES: u8 = 7;
/// The primitive is the first of its strip or polygon, so the line stipple starts anew.
pub const STARTS: u8 = 8;

impl Topology {
    pub(crate) fn has_adjacency(self) -> bool {
        matches!(self, LinesAdjacency | LineStripAdjacency | TrianglesAdjacency | TriangleStripAdjacency)
    }

    /// Whether the vertices' edge flags apply.
    pub(crate) fn takes_edge_flags(self) -> bool {
        matches!(self, Triangles | Quads | Polygon)
    }

    /// The number of primitives in this many elements. Quads and polygons count as their triangles.
    #[inline]
    pub(crate) fn primitives_in(self, elements: u32) -> u32 {
        match self {
            Points => elements,
            Patches(vertices) => elements.checked_div(vertices.into()).unwrap_or(0),
            Lines => elements / 2,
            LineLoop if elements > 1 => elements,
            LineLoop | LineStrip => elements.saturating_sub(1),
            Triangles => elements / 3,
            TriangleStrip | TriangleFan | Polygon => elements.saturating_sub(2),
            Quads => elements / 4 * 2,
            QuadStrip => elements.saturating_sub(2) / 2 * 2,
            LinesAdjacency => elements / 4,
            LineStripAdjacency => elements.saturating_sub(3),
            TrianglesAdjacency => elements / 6,
            TriangleStripAdjacency => elements.saturating_sub(4) / 2,
        }
    }

    /// What `gl_PrimitiveID` has counted before this primitive of a strip.
    #[inline]
    pub(crate) fn id_of(self, primitive: u32) -> u32 {
        match self {
            Quads | QuadStrip => primitive / 2,
            Polygon => 0,
            _ => primitive,
        }
    }

    /// What it counts for a whole strip.
    pub(crate) fn ids_in(self, elements: u32) -> u32 {
        self.primitives_in(elements).checked_sub(1).map_or(0, |last| self.id_of(last) + 1)
    }

    /// The elements of primitive `n` of a strip of `elements`, in a geometry shader's order, and its flags. They keep
    /// the winding, and put the provoking vertex first or last.
    #[inline(always)]
    pub(crate) fn primitive(self, n: u32, elements: u32, provoking_first: bool) -> ([u32; 6], u8) {
        let (is_odd, starts) = (n % 2 == 1, if n == 0 { STARTS } else { 0 });
        let run = |first: u32| [0, 1, 2, 3, 4, 5].map(|step| first.wrapping_add(step));
        let triangle = |[a, b, c]: [u32; 3], flags| ([a, b, c, 0, 0, 0], flags);
        let quad = |[a, b, c, d]: [u32; 4]| match (provoking_first, is_odd) {
            (true, false) => triangle([a, b, c], 0b011 | STARTS),
            (true, true) => triangle([a, c, d], 0b110),
            (false, false) => triangle([a, b, d], 0b101 | STARTS),
            (false, true) => triangle([b, c, d], 0b011),
        };
        let whole = ALL_EDGES | STARTS;
        match self {
            Points => (run(n), whole),
            Patches(vertices) => (run(u32::from(vertices) * n), whole),
            Lines => (run(2 * n), whole),
            Triangles => (run(3 * n), whole),
            LinesAdjacency => (run(4 * n), whole),
            TrianglesAdjacency => (run(6 * n), whole),
            LineStrip | LineStripAdjacency => (run(n), starts),
            LineLoop => triangle([n, (n + 1) % elements, 0], starts),
            TriangleStrip if !is_odd => (run(n), whole),
            TriangleStrip => triangle(if provoking_first { [n, n + 2, n + 1] } else { [n + 1, n, n + 2] }, whole),
            TriangleFan => triangle(if provoking_first { [n + 1, n + 2, 0] } else { [0, n + 1, n + 2] }, whole),
            Quads => quad([0, 1, 2, 3].map(|corner| n / 2 * 4 + corner)),
            QuadStrip => {
                quad(if provoking_first { [0, 1, 3, 2] } else { [2, 0, 1, 3] }.map(|corner| n / 2 * 2 + corner))
            }
            Polygon => {
                let (opens, closes) = (u8::from(n == 0), u8::from(n + 3 == elements));
                match provoking_first {
                    true => triangle([0, n + 1, n + 2], opens | 2 | closes << 2 | starts),
                    false => triangle([n + 1, n + 2, 0], 1 | closes << 1 | opens << 2 | starts),
                }
            }
            TriangleStripAdjacency => {
                // Table 10.1.
                let (a, is_last) = (2 * n, n + 1 == self.primitives_in(elements));
                let (before, after) = (if n == 0 { 1 } else { a - 2 }, if is_last { a + 5 } else { a + 6 });
                let corners = match (is_odd, provoking_first) {
                    (false, _) => [a, before, a + 2, after, a + 4, a + 3],
                    (true, false) => [a + 2, before, a, a + 3, a + 4, after],
                    (true, true) => [a, a + 3, a + 4, after, a + 2, before],
                };
                (corners, whole)
            }
        }
    }
}
