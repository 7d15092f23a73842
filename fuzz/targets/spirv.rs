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
