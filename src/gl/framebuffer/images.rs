//! Completeness (OpenGL 4.6 §9.4), and a complete framebuffer as the images that draws and reads use.

use std::sync::Arc;

use smalti_raster::{self as raster, MAX_TARGETS, Rect, Surface};

use super::color_buffers::{BACK, FRONT, system_buffers};
use super::parameters::Defaults;
use super::surface::Buffer;
use super::{Attachment, Binding, DEPTH, Framebuffer, FramebufferTarget, STENCIL, SystemSurface};
use crate::context::Profile;
use crate::gl::format::{InternalFormat, PixelKind};
use crate::gl::image::sample_count;
use crate::gl::texture::TextureTarget;
use crate::prelude::*;
use crate::settings::settings;

/// One buffer of a framebuffer.
#[derive(Clone)]
pub struct AttachedImage {
    pub surface: Surface,
    pub format: &'static InternalFormat,
    /// The samples that draws have. A texture with fewer has a stand-in.
    pub(super) samples: u32,
    /// Whether reads and blits treat it as having one sample.
    pub hides_samples: bool,
    /// Whether it is a renderbuffer with [forced samples](super::forced_samples).
    is_forced: bool,
    /// The texture's target and its number of layers, if all of them are attached.
    layered: Option<(TextureTarget, u32)>,
    fixed_sample_locations: bool,
}

impl AttachedImage {
    fn plain(surface: Surface, format: &'static InternalFormat, hides_samples: bool) -> Self {
        Self {
            samples: surface.image.samples(),
            surface,
            format,
            hides_samples,
            is_forced: false,
            layered: None,
            fixed_sample_locations: true,
        }
    }
}

impl Attachment {
    /// The attached image, if it has been defined and is not empty.
    pub(super) fn image(&self) -> Option<AttachedImage> {
        match *self {
            Self::Renderbuffer(ref renderbuffer) => {
                let renderbuffer = renderbuffer.read();
                let image = renderbuffer.image.as_ref()?;
                let is_forced = image.has_forced_samples();
                let hides_samples = renderbuffer.hides_samples || is_forced;
                Some(AttachedImage {
                    is_forced,
                    ..AttachedImage::plain(image.surface(0)?, image.spec.format, hides_samples)
                })
            }
            Self::Texture { ref texture, level, layer, implicit_samples } => {
                let texture = texture.read();
                if layer.is_none() {
                    texture.level_spec(level)?;
                }
                let first = layer.unwrap_or(0);
                let [face, slice] = if texture.target == TextureTarget::Cube { [first, 0] } else { [0, first] };
                let image = texture.image(level, face as usize)?;
                let (spec, layers) = (image.spec, image.spec.storage_size()[2]);
                let plain = AttachedImage::plain(
                    image.surface(slice).filter(|_| first < layers)?,
                    spec.format,
                    implicit_samples > 0,
                );
                Some(AttachedImage {
                    samples: plain.samples.max(implicit_samples),
                    layered: layer.is_none().then_some((texture.target, layers)),
                    fixed_sample_locations: spec.fixed_sample_locations,
                    ..plain
                })
            }
        }
    }
}

/// Which of a framebuffer's images have [forced samples](super::forced_samples).
#[derive(Clone, Copy, PartialEq, Eq)]
enum Forcing {
    None,
    Some,
    All,
}

/// The buffers of a complete framebuffer.
pub struct FramebufferImages {
    size: [u32; 2],
    layers: u32,
    /// 1 if it is not multisampled.
    pub samples: u32,
    hides_samples: bool,
    forcing: Forcing,
    /// By draw buffer; for reading, the read buffer alone.
    pub colors: [Option<AttachedImage>; MAX_TARGETS],
    pub depth: Option<AttachedImage>,
    pub stencil: Option<AttachedImage>,
}

impl FramebufferImages {
    pub fn bounds(&self) -> Rect {
        Rect::new(0, 0, self.size[0] as i32, self.size[1] as i32)
    }

    /// The samples that the rules of reads and blits go by: not those that the program did not ask to know of.
    pub fn visible_samples(&self) -> u32 {
        if self.hides_samples { 1 } else { self.samples }
    }

    /// Whether it has samples, and in every respect passes for a framebuffer that has none.
    pub fn has_forced_samples(&self) -> bool {
        self.forcing == Forcing::All
    }

