//! The multisample operations, judged by reading single samples back at every sample count.

mod coverage;
mod ext_multisample;
mod primitives;
mod sample_maski;
mod saved_state;
mod shader_masks;
mod storage;

use harness::*;

const COUNTS: [i32; 4] = [2, 4, 8, 16];

/// Pixels along each side of a test's target. More than one, so that a mask that moves from pixel to pixel shows.
const SIDE: i32 = 4;

/// Runs `check` on a cleared target of each sample count, with the mask of all its samples. State starts anew each time.
fn at_each_count(check: impl Fn(&Target, u64)) {
    for samples in COUNTS {
        eprintln!("with {samples} samples");
        let _context = Context::compatibility();
        check(&Target::new(SIDE, SIDE, samples), (1 << samples) - 1);
        expect_error(gl::NO_ERROR);
    }
}

/// The samples that a draw over the whole target reaches.
#[track_caller]
fn drawn_mask(target: &Target) -> u64 {
    target.clear();
    fill(0.0);
    target.mask()
}

/// Uses a fragment shader with the sample extensions, whose `main` has the statements `body`.
fn use_fragment(body: &str) {
    program(PASS_THROUGH, &fragment_source("", body));
}

fn fragment_source(declarations: &str, body: &str) -> String {
    format!(
        "#version 150\n#extension GL_ARB_sample_shading : require\n#extension GL_ARB_gpu_shader5 : require\n\
         {declarations}\nout vec4 color;\nvoid main() {{ {body} }}"
    )
}

/// Where each sample lies in its pixel.
fn positions(target: &Target) -> Vec<[f32; 2]> {
    let position = |sample| {
        let mut position = [f32::NAN; 2];
        // SAFETY: there is room for two values.
        unsafe { gl::GetMultisamplefv(gl::SAMPLE_POSITION, sample, position.as_mut_ptr()) };
        position
    };
    (0..target.samples as u32).map(position).collect()
}

/// By pixel: the samples whose window coordinates are `inside` a shape.
fn expected_masks(target: &Target, inside: impl Fn(f32, f32) -> bool) -> Vec<u64> {
    let positions = positions(target);
    let mask = |pixel: i32| {
        let (x, y) = ((pixel % target.width) as f32, (pixel / target.width) as f32);
        positions.iter().rev().fold(0, |mask, [dx, dy]| mask << 1 | u64::from(inside(x + dx, y + dy)))
    };
    (0..target.width * target.height).map(mask).collect()
}

/// Draws one primitive from window coordinates. Every edge in these tests passes between the sixteenths of a pixel on
/// which samples lie, so no test depends on a tie.
fn draw_in_window(mode: u32, vertices: &[[f32; 2]]) {
    let [_, _, width, height] = integers(gl::VIEWPORT).map(|value| value as f32);
    // SAFETY: takes no pointers.
    unsafe {
        gl::Begin(mode);
        vertices.iter().for_each(|[x, y]| gl::Vertex2f(2.0 * x / width - 1.0, 2.0 * y / height - 1.0));
        gl::End();
    }
}

/// Draws a triangle with one slanted edge across the target, and gives the samples that it should cover.
fn draw_slanted_edge(target: &Target) -> Vec<u64> {
    const SUM: f32 = 4.53125;
    draw_in_window(gl::TRIANGLES, &[[-1.0, -1.0], [SUM + 1.0, -1.0], [-1.0, SUM + 1.0]]);
    expected_masks(target, |x, y| x + y < SUM)
}
