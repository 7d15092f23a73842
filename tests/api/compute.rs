//! Compute shaders, and the memory that shaders write: storage buffers, atomic counters and images.

use harness::{PASS_THROUGH, Target, expect_error, fill, gl, gl_test, program, try_program};

const HEADER: &str = "#version 330
#extension GL_ARB_compute_shader : enable
#extension GL_ARB_gpu_shader_fp64 : enable
#extension GL_ARB_shader_atomic_counters : enable
#extension GL_ARB_shader_group_vote : enable
#extension GL_ARB_shader_image_load_store : enable
#extension GL_ARB_shader_storage_buffer_object : enable
#extension GL_EXT_shader_samples_identical : enable
layout(std430) buffer Results { uint results[]; };
";

/// The first `N` words of a buffer of zeros at binding 0 of `target`, after `work`.
fn written_by<const N: usize>(target: u32, work: impl FnOnce()) -> [u32; N] {
    let (mut buffer, mut words) = (0, [0; N]);
    // SAFETY: the pointers are to one name, and to as many bytes as are given.
    unsafe {
        gl::GenBuffers(1, &mut buffer);
        gl::BindBufferBase(target, 0, buffer);
        gl::BufferData(target, 4 * N as isize, words.as_ptr().cast(), gl::DYNAMIC_READ);
        work();
        gl::MemoryBarrier(gl::ALL_BARRIER_BITS);
        gl::GetBufferSubData(target, 0, 4 * N as isize, words.as_mut_ptr().cast());
    }
    words
}

/// Runs `groups` work groups of `size` invocations, and returns the `results`.
fn compute<const N: usize>(groups: u32, size: u32, declarations: &str, body: &str) -> [u32; N] {
    let source = format!(
        "{HEADER}layout(local_size_x = {size}) in; {declarations}
        void main() {{ uint at = gl_GlobalInvocationID.x, own = gl_LocalInvocationIndex; {body} }}"
    );
    let program = try_program(&[(gl::COMPUTE_SHADER, &source)]).unwrap();
    // SAFETY: takes no pointers.
    written_by(gl::SHADER_STORAGE_BUFFER, || unsafe {
        gl::UseProgram(program);
        gl::DispatchCompute(groups, 1, 1);
    })
}

/// Makes a texture of `target`, which `allocate` gives storage, the `R32UI` image of unit 0.
fn bind_image(target: u32, allocate: impl FnOnce()) {
    let mut texture = 0;
    // SAFETY: there is room for one name.
    unsafe {
        gl::GenTextures(1, &mut texture);
        gl::BindTexture(target, texture);
        allocate();
        gl::BindImageTexture(0, texture, 0, gl::FALSE, 0, gl::READ_WRITE, gl::R32UI);
    }
}

gl_test! {
    fn every_invocation_runs_once() {
        for (groups, size) in [(1, 1), (7, 3), (5, 17), (1000, 64)] {
            let count = groups * size;
            let found = compute(groups, size, "", "atomicAdd(results[0], 1u); atomicAdd(results[1], at);");
            assert_eq!(found, [count, count * (count - 1) / 2], "{groups} groups of {size}");
        }
    }

    fn barriers_order_shared_memory() {
        let body = "sums[own] = at;
            for (uint step = 64u; step > 0u; step /= 2u) {
                barrier();
                if (own < step) sums[own] += sums[own + step];
            }
            if (own == 0u) results[gl_WorkGroupID.x] = sums[0];";
        let expected = [0, 1, 2].map(|group| (128 * group..128 * (group + 1)).sum::<u32>());
        assert_eq!(compute(3, 128, "shared uint sums[128];", body), expected);
    }

    fn accesses_beyond_a_buffer_read_zero_and_write_nothing() {
        let body = "results[at + 1000000u] = 5u; results[at] = uint(results.length()) + results[at + 1000000u];";
        assert_eq!(compute(1, 8, "", body), [3; 3]);
    }

    fn a_vote_stays_within_its_work_group() {
        assert_eq!(compute(2, 2, "", "results[at] = uint(anyInvocationARB(at == 3u));"), [0, 0, 1, 1]);
    }

    fn doubles_keep_their_precision() {
        let body = "results[at] = unpackDouble2x32(sqrt(double(at + 2u)) / 3.0lf).x;";
        assert_eq!(compute(1, 2, "", body), [2f64, 3.0].map(|square| (square.sqrt() / 3.0).to_bits() as u32));
    }

    fn a_dispatch_needs_a_compute_shader() {
        gl::DispatchCompute(1, 1, 1);
        expect_error(gl::INVALID_OPERATION);
    }

    fn helper_invocations_count_nothing() {
        let _target = Target::new(5, 3, 0);
        let main = "layout(binding = 0) uniform atomic_uint count; void main() { atomicCounterIncrement(count); }";
        program(PASS_THROUGH, &format!("{HEADER}{main}"));
        assert_eq!(written_by(gl::ATOMIC_COUNTER_BUFFER, || fill(0.0)), [15]);
    }

    fn an_image_needs_no_mipmaps() {
        let (format, texels) = (gl::RED_INTEGER, [10u32, 20]);
        bind_image(gl::TEXTURE_1D, || {
            gl::TexImage1D(gl::TEXTURE_1D, 0, gl::R32UI as i32, 2, 0, format, gl::UNSIGNED_INT, texels.as_ptr().cast());
        });
        let body = "imageAtomicAdd(image, int(at), 1u); results[at] = imageLoad(image, int(at)).x;";
        assert_eq!(compute(1, 3, "layout(r32ui) uniform uimage1D image;", body), [11, 21, 0]);
    }

    fn samples_of_an_image_change_one_by_one() {
        let image = "layout(r32ui) uniform uimage2DMS image; uniform usampler2DMS sampler;";
        for samples in [4, 8] {
            let target = gl::TEXTURE_2D_MULTISAMPLE;
            bind_image(target, || gl::TexImage2DMultisample(target, samples, gl::R32UI, 2, 1, gl::TRUE));
            compute::<1>(1, samples as u32, image, "imageStore(image, ivec2(0), int(at), uvec4(at));
                imageAtomicAdd(image, ivec2(0), int(at), 10u); imageStore(image, ivec2(1, 0), int(at), uvec4(7));");
            assert_eq!(compute(1, 4, image, "results[at] = imageLoad(image, ivec2(0), int(at)).x;"), [10, 11, 12, 13]);
            let body = "results[at] = uint(textureSamplesIdenticalEXT(sampler, ivec2(at, 0)));";
            assert_eq!(compute(1, 2, image, body), [0, 1]);
        }
    }
}
