//! Clearing buffers (OpenGL 4.6 compatibility §17.4.3).

use smalti_pixel::{Class, Texel};
use smalti_raster::{Clear, MAX_TARGETS};

use super::framebuffer::Binding;
use super::viewport::saturate;
use crate::prelude::*;

/// What `glClear` writes.
#[derive(Clone)]
pub struct ClearValues {
    /// Wide enough for the floats of `glClearColor` and for the integers of `GL_EXT_texture_integer`.
    pub color: [f64; 4],
    pub index: f32,
    pub depth: f64,
    pub stencil: i32,
    pub accum: [f32; 4],
}

impl Default for ClearValues {
    fn default() -> Self {
        Self { color: [0.0; 4], index: 0.0, depth: 1.0, stencil: 0, accum: [0.0; 4] }
    }
}

/// What one call clears, before the framebuffer and the write masks have their say.
#[derive(Default)]
struct Request {
    colors: [Option<[f64; 4]>; MAX_TARGETS],
    depth: Option<f64>,
    stencil: Option<i32>,
}

fn texel(color: [f64; 4], class: Class) -> Texel {
    color.map(|value| match class {
        Class::Uint => value as u32,
        Class::Sint => value as i32 as u32,
        _ => (value as f32).to_bits(),
    })
}

/// Depth and stencil have only one buffer.
fn check_only_buffer(drawbuffer: GLint) -> GlResult {
    if drawbuffer == 0 { Ok(()) } else { Err(invalid_value!("drawbuffer {drawbuffer} is not 0")) }
}

impl Context {
    pub const CLEAR_ROWS: &[Row] = &[
        Row::get(gl::COLOR_CLEAR_VALUE, |c| c.fragment_color_query(&c.state.clear.color.map(|value| value as f32))),
        Row::get(gl::DEPTH_CLEAR_VALUE, |c| Value::normalized([c.state.clear.depth])),
        Row::get(gl::STENCIL_CLEAR_VALUE, |c| c.state.clear.stencil.into()),
        Row::get(gl::INDEX_CLEAR_VALUE, |c| c.state.clear.index.into()).compat(),
        Row::get(gl::ACCUM_CLEAR_VALUE, |c| Value::normalized(c.state.clear.accum)).compat(),
    ];

    pub fn clear_color(&mut self, red: GLfloat, green: GLfloat, blue: GLfloat, alpha: GLfloat) {
        self.state.clear.color = [red, green, blue, alpha].map(f64::from);
    }

    pub fn clear_color_ii_ext(&mut self, red: GLint, green: GLint, blue: GLint, alpha: GLint) {
        self.state.clear.color = [red, green, blue, alpha].map(f64::from);
    }

    pub fn clear_color_iui_ext(&mut self, red: GLuint, green: GLuint, blue: GLuint, alpha: GLuint) {
        self.state.clear.color = [red, green, blue, alpha].map(f64::from);
    }

    pub fn clear_index(&mut self, index: GLfloat) {
        self.state.clear.index = index;
    }

    pub fn clear_depth(&mut self, depth: GLdouble) {
        self.state.clear.depth = saturate(depth);
    }

    pub fn clear_stencil(&mut self, stencil: GLint) {
        self.state.clear.stencil = stencil;
    }

    pub fn clear_accum(&mut self, red: GLfloat, green: GLfloat, blue: GLfloat, alpha: GLfloat) {
        self.state.clear.accum = [red, green, blue, alpha].map(|value| value.clamp(-1.0, 1.0));
    }

    /// Whether clears and pixel rectangles have an effect now.
    pub fn produces_fragments(&self) -> bool {
        !self.state.raster.discard && self.condition_passes() && !self.picking.is_on()
    }

    fn clear_buffers(&mut self, request: &Request) -> GlResult {
        let (target, state) = (self.draw_target()?, &self.state);
        let color = |index: usize| {
            let (surface, mask) = (target.framebuffer.colors[index].as_ref()?, state.blend.write_masks[index]);
            mask.contains(&true).then_some((texel(request.colors[index]?, surface.format.class()), mask))
        };
        let stencil_mask = state.stencil.faces[0].write_mask as u8;
        let clear = Clear {
            scissor: state.viewport.scissor(),
            colors: std::array::from_fn(color),
            depth: request.depth.filter(|_| target.has_depth && state.depth.write).map(|depth| saturate(depth) as f32),
            stencil: request
                .stencil
                .filter(|_| target.has_stencil && stencil_mask != 0)
                .map(|value| (value as u8, stencil_mask)),
        };
        if self.produces_fragments() {
            self.queue.clear(&target.framebuffer, &clear);
            target.further_layers.iter().for_each(|layers| self.queue.clear(layers, &clear));
        }
        Ok(())
    }

