//! Typed handles on SSA values, so that code which writes IR reads like ordinary arithmetic.

use std::ops;

use crate::{Op, Type, Value};

/// A builder that the handles append to.
pub trait Emit {
    /// A constant with these bits.
    fn constant(&self, ty: Type, bits: u32) -> Value;
    /// An operation.
    fn apply(&self, op: Op, args: &[Value]) -> Value;
    /// The bits of `value`, if it is a constant.
    fn known(&self, value: Value) -> Option<u32>;
}

/// What [`F32`], [`I32`] and [`Bool`] have in common.
pub trait Scalar<'a>: Copy {
    const TYPE: Type;
    /// Wraps a value of this type.
    fn new(emit: &'a dyn Emit, value: Value) -> Self;
    /// The wrapped value.
    fn value(self) -> Value;
}

/// A handle of type `T`, or a Rust constant that becomes one.
pub trait Operand<T> {
    /// The operand as a value of `emit`.
    fn into_value(self, emit: &dyn Emit) -> Value;
}

macro_rules! handle {
    ($(#[$doc:meta])* $name:ident, $($literal:ty => $bits:expr),+) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $name<'a> {
            emit: &'a dyn Emit,
            value: Value,
        }

        impl<'a> Scalar<'a> for $name<'a> {
            const TYPE: Type = Type::$name;
            fn new(emit: &'a dyn Emit, value: Value) -> Self {
                Self { emit, value }
            }
            fn value(self) -> Value {
                self.value
            }
        }

        impl<'a> $name<'a> {
            /// Another handle on the same builder, usually a constant.
            pub fn lift(self, other: impl Operand<Self>) -> Self {
                Self::new(self.emit, other.into_value(self.emit))
            }

            /// The value's bits, if it is a constant.
            pub fn known(self) -> Option<u32> {
                self.emit.known(self.value)
            }

            fn binary<T: Scalar<'a>>(self, op: Op, other: impl Operand<Self>) -> T {
                T::new(self.emit, self.emit.apply(op, &[self.value, other.into_value(self.emit)]))
            }
        }

        impl<'a> Operand<$name<'a>> for $name<'a> {
            fn into_value(self, _: &dyn Emit) -> Value {
                self.value
            }
        }

        $(impl Operand<$name<'_>> for $literal {
            fn into_value(self, emit: &dyn Emit) -> Value {
                emit.constant(Type::$name, $bits(self))
            }
        })+
    };
}

handle!(
    /// A float.
    F32, f32 => f32::to_bits
);
handle!(
    /// An integer. Its operators and plain method names treat it as signed, except `>>`, which shifts zeros in.
    I32, i32 => i32::cast_unsigned, u32 => u32::from
);
handle!(
    /// A truth value.
    Bool, bool => |truth| u32::from(truth).wrapping_neg()
);

macro_rules! operators {
    ($name:ident: $($trait:ident $method:ident $op:ident),+) => {$(
        impl<'a, T: Operand<$name<'a>>> ops::$trait<T> for $name<'a> {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                self.binary(Op::$op, other)
            }
        }
    )+};
}

operators!(F32: Add add FAdd, Sub sub FSub, Mul mul FMul, Div div FDiv);
operators!(I32: Add add IAdd, Sub sub ISub, Mul mul IMul, Div div SDiv, Shl shl Shl, Shr shr ShrU);
operators!(I32: BitAnd bitand And, BitOr bitor Or, BitXor bitxor Xor);
operators!(Bool: BitAnd bitand And, BitOr bitor Or, BitXor bitxor Xor);

macro_rules! methods {
    ($name:ident: $($unary:ident $unary_op:ident -> $unary_type:ident),*;
     $($binary:ident $binary_op:ident -> $binary_type:ident),*) => {
        impl<'a> $name<'a> {
            $(#[doc = concat!("[`Op::", stringify!($unary_op), "`].")]
            pub fn $unary(self) -> $unary_type<'a> {
                $unary_type::new(self.emit, self.emit.apply(Op::$unary_op, &[self.value]))
            })*
            $(#[doc = concat!("[`Op::", stringify!($binary_op), "`].")]
            pub fn $binary(self, other: impl Operand<Self>) -> $binary_type<'a> {
                self.binary(Op::$binary_op, other)
            })*
        }
    };
}

