//! What GLX keeps for each open display: its configurations and its drawables.

use std::collections::BTreeMap;
use std::ffi::{c_int, c_void};
use std::sync::Arc;

use parking_lot::Mutex;

use super::drawable::Drawables;
use super::{Code, GlxResult};
use crate::abi::dispatch::barrier;
use crate::gl::framebuffer::SurfaceFormat;
use crate::winsys::config::{ConfigLists, Family};
use crate::winsys::handles::Handle;
use crate::winsys::x11::{Connection, Display, ExtensionCodes, Visual, Xid, XlibDisplay};

static DISPLAYS: Mutex<Vec<Arc<GlxDisplay>>> = Mutex::new(Vec::new());

/// For a server without GLX. Servers number their extensions' errors from 128 up, and GLX has 14.
const SPARE_CODES: ExtensionCodes = ExtensionCodes { opcode: 0, first_event: 0, first_error: 256 - 14 };

/// A `GLXFBConfig`.
#[derive(PartialEq)]
pub(super) struct Config {
    /// Counts from 1 through all the screens of a display.
    pub id: c_int,
    pub screen: c_int,
    /// Without one it has no windows.
    pub visual: Option<Visual>,
    pub has_pixmaps: bool,
    pub format: SurfaceFormat,
    pub select_group: i32,
}

static CONFIGS: ConfigLists<Config> = ConfigLists::new();

impl Config {
    pub fn get(handle: Handle) -> GlxResult<&'static Self> {
        CONFIGS.get(handle).ok_or(Code::GlxFbConfig.because("config is not a GLXFBConfig"))
    }

    pub fn visual_id(&self) -> Xid {
        self.visual.map_or(0, |visual| visual.id)
    }
}

/// Gives each visual of a family a format, and each format a visual. Where they differ in number, some repeat.
fn pair_up(family: &Family) -> Vec<(SurfaceFormat, Option<Visual>)> {
    let (mut formats, visuals) = (family.formats(), &family.visuals);
    // A server with GLX has visuals for these sample counts. Rather than share one, the unusual families do without the rest.
    let is_essential = |format: &SurfaceFormat| matches!(format.samples, 0 | 4);
    if !family.has_usual_visuals() && visuals.len() >= formats.iter().filter(|format| is_essential(format)).count() {
        formats.sort_by_key(|format| !is_essential(format));
        formats.truncate(visuals.len());
    }
    let pair = |index: usize| (formats[index % formats.len()], visuals.get(index % visuals.len().max(1)).copied());
    (0..formats.len().max(visuals.len())).map(pair).collect()
}

pub(super) struct GlxDisplay {
    pub xlib: XlibDisplay,
    pub connection: Connection,
    pub codes: ExtensionCodes,
    configs: &'static [Config],
    /// The configuration that a visual's identifier stands for. Where a server has so few that several share one, it is
    /// the one through which the program last obtained the visual.
    visuals: Mutex<BTreeMap<Xid, &'static Config>>,
    pub drawables: Mutex<Drawables>,
}

impl GlxDisplay {
    /// The state of the display at `address`, if GLX has been used on it and it is still open.
    pub fn find(address: usize) -> Option<Arc<Self>> {
        DISPLAYS.lock().iter().find(|known| known.address() == address).cloned()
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
        let xlib = unsafe { XlibDisplay::new(display) }?;
        // Xlib is not called with the list locked, since another thread may hold the display and want the list. If two
        // threads get here at once, the first entry counts and both go with the display.
        let new = Arc::new(Self::new(xlib));
        xlib.on_close(forget_display);
        DISPLAYS.lock().push(new);
        Self::find(display.addr())
    }

    fn new(xlib: XlibDisplay) -> Self {
        let (connection, mut all) = (xlib.connection, Vec::new());
        for screen in connection.screens() {
            for family in Family::all(&connection.visuals(screen)) {
                for (format, visual) in pair_up(&family) {
                    let (id, select_group) = (all.len() as c_int + 1, family.select_group(format));
                    let has_depth = || connection.has_depth(screen, format.color_bits().iter().sum());
                    let has_pixmaps = visual.is_some() || !format.color_type.is_float() && has_depth();
                    all.push(Config { id, screen, visual, has_pixmaps, format, select_group });
                }
            }
        }
        let configs = CONFIGS.keep(all);
        // Backwards, so that the first configuration of a visual is the one that stays.
        let mut visuals = BTreeMap::new();
        visuals.extend(configs.iter().rev().filter_map(|config| Some((config.visual?.id, config))));
        let codes = xlib.glx_codes().unwrap_or(SPARE_CODES);
        Self { xlib, connection, codes, configs, visuals: Mutex::new(visuals), drawables: Mutex::default() }
    }

    /// That of the program's `Display`.
    pub fn address(&self) -> usize {
        self.xlib.as_ptr().addr()
    }

    pub fn configs(&self, screen: c_int) -> impl Iterator<Item = &'static Config> + use<> {
        self.configs.iter().filter(move |config| config.screen == screen)
    }

    pub fn config_with_id(&self, id: c_int) -> Option<&'static Config> {
        self.configs.get(usize::try_from(id).ok()?.checked_sub(1)?)
    }

    pub fn config_of_visual(&self, visual: Xid) -> Option<&'static Config> {
        self.visuals.lock().get(&visual).copied()
    }

    /// Makes the identifier of the visual of `config` stand for it.
    pub fn claim_visual(&self, config: &'static Config) {
        self.visuals.lock().entry(config.visual_id()).and_modify(|known| *known = config);
    }
}

unsafe extern "C" fn forget_display(display: *mut Display, _codes: *mut c_void) -> c_int {
    barrier((), || {
        let closing: Vec<_> = DISPLAYS.lock().extract_if(.., |known| known.address() == display.addr()).collect();
        closing.iter().for_each(|known| std::mem::take(&mut *known.drawables.lock()).disconnect());
        super::context::forget_contexts_of(display);
    });
    0
}
