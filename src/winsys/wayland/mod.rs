//! Showing frames in a Wayland surface through `wl_shm`. The client library is loaded on first use.
//!
//! Each window has an event queue of its own, so its events never run in the program's loop, nor the program's here.

mod ffi;
mod formats;
mod layouts;
mod native_window;
mod queue;
mod window;

use std::ffi::{c_short, c_void};
use std::time::Duration;

use ffi::Client;
use layouts::RawProxy;
pub use native_window::Unfit;
use parking_lot::Mutex;
pub use window::WaylandWindow;

use super::probe;

/// A `wl_display`.
#[derive(Clone, Copy)]
pub struct WaylandDisplay {
    display: *mut RawProxy,
    client: &'static Client,
}

// SAFETY: the client library is thread-safe.
unsafe impl Send for WaylandDisplay {}
// SAFETY: as for `Send`.
unsafe impl Sync for WaylandDisplay {}

impl WaylandDisplay {
    /// The program's display, or for null a connection of our own, which stays open until it breaks.
    ///
    /// # Safety
    /// `display` is null, or connected for as long as the result is used.
    pub unsafe fn new(display: *mut c_void) -> Option<Self> {
        static OWN: Mutex<Option<WaylandDisplay>> = Mutex::new(None);
        let client = ffi::client()?;
        if !display.is_null() {
            return Some(Self { display: display.cast(), client });
        }
        let mut own = OWN.lock();
        // SAFETY: the program cannot make windows on our connection, so nothing else refers to it. A null name asks for
        // the default.
        unsafe {
            if let Some(broken) = own.take_if(|own| own.is_broken()) {
                (client.wl_display_disconnect)(broken.display);
            }
            if own.is_none() {
                let display = (client.wl_display_connect)(std::ptr::null());
                *own = (!display.is_null()).then_some(Self { display, client });
            }
        }
        *own
    }

    /// Whether `address`, which may be any number, leads to a `wl_display`. That starts with the address of its interface,
    /// which starts with that of its name.
    pub fn is_at(address: usize) -> bool {
        // SAFETY: any bytes are a number, or bytes.
        let name = || unsafe { probe::read::<[u8; 11]>(probe::read(probe::read(address)?)?) };
        name() == Some(*b"wl_display\0")
    }

    /// Waits for `events` on the socket, and returns those that there are, with its errors.
    fn poll(self, events: c_short, timeout: Duration) -> c_short {
        // SAFETY: the display is connected, and `poll` gets one valid entry.
        unsafe {
            let mut entry = libc::pollfd { fd: (self.client.wl_display_get_fd)(self.display), events, revents: 0 };
            libc::poll(&mut entry, 1, timeout.as_micros().div_ceil(1000) as i32);
            entry.revents
        }
    }

    /// Whether the compositor has gone, or has ended the connection for a protocol error.
    fn is_broken(self) -> bool {
        // SAFETY: the display is connected.
        let error = unsafe { (self.client.wl_display_get_error)(self.display) };
        error != 0 || self.poll(0, Duration::ZERO) != 0
    }

    /// Sends what is queued, which waits while the compositor does not read.
    fn flush(self) -> Option<()> {
        // SAFETY: the display is connected.
        while unsafe { (self.client.wl_display_flush)(self.display) } < 0 {
            if std::io::Error::last_os_error().kind() != std::io::ErrorKind::WouldBlock || self.is_broken() {
                return None;
            }
            self.poll(libc::POLLOUT, Duration::from_secs(1));
        }
        Some(())
    }
}
