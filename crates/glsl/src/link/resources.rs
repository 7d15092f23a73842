//! Checks the resources that the stages use against the limits (OpenGL 4.6 §7.3).

use super::Linking;
use super::blocks::is_referenced;
use super::merge::StageUnits;
use super::uniforms::in_default_block;
use crate::diagnostic::{Result, fail_link};
use crate::dialect::Stage;
use crate::hir::Storage;
use crate::limits::{Limits, ResourceLimits};
use crate::types::{Census, Type};

const NAMES: [&str; 6] =
    ["samplers", "images", "uniform blocks", "storage blocks", "atomic counters", "atomic counter buffers"];

fn in_order(limits: &ResourceLimits) -> [u32; 6] {
    let ResourceLimits { samplers, images, uniform_blocks, storage_blocks, atomic_counters, atomic_counter_buffers } =
        *limits;
    [samplers, images, uniform_blocks, storage_blocks, atomic_counters, atomic_counter_buffers]
}

/// What a stage uses, in the order of [`NAMES`], and its uniform components.
fn used(stage: &StageUnits) -> ([u64; 6], u64) {
    let uniforms = || in_default_block(stage).filter(|global| global.active).map(|global| &global.variable);
    let sum = |count: fn(Census) -> u32| uniforms().map(|uniform| u64::from(count(uniform.ty.census()))).sum();
    let blocks = |storage| {
        let used = stage.blocks.iter().filter(|block| block.storage == storage && is_referenced(stage, block));
        used.map(|block| block.dimensions().into_iter().map(u64::from).product::<u64>()).sum()
    };
    let counters = uniforms().filter(|uniform| *uniform.ty.innermost() == Type::AtomicCounter);
    let counter_buffers: rustc_hash::FxHashSet<_> = counters.map(|counter| counter.decorations.binding).collect();
    let resources = [
        sum(|census| census.samplers),
        sum(|census| census.images),
        blocks(Storage::Uniform),
        blocks(Storage::Buffer),
        sum(|census| census.counters),
        counter_buffers.len() as u64,
    ];
    (resources, sum(|census| census.numeric_words))
}

fn check(user: impl std::fmt::Display, what: &str, count: u64, limit: u32) -> Result<()> {
    if count > limit.into() {
        fail_link!("{user} uses {count} {what}, and the limit is {limit}");
    }
    Ok(())
}

pub(super) fn check_limits(stages: &[Linking], limits: &Limits) -> Result<()> {
    let (mut total, mut colors) = ([0; 6], 0);
    for Linking { merged: stage, .. } in stages {
        let ((resources, components), own) = (used(stage), &limits.stages[stage.stage as usize]);
        let user = format_args!("the {} shader", stage.stage);
        check(user, "uniform components", components, own.uniform_components)?;
        for (kind, limit) in in_order(&own.resources).into_iter().enumerate() {
            check(user, NAMES[kind], resources[kind], limit)?;
            total[kind] += resources[kind];
        }
        if stage.stage == Stage::Fragment {
            let outputs =
                stage.globals.iter().filter(|global| global.active && global.variable.storage == Storage::Output);
            let vectors =
                outputs.filter(|output| output.variable.builtin.is_none() || *output.variable.name == *"gl_FragColor");
            colors = vectors.map(|output| u64::from(output.variable.ty.elements())).sum();
        }
    }
    let mut combined = NAMES.into_iter().zip(total).zip(in_order(&limits.combined));
    combined.try_for_each(|((what, count), limit)| check("the program", what, count, limit))?;
    check(
        "the program",
        "images, storage blocks and fragment outputs",
        total[1] + total[3] + colors,
        limits.combined_outputs,
    )
}
