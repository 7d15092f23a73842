//! Pbuffers as textures (EGL 1.5 §3.6).

use std::sync::Arc;

use super::display::EglDisplay;
use super::surface::{EglSurface, Kind};
use super::{Boolean, EglResult, Error, attempt, token};
use crate::context::{Context, ShareGroup};
use crate::gl::framebuffer::SurfaceFormat;
use crate::gl::texture::{PbufferTexture, TextureTarget};
use crate::prelude::{GLuint, GlResult, gl};
use crate::winsys::binding::{self, Api};
use crate::winsys::handles::Handle;

impl EglSurface {
    pub fn is_bound_to(&self, group: &Arc<ShareGroup>, name: GLuint) -> bool {
        self.texture.lock().as_ref().is_some_and(|texture| texture.is_bound_to(group, name))
    }

    fn bind_in(&self, context: &mut Context) -> GlResult<PbufferTexture> {
        context.flush_vertices();
        let alpha = self.config.format.alpha && self.given(token::TEXTURE_FORMAT) == Some(token::TEXTURE_RGBA);
        let format = SurfaceFormat { alpha, ..self.buffers().format() }.color_token();
        let levels = self.levels.iter().filter(|level| !level.size().contains(&0));
        let levels: Vec<_> = levels.map(|level| level.color(&mut context.queue)).collect::<GlResult<_>>()?;
        context.bind_pbuffer(TextureTarget::D2, &levels, format, (levels.len() > 1).then(|| self.level()))
    }
}

fn pbuffer(display: Handle, handle: Handle, buffer: i32) -> EglResult<Arc<EglSurface>> {
    let surface = EglDisplay::get(display)?.surface(handle)?;
    match (surface.kind, buffer, surface.given(token::TEXTURE_FORMAT)) {
        (Kind::Pbuffer, token::BACK_BUFFER, Some(token::TEXTURE_RGB | token::TEXTURE_RGBA)) => Ok(surface),
        (Kind::Pbuffer, token::BACK_BUFFER, _) => Err(Error(token::BAD_MATCH, "the surface has no texture format")),
        (Kind::Pbuffer, ..) => Err(Error(token::BAD_PARAMETER, "buffer is not EGL_BACK_BUFFER")),
        _ => Err(Error(token::BAD_SURFACE, "the surface is not a pbuffer")),
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn eglBindTexImage(display: Handle, handle: Handle, buffer: i32) -> Boolean {
    attempt("eglBindTexImage", || {
        let surface = pbuffer(display, handle, buffer)?;
        let mut texture = surface.texture.lock();
        if texture.as_ref().is_some_and(PbufferTexture::is_bound) {
            return Err(Error(token::BAD_ACCESS, "the surface is bound to a texture already"));
        }
        if binding::current(Api::Egl).context != 0 {
            let bound = binding::with_context(|context| surface.bind_in(context)).transpose();
            *texture = bound.map_err(|error| match error.code() {
                gl::OUT_OF_MEMORY => Error(token::BAD_ALLOC, "there is no memory for the texture"),
                _ => Error(token::BAD_MATCH, "the texture's storage is immutable"),
            })?;
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglReleaseTexImage(display: Handle, handle: Handle, buffer: i32) -> Boolean {
    attempt("eglReleaseTexImage", || {
        if let Some(texture) = pbuffer(display, handle, buffer)?.texture.lock().take() {
            binding::with_context(|context| {
                context.flush_vertices();
                context.images_changed();
            });
            texture.release();
        }
        Ok(())
    })
}
