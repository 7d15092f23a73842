//! `GL_ARB_gpu_shader_int64` and `GL_ARB_shader_ballot`.

use harness::*;

use super::refusal;

/// Runs `body` once for each of `data`, which is `v` there, and returns what it leaves.
fn computed<const N: usize>(mut data: Vec<[u64; N]>, body: &str) -> Vec<[u64; N]> {
    let source = format!(
        "#version 450\n#extension GL_ARB_gpu_shader_int64 : require\n#extension GL_ARB_shader_ballot : require
        layout(local_size_x = 16) in; layout(std430) buffer B {{ uint64_t data[][{N}]; }};
        void main() {{ uint id = gl_GlobalInvocationID.x; uint64_t v[{N}] = data[id]; {body} data[id] = v; }}"
    );
    let bytes = size_of_val(&data[..]) as isize;
    // SAFETY: the data comes with its size.
    unsafe {
        gl::UseProgram(try_program(&[(gl::COMPUTE_SHADER, &source)]).unwrap());
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 0, 1);
        gl::BufferData(gl::SHADER_STORAGE_BUFFER, bytes, data.as_ptr().cast(), gl::DYNAMIC_COPY);
        gl::DispatchCompute(data.len().div_ceil(16) as u32, 1, 1);
        gl::GetBufferSubData(gl::SHADER_STORAGE_BUFFER, 0, bytes, data.as_mut_ptr().cast());
    }
    data
}

gl_test! {
    fn operators_agree_with_the_hosts() {
        let edges = (0..64).step_by(3).flat_map(|bit| [1u64 << bit, (1 << bit) + 1, u64::MAX >> bit, 0x9e37_79b9_7f4a_7c15 >> bit]);
        let numbers: Vec<u64> = edges.flat_map(|number| [number, number.wrapping_neg()]).collect();
        let pairs: Vec<[u64; 2]> = numbers.iter().flat_map(|&x| numbers.iter().map(move |&y| [x, y])).collect();
        type Case = (&'static str, fn(u64, u64, i64, i64) -> u64);
        let cases: [Case; 12] = [
            ("x * y + x - y", |x, y, _, _| x.wrapping_mul(y).wrapping_add(x).wrapping_sub(y)),
            ("x / y", |x, y, _, _| x / y),
            ("x % y", |x, y, _, _| x % y),
            ("a / b", |_, _, a, b| a.wrapping_div(b) as u64),
            ("(x << y) ^ ~(x >> int(y))", |x, y, _, _| (x << (y % 64)) ^ !(x >> (y % 64))),
            ("-(a >> y)", |_, y, a, _| (a >> (y % 64)).wrapping_neg() as u64),
            ("min(x, y) + max(a, b) + abs(a) + sign(b)", |x, y, a, b| {
                [a.max(b), a.wrapping_abs(), b.signum()].into_iter().fold(x.min(y), u64::wrapping_add_signed)
            }),
            ("int(x <= y) + 2 * int(a > b) + 4 * int(x == y)", |x, y, a, b| u64::from(x <= y) + 2 * u64::from(a > b) + 4 * u64::from(x == y)),
            ("doubleBitsToUint64(x) ^ doubleBitsToInt64(b)", |x, _, _, b| (x as f64).to_bits() ^ (b as f64).to_bits()),
            ("int64_t(double(a) * 1.5)", |_, _, a, _| (a as f64 * 1.5) as i64 as u64),
            ("int64_t(int(x)) + uint64_t(uint(y))", |x, y, _, _| u64::from(y as u32).wrapping_add_signed((x as i32).into())),
            ("0xFFFFFFFFFFFFFFFFul / 10ul + -7l / 2", |_, _, _, _| u64::MAX / 10 - 3),
        ];
        for (expression, expected) in cases {
            let body = format!("uint64_t x = v[0], y = v[1]; int64_t a = int64_t(x), b = int64_t(y); v[0] = {expression};");
            for (&[x, y], [found, _]) in pairs.iter().zip(computed(pairs.clone(), &body)) {
                assert_eq!(found, expected(x, y, x as i64, y as i64), "{expression} of {x:#x} and {y:#x}");
            }
        }
    }

    fn a_uniform_keeps_all_its_bits() {
        const HEAD: &str = "#version 400\n#extension GL_ARB_gpu_shader_int64 : require\n";
        let name = program(PASS_THROUGH, &format!("{HEAD}uniform u64vec2 u; out vec4 c; void main() {{ c = vec4(u, 0, 0); }}"));
        let (mut bits, mut floats) = ([0; 2], [0.0; 2]);
        gl::Uniform2ui64ARB(uniform("u"), u64::MAX, 1 << 40);
        gl::GetUniformui64vARB(name, uniform("u"), bits.as_mut_ptr());
        gl::GetUniformfv(name, uniform("u"), floats.as_mut_ptr());
        assert_eq!((bits, floats), ([u64::MAX, 1 << 40], [2f32.powi(64), 2f32.powi(40)]));
        assert_eq!(super::drawn()[..2], floats);
        gl::Uniform2i64ARB(uniform("u"), 0, 0);
        expect_error(gl::INVALID_OPERATION);
        assert!(refusal(&format!("{HEAD}uint64_t x = 0x10000000000000000ul;")).contains("64 bits"));
        assert!(refusal(&format!("{HEAD}float x = 1l;")).contains("int64_t"));
    }

    fn a_ballot_counts_only_active_invocations() {
        let body = "if (id % 4u != 0u) { v[0] = ballotARB(id % 2u == 1u); v[1] = readFirstInvocationARB(id);
            v[2] = uint64_t(readInvocationARB(-float(id), 14u) * -2.0); }
            v[3] = gl_SubGroupGtMaskARB | uint64_t(gl_SubGroupSizeARB * 100u + gl_SubGroupInvocationARB) << 32;";
        for (found, id) in computed(vec![[0; 4]; 32], body).into_iter().zip(0u64..) {
            let (first, lane) = (id & 16, id % 16);
            let shared = if id % 4 == 0 { [0; 3] } else { [0xaaaa, first + 1, 2 * (first + 14)] };
            assert_eq!((&found[..3], found[3]), (&shared[..], (1600 + lane) << 32 | (0xfffe << lane) & 0xffff), "{id}");
        }
    }
}
