//! The built-in functions (GLSL 4.60 §8): each row has a name, its signatures, where it exists and how it is computed.
//!
//! A signature is the result and then the parameters. Besides type names it may use, all at one size:
//!
//! | Pattern | Stands for |
//! |---|---|
//! | `F` `I` `U` `B` | `float` to `vec4`, and the same for `int`, `uint` and `bool` |
//! | `L` `W` `D` | the same for `int64_t`, `uint64_t` and `double` |
//! | `vF` `vI` and so on | the same without the scalar |
//! | `M`, `Mt`, `Ms` | any matrix, its transpose, a square matrix |
//! | `Mc`, `Mr` | a column and a row of `M` |
//!
//! `&` marks an output parameter, and `,` separates signatures. After a leading `*`, the signatures exist with doubles
//! in place of floats too; the IR builder makes the same formula serve both.

use std::f32::consts::PI;

use smallvec::{SmallVec, smallvec};
use smalti_ir::shader::{AtomicOp, Axis, Builder};
use smalti_ir::typed::{F32, I32};
use smalti_ir::{Op, Value, math};

use self::Implementation::{Each, EachFloat, EachInteger, IntegerPair, Pair, Repack, Vectors};
use super::formulas::{self as f, dot, exp, log};
use super::images::ImageCall;
use super::textures::TextureCall;
use super::{ballot, bits};
use crate::dialect::Extension::*;
use crate::dialect::{Dialect, Gate, Stage, Stages, feature};
use crate::hir::{BinaryOp, Direction, Parameter};
use crate::lower::longs;
use crate::lower::operators::scalar_binary;
use crate::types::{Base, Sampler, Type};

pub(crate) type Floats<'a> = SmallVec<[F32<'a>; 4]>;
pub(crate) type Words<'a> = SmallVec<[I32<'a>; 4]>;

#[derive(Clone, Copy)]
pub(crate) enum Implementation {
    /// Applied to each component of float arguments; a scalar argument goes with every component.
    EachFloat(for<'a> fn(&[F32<'a>]) -> F32<'a>),
    /// The same for integers.
    EachInteger(for<'a> fn(&[I32<'a>]) -> I32<'a>),
    /// The same for any types. It is given the base type of the first argument.
    Each(fn(&mut Builder, Base, &[Value]) -> Value),
    /// Applied to whole float arguments.
    Vectors(for<'a> fn(&[Floats<'a>]) -> Floats<'a>),
    /// Combines the components of a `bvec`.
    Reduce(Op),
    Transpose,
    /// As `Each`, with two results: the function's own, if it has one, and then its output parameters.
    Pair(fn(&mut Builder, Base, &[Value]) -> [Value; 2]),
    /// The same for integers.
    IntegerPair(for<'a> fn(&[I32<'a>]) -> [I32<'a>; 2]),
    /// From the words of the argument to those of the result.
    Repack(for<'a> fn(&[I32<'a>]) -> Words<'a>),
    /// The checker replaces it with the product that it stands for.
    FixedTransform,
    Interpolate,
    EmitVertex,
    EndPrimitive,
    Texture(TextureCall),
    Image(Sampler, ImageCall),
    /// On the variable in a buffer or shared memory that is the first argument.
    Atomic(AtomicOp),
    Counter(CounterOp),
    Barrier,
    /// Memory accesses are never reordered, so this has nothing to do.
    MemoryBarrier,
}

/// What is done to an atomic counter.
#[derive(Clone, Copy)]
pub(crate) enum CounterOp {
    Read,
    Increment,
    /// Unlike the others, gives the new value.
    Decrement,
    Subtract,
    Other(AtomicOp),
}

/// One way to call a function.
pub(crate) struct Overload {
    pub result: Type,
    pub parameters: Vec<Parameter>,
    pub implementation: Implementation,
    pub gate: Gate,
    /// A call with constant arguments is a constant expression.
    pub foldable: bool,
}

