//! Renderbuffer objects (OpenGL 4.6 §9.2.4 to §9.2.6).

use super::format::Part;
use super::image::sample_count;
use super::pixels::extent;
use super::texture::{ImageSpec, TextureImage, TextureTarget};
use crate::prelude::*;

gl_enum! { pub enum RenderbufferTarget: "GL_RENDERBUFFER" { Renderbuffer = RENDERBUFFER } }

/// An image that can only be drawn to and read back.
#[derive(Default)]
pub struct Renderbuffer {
    pub image: Option<TextureImage>,
    /// Whether it is read as if it had one sample (`GL_EXT_multisampled_render_to_texture`).
    pub hides_samples: bool,
}

impl Context {
    pub const RENDERBUFFER_ROWS: &[Row] =
        &[Row::get(gl::RENDERBUFFER_BINDING, |c| Handle::name_or_zero(&c.framebuffers.renderbuffer).into())];

    fn bound_renderbuffer(&self) -> GlResult<Handle<Renderbuffer>> {
        self.framebuffers.renderbuffer.clone().ok_or_else(|| invalid_operation!("no renderbuffer is bound"))
    }

    pub fn named_renderbuffer(&self, name: GLuint) -> GlResult<Handle<Renderbuffer>> {
        self.shared.renderbuffers.get(name).ok_or_else(|| invalid_operation!("renderbuffer {name} does not exist"))
    }

    pub unsafe fn gen_renderbuffers(&mut self, n: GLsizei, out: *mut GLuint) -> GlResult {
        // SAFETY: the program answers for `out`.
        unsafe { self.shared.renderbuffers.generate(n, out) }.map(drop)
    }

    pub unsafe fn create_renderbuffers(&mut self, n: GLsizei, out: *mut GLuint) -> GlResult {
        // SAFETY: the program answers for `out`.
        unsafe { self.shared.renderbuffers.create_all(n, out, |name| Ok(Handle::new(name, Renderbuffer::default()))) }
    }

    pub unsafe fn delete_renderbuffers(&mut self, n: GLsizei, names: *const GLuint) -> GlResult {
        // SAFETY: the program answers for `names`.
        for &name in unsafe { memory::slice(names, n) }? {
            let Some(deleted) = self.shared.renderbuffers.remove(name) else { continue };
            self.framebuffers.renderbuffer.take_if(|bound| *bound == deleted);
            self.detach_where(|attachment| attachment.is_renderbuffer(&deleted));
        }
        self.queue.drop_unread();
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
        self.set_renderbuffer(name, self.requires_generated_names())
    }

    /// `EXT_framebuffer_object` lets the program invent names.
    pub fn bind_renderbuffer_ext(&mut self, _target: RenderbufferTarget, name: GLuint) -> GlResult {
        self.set_renderbuffer(name, false)
    }

    fn replace_storage(&mut self, renderbuffer: &Handle<Renderbuffer>, image: TextureImage, hides_samples: bool) {
        *renderbuffer.write() = Renderbuffer { image: Some(image), hides_samples };
        self.framebuffer_changed();
    }

