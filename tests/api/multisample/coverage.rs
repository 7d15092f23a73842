//! `glSampleCoverage`, alpha-to-coverage and alpha-to-one.

use super::*;

sample_test! {
    fn it_starts_at_one_and_not_inverted() {
        at_each_count(|target, all| {
            assert_eq!((floats(gl::SAMPLE_COVERAGE_VALUE), integer(gl::SAMPLE_COVERAGE_INVERT)), ([1.0], 0));
            assert_eq!((gl::IsEnabled(gl::SAMPLE_COVERAGE), gl::IsEnabled(gl::MULTISAMPLE)), (gl::FALSE, gl::TRUE));
            gl::Enable(gl::SAMPLE_COVERAGE);
            assert_eq!(drawn_mask(target), all);
        });
    }

    fn the_value_is_clamped() {
        at_each_count(|target, all| {
            gl::Enable(gl::SAMPLE_COVERAGE);
            for (given, stored, mask) in [(-3.0, 0.0, 0), (7.0, 1.0, all)] {
                gl::SampleCoverage(given, gl::FALSE);
                assert_eq!((floats(gl::SAMPLE_COVERAGE_VALUE), drawn_mask(target)), ([stored], mask));
            }
        });
    }

    fn the_mask_has_the_rounded_number_of_bits_only_grows_and_inverts_exactly() {
        at_each_count(|target, all| {
            gl::Enable(gl::SAMPLE_COVERAGE);
            let mut previous = 0;
            for value in (0..=37).map(|step| step as f32 / 37.0) {
                gl::SampleCoverage(value, gl::FALSE);
                let mask = drawn_mask(target);
                assert_eq!(mask.count_ones(), (value * target.samples as f32).round() as u32, "value {value}");
                assert_eq!(mask & previous, previous, "value {value} lost a sample");
                gl::SampleCoverage(value, gl::TRUE);
                assert_eq!((floats(gl::SAMPLE_COVERAGE_VALUE), integer(gl::SAMPLE_COVERAGE_INVERT)), ([value], 1));
                assert_eq!(drawn_mask(target), all & !mask, "value {value}, inverted");
                previous = mask;
            }
        });
    }

    fn it_is_anded_with_the_primitives_coverage() {
        at_each_count(|target, _| {
            gl::Enable(gl::SAMPLE_COVERAGE);
            gl::SampleCoverage(0.5, gl::TRUE);
            let half = drawn_mask(target);
            target.clear();
            let covered = draw_slanted_edge(target);
            assert_eq!(target.masks(), covered.iter().map(|mask| mask & half).collect::<Vec<_>>());
        });
    }

    fn it_needs_both_enables_and_a_multisampled_target() {
        at_each_count(|target, all| {
            gl::SampleCoverage(0.0, gl::FALSE);
            assert_eq!(drawn_mask(target), all);
            gl::Enable(gl::SAMPLE_COVERAGE);
            assert_eq!(drawn_mask(target), 0);
            gl::Disable(gl::MULTISAMPLE);
            assert_eq!(drawn_mask(target), all);
            gl::Enable(gl::MULTISAMPLE);
            let single = Target::new(SIDE, SIDE, 0);
            fill(0.0);
            assert_eq!(single.pixel(1, 1), [1.0; 4]);
        });
    }

    fn alpha_to_coverage_follows_alpha_and_never_shrinks() {
        at_each_count(|target, _| {
            gl::Enable(gl::SAMPLE_ALPHA_TO_COVERAGE);
            let mut previous = vec![0; (SIDE * SIDE) as usize];
            for bits in 0..=target.samples {
                gl::Color4f(1.0, 1.0, 1.0, bits as f32 / target.samples as f32);
                target.clear();
                fill(0.0);
                let masks = target.masks();
                assert!(masks.iter().all(|mask| mask.count_ones() == bits as u32), "{bits} bits: {masks:x?}");
                assert!(masks.iter().zip(&previous).all(|(now, before)| now & before == *before));
                previous = masks;
            }
        });
    }

    fn alpha_to_one_applies_only_while_multisampling() {
        at_each_count(|target, _| {
            gl::Enable(gl::SAMPLE_ALPHA_TO_ONE);
            gl::Color4f(1.0, 0.0, 0.0, 0.2);
            fill(0.0);
            target.colors().concat().into_iter().for_each(|sample| assert_near(sample, [1.0, 0.0, 0.0, 1.0]));
            gl::Disable(gl::MULTISAMPLE);
            fill(0.0);
            target.colors().concat().into_iter().for_each(|sample| assert_near(sample, [1.0, 0.0, 0.0, 0.2]));
        });
    }
}
