//! Every internal format (OpenGL 4.6 compatibility tables 8.18 to 8.22).

use std::sync::LazyLock;

use smalti_pixel::Kind::{Float, Sint, Snorm, Uint, Unorm};
use smalti_pixel::{Format, Kind};

use super::BaseFormat::{self, *};
use super::{InternalFormat, Naming};
use crate::abi::enums::*;
use crate::abi::types::GLenum;

/// The order of the tokens in a row of [`ARRAYS`].
const BASES: [BaseFormat; 8] = [Rgba, Rgb, Red, Rg, Alpha, Luminance, LuminanceAlpha, Intensity];

/// The formats whose components are all alike: a row for each kind and width, and a column for each base format.
#[rustfmt::skip]
const ARRAYS: &[(Naming, Kind, u8, [GLenum; 8])] = &[
    (Naming::Sized, Unorm, 8, [RGBA8, RGB8, R8, RG8,
        ALPHA8, LUMINANCE8, LUMINANCE8_ALPHA8, INTENSITY8]),
    (Naming::Unsized, Unorm, 8, [RGBA, RGB, RED, RG,
        ALPHA, LUMINANCE, LUMINANCE_ALPHA, INTENSITY]),
    (Naming::Sized, Unorm, 16, [RGBA16, RGB16, R16, RG16,
        ALPHA16, LUMINANCE16, LUMINANCE16_ALPHA16, INTENSITY16]),
    (Naming::Unsized, Snorm, 8, [RGBA_SNORM, RGB_SNORM, RED_SNORM, RG_SNORM,
        ALPHA_SNORM, LUMINANCE_SNORM, LUMINANCE_ALPHA_SNORM, INTENSITY_SNORM]),
    (Naming::Sized, Snorm, 8, [RGBA8_SNORM, RGB8_SNORM, R8_SNORM, RG8_SNORM,
        ALPHA8_SNORM, LUMINANCE8_SNORM, LUMINANCE8_ALPHA8_SNORM, INTENSITY8_SNORM]),
    (Naming::Sized, Snorm, 16, [RGBA16_SNORM, RGB16_SNORM, R16_SNORM, RG16_SNORM,
        ALPHA16_SNORM, LUMINANCE16_SNORM, LUMINANCE16_ALPHA16_SNORM, INTENSITY16_SNORM]),
    (Naming::Sized, Float, 16, [RGBA16F, RGB16F, R16F, RG16F,
        ALPHA16F_ARB, LUMINANCE16F_ARB, LUMINANCE_ALPHA16F_ARB, INTENSITY16F_ARB]),
    (Naming::Sized, Float, 32, [RGBA32F, RGB32F, R32F, RG32F,
        ALPHA32F_ARB, LUMINANCE32F_ARB, LUMINANCE_ALPHA32F_ARB, INTENSITY32F_ARB]),
    (Naming::Sized, Uint, 8, [RGBA8UI, RGB8UI, R8UI, RG8UI,
        ALPHA8UI_EXT, LUMINANCE8UI_EXT, LUMINANCE_ALPHA8UI_EXT, INTENSITY8UI_EXT]),
    (Naming::Sized, Uint, 16, [RGBA16UI, RGB16UI, R16UI, RG16UI,
        ALPHA16UI_EXT, LUMINANCE16UI_EXT, LUMINANCE_ALPHA16UI_EXT, INTENSITY16UI_EXT]),
    (Naming::Sized, Uint, 32, [RGBA32UI, RGB32UI, R32UI, RG32UI,
        ALPHA32UI_EXT, LUMINANCE32UI_EXT, LUMINANCE_ALPHA32UI_EXT, INTENSITY32UI_EXT]),
    (Naming::Sized, Sint, 8, [RGBA8I, RGB8I, R8I, RG8I,
        ALPHA8I_EXT, LUMINANCE8I_EXT, LUMINANCE_ALPHA8I_EXT, INTENSITY8I_EXT]),
    (Naming::Sized, Sint, 16, [RGBA16I, RGB16I, R16I, RG16I,
        ALPHA16I_EXT, LUMINANCE16I_EXT, LUMINANCE_ALPHA16I_EXT, INTENSITY16I_EXT]),
    (Naming::Sized, Sint, 32, [RGBA32I, RGB32I, R32I, RG32I,
        ALPHA32I_EXT, LUMINANCE32I_EXT, LUMINANCE_ALPHA32I_EXT, INTENSITY32I_EXT]),
];

/// Normalized formats of odd sizes, with the width of the components that hold them.
#[rustfmt::skip]
pub(super) const WIDENED: &[(GLenum, BaseFormat, u8)] = &[
    (R3_G3_B2, Rgb, 8), (RGB4, Rgb, 8), (RGB5, Rgb, 8), (RGB565, Rgb, 8), (RGB12, Rgb, 16),
    (RGBA2, Rgba, 8), (RGBA4, Rgba, 8), (RGB5_A1, Rgba, 8), (RGBA12, Rgba, 16),
    (ALPHA4, Alpha, 8), (ALPHA12, Alpha, 16), (INTENSITY4, Intensity, 8), (INTENSITY12, Intensity, 16),
    (LUMINANCE4, Luminance, 8), (LUMINANCE12, Luminance, 16),
    (LUMINANCE4_ALPHA4, LuminanceAlpha, 8), (LUMINANCE6_ALPHA2, LuminanceAlpha, 8),
    (LUMINANCE12_ALPHA4, LuminanceAlpha, 16), (LUMINANCE12_ALPHA12, LuminanceAlpha, 16),
];

