//! Windows, pixmaps and pbuffers (GLX 1.4 §3.3.4 to §3.3.6 and §3.3.8).

use std::collections::BTreeMap;
use std::ffi::{c_int, c_uint, c_ulong};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::display::{Config, GlxDisplay};
use super::texture::PixmapTexture;
use super::{Code, GlxResult, Request, call, token};
use crate::gl::framebuffer::{SurfaceFormat, SystemSurface};
use crate::winsys::attributes::{Attributes, store};
use crate::winsys::binding::{self, Api};
use crate::winsys::handles::Handle;
use crate::winsys::surfaces::{self, MAX_SWAP_INTERVAL};
use crate::winsys::x11::{Display, DrawableKind, Unfit, VisualInfo, X11Window, Xid};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// An X window that the program uses directly, as in GLX 1.2.
    BareWindow,
    Window,
    Pixmap,
    Pbuffer,
}

impl Kind {
    pub fn is_window(self) -> bool {
        matches!(self, Self::BareWindow | Self::Window)
    }
}

/// What a program can set or ask about a drawable.
#[derive(Clone, Copy, Default)]
pub(super) struct Settings {
    event_mask: c_ulong,
    pub swap_interval: u32,
    is_largest: bool,
    may_be_lost: bool,
    /// Whether a context has had it current.
    pub is_used: bool,
}

pub(super) struct Drawable {
    pub kind: Kind,
    config: &'static Config,
    pub surface: Arc<SystemSurface>,
    /// The X window or pixmap beneath; none for a pbuffer.
    native: Xid,
    pub settings: Mutex<Settings>,
    /// Only a pixmap has this.
    pub texture: Option<PixmapTexture>,
}

impl Drawable {
    /// Whether its X window has been destroyed. A pixmap, on the other hand, outlives its name in X.
    pub fn is_gone(&self) -> bool {
        self.kind.is_window() && self.surface.is_gone()
    }
}

/// The drawables of a display.
#[derive(Default)]
pub(super) struct Drawables {
    by_id: BTreeMap<Xid, Arc<Drawable>>,
    /// How many were left when those without an X window were last dropped.
    survivors: usize,
    /// Every surface that uses the connection, including those that are destroyed but still current.
    connected: Vec<Weak<SystemSurface>>,
}

impl Drawables {
    /// Lets go of the connection, which is closing.
    pub fn disconnect(self) {
        self.connected.iter().filter_map(Weak::upgrade).for_each(|surface| surface.disconnect());
    }
}

impl GlxDisplay {
    /// Nothing tells us when the program destroys a window, so look whenever the drawables have doubled.
    fn drop_destroyed_windows(&self) {
        let mut drawables = self.drawables.lock();
        if drawables.by_id.len() >= 2 * drawables.survivors {
            drawables.by_id.retain(|_, known| !known.is_gone());
            drawables.connected.retain(|surface| surface.strong_count() > 0);
            drawables.survivors = drawables.by_id.len();
        }
    }

    fn add(
        &self,
        kind: Kind,
        config: &'static Config,
        surface: SystemSurface,
        native: Xid,
        texture: Option<PixmapTexture>,
    ) -> GlxResult<(Xid, Arc<Drawable>)> {
        self.drop_destroyed_windows();
        let id = if kind == Kind::BareWindow { Some(native) } else { self.connection.new_id().map(Xid::from) };
        let id = id.ok_or(Code::Alloc.because("the server gives no more identifiers"))?;
        let drawable = Arc::new(Drawable {
            kind,
            config,
            surface: Arc::new(surface),
            native,
            settings: Mutex::default(),
            texture,
        });
        let mut drawables = self.drawables.lock();
        if kind != Kind::Pbuffer {
            drawables.connected.push(Arc::downgrade(&drawable.surface));
        }
        // Another thread may have been the first to use a bare window.
        Ok((id, drawables.by_id.entry(id).or_insert(drawable).clone()))
    }

    /// Only a pixmap has attributes, which `list` gives.
    fn add_native(
        &self,
        kind: Kind,
        config: &'static Config,
        native: Xid,
        list: &Attributes,
    ) -> GlxResult<(Xid, Arc<Drawable>)> {
        let needed = if kind == Kind::Pixmap { token::PIXMAP_BIT } else { token::WINDOW_BIT };
        if config.attribute(token::DRAWABLE_TYPE).is_none_or(|kinds| kinds & needed == 0) {
            return Err(Code::Match.because("the configuration has no drawables of this kind").about(native));
        }
        let native_kind = if kind == Kind::Pixmap { DrawableKind::Pixmap } else { DrawableKind::Window };
        let window = X11Window::new(self.connection, native, native_kind, Some(config.screen)).map_err(|unfit| {
            match (unfit, kind) {
                (Unfit::Format, _) => Code::Match.because("the drawable's depth or screen is not the configuration's"),
                (_, Kind::Window) => Code::Window.because("win is not a window"),
                (_, Kind::Pixmap) => Code::Pixmap.because("pixmap is not a pixmap"),
                _ => Code::GlxDrawable.because("the drawable is neither GLX's nor a window"),
            }
            .about(native)
        })?;
        // A pixmap is never swapped, so its one buffer stands for both.
        let format =
            SurfaceFormat { double_buffered: config.format.double_buffered && kind != Kind::Pixmap, ..config.format };
        let (layout, surface) = (window.layout(), SystemSurface::window(format, Box::new(window)));
        let texture = (kind == Kind::Pixmap).then(|| PixmapTexture::new(list, layout, surface.size())).transpose()?;
        self.add(
            kind,
            config,
            if config.format.double_buffered { surface.with_front_named_back() } else { surface },
            native,
            texture,
        )
    }

