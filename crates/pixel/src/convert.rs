//! Conversion of rows from one format to another.

use crate::{Channel, Class, Encoding, Format, Kind, Texel};

/// Converts as many texels as both slices hold. Neither format may be compressed.
///
/// Values are clamped to the destination's range, and sRGB is decoded and encoded as the formats say. Between
/// depth and stencil formats, a channel that the source lacks keeps its value. Integer formats convert only among
/// themselves.
pub fn convert_row(from: Format, source: &[u8], to: Format, destination: &mut [u8]) {
    let count = (source.len() / from.size()).min(destination.len() / to.size());
    let (source, destination) = (&source[..count * from.size()], &mut destination[..count * to.size()]);
    if from == to {
        destination.copy_from_slice(source);
    } else if let Some(shuffle) = Shuffle::between(from, to) {
        shuffle.apply(source, destination);
    } else if is_narrowing(from, to, 8) {
        narrow::<1>(source, destination);
    } else if is_narrowing(from, to, 16) {
        narrow::<2>(source, destination);
    } else {
        convert_values(from, source, to, destination);
    }
}

/// Whether `from` is an array of floats, and `to` the same array of normalized integers of `bits` bits.
fn is_narrowing(from: Format, to: Format, bits: u8) -> bool {
    let is_alike = |pair: (Option<Channel>, Option<Channel>)| match pair {
        (Some(wide), Some(narrow)) => {
            (wide.kind, wide.bits) == (Kind::Float, 32)
                && narrow == Channel::new(wide.offset / 32 * bits, bits, Kind::Unorm)
        }
        (wide, narrow) => wide == narrow,
    };
    let is_plain = |format: Format| format.encoding == Encoding::Plain && !format.srgb && format.color_kind().is_some();
    from.size() * usize::from(bits) == to.size() * 32
        && is_plain(from)
        && is_plain(to)
        && from.color.into_iter().zip(to.color).all(is_alike)
}

/// One loop over all elements, which the compiler vectorizes. Images of several GiB come this way.
fn narrow<const BYTES: usize>(source: &[u8], destination: &mut [u8]) {
    let channel = Channel::new(0, 8 * BYTES as u8, Kind::Unorm);
    for (float, integer) in source.as_chunks().0.iter().zip(destination.as_chunks_mut::<BYTES>().0) {
        integer.copy_from_slice(&channel.encode(u32::from_le_bytes(*float)).to_le_bytes()[..BYTES]);
    }
}

fn convert_values(from: Format, source: &[u8], mut to: Format, destination: &mut [u8]) {
    const BATCH: usize = 64;
    const LARGEST_HALF: f32 = 65504.0;
    let classes = (from.class(), to.class());
    if classes == (Class::DepthStencil, Class::DepthStencil) {
        to.depth = from.depth.and(to.depth);
        to.stencil = from.stencil.and(to.stencil);
    }
    let is_to_halves = to.color.into_iter().flatten().any(|channel| (channel.kind, channel.bits) == (Kind::Float, 16));
    let mut batch: [Texel; BATCH] = [[0; 4]; BATCH];
    for (source, destination) in source.chunks(BATCH * from.size()).zip(destination.chunks_mut(BATCH * to.size())) {
        let texels = &mut batch[..source.len() / from.size()];
        from.unpack_row(source, texels);
        let values = texels.as_flattened_mut().iter_mut();
        match classes {
            (Class::Sint, Class::Uint) => values.for_each(|value| *value = (*value as i32).max(0) as u32),
            (Class::Uint, Class::Sint) => values.for_each(|value| *value = (*value).min(i32::MAX as u32)),
            // Filtering and mipmaps would spread an infinity, and HDR pictures have brighter texels than a half holds.
            _ if is_to_halves => values.filter(|value| f32::from_bits(**value).is_finite()).for_each(|value| {
                *value = f32::from_bits(*value).clamp(-LARGEST_HALF, LARGEST_HALF).to_bits();
            }),
            _ => {}
        }
        to.pack_row(texels, destination);
    }
}

/// A conversion that only moves bytes: both formats are arrays of the same element type.
struct Shuffle {
    from_bytes: usize,
    to_bytes: usize,
    /// For each destination byte, the source byte it comes from, if any.
    picks: [Option<u8>; 16],
    /// The destination bytes that have no source.
    constants: [u8; 16],
}

impl Shuffle {
    fn between(from: Format, to: Format) -> Option<Self> {
        if from.srgb != to.srgb || from.encoding != Encoding::Plain || to.encoding != Encoding::Plain {
            return None;
        }
        let first = to.color.into_iter().flatten().next()?;
        let alike =
            |channel: &Channel| channel.is_element() && (channel.bits, channel.kind) == (first.bits, first.kind);
        if from.class() != to.class() || !from.color.iter().chain(&to.color).flatten().all(alike) {
            return None;
        }
        let (mut picks, mut constants) = ([None; 16], [0; 16]);
        // Red comes last, so that it is the one that a luminance field keeps.
        for element in (0..4).rev() {
            let Some(target) = to.color[element] else { continue };
            let default = target.encode(to.default_texel()[element]).to_le_bytes();
            for byte in 0..target.bits / 8 {
                let index = usize::from(target.offset / 8 + byte);
                picks[index] = from.color[element].map(|origin| origin.offset / 8 + byte);
                constants[index] = if picks[index].is_none() { default[usize::from(byte)] } else { 0 };
            }
        }
        Some(Self { from_bytes: from.size(), to_bytes: to.size(), picks, constants })
    }

