//! The window systems that a display can stand for (EGL 1.5 §3.2, and the `EGL_*_platform_*` extensions).

use std::ffi::{CStr, c_int, c_void};
use std::ptr::null_mut;

use super::display::{EglDisplay, device};
use super::{EglResult, Error, call, token};
use crate::abi::dispatch::barrier;
use crate::gl::framebuffer::Presenter;
use crate::winsys::attributes::Attributes;
use crate::winsys::handles::Handle;
use crate::winsys::surfaces::MAX_SWAP_INTERVAL;
use crate::winsys::wayland::{self, WaylandDisplay, WaylandWindow};
use crate::winsys::x11::{self, Connection, Display, DrawableKind, X11Window, Xid};

/// `EGL_PLATFORM_SURFACELESS_MESA`.
const PLATFORM_SURFACELESS: i32 = 0x31dd;

pub const PLATFORM_EXTENSIONS: &CStr = c"EGL_EXT_platform_device EGL_EXT_platform_wayland EGL_EXT_platform_x11 \
    EGL_KHR_platform_wayland EGL_KHR_platform_x11 EGL_MESA_platform_surfaceless";

/// What a program asked for. A native display is known by its address, which is 0 for the default one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Platform {
    /// X11 if there is a server, or else none.
    Default,
    Surfaceless,
    Device,
    X11 {
        display: usize,
        screen: Option<c_int>,
    },
    Wayland {
        display: usize,
    },
}

/// A window system that we are connected to.
#[derive(Clone, Copy)]
pub(super) enum Native {
    Headless,
    X11 { connection: Connection, visual: Xid },
    Wayland(WaylandDisplay),
}

unsafe extern "C" fn x11_closing(display: *mut Display, _codes: *mut c_void) -> c_int {
    let is_closing = |native| matches!(native, Native::X11 { connection, .. } if connection.as_ptr() == display);
    barrier((), || EglDisplay::disconnect_where(is_closing));
    0
}

fn x11_connection(display: usize) -> Option<Connection> {
    match display {
        0 => Connection::open_default(),
        // SAFETY: the program passed an open display, and `x11_closing` forgets it when it closes.
        _ => unsafe { Connection::new(std::ptr::with_exposed_provenance_mut(display)) },
    }
}

fn connect_x11(display: usize, screen: Option<c_int>) -> Option<Native> {
    let connection = x11_connection(display)?;
    let visual = *connection.true_color_visuals(screen.unwrap_or_else(|| connection.default_screen())).first()?;
    connection.on_close(x11_closing);
    Some(Native::X11 { connection, visual })
}

impl Platform {
    pub fn connect(self) -> EglResult<Native> {
        match self {
            Self::Default => Ok(connect_x11(0, None).unwrap_or(Native::Headless)),
            Self::Surfaceless | Self::Device => Ok(Native::Headless),
            Self::X11 { display, screen } => connect_x11(display, screen)
                .ok_or(Error(token::NOT_INITIALIZED, "there is no X11 screen with a 24-bit TrueColor visual")),
            // SAFETY: the program keeps its display connected while it uses ours.
            Self::Wayland { display } => unsafe { WaylandDisplay::new(std::ptr::with_exposed_provenance_mut(display)) }
                .map(Native::Wayland)
                .ok_or(Error(token::NOT_INITIALIZED, "there is no Wayland compositor")),
        }
    }

    /// What `eglGetDisplay` means by `native`. Mesa's `EGL_PLATFORM` chooses for the default display.
    ///
    /// # Safety
    /// `native` is null, or a display of X11 or Wayland.
    unsafe fn guess(native: *mut c_void) -> Self {
        let display = native.expose_provenance();
        match std::env::var("EGL_PLATFORM").unwrap_or_default().as_str() {
            // SAFETY: the caller's promise.
            _ if display != 0 && unsafe { WaylandDisplay::is_one(native) } => Self::Wayland { display },
            _ if display != 0 => Self::X11 { display, screen: None },
            "x11" => Self::X11 { display, screen: None },
            "wayland" => Self::Wayland { display },
            "surfaceless" => Self::Surfaceless,
            "device" => Self::Device,
            _ => Self::Default,
        }
    }