    /// The drawable `id`, or the `GLXWindow` on the X window `id`, if it has been made or used.
    pub fn known(&self, id: Xid) -> Option<Arc<Drawable>> {
        let by_id = &self.drawables.lock().by_id;
        let above = || by_id.values().find(|known| known.kind == Kind::Window && known.native == id);
        by_id.get(&id).or_else(above).cloned()
    }

    /// Like [`Self::known`], but a bare window that is seen for the first time gets the configuration of its visual.
    pub fn drawable(&self, id: Xid) -> GlxResult<Arc<Drawable>> {
        if let Some(known) = self.known(id) {
            return Ok(known);
        }
        // A window may have a visual that no configuration has, such as one of 15 bits, and can still be drawn to.
        let config = self.connection.describe(id).and_then(|found| {
            let any = self.configs(self.connection.screen_of(found)?).next();
            self.config_of_visual(found.visual?).or(any)
        });
        let config = config.ok_or(Code::GlxDrawable.because("the drawable is neither GLX's nor a window").about(id))?;
        self.add_native(Kind::BareWindow, config, id, &Attributes::default()).map(|(_, drawable)| drawable)
    }

    /// The surface of `id`, for a context of `screen` and `config` to be made current with.
    pub fn surface(&self, id: Xid, screen: c_int, config: Option<&'static Config>) -> GlxResult<Arc<SystemSurface>> {
        static FIRST_USE: Mutex<()> = Mutex::new(());
        let _one_thread_at_a_time = FIRST_USE.lock();
        let mut drawable = self.drawable(id)?;
        if drawable.config.screen != screen {
            return Err(Code::Match.because("the drawable is on another screen than the context").about(id));
        }
        // Several configurations may share a visual, so the first context says which of them a bare window has.
        let settings = *drawable.settings.lock();
        if let Some(config) = config.filter(|&config| config != drawable.config && config.visual.is_some())
            && drawable.kind == Kind::BareWindow
            && !settings.is_used
        {
            self.drawables.lock().by_id.remove(&id);
            drawable = self.add_native(Kind::BareWindow, config, id, &Attributes::default())?.1;
            surfaces::set_swap_interval(&drawable.surface, settings.swap_interval);
        }
        *drawable.settings.lock() = Settings { is_used: true, ..settings };
        Ok(drawable.surface.clone())
    }

    /// Fails if this thread's context has a drawable that is no longer valid. Finding out waits for the server.
    pub fn check_current_drawable(&self) -> GlxResult<()> {
        let current = binding::current(Api::Glx);
        let id = if current.display == self.address() { current.draw as Xid } else { 0 };
        if id != 0 && self.known(id).is_none_or(|drawable| drawable.is_gone()) {
            return Err(Code::GlxCurrentDrawable.because("the current drawable has been destroyed").about(id));
        }
        Ok(())
    }

