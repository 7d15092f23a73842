//! How the functions of `EXT_direct_state_access` find their objects: a name's first use makes one, as binding it would.
//!
//! `gl-registry/src/direct_access.rs` says which of these steps each function takes.

use smallvec::SmallVec;

use super::framebuffer::{Binding, FramebufferTarget};
use super::renderbuffer::Renderbuffer;
use super::texture::{ImageTarget, TextureTarget};
use crate::abi::dispatch::{Function, Word};
use crate::compat::immediate::coordinate_unit;
use crate::compat::transform::MatrixMode;
use crate::prelude::*;

impl Context {
    pub fn ensure_buffer(&mut self, name: GLuint) -> GlResult {
        self.buffer_to_bind(name, self.requires_generated_names()).map(drop)
    }

    pub fn ensure_renderbuffer(&mut self, name: GLuint) -> GlResult {
        if name != 0 {
            self.shared.renderbuffers.get_or_create(name, false, || Handle::new(name, Renderbuffer::default()))?;
        }
        Ok(())
    }

    pub fn ensure_framebuffer(&mut self, name: GLuint) -> GlResult {
        if name == 0 || self.framebuffers.names.get(name).is_some() {
            return Ok(());
        }
        self.with_named(Binding::Read, 0, |c| c.bind_framebuffer_ext(FramebufferTarget::Read, name))
    }

    pub fn ensure_vertex_array(&mut self, name: GLuint) -> GlResult {
        let bound = self.arrays.bound_name();
        self.arrays.bind(name)?;
        self.arrays.bind(bound)
    }

    /// Runs `action` with the texture called `name` bound. `target` may be a face of a cube, or a proxy.
    pub fn with_texture<T>(
        &mut self,
        name: GLuint,
        target: GLenum,
        action: impl FnOnce(&mut Self) -> GlResult<T>,
    ) -> GlResult<T> {
        let kind = match ImageTarget::find(target) {
            Some(found) if found.is_proxy && name != 0 => {
                return Err(invalid_operation!("a proxy target goes with texture 0, not {name}"));
            }
            Some(found) => found.target,
            None => TextureTarget::parse(target, "target")?,
        };
        self.with_bound_texture(kind, name, action)
    }

    /// Runs `action` with `texunit` as the active texture unit.
    pub fn with_texture_unit<T>(
        &mut self,
        texunit: GLenum,
        action: impl FnOnce(&mut Self) -> GlResult<T>,
    ) -> GlResult<T> {
        let active = self.state.active_texture;
        self.active_texture(texunit)?;
        let result = action(self);
        self.state.active_texture = active;
        result
    }

    /// The same for the client's active unit.
    pub fn with_client_unit<T>(
        &mut self,
        texunit: GLenum,
        action: impl FnOnce(&mut Self) -> GlResult<T>,
    ) -> GlResult<T> {
        let active = std::mem::replace(&mut self.arrays.client_active_texture, coordinate_unit(texunit)?);
        let result = action(self);
        self.arrays.client_active_texture = active;
        result
    }

    /// Runs `action` in a matrix mode. A texture unit stands for its matrix.
    pub fn with_matrix_mode<T>(&mut self, mode: GLenum, action: impl FnOnce(&mut Self) -> GlResult<T>) -> GlResult<T> {
        let is_unit = coordinate_unit(mode).is_ok();
        let chosen = if is_unit { MatrixMode::Texture } else { MatrixMode::parse(mode, "matrixMode")? };
        let saved = std::mem::replace(&mut self.state.transform.matrix_mode, chosen);
        let result = if is_unit { self.with_texture_unit(mode, action) } else { action(self) };
        self.state.transform.matrix_mode = saved;
        result
    }

    /// Runs `action` with the vertex array object called `name` bound.
    pub fn with_array_object<T>(&mut self, name: GLuint, action: impl FnOnce(&mut Self) -> GlResult<T>) -> GlResult<T> {
        self.ensure_vertex_array(name)?;
        self.with_vertex_array(name, action)
    }

    /// The same with `buffer` as the array buffer.
    pub fn with_array_source<T>(
        &mut self,
        name: GLuint,
        buffer: GLuint,
        action: impl FnOnce(&mut Self) -> GlResult<T>,
    ) -> GlResult<T> {
        self.with_array_object(name, |c| {
            let source = c.buffer_to_bind(buffer, c.requires_generated_names())?;
            let bound = std::mem::replace(&mut c.buffers.array, source);
            let result = action(c);
            c.buffers.array = bound;
            result
        })
    }

    /// The same with the client's active unit too.
    pub fn with_coordinate_source<T>(
        &mut self,
        name: GLuint,
        buffer: GLuint,
        texunit: GLenum,
        action: impl FnOnce(&mut Self) -> GlResult<T>,
    ) -> GlResult<T> {
        self.with_client_unit(texunit, |c| c.with_array_source(name, buffer, action))
    }

    /// Runs `function` on the framebuffer that the first argument names, which stands where it takes a target.
    ///
    /// # Safety
    /// But for that, `arguments` must be as `function` requires.
    pub unsafe fn with_framebuffer_as_target(&mut self, function: &Function, arguments: &[Word]) -> GlResult<usize> {
        let mut arguments = SmallVec::<[Word; 6]>::from_slice(arguments);
        // SAFETY: the caller's promise.
        unsafe {
            let name = std::mem::replace(&mut arguments[0].u32, gl::DRAW_FRAMEBUFFER);
            self.ensure_framebuffer(name)?;
            self.with_named(Binding::Draw, name, |c| (function.run)(c, &arguments))
        }
    }
}
