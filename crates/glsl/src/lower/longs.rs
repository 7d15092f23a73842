//! Integers of 64 bits (`GL_ARB_gpu_shader_int64`). Like a double, each is a pair of words that the builder has joined.

use std::cell::RefCell;

use smalti_ir::shader::Builder;
use smalti_ir::typed::{Bool, I32, Scalar};
use smalti_ir::{Op, Value, math};

use crate::hir::{BinaryOp, UnaryOp};

/// The low and the high word.
type Long<'a> = [I32<'a>; 2];

const WORD_RANGE: f64 = (1u64 << 32) as f64;

pub(crate) fn constant(b: &mut Builder, bits: u64) -> Value {
    let words = [bits as i32, (bits >> 32) as i32].map(|word| b.int(word));
    b.join(words)
}

/// Of an integer of either width.
pub(super) fn low_word(b: &Builder, value: Value) -> Value {
    b.halves(value).map_or(value, |[low, _]| low)
}

/// An integer of 32 bits, with copies of its sign or zeros above it.
pub(super) fn extend(b: &mut Builder, word: Value, is_signed: bool) -> Value {
    let operands = [word, b.int(31)];
    let high = if is_signed { b.op(Op::ShrS, &operands) } else { b.int(0) };
    b.join([word, high])
}

/// Runs `formula` on the words of two values. A shift's count may have only one.
fn apply(b: &mut Builder, x: Value, y: Value, formula: impl for<'a> Fn(Long<'a>, Long<'a>) -> Long<'a>) -> Value {
    let [x, y] = [x, y].map(|value| b.halves(value).unwrap_or([value; 2]));
    let emit = RefCell::new(&mut *b);
    let [x, y] = [x, y].map(|words| words.map(|word| I32::new(&emit, word)));
    let words = formula(x, y).map(I32::value);
    b.join(words)
}

fn test(b: &mut Builder, x: Value, y: Value, formula: impl for<'a> Fn(Long<'a>, Long<'a>) -> Bool<'a>) -> Value {
    let [x, y] = [x, y].map(|value| b.halves(value).unwrap_or([value; 2]));
    let emit = RefCell::new(b);
    let [x, y] = [x, y].map(|words| words.map(|word| I32::new(&emit, word)));
    formula(x, y).value()
}

fn add<'a>(x: Long<'a>, y: Long<'a>) -> Long<'a> {
    let low = x[0] + y[0];
    [low, x[1] + y[1] + low.lt_unsigned(x[0]).select(low.lift(1), 0)]
}

fn subtract<'a>(x: Long<'a>, y: Long<'a>) -> Long<'a> {
    [x[0] - y[0], x[1] - y[1] - x[0].lt_unsigned(y[0]).select(x[0].lift(1), 0)]
}

fn multiply<'a>(x: Long<'a>, y: Long<'a>) -> Long<'a> {
    [x[0] * y[0], math::upper_product(x[0], y[0]) + x[0] * y[1] + x[1] * y[0]]
}

fn less<'a>(x: Long<'a>, y: Long<'a>, is_signed: bool) -> Bool<'a> {
    let is_high_less = if is_signed { x[1].lt(y[1]) } else { x[1].lt_unsigned(y[1]) };
    is_high_less | (x[1].eq(y[1]) & x[0].lt_unsigned(y[0]))
}

/// `x`, negated where `y` is negative.
fn flip<'a>(x: Long<'a>, y: Long<'a>) -> Long<'a> {
    let sign = y[1].shr_signed(31);
    subtract(x.map(|word| word ^ sign), [sign; 2])
}

/// The shifts count on those of the IR, which shift every bit out for a count that is negative or over 31.
fn shift_left<'a>([low, high]: Long<'a>, count: I32<'a>) -> Long<'a> {
    [low << count, (high << count) | (low >> (low.lift(32) - count)) | (low << (count - 32))]
}

fn shift_right<'a>([low, high]: Long<'a>, count: I32<'a>, is_signed: bool) -> Long<'a> {
    let shift_high = |count| if is_signed { high.shr_signed(count) } else { high >> count };
    let near = (low >> count) | (high << (low.lift(32) - count));
    [count.lt(32).select(near, shift_high(count - 32)), shift_high(count)]
}