    pub fn clear(&mut self, mask: GLbitfield) -> GlResult {
        let accum = if self.is_core() { 0 } else { gl::ACCUM_BUFFER_BIT };
        if mask & !(gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT | gl::STENCIL_BUFFER_BIT | accum) != 0 {
            return Err(invalid_value!("mask {mask:#x} has bits that name no buffer"));
        }
        let (values, has) = (&self.state.clear, |bit: GLbitfield| mask & bit != 0);
        self.clear_buffers(&Request {
            colors: [has(gl::COLOR_BUFFER_BIT).then_some(values.color); MAX_TARGETS],
            depth: has(gl::DEPTH_BUFFER_BIT).then_some(values.depth),
            stencil: has(gl::STENCIL_BUFFER_BIT).then_some(values.stencil),
        })?;
        if has(accum) && self.produces_fragments() { self.clear_accumulation() } else { Ok(()) }
    }

    unsafe fn clear_color_buffer<T: Copy + Into<f64>>(&mut self, drawbuffer: GLint, value: *const T) -> GlResult {
        let index = usize::try_from(drawbuffer).ok().filter(|&index| index < MAX_TARGETS);
        let index = index.ok_or_else(|| invalid_value!("drawbuffer {drawbuffer} is not below GL_MAX_DRAW_BUFFERS"))?;
        // GL_FRONT_AND_BACK is one draw buffer, but two targets.
        let is_pair = self.framebuffers.surface(Binding::Draw).is_some() && self.save_draw_buffers()[1] == gl::NONE;
        // SAFETY: the program answers for `value`.
        let color = unsafe { memory::read::<T, 4>(value) }?.map(Into::into);
        let colors =
            std::array::from_fn(|target| (if is_pair { index == 0 } else { target == index }).then_some(color));
        self.clear_buffers(&Request { colors, ..Request::default() })
    }

    pub unsafe fn clear_bufferfv(&mut self, buffer: GLenum, drawbuffer: GLint, value: *const GLfloat) -> GlResult {
        // SAFETY: the program answers for `value`.
        unsafe {
            match buffer {
                gl::COLOR => self.clear_color_buffer(drawbuffer, value),
                gl::DEPTH => {
                    check_only_buffer(drawbuffer)?;
                    self.clear_buffers(&Request {
                        depth: Some(memory::read::<_, 1>(value)?[0].into()),
                        ..Request::default()
                    })
                }
                _ => Err(bad_enum!(buffer)),
            }
        }
    }

    pub unsafe fn clear_bufferiv(&mut self, buffer: GLenum, drawbuffer: GLint, value: *const GLint) -> GlResult {
        // SAFETY: the program answers for `value`.
        unsafe {
            match buffer {
                gl::COLOR => self.clear_color_buffer(drawbuffer, value),
                gl::STENCIL => {
                    check_only_buffer(drawbuffer)?;
                    self.clear_buffers(&Request {
                        stencil: Some(memory::read::<_, 1>(value)?[0]),
                        ..Request::default()
                    })
                }
                _ => Err(bad_enum!(buffer)),
            }
        }
    }

    pub unsafe fn clear_bufferuiv(&mut self, buffer: GLenum, drawbuffer: GLint, value: *const GLuint) -> GlResult {
        // SAFETY: the program answers for `value`.
        if buffer == gl::COLOR { unsafe { self.clear_color_buffer(drawbuffer, value) } } else { Err(bad_enum!(buffer)) }
    }

    pub fn clear_bufferfi(&mut self, buffer: GLenum, drawbuffer: GLint, depth: GLfloat, stencil: GLint) -> GlResult {
        if buffer != gl::DEPTH_STENCIL {
            return Err(bad_enum!(buffer));
        }
        check_only_buffer(drawbuffer)?;
        self.clear_buffers(&Request { depth: Some(depth.into()), stencil: Some(stencil), ..Request::default() })
    }
}
