//! The buffers of a window, pixmap or pbuffer, whichever interface made it.

use std::sync::Arc;

use parking_lot::Mutex;
use smalti_pixel::Format;
use smalti_raster::{Image, Queue, Rect, Surface};

use super::{Picture, Presenter, SurfaceFault, SurfaceFormat};
use crate::gl::image::{Region, allocate};
use crate::prelude::*;
use crate::recording;
use crate::settings::settings;

/// The images of a surface. Each is made when it is first needed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Buffer {
    Front,
    Back,
    DepthStencil,
    Accumulation,
}

struct Contents {
    size: [u32; 2],
    images: [Option<Arc<Image>>; Buffer::Accumulation as usize + 1],
    presenter: Option<Box<dyn Presenter>>,
    /// Whether a context has asked for a buffer since the last swap.
    is_frame_begun: bool,
}

impl Contents {
    /// The pixels that both sizes have are kept (EGL 1.5 §3.10.1.1), as far as there is memory for that.
    fn resize(&mut self, size: [u32; 2], queue: &mut Queue) {
        let size = size.map(|side| side.min(SystemSurface::MAX_SIDE));
        if std::mem::replace(&mut self.size, size) == size {
            return;
        }
        let [width, height] = size.map(|side| side.max(1));
        self.images = std::mem::take(&mut self.images).map(|old| {
            let old = old?;
            let new = allocate(old.format(), [width, height, 1], old.samples()).ok()?;
            let common = Rect::new(0, 0, width.min(old.width()) as i32, height.min(old.height()) as i32);
            Region::new(Surface::new(old, 0), common).transfer(queue, Surface::new(new.clone(), 0), [0; 2], [true; 4]);
            Some(new)
        });
    }

    /// Takes the size of the window, if there is one.
    fn follow_window(&mut self, queue: &mut Queue) -> Result<(), SurfaceFault> {
        if let Some(presenter) = &mut self.presenter {
            let size = presenter.size().ok_or(SurfaceFault::Gone)?;
            self.resize(size, queue);
        }
        Ok(())
    }

    fn is_pixmap(&self) -> bool {
        self.presenter.as_ref().is_some_and(|presenter| presenter.is_pixmap())
    }
}

/// The default framebuffer's images. Several contexts may draw to one.
pub struct SystemSurface {
    format: SurfaceFormat,
    color_layout: Format,
    /// EGL calls the only buffer of a pbuffer its back buffer.
    front_is_named_back: bool,
    contents: Mutex<Contents>,
}

impl SystemSurface {
    /// The largest width and height.
    pub const MAX_SIDE: u32 = limits::MAX_RENDERBUFFER_SIZE as u32;
    /// The reported size of each channel of the accumulation buffer, which holds floats.
    pub const ACCUM_BITS: i32 = 16;

    fn new(mut format: SurfaceFormat, size: [u32; 2], presenter: Option<Box<dyn Presenter>>) -> Self {
        format.samples = settings().samples.map_or(format.samples, |forced| if forced > 1 { forced } else { 0 });
        log!(Info, "new surface: {}x{}, {format:?}", size[0], size[1]);
        let takes_bgra = presenter.as_ref().is_some_and(|presenter| presenter.takes_bgra());
        let color_layout = match format.color().map_or(Format::RGBA8, |described| described.layout).linear() {
            Format::RGBA8 if takes_bgra => Format::BGRA8,
            Format::RGBX8 if takes_bgra => Format::BGRX8,
            described => described,
        }
        .with_srgb(format.srgb);
        let contents = Mutex::new(Contents { size, images: Default::default(), presenter, is_frame_begun: false });
        Self { format, color_layout, front_is_named_back: false, contents }
    }

    /// A surface whose size follows that of a window.
    pub fn window(format: SurfaceFormat, mut presenter: Box<dyn Presenter>) -> Self {
        let size = presenter.size().unwrap_or_default().map(|side| side.min(Self::MAX_SIDE));
        Self::new(format, size, Some(presenter))
    }

    /// A surface that is never shown, or `None` if it is too large. It has no memory before [`Self::allocate`].
    pub fn offscreen(format: SurfaceFormat, size: [u32; 2]) -> Option<Self> {
        size.iter().all(|&side| side <= Self::MAX_SIDE).then(|| Self::new(format, size, None))
    }

