//! Making, binding and querying contexts (GLX 1.4 §3.3.7, §3.3.9 and `GLX_ARB_create_context`).

use std::ffi::{c_int, c_ulong};
use std::ptr::null_mut;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::display::{Config, GlxDisplay};
use super::{Code, GlxResult, call, token};
use crate::abi::dispatch::barrier;
use crate::context::{Context, Profile};
use crate::winsys::attributes::{Attributes, DONT_CARE, store};
use crate::winsys::context::{self, Api, ContextRequest, Names, Refusal, SharedContext};
use crate::winsys::handles::{Handle, Handles};
use crate::winsys::x11::{Connection, Display, VisualInfo, Xid};

struct GlxContext {
    shared: Arc<SharedContext>,
    /// The address of the display.
    display: usize,
    screen: c_int,
    config: Option<Arc<Config>>,
    /// Its name lasts for as long as it stays current (§3.3.7).
    is_destroyed: AtomicBool,
}

static CONTEXTS: Handles<GlxContext> = Handles::new();

fn lookup(handle: Handle) -> GlxResult<Arc<GlxContext>> {
    CONTEXTS.get(handle).ok_or(Code::GlxContext.because("the context does not exist"))
}

fn forget_destroyed_contexts() {
    CONTEXTS.remove_where(|context| context.is_destroyed.load(Ordering::Relaxed) && context.shared.names().is_none());
}

/// Destroys the contexts of a display that is being closed.
pub(super) fn forget_contexts_of(display: *mut Display) {
    if context::current(Api::Glx).display == display.addr() {
        context::release();
    }
    CONTEXTS.remove_where(|context| context.display == display.addr());
}

pub(super) fn config_of(display: &GlxDisplay, visual: Option<&VisualInfo>) -> GlxResult<Arc<Config>> {
    visual
        .and_then(|visual| display.config_of_visual(visual.id))
        .ok_or(Code::Value.because("the visual does not support GL"))
}

