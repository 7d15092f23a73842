//! Making, binding and querying contexts (EGL 1.5 §3.7 and §3.8).

use std::ptr::null_mut;
use std::sync::Arc;

use super::config::Config;
use super::display::EglDisplay;
use super::{Boolean, EglResult, Error, answer, attempt, call, token};
use crate::winsys::attributes::Attributes;
use crate::winsys::context::{self, Api, ContextRequest, Names, Refusal, SharedContext};
use crate::winsys::handles::Handle;

/// An `EGLContext`.
pub(super) struct EglContext {
    shared: Arc<SharedContext>,
    config: Option<&'static Config>,
}

impl EglDisplay {
    fn context(&self, handle: Handle) -> EglResult<Arc<EglContext>> {
        self.contexts.get(handle).ok_or(Error(token::BAD_CONTEXT, "the context does not exist on this display"))
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn eglBindAPI(api: i32) -> Boolean {
    attempt("eglBindAPI", || {
        (api == token::OPENGL_API).then_some(()).ok_or(Error(token::BAD_PARAMETER, "api is not EGL_OPENGL_API"))
    })
}

/// With one API there is nothing to choose, so it counts as bound from the start.
#[unsafe(no_mangle)]
pub extern "C" fn eglQueryAPI() -> i32 {
    call("eglQueryAPI", token::NONE, || Ok(token::OPENGL_API))
}

fn parse_request(list: &Attributes) -> EglResult<ContextRequest> {
    const FLAGS: i32 = token::CONTEXT_OPENGL_DEBUG_BIT_KHR | token::CONTEXT_OPENGL_FORWARD_COMPATIBLE_BIT_KHR;
    const ROBUST: i32 = token::CONTEXT_OPENGL_ROBUST_ACCESS_BIT_KHR;
    const NOT_ROBUST: Error = Error(token::BAD_MATCH, "Smalti does not have GL_ARB_robustness");
    let mut request = ContextRequest { core: true, ..ContextRequest::default() };
    let mut profile = token::CONTEXT_OPENGL_CORE_PROFILE_BIT;
    for &(name, value) in &list.0 {
        match (name, value) {
            (token::CONTEXT_MAJOR_VERSION, _) => request.version.0 = value,
            (token::CONTEXT_MINOR_VERSION, _) => request.version.1 = value,
            (token::CONTEXT_OPENGL_PROFILE_MASK, _) => profile = value,
            (token::CONTEXT_OPENGL_DEBUG, 0 | 1) => request.debug = value != 0,
            (token::CONTEXT_OPENGL_FORWARD_COMPATIBLE, 0 | 1) => request.forward_compatible = value != 0,
            (token::CONTEXT_FLAGS_KHR, _) if value & ROBUST != 0 => return Err(NOT_ROBUST),
            (token::CONTEXT_FLAGS_KHR, _) if value & !FLAGS == 0 => {
                request.debug |= value & token::CONTEXT_OPENGL_DEBUG_BIT_KHR != 0;
                request.forward_compatible |= value & token::CONTEXT_OPENGL_FORWARD_COMPATIBLE_BIT_KHR != 0;
            }
            (token::CONTEXT_OPENGL_ROBUST_ACCESS, 0)
            | (token::CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY, token::NO_RESET_NOTIFICATION) => {}
            (token::CONTEXT_OPENGL_ROBUST_ACCESS, 1)
            | (token::CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY, token::LOSE_CONTEXT_ON_RESET) => {
                return Err(NOT_ROBUST);
            }
            _ => return Err(Error(token::BAD_ATTRIBUTE, "attrib_list holds an unknown attribute or value")),
        }
    }
    request.core = profile == token::CONTEXT_OPENGL_CORE_PROFILE_BIT;
    if request.version >= (3, 2) && !request.core && profile != token::CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT {
        return Err(Error(token::BAD_MATCH, "the profile is neither core nor compatibility"));
    }
    Ok(request)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglCreateContext(display: Handle, config: Handle, share: Handle, list: *const i32) -> Handle {
    call("eglCreateContext", null_mut(), || {
        let display = EglDisplay::get(display)?;
        let config = if config.is_null() { None } else { Some(Config::get(config)?) };
        let share = if share.is_null() { None } else { Some(display.context(share)?) };
        // SAFETY: §3.7.1.
        let request = parse_request(&unsafe { Attributes::read(list, token::NONE) })?;
        let shared =
            SharedContext::new(request, share.as_ref().map(|share| &*share.shared)).map_err(
                |refusal| match refusal {
                    Refusal::NoSuchVersion => {
                        Error(token::BAD_MATCH, "OpenGL has no such version, or not with these flags")
                    }
                    Refusal::VersionTooHigh => Error(token::BAD_MATCH, "Smalti does not have this version of OpenGL"),
                },
            )?;
        Ok(display.contexts.insert(EglContext { shared, config }))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglDestroyContext(display: Handle, handle: Handle) -> Boolean {
    attempt("eglDestroyContext", || {
        let display = EglDisplay::get(display)?;
        display.context(handle).map(|_| drop(display.contexts.remove(handle)))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglMakeCurrent(display: Handle, draw: Handle, read: Handle, handle: Handle) -> Boolean {
    attempt("eglMakeCurrent", || {
        if handle.is_null() && draw.is_null() && read.is_null() {
            return EglDisplay::any(display).map(|_| release());
        }
        let names = Names { display: display.addr(), context: handle.addr(), draw: draw.addr(), read: read.addr() };
        let display = EglDisplay::get(display)?;
        if handle.is_null() || draw.is_null() != read.is_null() {
            return Err(Error(token::BAD_MATCH, "a surface needs a context and the other surface"));
        }
        let context = display.context(handle)?;
        let surface = |handle| display.pbuffer(handle).map(|pbuffer| pbuffer.surface.clone());
        let surfaces = if draw.is_null() { None } else { Some([surface(draw)?, surface(read)?]) };
        context.shared.make_current(Api::Egl, names, surfaces).map_err(|cause| Error(token::BAD_ACCESS, cause))
    })
}

fn release() {
    if context::current(Api::Egl).context != 0 {
        context::release();
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn eglReleaseThread() -> Boolean {
    attempt("eglReleaseThread", || {
        release();
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglGetCurrentContext() -> Handle {
    call("eglGetCurrentContext", null_mut(), || Ok(context::current(Api::Egl).context as Handle))
}

#[unsafe(no_mangle)]
pub extern "C" fn eglGetCurrentDisplay() -> Handle {
    call("eglGetCurrentDisplay", null_mut(), || Ok(context::current(Api::Egl).display as Handle))
}

#[unsafe(no_mangle)]
pub extern "C" fn eglGetCurrentSurface(which: i32) -> Handle {
    call("eglGetCurrentSurface", null_mut(), || match which {
        token::DRAW => Ok(context::current(Api::Egl).draw as Handle),
        token::READ => Ok(context::current(Api::Egl).read as Handle),
        _ => Err(Error(token::BAD_PARAMETER, "readdraw is neither EGL_DRAW nor EGL_READ")),
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglQueryContext(display: Handle, handle: Handle, name: i32, out: *mut i32) -> Boolean {
    attempt("eglQueryContext", || {
        let context = EglDisplay::get(display)?.context(handle)?;
        let value = match name {
            token::CONFIG_ID => context.config.map_or(0, |config| config.id),
            token::CONTEXT_CLIENT_TYPE => token::OPENGL_API,
            token::CONTEXT_CLIENT_VERSION => context.shared.request.version.0,
            token::RENDER_BUFFER if context.shared.has_surfaces() => token::BACK_BUFFER,
            token::RENDER_BUFFER => token::NONE,
            _ => return Err(Error(token::BAD_ATTRIBUTE, "contexts have no such attribute")),
        };
        // SAFETY: §3.7.4.
        unsafe { answer(out, value) }
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglWaitClient() -> Boolean {
    attempt("eglWaitClient", || {
        context::finish();
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglWaitGL() -> Boolean {
    eglWaitClient()
}

#[unsafe(no_mangle)]
pub extern "C" fn eglWaitNative(engine: i32) -> Boolean {
    attempt("eglWaitNative", || {
        (engine == token::CORE_NATIVE_ENGINE).then_some(()).ok_or(Error(token::BAD_PARAMETER, "engine is unknown"))
    })
}
