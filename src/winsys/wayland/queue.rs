//! An event queue, and waiting for the compositor on it.

use std::cell::Cell;
use std::ffi::{CStr, c_char};
use std::time::{Duration, Instant};

use super::WaylandDisplay;
use super::ffi::{Ending, EventQueue, NEW_ID, Proxy, int};
use super::layouts::{Argument, RawProxy, request};

/// How long a compositor is left alone between two round trips that brought nothing: at first, and at most.
const PAUSES: [Duration; 2] = [Duration::from_millis(1), Duration::from_millis(16)];

/// Something of the compositor's that sends one event when we may go on.
pub struct Awaited {
    /// Dropped first, since it points at `is_pending`.
    pub proxy: Proxy,
    pub is_pending: Box<Cell<bool>>,
}

impl Awaited {
    /// For a `wl_buffer` or a `wl_callback`, whose only events are `release` and `done`.
    pub fn new(proxy: Proxy, is_pending: bool) -> Self {
        unsafe extern "C" fn arrived(is_pending: *const Cell<bool>) {
            // SAFETY: it was given with the listener, and outlives the proxy.
            unsafe { &*is_pending }.set(false);
        }
        static LISTENER: unsafe extern "C" fn(*const Cell<bool>) = arrived;
        let is_pending = Box::new(Cell::new(is_pending));
        // SAFETY: the one function ignores the arguments after its data.
        unsafe { proxy.listen(&LISTENER, &raw const *is_pending) };
        Self { proxy, is_pending }
    }
}

/// An event queue, which must outlive the proxies that report to it.
pub struct Queue {
    pub display: WaylandDisplay,
    raw: *mut EventQueue,
}

impl Queue {
    pub fn new(display: WaylandDisplay) -> Option<Self> {
        // SAFETY: the display is connected.
        let raw = unsafe { (display.client.wl_display_create_queue)(display.display) };
        (!raw.is_null()).then(|| Self { display, raw })
    }

    /// A stand-in for `object`, so that what it makes reports to this queue.
    ///
    /// # Safety
    /// `object` outlives every use of the result but its drop.
    pub unsafe fn wrap(&self, object: *mut RawProxy) -> Option<Proxy> {
        // SAFETY: the caller's promise.
        unsafe { Proxy::wrap(self.display.client, object, self.raw) }
    }

    /// Handles events until `is_done`, or for as long as `patience`. Says which, or `None` if the connection has broken.
    pub fn wait_until(&self, patience: Duration, is_done: impl Fn() -> bool) -> Option<bool> {
        let (WaylandDisplay { display, client }, deadline) = (self.display, Instant::now() + patience);
        loop {
            // SAFETY: the display is connected, the queue is ours, and each prepared read is done or cancelled.
            unsafe {
                ((client.wl_display_dispatch_queue_pending)(display, self.raw) >= 0).then_some(())?;
                let left = deadline.saturating_duration_since(Instant::now());
                if is_done() || left.is_zero() {
                    return Some(is_done());
                }
                self.display.flush()?;
                if (client.wl_display_prepare_read_queue)(display, self.raw) != 0 {
                    continue;
                }
                if self.display.poll(libc::POLLIN, left) == 0 {
                    (client.wl_display_cancel_read)(display);
                } else if (client.wl_display_read_events)(display) < 0 {
                    return None;
                }
            }
        }
    }

    /// Like [`Self::wait_until`], for events that a compositor may hold back until it has something else to send, as it
    /// may the release of a buffer. Round trips give it that.
    pub fn ask_until(&self, patience: Duration, is_done: impl Fn() -> bool) -> Option<bool> {
        let (deadline, mut pause) = (Instant::now() + patience, Duration::ZERO);
        while !self.wait_until(pause, &is_done)? && Instant::now() < deadline {
            // SAFETY: the display is connected, and the request has the arguments of `wayland.xml`.
            let callback = unsafe {
                let wrapper = self.wrap(self.display.display)?;
                wrapper.create(request::DISPLAY_SYNC, &mut [NEW_ID], "wl_callback_interface", Ending::Silent)?
            };
            let answer = Awaited::new(callback, true);
            self.wait_until(patience, || is_done() || !answer.is_pending.get())?;
            pause = (2 * pause).clamp(PAUSES[0], PAUSES[1]);
        }
        Some(is_done())
    }

    /// Handles the answers to all requests so far.
    pub fn round_trip(&self) {
        // SAFETY: the display is connected, and the queue is ours.
        unsafe { (self.display.client.wl_display_roundtrip_queue)(self.display.display, self.raw) };
    }

    /// The compositor's `wl_shm`.
    pub fn bind_shm(&self) -> Option<Proxy> {
        type Global = unsafe extern "C" fn(*const Cell<Option<u32>>, *mut RawProxy, u32, *const c_char);
        unsafe extern "C" fn global(
            shm: *const Cell<Option<u32>>,
            _: *mut RawProxy,
            name: u32,
            interface: *const c_char,
        ) {
            // SAFETY: the event holds a C string, and `shm` outlives the registry.
            unsafe { (*shm).set((*shm).get().or((CStr::from_ptr(interface) == c"wl_shm").then_some(name))) };
        }
        extern "C" fn global_removed() {}
        #[repr(C)]
        struct Listener(Global, extern "C" fn());
        static LISTENER: Listener = Listener(global, global_removed);
        let (display, name) = (self.display.display, Cell::new(None));
        // SAFETY: the display is connected, and each request has the arguments of `wayland.xml`.
        unsafe {
            let wrapper = self.wrap(display)?;
            let registry = wrapper.create(
                request::DISPLAY_GET_REGISTRY,
                &mut [NEW_ID],
                "wl_registry_interface",
                Ending::Silent,
            )?;
            registry.listen(&LISTENER, &raw const name);
            self.round_trip();
            let mut arguments =
                [Argument { uint: name.get()? }, Argument { string: c"wl_shm".as_ptr() }, int(1), NEW_ID];
            registry.create(request::REGISTRY_BIND, &mut arguments, "wl_shm_interface", Ending::Silent)
        }
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        // SAFETY: the queue is ours, and its proxies are gone.
        unsafe { (self.display.client.wl_event_queue_destroy)(self.raw) }
    }
}
