//! What lies between a surface and the window system that shows it.

use std::borrow::Cow;

use smalti_pixel::Format;
use smalti_raster::{Destination, Queue, Surface};

use crate::error::GlError;

/// A finished frame.
pub struct Picture<'a> {
    pub size: [u32; 2],
    pub format: Format,
    /// Whether a swap shows it, which the swap interval applies to, and not a flush or a copy.
    pub is_swapped: bool,
    surface: &'a Surface,
    queue: &'a Queue,
}

impl<'a> Picture<'a> {
    /// Waits for all that is drawn to `surface`.
    pub(super) fn of(surface: &'a Surface, is_swapped: bool, queue: &'a mut Queue) -> Self {
        queue.finish();
        Self {
            size: [surface.image.width(), surface.image.height()],
            format: surface.format.linear(),
            is_swapped,
            surface,
            queue,
        }
    }

    /// Resolves and converts the picture.
    pub fn copy(&self, destination: Destination) {
        self.queue.read_out(self.surface, destination);
    }

    /// Converts the picture to `format`, top row first and with no gap between rows.
    pub fn copy_top_down(&self, format: Format, bytes: &mut [u8]) {
        self.copy(Destination { bytes, stride: self.size[0] as usize * format.size(), format, top_first: true });
    }

    /// Copies it in the layout that X11 and Wayland take.
    pub fn copy_as_bgra(&self, pixels: &mut [u8]) {
        self.copy_top_down(if self.format.color[3].is_some() { Format::BGRA8 } else { Format::BGRX8 }, pixels);
    }
}

/// Why a surface cannot be drawn to or shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SurfaceFault {
    /// Its window or pixmap has been destroyed, or the connection to the window system has broken.
    Gone,
    NoMemory,
}

/// Allocating is the only way in which work on a surface's images can fail.
impl From<GlError> for SurfaceFault {
    fn from(_: GlError) -> Self {
        Self::NoMemory
    }
}

/// Where the frames of a surface are shown.
pub trait Presenter: Send {
    /// The window's size, or `None` if it is gone.
    fn size(&mut self) -> Option<[u32; 2]>;

    /// Shows a frame, and returns the size that the next one should have.
    fn present(&mut self, picture: &Picture) -> Result<[u32; 2], SurfaceFault>;

    /// Whether the program itself sets the size, so that each frame can start with it at no cost.
    fn is_sized_by_program(&self) -> bool {
        false
    }

    /// Whether frames are best drawn as BGRA bytes, which then need no conversion.
    fn takes_bgra(&self) -> bool {
        true
    }

    /// What is being shown, as [`Picture::copy_as_bgra`] lays it out, if that is known and has this `size`.
    fn last_frame(&self, _size: [u32; 2]) -> Option<Cow<'_, [u8]>> {
        None
    }

    /// Whether the window system's own drawing belongs to the picture.
    fn is_pixmap(&self) -> bool {
        false
    }

    /// Sets the least number of refreshes between frames, where there is a screen to wait for.
    fn set_swap_interval(&mut self, _interval: u32) {}
}
