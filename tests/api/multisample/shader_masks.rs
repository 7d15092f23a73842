//! `gl_SampleMask`, `gl_SampleMaskIn`, and per-sample shading.

use super::*;

/// Runs `check` on a float target of each sample count, whose samples can hold numbers that shaders write.
fn on_float_targets(check: impl Fn(&Target)) {
    at_each_count(|target, _| check(&Target::with_format(SIDE, SIDE, target.samples, gl::RGBA32F)));
}

/// Asserts the red of each sample, given the pixel's coverage and the sample. Uncovered samples must be untouched.
#[track_caller]
fn assert_covered_reds(target: &Target, covered: &[u64], red: impl Fn(u64, usize) -> f32) {
    for (pixel, &mask) in target.colors().iter().zip(covered) {
        let expected = (0..pixel.len()).map(|sample| if mask >> sample & 1 != 0 { red(mask, sample) } else { 0.0 });
        assert_eq!(
            pixel.iter().map(|sample| sample[0]).collect::<Vec<_>>(),
            expected.collect::<Vec<_>>(),
            "coverage {mask:#x}"
        );
    }
}

fn links(declarations: &str, body: &str) -> bool {
    try_program(&[(gl::VERTEX_SHADER, PASS_THROUGH), (gl::FRAGMENT_SHADER, &fragment_source(declarations, body))])
        .is_ok()
}

