//! Operators and conversions on lowered values.

use smallvec::smallvec;
use smalti_ir::shader::Builder;
use smalti_ir::{Op, Value};

use super::{Lowerer, Values, longs};
use crate::hir::{BinaryOp, UnaryOp};
use crate::types::{Base, Numeric, Type};

/// An operator on two scalars; `base` is the type of the left one.
pub(crate) fn scalar_binary(b: &mut Builder, op: BinaryOp, base: Base, x: Value, y: Value) -> Value {
    use {Base::*, BinaryOp::*};
    if base.is_long() {
        return longs::binary(b, op, base == Int64, x, y);
    }
    // Counts wrap round, as on GPUs: programs that rotate bits count on it.
    let y = if matches!(op, ShiftLeft | ShiftRight) {
        let operands = [longs::low_word(b, y), b.int(31)];
        b.op(Op::And, &operands)
    } else {
        y
    };
    let direct = match (op, if base == Double { Float } else { base }) {
        (Add, Float) => Op::FAdd,
        (Subtract, Float) => Op::FSub,
        (Multiply, Float) => Op::FMul,
        (Divide, Float) => Op::FDiv,
        (Equal, Float) => Op::FEq,
        (NotEqual, Float) => Op::FNe,
        (Less, Float) => Op::FLt,
        (LessEqual, Float) => Op::FLe,
        (Divide, Uint) => return b.unsigned_divide(x, y),
        (Remainder, Uint) => return b.unsigned_remainder(x, y),
        (Less, Uint) => return b.unsigned_less(x, y),
        (ShiftRight, Uint) => Op::ShrU,
        (Add, _) => Op::IAdd,
        (Subtract, _) => Op::ISub,
        (Multiply, _) => Op::IMul,
        (Divide, _) => Op::SDiv,
        (Remainder, _) => return b.signed_remainder(x, y),
        (Equal, _) => Op::IEq,
        (Less, _) => Op::SLt,
        (ShiftLeft, _) => Op::Shl,
        (ShiftRight, _) => Op::ShrS,
        (And | BitAnd, _) => Op::And,
        (Or | BitOr, _) => Op::Or,
        (Xor | BitXor, _) => Op::Xor,
        (Greater, _) => return scalar_binary(b, Less, base, y, x),
        (GreaterEqual, _) => return scalar_binary(b, LessEqual, base, y, x),
        (NotEqual | LessEqual, _) => {
            let opposite = scalar_binary(b, if op == NotEqual { Equal } else { Greater }, base, x, y);
            return b.not(opposite);
        }
    };
    b.op(direct, &[x, y])
}

/// Component `index` of a vector; a scalar stands for all.
pub(super) fn spread(values: &[Value], index: usize) -> Value {
    values[index.min(values.len() - 1)]
}

/// Whether `*` on these types is the product of linear algebra.
pub(super) fn is_linear_product(left: Numeric, right: Numeric) -> bool {
    (left.is_matrix() || right.is_matrix()) && !left.is_scalar() && !right.is_scalar()
}

