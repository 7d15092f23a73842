//! Showing frames in an X11 window or pixmap, through shared memory where the server allows it.

use std::fs::File;
use std::os::fd::{FromRawFd, IntoRawFd};
use std::ptr;

use memmap2::MmapMut;

use super::ffi::{Cookie, Geometry, Shm};
use super::{Connection, Xid};
use crate::gl::framebuffer::Presenter;

const Z_PIXMAP: u8 = 2;
const PIXEL_BYTES: usize = 4;
const PUT_IMAGE_HEADER_BYTES: usize = 32;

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
    depth: u8,
    graphics_context: u32,
    shm: Option<&'static Shm>,
    frame: Option<Frame>,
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
    pub fn new(connection: Connection, drawable: Xid) -> Option<Self> {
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
        Some(Self { connection, drawable, depth, graphics_context, shm: connection.shared_memory(), frame: None })
    }

    fn shared_frame(&self, shm: &'static Shm, size: [u32; 2], bytes: usize) -> Option<Frame> {
        // SAFETY: the descriptor is new, so nothing else owns or resizes the file. XCB takes it over and closes it.
        unsafe {
            let descriptor = libc::memfd_create(c"smalti-frame".as_ptr(), libc::MFD_CLOEXEC);
            let file = (descriptor >= 0).then(|| File::from_raw_fd(descriptor))?;
            file.set_len(bytes as u64).ok()?;
            let pixels = MmapMut::map_mut(&file).ok()?;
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

    fn present(&mut self, size: [u32; 2], fill: &mut dyn FnMut(&mut [u8])) -> Option<[u32; 2]> {
        // The answer also shows that the server has finished reading the previous frame, which it did while this
        // one was drawn.
        let next_size = self.size()?;
        if self.frame.as_ref().is_none_or(|frame| frame.size != size) {
            self.release_frame();
            self.frame = self.new_frame(size);
        }
        fill(&mut self.frame.as_mut()?.pixels);
        self.send(self.frame.as_ref()?);
        Some(next_size)
    }

    fn last_frame(&self) -> Option<([u32; 2], &[u8])> {
        self.frame.as_ref().map(|frame| (frame.size, &frame.pixels[..]))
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
