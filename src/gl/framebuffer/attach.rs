//! Attaching images to framebuffer objects (OpenGL 4.6 §9.2.7 and §9.2.8).

use std::ops::RangeInclusive;

use super::{DEPTH, FramebufferTarget, STENCIL};
use crate::gl::image::sample_count;
use crate::gl::renderbuffer::{Renderbuffer, RenderbufferTarget};
use crate::gl::texture::{ImageTarget, Texture, TextureTarget};
use crate::prelude::*;

/// What an attachment point holds.
#[derive(Clone, PartialEq)]
pub enum Attachment {
    Renderbuffer(Handle<Renderbuffer>),
    Texture {
        texture: Handle<Texture>,
        level: usize,
        /// A layer, slice or cube face; `None` for all of them.
        layer: Option<u32>,
        /// How many samples draws have although the texture has one; otherwise 0.
        implicit_samples: u32,
    },
}

impl Attachment {
    pub fn is_renderbuffer(&self, other: &Handle<Renderbuffer>) -> bool {
        matches!(self, Self::Renderbuffer(renderbuffer) if renderbuffer == other)
    }

    pub fn is_texture(&self, other: &Handle<Texture>) -> bool {
        matches!(self, Self::Texture { texture, .. } if texture == other)
    }
}

/// The number of the colour attachment that `token` names, even if it is beyond the limit.
pub(super) fn color_attachment(token: GLenum) -> Option<GlResult<usize>> {
    let index = (gl::COLOR_ATTACHMENT0..=gl::COLOR_ATTACHMENT31)
        .contains(&token)
        .then(|| (token - gl::COLOR_ATTACHMENT0) as usize)?;
    Some(if index < DEPTH {
        Ok(index)
    } else {
        Err(invalid_operation!("attachment {index} is not below GL_MAX_COLOR_ATTACHMENTS"))
    })
}

/// The attachment points that `attachment` names.
pub(super) fn points(attachment: GLenum) -> GlResult<RangeInclusive<usize>> {
    match attachment {
        gl::DEPTH_ATTACHMENT => Ok(DEPTH..=DEPTH),
        gl::STENCIL_ATTACHMENT => Ok(STENCIL..=STENCIL),
        gl::DEPTH_STENCIL_ATTACHMENT => Ok(DEPTH..=STENCIL),
        _ => color_attachment(attachment).ok_or_else(|| bad_enum!(attachment))?.map(|index| index..=index),
    }
}

fn check_layer(target: TextureTarget, layer: GLint) -> GlResult<Option<u32>> {
    let count = if target == TextureTarget::Cube { 6 } else { target.max_size(target.dimensions() - 1) };
    let valid = u32::try_from(layer).ok().filter(|&layer| layer < count);
    valid.map(Some).ok_or_else(|| invalid_value!("layer {layer} is not from 0 to {}", count - 1))
}

impl Context {
    /// Empties the attachment points of the bound framebuffers that hold a deleted object.
    pub fn detach_where(&mut self, is_deleted: impl Fn(&Attachment) -> bool) {
        let mut any = false;
        for framebuffer in [&self.framebuffers.draw, &self.framebuffers.read] {
            for point in &mut framebuffer.write().attachments {
                any |= point.take_if(|attachment| is_deleted(attachment)).is_some();
            }
        }
        if any {
            self.framebuffer_changed();
        }
    }

    fn attach(&mut self, target: FramebufferTarget, attachment: GLenum, image: Option<Attachment>) -> GlResult {
        let framebuffer = self.framebuffers.bound(target.into());
        if framebuffer.name() == 0 {
            return Err(invalid_operation!("the default framebuffer is bound"));
        }
        framebuffer.write().attachments[points(attachment)?].fill(image);
        self.framebuffer_changed();
        Ok(())
    }

    pub fn framebuffer_renderbuffer(
        &mut self,
        target: FramebufferTarget,
        attachment: GLenum,
        _kind: RenderbufferTarget,
        name: GLuint,
    ) -> GlResult {
        let renderbuffer = (name != 0).then(|| self.named_renderbuffer(name)).transpose()?;
        self.attach(target, attachment, renderbuffer.map(Attachment::Renderbuffer))
    }

