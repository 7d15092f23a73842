//! Turns one coordinate into texel numbers (OpenGL 4.6 §8.14.2 and table 8.20).

use smalti_ir::typed::{Bool, F32, I32};

use crate::state::Wrap;

/// One axis of a lookup in one level.
#[derive(Clone, Copy)]
pub struct Axis<'a> {
    pub coord: F32<'a>,
    /// Whether the coordinate is 1 at the far edge, and not in texels.
    pub normalized: bool,
    pub size: I32<'a>,
    pub offset: I32<'a>,
    pub wrap: Wrap,
    /// Whether a place within [`SNAP`] of a texel's centre counts as that centre, in a filter of floats.
    pub snaps: bool,
}

/// A texel's number, always in range, and whether the border stands in for it.
#[derive(Clone, Copy)]
pub struct Tap<'a> {
    pub index: I32<'a>,
    pub is_border: Bool<'a>,
    /// The number before wrapping.
    pub unwrapped: I32<'a>,
}

/// The two texels of a linear filter.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    pub taps: [Tap<'a>; 2],
    /// The second one's weight: a float, or a fixed-point fraction.
    pub weight: I32<'a>,
    /// Where the second one is not the next in memory.
    pub is_split: Bool<'a>,
}

/// Keeps coordinates that do not repeat in the range of fixed point, and well outside any texture.
const FAR: f32 = 65536.0;

/// In texels. It is more than interpolation is off by, and less than the weights of any GPU can tell.
const SNAP: f32 = 1.0 / 1024.0;

impl<'a> Axis<'a> {
    /// The coordinate in texels, less `shift`, times `scale`.
    fn position(self, shift: F32<'a>, scale: f32) -> F32<'a> {
        let size = self.size.to_float() * scale;
        let (unit, shift) = (if self.normalized { size } else { size.lift(scale) }, shift * -scale);
        let moved = shift + self.offset.to_float() * scale;
        match self.wrap {
            Wrap::Repeat => self.coord.fract().mul_add(unit, moved),
            Wrap::MirroredRepeat => ((self.coord * 0.5).fract() * 2.0).mul_add(unit, moved),
            Wrap::Clamp => self.coord.mul_add(unit, moved).clamp(shift, size + shift),
            Wrap::ClampToEdge => self.coord.mul_add(unit, moved).clamp(0.0, size - scale),
            _ => self.coord.mul_add(unit, moved).clamp(-FAR * scale, FAR * scale),
        }
    }

    /// `index` modulo `period`. With no offset it is at most one step outside.
    fn repeat(self, index: I32<'a>, period: I32<'a>) -> I32<'a> {
        let turns = ((index.to_float() + 0.5) / period.to_float()).floor().to_int();
        let index = if self.offset.known() == Some(0) { index } else { index - turns * period };
        index.min_unsigned(period - 1)
    }

    /// Wraps `index` and the one after it.
    fn taps(self, index: I32<'a>, is_linear: bool) -> [Tap<'a>; 2] {
        let (last, never) = (self.size - 1, index.lift(0).lt(0));
        let mut is_border = [never; 2];
        let cycle = |period: I32<'a>| {
            let first = self.repeat(index, period);
            [first, (first + 1).lt(period).select(first + 1, 0)]
        };
        let wrapped = match self.wrap {
            Wrap::Repeat => cycle(self.size),
            Wrap::MirroredRepeat => cycle(self.size * 2).map(|index| index.min(last + self.size - index)),
            Wrap::MirrorClampToEdge => [index, index + 1].map(|index| index.max(index ^ -1).min(last)),
            Wrap::ClampToEdge => [index, (index + 1).min(last)],
            Wrap::Clamp if !is_linear => [index.min(last); 2],
            Wrap::Clamp | Wrap::ClampToBorder => [0, 1].map(|step| {
                let clamped = (index + step as i32).min_unsigned(last);
                is_border[step] = clamped.ne(index + step as i32);
                clamped
            }),
        };
        [0, 1].map(|step| Tap { index: wrapped[step], is_border: is_border[step], unwrapped: index + step as i32 })
    }

    pub fn nearest(self) -> Tap<'a> {
        let position = self.position(self.coord.lift(0.0), 1.0);
        // Truncating is enough for a position that is never negative.
        self.taps((if self.wrap == Wrap::ClampToEdge { position } else { position.floor() }).to_int(), false)[0]
    }

    /// Lanes where `is_nearest` get their nearest texel, at full weight. With `fraction_bits`, the weight is fixed
    /// point.
    pub fn linear(self, is_nearest: Bool<'a>, fraction_bits: Option<i32>) -> Span<'a> {
        let shift = (!is_nearest).select(self.coord.lift(0.5), 0.0);
        let (index, weight) = match fraction_bits {
            Some(bits) => {
                let position = self.position(shift, (1 << bits) as f32);
                let fixed = is_nearest.select(position.floor(), position).round_to_int();
                (fixed.shr_signed(bits), fixed & ((1 << bits) - 1))
            }
            None if self.snaps => {
                let position = self.position(shift, 1.0) + (!is_nearest).select(shift.lift(SNAP), 0.0);
                let weight = position.fract() - SNAP;
                (position.floor().to_int(), weight.gt(SNAP).select(weight, 0.0).bits())
            }
            None => {
                let position = self.position(shift, 1.0);
                (position.floor().to_int(), position.fract().bits())
            }
        };
        // The nearest texel of a clamped coordinate is never the border.
        let index = if self.wrap == Wrap::Clamp { is_nearest.select(index.min(self.size - 1), index) } else { index };
        let (taps, weight) = (self.taps(index, true), (!is_nearest).select(weight, 0));
        Span { taps, weight, is_split: (taps[0].index + 1).ne(taps[1].index) }
    }
}
