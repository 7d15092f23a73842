//! `gl_SampleMask`, `gl_SampleMaskIn`, and per-sample shading.

use super::*;

/// Writes the input mask as four colour components of 16 bits.
const SHOW_INPUT_MASK: &str = "ivec2 words = ivec2(gl_SampleMaskIn[0], 0);
    words[gl_SampleMaskIn.length() - 1] = gl_SampleMaskIn[gl_SampleMaskIn.length() - 1];
    color = vec4(words.xxyy >> ivec4(0, 16, 0, 16) & 0xffff);";

/// Runs `check` on a float target of each sample count, whose samples can hold numbers that shaders write.
fn on_float_targets(check: impl Fn(&Target)) {
    at_each_count(|target, _| check(&Target::with_format(SIDE, SIDE, target.samples, gl::RGBA32F)));
}

/// By pixel and sample: what [`SHOW_INPUT_MASK`] wrote.
fn input_masks(target: &Target) -> Vec<Vec<u64>> {
    let mask = |color: &[f32; 4]| color.iter().rev().fold(0, |mask, &part| mask << 16 | part as u64);
    target.colors().iter().map(|pixel| pixel.iter().map(mask).collect()).collect()
}

/// Asserts the input mask of each sample, given the pixel's coverage and the sample. Others must be untouched.
#[track_caller]
fn assert_input_masks(target: &Target, covered: &[u64], input: impl Fn(u64, usize) -> u64) {
    for (pixel, &mask) in input_masks(target).iter().zip(covered) {
        let expected = (0..pixel.len()).map(|sample| if mask >> sample & 1 != 0 { input(mask, sample) } else { 0 });
        assert_eq!(*pixel, expected.collect::<Vec<_>>(), "coverage {mask:#x}");
    }
}

/// Statements that assign `value` to every word of the output mask. It may use the index `word`.
fn assign_mask(value: &str) -> String {
    (0..mask_words()).map(|word| format!("{{ int word = {word}; gl_SampleMask[{word}] = {value}; }}")).collect()
}

/// A 64-bit mask with `word` in both halves.
fn twice(word: i32) -> u64 {
    u64::from(word as u32) * 0x1_0000_0001
}

fn links(declarations: &str, body: &str) -> bool {
    try_fragment(declarations, body).is_ok()
}

