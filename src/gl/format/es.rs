//! The formats of OpenGL ES, which converts almost nothing: each takes only a few kinds of pixels (OpenGL ES 3.2
//! tables 8.2, 8.3 and 8.10 to 8.14, and the reported extensions).

use std::sync::LazyLock;

use smalti_pixel::{Class, Compression, Encoding, Kind};

use super::{BaseFormat, InternalFormat, Naming, Part};
use crate::abi::enums::*;
use crate::prelude::{GLenum, GlResult};

/// The sized formats that take other types than the array of their own components, or than none.
#[rustfmt::skip]
const TYPES: &[(GLenum, &[GLenum])] = &[
    (RGB565, &[UNSIGNED_SHORT_5_6_5, UNSIGNED_BYTE]),
    (RGBA4, &[UNSIGNED_SHORT_4_4_4_4, UNSIGNED_BYTE]),
    (RGB5_A1, &[UNSIGNED_SHORT_5_5_5_1, UNSIGNED_BYTE, UNSIGNED_INT_2_10_10_10_REV]),
    (RGB10_A2, &[UNSIGNED_INT_2_10_10_10_REV]),
    (RGB10_A2UI, &[UNSIGNED_INT_2_10_10_10_REV]),
    (R11F_G11F_B10F, &[UNSIGNED_INT_10F_11F_11F_REV, HALF_FLOAT, HALF_FLOAT_OES, FLOAT]),
    (RGB9_E5, &[UNSIGNED_INT_5_9_9_9_REV, HALF_FLOAT, HALF_FLOAT_OES, FLOAT]),
    (DEPTH_COMPONENT16, &[UNSIGNED_SHORT, UNSIGNED_INT]),
    (DEPTH_COMPONENT24, &[UNSIGNED_INT]),
    (DEPTH_COMPONENT32, &[UNSIGNED_INT]),
    (DEPTH_COMPONENT32F, &[FLOAT]),
    (DEPTH24_STENCIL8, &[UNSIGNED_INT_24_8]),
    (DEPTH32F_STENCIL8, &[FLOAT_32_UNSIGNED_INT_24_8_REV]),
    (STENCIL_INDEX8, &[UNSIGNED_BYTE]),
];

/// Each unsized format with the types that it takes, and the sized format that each selects.
#[rustfmt::skip]
const UNSIZED: &[(GLenum, &[(GLenum, GLenum)])] = &[
    (RGBA, &[(UNSIGNED_BYTE, RGBA8), (UNSIGNED_SHORT_4_4_4_4, RGBA4), (UNSIGNED_SHORT_5_5_5_1, RGB5_A1),
        (UNSIGNED_INT_2_10_10_10_REV, RGB10_A2), (HALF_FLOAT_OES, RGBA16F), (FLOAT, RGBA32F)]),
    (RGB, &[(UNSIGNED_BYTE, RGB8), (UNSIGNED_SHORT_5_6_5, RGB565), (HALF_FLOAT_OES, RGB16F), (FLOAT, RGB32F)]),
    (RG, &[(UNSIGNED_BYTE, RG8), (HALF_FLOAT, RG16F), (HALF_FLOAT_OES, RG16F), (FLOAT, RG32F)]),
    (RED, &[(UNSIGNED_BYTE, R8), (HALF_FLOAT, R16F), (HALF_FLOAT_OES, R16F), (FLOAT, R32F)]),
    (ALPHA, &[(UNSIGNED_BYTE, ALPHA8), (HALF_FLOAT_OES, ALPHA16F_ARB), (FLOAT, ALPHA32F_ARB)]),
    (LUMINANCE, &[(UNSIGNED_BYTE, LUMINANCE8), (HALF_FLOAT_OES, LUMINANCE16F_ARB), (FLOAT, LUMINANCE32F_ARB)]),
    (LUMINANCE_ALPHA, &[(UNSIGNED_BYTE, LUMINANCE8_ALPHA8), (HALF_FLOAT_OES, LUMINANCE_ALPHA16F_ARB),
        (FLOAT, LUMINANCE_ALPHA32F_ARB)]),
    (BGRA, &[(UNSIGNED_BYTE, BGRA8_EXT)]),
    (DEPTH_COMPONENT, &[(UNSIGNED_SHORT, DEPTH_COMPONENT16), (UNSIGNED_INT, DEPTH_COMPONENT24),
        (FLOAT, DEPTH_COMPONENT32F)]),
    (DEPTH_STENCIL, &[(UNSIGNED_INT_24_8, DEPTH24_STENCIL8)]),
];

