//! Completeness (OpenGL 4.6 §9.4), and a complete framebuffer as the images that draws and reads use.

use std::sync::Arc;

use smalti_raster::{self as raster, MAX_TARGETS, Rect, Surface};

use super::attach::color_attachment;
use super::color_buffers::{BACK, FRONT, system_buffers};
use super::surface::Buffer;
use super::{Attachment, Binding, DEPTH, Framebuffer, FramebufferTarget, STENCIL, SystemSurface};
use crate::gl::format::{InternalFormat, PixelKind};
use crate::gl::texture::TextureTarget;
use crate::prelude::*;

/// One buffer of a framebuffer.
#[derive(Clone)]
pub struct AttachedImage {
    pub surface: Surface,
    pub format: &'static InternalFormat,
    /// The texture's target, if all its layers are attached.
    layered: Option<TextureTarget>,
    fixed_sample_locations: bool,
}

impl AttachedImage {
    fn plain(surface: Surface, format: &'static InternalFormat) -> Self {
        Self { surface, format, layered: None, fixed_sample_locations: true }
    }
}

impl Attachment {
    /// The attached image, if it has been defined and is not empty.
    pub(super) fn image(&self) -> Option<AttachedImage> {
        match *self {
            Self::Renderbuffer(ref renderbuffer) => {
                let renderbuffer = renderbuffer.read();
                Some(AttachedImage::plain(Surface::new(renderbuffer.image.clone()?, 0), renderbuffer.format?))
            }
            Self::Texture { ref texture, level, layer } => {
                let texture = texture.read();
                if layer.is_none() {
                    texture.level_spec(level)?;
                }
                let first = layer.unwrap_or(0);
                let image =
                    texture.image(level, if texture.target == TextureTarget::Cube { first as usize } else { 0 })?;
                Some(AttachedImage {
                    surface: Surface::new(image.storage.clone().filter(|storage| first < storage.layers())?, first),
                    format: image.spec.format,
                    layered: layer.is_none().then_some(texture.target),
                    fixed_sample_locations: image.spec.fixed_sample_locations,
                })
            }
        }
    }
}

/// The buffers of a complete framebuffer.
pub struct FramebufferImages {
    size: [u32; 2],
    layers: u32,
    /// 1 if it is not multisampled.
    pub samples: u32,
    /// By draw buffer; for reading, the read buffer alone.
    pub colors: [Option<AttachedImage>; MAX_TARGETS],
    pub depth: Option<AttachedImage>,
    pub stencil: Option<AttachedImage>,
}

impl FramebufferImages {
    pub fn bounds(&self) -> Rect {
        Rect::new(0, 0, self.size[0] as i32, self.size[1] as i32)
    }

    /// The buffer that pixels of `kind` are read from.
    pub fn source(&self, kind: PixelKind) -> GlResult<&AttachedImage> {
        let image = match kind {
            PixelKind::Color | PixelKind::IntegerColor => self.colors[0].as_ref(),
            PixelKind::Depth => self.depth.as_ref(),
            PixelKind::Stencil => self.stencil.as_ref(),
            PixelKind::DepthStencil => self.stencil.as_ref().and(self.depth.as_ref()),
            PixelKind::ColorIndex => None,
        };
        image.ok_or_else(|| invalid_operation!("the framebuffer has no buffer of {kind:?} pixels"))
    }
}

/// Where draws go.
pub struct DrawTarget {
    pub framebuffer: Arc<raster::Framebuffer>,
    pub has_depth: bool,
    pub has_stencil: bool,
    /// The value of `GL_FRAMEBUFFER_SRGB` that it was made for.
    encodes_srgb: bool,
}

impl DrawTarget {
    /// The value of `GL_SAMPLES`.
    pub fn samples(&self) -> u32 {
        if self.framebuffer.samples > 1 { self.framebuffer.samples } else { 0 }
    }
}

