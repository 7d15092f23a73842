//! Mipmap generation (OpenGL 4.6 §8.14.4).

use smallvec::SmallVec;
use smalti_pixel::{Reducer, Tap};
use smalti_raster::{Operand, Queue};

use super::{Texture, TextureImage, TextureTarget};
use crate::gl::image::allocate;
use crate::prelude::*;

/// Fills `smaller` from `larger`, averaging in linear light if `decodes_srgb`.
fn reduce(queue: &mut Queue, larger: &TextureImage, smaller: &TextureImage, decodes_srgb: bool) -> GlResult {
    let Some((source, target)) = larger.texels(larger.volume()).zip(smaller.texels(smaller.volume())) else {
        return Ok(());
    };
    let (from, to, format) = (larger.spec.size, smaller.spec.size, larger.texel_format());
    let (format, storage, first_layer) =
        (format.with_srgb(format.srgb && decodes_srgb), source.image.clone(), larger.first_layer);
    let rows_are_layers = larger.spec.target == TextureTarget::D1Array;
    let reducer = Reducer::new(format);
    let reduce_row = move |[y, z]: [u32; 2], texels: &mut [u8]| {
        let row =
            |y, z| if rows_are_layers { storage.row(first_layer + y, 0) } else { storage.row(first_layer + z, y) };
        let mut taps = SmallVec::<[_; 9]>::new();
        for slice in Tap::of(z, to[2], from[2]) {
            taps.extend(
                Tap::of(y, to[1], from[1]).map(|line| (row(line.index, slice.index), line.weight * slice.weight)),
            );
        }
        reducer.reduce(&taps, texels);
    };
    // Blocks are encoded on the spot, and depths leave the stencil as it is.
    if smaller.spec.format.is_compressed() || format.color_kind().is_none() {
        queue.wait_to_read(&source);
        return smaller.write(queue, smaller.volume(), |at, texels, _| reduce_row(at, texels));
    }
    let (operands, bands, locate) =
        ([Operand::ReadsRows(&source.image), Operand::ReplacesRows(&target)], target.clone(), smaller.locator());
    queue.record("mipmap", &operands, target.band_count(), move |job| {
        let band = bands.band(job);
        band.write(|y, texels| reduce_row(locate(band.layer, y), texels));
    });
    Ok(())
}

impl Texture {
    /// Makes each level of `face` above the base level from the one before it.
    pub(super) fn generate_levels(&mut self, queue: &mut Queue, face: usize) -> GlResult {
        let ((base, max), decodes_srgb) = (self.level_limits(), self.parameters.sampling.decodes_srgb);
        let can_shrink = |image: &&TextureImage| image.storage.is_some() && !image.spec.format.layout.is_integer();
        let Some(mut larger) = self.image(base, face).filter(can_shrink).cloned() else { return Ok(()) };
        for level in base + 1..=max.min(base + self.target.chain_length(larger.spec.size) - 1) {
            let spec = larger.spec.shrink(1);
            let kept = self.image(level, face).filter(|_| self.immutable.is_some()).cloned();
            let smaller = kept.map_or_else(|| self.define(level, face, spec, true), Ok)?;
            reduce(queue, &larger, &smaller, decodes_srgb)?;
            larger = if spec.format.is_compressed() {
                // The next level is made from texels without blocks, so that the losses of compression do not add up.
                let exact = TextureImage::in_storage(spec, Some(allocate(smaller.texel_format(), spec.size, 1)?), 0);
                reduce(queue, &larger, &exact, decodes_srgb)?;
                exact
            } else {
                smaller
            };
        }
        Ok(())
    }
}

impl Context {
    fn generate_all_levels(&mut self, texture: Handle<Texture>) -> GlResult {
        let mut texture = texture.write();
        let is_defined = texture.image(texture.level_limits().0, 0).is_some();
        match texture.chain() {
            None if texture.target.is_cube() => return Err(invalid_operation!("the cube map is not cube complete")),
            None if self.is_es() && !is_defined => {
                return Err(invalid_operation!("the base level has not been defined"));
            }
            Some((spec, _)) if !self.can_generate_mipmaps(spec.format) => {
                return Err(invalid_operation!("mipmaps cannot be made for {}", EnumName(spec.format.token)));
            }
            _ => self.images_changed(),
        }
        (0..texture.target.faces()).try_for_each(|face| texture.generate_levels(&mut self.queue, face))
    }

    pub fn generate_mipmap(&mut self, target: TextureTarget) -> GlResult {
        if target.max_levels() == 1 {
            return Err(invalid_enum!("a {} has no mipmaps", EnumName(target.to_gl())));
        }
        self.generate_all_levels(self.bound_texture(target))
    }

    pub fn generate_texture_mipmap(&mut self, texture: GLuint) -> GlResult {
        self.generate_all_levels(self.select_named(texture)?.require(|found| found.target.max_levels() > 1)?.texture)
    }
}