/// Formats with a layout of their own.
const SIZED: &[(GLenum, BaseFormat, Format)] = &[
    (DEPTH24_STENCIL8, DepthStencil, Format::D24S8),
    (DEPTH32F_STENCIL8, DepthStencil, Format::D32FS8),
    (DEPTH_COMPONENT16, Depth, Format::D24S8),
    (DEPTH_COMPONENT24, Depth, Format::D24S8),
    (DEPTH_COMPONENT32, Depth, Format::D24S8),
    (DEPTH_COMPONENT32F, Depth, Format::D32F),
    (STENCIL_INDEX1, Stencil, Format::D24S8),
    (STENCIL_INDEX4, Stencil, Format::D24S8),
    (STENCIL_INDEX8, Stencil, Format::D24S8),
    (STENCIL_INDEX16, Stencil, Format::D24S8),
    (SRGB8, Rgb, Format::SRGBX8),
    (SRGB8_ALPHA8, Rgba, Format::SRGBA8),
    (SR8_EXT, Red, Format::R8.with_srgb(true)),
    (SRG8_EXT, Rg, Format::RG8.with_srgb(true)),
    (SLUMINANCE8, Luminance, Format::R8.with_srgb(true)),
    (SLUMINANCE8_ALPHA8, LuminanceAlpha, Format::RA8.with_srgb(true)),
    (RGB10, Rgb, Format::RGB10X2),
    (RGB10_A2, Rgba, Format::RGB10A2),
    (RGB10_A2UI, Rgba, Format::RGB10A2UI),
    (R11F_G11F_B10F, Rgb, Format::RG11B10F),
    (RGB9_E5, Rgb, Format::RGB9E5),
    (COMPRESSED_RED_RGTC1, Red, Format::BC4),
    (COMPRESSED_SIGNED_RED_RGTC1, Red, Format::BC4_SNORM),
    (COMPRESSED_RG_RGTC2, Rg, Format::BC5),
    (COMPRESSED_SIGNED_RG_RGTC2, Rg, Format::BC5_SNORM),
    (COMPRESSED_RGB_S3TC_DXT1_EXT, Rgb, Format::BC1_RGB),
    (COMPRESSED_RGBA_S3TC_DXT1_EXT, Rgba, Format::BC1_RGBA),
    (COMPRESSED_RGBA_S3TC_DXT3_EXT, Rgba, Format::BC2),
    (COMPRESSED_RGBA_S3TC_DXT5_EXT, Rgba, Format::BC3),
    (COMPRESSED_SRGB_S3TC_DXT1_EXT, Rgb, Format::BC1_RGB.with_srgb(true)),
    (COMPRESSED_SRGB_ALPHA_S3TC_DXT1_EXT, Rgba, Format::BC1_RGBA.with_srgb(true)),
    (COMPRESSED_SRGB_ALPHA_S3TC_DXT3_EXT, Rgba, Format::BC2.with_srgb(true)),
    (COMPRESSED_SRGB_ALPHA_S3TC_DXT5_EXT, Rgba, Format::BC3.with_srgb(true)),
    (COMPRESSED_RGBA_BPTC_UNORM, Rgba, Format::BC7),
    (COMPRESSED_SRGB_ALPHA_BPTC_UNORM, Rgba, Format::BC7.with_srgb(true)),
    (COMPRESSED_RGB_BPTC_UNSIGNED_FLOAT, Rgb, Format::BC6),
    (COMPRESSED_RGB_BPTC_SIGNED_FLOAT, Rgb, Format::BC6_SIGNED),
    (COMPRESSED_RGB8_ETC2, Rgb, Format::ETC2_RGB),
    (COMPRESSED_SRGB8_ETC2, Rgb, Format::ETC2_RGB.with_srgb(true)),
    (COMPRESSED_RGB8_PUNCHTHROUGH_ALPHA1_ETC2, Rgba, Format::ETC2_RGB_A1),
    (COMPRESSED_SRGB8_PUNCHTHROUGH_ALPHA1_ETC2, Rgba, Format::ETC2_RGB_A1.with_srgb(true)),
    (COMPRESSED_RGBA8_ETC2_EAC, Rgba, Format::ETC2_RGBA),
    (COMPRESSED_SRGB8_ALPHA8_ETC2_EAC, Rgba, Format::ETC2_RGBA.with_srgb(true)),
    (COMPRESSED_R11_EAC, Red, Format::EAC_R),
    (COMPRESSED_SIGNED_R11_EAC, Red, Format::EAC_R_SNORM),
    (COMPRESSED_RG11_EAC, Rg, Format::EAC_RG),
    (COMPRESSED_SIGNED_RG11_EAC, Rg, Format::EAC_RG_SNORM),
    (ETC1_RGB8_OES, Rgb, Format::ETC2_RGB),
    (BGRA8_EXT, Rgba, Format::BGRA8),
];

