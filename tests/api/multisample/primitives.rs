//! Points, lines, polygons and images each cover exactly their samples, and each sample has its own depth and stencil.

use super::*;

/// Each kind of primitive: a function that draws it, and the window coordinates that are inside it.
type Shape = (&'static str, unsafe fn(), fn(f32, f32) -> bool);

fn in_box(x: f32, y: f32, [x0, y0, x1, y1]: [f32; 4]) -> bool {
    (x0 + OFF..x1 + OFF).contains(&x) && (y0 + OFF..y1 + OFF).contains(&y)
}

// SAFETY (of each function): the pixels that are passed have the size that is given.
const SHAPES: [Shape; 7] = [
    (
        "polygon",
        || draw_in_window(gl::TRIANGLES, &[[0.5 + OFF, 0.25 + OFF], [4.0, 0.25 + OFF], [0.5 + OFF, 3.75]]),
        |x, y| x > 0.5 + OFF && y > 0.25 + OFF && x + y < 4.25 + OFF,
    ),
    (
        "round point",
        || unsafe {
            gl::PointSize(2.5);
            draw_in_window(gl::POINTS, &[[2.0 + OFF, 2.0 + OFF]]);
        },
        |x, y| (x - 2.0 - OFF).hypot(y - 2.0 - OFF) < 1.25,
    ),
    (
        "point sprite",
        || unsafe {
            gl::Enable(gl::POINT_SPRITE);
            gl::PointSize(1.5);
            draw_in_window(gl::POINTS, &[[2.0 + OFF, 2.0 + OFF]]);
        },
        |x, y| in_box(x, y, [1.25, 1.25, 2.75, 2.75]),
    ),
    (
        "line",
        || unsafe {
            gl::LineWidth(1.5);
            draw_in_window(gl::LINES, &[[0.5 + OFF, 2.0 + OFF], [3.25 + OFF, 2.0 + OFF]]);
        },
        |x, y| in_box(x, y, [0.5, 1.25, 3.25, 2.75]),
    ),
    (
        "slanted line",
        || unsafe {
            // Sides of 3, 4 and 5 put the corners on the subpixel grid.
            gl::LineWidth(1.25);
            draw_in_window(gl::LINES, &[[0.5 + OFF, 0.75 + OFF], [3.5 + OFF, 3.0 + OFF]]);
        },
        |x, y| {
            let (x, y) = (x - 0.5 - OFF, y - 0.75 - OFF);
            (4.0 * y - 3.0 * x).abs() < 3.125 && (0.0..18.75).contains(&(4.0 * x + 3.0 * y))
        },
    ),
    (
        "pixel rectangle",
        || unsafe {
            gl::WindowPos3f(0.5 + OFF, 1.25 + OFF, 0.5);
            gl::DrawPixels(2, 2, gl::RGBA, gl::UNSIGNED_BYTE, [255u8; 16].as_ptr().cast());
        },
        |x, y| in_box(x, y, [0.5, 1.25, 2.5, 3.25]),
    ),
    (
        "bitmap",
        || unsafe {
            gl::WindowPos3f(0.5 + OFF, 1.25 + OFF, 0.5);
            gl::Bitmap(3, 1, 0.0, 0.0, 0.0, 0.0, [0b1010_0000u8, 0, 0, 0].as_ptr());
        },
        |x, y| in_box(x, y, [0.5, 1.25, 1.5, 2.25]) || in_box(x, y, [2.5, 1.25, 3.5, 2.25]),
    ),
];

/// Runs `check` with the function that draws each shape, and its samples, at each count.
fn with_each_shape(check: impl Fn(&Target, &dyn Fn(), Vec<u64>)) {
    for (name, draw, inside) in SHAPES {
        eprintln!("{name}");
        // SAFETY: a context is current.
        at_each_count(|target, _| check(target, &|| unsafe { draw() }, expected_masks(target, inside)));
    }
}

sample_test! {
    fn each_shape_covers_the_samples_inside_it() {
        with_each_shape(|target, draw, covered| {
            draw();
            assert_eq!(target.masks(), covered);
        });
    }

    fn the_masks_narrow_each_shape() {
        with_each_shape(|target, draw, covered| {
            gl::Enable(gl::SAMPLE_COVERAGE);
            gl::SampleCoverage(0.25, gl::TRUE);
            gl::Enable(gl::SAMPLE_MASK);
            set_sample_mask(0xeeee_eeee_eeee_eeee);
            let mask = drawn_mask(target);
            target.clear();
            draw();
            assert_eq!(target.masks(), covered.iter().map(|covered| covered & mask).collect::<Vec<_>>());
        });
    }

    fn each_shape_writes_the_depth_and_stencil_of_its_samples_only() {
        with_each_shape(|target, draw, covered| {
            gl::Enable(gl::DEPTH_TEST);
            gl::Enable(gl::STENCIL_TEST);
            gl::StencilOp(gl::KEEP, gl::KEEP, gl::INCR);
            draw();
            let near = |pixel: &Vec<f32>| pixel.iter().rev().fold(0, |mask, &depth| mask << 1 | u64::from(depth < 0.51));
            assert_eq!(target.depths().iter().map(near).collect::<Vec<_>>(), covered);

            gl::Disable(gl::DEPTH_TEST);
            gl::StencilFunc(gl::EQUAL, 1, !0);
            gl::Clear(gl::COLOR_BUFFER_BIT);
            fill(0.0);
            assert_eq!(target.masks(), covered);
        });
    }

    fn with_multisampling_off_each_shape_covers_whole_pixels() {
        with_each_shape(|target, draw, _| {
            gl::Disable(gl::MULTISAMPLE);
            draw();
            let (masks, all) = (target.masks(), u64::MAX >> (64 - target.samples));
            assert!(masks.contains(&all) && masks.iter().all(|&mask| mask == 0 || mask == all), "{masks:x?}");
        });
    }

    fn depth_is_evaluated_and_tested_at_each_sample() {
        at_each_count(|target, _| {
            gl::Enable(gl::DEPTH_TEST);
            gl::Color3f(0.0, 0.0, 0.0);
            gl::Begin(gl::TRIANGLES);
            [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]].into_iter().for_each(|[x, y]| gl::Vertex3f(x, y, x / 4.0));
            gl::End();
            let depth_at = |x: f32| (x / SIDE as f32 * 2.0 - 1.0) / 8.0 + 0.5;
            for (depth, [x, _]) in target.depths()[1].iter().zip(target.positions()) {
                assert!((depth - depth_at(1.0 + x)).abs() < 1e-5, "depth {depth} at {x}");
            }
            gl::Color3f(1.0, 1.0, 1.0);
            fill(depth_at(1.5 + OFF) * 2.0 - 1.0);
            assert_eq!(target.masks(), expected_masks(target, |x, _| x > 1.5 + OFF));
        });
    }
}
