//! Functions composed from [`Op`](crate::Op)s. They use no libm and no estimate instruction, so they give the same
//! bits on every CPU, and fold like any other arithmetic.

use std::f32::consts::{FRAC_1_PI, FRAC_1_SQRT_2};

use crate::typed::{F32, I32};

/// Horner's rule; the highest power comes first.
pub fn polynomial<'a>(x: F32<'a>, coefficients: &[f32]) -> F32<'a> {
    coefficients[1..].iter().fold(x.lift(coefficients[0]), |sum, &coefficient| sum.mul_add(x, coefficient))
}

/// Adding this leaves a float's nearest integer in the low bits of the sum.
const ROUNDER: f32 = 12_582_912.0;

/// The sine of `x - half_turns * pi`, which lies within a quarter turn, negated where `parity` is odd.
fn reduced_sine<'a>(x: F32<'a>, half_turns: F32<'a>, parity: I32<'a>) -> F32<'a> {
    let rest = half_turns.mul_add(8.742_278e-8, half_turns.mul_add(-std::f32::consts::PI, x));
    let rest = (rest.bits() ^ (parity << 31)).as_float();
    let square = rest * rest;
    let series = polynomial(square, &[2.599_85e-6, -1.980_654e-4, 8.333_016e-3, -0.166_666_57]);
    series.mul_add(square * rest, rest).clamp_number(-1.0, 1.0)
}

