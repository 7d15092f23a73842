//! `glSampleMaski`.

use super::*;

pub fn mask_word(index: u32) -> u32 {
    let mut word = 0x1234;
    // SAFETY: there is room for one value.
    unsafe { gl::GetIntegeri_v(gl::SAMPLE_MASK_VALUE, index, &mut word) };
    word as u32
}

/// The mask that the queries give.
fn whole_mask() -> u64 {
    (0..mask_words()).map(|word| u64::from(mask_word(word)) << (32 * word)).sum()
}

sample_test! {
    fn it_starts_as_all_ones() {
        at_each_count(|target, all| {
            assert_eq!(mask_words() as i32, (integer(gl::MAX_SAMPLES) + 31) / 32);
            assert_eq!((whole_mask().count_ones(), gl::IsEnabled(gl::SAMPLE_MASK)), (32 * mask_words(), gl::FALSE));
            gl::Enable(gl::SAMPLE_MASK);
            assert_eq!(drawn_mask(target), all);
        });
    }

    fn bit_b_of_word_m_is_sample_32_m_plus_b() {
        at_each_count(|target, all| {
            gl::Enable(gl::SAMPLE_MASK);
            for mask in (0..32 * mask_words()).map(|bit| 1 << bit).chain([0, 0xdead_beef]) {
                set_sample_mask(mask);
                assert_eq!((whole_mask(), drawn_mask(target)), (mask, mask & all));
            }
        });
    }

    fn a_call_sets_one_word_only() {
        at_each_count(|target, all| {
            gl::Enable(gl::SAMPLE_MASK);
            gl::SampleMaski(0, 5);
            assert_eq!(drawn_mask(target), 0xffff_ffff_0000_0005 & all);
        });
    }

    fn it_applies_only_while_it_is_enabled() {
        at_each_count(|target, all| {
            set_sample_mask(2);
            assert_eq!(drawn_mask(target), all);
            gl::Enable(gl::SAMPLE_MASK);
            assert_eq!(drawn_mask(target), 2);
            gl::Disable(gl::MULTISAMPLE);
            assert_eq!(drawn_mask(target), all);
        });
    }

    fn it_is_anded_with_the_sample_coverage_and_the_primitive() {
        const MASK: u64 = 0x5555_5555_aaaa_aaaa;
        at_each_count(|target, _| {
            gl::Enable(gl::SAMPLE_COVERAGE);
            gl::SampleCoverage(0.75, gl::FALSE);
            let by_value = drawn_mask(target);
            gl::Enable(gl::SAMPLE_MASK);
            set_sample_mask(MASK);
            target.clear();
            let covered = draw_slanted_edge(target);
            assert_eq!(target.masks(), covered.iter().map(|mask| mask & by_value & MASK).collect::<Vec<_>>());
        });
    }

    fn an_index_past_the_last_word_is_an_invalid_value() {
        at_each_count(|target, all| {
            for index in [mask_words(), u32::MAX] {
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
