//! Texture objects and the units that they are bound to (OpenGL 4.6 chapter 8).

mod blocks;
mod buffer;
mod compressed;
mod copy;
mod define;
mod functions;
mod image;
mod image_units;
mod mipmap;
mod parameter;
mod pbuffer;
mod query;
mod sampling;
mod select;
mod target;
mod update;
mod view;

use std::sync::atomic::Ordering;

use buffer::BufferTexels;
pub use image::{ImageSpec, TextureImage};
use image_units::ImageUnit;
use parameter::TextureParameters;
pub use pbuffer::PbufferTexture;
pub use target::{ImageTarget, TextureTarget};

use super::multi_bind::bind_each;
use super::sampler::SamplerParameters;
use crate::context::Profile;
use crate::prelude::*;

const TARGETS: usize = TextureTarget::ALL.len();

/// The levels and layers of a texture whose storage is fixed.
#[derive(Clone, Copy, Default)]
struct Immutable {
    levels: usize,
    layers: u32,
    /// Where a view lies in the texture that owns its storage, and how many levels that has.
    first_level: usize,
    first_layer: u32,
    storage_levels: usize,
}

impl Immutable {
    fn whole(spec: &ImageSpec, levels: usize) -> Self {
        let layers = if spec.target == TextureTarget::D3 { 1 } else { spec.storage_size()[2] };
        Self { levels, layers, first_level: 0, first_layer: 0, storage_levels: levels }
    }
}

/// A texture object.
pub struct Texture {
    pub target: TextureTarget,
    /// By level, then by face.
    images: Vec<Option<TextureImage>>,
    parameters: TextureParameters,
    immutable: Option<Immutable>,
    buffer: Option<BufferTexels>,
    /// What draws last got, until something changes.
    sampled: Option<sampling::Sampled>,
}

impl Texture {
    fn create(name: GLuint, target: TextureTarget, is_core: bool) -> Handle<Self> {
        let parameters = TextureParameters::new(target, is_core);
        Handle::new(name, Self { target, images: Vec::new(), parameters, immutable: None, buffer: None, sampled: None })
    }

    /// The image of a level and face, if it has been defined.
    pub fn image(&self, level: usize, face: usize) -> Option<&TextureImage> {
        self.images.get(level * self.target.faces() + face)?.as_ref()
    }

    /// How many levels it has, if its storage is fixed.
    pub fn immutable_levels(&self) -> Option<usize> {
        self.immutable.map(|immutable| immutable.levels)
    }

    pub fn image_mut(&mut self, level: usize, face: usize) -> Option<&mut TextureImage> {
        self.images.get_mut(level * self.target.faces() + face)?.as_mut()
    }

    /// The description of an image, or of a buffer texture's texels.
    fn spec_of(&self, level: usize, face: usize) -> Option<ImageSpec> {
        self.image(level, face).map(|image| image.spec).or_else(|| self.buffer.as_ref().map(BufferTexels::spec))
    }

    fn set_image(&mut self, level: usize, face: usize, image: Option<TextureImage>) {
        let index = level * self.target.faces() + face;
        self.images.resize_with(self.images.len().max(index + 1), || None);
        self.images[index] = image;
        self.sampled = None;
    }

