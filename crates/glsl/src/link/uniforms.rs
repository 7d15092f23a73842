//! Uniforms and uniform blocks, which all stages share (OpenGL 4.6 §7.6).
//!
//! A uniform is active if code that can run names it. Every block is active, with all its members.

use rustc_hash::FxHashMap;

use super::interface::{Program, Texture, Uniform, UniformBlock, UniformStorage};
use super::merge::{StageUnits, merge_variable, same_members};
use super::{Binding, Global, Linking, std140};
use crate::diagnostic::{Result, fail_link};
use crate::hir::{Block, Storage};
use crate::limits::Limits;
use crate::types::Type;

pub(super) fn link(stages: &mut [Linking], program: &mut Program, limits: &Limits) -> Result<()> {
    let mut bindings = FxHashMap::default();
    let merged: Vec<_> = stages.iter().map(|stage| &stage.merged).collect();
    check_limits(&merged, limits)?;
    let uniforms = default_block(&merged)?;
    for global in uniforms.iter().filter(|global| global.active) {
        bindings.insert(global.link_name.clone(), Binding::Uniform(add_uniform(global, program)));
    }
    for (index, stage) in merged.iter().enumerate() {
        for block in stage.blocks.iter().filter(|block| block.storage == Storage::Uniform) {
            if !declared_before(block, stage, &merged[..index])? {
                let members = block.members.iter().map(|member| stage.globals[member.0].link_name.clone());
                bindings.extend(members.zip(add_block(block, stage, &merged, program, limits)?));
            }
        }
    }
    let mut names = rustc_hash::FxHashSet::default();
    if let Some(repeated) = program.uniforms.iter().find(|uniform| !names.insert(&uniform.name)) {
        fail_link!("the uniform `{}` is declared in more than one block", repeated.name);
    }
    for stage in stages {
        for global in stage.merged.globals.iter_mut().filter(|global| global.variable.storage == Storage::Uniform) {
            // Another stage may have made an implicitly sized array longer.
            if let Some(shared) = uniforms
                .iter()
                .filter(|_| global.variable.ty.is_array())
                .find(|shared| shared.link_name == global.link_name)
            {
                global.variable.ty = shared.variable.ty.clone();
            }
        }
        for (global, binding) in stage.globals_mut(Storage::Uniform).filter(|(global, _)| global.active) {
            *binding = bindings[&global.link_name].clone();
        }
    }
    Ok(())
}

fn in_default_block<'s>(stage: &'s StageUnits) -> impl Iterator<Item = &'s Global> {
    stage.globals.iter().filter(|global| global.variable.storage == Storage::Uniform && global.variable.block.is_none())
}

/// The uniforms outside blocks, each once.
fn default_block(stages: &[&StageUnits]) -> Result<Vec<Global>> {
    let (mut uniforms, mut by_name) = (Vec::<Global>::new(), FxHashMap::default());
    for global in stages.iter().flat_map(|stage| in_default_block(stage)) {
        let mut global = global.clone();
        if let (Type::Array(_, length), true) = (&mut global.variable.ty, global.implicitly_sized) {
            *length = None;
        }
        let index = *by_name.entry(global.link_name.clone()).or_insert(uniforms.len());
        match uniforms.get_mut(index) {
            Some(shared) => {
                merge_variable(&mut shared.variable, &global.variable)?;
                shared.active |= global.active;
            }
            None => uniforms.push(global),
        }
    }
    for Global { variable, .. } in &mut uniforms {
        if let Type::Array(_, length) = &mut variable.ty {
            super::merge::settle_length(length, variable.usage.extent, None, &variable.name)?;
            // Draws copy the words, so lights and matrices that no index reaches are left out.
            if variable.builtin.is_some() && variable.usage.whole_uses == 0 {
                *length = Some(variable.usage.extent.max(1));
            }
        }
    }
    Ok(uniforms)
}

/// Calls `visit` with the name, type and offset of each part of `ty` that holds no structure.
/// `row_major` is given for a value in a buffer, whose offsets are bytes; otherwise they count scalars.
pub(super) fn for_each_leaf(
    name: &str,
    ty: &Type,
    offset: u32,
    row_major: Option<bool>,
    visit: &mut impl FnMut(&str, &Type, u32),
) {
    match ty {
        Type::Struct(structure) => {
            let bytes = row_major.map(|row_major| std140::field_offsets(structure, row_major));
            let mut scalars = 0;
            for (index, field) in structure.fields.iter().enumerate() {
                let start = offset + bytes.as_ref().map_or(scalars, |bytes| bytes[index]);
                for_each_leaf(&format!("{name}.{}", field.name), &field.ty, start, row_major, visit);
                scalars += field.ty.components();
            }
        }
        Type::Array(element, Some(length)) if matches!(**element, Type::Struct(_) | Type::Array(..)) => {
            let stride = row_major.map_or(element.components(), |row_major| std140::array_stride(element, row_major));
            (0..*length).for_each(|index| {
                for_each_leaf(&format!("{name}[{index}]"), element, offset + index * stride, row_major, visit)
            });
        }
        _ => visit(name, ty, offset),
    }
}

fn leaf(name: &str, ty: &Type, storage: UniformStorage) -> Uniform {
    let array_length = if let Type::Array(_, length) = ty { *length } else { None };
    Uniform { name: name.into(), ty: ty.innermost().clone(), array_length, storage }
}

