//! Conversion of rows from one format to another.

use crate::shuffle::Shuffle;
use crate::{Channel, Class, Encoding, Format, Kind, Texel, vector};

/// Converts one row. For many, make a [`Converter`].
pub fn convert_row(from: Format, source: &[u8], to: Format, destination: &mut [u8]) {
    Converter::new(from, to).apply(source, destination);
}

/// The way from one format to another. Neither may be compressed.
///
/// Values are clamped to the destination's range, and sRGB is decoded and encoded as the formats say. Between
/// depth and stencil formats, a channel that the source lacks keeps its value. Integer formats convert only among
/// themselves.
#[derive(Clone, Copy)]
pub struct Converter {
    from: Format,
    to: Format,
    clamps: bool,
    method: Method,
}

#[derive(Clone, Copy)]
enum Method {
    Copy,
    Shuffle(Shuffle),
    /// The values change in a step between two layouts, which the shuffles lead to and from.
    Values(Option<Shuffle>, Step, Option<Shuffle>),
}

#[derive(Clone, Copy)]
enum Step {
    /// Between arrays with the same channels in the same order. It has the elements, and how many a texel has.
    Elements([Channel; 2], usize),
    /// Between words of short unsigned fractions.
    Rescale,
    /// Between any texels whose sizes are powers of two.
    Channels,
}

impl Method {
    /// `None` unless both are arrays. The channels move on the side where that leaves less to do.
    fn of_elements(from: Format, to: Format) -> Option<Self> {
        let elements @ [old, new] = [from.element()?, to.element()?];
        let [before, after] = [from.size() * 8 / usize::from(old.bits), to.size() * 8 / usize::from(new.bits)];
        let moving = |from: Format, to: Format, count| {
            let has_padding = (0..4).filter_map(|element| to.packed_channel(element)).count() < count;
            Shuffle::between(from, to).filter(|_| from != to || has_padding)
        };
        Some(if (before, new.bits) > (after, old.bits) {
            Self::Values(moving(from, to.with_element(new.bits, old), after), Step::Elements(elements, after), None)
        } else {
            Self::Values(None, Step::Elements(elements, before), moving(from.with_element(old.bits, new), to, before))
        })
    }

    fn of_channels(from: Format, to: Format) -> Self {
        let resizing = |from: usize, to: usize| (from != to).then(|| Shuffle::resizing(from, to));
        let is_short = |format: Format| {
            let is_fraction = |channel: &Channel| channel.kind == Kind::Unorm && channel.bits <= 10;
            let is_plain = format.encoding == Encoding::Plain && !format.srgb && format.color_kind().is_some();
            is_plain && format.bytes <= 4 && format.color.iter().flatten().all(is_fraction)
        };
        let step = if is_short(from) && is_short(to) { Step::Rescale } else { Step::Channels };
        Self::Values(resizing(from.size(), padded(from).size()), step, resizing(padded(to).size(), to.size()))
    }
}

/// The texels that go through the steps of a conversion at a time.
const CHUNK: usize = 128;

impl Converter {
    pub fn new(from: Format, to: Format) -> Self {
        let moving = |method| Self { from, to, clamps: false, method };
        if from == to {
            return moving(Method::Copy);
        }
        Shuffle::between(from, to).map(Method::Shuffle).map_or_else(|| Self::of_values(from, to, false), moving)
    }

    /// One that also clamps colours, or depths, to 0 to 1.
    pub fn clamping(from: Format, to: Format) -> Self {
        Self::of_values(from, to, true)
    }

    fn of_values(from: Format, mut to: Format, clamps: bool) -> Self {
        to.depth = from.depth.and(to.depth);
        to.stencil = from.stencil.and(to.stencil);
        let method = match Shuffle::between(from, to) {
            // Such values are in range.
            Some(shuffle) if from.color_kind() == Some(Kind::Unorm) => Method::Shuffle(shuffle),
            _ => Method::of_elements(from, to).unwrap_or_else(|| Method::of_channels(from, to)),
        };
        Self { from, to, clamps, method }
    }

    /// Converts as many texels as both slices hold.
    pub fn apply(&self, source: &[u8], destination: &mut [u8]) {
        let Self { from, to, .. } = self;
        let count = (source.len() / from.size()).min(destination.len() / to.size());
        let (source, destination) = (&source[..count * from.size()], &mut destination[..count * to.size()]);
        let is_done = match &self.method {
            Method::Copy => return destination.copy_from_slice(source),
            Method::Shuffle(shuffle) => return shuffle.apply(source, destination),
            Method::Values(None, step @ (Step::Rescale | Step::Channels), None) => {
                self.take_step(step, source, destination, &mut [])
            }
            Method::Values(before, step, after) => self.convert_chunks(before, step, after, source, destination),
        };
        if !is_done {
            self.convert_plainly(source, destination);
        }
    }

    /// This and the next return false if there is no vector code.
    fn take_step(&self, step: &Step, source: &[u8], destination: &mut [u8], scratch: &mut [u8]) -> bool {
        match *step {
            Step::Elements(elements, _) => {
                vector::convert_elements(elements, source, self.clamps, destination, scratch)
            }
            Step::Rescale => vector::rescale(padded(self.from), source, padded(self.to), destination),
            Step::Channels => vector::convert(padded(self.from), source, self.clamps, padded(self.to), destination),
        }
    }

