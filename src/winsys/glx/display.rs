//! What GLX keeps for each open display: its configurations and its drawables.

use std::collections::BTreeMap;
use std::ffi::{c_int, c_void};
use std::sync::Arc;

use parking_lot::Mutex;

use super::drawable::Drawables;
use super::{Code, GlxResult};
use crate::abi::dispatch::barrier;
use crate::gl::framebuffer::SurfaceFormat;
use crate::winsys::config::configs;
use crate::winsys::handles::Handle;
use crate::winsys::x11::{Connection, Display, ExtensionCodes, Xid};

static DISPLAYS: Mutex<Vec<Arc<GlxDisplay>>> = Mutex::new(Vec::new());

/// For a server without GLX. Servers number their extensions' errors from 128 up, and GLX has 14.
const SPARE_CODES: ExtensionCodes = ExtensionCodes { opcode: 0, first_event: 0, first_error: 256 - 14 };

/// A `GLXFBConfig`.
#[derive(PartialEq)]
pub(super) struct Config {
    pub id: c_int,
    pub screen: c_int,
    pub visual: Xid,
    pub format: SurfaceFormat,
}

/// Programs use one connection's configurations on another, even after closing the first, so equal ones are the same
/// and they last.
static CONFIGS: Mutex<Vec<&'static Config>> = Mutex::new(Vec::new());

impl Config {
    fn keep(self) -> &'static Self {
        let mut configs = CONFIGS.lock();
        configs.iter().copied().find(|&known| *known == self).unwrap_or_else(|| {
            let new = &*Box::leak(Box::new(self));
            configs.push(new);
            new
        })
    }

    pub fn handle(&self) -> Handle {
        std::ptr::from_ref(self).cast_mut().cast()
    }

    pub fn get(handle: Handle) -> GlxResult<&'static Self> {
        let config = CONFIGS.lock().iter().copied().find(|config| config.handle() == handle);
        config.ok_or(Code::GlxFbConfig.because("config is not a GLXFBConfig"))
    }
}

pub(super) struct GlxDisplay {
    pub connection: Connection,
    pub codes: ExtensionCodes,
    configs: Vec<&'static Config>,
    /// The configuration that a visual stands for. A server may have fewer visuals than we have configurations,
    /// so a shared visual stands for the one through which the program last obtained it.
    visuals: Mutex<BTreeMap<Xid, &'static Config>>,
    pub drawables: Mutex<Drawables>,
}

impl GlxDisplay {
    /// The state of the display at `address`, if GLX has been used on it and it is still open.
    pub fn find(address: usize) -> Option<Arc<Self>> {
        DISPLAYS.lock().iter().find(|known| known.connection.as_ptr().addr() == address).cloned()
    }

    /// The state of `display`, made on first use.
    ///
    /// # Safety
    /// `display` is null or open.
    pub unsafe fn get(display: *mut Display) -> Option<Arc<Self>> {
        if let Some(known) = Self::find(display.addr()) {
            return Some(known);
        }
        // SAFETY: the caller's promise, and `forget_display` drops every copy when the display closes.
        let connection = unsafe { Connection::new(display) }?;
        // Xlib is not called with the list locked, since another thread may hold the display and want the list. If two
        // threads get here at once, the first entry counts and both go with the display.
        let new = Arc::new(Self::new(connection));
        connection.on_close(forget_display);
        DISPLAYS.lock().push(new);
        Self::find(display.addr())
    }

    fn new(connection: Connection) -> Self {
        let (mut all, mut visuals) = (Vec::new(), BTreeMap::new());
        for screen in connection.screens() {
            let (ids, first) = (connection.true_color_visuals(screen), all.len());
            for (format, &visual) in configs().zip(ids.iter().cycle()) {
                all.push(Config { id: all.len() as c_int + 1, screen, visual, format }.keep());
            }
            visuals.extend(ids.into_iter().zip(all[first..].iter().copied().cycle()));
        }
        let codes = connection.glx_codes().unwrap_or(SPARE_CODES);
        Self { connection, codes, configs: all, visuals: Mutex::new(visuals), drawables: Mutex::default() }
    }

    pub fn configs(&self, screen: c_int) -> impl Iterator<Item = &'static Config> {
        self.configs.iter().copied().filter(move |config| config.screen == screen)
    }

    pub fn config_of_visual(&self, visual: Xid) -> Option<&'static Config> {
        self.visuals.lock().get(&visual).copied()
    }

    /// Makes the visual of `config` stand for it.
    pub fn claim_visual(&self, config: &'static Config) {
        self.visuals.lock().insert(config.visual, config);
    }
}

unsafe extern "C" fn forget_display(display: *mut Display, _codes: *mut c_void) -> c_int {
    barrier((), || {
        let closing: Vec<_> = DISPLAYS.lock().extract_if(.., |known| known.connection.as_ptr() == display).collect();
        closing.iter().for_each(|known| std::mem::take(&mut *known.drawables.lock()).disconnect());
        super::context::forget_contexts_of(display);
    });
    0
}
