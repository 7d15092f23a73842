//! The few types and functions of `libwayland-client` that Smalti uses, and a proxy that destroys itself.

use std::ffi::{c_char, c_int, c_void};

use once_cell::sync::Lazy;

/// `wl_proxy`, which every object of the protocol is.
pub enum RawProxy {}
/// `wl_event_queue`.
pub enum EventQueue {}
/// `wl_interface`.
pub enum Interface {}

/// `union wl_argument`.
#[repr(C)]
pub union Argument {
    pub int: i32,
    pub uint: u32,
    pub string: *const c_char,
    pub object: *mut RawProxy,
}

/// Holds the place of the object that a request makes.
pub const NEW_ID: Argument = Argument { object: std::ptr::null_mut() };

pub fn int(int: u32) -> Argument {
    Argument { int: int as i32 }
}

/// `struct wl_egl_window` of `wayland-egl-backend.h`, which the program resizes.
#[repr(C)]
pub struct EglWindow {
    pub version: isize,
    pub size: [c_int; 2],
    pub offset: [c_int; 2],
    pub attached_size: [c_int; 2],
    pub driver_private: *mut c_void,
    pub resize_callback: *mut c_void,
    pub destroy_callback: Option<unsafe extern "C" fn(*mut c_void)>,
    pub surface: *mut RawProxy,
}

library! {
    /// The client library.
    Client = "libwayland-client.so.0" {
        fn wl_display_connect(*const c_char) -> *mut RawProxy;
        fn wl_display_create_queue(*mut RawProxy) -> *mut EventQueue;
        fn wl_display_dispatch_queue(*mut RawProxy, *mut EventQueue) -> c_int;
        fn wl_display_dispatch_queue_pending(*mut RawProxy, *mut EventQueue) -> c_int;
        fn wl_display_flush(*mut RawProxy) -> c_int;
        fn wl_display_roundtrip_queue(*mut RawProxy, *mut EventQueue) -> c_int;
        fn wl_event_queue_destroy(*mut EventQueue) -> ();
        fn wl_proxy_add_listener(*mut RawProxy, *const c_void, *const c_void) -> c_int;
        fn wl_proxy_create_wrapper(*mut RawProxy) -> *mut RawProxy;
        fn wl_proxy_destroy(*mut RawProxy) -> ();
        fn wl_proxy_marshal_array(*mut RawProxy, u32, *const Argument) -> ();
        fn wl_proxy_marshal_array_constructor(*mut RawProxy, u32, *const Argument, *const Interface) -> *mut RawProxy;
        fn wl_proxy_set_queue(*mut RawProxy, *mut EventQueue) -> ();
        fn wl_proxy_wrapper_destroy(*mut RawProxy) -> ();
    }
}

impl Client {
    /// The description of the interface whose symbol is `name`.
    pub fn interface(&self, name: &str) -> Option<*const Interface> {
        // SAFETY: only the symbol's address is taken.
        unsafe { self.library.get::<*const Interface>(name.as_bytes()).ok().map(|symbol| *symbol) }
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
                client.interface(interface)?,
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
