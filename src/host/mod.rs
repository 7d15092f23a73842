//! Living in someone else's process: its forks, its floating-point mode, and its memory running out.

pub mod fork;

use std::sync::atomic::{AtomicU32, Ordering};

// The fuzz targets bring their own.
#[cfg(not(fuzzing))]
#[global_allocator]
static ALLOCATOR: smalti_raster::reserve::Allocator = smalti_raster::reserve::Allocator { when_tapped: alert };

/// Contexts start at zero, so that each sets the reserve up with its first call.
static ALERTS: AtomicU32 = AtomicU32::new(1);

/// Makes every context's next call look around first, for a fork, a lost share group or a spent reserve. One counter
/// for them all keeps the usual call to one comparison.
pub fn alert() {
    ALERTS.fetch_add(1, Ordering::SeqCst);
}

/// How many alerts there have been.
#[inline]
pub fn alerts() -> u32 {
    ALERTS.load(Ordering::Acquire)
}
