//! Unpacking texels to values and packing them again, one at a time or by the row.

use crate::small_float::LARGEST_HALF;
use crate::{Channel, Class, Encoding, Format, Kind, small_float, srgb};

/// An unpacked texel: red, green, blue and alpha, or depth and stencil, as the format's [`Class`] says.
pub type Texel = [u32; 4];

/// Where a channel lies: the smallest word that holds it, and its position in that word.
#[derive(Clone, Copy)]
struct Field {
    stride: usize,
    start: usize,
    word_bytes: usize,
    shift: u32,
    mask: u32,
}

#[inline(always)]
fn load<const N: usize>(bytes: &[u8]) -> u32 {
    let mut word = [0; 4];
    word[..N].copy_from_slice(&bytes[..N]);
    u32::from_le_bytes(word)
}

impl Field {
    fn new(format: Format, channel: Channel) -> Self {
        let (offset, stride) = (usize::from(channel.offset), format.size());
        let (start, word_bytes) = if channel.is_element() {
            (offset / 8, usize::from(channel.bits / 8))
        } else {
            (offset / 32 * 4, stride.min(4))
        };
        Self { stride, start, word_bytes, shift: (offset - start * 8) as u32, mask: channel.mask() }
    }

    #[inline(always)]
    fn read(self, row: &[u8], texels: &mut [Texel], element: usize, decode: impl Fn(u32) -> u32) {
        let pairs = row.chunks_exact(self.stride).map(|bytes| &bytes[self.start..]).zip(texels);
        let value = |word: u32| decode(word >> self.shift & self.mask);
        match self.word_bytes {
            1 => pairs.for_each(|(bytes, texel)| texel[element] = value(load::<1>(bytes))),
            2 => pairs.for_each(|(bytes, texel)| texel[element] = value(load::<2>(bytes))),
            _ => pairs.for_each(|(bytes, texel)| texel[element] = value(load::<4>(bytes))),
        }
    }

    #[inline(always)]
    fn merge<const N: usize>(self, bytes: &mut [u8], raw: u32) {
        let word = load::<N>(bytes) & !(self.mask << self.shift) | raw << self.shift;
        bytes[..N].copy_from_slice(&word.to_le_bytes()[..N]);
    }

    #[inline(always)]
    fn write(self, row: &mut [u8], texels: &[Texel], element: usize, encode: impl Fn(u32) -> u32) {
        let raws = texels.iter().map(|texel| encode(texel[element]));
        let pairs = row.chunks_exact_mut(self.stride).map(|bytes| &mut bytes[self.start..]).zip(raws);
        match self.word_bytes {
            1 => pairs.for_each(|(bytes, raw)| self.merge::<1>(bytes, raw)),
            2 => pairs.for_each(|(bytes, raw)| self.merge::<2>(bytes, raw)),
            _ => pairs.for_each(|(bytes, raw)| self.merge::<4>(bytes, raw)),
        }
    }
}

impl Format {
    /// What absent channels read as.
    pub fn default_texel(self) -> Texel {
        match self.class() {
            Class::Float => [0, 0, 0, 1.0f32.to_bits()],
            Class::Uint | Class::Sint => [0, 0, 0, 1],
            Class::DepthStencil => [0; 4],
        }
    }

    /// Unpacks the texel at the start of `bytes`.
    pub fn unpack(self, bytes: &[u8]) -> Texel {
        let mut texel = [[0; 4]];
        self.unpack_row(bytes, &mut texel);
        texel[0]
    }

    /// Packs one texel into the first [`Format::bytes`] of the result; padding and the rest are zero.
    pub fn pack(self, texel: Texel) -> [u8; 16] {
        let mut bytes = [0; 16];
        self.pack_row(&[texel], &mut bytes);
        bytes
    }

    /// Unpacks as many texels as both slices hold, decoding sRGB. The format must not be compressed.
    pub fn unpack_row(self, row: &[u8], texels: &mut [Texel]) {
        debug_assert!(self.compression().is_none());
        texels.fill(self.default_texel());
        if self.encoding == Encoding::SharedExponent {
            for (bytes, texel) in row.chunks_exact(4).zip(texels) {
                texel[..3].copy_from_slice(&small_float::shared_exponent_to_f32(load::<4>(bytes)).map(f32::to_bits));
            }
            return;
        }
        for (element, channel) in self.channels().into_iter().enumerate() {
            let Some(channel) = channel else { continue };
            let field = Field::new(self, channel);
            if self.srgb && element < 3 {
                field.read(row, texels, element, |raw| srgb::TO_LINEAR[raw as usize & 0xff].to_bits());
            } else if channel.kind == Kind::Unorm {
                // The same as the next arm, with the commonest kind known at compile time.
                field.read(row, texels, element, |raw| Channel { kind: Kind::Unorm, ..channel }.decode(raw));
            } else {
                field.read(row, texels, element, |raw| channel.decode(raw));
            }
        }
    }