methods!(F32: abs FAbs -> F32, sqrt Sqrt -> F32, floor Floor -> F32, ceil Ceil -> F32, round RoundEven -> F32,
    to_int FToS -> I32, round_to_int FToSRound -> I32, bits FloatToBits -> I32, to_half FloatToHalf -> I32;
    min FMin -> F32, max FMax -> F32, eq FEq -> Bool, ne FNe -> Bool, lt FLt -> Bool, le FLe -> Bool);
methods!(I32: to_float SToF -> F32, as_float BitsToFloat -> F32, half_to_float HalfToFloat -> F32;
    min SMin -> I32, max SMax -> I32, min_unsigned UMin -> I32, max_unsigned UMax -> I32, shr_signed ShrS -> I32,
    and_not AndNot -> I32, eq IEq -> Bool, lt SLt -> Bool, add16 Add16 -> I32, sub16 Sub16 -> I32,
    mul_round16 MulRound16 -> I32, dot_bytes16 DotBytes16 -> I32);
methods!(Bool: ; and_not AndNot -> Bool);

impl ops::Neg for F32<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        Self::new(self.emit, self.emit.apply(Op::FNeg, &[self.value]))
    }
}

impl ops::Not for Bool<'_> {
    type Output = Self;
    fn not(self) -> Self {
        self ^ true
    }
}

impl<'a> F32<'a> {
    /// `self * factor + addend`, fused.
    pub fn mul_add(self, factor: impl Operand<Self>, addend: impl Operand<Self>) -> Self {
        let args = [self.value, factor.into_value(self.emit), addend.into_value(self.emit)];
        Self::new(self.emit, self.emit.apply(Op::Fma, &args))
    }

    /// Clamps; NaN becomes `low`.
    pub fn clamp(self, low: impl Operand<Self>, high: impl Operand<Self>) -> Self {
        self.max(low).min(high)
    }

    /// Clamps; NaN stays NaN.
    pub fn clamp_number(self, low: impl Operand<Self>, high: impl Operand<Self>) -> Self {
        self.lift(high).min(self.lift(low).max(self))
    }

    /// `self > other`.
    pub fn gt(self, other: impl Operand<Self>) -> Bool<'a> {
        self.lift(other).lt(self)
    }

    /// `self >= other`.
    pub fn ge(self, other: impl Operand<Self>) -> Bool<'a> {
        self.lift(other).le(self)
    }

    /// `1 / self`, correctly rounded.
    pub fn recip(self) -> Self {
        self.lift(1.0) / self
    }

    /// The part above the floor.
    pub fn fract(self) -> Self {
        self - self.floor()
    }

    /// The point `weight` of the way from `self` to `other`.
    pub fn lerp(self, other: Self, weight: Self) -> Self {
        (other - self).mul_add(weight, self)
    }
}

impl<'a> I32<'a> {
    /// Signed clamp.
    pub fn clamp(self, low: impl Operand<Self>, high: impl Operand<Self>) -> Self {
        self.max(low).min(high)
    }

    /// Signed `self > other`.
    pub fn gt(self, other: impl Operand<Self>) -> Bool<'a> {
        self.lift(other).lt(self)
    }

    /// `self != other`.
    pub fn ne(self, other: impl Operand<Self>) -> Bool<'a> {
        !self.eq(other)
    }

    /// Unsigned `self < other`.
    pub fn lt_unsigned(self, other: impl Operand<Self>) -> Bool<'a> {
        (self ^ i32::MIN).lt(self.lift(other) ^ i32::MIN)
    }
}

impl<'a> Bool<'a> {
    /// `self ? yes : no`.
    pub fn select<T: Scalar<'a>>(self, yes: T, no: impl Operand<T>) -> T {
        T::new(self.emit, self.emit.apply(Op::Select, &[self.value, yes.value(), no.into_value(self.emit)]))
    }

    /// 1.0 or 0.0.
    pub fn to_float(self) -> F32<'a> {
        self.select(F32::new(self.emit, self.emit.constant(Type::F32, 1.0f32.to_bits())), 0.0)
    }
}
