//! The texture instruction.

use smallvec::SmallVec;

use super::Atomic;
use crate::Value;

/// How a texture is addressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TextureShape {
    D1,
    D1Array,
    D2,
    D2Array,
    D3,
    Cube,
    CubeArray,
    /// Two dimensions, with coordinates in texels.
    Rectangle,
    Buffer,
    Multisample,
    MultisampleArray,
}

impl TextureShape {
    /// The number of coordinates, not counting the layer.
    pub fn dimensions(self) -> usize {
        match self {
            Self::D1 | Self::D1Array | Self::Buffer => 1,
            Self::D3 | Self::Cube | Self::CubeArray => 3,
            _ => 2,
        }
    }

    /// Whether a layer follows the coordinates.
    pub fn is_array(self) -> bool {
        matches!(self, Self::D1Array | Self::D2Array | Self::CubeArray | Self::MultisampleArray)
    }

    /// Whether the coordinates are a direction.
    pub fn is_cube(self) -> bool {
        matches!(self, Self::Cube | Self::CubeArray)
    }
}

/// Where the level of detail comes from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Lod {
    /// From derivatives in a fragment shader; zero elsewhere.
    Implicit,
    Bias(Value),
    Level(Value),
    /// One derivative per dimension, along each screen axis.
    Gradient {
        dx: SmallVec<[Value; 3]>,
        dy: SmallVec<[Value; 3]>,
    },
}

/// What is asked of a texture.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TextureAccess {
    /// A filtered read at `F32` coordinates.
    Sample(Lod),
    /// One texel at `I32` coordinates. The operand is the level, or the sample of a multisample texture.
    Fetch(Value),
    /// The size of a level, then the number of layers, as `textureSize` orders them.
    Size(Value),
    /// The number of samples.
    SampleCount,
    /// The number of levels.
    LevelCount,
    /// One component of the four texels that a linear filter would read from the base level.
    Gather(u8),
    /// The level that `Sample` would read, and the level of detail before it is clamped.
    QueryLod,
    /// Nonzero only if all samples of the texel at `I32` coordinates are known to be the same.
    SamplesIdentical,
    /// An access to an image that shaders may write, at `I32` coordinates and a sample.
    Image(Value, ImageAccess),
}

/// What is done to a texel of an image. Out of range, reads give zero and writes do nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ImageAccess {
    Load,
    Store([Value; 4]),
    Atomic(Atomic),
}

/// A texture instruction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TextureOp {
    /// An index into the stage's texture bindings.
    pub texture: u32,
    pub shape: TextureShape,
    pub access: TextureAccess,
    /// The coordinates, already projected, then the layer.
    pub coords: SmallVec<[Value; 4]>,
    /// The reference of a shadow lookup. The binding's swizzle spreads the result over the components.
    pub compare: Option<Value>,
    /// An `I32` texel offset per dimension, or none.
    pub offset: SmallVec<[Value; 3]>,
}

impl TextureOp {
    /// Every value that the instruction reads.
    pub fn operands(&self) -> impl Iterator<Item = Value> {
        let own: SmallVec<[Value; 6]> = match &self.access {
            TextureAccess::Sample(Lod::Implicit)
            | TextureAccess::SampleCount
            | TextureAccess::LevelCount
            | TextureAccess::Gather(_)
            | TextureAccess::QueryLod
            | TextureAccess::SamplesIdentical => SmallVec::new(),
            TextureAccess::Image(sample, ImageAccess::Store(texel)) => texel.iter().chain([sample]).copied().collect(),
            TextureAccess::Image(sample, ImageAccess::Atomic(atomic)) => {
                SmallVec::from_slice(&[*sample, atomic.value, atomic.comparand])
            }
            TextureAccess::Sample(Lod::Gradient { dx, dy }) => dx.iter().chain(dy).copied().collect(),
            TextureAccess::Sample(Lod::Bias(value) | Lod::Level(value))
            | TextureAccess::Fetch(value)
            | TextureAccess::Image(value, ImageAccess::Load)
            | TextureAccess::Size(value) => SmallVec::from_slice(&[*value]),
        };
        self.coords.iter().chain(&self.compare).chain(&self.offset).copied().chain(own)
    }
}