/// The sizes of ASTC blocks, in the order of their tokens.
#[rustfmt::skip]
pub(super) const ASTC_EXTENTS: [[u8; 2]; 14] = [
    [4, 4], [5, 4], [5, 5], [6, 5], [6, 6], [8, 5], [8, 6], [8, 8], [10, 5], [10, 6], [10, 8], [10, 10], [12, 10],
    [12, 12],
];

/// The formats that only OpenGL ES has.
pub(super) const ES_ONLY: [GLenum; 3] = [ETC1_RGB8_OES, BGRA8_EXT, BGRA];

/// Further unsized tokens, each with the format that stores it.
#[rustfmt::skip]
const UNSIZED: &[(GLenum, GLenum)] = &[
    (1, LUMINANCE), (2, LUMINANCE_ALPHA), (3, RGB), (4, RGBA),
    (DEPTH_COMPONENT, DEPTH_COMPONENT24), (DEPTH_STENCIL, DEPTH24_STENCIL8), (STENCIL_INDEX, STENCIL_INDEX8),
    (BGRA, BGRA8_EXT),
    (SRGB, SRGB8), (SRGB_ALPHA, SRGB8_ALPHA8), (SLUMINANCE, SLUMINANCE8), (SLUMINANCE_ALPHA, SLUMINANCE8_ALPHA8),
];

/// The generic compressed tokens, each with the format that stores it. Compressing would save nothing, since
/// sampling needs the decoded texels.
#[rustfmt::skip]
const GENERIC_COMPRESSED: &[(GLenum, GLenum)] = &[
    (COMPRESSED_RGBA, RGBA), (COMPRESSED_RGB, RGB), (COMPRESSED_RED, RED), (COMPRESSED_RG, RG),
    (COMPRESSED_ALPHA, ALPHA), (COMPRESSED_LUMINANCE, LUMINANCE), (COMPRESSED_LUMINANCE_ALPHA, LUMINANCE_ALPHA),
    (COMPRESSED_INTENSITY, INTENSITY), (COMPRESSED_SRGB, SRGB), (COMPRESSED_SRGB_ALPHA, SRGB_ALPHA),
    (COMPRESSED_SLUMINANCE, SLUMINANCE), (COMPRESSED_SLUMINANCE_ALPHA, SLUMINANCE_ALPHA),
];

pub(super) static FORMATS: LazyLock<Vec<InternalFormat>> = LazyLock::new(|| {
    let array = |token, base: BaseFormat, kind, bits, naming| InternalFormat {
        token,
        base,
        layout: Format::array(base.components(), kind, bits),
        naming,
    };
    let mut formats = Vec::new();
    for &(naming, kind, bits, tokens) in ARRAYS {
        formats.extend(tokens.into_iter().zip(BASES).map(|(token, base)| array(token, base, kind, bits, naming)));
    }
    formats.extend(SIZED.iter().map(|&(token, base, layout)| InternalFormat {
        token,
        base,
        layout,
        naming: Naming::Sized,
    }));
    formats.extend(WIDENED.iter().map(|&(token, base, bits)| array(token, base, Unorm, bits, Naming::Sized)));
    for (first, srgb) in [(COMPRESSED_RGBA_ASTC_4x4_KHR, false), (COMPRESSED_SRGB8_ALPHA8_ASTC_4x4_KHR, true)] {
        let astc = |(token, extent)| InternalFormat {
            token,
            base: Rgba,
            layout: Format::astc(extent, srgb),
            naming: Naming::Sized,
        };
        formats.extend((first..).zip(ASTC_EXTENTS).map(astc));
    }
    let generic = GENERIC_COMPRESSED.iter().map(|&(token, like)| (token, like, Naming::GenericCompressed));
    for (token, like, naming) in UNSIZED.iter().map(|&(token, like)| (token, like, Naming::Unsized)).chain(generic) {
        let like = formats.iter().find(|format| format.token == like);
        formats.extend(like.map(|like| InternalFormat { token, naming, ..*like }));
    }
    formats
});

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_token_has_one_format_that_images_can_store() {
        let mut tokens: Vec<_> = FORMATS.iter().map(|format| format.token).collect();
        tokens.sort_unstable();
        tokens.dedup();
        assert_eq!(
            tokens.len(),
            ARRAYS.len() * 8
                + ASTC_EXTENTS.len() * 2
                + SIZED.len()
                + WIDENED.len()
                + UNSIZED.len()
                + GENERIC_COMPRESSED.len()
        );
        assert!(FORMATS.iter().all(|format| format.layout.decoded().bytes.is_power_of_two()));
    }
}