const ALL: Gate = Gate::ALWAYS;
const V120: Gate = feature::ARRAY_VALUES;
const V130: Gate = feature::INTEGERS;
const SHADER4: Gate = feature::INTEGERS_OR_SHADER4;
const DERIVATIVES: Gate = Gate::DESKTOP.es(300).or(StandardDerivatives).only(Stage::Fragment);
const DERIVATIVE_CONTROL: Gate = Gate::since(450).or(DerivativeControl).only(Stage::Fragment);
const INTEGER_BITS: Gate = feature::GPU_SHADER5.or(IntegerFunctions).es(310);
const PACK_BYTES: Gate = feature::GPU_SHADER5.es(310).or(Packing);
const TRINARY: Gate = Gate::NEVER.or(TrinaryMinMax);
const PACK_SHORTS: Gate = Gate::since(420).es(300).or(Packing);
const STREAMS: Gate = feature::GPU_SHADER5.only(Stage::Geometry);
const VOTES: Gate = Gate::NEVER.or(GroupVote);
const ES_VOTES: Gate = Gate::NEVER.or(EsGroupVote);
const BALLOT: Gate = Gate::NEVER.or(Ballot);
const LONGS: Gate = feature::LONGS;
const MEMORY_BARRIERS: Gate = feature::COMPUTE;
const GEOMETRY: Gate = ALL.only(Stage::Geometry);
const BITS: Gate = Gate::since(330).es(300).or(ShaderBitEncoding).or(GpuShader5);
const INTERPOLATE: Gate = feature::SAMPLE_INTERPOLATION.only(Stage::Fragment);

/// The integer forms of `min` and `max` are those of GLSL 1.30, but older shaders use them too, since drivers do.
const INTEGER_EXTREMA: Gate = Gate::DESKTOP.es(300).tolerated();
const EXTREMUM: &str = "I I I, vI vI int, U U U, vU vU uint";
const LONG_EXTREMUM: &str = "L L L, vL vL int64_t, W W W, vW vW uint64_t";
const THREE_NUMBERS: &str = "F F F F, I I I I, U U U U";
const ORDERED: &str = "*vB vF vF, vB vI vI, vB vU vU, vB vL vL, vB vW vW";
const EQUATABLE: &str = "*vB vF vF, vB vI vI, vB vU vU, vB vL vL, vB vW vW, vB vB vB";

/// Applies the one of `ops` that is for floats, `uint` or `int`.
fn extremum(b: &mut Builder, base: Base, x: &[Value], [real, unsigned, signed]: [Op; 3]) -> Value {
    match base {
        // A NaN in the first operand gives the second, so a constant goes there: it is what the shader falls back on.
        Base::Float | Base::Double if b.known(x[0]).is_some() => b.op(real, &[x[1], x[0]]),
        Base::Float | Base::Double => b.op(real, x),
        Base::Uint => b.op(unsigned, x),
        Base::Int64 | Base::Uint64 => {
            let order = if signed == Op::SMin { BinaryOp::Less } else { BinaryOp::Greater };
            let keeps_first = scalar_binary(b, order, base, x[0], x[1]);
            b.op(Op::Select, &[keeps_first, x[0], x[1]])
        }
        _ => b.op(signed, x),
    }
}

fn min(b: &mut Builder, base: Base, x: &[Value]) -> Value {
    extremum(b, base, x, [Op::FMin, Op::UMin, Op::SMin])
}

fn max(b: &mut Builder, base: Base, x: &[Value]) -> Value {
    extremum(b, base, x, [Op::FMax, Op::UMax, Op::SMax])
}

fn clamp(b: &mut Builder, base: Base, x: &[Value]) -> Value {
    let raised = max(b, base, &x[..2]);
    min(b, base, &[raised, x[2]])
}

fn median(b: &mut Builder, base: Base, x: &[Value]) -> Value {
    let operands = [x[2], min(b, base, &x[..2]), max(b, base, &x[..2])];
    clamp(b, base, &operands)
}

/// `min` or `max` of three.
fn twice(op: fn(&mut Builder, Base, &[Value]) -> Value, b: &mut Builder, base: Base, x: &[Value]) -> Value {
    let first = op(b, base, &x[..2]);
    op(b, base, &[first, x[2]])
}

fn integer_abs(b: &mut Builder, _: Base, x: &[Value]) -> Value {
    let zero = b.int(0);
    let negated = b.op(Op::ISub, &[zero, x[0]]);
    b.op(Op::SMax, &[x[0], negated])
}

fn integer_sign(b: &mut Builder, base: Base, x: &[Value]) -> Value {
    let [least, most] = [-1, 1].map(|end| if base.is_long() { longs::constant(b, end as u64) } else { b.int(end) });
    let operands = [x[0], least, most];
    clamp(b, base, &operands)
}

fn is_infinite(b: &mut Builder, _: Base, x: &[Value]) -> Value {
    let operands = [b.op(Op::FAbs, x), b.float(f32::INFINITY)];
    b.op(Op::FEq, &operands)
}

fn select(b: &mut Builder, _: Base, x: &[Value]) -> Value {
    b.op(Op::Select, &[x[2], x[1], x[0]])
}

