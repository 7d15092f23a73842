//! The kinds of texture, and the targets that name their images (OpenGL 4.6 §8.1 and §8.5).

use smalti_glsl::{Dimension, Sampler};
use smalti_ir::shader::TextureShape;

use crate::prelude::*;

gl_enum! {
    /// A binding point of a texture unit. Its number indexes the unit's bindings.
    pub enum TextureTarget: "a texture target" {
        D1 = TEXTURE_1D, D2 = TEXTURE_2D, D3 = TEXTURE_3D, D1Array = TEXTURE_1D_ARRAY, D2Array = TEXTURE_2D_ARRAY,
        Rectangle = TEXTURE_RECTANGLE, Cube = TEXTURE_CUBE_MAP, Multisample = TEXTURE_2D_MULTISAMPLE,
        MultisampleArray = TEXTURE_2D_MULTISAMPLE_ARRAY, CubeArray = TEXTURE_CUBE_MAP_ARRAY, Buffer = TEXTURE_BUFFER,
        External = TEXTURE_EXTERNAL_OES,
    }
}

use TextureTarget::*;

/// The proxy of each target but the last two, in the order of [`TextureTarget::ALL`].
const PROXIES: [GLenum; 10] = [
    gl::PROXY_TEXTURE_1D,
    gl::PROXY_TEXTURE_2D,
    gl::PROXY_TEXTURE_3D,
    gl::PROXY_TEXTURE_1D_ARRAY,
    gl::PROXY_TEXTURE_2D_ARRAY,
    gl::PROXY_TEXTURE_RECTANGLE,
    gl::PROXY_TEXTURE_CUBE_MAP,
    gl::PROXY_TEXTURE_2D_MULTISAMPLE,
    gl::PROXY_TEXTURE_2D_MULTISAMPLE_ARRAY,
    gl::PROXY_TEXTURE_CUBE_MAP_ARRAY,
];

impl TextureTarget {
    pub const ALL: [Self; 12] =
        [D1, D2, D3, D1Array, D2Array, Rectangle, Cube, Multisample, MultisampleArray, CubeArray, Buffer, External];

    /// The target that a sampler reads.
    pub fn of(sampler: Sampler) -> Self {
        match sampler.shape() {
            TextureShape::D2 if sampler.dimension == Dimension::External => External,
            TextureShape::D1 => D1,
            TextureShape::D1Array => D1Array,
            TextureShape::D2 => D2,
            TextureShape::D2Array => D2Array,
            TextureShape::D3 => D3,
            TextureShape::Cube => Cube,
            TextureShape::CubeArray => CubeArray,
            TextureShape::Rectangle => Rectangle,
            TextureShape::Buffer => Buffer,
            TextureShape::Multisample => Multisample,
            TextureShape::MultisampleArray => MultisampleArray,
        }
    }

    /// How many sizes an image has, counting that of an array.
    pub fn dimensions(self) -> usize {
        self.spatial_dimensions() + usize::from(self.is_array())
    }

    /// How many sizes shrink from level to level, and can have a border.
    pub fn spatial_dimensions(self) -> usize {
        match self {
            D1 | D1Array | Buffer => 1,
            D3 => 3,
            _ => 2,
        }
    }

    pub fn faces(self) -> usize {
        if self == Cube { 6 } else { 1 }
    }

    pub fn is_array(self) -> bool {
        matches!(self, D1Array | D2Array | MultisampleArray | CubeArray)
    }

    pub fn is_cube(self) -> bool {
        matches!(self, Cube | CubeArray)
    }

    /// Whether pixel transfers reach its images.
    pub fn has_pixels(self) -> bool {
        !matches!(self, Buffer | External) && !self.is_multisample()
    }

    pub fn is_multisample(self) -> bool {
        matches!(self, Multisample | MultisampleArray)
    }

    /// Whether a framebuffer can select one of an image's layers, or all of them.
    pub fn is_layered(self) -> bool {
        self.is_array() || matches!(self, D3 | Cube)
    }

