//! The `format` and `type` of pixels in the program's memory (OpenGL 4.6 compatibility §8.4.4).

use smalti_pixel::Component::{self, Alpha, Blue, Depth, Green, Luminance, Red, Stencil};
use smalti_pixel::{Format, Kind};

use super::{BaseFormat, InternalFormat};
use crate::prelude::*;

/// What the pixels of a transfer stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PixelKind {
    Color,
    IntegerColor,
    /// Laid out like stencil.
    ColorIndex,
    Depth,
    Stencil,
    DepthStencil,
}

/// A valid pair of `format` and `type`.
#[derive(Clone, Copy, Debug)]
pub struct ClientFormat {
    pub kind: PixelKind,
    /// The layout of a pixel; for a bitmap, after its bits have been spread over bytes.
    pub layout: Format,
    /// The size of `type`, which is the unit of byte swapping.
    pub element_bytes: usize,
    /// Whether a pixel is one bit.
    pub is_bitmap: bool,
    /// The `format` and `type` themselves, for the rules of OpenGL ES.
    pub tokens: [GLenum; 2],
}

/// Table 8.8. The last field says whether the core profile has the format.
fn components_of(format: GLenum) -> Option<(PixelKind, &'static [Component], bool)> {
    const COLORS: &[(GLenum, GLenum, &[Component], bool)] = &[
        (gl::RGBA, gl::RGBA_INTEGER, &[Red, Green, Blue, Alpha], true),
        (gl::BGRA, gl::BGRA_INTEGER, &[Blue, Green, Red, Alpha], true),
        (gl::RGB, gl::RGB_INTEGER, &[Red, Green, Blue], true),
        (gl::BGR, gl::BGR_INTEGER, &[Blue, Green, Red], true),
        (gl::RG, gl::RG_INTEGER, &[Red, Green], true),
        (gl::RED, gl::RED_INTEGER, &[Red], true),
        (gl::GREEN, gl::GREEN_INTEGER, &[Green], true),
        (gl::BLUE, gl::BLUE_INTEGER, &[Blue], true),
        (gl::ALPHA, gl::ALPHA_INTEGER, &[Alpha], false),
        (gl::LUMINANCE, gl::LUMINANCE_INTEGER_EXT, &[Luminance], false),
        (gl::LUMINANCE_ALPHA, gl::LUMINANCE_ALPHA_INTEGER_EXT, &[Luminance, Alpha], false),
    ];
    Some(match format {
        gl::DEPTH_COMPONENT => (PixelKind::Depth, &[Depth], true),
        gl::STENCIL_INDEX => (PixelKind::Stencil, &[Stencil], true),
        gl::DEPTH_STENCIL => (PixelKind::DepthStencil, &[Depth, Stencil], true),
        gl::COLOR_INDEX => (PixelKind::ColorIndex, &[Stencil], false),
        gl::ABGR_EXT => (PixelKind::Color, &[Alpha, Blue, Green, Red], true),
        _ => {
            let &(normalized, _, components, in_core) = COLORS.iter().find(|row| row.0 == format || row.1 == format)?;
            (if format == normalized { PixelKind::Color } else { PixelKind::IntegerColor }, components, in_core)
        }
    })
}

/// Table 8.7.
enum Type {
    /// An element per component: its width, and its kind when normalized and when not.
    Array(u8, [Kind; 2]),
    /// The widths of the components in order, and whether the first lies in the lowest bits.
    Packed(&'static [u8], bool),
    /// A layout that goes with only one format.
    Special(Format, GLenum),
    Bitmap,
}

fn type_of(token: GLenum) -> Option<Type> {
    const UNSIGNED: [Kind; 2] = [Kind::Unorm, Kind::Uint];
    const SIGNED: [Kind; 2] = [Kind::Snorm, Kind::Sint];
    Some(match token {
        gl::UNSIGNED_BYTE => Type::Array(8, UNSIGNED),
        gl::BYTE => Type::Array(8, SIGNED),
        gl::UNSIGNED_SHORT => Type::Array(16, UNSIGNED),
        gl::SHORT => Type::Array(16, SIGNED),
        gl::UNSIGNED_INT => Type::Array(32, UNSIGNED),
        gl::INT => Type::Array(32, SIGNED),
        gl::HALF_FLOAT | gl::HALF_FLOAT_OES => Type::Array(16, [Kind::Float; 2]),
        gl::FLOAT => Type::Array(32, [Kind::Float; 2]),
        gl::UNSIGNED_BYTE_3_3_2 => Type::Packed(&[3, 3, 2], false),
        gl::UNSIGNED_BYTE_2_3_3_REV => Type::Packed(&[3, 3, 2], true),
        gl::UNSIGNED_SHORT_5_6_5 => Type::Packed(&[5, 6, 5], false),
        gl::UNSIGNED_SHORT_5_6_5_REV => Type::Packed(&[5, 6, 5], true),
        gl::UNSIGNED_SHORT_4_4_4_4 => Type::Packed(&[4; 4], false),
        gl::UNSIGNED_SHORT_4_4_4_4_REV => Type::Packed(&[4; 4], true),
        gl::UNSIGNED_SHORT_5_5_5_1 => Type::Packed(&[5, 5, 5, 1], false),
        gl::UNSIGNED_SHORT_1_5_5_5_REV => Type::Packed(&[5, 5, 5, 1], true),
        gl::UNSIGNED_INT_8_8_8_8 => Type::Packed(&[8; 4], false),
        gl::UNSIGNED_INT_8_8_8_8_REV => Type::Packed(&[8; 4], true),
        gl::UNSIGNED_INT_10_10_10_2 => Type::Packed(&[10, 10, 10, 2], false),
        gl::UNSIGNED_INT_2_10_10_10_REV => Type::Packed(&[10, 10, 10, 2], true),
        gl::UNSIGNED_INT_10F_11F_11F_REV => Type::Special(Format::RG11B10F, gl::RGB),
        gl::UNSIGNED_INT_5_9_9_9_REV => Type::Special(Format::RGB9E5, gl::RGB),
        gl::UNSIGNED_INT_24_8 => Type::Special(Format::S8D24, gl::DEPTH_STENCIL),
        gl::FLOAT_32_UNSIGNED_INT_24_8_REV => Type::Special(Format::D32FS8, gl::DEPTH_STENCIL),
        gl::BITMAP => Type::Bitmap,
        _ => return None,
    })
}

impl ClientFormat {
    /// The pixels of `glBitmap` and `glPolygonStipple`.
    pub const BITMAP: Self = Self {
        kind: PixelKind::ColorIndex,
        layout: Format::S8,
        element_bytes: 1,
        is_bitmap: true,
        tokens: [gl::COLOR_INDEX, gl::BITMAP],
    };

