//! Showing frames in an X11 window or pixmap, through shared memory where the server allows it.

use std::os::fd::IntoRawFd;
use std::sync::atomic::{AtomicBool, Ordering};

use memmap2::MmapMut;
use smalti_pixel::Format;

use super::ffi::Shm;
use super::layouts::Z_PIXMAP;
use super::refresh::Pace;
use super::{Connection, Xid};
use crate::gl::framebuffer::{NativeRows, Picture, Presenter, SurfaceFault};
use crate::winsys::shared_memory;

const PUT_IMAGE_HEADER_BYTES: usize = 32;
/// XCB closes the connection if it cannot allocate a reply, so pictures come back in parts of this size.
const DOWNLOAD_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DrawableKind {
    Window,
    /// Keeps what X11 draws to it, so that is read back.
    Pixmap,
}

/// Why frames cannot be sent to a drawable.
#[derive(Clone, Copy)]
pub enum Unfit {
    /// It does not exist, or is of the other kind.
    Missing,
    /// Its pixels are not of red, green and blue, or it is on another screen.
    Format,
}

/// The pixels of a frame, top row first.
struct Frame {
    pixels: MmapMut,
    size: [u32; 2],
    /// The server's name for the memory, if it shares it.
    segment: Option<(u32, &'static Shm)>,
}

/// A window or pixmap that frames are sent to. The program owns the drawable, and may destroy it at any time.
pub struct X11Window {
    connection: Connection,
    drawable: u32,
    kind: DrawableKind,
    depth: u8,
    layout: Format,
    /// Whether frames are shown as if their alpha were 1.
    pub is_opaque: bool,
    graphics_context: u32,
    /// Until sharing has failed once.
    tries_to_share: bool,
    frame: Option<Frame>,
    pace: Pace,
}

impl Connection {
    /// A frame that the server uses in place, or why there is none. It writes only to those of pixmaps.
    fn shared_frame(self, size: [u32; 2], bytes: usize, kind: DrawableKind) -> Result<Frame, &'static str> {
        const REFUSED: &str = "the X server cannot map this process's memory";
        let shm = self.libraries.shm.as_ref().ok_or("libxcb-shm.so.0 is missing")?;
        if !self.is_local || !self.has_extension(shm.variable("xcb_shm_id")) {
            return Err("the X server is remote or lacks the extension");
        }
        let (file, pixels) = shared_memory::allocate(bytes).ok_or("no shared memory can be made")?;
        let segment = self.new_id().ok_or(REFUSED)?;
        // SAFETY: the connection is open. XCB takes the descriptor over and closes it, and the error is ours to free.
        let is_attached = self.talk(|xcb, connection| unsafe {
            let is_read_only = kind == DrawableKind::Window;
            let request = (shm.xcb_shm_attach_fd_checked)(connection, segment, file.into_raw_fd(), is_read_only.into());
            let error = (xcb.xcb_request_check)(connection, request);
            libc::free(error);
            error.is_null()
        });
        (is_attached == Some(true)).then_some(Frame { pixels, size, segment: Some((segment, shm)) }).ok_or(REFUSED)
    }
}

impl X11Window {
    /// A `screen` that is given must be the drawable's.
    pub fn new(connection: Connection, drawable: Xid, kind: DrawableKind, screen: Option<i32>) -> Result<Self, Unfit> {
        let found =
            connection.describe(drawable).filter(|found| found.visual.is_some() == (kind == DrawableKind::Window));
        let (found, drawable) = (found.ok_or(Unfit::Missing)?, drawable as u32);
        let is_on_screen = screen.is_none_or(|screen| connection.screen_of(found) == Some(screen));
        let layout = connection.layout_of(found).filter(|_| is_on_screen).ok_or(Unfit::Format)?;
        let graphics_context = connection.new_id().ok_or(Unfit::Missing)?;
        // SAFETY: an empty mask needs no values.
        connection.tell(|xcb, to| unsafe {
            (xcb.xcb_create_gc_checked)(to, graphics_context, drawable, 0, std::ptr::null())
        });
        let (depth, tries_to_share, (is_opaque, frame, pace)) = (found.depth, true, Default::default());
        Ok(Self { connection, drawable, kind, depth, layout, is_opaque, graphics_context, tries_to_share, frame, pace })
    }

    pub fn layout(&self) -> Format {
        self.layout
    }

    /// The server pads each row to whole words.
    fn stride(&self, [width, _]: [u32; 2]) -> usize {
        (width as usize * self.layout.size()).next_multiple_of(4)
    }

    /// The frame that there is if it has this size, or else a new one.
    fn take_frame(&mut self, size: [u32; 2]) -> Option<Frame> {
        if self.frame.as_ref().is_some_and(|frame| frame.size != size) {
            self.release_frame();
        }
        self.frame.take().or_else(|| self.new_frame(size))
    }

    fn new_frame(&mut self, size: [u32; 2]) -> Option<Frame> {
        static HAS_WARNED: AtomicBool = AtomicBool::new(false);
        let bytes = self.stride(size) * size[1] as usize;
        let cause = match self.tries_to_share.then(|| self.connection.shared_frame(size, bytes, self.kind)) {
            Some(Ok(frame)) => return Some(frame),
            Some(Err(cause)) => Some(cause),
            None => None,
        };
        // If this fails too, then memory is short and MIT-SHM is not to blame.
        let pixels = MmapMut::map_anon(bytes).ok()?;
        self.tries_to_share = false;
        if let Some(cause) = cause.filter(|_| !self.connection.is_broken() && !HAS_WARNED.swap(true, Ordering::Relaxed))
        {
            log!(Always, "frames go through the socket, which is slower than MIT-SHM: {cause}");
        }
        Some(Frame { pixels, size, segment: None })
    }

