//! Multisample renderbuffers and textures, their sample positions, and resolves.

use super::*;

/// Gives sample `s` of every pixel the red `scale × s / (samples - 1)`.
fn draw_ramp(scale: f32) {
    use_fragment(&format!("color = vec4({scale:?} * float(gl_SampleID) / float(gl_NumSamples - 1), 1, 0, 1);"));
    fill(0.0);
}

/// Blits framebuffer `source` to `target`, and binds that.
unsafe fn blit_to(source: u32, target: &Target) {
    // SAFETY: takes no pointers.
    unsafe {
        gl::BindFramebuffer(gl::READ_FRAMEBUFFER, source);
        gl::BindFramebuffer(gl::DRAW_FRAMEBUFFER, target.framebuffer);
        gl::BlitFramebuffer(0, 0, SIDE, SIDE, 0, 0, SIDE, SIDE, gl::COLOR_BUFFER_BIT, gl::NEAREST);
    }
    target.bind();
}

sample_test! {
    fn samples_lie_at_distinct_places_and_four_at_the_standard_ones() {
        at_each_count(|target, _| {
            let places = target.positions();
            for (index, place) in places.iter().enumerate() {
                assert!(place.iter().all(|axis| (0.0..1.0).contains(axis)) && !places[..index].contains(place));
            }
            if target.samples == 4 {
                assert_eq!(places, [[0.375, 0.125], [0.875, 0.375], [0.125, 0.625], [0.625, 0.875]]);
            }
            gl::GetMultisamplefv(gl::SAMPLE_POSITION, target.samples as u32, [0.0; 2].as_mut_ptr());
            expect_error(gl::INVALID_VALUE);
        });
    }

    fn textures_keep_each_sample_and_resolve_to_the_average() {
        for (format, scale) in [(gl::RGBA8, 1.0), (gl::RGBA16F, 4.0), (gl::RGBA32F, 1000.0)] {
            at_each_count(|target, _| {
                let resolved = Target::with_format(SIDE, SIDE, 0, format);
                let source = Target::with_format(SIDE, SIDE, target.samples, format);
                draw_ramp(scale);
                for (sample, color) in source.colors()[5].iter().enumerate() {
                    assert_near([color[0] / scale], [sample as f32 / (target.samples - 1) as f32]);
                }
                blit_to(source.framebuffer, &resolved);
                resolved.pixels().into_iter().for_each(|[red, green, ..]| assert_near([red / scale, green], [0.5, 1.0]));
            });
        }
    }

    fn renderbuffers_keep_each_sample_and_resolve_edges() {
        for format in [gl::RGBA8, gl::RGBA32F] {
            at_each_count(|target, _| {
                let (copy, resolved) = (Target::with_format(SIDE, SIDE, target.samples, format), Target::with_format(SIDE, SIDE, 0, format));
                let (mut framebuffer, mut renderbuffer) = (0, 0);
                gl::GenFramebuffers(1, &mut framebuffer);
                gl::GenRenderbuffers(1, &mut renderbuffer);
                gl::BindFramebuffer(gl::FRAMEBUFFER, framebuffer);
                gl::BindRenderbuffer(gl::RENDERBUFFER, renderbuffer);
                gl::RenderbufferStorageMultisample(gl::RENDERBUFFER, target.samples, format, SIDE, SIDE);
                gl::FramebufferRenderbuffer(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, gl::RENDERBUFFER, renderbuffer);
                let covered = draw_slanted_edge(target);
                blit_to(framebuffer, &copy);
                assert_eq!(copy.masks(), covered);
                blit_to(framebuffer, &resolved);
                for (pixel, mask) in resolved.pixels().into_iter().zip(covered) {
                    assert_near(pixel, [mask.count_ones() as f32 / target.samples as f32; 4]);
                }
            });
        }
    }
}