    fn new_renderbuffer_image(
        &self,
        samples: GLsizei,
        internalformat: GLenum,
        [width, height]: [GLsizei; 2],
    ) -> GlResult<TextureImage> {
        let format = self.internal_format(internalformat).filter(|format| {
            format.is_render_storage()
                && (!self.is_es() || self.can_render(format) && (format.is_sized() || format.token == gl::BGRA))
        });
        let format =
            format.ok_or_else(|| invalid_enum!("internalformat {} is not renderable", EnumName(internalformat)))?;
        let size = extent([width, height, 1])?;
        if width.max(height) as usize > limits::MAX_RENDERBUFFER_SIZE {
            return Err(invalid_value!("{width}x{height} is above GL_MAX_RENDERBUFFER_SIZE"));
        }
        let spec = ImageSpec { samples: sample_count(samples)?, ..ImageSpec::new(TextureTarget::D2, format, size) };
        TextureImage::for_renderbuffer(spec)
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

    pub fn named_renderbuffer_storage(
        &mut self,
        name: GLuint,
        internalformat: GLenum,
        width: GLsizei,
        height: GLsizei,
    ) -> GlResult {
        self.named_renderbuffer_storage_multisample(name, 0, internalformat, width, height)
    }

    pub fn renderbuffer_storage_multisample(
        &mut self,
        _target: RenderbufferTarget,
        samples: GLsizei,
        internalformat: GLenum,
        width: GLsizei,
        height: GLsizei,
    ) -> GlResult {
        self.allocate_renderbuffer(self.bound_renderbuffer()?, samples, internalformat, [width, height], false)
    }

    pub fn named_renderbuffer_storage_multisample(
        &mut self,
        name: GLuint,
        samples: GLsizei,
        internalformat: GLenum,
        width: GLsizei,
        height: GLsizei,
    ) -> GlResult {
        self.allocate_renderbuffer(self.named_renderbuffer(name)?, samples, internalformat, [width, height], false)
    }

    /// In OpenGL ES this is the function of `GL_EXT_multisampled_render_to_texture`. Both it and
    /// `GL_EXT_framebuffer_multisample` call too many samples a bad value.
    pub fn renderbuffer_storage_multisample_ext(
        &mut self,
        _target: RenderbufferTarget,
        samples: GLsizei,
        internalformat: GLenum,
        width: GLsizei,
        height: GLsizei,
    ) -> GlResult {
        sample_count(samples).map_err(|error| invalid_value!("{}", error.cause()))?;
        self.allocate_renderbuffer(self.bound_renderbuffer()?, samples, internalformat, [width, height], self.is_es())
    }

    fn allocate_renderbuffer(
        &mut self,
        renderbuffer: Handle<Renderbuffer>,
        samples: GLsizei,
        internalformat: GLenum,
        size: [GLsizei; 2],
        hides_samples: bool,
    ) -> GlResult {
        let image = self.new_renderbuffer_image(samples, internalformat, size)?;
        self.replace_storage(&renderbuffer, image, hides_samples);
        Ok(())
    }

    /// `GL_OES_EGL_image`.
    pub fn egl_image_target_renderbuffer_storage_oes(
        &mut self,
        _target: RenderbufferTarget,
        image: *const c_void,
    ) -> GlResult {
        let image = Some(self.imported_image(image)?).filter(|image| image.spec.format.is_renderable());
        let image = image.ok_or_else(|| invalid_operation!("the image's format is not renderable"))?;
        self.replace_storage(&self.bound_renderbuffer()?, image, false);
        Ok(())
    }

    fn renderbuffer_parameter(&self, renderbuffer: Handle<Renderbuffer>, pname: GLenum) -> GlResult<GLint> {
        let spec = renderbuffer.read().image.as_ref().map(|image| image.spec);
        let bits = |part| spec.map_or(0, |spec| spec.format.framebuffer_bits(part).into());
        Ok(match pname {
            gl::RENDERBUFFER_WIDTH => spec.map_or(0, |spec| spec.size[0]),
            gl::RENDERBUFFER_HEIGHT => spec.map_or(0, |spec| spec.size[1]),
            gl::RENDERBUFFER_SAMPLES => spec.map_or(0, |spec| spec.samples),
            gl::RENDERBUFFER_INTERNAL_FORMAT => {
                spec.map_or(if self.is_es() { gl::RGBA4 } else { gl::RGBA }, |spec| spec.format.token)
            }
            gl::RENDERBUFFER_RED_SIZE => bits(Part::Red),
            gl::RENDERBUFFER_GREEN_SIZE => bits(Part::Green),
            gl::RENDERBUFFER_BLUE_SIZE => bits(Part::Blue),
            gl::RENDERBUFFER_ALPHA_SIZE => bits(Part::Alpha),
            gl::RENDERBUFFER_DEPTH_SIZE => bits(Part::Depth),
            gl::RENDERBUFFER_STENCIL_SIZE => bits(Part::Stencil),
            _ => return Err(bad_enum!(pname)),
        } as GLint)
    }

    pub unsafe fn get_renderbuffer_parameteriv(
        &mut self,
        _target: RenderbufferTarget,
        pname: GLenum,
        out: *mut GLint,
    ) -> GlResult {
        // SAFETY: the program answers for `out`.
        self.renderbuffer_parameter(self.bound_renderbuffer()?, pname).map(|value| unsafe { memory::write(out, value) })
    }

    pub unsafe fn get_named_renderbuffer_parameteriv(
        &mut self,
        name: GLuint,
        pname: GLenum,
        out: *mut GLint,
    ) -> GlResult {
        // SAFETY: the program answers for `out`.
        self.renderbuffer_parameter(self.named_renderbuffer(name)?, pname)
            .map(|value| unsafe { memory::write(out, value) })
    }
}