/// The unsized formats that their type gives another layout than bytes, each with that type.
static RETYPED: LazyLock<Vec<(GLenum, InternalFormat)>> = LazyLock::new(|| {
    let pairs = UNSIZED.iter().flat_map(|&(token, types)| types.iter().map(move |&(ty, sized)| (token, ty, sized)));
    let retype = |(token, ty, sized)| {
        Some((ty, InternalFormat { token, naming: Naming::Unsized, ..*InternalFormat::find(sized)? }))
    };
    pairs.filter_map(retype).collect()
});

impl InternalFormat {
    /// Whether OpenGL ES has it.
    pub(super) fn is_in_es(&self) -> bool {
        match self.naming {
            Naming::Sized => {
                crate::abi::enums::is_es_token(self.token)
                    && !matches!(self.token, RGB10 | STENCIL_INDEX1 | STENCIL_INDEX4)
            }
            _ => UNSIZED.iter().any(|row| row.0 == self.token),
        }
    }

    /// Whether it is one of the ETC2 and EAC formats, which take only compressed data in OpenGL ES.
    pub fn is_etc(&self) -> bool {
        use Compression::{Eac, Etc2Alpha, Etc2Opaque, Etc2PunchThrough};
        matches!(self.layout.compression(), Some(Etc2Opaque | Etc2PunchThrough | Etc2Alpha | Eac { .. }))
    }