/// A framebuffer's status, and what to do about it.
type Incomplete = (GLenum, &'static str);

const NO_SURFACE: Incomplete = (gl::FRAMEBUFFER_UNDEFINED, "the context has no surface: bind a framebuffer object");

impl Framebuffer {
    fn selection(&self, binding: Binding) -> [GLenum; MAX_TARGETS] {
        if binding == Binding::Draw { self.draw_buffers } else { super::color_buffers::only(self.read_buffer) }
    }

    /// As OpenGL 4.1 has it, a draw or read buffer that names an empty attachment point does no harm.
    fn images(&self, binding: Binding) -> Result<FramebufferImages, Incomplete> {
        let mut images: [Option<AttachedImage>; STENCIL + 1] = Default::default();
        for (point, attachment) in self.attachments.iter().enumerate() {
            let Some(attachment) = attachment else { continue };
            let image = attachment
                .image()
                .ok_or((gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT, "an attached image is undefined or empty"))?;
            let suits = match point {
                DEPTH => image.format.base.has_depth(),
                STENCIL => image.format.base.has_stencil(),
                _ => image.format.base.is_color() && image.format.is_renderable(),
            };
            if !suits {
                return Err((
                    gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT,
                    "an image's format does not suit its attachment point",
                ));
            }
            images[point] = Some(image);
        }
        let all = || images.iter().flatten();
        let first = all().next().ok_or((gl::FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT, "nothing is attached"))?;
        let sampling = |image: &AttachedImage| (image.surface.image.samples(), image.fixed_sample_locations);
        if all().any(|image| sampling(image) != sampling(first)) {
            return Err((gl::FRAMEBUFFER_INCOMPLETE_MULTISAMPLE, "the images differ in their samples"));
        }
        if all().any(|image| image.layered.is_some() != first.layered.is_some())
            || images[..DEPTH].iter().flatten().any(|image| image.layered != first.layered)
        {
            return Err((gl::FRAMEBUFFER_INCOMPLETE_LAYER_TARGETS, "the images are not all layered alike"));
        }
        if let [Some(depth), Some(stencil)] = &images[DEPTH..]
            && depth.surface != stencil.surface
        {
            return Err((
                gl::FRAMEBUFFER_UNSUPPORTED,
                "depth and stencil must be one image, such as GL_DEPTH24_STENCIL8",
            ));
        }
        let least = |side: fn(&raster::Image) -> u32| all().map(|image| side(&image.surface.image)).min().unwrap_or(1);
        let attached = |token: GLenum| images[..DEPTH].get(token.wrapping_sub(gl::COLOR_ATTACHMENT0) as usize)?.clone();
        Ok(FramebufferImages {
            size: [least(raster::Image::width), least(raster::Image::height)],
            layers: first.layered.map_or(1, |_| least(raster::Image::layers)),
            samples: first.surface.image.samples(),
            colors: self.selection(binding).map(attached),
            depth: images[DEPTH].clone(),
            stencil: images[STENCIL].clone(),
        })
    }
}

impl Context {
    fn system_images(&mut self, surface: &SystemSurface, binding: Binding) -> GlResult<FramebufferImages> {
        let format = surface.format();
        let mut named =
            self.framebuffers.default.read().selection(binding).map(|token| system_buffers(token).unwrap_or(0));
        if named[0] == FRONT | BACK {
            named[..2]
                .copy_from_slice(&[FRONT, if binding == Binding::Draw && format.double_buffered { BACK } else { 0 }]);
        }
        let mut image = |buffer, described: Option<&'static InternalFormat>| {
            self.framebuffers.front_is_stale |= buffer == Buffer::Front && binding == Binding::Draw;
            described
                .map(|format| {
                    surface.buffer(buffer, &mut self.queue).map(|surface| AttachedImage::plain(surface, format))
                })
                .transpose()
        };
        let mut colors: [Option<AttachedImage>; MAX_TARGETS] = Default::default();
        for (color, named) in colors.iter_mut().zip(named).filter(|(_, named)| *named != 0) {
            *color = image(
                if named == BACK && format.double_buffered { Buffer::Back } else { Buffer::Front },
                format.color(),
            )?;
        }
        let depth = image(Buffer::DepthStencil, InternalFormat::find(gl::DEPTH_COMPONENT24).filter(|_| format.depth))?;
        let stencil = image(Buffer::DepthStencil, InternalFormat::find(gl::STENCIL_INDEX8).filter(|_| format.stencil))?;
        // Another thread may have resized the surface between two of the calls above.
        let all = colors.iter().chain([&depth, &stencil]).flatten().map(|attached| &attached.surface.image);
        let size = all.fold(surface.size().map(|side| side.max(1)), |[width, height], image| {
            [width.min(image.width()), height.min(image.height())]
        });
        Ok(FramebufferImages { size, layers: 1, samples: format.samples.max(1), colors, depth, stencil })
    }

    fn object_images(&self, binding: Binding) -> Result<FramebufferImages, Incomplete> {
        let framebuffer = self.framebuffers.bound(binding);
        if framebuffer.name() == 0 { Err(NO_SURFACE) } else { framebuffer.read().images(binding) }
    }

    /// The buffers of a bound framebuffer, if it is complete. They are sRGB only while `GL_FRAMEBUFFER_SRGB` is on.
    pub fn framebuffer_images(&mut self, binding: Binding) -> GlResult<FramebufferImages> {
        let mut images = match self.framebuffers.surface(binding).cloned() {
            Some(surface) => self.system_images(&surface, binding)?,
            None => self.object_images(binding).map_err(|(status, cause)| {
                invalid_framebuffer_operation!("the {binding:?} framebuffer is {}: {cause}", EnumName(status))
            })?,
        };
        images
            .colors
            .iter_mut()
            .flatten()
            .for_each(|color| color.surface.format.srgb &= self.state.blend.framebuffer_srgb);
        Ok(images)
    }

    /// The draw framebuffer, if it is complete.
    pub fn draw_target(&mut self) -> GlResult<Arc<DrawTarget>> {
        let encodes_srgb = self.state.blend.framebuffer_srgb;
        if let Some(target) = self.framebuffers.target.as_ref().filter(|target| target.encodes_srgb == encodes_srgb) {
            return Ok(target.clone());
        }
        let FramebufferImages { size: [width, height], layers, samples, colors, depth, stencil } =
            self.framebuffer_images(Binding::Draw)?;
        let (has_depth, has_stencil) = (depth.is_some(), stencil.is_some());
        let surface = |image: Option<AttachedImage>| image.map(|image| image.surface);
        let framebuffer = raster::Framebuffer {
            width,
            height,
            layers,
            samples,
            colors: colors.map(surface),
            depth_stencil: surface(depth.or(stencil)),
        };
        let target = Arc::new(DrawTarget { framebuffer: Arc::new(framebuffer), has_depth, has_stencil, encodes_srgb });
        Ok(self.framebuffers.target.insert(target).clone())
    }

    /// The value of `GL_SAMPLES`.
    pub fn draw_samples(&mut self) -> u32 {
        self.draw_target().map_or(0, |target| target.samples())
    }

    pub fn check_framebuffer_status(&mut self, target: FramebufferTarget) -> GLenum {
        match self.object_images(target.into()) {
            Err((status, cause)) if self.framebuffers.surface(target.into()).is_none() => {
                log!(Warn, "glCheckFramebufferStatus: {}: {cause}", EnumName(status));
                status
            }
            _ => gl::FRAMEBUFFER_COMPLETE,
        }
    }

    /// `GL_EXT_framebuffer_object` also wants an image behind each draw buffer and the read buffer.
    pub fn check_framebuffer_status_ext(&mut self, target: FramebufferTarget) -> GLenum {
        let status = self.check_framebuffer_status(target);
        let framebuffer = self.framebuffers.bound(target.into()).read();
        let is_empty =
            |token| matches!(color_attachment(token), Some(Ok(point)) if framebuffer.attachments[point].is_none());
        match status {
            gl::FRAMEBUFFER_COMPLETE if framebuffer.draw_buffers.into_iter().any(is_empty) => {
                gl::FRAMEBUFFER_INCOMPLETE_DRAW_BUFFER
            }
            gl::FRAMEBUFFER_COMPLETE if is_empty(framebuffer.read_buffer) => gl::FRAMEBUFFER_INCOMPLETE_READ_BUFFER,
            _ => status,
        }
    }
}
