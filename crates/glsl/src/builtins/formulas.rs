//! The built-in functions that take more than a line to compose from IR operations.

use std::f32::consts::{FRAC_PI_2, LN_2, LOG2_E, PI};

use smalti_ir::math;
use smalti_ir::typed::{F32, I32};

use super::functions::Floats;

pub(super) fn exp(x: F32) -> F32 {
    math::exp2(x * LOG2_E)
}

pub(super) fn log(x: F32) -> F32 {
    math::log2(x) * LN_2
}

/// `magnitude`, which is not negative, with the sign of `sign`.
fn with_sign<'a>(magnitude: F32<'a>, sign: F32<'a>) -> F32<'a> {
    (magnitude.bits() | (sign.bits() & i32::MIN)).as_float()
}

pub(super) fn atan2<'a>(y: F32<'a>, x: F32<'a>) -> F32<'a> {
    // Abramowitz and Stegun 4.4.49, on the octant where the ratio is at most 1.
    const COEFFICIENTS: [f32; 8] =
        [-0.016_165_737, 0.042_909_615, -0.075_289_64, 0.106_562_64, -0.142_089, 0.199_935_51, -0.333_331_45, 1.0];
    // In this order, a NaN in either operand gets into the ratio.
    let (low, high) = (x.abs().min(y.abs()), y.abs().max(x.abs()));
    // Equal operands include 0/0 and ∞/∞.
    let ratio = low.eq(high).select(high.gt(0.0).to_float(), low / high);
    let square = ratio * ratio;
    let octant = COEFFICIENTS.iter().fold(x.lift(0.002_866_225_7), |sum, &next| sum.mul_add(square, next)) * ratio;
    let quadrant = y.abs().gt(x.abs()).select(x.lift(FRAC_PI_2) - octant, octant);
    with_sign(x.lt(0.0).select(x.lift(PI) - quadrant, quadrant), y)
}

/// `sqrt(1 - x²)`, without losing digits near 1. It is zero where rounding has pushed `x` beyond.
pub(super) fn complement(x: F32) -> F32 {
    ((x.lift(1.0) - x) * (x + 1.0)).max(0.0).sqrt()
}

pub(super) fn tanh(x: F32) -> F32 {
    // Beyond 10 the result rounds to 1, and the exponential would go on to overflow.
    let grown = exp(x.clamp_number(-10.0, 10.0) * 2.0);
    (grown - 1.0) / (grown + 1.0)
}

pub(super) fn asinh(x: F32) -> F32 {
    with_sign(log_of_sum(x.abs(), x.mul_add(x, 1.0).sqrt()).abs(), x)
}

pub(super) fn acosh(x: F32) -> F32 {
    // Below 1 the nearest value is 0.
    let x = x.lift(1.0).max(x);
    log_of_sum(x, x.mul_add(x, -1.0).sqrt())
}

/// `log(x + root)`, where `root` comes to `x` as that grows, unless it has overflowed.
fn log_of_sum<'a>(x: F32<'a>, root: F32<'a>) -> F32<'a> {
    let is_large = x.gt(1e9);
    log(is_large.select(x, x + root)) + is_large.select(x.lift(LN_2), 0.0)
}

pub(super) fn smoothstep<'a>(low: F32<'a>, high: F32<'a>, x: F32<'a>) -> F32<'a> {
    ease(((x - low) / (high - low)).clamp(0.0, 1.0))
}

fn ease(t: F32) -> F32 {
    t * t * t.mul_add(-2.0, 3.0)
}

pub(super) fn dot<'a>(a: &[F32<'a>], b: &[F32<'a>]) -> F32<'a> {
    a.iter().zip(b).skip(1).fold(a[0] * b[0], |sum, (&a, &b)| a.mul_add(b, sum))
}

pub(super) fn length<'a>(v: &[F32<'a>]) -> F32<'a> {
    if let [x] = v { x.abs() } else { dot(v, v).sqrt() }
}

pub(super) fn scale<'a>(v: &[F32<'a>], factor: F32<'a>) -> Floats<'a> {
    v.iter().map(|&x| x * factor).collect()
}

/// `a * factor + b`.
pub(super) fn scale_add<'a>(a: &[F32<'a>], factor: F32<'a>, b: &[F32<'a>]) -> Floats<'a> {
    a.iter().zip(b).map(|(&a, &b)| a.mul_add(factor, b)).collect()
}

pub(super) fn refract<'a>(incident: &[F32<'a>], normal: &[F32<'a>], eta: F32<'a>) -> Floats<'a> {
    let cosine = dot(normal, incident);
    let k = (eta * eta).mul_add(cosine.mul_add(cosine, -1.0), 1.0);
    let refracted = scale_add(normal, -eta.mul_add(cosine, k.sqrt()), &scale(incident, eta));
    refracted.iter().map(|&x| k.lt(0.0).select(x.lift(0.0), x)).collect()
}

/// The cofactor of an element of a square matrix.
fn cofactor<'a>(matrix: &[F32<'a>], column: usize, row: usize) -> F32<'a> {
    let side = matrix.len().isqrt();
    let kept = matrix.iter().enumerate().filter(|(index, _)| index / side != column && index % side != row);
    let minor = determinant(&kept.map(|(_, &x)| x).collect::<Floats>());
    if (column + row).is_multiple_of(2) { minor } else { -minor }
}

pub(super) fn determinant<'a>(matrix: &[F32<'a>]) -> F32<'a> {
    if let [only] = matrix {
        return *only;
    }
    let side = matrix.len().isqrt();
    // Not fused, so that equal products cancel exactly in a singular matrix.
    (1..side).fold(matrix[0] * cofactor(matrix, 0, 0), |sum, row| sum + matrix[row] * cofactor(matrix, 0, row))
}

pub(super) fn inverse<'a>(matrix: &[F32<'a>]) -> Floats<'a> {
    let side = matrix.len().isqrt();
    let adjugate: Floats = (0..matrix.len()).map(|index| cofactor(matrix, index % side, index / side)).collect();
    let first_row: Floats = adjugate.iter().step_by(side).copied().collect();
    scale(&adjugate, dot(&matrix[..side], &first_row).recip())
}

/// `count` independent values of smooth value noise in [-1, 1] (GLSL 3.30 §8.9).
pub(super) fn noise<'a>(point: &[F32<'a>], count: u32) -> Floats<'a> {
    fn blend<'a>(point: &[F32<'a>], hash: I32<'a>) -> F32<'a> {
        let [x, rest @ ..] = point else { return hash.to_float() * (1.0 / 2_147_483_648.0) };
        let corner = |step: i32| {
            let mixed = (hash ^ (x.floor().to_int() + step)) * 0x9E37_79B1u32;
            blend(rest, (mixed ^ (mixed >> 15)) * 0x85EB_CA6Bu32)
        };
        corner(0).lerp(corner(1), ease(x.fract()))
    }
    (1..=count).map(|seed| blend(point, point[0].bits().lift(seed.wrapping_mul(0xC2B2_AE35)))).collect()
}