    /// The largest size of level 0 along `axis`.
    pub fn max_size(self, axis: usize) -> u32 {
        (match self {
            _ if axis >= self.dimensions() => 1,
            _ if axis >= self.spatial_dimensions() => limits::MAX_ARRAY_TEXTURE_LAYERS,
            D3 => limits::MAX_3D_TEXTURE_SIZE,
            Cube | CubeArray => limits::MAX_CUBE_MAP_TEXTURE_SIZE,
            Rectangle => limits::MAX_RECTANGLE_TEXTURE_SIZE,
            _ => limits::MAX_TEXTURE_SIZE,
        }) as u32
    }

    /// How many levels a texture can have.
    pub fn max_levels(self) -> usize {
        if matches!(self, Rectangle | Buffer | External) || self.is_multisample() {
            1
        } else {
            self.max_size(0).ilog2() as usize + 1
        }
    }

    /// Checks the number of a level.
    pub fn level(self, level: GLint) -> GlResult<usize> {
        let valid = usize::try_from(level).ok().filter(|&level| level < self.max_levels());
        valid.ok_or_else(|| invalid_value!("level {level} is not from 0 to {}", self.max_levels() - 1))
    }

    /// The size of the level that lies `steps` below one of `size`.
    pub fn shrink(self, size: [u32; 3], steps: usize) -> [u32; 3] {
        std::array::from_fn(
            |axis| if axis < self.spatial_dimensions() { (size[axis] >> steps).max(1) } else { size[axis] },
        )
    }

    /// The number of levels from one of `size` down to a single texel.
    pub fn chain_length(self, size: [u32; 3]) -> usize {
        let longest = size[..self.spatial_dimensions()].iter().fold(1, |longest, &side| side.max(longest));
        (longest.ilog2() as usize + 1).min(self.max_levels())
    }
}

/// The `target` of a function that works on one image.
#[derive(Clone, Copy, Debug)]
pub struct ImageTarget {
    pub target: TextureTarget,
    pub face: usize,
    pub is_proxy: bool,
}

impl ImageTarget {
    /// Accepts proxies and cube faces, but not the cube map as a whole.
    pub fn find(token: GLenum) -> Option<Self> {
        let plain = |target| Self { target, face: 0, is_proxy: false };
        if let gl::TEXTURE_CUBE_MAP_POSITIVE_X..=gl::TEXTURE_CUBE_MAP_NEGATIVE_Z = token {
            return Some(Self { face: (token - gl::TEXTURE_CUBE_MAP_POSITIVE_X) as usize, ..plain(Cube) });
        }
        let proxy = PROXIES.iter().position(|&proxy| proxy == token);
        let proxy = proxy.map(|index| Self { is_proxy: true, ..plain(TextureTarget::ALL[index]) });
        proxy.or(TextureTarget::from_gl(token).filter(|target| !matches!(target, Cube | External)).map(plain))
    }

    /// The target of a function that defines single-sampled images of this many `dimensions`.
    pub fn for_defining(target: GLenum, dimensions: usize) -> GlResult<Self> {
        Self::find(target)
            .filter(|found| found.target.has_pixels() && found.target.dimensions() == dimensions)
            .ok_or_else(|| bad_enum!(target))
    }

    /// The target of a function that changes texels.
    pub fn for_updating(target: GLenum, dimensions: usize) -> GlResult<Self> {
        Some(Self::for_defining(target, dimensions)?).filter(|found| !found.is_proxy).ok_or_else(|| bad_enum!(target))
    }

    /// The target of a function that returns texels.
    pub fn for_reading(target: GLenum) -> GlResult<Self> {
        Self::find(target).filter(|found| found.target.has_pixels() && !found.is_proxy).ok_or_else(|| bad_enum!(target))
    }
}

impl Context {
    /// Refuses the one target that only OpenGL ES has.
    pub fn check_texture_target(&self, target: TextureTarget) -> GlResult {
        if target == External && !self.is_es() {
            return Err(invalid_enum!("only OpenGL ES has GL_TEXTURE_EXTERNAL_OES"));
        }
        Ok(())
    }
}
