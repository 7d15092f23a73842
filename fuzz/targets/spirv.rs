//! Takes the input as a SPIR-V module through what `glSpecializeShader` and `glLinkProgram` do, in every stage.

#![no_main]

use std::sync::LazyLock;

use smalti_glsl::{Environment, Limits, LinkOptions, Stage};
use smalti_spirv::{Module, Specialization};

static ENVIRONMENT: LazyLock<Environment> = LazyLock::new(Environment::complete);

fn build(module: &Module, stage: Stage, specialization: &Specialization) -> Option<()> {
    let (limits, options) = (Limits::default(), LinkOptions { separable: true, ..LinkOptions::default() });
    let translation = smalti_spirv::translate(module, stage, specialization).ok()?;
    let shader = smalti_glsl::compile(stage, translation.glsl.as_bytes(), &ENVIRONMENT, &limits).ok()?;
    let mut program = smalti_glsl::link(&[&shader], &options, &limits, |_| 16).ok()?;
    smalti_spirv::describe(&mut program, &[&translation]);
    Some(())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(module) = Module::parse(input) else { return };
    // The header's word for the generator means nothing to a reader, so it serves as the value of constant 0.
    let value = u32::from_le_bytes(input.as_chunks().0[2]);
    let chosen = [vec![(0, value)], vec![]].map(|constants| Specialization { entry_point: "main".into(), constants });
    for stage in Stage::ALL {
        if let Some(specialization) = chosen.iter().find(|it| module.check(stage, it).is_ok()) {
            build(&module, stage, specialization);
        }
    }
});

/// Changes one instruction and keeps the lengths right, which few changes of single bytes do.
fn change(input: &[u8], random: &mut fastrand::Rng) -> Option<Vec<u8>> {
    let words: Vec<u32> = input.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
    let (header, mut rest) = words.split_at_checked(5)?;
    let mut next = || rest.split_off(..(*rest.first()? as usize >> 16).max(1)).map(<[u32]>::to_vec);
    let mut instructions = Vec::from_iter(std::iter::from_fn(&mut next));
    let (at, other) = (random.choice(0..instructions.len())?, random.choice(&instructions)?.clone());
    let (edge, instruction) = (random.choice([0, 1, 2, 4, 16, 65536, 1 << 31, u32::MAX])?, &mut instructions[at]);
    let place = random.choice(0..instruction.len())?;
    match random.u8(..10) {
        // An opcode, an id or a number that is near the one before, or that the module has elsewhere.
        0 | 1 => instruction[place] = instruction[place].wrapping_add_signed(random.i32(-12..=12)),
        2..5 => instruction[place] = *other.get(place).or(other.last())?,
        5 => instruction[place] = edge,
        6 => instruction.insert(place + 1, *random.choice(&other)?),
        7 => instruction.truncate(place + 1),
        8 => instructions.insert(at, other),
        _ => drop(instructions.remove(at)),
    }
    instructions.iter_mut().for_each(|words| words[0] = (words.len() as u32) << 16 | words[0] & 0xffff);
    Some(header.iter().chain(instructions.iter().flatten()).flat_map(|word| word.to_le_bytes()).collect())
}

libfuzzer_sys::fuzz_mutator!(|buffer: &mut [u8], size: usize, max_size: usize, seed: u32| {
    let mut random = fastrand::Rng::with_seed(seed.into());
    match change(&buffer[..size], &mut random).filter(|changed| changed.len() <= max_size && random.u8(..8) > 0) {
        Some(changed) => {
            buffer[..changed.len()].copy_from_slice(&changed);
            changed.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(buffer, size, max_size),
    }
});
