//! The uniforms outside blocks, which all stages share (OpenGL 4.6 §7.6, §7.7).
//!
//! A uniform is active if code that can run names it, or if it has an initializer.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::buffer_layout::Rules;
use super::interface::{BufferBlock, BufferKind, BufferPlace, Program, Texture, Uniform, UniformStorage};
use super::merge::{StageUnits, merge_variable, settle_length};
use super::{Binding, Global, Linking};
use crate::diagnostic::{Result, fail_link};
use crate::dialect::{Stage, Stages};
use crate::hir::{Storage, Variable};
use crate::limits::Limits;
use crate::types::{Census, Type};

/// The value of an `atomic_uint` is its offset in words, plus the index of its buffer shifted by this.
pub(crate) const COUNTER_BUFFER_SHIFT: u32 = 24;

/// A uniform of the whole program.
struct Shared {
    variable: Variable,
    referenced: Vec<Stage>,
}

pub(super) fn link(stages: &mut [Linking], program: &mut Program, limits: &Limits) -> Result<()> {
    let uniforms = merge(stages, limits)?;
    let mut locations = Locations::new(limits.uniform_locations, "uniform");
    for variable in uniforms.iter().map(|uniform| &uniform.variable) {
        if let Some(first) = variable.decorations.location {
            program.reserved_locations.push(locations.claim(variable, first)?);
        }
    }
    check_counters_apart(&uniforms)?;
    let mut bindings: FxHashMap<Arc<str>, (Binding, &Type)> = FxHashMap::default();
    for Shared { variable, referenced } in &uniforms {
        let (is_active, referenced) = (!referenced.is_empty(), referenced.iter().copied().collect());
        let binding = match variable.ty.innermost() {
            _ if !is_active && !variable.has_initializer => Binding::Unused,
            Type::AtomicCounter => add_counter(variable, referenced, program),
            _ => {
                let location = variable.builtin.is_none().then(|| locations.of(variable)).transpose()?;
                add_uniform(variable, location, referenced, program)
            }
        };
        bindings.insert(variable.name.clone(), (binding, &variable.ty));
    }
    for stage in stages {
        for (global, binding) in
            stage.merged.globals.iter_mut().zip(&mut stage.bindings).filter(|(global, _)| is_loose(global))
        {
            // Another stage may have made an implicitly sized array longer.
            let (shared, ty) = &bindings[&global.variable.name];
            (*binding, global.variable.ty) = (shared.clone(), (*ty).clone());
        }
    }
    Ok(())
}

fn is_loose(global: &Global) -> bool {
    global.variable.storage == Storage::Uniform && global.variable.block.is_none()
}

pub(super) fn in_default_block<'s>(stage: &'s StageUnits) -> impl Iterator<Item = &'s Global> {
    stage.globals.iter().filter(|global| is_loose(global))
}

/// Each uniform once.
fn merge(stages: &[Linking], limits: &Limits) -> Result<Vec<Shared>> {
    let (mut uniforms, mut by_name) = (Vec::<Shared>::new(), FxHashMap::default());
    for Linking { merged: stage, .. } in stages {
        for global in in_default_block(stage) {
            let mut variable = global.variable.clone();
            if let (Type::Array(_, length), true) = (&mut variable.ty, global.implicitly_sized) {
                *length = None;
            }
            let index = *by_name.entry(variable.name.clone()).or_insert(uniforms.len());
            match uniforms.get_mut(index) {
                Some(Shared { variable: shared, .. }) => {
                    // GLSL ES 1.00 §4.5.3 is read as it is by other drivers: only uniforms that both use must agree.
                    let is_excused = stage.version() == 100 && !(shared.usage.used && variable.usage.used);
                    let precisions = |it: &Variable| (it.decorations.precision, it.ty.precisions());
                    let earlier = precisions(shared);
                    merge_variable(shared, &variable)?;
                    if earlier != precisions(&variable) && !is_excused {
                        fail_link!("the uniform `{}` is declared with different precisions", variable.name);
                    }
                }
                None => uniforms.push(Shared { variable, referenced: Vec::new() }),
            }
            uniforms[index].referenced.extend(global.active.then_some(stage.stage));
        }
    }
    for Shared { variable, .. } in &mut uniforms {
        let own = &limits.stages[Stage::Fragment as usize];
        let Census { numeric_words, samplers, images, .. } = variable.ty.census();
        let is_oversized = numeric_words > own.uniform_components || samplers.max(images) > own.resources.samplers;
        let may_shrink = variable.builtin.is_some()
            || is_oversized && !variable.has_initializer && variable.decorations.location.is_none();
        if let Type::Array(_, length) = &mut variable.ty {
            settle_length(length, variable.usage.extent, None, &variable.name)?;
            // Draws copy the words, so lights, matrices and the like that no index reaches are left out.
            if may_shrink && variable.usage.whole_uses == 0 {
                *length = Some(variable.usage.extent.max(1));
            }
        }
    }
    Ok(uniforms)
}

/// The locations of uniforms, or of one stage's subroutine uniforms.
pub(super) struct Locations {
    taken: Vec<bool>,
    /// Every location below this is taken.
    first_free: usize,
    limit: u32,
    what: &'static str,
}

impl Locations {
    pub fn new(limit: u32, what: &'static str) -> Self {
        Self { taken: Vec::new(), first_free: 0, limit, what }
    }