    fn apply(&self, source: &[u8], destination: &mut [u8]) {
        match (self.from_bytes, self.to_bytes) {
            (4, 4) => self.move_words::<4, 4>(source, destination),
            (3, 4) => self.move_words::<3, 4>(source, destination),
            (4, 3) => self.move_words::<4, 3>(source, destination),
            (1, 4) => self.move_words::<1, 4>(source, destination),
            (1, 1) => self.move_words::<1, 1>(source, destination),
            (2, 2) => self.move_words::<2, 2>(source, destination),
            _ => {
                for (from, to) in source.chunks_exact(self.from_bytes).zip(destination.chunks_exact_mut(self.to_bytes))
                {
                    for ((byte, pick), constant) in to.iter_mut().zip(self.picks).zip(self.constants) {
                        *byte = pick.map_or(constant, |index| from[usize::from(index)]);
                    }
                }
            }
        }
    }

    /// Texels of up to four bytes, moved with shifts and masks that the compiler turns into vector code.
    fn move_words<const FROM: usize, const TO: usize>(&self, source: &[u8], destination: &mut [u8]) {
        #[inline(always)]
        fn map<const FROM: usize, const TO: usize>(source: &[u8], destination: &mut [u8], map: impl Fn(u32) -> u32) {
            for (from, to) in source.as_chunks::<FROM>().0.iter().zip(destination.as_chunks_mut::<TO>().0) {
                let mut word = [0; 4];
                word[..FROM].copy_from_slice(from);
                to.copy_from_slice(&map(u32::from_le_bytes(word)).to_le_bytes()[..TO]);
            }
        }
        let constant = u32::from_le_bytes(std::array::from_fn(|byte| self.constants[byte]));
        let picked = u32::from_le_bytes(std::array::from_fn(|byte| self.picks[byte].map_or(0, |_| 0xff)));
        let follows = |order: [u8; 4]| self.picks.iter().zip(order).all(|(pick, byte)| pick.is_none_or(|p| p == byte));
        if follows([0, 1, 2, 3]) {
            map::<FROM, TO>(source, destination, |word| word & picked | constant);
        } else if follows([2, 1, 0, 3]) {
            let swap = |word: u32| word & 0xff00_ff00 | (word & 0x00ff_00ff).rotate_left(16);
            map::<FROM, TO>(source, destination, |word| swap(word) & picked | constant);
        } else {
            let shifts: [u32; 4] = std::array::from_fn(|byte| u32::from(self.picks[byte].unwrap_or(0)) * 8);
            let gather = |word: u32| u32::from_le_bytes(shifts.map(|shift| (word >> shift) as u8));
            map::<FROM, TO>(source, destination, |word| gather(word) & picked | constant);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_narrow_as_they_convert_one_by_one() {
        use crate::Component::{Alpha, Blue, Green, Red};
        let floats = (-50..1050).map(|step| step as f32 / 1020.0).chain([f32::NAN, f32::INFINITY, -0.0, 0.5]);
        let source: Vec<_> = floats.flat_map(f32::to_le_bytes).collect();
        for bits in [8, 16] {
            let [from, to] = [(Kind::Float, 32), (Kind::Unorm, bits)]
                .map(|(kind, bits)| Format::array(&[Red, Green, Blue, Alpha], kind, bits));
            assert!(
                is_narrowing(from, to, bits)
                    && !is_narrowing(from, Format::array(&[Blue, Green, Red, Alpha], Kind::Unorm, bits), bits)
            );
            let [mut fast, mut slow] = [0; 2].map(|_| vec![0; source.len() / from.size() * to.size()]);
            convert_row(from, &source, to, &mut fast);
            convert_values(from, &source, to, &mut slow);
            assert_eq!(fast, slow);
        }
    }

    #[test]
    fn finite_values_stay_finite_as_halves() {
        let (source, mut halves) = ([-1e38, 65520.0, f32::INFINITY, 2.0].map(f32::to_le_bytes), [0; 8]);
        convert_row(Format::RGBA32F, source.as_flattened(), Format::RGBA16F, &mut halves);
        assert_eq!(halves, [0xfbff, 0x7bff, 0x7c00, 0x4000].map(u16::to_le_bytes).as_flattened());
    }

    #[test]
    fn moving_bytes_agrees_with_converting_values() {
        let source: Vec<u8> = (0..48u32).map(|index| (index * 29 % 59) as u8).collect();
        let formats = || Format::NAMED.iter().filter(|(_, format)| format.compression().is_none());
        for &(from_name, from) in formats() {
            for &(to_name, to) in formats().filter(|(_, to)| Shuffle::between(from, *to).is_some() && *to != from) {
                let (mut fast, mut slow) = (vec![0; 3 * to.size()], vec![0; 3 * to.size()]);
                convert_row(from, &source, to, &mut fast);
                convert_values(from, &source[..3 * from.size()], to, &mut slow);
                assert_eq!(fast, slow, "{from_name} to {to_name}");
            }
        }
    }

    #[test]
    fn depth_alone_leaves_stencil_untouched() {
        let mut texel = [0, 0, 0, 9];
        convert_row(Format::D32F, &1.0f32.to_le_bytes(), Format::D24S8, &mut texel);
        assert_eq!(texel, [255, 255, 255, 9]);
    }

    #[test]
    fn integers_saturate_across_signedness() {
        let mut texel = [0; 4];
        convert_row(Format::RGBA8I, &[0xff, 5, 0x80, 0x7f], Format::RGBA8UI, &mut texel);
        assert_eq!(texel, [0, 5, 0, 127]);
        convert_row(Format::R32UI, &[0xff; 4], Format::RGBA8I, &mut texel);
        assert_eq!(texel, [127, 0, 0, 1]);
    }
}
