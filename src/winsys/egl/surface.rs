//! Making and querying windows, pixmaps and pbuffers (EGL 1.5 §3.5).

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::Arc;

use parking_lot::Mutex;

use super::config::Config;
use super::debug::Object;
use super::display::EglDisplay;
use super::platform::Native;
use super::{Boolean, EglResult, Error, TOO_MANY, answer, attempt, call, token};
use crate::gl::framebuffer::{ColorType, SurfaceFormat, SystemSurface};
use crate::gl::texture::PbufferTexture;
use crate::winsys::attributes::Attributes;
use crate::winsys::binding::{self, Api};
use crate::winsys::handles::Handle;
use crate::winsys::surfaces;

/// With the address or the number of the native drawable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Window(usize),
    Pixmap(usize),
    Pbuffer,
}

/// An `EGLSurface`.
pub(super) struct EglSurface {
    /// Only a pbuffer with `EGL_MIPMAP_TEXTURE` has more than one.
    pub levels: Vec<Arc<SystemSurface>>,
    pub kind: Kind,
    pub config: &'static Config,
    /// What the program gave at creation and set since. Smalti always preserves, and resolves with a box.
    attributes: Mutex<Attributes>,
    /// The size at the last swap, which all of the back buffer's contents outlast only if it stays.
    pub swapped_size: Mutex<Option<[u32; 2]>>,
    /// What `eglBindTexImage` last bound it to.
    pub texture: Mutex<Option<PbufferTexture>>,
}

/// The levels of a new pbuffer (§3.5.2).
fn pbuffer_levels(format: SurfaceFormat, list: &Attributes) -> EglResult<Vec<SystemSurface>> {
    let given = |name| list.get(name).unwrap_or(token::NO_TEXTURE);
    let is_texture = given(token::TEXTURE_FORMAT) != token::NO_TEXTURE;
    if is_texture != (given(token::TEXTURE_TARGET) != token::NO_TEXTURE) {
        return Err(Error(token::BAD_MATCH, "EGL_TEXTURE_FORMAT and EGL_TEXTURE_TARGET must be given together"));
    }
    let mut size = [token::WIDTH, token::HEIGHT].map(|name| list.get(name).unwrap_or(0) as u32);
    let may_shrink = list.wants(token::LARGEST_PBUFFER);
    // A texture keeps its aspect ratio.
    while may_shrink && is_texture && size[0].max(size[1]) > SystemSurface::MAX_SIDE {
        size = size.map(|side| side.div_ceil(2));
    }
    let base =
        surfaces::pbuffer(format, size, may_shrink).ok_or(Error(token::BAD_ALLOC, "the pbuffer is too large"))?;
    let size = base.size();
    let has_mipmaps = is_texture && list.wants(token::MIPMAP_TEXTURE) && !size.contains(&0);
    let last = if has_mipmaps { size[0].max(size[1]).ilog2() } else { 0 };
    let smaller =
        (1..=last).filter_map(|level| SystemSurface::offscreen(format, size.map(|side| (side >> level).max(1))));
    Ok(std::iter::once(base).chain(smaller).collect())
}

impl EglDisplay {
    pub fn surface(&self, handle: Handle) -> EglResult<Arc<EglSurface>> {
        Object::Surface
            .find(&self.surfaces, handle)
            .ok_or(Error(token::BAD_SURFACE, "the surface does not exist on this display"))
    }

    /// # Safety
    /// On Wayland, a window is 0 or the address of a `wl_egl_window`.
    unsafe fn create_surface(&self, kind: Kind, config: Handle, list: Attributes) -> EglResult<Handle> {
        let native = self.native()?;
        // A platform that has no such drawables says so whatever the configuration.
        let presenter = match kind {
            Kind::Pbuffer => None,
            Kind::Pixmap(_) if matches!(native, Native::Wayland(_)) => {
                return Err(Error(token::BAD_PARAMETER, "Wayland has no pixmaps"));
            }
            _ if self.surfaces.any(|other| other.kind == kind && !other.buffers().is_gone()) => {
                return Err(Error(token::BAD_ALLOC, "the native drawable has a surface already"));
            }
            // SAFETY: the caller's promise.
            Kind::Window(window) => Some(unsafe { native.window(window, list.wants(token::PRESENT_OPAQUE_EXT)) }?),
            Kind::Pixmap(pixmap) => Some(Box::new(native.pixmap(pixmap)?) as _),
        };
        let config = Config::get(config)?;
        list.0.iter().try_for_each(|&(name, value)| kind.check_attribute(name, value))?;
        let srgb = list.get(token::GL_COLORSPACE) == Some(token::GL_COLORSPACE_SRGB);
        if config.surface_types(native) & kind.bit() == 0 || srgb && config.format.color_type != ColorType::Byte {
            return Err(Error(token::BAD_MATCH, "the config has no surfaces of this kind or colour space"));
        }
        let format = SurfaceFormat { srgb, double_buffered: matches!(kind, Kind::Window(_)), ..config.format };
        let levels = match presenter {
            Some(presenter) => vec![SystemSurface::window(format, presenter)],
            None => pbuffer_levels(format, &list)?,
        };
        let levels = levels.into_iter().map(|level| Arc::new(level.with_front_named_back())).collect();
        let (attributes, (swapped_size, texture)) = (Mutex::new(list), Default::default());
        self.surfaces.insert(EglSurface { levels, kind, config, attributes, swapped_size, texture }).ok_or(TOO_MANY)
    }
}

