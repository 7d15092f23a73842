//! Conversions of the numbers that programs pass in (OpenGL 4.6 §2.3.5).

use super::enums as gl;
use super::types::GLenum;
use crate::error::GlResult;

/// A C number type of the API.
pub trait Scalar: Copy {
    /// Whether it is `GLfloat` or `GLdouble`.
    const IS_FLOAT: bool;

    /// The same number.
    fn to_f64(self) -> f64;

    /// An integer's range mapped to [0, 1] or [-1, 1]; a float unchanged.
    fn normalized(self) -> f32;
}

macro_rules! scalars {
    ($is_float:literal, $($ty:ty),+ => |$value:ident| $normalized:expr) => {$(
        impl Scalar for $ty {
            const IS_FLOAT: bool = $is_float;

            #[inline]
            fn to_f64(self) -> f64 {
                self.into()
            }

            #[inline]
            fn normalized(self) -> f32 {
                let $value = self.to_f64();
                $normalized as f32
            }
        }
    )+};
}

scalars!(true, f32, f64 => |value| value);
scalars!(false, u8, u16, u32, i8, i16, i32 => |value| (value / f64::from(Self::MAX)).max(-1.0));

#[inline]
fn fill<T: Scalar, U: Copy>(values: &[T], mut vector: [U; 4], convert: impl Fn(T) -> U) -> [U; 4] {
    for (component, value) in vector.iter_mut().zip(values) {
        *component = convert(*value);
    }
    vector
}

/// Up to four components as floats, filled up from (0, 0, 0, 1).
#[inline]
pub fn vector<T: Scalar>(values: &[T]) -> [f32; 4] {
    fill(values, [0.0, 0.0, 0.0, 1.0], |value| value.to_f64() as f32)
}

/// Like [`vector`], for normalized components.
#[inline]
pub fn normalized_vector<T: Scalar>(values: &[T]) -> [f32; 4] {
    fill(values, [0.0, 0.0, 0.0, 1.0], T::normalized)
}

/// Like [`vector`], for doubles.
pub fn double_vector(values: &[f64]) -> [f64; 4] {
    fill(values, [0.0, 0.0, 0.0, 1.0], |value| value)
}

/// Like [`vector`], for the bits of components that stay integers.
pub fn integer_vector<T: Scalar>(values: &[T]) -> [u32; 4] {
    fill(values, [0, 0, 0, 1], |value| value.to_f64() as i64 as u32)
}

/// Like [`vector`], for the first `count` fields of a packed word (OpenGL 4.6 §10.3.8).
pub fn unpack(kind: GLenum, normalized: bool, count: usize, word: u32) -> GlResult<[f32; 4]> {
    let signed = match kind {
        gl::UNSIGNED_INT_10F_11F_11F_REV if count < 4 => {
            let mut texel = [[0; 4]];
            smalti_pixel::Format::RG11B10F.unpack_row(&word.to_ne_bytes(), &mut texel);
            return Ok(vector(&texel[0].map(f32::from_bits)[..count]));
        }
        gl::INT_2_10_10_10_REV => true,
        gl::UNSIGNED_INT_2_10_10_10_REV => false,
        _ => return Err(invalid_enum!("type {} is not a packed vertex type", gl::EnumName(kind))),
    };
    let fields = [(22, 10), (12, 10), (2, 10), (0, 2)].map(|(above, bits)| {
        let top = word << above;
        let value = if signed { (top as i32 >> (32 - bits)) as f32 } else { (top >> (32 - bits)) as f32 };
        let largest = ((1 << (bits - u32::from(signed))) - 1) as f32;
        if normalized { (value / largest).max(-1.0) } else { value }
    });
    Ok(vector(&fields[..count]))
}
