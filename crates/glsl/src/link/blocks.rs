//! Uniform and storage blocks (OpenGL 4.6 §7.6.2, §7.8). Every block is active, with all its members.

use super::buffer_layout::Rules;
use super::interface::{BufferBlock, BufferKind, BufferPlace, Program, Uniform, UniformStorage};
use super::merge::{StageUnits, instance_suffixes, same_members};
use super::{Binding, LinkOptions, Linking};
use crate::diagnostic::{Result, fail_link};
use crate::hir::{Block, Decorations, Packing, Storage, Variable, agree};
use crate::limits::Limits;
use crate::types::Type;

/// A block as one stage declares it.
type Declaration<'s> = (&'s StageUnits<'s>, &'s Block);

pub(super) fn link(
    stages: &mut [Linking],
    program: &mut Program,
    options: &LinkOptions,
    limits: &Limits,
) -> Result<()> {
    let mut bindings = Vec::new();
    for (index, stage) in stages.iter().enumerate() {
        for block in stage.merged.blocks.iter().filter(|block| block.storage.is_in_buffer()) {
            let same = |(at, stage): (usize, &'_ Linking)| {
                Some((
                    at,
                    stage
                        .merged
                        .blocks
                        .iter()
                        .position(|other| (other.storage, &other.name) == (block.storage, &block.name))?,
                ))
            };
            let found: Vec<_> = stages.iter().enumerate().filter_map(same).collect();
            if found[0].0 == index {
                let declarations: Vec<_> =
                    found.iter().map(|&(at, own)| (&stages[at].merged, &stages[at].merged.blocks[own])).collect();
                let members = add_block(&declarations, program, options, limits)?;
                for (&(at, _), (_, own)) in found.iter().zip(declarations) {
                    bindings.extend(
                        own.members.iter().zip(&members).map(|(member, binding)| (at, member.0, binding.clone())),
                    );
                }
            }
        }
    }
    bindings.into_iter().for_each(|(stage, global, binding)| stages[stage].bindings[global] = binding);
    for (variables, what) in [(&program.uniforms, "uniform"), (&program.buffer_variables, "buffer variable")] {
        let mut names = rustc_hash::FxHashSet::default();
        if let Some(repeated) = variables.iter().find(|variable| !names.insert(&variable.name)) {
            fail_link!("the {what} `{}` is declared in more than one block", repeated.name);
        }
    }
    Ok(())
}

pub(super) fn is_referenced(stage: &StageUnits, block: &Block) -> bool {
    block.members.iter().any(|member| stage.globals[member.0].active)
}

/// Checks that the stages declare a block alike, and returns its binding.
fn check_alike(declarations: &[Declaration]) -> Result<Option<u32>> {
    let (first_stage, first) = declarations[0];
    let mut binding = first.binding;
    let outside = |block: &Block| (block.packing, block.dimensions(), block.instance_name.is_some());
    // What a stage does with a member, and how precisely, does not change where it lies.
    let compared = |member: &Variable| Variable {
        decorations: Decorations { precision: None, memory: Default::default(), ..member.decorations },
        ..member.clone()
    };
    for &(stage, block) in &declarations[1..] {
        let members =
            [first_stage.members(first), stage.members(block)].map(|all| Vec::from_iter(all.into_iter().map(compared)));
        let same_types =
            members[0].iter().zip(&members[1]).all(|(a, b)| a.ty == b.ty && a.ty.precisions() == b.ty.precisions());
        if outside(first) != outside(block)
            || !same_types
            || !same_members(&Vec::from_iter(&members[0]), &Vec::from_iter(&members[1]))
            || !agree(&mut binding, block.binding)
        {
            fail_link!(
                "the {} and {} shaders declare the {} block `{}` differently",
                first_stage.stage,
                stage.stage,
                block.storage,
                block.name
            );
        }
    }
    Ok(binding)
}

/// Lays out a block, and returns the binding of each member.
fn add_block(
    declarations: &[Declaration],
    program: &mut Program,
    options: &LinkOptions,
    limits: &Limits,
) -> Result<Vec<Binding>> {
    let ((stage, block), binding) = (declarations[0], check_alike(declarations)?);
    let (kind, variables, limit) = match block.storage {
        Storage::Uniform => (BufferKind::Uniform, &mut program.uniforms, limits.uniform_block_bytes),
        _ => (BufferKind::Storage, &mut program.buffer_variables, limits.storage_block_bytes),
    };
    let (index, first_variable) = (program.buffers[kind as usize].len() as u32, variables.len() as u32);
    // Programs that never ask for the layout of a storage block take its arrays to be packed.
    let is_packed = kind == BufferKind::Storage && block.packing != Packing::Std140 && !options.pads_storage_blocks;
    let (packing, mut end, mut bindings) = (if is_packed { Packing::Std430 } else { block.packing }, 0, Vec::new());
    for (position, member) in block.members.iter().map(|member| &stage.globals[member.0]).enumerate() {
        let (variable, rules) = (&member.variable, Rules::new(packing, member.variable.decorations.row_major));
        end = variable.decorations.offset.unwrap_or(end);
        let offset = rules.place(&mut end, &variable.ty);
        if end > limit {
            fail_link!("the {} block `{}` is larger than the limit of {limit} bytes", block.storage, block.name);
        }
        let users = declarations.iter().filter(|(stage, own)| stage.globals[own.members[position].0].active);
        let referenced = users.map(|(stage, _)| stage.stage).collect();
        let mut name = (if block.instance_name.is_some() { &member.link_name } else { &variable.name }).to_string();
        let (mut listed, mut top_level) = (&variable.ty, [1, 0]);
        // Of an array of structures or arrays in a storage block, only the first element is listed.
        if let (BufferKind::Storage, Type::Array(element, length)) = (kind, listed)
            && element.is_aggregate()
        {
            (name, listed, top_level) = (name + "[0]", element, [length.unwrap_or(0), rules.array_stride(element)]);
        }
        rules.for_each_leaf(&name, listed, offset, &mut |name, ty, offset| {
            let matrix = ty.innermost().numeric().filter(|numeric| numeric.is_matrix());
            let place = BufferPlace {
                kind,
                block: index,
                offset,
                array_stride: if ty.is_array() { rules.array_stride(ty.innermost()) } else { 0 },
                matrix_stride: matrix.map_or(0, |matrix| rules.matrix_stride(matrix)),
                row_major: rules.is_row_major(ty.innermost()),
                top_level,
            };
            variables.push(Uniform::new(name, ty, UniformStorage::Buffer(place), referenced));
        });
        bindings.push(Binding::Buffer { kind, block: index, offset, rules });
    }
    let users = declarations.iter().filter(|(stage, own)| is_referenced(stage, own));
    let referenced = users.map(|(stage, _)| stage.stage).collect();
    let instances = instance_suffixes(&block.dimensions()).into_iter().zip(0..).map(|(suffix, instance)| BufferBlock {
        name: format!("{}{suffix}", block.name),
        binding: binding.map_or(0, |first| first + instance),
        size: end.next_multiple_of(16),
        variables: (first_variable..variables.len() as u32).collect(),
        referenced,
    });
    program.buffers[kind as usize].extend(instances);
    Ok(bindings)
}
