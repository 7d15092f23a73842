//! The units through which shaders load from and store to images (OpenGL 4.6 §8.26).

use std::sync::Arc;

use smalti_raster::{self as raster, Sampler, Swizzle, TexelSource};

use super::Texture;
use crate::gl::format::InternalFormat;
use crate::gl::multi_bind::bind_each;
use crate::prelude::*;

gl_enum! {
    /// What shaders may do with an image.
    pub enum ImageAccess: "an image access" { ReadOnly = READ_ONLY, WriteOnly = WRITE_ONLY, ReadWrite = READ_WRITE }
}

#[derive(Clone, PartialEq)]
pub(super) struct ImageUnit {
    pub texture: Option<Handle<Texture>>,
    level: usize,
    is_layered: bool,
    layer: u32,
    access: ImageAccess,
    format: GLenum,
}

impl ImageUnit {
    pub fn unbound(is_es: bool) -> Self {
        let format = if is_es { gl::R32UI } else { gl::R8 };
        Self { texture: None, level: 0, is_layered: false, layer: 0, access: ImageAccess::ReadOnly, format }
    }
}

macro_rules! unit_rows {
    ($($pname:ident => |$unit:ident| $value:expr),+ $(,)?) => {
        &[$(Row::indexed(gl::$pname, || limits::MAX_IMAGE_UNITS, |c, index| {
            let $unit = &c.textures.image_units[index];
            $value.into()
        })),+]
    };
}

impl Context {
    pub const IMAGE_UNIT_ROWS: &[Row] = unit_rows! {
        IMAGE_BINDING_NAME => |unit| Handle::name_or_zero(&unit.texture),
        IMAGE_BINDING_LEVEL => |unit| unit.level,
        IMAGE_BINDING_LAYERED => |unit| unit.is_layered,
        IMAGE_BINDING_LAYER => |unit| unit.layer,
        IMAGE_BINDING_ACCESS => |unit| unit.access,
        IMAGE_BINDING_FORMAT => |unit| unit.format,
    };

    /// What shaders reach through image unit `index`: one level's bound layers, in the unit's format. `None` if
    /// accesses are invalid.
    pub fn image_binding(&self, index: usize) -> Option<(Arc<raster::Texture>, ImageAccess)> {
        let unit = self.textures.image_units.get(index)?;
        let (texture, format) = (unit.texture.as_ref()?.read(), InternalFormat::find(unit.format)?.layout);
        let stored = texture.spec_of(if texture.buffer.is_some() { 0 } else { unit.level }, 0)?;
        if stored.format.image_class().is_none() || stored.format.layout.bytes != format.bytes {
            return None;
        }
        let (texels, layers) = match &texture.buffer {
            Some(buffer) => (TexelSource::Buffer(buffer.bytes()?), None),
            None => {
                // Programs bind the base level without touching the filter, whose default asks for mipmaps.
                let is_complete = unit.level == texture.level_limits().0 || texture.is_complete();
                texture.chain().filter(|(_, levels)| is_complete && levels.contains(&unit.level))?;
                let (image, count) = (texture.image(unit.level, 0)?, texture.level_spec(unit.level)?.storage_size()[2]);
                let one = Some(unit.layer).filter(|_| !unit.is_layered && texture.target.is_layered());
                let layers = one.map_or(Some(0..count), |layer| (layer < count).then_some(layer..layer + 1))?;
                let layers = image.first_layer + layers.start..image.first_layer + layers.end;
                (TexelSource::Levels(vec![image.storage.clone()?]), Some(layers))
            }
        };
        let bound = raster::Texture { texels, layers, format, swizzle: Swizzle::IDENTITY, sampler: Sampler::default() };
        Some((Arc::new(bound), unit.access))
    }

    pub fn bind_image_texture(
        &mut self,
        unit: GLuint,
        texture: GLuint,
        level: GLint,
        is_layered: bool,
        layer: GLint,
        access: GLenum,
        format: GLenum,
    ) -> GlResult {
        if unit as usize >= limits::MAX_IMAGE_UNITS {
            return Err(invalid_value!("unit {unit} is not below GL_MAX_IMAGE_UNITS"));
        }
        let (level, layer) = (non_negative!(level), non_negative!(layer) as u32);
        let access = ImageAccess::from_gl(access)
            .ok_or_else(|| invalid_value!("access {} is not an image access", EnumName(access)))?;
        if !self.internal_format(format).is_some_and(|format| self.suits_image_units(format)) {
            return Err(invalid_value!("format {} is not an image format", EnumName(format)));
        }
        let texture = (texture != 0).then(|| self.select_valid_name(texture)).transpose()?.map(|found| found.texture);
        match texture.as_ref().filter(|_| self.is_es()).map(|texture| texture.read()) {
            Some(texture) if texture.target.is_multisample() => {
                return Err(invalid_enum!("OpenGL ES has no multisample images"));
            }
            Some(texture)
                if texture.immutable.is_none()
                    && !matches!(texture.target, super::TextureTarget::Buffer | super::TextureTarget::External) =>
            {
                return Err(invalid_operation!("the texture's storage is not immutable"));
            }
            _ => {}
        }
        let binding = ImageUnit { texture, level, is_layered, layer, access, format };
        self.dirty.assign(Dirty::TEXTURES, &mut self.textures.image_units[unit as usize], binding);
        self.see_shared_images();
        Ok(())
    }

    pub unsafe fn bind_image_textures(&mut self, first: GLuint, count: GLsizei, textures: *const GLuint) -> GlResult {
        let bind = |unit, name, _| {
            if name == 0 {
                return self.bind_image_texture(unit, 0, 0, false, 0, gl::READ_ONLY, gl::R8);
            }
            let spec = self.select_named(name)?.texture.read().spec_of(0, 0).filter(|spec| !spec.size.contains(&0));
            let format = spec.and_then(|spec| spec.format.image_class().map(|_| spec.format.effective_token()));
            let format = format
                .ok_or_else(|| invalid_operation!("level 0 of texture {name} is empty, or has no image format"))?;
            self.bind_image_texture(unit, name, 0, true, 0, gl::READ_WRITE, format)
        };
        // SAFETY: the program answers for `textures`.
        unsafe { bind_each(first, count, limits::MAX_IMAGE_UNITS, textures, bind) }
    }
}
