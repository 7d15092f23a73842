//! Which formats can stand in for one another in views, copies and image units, and what each can be used for.

use smalti_pixel::{Compression, Encoding, Format, Kind};

use super::table::{ASTC_EXTENTS, FORMATS, WIDENED};
use super::{BaseFormat, InternalFormat};
use crate::prelude::*;

/// The first of the view classes that OpenGL ES added: EAC's two, ETC2's three, and one for each size of ASTC block.
const VIEW_CLASS_EAC_R11: GLenum = 0x9383;

impl InternalFormat {
    /// The sized format that has the same storage.
    pub fn effective_token(&self) -> GLenum {
        let alike = |other: &&Self| other.is_sized() && (other.base, other.layout) == (self.base, self.layout);
        FORMATS.iter().find(alike).filter(|_| !self.is_sized()).map_or(self.token, |sized| sized.token)
    }

    /// The layout without the padding that images give to three channels.
    pub fn unpadded_layout(&self) -> Format {
        let end = self.layout.channels().into_iter().flatten().map(|channel| channel.offset + channel.bits).max();
        Format { bytes: end.unwrap_or(0).div_ceil(8), ..self.layout }
    }

    /// Whether it is a colour format whose texels have just the bits that its name says.
    fn is_exact(&self) -> bool {
        self.base.is_color()
            && !self.is_compressed()
            && self.token != gl::RGB10
            && !WIDENED.iter().any(|row| row.0 == self.token)
    }

    /// Whether the names of two formats of one layout promise the same bits.
    pub fn has_bits_of(&self, other: &Self) -> bool {
        let widened =
            |format: &Self| Some(format.effective_token()).filter(|&token| WIDENED.iter().any(|row| row.0 == token));
        widened(self) == widened(other)
    }

    /// Table 8.22.
    pub fn view_class(&self) -> Option<GLenum> {
        use Compression::*;
        Some(match self.layout.compression() {
            None if !self.is_exact() || self.base.is_legacy() => return None,
            None => match self.unpadded_layout().bytes {
                1 => gl::VIEW_CLASS_8_BITS,
                2 => gl::VIEW_CLASS_16_BITS,
                3 => gl::VIEW_CLASS_24_BITS,
                4 => gl::VIEW_CLASS_32_BITS,
                6 => gl::VIEW_CLASS_48_BITS,
                8 => gl::VIEW_CLASS_64_BITS,
                12 => gl::VIEW_CLASS_96_BITS,
                _ => gl::VIEW_CLASS_128_BITS,
            },
            Some(Bc1Opaque) => gl::VIEW_CLASS_S3TC_DXT1_RGB,
            Some(Bc1) => gl::VIEW_CLASS_S3TC_DXT1_RGBA,
            Some(Bc2) => gl::VIEW_CLASS_S3TC_DXT3_RGBA,
            Some(Bc3) => gl::VIEW_CLASS_S3TC_DXT5_RGBA,
            Some(Bc4 { .. }) => gl::VIEW_CLASS_RGTC1_RED,
            Some(Bc5 { .. }) => gl::VIEW_CLASS_RGTC2_RG,
            Some(Bc6 { .. }) => gl::VIEW_CLASS_BPTC_FLOAT,
            Some(Bc7) => gl::VIEW_CLASS_BPTC_UNORM,
            Some(Eac { channels, .. }) => VIEW_CLASS_EAC_R11 + GLenum::from(channels) - 1,
            Some(Etc2Opaque) => VIEW_CLASS_EAC_R11 + 2,
            Some(Etc2PunchThrough) => VIEW_CLASS_EAC_R11 + 3,
            Some(Etc2Alpha) => VIEW_CLASS_EAC_R11 + 4,
            Some(Astc { extent, .. }) => {
                VIEW_CLASS_EAC_R11 + 5 + ASTC_EXTENTS.iter().position(|&known| known == extent)? as GLenum
            }
        })
    }

    /// Whether a view of this format can be made of a texture of `original`.
    pub fn can_view(&self, original: &Self) -> bool {
        self == original || self.is_sized() && self.shares_class_with(original)
    }

    fn shares_class_with(&self, other: &Self) -> bool {
        self.view_class().is_some_and(|class| other.view_class() == Some(class))
    }