impl Kind {
    /// Its bit of `EGL_SURFACE_TYPE`.
    fn bit(self) -> i32 {
        match self {
            Self::Window(_) => token::WINDOW_BIT,
            Self::Pixmap(_) => token::PIXMAP_BIT,
            Self::Pbuffer => token::PBUFFER_BIT,
        }
    }

    fn check_attribute(self, name: i32, value: i32) -> EglResult<()> {
        match (self, name, value) {
            (Self::Pbuffer, token::WIDTH | token::HEIGHT, ..0) => {
                Err(Error(token::BAD_PARAMETER, "the size is negative"))
            }
            (_, token::VG_COLORSPACE, token::VG_COLORSPACE_LINEAR)
            | (_, token::VG_ALPHA_FORMAT, token::VG_ALPHA_FORMAT_PRE) => {
                Err(Error(token::BAD_MATCH, "the config lacks this format of OpenVG"))
            }
            (Self::Pbuffer, token::WIDTH | token::HEIGHT | token::LARGEST_PBUFFER | token::MIPMAP_TEXTURE, _)
            | (Self::Pbuffer, token::TEXTURE_FORMAT, token::NO_TEXTURE | token::TEXTURE_RGB | token::TEXTURE_RGBA)
            | (Self::Pbuffer, token::TEXTURE_TARGET, token::NO_TEXTURE | token::TEXTURE_2D)
            | (Self::Window(_), token::RENDER_BUFFER, token::BACK_BUFFER | token::SINGLE_BUFFER)
            | (Self::Window(_), token::PRESENT_OPAQUE_EXT, 0 | 1)
            | (_, token::GL_COLORSPACE, token::GL_COLORSPACE_SRGB | token::GL_COLORSPACE_LINEAR)
            | (_, token::VG_COLORSPACE, token::VG_COLORSPACE_sRGB)
            | (_, token::VG_ALPHA_FORMAT, token::VG_ALPHA_FORMAT_NONPRE) => Ok(()),
            _ => Err(Error(
                token::BAD_ATTRIBUTE,
                "attrib_list holds an attribute or value that this kind of surface lacks",
            )),
        }
    }
}

impl EglSurface {
    pub fn given(&self, name: i32) -> Option<i32> {
        self.attributes.lock().get(name)
    }

    /// The mipmap level that contexts draw to.
    pub fn level(&self) -> usize {
        self.given(token::MIPMAP_LEVEL).unwrap_or(0).clamp(0, self.levels.len() as i32 - 1) as usize
    }

    /// What contexts draw to.
    pub fn buffers(&self) -> Arc<SystemSurface> {
        self.levels[self.level()].clone()
    }

    /// The buffer that contexts draw to. A window's request for a single one is only a hint.
    pub fn render_buffer(&self) -> i32 {
        if matches!(self.kind, Kind::Pixmap(_)) { token::SINGLE_BUFFER } else { token::BACK_BUFFER }
    }

    /// The size of the buffers, after taking that of the window unless another thread is drawing to them (§3.5.6).
    fn size(&self, handle: Handle) -> [u32; 2] {
        match self.kind {
            Kind::Window(_) if binding::current(Api::Egl).draw == handle.addr() => {
                binding::with_context(|context| {
                    context.flush_vertices();
                    context.follow_window_size();
                });
            }
            Kind::Window(_) if !binding::is_egl_surface_current(handle.addr()) => {
                // The surface of a window that is gone keeps its size.
                _ = binding::with_queue(|queue| self.levels[0].follow_window(queue));
            }
            _ => {}
        }
        self.levels[0].size()
    }