    /// Gives an image new storage, unless another face of its level has storage of the same layout, or the image itself
    /// has and `may_keep_texels`.
    fn define(&mut self, level: usize, face: usize, spec: ImageSpec, may_keep_texels: bool) -> GlResult<TextureImage> {
        let donors = (0..self.target.faces()).filter(|_| may_keep_texels || self.target == TextureTarget::Cube);
        let image = TextureImage::new(spec, face, donors.filter_map(|face| self.image(level, face)))?;
        self.set_image(level, face, Some(image.clone()));
        Ok(image)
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
    image_units: Vec<ImageUnit>,
    /// From this unit on, nothing has ever been bound.
    used_units: usize,
}

impl Textures {
    pub fn new(profile: Profile) -> Self {
        let is_core = profile != Profile::Compatibility;
        let one_of_each = || TextureTarget::ALL.map(|target| Texture::create(0, target, is_core));
        let defaults = one_of_each();
        let unit = TextureUnit { bound: defaults.clone(), sampler: None };
        let units = vec![unit; limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS];
        let image_units = vec![ImageUnit::unbound(profile == Profile::Es); limits::MAX_IMAGE_UNITS];
        Self { units, defaults, proxies: one_of_each(), image_units, used_units: 0 }
    }
}

/// The texture objects' part of `GL_TEXTURE_BIT`: what is bound besides the default textures, and the parameters.
pub struct SavedTextures {
    /// Those of the units that have been used.
    bound: Vec<[Option<Handle<Texture>>; TARGETS]>,
    defaults: [TextureParameters; TARGETS],
    /// Of the others that are bound.
    parameters: Vec<(Handle<Texture>, TextureParameters)>,
}

macro_rules! binding_rows {
    ($($pname:ident => $target:ident),+) => {
        &[$(
            Row::get(gl::$pname, |c| c.bound_texture(TextureTarget::$target).name().into()),
            Row::indexed(gl::$pname, || limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS, |c, unit| {
                c.textures.units[unit].bound[TextureTarget::$target as usize].name().into()
            })
        ),+]
    };
}

impl Context {
    pub const TEXTURE_BINDING_ROWS: &[Row] = binding_rows! {
        TEXTURE_BINDING_1D => D1, TEXTURE_BINDING_2D => D2, TEXTURE_BINDING_3D => D3,
        TEXTURE_BINDING_1D_ARRAY => D1Array, TEXTURE_BINDING_2D_ARRAY => D2Array, TEXTURE_BINDING_CUBE_MAP => Cube,
        TEXTURE_BINDING_RECTANGLE => Rectangle, TEXTURE_BINDING_BUFFER => Buffer, TEXTURE_BINDING_CUBE_MAP_ARRAY => CubeArray,
        TEXTURE_BINDING_2D_MULTISAMPLE => Multisample, TEXTURE_BINDING_2D_MULTISAMPLE_ARRAY => MultisampleArray
    };

    pub const TEXTURE_UNIT_ROWS: &[Row] = &[
        Row::get(gl::ACTIVE_TEXTURE, |c| (gl::TEXTURE0 + c.state.active_texture as GLenum).into()),
        Row::try_get(gl::TEXTURE_BINDING_EXTERNAL_OES, |c| {
            c.check_texture_target(TextureTarget::External)?;
            Ok(c.bound_texture(TextureTarget::External).name().into())
        }),
        Row::get(gl::SAMPLER_BINDING, |c| {
            Handle::name_or_zero(&c.textures.units[c.state.active_texture].sampler).into()
        }),
        Row::indexed(
            gl::SAMPLER_BINDING,
            || limits::MAX_COMBINED_TEXTURE_IMAGE_UNITS,
            |c, unit| Handle::name_or_zero(&c.textures.units[unit].sampler).into(),
        ),
    ];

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

    pub unsafe fn create_textures(&mut self, target: TextureTarget, n: GLsizei, out: *mut GLuint) -> GlResult {
        self.check_texture_target(target)?;
        // SAFETY: the program answers for `out`.
        unsafe { self.shared.textures.create_all(n, out, |name| Ok(Texture::create(name, target, self.is_core()))) }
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
            let unbound = ImageUnit::unbound(self.is_es());
            for unit in self.textures.image_units.iter_mut().filter(|unit| unit.texture.as_ref() == Some(&deleted)) {
                *unit = unbound.clone();
                self.dirty |= Dirty::TEXTURES;
            }
            self.detach_where(|attachment| attachment.is_texture(&deleted));
        }
        self.queue.drop_unread();
        Ok(())
    }

    pub fn is_texture(&mut self, name: GLuint) -> bool {
        self.shared.textures.get(name).is_some()
    }

