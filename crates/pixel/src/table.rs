//! The named formats. Other layouts, such as most of those in client memory, are made with [`Format::array`] and
//! [`Format::packed`].
//!
//! Images are stored with texels of 1, 2, 4, 8 or 16 bytes, so three-channel formats are padded (`RGBX`). `RA` is
//! the storage of luminance with alpha. Names of packed formats list the least significant field first.

use crate::Component::{Alpha, Blue, Depth, Green, Padding, Red, Stencil};
use crate::Kind::{Float, Sint, Snorm, Uint, Unorm};
use crate::{Component, Compression, Encoding, Format};

const R: &[Component] = &[Red];
const A: &[Component] = &[Alpha];
const RG: &[Component] = &[Red, Green];
const RA: &[Component] = &[Red, Alpha];
const RGB: &[Component] = &[Red, Green, Blue];
const RGBX: &[Component] = &[Red, Green, Blue, Padding];
const RGBA: &[Component] = &[Red, Green, Blue, Alpha];
const BGRX: &[Component] = &[Blue, Green, Red, Padding];
const BGRA: &[Component] = &[Blue, Green, Red, Alpha];

macro_rules! formats {
    ($($(#[$doc:meta])* $name:ident = $value:expr;)*) => {
        impl Format {
            $($(#[$doc])* pub const $name: Format = $value;)*

            /// Every named format, with its name.
            pub const NAMED: &[(&str, Format)] = &[$((stringify!($name), Format::$name)),*];
        }
    };
}

formats! {
    R8 = Format::array(R, Unorm, 8);
    A8 = Format::array(A, Unorm, 8);
    RG8 = Format::array(RG, Unorm, 8);
    RA8 = Format::array(RA, Unorm, 8);
    /// Client memory only.
    RGB8 = Format::array(RGB, Unorm, 8);
    RGBX8 = Format::array(RGBX, Unorm, 8);
    RGBA8 = Format::array(RGBA, Unorm, 8);
    BGRX8 = Format::array(BGRX, Unorm, 8);
    BGRA8 = Format::array(BGRA, Unorm, 8);
    SRGBX8 = Format::RGBX8.with_srgb(true);
    SRGBA8 = Format::RGBA8.with_srgb(true);
    R8_SNORM = Format::array(R, Snorm, 8);
    RG8_SNORM = Format::array(RG, Snorm, 8);
    RGBA8_SNORM = Format::array(RGBA, Snorm, 8);
    R16 = Format::array(R, Unorm, 16);
    RGBA16 = Format::array(RGBA, Unorm, 16);
    RGBA16_SNORM = Format::array(RGBA, Snorm, 16);
    R16F = Format::array(R, Float, 16);
    RGBA16F = Format::array(RGBA, Float, 16);
    R32F = Format::array(R, Float, 32);
    RG32F = Format::array(RG, Float, 32);
    RGBX32F = Format::array(RGBX, Float, 32);
    RGBA32F = Format::array(RGBA, Float, 32);
    R8UI = Format::array(R, Uint, 8);
    RGBA8UI = Format::array(RGBA, Uint, 8);
    RGBA8I = Format::array(RGBA, Sint, 8);
    RGBA16UI = Format::array(RGBA, Uint, 16);
    RGBA16I = Format::array(RGBA, Sint, 16);
    R32UI = Format::array(R, Uint, 32);
    RGBA32UI = Format::array(RGBA, Uint, 32);
    RGBA32I = Format::array(RGBA, Sint, 32);

    B5G6R5 = Format::packed(&[Blue, Green, Red], Unorm, &[5, 6, 5]);
    RGB10A2 = Format::packed(RGBA, Unorm, &[10, 10, 10, 2]);
    RGB10X2 = Format::packed(RGBX, Unorm, &[10, 10, 10, 2]);
    RGB10A2UI = Format::packed(RGBA, Uint, &[10, 10, 10, 2]);
    RG11B10F = Format::packed(RGB, Float, &[11, 11, 10]);
    RGB9E5 = Format { encoding: Encoding::SharedExponent, ..Format::packed(RGBX, Float, &[9, 9, 9, 5]) };

    /// The storage of all fixed-point depth, with or without stencil, and of stencil alone.
    D24S8 = Format::packed(&[Depth, Stencil], Unorm, &[24, 8]);
    D32F = Format::array(&[Depth], Float, 32);
    D32FS8 = Format::packed(&[Depth, Stencil, Padding], Float, &[32, 8, 24]);
    /// Client memory only.
    S8D24 = Format::packed(&[Stencil, Depth], Unorm, &[8, 24]);
    /// Client memory only.
    S8 = Format::array(&[Stencil], Uint, 8);

    BC1_RGB = Format::RGBX8.compressed(Compression::Bc1Opaque);
    BC1_RGBA = Format::RGBA8.compressed(Compression::Bc1);
    BC2 = Format::RGBA8.compressed(Compression::Bc2);
    BC3 = Format::RGBA8.compressed(Compression::Bc3);
    BC4 = Format::R8.compressed(Compression::Bc4 { signed: false });
    BC4_SNORM = Format::R8_SNORM.compressed(Compression::Bc4 { signed: true });
    BC5 = Format::RG8.compressed(Compression::Bc5 { signed: false });
    BC5_SNORM = Format::RG8_SNORM.compressed(Compression::Bc5 { signed: true });
    BC6 = Format::array(RGBX, Float, 16).compressed(Compression::Bc6 { signed: false });
    BC6_SIGNED = Format::array(RGBX, Float, 16).compressed(Compression::Bc6 { signed: true });
    BC7 = Format::RGBA8.compressed(Compression::Bc7);
    ETC2_RGB = Format::RGBX8.compressed(Compression::Etc2Opaque);
    ETC2_RGB_A1 = Format::RGBA8.compressed(Compression::Etc2PunchThrough);
    ETC2_RGBA = Format::RGBA8.compressed(Compression::Etc2Alpha);
    EAC_R = Format::R16.compressed(Compression::Eac { channels: 1, signed: false });
    EAC_R_SNORM = Format::array(R, Snorm, 16).compressed(Compression::Eac { channels: 1, signed: true });
    EAC_RG = Format::array(RG, Unorm, 16).compressed(Compression::Eac { channels: 2, signed: false });
    EAC_RG_SNORM = Format::array(RG, Snorm, 16).compressed(Compression::Eac { channels: 2, signed: true });
    /// The other sizes of block are made with [`Format::astc`].
    ASTC_4X4 = Format::astc([4, 4], false);
}

impl Format {
    /// ASTC with blocks of `extent`.
    pub const fn astc(extent: [u8; 2], srgb: bool) -> Self {
        Self::RGBA8.with_srgb(srgb).compressed(Compression::Astc { extent, srgb })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn channels_lie_within_one_word_of_their_texel() {
        for (name, format) in Format::NAMED {
            for channel in format.channels().into_iter().flatten() {
                let last = channel.offset + channel.bits - 1;
                assert!(last / 8 < format.decoded().bytes, "{name}");
                assert_eq!(channel.offset / 32, last / 32, "{name}");
            }
        }
    }
}