fn modf(b: &mut Builder, _: Base, x: &[Value]) -> [Value; 2] {
    let whole = b.op(Op::Trunc, x);
    let (is_infinite, zero, fraction) = (is_infinite(b, Base::Float, x), b.float(0.0), b.op(Op::FSub, &[x[0], whole]));
    [b.op(Op::Select, &[is_infinite, zero, fraction]), whole]
}

fn fwidth(b: &mut Builder, axes: [Axis; 2], x: Value) -> Value {
    let slopes = axes.map(|axis| {
        let slope = b.derivative(axis, x);
        b.op(Op::FAbs, &[slope])
    });
    b.op(Op::FAdd, &slopes)
}

fn all_invocations(b: &mut Builder, _: Base, x: &[Value]) -> Value {
    let fails = b.not(x[0]);
    let any_fails = b.any_invocation(fails);
    b.not(any_fails)
}

fn all_invocations_equal(b: &mut Builder, base: Base, x: &[Value]) -> Value {
    let outcomes = [all_invocations(b, base, x), b.any_invocation(x[0])];
    b.op(Op::IEq, &outcomes)
}

#[rustfmt::skip]
const FUNCTIONS: &[(&str, &str, Gate, Implementation)] = &[
    ("radians", "F F", ALL, EachFloat(|x| x[0] * (PI / 180.0))),
    ("degrees", "F F", ALL, EachFloat(|x| x[0] * (180.0 / PI))),
    ("sin", "F F", ALL, EachFloat(|x| math::sin(x[0]))),
    ("cos", "F F", ALL, EachFloat(|x| math::cos(x[0]))),
    ("tan", "F F", ALL, EachFloat(|x| math::sin(x[0]) / math::cos(x[0]))),
    ("asin", "F F", ALL, EachFloat(|x| f::atan2(x[0], f::complement(x[0])))),
    ("acos", "F F", ALL, EachFloat(|x| f::atan2(f::complement(x[0]), x[0]))),
    ("atan", "F F F", ALL, EachFloat(|x| f::atan2(x[0], x[1]))),
    ("atan", "F F", ALL, EachFloat(|x| f::atan2(x[0], x[0].lift(1.0)))),
    ("sinh", "F F", V130, EachFloat(|x| (exp(x[0]) - exp(-x[0])) * 0.5)),
    ("cosh", "F F", V130, EachFloat(|x| (exp(x[0]) + exp(-x[0])) * 0.5)),
    ("tanh", "F F", V130, EachFloat(|x| f::tanh(x[0]))),
    ("asinh", "F F", V130, EachFloat(|x| f::asinh(x[0]))),
    ("acosh", "F F", V130, EachFloat(|x| f::acosh(x[0]))),
    ("atanh", "F F", V130, EachFloat(|x| log((x[0] + 1.0) / (-x[0] + 1.0)) * 0.5)),

    ("pow", "F F F", ALL, EachFloat(|x| math::pow(x[0], x[1]))),
    ("exp", "F F", ALL, EachFloat(|x| exp(x[0]))),
    ("log", "F F", ALL, EachFloat(|x| log(x[0]))),
    ("exp2", "F F", ALL, EachFloat(|x| math::exp2(x[0]))),
    ("log2", "F F", ALL, EachFloat(|x| math::log2(x[0]))),
    ("sqrt", "*F F", ALL, EachFloat(|x| x[0].sqrt())),
    ("inversesqrt", "*F F", ALL, EachFloat(|x| x[0].sqrt().recip())),

    ("abs", "*F F", ALL, EachFloat(|x| x[0].abs())),
    ("abs", "I I", SHADER4.tolerated(), Each(integer_abs)),
    ("sign", "*F F", ALL, EachFloat(|x| x[0].gt(0.0).to_float() - x[0].lt(0.0).to_float())),
    ("sign", "I I", SHADER4.tolerated(), Each(integer_sign)),
    ("floor", "*F F", ALL, EachFloat(|x| x[0].floor())),
    ("trunc", "*F F", V130, Each(|b, _, x| b.op(Op::Trunc, x))),
    ("truncate", "F F", feature::SHADER4, Each(|b, _, x| b.op(Op::Trunc, x))),
    ("round", "*F F", SHADER4, EachFloat(|x| x[0].round())),
    ("roundEven", "*F F", V130, EachFloat(|x| x[0].round())),
    ("ceil", "*F F", ALL, EachFloat(|x| x[0].ceil())),
    ("fract", "*F F", ALL, EachFloat(|x| x[0].fract())),
    ("mod", "*F F F, vF vF float", ALL, EachFloat(|x| x[0] - x[1] * (x[0] / x[1]).floor())),
    ("modf", "*F F &F", V130, Pair(modf)),
    ("min", "*F F F, vF vF float", ALL, Each(min)),
    ("max", "*F F F, vF vF float", ALL, Each(max)),
    ("min", EXTREMUM, INTEGER_EXTREMA, Each(min)),
    ("max", EXTREMUM, INTEGER_EXTREMA, Each(max)),
    ("min3", THREE_NUMBERS, TRINARY, Each(|b, base, x| twice(min, b, base, x))),
    ("max3", THREE_NUMBERS, TRINARY, Each(|b, base, x| twice(max, b, base, x))),
    ("mid3", THREE_NUMBERS, TRINARY, Each(median)),
    ("clamp", "*F F F F, vF vF float float", ALL, Each(clamp)),
    ("clamp", "I I I I, vI vI int int, U U U U, vU vU uint uint", SHADER4.tolerated(), Each(clamp)),
    // In this form both ends are exact.
    ("mix", "*F F F F, vF vF vF float", ALL, EachFloat(|x| x[1].mul_add(x[2], x[0].mul_add(-x[2], x[0])))),
    ("mix", "*F F F B", V130, Each(select)),
    ("mix", "I I I B, U U U B, B B B B", Gate::since(450).es(310).or(IntegerMix).or(Es31Compatibility), Each(select)),
    ("step", "*F F F, vF float vF", ALL, EachFloat(|x| x[1].ge(x[0]).to_float())),
    ("smoothstep", "*F F F F, vF float float vF", ALL, EachFloat(|x| f::smoothstep(x[0], x[1], x[2]))),
    ("isnan", "*B F", V130, Each(|b, _, x| b.op(Op::FNe, &[x[0], x[0]]))),
    ("isinf", "*B F", V130, Each(is_infinite)),
    ("floatBitsToInt", "I F", BITS, Each(|b, _, x| b.op(Op::FloatToBits, x))),
    ("floatBitsToUint", "U F", BITS, Each(|b, _, x| b.op(Op::FloatToBits, x))),
    ("intBitsToFloat", "F I", BITS, Each(|b, _, x| b.op(Op::BitsToFloat, x))),
    ("uintBitsToFloat", "F U", BITS, Each(|b, _, x| b.op(Op::BitsToFloat, x))),

    ("abs", "L L", LONGS, Each(|b, _, x| longs::abs(b, x[0]))),
    ("sign", "L L", LONGS, Each(integer_sign)),
    ("min", LONG_EXTREMUM, LONGS, Each(min)),
    ("max", LONG_EXTREMUM, LONGS, Each(max)),
    ("clamp", "L L L L, vL vL int64_t int64_t, W W W W, vW vW uint64_t uint64_t", LONGS, Each(clamp)),
    ("mix", "L L L B, W W W B", LONGS, Each(select)),
    ("doubleBitsToInt64", "L D", LONGS, Repack(|x| x.into())),
    ("doubleBitsToUint64", "W D", LONGS, Repack(|x| x.into())),
    ("int64BitsToDouble", "D L", LONGS, Repack(|x| x.into())),
    ("uint64BitsToDouble", "D W", LONGS, Repack(|x| x.into())),
    ("packInt2x32", "int64_t ivec2", LONGS, Repack(|x| x.into())),
    ("packUint2x32", "uint64_t uvec2", LONGS, Repack(|x| x.into())),
    ("unpackInt2x32", "ivec2 int64_t", LONGS, Repack(|x| x.into())),
    ("unpackUint2x32", "uvec2 uint64_t", LONGS, Repack(|x| x.into())),

    ("fma", "*F F F F", feature::SHADER5_OR_ES32, EachFloat(|x| x[0].mul_add(x[1], x[2]))),
    ("frexp", "*F F &I", INTEGER_BITS, Pair(bits::frexp)),
    ("ldexp", "*F F I", INTEGER_BITS, Each(bits::ldexp)),

    ("packUnorm2x16", "uint vec2", PACK_BYTES.es(300), Repack(|x| bits::pack_normalized(x, 0.0))),
    ("packSnorm2x16", "uint vec2", PACK_SHORTS, Repack(|x| bits::pack_normalized(x, -1.0))),
    ("packUnorm4x8", "uint vec4", PACK_BYTES, Repack(|x| bits::pack_normalized(x, 0.0))),
    ("packSnorm4x8", "uint vec4", PACK_BYTES, Repack(|x| bits::pack_normalized(x, -1.0))),
    ("packHalf2x16", "uint vec2", PACK_SHORTS, Repack(|x| bits::pack(x, bits::to_half))),
    ("packDouble2x32", "double uvec2", feature::DOUBLES, Repack(|x| x.into())),
    ("unpackUnorm2x16", "vec2 uint", PACK_BYTES.es(300), Repack(|x| bits::unpack_unsigned(x[0], 16))),
    ("unpackSnorm2x16", "vec2 uint", PACK_SHORTS, Repack(|x| bits::unpack_signed(x[0], 16))),
    ("unpackUnorm4x8", "vec4 uint", PACK_BYTES, Repack(|x| bits::unpack_unsigned(x[0], 8))),
    ("unpackSnorm4x8", "vec4 uint", PACK_BYTES, Repack(|x| bits::unpack_signed(x[0], 8))),
    ("unpackHalf2x16", "vec2 uint", PACK_SHORTS, Repack(|x| smallvec![bits::from_half(x[0]), bits::from_half(x[0] >> 16)])),
    ("unpackDouble2x32", "uvec2 double", feature::DOUBLES, Repack(|x| x.into())),

    ("uaddCarry", "U U U &U", INTEGER_BITS, IntegerPair(bits::add_carry)),
    ("usubBorrow", "U U U &U", INTEGER_BITS, IntegerPair(bits::subtract_borrow)),
    ("umulExtended", "void U U &U &U", INTEGER_BITS, IntegerPair(bits::unsigned_product)),
    ("imulExtended", "void I I &I &I", INTEGER_BITS, IntegerPair(bits::signed_product)),
    ("bitfieldExtract", "I I int int", INTEGER_BITS, EachInteger(|x| bits::extract(x, |x, count| x.shr_signed(count)))),
    ("bitfieldExtract", "U U int int", INTEGER_BITS, EachInteger(|x| bits::extract(x, |x, count| x >> count))),
    ("bitfieldInsert", "I I I int int, U U U int int", INTEGER_BITS, EachInteger(bits::insert)),
    ("bitfieldReverse", "I I, U U", INTEGER_BITS, EachInteger(|x| bits::reverse(x[0]))),
    ("bitCount", "I I, I U", INTEGER_BITS, EachInteger(|x| bits::count(x[0]))),
    ("findLSB", "I I, I U", INTEGER_BITS, EachInteger(|x| bits::lowest(x[0]))),
    ("findMSB", "I I", INTEGER_BITS, EachInteger(|x| bits::highest(x[0] ^ x[0].shr_signed(31)))),
    ("findMSB", "I U", INTEGER_BITS, EachInteger(|x| bits::highest(x[0]))),

    ("length", "*float F", ALL, Vectors(|v| smallvec![f::length(&v[0])])),
    ("distance", "*float F F", ALL, Vectors(|v| smallvec![f::length(&v[0].iter().zip(&v[1]).map(|(&a, &b)| a - b).collect::<Floats>())])),
    ("dot", "*float F F", ALL, Vectors(|v| smallvec![dot(&v[0], &v[1])])),
    ("cross", "*vec3 vec3 vec3", ALL, Vectors(|v| [(1, 2), (2, 0), (0, 1)].iter().map(|&(i, j)| v[0][i] * v[1][j] - v[0][j] * v[1][i]).collect())),
    ("normalize", "*F F", ALL, Vectors(|v| f::scale(&v[0], f::length(&v[0]).recip()))),
    ("ftransform", "vec4", Gate::COMPATIBILITY.only(Stage::Vertex), Implementation::FixedTransform),
    ("faceforward", "*F F F F", ALL, Vectors(|v| f::scale(&v[0], dot(&v[2], &v[1]).lt(0.0).select(v[0][0].lift(1.0), -1.0)))),
    ("reflect", "*F F F", ALL, Vectors(|v| f::scale_add(&v[1], dot(&v[1], &v[0]) * -2.0, &v[0]))),
    ("refract", "*F F F float", ALL, Vectors(|v| f::refract(&v[0], &v[1], v[2][0]))),

    ("matrixCompMult", "*M M M", ALL, EachFloat(|x| x[0] * x[1])),
    ("outerProduct", "*M Mc Mr", V120, Vectors(|v| v[1].iter().flat_map(|&factor| f::scale(&v[0], factor)).collect())),
    ("transpose", "*Mt M", V120, Implementation::Transpose),
    ("determinant", "*float Ms", Gate::since(150).es(300).tolerated(), Vectors(|v| smallvec![f::determinant(&v[0])])),
    ("inverse", "*Ms Ms", Gate::since(140).es(300), Vectors(|v| f::inverse(&v[0]))),

    ("lessThan", ORDERED, ALL, Each(|b, base, x| scalar_binary(b, BinaryOp::Less, base, x[0], x[1]))),
    ("lessThanEqual", ORDERED, ALL, Each(|b, base, x| scalar_binary(b, BinaryOp::LessEqual, base, x[0], x[1]))),
    ("greaterThan", ORDERED, ALL, Each(|b, base, x| scalar_binary(b, BinaryOp::Greater, base, x[0], x[1]))),
    ("greaterThanEqual", ORDERED, ALL, Each(|b, base, x| scalar_binary(b, BinaryOp::GreaterEqual, base, x[0], x[1]))),
    ("equal", EQUATABLE, ALL, Each(|b, base, x| scalar_binary(b, BinaryOp::Equal, base, x[0], x[1]))),
    ("notEqual", EQUATABLE, ALL, Each(|b, base, x| scalar_binary(b, BinaryOp::NotEqual, base, x[0], x[1]))),
    ("any", "bool vB", ALL, Implementation::Reduce(Op::Or)),
    ("all", "bool vB", ALL, Implementation::Reduce(Op::And)),
    ("not", "vB vB", ALL, Each(|b, _, x| b.not(x[0]))),

    ("dFdx", "F F", DERIVATIVES, Each(|b, _, x| b.derivative(Axis::X, x[0]))),
    ("dFdy", "F F", DERIVATIVES, Each(|b, _, x| b.derivative(Axis::Y, x[0]))),
    ("fwidth", "F F", DERIVATIVES, Each(|b, _, x| fwidth(b, [Axis::X, Axis::Y], x[0]))),
    ("dFdxFine", "F F", DERIVATIVE_CONTROL, Each(|b, _, x| b.derivative(Axis::X, x[0]))),
    ("dFdyFine", "F F", DERIVATIVE_CONTROL, Each(|b, _, x| b.derivative(Axis::Y, x[0]))),
    ("fwidthFine", "F F", DERIVATIVE_CONTROL, Each(|b, _, x| fwidth(b, [Axis::X, Axis::Y], x[0]))),
    ("dFdxCoarse", "F F", DERIVATIVE_CONTROL, Each(|b, _, x| b.derivative(Axis::CoarseX, x[0]))),
    ("dFdyCoarse", "F F", DERIVATIVE_CONTROL, Each(|b, _, x| b.derivative(Axis::CoarseY, x[0]))),
    ("fwidthCoarse", "F F", DERIVATIVE_CONTROL, Each(|b, _, x| fwidth(b, [Axis::CoarseX, Axis::CoarseY], x[0]))),
    ("interpolateAtCentroid", "F F", INTERPOLATE, Implementation::Interpolate),
    ("interpolateAtSample", "F F int", INTERPOLATE, Implementation::Interpolate),
    ("interpolateAtOffset", "F F vec2", INTERPOLATE, Implementation::Interpolate),

    ("noise1", "float F", Gate::DESKTOP, Vectors(|v| f::noise(&v[0], 1))),
    ("noise2", "vec2 F", Gate::DESKTOP, Vectors(|v| f::noise(&v[0], 2))),
    ("noise3", "vec3 F", Gate::DESKTOP, Vectors(|v| f::noise(&v[0], 3))),
    ("noise4", "vec4 F", Gate::DESKTOP, Vectors(|v| f::noise(&v[0], 4))),

    ("EmitVertex", "void", GEOMETRY, Implementation::EmitVertex),
    ("EndPrimitive", "void", GEOMETRY, Implementation::EndPrimitive),
    ("EmitStreamVertex", "void int", STREAMS, Implementation::EmitVertex),
    ("EndStreamPrimitive", "void int", STREAMS, Implementation::EndPrimitive),

    ("atomicCounter", "uint atomic_uint", feature::ATOMIC_COUNTERS, Implementation::Counter(CounterOp::Read)),
    ("atomicCounterIncrement", "uint atomic_uint", feature::ATOMIC_COUNTERS, Implementation::Counter(CounterOp::Increment)),
    ("atomicCounterDecrement", "uint atomic_uint", feature::ATOMIC_COUNTERS, Implementation::Counter(CounterOp::Decrement)),
    ("barrier", "void", ALL.within(Stages::of(&[Stage::TessControl, Stage::Compute])), Implementation::Barrier),
    ("memoryBarrier", "void", feature::IMAGES.or(StorageBuffers).or(ComputeShader), Implementation::MemoryBarrier),
    ("memoryBarrierAtomicCounter", "void", MEMORY_BARRIERS, Implementation::MemoryBarrier),
    ("memoryBarrierBuffer", "void", MEMORY_BARRIERS, Implementation::MemoryBarrier),
    ("memoryBarrierImage", "void", MEMORY_BARRIERS, Implementation::MemoryBarrier),
    ("memoryBarrierShared", "void", MEMORY_BARRIERS.only(Stage::Compute), Implementation::MemoryBarrier),
    ("groupMemoryBarrier", "void", MEMORY_BARRIERS.only(Stage::Compute), Implementation::MemoryBarrier),

    ("anyInvocation", "bool bool", Gate::since(460), Each(|b, _, x| b.any_invocation(x[0]))),
    ("allInvocations", "bool bool", Gate::since(460), Each(all_invocations)),
    ("allInvocationsEqual", "bool bool", Gate::since(460), Each(all_invocations_equal)),
    ("anyInvocationARB", "bool bool", VOTES, Each(|b, _, x| b.any_invocation(x[0]))),
    ("allInvocationsARB", "bool bool", VOTES, Each(all_invocations)),
    ("allInvocationsEqualARB", "bool bool", VOTES, Each(all_invocations_equal)),
    ("anyInvocationEXT", "bool bool", ES_VOTES, Each(|b, _, x| b.any_invocation(x[0]))),
    ("allInvocationsEXT", "bool bool", ES_VOTES, Each(all_invocations)),
    ("allInvocationsEqualEXT", "bool bool", ES_VOTES, Each(all_invocations_equal)),
    ("ballotARB", "uint64_t bool", BALLOT, Each(ballot::ballot)),
    ("readInvocationARB", "F F uint, I I uint, U U uint", BALLOT, Each(ballot::read)),
    ("readFirstInvocationARB", "F F, I I, U U", BALLOT, Each(ballot::read_first)),
];

