//! The formats of textures, renderbuffers and client memory, in terms of the layouts of `smalti-pixel`.

mod classes;
mod client;
mod es;
mod query;
mod table;

pub use client::{ClientFormat, PixelKind};
use smalti_pixel::{Component, Compression, Encoding, Format, Kind};
use smalti_raster::Swizzle;

use crate::context::Profile;
use crate::prelude::*;

gl_enum! {
    /// Which components an image has (OpenGL 4.6 compatibility table 8.18).
    pub enum BaseFormat: "a base format" {
        Alpha = ALPHA, Luminance = LUMINANCE, LuminanceAlpha = LUMINANCE_ALPHA, Intensity = INTENSITY,
        Red = RED, Rg = RG, Rgb = RGB, Rgba = RGBA,
        Depth = DEPTH_COMPONENT, Stencil = STENCIL_INDEX, DepthStencil = DEPTH_STENCIL,
    }
}

impl BaseFormat {
    /// The stored components. Luminance and intensity are kept in red.
    const fn components(self) -> &'static [Component] {
        use Component::{Alpha, Blue, Green, Padding, Red};
        match self {
            Self::Alpha => &[Alpha],
            Self::LuminanceAlpha => &[Red, Alpha],
            Self::Rg => &[Red, Green],
            Self::Rgb => &[Red, Green, Blue, Padding],
            Self::Rgba => &[Red, Green, Blue, Alpha],
            _ => &[Red],
        }
    }

    /// How the stored components become those of a texture lookup. For depth, this is the depth texture mode.
    pub fn swizzle(self, from_depth: bool) -> [Swizzle; 4] {
        use Swizzle::{Alpha, One, Red, Zero};
        match self {
            Self::Luminance => [Red, Red, Red, One],
            Self::LuminanceAlpha => [Red, Red, Red, Alpha],
            Self::Intensity => [Red; 4],
            Self::Alpha if from_depth => [Zero, Zero, Zero, Red],
            Self::Red if from_depth => [Red, Zero, Zero, One],
            _ => Swizzle::IDENTITY,
        }
    }

    pub fn has_depth(self) -> bool {
        matches!(self, Self::Depth | Self::DepthStencil)
    }

    pub fn has_stencil(self) -> bool {
        matches!(self, Self::Stencil | Self::DepthStencil)
    }

    pub fn is_color(self) -> bool {
        !self.has_depth() && !self.has_stencil()
    }

    /// Whether only the compatibility profile has it.
    fn is_legacy(self) -> bool {
        matches!(self, Self::Alpha | Self::Luminance | Self::LuminanceAlpha | Self::Intensity)
    }
}

/// A component whose size and type can be queried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Red,
    Green,
    Blue,
    Alpha,
    Luminance,
    Intensity,
    Depth,
    Stencil,
}

/// A value of `internalformat`, and how it is stored.
#[derive(Debug)]
pub struct InternalFormat {
    pub token: GLenum,
    pub base: BaseFormat,
    /// The layout of the texels, or of the blocks of a compressed format.
    pub layout: Format,
    naming: Naming,
}

/// How much a token says about the storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Naming {
    Sized,
    Unsized,
    /// Asks for any compression, or none.
    GenericCompressed,
}

impl PartialEq for InternalFormat {
    fn eq(&self, other: &Self) -> bool {
        self.token == other.token
    }
}

impl InternalFormat {
    /// The format called `token`, in any profile.
    pub fn find(token: GLenum) -> Option<&'static Self> {
        table::FORMATS.iter().find(|format| format.token == token)
    }

    /// What `GL_TEXTURE_INTERNAL_FORMAT` reports.
    pub fn reported_token(&self) -> GLenum {
        if self.naming == Naming::GenericCompressed { self.base.to_gl() } else { self.token }
    }

    pub fn is_sized(&self) -> bool {
        self.naming == Naming::Sized
    }

    /// Whether the token is a component count, as in OpenGL 1.0.
    pub fn is_count(&self) -> bool {
        self.token <= 4
    }

    pub fn is_compressed(&self) -> bool {
        self.layout.compression().is_some()
    }

    /// Whether an image of this format can be attached to a framebuffer (§9.4).
    pub fn is_renderable(&self) -> bool {
        self.layout.encoding == Encoding::Plain
    }

    /// Whether renderbuffers take the token. `GL_EXT_texture_shared_exponent` adds one that is not renderable.
    pub fn is_render_storage(&self) -> bool {
        !self.is_compressed() && !self.is_count() && self.naming != Naming::GenericCompressed
    }

    /// The width and kind of a component, if the format has it.
    fn channel(&self, part: Part) -> Option<(u8, Kind)> {
        let (base, layout) = (self.base, self.layout);
        let channel = match part {
            Part::Red | Part::Green | Part::Blue if !base.is_legacy() => layout.color[part as usize],
            Part::Alpha if layout.compression() == Some(Compression::Bc2) => return Some((4, Kind::Unorm)),
            Part::Alpha => layout.color[3],
            Part::Luminance if matches!(base, BaseFormat::Luminance | BaseFormat::LuminanceAlpha) => layout.color[0],
            Part::Intensity if base == BaseFormat::Intensity => layout.color[0],
            // It is stored wider, but programs may rely on the size that they asked for.
            Part::Depth if self.token == gl::DEPTH_COMPONENT16 => return Some((16, Kind::Unorm)),
            Part::Depth if base.has_depth() => layout.depth,
            Part::Stencil if base.has_stencil() => layout.stencil,
            _ => None,
        };
        channel.map(|channel| (channel.bits, channel.kind))
    }

    /// The size of a component of a texture.
    pub fn bits(&self, part: Part) -> u8 {
        self.channel(part).map_or(0, |channel| channel.0)
    }

    /// The size of a component of a framebuffer, where luminance and intensity count as red.
    pub fn framebuffer_bits(&self, part: Part) -> u8 {
        let legacy = if part == Part::Red { self.bits(Part::Luminance) + self.bits(Part::Intensity) } else { 0 };
        self.bits(part) + legacy
    }

    /// The type of a component, or `GL_NONE`.
    pub fn component_type(&self, part: Part) -> GLenum {
        self.channel(part).map_or(gl::NONE, |channel| channel.1.to_gl())
    }
}

gl_enum! {
    impl Kind: "a component type" {
        Unorm = UNSIGNED_NORMALIZED, Snorm = SIGNED_NORMALIZED, Uint = UNSIGNED_INT, Sint = INT, Float = FLOAT,
    }
}

impl Context {
    /// The format called `token`, if this context's profile has it.
    pub fn internal_format(&self, token: GLenum) -> Option<&'static InternalFormat> {
        InternalFormat::find(token).filter(|format| match self.config.profile {
            Profile::Es => format.is_in_es(),
            Profile::Es1 => format.is_in_es() && gl::is_es1_token(token),
            _ if table::ES_ONLY.contains(&token) => false,
            Profile::Core => !format.base.is_legacy() && !format.is_count(),
            Profile::Compatibility => true,
        })
    }

    /// The format called `token`, if textures can have it.
    pub fn texture_format(&self, token: GLenum) -> Option<&'static InternalFormat> {
        self.internal_format(token)
            .filter(|_| !matches!(token, gl::STENCIL_INDEX1 | gl::STENCIL_INDEX4 | gl::STENCIL_INDEX16))
    }
}