fn create(
    display: &GlxDisplay,
    screen: c_int,
    config: Option<Arc<Config>>,
    share: Handle,
    request: ContextRequest,
) -> GlxResult<Handle> {
    let share = if share.is_null() { None } else { Some(lookup(share)?) };
    let shared =
        SharedContext::new(request, share.as_ref().map(|share| &*share.shared)).map_err(|refusal| match refusal {
            Refusal::VersionTooHigh => Code::GlxFbConfig.because(refusal.cause()),
            Refusal::NoSuchVersion if request.config.profile == Profile::Es => {
                Code::GlxProfile.because(refusal.cause())
            }
            _ => Code::Match.because(refusal.cause()),
        })?;
    Ok(CONTEXTS.insert(GlxContext {
        shared,
        display: display.connection.as_ptr().addr(),
        screen,
        config,
        is_destroyed: AtomicBool::new(false),
    }))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXCreateContext(
    display: *mut Display,
    visual: *const VisualInfo,
    share: Handle,
    _direct: c_int,
) -> Handle {
    // SAFETY: §3.4.3.
    unsafe {
        call(("glXCreateContext", 3), display, null_mut(), |display| {
            let config = config_of(display, visual.as_ref())?;
            create(display, config.screen, Some(config), share, ContextRequest::default())
        })
    }
}

fn check_render_type(render_type: c_int) -> GlxResult<()> {
    match render_type {
        token::RGBA_TYPE => Ok(()),
        token::COLOR_INDEX_TYPE => Err(Code::Match.because("no configuration has colour indices")),
        _ => Err(Code::Value.because("the render type is unknown")),
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXCreateNewContext(
    display: *mut Display,
    config: Handle,
    render_type: c_int,
    share: Handle,
    _direct: c_int,
) -> Handle {
    // SAFETY: §3.3.7.
    unsafe {
        call(("glXCreateNewContext", 24), display, null_mut(), |display| {
            let config = display.config(config)?;
            check_render_type(render_type)?;
            create(display, config.screen, Some(config), share, ContextRequest::default())
        })
    }
}

fn parse_request(list: &Attributes) -> GlxResult<ContextRequest> {
    let mut request = ContextRequest::default();
    let config = &mut request.config;
    config.profile = Profile::Core;
    for &(name, value) in &list.0 {
        match (name, value) {
            (token::CONTEXT_MAJOR_VERSION_ARB, _) => request.version.0 = value,
            (token::CONTEXT_MINOR_VERSION_ARB, _) => request.version.1 = value,
            (token::CONTEXT_FLAGS_ARB, _) if context::apply_flags(config, value) => {}
            (token::CONTEXT_PROFILE_MASK_ARB, _) => {
                config.profile = match value {
                    token::CONTEXT_CORE_PROFILE_BIT_ARB => Profile::Core,
                    token::CONTEXT_COMPATIBILITY_PROFILE_BIT_ARB => Profile::Compatibility,
                    token::CONTEXT_ES_PROFILE_BIT_EXT => Profile::Es,
                    _ => return Err(Code::GlxProfile.because("the profile is not one of core, compatibility and ES")),
                }
            }
            (
                token::CONTEXT_RESET_NOTIFICATION_STRATEGY_ARB,
                token::NO_RESET_NOTIFICATION_ARB | token::LOSE_CONTEXT_ON_RESET_ARB,
            ) => {
                config.lose_on_reset = value == token::LOSE_CONTEXT_ON_RESET_ARB;
            }
            (
                token::CONTEXT_RELEASE_BEHAVIOR_ARB,
                token::CONTEXT_RELEASE_BEHAVIOR_NONE_ARB | token::CONTEXT_RELEASE_BEHAVIOR_FLUSH_ARB,
            ) => {
                config.keeps_work_on_release = value == token::CONTEXT_RELEASE_BEHAVIOR_NONE_ARB;
            }
            (token::CONTEXT_OPENGL_NO_ERROR_ARB, 0 | 1) => config.no_error = value != 0,
            (token::RENDER_TYPE, _) => check_render_type(value)?,
            (token::SCREEN, _) => {}
            _ => return Err(Code::Value.because("an attribute or flag is unknown")),
        }
    }
    Ok(request)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXCreateContextAttribsARB(
    display: *mut Display,
    config: Handle,
    share: Handle,
    _direct: c_int,
    list: *const c_int,
) -> Handle {
    // SAFETY: GLX_ARB_create_context and GLX_EXT_no_config_context.
    unsafe {
        call(("glXCreateContextAttribsARB", 34), display, null_mut(), |display| {
            let list = Attributes::read(list, 0);
            let (screen, config) = match list.get(token::SCREEN) {
                _ if !config.is_null() => display.config(config).map(|config| (config.screen, Some(config)))?,
                _ if list.get(token::RENDER_TYPE).is_some() => {
                    return Err(Code::Value.because("GLX_RENDER_TYPE needs a configuration"));
                }
                Some(screen) if display.connection.has_screen(screen) => (screen, None),
                _ => return Err(Code::Value.because("with no configuration, GLX_SCREEN must name a screen")),
            };
            create(display, screen, config, share, parse_request(&list)?)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXDestroyContext(display: *mut Display, handle: Handle) {
    // SAFETY: §3.3.7.
    unsafe {
        call(("glXDestroyContext", 4), display, (), |_| {
            if !handle.is_null() {
                lookup(handle)?.is_destroyed.store(true, Ordering::Relaxed);
                forget_destroyed_contexts();
            }
            Ok(())
        });
    }
}

fn make_current(display: &GlxDisplay, draw: Xid, read: Xid, handle: Handle) -> GlxResult<()> {
    if (draw == 0) != (read == 0) || (handle.is_null() && draw != 0) {
        return Err(Code::Match.because("a drawable needs a context and the other drawable"));
    }
    if handle.is_null() {
        context::release();
        forget_destroyed_contexts();
        return Ok(());
    }
    let context = lookup(handle)?;
    let surface = |id| display.surface(id, context.config.as_ref());
    let surfaces = if draw == 0 { None } else { Some([surface(draw)?, surface(read)?]) };
    let names = Names {
        display: display.connection.as_ptr().addr(),
        context: handle.addr(),
        draw: draw as usize,
        read: read as usize,
    };
    context.shared.make_current(Api::Glx, names, surfaces).map_err(|cause| Code::Access.because(cause))?;
    forget_destroyed_contexts();
    Ok(())
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXMakeContextCurrent(display: *mut Display, draw: Xid, read: Xid, handle: Handle) -> c_int {
    // SAFETY: §3.3.7.
    unsafe {
        call(("glXMakeContextCurrent", 26), display, 0, |display| make_current(display, draw, read, handle).map(|()| 1))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXMakeCurrentReadSGI(display: *mut Display, draw: Xid, read: Xid, handle: Handle) -> c_int {
    // SAFETY: GLX_SGI_make_current_read.
    unsafe { glXMakeContextCurrent(display, draw, read, handle) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXMakeCurrent(display: *mut Display, drawable: Xid, handle: Handle) -> c_int {
    // SAFETY: §3.4.3.
    unsafe {
        call(("glXMakeCurrent", 5), display, 0, |display| make_current(display, drawable, drawable, handle).map(|()| 1))
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn glXGetCurrentContext() -> Handle {
    context::current(Api::Glx).context as Handle
}

#[unsafe(no_mangle)]
pub extern "C" fn glXGetCurrentDisplay() -> *mut Display {
    context::current(Api::Glx).display as *mut Display
}

#[unsafe(no_mangle)]
pub extern "C" fn glXGetCurrentDrawable() -> Xid {
    context::current(Api::Glx).draw as Xid
}

#[unsafe(no_mangle)]
pub extern "C" fn glXGetCurrentReadDrawable() -> Xid {
    context::current(Api::Glx).read as Xid
}

#[unsafe(no_mangle)]
pub extern "C" fn glXGetCurrentReadDrawableSGI() -> Xid {
    glXGetCurrentReadDrawable()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXIsDirect(display: *mut Display, handle: Handle) -> c_int {
    // SAFETY: §3.3.7.
    unsafe { call(("glXIsDirect", 6), display, 0, |_| lookup(handle).map(|_| 1)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXQueryContext(display: *mut Display, handle: Handle, name: c_int, out: *mut c_int) -> c_int {
    // SAFETY: §3.3.7.
    unsafe {
        call(("glXQueryContext", 25), display, token::BAD_CONTEXT, |_| {
            let context = lookup(handle)?;
            let value = match name {
                token::FBCONFIG_ID => context.config.as_ref().map_or(0, |config| config.id),
                token::RENDER_TYPE if context.config.is_none() => DONT_CARE,
                token::RENDER_TYPE => token::RGBA_TYPE,
                token::SCREEN => context.screen,
                token::VISUAL_ID => context.config.as_ref().map_or(0, |config| config.visual as c_int),
                _ => return Ok(token::BAD_ATTRIBUTE),
            };
            store(out, value);
            Ok(0)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXCopyContext(display: *mut Display, source: Handle, destination: Handle, mask: c_ulong) {
    // SAFETY: §3.3.7.
    unsafe {
        call(("glXCopyContext", 10), display, (), |_| {
            let (source, destination) = (lookup(source)?, lookup(destination)?);
            destination.shared.copy_state(&source.shared, mask as u32).map_err(|cause| Code::Access.because(cause))
        })
    }
}

fn current_connection() -> Option<Connection> {
    // SAFETY: a context is only current while its display is open.
    unsafe { Connection::new(glXGetCurrentDisplay()) }
}

#[unsafe(no_mangle)]
pub extern "C" fn glXWaitGL() {
    barrier((), context::finish);
}

#[unsafe(no_mangle)]
pub extern "C" fn glXWaitX() {
    barrier((), || {
        current_connection().inspect(|connection| connection.sync());
        context::with_context(Context::see_native_drawing);
    });
}
