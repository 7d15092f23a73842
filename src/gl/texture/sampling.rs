//! Completeness (OpenGL 4.6 §8.17), and textures as draws see them.

use std::ops::RangeInclusive;
use std::sync::Arc;

use smalti_raster::{self as raster, BufferRange, Filter, Sampler, Swizzle, TexelSource};

use super::{ImageSpec, Texture, TextureTarget};
use crate::gl::format::{BaseFormat, InternalFormat};
use crate::prelude::*;

/// The sampler that a texture was last used with, and the result; `None` if it was incomplete.
pub(super) type Sampled = (Sampler, Option<Arc<raster::Texture>>);

/// What the fixed-function texture environment needs to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TextureInfo {
    /// For a depth texture, its depth texture mode.
    pub base: BaseFormat,
    /// Whether lookups compare depth.
    pub shadow: bool,
}

impl Texture {
    /// The base level and the highest level that may be used (§8.14.3).
    pub(super) fn level_limits(&self) -> (usize, usize) {
        let (base, max) = (self.parameters.base_level, self.parameters.max_level);
        match self.immutable_levels {
            Some(count) => (base.min(count - 1), max.clamp(base.min(count - 1), count - 1)),
            None => (base, max.min(self.target.max_levels() - 1)),
        }
    }

    /// The description that all faces of `level` share, if they do and are not empty.
    pub fn level_spec(&self, level: usize) -> Option<ImageSpec> {
        let spec = self.image(level, 0).filter(|image| image.storage.is_some())?.spec;
        (1..self.target.faces())
            .all(|face| self.image(level, face).is_some_and(|image| image.spec.matches(&spec)))
            .then_some(spec)
    }

    /// The base level's description, and the levels that a full mipmap chain would have.
    pub(super) fn chain(&self) -> Option<(ImageSpec, RangeInclusive<usize>)> {
        let (base, max) = self.level_limits();
        let spec = self.level_spec(base)?;
        Some((spec, base..=max.min(base + self.target.chain_length(spec.size) - 1)))
    }

    fn base_format(&self, format: &InternalFormat) -> BaseFormat {
        if format.base.has_depth() { self.parameters.depth_mode } else { format.base }
    }

    fn describe(&self, texels: TexelSource, format: &InternalFormat, mut sampler: Sampler) -> Arc<raster::Texture> {
        let stored = self.base_format(format).swizzle(format.base.has_depth());
        let swizzle = self.parameters.swizzle.map(|source| match source {
            Swizzle::Zero | Swizzle::One => source,
            _ => stored[source as usize],
        });
        sampler.compare = sampler.compare.filter(|_| format.base.has_depth());
        Arc::new(raster::Texture { texels, format: format.layout.decoded(), swizzle, sampler })
    }

    fn describe_images(&self, sampler: Sampler) -> Option<Arc<raster::Texture>> {
        let (spec, chain) = self.chain()?;
        let base = *chain.start();
        let sampler = if self.target.is_multisample() { Sampler::default() } else { sampler };
        let filters = [Some(sampler.magnify), Some(sampler.minify), sampler.mipmap].contains(&Some(Filter::Linear));
        if filters && spec.format.layout.is_integer() {
            return None;
        }
        let storage = |level: usize| {
            self.level_spec(level).filter(|found| found.matches(&spec.shrink(level - base)))?;
            self.image(level, 0)?.storage.clone()
        };
        // `texelFetch` and `textureSize` reach further levels whatever the filter, so they are passed on if whole.
        let levels = match chain.map(storage).collect::<Option<Vec<_>>>().filter(|levels| !levels.is_empty()) {
            Some(levels) => levels,
            None if sampler.mipmap.is_none() => vec![storage(base)?],
            None => return None,
        };
        Some(self.describe(TexelSource::Levels(levels), spec.format, sampler))
    }

    fn sample(&mut self, sampler: Sampler) -> Option<Arc<raster::Texture>> {
        if let Some((format, buffer)) = &self.buffer {
            let size = limits::MAX_TEXTURE_BUFFER_SIZE * format.layout.size();
            let range = BufferRange { buffer: buffer.as_ref()?.read().storage.clone(), offset: 0, size };
            return Some(self.describe(TexelSource::Buffer(range), format, Sampler::default()));
        }
        if self.sampled.as_ref().is_none_or(|sampled| sampled.0 != sampler) {
            self.sampled = Some((sampler, self.describe_images(sampler)));
        }
        self.sampled.as_ref()?.1.clone()
    }
}

impl Context {
    /// What shaders read through `target` of `unit`, or `None` if that texture is incomplete.
    pub fn sampled_texture(&self, unit: usize, target: TextureTarget) -> Option<Arc<raster::Texture>> {
        let (unit, unit_bias) = (self.textures.units.get(unit)?, self.state.texturing.lod_bias[unit]);
        let mut texture = unit.bound[target as usize].write();
        let mut sampler = unit.sampler.as_ref().map_or(texture.parameters.sampling, |object| *object.read()).sampler;
        let limit = limits::MAX_TEXTURE_LOD_BIAS as f32;
        sampler.lod_bias = (sampler.lod_bias + unit_bias).clamp(-limit, limit);
        sampler.seamless_cube = self.state.texturing.seamless_cube && target == TextureTarget::Cube;
        texture.sample(sampler)
    }

    /// Like [`Self::sampled_texture`], for choosing a fixed-function shader.
    pub fn texture_info(&self, unit: usize, target: TextureTarget) -> Option<TextureInfo> {
        let shadow = self.sampled_texture(unit, target)?.sampler.compare.is_some();
        let texture = self.textures.units[unit].bound[target as usize].read();
        let format = texture.image(texture.level_limits().0, 0)?.spec.format;
        Some(TextureInfo { base: texture.base_format(format), shadow })
    }
}