    /// The format that an unsized one stands for when its pixels have the type `ty`.
    pub fn with_es_type(&'static self, ty: GLenum) -> &'static Self {
        RETYPED.iter().find(|(known, format)| *known == ty && format == self).map_or(self, |(_, format)| format)
    }

    /// The `format` and the types of the pixels that hold a sized format without conversion, the closest type first.
    pub fn exact_pixels(&self) -> (GLenum, &'static [GLenum]) {
        let format = match (self.base, self.layout.is_integer()) {
            _ if self.token == BGRA8_EXT => BGRA,
            (BaseFormat::Red, true) => RED_INTEGER,
            (BaseFormat::Rg, true) => RG_INTEGER,
            (BaseFormat::Rgb, true) => RGB_INTEGER,
            (BaseFormat::Rgba, true) => RGBA_INTEGER,
            (BaseFormat::Alpha, true) => ALPHA_INTEGER,
            (BaseFormat::LuminanceAlpha, true) => LUMINANCE_ALPHA_INTEGER_EXT,
            (_, true) => LUMINANCE_INTEGER_EXT,
            (BaseFormat::Intensity, _) => LUMINANCE,
            (base, _) => base.to_gl(),
        };
        let token = self.effective_token();
        let listed = TYPES.iter().find(|row| row.0 == token).map(|row| row.1);
        let channel = self.layout.channels().into_iter().flatten().next();
        let types = listed.unwrap_or(match channel.map(|channel| (channel.kind, channel.bits)) {
            Some((Kind::Float, 16)) => &[HALF_FLOAT, HALF_FLOAT_OES, FLOAT],
            Some((Kind::Float, _)) => &[FLOAT],
            Some((Kind::Snorm | Kind::Sint, 8)) => &[BYTE],
            Some((Kind::Snorm | Kind::Sint, 16)) => &[SHORT],
            Some((Kind::Snorm | Kind::Sint, _)) => &[INT],
            Some((_, ..=8)) => &[UNSIGNED_BYTE],
            Some((_, ..=16)) => &[UNSIGNED_SHORT],
            _ => &[UNSIGNED_INT],
        });
        (format, types)
    }

    /// Checks the `format` and `type` of pixels for an image that `is_new`, or that has this format already.
    pub fn check_es_upload(&self, [format, ty]: [GLenum; 2], is_new: bool) -> GlResult {
        let (exact_format, exact_types) = self.exact_pixels();
        let suits = match UNSIZED.iter().find(|row| row.0 == self.token) {
            // Drivers take these too, as `GL_APPLE_texture_format_BGRA8888` has it.
            _ if [format, ty] == [BGRA, UNSIGNED_BYTE] && matches!(self.effective_token(), RGBA8 | SRGB8_ALPHA8) => {
                true
            }
            Some((_, types)) => {
                format == self.token && (types.iter().any(|row| row.0 == ty) || !is_new && exact_types.contains(&ty))
            }
            None if self.is_compressed() => format == exact_format || matches!(format, RGB | RGBA),
            None => format == exact_format && exact_types.contains(&ty),
        };
        let (format, ty, name) = (EnumName(format), EnumName(ty), EnumName(self.token));
        suits
            .then_some(())
            .ok_or_else(|| invalid_operation!("format {format} with type {ty} does not suit a {name} texture"))
    }

    /// Table 8.10, with `GL_EXT_color_buffer_half_float`, `GL_EXT_texture_norm16` and `GL_EXT_render_snorm`.
    pub(super) fn is_es_renderable(&self) -> bool {
        let Some(red) = self.layout.color[0] else { return !self.base.is_color() };
        let is_renderable_rgb =
            matches!((red.kind, red.bits, self.layout.srgb), (Kind::Unorm, 8, false) | (Kind::Float, 11 | 16, _));
        let is_sampled_only = self.base.is_legacy() || matches!(self.token, SR8_EXT | SRG8_EXT);
        self.is_renderable() && !is_sampled_only && (self.base != BaseFormat::Rgb || is_renderable_rgb)
    }

    /// Checks that a read buffer of `source` can be copied to an image of this format (§8.6).
    pub fn check_es_copy(&self, source: &Self, is_new: bool) -> GlResult {
        let kind = |format: &Self| format.layout.color_kind().filter(|_| format.layout.encoding == Encoding::Plain);
        let sizes = [Part::Red, Part::Green, Part::Blue, Part::Alpha]
            .map(|part| [self, source].map(|format| format.framebuffer_bits(part)));
        let suits_size = |&[wanted, found]: &[u8; 2]| wanted == 0 || if is_new { found == wanted } else { found != 0 };
        let suits = kind(self).is_some()
            && kind(self) == kind(source)
            && self.layout.srgb == source.layout.srgb
            && sizes.iter().all(suits_size);
        let (source, name) = (EnumName(source.token), EnumName(self.token));
        suits.then_some(()).ok_or_else(|| invalid_operation!("a read buffer of {source} cannot be copied to {name}"))
    }

    /// Whether `glReadPixels` takes the pair for a buffer of this format, whatever the implementation prefers (§16.1.2).
    pub fn is_es_readable_as(&self, [format, ty]: [GLenum; 2]) -> bool {
        let red = self.layout.color[0].map(|red| (red.kind, red.bits));
        match (self.layout.class(), format, ty) {
            (Class::DepthStencil, ..) => true,
            (Class::Uint, RGBA_INTEGER, UNSIGNED_INT) | (Class::Sint, RGBA_INTEGER, INT) => true,
            (_, RGBA | BGRA, UNSIGNED_BYTE) => matches!(red, Some((Kind::Unorm, _))),
            (_, RGBA, UNSIGNED_INT_2_10_10_10_REV) => red == Some((Kind::Unorm, 10)),
            (_, RGBA, UNSIGNED_SHORT) => red == Some((Kind::Unorm, 16)),
            (_, RGBA, BYTE) => red == Some((Kind::Snorm, 8)),
            (_, RGBA, SHORT) => red == Some((Kind::Snorm, 16)),
            (_, RGBA, FLOAT) => matches!(red, Some((Kind::Float, _))),
            (_, RGBA, HALF_FLOAT | HALF_FLOAT_OES) => red == Some((Kind::Float, 16)),
            _ => false,
        }
    }
}
