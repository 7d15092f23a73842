//! The locations of vertex inputs and fragment outputs (OpenGL 4.6 §11.1.1, §15.2.3).

use smalti_ir::shader::Output;

use super::slots::Occupancy;
use super::varyings::output_binding;
use super::{Binding, Global, LinkOptions, Linking};
use crate::builtins::variables::{FixedAttribute, Role};
use crate::diagnostic::{Result, fail_link};
use crate::dialect::feature;
use crate::hir::{Storage, Variable};
use crate::limits::Limits;
use crate::types::Type;

/// The words in each location that a variable takes. Here even a `dvec4` takes only one.
fn width(ty: &Type) -> u32 {
    ty.innermost().numeric().map_or(1, |numeric| u32::from(numeric.rows) * numeric.base.words())
}

pub(super) fn count(ty: &Type) -> u32 {
    ty.words() / width(ty)
}

/// The location and the component of each word of a variable at `first`.
fn places(variable: &Variable, first: u32) -> impl Iterator<Item = (u32, u32)> + use<> {
    let (width, component) = (width(&variable.ty), variable.decorations.component.unwrap_or(0));
    (0..variable.ty.words()).map(move |word| (first + word / width, component + word % width))
}

/// A range of locations, and which of them are taken.
struct Slots<'v> {
    taken: u64,
    components: Occupancy<'v>,
    limit: u32,
    what: &'static str,
}

impl<'v> Slots<'v> {
    fn new(limit: u32, what: &'static str) -> Self {
        Self { taken: 0, components: Occupancy::default(), limit, what }
    }

    /// Takes the locations of `variable` from `first` on.
    fn take(&mut self, variable: &'v Variable, first: u32, may_alias: bool) -> Result<()> {
        let Some(mask) = self.mask(variable, first) else {
            fail_link!("`{}` at location {first} is beyond the limit of {} {}", variable.name, self.limit, self.what)
        };
        self.taken |= mask;
        let heads = places(variable, first).filter(|&(_, component)| component < 4);
        self.components.take(
            variable,
            &heads.map(|(location, component)| 4 * location + component).collect::<Vec<_>>(),
            may_alias,
        )
    }

    /// Takes the lowest free locations that `variable` fits in, and returns the first.
    fn take_any(&mut self, variable: &'v Variable) -> Result<u32> {
        let is_free = |&first: &u32| self.mask(variable, first).is_some_and(|mask| self.taken & mask == 0);
        let Some(first) = (0..self.limit).find(is_free) else {
            fail_link!("there is no room for `{}` among the {} {}", variable.name, self.limit, self.what)
        };
        self.take(variable, first, false).map(|()| first)
    }

    fn mask(&self, variable: &Variable, first: u32) -> Option<u64> {
        let count = count(&variable.ty);
        (first.saturating_add(count) <= self.limit).then(|| ((1 << count) - 1) << first)
    }
}

/// The indices of the active globals of one storage.
fn active(globals: &[Global], storage: Storage) -> Vec<usize> {
    (0..globals.len()).filter(|&index| globals[index].active && globals[index].variable.storage == storage).collect()
}

