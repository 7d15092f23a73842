//! The value given to a function such as `glTexParameter` or `glLight`, whichever variant was called.

use super::enums::{self as gl, GlEnum};
use super::memory;
use super::scalar::Scalar;
use super::types::GLenum;
use crate::error::GlResult;

/// Up to four numbers, converted on request as OpenGL 4.6 §2.2.1 describes.
#[derive(Clone, Copy, Debug)]
pub struct Params {
    values: [f64; 4],
    is_float: bool,
    is_vector: bool,
    is_pure_integer: bool,
}

/// How many values the parameter `pname` has.
pub fn parameter_length(pname: GLenum) -> usize {
    match pname {
        gl::TEXTURE_BORDER_COLOR | gl::TEXTURE_SWIZZLE_RGBA | gl::TEXTURE_ENV_COLOR | gl::FOG_COLOR => 4,
        gl::AMBIENT | gl::DIFFUSE | gl::SPECULAR | gl::EMISSION | gl::AMBIENT_AND_DIFFUSE | gl::POSITION => 4,
        gl::LIGHT_MODEL_AMBIENT | gl::OBJECT_PLANE | gl::EYE_PLANE | gl::TEXTURE_CROP_RECT_OES => 4,
        gl::SPOT_DIRECTION | gl::COLOR_INDEXES | gl::POINT_DISTANCE_ATTENUATION => 3,
        _ => 1,
    }
}

impl Params {
    /// The argument of a variant that takes one value.
    pub fn scalar<T: Scalar>(value: T) -> Self {
        Self {
            values: [value.to_f64(), 0.0, 0.0, 0.0],
            is_float: T::IS_FLOAT,
            is_vector: false,
            is_pure_integer: false,
        }
    }

    /// The argument of a `v` variant.
    ///
    /// # Safety
    /// `pointer` must be null or point to as many values as `pname` has.
    pub unsafe fn vector<T: Scalar>(pname: GLenum, pointer: *const T, is_pure_integer: bool) -> GlResult<Self> {
        let mut values = [0.0; 4];
        for (index, value) in values.iter_mut().enumerate().take(parameter_length(pname)) {
            // SAFETY: the index is below the parameter's length, and a null pointer fails at index 0.
            *value = unsafe { memory::read::<T, 1>(pointer.add(index)) }?[0].to_f64();
        }
        Ok(Self { values, is_float: T::IS_FLOAT, is_vector: true, is_pure_integer })
    }

    /// The first value.
    pub fn float(&self) -> f32 {
        self.values[0] as f32
    }

    /// The first value, rounded.
    pub fn int(&self) -> i32 {
        self.values[0].round() as i64 as i32
    }

    /// Whether the first value is not zero.
    pub fn boolean(&self) -> bool {
        self.values[0] != 0.0
    }

    /// The first value as a GL constant.
    pub fn token(&self) -> GLenum {
        self.int() as GLenum
    }

    /// The first value as a Rust enum.
    pub fn parse<E: GlEnum>(&self) -> GlResult<E> {
        E::parse(self.token(), "param")
    }

    fn all(&self) -> GlResult<[f64; 4]> {
        if self.is_vector { Ok(self.values) } else { Err(invalid_enum!("pname takes several values: use a v variant")) }
    }

    /// The values of a parameter that has several, padded with zeros.
    pub fn floats(&self) -> GlResult<[f32; 4]> {
        Ok(self.all()?.map(|value| value as f32))
    }

    /// Like [`Self::floats`], rounded. Unsigned values keep their bits.
    pub fn ints(&self) -> GlResult<[i32; 4]> {
        Ok(self.all()?.map(|value| value.round() as i64 as i32))
    }

    /// Like [`Self::floats`], with integers mapped to [-1, 1].
    pub fn color(&self) -> GlResult<[f32; 4]> {
        if self.is_float { self.floats() } else { Ok(self.ints()?.map(Scalar::normalized)) }
    }

    /// The bits of a border colour: integers from the `Iiv` and `Iuiv` variants, and floats from the others.
    pub fn color_bits(&self) -> GlResult<[u32; 4]> {
        Ok(if self.is_pure_integer { self.ints()?.map(|value| value as u32) } else { self.color()?.map(f32::to_bits) })
    }
}
