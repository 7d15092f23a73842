//! The sizes and types that each kind of array accepts (OpenGL 4.6 compatibility table 10.3), and how one element reads.

use std::ops::RangeInclusive;

use smalti_raster::ComponentType::{self, *};
use smalti_raster::{Conversion, VertexFormat};

use crate::abi::scalar::{self, Scalar};
use crate::gl::attributes::float_bits;
use crate::prelude::*;

gl_enum! {
    impl ComponentType: "a vertex type" {
        I8 = BYTE, U8 = UNSIGNED_BYTE, I16 = SHORT, U16 = UNSIGNED_SHORT, I32 = INT, U32 = UNSIGNED_INT,
        F16 = HALF_FLOAT, F32 = FLOAT, F64 = DOUBLE, Fixed = FIXED,
        I10x3I2 = INT_2_10_10_10_REV, U10x3U2 = UNSIGNED_INT_2_10_10_10_REV,
        F11x2F10 = UNSIGNED_INT_10F_11F_11F_REV,
    }
}

/// What one `gl*Pointer` function accepts.
pub struct FormatRules {
    sizes: RangeInclusive<GLint>,
    bgra: bool,
    types: &'static [ComponentType],
}

const ALL_TYPES: &[ComponentType] = &[I8, U8, I16, U16, I32, U32, F16, F32, F64, I10x3I2, U10x3U2];
const GENERIC_TYPES: &[ComponentType] = &[I8, U8, I16, U16, I32, U32, F16, F32, F64, Fixed, I10x3I2, U10x3U2, F11x2F10];
const COORDINATE_TYPES: &[ComponentType] = &[I16, I32, F16, F32, F64, I10x3I2, U10x3U2];

impl FormatRules {
    pub const GENERIC: Self = Self { sizes: 1..=4, bgra: true, types: GENERIC_TYPES };
    pub const GENERIC_IN_ES: Self =
        Self { sizes: 1..=4, bgra: false, types: &[I8, U8, I16, U16, I32, U32, F16, F32, Fixed, I10x3I2, U10x3U2] };
    pub const INTEGER: Self = Self { sizes: 1..=4, bgra: false, types: &[I8, U8, I16, U16, I32, U32] };
    pub const DOUBLE: Self = Self { sizes: 1..=4, bgra: false, types: &[F64] };
    pub const VERTEX: Self = Self { sizes: 2..=4, bgra: false, types: COORDINATE_TYPES };
    pub const NORMAL: Self =
        Self { sizes: 3..=3, bgra: false, types: &[I8, I16, I32, F16, F32, F64, I10x3I2, U10x3U2] };
    pub const COLOR: Self = Self { sizes: 3..=4, bgra: true, types: ALL_TYPES };
    pub const TEX_COORD: Self = Self { sizes: 1..=4, bgra: false, types: COORDINATE_TYPES };
    pub const FOG_COORD: Self = Self { sizes: 1..=1, bgra: false, types: &[F16, F32, F64] };
    pub const INDEX: Self = Self { sizes: 1..=1, bgra: false, types: &[U8, I16, I32, F32, F64] };
    pub const EDGE_FLAG: Self = Self { sizes: 1..=1, bgra: false, types: &[U8] };
    /// OpenGL ES 1.1 table 2.4: positions, normals and texture coordinates.
    pub const ES1_COORDINATES: Self = Self { sizes: 2..=4, bgra: false, types: &[I8, I16, Fixed, F32] };
    pub const ES1_COLOR: Self = Self { sizes: 4..=4, bgra: false, types: &[U8, Fixed, F32] };
    pub const ES1_POINT_SIZE: Self = Self { sizes: 1..=1, bgra: false, types: &[Fixed, F32] };

