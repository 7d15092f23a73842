//! Showing frames in an X11 window or pixmap, through shared memory where the server allows it.

use std::borrow::Cow;
use std::os::fd::IntoRawFd;
use std::ptr;
use std::time::{Duration, Instant};

use memmap2::MmapMut;

use super::ffi::{Cookie, Geometry, Shm};
use super::{Connection, Xid};
use crate::gl::framebuffer::{Picture, Presenter};
use crate::winsys::shared_memory;

const Z_PIXMAP: u8 = 2;
const PIXEL_BYTES: usize = 4;
const PUT_IMAGE_HEADER_BYTES: usize = 32;
/// The core protocol does not tell of vertical blanks, so swap intervals count periods of a 60 Hz clock.
const REFRESH: Duration = Duration::from_nanos(16_666_667);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DrawableKind {
    Window,
    /// Keeps what X11 draws to it, so that is read back.
    Pixmap,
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
    graphics_context: u32,
    shm: Option<&'static Shm>,
    frame: Option<Frame>,
    /// The least time between frames, and when the last one was due.
    pace: (Duration, Instant),
}

impl Connection {
    fn geometry(self, drawable: u32) -> Option<Geometry> {
        let (xcb, connection, mut error) = (&self.libraries.xcb, self.xcb(), ptr::null_mut());
        // SAFETY: the connection is open; the reply and the error are each null or ours to free.
        unsafe {
            let reply =
                (xcb.xcb_get_geometry_reply)(connection, (xcb.xcb_get_geometry)(connection, drawable), &mut error);
            let geometry = reply.as_ref().copied();
            libc::free(reply.cast());
            libc::free(error);
            geometry
        }
    }

    /// The width and height of a window or pixmap, if it exists.
    pub fn size_of(self, drawable: Xid) -> Option<[u32; 2]> {
        self.geometry(drawable.try_into().ok()?).map(|geometry| geometry.size.map(u32::from))
    }

    /// Drops the error, if any, of a checked request.
    fn ignore(self, request: Cookie) {
        // SAFETY: the connection is open.
        unsafe { (self.libraries.xcb.xcb_discard_reply)(self.xcb(), request) };
    }

    /// MIT-SHM, if the server has it and the socket can carry a file descriptor; trying would close any other.
    fn shared_memory(self) -> Option<&'static Shm> {
        let (xcb, shm) = (&self.libraries.xcb, self.libraries.shm.as_ref()?);
        let (mut domain, mut length) = (0, size_of::<libc::c_int>() as libc::socklen_t);
        // SAFETY: the connection is open, and `domain` is as long as `length` says.
        let extension = unsafe {
            let socket = (xcb.xcb_get_file_descriptor)(self.xcb());
            libc::getsockopt(socket, libc::SOL_SOCKET, libc::SO_DOMAIN, (&raw mut domain).cast(), &mut length);
            (xcb.xcb_get_extension_data)(self.xcb(), shm.id()?).as_ref()?
        };
        (domain == libc::AF_UNIX && extension.present != 0).then_some(shm)
    }
}

impl X11Window {
    /// `None` unless `drawable` exists and has pixels of four bytes.
    pub fn new(connection: Connection, drawable: Xid, kind: DrawableKind) -> Option<Self> {
        let drawable = u32::try_from(drawable).ok()?;
        let depth =
            connection.geometry(drawable).map(|geometry| geometry.depth).filter(|depth| matches!(depth, 24 | 32))?;
        let graphics_context = connection.new_id() as u32;
        // SAFETY: the connection is open, and an empty mask needs no values.
        connection.ignore(unsafe {
            (connection.libraries.xcb.xcb_create_gc_checked)(
                connection.xcb(),
                graphics_context,
                drawable,
                0,
                ptr::null(),
            )
        });
        let (shm, pace) = (connection.shared_memory(), (Duration::ZERO, Instant::now()));
        Some(Self { connection, drawable, kind, depth, graphics_context, shm, frame: None, pace })
    }

    fn shared_frame(&self, shm: &'static Shm, size: [u32; 2], bytes: usize) -> Option<Frame> {
        let (file, pixels) = shared_memory::allocate(bytes)?;
        // SAFETY: the connection is open. XCB takes the descriptor over, and closes it.
        unsafe {
            let (connection, segment) = (self.connection.xcb(), self.connection.new_id() as u32);
            let request = (shm.xcb_shm_attach_fd_checked)(connection, segment, file.into_raw_fd(), 1);
            let error = (self.connection.libraries.xcb.xcb_request_check)(connection, request);
            libc::free(error);
            error.is_null().then_some(Frame { pixels, size, segment: Some((segment, shm)) })
        }
    }

