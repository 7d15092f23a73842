//! Copying raw texels between textures and renderbuffers (OpenGL 4.6 §18.3.3).

use super::image::Volume;
use super::{ImageSpec, TextureImage, TextureTarget};
use crate::gl::allocation::zeroed;
use crate::gl::pixels::extent;
use crate::prelude::*;

fn block_extent(image: &TextureImage) -> [u32; 3] {
    let [width, height] = image.spec.format.layout.compression().map_or([1; 2], |scheme| scheme.block_extent());
    [width as u32, height as u32, 1]
}

/// Checks one end of a copy. With `may_overhang`, a box may end where the image's last block does.
fn volume_of(
    spec: &ImageSpec,
    block: [u32; 3],
    offset: [GLint; 3],
    mut size: [u32; 3],
    may_overhang: bool,
) -> GlResult<Volume> {
    for axis in (0..2).filter(|_| may_overhang) {
        let end = offset[axis].max(0) as u32 + size[axis];
        if end == spec.size[axis].next_multiple_of(block[axis]) {
            size[axis] = size[axis].saturating_sub(end - spec.size[axis]);
        }
    }
    Ok(spec.sub_image(offset, size).map_err(|error| invalid_value!("{}", error.cause()))?.0)
}

impl Context {
    /// An image whose slices are its layers, whatever its target.
    fn image_to_copy(&mut self, name: GLuint, target: GLenum, level: GLint) -> GlResult<TextureImage> {
        let (renderbuffers, textures) = (&self.shared.renderbuffers, &self.shared.textures);
        let is_unbound = if target == gl::RENDERBUFFER {
            renderbuffers.is_only_reserved(name)
        } else {
            textures.is_only_reserved(name)
        };
        if is_unbound {
            return Err(invalid_operation!("{name} has never been bound, so it has no image"));
        }
        if target == gl::RENDERBUFFER {
            let renderbuffer = self.shared.renderbuffers.get(name).filter(|_| level == 0);
            let renderbuffer =
                renderbuffer.ok_or_else(|| invalid_value!("there is no renderbuffer {name} with a level {level}"))?;
            return renderbuffer
                .read()
                .image
                .clone()
                .ok_or_else(|| invalid_operation!("renderbuffer {name} has no storage"));
        }
        let kind = TextureTarget::from_gl(target)
            .filter(|kind| !matches!(kind, TextureTarget::Buffer | TextureTarget::External))
            .ok_or_else(|| bad_enum!(target))?;
        let selection = self.select_valid_name(name)?;
        if selection.target != kind {
            return Err(invalid_enum!("texture {name} is not a {}", EnumName(target)));
        }
        if !selection.texture.read().is_complete() {
            return Err(invalid_operation!("texture {name} is not complete"));
        }
        let mut image = self.settled_image(&selection, level).map_err(|error| invalid_value!("{}", error.cause()))?;
        (image.spec.size, image.spec.target, image.spec.has_border) =
            (image.spec.storage_size(), TextureTarget::D2Array, false);
        Ok(image)
    }

    /// The blocks of `volume`, or the texels that stand for blocks.
    fn blocks_to_copy(&mut self, image: &TextureImage, volume: Volume) -> GlResult<Vec<u8>> {
        if image.spec.format.is_compressed() {
            return image.read_blocks(&mut self.queue, volume);
        }
        let stride = volume[0].len() * image.texel_format().size();
        let mut texels = zeroed(stride * volume[1].len() * volume[2].len())?;
        for ((region, _), slice) in image.regions(volume.clone()).zip(texels.chunks_exact_mut(stride * volume[1].len()))
        {
            let source = region.read(&mut self.queue);
            slice.chunks_exact_mut(stride).zip(0..).for_each(|(row, y)| row.copy_from_slice(source(y)));
        }
        Ok(texels)
    }

    #[rustfmt::skip]
    pub fn copy_image_sub_data(
        &mut self,
        source: GLuint, source_target: GLenum, source_level: GLint, source_x: GLint, source_y: GLint, source_z: GLint,
        target: GLuint, target_target: GLenum, target_level: GLint, target_x: GLint, target_y: GLint, target_z: GLint,
        width: GLsizei, height: GLsizei, depth: GLsizei,
    ) -> GlResult {
        let source = (self.image_to_copy(source, source_target, source_level)?, [source_x, source_y, source_z]);
        let source = (source.0.without_forced_samples(&mut self.queue)?, source.1);
        // Blocks are written as rows of texels, which samples do not have.
        if source.0.spec.format.is_compressed()
            && let Some(renderbuffer) = self.shared.renderbuffers.get(target).filter(|_| target_target == gl::RENDERBUFFER)
        {
            self.drop_forced_samples_of(&renderbuffer)?;
        }
        let target = (self.image_to_copy(target, target_target, target_level)?, [target_x, target_y, target_z]);
        self.copy_image(source, target, extent([width, height, depth])?)
    }

    /// `GL_NV_copy_image` wants one format, where its successor takes any of a class.
    #[rustfmt::skip]
    pub fn copy_image_sub_data_nv(
        &mut self,
        source: GLuint, source_target: GLenum, source_level: GLint, source_x: GLint, source_y: GLint, source_z: GLint,
        target: GLuint, target_target: GLenum, target_level: GLint, target_x: GLint, target_y: GLint, target_z: GLint,
        width: GLsizei, height: GLsizei, depth: GLsizei,
    ) -> GlResult {
        let from = self.image_to_copy(source, source_target, source_level)?.spec.format.token;
        let to = self.image_to_copy(target, target_target, target_level)?.spec.format.token;
        if from != to {
            return Err(invalid_operation!("the formats {} and {} differ", EnumName(from), EnumName(to)));
        }
        self.copy_image_sub_data(
            source, source_target, source_level, source_x, source_y, source_z,
            target, target_target, target_level, target_x, target_y, target_z, width, height, depth,
        )
    }

    fn copy_image(
        &mut self,
        (source, from): (TextureImage, [GLint; 3]),
        (target, to): (TextureImage, [GLint; 3]),
        size: [u32; 3],
    ) -> GlResult {
        let (source_block, target_block) = (block_extent(&source), block_extent(&target));
        let from = volume_of(&source.spec, source_block, from, size, false)?;
        let size = std::array::from_fn(|axis| size[axis].div_ceil(source_block[axis]) * target_block[axis]);
        let to = volume_of(&target.spec, target_block, to, size, true)?;
        if !source.spec.format.can_copy_to(target.spec.format) || source.spec.samples != target.spec.samples {
            let [source, target] = [source, target].map(|image| EnumName(image.spec.format.token));
            return Err(invalid_operation!(
                "the images of {source} and {target} differ in their class or their samples"
            ));
        }
        if size.contains(&0) {
            return Ok(());
        }
        if source_block == [1; 3] && target_block == [1; 3] {
            for ((mut source, _), (target, _)) in source.regions(from).zip(target.regions(to)) {
                source.surface.format = target.surface.format;
                source.transfer(&mut self.queue, target.surface, target.corner, [true; 4]);
            }
            return Ok(());
        }
        let blocks = self.blocks_to_copy(&source, from)?;
        if target.spec.format.is_compressed() {
            target.write_blocks(&mut self.queue, to, &blocks);
            return Ok(());
        }
        target.write(&mut self.queue, to.clone(), |[y, z], row, _| {
            let index = (z - to[2].start) as usize * to[1].len() + (y - to[1].start) as usize;
            row.copy_from_slice(&blocks[index * row.len()..][..row.len()])
        })
    }
}
