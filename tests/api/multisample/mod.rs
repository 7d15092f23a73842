//! The multisample operations, judged by reading single samples back at every sample count.

/// Like `gl_test!`, for tests that use [`at_each_count`]: each runs with the default limits, and again with 64 samples.
macro_rules! sample_test {
    ($(fn $name:ident() $body:block)+) => {$(
        mod $name {
            use super::*;
            gl_test! {
                fn up_to_16_samples["SMALTI_MAX_SAMPLES" = "16"]() $body
                fn at_32_and_64_samples["SMALTI_MAX_SAMPLES" = "64"]() $body
            }
        }
    )+};
}

mod coverage;
mod coverage_outputs;
mod ext_multisample;
mod forced;
mod locations;
mod primitives;
mod reports;
mod sample_maski;
mod saved_state;
mod shader_extensions;
mod shader_masks;
mod storage;

use std::cell::Cell;

use harness::*;

/// Half the finest spacing of samples, so that an edge moved by it passes between them.
const OFF: f32 = 1.0 / 128.0;

/// Pixels along each side of a test's target. More than one, so that a mask that moves from pixel to pixel shows.
const SIDE: i32 = 4;

/// Runs `check` on a cleared target of each sample count, with the mask of all its samples. State starts anew each time.
fn at_each_count(check: impl Fn(&Target, u64)) {
    let counts: &[i32] = if integer(gl::MAX_SAMPLES) == 64 { &[32, 64] } else { &[2, 4, 8, 16] };
    for &samples in counts {
        eprintln!("with {samples} samples");
        let _context = Context::compatibility();
        check(&Target::new(SIDE, SIDE, samples), u64::MAX >> (64 - samples));
        expect_error(gl::NO_ERROR);
    }
}

/// `GL_MAX_SAMPLE_MASK_WORDS`.
fn mask_words() -> u32 {
    integer(gl::MAX_SAMPLE_MASK_WORDS) as u32
}

/// Sets every word with `glSampleMaski`.
fn set_sample_mask(mask: u64) {
    // SAFETY: takes no pointers.
    (0..mask_words()).for_each(|word| unsafe { gl::SampleMaski(word, (mask >> (32 * word)) as u32) });
}

/// The samples that a draw over the whole target reaches.
#[track_caller]
fn drawn_mask(target: &Target) -> u64 {
    target.clear();
    fill(0.0);
    target.mask()
}

/// The ways in which a shader can come by the sample variables.
const LANGUAGES: &[&str] = &[
    "#version 330\n#extension GL_ARB_sample_shading : require\n#extension GL_ARB_gpu_shader5 : require",
    "#version 400",
    "#version 460",
    "#version 320 es",
];

thread_local! {
    static LANGUAGE: Cell<&'static str> = const { Cell::new(LANGUAGES[0]) };
}

/// Runs `check` with each of the [`LANGUAGES`] as that of the shaders that it makes.
fn in_each_language(check: impl Fn()) {
    for &language in LANGUAGES {
        eprintln!("in {language}");
        LANGUAGE.set(language);
        check();
    }
}

/// A program whose fragment shader has `declarations`, and the statements `body` in `main`.
fn try_fragment(declarations: &str, body: &str) -> Result<u32, String> {
    let (language, precision) = (LANGUAGE.get(), "precision highp float; precision highp int;");
    let version = language.lines().next().unwrap();
    let vertex = format!("{version}\nlayout(location = 0) in vec4 position; void main() {{ gl_Position = position; }}");
    let fragment = format!("{language}\n{precision} {declarations}\nout vec4 color;\nvoid main() {{ {body} }}");
    try_program(&[(gl::VERTEX_SHADER, &vertex), (gl::FRAGMENT_SHADER, &fragment)])
}

fn use_fragment(body: &str) {
    // SAFETY: takes no pointers.
    unsafe { gl::UseProgram(try_fragment("", body).unwrap()) };
}

/// By pixel: the samples whose window coordinates are `inside` a shape.
fn expected_masks(target: &Target, inside: impl Fn(f32, f32) -> bool) -> Vec<u64> {
    let positions = target.positions();
    let mask = |pixel: i32| {
        let (x, y) = ((pixel % target.width) as f32, (pixel / target.width) as f32);
        positions.iter().rev().fold(0, |mask, [dx, dy]| mask << 1 | u64::from(inside(x + dx, y + dy)))
    };
    (0..target.width * target.height).map(mask).collect()
}

/// Draws one primitive from window coordinates. Every edge in these tests passes between the 64ths of a pixel on which
/// samples lie, so no test depends on a tie.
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
    const SUM: f32 = 4.5 + OFF;
    draw_in_window(gl::TRIANGLES, &[[-1.0, -1.0], [SUM + 1.0, -1.0], [-1.0, SUM + 1.0]]);
    expected_masks(target, |x, y| x + y < SUM)
}
