//! Texture objects and the units that they are bound to (OpenGL 4.6 chapter 8).

mod compressed;
mod define;
mod image;
mod mipmap;
mod parameter;
mod query;
mod sampling;
mod target;
mod update;

use std::sync::atomic::Ordering;

pub use image::{ImageSpec, TextureImage};
use parameter::TextureParameters;
pub use target::{ImageTarget, TextureTarget};

use super::buffers::BufferObject;
use super::format::InternalFormat;
use super::sampler::SamplerParameters;
use crate::prelude::*;

const TARGETS: usize = TextureTarget::ALL.len();

/// A texture object.
pub struct Texture {
    pub target: TextureTarget,
    /// By level, then by face.
    images: Vec<Option<TextureImage>>,
    parameters: TextureParameters,
    /// The number of levels that `glTexStorage` fixed.
    immutable_levels: Option<usize>,
    /// The format and the store of a buffer texture.
    buffer: Option<(&'static InternalFormat, Option<Handle<BufferObject>>)>,
    /// What draws last got, until something changes.
    sampled: Option<sampling::Sampled>,
}

impl Texture {
    fn create(name: GLuint, target: TextureTarget, is_core: bool) -> Handle<Self> {
        let parameters = TextureParameters::new(target, is_core);
        Handle::new(
            name,
            Self { target, images: Vec::new(), parameters, immutable_levels: None, buffer: None, sampled: None },
        )
    }

    /// The image of a level and face, if it has been defined.
    pub fn image(&self, level: usize, face: usize) -> Option<&TextureImage> {
        self.images.get(level * self.target.faces() + face)?.as_ref()
    }

    /// Like [`Self::image`], with the error of a function that needs the image.
    fn image_mut(&mut self, level: usize, face: usize) -> GlResult<&mut TextureImage> {
        let image = self.images.get_mut(level * self.target.faces() + face).and_then(Option::as_mut);
        image.ok_or_else(|| invalid_operation!("level {level} of the texture has not been defined"))
    }

    fn set_image(&mut self, level: usize, face: usize, image: Option<TextureImage>) {
        let index = level * self.target.faces() + face;
        self.images.resize_with(self.images.len().max(index + 1), || None);
        self.images[index] = image;
        self.sampled = None;
    }

    /// Gives an image new storage, unless it or another face of its level has storage of the same layout.
    fn define(&mut self, level: usize, face: usize, spec: ImageSpec) -> GlResult {
        let image = TextureImage::new(spec, face, (0..self.target.faces()).filter_map(|face| self.image(level, face)))?;
        self.set_image(level, face, Some(image));
        Ok(())
    }
}

/// The bindings of a texture image unit.
#[derive(Clone)]
pub struct TextureUnit {
    bound: [Handle<Texture>; TARGETS],
    pub sampler: Option<Handle<SamplerParameters>>,
}

/// The texture state of a context.
pub struct Textures {
    pub units: Vec<TextureUnit>,
    /// The textures called 0.
    defaults: [Handle<Texture>; TARGETS],
    proxies: [Handle<Texture>; TARGETS],
}

impl Textures {
    pub fn new(is_core: bool) -> Self {
        let one_of_each = || TextureTarget::ALL.map(|target| Texture::create(0, target, is_core));
        let defaults = one_of_each();
        let unit = TextureUnit { bound: defaults.clone(), sampler: None };
        Self { units: vec![unit; limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS], defaults, proxies: one_of_each() }
    }
}

/// The texture objects' part of `GL_TEXTURE_BIT`: each unit, and the parameters of what is bound to it.
pub struct SavedTextures(Vec<(TextureUnit, [TextureParameters; TARGETS])>);

macro_rules! binding_rows {
    ($($pname:ident => $target:ident),+) => {
        &[$(Row::get(gl::$pname, |c| c.bound_texture(TextureTarget::$target).name().into())),+]
    };
}

impl Context {
    pub const TEXTURE_BINDING_ROWS: &[Row] = binding_rows! {
        TEXTURE_BINDING_1D => D1, TEXTURE_BINDING_2D => D2, TEXTURE_BINDING_3D => D3,
        TEXTURE_BINDING_1D_ARRAY => D1Array, TEXTURE_BINDING_2D_ARRAY => D2Array, TEXTURE_BINDING_CUBE_MAP => Cube,
        TEXTURE_BINDING_RECTANGLE => Rectangle, TEXTURE_BINDING_BUFFER => Buffer,
        TEXTURE_BINDING_2D_MULTISAMPLE => Multisample, TEXTURE_BINDING_2D_MULTISAMPLE_ARRAY => MultisampleArray
    };

