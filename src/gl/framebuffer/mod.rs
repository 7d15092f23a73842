//! Framebuffer objects and the default framebuffer (OpenGL 4.6 chapter 9).

mod attach;
mod color_buffers;
mod forced_samples;
mod images;
mod implicit_samples;
mod named;
mod parameters;
mod pixmap_image;
mod present;
mod query;
mod sample_locations;
mod surface;
mod surface_format;

use std::sync::Arc;

pub use attach::Attachment;
pub use images::{AttachedImage, DrawTarget, FramebufferImages};
pub use pixmap_image::PixmapLink;
pub use present::{NativeRows, Picture, Presenter, SurfaceFault};
use smalti_raster::MAX_TARGETS;
pub use surface::SystemSurface;
pub use surface_format::{ColorType, DepthType, SurfaceFormat};

use super::renderbuffer::Renderbuffer;
use crate::context::{Profile, ShareGroup};
use crate::prelude::*;

/// Attachments are indexed by the colour attachment's number, then by these two.
const DEPTH: usize = limits::MAX_COLOR_ATTACHMENTS;
const STENCIL: usize = DEPTH + 1;

gl_enum! {
    pub enum FramebufferTarget: "a framebuffer target" { Both = FRAMEBUFFER, Draw = DRAW_FRAMEBUFFER, Read = READ_FRAMEBUFFER }
}

/// One of a context's two framebuffers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Draw,
    Read,
}

impl From<FramebufferTarget> for Binding {
    fn from(target: FramebufferTarget) -> Self {
        if target == FramebufferTarget::Read { Self::Read } else { Self::Draw }
    }
}

/// A framebuffer object; the one called 0 has no attachments, and stands for the window system's surfaces.
pub struct Framebuffer {
    attachments: [Option<Attachment>; STENCIL + 1],
    draw_buffers: [GLenum; MAX_TARGETS],
    read_buffer: GLenum,
    defaults: parameters::Defaults,
    sample_locations: sample_locations::SampleLocations,
}

impl Framebuffer {
    fn new(buffer: GLenum) -> Self {
        let (attachments, defaults, sample_locations) = Default::default();
        Self { attachments, draw_buffers: color_buffers::only(buffer), read_buffer: buffer, defaults, sample_locations }
    }
}

/// The framebuffer state of a context.
pub struct Framebuffers {
    pub names: Arc<NameTable<Handle<Framebuffer>>>,
    pub draw: Handle<Framebuffer>,
    pub read: Handle<Framebuffer>,
    pub renderbuffer: Option<Handle<Renderbuffer>>,
    default: Handle<Framebuffer>,
    /// By [`Binding`].
    surfaces: Option<[Arc<SystemSurface>; 2]>,
    has_had_surfaces: bool,
    target: Option<Arc<DrawTarget>>,
    stand_ins: Vec<implicit_samples::StandIn>,
    /// Whether the front buffer may have been drawn to since it was last shown.
    front_is_stale: bool,
    pixmap_images: pixmap_image::PixmapImages,
}

impl Framebuffers {
    /// The compatibility profile has `GL_EXT_framebuffer_object`, whose framebuffers are shared between contexts.
    pub fn new(profile: Profile, shared: &ShareGroup) -> Self {
        let default = Handle::new(0, Framebuffer::new(gl::NONE));
        Self {
            names: if profile == Profile::Compatibility { shared.framebuffers.clone() } else { Arc::default() },
            draw: default.clone(),
            read: default.clone(),
            renderbuffer: None,
            default,
            surfaces: None,
            has_had_surfaces: false,
            target: None,
            stand_ins: Vec::new(),
            front_is_stale: false,
            pixmap_images: Default::default(),
        }
    }

    fn bound(&self, binding: Binding) -> &Handle<Framebuffer> {
        if binding == Binding::Draw { &self.draw } else { &self.read }
    }

    /// The surface behind `binding`, if the default framebuffer is bound there and exists.
    pub fn surface(&self, binding: Binding) -> Option<&Arc<SystemSurface>> {
        self.surfaces.as_ref().filter(|_| self.bound(binding).name() == 0).map(|surfaces| &surfaces[binding as usize])
    }
}

impl Context {
    /// Notes that draws may now go to other images.
    pub fn framebuffer_changed(&mut self) {
        self.resolve_implicit_samples();
        self.framebuffers.target = None;
        self.dirty |= Dirty::FRAMEBUFFER;
    }

    /// Makes a draw and a read surface the default framebuffer, or leaves the context without one.
    pub fn set_surfaces(&mut self, surfaces: Option<[Arc<SystemSurface>; 2]>) {
        if let Some([draw, _]) = &surfaces {
            let [width, height] = draw.size();
            self.adopt_surface_size(width, height);
            if !std::mem::replace(&mut self.framebuffers.has_had_surfaces, true) {
                *self.framebuffers.default.write() =
                    Framebuffer::new(if draw.has_back() || self.is_es() { gl::BACK } else { gl::FRONT });
            }
        }
        self.framebuffers.surfaces = surfaces;
        self.framebuffers.pixmap_images.are_stale = true;
        self.images_changed();
    }