gl_test! {
    fn the_output_mask_is_anded_with_coverage_and_adds_no_sample() {
        at_each_count(|target, _| {
            for written in [-1, 0, 0x5a59] {
                use_fragment(&format!("color = vec4(1); gl_SampleMask[0] = {written};"));
                target.clear();
                let covered = draw_slanted_edge(target);
                assert_eq!(target.masks(), covered.iter().map(|mask| mask & written as u64).collect::<Vec<_>>());
            }
            gl::Enable(gl::SAMPLE_MASK);
            gl::SampleMaski(0, 0b11);
            assert_eq!(drawn_mask(target), 0b01);
        });
    }

    fn the_output_mask_may_differ_between_pixels() {
        at_each_count(|target, all| {
            use_fragment("color = vec4(1); gl_SampleMask[0] = int(gl_FragCoord.x) * 4099 + int(gl_FragCoord.y);");
            fill(0.0);
            let expected = (0..SIDE * SIDE).map(|pixel| (pixel % SIDE * 4099 + pixel / SIDE) as u64 & all);
            assert_eq!(target.masks(), expected.collect::<Vec<_>>());
        });
    }

    fn the_output_mask_has_no_effect_where_it_is_never_assigned() {
        at_each_count(|target, all| {
            use_fragment("color = vec4(1);");
            assert_eq!(drawn_mask(target), all);
            use_fragment("color = vec4(1); if (gl_FragCoord.x < 2.0) gl_SampleMask[0] = 1;");
            target.clear();
            fill(0.0);
            assert_eq!(target.masks()[..4], [1, 1, all, all]);
        });
    }

    fn an_invocation_for_one_sample_ignores_the_bits_of_the_others() {
        at_each_count(|target, all| {
            use_fragment("color = vec4(1); gl_SampleMask[0] = gl_SampleID == 1 ? -1 : ~(1 << gl_SampleID);");
            assert_eq!(drawn_mask(target), 0b10);
            use_fragment("color = vec4(1); gl_SampleMask[0] = 1 << gl_SampleID;");
            assert_eq!(drawn_mask(target), all);
        });
    }

    fn both_arrays_have_one_word_at_up_to_32_samples() {
        on_float_targets(|target| {
            assert!(links("", "gl_SampleMask[0] = gl_SampleMaskIn[0];"));
            assert!(!links("", "gl_SampleMask[1] = 0;") && !links("out int gl_SampleMask[2];", "gl_SampleMask[0] = 0;"));
            assert!(!links("", "color = vec4(gl_SampleMaskIn[1]);"));
            use_fragment("color = vec4(gl_SampleMaskIn.length());");
            let covered = draw_slanted_edge(target);
            assert_covered_reds(target, &covered, |_, _| 1.0);
        });
    }

    fn both_arrays_have_two_words_at_64_samples["SMALTI_MAX_SAMPLES" = "64"]() {
        assert!(!links("", "gl_SampleMask[2] = 0;") && !links("", "color = vec4(gl_SampleMaskIn[2]);"));
        let target = Target::new(SIDE, SIDE, 64);
        gl::Enable(gl::SAMPLE_MASK);
        gl::SampleMaski(1, 0x00f0);
        use_fragment("color = vec4(1); gl_SampleMask[0] = gl_SampleMaskIn[1] + gl_SampleMaskIn.length(); gl_SampleMask[1] = 0x33;");
        assert_eq!(drawn_mask(&target), 0x0000_0030_0000_00f2);
    }

    fn the_input_mask_is_the_coverage_and_does_not_force_per_sample_shading() {
        on_float_targets(|target| {
            use_fragment("color = vec4(gl_SampleMaskIn[0]);");
            let covered = draw_slanted_edge(target);
            assert_covered_reds(target, &covered, |mask, _| mask as f32);

            gl::Enable(gl::SAMPLE_MASK);
            gl::SampleMaski(0, 0x3336);
            target.clear();
            let covered: Vec<_> = draw_slanted_edge(target).iter().map(|mask| mask & 0x3336).collect();
            assert_covered_reds(target, &covered, |mask, _| mask as f32);
        });
    }

    fn the_input_mask_has_one_bit_under_per_sample_shading() {
        on_float_targets(|target| {
            use_fragment("color = vec4(gl_SampleMaskIn[0], gl_SampleID, 0, 0);");
            let covered = draw_slanted_edge(target);
            assert_covered_reds(target, &covered, |_, sample| (1 << sample) as f32);

            use_fragment("color = vec4(gl_SampleMaskIn[0]);");
            gl::Enable(gl::SAMPLE_SHADING_ARB);
            gl::MinSampleShadingARB(1.0);
            target.clear();
            draw_slanted_edge(target);
            assert_covered_reds(target, &covered, |_, sample| (1 << sample) as f32);
        });
    }

    fn the_input_mask_needs_its_extension() {
        let source = "#version 150\nout vec4 color;\nvoid main() { color = vec4(gl_SampleMaskIn[0]); }";
        let log = try_program(&[(gl::FRAGMENT_SHADER, source)]).unwrap_err();
        assert!(log.contains("gl_SampleMaskIn"), "{log}");
    }

    fn a_shader_sees_its_sample_its_position_and_the_count() {
        on_float_targets(|target| {
            use_fragment("color = vec4(gl_SampleID, gl_SamplePosition, gl_NumSamples);");
            fill(0.0);
            let expected = positions(target).into_iter().zip(0u8..).map(|([x, y], id)| [id.into(), x, y, target.samples as f32]);
            let expected: Vec<_> = expected.collect();
            target.colors().iter().for_each(|pixel| assert_eq!(*pixel, expected));
        });
    }

    fn min_sample_shading_sets_the_least_number_of_invocations() {
        on_float_targets(|target| {
            use_fragment("color = vec4(gl_SampleMaskIn[0]);");
            let invocations = || {
                fill(0.0);
                let mut masks: Vec<_> = target.colors()[0].iter().map(|sample| sample[0] as u32).collect();
                masks.sort_unstable();
                masks.dedup();
                assert_eq!(masks.iter().sum::<u32>(), (1 << target.samples) - 1, "each sample has one invocation");
                masks.len() as i32
            };
            gl::MinSampleShadingARB(2.0);
            assert_eq!((floats(gl::MIN_SAMPLE_SHADING_VALUE_ARB), invocations()), ([1.0], 1));
            gl::Enable(gl::SAMPLE_SHADING_ARB);
            assert_eq!(invocations(), target.samples);
            gl::MinSampleShadingARB(0.5);
            assert!(invocations() >= target.samples / 2);
            gl::MinSampleShadingARB(0.0);
            assert_eq!(invocations(), 1);
        });
    }
}