    fn release_frame(&mut self) {
        if let Some((segment, shm)) = self.frame.take().and_then(|frame| frame.segment) {
            // SAFETY: the connection is open.
            self.connection.tell(|_, to| unsafe { (shm.xcb_shm_detach_checked)(to, segment) });
        }
    }

    /// Fills `frame` with what the drawable holds.
    fn download(&self, frame: &mut Frame) -> Option<()> {
        let Self { connection, drawable, .. } = *self;
        let (xcb, stride) = (&connection.libraries.xcb, self.stride(frame.size));
        let [width, height] = frame.size.map(|side| side as u16);
        // SAFETY: each request goes with its own reply, which is as long as XCB says.
        unsafe {
            if let Some((segment, shm)) = frame.segment {
                let request = |_: &_, to| {
                    (shm.xcb_shm_get_image)(to, drawable, 0, 0, width, height, u32::MAX, Z_PIXMAP, segment, 0)
                };
                return connection.ask(shm.xcb_shm_get_image_reply, request).map(drop);
            }
            let rows = (DOWNLOAD_BYTES / stride).max(1);
            for (index, band) in frame.pixels.chunks_mut(rows * stride).enumerate() {
                let (top, height) = ((index * rows) as i16, (band.len() / stride) as u16);
                let reply = connection.ask(xcb.xcb_get_image_reply, |xcb, to| {
                    (xcb.xcb_get_image)(to, Z_PIXMAP, drawable, 0, top, width, height, u32::MAX)
                })?;
                let length = (xcb.xcb_get_image_data_length)(reply.as_ptr()) as usize;
                let part = std::slice::from_raw_parts((xcb.xcb_get_image_data)(reply.as_ptr()), length);
                band.copy_from_slice(part.get(..band.len())?);
            }
        }
        Some(())
    }

    fn send(&self, frame: &Frame) {
        let Self { connection, drawable, depth, graphics_context: gc, .. } = *self;
        let [width, height] = frame.size.map(|side| side as u16);
        // SAFETY: the connection is open, and each request is given as many bytes as it is told of.
        unsafe {
            if let Some((segment, shm)) = frame.segment {
                connection.tell(|_, to| {
                    let put_image = shm.xcb_shm_put_image_checked;
                    put_image(
                        to, drawable, gc, width, height, 0, 0, width, height, 0, 0, depth, Z_PIXMAP, 0, segment, 0,
                    )
                });
            } else {
                let words = connection.talk(|xcb, to| (xcb.xcb_get_maximum_request_length)(to)).unwrap_or(0);
                let stride = self.stride(frame.size);
                let rows = ((words as usize * 4).saturating_sub(PUT_IMAGE_HEADER_BYTES) / stride).max(1);
                for (index, band) in frame.pixels.chunks(rows * stride).enumerate() {
                    let (height, top, bytes) = ((band.len() / stride) as u16, (index * rows) as i16, band.len() as u32);
                    connection.tell(|xcb, to| {
                        let put_image = xcb.xcb_put_image_checked;
                        put_image(to, Z_PIXMAP, drawable, gc, width, height, 0, top, 0, depth, bytes, band.as_ptr())
                    });
                }
            }
        }
        connection.flush();
    }
}

impl Presenter for X11Window {
    fn size(&mut self) -> Option<[u32; 2]> {
        self.connection.geometry(self.drawable).map(|geometry| geometry.size.map(u32::from))
    }

    fn present(&mut self, picture: &Picture) -> Result<[u32; 2], SurfaceFault> {
        // The answer also shows that the server has finished reading the previous frame, which it did while this
        // one was drawn.
        let next_size = self.size().ok_or(SurfaceFault::Gone)?;
        let mut frame = self.take_frame(picture.size).ok_or(SurfaceFault::NoMemory)?;
        picture.copy_to_native(self.layout, self.stride(picture.size), &mut frame.pixels);
        if let Some(alpha) = self.layout.color[3].filter(|_| self.is_opaque) {
            let one = u32::MAX >> (32 - alpha.bits) << alpha.offset;
            for pixel in frame.pixels.as_chunks_mut().0 {
                *pixel = (u32::from_le_bytes(*pixel) | one).to_le_bytes();
            }
        }
        if picture.is_swapped {
            self.pace.wait(self.connection, self.drawable);
        }
        self.send(&frame);
        self.frame = Some(frame);
        Ok(next_size)
    }

    fn last_frame(&mut self, size: [u32; 2]) -> Option<NativeRows<'_>> {
        if self.kind == DrawableKind::Pixmap {
            let mut frame = self.take_frame(size)?;
            let outcome = self.download(&mut frame);
            self.frame = Some(frame);
            outcome?;
        }
        let frame = self.frame.as_ref().filter(|frame| frame.size == size)?;
        Some(NativeRows { bytes: &frame.pixels, stride: self.stride(size), layout: self.layout })
    }

    fn is_pixmap(&self) -> bool {
        self.kind == DrawableKind::Pixmap
    }

    fn set_swap_interval(&mut self, interval: u32) {
        self.pace.interval = interval;
    }
}

impl Drop for X11Window {
    fn drop(&mut self) {
        self.release_frame();
        // SAFETY: the connection is open: closing a display drops its windows first.
        self.connection.tell(|xcb, to| unsafe { (xcb.xcb_free_gc_checked)(to, self.graphics_context) });
        self.connection.flush();
    }
}
