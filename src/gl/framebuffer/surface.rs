//! The buffers of a window, pixmap or pbuffer, whichever interface made it.

use std::sync::Arc;

use parking_lot::Mutex;
use smalti_pixel::Format;
use smalti_raster::{Image, Queue, Surface};

use super::{Picture, Presenter};
use crate::gl::format::InternalFormat;
use crate::gl::image::{Region, allocate};
use crate::prelude::*;
use crate::recording;
use crate::settings::settings;

/// What a surface's colour channels hold. Only OSMesa offers more than bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ColorType {
    #[default]
    Byte,
    Short,
    Float,
}

/// Which buffers a surface has. Depth has 24 bits, and stencil 8.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SurfaceFormat {
    pub color_type: ColorType,
    pub alpha: bool,
    pub depth: bool,
    pub stencil: bool,
    pub double_buffered: bool,
    /// 0 if it is not multisampled.
    pub samples: u32,
    pub srgb: bool,
}

impl SurfaceFormat {
    /// The size of red, of green and of blue in the configurations of GLX and EGL.
    pub const COLOR_BITS: i32 = 8;

    pub fn alpha_bits(self) -> i32 {
        Self::COLOR_BITS * i32::from(self.alpha)
    }

    pub fn depth_bits(self) -> i32 {
        24 * i32::from(self.depth)
    }

    pub fn stencil_bits(self) -> i32 {
        8 * i32::from(self.stencil)
    }

    /// The internal format that describes the colour buffers.
    pub(super) fn color(self) -> Option<&'static InternalFormat> {
        let tokens = match self.color_type {
            ColorType::Byte if self.srgb => [gl::SRGB8, gl::SRGB8_ALPHA8],
            ColorType::Byte => [gl::RGB8, gl::RGBA8],
            ColorType::Short => [gl::RGB16, gl::RGBA16],
            ColorType::Float => [gl::RGB32F, gl::RGBA32F],
        };
        InternalFormat::find(tokens[usize::from(self.alpha)])
    }
}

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
}

impl Contents {
    fn resize(&mut self, size: Option<[u32; 2]>) {
        if let Some(size) =
            size.map(|size| size.map(|side| side.min(SystemSurface::MAX_SIDE))).filter(|&size| size != self.size)
        {
            (self.size, self.images) = (size, Default::default());
        }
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
        let color_layout = match &presenter {
            Some(presenter) if presenter.takes_bgra() => {
                if format.alpha { Format::BGRA8 } else { Format::BGRX8 }.with_srgb(format.srgb)
            }
            _ => format.color().map_or(Format::RGBA8, |described| described.layout),
        };
        let contents = Mutex::new(Contents { size, images: Default::default(), presenter });
        Self { format, color_layout, front_is_named_back: false, contents }
    }

    /// A surface whose size follows that of a window.
    pub fn window(format: SurfaceFormat, presenter: Box<dyn Presenter>) -> Self {
        let surface = Self::new(format, [0; 2], Some(presenter));
        surface.follow_window();
        surface
    }