    /// `None` for an attribute that only pbuffers have, whose query leaves the result alone.
    fn attribute(&self, handle: Handle, name: i32) -> EglResult<Option<i32>> {
        let given_or = |default| self.given(name).unwrap_or(default);
        let of_pbuffer = |default| Ok((self.kind == Kind::Pbuffer).then(|| given_or(default)));
        Ok(Some(match name {
            token::CONFIG_ID => self.config.id,
            token::WIDTH => self.size(handle)[0] as i32,
            token::HEIGHT => self.size(handle)[1] as i32,
            token::BUFFER_AGE_EXT if binding::current(Api::Egl).draw != handle.addr() => {
                return Err(Error(token::BAD_SURFACE, "surface is not the current draw surface"));
            }
            token::BUFFER_AGE_EXT => (Some(self.size(handle)) == *self.swapped_size.lock()).into(),
            token::LARGEST_PBUFFER | token::MIPMAP_TEXTURE | token::MIPMAP_LEVEL => return of_pbuffer(0),
            token::TEXTURE_FORMAT | token::TEXTURE_TARGET => return of_pbuffer(token::NO_TEXTURE),
            token::GL_COLORSPACE => given_or(token::GL_COLORSPACE_LINEAR),
            token::PRESENT_OPAQUE_EXT => given_or(0),
            token::RENDER_BUFFER => given_or(self.render_buffer()),
            token::SWAP_BEHAVIOR => given_or(token::BUFFER_DESTROYED),
            token::MULTISAMPLE_RESOLVE => given_or(token::MULTISAMPLE_RESOLVE_DEFAULT),
            token::HORIZONTAL_RESOLUTION | token::VERTICAL_RESOLUTION | token::PIXEL_ASPECT_RATIO => token::UNKNOWN,
            token::VG_ALPHA_FORMAT => token::VG_ALPHA_FORMAT_NONPRE,
            token::VG_COLORSPACE => token::VG_COLORSPACE_sRGB,
            _ => return Err(Error(token::BAD_ATTRIBUTE, "surfaces have no such attribute")),
        }))
    }
}

/// Defines the entry points that make a surface for a native drawable, each with the type of its attributes and
/// whether it takes the drawable as `eglCreatePlatform*Surface` does.
macro_rules! native_surfaces {
    ($($name:ident: $kind:ident, $attribute:ty, $by_platform:literal;)+) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(display: Handle, config: Handle, native: *mut c_void, list: *const $attribute) -> Handle {
            // SAFETY: §3.5.1 and §3.5.4.
            call(stringify!($name), null_mut(), || unsafe {
                let display = EglDisplay::get(display)?;
                let native = if $by_platform { display.native()?.platform_drawable(native) } else { native.expose_provenance() };
                display.create_surface(Kind::$kind(native), config, Attributes::read(list, token::NONE))
            })
        }
    )+};
}

native_surfaces! {
    eglCreateWindowSurface: Window, i32, false;
    eglCreatePlatformWindowSurface: Window, isize, true;
    eglCreatePlatformWindowSurfaceEXT: Window, i32, true;
    eglCreatePixmapSurface: Pixmap, i32, false;
    eglCreatePlatformPixmapSurface: Pixmap, isize, true;
    eglCreatePlatformPixmapSurfaceEXT: Pixmap, i32, true;
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglCreatePbufferSurface(display: Handle, config: Handle, list: *const i32) -> Handle {
    // SAFETY: §3.5.2.
    call("eglCreatePbufferSurface", null_mut(), || unsafe {
        EglDisplay::get(display)?.create_surface(Kind::Pbuffer, config, Attributes::read(list, token::NONE))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglCreatePbufferFromClientBuffer(
    display: Handle,
    _kind: i32,
    _buffer: Handle,
    _config: Handle,
    _list: *const i32,
) -> Handle {
    call("eglCreatePbufferFromClientBuffer", null_mut(), || {
        EglDisplay::get(display).and(Err(Error(token::BAD_PARAMETER, "only OpenVG has client buffers")))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglDestroySurface(display: Handle, handle: Handle) -> Boolean {
    attempt("eglDestroySurface", || {
        let display = EglDisplay::get(display)?;
        // It may stay current, but the program is now free to close the native display.
        display.surface(handle)?.buffers().disconnect();
        display.surfaces.remove(handle);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglQuerySurface(display: Handle, handle: Handle, name: i32, out: *mut i32) -> Boolean {
    attempt("eglQuerySurface", || {
        let value = EglDisplay::get(display)?.surface(handle)?.attribute(handle, name)?;
        // SAFETY: §3.5.6.
        value.map_or(Ok(()), |value| unsafe { answer(out, value) })
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglSurfaceAttrib(display: Handle, handle: Handle, name: i32, value: i32) -> Boolean {
    attempt("eglSurfaceAttrib", || {
        let display = EglDisplay::get(display)?;
        let surface = display.surface(handle)?;
        match (name, value) {
            (token::SWAP_BEHAVIOR, token::BUFFER_DESTROYED | token::BUFFER_PRESERVED)
            | (token::MULTISAMPLE_RESOLVE, token::MULTISAMPLE_RESOLVE_DEFAULT | token::MULTISAMPLE_RESOLVE_BOX)
            | (token::MIPMAP_LEVEL, _) => surface.attributes.lock().set(name, Some(value)),
            (token::SWAP_BEHAVIOR | token::MULTISAMPLE_RESOLVE, _) => {
                return Err(Error(token::BAD_PARAMETER, "value does not suit the attribute"));
            }
            _ => return Err(Error(token::BAD_ATTRIBUTE, "attribute cannot be set")),
        }
        let current = binding::current(Api::Egl);
        if surface.levels.len() > 1
            && let [Ok(draw), Ok(read)] = [current.draw, current.read].map(|handle| display.surface(handle as Handle))
        {
            // This thread's context goes on in the new level.
            binding::finish();
            binding::with_context(|context| context.set_surfaces(Some([draw.buffers(), read.buffers()])));
        }
        Ok(())
    })
}
