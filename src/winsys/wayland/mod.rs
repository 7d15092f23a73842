//! Showing frames in a Wayland surface through `wl_shm`. The client library is loaded on first use.
//!
//! Each window has an event queue of its own, so its events never run in the program's loop, nor the program's here.

mod ffi;

use std::borrow::Cow;
use std::cell::Cell;
use std::ffi::{CStr, c_char, c_void};
use std::os::fd::AsRawFd;
use std::ptr::{null, null_mut};
use std::sync::atomic::{AtomicPtr, Ordering};

use ffi::{Argument, Client, EglWindow, Ending, EventQueue, NEW_ID, Proxy, RawProxy, int};
use memmap2::MmapMut;

use super::shared_memory;
use crate::gl::framebuffer::{Picture, Presenter};

/// The numbers of the requests, from `wayland.xml`.
mod request {
    pub const DISPLAY_GET_REGISTRY: u32 = 1;
    pub const REGISTRY_BIND: u32 = 0;
    pub const SHM_CREATE_POOL: u32 = 0;
    pub const POOL_CREATE_BUFFER: u32 = 0;
    pub const POOL_DESTROY: u32 = 1;
    pub const BUFFER_DESTROY: u32 = 0;
    pub const SURFACE_ATTACH: u32 = 1;
    pub const SURFACE_DAMAGE: u32 = 2;
    pub const SURFACE_FRAME: u32 = 3;
    pub const SURFACE_COMMIT: u32 = 6;
}

/// The two formats that every compositor takes.
const ARGB8888: u32 = 0;
const XRGB8888: u32 = 1;
/// One that is shown, one that waits, and one to draw to.
const MAX_BUFFERS: usize = 3;
/// The first version of `wl_egl_window` that has its surface at the end.
const EGL_WINDOW_VERSION: isize = 3;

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
    /// The program's display, or for null a connection of our own that stays open.
    ///
    /// # Safety
    /// `display` is null, or connected for as long as the result is used.
    pub unsafe fn new(display: *mut c_void) -> Option<Self> {
        let client = ffi::client()?;
        // SAFETY: a null name asks for the default.
        let display = if display.is_null() { unsafe { (client.wl_display_connect)(null()) } } else { display.cast() };
        (!display.is_null()).then_some(Self { display, client })
    }

    /// Whether `native` is a `wl_display`, which starts with the address of its interface.
    ///
    /// # Safety
    /// `native` points to at least a word.
    pub unsafe fn is_one(native: *mut c_void) -> bool {
        // SAFETY: a library that is not loaded is not loaded now either; the caller's promise covers the read.
        unsafe {
            let loaded = libc::dlopen(c"libwayland-client.so.0".as_ptr(), libc::RTLD_LAZY | libc::RTLD_NOLOAD);
            let client = (!loaded.is_null()).then(ffi::client).flatten();
            let interface = client.and_then(|client| client.interface("wl_display_interface"));
            interface == Some(native.cast::<*const ffi::Interface>().read())
        }
    }
}

/// Something of the compositor's that sends one event when we may go on.
struct Awaited {
    /// Dropped first, since it points at `is_pending`.
    proxy: Proxy,
    is_pending: Box<Cell<bool>>,
}

