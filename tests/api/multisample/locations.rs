//! `GL_ARB_sample_locations` and `GL_NV_sample_locations`.

use super::ext_multisample::measured_positions;
use super::*;

type SetLocations = unsafe fn(u32, u32, i32, *const f32);

const BOUND: [SetLocations; 2] = [gl::FramebufferSampleLocationsfvARB, gl::FramebufferSampleLocationsfvNV];
const NAMED: [SetLocations; 2] = [gl::NamedFramebufferSampleLocationsfvARB, gl::NamedFramebufferSampleLocationsfvNV];

/// Positions on the grid of 64ths that are unlike the standard ones.
fn scattered(count: i32, seed: i32) -> Vec<[f32; 2]> {
    (0..count)
        .map(|sample| [sample * 11 + seed, sample * 27 + 3 * seed].map(|cell| (cell % 64) as f32 / 64.0))
        .collect()
}

fn use_locations(locations: &[[f32; 2]]) {
    // SAFETY: there are two values for each location.
    unsafe {
        gl::FramebufferSampleLocationsfvARB(gl::FRAMEBUFFER, 0, locations.len() as i32, locations.as_ptr().cast());
        gl::FramebufferParameteri(gl::FRAMEBUFFER, gl::FRAMEBUFFER_PROGRAMMABLE_SAMPLE_LOCATIONS_ARB, 1);
    }
}

fn programmable(index: u32) -> [f32; 2] {
    let mut location = [f32::NAN; 2];
    // SAFETY: there is room for two values.
    unsafe { gl::GetMultisamplefv(gl::PROGRAMMABLE_SAMPLE_LOCATION_ARB, index, location.as_mut_ptr()) };
    location
}

sample_test! {
    fn samples_lie_where_the_table_says_while_it_is_on() {
        at_each_count(|target, _| {
            let (standard, locations) = (target.positions(), scattered(target.samples, 5));
            assert_eq!(measured_positions(target, || use_locations(&locations)), locations);
            let switched_off = || {
                use_locations(&locations);
                gl::FramebufferParameteri(gl::FRAMEBUFFER, gl::FRAMEBUFFER_PROGRAMMABLE_SAMPLE_LOCATIONS_ARB, 0);
            };
            assert_eq!(measured_positions(target, switched_off), standard);
            // The table belongs to one framebuffer, and leaves the default locations as they are.
            use_locations(&locations);
            assert_eq!(target.positions(), standard);
            assert_eq!(measured_positions(target, || ()), standard);
        });
    }

    fn depths_are_those_of_the_locations_that_they_were_drawn_with() {
        at_each_count(|target, _| {
            let locations = scattered(target.samples, 9);
            use_locations(&locations);
            gl::Enable(gl::DEPTH_TEST);
            gl::Begin(gl::TRIANGLES);
            [[-1.0, -1.0], [4.0, -1.0], [-1.0, 4.0]].into_iter().for_each(|[x, y]| gl::Vertex3f(x, y, x / 8.0));
            gl::End();
            gl::EvaluateDepthValuesARB();
            gl::ResolveDepthValuesNV();
            use_locations(&scattered(target.samples, 2));
            for (depth, [x, _]) in target.depths()[1].iter().zip(locations) {
                let expected = 0.5 + ((1.0 + x) / 2.0 - 1.0) / 16.0;
                assert!((depth - expected).abs() < 1e-6, "{depth} is not {expected}");
            }
        });
    }
}

gl_test! {
    fn the_table_starts_at_the_centre_and_reads_back() {
        let _context = Context::compatibility();
        let target = Target::new(SIDE, SIDE, 4);
        let size = integer(gl::PROGRAMMABLE_SAMPLE_LOCATION_TABLE_SIZE_ARB);
        assert_eq!(size, integer(gl::MAX_SAMPLES));
        assert!((0..size as u32).all(|index| programmable(index) == [0.5; 2]));
        let setters = BOUND.map(|set| (set, gl::DRAW_FRAMEBUFFER)).into_iter().chain(NAMED.map(|set| (set, target.framebuffer)));
        for ((set, framebuffer), seed) in setters.zip(1..) {
            let locations = scattered(2, seed);
            set(framebuffer, 1, 2, locations.as_ptr().cast());
            assert_eq!([0, 1, 2, 3].map(programmable), [[0.5; 2], locations[0], locations[1], [0.5; 2]]);
        }
        for framebuffer in [target.framebuffer, 0] {
            gl::BindFramebuffer(gl::FRAMEBUFFER, framebuffer);
            for pname in [gl::FRAMEBUFFER_PROGRAMMABLE_SAMPLE_LOCATIONS_ARB, gl::FRAMEBUFFER_SAMPLE_LOCATION_PIXEL_GRID_ARB] {
                let mut values = [-1; 2];
                gl::GetFramebufferParameteriv(gl::FRAMEBUFFER, pname, &mut values[0]);
                gl::FramebufferParameteri(gl::FRAMEBUFFER, pname, 7);
                gl::GetFramebufferParameteriv(gl::FRAMEBUFFER, pname, &mut values[1]);
                assert_eq!(values, [0, 1]);
            }
        }
        expect_error(gl::NO_ERROR);
    }

    fn the_precision_and_the_grid_are_zero_without_a_complete_framebuffer() {
        let _context = Context::compatibility();
        let names = [gl::SAMPLE_LOCATION_SUBPIXEL_BITS_ARB, gl::SAMPLE_LOCATION_PIXEL_GRID_WIDTH_ARB, gl::SAMPLE_LOCATION_PIXEL_GRID_HEIGHT_ARB];
        Target::new(SIDE, SIDE, 4);
        assert_eq!(names.map(integer), [6, 1, 1]);
        let mut empty = 0;
        gl::GenFramebuffers(1, &mut empty);
        gl::BindFramebuffer(gl::FRAMEBUFFER, empty);
        assert_eq!(names.map(integer), [0; 3]);
        expect_error(gl::NO_ERROR);
    }

    fn bad_locations_are_refused_and_change_nothing() {
        let _context = Context::compatibility();
        let target = Target::new(SIDE, SIDE, 4);
        let (size, values) = (integer(gl::PROGRAMMABLE_SAMPLE_LOCATION_TABLE_SIZE_ARB) as u32, [0.25f32; 4]);
        for (bound, named) in BOUND.into_iter().zip(NAMED) {
            for (start, count) in [(size - 1, 2), (u32::MAX, 2), (0, -1)] {
                bound(gl::FRAMEBUFFER, start, count, values.as_ptr());
                expect_error(gl::INVALID_VALUE);
                named(target.framebuffer, start, count, values.as_ptr());
                expect_error(gl::INVALID_VALUE);
            }
            bound(gl::RENDERBUFFER, 0, 1, values.as_ptr());
            expect_error(gl::INVALID_ENUM);
            named(1234, 0, 1, values.as_ptr());
            expect_error(gl::INVALID_OPERATION);
        }
        assert_eq!([0, size - 1].map(programmable), [[0.5; 2]; 2]);
        programmable(size);
        expect_error(gl::INVALID_VALUE);
    }
}
