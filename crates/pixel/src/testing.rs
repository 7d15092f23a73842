//! Formats and texels for the tests that compare the fast way with the plain one.

use crate::Component::{Alpha, Blue, Depth, Green, Luminance, Padding, Red, Stencil};
use crate::{Class, Component, Format, Kind, Texel};

/// The named formats that are not compressed, and every kind of array and of packing that a program can name.
pub fn formats() -> Vec<Format> {
    const ARRAYS: [&[Component]; 9] = [
        &[Red],
        &[Alpha],
        &[Red, Green],
        &[Luminance, Alpha],
        &[Blue, Green, Red],
        &[Red, Green, Blue, Padding],
        &[Alpha, Blue, Green, Red],
        &[Depth],
        &[Stencil],
    ];
    let mut formats: Vec<_> = Format::NAMED.iter().map(|(_, format)| format.decoded()).collect();
    for kind in [Kind::Unorm, Kind::Snorm, Kind::Uint, Kind::Sint, Kind::Float] {
        let is_integer = matches!(kind, Kind::Uint | Kind::Sint);
        let arrays = ARRAYS.iter().filter(|components| components[0] != if is_integer { Depth } else { Stencil });
        for bits in [8, 16, 32].into_iter().filter(|&bits| (kind, bits) != (Kind::Float, 8)) {
            formats.extend(arrays.clone().map(|components| Format::array(components, kind, bits)));
        }
    }
    let packings: [&[u8]; 5] = [&[2, 3, 3], &[5, 6, 5], &[4; 4], &[1, 5, 5, 5], &[2, 10, 10, 10]];
    for (widths, kind) in packings.into_iter().flat_map(|widths| [(widths, Kind::Unorm), (widths, Kind::Uint)]) {
        formats.push(Format::packed(&[Alpha, Blue, Green, Red][4 - widths.len()..], kind, widths));
    }
    formats.extend([Format::D24S8, Format::D32FS8].map(|format| Format { stencil: None, ..format }));
    formats.push(Format { depth: None, ..Format::D24S8 });
    let mut seen = std::collections::HashSet::new();
    formats.retain(|&format| seen.insert(format));
    formats
}

pub fn noise(length: usize, mut state: u64) -> Vec<u8> {
    let next = |_| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 56) as u8
    };
    (0..length).map(next).collect()
}

/// Any bits, and then ordinary and special values.
pub fn texels_of(format: Format, count: usize) -> Vec<u8> {
    const SPECIAL: [f32; 9] = [0.0, -0.0, 1.0, -1.0, f32::INFINITY, f32::NEG_INFINITY, f32::NAN, 65520.0, 1e-6];
    let mut bytes = noise(count * format.size(), 5);
    let value = |byte: &u8| SPECIAL.get(usize::from(*byte)).copied().unwrap_or(f32::from(*byte) / 199.0 - 0.1);
    let values: Vec<u32> = noise(count / 2 * 4, 6).iter().map(|byte| value(byte).to_bits()).collect();
    format.pack_row(values.as_chunks().0, &mut bytes);
    bytes
}

/// With one NaN for all, since the payload of a sum of two depends on their order.
pub fn values_of(format: Format, bytes: &[u8]) -> Vec<Texel> {
    let mut texels = vec![Texel::default(); bytes.len() / format.size()];
    format.unpack_row(bytes, &mut texels);
    if matches!(format.class(), Class::Float | Class::DepthStencil) {
        let values = texels.as_flattened_mut().iter_mut();
        values.filter(|value| f32::from_bits(**value).is_nan()).for_each(|value| *value = u32::MAX);
    }
    texels
}

pub fn filterable() -> impl Iterator<Item = Format> {
    let is_filterable = |format: &Format| !format.is_integer() && format.stencil.is_none();
    formats().into_iter().filter(|format| format.bytes.is_power_of_two()).filter(is_filterable)
}
