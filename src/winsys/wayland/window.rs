//! The buffers of a window, and handing them to the compositor.

use std::ffi::c_void;
use std::os::fd::AsRawFd;
use std::time::Duration;

use memmap2::MmapMut;
use smalti_pixel::Format;

use super::WaylandDisplay;
use super::ffi::{Ending, NEW_ID, Proxy, int};
use super::formats::Shm;
use super::layouts::{Argument, EglWindow, SURFACE_OFFSET_SINCE_VERSION, request};
use super::native_window::{NativeWindow, Unfit};
use super::queue::{Awaited, Queue};
use crate::gl::framebuffer::SurfaceFault::{Gone, NoMemory};
use crate::gl::framebuffer::{NativeRows, Picture, Presenter, SurfaceFault};
use crate::winsys::shared_memory;

/// One that is shown, one that waits, and one to draw to.
const MAX_BUFFERS: usize = 3;
/// A compositor never asks a hidden window for a frame. Its swaps take this long, and not for ever.
const PATIENCE: Duration = Duration::from_secs(1);

struct Buffer {
    object: Awaited,
    pixels: MmapMut,
    size: [u32; 2],
    stride: usize,
    layout: Format,
}

/// A `wl_egl_window` that frames are sent to.
pub struct WaylandWindow {
    native: NativeWindow,
    /// The one that was shown last comes last.
    buffers: Vec<Buffer>,
    /// Tells when the compositor has used a frame, and wants the next.
    frame: Option<Awaited>,
    waits_for_frames: bool,
    /// Whether frames are shown as if their alpha were 1.
    is_opaque: bool,
    surface: Proxy,
    shm: Shm,
    queue: Queue,
}

// SAFETY: the client library is thread-safe, and the cells change only while the owner dispatches its queue.
unsafe impl Send for WaylandWindow {}

impl WaylandWindow {
    /// # Safety
    /// `window` is null or a `wl_egl_window` of `display`.
    pub unsafe fn new(display: WaylandDisplay, window: *mut c_void, is_opaque: bool) -> Result<Self, Unfit> {
        // SAFETY: the caller's promise.
        let native = unsafe { NativeWindow::adopt(window.cast()) }?;
        let queue = Queue::new(display).filter(|_| !display.is_broken()).ok_or(Unfit::Missing)?;
        let shm = Shm::bind(&queue).ok_or(Unfit::Missing)?;
        // SAFETY: the surface outlives its window, and is used only while that exists.
        let surface = native.with(|window| unsafe { queue.wrap(window.surface) }).flatten().ok_or(Unfit::Missing)?;
        Ok(Self { native, buffers: Vec::new(), frame: None, waits_for_frames: true, is_opaque, surface, shm, queue })
    }

    fn new_buffer(&self, picture: &Picture) -> Option<Buffer> {
        let size @ [width, height] = picture.size;
        let (layout, format) = self.shm.format_for(picture.format, self.is_opaque);
        let stride = layout.size() * width as usize;
        let bytes = Some(stride * height as usize).filter(|&bytes| bytes <= i32::MAX as usize)?;
        let (file, pixels) = shared_memory::allocate(bytes)?;
        // The library copies the descriptor, and ends the connection if it cannot.
        drop(file.try_clone().ok()?);
        // SAFETY: each request has the arguments of `wayland.xml`.
        let proxy = unsafe {
            let mut arguments = [NEW_ID, Argument { int: file.as_raw_fd() }, int(pixels.len() as u32)];
            let ending = Ending::Request(request::SHM_POOL_DESTROY);
            let pool =
                self.shm.proxy.create(request::SHM_CREATE_POOL, &mut arguments, "wl_shm_pool_interface", ending)?;
            let mut arguments = [NEW_ID, int(0), int(width), int(height), int(stride as u32), int(format)];
            let ending = Ending::Request(request::BUFFER_DESTROY);
            pool.create(request::SHM_POOL_CREATE_BUFFER, &mut arguments, "wl_buffer_interface", ending)?
        };
        Some(Buffer { object: Awaited::new(proxy, false), pixels, size, stride, layout })
    }

