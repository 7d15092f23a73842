//! The textures and buffers that shaders read.

use std::sync::Arc;

use smalti_pixel::{Format, Texel};

use super::Compare;
use crate::storage::{Buffer, Image};

/// What one stage's texture and buffer indices stand for. A missing texture reads as (0, 0, 0, 1).
#[derive(Clone, Default)]
pub struct StageBindings {
    pub textures: Vec<Option<Arc<Texture>>>,
    pub buffers: Vec<Option<BufferRange>>,
}

impl PartialEq for StageBindings {
    /// Textures are the same only if they are one.
    fn eq(&self, other: &Self) -> bool {
        let texture = |texture: &Option<Arc<Texture>>| texture.as_ref().map(Arc::as_ptr);
        let place = |range: &BufferRange| (Arc::as_ptr(&range.buffer), range.offset, range.size);
        let range = |range: &Option<BufferRange>| range.as_ref().map(place);
        self.textures.iter().map(texture).eq(other.textures.iter().map(texture))
            && self.buffers.iter().map(range).eq(other.buffers.iter().map(range))
    }
}

/// Bytes of a buffer. The range is cut to the buffer's size.
#[derive(Clone)]
pub struct BufferRange {
    pub buffer: Arc<Buffer>,
    pub offset: usize,
    pub size: usize,
}

impl BufferRange {
    /// The number of bytes that are really there.
    pub fn available(&self) -> usize {
        self.size.min(self.buffer.len().saturating_sub(self.offset))
    }

    /// Where they are.
    pub fn span(&self) -> std::ops::Range<usize> {
        self.offset..self.offset + self.available()
    }
}

/// A complete texture with its sampler.
#[derive(Clone)]
pub struct Texture {
    pub texels: TexelSource,
    /// The layers of each level that belong to it, unless all do.
    pub layers: Option<std::ops::Range<u32>>,
    /// How the texels are read: the images' format, or another of the same size. Depth, or stencil in a format without
    /// depth, reads as red.
    pub format: Format,
    /// Applied last: after filtering, comparison and the border colour.
    pub swizzle: [Swizzle; 4],
    pub sampler: Sampler,
}

impl Texture {
    /// Its levels; none for a buffer texture.
    pub fn images(&self) -> &[Arc<Image>] {
        if let TexelSource::Levels(images) = &self.texels { images } else { &[] }
    }
}

/// Where a texture's texels are.
#[derive(Clone)]
pub enum TexelSource {
    /// From the base level on, at least one, each half the size of the last. Slices, array layers (of 1D arrays too)
    /// and cube faces (in the order +X, -X, +Y, -Y, +Z, -Z) are the layers of a level's image.
    Levels(Vec<Arc<Image>>),
    Buffer(BufferRange),
}

/// The source of one component of a texture lookup.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Swizzle {
    Red,
    Green,
    Blue,
    Alpha,
    Zero,
    One,
}

impl Swizzle {
    /// Changes nothing.
    pub const IDENTITY: [Self; 4] = [Self::Red, Self::Green, Self::Blue, Self::Alpha];
}

/// How neighbouring texels or levels are combined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Filter {
    #[default]
    Nearest,
    Linear,
}

/// What lies outside a texture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Wrap {
    Repeat,
    MirroredRepeat,
    #[default]
    ClampToEdge,
    ClampToBorder,
    /// Clamps the coordinate to [0, 1], so that linear filtering mixes in half of the border.
    Clamp,
    MirrorClampToEdge,
}

/// How a texture is filtered.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampler {
    pub magnify: Filter,
    pub minify: Filter,
    pub mipmap: Option<Filter>,
    pub wrap: [Wrap; 3],
    /// Used by shadow lookups only.
    pub compare: Option<Compare>,
    pub seamless_cube: bool,
    pub min_lod: f32,
    pub max_lod: f32,
    pub lod_bias: f32,
    pub max_anisotropy: f32,
    /// Stands in for a texel: it is clamped to the format's range, and channels that the format lacks are ignored.
    pub border: Texel,
}

impl Default for Sampler {
    fn default() -> Self {
        Self {
            magnify: Filter::Nearest,
            minify: Filter::Nearest,
            mipmap: None,
            wrap: Default::default(),
            compare: None,
            seamless_cube: false,
            min_lod: -1000.0,
            max_lod: 1000.0,
            lod_bias: 0.0,
            max_anisotropy: 1.0,
            border: [0; 4],
        }
    }
}