    /// A window or a pbuffer.
    fn source_of_events(&self, id: Xid) -> GlxResult<Arc<Drawable>> {
        let found = Some(self.drawable(id)?).filter(|drawable| drawable.kind != Kind::Pixmap && !drawable.is_gone());
        found.ok_or(Code::GlxDrawable.because("draw is neither a window nor a pbuffer").about(id))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXCreateWindow(
    display: *mut Display,
    config: Handle,
    window: Xid,
    _list: *const c_int,
) -> Xid {
    // SAFETY: §3.3.4.
    unsafe {
        call(("glXCreateWindow", 31), display, 0, |display| {
            if display.known(window).is_some_and(|known| known.kind == Kind::Window && !known.is_gone()) {
                return Err(Code::Alloc.because("win already has a GLXWindow").about(window));
            }
            display.add_native(Kind::Window, Config::get(config)?, window, &Attributes::default()).map(|(id, _)| id)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXCreatePixmap(
    display: *mut Display,
    config: Handle,
    pixmap: Xid,
    list: *const c_int,
) -> Xid {
    // SAFETY: §3.3.5.
    unsafe {
        call(("glXCreatePixmap", 22), display, 0, |display| {
            display.add_native(Kind::Pixmap, Config::get(config)?, pixmap, &Attributes::read(list, 0)).map(|(id, _)| id)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXCreateGLXPixmap(display: *mut Display, visual: *const VisualInfo, pixmap: Xid) -> Xid {
    // SAFETY: §3.4.2.
    unsafe {
        call(("glXCreateGLXPixmap", 13), display, 0, |display| {
            display
                .add_native(Kind::Pixmap, display.config_of(visual.as_ref())?, pixmap, &Attributes::default())
                .map(|(id, _)| id)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXCreatePbuffer(display: *mut Display, config: Handle, list: *const c_int) -> Xid {
    // SAFETY: §3.3.6.
    unsafe {
        call(("glXCreatePbuffer", 27), display, 0, |display| {
            let (config, request) = (Config::get(config)?, Attributes::read(list, 0));
            let side = |name| u32::try_from(request.get(name).unwrap_or(0));
            let (Ok(width), Ok(height)) = (side(token::PBUFFER_WIDTH), side(token::PBUFFER_HEIGHT)) else {
                return Err(Code::Value.because("the size is negative"));
            };
            let (is_largest, may_be_lost) =
                (request.wants(token::LARGEST_PBUFFER), request.get(token::PRESERVED_CONTENTS) == Some(0));
            let surface = surfaces::pbuffer(config.format, [width, height], is_largest);
            let (id, pbuffer) = display.add(
                Kind::Pbuffer,
                config,
                surface.ok_or(Code::Alloc.because("the pbuffer is too large"))?,
                0,
                None,
            )?;
            *pbuffer.settings.lock() = Settings { is_largest, may_be_lost, ..Settings::default() };
            Ok(id)
        })
    }
}

/// # Safety
/// `display` is null or open.
unsafe fn destroy(request: Request, display: *mut Display, id: Xid, kind: Kind, code: Code) {
    // SAFETY: the caller's promise.
    unsafe {
        call(request, display, (), |display| {
            let removed = {
                let mut drawables = display.drawables.lock();
                drawables.survivors = drawables.survivors.saturating_sub(1);
                drawables.by_id.extract_if(id..=id, |_, known| known.kind == kind).next()
            };
            // A GLXWindow ends with its X window.
            let removed = removed.filter(|(_, known)| !known.is_gone());
            removed.map(drop).ok_or(code.because("there is no such drawable of this kind").about(id))
        });
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXDestroyWindow(display: *mut Display, id: Xid) {
    // SAFETY: §3.3.4.
    unsafe { destroy(("glXDestroyWindow", 32), display, id, Kind::Window, Code::GlxWindow) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXDestroyPixmap(display: *mut Display, id: Xid) {
    // SAFETY: §3.3.5.
    unsafe { destroy(("glXDestroyPixmap", 23), display, id, Kind::Pixmap, Code::GlxPixmap) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXDestroyGLXPixmap(display: *mut Display, id: Xid) {
    // SAFETY: §3.4.2.
    unsafe { destroy(("glXDestroyGLXPixmap", 15), display, id, Kind::Pixmap, Code::GlxPixmap) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXDestroyPbuffer(display: *mut Display, id: Xid) {
    // SAFETY: §3.3.6.
    unsafe { destroy(("glXDestroyPbuffer", 28), display, id, Kind::Pbuffer, Code::GlxPbuffer) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXQueryDrawable(display: *mut Display, id: Xid, name: c_int, out: *mut c_uint) {
    // SAFETY: §3.3.6.
    unsafe {
        call(("glXQueryDrawable", 29), display, (), |display| {
            let drawable = display.drawable(id)?;
            let size =
                if drawable.kind.is_window() { drawable.surface.window_size() } else { Some(drawable.surface.size()) };
            let [width, height] = size.ok_or(Code::GlxDrawable.because("the X window has been destroyed").about(id))?;
            let settings = *drawable.settings.lock();
            let value = match name {
                token::WIDTH => width,
                token::HEIGHT => height,
                token::FBCONFIG_ID => drawable.config.id as c_uint,
                token::SWAP_INTERVAL_EXT => settings.swap_interval,
                token::MAX_SWAP_INTERVAL_EXT => MAX_SWAP_INTERVAL,
                token::PRESERVED_CONTENTS => (!settings.may_be_lost).into(),
                token::LARGEST_PBUFFER => settings.is_largest.into(),
                token::EVENT_MASK => settings.event_mask as c_uint,
                token::Y_INVERTED_EXT => 1,
                _ => drawable.texture.as_ref().map_or(0, |texture| texture.attribute(name)) as c_uint,
            };
            store(out, value);
            Ok(())
        });
    }
}

/// Buffers are never clobbered, so the mask is only remembered.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXSelectEvent(display: *mut Display, id: Xid, mask: c_ulong) {
    // SAFETY: §3.3.8.
    unsafe {
        call(("glXSelectEvent", 30), display, (), |display| {
            display.source_of_events(id).map(|drawable| drawable.settings.lock().event_mask = mask)
        });
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn glXGetSelectedEvent(display: *mut Display, id: Xid, out: *mut c_ulong) {
    // SAFETY: §3.3.8.
    unsafe {
        call(("glXGetSelectedEvent", 29), display, (), |display| {
            display.source_of_events(id).map(|drawable| store(out, drawable.settings.lock().event_mask))
        });
    }
}
