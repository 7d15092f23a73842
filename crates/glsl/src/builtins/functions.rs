//! The built-in functions (GLSL 3.30 §8): each row has a name, its signatures, where it exists and how it is computed.
//!
//! A signature is the result and then the parameters. Besides type names it may use, all at one size:
//!
//! | Pattern | Stands for |
//! |---|---|
//! | `F` `I` `U` `B` | `float` to `vec4`, and the same for `int`, `uint` and `bool` |
//! | `vF` `vI` `vU` `vB` | the same without the scalar |
//! | `M`, `Mt`, `Ms` | any matrix, its transpose, a square matrix |
//! | `Mc`, `Mr` | a column and a row of `M` |
//!
//! `&` marks an output parameter, and `,` separates signatures.

use std::f32::consts::PI;

use smallvec::{SmallVec, smallvec};
use smalti_ir::shader::{Axis, Builder};
use smalti_ir::typed::F32;
use smalti_ir::{Op, Value, math};

use self::Implementation::{Each, EachFloat, Vectors};
use super::formulas::{self as f, dot, exp, log};
use super::textures::TextureCall;
use crate::dialect::{Extension, Gate, Stage, feature};
use crate::hir::{BinaryOp, Direction, Parameter};
use crate::lower::operators::scalar_binary;
use crate::types::{Base, Type};

pub(crate) type Floats<'a> = SmallVec<[F32<'a>; 4]>;

#[derive(Clone, Copy)]
pub(crate) enum Implementation {
    /// Applied to each component of float arguments; a scalar argument goes with every component.
    EachFloat(for<'a> fn(&[F32<'a>]) -> F32<'a>),
    /// The same for any types. It is given the base type of the first argument.
    Each(fn(&mut Builder, Base, &[Value]) -> Value),
    /// Applied to whole float arguments.
    Vectors(for<'a> fn(&[Floats<'a>]) -> Floats<'a>),
    /// Combines the components of a `bvec`.
    Reduce(Op),
    Transpose,
    Modf,
    /// The checker replaces it with the product that it stands for.
    FixedTransform,
    Interpolate,
    EmitVertex,
    EndPrimitive,
    Texture(TextureCall),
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
const V120: Gate = Gate::since(120);
const V130: Gate = Gate::since(130);
const FRAGMENT: Gate = ALL.only(Stage::Fragment);
const GEOMETRY: Gate = ALL.only(Stage::Geometry);
const BITS: Gate = Gate::since(330).or(Extension::ShaderBitEncoding).or(Extension::GpuShader5);
const INTERPOLATE: Gate = feature::GPU_SHADER5.only(Stage::Fragment);

/// The integer forms are those of GLSL 1.30, but older shaders use them too, since drivers accept them.
const EXTREMUM: &str = "F F F, vF vF float, I I I, vI vI int, U U U, vU vU uint";
const ORDERED: &str = "vB vF vF, vB vI vI, vB vU vU";
const EQUATABLE: &str = "vB vF vF, vB vI vI, vB vU vU, vB vB vB";

fn min(b: &mut Builder, base: Base, x: &[Value]) -> Value {
    b.op(
        match base {
            Base::Float => Op::FMin,
            Base::Uint => Op::UMin,
            _ => Op::SMin,
        },
        x,
    )
}

fn max(b: &mut Builder, base: Base, x: &[Value]) -> Value {
    b.op(
        match base {
            Base::Float => Op::FMax,
            Base::Uint => Op::UMax,
            _ => Op::SMax,
        },
        x,
    )
}

fn clamp(b: &mut Builder, base: Base, x: &[Value]) -> Value {
    let raised = max(b, base, &x[..2]);
    min(b, base, &[raised, x[2]])
}

fn integer_abs(b: &mut Builder, _: Base, x: &[Value]) -> Value {
    let zero = b.int(0);
    let negated = b.op(Op::ISub, &[zero, x[0]]);
    b.op(Op::SMax, &[x[0], negated])
}

fn integer_sign(b: &mut Builder, base: Base, x: &[Value]) -> Value {
    let operands = [x[0], b.int(-1), b.int(1)];
    clamp(b, base, &operands)
}

fn is_infinite(b: &mut Builder, _: Base, x: &[Value]) -> Value {
    let operands = [b.op(Op::FAbs, x), b.float(f32::INFINITY)];
    b.op(Op::FEq, &operands)
}