    pub const TEXTURE_UNIT_ROWS: &[Row] = &[
        Row::get(gl::ACTIVE_TEXTURE, |c| (gl::TEXTURE0 + c.state.active_texture as GLenum).into()),
        Row::get(gl::SAMPLER_BINDING, |c| {
            Handle::name_or_zero(&c.textures.units[c.state.active_texture].sampler).into()
        }),
    ];

    /// The texture that is bound to `target` of the active unit.
    fn bound_texture(&self, target: TextureTarget) -> Handle<Texture> {
        self.textures.units[self.state.active_texture].bound[target as usize].clone()
    }

    /// The texture, or proxy, that holds the images of `target`.
    fn texture_of(&self, target: ImageTarget) -> Handle<Texture> {
        if target.is_proxy {
            self.textures.proxies[target.target as usize].clone()
        } else {
            self.bound_texture(target.target)
        }
    }

    /// Notes that a texture's images were replaced, for the draws that sample it or draw to it.
    pub fn images_changed(&mut self) {
        self.dirty |= Dirty::TEXTURES;
        self.framebuffer_changed();
    }

    /// Binding an object again is how a program asks to see what another context did to it (§5.3.3).
    pub fn see_shared_images(&mut self) {
        if self.shared.has_several_contexts.load(Ordering::Relaxed) {
            self.images_changed();
        }
    }

    pub fn active_texture(&mut self, texture: GLenum) -> GlResult {
        let unit = texture.wrapping_sub(gl::TEXTURE0) as usize;
        if unit >= self.textures.units.len() {
            return Err(invalid_enum!(
                "texture {} is not one of the {} units",
                EnumName(texture),
                self.textures.units.len()
            ));
        }
        self.state.active_texture = unit;
        Ok(())
    }

    pub unsafe fn gen_textures(&mut self, n: GLsizei, out: *mut GLuint) -> GlResult {
        // SAFETY: the program answers for `out`.
        unsafe { self.shared.textures.generate(n, out) }.map(drop)
    }

    pub unsafe fn delete_textures(&mut self, n: GLsizei, names: *const GLuint) -> GlResult {
        // SAFETY: the program answers for `names`.
        for &name in unsafe { memory::slice(names, n) }? {
            let Some(deleted) = self.shared.textures.remove(name) else { continue };
            let target = deleted.read().target as usize;
            for unit in self.textures.units.iter_mut().filter(|unit| unit.bound[target] == deleted) {
                unit.bound[target] = self.textures.defaults[target].clone();
                self.dirty |= Dirty::TEXTURES;
            }
            self.detach_where(|attachment| attachment.is_texture(&deleted));
        }
        Ok(())
    }

    pub fn is_texture(&mut self, name: GLuint) -> bool {
        self.shared.textures.get(name).is_some()
    }

    pub fn bind_texture(&mut self, target: TextureTarget, name: GLuint) -> GlResult {
        let is_core = self.is_core();
        let texture = match name {
            0 => self.textures.defaults[target as usize].clone(),
            _ => self.shared.textures.get_or_create(name, is_core, || Texture::create(name, target, is_core))?,
        };
        let own_target = texture.read().target;
        if own_target != target {
            return Err(invalid_operation!("texture {name} was created as a {}", EnumName(own_target.to_gl())));
        }
        let bound = &mut self.textures.units[self.state.active_texture].bound[target as usize];
        self.dirty.assign(Dirty::TEXTURES, bound, texture);
        self.see_shared_images();
        Ok(())
    }

    /// For `glPushAttrib`.
    pub fn save_textures(&self) -> SavedTextures {
        let save = |unit: &TextureUnit| (unit.clone(), unit.bound.each_ref().map(|texture| texture.read().parameters));
        SavedTextures(self.textures.units.iter().map(save).collect())
    }

    /// For `glPopAttrib`. Objects that have been deleted in the meantime are not bound again.
    pub fn restore_textures(&mut self, saved: &SavedTextures) {
        for (unit, (old, parameters)) in self.textures.units.iter_mut().zip(&saved.0) {
            for (target, (texture, &parameters)) in old.bound.iter().zip(parameters).enumerate() {
                if texture.name() == 0 || self.shared.textures.get(texture.name()).as_ref() == Some(texture) {
                    texture.write().set_parameters(parameters);
                    unit.bound[target] = texture.clone();
                } else {
                    unit.bound[target] = self.textures.defaults[target].clone();
                }
            }
        }
        self.dirty |= Dirty::TEXTURES;
    }
}