/// Binds the vertex shader's inputs, and leaves their locations in their decorations.
pub(super) fn attributes(
    stage: &mut Linking,
    options: &LinkOptions,
    limits: &Limits,
    slot: fn(FixedAttribute) -> u32,
) -> Result<()> {
    let (globals, mut slots) = (&stage.merged.globals, Slots::new(limits.vertex_attributes, "vertex attributes"));
    let requested = |variable: &Variable| {
        variable.decorations.location.or_else(|| options.attribute_locations.get(&*variable.name).copied())
    };
    // Several attributes may share a location, as long as no path through the shader reads two of them.
    let may_alias = !stage.merged.allows(feature::ES3);
    if !may_alias {
        // In GLSL ES 3, attributes that nothing reads count too.
        let mut declared = Slots::new(limits.vertex_attributes, "vertex attributes");
        for variable in globals.iter().map(|global| &global.variable).filter(|it| it.storage == Storage::Input) {
            requested(variable).map_or(Ok(()), |location| declared.take(variable, location, false))?;
        }
    }
    let mut inputs = active(globals, Storage::Input);
    // Of the rest the largest go first, so that small ones do not split the free range.
    inputs.sort_by_key(|&index| {
        let variable = &globals[index].variable;
        (variable.builtin.is_none() && requested(variable).is_none(), std::cmp::Reverse(count(&variable.ty)))
    });
    let mut assigned = Vec::new();
    for index in inputs {
        let variable = &globals[index].variable;
        let first = match (variable.builtin, requested(variable)) {
            (Some(Role::Attribute(attribute)), _) => {
                // Attribute 0 is the vertex position.
                slots.taken |= u64::from(attribute == FixedAttribute::Vertex);
                slot(attribute)
            }
            (Some(_), _) => continue,
            (None, Some(location)) => slots.take(variable, location, may_alias).map(|()| location)?,
            (None, None) => slots.take_any(variable)?,
        };
        let number = |(location, component): (u32, u32)| match component {
            ..4 => 4 * location + component,
            _ => 4 * slot(FixedAttribute::DoubleTail(location as u8)) + component - 4,
        };
        stage.bindings[index] = Binding::Inputs(places(variable, first).map(number).collect());
        assigned.extend(variable.builtin.is_none().then_some((index, first)));
    }
    assigned
        .into_iter()
        .for_each(|(index, first)| stage.merged.globals[index].variable.decorations.location = Some(first));
    Ok(())
}

/// Binds the fragment shader's outputs, and leaves their locations and indices in their decorations.
pub(super) fn fragment_outputs(stage: &mut Linking, options: &LinkOptions, limits: &Limits) -> Result<()> {
    let mut slots = [
        Slots::new(limits.draw_buffers, "draw buffers"),
        Slots::new(limits.dual_source_draw_buffers, "dual-source draw buffers"),
    ];
    let requested = |variable: &Variable| {
        let names = [variable.name.to_string(), format!("{}[0]", variable.name)];
        let bound = names.iter().find_map(|name| options.fragment_locations.get(name).copied());
        variable.decorations.location.map(|location| (location, variable.decorations.index.unwrap_or(0))).or(bound)
    };
    let globals = &stage.merged.globals;
    let mut outputs: Vec<_> =
        (0..globals.len()).filter(|&at| globals[at].variable.storage == Storage::Output).collect();
    // An output that nothing uses still claims the location that it names, if that exists and is free.
    outputs.retain(|&at| globals[at].active || globals[at].variable.decorations.location.is_some());
    outputs.sort_by_key(|&at| (requested(&globals[at].variable).is_none(), !globals[at].active));
    let mut assigned = Vec::new();
    for at in outputs {
        let (global, variable) = (&globals[at], &globals[at].variable);
        if let Some(Role::Output(output)) = variable.builtin {
            stage.bindings[at] = output_binding(global, (0..variable.ty.words()).map(|word| output(word as u8)));
            continue;
        }
        let (location, index) = match requested(variable) {
            Some((location, index)) => match slots[index as usize].take(variable, location, false) {
                Err(_) if !global.active => continue,
                taken => taken.map(|()| (location, index))?,
            },
            None => (slots[0].take_any(variable)?, 0),
        };
        let output = |(target, component): (u32, u32)| match index {
            0 => Output::Color { target: target as u8, component: component as u8 },
            _ => Output::SecondColor(component as u8),
        };
        stage.bindings[at] = output_binding(global, places(variable, location).map(output));
        assigned.push((at, location, index));
    }
    for (at, location, index) in assigned {
        let decorations = &mut stage.merged.globals[at].variable.decorations;
        (decorations.location, decorations.index) = (Some(location), Some(index));
    }
    Ok(())
}