    /// Makes the buffers that every draw needs, so that a lack of memory shows now and not later.
    pub fn allocate(&self, queue: &mut Queue) -> Result<(), SurfaceFault> {
        let contents = &mut *self.contents.lock();
        // A pixmap's picture is fetched as late as possible, since the window system may still be drawing it.
        let color = (!contents.is_pixmap()).then(|| self.drawn_buffer());
        let depth_stencil = (self.format.depth().is_some() || self.format.stencil).then_some(Buffer::DepthStencil);
        for buffer in color.into_iter().chain(depth_stencil) {
            self.buffer_of(contents, buffer, queue)?;
        }
        Ok(())
    }

    /// The colour buffer that programs draw to unless they say otherwise.
    fn drawn_buffer(&self) -> Buffer {
        if self.format.double_buffered { Buffer::Back } else { Buffer::Front }
    }

    /// Lets a single-buffered surface answer to `GL_BACK`.
    pub fn with_front_named_back(self) -> Self {
        Self { front_is_named_back: true, ..self }
    }

    pub fn format(&self) -> SurfaceFormat {
        self.format
    }

    /// Whether `GL_BACK` names a buffer.
    pub fn has_back(&self) -> bool {
        self.format.double_buffered || self.front_is_named_back
    }

    /// The size of the buffers.
    pub fn size(&self) -> [u32; 2] {
        self.contents.lock().size
    }

    /// The size of the window, which the buffers may not have taken yet; `None` if there is no window any more.
    pub fn window_size(&self) -> Option<[u32; 2]> {
        self.contents.lock().presenter.as_mut()?.size()
    }

    pub fn is_pixmap(&self) -> bool {
        self.contents.lock().is_pixmap()
    }

    /// Whether it has a window or pixmap that no longer exists.
    pub fn is_gone(&self) -> bool {
        self.contents.lock().presenter.as_mut().is_some_and(|presenter| presenter.size().is_none())
    }

    /// Takes the size of the window, if there is one.
    pub fn follow_window(&self, queue: &mut Queue) -> Result<(), SurfaceFault> {
        self.contents.lock().follow_window(queue)
    }

    /// Stops showing frames, because the connection to the window system is closing.
    pub fn disconnect(&self) {
        self.contents.lock().presenter = None;
    }

    /// Sets the least number of refreshes of the screen between two swaps.
    pub fn set_swap_interval(&self, interval: u32) {
        self.contents.lock().presenter.iter_mut().for_each(|presenter| presenter.set_swap_interval(interval));
    }

    /// Has the front buffer of a pixmap fetched again when it is next needed.
    pub(super) fn forget_pixmap_contents(&self) {
        let mut contents = self.contents.lock();
        if contents.is_pixmap() {
            contents.images[Buffer::Front as usize] = None;
        }
    }

    /// The accumulation buffer.
    pub fn accumulation(&self, queue: &mut Queue) -> GlResult<Surface> {
        self.buffer(Buffer::Accumulation, queue)
    }

    pub(super) fn buffer(&self, buffer: Buffer, queue: &mut Queue) -> GlResult<Surface> {
        let contents = &mut *self.contents.lock();
        if !std::mem::replace(&mut contents.is_frame_begun, true)
            && contents.presenter.as_ref().is_some_and(|presenter| presenter.is_sized_by_program())
        {
            // The swap reports a window that is gone.
            _ = contents.follow_window(queue);
        }
        self.buffer_of(contents, buffer, queue)
    }

    fn buffer_of(&self, contents: &mut Contents, buffer: Buffer, queue: &mut Queue) -> GlResult<Surface> {
        if let Some(image) = &contents.images[buffer as usize] {
            return Ok(Surface::new(image.clone(), 0));
        }
        let (layout, samples) = match buffer {
            Buffer::Front | Buffer::Back => (self.color_layout, self.format.samples),
            Buffer::DepthStencil => (self.format.depth_stencil_layout(), self.format.samples),
            Buffer::Accumulation => (Format::RGBA32F, 1),
        };
        let [width, height] = contents.size.map(|side| side.max(1));
        let surface = Surface::new(allocate(layout, [width, height, 1], samples)?, 0);
        // Swaps do not keep a front buffer that nobody has asked for; what it would hold is the last frame.
        let presenter = contents.presenter.as_mut().filter(|_| buffer == Buffer::Front);
        if let Some(frame) = presenter.and_then(|presenter| presenter.last_frame([width, height])) {
            let shown = Region::blank(layout, Region::whole(surface.clone()).rect, queue)?;
            shown.write(queue, |y, row| frame.restore_row(height - 1 - y, layout.linear(), row));
            shown.transfer(queue, surface.clone(), [0; 2], [true; 4]);
        }
        contents.images[buffer as usize] = Some(surface.image.clone());
        Ok(surface)
    }

