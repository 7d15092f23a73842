//! The vertices of a draw.

use std::sync::Arc;

use smalti_ir::shader::Stage;

use crate::storage::Buffer;

/// How vertices form primitives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Topology {
    Points,
    Lines,
    LineLoop,
    LineStrip,
    Triangles,
    TriangleStrip,
    TriangleFan,
    Quads,
    QuadStrip,
    Polygon,
    LinesAdjacency,
    LineStripAdjacency,
    TrianglesAdjacency,
    TriangleStripAdjacency,
    /// Of this many vertices, at most [`MAX_PATCH_VERTICES`](crate::MAX_PATCH_VERTICES).
    Patches(u8),
}

/// What is rasterized. Its number is one less than its vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Point,
    Line,
    Triangle,
}

impl Topology {
    /// The vertices in each primitive, for the types whose primitives share none.
    #[inline]
    pub fn separate_size(self) -> Option<u32> {
        match self {
            Self::Points => Some(1),
            Self::Lines => Some(2),
            Self::Triangles => Some(3),
            Self::Quads | Self::LinesAdjacency => Some(4),
            Self::TrianglesAdjacency => Some(6),
            _ => None,
        }
    }

    pub(crate) fn kind(self) -> Kind {
        use Topology::*;
        match self {
            Points => Kind::Point,
            Lines | LineLoop | LineStrip | LinesAdjacency | LineStripAdjacency => Kind::Line,
            _ => Kind::Triangle,
        }
    }
}

/// The stored type of an attribute's components.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ComponentType {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    F16,
    F32,
    F64,
    /// 16.16 fixed point.
    Fixed,
    /// Signed fields of 10, 10, 10 and 2 bits, x lowest.
    I10x3I2,
    /// Unsigned fields of 10, 10, 10 and 2 bits, x lowest.
    U10x3U2,
    /// Unsigned floats of 11, 11 and 10 bits, x lowest.
    F11x2F10,
}

/// What the shader sees of integer components.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Conversion {
    /// The number, as a float.
    Scaled,
    /// A float in [0, 1] or [-1, 1], by OpenGL 4.6 equations 2.1 and 2.2.
    Normalized,
    /// The integer.
    Integer,
}

/// The layout of one attribute of one vertex. Missing components read as (0, 0, 0, 1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VertexFormat {
    pub component_type: ComponentType,
    /// 1 to 4.
    pub components: u8,
    pub conversion: Conversion,
    /// Swaps x and z.
    pub bgra: bool,
}

impl VertexFormat {
    /// This many `f32`s.
    pub const fn floats(components: u8) -> Self {
        Self { component_type: ComponentType::F32, components, conversion: Conversion::Scaled, bgra: false }
    }

    /// The size in bytes.
    pub fn size(self) -> usize {
        use ComponentType::*;
        let components = usize::from(self.components);
        match self.component_type {
            I8 | U8 => components,
            I16 | U16 | F16 => 2 * components,
            I32 | U32 | F32 | Fixed => 4 * components,
            F64 => 8 * components,
            I10x3I2 | U10x3U2 | F11x2F10 => 4,
        }
    }
}

/// An attribute that is read from a buffer. An element outside the buffer reads as the last one inside it.
#[derive(Clone)]
pub struct VertexArray {
    pub buffer: Arc<Buffer>,
    pub offset: usize,
    /// The number of the element at that offset.
    pub first_element: u32,
    pub stride: u32,
    pub format: VertexFormat,
    /// The number of instances that share an element, or 0 for an element per vertex.
    pub divisor: u32,
}

impl PartialEq for VertexArray {
    fn eq(&self, other: &Self) -> bool {
        let layout = |array: &Self| (array.offset, array.first_element, array.stride, array.format, array.divisor);
        Arc::ptr_eq(&self.buffer, &other.buffer) && layout(self) == layout(other)
    }
}

/// The source of one vertex attribute.
#[derive(Clone, PartialEq)]
pub enum Attribute {
    /// The same bits for every vertex.
    Constant([u32; 4]),
    Array(VertexArray),
}

/// The attributes, by location. Those that the shader does not read cost nothing, and may be left off the end.
#[derive(Clone, Default, PartialEq)]
pub struct VertexInputs {
    pub attributes: Vec<Attribute>,
}

/// The size of an index. Its number is the base-2 logarithm of its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndexType {
    U8,
    U16,
    U32,
}

/// The indices of a draw. A draw ends where its buffer does.
#[derive(Clone, Copy)]
pub struct Indices<'a> {
    pub buffer: &'a Arc<Buffer>,
    /// In bytes.
    pub offset: usize,
    pub index_type: IndexType,
    /// An index that starts a new strip, compared before the base vertex is added.
    pub restart: Option<u32>,
}

/// One draw call.
#[derive(Clone, Copy)]
pub struct Draw<'a> {
    pub topology: Topology,
    /// The first vertex, or with indices the base vertex.
    pub first: i32,
    pub count: u32,
    pub indices: Option<Indices<'a>>,
    pub instances: u32,
    pub base_instance: u32,
    /// Its number within a multi-draw.
    pub id: u32,
    /// The uniform words, indexed by [`Stage`]. They are copied, once if stages pass the same slice.
    pub uniforms: [&'a [u32]; Stage::COUNT],
}

impl Draw<'_> {
    /// The first `count` vertices, once, with no uniforms.
    pub fn new(topology: Topology, count: u32) -> Self {
        Self {
            topology,
            first: 0,
            count,
            indices: None,
            instances: 1,
            base_instance: 0,
            id: 0,
            uniforms: [&[]; Stage::COUNT],
        }
    }
}