/// The type that `pattern` stands for at one size, if it has one of that size. `real` stands in for float.
fn instantiate(pattern: &str, real: Base, columns: u8, rows: u8) -> Option<Type> {
    let base = match pattern {
        "M" => return Some(Type::matrix(real, columns, rows)),
        "Mt" => return Some(Type::matrix(real, rows, columns)),
        "Ms" => return (columns == rows).then(|| Type::matrix(real, columns, rows)),
        "Mr" => return Some(Type::vector(real, columns)),
        "float" => return Some(Type::vector(real, 1)),
        "vec3" => return Some(Type::vector(real, 3)),
        "F" | "vF" | "Mc" => real,
        "I" | "vI" => Base::Int,
        "U" | "vU" => Base::Uint,
        "L" | "vL" => Base::Int64,
        "W" | "vW" => Base::Uint64,
        "D" => Base::Double,
        "B" | "vB" => Base::Bool,
        name => return Type::named(name),
    };
    (rows > 1 || pattern.len() == 1).then(|| Type::vector(base, rows))
}

/// The columns and rows at which a signature is instantiated.
fn sizes(signature: &str) -> &'static [(u8, u8)] {
    if signature.contains('M') {
        &[(2, 2), (2, 3), (2, 4), (3, 2), (3, 3), (3, 4), (4, 2), (4, 3), (4, 4)]
    } else if signature.contains(char::is_uppercase) {
        &[(1, 1), (1, 2), (1, 3), (1, 4)]
    } else {
        &[(1, 1)]
    }
}

