//! Refuses interfaces that would take too long, or too much memory, to lay out and to list for the API.

use super::{Global, Linking};
use crate::diagnostic::{Result, fail_link};
use crate::hir::Storage;
use crate::limits::{MAX_LISTED_NAME_BYTES, MAX_LISTED_VARIABLES, MAX_VARYING_WORDS, MAX_VARYINGS};
use crate::types::Type;

/// The part of a global's type whose leaves the API lists.
fn listed_type(global: &Global) -> Option<&Type> {
    let variable = &global.variable;
    match (variable.storage, &variable.ty) {
        (Storage::Local | Storage::Private | Storage::Shared, _) => None,
        (Storage::Uniform, _) if variable.block.is_none() && !global.active && !variable.has_initializer => None,
        (Storage::Buffer, Type::Array(element, _)) => Some(element),
        (_, ty) => Some(ty),
    }
}

pub(super) fn check(stages: &[Linking]) -> Result<()> {
    for Linking { merged, .. } in stages {
        let (stage, mut leaves, mut name_bytes) = (merged.stage, 0u64, 0u64);
        for (global, census) in merged.globals.iter().filter_map(|it| Some((it, listed_type(it)?.census()))) {
            let count = global.instances.iter().copied().fold(census.leaves, u32::saturating_mul);
            let name = global.link_name.len() + 12 * global.instances.len() + census.path_bytes as usize;
            leaves += u64::from(count);
            name_bytes = name_bytes.saturating_add(u64::from(count) * name as u64);
        }
        if leaves > MAX_LISTED_VARIABLES {
            fail_link!(
                "with structures and arrays taken apart, the interface of the {stage} shader has more than the limit \
                 of {MAX_LISTED_VARIABLES} variables"
            );
        } else if name_bytes > MAX_LISTED_NAME_BYTES {
            fail_link!(
                "the names in the interface of the {stage} shader take more than the limit of \
                 {MAX_LISTED_NAME_BYTES} bytes"
            );
        }
        let varyings =
            merged.globals.iter().filter(|it| matches!(it.variable.storage, Storage::Input | Storage::Output));
        let words: u64 = varyings.clone().map(|global| u64::from(global.vertex_type(stage).words())).sum();
        if varyings.count() > MAX_VARYINGS || words > MAX_VARYING_WORDS {
            fail_link!(
                "the {stage} shader declares more than the limit of {MAX_VARYINGS} inputs and outputs, or of \
                 {MAX_VARYING_WORDS} components in them"
            );
        }
    }
    Ok(())
}
