//! `glSampleMaski`.

use super::*;

pub fn mask_word(index: u32) -> u32 {
    let mut word = 0x1234;
    // SAFETY: there is room for one value.
    unsafe { gl::GetIntegeri_v(gl::SAMPLE_MASK_VALUE, index, &mut word) };
    word as u32
}

gl_test! {
    fn it_starts_as_all_ones() {
        at_each_count(|target, all| {
            assert_eq!((mask_word(0), gl::IsEnabled(gl::SAMPLE_MASK)), (u32::MAX, gl::FALSE));
            gl::Enable(gl::SAMPLE_MASK);
            assert_eq!(drawn_mask(target), all);
        });
    }

    fn bit_b_is_sample_b() {
        at_each_count(|target, all| {
            gl::Enable(gl::SAMPLE_MASK);
            for word in (0..=target.samples).map(|bit| 1 << bit).chain([0, 0xdead_beef]) {
                gl::SampleMaski(0, word);
                assert_eq!((mask_word(0), drawn_mask(target)), (word, u64::from(word) & all));
            }
        });
    }

    fn bit_b_of_word_one_is_sample_32_plus_b["SMALTI_MAX_SAMPLES" = "64"]() {
        assert_eq!(integer(gl::MAX_SAMPLE_MASK_WORDS), 2);
        let target = Target::new(SIDE, SIDE, 64);
        gl::Enable(gl::SAMPLE_MASK);
        gl::SampleMaski(0, 0x0000_0005);
        assert_eq!((mask_word(1), drawn_mask(&target)), (u32::MAX, 0xffff_ffff_0000_0005));
        gl::SampleMaski(1, 0x8000_0002);
        assert_eq!((mask_word(0), drawn_mask(&target)), (5, 0x8000_0002_0000_0005));
    }

    fn it_applies_only_while_it_is_enabled() {
        at_each_count(|target, all| {
            gl::SampleMaski(0, 2);
            assert_eq!(drawn_mask(target), all);
            gl::Enable(gl::SAMPLE_MASK);
            assert_eq!(drawn_mask(target), 2);
            gl::Disable(gl::MULTISAMPLE);
            assert_eq!(drawn_mask(target), all);
        });
    }

    fn it_is_anded_with_the_sample_coverage_and_the_primitive() {
        at_each_count(|target, _| {
            gl::Enable(gl::SAMPLE_COVERAGE);
            gl::SampleCoverage(0.75, gl::FALSE);
            let by_value = drawn_mask(target);
            gl::Enable(gl::SAMPLE_MASK);
            gl::SampleMaski(0, 0xaaaa);
            target.clear();
            let covered = draw_slanted_edge(target);
            assert_eq!(target.masks(), covered.iter().map(|mask| mask & by_value & 0xaaaa).collect::<Vec<_>>());
        });
    }

    fn an_index_past_the_last_word_is_an_invalid_value() {
        at_each_count(|target, all| {
            for index in [integer(gl::MAX_SAMPLE_MASK_WORDS) as u32, u32::MAX] {
                gl::SampleMaski(index, 0);
                expect_error(gl::INVALID_VALUE);
                assert_eq!(mask_word(index), 0x1234);
                expect_error(gl::INVALID_VALUE);
            }
            gl::Enable(gl::SAMPLE_MASK);
            assert_eq!(drawn_mask(target), all);
        });
    }
}