/// With one rounding.
pub(super) fn to_double(b: &mut Builder, value: Value, is_signed: bool) -> Value {
    let [low, high] = b.halves(value).unwrap_or([value; 2]);
    let operands = [b.integer_to_double(high, is_signed), b.double(WORD_RANGE), b.integer_to_double(low, false)];
    b.op(Op::Fma, &operands)
}

/// From a float or a double, rounding towards zero and stopping at the ends of the range.
pub(super) fn from_real(b: &mut Builder, value: Value, is_signed: bool) -> Value {
    let value = b.float_to_double(value);
    let operands = [b.op(Op::Trunc, &[value]), b.double(1.0 / WORD_RANGE)];
    let scaled = b.op(Op::FMul, &operands);
    let floor = b.op(Op::Floor, &[scaled]);
    let high = b.double_to_integer(floor, is_signed);
    let operands = [b.integer_to_double(high, is_signed), b.double(-WORD_RANGE), operands[0]];
    let rest = b.op(Op::Fma, &operands);
    let low = b.double_to_integer(rest, false);
    b.join([low, high])
}

/// The unsigned quotient and remainder.
///
/// A quotient of doubles, made a little too small, is right to 48 bits. After two of those at most one `y` is left.
fn divide(b: &mut Builder, x: Value, y: Value) -> [Value; 2] {
    let operands = [b.double(1.0 - 4.0 * f64::EPSILON), to_double(b, y, false)];
    let reciprocal = b.op(Op::FDiv, &operands);
    let (mut quotient, mut rest) = (constant(b, 0), x);
    for round in 0..3 {
        let part = if round < 2 {
            let operands = [to_double(b, rest, false), reciprocal];
            let estimate = b.op(Op::FMul, &operands);
            from_real(b, estimate, false)
        } else {
            apply(b, rest, y, |rest, y| [less(rest, y, false).select(y[0].lift(0), 1), y[0].lift(0)])
        };
        let taken = apply(b, part, y, multiply);
        (quotient, rest) = (apply(b, quotient, part, add), apply(b, rest, taken, subtract));
    }
    [quotient, rest]
}

pub(crate) fn abs(b: &mut Builder, x: Value) -> Value {
    apply(b, x, x, flip)
}

pub(super) fn unary(b: &mut Builder, op: UnaryOp, x: Value) -> Value {
    match op {
        UnaryOp::Plus => x,
        UnaryOp::Negate => apply(b, x, x, |x, _| subtract([x[0].lift(0); 2], x)),
        UnaryOp::Not | UnaryOp::Complement => apply(b, x, x, |x, _| x.map(|word| word ^ -1)),
    }
}

pub(super) fn binary(b: &mut Builder, op: BinaryOp, is_signed: bool, x: Value, y: Value) -> Value {
    use BinaryOp::*;
    match op {
        Add => apply(b, x, y, add),
        Subtract => apply(b, x, y, subtract),
        Multiply => apply(b, x, y, multiply),
        Divide | Remainder if !is_signed => divide(b, x, y)[usize::from(op == Remainder)],
        Divide | Remainder => {
            let [dividend, divisor] = [x, y].map(|value| abs(b, value));
            let size = divide(b, dividend, divisor)[usize::from(op == Remainder)];
            let sign = if op == Divide { binary(b, BitXor, true, x, y) } else { x };
            apply(b, size, sign, flip)
        }
        ShiftLeft => apply(b, x, y, |x, y| shift_left(x, y[0] & 63)),
        ShiftRight => apply(b, x, y, |x, y| shift_right(x, y[0] & 63, is_signed)),
        And | BitAnd => apply(b, x, y, |x, y| [x[0] & y[0], x[1] & y[1]]),
        Or | BitOr => apply(b, x, y, |x, y| [x[0] | y[0], x[1] | y[1]]),
        Xor | BitXor => apply(b, x, y, |x, y| [x[0] ^ y[0], x[1] ^ y[1]]),
        Equal => test(b, x, y, |x, y| x[0].eq(y[0]) & x[1].eq(y[1])),
        NotEqual => test(b, x, y, |x, y| x[0].ne(y[0]) | x[1].ne(y[1])),
        Less => test(b, x, y, |x, y| less(x, y, is_signed)),
        Greater => test(b, x, y, |x, y| less(y, x, is_signed)),
        LessEqual => test(b, x, y, |x, y| !less(y, x, is_signed)),
        GreaterEqual => test(b, x, y, |x, y| !less(x, y, is_signed)),
    }
}
