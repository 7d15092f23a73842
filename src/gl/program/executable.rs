//! What a successful link leaves: the stages, the uniform values, and the tables that make `glUniform` quick.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use smalti_glsl::{
    Base, BufferKind, Error, FixedAttribute, Limits, LinkOptions, Numeric, Program, Stage, Type, UniformStorage,
};
use smalti_raster::ComputeProgram;

use super::compiler::{Compiled, compiler_limits};
use super::spirv::Specialized;
use super::stages::{Variant, VariantKey};
use crate::compat::shaders::uniforms::BuiltinUniforms;
use crate::gl::attributes::slot;
use crate::prelude::*;

/// A linked program. Every context that uses it shares it.
pub struct Executable {
    /// Tells it from every other, even one that has since been dropped.
    pub id: u64,
    pub program: Program,
    /// What it was linked from.
    pub(super) sources: Vec<(Stage, Arc<[u8]>)>,
    /// What each of those included.
    pub(super) includes: Vec<smalti_glsl::Includes>,
    /// The format of binaries in which they mean what they did here.
    pub(super) format: u32,
    pub(super) modules: Vec<Arc<Specialized>>,
    pub(super) options: LinkOptions,
    pub(super) locations: Vec<Option<Location>>,
    /// By name, the first location of each uniform that has any.
    pub(super) first_locations: FxHashMap<String, u32>,
    pub(super) values: Box<[AtomicU32]>,
    /// Counts changes to `values` and `block_bindings`, so that a context can tell whether its copy is up to date.
    edits: AtomicU32,
    /// By [`BufferKind`].
    pub(super) block_bindings: [Box<[AtomicU32]>; 3],
    builtins: BuiltinUniforms,
    pub(super) variants: Mutex<FxHashMap<VariantKey, Arc<Variant>>>,
    pub(super) compute: OnceLock<Arc<ComputeProgram>>,
}

/// What a uniform location names: one element, and those after it.
#[derive(Clone, Copy)]
pub(super) struct Location {
    pub word: u32,
    /// A sampler or image is set as an `int`.
    pub shape: Numeric,
    /// How many units a sampler or image can name; 0 for anything else.
    pub units: u16,
    pub is_image: bool,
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
        FixedAttribute::DoubleTail(attribute) => slot::DOUBLE_TAIL + usize::from(attribute),
    }) as u32
}

impl Executable {
    pub(super) fn link(shaders: Vec<Compiled>, options: LinkOptions) -> Result<Self, Error> {
        Self::link_within(shaders, options, &compiler_limits())
    }

    pub fn link_within(mut shaders: Vec<Compiled>, mut options: LinkOptions, limits: &Limits) -> Result<Self, Error> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let modules: Vec<_> = shaders.iter().filter_map(|compiled| compiled.spirv.clone()).collect();
        if !modules.is_empty() {
            if modules.len() < shaders.len() {
                return Err(Error { position: None, message: "SPIR-V and GLSL shaders cannot be mixed".into() });
            }
            // The other options go by names, which modules lack.
            options = LinkOptions { separable: options.separable, ..LinkOptions::default() };
        }
        let units: Vec<_> = shaders.iter().map(|compiled| &*compiled.shader).collect();
        let mut program = crate::recording::compiling(|| smalti_glsl::link(&units, &options, limits, attribute_slot))?;
        if !modules.is_empty() {
            smalti_spirv::describe(&mut program, &modules.iter().map(|module| &module.translation).collect::<Vec<_>>());
            shaders.clear();
        }
        let (mut locations, mut first_locations) = (Vec::new(), FxHashMap::default());
        for (uniform, index) in program.uniforms.iter().zip(0..) {
            let (UniformStorage::Words(word), Some(first)) = (uniform.storage, uniform.location) else { continue };
            let shape = uniform.ty.numeric().unwrap_or(Numeric { base: Base::Int, columns: 1, rows: 1 });
            let (units, is_image) = match uniform.ty {
                Type::Sampler(sampler) if sampler.image => (limits::MAX_IMAGE_UNITS, true),
                Type::Sampler(_) => (limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS, false),
                _ => (0, false),
            };
            let length = uniform.active_length;
            locations.resize(locations.len().max((first + length) as usize), None);
            for element in 0..length {
                locations[(first + element) as usize] = Some(Location {
                    word: word + element * shape.words(),
                    shape,
                    units: units as u16,
                    is_image,
                    is_array: uniform.array_length.is_some(),
                    remaining: length - element,
                    uniform: index,
                });
            }
            first_locations.extend(modules.is_empty().then(|| (uniform.name.clone(), first)));
        }
        Ok(Self {
            id: NEXT_ID.fetch_add(1, Relaxed),
            format: shaders.first().map_or(super::binary::VERSION, |compiled| compiled.format),
            includes: shaders.iter().map(|compiled| compiled.shader.included.clone()).collect(),
            sources: shaders.into_iter().map(|compiled| (compiled.shader.stage(), compiled.source)).collect(),
            modules,
            options,
            locations,
            first_locations,
            values: program.initial_words.iter().copied().map(AtomicU32::new).collect(),
            edits: AtomicU32::new(0),
            block_bindings: program
                .buffers
                .each_ref()
                .map(|blocks| blocks.iter().map(|block| AtomicU32::new(block.binding)).collect()),
            builtins: BuiltinUniforms::of(&program),
            variants: Mutex::default(),
            compute: OnceLock::new(),
            program,
        })
    }

    pub(super) fn is_separable(&self) -> bool {
        self.options.separable
    }

    /// The binding point of a block.
    pub(super) fn block_binding(&self, kind: BufferKind, block: u32) -> u32 {
        self.block_bindings[kind as usize][block as usize].load(Relaxed)
    }

    /// No atomic addition is needed: programs must order their own changes to a shared object (OpenGL 4.6 §5.3).
    #[inline]
    pub(super) fn note_edit(&self) {
        self.edits.store(self.edits.load(Relaxed).wrapping_add(1), Relaxed);
    }
}

/// Describes two samplers of different types on one texture unit, which no draw allows (OpenGL 4.6 §7.10).
pub(super) fn sampler_clash<'e>(mut executables: impl Iterator<Item = &'e Executable>) -> Option<String> {
    let mut types = [None; limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS];
    executables.find_map(|executable| {
        executable.program.samplers.iter().filter(|texture| !texture.sampler.image).find_map(|texture| {
            let unit = executable.values[texture.word as usize].load(Relaxed);
            // Elements that no code reads are never set, and all name unit 0.
            let mut read = executable.program.stages.iter().flatten().flat_map(|stage| &stage.textures);
            if unit == 0 && !read.any(|other| other.word == texture.word) {
                return None;
            }
            let other = types[unit as usize].replace(texture.sampler).filter(|&other| other != texture.sampler)?;
            let [first, second] = [other, texture.sampler].map(Type::Sampler);
            Some(format!("texture unit {unit} is named by both a {first} and a {second}"))
        })
    })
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