    /// Sends a colour buffer to the window, and returns the window's size if there is one.
    fn show(
        &self,
        contents: &mut Contents,
        buffer: Buffer,
        queue: &mut Queue,
    ) -> Result<Option<[u32; 2]>, SurfaceFault> {
        if contents.presenter.is_none() && !recording::is_on() {
            return Ok(None);
        }
        let surface = self.buffer_of(contents, buffer, queue)?;
        let picture = Picture::of(&surface, buffer == Buffer::Back, queue);
        recording::frame(&picture);
        contents.presenter.as_mut().map(|presenter| presenter.present(&picture)).transpose()
    }

    pub(super) fn show_front(&self, queue: &mut Queue) {
        if let Err(fault) = self.show(&mut self.contents.lock(), Buffer::Front, queue) {
            log!(Error, "the front buffer was not shown: {fault:?}");
        }
    }

    /// The colour buffer that the program draws to.
    pub fn color(&self, queue: &mut Queue) -> GlResult<Surface> {
        self.buffer_of(&mut self.contents.lock(), self.drawn_buffer(), queue)
    }

    /// Shows the buffer that the program draws to on another drawable of the same size.
    pub fn copy_to(&self, target: &mut dyn Presenter, queue: &mut Queue) -> Result<(), SurfaceFault> {
        target.present(&Picture::of(&self.color(queue)?, false, queue)).map(drop)
    }

    /// Copies what the window system holds of a pixmap into `target`, top row first, if it still exists.
    pub fn fetch_pixmap(&self, target: &Surface, queue: &mut Queue) {
        let contents = &mut *self.contents.lock();
        if let Some(frame) = contents.presenter.as_mut().and_then(|presenter| presenter.last_frame(contents.size)) {
            frame.write_top_first(target, queue);
        }
    }

    /// Shows a part of the back buffer, and leaves the rest of the front buffer as it is.
    pub fn copy_part_to_front(&self, part: Rect, queue: &mut Queue) -> Result<(), SurfaceFault> {
        let contents = &mut *self.contents.lock();
        let part = part.intersect(Rect::new(0, 0, contents.size[0] as i32, contents.size[1] as i32));
        if self.format.double_buffered && !part.is_empty() {
            let front = self.buffer_of(contents, Buffer::Front, queue)?;
            let back = Region::new(self.buffer_of(contents, Buffer::Back, queue)?, part);
            back.transfer(queue, front, back.corner, [true; 4]);
            self.show(contents, Buffer::Front, queue)?;
        }
        Ok(())
    }

    /// The depth buffer with one sample, if there is one.
    pub fn depth(&self, queue: &mut Queue) -> Option<Region> {
        let surface = self.format.depth().map(|_| self.buffer(Buffer::DepthStencil, queue))?;
        Region::whole(surface.ok()?).copy(queue).ok()
    }

    /// Makes the back buffer's picture that of the front buffer. The back buffer keeps it too.
    pub fn swap(&self, queue: &mut Queue) -> Result<(), SurfaceFault> {
        let contents = &mut *self.contents.lock();
        contents.is_frame_begun = false;
        let outcome = match self.drawn_buffer() {
            Buffer::Back => self.copy_back_to_front(contents, queue),
            _ if contents.is_pixmap() => Ok(()),
            _ => contents.follow_window(queue),
        };
        queue.end_frame();
        outcome
    }

    fn copy_back_to_front(&self, contents: &mut Contents, queue: &mut Queue) -> Result<(), SurfaceFault> {
        if contents.presenter.is_none() || contents.images[Buffer::Front as usize].is_some() {
            let front = self.buffer_of(contents, Buffer::Front, queue)?;
            Region::whole(self.buffer_of(contents, Buffer::Back, queue)?).transfer(queue, front, [0; 2], [true; 4]);
        }
        if let Some(size) = self.show(contents, Buffer::Back, queue)? {
            contents.resize(size, queue);
        }
        Ok(())
    }
}
