//! Finds texels in memory.

use smalti_ir::lane::Source;
use smalti_ir::shader::TextureShape;
use smalti_ir::typed::{Bool, I32};

use super::Unit;
use crate::codegen::far::FarAddress;
use crate::codegen::field;
use crate::codegen::format::Words;

/// A mipmap level, which may be another in each lane.
#[derive(Clone, Copy)]
pub struct Level<'a> {
    pub(super) unit: Unit<'a>,
    /// Width, height and layers.
    pub size: [I32<'a>; 3],
    /// The halves of the address, unless it is the first level.
    far: Option<[I32<'a>; 2]>,
    strides: [I32<'a>; 2],
}

impl<'a> Unit<'a> {
    pub(super) fn last_level(self) -> I32<'a> {
        field!(self.descriptor, TextureDescriptor.last_level).uniform()
    }

    pub(super) fn size(self, level: I32<'a>) -> [I32<'a>; 3] {
        [0, 1, 2].map(|axis| {
            let first: I32 = field!(self.descriptor, TextureDescriptor.size).at(4 * axis).uniform();
            let shrinks = level.known() != Some(0) && (axis < 2 || self.shape == TextureShape::D3);
            if shrinks { (first >> level).max(1) } else { first }
        })
    }

    /// `level` must exist. It is cheaper if it is the same throughout each quad.
    pub(super) fn level(self, level: I32<'a>, per_quad: bool) -> Level<'a> {
        let (b, levels) = (self.b, field!(self.descriptor, TextureDescriptor.levels));
        let source = Source::Near(levels, level * 16);
        let [low, high, row, layer] = match level.known() {
            Some(_) => [0, 4, 8, 12].map(|at| b.gather::<1>(source, at)[0]),
            None if per_quad => [0, 1, 2, 3].map(|word| b.spread(b.gather_part(source, 0, 4, 0), word)),
            None => b.gather(source, 0),
        };
        let far = (level.known() != Some(0)).then_some([low, high]);
        Level { unit: self, size: self.size(level), far, strides: [row, layer] }
    }

    /// The same as [`level`](Self::level), looked up only when it differs from the last vector's. The CPU predicts
    /// that it does not, and so fetches texels while it still works out the level of detail.
    pub(super) fn recent_level(self, level: I32<'a>, per_quad: bool) -> Level<'a> {
        if level.known().is_some() {
            return self.level(level, per_quad);
        }
        let (number, fields) = (self.b.lasting_variable(-1), [0; 7].map(|_| self.b.lasting_variable(0)));
        self.b.if_any(level.ne(number.get()), || {
            let Level { size, far, strides, .. } = self.level(level, per_quad);
            number.set(level);
            let values = size.into_iter().chain(strides).chain(far.into_iter().flatten());
            fields.iter().zip(values).for_each(|(field, value)| field.set(value));
        });
        let [width, height, layers, row, layer, low, high] = fields.map(|field| field.get());
        Level { unit: self, size: [width, height, layers], far: Some([low, high]), strides: [row, layer] }
    }
}

impl<'a> Level<'a> {
    /// One row further than `source`.
    pub fn next_row(self, source: Source<'a>) -> Source<'a> {
        match source {
            Source::Far(high, low) if self.unit.key.is_large => FarAddress { low, high }.plus(self.strides[0]).source(),
            Source::Far(high, low) => Source::Far(high, low + self.strides[0]),
            Source::Near(start, offsets) => Source::Near(start.advance(self.strides[0]), offsets),
        }
    }

    /// Where the texel at x, y and layer is. They must be in range.
    pub fn source(self, [x, y, layer]: [I32<'a>; 3]) -> Source<'a> {
        let column = x * i32::from(self.unit.key.format.bytes);
        if self.unit.key.is_large {
            let first = || FarAddress::stored_at(field!(self.unit.descriptor, TextureDescriptor.levels));
            let start = self.far.map_or_else(first, |[low, high]| FarAddress { low, high });
            return start.stepped(layer * self.strides[1] + y, self.strides[0]).plus(column).source();
        }
        let column = column + layer * self.strides[1];
        match self.far {
            Some([low, high]) => Source::Far(high, (low + column) + y * self.strides[0]),
            None => {
                let start = field!(self.unit.descriptor, TextureDescriptor.levels).pointer();
                // The plane of a deferred image changes while the kernel runs, so no load of it may move.
                let start = if self.unit.key.may_be_deferred { start.writable() } else { start };
                Source::Near(start, column + y * self.strides[0])
            }
        }
    }

    /// The texel's words, followed by anything.
    pub fn words(self, position: [I32<'a>; 3]) -> Words<'a> {
        let read = || self.words_at(self.source(position));
        if self.unit.key.may_be_deferred { [self.deferred_words([position], || [read()[0]])[0]; 4] } else { read() }
    }

    /// The same for two texels, straight from the plane. Unless `is_split` holds in some lane, they are neighbours in a
    /// row, which one load fetches, and the first is at `usual`.
    pub fn pair(
        self,
        usual: [I32<'a>; 3],
        is_split: Bool<'a>,
        positions: impl Fn() -> [[I32<'a>; 3]; 2],
    ) -> [Words<'a>; 2] {
        let (b, bytes) = (self.unit.b, self.unit.key.format.bytes);
        let apart = || positions().map(|position| self.words_at(self.source(position)));
        match bytes {
            ..=4 => {
                let together = || match bytes {
                    4 => b.gather::<2>(self.source(usual), 0),
                    _ => [0, 8 * i32::from(bytes)].map(|shift| b.gather::<1>(self.source(usual), 0)[0] >> shift),
                };
                b.choose(is_split, || apart().map(|words| words[0]), together).map(|word| [word; 4])
            }
            5..=8 => {
                let apart = || {
                    let [first, second] = apart();
                    [first[0], first[1], second[0], second[1]]
                };
                let words = b.choose(is_split, apart, || b.gather::<4>(self.source(usual), 0));
                [0, 2].map(|first| [0, 1, 0, 1].map(|word| words[first + word]))
            }
            _ => apart(),
        }
    }

    pub fn words_at(self, source: Source<'a>) -> Words<'a> {
        let b = self.unit.b;
        match self.unit.key.format.bytes {
            ..=4 => [b.gather::<1>(source, 0)[0]; 4],
            5..=8 => [0, 1, 0, 1].map(|word| b.gather::<2>(source, 0)[word]),
            _ => b.gather(source, 0),
        }
    }
}
