//! Mipmap generation (OpenGL 4.6 §8.14.4).

use smalti_pixel::{Reducer, Tap};
use smalti_raster::Queue;

use super::{Texture, TextureTarget};
use crate::gl::format::BaseFormat;
use crate::prelude::*;

impl Texture {
    /// Makes each level of `face` above the base level from the one before it.
    pub(super) fn generate_levels(&mut self, queue: &mut Queue, face: usize) -> GlResult {
        let (base, max) = self.level_limits();
        let Some(spec) = self.image(base, face).map(|image| image.spec).filter(|spec| !spec.format.layout.is_integer())
        else {
            return Ok(());
        };
        for level in base + 1..=max.min(base + self.target.chain_length(spec.size) - 1) {
            let Some(larger) = self.image(level - 1, face).and_then(|image| image.storage.clone()) else { break };
            let (from, to) = (spec.shrink(level - 1 - base).size, spec.shrink(level - base));
            self.define(level, face, to)?;
            let (rows, mut reducer) = (queue.read(&larger), Reducer::new(larger.format()));
            let image = self.image_mut(level, face)?;
            image.write(queue, image.volume(), |y, z, texels| {
                let row = |y, z| {
                    if spec.target == TextureTarget::D1Array { rows.row(y, 0) } else { rows.row(face as u32 + z, y) }
                };
                let taps = Tap::of(z, to.size[2], from[2]).flat_map(|slice| {
                    Tap::of(y, to.size[1], from[1])
                        .map(move |line| (row(line.index, slice.index), line.weight * slice.weight))
                });
                reducer.reduce(&Vec::from_iter(taps), texels);
            })?;
        }
        Ok(())
    }
}

impl Context {
    pub fn generate_mipmap(&mut self, target: TextureTarget) -> GlResult {
        if target.max_levels() == 1 {
            return Err(invalid_enum!("a {} has no mipmaps", EnumName(target.to_gl())));
        }
        let texture = self.bound_texture(target);
        let mut texture = texture.write();
        match texture.chain() {
            None if target == TextureTarget::Cube => {
                return Err(invalid_operation!("the cube map is not cube complete"));
            }
            Some((spec, _)) if spec.format.layout.is_integer() || spec.format.base == BaseFormat::DepthStencil => {
                return Err(invalid_operation!("{} cannot be filtered", EnumName(spec.format.token)));
            }
            _ => self.images_changed(),
        }
        (0..target.faces()).try_for_each(|face| texture.generate_levels(&mut self.queue, face))
    }
}
