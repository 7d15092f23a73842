//! What a successful link leaves: the stages, the uniform values, and the tables that make `glUniform` quick.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use smalti_glsl::{Base, FixedAttribute, Limits, LinkOptions, Numeric, Program, Shader, Type, UniformStorage};

use super::stages::{Variant, VariantKey};
use crate::compat::shaders::uniforms::BuiltinUniforms;
use crate::gl::attributes::slot;
use crate::prelude::*;

/// A linked program. Every context that uses it shares it.
pub struct Executable {
    /// Tells it from every other, even one that has since been dropped.
    pub id: u64,
    pub program: Program,
    pub(super) locations: Vec<Location>,
    /// By name: the index in `program.uniforms`, and the first location if it has any.
    pub(super) uniforms: FxHashMap<String, (u32, Option<u32>)>,
    pub(super) values: Box<[AtomicU32]>,
    /// Counts changes to `values` and `block_bindings`, so that a context can tell whether its copy is up to date.
    edits: AtomicU32,
    pub(super) block_bindings: Box<[AtomicU32]>,
    builtins: BuiltinUniforms,
    pub(super) variants: Mutex<FxHashMap<VariantKey, Arc<Variant>>>,
}

/// What a uniform location names: one element, and those after it.
#[derive(Clone, Copy)]
pub(super) struct Location {
    pub word: u32,
    /// A sampler is set as an `int`.
    pub shape: Numeric,
    pub is_sampler: bool,
    pub is_array: bool,
    /// The elements from this one to the end of the array.
    pub remaining: u32,
    /// The index in `program.uniforms`.
    pub uniform: u32,
}

fn attribute_slot(attribute: FixedAttribute) -> u32 {
    (match attribute {
        FixedAttribute::Vertex => slot::POSITION,
        FixedAttribute::Normal => slot::NORMAL,
        FixedAttribute::Color => slot::COLOR,
        FixedAttribute::SecondaryColor => slot::SECONDARY_COLOR,
        FixedAttribute::FogCoord => slot::FOG_COORD,
        FixedAttribute::TexCoord(set) => slot::TEX_COORD + usize::from(set),
    }) as u32
}

impl Executable {
    pub fn link(shaders: &[&Shader], options: &LinkOptions, limits: &Limits) -> Result<Self, smalti_glsl::Error> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let program = crate::recording::compiling(|| smalti_glsl::link(shaders, options, limits, attribute_slot))?;
        let (mut locations, mut uniforms) = (Vec::new(), FxHashMap::default());
        for (uniform, index) in program.uniforms.iter().zip(0..) {
            let mut first = None;
            if let (UniformStorage::Words(word), false) = (uniform.storage, uniform.name.starts_with("gl_")) {
                first = Some(locations.len() as u32);
                let shape = uniform.ty.numeric().unwrap_or(Numeric { base: Base::Int, columns: 1, rows: 1 });
                let length = uniform.array_length.unwrap_or(1);
                locations.extend((0..length).map(|element| Location {
                    word: word + element * shape.components(),
                    shape,
                    is_sampler: matches!(uniform.ty, Type::Sampler(_)),
                    is_array: uniform.array_length.is_some(),
                    remaining: length - element,
                    uniform: index,
                }));
            }
            uniforms.insert(uniform.name.clone(), (index, first));
        }
        Ok(Self {
            id: NEXT_ID.fetch_add(1, Relaxed),
            locations,
            uniforms,
            values: program.initial_words.iter().copied().map(AtomicU32::new).collect(),
            edits: AtomicU32::new(0),
            block_bindings: program.blocks.iter().map(|_| AtomicU32::new(0)).collect(),
            builtins: BuiltinUniforms::of(&program),
            variants: Mutex::default(),
            program,
        })
    }

    /// The binding point of a uniform block.
    pub(super) fn block_binding(&self, block: u32) -> u32 {
        self.block_bindings[block as usize].load(Relaxed)
    }

    /// No atomic addition is needed: programs must order their own changes to a shared object (OpenGL 4.6 §5.3).
    #[inline]
    pub(super) fn note_edit(&self) {
        self.edits.store(self.edits.load(Relaxed).wrapping_add(1), Relaxed);
    }

    /// Describes two samplers of different types on one texture unit, which no draw allows (OpenGL 4.6 §7.10).
    pub(super) fn sampler_clash(&self) -> Option<String> {
        let mut types = [None; limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS];
        self.program.samplers.iter().find_map(|texture| {
            let unit = self.values[texture.word as usize].load(Relaxed);
            let other = types[unit as usize].replace(texture.sampler).filter(|&other| other != texture.sampler)?;
            Some(format!(
                "texture unit {unit} is named by both a {} and a {}",
                Type::Sampler(other),
                Type::Sampler(texture.sampler)
            ))
        })
    }
}

/// An executable as one context uses it. The context has its own copy of the uniform words, so that draws take no
/// lock and the built-in uniforms follow this context's state.
pub struct Instance {
    pub executable: Arc<Executable>,
    pub words: Vec<u32>,
    edits: u32,
    /// The built-in uniforms have never been filled in.
    is_new: bool,
}

impl Instance {
    pub fn new(executable: Arc<Executable>) -> Self {
        let edits = executable.edits.load(Relaxed);
        Self {
            words: executable.values.iter().map(|word| word.load(Relaxed)).collect(),
            edits,
            is_new: true,
            executable,
        }
    }

    /// Whether this is an instance of `executable` that has seen every change to it.
    pub(super) fn mirrors(&self, executable: &Arc<Executable>) -> bool {
        Arc::ptr_eq(&self.executable, executable) && self.edits == executable.edits.load(Relaxed)
    }

    /// Sets the words from `first` on, here and in the executable.
    #[inline]
    pub fn write(&mut self, first: u32, words: impl Iterator<Item = u32>) {
        let targets = self.words[first as usize..].iter_mut().zip(&self.executable.values[first as usize..]);
        for ((own, shared), word) in targets.zip(words) {
            *own = word;
            shared.store(word, Relaxed);
        }
        self.edits = self.edits.wrapping_add(1);
        self.executable.note_edit();
    }

    /// Brings the built-in uniforms up to date after the changes in `dirty`.
    #[inline]
    pub fn refresh_builtins(
        &mut self,
        state: &crate::context::State,
        matrices: &crate::compat::matrices::Matrices,
        dirty: Dirty,
    ) {
        let dirty = if std::mem::take(&mut self.is_new) { Dirty::all() } else { dirty };
        self.executable.builtins.write(state, matrices, dirty, &mut self.words);
    }
}