    fn convert_chunks(
        &self,
        before: &Option<Shuffle>,
        step: &Step,
        after: &Option<Shuffle>,
        source: &[u8],
        destination: &mut [u8],
    ) -> bool {
        let sizes = match *step {
            Step::Elements(elements, count) => elements.map(|element| count * usize::from(element.bits / 8)),
            _ => [padded(self.from).size(), padded(self.to).size()],
        };
        let (mut moved, mut converted, mut scratch) = ([0; 16 * CHUNK], [0; 16 * CHUNK], [0; 32 * CHUNK]);
        let mut chunks = source.chunks(CHUNK * self.from.size()).zip(destination.chunks_mut(CHUNK * self.to.size()));
        chunks.all(|(mut source, destination)| {
            let count = source.len() / self.from.size();
            let (moved, converted) = (&mut moved[..count * sizes[0]], &mut converted[..count * sizes[1]]);
            if let Some(shuffle) = before {
                shuffle.apply(source, moved);
                source = moved;
            }
            let Some(shuffle) = after else { return self.take_step(step, source, destination, &mut scratch) };
            let is_done = self.take_step(step, source, converted, &mut scratch);
            shuffle.apply(converted, destination);
            is_done
        })
    }

    fn convert_plainly(&self, source: &[u8], destination: &mut [u8]) {
        const BATCH: usize = 64;
        let (Self { from, to, .. }, mut batch) = (self, [Texel::default(); BATCH]);
        let clamp = |value: &mut u32| *value = f32::from_bits(*value).clamp(0.0, 1.0).to_bits();
        for (source, destination) in source.chunks(BATCH * from.size()).zip(destination.chunks_mut(BATCH * to.size())) {
            let texels = &mut batch[..source.len() / from.size()];
            from.unpack_row(source, texels);
            let values = texels.as_flattened_mut().iter_mut();
            match (from.class(), to.class()) {
                (Class::Sint, Class::Uint) => values.for_each(|value| *value = (*value as i32).max(0) as u32),
                (Class::Uint, Class::Sint) => values.for_each(|value| *value = (*value).min(i32::MAX as u32)),
                (Class::DepthStencil, _) if self.clamps => values.step_by(4).for_each(clamp),
                _ if self.clamps => values.for_each(clamp),
                _ => {}
            }
            to.pack_results(texels, destination);
        }
    }
}

fn padded(format: Format) -> Format {
    Format { bytes: format.bytes.next_power_of_two(), ..format }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::srgb;
    use crate::testing::{formats, noise, texels_of, values_of};

    #[test]
    fn finite_values_stay_finite_as_halves() {
        let (source, mut halves) = ([-1e38, 65520.0, f32::INFINITY, 2.0].map(f32::to_le_bytes), [0; 8]);
        convert_row(Format::RGBA32F, source.as_flattened(), Format::RGBA16F, &mut halves);
        assert_eq!(halves, [0xfbff, 0x7bff, 0x7c00, 0x4000].map(u16::to_le_bytes).as_flattened());
    }

    /// Whether it converts `source` as the plain way does, over other bytes.
    fn is_as_plain(converter: Converter, source: &[u8]) -> bool {
        let mut fast = noise(source.len() / converter.from.size() * converter.to.size(), 1);
        let (mut slow, mut moved) = (fast.clone(), fast.clone());
        converter.apply(source, &mut fast);
        converter.convert_plainly(source, &mut slow);
        let Method::Shuffle(shuffle) = converter.method else { return fast == slow };
        shuffle.apply_plainly(source, &mut moved);
        // Moving bytes also keeps the payload of a NaN, and the -1 that signed fractions have twice.
        let values = |bytes: &[u8]| values_of(converter.to, bytes);
        fast == moved && values(&fast) == values(&slow)
    }

    #[test]
    fn every_pair_of_formats_converts_as_the_plain_way_does() {
        let formats = formats();
        for (index, &from) in formats.iter().enumerate() {
            let source = texels_of(from, 130 + index % 40);
            let is_alike = |to: &&Format| from.class() == to.class() || from.is_integer() && to.is_integer();
            for &to in formats.iter().filter(is_alike).filter(|&&to| to != from) {
                assert!(is_as_plain(Converter::new(from, to), &source), "{from:?} to {to:?}");
                assert!(from.is_integer() || is_as_plain(Converter::clamping(from, to), &source), "{from:?} to {to:?}");
            }
        }
    }

    #[test]
    fn every_short_texel_and_every_tie_converts_as_the_plain_way_does() {
        let codes: Vec<u8> = (0..=u16::MAX).flat_map(u16::to_le_bytes).collect();
        let steps = srgb::THRESHOLDS.into_iter().chain((0..1 << 12).map(|step| (step as f32 + 0.5) / 1023.0));
        let halves = (0..1 << 17).map(|bits| f32::from_bits(0x3000_0000 + (bits << 12)));
        let near = steps.chain(halves).flat_map(|value| [value.next_down(), value, value.next_up()]);
        let floats: Vec<u8> = near.flat_map(f32::to_le_bytes).collect();
        for format in formats().into_iter().filter(|format| format.class() == Class::Float && format.bytes <= 4) {
            assert!(
                is_as_plain(
                    Converter::new(format, Format::RGBA32F),
                    &codes[..codes.len() / format.size() * format.size()]
                ),
                "{format:?}"
            );
            for other in [Format::RGBA8, Format::RGB10A2, Format::B5G6R5].into_iter().filter(|&other| other != format) {
                assert!(is_as_plain(Converter::new(other, format), &codes), "{other:?} to {format:?}");
            }
            assert!(format == Format::R32F || is_as_plain(Converter::new(Format::R32F, format), &floats), "{format:?}");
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
