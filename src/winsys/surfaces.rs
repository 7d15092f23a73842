//! What GLX and EGL do alike with surfaces.

use super::binding::{with_context, with_queue};
use crate::gl::framebuffer::{SurfaceFault, SurfaceFormat, SystemSurface};

/// The longest swap interval.
pub const MAX_SWAP_INTERVAL: u32 = 8;

/// A pbuffer with its memory. If there is not enough and `may_shrink`, it is the largest that there is enough for.
pub fn pbuffer(format: SurfaceFormat, mut size: [u32; 2], may_shrink: bool) -> Option<SystemSurface> {
    if may_shrink {
        size = size.map(|side| side.min(SystemSurface::MAX_SIDE));
    }
    loop {
        let surface = SystemSurface::offscreen(format, size)?;
        if with_queue(|queue| surface.allocate(queue)).is_ok() {
            return Some(surface);
        }
        if !may_shrink || size[0].max(size[1]) <= 1 {
            return None;
        }
        size = size.map(|side| side.div_ceil(2));
    }
}

/// Sets a swap interval, unless the user has switched waiting off with Mesa's variable.
pub fn set_swap_interval(surface: &SystemSurface, interval: u32) {
    let never_waits = std::env::var_os("vblank_mode").is_some_and(|mode| mode == "0");
    surface.set_swap_interval(if never_waits { 0 } else { interval });
}

/// Shows the back buffer of `surface`, which need not be current.
pub fn swap_buffers(surface: &SystemSurface) -> Result<(), SurfaceFault> {
    with_context(|context| context.present(surface)).unwrap_or_else(|| with_queue(|queue| surface.swap(queue)))
}
