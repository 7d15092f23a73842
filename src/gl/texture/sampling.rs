//! Completeness (OpenGL 4.6 §8.17), and textures as draws see them.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use smalti_pixel::Format;
use smalti_raster::{self as raster, Filter, Sampler, Swizzle, TexelSource};

use super::{ImageSpec, Texture, TextureTarget};
use crate::gl::format::{BaseFormat, InternalFormat};
use crate::gl::sampler::SamplerParameters;
use crate::prelude::*;

/// The sampler that a texture was last used with, and the result; `None` if it was incomplete.
pub(super) type Sampled = (SamplerParameters, Option<Arc<raster::Texture>>);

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
        match self.immutable.map(|immutable| immutable.levels.saturating_sub(1)) {
            Some(last) => (base.min(last), max.clamp(base.min(last), last)),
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

    fn reads_stencil(&self, format: &InternalFormat) -> bool {
        format.base.has_stencil() && (self.parameters.reads_stencil || !format.base.has_depth())
    }

    fn base_format(&self, format: &InternalFormat, is_es: bool) -> BaseFormat {
        match format.base {
            _ if self.reads_stencil(format) => BaseFormat::Red,
            // `GL_OES_depth_texture` has its own rule, for the formats that it added.
            base if base.has_depth() && is_es && !format.is_sized() => BaseFormat::Luminance,
            base if base.has_depth() => self.parameters.depth_mode,
            base => base,
        }
    }

    fn describe(
        &self,
        texels: TexelSource,
        layers: Option<Range<u32>>,
        format: &InternalFormat,
        sampling: SamplerParameters,
        is_es: bool,
    ) -> Arc<raster::Texture> {
        let stored = self.base_format(format, is_es).swizzle(!format.base.is_color());
        let swizzle = self.parameters.swizzle.map(|source| match source {
            Swizzle::Zero | Swizzle::One => source,
            _ => stored[source as usize],
        });
        let layout = self.buffer.as_ref().map_or(format.layout.decoded(), |texels| texels.layout());
        let format = Format {
            srgb: layout.srgb && sampling.decodes_srgb,
            depth: layout.depth.filter(|_| !self.reads_stencil(format)),
            ..layout
        };
        let sampler = Sampler { compare: format.depth.and(sampling.sampler.compare), ..sampling.sampler };
        Arc::new(raster::Texture { texels, layers, format, swizzle, sampler })
    }

    fn describe_images(&self, mut sampling: SamplerParameters, is_es: bool) -> Option<Arc<raster::Texture>> {
        let (spec, chain) = self.chain()?;
        if self.target.is_multisample() {
            sampling.sampler = Sampler::default();
        }
        let (base, sampler, format) = (*chain.start(), sampling.sampler, spec.format);
        let filters = [Some(sampler.magnify), Some(sampler.minify), sampler.mipmap].contains(&Some(Filter::Linear));
        let is_bare_es_depth = is_es && format.is_sized() && format.base.has_depth() && sampler.compare.is_none();
        if filters && (format.layout.is_integer() || self.reads_stencil(format) || is_bare_es_depth) {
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
        let (first, count) = (self.image(base, 0)?.first_layer, spec.storage_size()[2]);
        let layers = (count != levels[0].layers()).then_some(first..first + count);
        Some(self.describe(TexelSource::Levels(levels), layers, format, sampling, is_es))
    }

    fn sample(&mut self, sampling: SamplerParameters, is_es: bool) -> Option<Arc<raster::Texture>> {
        if let Some(texels) = &self.buffer {
            let mut unfiltered = sampling;
            unfiltered.sampler = Sampler::default();
            return Some(self.describe(TexelSource::Buffer(texels.bytes()?), None, texels.format, unfiltered, is_es));
        }
        if self.sampled.as_ref().is_none_or(|sampled| sampled.0 != sampling) {
            self.sampled = Some((sampling, self.describe_images(sampling, is_es)));
        }
        self.sampled.as_ref()?.1.clone()
    }

    /// Whether it has all the images that its own minification filter asks for, whatever their format.
    pub fn is_complete(&self) -> bool {
        let mut sampling = self.parameters.sampling;
        sampling.sampler = Sampler { mipmap: sampling.sampler.mipmap.and(Some(Filter::Nearest)), ..Sampler::default() };
        self.describe_images(sampling, false).is_some()
    }
}

impl Context {
    /// What shaders read through `target` of `unit`, or `None` if that texture is incomplete.
    pub fn sampled_texture(&self, unit: usize, target: TextureTarget) -> Option<Arc<raster::Texture>> {
        let (unit, unit_bias) = (self.textures.units.get(unit)?, self.state.texturing.lod_bias[unit]);
        let mut texture = unit.bound[target as usize].write();
        let mut sampling = unit.sampler.as_ref().map_or(texture.parameters.sampling, |object| *object.read());
        let (sampler, limit) = (&mut sampling.sampler, limits::MAX_TEXTURE_LOD_BIAS as f32);
        sampler.lod_bias = (sampler.lod_bias + unit_bias).clamp(-limit, limit);
        sampler.seamless_cube = (sampler.seamless_cube || self.state.texturing.seamless_cube) && target.is_cube();
        sampling.decodes_srgb &= target != TextureTarget::External;
        texture.sample(sampling, self.is_es())
    }

    /// Like [`Self::sampled_texture`], for choosing a fixed-function shader.
    pub fn texture_info(&self, unit: usize, target: TextureTarget) -> Option<TextureInfo> {
        let shadow = self.sampled_texture(unit, target)?.sampler.compare.is_some();
        let texture = self.textures.units[unit].bound[target as usize].read();
        let format = texture.image(texture.level_limits().0, 0)?.spec.format;
        Some(TextureInfo { base: texture.base_format(format, false), shadow })
    }
}
