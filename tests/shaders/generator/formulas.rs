//! The operators and built-in functions, by the type that they give. `;` separates them.
//!
//! `@` is the name of the result's type. `$` and a letter is an operand, which `$&` makes a variable to write to:
//!
//! | Letter | Type |
//! |---|---|
//! | `T`, `t`, `V` | The result's; its scalar; a vector of those |
//! | `F`, `I`, `U`, `B` | As many floats, ints, uints or bools as the result has rows |
//! | `R`, `N`, `O` | As many of any real type, any number, or any scalar |
//! | `i`, `u`, `d`, `2` to `4` | `int`, `uint`, `double`, and `vec2` to `vec4` |
//! | `Q`, `X` | A square matrix; the transpose of the result |
//! | `L`, `M` | Matrices that give the result from the left and from the right of `V`, or of each other |
//! | `C`, `W` | A column and a row of the result |
//! | `A` | Any type at all |
//!
//! The front end gives `pow`, `min` and `max` another form when it knows an operand to be constant, which depends on
//! the optimizer. So that operand is a literal, or goes through `hide`.

use smalti_glsl::{Base, Numeric};

const NUMBERS: &str = "$T + $T; $T - $T; $T * $T; $T / $T; $T + $T; $T - $t; $t * $T; $T / $t; - $T; @($O); @($t); \
    $&T++; --$&T; $&T *= $t; $T * $T + $T; $T - $T * $t; abs($T); mix($T, $T, $B)";

const REALS: &str = "floor($T); ceil($T); trunc($T); round($T); fract($T); sqrt($T); inversesqrt($T); sign($T); \
    mod($T, $T); mod($T, $t); modf($T, $&T); min(hide($T), $T); max(hide($T), $t); max(hide($T), 0.0); \
    clamp(hide($T), 0.0, 1.0); clamp(hide($T), $T, $T); mix($T, $T, $T); mix($T, $T, $t); step($T, $T); \
    smoothstep($T, $T, $T); fma($T, $T, $T); normalize($T); faceforward($T, $T, $T); reflect($T, $T); \
    refract($T, $T, $t); ldexp(tamed($T), $I); frexp(tamed($T), $&I); $T * 0.0; $T + 0.0; $T * 1.0; $T / 4.0";

const FLOATS: &str = "sin(tamed($T)); cos(tamed($T)); tan(tamed($T)); asin(tamed($T)); acos(tamed($T)); \
    atan(tamed($T)); atan(tamed($T), tamed($T)); sinh(tamed($T)); cosh(tamed($T)); tanh(tamed($T)); \
    asinh(tamed($T)); acosh(tamed($T)); atanh(tamed($T)); exp(tamed($T)); log(tamed($T)); exp2(tamed($T)); \
    log2(tamed($T)); pow(tamed($T), hide(tamed($T))); pow($T, @(3.0)); radians($T); intBitsToFloat($I); \
    uintBitsToFloat($U); @(vec4(unpackHalf2x16($u), unpackSnorm2x16($u))); @(unpackUnorm4x8($u)); \
    @(unpackSnorm4x8($u))";

const REAL_SCALARS: &str = "dot($V, $V); length($V); distance($V, $V); determinant($Q); $V[(sum, $i)]";
const REAL_VECTORS: &str = "$L * $V; $V * $M";
const MATRICES: &str = "$T + $T; $T - $t; $T * $t; $T / $T; - $T; $L * $M; transpose($X); outerProduct($C, $W); \
    matrixCompMult($T, $T); @($t); @($Q)";

const INTEGERS: &str = "$T % $T; $T % $t; $T / @(4); $T / @(7); $T * @(8); $T & $T; $T | $T; $T ^ $t; ~ $T; $T << $I; \
    $T >> $U; $T >> $i; $T >> 3; min($T, $T); max($T, $t); clamp($T, $T, $T); bitfieldExtract($T, $i, $i); \
    bitfieldInsert($T, $T, $i, $i); bitfieldReverse($T); @(bitCount($T)); @(findLSB($T)); @(findMSB($T)); \
    @(floatBitsToInt(tamed($F))); @(tamed($R)); @(uaddCarry($U, $U, $&U)); @(usubBorrow($U, $U, $&U)); \
    umulExtended($U, $U, $&U, $&U), $T; imulExtended($I, $I, $&I, $&I), $T; @(sign($I)); \
    @(packHalf2x16(tamed($2))); @(packSnorm2x16($2)); @(packUnorm4x8($4)); @(unpackDouble2x32(tamed($d)).y)";

const BOOLS: &str = "@($N); isnan($R); isinf($R); mix($T, $T, $T)";
const BOOL_SCALARS: &str = "$N < $N; $N <= $N; $N > $N; $N >= $N; $N < $N; $N > $N; $N == $N; $N != $N; $A == $A; \
    $A != $A; $T && $T; $T || $T; $T ^^ $T; ! $T; any($V); all($V)";
const BOOL_VECTORS: &str = "lessThan($N, $N); greaterThanEqual($N, $N); equal($O, $O); notEqual($O, $O); not($T)";

pub fn giving(ty: Numeric) -> Vec<&'static str> {
    let groups: &[&str] = match (ty.base, ty.is_scalar()) {
        _ if ty.is_matrix() => &[MATRICES, if ty.columns == ty.rows { "inverse($T)" } else { "$&T++" }],
        (Base::Bool, true) => &[BOOLS, BOOL_SCALARS],
        (Base::Bool, false) => &[BOOLS, BOOL_VECTORS],
        (Base::Int | Base::Uint | Base::Int64 | Base::Uint64, _) => &[NUMBERS, INTEGERS],
        (Base::Float, true) => &[NUMBERS, NUMBERS, REALS, FLOATS, REAL_SCALARS],
        (Base::Float, false) => &[NUMBERS, NUMBERS, REALS, FLOATS, REAL_VECTORS],
        (Base::Double, true) => &[NUMBERS, REALS, REAL_SCALARS],
        (Base::Double, false) => &[NUMBERS, REALS, REAL_VECTORS],
    };
    let mut formulas: Vec<_> = groups.iter().flat_map(|group| group.split("; ")).collect();
    formulas.extend((ty.base.is_real() && (ty.columns, ty.rows) == (1, 3)).then_some("cross($T, $T)"));
    formulas.retain(|formula| !(ty.base == Base::Uint && formula.starts_with("abs")));
    formulas
}

/// For each real type: `tamed`, which gives one NaN for all, and `hide`, whose result is never a known constant.
pub fn helpers() -> String {
    let both = |ty| {
        format!(
            "{ty} tamed({ty} x) {{ return tame({ty}, x); }}\n{ty} hide({ty} x) {{ return always ? x : {ty}(floats[0].x); }}\n"
        )
    };
    ["float", "vec2", "vec3", "vec4", "double", "dvec2", "dvec3", "dvec4"].map(both).concat()
}
