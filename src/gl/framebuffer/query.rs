//! Queries of framebuffers and their attachments (OpenGL 4.6 §9.2.3).

use smalti_pixel::{Channel, Kind};
use smalti_raster::Swizzle;

use super::attach::points;
use super::{Attachment, Binding, DEPTH, FramebufferTarget, STENCIL, SystemSurface};
use crate::gl::format::{InternalFormat, Part};
use crate::gl::texture::TextureTarget;
use crate::prelude::*;

/// The components in the order of `GL_FRAMEBUFFER_ATTACHMENT_RED_SIZE` and `GL_RED_BITS`, and of their successors.
const PARTS: [Part; 6] = [Part::Red, Part::Green, Part::Blue, Part::Alpha, Part::Depth, Part::Stencil];

/// The answer to a query of the format of an attachment, whose image may be undefined.
fn format_parameter(format: Option<&InternalFormat>, is_stencil: bool, pname: GLenum) -> GlResult<GLenum> {
    Ok(match pname {
        gl::FRAMEBUFFER_ATTACHMENT_RED_SIZE..=gl::FRAMEBUFFER_ATTACHMENT_STENCIL_SIZE => {
            let part = PARTS[(pname - gl::FRAMEBUFFER_ATTACHMENT_RED_SIZE) as usize];
            format.map_or(0, |format| format.framebuffer_bits(part).into())
        }
        gl::FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE => {
            let channel =
                |format: &InternalFormat| format.layout.channels().into_iter().skip(is_stencil.into()).flatten().next();
            format.and_then(channel).map_or(gl::NONE, |channel| channel.kind.to_gl())
        }
        gl::FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING if format.is_some_and(|format| format.layout.srgb) => gl::SRGB,
        gl::FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING => gl::LINEAR,
        _ => return Err(bad_enum!(pname)),
    })
}

/// Which of red, green, blue and alpha can be negative (`GL_EXT_packed_float`).
fn signed_components(format: &InternalFormat) -> [bool; 4] {
    let is_signed =
        |channel: Channel| matches!((channel.kind, channel.bits), (Kind::Snorm | Kind::Sint, _) | (Kind::Float, 16..));
    format
        .base
        .swizzle(false)
        .map(|source| source != Swizzle::One && format.layout.color[source as usize].is_some_and(is_signed))
}

fn empty_parameter(pname: GLenum) -> GlResult<GLenum> {
    match pname {
        gl::FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE | gl::FRAMEBUFFER_ATTACHMENT_OBJECT_NAME => Ok(gl::NONE),
        _ => Err(invalid_operation!("nothing is attached, so there is no {}", EnumName(pname))),
    }
}

fn system_parameter(surface: Option<&SystemSurface>, attachment: GLenum, pname: GLenum) -> GlResult<GLenum> {
    let format = surface.map(SystemSurface::format);
    let described = match attachment {
        gl::FRONT_LEFT | gl::FRONT | gl::BACK => format.and_then(|format| format.color()),
        gl::BACK_LEFT => surface.filter(|surface| surface.has_back()).and_then(|surface| surface.format().color()),
        gl::DEPTH => format.and_then(|format| format.depth()),
        gl::STENCIL => format.filter(|format| format.stencil).and(InternalFormat::find(gl::STENCIL_INDEX8)),
        gl::FRONT_RIGHT | gl::BACK_RIGHT | gl::AUX0..=gl::AUX3 => None,
        _ => return Err(bad_enum!(attachment)),
    };
    match pname {
        _ if described.is_none() => empty_parameter(pname),
        gl::FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE => Ok(gl::FRAMEBUFFER_DEFAULT),
        _ => format_parameter(described, attachment == gl::STENCIL, pname),
    }
}

impl Attachment {
    fn parameter(&self, is_stencil: bool, pname: GLenum) -> GlResult<GLenum> {
        Ok(match (self, pname) {
            (Self::Renderbuffer(_), gl::FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE) => gl::RENDERBUFFER,
            (Self::Renderbuffer(renderbuffer), gl::FRAMEBUFFER_ATTACHMENT_OBJECT_NAME) => renderbuffer.name(),
            (Self::Texture { .. }, gl::FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE) => gl::TEXTURE,
            (Self::Texture { texture, .. }, gl::FRAMEBUFFER_ATTACHMENT_OBJECT_NAME) => texture.name(),
            (Self::Texture { level, .. }, gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_LEVEL) => *level as GLenum,
            (Self::Texture { .. }, gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_CUBE_MAP_FACE) => {
                self.cube_face().map_or(0, |face| gl::TEXTURE_CUBE_MAP_POSITIVE_X + face)
            }
            (Self::Texture { layer, .. }, gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_LAYER) => {
                layer.filter(|_| self.cube_face().is_none()).unwrap_or(0)
            }
            (Self::Texture { implicit_samples, .. }, gl::FRAMEBUFFER_ATTACHMENT_TEXTURE_SAMPLES_EXT) => {
                *implicit_samples
            }
            (Self::Texture { layer, .. }, gl::FRAMEBUFFER_ATTACHMENT_LAYERED) => layer.is_none().into(),
            _ => format_parameter(self.image().map(|image| image.format), is_stencil, pname)?,
        })
    }

