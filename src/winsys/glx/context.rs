//! Making, binding and querying contexts (GLX 1.4 §3.3.7 and `GLX_ARB_create_context`).

use std::ffi::{c_int, c_ulong};
use std::ptr::null_mut;
use std::sync::Arc;

use parking_lot::Mutex;

use super::display::{Config, GlxDisplay};
use super::{Code, GlxResult, call, token};
use crate::abi::dispatch::barrier;
use crate::context::Profile;
use crate::gl::framebuffer::SurfaceFault;
use crate::winsys::attributes::{Attributes, DONT_CARE, store};
use crate::winsys::binding::{self, Api, BindFailure, Names};
use crate::winsys::context::{self, ContextRequest, Refusal, SharedContext};
use crate::winsys::handles::{Handle, Handles};
use crate::winsys::x11::{Display, VisualInfo, Xid};

struct GlxContext {
    shared: Arc<SharedContext>,
    /// The address of the display.
    display: usize,
    screen: c_int,
    config: Option<&'static Config>,
}

static CONTEXTS: Handles<GlxContext> = Handles::new();

/// The contexts that were destroyed while current. Their names last for as long as they stay so (§3.3.7).
static DESTROYED: Mutex<Vec<usize>> = Mutex::new(Vec::new());

fn lookup(handle: Handle) -> GlxResult<Arc<GlxContext>> {
    forget_destroyed_contexts();
    CONTEXTS.get(handle).ok_or(Code::GlxContext.because("the context does not exist"))
}

fn forget_destroyed_contexts() {
    let is_released =
        |handle: &mut usize| CONTEXTS.get(*handle as Handle).is_none_or(|context| context.shared.names().is_none());
    let released: Vec<_> = DESTROYED.lock().extract_if(.., is_released).collect();
    released.into_iter().for_each(|handle| drop(CONTEXTS.remove(handle as Handle)));
}

/// Destroys the contexts of a display that is being closed.
pub(super) fn forget_contexts_of(display: *mut Display) {
    if binding::current(Api::Glx).display == display.addr() {
        binding::release(Api::Glx);
    }
    CONTEXTS.remove_where(|context| context.display == display.addr());
}

fn create(
    display: &GlxDisplay,
    screen: c_int,
    config: Option<&'static Config>,
    share: Handle,
    request: ContextRequest,
) -> GlxResult<Handle> {
    let share = if share.is_null() { None } else { Some(lookup(share)?) };
    if share.as_ref().is_some_and(|share| share.screen != screen) {
        return Err(Code::Match.because("the context to share with is on another screen"));
    }
    let shared = SharedContext::new(request, share.as_ref().map(|share| &*share.shared)).map_err(|refusal| {
        let code = match refusal {
            Refusal::NoMemory => Code::Alloc,
            Refusal::VersionTooHigh => Code::GlxFbConfig,
            Refusal::NoSuchVersion if request.config.profile == Profile::Es => Code::GlxProfile,
            _ => Code::Match,
        };
        code.because(refusal.cause())
    })?;
    let context = GlxContext { shared, display: display.address(), screen, config };
    CONTEXTS.insert(context).ok_or(Code::Alloc.because("there are too many contexts"))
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
            let config = display.config_of(visual.as_ref())?;
            create(display, config.screen, Some(config), share, ContextRequest::default())
        })
    }
}

impl Config {
    fn render_type(&self) -> c_int {
        if self.format.color_type.is_float() { token::RGBA_FLOAT_TYPE_ARB } else { token::RGBA_TYPE }
    }
}

/// Programs leave the default type in place for a configuration of floats too, so that suits all.
fn check_render_type(render_type: c_int, config: Option<&Config>) -> GlxResult<()> {
    match render_type {
        token::RGBA_TYPE => Ok(()),
        token::RGBA_FLOAT_TYPE_ARB if config.is_some_and(|config| config.render_type() == render_type) => Ok(()),
        token::RGBA_FLOAT_TYPE_ARB => Err(Code::Match.because("the configuration's colours are not floats")),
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
            let config = Config::get(config)?;
            check_render_type(render_type, Some(config))?;
            create(display, config.screen, Some(config), share, ContextRequest::default())
        })
    }
}

