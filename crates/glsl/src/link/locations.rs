//! The locations of vertex inputs and fragment outputs (OpenGL 4.6 §11.1.1, §15.2.3).

use smalti_ir::shader::Output;

use super::interface::{Attribute, FragmentOutput};
use super::varyings::output_binding;
use super::{Binding, LinkOptions, Linking};
use crate::builtins::variables::{FixedAttribute, Role};
use crate::diagnostic::{Result, fail_link};
use crate::hir::{Storage, Variable};
use crate::limits::Limits;
use crate::types::Type;

/// The components in each location that a variable takes.
fn rows(ty: &Type) -> u32 {
    ty.innermost().numeric().map_or(1, |numeric| numeric.rows.into())
}

fn locations(ty: &Type) -> u32 {
    ty.components() / rows(ty)
}

/// A range of locations, and which of them are taken.
struct Slots {
    taken: u64,
    limit: u32,
    what: &'static str,
}

impl Slots {
    /// Takes the locations of `variable` from `first` on, and returns whether they were all free.
    fn take(&mut self, variable: &Variable, first: u32) -> Result<bool> {
        let Some(mask) = self.mask(variable, first) else {
            fail_link!("`{}` at location {first} is beyond the limit of {} {}", variable.name, self.limit, self.what)
        };
        let were_free = self.taken & mask == 0;
        self.taken |= mask;
        Ok(were_free)
    }

    /// Takes the lowest free locations that `variable` fits in, and returns the first.
    fn take_any(&mut self, variable: &Variable) -> Result<u32> {
        let is_free = |&first: &u32| self.mask(variable, first).is_some_and(|mask| self.taken & mask == 0);
        let Some(first) = (0..self.limit).find(is_free) else {
            fail_link!("there is no room for `{}` among the {} {}", variable.name, self.limit, self.what)
        };
        self.take(variable, first).map(|_| first)
    }

    fn mask(&self, variable: &Variable, first: u32) -> Option<u64> {
        let count = locations(&variable.ty);
        (first.saturating_add(count) <= self.limit).then(|| ((1 << count) - 1) << first)
    }
}

pub(super) fn attributes(
    stage: &mut Linking,
    options: &LinkOptions,
    limits: &Limits,
    slot: fn(FixedAttribute) -> u32,
) -> Result<Vec<Attribute>> {
    let mut slots = Slots { taken: 0, limit: limits.vertex_attributes, what: "vertex attributes" };
    let mut inputs: Vec<_> = stage.globals_mut(Storage::Input).filter(|(global, _)| global.active).collect();
    let requested = |variable: &Variable| {
        variable.decorations.location.or_else(|| options.attribute_locations.get(&*variable.name).copied())
    };
    for (global, _) in &inputs {
        match (global.variable.builtin, requested(&global.variable)) {
            // Attribute 0 is the vertex position.
            (Some(Role::Attribute(FixedAttribute::Vertex)), _) => slots.taken |= 1,
            // Several attributes may share a location, as long as no path through the shader reads two of them.
            (None, Some(location)) => drop(slots.take(&global.variable, location)?),
            _ => {}
        }
    }
    let mut attributes = vec![None; inputs.len()];
    // The largest go first, so that small ones do not split the free range.
    let mut order: Vec<usize> = (0..inputs.len()).collect();
    order.sort_by_key(|&index| std::cmp::Reverse(locations(&inputs[index].0.variable.ty)));
    for index in order {
        let (global, binding) = &mut inputs[index];
        let variable = &global.variable;
        let first = match (variable.builtin, requested(variable)) {
            (Some(Role::Attribute(attribute)), _) => Some(slot(attribute)),
            (Some(_), _) => None,
            (None, Some(location)) => Some(location),
            (None, None) => Some(slots.take_any(variable)?),
        };
        if let Some(first) = first {
            let rows = rows(&variable.ty);
            **binding =
                Binding::Inputs((0..variable.ty.components()).map(|n| (first + n / rows) * 4 + n % rows).collect());
        }
        let location = first.filter(|_| variable.builtin.is_none());
        attributes[index] = Some(Attribute { name: variable.name.to_string(), ty: variable.ty.clone(), location });
    }
    Ok(attributes.into_iter().flatten().collect())
}

pub(super) fn fragment_outputs(
    stage: &mut Linking,
    options: &LinkOptions,
    limits: &Limits,
) -> Result<Vec<FragmentOutput>> {
    let mut slots =
        [(limits.draw_buffers, "draw buffers"), (limits.dual_source_draw_buffers, "dual-source draw buffers")]
            .map(|(limit, what)| Slots { taken: 0, limit, what });
    let requested = |variable: &Variable| {
        let bound = || {
            [variable.name.to_string(), format!("{}[0]", variable.name)]
                .iter()
                .find_map(|name| options.fragment_locations.get(name).copied())
        };
        variable.decorations.location.map(|location| (location, variable.decorations.index.unwrap_or(0))).or_else(bound)
    };
    let mut globals: Vec<_> = stage.globals_mut(Storage::Output).filter(|(global, _)| global.active).collect();
    globals.sort_by_key(|(global, _)| requested(&global.variable).is_none());
    let mut outputs = Vec::new();
    for (global, binding) in globals {
        let variable = &global.variable;
        let components = 0..variable.ty.components();
        if let Some(Role::Output(output)) = variable.builtin {
            *binding = output_binding(global, components.map(|component| output(component as u8)));
            continue;
        }
        let (location, index) = match requested(variable) {
            Some((location, index)) if slots[index as usize].take(variable, location)? => (location, index),
            Some((location, _)) => {
                fail_link!("`{}` and another fragment output are both at location {location}", variable.name)
            }
            None => (slots[0].take_any(variable)?, 0),
        };
        let rows = rows(&variable.ty);
        let output = |n: u32| match index {
            0 => Output::Color { target: (location + n / rows) as u8, component: (n % rows) as u8 },
            _ => Output::SecondColor(n as u8),
        };
        *binding = output_binding(global, components.map(output));
        outputs.push(FragmentOutput { name: variable.name.to_string(), ty: variable.ty.clone(), location, index });
    }
    Ok(outputs)
}
