//! What users report going wrong on other drivers.

use super::ext_multisample::{FOUR_PASSES, ONE_PASS, TWO_PASSES};
use super::*;

/// A target with room for many edges.
fn larger(target: &Target, format: u32) -> Target {
    Target::with_format(16, 16, target.samples, format)
}

/// Covers a 16×16 viewport with a grid of fans, many of whose edges pass exactly through samples.
/// `before` is called with the number of each triangle, and `depth` with each vertex.
fn draw_mesh(before: impl Fn(u8), depth: impl Fn(f32, f32) -> f32) {
    let place = |column: u8, row: u8| {
        let shift = |along: u8, across: u8| {
            if along.is_multiple_of(4) { 0.0 } else { f32::from((5 * across + along) % 9) / 8.0 }
        };
        [f32::from(4 * column) + shift(column, row / 2), f32::from(4 * row) + shift(row, column / 2) / 2.0]
    };
    for cell in 0..16 {
        let corners = [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[dx, dy]| place(cell % 4 + dx, cell / 4 + dy));
        let center = [corners[0][0] + 1.875, corners[0][1] + 1.375];
        for side in 0..4 {
            before(4 * cell + side as u8);
            // SAFETY: takes no pointers.
            unsafe {
                gl::Begin(gl::TRIANGLES);
                for [x, y] in [center, corners[side], corners[(side + 1) % 4]] {
                    gl::Vertex3f(x / 8.0 - 1.0, y / 8.0 - 1.0, depth(x, y));
                }
                gl::End();
            }
        }
    }
}

/// Makes draws add a quarter to every channel, so that a sample's colour counts them.
fn count_draws() {
    // SAFETY: takes no pointers.
    unsafe {
        gl::Enable(gl::BLEND);
        gl::BlendFunc(gl::ONE, gl::ONE);
        gl::Color4f(0.25, 0.25, 0.25, 0.25);
    }
}

#[track_caller]
fn assert_covered_once(target: &Target) {
    target.colors().concat().into_iter().for_each(|sample| assert_near(sample, [0.25; 4]));
}

sample_test! {
    fn with_multisampling_off_edges_resolve_to_pure_colors() {
        at_each_count(|target, _| {
            let label = |triangle: u8| gl::Color4ub(4 * triangle, 255 - triangle, triangle % 2 * 255, 255);
            gl::Disable(gl::MULTISAMPLE);
            let single = Target::new(16, 16, 0);
            draw_mesh(label, |_, _| 0.0);
            let (pure, target) = (single.pixels(), larger(target, gl::RGBA8));
            draw_mesh(label, |_, _| 0.0);
            assert_eq!(target.resolved(), pure);
        });
    }

    fn alpha_to_coverage_repeats_and_never_shrinks_as_alpha_grows() {
        at_each_count(|target, all| {
            let masks_at = |alpha: f32| {
                gl::Enable(gl::SAMPLE_ALPHA_TO_COVERAGE);
                gl::Color4f(1.0, 1.0, 1.0, alpha);
                target.clear();
                fill(0.0);
                target.masks()
            };
            let steps: Vec<_> = (0..=41u8).map(|step| masks_at(f32::from(step) / 41.0)).collect();
            assert!(steps[0].iter().all(|&mask| mask == 0) && steps[41].iter().all(|&mask| mask == all));
            assert!(steps.windows(2).all(|pair| pair[0].iter().zip(&pair[1]).all(|(less, more)| less & more == *less)));

            let _another = Context::compatibility();
            let again = Target::new(SIDE, SIDE, target.samples);
            gl::Enable(gl::SAMPLE_ALPHA_TO_COVERAGE);
            gl::Color4f(1.0, 1.0, 1.0, 17.0 / 41.0);
            fill(0.0);
            assert_eq!(again.masks(), steps[17]);
        });
    }

    fn a_cross_fade_covers_every_sample_once() {
        at_each_count(|target, _| {
            let target = larger(target, gl::RGBA8);
            count_draws();
            gl::Enable(gl::SAMPLE_COVERAGE);
            for value in [0.0, 0.1, 0.25, 0.5, 0.77, 1.0] {
                target.clear();
                gl::SampleCoverage(value, gl::FALSE);
                draw_mesh(drop, |_, _| 0.0);
                gl::SampleCoverage(value, gl::TRUE);
                fill(0.0);
                assert_covered_once(&target);
            }
        });
    }

    fn depth_peeling_over_a_resolved_opaque_pass_leaves_no_holes() {
        at_each_count(|target, _| {
            let (opaque, resolved) = (larger(target, gl::RGBA8), Target::new(16, 16, 0));
            let slope = |offset: f32| move |x: f32, y: f32| offset + x / 64.0 - y / 128.0;
            opaque.bind();
            gl::Enable(gl::DEPTH_TEST);
            draw_mesh(drop, slope(0.3));
            opaque.blit_to(&resolved, gl::DEPTH_BUFFER_BIT);

            program(PASS_THROUGH, "#version 150 compatibility\nuniform sampler2D opaque, peeled;
                void main() {
                    ivec2 at = ivec2(gl_FragCoord.xy);
                    if (gl_FragCoord.z >= texelFetch(opaque, at, 0).r || gl_FragCoord.z <= texelFetch(peeled, at, 0).r) discard;
                    gl_FragColor = gl_Color;
                }");
            gl::Uniform1i(uniform("peeled"), 1);
            gl::ClearDepth(0.0);
            let mut peeled = Target::new(16, 16, 0);
            gl::ClearDepth(1.0);
            // Two layers lie in front of the opaque surface, and one behind it.
            for expected in [1.0, 0.5, 0.0] {
                let layer = Target::new(16, 16, 0);
                for (unit, source) in [(gl::TEXTURE1, &peeled), (gl::TEXTURE0, &resolved)] {
                    gl::ActiveTexture(unit);
                    gl::BindTexture(gl::TEXTURE_2D, source.depth_stencil);
                }
                for (offset, gray) in [(0.25, 0.5), (0.35, 0.25), (-0.25, 1.0)] {
                    gl::Color4f(gray, gray, gray, gray);
                    draw_mesh(drop, slope(offset));
                }
                layer.pixels().into_iter().for_each(|pixel| assert_near(pixel, [expected; 4]));
                peeled = layer;
            }
        });
    }

    fn triangles_that_share_an_edge_cover_each_sample_once_in_every_pattern() {
        at_each_count(|target, _| {
            let target = larger(target, gl::RGBA8);
            count_draws();
            for pattern in [ONE_PASS].into_iter().chain(TWO_PASSES).chain(FOUR_PASSES) {
                gl::SamplePatternEXT(pattern);
                target.clear();
                draw_mesh(drop, |_, _| 0.0);
                assert_covered_once(&target);
            }
        });
    }

    fn srgb_targets_are_resolved_in_linear_light() {
        at_each_count(|target, _| {
            let target = larger(target, gl::SRGB8_ALPHA8);
            gl::Enable(gl::FRAMEBUFFER_SRGB);
            gl::Enable(gl::SAMPLE_COVERAGE);
            gl::SampleCoverage(0.5, gl::FALSE);
            fill(0.0);
            let resolved = Target::with_format(16, 16, 0, gl::SRGB8_ALPHA8);
            target.blit_to(&resolved, gl::COLOR_BUFFER_BIT);
            gl::Disable(gl::FRAMEBUFFER_SRGB);
            // Half of the light is encoded as 188 of 255. Alpha is linear.
            assert_near(resolved.pixel(3, 3), [0.735, 0.735, 0.735, 0.5]);
        });
    }
}
