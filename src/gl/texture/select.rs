//! How a function finds the texture and the image that it works on: through a target, or directly by name.

use super::{ImageTarget, Texture, TextureImage, TextureTarget};
use crate::prelude::*;

/// A texture, and which of its faces a function means.
#[derive(Clone)]
pub struct Selection {
    pub texture: Handle<Texture>,
    pub target: TextureTarget,
    /// `None` for all six of a cube, as the slices of one image.
    pub face: Option<usize>,
    pub is_proxy: bool,
}

impl Selection {
    /// All of a texture.
    pub fn whole(texture: Handle<Texture>) -> Self {
        let target = texture.read().target;
        Self { texture, target, face: (target != TextureTarget::Cube).then_some(0), is_proxy: false }
    }

    /// How many sizes its images have.
    pub fn dimensions(&self) -> usize {
        self.face.map_or(3, |_| self.target.dimensions())
    }

    /// The image of `level`, if it has been defined.
    pub fn find_image(&self, level: GLint) -> GlResult<Option<TextureImage>> {
        let (level, texture) = (self.target.level(level)?, self.texture.read());
        let mut image = texture.image(level, self.face.unwrap_or(0)).cloned();
        if self.face.is_none() {
            let whole = image.as_mut().filter(|_| texture.level_spec(level).is_some());
            whole.ok_or_else(|| invalid_operation!("level {level} of the cube map is not cube complete"))?.spec.size
                [2] = 6;
        }
        Ok(image)
    }

    /// Like [`Self::find_image`], with the error of a function that needs the image.
    pub fn image(&self, level: GLint) -> GlResult<TextureImage> {
        self.find_image(level)?.ok_or_else(|| invalid_operation!("level {level} of the texture has not been defined"))
    }

    /// Checks that a function that names its texture directly can work on this one.
    pub fn require(self, suits: impl FnOnce(&Self) -> bool) -> GlResult<Self> {
        let (name, target) = (self.texture.name(), EnumName(self.target.to_gl()));
        Some(self)
            .filter(suits)
            .ok_or_else(|| invalid_operation!("texture {name} is a {target}, which this function does not take"))
    }
}

impl Context {
    /// The texture that is bound to `target` of the active unit.
    pub(super) fn bound_texture(&self, target: TextureTarget) -> Handle<Texture> {
        self.textures.units[self.state.active_texture].bound[target as usize].clone()
    }

    /// Runs `action` with the texture called `name` in its place.
    pub fn with_bound_texture<T>(
        &mut self,
        target: TextureTarget,
        name: GLuint,
        action: impl FnOnce(&mut Self) -> GlResult<T>,
    ) -> GlResult<T> {
        let (unit, bound) = (self.state.active_texture, self.bound_texture(target));
        self.bind_texture(target, name)?;
        let result = action(self);
        self.dirty.assign(Dirty::TEXTURES, &mut self.textures.units[unit].bound[target as usize], bound);
        result
    }

    /// The texture, or proxy, that holds the images of `target`.
    pub(super) fn select(&self, ImageTarget { target, face, is_proxy }: ImageTarget) -> Selection {
        let texture =
            if is_proxy { self.textures.proxies[target as usize].clone() } else { self.bound_texture(target) };
        Selection { texture, target, face: Some(face), is_proxy }
    }

    /// The texture called `name`.
    pub fn select_named(&self, name: GLuint) -> GlResult<Selection> {
        self.shared
            .textures
            .get(name)
            .map(Selection::whole)
            .ok_or_else(|| invalid_operation!("texture {name} does not exist"))
    }

    /// Like [`Self::select_named`], for the functions that call a missing texture a bad value.
    pub(super) fn select_valid_name(&self, name: GLuint) -> GlResult<Selection> {
        self.select_named(name).map_err(|error| invalid_value!("{}", error.cause()))
    }

    /// The texture called `name`, for a function that transfers single-sampled pixels of this many `dimensions`.
    pub(super) fn select_for_updating(&self, name: GLuint, dimensions: usize) -> GlResult<Selection> {
        self.select_named(name)?.require(|found| found.target.has_pixels() && found.dimensions() == dimensions)
    }
}
