//! Renderbuffer objects (OpenGL 4.6 §9.2.4 to §9.2.6).

use std::sync::Arc;

use smalti_raster::Image;

use super::format::{InternalFormat, Part};
use super::image::{allocate, sample_count};
use super::pixels::extent;
use crate::prelude::*;

gl_enum! { pub enum RenderbufferTarget: "GL_RENDERBUFFER" { Renderbuffer = RENDERBUFFER } }

/// An image that can only be drawn to and read back.
#[derive(Default)]
pub struct Renderbuffer {
    pub format: Option<&'static InternalFormat>,
    size: [u32; 2],
    samples: u32,
    /// There is none while the size is zero.
    pub image: Option<Arc<Image>>,
}

impl Context {
    pub const RENDERBUFFER_ROWS: &[Row] =
        &[Row::get(gl::RENDERBUFFER_BINDING, |c| Handle::name_or_zero(&c.framebuffers.renderbuffer).into())];

    fn bound_renderbuffer(&self) -> GlResult<Handle<Renderbuffer>> {
        self.framebuffers.renderbuffer.clone().ok_or_else(|| invalid_operation!("no renderbuffer is bound"))
    }

    pub unsafe fn gen_renderbuffers(&mut self, n: GLsizei, out: *mut GLuint) -> GlResult {
        // SAFETY: the program answers for `out`.
        unsafe { self.shared.renderbuffers.generate(n, out) }.map(drop)
    }

    pub unsafe fn delete_renderbuffers(&mut self, n: GLsizei, names: *const GLuint) -> GlResult {
        // SAFETY: the program answers for `names`.
        for &name in unsafe { memory::slice(names, n) }? {
            let Some(deleted) = self.shared.renderbuffers.remove(name) else { continue };
            self.framebuffers.renderbuffer.take_if(|bound| *bound == deleted);
            self.detach_where(|attachment| attachment.is_renderbuffer(&deleted));
        }
        Ok(())
    }

    pub fn is_renderbuffer(&mut self, name: GLuint) -> bool {
        self.shared.renderbuffers.get(name).is_some()
    }

    fn set_renderbuffer(&mut self, name: GLuint, must_be_generated: bool) -> GlResult {
        let find = || {
            self.shared
                .renderbuffers
                .get_or_create(name, must_be_generated, || Handle::new(name, Renderbuffer::default()))
        };
        self.framebuffers.renderbuffer = if name == 0 { None } else { Some(find()?) };
        Ok(())
    }

    pub fn bind_renderbuffer(&mut self, _target: RenderbufferTarget, name: GLuint) -> GlResult {
        self.set_renderbuffer(name, self.is_core())
    }

    /// `EXT_framebuffer_object` lets the program invent names.
    pub fn bind_renderbuffer_ext(&mut self, _target: RenderbufferTarget, name: GLuint) -> GlResult {
        self.set_renderbuffer(name, false)
    }

    pub fn renderbuffer_storage(
        &mut self,
        target: RenderbufferTarget,
        internalformat: GLenum,
        width: GLsizei,
        height: GLsizei,
    ) -> GlResult {
        self.renderbuffer_storage_multisample(target, 0, internalformat, width, height)
    }

    pub fn renderbuffer_storage_multisample(
        &mut self,
        _target: RenderbufferTarget,
        samples: GLsizei,
        internalformat: GLenum,
        width: GLsizei,
        height: GLsizei,
    ) -> GlResult {
        let renderbuffer = self.bound_renderbuffer()?;
        let format = self.internal_format(internalformat).filter(|format| format.is_render_storage());
        let format =
            format.ok_or_else(|| invalid_enum!("internalformat {} is not renderable", EnumName(internalformat)))?;
        let size = extent([width, height, 1])?;
        if width.max(height) as usize > limits::MAX_RENDERBUFFER_SIZE {
            return Err(invalid_value!("{width}x{height} is above GL_MAX_RENDERBUFFER_SIZE"));
        }
        // OpenGL 3.3 §4.4.2 keeps GL_INVALID_OPERATION for the limit of integer formats.
        let samples = match sample_count(samples) {
            Err(error) if !format.layout.is_integer() => Err(invalid_value!("{}", error.cause())),
            count => count,
        }?;
        let image = if size.contains(&0) { None } else { Some(allocate(format.layout, size, samples)?) };
        *renderbuffer.write() = Renderbuffer { format: Some(format), size: [size[0], size[1]], samples, image };
        self.framebuffer_changed();
        Ok(())
    }

    pub unsafe fn get_renderbuffer_parameteriv(
        &mut self,
        _target: RenderbufferTarget,
        pname: GLenum,
        out: *mut GLint,
    ) -> GlResult {
        let renderbuffer = self.bound_renderbuffer()?;
        let Renderbuffer { format, size, samples, .. } = *renderbuffer.read();
        let bits = |part| format.map_or(0, |format| format.framebuffer_bits(part).into());
        let value = match pname {
            gl::RENDERBUFFER_WIDTH => size[0],
            gl::RENDERBUFFER_HEIGHT => size[1],
            gl::RENDERBUFFER_SAMPLES => samples,
            gl::RENDERBUFFER_INTERNAL_FORMAT => format.map_or(gl::RGBA, |format| format.token),
            gl::RENDERBUFFER_RED_SIZE => bits(Part::Red),
            gl::RENDERBUFFER_GREEN_SIZE => bits(Part::Green),
            gl::RENDERBUFFER_BLUE_SIZE => bits(Part::Blue),
            gl::RENDERBUFFER_ALPHA_SIZE => bits(Part::Alpha),
            gl::RENDERBUFFER_DEPTH_SIZE => bits(Part::Depth),
            gl::RENDERBUFFER_STENCIL_SIZE => bits(Part::Stencil),
            _ => return Err(bad_enum!(pname)),
        };
        // SAFETY: the program answers for `out`.
        unsafe { memory::write(out, value as GLint) };
        Ok(())
    }
}
