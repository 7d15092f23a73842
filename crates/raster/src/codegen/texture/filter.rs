//! Filters within a level and between levels (OpenGL 4.6 §8.14.2, §8.14.3, §8.15 and §8.23).

use smalti_ir::shader::TextureShape;
use smalti_ir::typed::{Bool, F32, I32};
use smalti_pixel::Kind;

use super::address::Level;
use super::cube::Face;
use super::lod::{Footprint, Request};
use super::wrap::{Axis, Span, Tap};
use super::{TextureKey, Unit, bytes};
use crate::codegen::format::{self, Words};
use crate::codegen::{field, fragment};
use crate::state::{Filter, Wrap};

/// One filtered read, whatever its level.
#[derive(Clone, Copy)]
pub struct Probe<'a> {
    pub unit: Unit<'a>,
    /// The first `dimensions` count. For a cube they lie on `face`.
    coords: [F32<'a>; 3],
    pub dimensions: usize,
    offsets: [I32<'a>; 3],
    /// The array layer; for a cube, that of its first face.
    layer: I32<'a>,
    face: Option<Face<'a>>,
    reference: Option<F32<'a>>,
    pub is_nearest: Bool<'a>,
}

impl<'a> Unit<'a> {
    pub(super) fn sample(
        self,
        coords: &[F32<'a>],
        offsets: [I32<'a>; 3],
        reference: Option<F32<'a>>,
        lod: Request<'a>,
    ) -> Words<'a> {
        let mut probe = self.probe(coords, offsets, reference);
        let footprint = self.footprint(&coords[..self.shape.dimensions()], probe.face, lod);
        probe.is_nearest = match (self.key.magnify, self.key.minify) {
            (Filter::Nearest, Filter::Linear) => footprint.lod.le(0.0),
            (Filter::Linear, Filter::Nearest) => footprint.lod.gt(0.0),
            (filter, _) => self.b.boolean(filter == Filter::Nearest),
        };
        match footprint.probes {
            None => probe.read(&footprint).map(F32::bits),
            Some((count, direction)) => probe.average(&footprint, count, direction).map(F32::bits),
        }
    }

    /// The level that `sample` would read, and the level of detail (OpenGL 4.6 §11.1.3.5).
    pub(super) fn query_lod(self, coords: &[F32<'a>], lod: Request<'a>) -> [F32<'a>; 2] {
        let (face, coords) = (self.probe(coords, [self.b.int(0); 3], None).face, &coords[..self.shape.dimensions()]);
        let unbounded =
            Unit { key: TextureKey { adjusts_lod: false, ..self.key }, ..self }.footprint(coords, face, lod).lod;
        let biased = unbounded + field!(self.descriptor, TextureDescriptor.lod_bias).uniform::<F32>();
        let [least, most] =
            [field!(self.descriptor, TextureDescriptor.min_lod), field!(self.descriptor, TextureDescriptor.max_lod)];
        let level =
            biased.clamp(least.uniform::<F32>(), most.uniform::<F32>()).clamp(0.0, self.last_level().to_float());
        match self.key.mipmap {
            None => [self.b.float(0.0), biased],
            Some(Filter::Nearest) => [(level - 0.5).ceil().abs(), biased],
            Some(Filter::Linear) => [level, biased],
        }
    }

    /// A linear read at `coords`.
    pub(super) fn probe(self, coords: &[F32<'a>], offsets: [I32<'a>; 3], reference: Option<F32<'a>>) -> Probe<'a> {
        let (b, key) = (self.b, self.key);
        let (coords, layer) = coords.split_at(self.shape.dimensions());
        let face = self.shape.is_cube().then(|| Face::of([coords[0], coords[1], coords[2]]));
        let coords = face.map_or(coords.to_vec(), |face| face.coords().to_vec());
        let faces = if face.is_some() { 6 } else { 1 };
        let last_layer = (self.size(b.int(0))[2] / faces - 1).max(0);
        let is_fixed_point = key.format.depth.is_some_and(|depth| depth.kind == Kind::Unorm);
        Probe {
            unit: self,
            coords: [0, 1, 2].map(|axis| *coords.get(axis).unwrap_or(&coords[0])),
            dimensions: coords.len(),
            offsets,
            layer: layer
                .first()
                .map_or(b.int(0), |layer| layer.clamp(0.0, last_layer.to_float()).round_to_int() * faces),
            face,
            reference: reference.map(|reference| if is_fixed_point { reference.clamp(0.0, 1.0) } else { reference }),
            is_nearest: b.boolean(false),
        }
    }
}

impl<'a> Probe<'a> {
    /// The mean of `count` reads that are spread evenly along `direction`.
    fn average(self, footprint: &Footprint<'a>, count: F32<'a>, direction: [F32<'a>; 2]) -> [F32<'a>; 4] {
        let b = self.unit.b;
        let (done, sums) = (b.variable(b.float(0.0)), [0; 4].map(|_| b.variable(b.float(0.0))));
        b.repeat(|| {
            let (index, mut probe) = (done.get(), self);
            let step = (index + 0.5) / count - 0.5;
            (0..2).for_each(|axis| probe.coords[axis] = direction[axis].mul_add(step, self.coords[axis]));
            for (sum, value) in sums.iter().zip(probe.read(footprint)) {
                sum.set(sum.get() + index.lt(count).select(value, 0.0));
            }
            done.set(index + 1.0);
            b.break_unless((index + 1.0).lt(count));
        });
        sums.map(|sum| sum.get() / count)
    }

    fn read(self, footprint: &Footprint<'a>) -> [F32<'a>; 4] {
        if self.is_nearest.known() != Some(u32::MAX) && bytes::can_filter(self) {
            return bytes::to_floats(
                self,
                self.between_levels(footprint, |level| bytes::filter(self, level), bytes::mix),
            );
        }
        let mix = |first: F32<'a>, second, weight: F32<'a>| weight.gt(0.0).select(first.lerp(second, weight), first);
        self.between_levels(footprint, |level| self.filter(level), mix)
    }

    /// The second level of a linear mipmap filter is read only if some lane gives it weight.
    fn between_levels<T: smalti_ir::typed::Scalar<'a>, const N: usize>(
        self,
        footprint: &Footprint<'a>,
        filter: impl Fn(Level<'a>) -> [T; N],
        mix: impl Fn(T, T, F32<'a>) -> T,
    ) -> [T; N] {
        let (b, last) = (self.unit.b, self.unit.last_level());
        let read = |level| filter(self.unit.recent_level(level, footprint.per_quad));
        let is_first = footprint.lod.max(0.0).known() == Some(0);
        let lod = footprint.lod.clamp(0.0, last.to_float());
        match self.unit.key.mipmap.filter(|_| !is_first) {
            None => read(b.int(0)),
            Some(Filter::Nearest) => read((lod - 0.5).ceil().to_int()),
            Some(Filter::Linear) => {
                let (first, weight) = (read(lod.to_int()), lod.fract());
                let results = first.map(|value| b.variable(value));
                b.if_any(weight.gt(0.0), || {
                    let second = read((lod.to_int() + 1).min(last));
                    (0..N).for_each(|index| results[index].set(mix(first[index], second[index], weight)));
                });
                results.map(|result| result.get())
            }
        }
    }

    pub fn is_seamless(self) -> bool {
        self.face.is_some() && self.unit.key.seamless_cube
    }

    pub fn wrap(self, axis: usize) -> Wrap {
        match self.unit.key.wrap[axis] {
            _ if self.is_seamless() && self.is_nearest.known() == Some(u32::MAX) => Wrap::ClampToEdge,
            // The taps that this marks as border are taken from the adjacent face.
            _ if self.is_seamless() => Wrap::Clamp,
            Wrap::Repeat | Wrap::MirroredRepeat if self.unit.shape == TextureShape::Rectangle => Wrap::ClampToEdge,
            wrap => wrap,
        }
    }

    /// Whether it may be a picture that is read unscaled, as the passes of a renderer read each other's, and need not be
    /// filtered then. Channels of 32 bits are more often data, and get exact weights.
    fn snaps(self) -> bool {
        let TextureKey { format, mipmap, .. } = self.unit.key;
        let is_picture =
            format.color_kind().is_some() && format.color.iter().flatten().all(|channel| channel.bits <= 16);
        is_picture && self.dimensions == 2 && self.face.is_none() && mipmap.is_none()
    }

    pub fn axis(self, level: Level<'a>, axis: usize) -> Axis<'a> {
        Axis {
            coord: self.coords[axis],
            normalized: self.unit.shape != TextureShape::Rectangle,
            size: level.size[axis],
            offset: self.offsets[axis],
            wrap: self.wrap(axis),
            snaps: self.snaps(),
        }
    }

    fn layer_of(self, level: Level<'a>, face: I32<'a>) -> I32<'a> {
        let layer = self.layer + face;
        if layer.known() == Some(0) { layer } else { layer.min(level.size[2] - 1) }
    }

    fn position_on_face(self, level: Level<'a>, taps: &[Tap<'a>]) -> [I32<'a>; 3] {
        let zero = self.unit.b.int(0);
        let mut position = [zero, zero, self.layer_of(level, self.face.map_or(zero, Face::number))];
        position.iter_mut().zip(taps).for_each(|(coord, tap)| *coord = tap.index);
        position
    }

    /// The column, row and layer of the texel that `taps`, one per dimension, select.
    pub fn position(self, level: Level<'a>, taps: &[Tap<'a>]) -> [I32<'a>; 3] {
        let position = self.position_on_face(level, taps);
        let Some(face) = self.face.filter(|_| self.is_seamless()) else { return position };
        let beyond = || {
            let [column, row, face] = face.adjacent([taps[0].unwrapped, taps[1].unwrapped], level.size[0]);
            [column, row.min(level.size[1] - 1), self.layer_of(level, face)]
        };
        self.unit.b.choose(taps[0].is_border | taps[1].is_border, beyond, || position)
    }

    /// Whether the border colour can stand in for a texel.
    pub fn has_border(self) -> bool {
        !self.is_seamless()
            && (0..self.dimensions).any(|axis| matches!(self.wrap(axis), Wrap::Clamp | Wrap::ClampToBorder))
    }

    pub fn texel(self, level: Level<'a>, taps: &[Tap<'a>]) -> [F32<'a>; 4] {
        self.decode(level.words(self.position(level, taps)), taps)
    }

    /// The words of the texels in two columns, where the taps of the other dimensions are `rest`.
    fn pair(self, level: Level<'a>, columns: [Tap<'a>; 2], rest: &[Tap<'a>]) -> [Words<'a>; 2] {
        let taps = columns.map(|column| [&[column], rest].concat());
        let leaves_face = columns.iter().chain(rest).fold(self.unit.b.boolean(false), |any, tap| any | tap.is_border)
            & self.is_seamless();
        let is_split = (columns[0].index + 1).ne(columns[1].index) | leaves_face;
        level.pair(self.position_on_face(level, &taps[0]), is_split, || {
            taps.each_ref().map(|taps| self.position(level, taps))
        })
    }

    /// The texels that these columns and rows select, row by row.
    pub fn square(self, level: Level<'a>, [columns, rows]: [[Tap<'a>; 2]; 2]) -> [[F32<'a>; 4]; 4] {
        let taps = [0, 1, 2, 3].map(|corner| [columns[corner % 2], rows[corner / 2]]);
        let read = || {
            let [[a, b], [c, d]] = rows.map(|row| self.pair(level, columns, &[row]));
            [a, b, c, d]
        };
        let words = match self.unit.key.may_be_deferred {
            false => read(),
            // Across the edge of a cube they are no square.
            true if self.is_seamless() => taps.map(|taps| level.words(self.position(level, &taps))),
            true => {
                let positions = taps.map(|taps| self.position(level, &taps));
                level.deferred_words(positions, || read().map(|words| words[0])).map(|word| [word; 4])
            }
        };
        [0, 1, 2, 3].map(|corner| self.decode(words[corner], &taps[corner]))
    }

    fn decode(self, words: Words<'a>, taps: &[Tap<'a>]) -> [F32<'a>; 4] {
        let Unit { b, key, descriptor, .. } = self.unit;
        let unpack = if self.is_nearest.known() == Some(u32::MAX) { format::unpack } else { format::unpack_to_mix };
        let stored = unpack(b, key.format, words);
        let is_border = taps.iter().fold(b.boolean(false), |any, tap| any | tap.is_border) & self.has_border();
        let mut texel = [0, 1, 2, 3].map(|component| {
            let border: F32 = field!(descriptor, TextureDescriptor.border).field(4 * component).uniform();
            let stored = stored[component].as_float();
            if stored.known().is_some() { stored } else { is_border.select(border, stored) }
        });
        if let (Some(function), Some(reference)) = (key.compare, self.reference) {
            texel[0] = fragment::compare(b, function, reference, texel[0]).to_float();
        }
        texel
    }

    /// Works on floats; a nearest filter passes integers through untouched.
    fn filter(self, level: Level<'a>) -> [F32<'a>; 4] {
        let axes = (0..self.dimensions).map(|axis| self.axis(level, axis));
        if self.is_nearest.known() == Some(u32::MAX) {
            return self.texel(level, &axes.map(Axis::nearest).collect::<Vec<_>>());
        }
        let spans: Vec<Span> = axes.map(|axis| axis.linear(self.is_nearest, None)).collect();
        if let ([across, up], true) = (&spans[..], self.unit.key.may_be_deferred) {
            let [a, b, c, d] = self.square(level, [across.taps, up.taps]);
            return self.between(self.between(a, b, across), self.between(c, d, across), up);
        }
        let filtered = || self.interpolate(level, &spans, &[]);
        match spans[..] {
            [across, up] if self.snaps() => {
                let unfiltered = || self.texel(level, &[across.taps[0], up.taps[0]]);
                self.unit.b.choose((across.weight | up.weight).ne(0), filtered, unfiltered)
            }
            _ => filtered(),
        }
    }

    /// Interpolates along `spans`, with the taps of the later dimensions already `chosen`.
    fn interpolate(self, level: Level<'a>, spans: &[Span<'a>], chosen: &[Tap<'a>]) -> [F32<'a>; 4] {
        let Some((span, earlier)) = spans.split_last() else { return self.texel(level, chosen) };
        let taps = span.taps.map(|tap| [&[tap], chosen].concat());
        if earlier.len() == 1 && chosen.is_empty() && self.unit.key.format.bytes > 8 {
            // Tables are often one row of wide texels, and then the second row has no weight.
            let first = self.interpolate(level, earlier, &taps[0]);
            let both = || self.between(first, self.interpolate(level, earlier, &taps[1]), span);
            return self.unit.b.choose(span.weight.as_float().gt(0.0), both, || first);
        }
        let [first, second] = if earlier.is_empty() && !self.unit.key.may_be_deferred {
            let words = self.pair(level, span.taps, chosen);
            [0, 1].map(|column| self.decode(words[column], &taps[column]))
        } else {
            taps.map(|taps| self.interpolate(level, earlier, &taps))
        };
        self.between(first, second, span)
    }

    fn between(self, first: [F32<'a>; 4], second: [F32<'a>; 4], span: &Span<'a>) -> [F32<'a>; 4] {
        let (weight, holds_floats) = (span.weight.as_float(), self.unit.key.format.color_kind() == Some(Kind::Float));
        [0, 1, 2, 3].map(|component| match (first[component], second[component]) {
            (first, second) if first.known().is_some() && first.known() == second.known() => first,
            // A neighbour without weight may be infinite or NaN, as the padding of a look-up table can be.
            (first, second) if holds_floats => weight.gt(0.0).select(second - first, 0.0).mul_add(weight, first),
            (first, second) => first.lerp(second, weight),
        })
    }
}
