//! What lies between a surface and the window system that shows it.

use std::borrow::Cow;

use smalti_pixel::Format;
use smalti_raster::{Destination, Queue, Surface};

/// A finished frame.
pub struct Picture<'a> {
    pub size: [u32; 2],
    pub format: Format,
    surface: &'a Surface,
    queue: &'a Queue,
}

impl<'a> Picture<'a> {
    /// Waits for all that is drawn to `surface`.
    pub(super) fn of(surface: &'a Surface, queue: &'a mut Queue) -> Self {
        queue.finish();
        Self { size: [surface.image.width(), surface.image.height()], format: surface.format.linear(), surface, queue }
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

/// Where the frames of a surface are shown.
pub trait Presenter: Send {
    /// The window's size, or `None` if it is gone.
    fn size(&mut self) -> Option<[u32; 2]>;

    /// Shows a frame, and returns the size that the next one should have.
    fn present(&mut self, picture: &Picture) -> Option<[u32; 2]>;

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
