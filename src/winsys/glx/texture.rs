//! Pixmaps as textures (`GLX_EXT_texture_from_pixmap`). Each binding copies the server's picture.

use std::ffi::c_int;

use parking_lot::Mutex;
use smalti_pixel::Format;
use smalti_raster::Surface;

use super::display::GlxDisplay;
use super::{Code, GlxResult, call, token};
use crate::context::Context;
use crate::gl::format::InternalFormat;
use crate::gl::framebuffer::{SurfaceFormat, SystemSurface};
use crate::gl::image::allocate;
use crate::gl::texture::TextureTarget;
use crate::prelude::{GLenum, GlResult, gl};
use crate::winsys::attributes::Attributes;
use crate::winsys::binding::{self, Api};
use crate::winsys::config::color_type_of;
use crate::winsys::x11::{Display, Xid};

/// What a `GLXPixmap` is like as a texture.
pub(super) struct PixmapTexture {
    attributes: Attributes,
    target: TextureTarget,
    /// None for `GLX_TEXTURE_FORMAT_NONE_EXT`.
    internalformat: Option<GLenum>,
    /// The last copy, whose memory the next one takes.
    copy: Mutex<Option<Surface>>,
}

impl PixmapTexture {
    /// For a pixmap of this `layout` and `size`, with the attributes of `glXCreatePixmap`.
    pub fn new(list: &Attributes, layout: Format, size: [u32; 2]) -> GlxResult<Self> {
        let target = match list.get(token::TEXTURE_TARGET_EXT) {
            None | Some(token::TEXTURE_2D_EXT) => TextureTarget::D2,
            Some(token::TEXTURE_RECTANGLE_EXT) => TextureTarget::Rectangle,
            Some(token::TEXTURE_1D_EXT) if size[1] == 1 => TextureTarget::D1,
            Some(_) => {
                return Err(Code::Value.because("the texture target is unknown, or cannot have the pixmap's size"));
            }
        };
        let alpha = match list.get(token::TEXTURE_FORMAT_EXT) {
            // The extension's default is no format, but programs leave it out and bind the pixmap all the same.
            None => Some(layout.color[3].is_some()),
            Some(token::TEXTURE_FORMAT_NONE_EXT) => None,
            Some(token::TEXTURE_FORMAT_RGB_EXT) => Some(false),
            Some(token::TEXTURE_FORMAT_RGBA_EXT) => Some(true),
            Some(_) => return Err(Code::Value.because("the texture format is unknown")),
        };
        let color_type = color_type_of(layout).unwrap_or_default();
        let internalformat = alpha.map(|alpha| SurfaceFormat { color_type, alpha, ..Default::default() }.color_token());
        Ok(Self { attributes: list.clone(), target, internalformat, copy: Mutex::default() })
    }

    /// For `glXQueryDrawable`.
    pub fn attribute(&self, name: c_int) -> c_int {
        match name {
            token::TEXTURE_FORMAT_EXT => self.attributes.get(name).unwrap_or(token::TEXTURE_FORMAT_NONE_EXT),
            token::TEXTURE_TARGET_EXT => self.attributes.get(name).unwrap_or(token::TEXTURE_2D_EXT),
            token::MIPMAP_TEXTURE_EXT => self.attributes.wants(name).into(),
            _ => 0,
        }
    }

    fn bind_in(&self, context: &mut Context, pixmap: &SystemSurface, internalformat: GLenum) -> GlResult {
        context.flush_vertices();
        context.flush_front_buffer();
        let (mut kept, [width, height]) = (self.copy.lock(), pixmap.size());
        let layout = InternalFormat::find(internalformat).map_or(Format::RGBA8, |format| format.layout);
        let copy = match kept.take() {
            Some(copy) => copy,
            None => Surface::new(allocate(layout, [width, height, 1], 1)?, 0),
        };
        // A compositor may find a window's pixmap gone at any moment, and then shows the last picture.
        pixmap.fetch_pixmap(kept.insert(copy), &mut context.queue);
        context.bind_pbuffer(self.target, kept.as_slice(), internalformat, None).map(drop)
    }
}

/// Checks the arguments that both functions have, and runs `action` on what they name.
fn with_pixmap(
    display: &GlxDisplay,
    id: Xid,
    buffer: c_int,
    action: impl FnOnce(&PixmapTexture, &SystemSurface, GLenum) -> GlxResult<()>,
) -> GlxResult<()> {
    let drawable = display.known(id);
    let found = drawable.as_ref().and_then(|drawable| Some((drawable.texture.as_ref()?, &drawable.surface)));
    let (texture, surface) = found.ok_or(Code::GlxPixmap.because("draw is not a GLXPixmap").about(id))?;
    if buffer != token::FRONT_LEFT_EXT && (buffer != token::BACK_LEFT_EXT || !surface.has_back()) {
        return Err(Code::Value.because("the pixmap has no such buffer"));
    }
    action(texture, surface, texture.internalformat.ok_or(Code::Match.because("the pixmap has no texture format"))?)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXBindTexImageEXT(display: *mut Display, id: Xid, buffer: c_int, _list: *const c_int) {
    let bind = |texture: &PixmapTexture, pixmap: &SystemSurface, internalformat| {
        if binding::current(Api::Glx).context == 0 {
            return Ok(());
        }
        let outcome = binding::with_context(|context| texture.bind_in(context, pixmap, internalformat));
        outcome.unwrap_or(Ok(())).map_err(|error| match error.code() {
            gl::OUT_OF_MEMORY => Code::Alloc.because("there is no memory for the texture"),
            _ => Code::Match.because("the texture's storage is immutable"),
        })
    };
    // SAFETY: GLX_EXT_texture_from_pixmap.
    unsafe { call(("glXBindTexImageEXT", 16), display, (), |display| with_pixmap(display, id, buffer, bind)) }
}

/// The texture keeps its copy, where the extension would leave it empty: programs release a pixmap and go on drawing it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXReleaseTexImageEXT(display: *mut Display, id: Xid, buffer: c_int) {
    // SAFETY: GLX_EXT_texture_from_pixmap.
    unsafe {
        call(("glXReleaseTexImageEXT", 16), display, (), |display| with_pixmap(display, id, buffer, |_, _, _| Ok(())))
    }
}
