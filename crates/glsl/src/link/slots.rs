//! The locations and components that inputs and outputs take (GLSL 4.60 §4.4.1).

use rustc_hash::FxHashMap;

use crate::diagnostic::{Result, fail_link};
use crate::hir::{Interpolation, Sampling, Variable};
use crate::types::Type;

/// The locations that a value takes between two stages.
pub(crate) fn count(ty: &Type) -> u32 {
    ty.census().varying_locations
}

/// Appends `4 * location + component` for each word of a value that starts at `first`, which is such a number too.
pub(super) fn words(ty: &Type, first: u32, numbers: &mut Vec<u32>) {
    match (ty, ty.element()) {
        (Type::Numeric(vector), _) if !vector.is_matrix() => numbers.extend(first..first + vector.words()),
        (Type::Struct(structure), _) => {
            _ = structure.fields.iter().fold(first, |start, field| {
                words(&field.ty, start, numbers);
                start + 4 * count(&field.ty)
            })
        }
        (_, Some((element, length))) => {
            let stride = 4 * count(&element);
            (0..length.unwrap_or(1)).for_each(|index| words(&element, first + index * stride, numbers));
        }
        _ => {}
    }
}

/// What variables that share a location must have in common.
#[derive(PartialEq)]
struct Kind {
    /// Whether it is an integer, and its words; absent for a structure, which shares with nothing.
    base: Option<(bool, u32)>,
    interpolation: Interpolation,
    sampling: Sampling,
}

/// The components of one interface that are taken.
#[derive(Default)]
pub(super) struct Occupancy<'v>(FxHashMap<u32, (&'v Variable, Kind, u8)>);

impl<'v> Occupancy<'v> {
    /// Takes the components `numbers` for `variable`. With `may_alias`, they need not be free, nor alike.
    pub fn take(&mut self, variable: &'v Variable, numbers: &[u32], may_alias: bool) -> Result<()> {
        let kind = || Kind {
            base: variable.ty.innermost().numeric().map(|numeric| (numeric.base.is_integer(), numeric.base.words())),
            interpolation: variable.decorations.interpolation.unwrap_or(Interpolation::Smooth),
            sampling: variable.decorations.sampling,
        };
        for number in numbers {
            let (owner, shared, taken) = self.0.entry(number / 4).or_insert_with(|| (variable, kind(), 0));
            let names = format_args!("`{}` and `{}`", owner.name, variable.name);
            let overlaps = *taken >> (number % 4) & 1 == 1 || shared.base.is_none() && !std::ptr::eq(*owner, variable);
            if overlaps && !may_alias {
                fail_link!("the {}s {names} are both at one location and component", variable.storage);
            } else if *shared != kind() && !may_alias {
                fail_link!("the {}s {names} share a location, but differ in type or interpolation", variable.storage);
            }
            *taken |= 1 << (number % 4);
        }
        Ok(())
    }
}