    /// Packs as many texels as both slices hold, clamping them and encoding sRGB. Bits outside the format's
    /// channels keep their values. The format must not be compressed.
    pub fn pack_row(self, texels: &[Texel], row: &mut [u8]) {
        debug_assert!(self.compression().is_none());
        if self.encoding == Encoding::SharedExponent {
            for (bytes, &[red, green, blue, _]) in row.chunks_exact_mut(4).zip(texels) {
                let packed = small_float::f32_to_shared_exponent([red, green, blue].map(f32::from_bits));
                bytes.copy_from_slice(&packed.to_le_bytes());
            }
            return;
        }
        for element in 0..4 {
            let Some(channel) = self.packed_channel(element) else { continue };
            let field = Field::new(self, channel);
            if self.srgb && element < 3 {
                field.write(row, texels, element, |value| u32::from(srgb::encode(f32::from_bits(value))));
            } else if channel.kind == Kind::Unorm {
                field.write(row, texels, element, |value| Channel { kind: Kind::Unorm, ..channel }.encode(value));
            } else {
                field.write(row, texels, element, |value| channel.encode(value));
            }
        }
    }

    /// Packs the results of a conversion or a filter, with zeros in a colour's padding. Finite values stay finite:
    /// filters would spread an infinity, and HDR pictures have brighter texels than a half holds.
    pub(crate) fn pack_results(self, texels: &mut [Texel], row: &mut [u8]) {
        if self.channels().iter().flatten().any(|channel| (channel.kind, channel.bits) == (Kind::Float, 16)) {
            for value in texels.as_flattened_mut().iter_mut().filter(|value| f32::from_bits(**value).is_finite()) {
                *value = f32::from_bits(*value).clamp(-LARGEST_HALF, LARGEST_HALF).to_bits();
            }
        }
        if self.class() != Class::DepthStencil {
            row[..texels.len() * self.size()].fill(0);
        }
        self.pack_row(texels, row);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Component::{Alpha, Luminance};

    fn floats(values: [f32; 4]) -> Texel {
        values.map(f32::to_bits)
    }

    #[test]
    fn texels_pack_to_the_documented_bytes() {
        let color = floats([1.0, 0.0, 0.2, 0.6]);
        assert_eq!(Format::BGRA8.pack(color)[..4], [51, 0, 255, 153]);
        assert_eq!(Format::B5G6R5.pack(color)[..2], 0xf806u16.to_le_bytes());
        assert_eq!(Format::SRGBA8.pack(color)[..4], [255, 0, 124, 153]);
        assert_eq!(Format::D24S8.pack([1.0f32.to_bits(), 7, 0, 0])[..4], [255, 255, 255, 7]);
        assert_eq!(Format::D32FS8.pack([1.0f32.to_bits(), 7, 0, 0])[..8], [0, 0, 0x80, 0x3f, 7, 0, 0, 0]);
    }

    #[test]
    fn absent_channels_read_as_opaque_black() {
        assert_eq!(Format::RGBX8.unpack(&[0, 0, 255, 0]), floats([0.0, 0.0, 1.0, 1.0]));
        assert_eq!(Format::R8UI.unpack(&[9]), [9, 0, 0, 1]);
    }

    #[test]
    fn luminance_spreads_on_unpacking_and_packs_from_red() {
        let format = Format::array(&[Luminance, Alpha], Kind::Unorm, 8);
        assert_eq!(format.unpack(&[255, 0]), floats([1.0, 1.0, 1.0, 0.0]));
        assert_eq!(format.pack(floats([0.2, 1.0, 1.0, 1.0]))[..2], [51, 255]);
    }

    #[test]
    fn packing_what_was_unpacked_changes_no_value() {
        let bytes: [u8; 16] = std::array::from_fn(|index| (index * 37 + 11) as u8 & 0xbb);
        for (name, format) in Format::NAMED {
            let texel = format.decoded().unpack(&bytes);
            assert_eq!(format.decoded().unpack(&format.decoded().pack(texel)), texel, "{name}");
        }
    }
}
