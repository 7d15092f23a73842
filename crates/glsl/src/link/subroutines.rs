//! The subroutines and subroutine uniforms of one stage (OpenGL 4.6 §7.9).

use super::buffer_layout::Rules;
use super::interface::{Subroutine, SubroutineUniform};
use super::uniforms::Locations;
use super::{Binding, Definition, Linking};
use crate::diagnostic::{Result, fail_link};
use crate::hir::{Function, Storage};
use crate::limits::Limits;
use crate::types::Type;

#[derive(Default)]
pub(super) struct Subroutines {
    pub functions: Vec<Subroutine>,
    pub uniforms: Vec<SubroutineUniform>,
    pub locations: u32,
}

/// Gives each subroutine its index: the one that it asks for, or else the lowest free one.
pub(super) fn number<'u>(
    functions: impl Iterator<Item = (Definition, &'u Function)>,
) -> Result<Vec<(Definition, u32)>> {
    let subroutines: Vec<_> = functions.filter(|(_, function)| !function.implements.is_empty()).collect();
    let mut taken = rustc_hash::FxHashSet::default();
    for (_, function) in &subroutines {
        if let Some(index) = function.subroutine_index.filter(|&index| !taken.insert(index)) {
            fail_link!("`{}` and another subroutine both have the index {index}", function.name);
        }
    }
    let mut free = (0..u32::MAX).filter(|index| !taken.contains(index));
    let index_of =
        |(definition, function): (_, &Function)| Some((definition, function.subroutine_index.or_else(|| free.next())?));
    Ok(subroutines.into_iter().filter_map(index_of).collect())
}

/// Gives the stage's subroutine uniforms their locations, and their words after `words`.
pub(super) fn link(stage: &mut Linking, words: &mut Vec<u32>, limits: &Limits) -> Result<Subroutines> {
    let merged = &stage.merged;
    let mut locations = Locations::new(limits.subroutine_uniform_locations, "subroutine uniform");
    let declared =
        || merged.globals.iter().enumerate().filter(|(_, global)| global.variable.storage == Storage::Subroutine);
    for variable in declared().map(|(_, global)| &global.variable) {
        variable.decorations.location.map(|first| locations.claim(variable, first)).transpose()?;
    }
    let mut uniforms = Vec::new();
    for (index, variable) in
        declared().filter(|(_, global)| global.active).map(|(index, global)| (index, &global.variable))
    {
        let Type::Subroutine(ty) = variable.ty.innermost() else { continue };
        let compatible: Vec<u32> = merged.implementations(ty).iter().map(|&(_, index)| index).collect();
        let Some(&initial) = compatible.first() else {
            fail_link!("no function implements `{ty}`, the type of the subroutine uniform `{}`", variable.name)
        };
        let (first, location) = (words.len() as u32, locations.of(variable)?);
        words.resize((first + variable.ty.words()) as usize, initial);
        stage.bindings[index] = Binding::Uniform(first);
        Rules::WORDS.for_each_leaf(&variable.name, &variable.ty, 0, &mut |name, ty, word| {
            let (array_length, compatible) = (ty.dimensions().next().flatten(), compatible.clone());
            uniforms.push(SubroutineUniform {
                name: name.into(),
                array_length,
                location: location + word,
                word: first + word,
                compatible,
            });
        });
    }
    let functions = merged
        .subroutines
        .iter()
        .map(|&(definition, index)| Subroutine { name: merged.function(definition).name.to_string(), index });
    Ok(Subroutines { functions: functions.collect(), uniforms, locations: locations.end() })
}
