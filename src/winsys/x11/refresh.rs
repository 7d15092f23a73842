//! Spacing out frames by the refresh rate of the monitor that shows a window.

use std::time::{Duration, Instant};

use super::Connection;
use super::layouts::{DOUBLE_SCAN, Mode};

/// For screens that have no monitor, or do not tell of it.
const USUAL_PERIOD: Duration = Duration::from_nanos(16_666_667);
/// Windows move between monitors, and monitors change their mode.
const TIME_BETWEEN_LOOKS: Duration = Duration::from_secs(2);

impl Mode {
    /// The time that a whole frame takes, if the timings are those of a real monitor.
    fn period(&self) -> Option<Duration> {
        // RandR counts the lines of both fields of an interlaced frame, and each doubled line once.
        let lines = u32::from(self.lines) << u32::from(self.flags & DOUBLE_SCAN != 0);
        let seconds = f64::from(self.dots_per_line) * f64::from(lines) / f64::from(self.dot_clock);
        (0.001..=0.1).contains(&seconds).then(|| Duration::from_secs_f64(seconds))
    }
}

impl Connection {
    /// The period of the monitor that shows the middle of `window`.
    fn refresh_period(self, window: u32) -> Option<Duration> {
        let randr = self.libraries.randr.as_ref().filter(|randr| self.has_extension(randr.variable("xcb_randr_id")))?;
        let geometry = self.geometry(window)?;
        let (root, [x, y]) = (geometry.root, geometry.size.map(|side| (side / 2) as i16));
        // SAFETY: each request goes with its own reply, and the lists lie within theirs.
        unsafe {
            let reply = self.libraries.xcb.xcb_translate_coordinates_reply;
            let middle = self.ask(reply, |xcb, to| (xcb.xcb_translate_coordinates)(to, window, root, x, y))?.position;
            let resources = self.ask(randr.xcb_randr_get_screen_resources_current_reply, |_, to| {
                (randr.xcb_randr_get_screen_resources_current)(to, root)
            })?;
            let crtcs = std::slice::from_raw_parts(
                (randr.xcb_randr_get_screen_resources_current_crtcs)(resources.as_ptr()),
                (randr.xcb_randr_get_screen_resources_current_crtcs_length)(resources.as_ptr()) as usize,
            );
            let modes = std::slice::from_raw_parts(
                (randr.xcb_randr_get_screen_resources_current_modes)(resources.as_ptr()),
                (randr.xcb_randr_get_screen_resources_current_modes_length)(resources.as_ptr()) as usize,
            );
            let describe =
                |&id| self.ask(randr.xcb_randr_get_crtc_info_reply, |_, to| (randr.xcb_randr_get_crtc_info)(to, id, 0));
            let crtc = crtcs.iter().filter_map(describe).find(|crtc| {
                let offset = |axis: usize| i32::from(middle[axis]) - i32::from(crtc.position[axis]);
                (0..2).all(|axis| (0..crtc.size[axis].into()).contains(&offset(axis)))
            })?;
            modes.iter().find(|mode| mode.id == crtc.mode)?.period()
        }
    }
}

/// Keeps the swaps of a window at least an interval apart.
#[derive(Default)]
pub(super) struct Pace {
    /// In periods of the monitor.
    pub interval: u32,
    /// The period, and when it was found out.
    period: Option<(Duration, Instant)>,
    last_due: Option<Instant>,
}

impl Pace {
    /// Sleeps until the next frame is due.
    pub fn wait(&mut self, connection: Connection, window: u32) {
        if self.interval == 0 {
            return;
        }
        self.period.take_if(|(_, since)| since.elapsed() > TIME_BETWEEN_LOOKS);
        let look = || (connection.refresh_period(window).unwrap_or(USUAL_PERIOD), Instant::now());
        let (period, now) = (self.period.get_or_insert_with(look).0, Instant::now());
        let due = self.last_due.map_or(now, |last| now.max(last + period * self.interval));
        self.last_due = Some(due);
        std::thread::sleep(due - now);
    }
}
