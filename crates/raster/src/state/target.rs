//! What draws, clears and copies write to.

use std::sync::Arc;

use smalti_pixel::{Format, Texel};

use super::MAX_TARGETS;
use crate::storage::image::channel_bits;
use crate::storage::{Image, Rect};

/// One layer of an image, or the first of a layered framebuffer's.
#[derive(Clone)]
pub struct Surface {
    pub image: Arc<Image>,
    pub layer: u32,
    /// How the texels are read and written: the image's format, or another of the same size.
    pub format: Format,
}

impl Surface {
    /// A layer in the image's own format.
    pub fn new(image: Arc<Image>, layer: u32) -> Self {
        Self { format: image.format(), image, layer }
    }
}

impl PartialEq for Surface {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.image, &other.image) && (self.layer, self.format) == (other.layer, other.format)
    }
}

/// The targets of a draw. Every image has `samples` samples, and is at least as large as the framebuffer.
#[derive(Clone, PartialEq)]
pub struct Framebuffer {
    pub width: u32,
    pub height: u32,
    /// 1 unless it is layered.
    pub layers: u32,
    /// 1, 2, 4, 8, 16, 32 or 64.
    pub samples: u32,
    /// By draw buffer.
    pub colors: [Option<Surface>; MAX_TARGETS],
    /// Depth, stencil or both. Leave out the test of a part that is in the image but not attached.
    pub depth_stencil: Option<Surface>,
}

impl Framebuffer {
    /// A framebuffer of one colour or depth surface.
    pub fn of(surface: Surface) -> Self {
        let image = &surface.image;
        let (width, height, samples) = (image.width(), image.height(), image.samples());
        let mut framebuffer =
            Self { width, height, layers: 1, samples, colors: Default::default(), depth_stencil: None };
        match surface.format.color_kind() {
            Some(_) => framebuffer.colors[0] = Some(surface),
            None => framebuffer.depth_stencil = Some(surface),
        }
        framebuffer
    }

    /// All of its pixels.
    pub fn bounds(&self) -> Rect {
        Rect::new(0, 0, self.width as i32, self.height as i32)
    }

    /// Drops what would be unsafe to render to: surfaces that do not fit, and second uses of one.
    pub(crate) fn sanitize(this: &Arc<Self>) -> Arc<Self> {
        let fits = |surface: &Surface| {
            let image = &surface.image;
            image.width() >= this.width
                && image.height() >= this.height
                && image.layers().saturating_sub(surface.layer) >= this.layers.max(1)
                && (image.samples(), image.format().bytes) == (this.samples, surface.format.bytes)
        };
        let repeats = |index: usize, surface: &Surface| {
            let overlaps = |other: &Surface| other.layer.abs_diff(surface.layer) < this.layers.max(1);
            this.colors[..index]
                .iter()
                .flatten()
                .any(|other| Arc::ptr_eq(&other.image, &surface.image) && overlaps(other))
        };
        let mut checked = this.clone();
        for (index, surface) in this.colors.iter().chain([&this.depth_stencil]).enumerate() {
            let Some(surface) = surface else { continue };
            let is_color = surface.image.format().color_kind().is_some();
            if !fits(surface) || repeats(index, surface) || is_color != (index < MAX_TARGETS) {
                let Self { colors, depth_stencil, .. } = Arc::make_mut(&mut checked);
                *colors.get_mut(index).unwrap_or(depth_stencil) = None;
            }
        }
        checked
    }

    /// Every attached surface.
    pub fn surfaces(&self) -> impl Iterator<Item = &Surface> {
        self.colors.iter().chain([&self.depth_stencil]).flatten()
    }
}

/// Sets parts of a framebuffer, in all its layers and samples.
#[derive(Clone, Default)]
pub struct Clear {
    pub scissor: Option<Rect>,
    /// By draw buffer: the value, and which of red, green, blue and alpha are written.
    pub colors: [Option<(Texel, [bool; 4])>; MAX_TARGETS],
    pub depth: Option<f32>,
    /// The value, and the bits that are written.
    pub stencil: Option<(u8, u8)>,
}

/// A clear, packed for each attachment: the texel and the bits of it that are written.
pub(crate) struct PackedClear {
    pub rect: Rect,
    /// The colour targets, then depth and stencil.
    pub texels: [Option<(u128, u128)>; MAX_TARGETS + 1],
}

impl PackedClear {
    /// `None` if it changes nothing.
    pub fn new(framebuffer: &Framebuffer, clear: &Clear) -> Option<Self> {
        let rect = clear.scissor.map_or(framebuffer.bounds(), |scissor| scissor.intersect(framebuffer.bounds()));
        let pack = |surface: &Surface, value: Texel, channels| {
            (u128::from_le_bytes(surface.format.pack(value)), channel_bits(surface.format, channels))
        };
        let mut texels: [_; _] = std::array::from_fn(|target| {
            let (value, channels) = (*clear.colors.get(target)?)?;
            Some(pack(framebuffer.colors[target].as_ref()?, value, channels))
        });
        texels[MAX_TARGETS] = framebuffer.depth_stencil.as_ref().map(|surface| {
            // Depths are compared as integers, where -0 would not be 0.
            let (depth, (stencil, stencil_mask)) = (clear.depth.unwrap_or(0.0).abs(), clear.stencil.unwrap_or((0, 0)));
            let (texel, depth_bits) =
                pack(surface, [depth.to_bits(), stencil.into(), 0, 0], [clear.depth.is_some(), false, false, false]);
            (texel, depth_bits | surface.format.stencil.map_or(0, |channel| u128::from(stencil_mask) << channel.offset))
        });
        let texels = texels.map(|texel| texel.filter(|&(_, written)| written != 0));
        (!rect.is_empty() && texels.iter().any(Option::is_some)).then_some(Self { rect, texels })
    }
}

/// Copies a rectangle without scaling it, clipped to both images, converting between the surfaces' formats.
///
/// From a multisampled surface to a single-sampled one it resolves: colours are averaged, in linear light if the
/// source's format is sRGB; integers, depth and stencil take sample 0. Otherwise samples are copied one to one, or a
/// single sample goes to all.
#[derive(Clone)]
pub struct Transfer {
    pub source: Surface,
    pub target: Surface,
    /// In the source.
    pub rect: Rect,
    /// Where the rectangle's lower left corner goes.
    pub to: [i32; 2],
    /// Which elements of a [`Texel`] are written: red, green, blue and alpha, or depth and stencil.
    pub channels: [bool; 4],
}