sample_test! {
    fn the_output_mask_is_anded_with_coverage_and_adds_no_sample() {
        at_each_count(|target, _| in_each_language(|| {
            gl::Disable(gl::SAMPLE_MASK);
            for written in [-1, 0, 0x5a59_5a59] {
                use_fragment(&format!("color = vec4(1); {}", assign_mask(&written.to_string())));
                target.clear();
                let covered = draw_slanted_edge(target);
                assert_eq!(target.masks(), covered.iter().map(|mask| mask & twice(written)).collect::<Vec<_>>());
            }
            gl::Enable(gl::SAMPLE_MASK);
            set_sample_mask(0b11);
            assert_eq!(drawn_mask(target), 0b01);
        }));
    }

    fn the_output_mask_may_differ_between_pixels_and_words() {
        at_each_count(|target, all| in_each_language(|| {
            let assignment = assign_mask("int(gl_FragCoord.x) * 4099 + int(gl_FragCoord.y) + word");
            use_fragment(&format!("color = vec4(1); {assignment}"));
            target.clear();
            fill(0.0);
            let expected = (0..SIDE * SIDE).map(|pixel| (twice(pixel % SIDE * 4099 + pixel / SIDE) + (1 << 32)) & all);
            assert_eq!(target.masks(), expected.collect::<Vec<_>>());
        }));
    }

    fn the_output_mask_has_no_effect_where_it_is_never_assigned() {
        at_each_count(|target, all| in_each_language(|| {
            use_fragment("color = vec4(1);");
            assert_eq!(drawn_mask(target), all);
            use_fragment("color = vec4(1); if (gl_FragCoord.x < 2.0) gl_SampleMask[0] = 1;");
            target.clear();
            fill(0.0);
            let narrowed = all & 0xffff_ffff_0000_0001;
            assert_eq!(target.masks()[..4], [narrowed, narrowed, all, all]);
        }));
    }

    fn an_invocation_for_one_sample_ignores_the_bits_of_the_others() {
        const OWN_BIT: &str = "(gl_SampleID / 32 == word ? 1 << gl_SampleID % 32 : 0)";
        at_each_count(|target, all| in_each_language(|| {
            use_fragment(&format!("color = vec4(1); {}", assign_mask(&format!("gl_SampleID == 1 ? -1 : ~{OWN_BIT}"))));
            assert_eq!(drawn_mask(target), 0b10);
            use_fragment(&format!("color = vec4(1); {}", assign_mask(OWN_BIT)));
            assert_eq!(drawn_mask(target), all);
        }));
    }

    fn both_arrays_have_a_word_for_every_32_of_the_most_samples() {
        on_float_targets(|target| in_each_language(|| {
            let (words, last) = (mask_words(), mask_words() - 1);
            assert!(links("", &format!("gl_SampleMask[{last}] = gl_SampleMaskIn[{last}];")));
            assert!(!links("", &format!("gl_SampleMask[{words}] = 0;")));
            assert!(!links(&format!("out int gl_SampleMask[{}];", words + 1), "gl_SampleMask[0] = 0;"));
            assert!(!links("", &format!("color = vec4(gl_SampleMaskIn[{words}]);")));
            use_fragment("color = vec4(gl_SampleMaskIn.length());");
            fill(0.0);
            assert_eq!(target.colors()[0][0], [words as f32; 4]);
        }));
    }

    fn the_input_mask_is_the_coverage_and_does_not_force_per_sample_shading() {
        on_float_targets(|target| in_each_language(|| {
            use_fragment(SHOW_INPUT_MASK);
            gl::Enable(gl::SAMPLE_MASK);
            for allowed in [u64::MAX, 0x0f0f_0f0f_3333_3336] {
                set_sample_mask(allowed);
                target.clear();
                let covered: Vec<_> = draw_slanted_edge(target).iter().map(|mask| mask & allowed).collect();
                assert_input_masks(target, &covered, |mask, _| mask);
            }
        }));
    }

    fn the_input_mask_has_one_bit_under_per_sample_shading() {
        on_float_targets(|target| in_each_language(|| {
            gl::Disable(gl::SAMPLE_SHADING);
            use_fragment(&format!("{SHOW_INPUT_MASK} if (gl_SampleID < 0) color = vec4(0);"));
            target.clear();
            let covered = draw_slanted_edge(target);
            assert_input_masks(target, &covered, |_, sample| 1 << sample);

            use_fragment(SHOW_INPUT_MASK);
            gl::Enable(gl::SAMPLE_SHADING);
            gl::MinSampleShadingARB(1.0);
            target.clear();
            draw_slanted_edge(target);
            assert_input_masks(target, &covered, |_, sample| 1 << sample);
        }));
    }

    fn a_shader_sees_its_sample_its_position_and_the_count() {
        on_float_targets(|target| in_each_language(|| {
            use_fragment("color = vec4(gl_SampleID, gl_SamplePosition, gl_NumSamples);");
            fill(0.0);
            let expected = target.positions().into_iter().zip(0u8..).map(|([x, y], id)| [id.into(), x, y, target.samples as f32]);
            let expected: Vec<_> = expected.collect();
            target.colors().iter().for_each(|pixel| assert_eq!(*pixel, expected));
        }));
    }

    fn min_sample_shading_sets_the_least_number_of_invocations() {
        on_float_targets(|target| {
            use_fragment(SHOW_INPUT_MASK);
            let invocations = || {
                fill(0.0);
                let mut masks = input_masks(target).swap_remove(0);
                masks.sort_unstable();
                masks.dedup();
                assert_eq!(masks.iter().sum::<u64>(), u64::MAX >> (64 - target.samples), "each sample has one invocation");
                masks.len() as i32
            };
            gl::MinSampleShadingARB(2.0);
            assert_eq!((floats(gl::MIN_SAMPLE_SHADING_VALUE), invocations()), ([1.0], 1));
            gl::Enable(gl::SAMPLE_SHADING);
            assert_eq!(invocations(), target.samples);
            gl::MinSampleShadingARB(0.5);
            assert!(invocations() >= target.samples / 2);
            gl::MinSampleShadingARB(0.0);
            assert_eq!(invocations(), 1);
        });
    }
}

gl_test! {
    fn the_input_mask_needs_its_extension_before_glsl_400() {
        let source = "#version 150\nout vec4 color;\nvoid main() { color = vec4(gl_SampleMaskIn[0]); }";
        let log = try_program(&[(gl::FRAGMENT_SHADER, source)]).unwrap_err();
        assert!(log.contains("gl_SampleMaskIn"), "{log}");
    }
}