    /// A buffer of the picture's size that the compositor is not reading.
    fn take_free_buffer(&mut self, picture: &Picture) -> Result<Buffer, SurfaceFault> {
        let is_free = |buffer: &Buffer| !buffer.object.is_pending.get();
        let has_room = || self.buffers.len() < MAX_BUFFERS || self.buffers.iter().any(is_free);
        while !self.queue.ask_until(PATIENCE, has_room).ok_or(Gone)? {
            self.native.with(|_| ()).ok_or(Gone)?;
        }
        self.buffers.retain(|buffer| buffer.size == picture.size || !is_free(buffer));
        match self.buffers.iter().position(is_free) {
            Some(index) => Ok(self.buffers.remove(index)),
            None => self.new_buffer(picture).ok_or(NoMemory),
        }
    }

    /// Shows `buffer`. With `asks_for_next`, returns what tells when the compositor wants another.
    fn commit(&self, window: &mut EglWindow, buffer: &Buffer, asks_for_next: bool) -> Option<Awaited> {
        window.attached_size = buffer.size.map(|side| side as i32);
        let mut offset = std::mem::take(&mut window.offset).map(|int| Argument { int });
        buffer.object.is_pending.set(true);
        // SAFETY: the window and so its surface exist, and each request has the arguments of `wayland.xml`.
        unsafe {
            let callback = asks_for_next.then(|| {
                self.surface.create(request::SURFACE_FRAME, &mut [NEW_ID], "wl_callback_interface", Ending::Silent)
            });
            let frame = callback.flatten().map(|callback| Awaited::new(callback, true));
            if self.surface.version() >= SURFACE_OFFSET_SINCE_VERSION {
                self.surface.send(request::SURFACE_OFFSET, &std::mem::replace(&mut offset, [int(0); 2]));
            }
            let [x, y] = offset;
            self.surface.send(request::SURFACE_ATTACH, &[Argument { object: buffer.object.proxy.raw }, x, y]);
            self.surface.send(request::SURFACE_DAMAGE, &[0, 0, i32::MAX as u32, i32::MAX as u32].map(int));
            self.surface.send(request::SURFACE_COMMIT, &[]);
            frame
        }
    }
}

impl Presenter for WaylandWindow {
    fn size(&mut self) -> Option<[u32; 2]> {
        self.native
            .with(|window| window.size.map(|side| side.max(1) as u32))
            .filter(|_| !self.queue.display.is_broken())
    }

    fn present(&mut self, picture: &Picture) -> Result<[u32; 2], SurfaceFault> {
        let (size, waits) = (self.size().ok_or(Gone)?, self.waits_for_frames && picture.is_swapped);
        if let Some(frame) = self.frame.as_ref().filter(|_| waits) {
            self.queue.wait_until(PATIENCE, || !frame.is_pending.get()).ok_or(Gone)?;
        }
        // One request that has had no answer is enough: more would pile up in the compositor.
        self.frame.take_if(|frame| !frame.is_pending.get());
        let mut buffer = self.take_free_buffer(picture)?;
        picture.copy_to_native(buffer.layout, buffer.stride, &mut buffer.pixels);
        let frame =
            self.native.with(|window| self.commit(window, &buffer, waits && self.frame.is_none())).ok_or(Gone)?;
        self.frame = self.frame.take().or(frame);
        self.buffers.push(buffer);
        self.queue.display.flush().map(|()| size).ok_or(Gone)
    }

    fn is_sized_by_program(&self) -> bool {
        true
    }

    fn last_frame(&mut self, size: [u32; 2]) -> Option<NativeRows<'_>> {
        let buffer = self.buffers.last().filter(|buffer| buffer.size == size)?;
        Some(NativeRows { bytes: &buffer.pixels, stride: buffer.stride, layout: buffer.layout })
    }

    fn set_swap_interval(&mut self, interval: u32) {
        self.waits_for_frames = interval > 0;
    }
}
