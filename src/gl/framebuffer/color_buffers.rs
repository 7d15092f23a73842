//! Selecting the colour buffers for writing and for reading (OpenGL 4.6 §17.4.1 and §18.2.1).

use smalti_raster::MAX_TARGETS;

use super::Binding;
use super::attach::color_attachment;
use crate::prelude::*;

/// The buffers of the default framebuffer, as bits. Those of a framebuffer object are its attachments' numbers.
pub(super) const FRONT: u32 = 1;
pub(super) const BACK: u32 = 2;

/// Draw buffers of which only the first is in use.
pub(super) fn only(buffer: GLenum) -> [GLenum; MAX_TARGETS] {
    std::array::from_fn(|index| if index == 0 { buffer } else { gl::NONE })
}

/// The buffers of the default framebuffer that `token` names (table 17.4). No surface has right or auxiliary ones.
pub(super) fn system_buffers(token: GLenum) -> Option<u32> {
    Some(match token {
        gl::FRONT | gl::FRONT_LEFT => FRONT,
        gl::BACK | gl::BACK_LEFT => BACK,
        gl::LEFT | gl::FRONT_AND_BACK => FRONT | BACK,
        gl::FRONT_RIGHT | gl::BACK_RIGHT | gl::RIGHT | gl::AUX0..=gl::AUX3 => 0,
        _ => return None,
    })
}

impl Context {
    pub const COLOR_BUFFER_ROWS: &[Row] = &[
        Row::get(gl::DRAW_BUFFER, |c| c.save_draw_buffers()[0].into()),
        Row::get_range(gl::DRAW_BUFFER0, MAX_TARGETS, |c, index| c.save_draw_buffers()[index].into()),
        Row::get(gl::READ_BUFFER, |c| c.read_buffer_token().into()),
    ];

    /// The buffers that `buffer` names in the framebuffer at `binding`, of which at least one must exist.
    fn existing_buffers(&self, binding: Binding, buffer: GLenum) -> GlResult<u32> {
        let is_default = self.framebuffers.bound(binding).name() == 0;
        let existing = match (color_attachment(buffer), system_buffers(buffer)) {
            _ if buffer == gl::NONE => return Ok(0),
            (None, _) if self.is_es() && buffer != gl::BACK => return Err(bad_enum!(buffer)),
            (Some(index), _) => u32::from(!is_default) << index?,
            (_, Some(named)) if is_default => {
                let has_back =
                    self.is_es() || self.framebuffers.surface(binding).is_none_or(|surface| surface.has_back());
                named & if has_back { FRONT | BACK } else { FRONT }
            }
            (_, Some(_)) => 0,
            (None, None) => return Err(bad_enum!(buffer)),
        };
        if existing == 0 {
            Err(invalid_operation!("the framebuffer has no buffer {}", EnumName(buffer)))
        } else {
            Ok(existing)
        }
    }

    fn set_draw_buffers(&mut self, buffers: [GLenum; MAX_TARGETS]) {
        if std::mem::replace(&mut self.framebuffers.draw.write().draw_buffers, buffers) != buffers {
            self.framebuffer_changed();
        }
    }

    pub fn draw_buffer(&mut self, buffer: GLenum) -> GlResult {
        self.existing_buffers(Binding::Draw, buffer)?;
        self.set_draw_buffers(only(buffer));
        Ok(())
    }

    /// OpenGL ES 3.2 §15.2.1: each draw buffer can only be switched on or off.
    fn check_es_draw_buffers(&self, tokens: &[GLenum]) -> GlResult {
        let is_default = self.framebuffers.draw.name() == 0;
        if is_default && tokens.len() != 1 {
            return Err(invalid_operation!("the default framebuffer has one draw buffer"));
        }
        for (&buffer, own) in tokens.iter().zip(gl::COLOR_ATTACHMENT0..) {
            if !matches!(buffer, gl::NONE | gl::BACK) && color_attachment(buffer).is_none() {
                return Err(bad_enum!(buffer));
            }
            if !is_default && buffer != gl::NONE && buffer != own {
                return Err(invalid_operation!("{} is in the place of {}", EnumName(buffer), EnumName(own)));
            }
        }
        Ok(())
    }

    pub unsafe fn draw_buffers(&mut self, n: GLsizei, tokens: *const GLenum) -> GlResult {
        if n > MAX_TARGETS as GLsizei {
            return Err(invalid_value!("n {n} is above GL_MAX_DRAW_BUFFERS"));
        }
        let (mut buffers, mut used) = (only(gl::NONE), 0);
        // SAFETY: the program answers for `tokens`.
        let tokens = unsafe { memory::slice(tokens, n) }?;
        if self.is_es() {
            self.check_es_draw_buffers(tokens)?;
        }
        for (slot, &buffer) in buffers.iter_mut().zip(tokens) {
            // OpenGL 4.5 came to allow a lone GL_BACK, and programs count on it.
            if matches!(buffer, gl::FRONT | gl::LEFT | gl::RIGHT | gl::FRONT_AND_BACK) {
                return Err(invalid_enum!("{} may name several buffers", EnumName(buffer)));
            }
            if buffer == gl::BACK && n > 1 {
                let code = if self.config.version >= (4, 0) { gl::INVALID_OPERATION } else { gl::INVALID_ENUM };
                return Err(crate::error::GlError::new(code, format_args!("GL_BACK must stand alone")));
            }
            let named = self.existing_buffers(Binding::Draw, buffer)?;
            if used & named != 0 {
                return Err(invalid_operation!("bufs holds {} twice", EnumName(buffer)));
            }
            (*slot, used) = (buffer, used | named);
        }
        self.set_draw_buffers(buffers);
        Ok(())
    }

    pub fn read_buffer(&mut self, buffer: GLenum) -> GlResult {
        self.existing_buffers(Binding::Read, buffer)?;
        self.framebuffers.read.write().read_buffer = buffer;
        Ok(())
    }

    /// The value of `GL_READ_BUFFER`.
    pub fn read_buffer_token(&self) -> GLenum {
        self.framebuffers.read.read().read_buffer
    }

    /// For `glPushAttrib`.
    pub fn save_draw_buffers(&self) -> [GLenum; MAX_TARGETS] {
        self.framebuffers.draw.read().draw_buffers
    }

    /// For `glPopAttrib`. Buffers that were saved from another kind of framebuffer are an error.
    pub fn restore_draw_buffers(&mut self, buffers: [GLenum; MAX_TARGETS]) -> GlResult {
        buffers.iter().try_for_each(|&buffer| self.existing_buffers(Binding::Draw, buffer).map(drop))?;
        self.set_draw_buffers(buffers);
        Ok(())
    }
}