    /// Whether `glCopyImageSubData` takes the pair (§18.3.3).
    pub fn can_copy_to(&self, target: &Self) -> bool {
        let is_a_block = |texels: &Self, blocks: &Self| {
            let is_wide = matches!(texels.view_class(), Some(gl::VIEW_CLASS_64_BITS | gl::VIEW_CLASS_128_BITS));
            is_wide && blocks.is_compressed() && texels.layout.bytes == blocks.layout.bytes
        };
        let is_same = (self.effective_token(), self.layout) == (target.effective_token(), target.layout);
        let is_default_depth = self.base.has_depth()
            && !(self.is_sized() && target.is_sized())
            && (self.base, self.layout) == (target.base, target.layout);
        is_same
            || is_default_depth
            || self.shares_class_with(target)
            || is_a_block(self, target)
            || is_a_block(target, self)
    }

    /// The class of table 8.27, if image units take the format.
    pub fn image_class(&self) -> Option<GLenum> {
        const BY_COUNT_AND_WIDTH: [[GLenum; 3]; 3] = [
            [gl::IMAGE_CLASS_1_X_8, gl::IMAGE_CLASS_1_X_16, gl::IMAGE_CLASS_1_X_32],
            [gl::IMAGE_CLASS_2_X_8, gl::IMAGE_CLASS_2_X_16, gl::IMAGE_CLASS_2_X_32],
            [gl::IMAGE_CLASS_4_X_8, gl::IMAGE_CLASS_4_X_16, gl::IMAGE_CLASS_4_X_32],
        ];
        let is_plain = self.is_exact() && self.layout.encoding == Encoding::Plain && !self.layout.srgb;
        let red = self.layout.color[0].filter(|red| is_plain && red.offset == 0)?;
        match red.bits {
            10 => Some(gl::IMAGE_CLASS_10_10_10_2),
            11 => Some(gl::IMAGE_CLASS_11_11_10),
            bits => {
                let count =
                    [BaseFormat::Red, BaseFormat::Rg, BaseFormat::Rgba].iter().position(|&base| base == self.base)?;
                Some(BY_COUNT_AND_WIDTH[count][bits.ilog2() as usize - 3])
            }
        }
    }
}

impl Context {
    /// Whether an image of `format` can be attached to a framebuffer (§9.4).
    pub fn can_render(&self, format: &InternalFormat) -> bool {
        format.is_renderable() && (!self.is_es() || format.is_es_renderable())
    }

    pub fn can_generate_mipmaps(&self, format: &InternalFormat) -> bool {
        let can_filter = !format.layout.is_integer() && !format.base.has_stencil();
        match format.layout.compression() {
            _ if self.is_es() => {
                can_filter && format.base.is_color() && (!format.is_sized() || format.is_es_renderable())
            }
            scheme => can_filter && !matches!(scheme, Some(Compression::Astc { .. })),
        }
    }

    /// Table 8.24: those that are stored as they are named, and three channels only of 32 bits.
    pub fn suits_buffer_textures(&self, format: &InternalFormat) -> bool {
        let suits_channel = |bits: u8| if format.base == BaseFormat::Rgb { bits == 32 } else { bits.is_multiple_of(8) };
        let has_channels = format
            .layout
            .color
            .iter()
            .flatten()
            .all(|channel| suits_channel(channel.bits) && channel.kind != Kind::Snorm);
        let is_foreign = self.is_es() && (format.base.is_legacy() || format.token == gl::BGRA8_EXT);
        format.is_sized() && format.is_exact() && has_channels && !format.layout.srgb && !is_foreign
    }

    /// With `GL_NV_image_formats`, OpenGL ES has all those of OpenGL.
    pub fn suits_image_units(&self, format: &InternalFormat) -> bool {
        format.is_sized() && format.image_class().is_some()
    }

    /// `GL_COMPRESSED_TEXTURE_FORMATS`: in OpenGL ES all, and in OpenGL those of general purpose. Those of RGTC,
    /// ASTC and sRGB S3TC are not, which leaves fewer than the 18 of the state tables.
    pub fn listed_compressed_formats(&self) -> impl Iterator<Item = GLenum> {
        let is_general = |format: &InternalFormat| match format.layout.compression() {
            Some(Compression::Bc1Opaque | Compression::Bc2 | Compression::Bc3) => !format.layout.srgb,
            _ => format.is_etc(),
        };
        let exists = |format: &&InternalFormat| format.is_compressed() && self.internal_format(format.token).is_some();
        FORMATS
            .iter()
            .filter(exists)
            .filter(move |format| self.is_es() || is_general(format))
            .map(|format| format.token)
    }
}