impl Lowerer<'_> {
    pub(super) fn unary(&mut self, op: UnaryOp, value: Value) -> Value {
        match op {
            UnaryOp::Plus => value,
            UnaryOp::Not | UnaryOp::Complement => self.b.not(value),
            UnaryOp::Negate if self.b.type_of(value) != smalti_ir::Type::I32 => self.b.op(Op::FNeg, &[value]),
            UnaryOp::Negate => {
                let zero = self.b.int(0);
                self.b.op(Op::ISub, &[zero, value])
            }
        }
    }

    pub(super) fn binary(&mut self, op: BinaryOp, types: [&Type; 2], left: &[Value], right: &[Value]) -> Values {
        match (op, types.map(Type::numeric)) {
            (BinaryOp::Multiply, [Some(a), Some(b)]) if is_linear_product(a, b) => {
                self.product(left, right, b.rows.into())
            }
            (BinaryOp::Equal | BinaryOp::NotEqual, _) | (_, [None, _]) => {
                let pairs = types[0].scalars().into_iter().zip(left.iter().zip(right));
                let each: Values = pairs
                    .map(|(base, (&x, &y))| scalar_binary(&mut self.b, op, base.unwrap_or(Base::Int), x, y))
                    .collect();
                smallvec![self.reduce(if op == BinaryOp::Equal { Op::And } else { Op::Or }, &each)]
            }
            (_, [Some(numeric), _]) => {
                let each =
                    |index| scalar_binary(&mut self.b, op, numeric.base, spread(left, index), spread(right, index));
                (0..left.len().max(right.len())).map(each).collect()
            }
        }
    }

    pub(super) fn reduce(&mut self, op: Op, values: &[Value]) -> Value {
        values[1..].iter().fold(values[0], |sum, &value| self.b.op(op, &[sum, value]))
    }

    /// The product of two column-major matrices, of which the left has `inner` columns. A vector on the left is a row.
    fn product(&mut self, left: &[Value], right: &[Value], inner: usize) -> Values {
        let rows = left.len() / inner;
        let element = |(column, row): (&[Value], usize)| {
            let first = self.b.op(Op::FMul, &[left[row], column[0]]);
            (1..inner).fold(first, |sum, k| self.b.op(Op::Fma, &[left[k * rows + row], column[k], sum]))
        };
        right.chunks(inner).flat_map(|column| (0..rows).map(move |row| (column, row))).map(element).collect()
    }

    /// GLSL 3.30 §5.4.1.
    pub(super) fn convert(&mut self, value: Value, from: Base, to: Base) -> Value {
        match (from, to) {
            _ if from == to || from.is_long() && to.is_long() => value,
            (_, Base::Bool) if from.is_long() => {
                let zero = longs::constant(&mut self.b, 0);
                scalar_binary(&mut self.b, BinaryOp::NotEqual, from, value, zero)
            }
            (_, Base::Int | Base::Uint) if from.is_long() => longs::low_word(&self.b, value),
            _ if from.is_long() => {
                let double = longs::to_double(&mut self.b, value, from == Base::Int64);
                self.convert(double, Base::Double, to)
            }
            _ if to.is_long() && from.is_real() => longs::from_real(&mut self.b, value, to == Base::Int64),
            _ if to.is_long() => {
                let word = self.convert(value, from, Base::Int);
                longs::extend(&mut self.b, word, from == Base::Int)
            }
            (Base::Float, Base::Double) => self.b.float_to_double(value),
            (Base::Double, Base::Float) => self.b.double_to_float(value),
            (Base::Double, Base::Int | Base::Uint) => self.b.double_to_integer(value, to == Base::Int),
            (_, Base::Double) => {
                let integer = if from == Base::Bool { self.convert(value, from, Base::Int) } else { value };
                self.b.integer_to_double(integer, from == Base::Int)
            }
            (Base::Bool, _) => {
                let (one, zero) = if to == Base::Float {
                    (self.b.float(1.0), self.b.float(0.0))
                } else {
                    (self.b.int(1), self.b.int(0))
                };
                self.b.op(Op::Select, &[value, one, zero])
            }
            (_, Base::Bool) => {
                let zero = if from.is_real() { self.b.float(0.0) } else { self.b.int(0) };
                scalar_binary(&mut self.b, BinaryOp::NotEqual, from, value, zero)
            }
            (Base::Float, Base::Int) => self.b.float_to_signed(value),
            (Base::Float, _) => self.b.float_to_unsigned(value),
            (Base::Int, Base::Float) => self.b.op(Op::SToF, &[value]),
            (_, Base::Float) => self.b.unsigned_to_float(value),
            _ => value,
        }
    }

    /// Converts each component, if both types are numeric.
    pub(super) fn convert_all(&mut self, values: Values, from: &Type, to: &Type) -> Values {
        match (from.numeric(), to.numeric()) {
            (Some(from), Some(to)) => values.into_iter().map(|value| self.convert(value, from.base, to.base)).collect(),
            _ => values,
        }
    }
}
