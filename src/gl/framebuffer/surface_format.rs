//! Which buffers a window, pixmap or pbuffer has.

use smalti_pixel::Format;

use crate::gl::format::InternalFormat;
use crate::prelude::*;

/// What a surface's colour channels hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ColorType {
    #[default]
    Byte,
    /// Drawn as `GL_RGB565` is, and never with alpha.
    Rgb565,
    TenBits,
    Short,
    Half,
    Float,
}

impl ColorType {
    /// The sizes of red, green, blue and, where there is one, alpha.
    pub fn bits(self) -> [i32; 4] {
        match self {
            Self::Byte => [8; 4],
            Self::Rgb565 => [5, 6, 5, 0],
            Self::TenBits => [10, 10, 10, 2],
            Self::Short | Self::Half => [16; 4],
            Self::Float => [32; 4],
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::Half | Self::Float)
    }
}

/// What a surface's depth buffer holds, by its size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum DepthType {
    #[default]
    None = 0,
    Fixed = 24,
    /// Never with stencil.
    Float = 32,
}

/// Which buffers a surface has. Stencil has 8 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SurfaceFormat {
    pub color_type: ColorType,
    pub alpha: bool,
    pub depth_type: DepthType,
    pub stencil: bool,
    pub double_buffered: bool,
    /// 0 if it is not multisampled.
    pub samples: u32,
    /// Only bytes can be.
    pub srgb: bool,
}

impl SurfaceFormat {
    /// The sizes of red, green, blue and alpha.
    pub fn color_bits(self) -> [i32; 4] {
        let [red, green, blue, alpha] = self.color_type.bits();
        [red, green, blue, if self.alpha { alpha } else { 0 }]
    }

    pub fn depth_bits(self) -> i32 {
        self.depth_type as i32
    }

    pub fn stencil_bits(self) -> i32 {
        8 * i32::from(self.stencil)
    }

    /// The name of the internal format that describes the colour buffers.
    pub fn color_token(self) -> GLenum {
        let tokens = match self.color_type {
            ColorType::Byte if self.srgb => [gl::SRGB8, gl::SRGB8_ALPHA8],
            ColorType::Byte => [gl::RGB8, gl::RGBA8],
            ColorType::Rgb565 => [gl::RGB565; 2],
            ColorType::TenBits => [gl::RGB10, gl::RGB10_A2],
            ColorType::Short => [gl::RGB16, gl::RGBA16],
            ColorType::Half => [gl::RGB16F, gl::RGBA16F],
            ColorType::Float => [gl::RGB32F, gl::RGBA32F],
        };
        tokens[usize::from(self.alpha)]
    }

    pub(super) fn color(self) -> Option<&'static InternalFormat> {
        InternalFormat::find(self.color_token())
    }

    /// The internal format that describes the depth buffer, if there is one.
    pub(super) fn depth(self) -> Option<&'static InternalFormat> {
        match self.depth_type {
            DepthType::None => None,
            DepthType::Fixed => InternalFormat::find(gl::DEPTH_COMPONENT24),
            DepthType::Float => InternalFormat::find(gl::DEPTH_COMPONENT32F),
        }
    }

    /// The layout of the one image that holds depth and stencil.
    pub(super) fn depth_stencil_layout(self) -> Format {
        self.depth().map_or(Format::D24S8, |described| described.layout)
    }
}
