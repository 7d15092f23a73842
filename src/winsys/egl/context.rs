//! Making, binding and querying contexts (EGL 1.5 §3.7 and §3.8).

use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::Arc;

use super::config::Config;
use super::display::EglDisplay;
use super::{Boolean, EglResult, Error, answer, attempt, call, token};
use crate::context::{Context, Profile};
use crate::winsys::attributes::Attributes;
use crate::winsys::context::{self, Api, ContextRequest, Names, SharedContext};
use crate::winsys::handles::Handle;

/// An `EGLContext`.
pub(super) struct EglContext {
    pub shared: Arc<SharedContext>,
    config: Option<&'static Config>,
}

impl EglDisplay {
    pub fn context(&self, handle: Handle) -> EglResult<Arc<EglContext>> {
        self.contexts.get(handle).ok_or(Error(token::BAD_CONTEXT, "the context does not exist on this display"))
    }
}

thread_local! {
    static BOUND_API: Cell<i32> = const { Cell::new(token::OPENGL_ES_API) };
}

#[unsafe(no_mangle)]
pub extern "C" fn eglBindAPI(api: i32) -> Boolean {
    attempt("eglBindAPI", || {
        let exists = matches!(api, token::OPENGL_API | token::OPENGL_ES_API);
        exists.then(|| BOUND_API.set(api)).ok_or(Error(token::BAD_PARAMETER, "api is neither OpenGL nor OpenGL ES"))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglQueryAPI() -> i32 {
    call("eglQueryAPI", token::NONE, || Ok(BOUND_API.get()))
}

fn parse_request(list: impl Iterator<Item = (i32, i32)>) -> EglResult<ContextRequest> {
    let (mut request, is_es) = (ContextRequest::default(), BOUND_API.get() == token::OPENGL_ES_API);
    let (config, mut profile) = (&mut request.config, token::CONTEXT_OPENGL_CORE_PROFILE_BIT);
    for (name, value) in list {
        match (name, value) {
            (token::CONTEXT_MAJOR_VERSION, _) => request.version.0 = value,
            (token::CONTEXT_MINOR_VERSION, _) => request.version.1 = value,
            (token::CONTEXT_OPENGL_PROFILE_MASK, _) if !is_es => profile = value,
            (token::CONTEXT_OPENGL_DEBUG, 0 | 1) => config.debug = value != 0,
            (token::CONTEXT_OPENGL_FORWARD_COMPATIBLE, 0 | 1) if !is_es => config.forward_compatible = value != 0,
            (token::CONTEXT_FLAGS_KHR, _)
                if context::apply_flags(config, value) && !(is_es && config.forward_compatible) => {}
            (token::CONTEXT_OPENGL_ROBUST_ACCESS | token::CONTEXT_OPENGL_ROBUST_ACCESS_EXT, 0 | 1) => {
                config.robust = value != 0
            }
            (
                token::CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY
                | token::CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT,
                token::NO_RESET_NOTIFICATION | token::LOSE_CONTEXT_ON_RESET,
            ) => config.lose_on_reset = value == token::LOSE_CONTEXT_ON_RESET,
            (
                token::CONTEXT_RELEASE_BEHAVIOR_KHR,
                token::CONTEXT_RELEASE_BEHAVIOR_NONE_KHR | token::CONTEXT_RELEASE_BEHAVIOR_FLUSH_KHR,
            ) => {
                config.keeps_work_on_release = value == token::CONTEXT_RELEASE_BEHAVIOR_NONE_KHR;
            }
            (token::CONTEXT_OPENGL_NO_ERROR_KHR, 0 | 1) => config.no_error = value != 0,
            _ => {
                return Err(Error(
                    token::BAD_ATTRIBUTE,
                    "attrib_list holds an attribute or value that the bound API lacks",
                ));
            }
        }
    }
    config.profile = match profile {
        _ if is_es && request.version.0 == 1 && config.robust => {
            return Err(Error(token::BAD_ATTRIBUTE, "OpenGL ES 1 has no robust contexts"));
        }
        _ if is_es && request.version.0 == 1 => {
            return Err(Error(
                token::BAD_MATCH,
                "Smalti has no OpenGL ES 1: give a version, or call eglBindAPI for OpenGL",
            ));
        }
        _ if is_es => Profile::Es,
        token::CONTEXT_OPENGL_CORE_PROFILE_BIT => Profile::Core,
        _ if profile == token::CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT || request.version < (3, 2) => {
            Profile::Compatibility
        }
        _ => return Err(Error(token::BAD_MATCH, "the profile is neither core nor compatibility")),
    };
    Ok(request)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglCreateContext(display: Handle, config: Handle, share: Handle, list: *const i32) -> Handle {
    call("eglCreateContext", null_mut(), || {
        let display = EglDisplay::get(display)?;
        let config = if config.is_null() { None } else { Some(Config::get(config)?) };
        let share = if share.is_null() { None } else { Some(display.context(share)?) };
        // SAFETY: §3.7.1.
        let request = parse_request(unsafe { Attributes::pairs(list, token::NONE) })?;
        let shared = SharedContext::new(request, share.as_ref().map(|share| &*share.shared));
        let shared = shared.map_err(|refusal| Error(token::BAD_MATCH, refusal.cause()))?;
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
        let surface = |handle: Handle| {
            let surface = display.surface(handle)?;
            let is_taken = |other: &EglContext| other.shared.is_current_elsewhere_with(handle.addr());
            if display.contexts.any(is_taken) {
                return Err(Error(token::BAD_ACCESS, "the surface is current in another thread"));
            }
            Ok(surface.buffers.clone())
        };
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
        BOUND_API.set(token::OPENGL_ES_API);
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
        let display = EglDisplay::get(display)?;
        let context = display.context(handle)?;
        let value = match name {
            token::CONFIG_ID => context.config.map_or(0, |config| config.id),
            token::CONTEXT_CLIENT_TYPE if context.shared.request.config.profile == Profile::Es => token::OPENGL_ES_API,
            token::CONTEXT_CLIENT_TYPE => token::OPENGL_API,
            token::CONTEXT_CLIENT_VERSION => context.shared.request.version.0,
            token::RENDER_BUFFER => match context.shared.names().map_or(0, |names| names.draw) {
                0 => token::NONE,
                draw => display.surface(draw as Handle).map_or(token::BACK_BUFFER, |surface| surface.render_buffer()),
            },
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
        if engine != token::CORE_NATIVE_ENGINE {
            return Err(Error(token::BAD_PARAMETER, "engine is unknown"));
        }
        context::with_context(Context::see_native_drawing);
        Ok(())
    })
}
