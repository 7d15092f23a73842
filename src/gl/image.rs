//! What textures, renderbuffers and windows do alike with the rasterizer's images.

use std::sync::Arc;

use smalti_pixel::Format;
use smalti_raster::{Image, ImageLayout, Queue, Rect, Surface, Texels, Transfer};

use crate::prelude::*;

/// A zeroed image, or `GL_OUT_OF_MEMORY`.
pub fn allocate(format: Format, [width, height, layers]: [u32; 3], samples: u32) -> GlResult<Arc<Image>> {
    Image::new(ImageLayout { format, width, height, layers, samples: samples.max(1) })
        .map_err(|_| out_of_memory!("an image of {width}x{height}x{layers} texels does not fit in memory"))
}

/// The number of samples that a request gets: 0, or a power of two from 2 up.
pub fn sample_count(samples: GLsizei) -> GlResult<u32> {
    match non_negative!(samples) as u32 {
        0 => Ok(0),
        count if count <= limits::max_samples() => Ok(count.next_power_of_two().max(2)),
        _ => Err(invalid_operation!("samples {samples} is above GL_MAX_SAMPLES, {}", limits::max_samples())),
    }
}

/// A rectangle of a framebuffer or image that is not empty, and the surface that holds its pixels.
#[derive(Clone)]
pub struct Region {
    pub surface: Surface,
    /// Where the pixels came from.
    pub rect: Rect,
    /// Where in `surface` they are.
    pub corner: [i32; 2],
}

impl Region {
    /// The pixels of `rect`, which lies within `surface`.
    pub fn new(surface: Surface, rect: Rect) -> Self {
        Self { surface, rect, corner: [rect.x0, rect.y0] }
    }

    /// All of a surface.
    pub fn whole(surface: Surface) -> Self {
        let rect = Rect::new(0, 0, surface.image.width() as i32, surface.image.height() as i32);
        Self::new(surface, rect)
    }

    /// A new single-sampled image that stands for `rect`.
    pub fn blank(format: Format, rect: Rect, queue: &mut Queue) -> GlResult<Self> {
        let [width, height] = [rect.x1.abs_diff(rect.x0), rect.y1.abs_diff(rect.y0)];
        queue.note_allocation(width as usize * height as usize * format.size());
        let image = allocate(format, [width, height, 1], 1)?;
        Ok(Self { surface: Surface::new(image, 0), rect, corner: [0; 2] })
    }

    pub fn size(&self) -> [u32; 2] {
        [self.rect.x1.abs_diff(self.rect.x0), self.rect.y1.abs_diff(self.rect.y0)]
    }

    /// Queues a copy of the `channels` of every pixel, with the lower left one going to `to`.
    pub fn transfer(&self, queue: &mut Queue, target: Surface, to: [i32; 2], channels: [bool; 4]) {
        let [width, height] = self.size().map(|side| side as i32);
        let rect = Rect::new(self.corner[0], self.corner[1], width, height);
        queue.transfer(&Transfer { source: self.surface.clone(), target, rect, to, channels });
    }

    /// The same pixels in an image of their own, resolved if they have several samples.
    pub fn copy(&self, queue: &mut Queue) -> GlResult<Self> {
        let copy = Self::blank(self.surface.format, self.rect, queue)?;
        self.transfer(queue, copy.surface.clone(), copy.corner, [true; 4]);
        Ok(copy)
    }

    /// Where the pixels, which have one sample, are stored.
    pub fn texels(&self) -> Texels {
        let ([width, height], Surface { image, layer, .. }) = (self.size(), self.surface.clone());
        let rect = Rect::new(self.corner[0], self.corner[1], width as i32, height as i32);
        Texels { image, layers: layer..layer + 1, rect }
    }

    /// The bytes of one row. The queue must have let this thread or task read them.
    pub fn row(&self, y: u32) -> &[u8] {
        let (first, bytes) = (self.corner[0] as usize, self.surface.format.size());
        let row = self.surface.image.row(self.surface.layer, self.corner[1] as u32 + y);
        &row[first * bytes..(first + self.size()[0] as usize) * bytes]
    }

    /// Waits for the pixels, which have one sample, and gives a function from a row's number to its bytes.
    pub fn read<'a>(&'a self, queue: &mut Queue) -> impl Fn(u32) -> &'a [u8] + Sync + use<'a> {
        queue.wait_to_read(&self.texels());
        move |y| self.row(y)
    }

    /// Waits for the pixels, which have one sample, and calls `fill` with the number and the bytes of each row.
    pub fn write(&self, queue: &mut Queue, mut fill: impl FnMut(u32, &mut [u8])) {
        queue.change_rows(&self.texels(), |_, y, row| fill(y - self.corner[1] as u32, row));
    }
}