fn parse_request(list: &Attributes, buffers: Option<&Config>) -> GlxResult<ContextRequest> {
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
            (token::RENDER_TYPE, _) => check_render_type(value, buffers)?,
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
                _ if !config.is_null() => Config::get(config).map(|config| (config.screen, Some(config)))?,
                _ if list.get(token::RENDER_TYPE).is_some() => {
                    return Err(Code::Value.because("GLX_RENDER_TYPE needs a configuration"));
                }
                Some(screen) if display.connection.has_screen(screen) => (screen, None),
                _ => return Err(Code::Value.because("with no configuration, GLX_SCREEN must name a screen")),
            };
            create(display, screen, config, share, parse_request(&list, config)?)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXDestroyContext(display: *mut Display, handle: Handle) {
    // SAFETY: §3.3.7.
    unsafe {
        call(("glXDestroyContext", 4), display, (), |_| {
            if !handle.is_null() {
                lookup(handle)?;
                DESTROYED.lock().push(handle.addr());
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
    let current = binding::current(Api::Glx).context;
    if ![0, handle.addr()].contains(&current) && binding::with_context(|context| context.picking.is_on()) == Some(true)
    {
        return Err(Code::GlxContextState.because("the current context is in selection or feedback mode"));
    }
    if handle.is_null() {
        binding::release(Api::Glx);
    } else {
        let context = lookup(handle)?;
        let surface = |id| display.surface(id, context.screen, context.config);
        let surfaces = if draw == 0 { None } else { Some([surface(draw)?, surface(read)?]) };
        let names =
            Names { display: display.address(), context: handle.addr(), draw: draw as usize, read: read as usize };
        binding::make_current(&context.shared, Api::Glx, names, surfaces).map_err(|failure| match failure {
            BindFailure::Taken(cause) => Code::Access.because(cause),
            BindFailure::Surface(SurfaceFault::Gone) => {
                Code::GlxWindow.because("the X window has been destroyed").about(draw)
            }
            BindFailure::Surface(SurfaceFault::NoMemory) => Code::Alloc.because("there is no memory for the buffers"),
        })?;
    }
    forget_destroyed_contexts();
    Ok(())
}

/// What is current in this thread.
fn current() -> Names {
    barrier(Names::default(), || binding::current(Api::Glx))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXMakeContextCurrent(display: *mut Display, draw: Xid, read: Xid, handle: Handle) -> c_int {
    // SAFETY: §3.3.7.
    unsafe {
        call(("glXMakeContextCurrent", 26), display, 0, |display| make_current(display, draw, read, handle).map(|()| 1))
    }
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
    current().context as Handle
}

#[unsafe(no_mangle)]
pub extern "C" fn glXGetCurrentDisplay() -> *mut Display {
    current().display as *mut Display
}

#[unsafe(no_mangle)]
pub extern "C" fn glXGetCurrentDrawable() -> Xid {
    current().draw as Xid
}

#[unsafe(no_mangle)]
pub extern "C" fn glXGetCurrentReadDrawable() -> Xid {
    current().read as Xid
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
                token::FBCONFIG_ID => context.config.map_or(0, |config| config.id),
                token::RENDER_TYPE => context.config.map_or(DONT_CARE, Config::render_type),
                token::SCREEN => context.screen,
                token::VISUAL_ID => context.config.map_or(0, |config| config.visual_id() as c_int),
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
        call(("glXCopyContext", 10), display, (), |display| {
            let is_source_current = current().context == source.addr();
            let (source, destination) = (lookup(source)?, lookup(destination)?);
            if source.screen != destination.screen {
                return Err(Code::Match.because("the contexts are on different screens"));
            }
            if is_source_current {
                display.check_current_drawable()?;
            }
            destination.shared.copy_state(&source.shared, mask as u32).map_err(|cause| Code::Access.because(cause))
        })
    }
}
