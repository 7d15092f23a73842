//! `GL_EXT_multisample` and `GL_SGIS_multisample`.

use super::*;

// The bindings lack constants that start with a digit.
pub const ONE_PASS: u32 = 0x80A1;
pub const TWO_PASSES: [u32; 2] = [0x80A2, 0x80A3];
pub const FOUR_PASSES: [u32; 4] = [0x80A4, 0x80A5, 0x80A6, 0x80A7];

const MASK_FUNCTIONS: [unsafe fn(f32, u8); 2] = [gl::SampleMaskEXT, gl::SampleMaskSGIS];
const PATTERN_FUNCTIONS: [unsafe fn(u32); 2] = [gl::SamplePatternEXT, gl::SamplePatternSGIS];

/// Finds the samples by rasterization alone: sweeps an edge over a pixel in each axis, and notes when each is reached.
/// `prepare` runs once the framebuffer that they are measured in is bound.
pub fn measured_positions(target: &Target, prepare: impl FnOnce()) -> Vec<[f32; 2]> {
    const STEPS: i32 = 64;
    let sweep = Target::new(STEPS, 2, target.samples);
    prepare();
    for step in 0..STEPS {
        let (left, reach) = (step as f32, (step as f32 + 0.5) / STEPS as f32);
        for ([x0, y0], [x1, y1]) in [([left, 0.0], [left + reach, 1.0]), ([left, 1.0], [left + 1.0, 1.0 + reach])] {
            // SAFETY: takes no pointers.
            unsafe {
                gl::Enable(gl::SCISSOR_TEST);
                gl::Scissor(step, y0 as i32, 1, 1);
            }
            draw_in_window(gl::QUADS, &[[x0 - 0.5, y0 - 0.5], [x1, y0 - 0.5], [x1, y1], [x0 - 0.5, y1]]);
        }
    }
    // SAFETY: takes no pointers.
    unsafe { gl::Disable(gl::SCISSOR_TEST) };
    let masks = sweep.masks();
    target.bind();
    let reached = |axis: usize, sample: i32| {
        let row = &masks[axis * STEPS as usize..][..STEPS as usize];
        row.iter().position(|mask| mask >> sample & 1 != 0).expect("the sample is in its pixel") as f32 / STEPS as f32
    };
    (0..target.samples).map(|sample| [reached(0, sample), reached(1, sample)]).collect()
}