    /// A surface that is never shown, or `None` if it is too large.
    pub fn offscreen(format: SurfaceFormat, size: [u32; 2]) -> Option<Self> {
        size.iter().all(|&side| side <= Self::MAX_SIDE).then(|| Self::new(format, size, None))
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

    /// The size of the window, which the buffers take only between frames; `None` if there is no window any more.
    pub fn window_size(&self) -> Option<[u32; 2]> {
        self.contents.lock().presenter.as_mut()?.size()
    }

    /// Takes the size of the window, and returns it.
    pub(super) fn follow_window(&self) -> [u32; 2] {
        let (size, mut contents) = (self.window_size(), self.contents.lock());
        contents.resize(size);
        contents.size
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
        if contents.presenter.as_ref().is_some_and(|presenter| presenter.is_pixmap()) {
            contents.images[Buffer::Front as usize] = None;
        }
    }

    /// The accumulation buffer.
    pub fn accumulation(&self, queue: &mut Queue) -> GlResult<Surface> {
        self.buffer(Buffer::Accumulation, queue)
    }

    pub(super) fn buffer(&self, buffer: Buffer, queue: &mut Queue) -> GlResult<Surface> {
        self.buffer_of(&mut self.contents.lock(), buffer, queue)
    }

    fn buffer_of(&self, contents: &mut Contents, buffer: Buffer, queue: &mut Queue) -> GlResult<Surface> {
        if let Some(image) = &contents.images[buffer as usize] {
            return Ok(Surface::new(image.clone(), 0));
        }
        let (layout, samples) = match buffer {
            Buffer::Front | Buffer::Back => (self.color_layout, self.format.samples),
            Buffer::DepthStencil => (Format::D24S8, self.format.samples),
            Buffer::Accumulation => (Format::RGBA32F, 1),
        };
        let [width, height] = contents.size.map(|side| side.max(1));
        let surface = Surface::new(allocate(layout, [width, height, 1], samples)?, 0);
        // Swaps do not keep a front buffer that nobody has asked for; what it would hold is the last frame.
        let presenter = contents.presenter.as_ref().filter(|_| buffer == Buffer::Front);
        if let Some(frame) = presenter.and_then(|presenter| presenter.last_frame([width, height])) {
            let shown = Region::blank(layout, Region::whole(surface.clone()).rect)?;
            shown.write(queue, |y, row| {
                row.copy_from_slice(&frame[(height - 1 - y) as usize * row.len()..][..row.len()])
            });
            shown.transfer(queue, surface.clone(), [0; 2], [true; 4]);
        }
        contents.images[buffer as usize] = Some(surface.image.clone());
        Ok(surface)
    }

    /// Gives `show` the pixels of a colour buffer.
    fn with_picture<T>(
        &self,
        contents: &mut Contents,
        buffer: Buffer,
        queue: &mut Queue,
        show: impl FnOnce(&mut Contents, &Picture) -> T,
    ) -> GlResult<T> {
        let surface = self.buffer_of(contents, buffer, queue)?;
        Ok(show(contents, &Picture::of(&surface, queue)))
    }

    /// Sends a colour buffer to the window, and returns the window's size.
    fn show(&self, contents: &mut Contents, buffer: Buffer, queue: &mut Queue) -> GlResult<Option<[u32; 2]>> {
        if contents.presenter.is_none() && !recording::is_on() {
            return Ok(None);
        }
        self.with_picture(contents, buffer, queue, |contents, picture| {
            recording::frame(picture);
            contents.presenter.as_mut()?.present(picture)
        })
    }

    pub(super) fn show_front(&self, queue: &mut Queue) {
        if let Err(error) = self.show(&mut self.contents.lock(), Buffer::Front, queue) {
            log!(Error, "the front buffer was not shown: {}", error.cause());
        }
    }

    /// Shows the buffer that the program draws to on another drawable of the same size.
    pub fn copy_to(&self, target: &mut dyn Presenter, queue: &mut Queue) -> GlResult {
        let buffer = if self.format.double_buffered { Buffer::Back } else { Buffer::Front };
        self.with_picture(&mut self.contents.lock(), buffer, queue, |_, picture| _ = target.present(picture))
    }

    /// The depth buffer with one sample, if there is one.
    pub fn depth(&self, queue: &mut Queue) -> Option<Region> {
        let surface = self.format.depth.then(|| self.buffer(Buffer::DepthStencil, queue))?;
        Region::whole(surface.ok()?).copy(queue).ok()
    }

    /// Makes the back buffer's picture that of the front buffer. The back buffer keeps it too.
    pub fn swap(&self, queue: &mut Queue) {
        if self.format.double_buffered
            && let Err(error) = self.copy_back_to_front(&mut self.contents.lock(), queue)
        {
            log!(Error, "the buffers were not swapped: {}", error.cause());
        }
        queue.finish();
    }

    fn copy_back_to_front(&self, contents: &mut Contents, queue: &mut Queue) -> GlResult {
        if contents.presenter.is_none() || contents.images[Buffer::Front as usize].is_some() {
            let front = self.buffer_of(contents, Buffer::Front, queue)?;
            Region::whole(self.buffer_of(contents, Buffer::Back, queue)?).transfer(queue, front, [0; 2], [true; 4]);
        }
        let size = self.show(contents, Buffer::Back, queue)?;
        contents.resize(size);
        Ok(())
    }
}
