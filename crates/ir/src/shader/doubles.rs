//! Doubles in the shader builder. An `F64` value is always an [`Inst::Join`] of two words, which operations look through.

use std::cell::RefCell;

use super::{Builder, Inst};
use crate::double::{self, DoubleOp};
use crate::typed::{F32, I32, Scalar};
use crate::{Op, Type, Value};

/// With this added, the low word of a double holds its integer part.
const INTEGER_SHIFT: f64 = (3u64 << 51) as f64;

impl Builder {
    /// The double that has these `I32` words.
    pub fn join(&mut self, [low, high]: [Value; 2]) -> Value {
        self.push(Inst::Join(low, high), Some(Type::F64))
    }

    /// The low and the high word of `value`, if it is a double.
    pub fn halves(&self, value: Value) -> Option<[Value; 2]> {
        if let Inst::Join(low, high) = *self.inst(value) { Some([low, high]) } else { None }
    }

    /// An `F64` constant.
    pub fn double(&mut self, value: f64) -> Value {
        let words = double::to_words(value).map(|word| self.constant(Type::I32, word));
        self.join(words)
    }

    /// A double or a float, as the words of a double.
    fn wide_words(&mut self, value: Value) -> [Value; 2] {
        self.halves(value).unwrap_or_else(|| double::widen(F32::new(&RefCell::new(self), value)).map(I32::value))
    }

    /// Converts from `float`.
    pub fn float_to_double(&mut self, value: Value) -> Value {
        let words = self.wide_words(value);
        self.join(words)
    }

    /// Converts to `float`.
    pub fn double_to_float(&mut self, value: Value) -> Value {
        let (words, emit) = (self.wide_words(value), RefCell::new(self));
        double::narrow(words.map(|word| I32::new(&emit, word))).value()
    }

    /// Converts from `int` or `uint`.
    pub fn integer_to_double(&mut self, value: Value, is_signed: bool) -> Value {
        let bias = if is_signed { 1 << 31 } else { 0 };
        let (flip, high) =
            (self.constant(Type::I32, bias), self.constant(Type::I32, double::to_words(INTEGER_SHIFT)[1]));
        let low = self.op(Op::Xor, &[value, flip]);
        let operands = [self.join([low, high]), self.double(INTEGER_SHIFT + f64::from(bias))];
        self.op(Op::FSub, &operands)
    }

    /// Converts to `int` or `uint`, rounding towards zero and stopping at the ends of the range.
    pub fn double_to_integer(&mut self, value: Value, is_signed: bool) -> Value {
        let range = if is_signed { [i32::MIN.into(), i32::MAX.into()] } else { [0.0, u32::MAX.into()] };
        let [least, most] = range.map(|end| self.double(end));
        let raised = self.op(Op::FMax, &[value, least]);
        let value = self.op(Op::FMin, &[raised, most]);
        let operands = [self.op(Op::Trunc, &[value]), self.double(INTEGER_SHIFT)];
        let shifted = self.op(Op::FAdd, &operands);
        self.wide_words(shifted)[0]
    }

    /// A float operation of which some operand is a double. The others are widened.
    pub(super) fn wide_op(&mut self, op: Op, args: &[Value]) -> Value {
        let direct = match op {
            Op::FAdd => DoubleOp::Add,
            Op::FSub => DoubleOp::Sub,
            Op::FMul => DoubleOp::Mul,
            Op::FDiv => DoubleOp::Div,
            Op::Fma => DoubleOp::Fma,
            Op::Sqrt => DoubleOp::Sqrt,
            Op::Floor => DoubleOp::Floor,
            Op::Ceil => DoubleOp::Ceil,
            Op::Trunc => DoubleOp::Trunc,
            Op::RoundEven => DoubleOp::RoundEven,
            Op::FEq => DoubleOp::Eq,
            Op::FLt => DoubleOp::Lt,
            Op::FLe => DoubleOp::Le,
            _ => return self.composed_wide_op(op, args),
        };
        let operands = [0, 1, 2].map(|index| self.wide_words(*args.get(index).unwrap_or(&args[0])));
        let ty = if direct.is_comparison() { Type::Bool } else { Type::I32 };
        let words = match direct.fold(operands.map(|words| words.map(|word| self.known(word))), self.rewrites) {
            Some(bits) => bits.map(|bits| self.constant(ty, bits)),
            None => self.with_components(Inst::Double(direct, operands), ty),
        };
        if direct.is_comparison() { words[0] } else { self.join(words) }
    }

    fn composed_wide_op(&mut self, op: Op, args: &[Value]) -> Value {
        match op {
            Op::Select => {
                let (yes, no) = (self.wide_words(args[1]), self.wide_words(args[2]));
                let words = [0, 1].map(|word| self.op(op, &[args[0], yes[word], no[word]]));
                self.join(words)
            }
            Op::FMin | Op::FMax => {
                let keeps_first =
                    self.op(Op::FLt, &if op == Op::FMin { [args[0], args[1]] } else { [args[1], args[0]] });
                self.op(Op::Select, &[keeps_first, args[0], args[1]])
            }
            Op::FNe => {
                let equal = self.op(Op::FEq, args);
                self.not(equal)
            }
            Op::FNeg | Op::FAbs => {
                let ([low, high], sign) = (self.wide_words(args[0]), self.int(i32::MIN));
                let high = self.op(if op == Op::FNeg { Op::Xor } else { Op::AndNot }, &[high, sign]);
                self.join([low, high])
            }
            _ => panic!("{op:?} does not take doubles"),
        }
    }
}
