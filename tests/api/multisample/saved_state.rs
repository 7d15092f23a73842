//! Multisample state in display lists and on the attribute stack.

use super::ext_multisample::{ONE_PASS, TWO_PASSES};
use super::sample_maski::mask_word;
use super::*;

const ENABLES: [u32; 5] = [
    gl::SAMPLE_COVERAGE,
    gl::SAMPLE_MASK,
    gl::SAMPLE_ALPHA_TO_COVERAGE,
    gl::SAMPLE_ALPHA_TO_ONE,
    gl::SAMPLE_SHADING_ARB,
];

/// Moves all state from its default. What is left of a draw is sample 1.
unsafe fn change_everything() {
    // SAFETY: takes no pointers.
    unsafe {
        ENABLES.into_iter().for_each(|cap| gl::Enable(cap));
        gl::SampleCoverage(0.0, gl::TRUE);
        gl::SampleMaski(0, 2);
        gl::SamplePatternEXT(TWO_PASSES[1]);
        gl::MinSampleShadingARB(0.5);
    }
}

#[track_caller]
fn assert_changed(target: &Target, changed: bool) {
    assert_eq!(ENABLES.map(integer), [i32::from(changed); 5]);
    let values = (
        floats(gl::SAMPLE_COVERAGE_VALUE),
        integer(gl::SAMPLE_COVERAGE_INVERT),
        floats(gl::MIN_SAMPLE_SHADING_VALUE_ARB),
    );
    assert_eq!(values, if changed { ([0.0], 1, [0.5]) } else { ([1.0], 0, [0.0]) });
    let words = (mask_word(0), integer(gl::SAMPLE_PATTERN_EXT) as u32);
    assert_eq!(words, if changed { (2, TWO_PASSES[1]) } else { (u32::MAX, ONE_PASS) });
    assert_eq!(drawn_mask(target), if changed { 2 } else { (1 << target.samples) - 1 });
}

gl_test! {
    fn a_display_list_holds_it_until_it_is_called() {
        at_each_count(|target, _| {
            gl::NewList(1, gl::COMPILE);
            change_everything();
            gl::EndList();
            assert_changed(target, false);
            gl::CallList(1);
            assert_changed(target, true);
        });
    }

    fn masks_change_between_the_draws_of_one_list() {
        at_each_count(|target, all| {
            gl::NewList(1, gl::COMPILE_AND_EXECUTE);
            gl::Enable(gl::SAMPLE_MASK_EXT);
            for invert in [gl::FALSE, gl::TRUE] {
                gl::SampleMaskEXT(0.5, invert);
                gl::Color3f(invert.into(), 1.0, 0.0);
                fill(0.0);
            }
            gl::EndList();
            let upper_half = target.mask();
            assert_eq!(upper_half.count_ones(), all.count_ones() / 2);
            target.clear();
            gl::CallList(1);
            assert_eq!(target.mask(), upper_half);
            assert!(target.colors().concat().iter().all(|sample| sample[1] == 1.0));
        });
    }

    fn the_multisample_bit_saves_it_and_other_bits_do_not() {
        at_each_count(|target, _| {
            gl::PushAttrib(gl::MULTISAMPLE_BIT);
            gl::PushAttrib(gl::ALL_ATTRIB_BITS & !(gl::MULTISAMPLE_BIT | gl::ENABLE_BIT));
            change_everything();
            gl::PopAttrib();
            assert_changed(target, true);
            gl::Disable(gl::MULTISAMPLE);
            gl::PopAttrib();
            assert_eq!(gl::IsEnabled(gl::MULTISAMPLE), gl::TRUE);
            assert_changed(target, false);
        });
    }

    fn the_enable_bit_saves_only_the_enables() {
        at_each_count(|target, all| {
            gl::PushAttrib(gl::ENABLE_BIT);
            change_everything();
            gl::PopAttrib();
            assert_eq!((ENABLES.map(integer), mask_word(0), drawn_mask(target)), ([0; 5], 2, all));
        });
    }
}
