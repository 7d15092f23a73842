//! The parameters of a framebuffer (OpenGL 4.6 §9.2.1 and §9.2.3), and invalidating its contents (§17.4.4).

use smalti_raster::Rect;

use super::attach::points;
use super::{Attachment, Binding, FramebufferTarget, STENCIL};
use crate::gl::pixels::extent;
use crate::prelude::*;

/// What a framebuffer object without attachments is like.
#[derive(Clone, Copy, Default)]
pub(super) struct Defaults {
    pub size: [u32; 2],
    pub layers: u32,
    pub samples: u32,
    fixed_sample_locations: u32,
}

impl Defaults {
    /// The parameter called `pname`, and its largest value.
    fn field(&mut self, pname: GLenum) -> GlResult<(&mut u32, usize)> {
        Ok(match pname {
            gl::FRAMEBUFFER_DEFAULT_WIDTH => (&mut self.size[0], limits::MAX_FRAMEBUFFER_WIDTH),
            gl::FRAMEBUFFER_DEFAULT_HEIGHT => (&mut self.size[1], limits::MAX_FRAMEBUFFER_HEIGHT),
            gl::FRAMEBUFFER_DEFAULT_LAYERS => (&mut self.layers, limits::MAX_FRAMEBUFFER_LAYERS),
            gl::FRAMEBUFFER_DEFAULT_SAMPLES => (&mut self.samples, limits::max_samples() as usize),
            gl::FRAMEBUFFER_DEFAULT_FIXED_SAMPLE_LOCATIONS => (&mut self.fixed_sample_locations, 1),
            _ => return Err(bad_enum!(pname)),
        })
    }
}

impl Context {
    pub const FRAMEBUFFER_LIMIT_ROWS: &[Row] =
        &[Row::get(gl::MAX_FRAMEBUFFER_SAMPLES, |_| limits::max_samples().into())];

    pub fn framebuffer_parameteri(&mut self, target: FramebufferTarget, pname: GLenum, param: GLint) -> GlResult {
        let framebuffer = self.framebuffers.bound(target.into()).clone();
        if let Some(switch) = framebuffer.write().sample_locations.parameter(pname).filter(|_| !self.is_es()) {
            self.dirty.assign(Dirty::MULTISAMPLE, switch, param != 0);
            return Ok(());
        }
        let mut defaults = framebuffer.read().defaults;
        let (field, largest) = defaults.field(pname)?;
        if framebuffer.name() == 0 {
            return Err(invalid_operation!("the default framebuffer has no {}", EnumName(pname)));
        }
        let value = if pname == gl::FRAMEBUFFER_DEFAULT_FIXED_SAMPLE_LOCATIONS {
            (param != 0).into()
        } else {
            non_negative!(param)
        };
        if value > largest {
            return Err(invalid_value!("param {param} is above {largest}"));
        }
        *field = value as u32;
        framebuffer.write().defaults = defaults;
        self.framebuffer_changed();
        Ok(())
    }

    pub unsafe fn get_framebuffer_parameteriv(
        &mut self,
        target: FramebufferTarget,
        pname: GLenum,
        out: *mut GLint,
    ) -> GlResult {
        let framebuffer = self.framebuffers.bound(target.into()).clone();
        let switch = framebuffer.write().sample_locations.parameter(pname).copied().filter(|_| !self.is_es());
        let value = match pname {
            _ if let Some(switch) = switch => switch.into(),
            gl::DOUBLEBUFFER | gl::STEREO | gl::SAMPLES | gl::SAMPLE_BUFFERS if !self.is_es() => {
                self.with_bound(Binding::Draw, framebuffer, |c| c.get_state(pname))?
            }
            gl::IMPLEMENTATION_COLOR_READ_FORMAT | gl::IMPLEMENTATION_COLOR_READ_TYPE if !self.is_es() => {
                self.with_bound(Binding::Read, framebuffer, |c| c.get_state(pname))?
            }
            _ => {
                let value = *framebuffer.write().defaults.field(pname)?.0;
                if framebuffer.name() == 0 {
                    return Err(invalid_operation!("the default framebuffer has no {}", EnumName(pname)));
                }
                value.into()
            }
        };
        // SAFETY: the program answers for `out`.
        unsafe { value.store(out) };
        Ok(())
    }

    /// Invalid pixels may hold anything, so they keep what they hold. But they are only rendered if they are read.
    pub unsafe fn invalidate_framebuffer(
        &mut self,
        target: FramebufferTarget,
        count: GLsizei,
        attachments: *const GLenum,
    ) -> GlResult {
        // SAFETY: the program answers for `attachments`.
        unsafe { self.invalidate_rect(target, memory::slice(attachments, count)?, Rect::new(0, 0, i32::MAX, i32::MAX)) }
    }

    fn invalidate_rect(&mut self, target: FramebufferTarget, attachments: &[GLenum], rect: Rect) -> GlResult {
        let framebuffer = self.framebuffers.bound(target.into()).clone();
        attachments.iter().try_for_each(|&attachment| match attachment {
            _ if framebuffer.name() != 0 => points(attachment).map(drop),
            gl::COLOR | gl::DEPTH | gl::STENCIL => Ok(()),
            gl::FRONT_LEFT..=gl::BACK_RIGHT if !self.is_es() => Ok(()),
            gl::ACCUM | gl::AUX0..=gl::AUX3 if !self.is_core() => Ok(()),
            _ => Err(bad_enum!(attachment)),
        })?;
        for point in attachments.iter().filter_map(|&attachment| points(attachment).ok()).flatten() {
            let image = framebuffer.read().attachments[point].as_ref().and_then(Attachment::image);
            if let Some(image) =
                image.filter(|it| it.surface.image.bounds().intersect(rect) == it.surface.image.bounds())
            {
                self.queue.invalidate(&image.surface, [point != STENCIL, point == STENCIL]);
            }
        }
        Ok(())
    }

    pub unsafe fn invalidate_sub_framebuffer(
        &mut self,
        target: FramebufferTarget,
        count: GLsizei,
        attachments: *const GLenum,
        x: GLint,
        y: GLint,
        width: GLsizei,
        height: GLsizei,
    ) -> GlResult {
        extent([width, height, 1])?;
        // SAFETY: the program answers for `attachments`.
        unsafe { self.invalidate_rect(target, memory::slice(attachments, count)?, Rect::new(x, y, width, height)) }
    }

    /// `GL_EXT_discard_framebuffer`.
    pub unsafe fn discard_framebuffer_ext(
        &mut self,
        target: FramebufferTarget,
        count: GLsizei,
        attachments: *const GLenum,
    ) -> GlResult {
        // SAFETY: the program answers for `attachments`.
        unsafe { self.invalidate_framebuffer(target, count, attachments) }
    }
}
