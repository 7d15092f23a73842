//! The texels of a single-sampled image, for the CPU.

use std::ops::Range;

use super::Image;

/// For reading.
#[derive(Clone, Copy)]
pub struct Rows<'a>(pub(crate) &'a Image);

/// For writing.
pub struct RowsMut<'a>(&'a Image);

impl<'a> Rows<'a> {
    /// The `width` texels of one row.
    pub fn row(self, layer: u32, y: u32) -> &'a [u8] {
        &self.0.plane.bytes()[self.0.offset_of(0, y, layer)..self.0.offset_of(self.0.width(), y, layer)]
    }
}

impl<'a> RowsMut<'a> {
    pub(crate) fn new(image: &'a Image) -> Self {
        image.note_change();
        Self(image)
    }

    /// The `width` texels of one row.
    pub fn row_mut(&mut self, layer: u32, y: u32) -> &mut [u8] {
        let Range { start, end } = self.0.offset_of(0, y, layer)..self.0.offset_of(self.0.width(), y, layer);
        // SAFETY: the queue finished its work on the image, and `self` is borrowed. Texels are plain data, so a
        // context that uses the image meanwhile gets the undefined values that the API promises it.
        unsafe { self.0.plane.range_mut(start, end - start) }
    }
}

impl Image {
    /// Makes it ready for kernels to store texels in its plane.
    pub(crate) fn prepare_for_stores(&self) {
        self.settle();
        RowsMut::new(self);
    }
}
