//! Constant expressions, which run the same lowering as shaders do.

use super::*;

/// The words of a uniform that `expression` initializes.
pub fn evaluate_after(prelude: &str, ty: &str, expression: &str) -> Vec<u32> {
    let source = format!("#version 330\n{prelude}\nuniform {ty} result = {expression};\nvoid main() {{ result; }}");
    link(&[(Stage::Vertex, &source)]).unwrap_or_else(|error| panic!("{expression}: {error}")).initial_words
}

fn floats(ty: &str, expression: &str) -> Vec<f32> {
    evaluate_after("", ty, expression).into_iter().map(f32::from_bits).collect()
}

#[test]
fn integer_operators() {
    let cases = [
        ("int", "-7 / 2", -3i32 as u32),
        ("int", "7 % 4 + (-8 >> 1)", -1i32 as u32),
        ("uint", "0xFFFFFFFFu / 7u", u32::MAX / 7),
        ("uint", "0x80000000u >> 31", 1),
        ("uint", "uint(3e9)", 3_000_000_000),
        ("bool", "0xFFFFFFFFu > 1u && -1 < 1", 1),
        ("int", "ivec3(1, 2, 3).zyx[0] + int[](4, 5)[1] + int[3](1, 2, 3).length()", 11),
    ];
    for (ty, expression, expected) in cases {
        assert_eq!(evaluate_after("", ty, expression), [expected], "{expression}");
    }
}

#[test]
fn matrices_are_column_major() {
    assert_eq!(floats("vec3", "mat2x3(1, 2, 3, 4, 5, 6) * vec2(1, 10)"), [41.0, 52.0, 63.0]);
    assert_eq!(floats("vec2", "vec3(1, 10, 100) * mat2x3(1, 2, 3, 4, 5, 6)"), [321.0, 654.0]);
    assert_eq!(floats("mat3x2", "transpose(mat2x3(1, 2, 3, 4, 5, 6))"), [1.0, 4.0, 2.0, 5.0, 3.0, 6.0]);
    assert_eq!(floats("mat3", "mat3(mat2(1, 2, 3, 4))"), [1.0, 2.0, 0.0, 3.0, 4.0, 0.0, 0.0, 0.0, 1.0]);
    assert_eq!(floats("mat2", "inverse(mat2(1, 2, 3, 4))"), [-2.0, 1.0, 1.5, -0.5]);
}

#[test]
fn composed_functions_are_within_a_few_millionths() {
    type Reference = fn(f64) -> f64;
    let functions: [(&str, Reference); 9] = [
        ("asin(X)", f64::asin),
        ("acos(X)", f64::acos),
        ("atan(X * 9.0)", |x| (x * 9.0).atan()),
        ("atan(X, -0.5)", |x| x.atan2(-0.5)),
        ("tan(X)", f64::tan),
        ("tanh(X * 99.0)", |x| (x * 99.0).tanh()),
        ("asinh(X * 9.0)", |x| (x * 9.0).asinh()),
        ("exp(X)", f64::exp),
        ("log(X + 2.0)", |x| (x + 2.0).ln()),
    ];
    for (expression, reference) in functions {
        for x in (-16..=16).map(|step| f64::from(step) / 16.0) {
            let value = floats("float", &expression.replace('X', &format!("({x:?})")))[0];
            assert!((f64::from(value) - reference(x)).abs() < 4e-6, "{expression} at {x} is {value}");
        }
    }
}