    fn cube_face(&self) -> Option<u32> {
        let Self::Texture { texture, layer, .. } = self else { return None };
        layer.filter(|_| texture.read().target == TextureTarget::Cube)
    }
}

impl Context {
    pub const FRAMEBUFFER_ROWS: &[Row] = &[
        Row::get(gl::DRAW_FRAMEBUFFER_BINDING, |c| c.framebuffers.draw.name().into()),
        Row::get(gl::READ_FRAMEBUFFER_BINDING, |c| c.framebuffers.read.name().into()),
        Row::get(gl::SAMPLES, |c| c.draw_samples().into()),
        Row::get(gl::SAMPLE_BUFFERS, |c| (c.draw_samples() > 0).into()),
        Row::get(gl::DOUBLEBUFFER, |c| {
            c.framebuffers.surface(Binding::Draw).is_some_and(|surface| surface.has_back()).into()
        }),
        Row::get(gl::STEREO, |_| false.into()),
        Row::get(gl::FRAMEBUFFER_SRGB_CAPABLE_EXT, |c| {
            c.draw_format(0).is_some_and(|format| format.layout.srgb).into()
        }),
        Row::get_range(gl::RED_BITS, PARTS.len(), |c, part| {
            c.draw_format(part).map_or(0, |format| format.framebuffer_bits(PARTS[part])).into()
        })
        .compat(),
        Row::get_range(gl::ACCUM_RED_BITS, 4, |c, _| {
            c.framebuffers.surface(Binding::Draw).map_or(0, |_| SystemSurface::ACCUM_BITS).into()
        })
        .compat(),
        Row::get(gl::RGBA_FLOAT_MODE_ARB, |c| {
            c.draw_format(0).is_some_and(|format| format.layout.color_kind() == Some(Kind::Float)).into()
        }),
        Row::get(gl::RGBA_INTEGER_MODE_EXT, |c| {
            let colors = c.framebuffer_images(Binding::Draw).map(|images| images.colors).unwrap_or_default();
            colors.iter().flatten().any(|image| image.format.layout.is_integer()).into()
        }),
        Row::get(gl::RGBA_SIGNED_COMPONENTS_EXT, |c| c.draw_format(0).map_or([false; 4], signed_components).into()),
        Row::get(gl::RGBA_MODE, |_| true.into()).compat(),
        Row::get(gl::INDEX_MODE, |_| false.into()).compat(),
        Row::get(gl::INDEX_BITS, |_| 0.into()).compat(),
        Row::get(gl::AUX_BUFFERS, |_| 0.into()).compat(),
    ];

    /// The format of the draw framebuffer's buffer that has component number `part` of [`PARTS`].
    fn draw_format(&mut self, part: usize) -> Option<&'static InternalFormat> {
        if let Some(surface) = self.framebuffers.surface(Binding::Draw).filter(|_| part < 4) {
            return surface.format().color();
        }
        let images = self.framebuffer_images(Binding::Draw).ok()?;
        let image = match PARTS[part] {
            Part::Depth => images.depth,
            Part::Stencil => images.stencil,
            _ => images.colors[0].clone(),
        };
        image.map(|image| image.format)
    }

    pub unsafe fn get_framebuffer_attachment_parameteriv(
        &mut self,
        target: FramebufferTarget,
        attachment: GLenum,
        pname: GLenum,
        out: *mut GLint,
    ) -> GlResult {
        let framebuffer = self.framebuffers.bound(target.into());
        let value = if framebuffer.name() == 0 {
            if self.is_es() && !matches!(attachment, gl::BACK | gl::DEPTH | gl::STENCIL) {
                return Err(invalid_operation!("the default framebuffer has no {}", EnumName(attachment)));
            }
            system_parameter(self.framebuffers.surface(target.into()).map(|surface| &**surface), attachment, pname)?
        } else {
            let (points, attachments) = (points(attachment)?, &framebuffer.read().attachments);
            if points == (DEPTH..=STENCIL)
                && (attachments[DEPTH] != attachments[STENCIL] || pname == gl::FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE)
            {
                return Err(invalid_operation!("depth and stencil differ in {}", EnumName(pname)));
            }
            let point = *points.start();
            attachments[point]
                .as_ref()
                .map_or_else(|| empty_parameter(pname), |attached| attached.parameter(point == STENCIL, pname))?
        };
        // SAFETY: the program answers for `out`.
        unsafe { memory::write(out, value as GLint) };
        Ok(())
    }
}
