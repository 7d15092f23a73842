//! The built-in functions are as precise as GLSL 4.60 §4.7.1 and GLSL ES 3.20 §4.7.1 require.

use std::f64::consts::PI;

use harness::*;

const COUNT: usize = 1 << 14;

/// What a shader makes of `formula` for each `x`.
fn evaluate(formula: &str, inputs: &[f32]) -> Vec<f32> {
    let source = format!(
        "#version 320 es
        layout(local_size_x = 64) in;
        layout(std430) buffer Values {{ float values[]; }};
        void main() {{ float x = values[gl_GlobalInvocationID.x]; values[gl_GlobalInvocationID.x] = {formula}; }}"
    );
    let (mut buffer, bytes) = (0, size_of_val(inputs) as isize);
    // SAFETY: the buffer holds the inputs, and is mapped whole.
    unsafe {
        gl::GenBuffers(1, &mut buffer);
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 0, buffer);
        gl::BufferData(gl::SHADER_STORAGE_BUFFER, bytes, inputs.as_ptr().cast(), gl::STREAM_READ);
        gl::UseProgram(try_program(&[(gl::COMPUTE_SHADER, &source)]).unwrap());
        gl::DispatchCompute(inputs.len() as u32 / 64, 1, 1);
        gl::MemoryBarrier(gl::BUFFER_UPDATE_BARRIER_BIT);
        let results = gl::MapBufferRange(gl::SHADER_STORAGE_BUFFER, 0, bytes, gl::MAP_READ_BIT);
        std::slice::from_raw_parts(results.cast(), inputs.len()).to_vec()
    }
}

/// The distance between the floats around `value`.
fn ulp(value: f64) -> f64 {
    value.abs().max(f32::MIN_POSITIVE.into()).log2().floor().exp2() * f64::from(f32::EPSILON)
}

fn evenly(low: f64, high: f64) -> Vec<f32> {
    (0..COUNT).map(|step| (low + (high - low) * step as f64 / (COUNT - 1) as f64) as f32).collect()
}

/// From 2 to the `-reach` up to 2 to the `reach`.
fn magnitudes(reach: f64) -> Vec<f32> {
    evenly(-reach, reach).into_iter().map(f32::exp2).collect()
}

/// `allowed` gives the largest error, from the argument and the exact result.
#[track_caller]
fn check(formula: &str, inputs: Vec<f32>, exact: fn(f64) -> f64, allowed: fn(f64, f64) -> f64) {
    for (x, found) in inputs.iter().map(|&x| f64::from(x)).zip(evaluate(formula, &inputs)) {
        let error = (f64::from(found) - exact(x)).abs();
        assert!(error <= allowed(x, exact(x)), "{formula} of {x:e} is {} ulp off", error / ulp(exact(x)));
    }
}

gl_test! {
    fn exponentials_and_logarithms() {
        let _context = Context::es(3, 2);
        let exponential = |x: f64, result| (3.0 + 2.0 * x.abs()) * ulp(result);
        let logarithm = |x: f64, result| if (0.5..=2.0).contains(&x) { 0.5f64.powi(21) } else { 3.0 * ulp(result) };
        for reach in [1e-3, 1.0, 87.0] {
            check("exp(x)", evenly(-reach, reach), f64::exp, exponential);
            check("exp2(x)", evenly(-1.44 * reach, 1.44 * reach), f64::exp2, exponential);
            check("log(x)", magnitudes(1.44 * reach), f64::ln, logarithm);
            check("log2(x)", magnitudes(1.44 * reach), f64::log2, logarithm);
        }
    }

    fn quotients_and_roots() {
        let _context = Context::es(3, 2);
        check("1.0 / x", magnitudes(125.0), f64::recip, |_, result| 2.5 * ulp(result));
        check("x / 7.0", magnitudes(120.0), |x| x / 7.0, |_, result| 2.5 * ulp(result));
        check("inversesqrt(x)", magnitudes(125.0), |x| x.sqrt().recip(), |_, result| 2.0 * ulp(result));
        check("sqrt(x)", magnitudes(125.0), f64::sqrt, |_, result| 4.5 * ulp(result));
    }

    fn angles() {
        let _context = Context::es(3, 2);
        let (absolute, relative) = (|_, _| 0.5f64.powi(11), |_, result| 4096.0 * ulp(result));
        check("sin(x)", evenly(-PI, PI), f64::sin, absolute);
        check("cos(x)", evenly(-PI, PI), f64::cos, absolute);
        check("atan(x)", magnitudes(100.0), f64::atan, relative);
        check("atan(-3.0, x)", evenly(-50.0, 50.0), |x| (-3f64).atan2(x), relative);
        check("asin(x)", evenly(-1.0, 1.0), f64::asin, relative);
        check("acos(x)", evenly(-1.0, 1.0), f64::acos, relative);
    }
}