    fn named(platform: i32, native: *mut c_void, list: &Attributes) -> EglResult<Self> {
        let (display, screen) = (native.expose_provenance(), list.get(token::PLATFORM_X11_SCREEN_KHR));
        let found = match platform {
            PLATFORM_SURFACELESS if native.is_null() => Self::Surfaceless,
            token::PLATFORM_DEVICE_EXT if native == device() => Self::Device,
            token::PLATFORM_X11_KHR => Self::X11 { display, screen },
            token::PLATFORM_WAYLAND_KHR => Self::Wayland { display },
            _ => {
                return Err(Error(
                    token::BAD_PARAMETER,
                    "the platform is unknown, or native_display is not one of its",
                ));
            }
        };
        let is_known = |name| (platform, name) == (token::PLATFORM_X11_KHR, token::PLATFORM_X11_SCREEN_KHR);
        if list.first_unknown(is_known).is_some() {
            return Err(Error(token::BAD_ATTRIBUTE, "the platform has no such attribute"));
        }
        if screen.is_some_and(|screen| x11_connection(display).is_some_and(|server| !server.has_screen(screen))) {
            return Err(Error(token::BAD_ATTRIBUTE, "the X11 display has no such screen"));
        }
        Ok(found)
    }
}

/// `missing` is the error for a drawable that does not exist.
fn x11_drawable(connection: Connection, id: usize, kind: DrawableKind, missing: Error) -> EglResult<X11Window> {
    X11Window::new(connection, id as Xid, kind, None).map_err(|unfit| match unfit {
        x11::Unfit::Missing => missing,
        x11::Unfit::Format => Error(token::BAD_MATCH, "the native drawable has neither 24 nor 32 bits"),
    })
}

impl Native {
    /// Whether initializing again needs no new connection. Only one to X11 costs anything to make.
    pub fn can_be_kept(self) -> bool {
        matches!(self, Self::X11 { connection, .. } if !connection.is_broken())
    }

    /// Wayland can only tell of the next refresh.
    pub fn max_swap_interval(self) -> u32 {
        if matches!(self, Self::Wayland(_)) { 1 } else { MAX_SWAP_INTERVAL }
    }

    /// # Safety
    /// On Wayland, `window` is 0 or the address of a `wl_egl_window`.
    pub unsafe fn window(self, window: usize) -> EglResult<Box<dyn Presenter>> {
        let missing = Error(token::BAD_NATIVE_WINDOW, "the display has no such window");
        match self {
            Self::Headless => Err(missing),
            Self::X11 { connection, .. } => {
                Ok(Box::new(x11_drawable(connection, window, DrawableKind::Window, missing)?))
            }
            // SAFETY: the caller's promise.
            Self::Wayland(display) => match unsafe {
                WaylandWindow::new(display, std::ptr::with_exposed_provenance_mut(window))
            } {
                Ok(window) => Ok(Box::new(window)),
                Err(wayland::Unfit::Missing) => Err(missing),
                Err(wayland::Unfit::Taken) => Err(Error(token::BAD_ALLOC, "the native window has a surface already")),
            },
        }
    }

    pub fn pixmap(self, pixmap: usize) -> EglResult<X11Window> {
        let missing = Error(token::BAD_NATIVE_PIXMAP, "the display has no such pixmap");
        match self {
            Self::X11 { connection, .. } => x11_drawable(connection, pixmap, DrawableKind::Pixmap, missing),
            _ => Err(missing),
        }
    }

    /// The drawable behind the argument of `eglCreatePlatform*Surface`, which on X11 points at its number.
    ///
    /// # Safety
    /// `pointer` is null or such an argument.
    pub unsafe fn platform_drawable(self, pointer: *mut c_void) -> usize {
        match self {
            // SAFETY: the caller's promise.
            Self::X11 { .. } => unsafe { pointer.cast::<Xid>().as_ref() }.map_or(0, |&id| id as usize),
            _ => pointer.expose_provenance(),
        }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglGetDisplay(native: *mut c_void) -> Handle {
    // SAFETY: §3.2.
    call("eglGetDisplay", null_mut(), || Ok(EglDisplay::handle_for(unsafe { Platform::guess(native) })))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglGetPlatformDisplay(platform: i32, native: *mut c_void, list: *const isize) -> Handle {
    // SAFETY: §3.2.
    call("eglGetPlatformDisplay", null_mut(), || {
        Platform::named(platform, native, &unsafe { Attributes::read(list, token::NONE) }).map(EglDisplay::handle_for)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglGetPlatformDisplayEXT(platform: i32, native: *mut c_void, list: *const i32) -> Handle {
    // SAFETY: EGL_EXT_platform_base.
    call("eglGetPlatformDisplayEXT", null_mut(), || {
        Platform::named(platform, native, &unsafe { Attributes::read(list, token::NONE) }).map(EglDisplay::handle_for)
    })
}
