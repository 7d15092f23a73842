//! The functions that name their framebuffer (OpenGL 4.6 §9.2). Each binds it for the length of one call of its twin.

use super::FramebufferTarget::{self, Draw, Read};
use super::{Binding, Framebuffer};
use crate::gl::renderbuffer::RenderbufferTarget;
use crate::prelude::*;

impl Context {
    fn named_framebuffer(&self, name: GLuint) -> GlResult<Handle<Framebuffer>> {
        let found = if name == 0 { Some(self.framebuffers.default.clone()) } else { self.framebuffers.names.get(name) };
        found.ok_or_else(|| invalid_operation!("framebuffer {name} does not exist"))
    }

    /// Runs `action` with `framebuffer` at `binding`.
    pub(super) fn with_bound<T>(
        &mut self,
        binding: Binding,
        framebuffer: Handle<Framebuffer>,
        action: impl FnOnce(&mut Self) -> GlResult<T>,
    ) -> GlResult<T> {
        let bound = self.exchange_framebuffer(binding, framebuffer);
        let result = action(self);
        self.exchange_framebuffer(binding, bound);
        result
    }

    /// Runs `action` with the framebuffer called `name` at `binding`.
    pub fn with_named<T>(
        &mut self,
        binding: Binding,
        name: GLuint,
        action: impl FnOnce(&mut Self) -> GlResult<T>,
    ) -> GlResult<T> {
        self.with_bound(binding, self.named_framebuffer(name)?, action)
    }

    pub fn named_framebuffer_renderbuffer(
        &mut self,
        name: GLuint,
        attachment: GLenum,
        kind: RenderbufferTarget,
        renderbuffer: GLuint,
    ) -> GlResult {
        self.with_named(Binding::Read, name, |c| c.framebuffer_renderbuffer(Read, attachment, kind, renderbuffer))
    }

    pub fn named_framebuffer_texture(
        &mut self,
        name: GLuint,
        attachment: GLenum,
        texture: GLuint,
        level: GLint,
    ) -> GlResult {
        self.with_named(Binding::Read, name, |c| c.framebuffer_texture(Read, attachment, texture, level))
    }

    pub fn named_framebuffer_texture_layer(
        &mut self,
        name: GLuint,
        attachment: GLenum,
        texture: GLuint,
        level: GLint,
        layer: GLint,
    ) -> GlResult {
        self.with_named(Binding::Read, name, |c| c.framebuffer_texture_layer(Read, attachment, texture, level, layer))
    }

    pub fn named_framebuffer_parameteri(&mut self, name: GLuint, pname: GLenum, param: GLint) -> GlResult {
        self.with_named(Binding::Read, name, |c| c.framebuffer_parameteri(Read, pname, param))
    }

    pub fn named_framebuffer_draw_buffer(&mut self, name: GLuint, buffer: GLenum) -> GlResult {
        self.with_named(Binding::Draw, name, |c| c.draw_buffer(buffer))
    }

    pub unsafe fn named_framebuffer_draw_buffers(
        &mut self,
        name: GLuint,
        n: GLsizei,
        buffers: *const GLenum,
    ) -> GlResult {
        // SAFETY: the program answers for `buffers`.
        self.with_named(Binding::Draw, name, |c| unsafe { c.draw_buffers(n, buffers) })
    }

    pub fn named_framebuffer_read_buffer(&mut self, name: GLuint, buffer: GLenum) -> GlResult {
        self.with_named(Binding::Read, name, |c| c.read_buffer(buffer))
    }

    pub unsafe fn invalidate_named_framebuffer_data(
        &mut self,
        name: GLuint,
        count: GLsizei,
        attachments: *const GLenum,
    ) -> GlResult {
        // SAFETY: the program answers for `attachments`.
        self.with_named(Binding::Read, name, |c| unsafe { c.invalidate_framebuffer(Read, count, attachments) })
    }

    #[rustfmt::skip]
    pub unsafe fn invalidate_named_framebuffer_sub_data(
        &mut self, name: GLuint, count: GLsizei, list: *const GLenum, x: GLint, y: GLint, w: GLsizei, h: GLsizei,
    ) -> GlResult {
        // SAFETY: the program answers for `list`.
        self.with_named(Binding::Read, name, |c| unsafe { c.invalidate_sub_framebuffer(Read, count, list, x, y, w, h) })
    }

    pub unsafe fn clear_named_framebufferiv(
        &mut self,
        name: GLuint,
        buffer: GLenum,
        index: GLint,
        value: *const GLint,
    ) -> GlResult {
        // SAFETY: the program answers for `value`.
        self.with_named(Binding::Draw, name, |c| unsafe { c.clear_bufferiv(buffer, index, value) })
    }

    pub unsafe fn clear_named_framebufferuiv(
        &mut self,
        name: GLuint,
        buffer: GLenum,
        index: GLint,
        value: *const GLuint,
    ) -> GlResult {
        // SAFETY: the program answers for `value`.
        self.with_named(Binding::Draw, name, |c| unsafe { c.clear_bufferuiv(buffer, index, value) })
    }

    pub unsafe fn clear_named_framebufferfv(
        &mut self,
        name: GLuint,
        buffer: GLenum,
        index: GLint,
        value: *const GLfloat,
    ) -> GlResult {
        // SAFETY: the program answers for `value`.
        self.with_named(Binding::Draw, name, |c| unsafe { c.clear_bufferfv(buffer, index, value) })
    }

    pub fn clear_named_framebufferfi(
        &mut self,
        name: GLuint,
        buffer: GLenum,
        index: GLint,
        depth: GLfloat,
        stencil: GLint,
    ) -> GlResult {
        self.with_named(Binding::Draw, name, |c| c.clear_bufferfi(buffer, index, depth, stencil))
    }

    #[rustfmt::skip]
    pub fn blit_named_framebuffer(
        &mut self, read: GLuint, draw: GLuint, sx0: GLint, sy0: GLint, sx1: GLint, sy1: GLint,
        dx0: GLint, dy0: GLint, dx1: GLint, dy1: GLint, mask: GLbitfield, filter: GLenum,
    ) -> GlResult {
        let blit = |c: &mut Self| c.blit_framebuffer(sx0, sy0, sx1, sy1, dx0, dy0, dx1, dy1, mask, filter);
        self.with_named(Binding::Read, read, |c| c.with_named(Binding::Draw, draw, blit))
    }

    pub fn check_named_framebuffer_status(&mut self, name: GLuint, target: FramebufferTarget) -> GlResult<GLenum> {
        self.with_named(target.into(), name, |c| Ok(c.check_framebuffer_status(target)))
    }

    pub unsafe fn get_named_framebuffer_parameteriv(
        &mut self,
        name: GLuint,
        pname: GLenum,
        out: *mut GLint,
    ) -> GlResult {
        // SAFETY: the program answers for `out`.
        self.with_named(Binding::Draw, name, |c| unsafe { c.get_framebuffer_parameteriv(Draw, pname, out) })
    }

    pub unsafe fn get_named_framebuffer_attachment_parameteriv(
        &mut self,
        name: GLuint,
        attachment: GLenum,
        pname: GLenum,
        out: *mut GLint,
    ) -> GlResult {
        // SAFETY: the program answers for `out`.
        self.with_named(Binding::Draw, name, |c| unsafe {
            c.get_framebuffer_attachment_parameteriv(Draw, attachment, pname, out)
        })
    }
}