    /// Whether red, green and blue share a field.
    pub fn is_luminance(&self) -> bool {
        self.layout.color[0].is_some() && self.layout.color[0] == self.layout.color[1]
    }

    /// Checks that these pixels can go into, or come out of, a texture of `format` (§8.5).
    pub fn check_suits(&self, format: &InternalFormat) -> GlResult {
        let suits = match self.kind {
            PixelKind::Color | PixelKind::ColorIndex => format.base.is_color() && !format.layout.is_integer(),
            PixelKind::IntegerColor => format.layout.is_integer(),
            PixelKind::Depth | PixelKind::DepthStencil => format.base.has_depth(),
            PixelKind::Stencil => format.base == BaseFormat::Stencil,
        };
        let (kind, name) = (self.kind, EnumName(format.token));
        if suits {
            Ok(())
        } else {
            Err(invalid_operation!("format holds {kind:?} pixels, which do not suit a {name} texture"))
        }
    }
}

impl Context {
    /// Checks the `format` and `type` of a transfer.
    pub fn client_format(&self, format: GLenum, ty: GLenum) -> GlResult<ClientFormat> {
        let layout = type_of(ty).filter(|_| ty != gl::BITMAP || !self.is_core());
        let layout = layout.ok_or_else(|| invalid_enum!("type {} is not a pixel type", EnumName(ty)))?;
        let (kind, components, _) = components_of(format)
            // The core profile dropped these three, and drivers did not.
            .filter(|row| {
                row.2
                    || !self.is_core()
                    || self.is_es()
                    || matches!(format, gl::ALPHA | gl::LUMINANCE | gl::LUMINANCE_ALPHA)
            })
            .ok_or_else(|| bad_enum!(format))?;
        let mismatch = |code| {
            crate::error::GlError::new(
                if self.is_es() { gl::INVALID_OPERATION } else { code },
                format_args!("format {} does not go with type {}", EnumName(format), EnumName(ty)),
            )
        };
        let is_index = matches!(kind, PixelKind::Stencil | PixelKind::ColorIndex);
        let is_integer = kind == PixelKind::IntegerColor;
        let (layout, element_bytes) = match layout {
            Type::Special(layout, only) if format == only => (layout, 4),
            _ if kind == PixelKind::DepthStencil => return Err(mismatch(gl::INVALID_ENUM)),
            Type::Bitmap if is_index => return Ok(ClientFormat { kind, ..ClientFormat::BITMAP }),
            Type::Bitmap => return Err(mismatch(gl::INVALID_ENUM)),
            Type::Array(_, [Kind::Float, _]) if is_integer => {
                // `GL_EXT_texture_integer` has the older of the two errors.
                return Err(mismatch(if self.is_core() { gl::INVALID_OPERATION } else { gl::INVALID_ENUM }));
            }
            Type::Array(bits, kinds) => {
                (Format::array(components, kinds[usize::from(is_integer || is_index)], bits), bits / 8)
            }
            Type::Packed(widths, lowest_first)
                if widths.len() == components.len() && !matches!(format, gl::BGR | gl::BGR_INTEGER) =>
            {
                let (mut components, mut widths) = (components.to_vec(), widths.to_vec());
                if !lowest_first {
                    components.reverse();
                    widths.reverse();
                }
                let layout = Format::packed(&components, if is_integer { Kind::Uint } else { Kind::Unorm }, &widths);
                (layout, layout.bytes)
            }
            Type::Packed(..) | Type::Special(..) => return Err(mismatch(gl::INVALID_OPERATION)),
        };
        Ok(ClientFormat { kind, layout, element_bytes: element_bytes.into(), is_bitmap: false, tokens: [format, ty] })
    }
}