    /// As the rasterizer takes it: `layers` layers from `first` on, of the images that are `chosen`.
    fn part(&self, first: u32, layers: u32, chosen: impl Fn(&AttachedImage) -> bool) -> Arc<raster::Framebuffer> {
        let surface = |image: Option<&AttachedImage>| {
            let surface = &image.filter(|image| chosen(image))?.surface;
            Some(Surface { layer: surface.layer + first, ..surface.clone() })
        };
        let (colors, depth_stencil) = (
            self.colors.each_ref().map(|color| surface(color.as_ref())),
            surface(self.depth.as_ref().or(self.stencil.as_ref())),
        );
        let [width, height] = self.size;
        Arc::new(raster::Framebuffer { width, height, layers, samples: self.samples, colors, depth_stencil })
    }

    fn further_layers(&self) -> Vec<Arc<raster::Framebuffer>> {
        let all = self.colors.iter().chain([&self.depth, &self.stencil]).flatten();
        let further = |image: &AttachedImage| {
            let (_, layers) = image.layered.filter(|&(_, layers)| layers > self.layers)?;
            Some(self.part(self.layers, layers - self.layers, |other| std::ptr::eq(other, image)))
        };
        all.filter_map(further).collect()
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
    /// The layers of each image that has more than the others. Clears reach those too (§9.8).
    pub further_layers: Vec<Arc<raster::Framebuffer>>,
    pub has_depth: bool,
    pub has_stencil: bool,
    pub has_forced_samples: bool,
    /// The value of `GL_FRAMEBUFFER_SRGB` that it was made for.
    encodes_srgb: bool,
}

impl DrawTarget {
    /// The value of `GL_SAMPLES`.
    pub fn samples(&self) -> u32 {
        if self.framebuffer.samples > 1 && !self.has_forced_samples { self.framebuffer.samples } else { 0 }
    }
}

/// The most pixels in all the layers of a framebuffer. Only one without attachments, which has no images to limit it,
/// can have more, and the rasterizer's lists of tiles would fill memory.
const MAX_PIXELS: u64 = 1 << 32;

/// A framebuffer's status, and what to do about it.
type Incomplete = (GLenum, &'static str);

const NO_SURFACE: Incomplete = (gl::FRAMEBUFFER_UNDEFINED, "the context has no surface: bind a framebuffer object");

impl Framebuffer {
    fn selection(&self, binding: Binding) -> [GLenum; MAX_TARGETS] {
        if binding == Binding::Draw { self.draw_buffers } else { super::color_buffers::only(self.read_buffer) }
    }

    /// As OpenGL 4.1 has it, a draw or read buffer that names an empty attachment point does no harm.
    fn images(&self, context: &Context, binding: Binding) -> Result<FramebufferImages, Incomplete> {
        let mut images: [Option<AttachedImage>; STENCIL + 1] = Default::default();
        for (point, attachment) in self.attachments.iter().enumerate() {
            let Some(attachment) = attachment else { continue };
            let image = attachment
                .image()
                .ok_or((gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT, "an attached image is undefined or empty"))?;
            let suits = match point {
                DEPTH => image.format.base.has_depth(),
                STENCIL => image.format.base.has_stencil(),
                _ => image.format.base.is_color() && context.can_render(image.format),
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
        let Some(first) = all().next() else { return self.without_attachments() };
        let sampling =
            |image: &AttachedImage| (if image.is_forced { 1 } else { image.samples }, image.fixed_sample_locations);
        if all().any(|image| sampling(image) != sampling(first)) {
            return Err((gl::FRAMEBUFFER_INCOMPLETE_MULTISAMPLE, "the images differ in their samples"));
        }
        let size = |image: &AttachedImage| [image.surface.image.width(), image.surface.image.height()];
        if context.config.profile == Profile::Es1 && all().any(|image| size(image) != size(first)) {
            return Err((gl::FRAMEBUFFER_INCOMPLETE_DIMENSIONS_OES, "the images differ in size"));
        }
        let layered_target = |image: &AttachedImage| image.layered.map(|layered| layered.0);
        if all().any(|image| image.layered.is_some() != first.layered.is_some())
            || images[..DEPTH].iter().flatten().any(|image| layered_target(image) != layered_target(first))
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
            layers: all().filter_map(|image| Some(image.layered?.1)).min().unwrap_or(1),
            samples: first.samples,
            hides_samples: all().all(|image| image.hides_samples),
            forcing: match all().filter(|image| image.is_forced).count() {
                0 => Forcing::None,
                count if count < all().count() => Forcing::Some,
                _ => Forcing::All,
            },
            colors: self.selection(binding).map(attached),
            depth: images[DEPTH].clone(),
            stencil: images[STENCIL].clone(),
        })
    }

    fn without_attachments(&self) -> Result<FramebufferImages, Incomplete> {
        let Defaults { size, layers, samples, .. } = self.defaults;
        if size.contains(&0) {
            return Err((
                gl::FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT,
                "nothing is attached, and there is no default size",
            ));
        }
        let (samples, (colors, depth, stencil)) =
            (sample_count(samples as GLsizei).unwrap_or(0).max(1), Default::default());
        Ok(FramebufferImages {
            size,
            layers: layers.max(1),
            samples,
            hides_samples: false,
            forcing: Forcing::None,
            colors,
            depth,
            stencil,
        })
    }
}

impl Context {
    fn system_images(&mut self, surface: &SystemSurface, binding: Binding) -> GlResult<FramebufferImages> {
        // Samples that the user forced on a window are not the program's business.
        let (format, hides_samples) = (surface.format(), settings().samples.is_some());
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
                    surface
                        .buffer(buffer, &mut self.queue)
                        .map(|surface| AttachedImage::plain(surface, format, hides_samples))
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
        let depth = image(Buffer::DepthStencil, format.depth())?;
        let stencil = image(Buffer::DepthStencil, InternalFormat::find(gl::STENCIL_INDEX8).filter(|_| format.stencil))?;
        // Another thread may have resized the surface between two of the calls above.
        let all = colors.iter().chain([&depth, &stencil]).flatten().map(|attached| &attached.surface.image);
        let size = all.fold(surface.size().map(|side| side.max(1)), |[width, height], image| {
            [width.min(image.width()), height.min(image.height())]
        });
        Ok(FramebufferImages {
            size,
            layers: 1,
            samples: format.samples.max(1),
            hides_samples,
            forcing: Forcing::None,
            colors,
            depth,
            stencil,
        })
    }

    fn object_images(&self, binding: Binding) -> Result<FramebufferImages, Incomplete> {
        let framebuffer = self.framebuffers.bound(binding);
        if framebuffer.name() == 0 { Err(NO_SURFACE) } else { framebuffer.read().images(self, binding) }
    }

    /// The buffers of a bound framebuffer, if it is complete. They are sRGB only while `GL_FRAMEBUFFER_SRGB` is on.
    pub fn framebuffer_images(&mut self, binding: Binding) -> GlResult<FramebufferImages> {
        let mut images = match self.framebuffers.surface(binding).cloned() {
            Some(surface) => self.system_images(&surface, binding)?,
            None => self.object_images(binding).map_err(|(status, cause)| {
                invalid_framebuffer_operation!("the {binding:?} framebuffer is {}: {cause}", EnumName(status))
            })?,
        };
        if images.forcing == Forcing::Some {
            self.drop_forced_samples(binding)?;
            return self.framebuffer_images(binding);
        }
        match binding {
            Binding::Read => self.resolve_implicit_samples(),
            Binding::Draw => {
                let mut all = images.colors.iter_mut().chain([&mut images.depth, &mut images.stencil]).flatten();
                all.try_for_each(|image| self.stand_in_for(image))?;
            }
        }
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
        self.framebuffers.pixmap_images.refresh(&mut self.queue);
        let images = self.framebuffer_images(Binding::Draw)?;
        let FramebufferImages { size: [width, height], layers, .. } = images;
        if [width, height, layers].map(u64::from).iter().product::<u64>() > MAX_PIXELS {
            return Err(out_of_memory!("a framebuffer of {width}x{height}x{layers} has more than {MAX_PIXELS} pixels"));
        }
        let target = Arc::new(DrawTarget {
            framebuffer: images.part(0, layers, |_| true),
            further_layers: images.further_layers(),
            has_depth: images.depth.is_some(),
            has_stencil: images.stencil.is_some(),
            has_forced_samples: images.has_forced_samples(),
            encodes_srgb,
        });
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
}
