//! The description of a texel's layout.

use crate::{Channel, Compression, Kind};

/// A part of a pixel that a format can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Component {
    Red,
    Green,
    Blue,
    Alpha,
    /// One field that unpacks to red, green and blue, and packs from red.
    Luminance,
    Depth,
    Stencil,
    /// Bits that hold nothing.
    Padding,
}

/// How the bytes of a texel become channel values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Encoding {
    /// Each channel is a bit field of its own.
    Plain,
    /// Three 9-bit mantissas, which the colour channels locate, and a 5-bit exponent in bits 27 to 31.
    SharedExponent,
    /// Blocks of texels. The channels are those of [`Format::decoded`].
    Compressed(Compression),
}

/// What kind of value a format's [`Texel`](crate::Texel)s hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    /// Colours as `f32` bits, from normalized or floating-point channels.
    Float,
    /// Colours as unsigned integers.
    Uint,
    /// Colours as signed integers.
    Sint,
    /// Depth as `f32` bits in element 0, and stencil as an integer in element 1.
    DepthStencil,
}

/// The layout of a texel in memory. Absent red, green and blue read as 0, and an absent alpha as 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Format {
    /// The size of a texel, or of a block if the format is compressed.
    pub bytes: u8,
    /// Red, green, blue and alpha.
    pub color: [Option<Channel>; 4],
    /// The depth channel.
    pub depth: Option<Channel>,
    /// The stencil channel.
    pub stencil: Option<Channel>,
    /// Whether red, green and blue, which are then 8-bit normalized, hold sRGB-encoded values.
    pub srgb: bool,
    /// Whether the channels are all there is to know.
    pub encoding: Encoding,
}

impl Format {
    const EMPTY: Self =
        Self { bytes: 0, color: [None; 4], depth: None, stencil: None, srgb: false, encoding: Encoding::Plain };

    const fn with(mut self, component: Component, channel: Channel) -> Self {
        let channel = Some(channel);
        match component {
            Component::Red | Component::Green | Component::Blue | Component::Alpha => {
                self.color[component as usize] = channel;
            }
            Component::Luminance => self.color = [channel, channel, channel, self.color[3]],
            Component::Depth => self.depth = channel,
            Component::Stencil => self.stencil = channel,
            Component::Padding => {}
        }
        self
    }

    /// An array of equal elements of 8, 16 or 32 bits, in order of address.
    pub const fn array(components: &[Component], kind: Kind, bits: u8) -> Self {
        Self::packed(components, kind, [bits; 4].split_at(components.len()).0)
    }

    /// Bit fields of the given `widths`, the least significant first. Stencil is an integer whatever `kind` says,
    /// unless it stands alone.
    pub const fn packed(components: &[Component], kind: Kind, widths: &[u8]) -> Self {
        let (mut format, mut offset, mut index) = (Self::EMPTY, 0, 0);
        while index < components.len() {
            let beside_depth = matches!(components[index], Component::Stencil) && components.len() > 1;
            let kind = if beside_depth { Kind::Uint } else { kind };
            format = format.with(components[index], Channel::new(offset, widths[index], kind));
            offset += widths[index];
            index += 1;
        }
        format.bytes = offset / 8;
        format
    }

    /// The same layout, with or without sRGB encoding.
    pub const fn with_srgb(self, srgb: bool) -> Self {
        Self { srgb, ..self }
    }

    /// The same layout without sRGB encoding, for moving the stored values as they are.
    pub const fn linear(self) -> Self {
        self.with_srgb(false)
    }

    /// Blocks that decode to texels of this format.
    pub const fn compressed(self, compression: Compression) -> Self {
        Self { bytes: compression.block_bytes() as u8, encoding: Encoding::Compressed(compression), ..self }
    }

    /// The format that this one's blocks decode to; an uncompressed format is its own.
    pub const fn decoded(self) -> Self {
        match self.encoding {
            Encoding::Compressed(scheme) => {
                Self { bytes: scheme.texel_bytes() as u8, encoding: Encoding::Plain, ..self }
            }
            _ => self,
        }
    }

    /// The block scheme, if the format is compressed.
    pub const fn compression(self) -> Option<Compression> {
        match self.encoding {
            Encoding::Compressed(scheme) => Some(scheme),
            _ => None,
        }
    }

    /// [`Format::bytes`] as an index.
    #[inline]
    pub const fn size(self) -> usize {
        self.bytes as usize
    }

    /// The kind that all colour channels share, or `None` for depth and stencil formats.
    pub fn color_kind(self) -> Option<Kind> {
        self.color.iter().flatten().next().map(|channel| channel.kind)
    }

    /// What kind of value the format unpacks to.
    pub fn class(self) -> Class {
        match self.color_kind() {
            None => Class::DepthStencil,
            Some(Kind::Uint) => Class::Uint,
            Some(Kind::Sint) => Class::Sint,
            Some(_) => Class::Float,
        }
    }

    /// Whether the colour channels are integers that are not normalized.
    pub fn is_integer(self) -> bool {
        matches!(self.class(), Class::Uint | Class::Sint)
    }

    /// The channel behind each element of a [`Texel`](crate::Texel).
    #[inline]
    pub const fn channels(self) -> [Option<Channel>; 4] {
        if self.depth.is_some() || self.stencil.is_some() { [self.depth, self.stencil, None, None] } else { self.color }
    }

    /// One of the [`channels`](Self::channels).
    #[inline(always)]
    pub(crate) fn channel(&self, element: usize) -> Option<Channel> {
        match (self.color[element], element) {
            (None, 0) => self.depth,
            (None, 1) => self.stencil,
            (color, _) => color,
        }
    }

    /// The same, unless it is not written: green and blue share red's field in luminance formats.
    #[inline(always)]
    pub(crate) fn packed_channel(&self, element: usize) -> Option<Channel> {
        let is_shared = |channel: &Channel| self.color[0].is_some_and(|red| red.offset == channel.offset);
        self.channel(element).filter(|channel| element == 0 || !is_shared(channel))
    }

    /// What all channels are, but for their offsets, if this is an array of colours in linear light.
    pub(crate) fn element(self) -> Option<Channel> {
        let first = Channel { offset: 0, ..self.color.into_iter().flatten().next()? };
        let is_alike = |channel: &Channel| channel.is_element() && Channel { offset: 0, ..*channel } == first;
        (self.encoding == Encoding::Plain && !self.srgb && self.color.iter().flatten().all(is_alike)).then_some(first)
    }

    /// An array in the same order with other elements. This one's are `bits` wide.
    pub(crate) fn with_element(self, bits: u8, new: Channel) -> Self {
        let color = self.color.map(|old| old.map(|old| Channel { offset: old.offset / bits * new.bits, ..new }));
        Self { bytes: self.bytes / (bits / 8) * (new.bits / 8), color, ..self }
    }

    /// Whether every channel is a byte that stands for a fraction in linear light.
    pub fn is_linear_bytes(self) -> bool {
        !self.srgb && self.channels().iter().flatten().all(|channel| (channel.bits, channel.kind) == (8, Kind::Unorm))
    }
}
