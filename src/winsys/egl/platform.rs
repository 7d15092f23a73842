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
use crate::winsys::x11::{self, Connection, Display, DrawableKind, Visual, X11Window, Xid, XlibDisplay};

pub const PLATFORM_EXTENSIONS: &CStr = c"EGL_EXT_platform_device EGL_EXT_platform_wayland EGL_EXT_platform_x11 \
    EGL_EXT_platform_xcb EGL_KHR_platform_wayland EGL_KHR_platform_x11 EGL_MESA_platform_surfaceless";

/// What a program asked for. A native display is known by its address, which is 0 for the default one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Platform {
    /// X11 if there is a server, or else none.
    Default,
    Surfaceless,
    Device,
    X11 {
        library: X11Library,
        display: usize,
        screen: Option<c_int>,
    },
    Wayland {
        display: usize,
    },
}

/// Whose types a program uses for the things of X11.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum X11Library {
    Xlib,
    Xcb,
}

/// A window system that we are connected to.
#[derive(Clone, Copy)]
pub(super) enum Native {
    Headless,
    X11 {
        library: X11Library,
        connection: Connection,
        screen: c_int,
        /// What lies above the connection, unless the program gave one of XCB.
        xlib: Option<XlibDisplay>,
    },
    Wayland(WaylandDisplay),
}

unsafe extern "C" fn x11_closing(display: *mut Display, _codes: *mut c_void) -> c_int {
    let is_closing = |native| matches!(native, Native::X11 { xlib: Some(xlib), .. } if xlib.as_ptr() == display);
    barrier((), || EglDisplay::disconnect_where(is_closing));
    0
}

fn x11_connection(library: X11Library, display: usize) -> Option<(Connection, Option<XlibDisplay>)> {
    let pointer = std::ptr::with_exposed_provenance_mut::<c_void>(display);
    // SAFETY: the program passed an open one. `x11_closing` forgets a display when it closes, and a connection of XCB has
    // to outlast `eglTerminate`.
    let xlib = unsafe {
        match library {
            _ if display == 0 => XlibDisplay::open_default()?,
            X11Library::Xlib => XlibDisplay::new(pointer.cast())?,
            X11Library::Xcb => return Some((Connection::new(pointer)?, None)),
        }
    };
    Some((xlib.connection, Some(xlib)))
}

fn connect_x11(library: X11Library, display: usize, screen: Option<c_int>) -> Option<Native> {
    let (connection, xlib) = x11_connection(library, display)?;
    let screen = screen.or(xlib.map(XlibDisplay::default_screen)).unwrap_or(0);
    connection.visuals(screen).first()?;
    xlib.inspect(|xlib| xlib.on_close(x11_closing));
    Some(Native::X11 { library, connection, screen, xlib })
}

impl Platform {
    pub fn connect(self) -> EglResult<Native> {
        match self {
            Self::Default => Ok(connect_x11(X11Library::Xlib, 0, None).unwrap_or(Native::Headless)),
            Self::Surfaceless | Self::Device => Ok(Native::Headless),
            Self::X11 { library, display, screen } => connect_x11(library, display, screen)
                .ok_or(Error(token::NOT_INITIALIZED, "there is no X11 screen with a visual of 15 bits or more")),
            // SAFETY: the program keeps its display connected while it uses ours.
            Self::Wayland { display } => unsafe { WaylandDisplay::new(std::ptr::with_exposed_provenance_mut(display)) }
                .map(Native::Wayland)
                .ok_or(Error(token::NOT_INITIALIZED, "there is no Wayland compositor")),
        }
    }

    /// What `eglGetDisplay` means by `native`, which may be any pointer. Mesa's `EGL_PLATFORM` chooses for the default
    /// display, and is the only way to tell of a connection of XCB.
    fn guess(native: *mut c_void) -> Option<Self> {
        let display = native.expose_provenance();
        let x11 = |library| Self::X11 { library, display, screen: None };
        Some(match std::env::var("EGL_PLATFORM").unwrap_or_default().as_str() {
            _ if native == device() => Self::Device,
            _ if display != 0 && XlibDisplay::is_at(display) => x11(X11Library::Xlib),
            _ if display != 0 && WaylandDisplay::is_at(display) => Self::Wayland { display },
            "xcb" => x11(X11Library::Xcb),
            _ if display != 0 => return None,
            "x11" => x11(X11Library::Xlib),
            "wayland" => Self::Wayland { display },
            "surfaceless" => Self::Surfaceless,
            "device" => Self::Device,
            _ => Self::Default,
        })
    }

