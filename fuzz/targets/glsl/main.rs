//! Compiles, links and lowers a program; lowering ends with the IR's verifier.
//!
//! The input is sections, each led by a backquote and a letter: `v`, `t`, `e`, `g`, `f` or `c` for a shader of that
//! stage, `x` or `X` for interleaved or separate feedback varyings, and `a` for names to bind to locations.

#![no_main]

mod mutate;

use std::sync::LazyLock;

use smalti_glsl::{Environment, Limits, LinkOptions, Shader, Stage};

static ENVIRONMENT: LazyLock<Environment> = LazyLock::new(Environment::complete);

fn read_sections(input: &[u8], limits: &Limits) -> (Vec<Shader>, LinkOptions) {
    let (mut shaders, mut options) = (Vec::new(), LinkOptions::default());
    for (letter, text) in input.split(|&byte| byte == b'`').filter_map(<[u8]>::split_first) {
        let names = || String::from_utf8_lossy(text).split_whitespace().map(String::from).collect::<Vec<_>>();
        match letter {
            b'x' | b'X' => (options.feedback_varyings, options.separate_feedback) = (names(), *letter == b'X'),
            b'a' => {
                options.attribute_locations = names().into_iter().zip(0..).collect();
                options.fragment_locations = names().into_iter().zip((0..).map(|n| (n / 2, n % 2))).collect();
            }
            _ => {
                let stage = b"vtegfc".iter().zip(Stage::ALL).find(|(known, _)| *known == letter);
                shaders
                    .extend(stage.and_then(|(_, stage)| smalti_glsl::compile(stage, text, &ENVIRONMENT, limits).ok()));
            }
        }
    }
    (shaders, options)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let limits = Limits::default();
    let (shaders, options) = read_sections(input, &limits);
    let link = |shaders: &[&Shader], options: &LinkOptions| smalti_glsl::link(shaders, options, &limits, |_| 16);
    if link(&shaders.iter().collect::<Vec<_>>(), &options).is_ok() {
        return;
    }
    // Shaders that do not make a program may still make a pipeline.
    let options = LinkOptions { separable: true, ..options };
    let programs: Vec<_> = shaders.iter().filter_map(|shader| link(&[shader], &options).ok()).collect();
    let stages: Vec<_> = programs.iter().flat_map(|program| program.stages.iter().flatten()).collect();
    for pair in stages.windows(2).filter(|pair| (pair[0].shader.stage as u8) < pair[1].shader.stage as u8) {
        std::hint::black_box((smalti_glsl::connect(pair[0], pair[1]), smalti_glsl::mismatch(pair[0], pair[1])));
    }
});

/// Puts a new input into libFuzzer's buffer, if it fits, and returns its length.
fn hand_over(input: Option<Vec<u8>>, buffer: &mut [u8]) -> Option<usize> {
    let input = input?;
    buffer.get_mut(..input.len())?.copy_from_slice(&input);
    Some(input.len())
}

libfuzzer_sys::fuzz_mutator!(|buffer: &mut [u8], size: usize, max_size: usize, seed: u32| {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let changed = (random.u8(..5) > 0).then(|| mutate::change(&buffer[..size], &mut random)).flatten();
    hand_over(changed, &mut buffer[..max_size]).unwrap_or_else(|| libfuzzer_sys::fuzzer_mutate(buffer, size, max_size))
});

libfuzzer_sys::fuzz_crossover!(|first: &[u8], second: &[u8], buffer: &mut [u8], seed: u32| {
    hand_over(mutate::splice(first, second, &mut fastrand::Rng::with_seed(seed.into())), buffer).unwrap_or(0)
});