fn fwidth(b: &mut Builder, _: Base, x: &[Value]) -> Value {
    let slopes = [Axis::X, Axis::Y].map(|axis| {
        let slope = b.derivative(axis, x[0]);
        b.op(Op::FAbs, &[slope])
    });
    b.op(Op::FAdd, &slopes)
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
    ("acosh", "F F", V130, EachFloat(|x| log(x[0] + x[0].mul_add(x[0], -1.0).sqrt()))),
    ("atanh", "F F", V130, EachFloat(|x| log((x[0] + 1.0) / (-x[0] + 1.0)) * 0.5)),

    ("pow", "F F F", ALL, EachFloat(|x| math::pow(x[0], x[1]))),
    ("exp", "F F", ALL, EachFloat(|x| exp(x[0]))),
    ("log", "F F", ALL, EachFloat(|x| log(x[0]))),
    ("exp2", "F F", ALL, EachFloat(|x| math::exp2(x[0]))),
    ("log2", "F F", ALL, EachFloat(|x| math::log2(x[0]))),
    ("sqrt", "F F", ALL, EachFloat(|x| x[0].sqrt())),
    ("inversesqrt", "F F", ALL, EachFloat(|x| x[0].sqrt().recip())),

    ("abs", "F F", ALL, EachFloat(|x| x[0].abs())),
    ("abs", "I I", V130, Each(integer_abs)),
    ("sign", "F F", ALL, EachFloat(|x| x[0].gt(0.0).to_float() - x[0].lt(0.0).to_float())),
    ("sign", "I I", V130, Each(integer_sign)),
    ("floor", "F F", ALL, EachFloat(|x| x[0].floor())),
    ("trunc", "F F", V130, Each(|b, _, x| b.op(Op::Trunc, x))),
    ("round", "F F", V130, EachFloat(|x| x[0].round())),
    ("roundEven", "F F", V130, EachFloat(|x| x[0].round())),
    ("ceil", "F F", ALL, EachFloat(|x| x[0].ceil())),
    ("fract", "F F", ALL, EachFloat(|x| x[0].fract())),
    ("mod", "F F F, vF vF float", ALL, EachFloat(|x| x[0] - x[1] * (x[0] / x[1]).floor())),
    ("modf", "F F &F", V130, Implementation::Modf),
    ("min", EXTREMUM, ALL, Each(min)),
    ("max", EXTREMUM, ALL, Each(max)),
    ("clamp", "F F F F, vF vF float float", ALL, Each(clamp)),
    ("clamp", "I I I I, vI vI int int, U U U U, vU vU uint uint", V130, Each(clamp)),
    // In this form both ends are exact.
    ("mix", "F F F F, vF vF vF float", ALL, EachFloat(|x| x[1].mul_add(x[2], x[0].mul_add(-x[2], x[0])))),
    ("mix", "F F F B", V130, Each(|b, _, x| b.op(Op::Select, &[x[2], x[1], x[0]]))),
    ("step", "F F F, vF float vF", ALL, EachFloat(|x| x[1].ge(x[0]).to_float())),
    ("smoothstep", "F F F F, vF float float vF", ALL, EachFloat(|x| f::smoothstep(x[0], x[1], x[2]))),
    ("isnan", "B F", V130, Each(|b, _, x| b.op(Op::FNe, &[x[0], x[0]]))),
    ("isinf", "B F", V130, Each(is_infinite)),
    ("floatBitsToInt", "I F", BITS, Each(|b, _, x| b.op(Op::FloatToBits, x))),
    ("floatBitsToUint", "U F", BITS, Each(|b, _, x| b.op(Op::FloatToBits, x))),
    ("intBitsToFloat", "F I", BITS, Each(|b, _, x| b.op(Op::BitsToFloat, x))),
    ("uintBitsToFloat", "F U", BITS, Each(|b, _, x| b.op(Op::BitsToFloat, x))),

    ("length", "float F", ALL, Vectors(|v| smallvec![f::length(&v[0])])),
    ("distance", "float F F", ALL, Vectors(|v| smallvec![f::length(&v[0].iter().zip(&v[1]).map(|(&a, &b)| a - b).collect::<Floats>())])),
    ("dot", "float F F", ALL, Vectors(|v| smallvec![dot(&v[0], &v[1])])),
    ("cross", "vec3 vec3 vec3", ALL, Vectors(|v| [(1, 2), (2, 0), (0, 1)].iter().map(|&(i, j)| v[0][i] * v[1][j] - v[0][j] * v[1][i]).collect())),
    ("normalize", "F F", ALL, Vectors(|v| f::scale(&v[0], f::length(&v[0]).recip()))),
    ("ftransform", "vec4", Gate::COMPATIBILITY.only(Stage::Vertex), Implementation::FixedTransform),
    ("faceforward", "F F F F", ALL, Vectors(|v| f::scale(&v[0], dot(&v[2], &v[1]).lt(0.0).select(v[0][0].lift(1.0), -1.0)))),
    ("reflect", "F F F", ALL, Vectors(|v| f::scale_add(&v[1], dot(&v[1], &v[0]) * -2.0, &v[0]))),
    ("refract", "F F F float", ALL, Vectors(|v| f::refract(&v[0], &v[1], v[2][0]))),

    ("matrixCompMult", "M M M", ALL, EachFloat(|x| x[0] * x[1])),
    ("outerProduct", "M Mc Mr", V120, Vectors(|v| v[1].iter().flat_map(|&factor| f::scale(&v[0], factor)).collect())),
    ("transpose", "Mt M", V120, Implementation::Transpose),
    ("determinant", "float Ms", Gate::since(150), Vectors(|v| smallvec![f::determinant(&v[0])])),
    ("inverse", "Ms Ms", Gate::since(140), Vectors(|v| f::inverse(&v[0]))),

    ("lessThan", ORDERED, ALL, Each(|b, base, x| scalar_binary(b, BinaryOp::Less, base, x[0], x[1]))),
    ("lessThanEqual", ORDERED, ALL, Each(|b, base, x| scalar_binary(b, BinaryOp::LessEqual, base, x[0], x[1]))),
    ("greaterThan", ORDERED, ALL, Each(|b, base, x| scalar_binary(b, BinaryOp::Greater, base, x[0], x[1]))),
    ("greaterThanEqual", ORDERED, ALL, Each(|b, base, x| scalar_binary(b, BinaryOp::GreaterEqual, base, x[0], x[1]))),
    ("equal", EQUATABLE, ALL, Each(|b, base, x| scalar_binary(b, BinaryOp::Equal, base, x[0], x[1]))),
    ("notEqual", EQUATABLE, ALL, Each(|b, base, x| scalar_binary(b, BinaryOp::NotEqual, base, x[0], x[1]))),
    ("any", "bool vB", ALL, Implementation::Reduce(Op::Or)),
    ("all", "bool vB", ALL, Implementation::Reduce(Op::And)),
    ("not", "vB vB", ALL, Each(|b, _, x| b.not(x[0]))),

    ("dFdx", "F F", FRAGMENT, Each(|b, _, x| b.derivative(Axis::X, x[0]))),
    ("dFdy", "F F", FRAGMENT, Each(|b, _, x| b.derivative(Axis::Y, x[0]))),
    ("fwidth", "F F", FRAGMENT, Each(fwidth)),
    ("interpolateAtCentroid", "F F", INTERPOLATE, Implementation::Interpolate),
    ("interpolateAtSample", "F F int", INTERPOLATE, Implementation::Interpolate),
    ("interpolateAtOffset", "F F vec2", INTERPOLATE, Implementation::Interpolate),

    ("noise1", "float F", ALL, Vectors(|v| f::noise(&v[0], 1))),
    ("noise2", "vec2 F", ALL, Vectors(|v| f::noise(&v[0], 2))),
    ("noise3", "vec3 F", ALL, Vectors(|v| f::noise(&v[0], 3))),
    ("noise4", "vec4 F", ALL, Vectors(|v| f::noise(&v[0], 4))),

    ("EmitVertex", "void", GEOMETRY, Implementation::EmitVertex),
    ("EndPrimitive", "void", GEOMETRY, Implementation::EndPrimitive),
];

