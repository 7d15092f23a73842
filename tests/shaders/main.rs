//! Random valid shaders. Machine code, the interpreter and a plain evaluation of the unoptimized IR must give the same
//! bits for each.
//!
//! `SHADER_COUNT` and `SHADER_SEED` choose the shaders. `ci/shaders` runs many more than the default.

mod generator;
mod lanes;
mod operations;
mod random;
mod reference;

use smalti_glsl::{Environment, Limits, LinkOptions, Stage};
use smalti_ir::lane::LANES;
use smalti_jit::Backend;
use smalti_raster::FloatMode;

use self::random::Random;

/// The words that each invocation reads as inputs, and that all read as uniforms.
const INPUTS: usize = 32;
const UNIFORMS: usize = 17;
/// The words that each invocation writes as outputs, and that it has of the storage buffer.
const OUTPUTS: usize = 32;
const OWN_WORDS: usize = 8;

/// What the invocations are given.
struct Case {
    inputs: [[u32; INPUTS]; LANES],
    uniforms: [u32; UNIFORMS],
}

/// What one invocation leaves behind.
#[derive(Debug, PartialEq)]
struct Outcome {
    /// Absent after a `discard`.
    outputs: Option<[u32; OUTPUTS]>,
    buffer: [u32; OWN_WORDS],
}

impl Case {
    /// The first halves of the inputs and of the uniforms are floats. The last uniform is true.
    fn new(random: &mut Random) -> Self {
        // The more alike the lanes are, the more often a branch is skipped by all.
        let variety = random.pick(&[0, 10, 50, 100, 100]);
        let word = |random: &mut Random, is_float| if is_float { random.float().to_bits() } else { random.integer() };
        let usual: [u32; INPUTS] = std::array::from_fn(|index| word(random, index < INPUTS / 2));
        let mut input = |index| if random.chance(variety) { word(random, index < INPUTS / 2) } else { usual[index] };
        let inputs = std::array::from_fn(|_| std::array::from_fn(&mut input));
        let uniform = |index| if index == UNIFORMS - 1 { 1 } else { word(random, index < UNIFORMS / 2) };
        Self { inputs, uniforms: std::array::from_fn(uniform) }
    }
}

/// Says how the ways to run a shader disagree, if they do.
fn disagreement(source: &str, case: &Case, is_precise: bool) -> Option<String> {
    let limits = Limits { combined_outputs: 9, ..Limits::default() };
    let compiled = smalti_glsl::compile(Stage::Fragment, source.as_bytes(), &Environment::complete(), &limits);
    let compiled = compiled.unwrap_or_else(|error| panic!("{source}\n{error}"));
    let link = |unoptimized| {
        let options = LinkOptions { unoptimized, separable: true, ..LinkOptions::default() };
        let program = smalti_glsl::link(&[&compiled], &options, &limits, |_| 0).unwrap();
        program.stage(Stage::Fragment).unwrap().shader.clone()
    };
    // Without `precise` the optimizer may change what a shader sees of zeros, denormals, infinities and NaN.
    let (function, unoptimized) = (lanes::lower(&link(false)), is_precise.then(|| link(true)));
    let _mode = FloatMode::enter();
    let backends = Backend::supported();
    let mut runs: Vec<_> = backends.map(|backend| (backend.name(), lanes::run(&function, backend, case))).collect();
    runs.extend(unoptimized.map(|shader| ("unoptimized", reference::run(&shader, case))));
    runs.windows(2).find_map(|pair| {
        let lane = (0..LANES).find(|&lane| pair[0].1[lane] != pair[1].1[lane])?;
        let outcomes = runs.iter().map(|(name, outcomes)| format!("{name}: {:x?}\n", outcomes[lane]));
        Some(format!(
            "lane {lane} has {:x?} and {:x?}\n{}",
            case.inputs[lane],
            case.uniforms,
            String::from_iter(outcomes)
        ))
    })
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a number"))
}

#[test]
fn random_shaders_give_the_same_bits_every_way() {
    let (first, count) = (setting("SHADER_SEED", 0), setting("SHADER_COUNT", 300));
    let mut failures = Vec::new();
    for seed in first..first + count {
        let mut random = Random::new(seed);
        let (body, case) = (generator::shader(&mut random), Case::new(&mut random));
        // Every shader runs as `precise`, and every fourth also without.
        for is_precise in [true, false].into_iter().filter(|&is_precise| is_precise || seed % 4 == 0) {
            let source = format!("#version 460\n{}{body}", if is_precise { "precise float unused;\n" } else { "" });
            if let Some(report) = disagreement(&source, &case, is_precise) {
                let path = format!("{}/shader-{seed}.frag", env!("CARGO_TARGET_TMPDIR"));
                std::fs::write(&path, source).unwrap();
                println!("{path}: {report}");
                failures.push(seed);
            }
        }
    }
    assert!(failures.is_empty(), "of {count} shaders, those with these seeds disagree: {failures:?}");
}