sample_test! {
    fn both_are_listed_with_their_queries() {
        at_each_count(|target, _| {
            let extensions = string(gl::EXTENSIONS);
            assert!(extensions.contains("GL_EXT_multisample ") && extensions.contains("GL_SGIS_multisample "));
            assert_eq!([gl::SAMPLE_BUFFERS_EXT, gl::SAMPLES_EXT, gl::SAMPLE_PATTERN_EXT].map(integer), [1, target.samples, ONE_PASS as i32]);
            assert_eq!((floats(gl::SAMPLE_MASK_VALUE_EXT), integer(gl::SAMPLE_MASK_INVERT_EXT)), ([1.0], 0));
            for cap in [gl::SAMPLE_ALPHA_TO_MASK_EXT, gl::SAMPLE_ALPHA_TO_ONE_EXT, gl::SAMPLE_MASK_EXT, gl::MULTISAMPLE_EXT] {
                gl::Enable(cap);
                assert_eq!((gl::IsEnabled(cap), integer(cap)), (gl::TRUE, 1));
                gl::Disable(cap);
                assert_eq!((gl::IsEnabled(cap), integer(cap)), (gl::FALSE, 0));
            }
        });
    }

    fn its_mask_is_the_sample_coverage_and_not_the_mask_of_glsamplemaski() {
        at_each_count(|target, all| {
            gl::SampleMaski(0, 0);
            gl::Enable(gl::SAMPLE_MASK_EXT);
            assert_eq!((gl::IsEnabled(gl::SAMPLE_COVERAGE), gl::IsEnabled(gl::SAMPLE_MASK)), (gl::TRUE, gl::FALSE));
            gl::SampleCoverage(0.5, gl::FALSE);
            let half = drawn_mask(target);
            for sample_mask in MASK_FUNCTIONS {
                sample_mask(9.0, gl::FALSE);
                assert_eq!((floats(gl::SAMPLE_MASK_VALUE_EXT), drawn_mask(target)), ([1.0], all));
                sample_mask(0.5, gl::TRUE);
                assert_eq!((floats(gl::SAMPLE_MASK_VALUE_SGIS), integer(gl::SAMPLE_MASK_INVERT_SGIS)), ([0.5], 1));
                assert_eq!(drawn_mask(target), all & !half);
            }
        });
    }

    fn alpha_to_mask_comes_first_then_alpha_to_one_then_the_mask() {
        at_each_count(|target, _| {
            gl::Color4f(1.0, 1.0, 1.0, 0.5);
            gl::Enable(gl::SAMPLE_ALPHA_TO_MASK_EXT);
            fill(0.0);
            let by_alpha = target.masks();
            gl::Enable(gl::SAMPLE_ALPHA_TO_ONE_EXT);
            gl::Enable(gl::SAMPLE_MASK_EXT);
            let mut together = vec![0; by_alpha.len()];
            for invert in [gl::FALSE, gl::TRUE] {
                gl::SampleMaskEXT(0.3, invert);
                gl::Disable(gl::SAMPLE_ALPHA_TO_MASK_EXT);
                let by_value = drawn_mask(target);
                gl::Enable(gl::SAMPLE_ALPHA_TO_MASK_EXT);
                target.clear();
                fill(0.0);
                let masks = target.masks();
                assert_eq!(masks, by_alpha.iter().map(|mask| mask & by_value).collect::<Vec<_>>());
                assert!(target.colors().concat().iter().all(|&sample| sample == [1.0; 4] || sample == [0.0; 4]));
                together.iter_mut().zip(masks).for_each(|(all, mask)| *all |= mask);
            }
            assert!(together.iter().all(|mask| mask.count_ones() == target.samples as u32 / 2));
        });
    }

    fn the_passes_of_a_pattern_move_the_samples_to_distinct_places() {
        at_each_count(|target, _| {
            let standard = measured_positions(target, || ());
            assert_eq!(standard, target.positions());
            for (passes, sample_pattern) in [&TWO_PASSES[..], &FOUR_PASSES].into_iter().zip(PATTERN_FUNCTIONS) {
                let mut places = Vec::new();
                for &pass in passes {
                    sample_pattern(pass);
                    assert_eq!(integer(gl::SAMPLE_PATTERN_EXT), pass as i32);
                    let measured = measured_positions(target, || ());
                    assert!(measured != standard || target.samples == 64 && pass == passes[0], "pass {pass:#x} moves nothing");
                    assert_eq!(measured, target.positions());
                    places.extend(measured.iter().map(|place| place.map(f32::to_bits)));
                }
                places.sort_unstable();
                places.dedup();
                assert_eq!(places.len(), passes.len() * target.samples as usize);
            }
            gl::SamplePatternEXT(ONE_PASS);
            assert_eq!(measured_positions(target, || ()), standard);
        });
    }

    fn other_patterns_are_refused() {
        at_each_count(|target, _| {
            let standard = target.positions();
            for (sample_pattern, pattern) in PATTERN_FUNCTIONS.into_iter().zip([ONE_PASS - 1, FOUR_PASSES[3] + 1]) {
                sample_pattern(pattern);
                expect_error(gl::INVALID_ENUM);
            }
            assert_eq!((integer(gl::SAMPLE_PATTERN_EXT), measured_positions(target, || ())), (ONE_PASS as i32, standard));
        });
    }

    fn its_functions_fail_between_begin_and_end() {
        at_each_count(|target, all| {
            let refused = |call: &dyn Fn()| {
                gl::Begin(gl::POINTS);
                call();
                gl::End();
                expect_error(gl::INVALID_OPERATION);
            };
            MASK_FUNCTIONS.into_iter().for_each(|sample_mask| refused(&|| sample_mask(0.0, gl::FALSE)));
            PATTERN_FUNCTIONS.into_iter().for_each(|sample_pattern| refused(&|| sample_pattern(TWO_PASSES[0])));
            gl::Enable(gl::SAMPLE_MASK_EXT);
            assert_eq!((integer(gl::SAMPLE_PATTERN_EXT), drawn_mask(target)), (ONE_PASS as i32, all));
        });
    }
}
