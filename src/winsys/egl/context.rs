//! Making, binding and querying contexts (EGL 1.5 §3.7).

use std::cell::Cell;
use std::ptr::null_mut;
use std::sync::Arc;

use super::config::Config;
use super::debug::{self, Object};
use super::display::EglDisplay;
use super::{Boolean, EglResult, Error, TOO_MANY, answer, attempt, call, token};
use crate::context::Profile;
use crate::winsys::attributes::Attributes;
use crate::winsys::binding::{self, Api, BindFailure, Names};
use crate::winsys::context::{self, ContextRequest, Refusal, SharedContext};
use crate::winsys::handles::Handle;

/// An `EGLContext`.
pub(super) struct EglContext {
    pub shared: Arc<SharedContext>,
    api: i32,
    config: Option<&'static Config>,
}

impl EglDisplay {
    pub fn context(&self, handle: Handle) -> EglResult<Arc<EglContext>> {
        Object::Context
            .find(&self.contexts, handle)
            .ok_or(Error(token::BAD_CONTEXT, "the context does not exist on this display"))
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
        let shared = SharedContext::new(request, share.as_ref().map(|share| &*share.shared)).map_err(|refusal| {
            Error(
                if matches!(refusal, Refusal::NoMemory) { token::BAD_ALLOC } else { token::BAD_MATCH },
                refusal.cause(),
            )
        })?;
        display.contexts.insert(EglContext { shared, api: BOUND_API.get(), config }).ok_or(TOO_MANY)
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
            return EglDisplay::any(display).map(|_| binding::release(Api::Egl));
        }
        let names = Names { display: display.addr(), context: handle.addr(), draw: draw.addr(), read: read.addr() };
        let display = EglDisplay::get(display)?;
        if handle.is_null() || draw.is_null() != read.is_null() {
            return Err(Error(token::BAD_MATCH, "a surface needs a context and the other surface"));
        }
        let context = display.context(handle)?;
        let surfaces = if draw.is_null() { None } else { Some([display.surface(draw)?, display.surface(read)?]) };
        if let Some(surfaces @ [draw, _]) = &surfaces {
            // Configurations with the same buffers are compatible (§2.2). A context without one takes on that of `draw`.
            let config = context.config.unwrap_or(draw.config);
            if surfaces.iter().any(|surface| surface.config.format != config.format) {
                return Err(Error(token::BAD_MATCH, "the context and its surfaces do not have the same buffers"));
            }
            if surfaces.iter().map(|surface| surface.buffers()).any(|buffers| buffers.is_pixmap() && buffers.is_gone())
            {
                return Err(Error(token::BAD_NATIVE_PIXMAP, "the native pixmap or its server is gone"));
            }
        }
        let buffers = surfaces.map(|surfaces| surfaces.map(|surface| surface.buffers()));
        binding::make_current(&context.shared, Api::Egl, names, buffers).map_err(|failure| match failure {
            BindFailure::Taken(cause) => Error(token::BAD_ACCESS, cause),
            BindFailure::Surface(fault) => fault.into(),
        })
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglReleaseThread() -> Boolean {
    attempt("eglReleaseThread", || {
        binding::release(Api::Egl);
        BOUND_API.set(token::OPENGL_ES_API);
        debug::label_thread(0);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglGetCurrentContext() -> Handle {
    call("eglGetCurrentContext", null_mut(), || Ok(binding::current(Api::Egl).context as Handle))
}

#[unsafe(no_mangle)]
pub extern "C" fn eglGetCurrentDisplay() -> Handle {
    call("eglGetCurrentDisplay", null_mut(), || Ok(binding::current(Api::Egl).display as Handle))
}

#[unsafe(no_mangle)]
pub extern "C" fn eglGetCurrentSurface(which: i32) -> Handle {
    call("eglGetCurrentSurface", null_mut(), || match which {
        token::DRAW => Ok(binding::current(Api::Egl).draw as Handle),
        token::READ => Ok(binding::current(Api::Egl).read as Handle),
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
            token::CONTEXT_CLIENT_TYPE => context.api,
            token::CONTEXT_CLIENT_VERSION => context.shared.config.version.0.into(),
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