    /// One more than the last that is taken.
    pub fn end(&self) -> u32 {
        self.taken.len() as u32
    }

    /// Takes the locations of `variable` from `first` on.
    pub fn claim(&mut self, variable: &Variable, first: u32) -> Result<Range<u32>> {
        let (end, what, name) = (first + variable.ty.census().uniform_locations, self.what, &variable.name);
        if end > self.limit {
            fail_link!("the {what} `{name}` at location {first} is beyond the limit of {} locations", self.limit);
        }
        self.taken.resize(self.taken.len().max(end as usize), false);
        let range = &mut self.taken[first as usize..end as usize];
        if range.contains(&true) {
            fail_link!("the {what} `{name}` at location {first} overlaps another");
        }
        range.fill(true);
        Ok(first..end)
    }

    /// The location that `variable` has claimed, or else the first free one, which it then takes.
    pub fn of(&mut self, variable: &Variable) -> Result<u32> {
        if let Some(location) = variable.decorations.location {
            return Ok(location);
        }
        self.first_free += self.taken[self.first_free..].iter().take_while(|&&taken| taken).count();
        let (mut first, count) = (self.first_free, variable.ty.census().uniform_locations as usize);
        while let Some(last_taken) = self.taken[first..].iter().take(count).rposition(|&taken| taken) {
            first += last_taken + 1;
        }
        Ok(self.claim(variable, first as u32)?.start)
    }
}

impl Uniform {
    pub(super) fn new(name: &str, ty: &Type, storage: UniformStorage, referenced: Stages) -> Self {
        let array_length = ty.dimensions().next().map(|length| length.unwrap_or(0));
        let (ty, active_length) = (ty.innermost().clone(), array_length.unwrap_or(1));
        Self { name: name.into(), ty, array_length, active_length, location: None, storage, referenced }
    }
}

/// Gives a uniform its words.
fn add_uniform(variable: &Variable, mut location: Option<u32>, referenced: Stages, program: &mut Program) -> Binding {
    let (first, words) = (program.initial_words.len() as u32, variable.ty.words());
    program.initial_words.extend(variable.value.iter().flat_map(|bits| bits.iter()));
    program.initial_words.extend(variable.decorations.binding.into_iter().flat_map(|unit| unit..unit + words));
    program.initial_words.resize((first + words) as usize, 0);
    let is_cut_short =
        variable.usage.whole_uses == 0 && !variable.has_initializer && variable.decorations.location.is_none();
    Rules::WORDS.for_each_leaf(&variable.name, &variable.ty, first, &mut |name, ty, word| {
        if let Type::Sampler(sampler) = *ty.innermost() {
            let in_array = ty.is_array() || name.contains('[');
            program.samplers.extend((word..word + ty.words()).map(|word| Texture { word, sampler, in_array }));
        }
        let mut uniform = Uniform { location, ..Uniform::new(name, ty, UniformStorage::Words(word), referenced) };
        if is_cut_short && *ty == variable.ty {
            uniform.active_length = variable.usage.extent.max(1);
        }
        location = location.map(|first| first + ty.elements());
        program.uniforms.push(uniform);
    });
    Binding::Uniform(first)
}

fn check_counters_apart(uniforms: &[Shared]) -> Result<()> {
    let variables = uniforms.iter().map(|uniform| &uniform.variable);
    let mut counters: Vec<_> = variables.filter(|variable| *variable.ty.innermost() == Type::AtomicCounter).collect();
    let start = |counter: &Variable| (counter.decorations.binding, counter.decorations.offset.unwrap_or(0));
    counters.sort_by_key(|counter| start(counter));
    match counters
        .windows(2)
        .find(|pair| (start(pair[0]).0, start(pair[0]).1 + 4 * pair[0].ty.words()) > start(pair[1]))
    {
        Some(pair) => fail_link!("the atomic counters `{}` and `{}` overlap", pair[0].name, pair[1].name),
        None => Ok(()),
    }
}

fn add_counter(variable: &Variable, referenced: Stages, program: &mut Program) -> Binding {
    let (binding, first) = (variable.decorations.binding.unwrap_or(0), variable.decorations.offset.unwrap_or(0));
    let buffers = &mut program.buffers[BufferKind::AtomicCounter as usize];
    let block = buffers.iter().position(|buffer| buffer.binding == binding).unwrap_or_else(|| {
        buffers.push(BufferBlock { name: String::new(), binding, size: 0, variables: Vec::new(), referenced });
        buffers.len() - 1
    });
    let buffer = &mut buffers[block];
    buffer.size = buffer.size.max(first + 4 * variable.ty.words());
    buffer.referenced = buffer.referenced.union(referenced);
    Rules::WORDS.for_each_leaf(&variable.name, &variable.ty, 0, &mut |name, ty, word| {
        let place = BufferPlace {
            kind: BufferKind::AtomicCounter,
            block: block as u32,
            offset: first + 4 * word,
            array_stride: if ty.is_array() { 4 } else { 0 },
            matrix_stride: 0,
            row_major: false,
            top_level: [1, 0],
        };
        buffer.variables.push(program.uniforms.len() as u32);
        program.uniforms.push(Uniform::new(name, ty, UniformStorage::Buffer(place), referenced));
    });
    Binding::Counter(((block as u32) << COUNTER_BUFFER_SHIFT) + first / 4)
}
