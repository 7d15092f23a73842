//! Where GLSL leaves a choice. An argument outside a function's domain, or a value outside a type's range, gives the
//! nearest right value or NaN.

use std::f32::consts::{FRAC_PI_2, PI};

use harness::*;

use crate::draws::new_buffer;
use crate::programs::load_binary;

const NAN: f32 = f32::NAN;

/// The bits of `expression`, which has `x` for `value`. They are the same whether the compiler knows `x` or not.
#[track_caller]
fn bits_of(expression: &str, value: f32) -> u32 {
    let body = format!("uint bits = {expression}; color = vec4(bits >> 16, bits & 0xffffu, 0, 0);");
    let [folded, computed] = ["const", "uniform"].map(|storage| {
        let declarations = format!("{storage} float x = uintBitsToFloat({}u), three = 3.0;", value.to_bits());
        let [high, low, ..] = shaded(&declarations, &body);
        (high as u32) << 16 | low as u32
    });
    let are_nans =
        expression.starts_with("floatBits") && [folded, computed].iter().all(|&bits| f32::from_bits(bits).is_nan());
    assert!(folded == computed || are_nans, "{expression} of {value} is {folded:#x} or {computed:#x}");
    computed
}

/// The stride of the floats in the only storage block of `program`.
fn stride_in(program: u32) -> i32 {
    let mut stride = 0;
    // SAFETY: there is one property, and room for one value.
    unsafe { gl::GetProgramResourceiv(program, gl::BUFFER_VARIABLE, 0, 1, &gl::ARRAY_STRIDE, 1, &mut 0, &mut stride) };
    stride
}

fn binary_of(program: u32) -> Vec<u8> {
    let (mut binary, mut length) = (vec![0u8; 4096], 0);
    // SAFETY: the room is that of the buffer.
    unsafe { gl::GetProgramBinary(program, 4096, &mut length, &mut 0, binary.as_mut_ptr().cast()) };
    binary.truncate(length as usize);
    binary
}

gl_test! {
    fn functions_give_the_nearest_value_or_nan() {
        let (above_one, below_one) = (1.0f32.next_up(), 1.0f32.next_down());
        let cases = [
            ("asin(x)", above_one, FRAC_PI_2), ("asin(x)", -above_one, -FRAC_PI_2), ("asin(x)", 1.5, FRAC_PI_2),
            ("acos(x)", above_one, 0.0), ("acos(x)", -above_one, PI),
            ("acosh(x)", below_one, 0.0), ("acosh(x)", 1e30, 69.770_7), ("asinh(x)", -1e30, -69.770_7),
            ("atanh(x)", above_one, NAN), ("atanh(x)", -above_one, NAN), ("tanh(x)", 1e30, 1.0),
            ("sqrt(x)", -1e-7, NAN), ("inversesqrt(x)", -1e-7, NAN), ("log(x)", -1e-7, NAN), ("log2(x)", -1e-7, NAN),
            ("pow(x, 0.1)", -1e-7, 0.0), ("pow(x, three / 2.0)", -0.25, 0.0),
            ("pow(x, three)", -2.0, -8.0), ("pow(x, three - 5.0)", -2.0, 0.25), ("pow(x, three - 3.0)", 0.0, 1.0),
            ("exp(x)", 89.0, f32::INFINITY), ("exp2(x)", -1e30, 0.0),
            ("sin(x)", f32::INFINITY, NAN), ("cos(x)", f32::INFINITY, NAN),
            ("normalize(vec2(x)).x", 0.0, NAN), ("smoothstep(three, three, x)", 4.0, 1.0),
            ("ldexp(x, int(three) << 28)", 1.0, f32::INFINITY), ("unpackHalf2x16(packHalf2x16(vec2(x))).x", 1e5, f32::INFINITY),
            ("float(double(x) * 1e300lf)", -1.0, f32::NEG_INFINITY),
        ];
        let of_nan = ["sin(x)", "cos(x)", "tan(x)", "asin(x)", "acos(x)", "atan(x)", "atan(x, three)", "atan(three, x)", "sinh(x)",
            "cosh(x)", "tanh(x)", "asinh(x)", "acosh(x)", "atanh(x)", "exp(x)", "exp2(x)", "log(x)", "pow(x, 0.5)", "pow(three, x)"];
        for (call, value, expected) in cases.into_iter().chain(of_nan.map(|call| (call, NAN, NAN))) {
            let found = f32::from_bits(bits_of(&format!("floatBitsToUint({call})"), value));
            let is_right = found == expected || (found - expected).abs() < 1e-4 || found.is_nan() && expected.is_nan();
            assert!(is_right, "{call} of {value} is {found}, not {expected}");
        }
        let split = shaded("uniform float x = 1.0 / 0.0;", "int e; color.x = frexp(x, e); color.y = e;");
        assert_eq!(split[..2], [f32::INFINITY, 0.0]);
    }

    fn conversions_stop_at_the_ends_of_their_range() {
        let (least, most) = (i32::MIN as u32, i32::MAX as u32);
        for real in ["x", "double(x)"] {
            let signed = [(2_147_483_648.0, most), (f32::INFINITY, most), (-3e9, least), (2_147_483_520.0, most - 127), (-1.5, u32::MAX)];
            for (value, expected) in signed {
                assert_eq!(bits_of(&format!("uint(int({real}))"), value), expected, "int({real}) of {value}");
            }
            for (value, expected) in [(-1.0, 0), (-3e9, 0), (3e9, 3_000_000_000), (4_294_967_296.0, u32::MAX), (1e30, u32::MAX)] {
                assert_eq!(bits_of(&format!("uint({real})"), value), expected, "uint({real}) of {value}");
            }
        }
        assert_eq!(bits_of("bitfieldExtract(0xA0000000u, int(x), 8)", 28.0), 0xA);
        assert_eq!(bits_of("packUnorm2x16(vec2(x, -x))", 1.001), 0xffff);
    }

    fn a_storage_block_without_a_layout_is_packed() {
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 0, new_buffer(gl::SHADER_STORAGE_BUFFER, &[1.0f32, 2.0, 3.0, 4.0, 5.0]));
        for (layout, second, stride) in [("", 2.0, 4), ("layout(shared)", 2.0, 4), ("layout(packed)", 2.0, 4), ("layout(std140)", 5.0, 16)] {
            assert_eq!(shaded(&format!("{layout} buffer B {{ float a[]; }};"), "color = vec4(a[1]);"), [second; 4]);
            assert_eq!(stride_in(integer(gl::CURRENT_PROGRAM) as u32), stride, "{layout}");
        }
    }

    fn an_older_binary_keeps_its_layouts_and_constants() {
        let target = Target::with_format(1, 1, 0, gl::RGBA32F);
        let source = "#version 450\nbuffer B { float a[]; }; out vec4 color; void main() { color = vec4(a[1], gl_MaxTextureImageUnits, 0, 0); }";
        let mut binary = binary_of(program(PASS_THROUGH, source));
        // The version follows the magic text, and the checksum does not cover it.
        for (version, stride, units) in [(3, 4, 32.0), (2, 16, 16.0)] {
            binary[16] = version;
            let saved_again = load_binary(&binary_of(load_binary(&binary)));
            gl::UseProgram(saved_again);
            fill(0.0);
            assert_eq!((stride_in(saved_again), target.pixel(0, 0)[1]), (stride, units));
        }
    }
}
