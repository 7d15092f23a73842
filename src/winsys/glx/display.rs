//! What GLX keeps for each open display: its configurations and its drawables.

use std::collections::BTreeMap;
use std::ffi::{c_int, c_void};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use super::drawable::Drawable;
use super::{Code, GlxResult};
use crate::gl::framebuffer::{SurfaceFormat, SystemSurface};
use crate::winsys::config::configs;
use crate::winsys::handles::{Handle, handle_of};
use crate::winsys::x11::{Connection, Display, Xid};

static DISPLAYS: Mutex<Vec<Arc<GlxDisplay>>> = Mutex::new(Vec::new());

/// A `GLXFBConfig`.
pub(super) struct Config {
    pub id: c_int,
    pub screen: c_int,
    pub visual: Xid,
    pub format: SurfaceFormat,
}

pub(super) struct GlxDisplay {
    pub connection: Connection,
    configs: Vec<Arc<Config>>,
    /// The configuration that a visual stands for. A server may have fewer visuals than we have configurations,
    /// so a shared visual stands for the one through which the program last obtained it.
    visuals: Mutex<BTreeMap<Xid, Arc<Config>>>,
    pub drawables: Mutex<BTreeMap<Xid, Drawable>>,
    /// Every surface that uses the connection, including those that are destroyed but still current.
    connected: Mutex<Vec<Weak<SystemSurface>>>,
}

impl GlxDisplay {
    /// The state of `display`, made on first use.
    ///
    /// # Safety
    /// `display` is null or open.
    pub unsafe fn get(display: *mut Display) -> Option<Arc<Self>> {
        // SAFETY: the caller's promise, and `forget_display` drops every copy when the display closes.
        let connection = unsafe { Connection::new(display) }?;
        let mut displays = DISPLAYS.lock();
        if !displays.iter().any(|known| known.connection == connection) {
            connection.on_close(forget_display);
            displays.push(Arc::new(Self::new(connection)));
        }
        displays.iter().find(|known| known.connection == connection).cloned()
    }

    fn new(connection: Connection) -> Self {
        let (mut all, mut visuals) = (Vec::new(), BTreeMap::new());
        for screen in (0..).take_while(|&screen| connection.has_screen(screen)) {
            let (ids, first) = (connection.true_color_visuals(screen), all.len());
            for (format, &visual) in configs().zip(ids.iter().cycle()) {
                all.push(Arc::new(Config { id: all.len() as c_int + 1, screen, visual, format }));
            }
            visuals.extend(ids.into_iter().zip(all[first..].iter().cloned().cycle()));
        }
        Self {
            connection,
            configs: all,
            visuals: Mutex::new(visuals),
            drawables: Mutex::default(),
            connected: Mutex::default(),
        }
    }

    pub fn configs(&self, screen: c_int) -> impl Iterator<Item = &Arc<Config>> {
        self.configs.iter().filter(move |config| config.screen == screen)
    }

    pub fn config(&self, handle: Handle) -> GlxResult<Arc<Config>> {
        let find = |display: &Self| display.configs.iter().find(|config| handle_of(config) == handle).cloned();
        // Programs that open a server twice use one connection's configurations on the other.
        let config = find(self).or_else(|| DISPLAYS.lock().iter().find_map(|other| find(other)));
        config.ok_or(Code::GlxFbConfig.because("config is not a GLXFBConfig"))
    }

    pub fn config_of_visual(&self, visual: Xid) -> Option<Arc<Config>> {
        self.visuals.lock().get(&visual).cloned()
    }

    /// Makes the visual of `config` stand for it.
    pub fn claim_visual(&self, config: &Arc<Config>) {
        self.visuals.lock().insert(config.visual, config.clone());
    }

    /// Has `surface` disconnected when the display closes.
    pub fn track(&self, surface: &Arc<SystemSurface>) {
        let mut connected = self.connected.lock();
        connected.retain(|surface| surface.strong_count() > 0);
        connected.push(Arc::downgrade(surface));
    }
}

unsafe extern "C" fn forget_display(display: *mut Display, _codes: *mut c_void) -> c_int {
    crate::abi::dispatch::barrier((), || {
        let closing: Vec<_> = DISPLAYS.lock().extract_if(.., |known| known.connection.as_ptr() == display).collect();
        for known in closing {
            known.connected.lock().iter().filter_map(Weak::upgrade).for_each(|surface| surface.disconnect());
        }
        super::context::forget_contexts_of(display);
    });
    0
}