    /// `layer_of` checks the texture's target, and gives the layer.
    fn texture_attachment(
        &self,
        name: GLuint,
        level: GLint,
        implicit_samples: u32,
        layer_of: impl FnOnce(TextureTarget) -> GlResult<Option<u32>>,
    ) -> GlResult<Option<Attachment>> {
        if name == 0 {
            return Ok(None);
        }
        let found = self.select_named(name)?;
        let (layer, level) = (layer_of(found.target)?, found.target.level(level)?);
        if found.texture.read().immutable_levels().is_some_and(|levels| level >= levels) {
            return Err(invalid_value!("texture {name} has no level {level}"));
        }
        Ok(Some(Attachment::Texture { texture: found.texture, level, layer, implicit_samples }))
    }

    fn attach_texture(
        &mut self,
        target: FramebufferTarget,
        attachment: GLenum,
        name: GLuint,
        level: GLint,
        layer_of: impl FnOnce(TextureTarget) -> GlResult<Option<u32>>,
    ) -> GlResult {
        self.attach(target, attachment, self.texture_attachment(name, level, 0, layer_of)?)
    }

    /// The layer that `textarget` selects in a texture of `kind`, for a function of this many `dimensions`.
    fn face_of(textarget: GLenum, dimensions: usize, kind: TextureTarget) -> GlResult<Option<u32>> {
        let found = ImageTarget::find(textarget).filter(|found| !found.is_proxy);
        if found.is_none() && textarget != gl::TEXTURE_CUBE_MAP {
            return Err(bad_enum!(textarget));
        }
        // The specifications leave arrays out. Drivers attach their first layer.
        let has_dimensions = !matches!(kind, TextureTarget::Buffer | TextureTarget::CubeArray)
            && kind.spatial_dimensions() == dimensions;
        let found = found.filter(|found| found.target == kind && has_dimensions);
        let mismatch = || {
            invalid_operation!(
                "textarget {} does not suit this function and a {}",
                EnumName(textarget),
                EnumName(kind.to_gl())
            )
        };
        found.map(|found| Some(found.face as u32)).ok_or_else(mismatch)
    }

    pub fn framebuffer_texture_1d(
        &mut self,
        target: FramebufferTarget,
        attachment: GLenum,
        textarget: GLenum,
        name: GLuint,
        level: GLint,
    ) -> GlResult {
        self.attach_texture(target, attachment, name, level, |kind| Self::face_of(textarget, 1, kind))
    }

    pub fn framebuffer_texture_2d(
        &mut self,
        target: FramebufferTarget,
        attachment: GLenum,
        textarget: GLenum,
        name: GLuint,
        level: GLint,
    ) -> GlResult {
        self.attach_texture(target, attachment, name, level, |kind| Self::face_of(textarget, 2, kind))
    }

    /// `GL_EXT_multisampled_render_to_texture`.
    pub fn framebuffer_texture_2d_multisample_ext(
        &mut self,
        target: FramebufferTarget,
        attachment: GLenum,
        textarget: GLenum,
        name: GLuint,
        level: GLint,
        samples: GLsizei,
    ) -> GlResult {
        let samples = sample_count(samples).map_err(|error| invalid_value!("{}", error.cause()))?;
        let layer_of = |kind: TextureTarget| {
            if kind.is_multisample() { Err(bad_enum!(textarget)) } else { Self::face_of(textarget, 2, kind) }
        };
        self.attach(target, attachment, self.texture_attachment(name, level, samples, layer_of)?)
    }

    pub fn framebuffer_texture_3d(
        &mut self,
        target: FramebufferTarget,
        attachment: GLenum,
        textarget: GLenum,
        name: GLuint,
        level: GLint,
        layer: GLint,
    ) -> GlResult {
        self.attach_texture(target, attachment, name, level, |kind| {
            Self::face_of(textarget, 3, kind).and_then(|_| check_layer(kind, layer))
        })
    }

    pub fn framebuffer_texture_layer(
        &mut self,
        target: FramebufferTarget,
        attachment: GLenum,
        name: GLuint,
        level: GLint,
        layer: GLint,
    ) -> GlResult {
        self.attach_texture(target, attachment, name, level, |kind| match kind {
            _ if kind.is_layered() => check_layer(kind, layer),
            _ => Err(invalid_operation!("texture {name} has no layers")),
        })
    }

    pub fn framebuffer_texture(
        &mut self,
        target: FramebufferTarget,
        attachment: GLenum,
        name: GLuint,
        level: GLint,
    ) -> GlResult {
        if name != 0 && self.shared.textures.get(name).is_none() {
            return Err(invalid_value!("texture {name} does not exist"));
        }
        self.attach_texture(target, attachment, name, level, |kind| match kind {
            TextureTarget::Buffer => Err(invalid_operation!("texture {name} is a buffer texture")),
            _ => Ok((!kind.is_layered()).then_some(0)),
        })
    }
}
