//! The steps between two layouts: pixel transfer, luminance, clamping and the masking of indices.

use smalti_pixel::{Channel, Class, Converter, Format, Kind, Texel};

use crate::compat::pixel_transfer::PixelTransfer;
use crate::gl::format::{ClientFormat, PixelKind};

/// Converts rows. sRGB values are moved as they are, as in every pixel transfer.
pub struct Conversion<'a> {
    from: Format,
    to: Format,
    kind: PixelKind,
    /// Left out when it would change nothing.
    transfer: Option<&'a PixelTransfer>,
    /// Red becomes the sum of red, green and blue.
    sums_luminance: bool,
    /// Colours, or depth, are clamped to [0, 1].
    clamps: bool,
    /// Does all of it, unless there are steps that go texel by texel.
    converter: Option<Converter>,
}

impl<'a> Conversion<'a> {
    /// From one image to another, or to the program's memory as `glGetTexImage` does.
    pub fn new(from: Format, to: Format, kind: PixelKind, transfer: &'a PixelTransfer) -> Self {
        let (from, mut to) = (from.linear(), to.linear());
        if to == Format::D32FS8 {
            // A stencil index as wide as its word leaves zeros in the unused bits.
            to.stencil = to.stencil.map(|index| Channel { bits: 32, ..index });
        }
        if kind != PixelKind::ColorIndex {
            to.depth = to.depth.filter(|_| kind != PixelKind::Stencil);
            to.stencil = to.stencil.filter(|_| kind != PixelKind::Depth);
        }
        let transfer = Some(transfer).filter(|transfer| transfer.affects(kind));
        let clamps =
            to.depth.is_some() && (transfer.is_some() || from.depth.is_some_and(|depth| depth.kind != Kind::Unorm));
        Self { from, to, kind, transfer, sums_luminance: false, clamps, converter: None }.with_converter()
    }

    fn with_converter(self) -> Self {
        let keeps_index = self.from.stencil.zip(self.to.stencil).is_none_or(|(from, to)| {
            let widens = from.kind == Kind::Uint && to.kind != Kind::Float && to.bits > from.bits;
            widens || (to.bits, to.kind) == (from.bits, from.kind)
        });
        let is_enough = self.transfer.is_none() && !self.sums_luminance && keeps_index;
        let make = if self.clamps { Converter::clamping } else { Converter::new };
        Self { converter: is_enough.then(|| make(self.from, self.to)), ..self }
    }

    /// From the framebuffer to the program's memory (OpenGL 4.6 compatibility §18.2.5 to §18.2.8).
    pub fn for_reading(from: Format, to: ClientFormat, transfer: &'a PixelTransfer, clamps_color: bool) -> Self {
        let plain = Self::new(from, to.layout, to.kind, transfer);
        let sums_luminance = to.is_luminance() && from.color[1].is_some();
        let in_range = from.color_kind() == Some(Kind::Unorm) && plain.transfer.is_none() && !sums_luminance;
        let clamps = plain.clamps || clamps_color && to.kind == PixelKind::Color && !in_range;
        if sums_luminance || clamps { Self { sums_luminance, clamps, ..plain }.with_converter() } else { plain }
    }

    /// The same for use after the call, unless it needs the context's pixel transfer.
    pub fn detached(&self) -> Option<Conversion<'static>> {
        let Self { from, to, kind, transfer, sums_luminance, clamps, converter } = *self;
        transfer.is_none().then_some(Conversion { from, to, kind, transfer: None, sums_luminance, clamps, converter })
    }

    /// Whether the values stay as they are, so that a plain copy between the layouts would do.
    pub fn is_plain(&self) -> bool {
        self.converter.is_some() && !self.clamps
    }

    /// The number of pixels in a source row.
    pub fn count(&self, source: &[u8]) -> usize {
        source.len() / self.from.size()
    }

    /// Converts as many pixels as both rows hold.
    pub fn apply(&self, source: &[u8], destination: &mut [u8]) {
        const BATCH: usize = 64;
        if let Some(converter) = &self.converter {
            return converter.apply(source, destination);
        }
        let mut to = self.to;
        to.stencil = self.from.stencil.and(to.stencil);
        let mut batch = [[0; 4]; BATCH];
        for (source, destination) in
            source.chunks(BATCH * self.from.size()).zip(destination.chunks_mut(BATCH * to.size()))
        {
            let texels = &mut batch[..source.len() / self.from.size()];
            self.from.unpack_row(source, texels);
            texels.iter_mut().for_each(|texel| *texel = self.convert(*texel));
            if to.channels().iter().any(Option::is_some) {
                to.pack_row(texels, destination);
            }
        }
    }

    fn convert(&self, mut texel: Texel) -> Texel {
        if self.from.stencil.is_some_and(|index| index.kind == Kind::Float) {
            texel[1] = f32::from_bits(texel[1]) as i64 as u32;
        }
        if let Some(transfer) = self.transfer {
            texel = transfer.apply(self.kind, texel);
        }
        if self.sums_luminance {
            texel[0] = self.sum(texel);
        }
        if self.clamps {
            let count = if self.to.depth.is_some() { 1 } else { 4 };
            texel[..count].iter_mut().for_each(|value| *value = f32::from_bits(*value).clamp(0.0, 1.0).to_bits());
        }
        // Table 18.4: indices are masked, not clamped.
        match self.to.stencil {
            Some(index) if index.kind == Kind::Float => texel[1] = (texel[1] as i32 as f32).to_bits(),
            Some(index) => texel[1] &= index.mask() >> u32::from(index.kind == Kind::Sint),
            None => {}
        }
        texel
    }

    fn sum(&self, [red, green, blue, _]: Texel) -> u32 {
        let widen = |value: u32| if self.from.class() == Class::Sint { i64::from(value as i32) } else { value.into() };
        let integer: i64 = [red, green, blue].map(widen).iter().sum();
        match self.to.class() {
            Class::Uint => integer.clamp(0, u32::MAX.into()) as u32,
            Class::Sint => integer.clamp(i32::MIN.into(), i32::MAX.into()) as u32,
            _ => [red, green, blue].map(f32::from_bits).iter().sum::<f32>().to_bits(),
        }
    }
}
