//! Memory runs out after a call was accepted, or for the driver's own small allocations.

use harness::*;

use crate::gallery::GALLERY;

/// Runs `exhaust` with little memory to spare. It must fail cleanly, and leave an older picture and the context whole.
#[track_caller]
fn survives(exhaust: impl FnOnce()) {
    let older = Target::new(4, 4, 0);
    fill(0.0);
    with_spare_memory(64, || {
        exhaust();
        // SAFETY: takes no pointers.
        unsafe { gl::UseProgram(0) };
        expect_error(gl::OUT_OF_MEMORY);
        older.bind();
        assert_eq!(older.pixels(), [[1.0; 4]; 16]);
        GALLERY[1].check();
    });
}

gl_test! {
    fn for_samples["SMALTI_MAX_SAMPLES" = "64", "SMALTI_THREADS" = "3"]() {
        survives(|| {
            let target = Target::with_format(768, 768, 64, gl::RGBA32F);
            program(PASS_THROUGH, "#version 400\nout vec4 color; void main() { color = vec4(gl_SampleID); }");
            fill(0.0);
            gl::Finish();
            target.delete();
        });
    }

    fn for_samples_that_a_shader_stores["SMALTI_MAX_SAMPLES" = "64"]() {
        survives(|| {
            let target = Target::with_format(1024, 1024, 64, gl::RGBA32F);
            let source = "#version 450
                layout(local_size_x = 1, local_size_y = 16) in;
                layout(rgba32f) uniform writeonly image2DMS image;
                void main() {
                    for (int s = 0; s < 16; s++) imageStore(image, 4 * ivec2(gl_GlobalInvocationID.xy), s, vec4(s + 1));
                }";
            gl::UseProgram(try_program(&[(gl::COMPUTE_SHADER, source)]).unwrap());
            gl::BindImageTexture(0, target.color, 0, gl::FALSE, 0, gl::WRITE_ONLY, gl::RGBA32F);
            gl::DispatchCompute(256, 16, 1);
            gl::Finish();
            target.delete();
        });
    }

    fn for_amplified_vertices["SMALTI_THREADS" = "3"]() {
        survives(|| {
            let geometry = "#version 450
                layout(triangles, invocations = 32) in;
                layout(points, max_vertices = 256) out;
                void main() { gl_Position = vec4(0, 0, 0, 1); for (int i = 0; i < 256; i++) EmitVertex(); }";
            let shaders = [
                (gl::VERTEX_SHADER, "#version 450\nvoid main() {}"),
                (gl::TESS_EVALUATION_SHADER, "#version 450\nlayout(quads) in; void main() {}"),
                (gl::GEOMETRY_SHADER, geometry),
            ];
            let _target = Target::new(4, 4, 0);
            gl::UseProgram(try_program(&shaders).unwrap());
            gl::PatchParameterfv(gl::PATCH_DEFAULT_OUTER_LEVEL, [64.0; 4].as_ptr());
            gl::PatchParameterfv(gl::PATCH_DEFAULT_INNER_LEVEL, [64.0; 2].as_ptr());
            gl::DrawArrays(gl::PATCHES, 0, 3);
            gl::Finish();
        });
    }

    fn for_the_tiles_of_a_vast_framebuffer() {
        survives(|| {
            let mut framebuffer = 0;
            gl::CreateFramebuffers(1, &mut framebuffer);
            gl::BindFramebuffer(gl::FRAMEBUFFER, framebuffer);
            let size = integer(gl::MAX_FRAMEBUFFER_WIDTH);
            gl::FramebufferParameteri(gl::FRAMEBUFFER, gl::FRAMEBUFFER_DEFAULT_WIDTH, size);
            gl::FramebufferParameteri(gl::FRAMEBUFFER, gl::FRAMEBUFFER_DEFAULT_HEIGHT, size);
            gl::Viewport(0, 0, size, size);
            // Without a query, nothing would need the draws.
            gl::BeginQuery(gl::SAMPLES_PASSED, 1);
            (0..4000).for_each(|_| fill(0.0));
            gl::EndQuery(gl::SAMPLES_PASSED);
            gl::Finish();
        });
    }

    fn for_small_objects() {
        let mut samplers = Vec::with_capacity(1 << 22);
        survives(|| {
            // Each buffer is smaller than the last that failed, until nothing is left.
            let (mut buffers, mut size) = ([0; 256], 32 << 20);
            gl::CreateBuffers(256, buffers.as_mut_ptr());
            for buffer in buffers {
                gl::NamedBufferData(buffer, size, std::ptr::null(), gl::STATIC_DRAW);
                size >>= u8::from(gl::GetError() == gl::OUT_OF_MEMORY);
            }
            let label = [b'x'; 200];
            while gl::GetError() == gl::NO_ERROR {
                samplers.push(0);
                gl::CreateSamplers(1, samplers.last_mut().unwrap());
                gl::ObjectLabel(gl::SAMPLER, samplers[samplers.len() - 1], 200, label.as_ptr().cast());
            }
            gl::NamedBufferData(buffers[255], 32 << 20, std::ptr::null(), gl::STATIC_DRAW);
            gl::DeleteSamplers(samplers.len() as i32, samplers.as_ptr());
            gl::DeleteBuffers(256, buffers.as_ptr());
        });
    }

    /// The program itself has taken everything, so the first draw compiles and renders from the reserve.
    fn a_full_process_still_draws["SMALTI_THREADS" = "3"]() {
        let mut hoard = Vec::with_capacity(1 << 20);
        let (target, mut pixel) = (Target::new(64, 64, 0), [0u8; 4]);
        with_spare_memory(0, || {
            for size in [1 << 20, 4096, 16] {
                hoard.extend(std::iter::repeat_with(|| libc::malloc(size)).take_while(|block| !block.is_null()));
            }
            fill(0.0);
            gl::ReadPixels(9, 9, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, pixel.as_mut_ptr().cast());
            hoard.drain(..).for_each(|block| libc::free(block));
        });
        assert_eq!(pixel, [255; 4]);
        target.delete();
    }
}
