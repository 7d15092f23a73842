//! Images that contexts share without sharing their objects (EGL 1.5 §3.9), and those of native pixmaps.

use std::ptr::null_mut;

use super::debug::Object;
use super::display::EglDisplay;
use super::{Boolean, EglResult, Error, TOO_MANY, attempt, call, token};
use crate::gl::framebuffer::{Presenter, SurfaceFormat, SystemSurface};
use crate::gl::shared_image::{ExportError, SharedImage};
use crate::gl::texture::TextureTarget;
use crate::winsys::attributes::Attributes;
use crate::winsys::binding;
use crate::winsys::config::color_type_of;
use crate::winsys::handles::{Handle, Handles};

/// Each with the handle of its display. GL names an image without its display, so there is one table.
static IMAGES: Handles<(usize, SharedImage)> = Handles::new();

/// The image behind an `EGLImage`, if it exists.
pub fn shared_image(handle: Handle) -> Option<SharedImage> {
    IMAGES.get(handle).map(|entry| entry.1.clone())
}

pub(super) fn destroy_images_of(display: Handle) {
    IMAGES.remove_where(|entry| entry.0 == display.addr());
}

fn exists_on(display: Handle, handle: Handle) -> bool {
    Object::Image.find(&IMAGES, handle).is_some_and(|entry| entry.0 == display.addr())
}

pub(super) fn set_label(display: Handle, handle: Handle, label: usize) -> Option<()> {
    exists_on(display, handle).then(|| IMAGES.set_label(handle, label))?
}

/// `EGL_KHR_image_pixmap`.
fn image_of_pixmap(display: &EglDisplay, context: Handle, id: usize) -> EglResult<SharedImage> {
    const UNFIT: Error =
        Error(token::BAD_PARAMETER, "buffer is not a pixmap with red, green and blue that fits a texture");
    if !context.is_null() {
        return Err(Error(token::BAD_PARAMETER, "the image of a pixmap takes no context"));
    }
    let mut pixmap = display.native()?.pixmap(id).map_err(|_| UNFIT)?;
    let size = pixmap.size().filter(|size| size.iter().all(|&side| side <= SystemSurface::MAX_SIDE)).ok_or(UNFIT)?;
    let (color_type, alpha) = (color_type_of(pixmap.layout()).unwrap_or_default(), pixmap.layout().color[3].is_some());
    let internalformat = SurfaceFormat { color_type, alpha, ..SurfaceFormat::default() }.color_token();
    binding::finish();
    let image = binding::with_queue(|queue| SharedImage::of_pixmap(Box::new(pixmap), internalformat, size, queue));
    let image = image.map_err(|_| Error(token::BAD_ALLOC, "there is no memory for the image"))?;
    image.pixmap().inspect(|link| display.keep_track_of(link));
    Ok(image)
}

fn create(display: Handle, context: Handle, target: i32, buffer: Handle, list: &Attributes) -> EglResult<Handle> {
    let known = EglDisplay::get(display)?;
    let (texture_target, layer) = match target {
        token::GL_TEXTURE_2D => (Some(TextureTarget::D2), 0),
        token::GL_TEXTURE_3D => (Some(TextureTarget::D3), list.get(token::GL_TEXTURE_ZOFFSET).unwrap_or(0)),
        token::GL_TEXTURE_CUBE_MAP_POSITIVE_X..=token::GL_TEXTURE_CUBE_MAP_NEGATIVE_Z => {
            (Some(TextureTarget::Cube), target - token::GL_TEXTURE_CUBE_MAP_POSITIVE_X)
        }
        token::GL_RENDERBUFFER => (None, 0),
        token::NATIVE_PIXMAP_KHR => {
            return IMAGES.insert((display.addr(), image_of_pixmap(known, context, buffer.addr())?)).ok_or(TOO_MANY);
        }
        _ => return Err(Error(token::BAD_PARAMETER, "target is not a GL texture, a renderbuffer or a pixmap")),
    };
    let group = known.context(context)?.shared.group.clone();
    let is_known = |name| matches!(name, token::GL_TEXTURE_LEVEL | token::GL_TEXTURE_ZOFFSET | token::IMAGE_PRESERVED);
    if list.first_unknown(is_known).is_some() {
        return Err(Error(token::BAD_PARAMETER, "attrib_list names an attribute that images do not have"));
    }
    let given = |name| list.get(name).unwrap_or(0);
    let (name, level) = (u32::try_from(buffer.addr()).unwrap_or(0), given(token::GL_TEXTURE_LEVEL));
    // §3.9 both ignores and refuses the attributes of other targets, so their default values pass.
    if texture_target.is_none() && level != 0 || target != token::GL_TEXTURE_3D && given(token::GL_TEXTURE_ZOFFSET) != 0
    {
        return Err(Error(token::BAD_MATCH, "attrib_list names an attribute that target does not have"));
    }
    if target == token::GL_TEXTURE_2D && known.surfaces.any(|surface| surface.is_bound_to(&group, name)) {
        return Err(Error(token::BAD_ACCESS, "a pbuffer is bound to the texture"));
    }
    binding::finish();
    let image = match texture_target {
        Some(target) => group.export_texture(name, target, level as usize, layer as u32),
        None => {
            let image = binding::with_queue(|queue| group.export_renderbuffer(name, queue));
            binding::with_context(|context| context.framebuffer_changed());
            image
        }
    };
    let image = image.map_err(|error| match error {
        ExportError::Unsuitable => {
            Error(token::BAD_PARAMETER, "buffer is not a complete single-sampled object of target")
        }
        ExportError::NoSuchLevel => Error(token::BAD_MATCH, "the texture has no such level"),
    })?;
    if IMAGES.any(|other| other.1.is(&image)) {
        return Err(Error(token::BAD_ACCESS, "buffer belongs to an image already"));
    }
    IMAGES.insert((display.addr(), image)).ok_or(TOO_MANY)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglCreateImage(
    display: Handle,
    context: Handle,
    target: i32,
    buffer: Handle,
    list: *const isize,
) -> Handle {
    // SAFETY: §3.9.
    call("eglCreateImage", null_mut(), || {
        create(display, context, target, buffer, &unsafe { Attributes::read(list, token::NONE) })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglCreateImageKHR(
    display: Handle,
    context: Handle,
    target: i32,
    buffer: Handle,
    list: *const i32,
) -> Handle {
    // SAFETY: EGL_KHR_image_base.
    call("eglCreateImageKHR", null_mut(), || {
        create(display, context, target, buffer, &unsafe { Attributes::read(list, token::NONE) })
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglDestroyImage(display: Handle, handle: Handle) -> Boolean {
    attempt("eglDestroyImage", || {
        EglDisplay::get(display)?;
        let removed = exists_on(display, handle).then(|| IMAGES.remove(handle)).flatten();
        removed.map(drop).ok_or(Error(token::BAD_PARAMETER, "image does not exist on this display"))
    })
}

aliases! {
    eglDestroyImageKHR = eglDestroyImage(display: Handle, image: Handle) -> Boolean;
}
