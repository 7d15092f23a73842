//! `GL_NV_alpha_to_coverage_dither_control` and `GL_NV_fragment_coverage_to_color`.

use super::*;

/// By pixel: the first sample of an integer target.
fn first_samples(target: &Target) -> Vec<u32> {
    let resolved = Target::with_format(target.width, target.height, 0, target.format);
    target.blit_to(&resolved, gl::COLOR_BUFFER_BIT);
    let (mut values, Target { width, height, .. }) = (vec![0u32; (target.width * target.height) as usize], resolved);
    let ty = if target.format == gl::R8I { gl::INT } else { gl::UNSIGNED_INT };
    // SAFETY: there is room for every pixel.
    unsafe { gl::ReadPixels(0, 0, width, height, gl::RED_INTEGER, ty, values.as_mut_ptr().cast()) };
    target.bind();
    values
}

sample_test! {
    fn dithering_gives_a_quad_four_times_the_levels_and_never_takes_a_sample_back() {
        at_each_count(|target, _| {
            gl::Enable(gl::SAMPLE_ALPHA_TO_COVERAGE);
            gl::AlphaToCoverageDitherControlNV(gl::ALPHA_TO_COVERAGE_DITHER_ENABLE_NV);
            let (levels, mut before) = (4 * target.samples as u32, vec![0; (SIDE * SIDE) as usize]);
            for level in (0..=levels).filter(|level| *level < 10 || levels - level < 6) {
                gl::Color4f(1.0, 1.0, 1.0, level as f32 / levels as f32);
                target.clear();
                fill(0.0);
                let masks = target.masks();
                assert_eq!([0, 1, 4, 5].map(|pixel| masks[pixel].count_ones()).iter().sum::<u32>(), level);
                assert!(masks.iter().zip(&before).all(|(now, before)| now & before == *before));
                before = masks;
            }
            gl::Color4f(1.0, 1.0, 1.0, 0.5);
            target.clear();
            fill(0.0);
            assert_eq!(target.masks()[0] & target.masks()[1], 0, "neighbours keep different halves");
            gl::Color4f(1.0, 1.0, 1.0, 5.0 / levels as f32);
            for plain in [gl::ALPHA_TO_COVERAGE_DITHER_DISABLE_NV, gl::ALPHA_TO_COVERAGE_DITHER_DEFAULT_NV] {
                gl::AlphaToCoverageDitherControlNV(plain);
                assert_eq!(drawn_mask(target), 1);
            }
        });
    }

    fn the_mask_that_is_left_after_every_test_becomes_the_colour() {
        at_each_count(|target, all| {
            for (format, bits) in [(gl::R32UI, 32), (gl::R8UI, 8), (gl::R8I, 8)] {
                let target = Target::with_format(SIDE, SIDE, target.samples, format);
                gl::Enable(gl::SAMPLE_MASK);
                gl::Enable(gl::DEPTH_TEST);
                set_sample_mask(0b10);
                fill(-0.5);
                set_sample_mask(!0b1000);
                gl::Enable(gl::FRAGMENT_COVERAGE_TO_COLOR_NV);
                fill(0.0);
                gl::Disable(gl::FRAGMENT_COVERAGE_TO_COLOR_NV);
                let high = ((all & !0b1010) as u32) << (32 - bits);
                let expected = if format == gl::R8I { (high as i32 >> 24) as u32 } else { high >> (32 - bits) };
                assert_eq!(first_samples(&target), [expected; 16], "format {format:#x}");
            }
        });
    }
}

gl_test! {
    fn the_coverage_goes_to_the_chosen_draw_buffer_only() {
        let _context = Context::compatibility();
        let (masks, colors) = (Target::with_format(SIDE, SIDE, 4, gl::R8UI), Target::new(SIDE, SIDE, 4));
        gl::FramebufferTexture(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT1, masks.color, 0);
        gl::DrawBuffers(2, [gl::COLOR_ATTACHMENT0, gl::COLOR_ATTACHMENT1].as_ptr());
        gl::Enable(gl::FRAGMENT_COVERAGE_TO_COLOR_NV);
        gl::FragmentCoverageColorNV(1);
        use_fragment("color = vec4(1);");
        let covered = draw_slanted_edge(&colors);
        gl::Disable(gl::FRAGMENT_COVERAGE_TO_COLOR_NV);
        assert_eq!(colors.masks(), covered);
        assert_eq!(first_samples(&masks), covered.iter().map(|&mask| (mask * (mask & 1)) as u32).collect::<Vec<_>>());
    }

    fn both_are_state_that_is_checked_and_saved() {
        let _context = Context::compatibility();
        let state = || [gl::ALPHA_TO_COVERAGE_DITHER_MODE_NV, gl::FRAGMENT_COVERAGE_COLOR_NV, gl::FRAGMENT_COVERAGE_TO_COLOR_NV].map(|name| integer(name) as u32);
        let initial = [gl::ALPHA_TO_COVERAGE_DITHER_DEFAULT_NV, 0, 0];
        assert_eq!(state(), initial);
        gl::PushAttrib(gl::MULTISAMPLE_BIT | gl::COLOR_BUFFER_BIT);
        gl::AlphaToCoverageDitherControlNV(gl::ALPHA_TO_COVERAGE_DITHER_ENABLE_NV);
        gl::FragmentCoverageColorNV(3);
        gl::Enable(gl::FRAGMENT_COVERAGE_TO_COLOR_NV);
        gl::AlphaToCoverageDitherControlNV(gl::DITHER);
        expect_error(gl::INVALID_ENUM);
        gl::FragmentCoverageColorNV(integer(gl::MAX_DRAW_BUFFERS) as u32);
        expect_error(gl::INVALID_VALUE);
        assert_eq!(state(), [gl::ALPHA_TO_COVERAGE_DITHER_ENABLE_NV, 3, 1]);
        gl::PopAttrib();
        assert_eq!(state(), initial);
    }
}
