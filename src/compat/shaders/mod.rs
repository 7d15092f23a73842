//! Fixed function as shaders: the state that matters becomes a small key, and each key becomes GLSL once.

mod fragment;
mod lighting;
pub mod uniforms;
mod vertex;

use std::hash::Hash;
use std::sync::Arc;

use by_address::ByAddress;
use rustc_hash::FxHashMap;
use smalti_glsl::{Environment, Limits, LinkOptions, Stage, UniformStorage};

pub use self::fragment::FragmentKey;
pub use self::vertex::{VertexKey, WantedOutputs};
use super::assembly::{Assembly, Target, Translation};
use super::matrices::Matrices;
use crate::context::State;
use crate::gl::attributes::slot;
use crate::gl::program::compiler::{Compiled, compiler_limits};
use crate::gl::program::executable::{Executable, Instance};
use crate::prelude::*;

/// The shaders kept for each stage. A program that needs more starts the cache afresh.
const CACHE_SIZE: usize = 512;

/// The state that chooses one generated shader.
pub trait Key: Clone + Eq + Hash {
    const STAGE: Stage;

    /// The shader, without its `#version` line. A sampler called `unitN` reads texture unit N.
    fn source(&self) -> String;
}

/// What stands in for a shader: fixed function, or an assembly program.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum StandIn<K> {
    Fixed(K),
    Assembly(ByAddress<Arc<Translation>>),
}

impl<K> StandIn<K> {
    pub fn new(assembly: Option<Arc<Translation>>, fixed: impl FnOnce() -> K) -> Self {
        assembly.map_or_else(|| Self::Fixed(fixed()), |translation| Self::Assembly(ByAddress(translation)))
    }
}

impl<K: Key> Key for StandIn<K> {
    const STAGE: Stage = K::STAGE;

    fn source(&self) -> String {
        match self {
            Self::Fixed(key) => key.source(),
            Self::Assembly(translation) => translation.glsl.clone(),
        }
    }
}

/// One stage's generated shaders, and the one in use.
pub struct FixedStage<K> {
    current: Option<(K, Instance)>,
    cache: FxHashMap<K, Arc<Executable>>,
}

/// The stages that stand in where the program in use has none.
#[derive(Default)]
pub struct FixedStages {
    pub vertex: FixedStage<StandIn<VertexKey>>,
    pub fragment: FixedStage<StandIn<FragmentKey>>,
}

impl<K> FixedStage<StandIn<K>> {
    /// Whether the stage in use is an assembly program.
    pub fn is_assembly(&self) -> bool {
        matches!(self.current, Some((StandIn::Assembly(_), _)))
    }

    /// If so, brings its parameters up to date.
    #[inline]
    pub fn refresh_parameters(&mut self, target: Target, assembly: &Assembly, state: &State, matrices: &Matrices) {
        if let Some((StandIn::Assembly(translation), instance)) = &mut self.current
            && let Some(array) =
                instance.executable.program.uniforms.iter().find(|it| it.name.starts_with("parameters"))
            && let UniformStorage::Words(first) = array.storage
        {
            assembly.parameter_words(target, translation, state, matrices, &mut instance.words[first as usize..]);
        }
    }
}

impl<K> Default for FixedStage<K> {
    fn default() -> Self {
        Self { current: None, cache: FxHashMap::default() }
    }
}

impl<K: Key> FixedStage<K> {
    #[inline]
    pub fn instance(&self) -> Option<&Instance> {
        self.current.as_ref().map(|(_, instance)| instance)
    }

    #[inline]
    pub fn instance_mut(&mut self) -> Option<&mut Instance> {
        self.current.as_mut().map(|(_, instance)| instance)
    }

    /// Switches to the shader for `key`, or to none.
    pub fn select(&mut self, key: Option<K>) -> GlResult {
        if self.current.as_ref().map(|(current, _)| current) != key.as_ref() {
            self.current = key.map(|key| self.instantiate(&key).map(|instance| (key, instance))).transpose()?;
        }
        Ok(())
    }

    fn instantiate(&mut self, key: &K) -> GlResult<Instance> {
        if let Some(executable) = self.cache.get(key) {
            return Ok(Instance::new(executable.clone()));
        }
        let executable = build(K::STAGE, &key.source())
            .map_err(|error| invalid_operation!("the fixed-function {} shader failed: {error}", K::STAGE))?;
        let executable = Arc::new(executable);
        if self.cache.len() == CACHE_SIZE {
            self.cache.clear();
        }
        self.cache.insert(key.clone(), executable.clone());
        let mut instance = Instance::new(executable.clone());
        for uniform in &executable.program.uniforms {
            if let (Some(Ok(unit)), UniformStorage::Words(word)) =
                (uniform.name.strip_prefix("unit").map(str::parse), uniform.storage)
            {
                instance.write(word, std::iter::once(unit));
            }
        }
        Ok(instance)
    }
}

/// Compiles and links a generated shader, which lacks its `#version` line.
pub fn build(stage: Stage, source: &str) -> Result<Executable, smalti_glsl::Error> {
    let source = format!("#version 330 compatibility\n{source}");
    log!(Debug, "fixed-function {stage} shader:\n{source}");
    // Materials that change from vertex to vertex arrive in slots that programs cannot name.
    let limits = Limits { vertex_attributes: slot::COUNT as u32, ..compiler_limits() };
    let shader = Arc::new(smalti_glsl::compile(stage, source.as_bytes(), &Environment::complete(), &limits)?);
    Executable::link_within(
        vec![Compiled { shader, source: Arc::default(), format: crate::gl::program::binary::VERSION, spirv: None }],
        LinkOptions::default(),
        &limits,
    )
}