    /// Resizes the default framebuffer if its window has been resized.
    pub fn follow_window_size(&mut self) {
        if let Some([draw, _]) = &self.framebuffers.surfaces {
            // The next swap reports a window that is gone.
            _ = draw.follow_window(&mut self.queue);
            self.framebuffer_changed();
        }
    }

    /// Takes over what the window system has drawn to a pixmap.
    pub fn see_native_drawing(&mut self) {
        self.flush_vertices();
        self.flush_front_buffer();
        self.framebuffers.surfaces.iter().flatten().for_each(|surface| surface.forget_pixmap_contents());
        self.framebuffers.pixmap_images.are_stale = true;
        self.framebuffers.pixmap_images.refresh(&mut self.queue);
        self.follow_window_size();
    }

    /// Programs set the viewport when they learn that their window has another size, so that is when to ask.
    pub fn viewport_resized(&mut self, size: [u32; 2]) {
        if self.framebuffers.surface(Binding::Draw).is_some_and(|surface| surface.size() != size) {
            self.follow_window_size();
        }
    }

    /// Shows what has been drawn to the front buffer, and to images of pixmaps.
    pub fn flush_front_buffer(&mut self) {
        self.resolve_implicit_samples();
        self.framebuffers.pixmap_images.send_changes(&mut self.queue);
        if std::mem::take(&mut self.framebuffers.front_is_stale)
            && let Some([draw, _]) = &self.framebuffers.surfaces
        {
            draw.show_front(&mut self.queue);
            self.framebuffer_changed();
        }
    }

    /// Shows the back buffer of `surface`.
    pub fn present(&mut self, surface: &SystemSurface) -> Result<(), SurfaceFault> {
        self.flush_vertices();
        self.flush_front_buffer();
        let outcome = surface.swap(&mut self.queue);
        self.framebuffers.pixmap_images.are_stale = true;
        self.framebuffer_changed();
        outcome
    }

    pub unsafe fn gen_framebuffers(&mut self, n: GLsizei, out: *mut GLuint) -> GlResult {
        // SAFETY: the program answers for `out`.
        unsafe { self.framebuffers.names.generate(n, out) }.map(drop)
    }

    pub unsafe fn create_framebuffers(&mut self, n: GLsizei, out: *mut GLuint) -> GlResult {
        // SAFETY: the program answers for `out`.
        unsafe {
            self.framebuffers
                .names
                .create_all(n, out, |name| Ok(Handle::new(name, Framebuffer::new(gl::COLOR_ATTACHMENT0))))
        }
    }

    pub unsafe fn delete_framebuffers(&mut self, n: GLsizei, names: *const GLuint) -> GlResult {
        // SAFETY: the program answers for `names`.
        for &name in unsafe { memory::slice(names, n) }? {
            let Framebuffers { names, draw, read, default, .. } = &mut self.framebuffers;
            let Some(deleted) = names.remove(name) else { continue };
            [draw, read].into_iter().filter(|bound| **bound == deleted).for_each(|bound| *bound = default.clone());
            self.framebuffer_changed();
        }
        self.queue.drop_unread();
        Ok(())
    }

    pub fn is_framebuffer(&mut self, name: GLuint) -> bool {
        self.framebuffers.names.get(name).is_some()
    }

    /// Binds `framebuffer`, and returns what was bound.
    fn exchange_framebuffer(&mut self, binding: Binding, framebuffer: Handle<Framebuffer>) -> Handle<Framebuffer> {
        if binding == Binding::Draw && self.framebuffers.draw != framebuffer {
            self.framebuffer_changed();
        }
        let Framebuffers { draw, read, .. } = &mut self.framebuffers;
        std::mem::replace(if binding == Binding::Draw { draw } else { read }, framebuffer)
    }

    fn set_framebuffer(&mut self, target: FramebufferTarget, name: GLuint, must_be_generated: bool) -> GlResult {
        let create = || Handle::new(name, Framebuffer::new(gl::COLOR_ATTACHMENT0));
        let framebuffer = match name {
            0 => self.framebuffers.default.clone(),
            _ => self.framebuffers.names.get_or_create(name, must_be_generated, create)?,
        };
        if target != FramebufferTarget::Draw {
            self.framebuffers.read = framebuffer.clone();
        }
        if target != FramebufferTarget::Read {
            self.exchange_framebuffer(Binding::Draw, framebuffer);
        }
        self.see_shared_images();
        Ok(())
    }

    pub fn bind_framebuffer(&mut self, target: FramebufferTarget, name: GLuint) -> GlResult {
        self.set_framebuffer(target, name, self.requires_generated_names())
    }

    /// `EXT_framebuffer_object` lets the program invent names.
    pub fn bind_framebuffer_ext(&mut self, target: FramebufferTarget, name: GLuint) -> GlResult {
        self.set_framebuffer(target, name, false)
    }
}