/// The type that `pattern` stands for at one size, if it has one of that size.
fn instantiate(pattern: &str, columns: u8, rows: u8) -> Option<Type> {
    let base = match pattern {
        "M" => return Some(Type::matrix(columns, rows)),
        "Mt" => return Some(Type::matrix(rows, columns)),
        "Ms" => return (columns == rows).then(|| Type::matrix(columns, rows)),
        "Mr" => return Some(Type::vector(Base::Float, columns)),
        "F" | "vF" | "Mc" => Base::Float,
        "I" | "vI" => Base::Int,
        "U" | "vU" => Base::Uint,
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

/// Every overload of `name` in any dialect. Texture functions have only those for the sampler in `first_argument`.
pub(crate) fn overloads(name: &str, first_argument: Option<&Type>, stage: Stage) -> Vec<Overload> {
    let mut found = super::textures::overloads(name, first_argument, stage);
    for &(_, signatures, gate, implementation) in FUNCTIONS.iter().filter(|row| row.0 == name) {
        let foldable = !name.starts_with("noise")
            && matches!(
                implementation,
                EachFloat(_) | Each(_) | Vectors(_) | Implementation::Reduce(_) | Implementation::Transpose
            );
        for signature in signatures.split(", ") {
            found.extend(sizes(signature).iter().filter_map(|&(columns, rows)| {
                let mut parts = signature.split(' ').map(|pattern| {
                    let (pattern, direction) =
                        pattern.strip_prefix('&').map_or((pattern, Direction::In), |p| (p, Direction::Out));
                    Some(Parameter { ty: instantiate(pattern, columns, rows)?, direction })
                });
                Some(Overload {
                    result: parts.next()??.ty,
                    parameters: parts.collect::<Option<_>>()?,
                    implementation,
                    gate,
                    foldable,
                })
            }));
        }
    }
    found
}