/// The operation that ends the name of an atomic function on integers of type `base`.
pub(super) fn atomic_op(name: &str, base: Base) -> Option<AtomicOp> {
    Some(match (name, base) {
        ("Add", _) => AtomicOp::Add,
        ("Min", Base::Int) => AtomicOp::SMin,
        ("Max", Base::Int) => AtomicOp::SMax,
        ("Min", _) => AtomicOp::UMin,
        ("Max", _) => AtomicOp::UMax,
        ("And", _) => AtomicOp::And,
        ("Or", _) => AtomicOp::Or,
        ("Xor", _) => AtomicOp::Xor,
        ("Exchange", _) => AtomicOp::Exchange,
        ("CompSwap", _) => AtomicOp::CompareExchange,
        _ => return None,
    })
}

/// The row of an atomic function with an operand, on a `target` (GLSL 4.60 §8.10, §8.11).
fn atomic_row(name: &str, target: &Type) -> Option<(&'static str, Gate, Implementation)> {
    let name = name.strip_prefix("atomic")?;
    let compares = usize::from(name.contains("CompSwap"));
    if let Some(name) = name.strip_prefix("Counter") {
        let (name, gate) =
            name.strip_suffix("ARB").map_or((name, Gate::since(460)), |name| (name, Gate::NEVER.or(AtomicCounterOps)));
        let op = if name == "Subtract" { CounterOp::Subtract } else { CounterOp::Other(atomic_op(name, Base::Uint)?) };
        return Some((
            ["uint atomic_uint uint", "uint atomic_uint uint uint"][compares],
            gate,
            Implementation::Counter(op),
        ));
    }
    if *target == Type::FLOAT {
        let (adds, orders) = (Gate::NEVER.or(AtomicFloat), Gate::NEVER.or(AtomicFloatMinMax));
        let (op, gate) = match name {
            "Add" => (AtomicOp::FAdd, adds),
            "Exchange" => (AtomicOp::Exchange, adds.or(AtomicFloatMinMax)),
            "Min" => (AtomicOp::FMin, orders),
            "Max" => (AtomicOp::FMax, orders),
            "CompSwap" => (AtomicOp::FCompareExchange, orders),
            _ => return None,
        };
        return Some((["float &float float", "float &float float float"][compares], gate, Implementation::Atomic(op)));
    }
    let (base, signatures) = match *target {
        Type::INT => (Base::Int, ["int &int int", "int &int int int"]),
        _ => (Base::Uint, ["uint &uint uint", "uint &uint uint uint"]),
    };
    let gate = feature::STORAGE_BLOCKS.or(ComputeShader);
    Some((signatures[compares], gate, Implementation::Atomic(atomic_op(name, base)?)))
}