impl Awaited {
    /// For a `wl_buffer` or a `wl_callback`, whose only events are `release` and `done`.
    fn new(proxy: Proxy, is_pending: bool) -> Self {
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

struct Buffer {
    object: Awaited,
    pixels: MmapMut,
    size: [u32; 2],
}

/// An event queue, which must outlive the proxies that report to it.
struct Queue(WaylandDisplay, *mut EventQueue);

impl Queue {
    /// Handles events until `is_done`. Returns `None` if the connection has broken.
    fn wait_until(&self, is_done: impl Fn() -> bool) -> Option<()> {
        let Self(WaylandDisplay { display, client }, queue) = *self;
        // SAFETY: the display is connected, and the queue is ours.
        let mut outcome = unsafe { (client.wl_display_dispatch_queue_pending)(display, queue) };
        while outcome >= 0 && !is_done() {
            // SAFETY: as above.
            outcome = unsafe { (client.wl_display_dispatch_queue)(display, queue) };
        }
        (outcome >= 0).then_some(())
    }

    fn bind_shm(&self) -> Option<Proxy> {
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
        let (Self(WaylandDisplay { display, client }, queue), name) = (self, Cell::new(None));
        // SAFETY: the display is connected, and each request has the arguments of `wayland.xml`.
        unsafe {
            let wrapper = Proxy::wrap(client, *display, *queue)?;
            let registry = wrapper.create(
                request::DISPLAY_GET_REGISTRY,
                &mut [NEW_ID],
                "wl_registry_interface",
                Ending::Silent,
            )?;
            registry.listen(&LISTENER, &raw const name);
            (client.wl_display_roundtrip_queue)(*display, *queue);
            let mut arguments =
                [Argument { uint: name.get()? }, Argument { string: c"wl_shm".as_ptr() }, int(1), NEW_ID];
            registry.create(request::REGISTRY_BIND, &mut arguments, "wl_shm_interface", Ending::Silent)
        }
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        // SAFETY: the queue is ours, and its proxies are gone.
        unsafe { (self.0.client.wl_event_queue_destroy)(self.1) }
    }
}

/// A `wl_egl_window` that frames are sent to. The program owns it, and may destroy it at any time.
pub struct WaylandWindow {
    /// Null once the program has destroyed it.
    window: Box<AtomicPtr<EglWindow>>,
    /// The one that was shown last comes last.
    buffers: Vec<Buffer>,
    /// Tells when the compositor has used the last frame.
    frame: Option<Awaited>,
    waits_for_frames: bool,
    surface: Proxy,
    shm: Proxy,
    queue: Queue,
}

// SAFETY: the client library is thread-safe, and the cells change only while the owner dispatches its queue.
unsafe impl Send for WaylandWindow {}

unsafe extern "C" fn window_destroyed(window: *mut c_void) {
    // SAFETY: it is the `window` of a `WaylandWindow`, which takes the callback away when it is dropped.
    unsafe { &*window.cast::<AtomicPtr<EglWindow>>() }.store(null_mut(), Ordering::Release);
}

impl WaylandWindow {
    /// `None` if `window` is null or too old, or if the compositor has no `wl_shm`.
    ///
    /// # Safety
    /// `window` is null or a `wl_egl_window` of `display`.
    pub unsafe fn new(display: WaylandDisplay, window: *mut c_void) -> Option<Self> {
        // SAFETY: the caller's promise.
        unsafe {
            let native = window.cast::<EglWindow>().as_mut().filter(|window| window.version == EGL_WINDOW_VERSION)?;
            let queue =
                Some((display.client.wl_display_create_queue)(display.display)).filter(|queue| !queue.is_null());
            let queue = Queue(display, queue?);
            let (shm, surface) = (queue.bind_shm()?, Proxy::wrap(display.client, native.surface, queue.1)?);
            let window = Box::new(AtomicPtr::new(window.cast()));
            native.driver_private = (&raw const *window).cast_mut().cast();
            native.destroy_callback = Some(window_destroyed);
            Some(Self { window, buffers: Vec::new(), frame: None, waits_for_frames: true, surface, shm, queue })
        }
    }

    fn native(&mut self) -> Option<&mut EglWindow> {
        // SAFETY: the pointer is null unless the window exists.
        unsafe { self.window.load(Ordering::Acquire).as_mut() }
    }

    fn new_buffer(&self, picture: &Picture) -> Option<Buffer> {
        let size @ [width, height] = picture.size;
        let format = if picture.format.color[3].is_some() { ARGB8888 } else { XRGB8888 };
        let (file, pixels) = shared_memory::allocate(4 * width as usize * height as usize)?;
        // SAFETY: each request has the arguments of `wayland.xml`. The library copies the descriptor.
        let proxy = unsafe {
            let mut arguments = [NEW_ID, Argument { int: file.as_raw_fd() }, int(pixels.len() as u32)];
            let pool = self.shm.create(
                request::SHM_CREATE_POOL,
                &mut arguments,
                "wl_shm_pool_interface",
                Ending::Request(request::POOL_DESTROY),
            )?;
            let mut arguments = [NEW_ID, int(0), int(width), int(height), int(4 * width), int(format)];
            pool.create(
                request::POOL_CREATE_BUFFER,
                &mut arguments,
                "wl_buffer_interface",
                Ending::Request(request::BUFFER_DESTROY),
            )?
        };
        Some(Buffer { object: Awaited::new(proxy, false), pixels, size })
    }

    /// A buffer of the picture's size that the compositor is not reading.
    fn take_free_buffer(&mut self, picture: &Picture) -> Option<Buffer> {
        let is_free = |buffer: &Buffer| !buffer.object.is_pending.get();
        self.queue.wait_until(|| self.buffers.len() < MAX_BUFFERS || self.buffers.iter().any(is_free))?;
        self.buffers.retain(|buffer| buffer.size == picture.size || !is_free(buffer));
        match self.buffers.iter().position(is_free) {
            Some(index) => Some(self.buffers.remove(index)),
            None => self.new_buffer(picture),
        }
    }
}

impl Presenter for WaylandWindow {
    fn size(&mut self) -> Option<[u32; 2]> {
        self.native().map(|window| window.size.map(|side| side.max(1) as u32))
    }

    fn present(&mut self, picture: &Picture) -> Option<[u32; 2]> {
        let window = self.native()?;
        window.attached_size = picture.size.map(|side| side as i32);
        let [x, y] = std::mem::take(&mut window.offset).map(|int| Argument { int });
        if let Some(frame) = self.frame.take() {
            self.queue.wait_until(|| !frame.is_pending.get())?;
        }
        let mut buffer = self.take_free_buffer(picture)?;
        picture.copy_as_bgra(&mut buffer.pixels);
        buffer.object.is_pending.set(true);
        // SAFETY: the window and so its surface exist, and each request has the arguments of `wayland.xml`.
        unsafe {
            if self.waits_for_frames {
                let callback =
                    self.surface.create(request::SURFACE_FRAME, &mut [NEW_ID], "wl_callback_interface", Ending::Silent);
                self.frame = callback.map(|callback| Awaited::new(callback, true));
            }
            self.surface.send(request::SURFACE_ATTACH, &[Argument { object: buffer.object.proxy.raw }, x, y]);
            self.surface.send(request::SURFACE_DAMAGE, &[0, 0, i32::MAX as u32, i32::MAX as u32].map(int));
            self.surface.send(request::SURFACE_COMMIT, &[]);
            (self.queue.0.client.wl_display_flush)(self.queue.0.display);
        }
        self.buffers.push(buffer);
        self.size()
    }

    fn last_frame(&self, size: [u32; 2]) -> Option<Cow<'_, [u8]>> {
        Some(self.buffers.last().filter(|buffer| buffer.size == size)?.pixels[..].into())
    }

    /// The protocol can only tell of the next refresh, so longer intervals count as 1.
    fn set_swap_interval(&mut self, interval: u32) {
        self.waits_for_frames = interval > 0;
    }
}

impl Drop for WaylandWindow {
    fn drop(&mut self) {
        if let Some(window) = self.native() {
            (window.driver_private, window.destroy_callback) = (null_mut(), None);
        }
    }
}