    pub fn bind_texture(&mut self, target: TextureTarget, name: GLuint) -> GlResult {
        self.check_texture_target(target)?;
        let create = || Texture::create(name, target, self.is_core());
        let texture = match name {
            0 => self.textures.defaults[target as usize].clone(),
            _ => self.shared.textures.get_or_create(name, self.requires_generated_names(), create)?,
        };
        let own_target = texture.read().target;
        if own_target != target {
            return Err(invalid_operation!("texture {name} was created as a {}", EnumName(own_target.to_gl())));
        }
        let bound = &mut self.textures.units[self.state.active_texture].bound[target as usize];
        self.dirty.assign(Dirty::TEXTURES, bound, texture);
        self.textures.used_units = self.textures.used_units.max(self.state.active_texture + 1);
        self.see_shared_images();
        Ok(())
    }

    pub fn bind_texture_unit(&mut self, unit: GLuint, name: GLuint) -> GlResult {
        let found = (name != 0).then(|| self.select_named(name)).transpose();
        let bound = self.textures.units.get_mut(unit as usize).map(|unit| &mut unit.bound);
        let bound =
            bound.ok_or_else(|| invalid_value!("unit {unit} is not below GL_MAX_COMBINED_TEXTURE_IMAGE_UNITS"))?;
        match found? {
            Some(found) => self.dirty.assign(Dirty::TEXTURES, &mut bound[found.target as usize], found.texture),
            None => self.dirty.assign(Dirty::TEXTURES, bound, self.textures.defaults.clone()),
        }
        self.textures.used_units = self.textures.used_units.max(unit as usize + 1);
        self.see_shared_images();
        Ok(())
    }

    pub unsafe fn bind_textures(&mut self, first: GLuint, count: GLsizei, textures: *const GLuint) -> GlResult {
        // SAFETY: the program answers for `textures`.
        unsafe {
            bind_each(first, count, self.textures.units.len(), textures, |unit, name, _| {
                self.bind_texture_unit(unit, name)
            })
        }
    }

    /// For `glPushAttrib`.
    pub fn save_textures(&self) -> SavedTextures {
        let Textures { units, defaults, used_units, .. } = &self.textures;
        let named = |unit: &TextureUnit| {
            std::array::from_fn(|at| (unit.bound[at] != defaults[at]).then(|| unit.bound[at].clone()))
        };
        let bound: Vec<[_; TARGETS]> = units[..*used_units].iter().map(named).collect();
        let textures = bound.iter().flatten().flatten();
        SavedTextures {
            defaults: std::array::from_fn(|target| defaults[target].read().parameters),
            parameters: textures.map(|texture| (texture.clone(), texture.read().parameters)).collect(),
            bound,
        }
    }

    /// For `glPopAttrib`. Objects that have been deleted in the meantime are not bound again.
    pub fn restore_textures(&mut self, saved: &SavedTextures) {
        let exists = |texture: &&Handle<Texture>| self.shared.textures.get(texture.name()).as_ref() == Some(texture);
        let Textures { units, defaults, used_units, .. } = &mut self.textures;
        *used_units = saved.bound.len().max(*used_units);
        for (index, unit) in units[..*used_units].iter_mut().enumerate() {
            for (target, bound) in unit.bound.iter_mut().enumerate() {
                let old = saved.bound.get(index).and_then(|unit| unit[target].as_ref());
                if bound != old.unwrap_or(&defaults[target]) {
                    self.dirty.assign(Dirty::TEXTURES, bound, old.filter(exists).unwrap_or(&defaults[target]).clone());
                }
            }
        }
        let named = saved.parameters.iter().map(|(texture, parameters)| (texture, parameters));
        for (texture, parameters) in defaults.iter().zip(&saved.defaults).chain(named) {
            if texture.read().parameters != *parameters && (texture.name() == 0 || exists(&texture)) {
                texture.write().set_parameters(*parameters);
                self.dirty |= Dirty::TEXTURES;
            }
        }
    }
}
