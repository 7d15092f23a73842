//! The few functions of `libwayland-client` that Smalti uses, and a proxy that destroys itself.

use std::ffi::{c_char, c_int, c_void};

use once_cell::sync::Lazy;

use super::layouts::{Argument, RawProxy};

/// `wl_event_queue`.
pub enum EventQueue {}
/// `wl_interface`.
pub enum Interface {}

/// Holds the place of the object that a request makes.
pub const NEW_ID: Argument = Argument { object: std::ptr::null_mut() };

pub fn int(int: u32) -> Argument {
    Argument { int: int as i32 }
}

library! {
    /// The client library.
    Client = "libwayland-client.so.0" {
        fn wl_display_cancel_read(*mut RawProxy) -> ();
        fn wl_display_connect(*const c_char) -> *mut RawProxy;
        fn wl_display_create_queue(*mut RawProxy) -> *mut EventQueue;
        fn wl_display_disconnect(*mut RawProxy) -> ();
        fn wl_display_dispatch_queue_pending(*mut RawProxy, *mut EventQueue) -> c_int;
        fn wl_display_flush(*mut RawProxy) -> c_int;
        fn wl_display_get_error(*mut RawProxy) -> c_int;
        fn wl_display_get_fd(*mut RawProxy) -> c_int;
        fn wl_display_prepare_read_queue(*mut RawProxy, *mut EventQueue) -> c_int;
        fn wl_display_read_events(*mut RawProxy) -> c_int;
        fn wl_display_roundtrip_queue(*mut RawProxy, *mut EventQueue) -> c_int;
        fn wl_event_queue_destroy(*mut EventQueue) -> ();
        fn wl_proxy_add_listener(*mut RawProxy, *const c_void, *const c_void) -> c_int;
        fn wl_proxy_create_wrapper(*mut RawProxy) -> *mut RawProxy;
        fn wl_proxy_destroy(*mut RawProxy) -> ();
        fn wl_proxy_get_version(*mut RawProxy) -> u32;
        fn wl_proxy_marshal_array(*mut RawProxy, u32, *const Argument) -> ();
        fn wl_proxy_marshal_array_constructor(*mut RawProxy, u32, *const Argument, *const Interface) -> *mut RawProxy;
        fn wl_proxy_set_queue(*mut RawProxy, *mut EventQueue) -> ();
        fn wl_proxy_wrapper_destroy(*mut RawProxy) -> ();
    }
}

/// The library, or `None` after one logged error if it is missing.
pub fn client() -> Option<&'static Client> {
    static CLIENT: Lazy<Option<Client>> = Lazy::new(|| {
        Client::load().inspect_err(|error| log!(Always, "Wayland windows are not available: {error}")).ok()
    });
    CLIENT.as_ref()
}

/// How an object ends.
#[derive(Clone, Copy)]
pub enum Ending {
    /// It stands in for one of the program's, so that what it makes reports to our queue.
    Wrapper,
    /// The interface has no destructor.
    Silent,
    /// By the request of this number.
    Request(u32),
}

/// An object of ours.
pub struct Proxy {
    pub raw: *mut RawProxy,
    client: &'static Client,
    ending: Ending,
}

impl Proxy {
    /// # Safety
    /// `object` and `queue` outlive every use of the result but its drop.
    pub unsafe fn wrap(client: &'static Client, object: *mut RawProxy, queue: *mut EventQueue) -> Option<Self> {
        // SAFETY: the caller's promise.
        unsafe {
            let raw = Some((client.wl_proxy_create_wrapper)(object)).filter(|raw| !raw.is_null())?;
            (client.wl_proxy_set_queue)(raw, queue);
            Some(Self { raw, client, ending: Ending::Wrapper })
        }
    }

    pub fn version(&self) -> u32 {
        // SAFETY: the proxy is ours.
        unsafe { (self.client.wl_proxy_get_version)(self.raw) }
    }

    /// # Safety
    /// The arguments are those of the request.
    pub unsafe fn send(&self, request: u32, arguments: &[Argument]) {
        // SAFETY: the caller's promise.
        unsafe { (self.client.wl_proxy_marshal_array)(self.raw, request, arguments.as_ptr()) }
    }

    /// Sends a request that makes an object of `interface`.
    ///
    /// # Safety
    /// The arguments are those of the request.
    pub unsafe fn create(
        &self,
        request: u32,
        arguments: &mut [Argument],
        interface: &str,
        ending: Ending,
    ) -> Option<Self> {
        let Self { raw, client, .. } = *self;
        // SAFETY: the caller's promise. The library stores the new object among the arguments.
        let raw = unsafe {
            (client.wl_proxy_marshal_array_constructor)(
                raw,
                request,
                arguments.as_mut_ptr(),
                client.variable(interface)?,
            )
        };
        (!raw.is_null()).then(|| Self { raw, client, ending })
    }

    /// # Safety
    /// `listener` has a function for each event, and `data` is what they expect for as long as the proxy lives.
    pub unsafe fn listen<L, T>(&self, listener: &'static L, data: *const T) {
        // SAFETY: the caller's promise.
        unsafe { (self.client.wl_proxy_add_listener)(self.raw, std::ptr::from_ref(listener).cast(), data.cast()) };
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        // SAFETY: the proxy is ours, and destructors take no arguments.
        unsafe {
            match self.ending {
                Ending::Wrapper => return (self.client.wl_proxy_wrapper_destroy)(self.raw),
                Ending::Request(request) => self.send(request, &[]),
                Ending::Silent => {}
            }
            (self.client.wl_proxy_destroy)(self.raw);
        }
    }
}
