//! The result of a query, converted to whichever type the program asked for (OpenGL 4.6 §2.2.2).

use smallvec::SmallVec;

use super::enums::GlEnum;
use super::memory;

/// One number of a [`Value`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    /// Clamped to the range of a narrower integer type.
    Int(i64),
    /// A name, enum or mask, which keeps its bits as a `GLint`.
    Unsigned(u32),
    /// Clamped too.
    UnsignedLong(u64),
    /// Rounded to an integer type.
    Float(f64),
    /// A colour, depth or normal: [-1, 1] maps to the whole range of `GLint`.
    Normalized(f64),
    /// The bits of a border colour: a normalized float, except to the `Iiv` and `Iuiv` variants.
    ColorBits(u32),
    /// The same, with the float clamped to [0, 1].
    ClampedColorBits(u32),
    /// The bits of a vertex attribute: a float, except to the `Iiv` and `Iuiv` variants.
    AttributeBits(u32),
}

/// The numbers that a query returns. Made with `into()` from numbers, booleans, enums and arrays of them.
#[derive(Clone, Debug, PartialEq)]
pub struct Value(SmallVec<[Number; 4]>);

/// A type that a query can return.
pub trait Output: Copy {
    /// Converts one number.
    fn from_number(number: Number) -> Self;
}

impl Output for f64 {
    fn from_number(number: Number) -> Self {
        match number {
            Number::Int(value) => value as f64,
            Number::UnsignedLong(value) => value as f64,
            Number::Unsigned(value) => value.into(),
            Number::Float(value) | Number::Normalized(value) => value,
            Number::ColorBits(bits) | Number::AttributeBits(bits) => f32::from_bits(bits).into(),
            Number::ClampedColorBits(bits) => f32::from_bits(bits).clamp(0.0, 1.0).into(),
        }
    }
}

impl Output for i64 {
    fn from_number(number: Number) -> Self {
        match number {
            Number::Int(value) => value,
            Number::UnsignedLong(value) => value.try_into().unwrap_or(i64::MAX),
            Number::Unsigned(value) => value.into(),
            Number::Float(value) if value as i64 as f64 == value => value as i64,
            Number::Float(_) | Number::AttributeBits(_) => f64::from_number(number).round() as i64,
            _ => (f64::from_number(number).clamp(-1.0, 1.0) * f64::from(i32::MAX)).round() as i64,
        }
    }
}

macro_rules! outputs {
    ($($ty:ty: |$number:ident| $convert:expr;)+) => {$(
        impl Output for $ty {
            fn from_number($number: Number) -> Self {
                $convert
            }
        }
    )+};
}

outputs! {
    u8: |number| u8::from(f64::from_number(number) != 0.0);
    f32: |number| f64::from_number(number) as f32;
    u64: |number| if let Number::UnsignedLong(value) = number { value } else { i64::from_number(number) as u64 };
    u32: |number| i64::from_number(number).min(u32::MAX.into()) as u32;
    i32: |number| match number {
        Number::Unsigned(bits) => bits as i32,
        _ => i64::from_number(number).clamp(i32::MIN.into(), i32::MAX.into()) as i32,
    };
}

impl Value {
    /// Colour components, depths or a normal.
    pub fn normalized<T: Into<f64>>(values: impl IntoIterator<Item = T>) -> Self {
        values.into_iter().map(|value| Number::Normalized(value.into())).collect()
    }

    /// Writes the numbers as `T`.
    ///
    /// # Safety
    /// `out` must be null or have room for all of them.
    pub unsafe fn store<T: Output>(&self, out: *mut T) {
        // SAFETY: passed on from the caller.
        unsafe { memory::write_all(out, self.0.iter().copied().map(T::from_number)) }
    }

    /// Like [`Self::store`], for the functions that are told the bytes of room.
    pub unsafe fn store_within<T: Output>(&self, size: i32, out: *mut T) -> crate::error::GlResult {
        let needed = self.0.len() * size_of::<T>();
        if i64::from(size) < needed as i64 {
            return Err(invalid_operation!("bufSize {size} is less than the {needed} bytes of the result"));
        }
        // SAFETY: passed on from the caller.
        unsafe { self.store(out) };
        Ok(())
    }

    /// Like [`Self::store`], for the `Iiv` and `Iuiv` variants.
    pub unsafe fn store_unconverted<T: Output>(&self, out: *mut T) {
        let raw = |number: &Number| match *number {
            Number::ColorBits(bits) | Number::ClampedColorBits(bits) | Number::AttributeBits(bits) => {
                Number::Unsigned(bits)
            }
            other => other,
        };
        // SAFETY: passed on from the caller.
        unsafe { self.0.iter().map(raw).collect::<Self>().store(out) }
    }
}

macro_rules! numbers {
    ($($ty:ty => $variant:ident as $inner:ty),+) => {$(
        impl From<$ty> for Number {
            fn from(value: $ty) -> Self {
                Self::$variant(value as $inner)
            }
        }
    )+};
}

numbers!(bool => Int as i64, u8 => Int as i64, u16 => Int as i64, i32 => Int as i64, i64 => Int as i64);
numbers!(u64 => Int as i64, usize => Int as i64, u32 => Unsigned as u32, f32 => Float as f64, f64 => Float as f64);

impl<E: GlEnum> From<E> for Number {
    fn from(value: E) -> Self {
        Self::Unsigned(value.to_gl())
    }
}

macro_rules! single_values {
    ($($ty:ty),+) => {$(
        impl From<$ty> for Value {
            fn from(value: $ty) -> Self {
                [value].into()
            }
        }
    )+};
}

single_values!(bool, u8, u16, i32, i64, u64, usize, u32, f32, f64);

impl<E: GlEnum> From<E> for Value {
    fn from(value: E) -> Self {
        [value].into()
    }
}

impl<T: Into<Number>, const N: usize> From<[T; N]> for Value {
    fn from(values: [T; N]) -> Self {
        values.into_iter().collect()
    }
}

impl<T: Into<Number>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(values.into_iter().map(Into::into).collect())
    }
}