    fn named(platform: i32, native: *mut c_void, list: &Attributes) -> EglResult<Self> {
        let display = native.expose_provenance();
        let x11 = |library, name| (Self::X11 { library, display, screen: list.get(name) }, Some(name));
        let (found, attribute) = match platform {
            token::PLATFORM_SURFACELESS_MESA if native.is_null() => (Self::Surfaceless, None),
            token::PLATFORM_DEVICE_EXT if native == device() => (Self::Device, None),
            token::PLATFORM_X11_KHR => x11(X11Library::Xlib, token::PLATFORM_X11_SCREEN_KHR),
            token::PLATFORM_XCB_EXT => x11(X11Library::Xcb, token::PLATFORM_XCB_SCREEN_EXT),
            token::PLATFORM_WAYLAND_KHR => (Self::Wayland { display }, None),
            _ => {
                return Err(Error(
                    token::BAD_PARAMETER,
                    "the platform is unknown, or native_display is not one of its",
                ));
            }
        };
        if list.first_unknown(|name| Some(name) == attribute).is_some() {
            return Err(Error(token::BAD_ATTRIBUTE, "the platform has no such attribute"));
        }
        if let Self::X11 { library, screen: Some(screen), .. } = found
            && x11_connection(library, display).is_some_and(|(server, _)| !server.has_screen(screen))
        {
            return Err(Error(token::BAD_ATTRIBUTE, "the X11 display has no such screen"));
        }
        Ok(found)
    }
}

/// `missing` is the error for a drawable that does not exist.
fn x11_drawable(connection: Connection, id: usize, kind: DrawableKind, missing: Error) -> EglResult<X11Window> {
    X11Window::new(connection, id as Xid, kind, None).map_err(|unfit| match unfit {
        x11::Unfit::Missing => missing,
        x11::Unfit::Format => Error(token::BAD_MATCH, "the native drawable's pixels are not of red, green and blue"),
    })
}

impl Native {
    /// Whether initializing again needs no new connection. Only one through Xlib costs anything to make.
    pub fn can_be_kept(self) -> bool {
        matches!(self, Self::X11 { connection, xlib: Some(_), .. } if !connection.is_broken())
    }

    /// Those of its screen, on X11.
    pub fn visuals(self) -> Vec<Visual> {
        if let Self::X11 { connection, screen, .. } = self { connection.visuals(screen) } else { Vec::new() }
    }

    /// Wayland can only tell of the next refresh.
    pub fn max_swap_interval(self) -> u32 {
        if matches!(self, Self::Wayland(_)) { 1 } else { MAX_SWAP_INTERVAL }
    }

    /// # Safety
    /// On Wayland, `window` is 0 or the address of a `wl_egl_window`.
    pub unsafe fn window(self, window: usize, is_opaque: bool) -> EglResult<Box<dyn Presenter>> {
        let missing = Error(token::BAD_NATIVE_WINDOW, "the display has no such window");
        match self {
            Self::Headless => Err(missing),
            Self::X11 { connection, .. } => {
                let mut window = x11_drawable(connection, window, DrawableKind::Window, missing)?;
                window.is_opaque = is_opaque;
                Ok(Box::new(window))
            }
            // SAFETY: the caller's promise.
            Self::Wayland(display) => match unsafe {
                WaylandWindow::new(display, std::ptr::with_exposed_provenance_mut(window), is_opaque)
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
            Self::X11 { library: X11Library::Xlib, .. } => {
                unsafe { pointer.cast::<Xid>().as_ref() }.map_or(0, |&id| id as usize)
            }
            // SAFETY: the caller's promise.
            Self::X11 { library: X11Library::Xcb, .. } => {
                unsafe { pointer.cast::<u32>().as_ref() }.map_or(0, |&id| id as usize)
            }
            _ => pointer.expose_provenance(),
        }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglGetDisplay(native: *mut c_void) -> Handle {
    // A display that nothing here knows gives no error (§3.2).
    call("eglGetDisplay", null_mut(), || Ok(Platform::guess(native).map_or(null_mut(), EglDisplay::handle_for)))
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