/// Whether `name` is that of a built-in function in `dialect`.
pub(crate) fn is_builtin(name: &str, dialect: &Dialect) -> bool {
    let first_arguments = ["sampler2D", "samplerCube", "iimage2D"].map(Type::named);
    first_arguments
        .iter()
        .flat_map(|first| overloads(name, first.as_ref(), dialect))
        .any(|found| dialect.allows(found.gate))
}

/// Every overload of `name` in any version. Texture, image and atomic functions have only those for `first_argument`.
pub(crate) fn overloads(name: &str, first_argument: Option<&Type>, dialect: &Dialect) -> Vec<Overload> {
    let mut found = match first_argument {
        Some(&Type::Sampler(image)) if image.image => super::images::overloads(name, image).into_iter().collect(),
        Some(&Type::Sampler(sampler)) => super::textures::overloads(name, sampler, dialect),
        _ => Vec::new(),
    };
    let rows = FUNCTIONS.iter().filter(|row| row.0 == name).map(|row| (row.1, row.2, row.3));
    for (signatures, gate, implementation) in rows.chain(first_argument.and_then(|first| atomic_row(name, first))) {
        let foldable = !name.starts_with("noise")
            && name != "ballotARB"
            && !name.contains("Invocation")
            && matches!(
                implementation,
                EachFloat(_)
                    | EachInteger(_)
                    | Each(_)
                    | Vectors(_)
                    | Repack(_)
                    | Implementation::Reduce(_)
                    | Implementation::Transpose
            );
        let has_doubles = signatures.starts_with('*') && dialect.allows(feature::DOUBLES.or(VertexAttrib64));
        // Most shaders have no such types, and need not pay for their overloads.
        let is_wanted = |signature: &&str| dialect.allows(LONGS) || !signature.contains(['L', 'W']);
        for signature in signatures.trim_start_matches('*').split(", ").filter(is_wanted) {
            let is_real = signature.contains(['F', 'M']) || signature.contains("vec3");
            let doubles = (has_doubles && is_real).then_some((Base::Double, feature::DOUBLES));
            for (real, gate) in [(Base::Float, gate)].into_iter().chain(doubles) {
                found.extend(sizes(signature).iter().filter_map(|&(columns, rows)| {
                    let mut parts = signature.split(' ').map(|pattern| {
                        let (pattern, direction) =
                            pattern.strip_prefix('&').map_or((pattern, Direction::In), |p| (p, Direction::Out));
                        Some(Parameter { ty: instantiate(pattern, real, columns, rows)?, direction })
                    });
                    let (result, parameters) = (parts.next()??.ty, parts.collect::<Option<_>>()?);
                    Some(Overload { result, parameters, implementation, gate, foldable })
                }));
            }
        }
    }
    found
}