/// The sine, within 2e-7 for arguments up to 10,000.
pub fn sin(x: F32<'_>) -> F32<'_> {
    let rounded = x.mul_add(FRAC_1_PI, ROUNDER);
    reduced_sine(x, rounded - ROUNDER, rounded.bits())
}

/// The cosine, as accurate as [`sin`].
pub fn cos(x: F32<'_>) -> F32<'_> {
    let rounded = x.mul_add(FRAC_1_PI, 0.5) + ROUNDER;
    reduced_sine(x, (rounded - ROUNDER) - 0.5, rounded.bits())
}

/// Two to the power `x`, within 2 units in the last place, and exact for integers.
pub fn exp2(x: F32<'_>) -> F32<'_> {
    let x = x.clamp_number(-127.0, 128.0);
    let whole = x.floor();
    let series = [1.876_233e-3, 8.992_584e-3, 5.582_360_4e-2, 0.240_154_53, 0.693_152_96, 1.0];
    polynomial(x - whole, &series) * ((whole.to_int() + 127) << 23).as_float()
}

/// The base-2 logarithm, exact for powers of two. Zero gives minus infinity.
pub fn log2(x: F32<'_>) -> F32<'_> {
    let exponent = (x.bits() - FRAC_1_SQRT_2.to_bits()).shr_signed(23);
    let mantissa = (x.bits() - (exponent << 23)).as_float();
    // The series of 2 artanh(s) / ln 2.
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let result = polynomial(s * s, &[0.434_255_9, 0.576_584_5, 0.961_800_75, 2.885_39]).mul_add(s, exponent.to_float());
    let result = x.lt(f32::INFINITY).select(result, x);
    x.gt(0.0).select(result, x.eq(0.0).select(x.lift(f32::NEG_INFINITY), f32::NAN))
}

/// `x` to the power `y`. GLSL leaves negative bases undefined, and programs tuned on GPUs expect no NaN from a square:
/// whole powers have their true value, and for the others the base counts as zero.
pub fn pow<'a>(x: F32<'a>, y: F32<'a>) -> F32<'a> {
    match y.known().map(f32::from_bits) {
        Some(whole) if whole.fract() == 0.0 && (1.0..=256.0).contains(&whole) => integer_power(x, whole as u32),
        _ => {
            let is_whole = y.floor().eq(y);
            let base = (x.bits() & is_whole.select(x.bits().lift(i32::MAX), -1)).as_float();
            let magnitude = exp2(y.eq(0.0).select(y, log2(x.lift(0.0).max(base)) * y));
            (magnitude.bits() | (x.bits() & is_whole.select(y.to_int() << 31, 0))).as_float()
        }
    }
}

fn integer_power(x: F32<'_>, power: u32) -> F32<'_> {
    match power {
        1 => x,
        _ if power % 2 == 1 => integer_power(x, power - 1) * x,
        _ => integer_power(x * x, power / 2),
    }
}

/// Unsigned division, from the signed one.
pub fn unsigned_divide<'a>(dividend: I32<'a>, divisor: I32<'a>) -> I32<'a> {
    if let Some(power) = divisor.known().filter(|divisor| divisor.is_power_of_two()) {
        return dividend >> power.trailing_zeros();
    }
    let estimate = divisor.lt(0).select(divisor.lift(0), ((dividend >> 1) / divisor) << 1);
    (dividend - estimate * divisor).lt_unsigned(divisor).select(estimate, estimate + 1)
}

/// The upper 32 bits of an unsigned product.
pub fn upper_product<'a>(x: I32<'a>, y: I32<'a>) -> I32<'a> {
    let ([x_low, x_high], [y_low, y_high]) = ([x & 0xffff, x >> 16], [y & 0xffff, y >> 16]);
    let first = x_high * y_low + ((x_low * y_low) >> 16);
    let second = x_low * y_high + (first & 0xffff);
    x_high * y_high + (first >> 16) + (second >> 16)
}

/// An unsigned integer as the nearest float.
pub fn unsigned_to_float(x: I32<'_>) -> F32<'_> {
    (x >> 16).to_float().mul_add(65536.0, (x & 0xffff).to_float())
}

const TOP_BIT: f32 = 2_147_483_648.0;

/// A float as the nearest signed integer towards zero that there is.
pub fn float_to_signed(x: F32<'_>) -> I32<'_> {
    x.ge(TOP_BIT).select(x.bits().lift(i32::MAX), x.to_int())
}

/// The same for an unsigned one. NaN gives zero.
pub fn float_to_unsigned(x: F32<'_>) -> I32<'_> {
    x.ge(TOP_BIT).select(float_to_signed(x - TOP_BIT) ^ i32::MIN, x.max(0.0).to_int())
}

#[cfg(test)]
mod tests {
    use crate::Value;
    use crate::shader::{Builder, Stage};

    fn fold(function: fn(&mut Builder, Value) -> Value, x: f32) -> f64 {
        let mut builder = Builder::new(Stage::Vertex);
        let x = builder.float(x);
        let result = function(&mut builder, x);
        f32::from_bits(builder.known(result).unwrap()).into()
    }

    #[test]
    fn functions_are_as_accurate_as_documented() {
        for step in -2000..2000 {
            let (angle, power, positive) = (step as f32 * 4.987, step as f32 * 0.0613, 1.04f32.powi(step));
            assert!((fold(Builder::sin, angle) - f64::from(angle).sin()).abs() < 2e-7, "sin {angle}");
            assert!((fold(Builder::cos, angle) - f64::from(angle).cos()).abs() < 2e-7, "cos {angle}");
            assert!((fold(Builder::exp2, power) / f64::from(power).exp2() - 1.0).abs() < 2.4e-7, "exp2 {power}");
            let log = f64::from(positive).log2();
            assert!((fold(Builder::log2, positive) - log).abs() <= 2.4e-7 * log.abs(), "log2 {positive}");
        }
    }

    #[test]
    fn exact_cases_are_exact() {
        assert_eq!([fold(Builder::sin, 0.0), fold(Builder::cos, 0.0)], [0.0, 1.0]);
        assert_eq!([fold(Builder::exp2, 10.0), fold(Builder::exp2, -200.0)], [1024.0, 0.0]);
        assert_eq!([fold(Builder::log2, 0.125), fold(Builder::log2, 0.0)], [-3.0, f64::NEG_INFINITY]);
    }

    #[test]
    fn unsigned_division_covers_the_whole_range() {
        let numbers = [1, 3, 7, 1000, 0x7fff_ffff, 0x8000_0000, 0x8000_0001, 0xffff_fffe, u32::MAX];
        for (a, b) in numbers.into_iter().flat_map(|a| numbers.map(|b| (a, b))) {
            let mut builder = Builder::new(Stage::Vertex);
            let (x, y) = (builder.int(a as i32), builder.int(b as i32));
            let quotient = builder.unsigned_divide(x, y);
            assert_eq!(builder.known(quotient), Some(a / b));
        }
    }
}
