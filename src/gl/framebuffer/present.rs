//! What lies between a surface and the window system that shows it.

use smalti_pixel::{Format, convert_row};
use smalti_raster::{Destination, Queue, Surface};

use crate::error::GlError;
use crate::gl::image::Region;

/// A finished frame.
pub struct Picture<'a> {
    pub size: [u32; 2],
    pub format: Format,
    /// Whether a swap shows it, which the swap interval applies to, and not a flush or a copy.
    pub is_swapped: bool,
    /// Whether the image starts with its top row, as that of a pixmap does, where GL's start with the bottom one.
    pub(super) is_top_first: bool,
    surface: &'a Surface,
    queue: &'a Queue,
}

impl<'a> Picture<'a> {
    /// Waits for all that is drawn to `surface`.
    pub(super) fn of(surface: &'a Surface, is_swapped: bool, queue: &'a mut Queue) -> Self {
        queue.wait_for_picture(surface);
        Self {
            size: [surface.image.width(), surface.image.height()],
            format: surface.format.linear(),
            is_swapped,
            is_top_first: false,
            surface,
            queue,
        }
    }

    /// Resolves and converts the picture.
    pub fn copy(&self, destination: Destination) {
        let top_first = destination.top_first != self.is_top_first;
        self.queue.read_out(self.surface, Destination { top_first, ..destination });
    }

    /// Converts the picture to `format`, top row first and with no gap between rows.
    pub fn copy_top_down(&self, format: Format, bytes: &mut [u8]) {
        self.copy(Destination { bytes, stride: self.size[0] as usize * format.size(), format, top_first: true });
    }

    /// Copies it to rows of a window system, the top one first.
    pub fn copy_to_native(&self, layout: Format, stride: usize, bytes: &mut [u8]) {
        self.copy(Destination { bytes, stride, format: with_alpha_in_padding(layout, self.format), top_first: true });
    }
}

/// A window system ignores the padding of its `layout`, so the alpha of `ours` can go there and save a conversion.
fn with_alpha_in_padding(layout: Format, ours: Format) -> Format {
    let [red, green, blue, _] = ours.color;
    if layout == (Format { color: [red, green, blue, None], ..ours }) { ours } else { layout }
}

/// A picture as a window system holds it, top row first.
#[derive(Clone, Copy)]
pub struct NativeRows<'a> {
    pub bytes: &'a [u8],
    pub stride: usize,
    pub layout: Format,
}

impl NativeRows<'_> {
    fn row(&self, y: u32) -> &[u8] {
        &self.bytes[y as usize * self.stride..][..self.stride]
    }

    /// Undoes [`Picture::copy_to_native`] for one row of a picture of `format`.
    pub(super) fn restore_row(&self, y: u32, format: Format, row: &mut [u8]) {
        convert_row(with_alpha_in_padding(self.layout, format), self.row(y), format, row);
    }

    /// Fills `target`, which has the same size, and keeps the order of the rows.
    pub(super) fn write_top_first(&self, target: &Surface, queue: &mut Queue) {
        Region::whole(target.clone()).write(queue, |y, row| convert_row(self.layout, self.row(y), target.format, row));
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

    /// What is being shown, if that is known and has this `size`.
    fn last_frame(&mut self, _size: [u32; 2]) -> Option<NativeRows<'_>> {
        None
    }

    /// Whether the window system's own drawing belongs to the picture.
    fn is_pixmap(&self) -> bool {
        false
    }

    /// Sets the least number of refreshes between frames, where there is a screen to wait for.
    fn set_swap_interval(&mut self, _interval: u32) {}
}