    /// Checks the arguments `size` and `type`.
    pub fn parse(&self, size: GLint, kind: GLenum, conversion: Conversion) -> GlResult<VertexFormat> {
        let component_type = ComponentType::from_gl(kind).filter(|found| self.types.contains(found));
        let component_type =
            component_type.ok_or_else(|| invalid_enum!("type {} is not accepted here", EnumName(kind)))?;
        let packed = matches!(component_type, I10x3I2 | U10x3U2);
        let bgra = self.bgra && size == gl::BGRA as GLint;
        if !bgra && !self.sizes.contains(&size) {
            return Err(invalid_value!("size {size} is not in {:?}", self.sizes));
        }
        if bgra && (conversion != Conversion::Normalized || !packed && component_type != U8) {
            return Err(invalid_operation!("size GL_BGRA needs normalized GL_UNSIGNED_BYTE or a packed type"));
        }
        // Normals have no size argument.
        if packed && !bgra && size != *self.sizes.end() || component_type == F11x2F10 && size != 3 {
            return Err(invalid_operation!("size {size} does not fit the packed type {}", EnumName(kind)));
        }
        Ok(VertexFormat { component_type, components: if bgra { 4 } else { size as u8 }, conversion, bgra })
    }
}

/// Whether the shader gets the doubles themselves. They are passed on unconverted, as integers are.
pub fn holds_doubles(format: VertexFormat) -> bool {
    (format.component_type, format.conversion) == (F64, Conversion::Integer)
}

/// What the first or second of an attribute's slots reads. Only three or four doubles reach the second.
pub fn half_of(format: VertexFormat, half: u8) -> Option<VertexFormat> {
    if !holds_doubles(format) {
        return (half == 0).then_some(format);
    }
    let components = (2 * format.components).saturating_sub(4 * half).min(4);
    (components > 0).then_some(VertexFormat { component_type: U32, components, ..format })
}

fn convert<T: Scalar, const N: usize>(format: VertexFormat, bytes: &[u8], read: fn([u8; N]) -> T) -> [u32; 4] {
    let values: smallvec::SmallVec<[T; 4]> = bytes.as_chunks().0.iter().copied().map(read).collect();
    match format.conversion {
        Conversion::Scaled => float_bits(scalar::vector(&values)),
        Conversion::Normalized => float_bits(scalar::normalized_vector(&values)),
        Conversion::Integer => scalar::integer_vector(&values),
    }
}

/// The attribute value of one element, whose size `bytes` must have. For arrays that feed immediate mode.
pub fn read_element(format: VertexFormat, bytes: &[u8]) -> GlResult<[u32; 4]> {
    let mut value = match format.component_type {
        I8 => convert(format, bytes, i8::from_ne_bytes),
        U8 => convert(format, bytes, u8::from_ne_bytes),
        I16 => convert(format, bytes, i16::from_ne_bytes),
        U16 => convert(format, bytes, u16::from_ne_bytes),
        I32 => convert(format, bytes, i32::from_ne_bytes),
        U32 => convert(format, bytes, u32::from_ne_bytes),
        F16 => convert(format, bytes, |half| smalti_pixel::small_float::half_to_f32(u16::from_ne_bytes(half))),
        F32 => {
            let (words, one) = (bytes.as_chunks().0, 1f32.to_bits());
            std::array::from_fn(|at| words.get(at).map_or(one * (at as u32 / 3), |word| u32::from_ne_bytes(*word)))
        }
        F64 => convert(format, bytes, f64::from_ne_bytes),
        Fixed => convert(format, bytes, |fixed| f64::from(i32::from_ne_bytes(fixed)) / 65536.0),
        I10x3I2 | U10x3U2 | F11x2F10 => {
            let word = bytes.first_chunk().copied().map_or(0, u32::from_ne_bytes);
            let normalized = format.conversion == Conversion::Normalized;
            float_bits(scalar::unpack(format.component_type.to_gl(), normalized, format.components.into(), word)?)
        }
    };
    if format.bgra {
        value.swap(0, 2);
    }
    Ok(value)
}
