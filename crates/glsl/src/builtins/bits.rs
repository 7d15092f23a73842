//! The built-in functions that work on the bits of numbers (GLSL 4.60 §8.3, §8.4, §8.8).

use smalti_ir::shader::Builder;
use smalti_ir::typed::{Bool, F32, I32, Scalar};
use smalti_ir::{Op, Value, math};

use super::functions::Words;
use crate::types::Base;

pub(super) fn count(x: I32) -> I32 {
    let pairs = x - ((x >> 1) & 0x5555_5555);
    let nibbles = (pairs & 0x3333_3333) + ((pairs >> 2) & 0x3333_3333);
    (((nibbles + (nibbles >> 4)) & 0x0f0f_0f0f) * 0x0101_0101) >> 24
}

pub(super) fn reverse(x: I32) -> I32 {
    let steps = [(1, 0x5555_5555), (2, 0x3333_3333), (4, 0x0f0f_0f0f), (8, 0x00ff_00ff), (16, 0x0000_ffff)];
    steps.into_iter().fold(x, |x, (shift, mask): (i32, i32)| ((x >> shift) & mask) | ((x & mask) << shift))
}

/// The number of the highest set bit, or -1.
pub(super) fn highest(x: I32) -> I32 {
    // With the bit below the highest cleared, the conversion cannot round up to the next power of two.
    let exponent = (x.and_not(x >> 1).to_float().bits() >> 23) - 127;
    x.lt(0).select(x.lift(31), exponent.max(-1))
}

pub(super) fn lowest(x: I32) -> I32 {
    highest(x & (x.lift(0) - x))
}

/// `bitfieldExtract`, whose `shift_right` brings in zeros or the sign.
pub(super) fn extract<'a>(x: &[I32<'a>], shift_right: fn(I32<'a>, I32<'a>) -> I32<'a>) -> I32<'a> {
    // A field that reaches past the word ends with it.
    let bits = x[2].min(x[0].lift(32) - x[1]);
    let unused = x[0].lift(32) - bits;
    bits.gt(0).select(shift_right(x[0] << (unused - x[1]), unused), 0)
}

pub(super) fn insert<'a>(x: &[I32<'a>]) -> I32<'a> {
    let field = ((x[0].lift(-1) << x[3]) ^ -1) << x[2];
    x[0].and_not(field) | ((x[1] << x[2]) & field)
}

fn flag<'a>(holds: Bool<'a>, beside: I32<'a>) -> I32<'a> {
    holds.select(beside.lift(1), 0)
}

pub(super) fn add_carry<'a>(x: &[I32<'a>]) -> [I32<'a>; 2] {
    [x[0] + x[1], flag((x[0] + x[1]).lt_unsigned(x[0]), x[0])]
}

pub(super) fn subtract_borrow<'a>(x: &[I32<'a>]) -> [I32<'a>; 2] {
    [x[0] - x[1], flag(x[0].lt_unsigned(x[1]), x[0])]
}

/// The high and the low word of an unsigned product.
pub(super) fn unsigned_product<'a>(x: &[I32<'a>]) -> [I32<'a>; 2] {
    [math::upper_product(x[0], x[1]), x[0] * x[1]]
}

pub(super) fn signed_product<'a>(x: &[I32<'a>]) -> [I32<'a>; 2] {
    let [high, low] = unsigned_product(x);
    [high - (x[0].shr_signed(31) & x[1]) - (x[1].shr_signed(31) & x[0]), low]
}

/// Where the exponent is in the top word of a float or double, and its bias.
fn exponent_field(base: Base) -> (i32, i32) {
    if base == Base::Double { (20, 1023) } else { (23, 127) }
}

/// The number of this type that has the top word `top`, and the low word `low` if it has one.
fn from_top_word(b: &mut Builder, base: Base, low: Value, top: Value) -> Value {
    if base == Base::Double { b.join([low, top]) } else { b.op(Op::BitsToFloat, &[top]) }
}