    fn new_frame(&mut self, size: [u32; 2]) -> Option<Frame> {
        let bytes = size[0] as usize * size[1] as usize * PIXEL_BYTES;
        if let Some(frame) = self.shm.and_then(|shm| self.shared_frame(shm, size, bytes)) {
            return Some(frame);
        }
        if self.shm.take().is_some() {
            log!(Warn, "the X server cannot share memory with this process, so frames go through its socket");
        }
        Some(Frame { pixels: MmapMut::map_anon(bytes).ok()?, size, segment: None })
    }

    fn release_frame(&mut self) {
        if let Some((segment, shm)) = self.frame.take().and_then(|frame| frame.segment) {
            // SAFETY: the connection is open.
            self.connection.ignore(unsafe { (shm.xcb_shm_detach_checked)(self.connection.xcb(), segment) });
        }
    }

    fn download(&self, [width, height]: [u16; 2]) -> Option<Vec<u8>> {
        let (xcb, connection, mut error) = (&self.connection.libraries.xcb, self.connection.xcb(), ptr::null_mut());
        // SAFETY: the connection is open; the reply and the error are each null or ours to free.
        unsafe {
            let request = (xcb.xcb_get_image)(connection, Z_PIXMAP, self.drawable, 0, 0, width, height, u32::MAX);
            let reply = (xcb.xcb_get_image_reply)(connection, request, &mut error);
            let pixels = (!reply.is_null()).then(|| {
                let length = (xcb.xcb_get_image_data_length)(reply) as usize;
                std::slice::from_raw_parts((xcb.xcb_get_image_data)(reply), length).to_vec()
            });
            libc::free(reply);
            libc::free(error);
            pixels.filter(|pixels| pixels.len() == usize::from(width) * usize::from(height) * PIXEL_BYTES)
        }
    }

    fn wait_for_refresh(&mut self) {
        let (now, (period, last)) = (Instant::now(), &mut self.pace);
        *last = now.max(*last + *period);
        if *last > now {
            std::thread::sleep(*last - now);
        }
    }

    fn send(&self, frame: &Frame) {
        let Self { drawable, depth, graphics_context: gc, .. } = *self;
        let (xcb, connection) = (&self.connection.libraries.xcb, self.connection.xcb());
        let [width, height] = frame.size.map(|side| side as u16);
        // SAFETY: the connection is open, and each request is given as many bytes as it is told of.
        unsafe {
            if let Some((segment, shm)) = frame.segment {
                self.connection.ignore((shm.xcb_shm_put_image_checked)(
                    connection, drawable, gc, width, height, 0, 0, width, height, 0, 0, depth, Z_PIXMAP, 0, segment, 0,
                ));
            } else {
                let stride = usize::from(width) * PIXEL_BYTES;
                let room = ((xcb.xcb_get_maximum_request_length)(connection) as usize * 4)
                    .saturating_sub(PUT_IMAGE_HEADER_BYTES);
                let rows = (room / stride).max(1);
                for (index, band) in frame.pixels.chunks(rows * stride).enumerate() {
                    let (height, top, bytes) = ((band.len() / stride) as u16, (index * rows) as i16, band.len() as u32);
                    self.connection.ignore((xcb.xcb_put_image_checked)(
                        connection,
                        Z_PIXMAP,
                        drawable,
                        gc,
                        width,
                        height,
                        0,
                        top,
                        0,
                        depth,
                        bytes,
                        band.as_ptr(),
                    ));
                }
            }
            (xcb.xcb_flush)(connection);
        }
    }
}

impl Presenter for X11Window {
    fn size(&mut self) -> Option<[u32; 2]> {
        self.connection.size_of(self.drawable.into())
    }

    fn present(&mut self, picture: &Picture) -> Option<[u32; 2]> {
        // The answer also shows that the server has finished reading the previous frame, which it did while this
        // one was drawn.
        let (size, next_size) = (picture.size, self.size()?);
        if self.frame.as_ref().is_none_or(|frame| frame.size != size) {
            self.release_frame();
            self.frame = self.new_frame(size);
        }
        picture.copy_as_bgra(&mut self.frame.as_mut()?.pixels);
        self.wait_for_refresh();
        self.send(self.frame.as_ref()?);
        Some(next_size)
    }

    fn last_frame(&self, size: [u32; 2]) -> Option<Cow<'_, [u8]>> {
        match self.kind {
            DrawableKind::Pixmap => self.download(size.map(|side| side as u16)).map(Cow::Owned),
            DrawableKind::Window => Some(self.frame.as_ref().filter(|frame| frame.size == size)?.pixels[..].into()),
        }
    }

    fn is_pixmap(&self) -> bool {
        self.kind == DrawableKind::Pixmap
    }

    fn set_swap_interval(&mut self, interval: u32) {
        self.pace.0 = REFRESH * interval;
    }
}

impl Drop for X11Window {
    fn drop(&mut self) {
        self.release_frame();
        let connection = self.connection;
        // SAFETY: the connection is open: closing a display drops its windows first.
        connection
            .ignore(unsafe { (connection.libraries.xcb.xcb_free_gc_checked)(connection.xcb(), self.graphics_context) });
    }
}
