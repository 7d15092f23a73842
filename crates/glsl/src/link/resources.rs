//! Checks the resources that the stages use against the limits (OpenGL 4.6 §7.3).
//!
//! Uniforms, samplers and images count only if they are live: if the code that is left after lowering reads them.

use rustc_hash::FxHashSet;
use smalti_ir::shader::Inst;

use super::blocks::is_referenced;
use super::merge::StageUnits;
use super::uniforms::in_default_block;
use super::{Binding, Linking};
use crate::diagnostic::{Result, fail_link};
use crate::dialect::Stage;
use crate::hir::Storage;
use crate::limits::{Limits, ResourceLimits};
use crate::lower::Lowered;
use crate::types::{Census, Type};

const NAMES: [&str; 6] =
    ["samplers", "images", "uniform blocks", "storage blocks", "atomic counters", "atomic counter buffers"];

fn in_order(limits: &ResourceLimits) -> [u32; 6] {
    let ResourceLimits { samplers, images, uniform_blocks, storage_blocks, atomic_counters, atomic_counter_buffers } =
        *limits;
    [samplers, images, uniform_blocks, storage_blocks, atomic_counters, atomic_counter_buffers]
}

/// What the stages so far use.
#[derive(Default)]
pub(super) struct Totals {
    /// In the order of [`NAMES`].
    resources: [u64; 6],
    colors: u64,
}

/// The sum over the uniforms that code which can run names.
fn named(stage: &StageUnits, count: fn(Census) -> u32) -> u64 {
    let uniforms = in_default_block(stage).filter(|global| global.active);
    uniforms.map(|global| u64::from(count(global.variable.ty.census()))).sum()
}

/// The uniform words that are read, and all those of a uniform with a subscript that is not constant.
fn live_components(stage: &Linking, lowered: &Lowered) -> u64 {
    let span = |(global, binding): (&super::Global, &Binding)| match *binding {
        Binding::Uniform(first) => Some((first, global.variable.ty.census().numeric_words)),
        _ => None,
    };
    let mut spans: Vec<_> = stage.merged.globals.iter().zip(&stage.bindings).filter_map(span).collect();
    spans.sort_unstable();
    let span_of = |word| spans.partition_point(|&(first, _)| first <= word).checked_sub(1);
    let (mut words, mut whole) = (FxHashSet::default(), FxHashSet::default());
    for inst in &lowered.shader.insts {
        match *inst {
            Inst::Uniform { word, dynamic: None } => _ = words.insert(word),
            Inst::Uniform { word, .. } => whole.extend(span_of(word)),
            _ => {}
        }
    }
    words.retain(|&word| span_of(word).is_none_or(|span| !whole.contains(&span)));
    words.len() as u64 + whole.iter().map(|&span| u64::from(spans[span].1)).sum::<u64>()
}

/// The samplers and the images that are used.
fn live_textures(lowered: &Lowered) -> [u64; 2] {
    let texture = |inst: &Inst| if let Inst::Texture(op) = inst { Some(op.texture as usize) } else { None };
    let used: FxHashSet<_> = lowered.shader.insts.iter().filter_map(texture).collect();
    let kinds = used.iter().filter_map(|&index| Some(lowered.textures.get(index)?.sampler.image));
    [false, true].map(|wanted| kinds.clone().filter(|&is_image| is_image == wanted).count() as u64)
}

fn check(user: impl std::fmt::Display, what: &str, count: u64, limit: u32) -> Result<()> {
    if count > limit.into() {
        fail_link!("{user} uses {count} {what}, and the limit is {limit}");
    }
    Ok(())
}

impl Totals {
    /// Checks the blocks and counters of a stage, before they are laid out.
    pub fn add_buffers(&mut self, stage: &StageUnits, limits: &Limits) -> Result<()> {
        let blocks = |storage| {
            let used = stage.blocks.iter().filter(|block| block.storage == storage && is_referenced(stage, block));
            used.map(|block| block.dimensions().into_iter().map(u64::from).product::<u64>()).sum()
        };
        let uniforms = in_default_block(stage).filter(|global| global.active).map(|global| &global.variable);
        let counters = uniforms.filter(|uniform| *uniform.ty.innermost() == Type::AtomicCounter);
        let buffers = counters.map(|counter| counter.decorations.binding).collect::<FxHashSet<_>>().len() as u64;
        if stage.stage == Stage::Fragment {
            let outputs =
                stage.globals.iter().filter(|global| global.active && global.variable.storage == Storage::Output);
            let vectors =
                outputs.filter(|output| output.variable.builtin.is_none() || *output.variable.name == *"gl_FragColor");
            self.colors = vectors.map(|output| u64::from(output.variable.ty.elements())).sum();
        }
        let counters = named(stage, |census| census.counters);
        self.add(stage.stage, [0, 0, blocks(Storage::Uniform), blocks(Storage::Buffer), counters, buffers], limits)
    }

    /// Checks the uniforms of a stage, once it is known which are live.
    pub fn add_uniforms(&mut self, stage: &Linking, lowered: &Lowered, limits: &Limits) -> Result<()> {
        let (merged, limit) = (&stage.merged, limits.stages[stage.merged.stage as usize].uniform_components);
        if named(merged, |census| census.numeric_words) > limit.into() {
            let user = format_args!("the {} shader", merged.stage);
            check(user, "uniform components", live_components(stage, lowered), limit)?;
        }
        // A subscript that is not constant chooses among the arrays of all stages, which then seem to be live.
        let [samplers, images] = live_textures(lowered);
        let [samplers, images] =
            [samplers.min(named(merged, |it| it.samplers)), images.min(named(merged, |it| it.images))];
        self.add(merged.stage, [samplers, images, 0, 0, 0, 0], limits)
    }

    fn add(&mut self, stage: Stage, counts: [u64; 6], limits: &Limits) -> Result<()> {
        let (own, combined) = (in_order(&limits.stages[stage as usize].resources), in_order(&limits.combined));
        for (kind, total) in self.resources.iter_mut().enumerate() {
            *total += counts[kind];
            check(format_args!("the {stage} shader"), NAMES[kind], counts[kind], own[kind])?;
            check("the program", NAMES[kind], *total, combined[kind])?;
        }
        let outputs = self.resources[1] + self.resources[3] + self.colors;
        check("the program", "images, storage blocks and fragment outputs", outputs, limits.combined_outputs)
    }
}