/// The significand in [0.5, 1), and the exponent.
pub(super) fn frexp(b: &mut Builder, base: Base, x: &[Value]) -> [Value; 2] {
    let ((shift, bias), [low, top]) =
        (exponent_field(base), b.halves(x[0]).unwrap_or_else(|| [b.op(Op::FloatToBits, x); 2]));
    let [low, top, exponent] = {
        let emit = std::cell::RefCell::new(&mut *b);
        let (low, top) = (I32::new(&emit, low), I32::new(&emit, top));
        let field = top & ((2 * bias + 1) << shift);
        // An infinity or a NaN stays what it is, with the exponent 0.
        let (is_zero, is_special) = (field.eq(0), field.eq((2 * bias + 1) << shift));
        let scaled = is_zero.select(top & i32::MIN, is_special.select(top, (top ^ field) | ((bias - 1) << shift)));
        let exponent = (is_zero | is_special).select(field.lift(0), (field >> shift) - (bias - 1));
        [is_zero.select(field, low), scaled, exponent].map(I32::value)
    };
    [from_top_word(b, base, low, top), exponent]
}

/// Multiplies by three powers of two, since one cannot span the range of exponents that leave a result.
pub(super) fn ldexp(b: &mut Builder, base: Base, x: &[Value]) -> Value {
    let (shift, bias) = exponent_field(base);
    let factors = {
        let emit = std::cell::RefCell::new(&mut *b);
        let exponent = I32::new(&emit, x[1]).clamp(-2 * bias - 32, 2 * bias + 32);
        let (half, quarter) = (exponent.shr_signed(1).clamp(1 - bias, bias), exponent.shr_signed(2));
        [half, quarter, exponent - half - quarter].map(|part| ((part + bias) << shift).value())
    };
    factors.into_iter().fold(x[0], |product, top| {
        let low = b.int(0);
        let factor = from_top_word(b, base, low, top);
        b.op(Op::FMul, &[product, factor])
    })
}

/// Packs floats into equal fields of one word; `least` is -1 for signed fields and 0 for unsigned ones.
pub(super) fn pack_normalized<'a>(x: &[I32<'a>], least: f32) -> Words<'a> {
    let bits = 32 / x.len() as i32;
    let scale = ((1 << (bits - i32::from(least < 0.0))) - 1) as f32;
    pack(x, |value| (value.clamp(least, 1.0) * scale).round_to_int() & ((1 << bits) - 1))
}

pub(super) fn pack<'a>(x: &[I32<'a>], encode: impl Fn(F32<'a>) -> I32<'a>) -> Words<'a> {
    let fields = x.iter().zip((0..).step_by(32 / x.len())).map(|(value, shift)| encode(value.as_float()) << shift);
    fields.reduce(|word, field| word | field).into_iter().collect()
}

pub(super) fn unpack_unsigned(word: I32, bits: i32) -> Words {
    let most = (1 << bits) - 1;
    (0..32 / bits).map(|field| (((word >> (field * bits)) & most).to_float() / most as f32).bits()).collect()
}

pub(super) fn unpack_signed(word: I32, bits: i32) -> Words {
    let field = |index: i32| (word << (32 - bits * (index + 1))).shr_signed(32 - bits).to_float();
    (0..32 / bits).map(|index| (field(index) / ((1 << (bits - 1)) - 1) as f32).max(-1.0).bits()).collect()
}

/// Rounds to the nearest half-precision number, with ties to even.
pub(super) fn to_half(x: F32) -> I32 {
    let magnitude = x.abs().bits();
    let normal = ((magnitude - (112 << 23) + 0xfff + ((magnitude >> 13) & 1)) >> 13).min(0x7c00);
    let denormal = (x.abs() * 16_777_216.0).round_to_int();
    let finite = magnitude.lt(113 << 23).select(denormal, normal);
    magnitude.gt(0xff << 23).select(magnitude.lift(0x7e00), finite) | ((x.bits() >> 16) & 0x8000)
}

/// The half-precision number in the low 16 bits, as the bits of a float.
pub(super) fn from_half(half: I32) -> I32 {
    let magnitude = half & 0x7fff;
    let normal = (magnitude << 13) + magnitude.lt(0x7c00).select(half.lift(112 << 23), 224 << 23);
    let denormal = (math::unsigned_to_float(magnitude) / 16_777_216.0).bits();
    magnitude.lt(0x400).select(denormal, normal) | ((half & 0x8000) << 16)
}