/// Gives a uniform its words, and returns the first.
fn add_uniform(global: &Global, program: &mut Program) -> u32 {
    let variable = &global.variable;
    let first = program.initial_words.len() as u32;
    program.initial_words.extend(variable.value.iter().flat_map(|bits| bits.iter()));
    program.initial_words.resize((first + variable.ty.components()) as usize, 0);
    for_each_leaf(&variable.name, &variable.ty, first, None, &mut |name, ty, word| {
        if let Type::Sampler(sampler) = *ty.innermost() {
            let in_array = ty.is_array() || name.contains('[');
            program.samplers.extend((word..word + ty.components()).map(|word| Texture { word, sampler, in_array }));
        }
        program.uniforms.push(leaf(name, ty, UniformStorage::Words(word)));
    });
    first
}

fn instance_count(block: &Block) -> Option<u32> {
    block.instances.and_then(|array| array.length)
}

/// Whether an earlier stage declares `block`, which must then be the same.
fn declared_before(block: &Block, stage: &StageUnits, earlier: &[&StageUnits]) -> Result<bool> {
    let mut declarations =
        earlier.iter().filter_map(|stage| Some((stage, stage.find_block(Storage::Uniform, &block.name)?)));
    let Some((first_stage, first)) = declarations.next() else { return Ok(false) };
    let outside = |block: &Block| (block.packing, instance_count(block), block.instance_name.is_some());
    if outside(first) != outside(block) || !same_members(&first_stage.members(first), &stage.members(block)) {
        fail_link!(
            "the {} and {} shaders declare the uniform block `{}` differently",
            first_stage.stage,
            stage.stage,
            block.name
        );
    }
    Ok(true)
}

fn is_referenced(stage: &StageUnits, block: &Block) -> bool {
    block.members.iter().any(|member| stage.globals[member.0].active)
}

/// Lays out a block, and returns the binding of each member.
fn add_block(
    block: &Block,
    stage: &StageUnits,
    stages: &[&StageUnits],
    program: &mut Program,
    limits: &Limits,
) -> Result<Vec<Binding>> {
    let (index, first_uniform) = (program.blocks.len() as u32, program.uniforms.len() as u32);
    let (mut end, mut bindings) = (0, Vec::new());
    for member in block.members.iter().map(|member| &stage.globals[member.0]) {
        let (variable, row_major) = (&member.variable, member.variable.decorations.row_major);
        let offset = std140::place(&mut end, &variable.ty, row_major);
        if end > limits.uniform_block_bytes {
            fail_link!(
                "the uniform block `{}` is larger than the limit of {} bytes",
                block.name,
                limits.uniform_block_bytes
            );
        }
        let name = if block.instance_name.is_some() { &member.link_name } else { &variable.name };
        for_each_leaf(name, &variable.ty, offset, Some(row_major), &mut |name, ty, offset| {
            let is_matrix = ty.innermost().numeric().is_some_and(|numeric| numeric.is_matrix());
            let array_stride = if ty.is_array() { std140::array_stride(ty.innermost(), row_major) } else { 0 };
            let matrix_stride = if is_matrix { std140::VECTOR_STRIDE } else { 0 };
            let storage = UniformStorage::Block {
                block: index,
                offset,
                array_stride,
                matrix_stride,
                row_major: row_major && is_matrix,
            };
            program.uniforms.push(leaf(name, ty, storage));
        });
        bindings.push(Binding::Buffer { block: index, offset });
    }
    let mut referenced = [false; _];
    for stage in stages {
        referenced[stage.stage as usize] =
            stage.find_block(Storage::Uniform, &block.name).is_some_and(|own| is_referenced(stage, own));
    }
    let names = match instance_count(block) {
        Some(length) => (0..length).map(|instance| format!("{}[{instance}]", block.name)).collect(),
        None => vec![block.name.to_string()],
    };
    let (size, uniforms) = (end.next_multiple_of(std140::VECTOR_STRIDE), first_uniform..program.uniforms.len() as u32);
    program.blocks.extend(names.into_iter().map(|name| UniformBlock {
        name,
        size,
        uniforms: uniforms.clone(),
        referenced,
    }));
    Ok(bindings)
}

fn check_limits(stages: &[&StageUnits], limits: &Limits) -> Result<()> {
    let (mut all_samplers, mut all_blocks) = (0, 0);
    for stage in stages {
        let (mut components, mut samplers) = (0, 0);
        for scalar in
            in_default_block(stage).filter(|global| global.active).flat_map(|global| global.variable.ty.scalars())
        {
            *if scalar.is_some() { &mut components } else { &mut samplers } += 1;
        }
        let used = stage.blocks.iter().filter(|block| block.storage == Storage::Uniform && is_referenced(stage, block));
        let blocks = used.fold(0u32, |sum, block| sum.saturating_add(instance_count(block).unwrap_or(1)));
        let own = &limits.stages[stage.stage as usize];
        let counts = [
            (components, own.uniform_components, "uniform components"),
            (samplers, own.texture_units, "samplers"),
            (blocks, own.uniform_blocks, "uniform blocks"),
        ];
        if let Some((count, limit, what)) = counts.into_iter().find(|(count, limit, _)| count > limit) {
            fail_link!("the {} shader uses {count} {what}, and the limit is {limit}", stage.stage);
        }
        (all_samplers, all_blocks) = (all_samplers + samplers, all_blocks + blocks);
    }
    if all_samplers > limits.combined_texture_units {
        fail_link!(
            "the shaders use {all_samplers} samplers together, and the limit is {}",
            limits.combined_texture_units
        );
    } else if all_blocks > limits.combined_uniform_blocks {
        fail_link!(
            "the shaders use {all_blocks} uniform blocks together, and the limit is {}",
            limits.combined_uniform_blocks
        );
    }
    Ok(())
}
