//! Sets of samples within a 4x4 block.

use std::array::from_fn;
use std::ops::{BitAnd, BitOr};

use crate::machine::simd::Lanes;

/// One bit for each pixel of a block: bit `4 * y + x`.
pub type Pixels = u16;

/// For each sample, the [`Pixels`] in which it belongs to the set; four samples to a word.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Coverage<const WORDS: usize>(pub [u64; WORDS]);

impl<const WORDS: usize> Coverage<WORDS> {
    pub const EMPTY: Self = Self([0; WORDS]);

    /// In every pixel, the samples whose bits are set.
    #[inline]
    pub fn of_samples(samples: u64) -> Self {
        let word = |bits: u64| (0..4).fold(0, |word, sample| word | ((bits >> sample & 1) * 0xffff) << (16 * sample));
        Self(from_fn(|index| word(samples >> (4 * index))))
    }

    /// Everything, with `count` samples in a pixel.
    pub fn full(count: u32) -> Self {
        Self::of_samples(u64::MAX >> (64 - count))
    }

    /// The pixels in which `sample` is set.
    #[inline(always)]
    pub fn sample(&self, sample: usize) -> Pixels {
        (self.0[sample / 4 % WORDS] >> (16 * (sample % 4))) as Pixels
    }

    /// Lanes that are negative in the pixels in which `sample` is set.
    #[inline(always)]
    pub fn lanes<const AVX2: bool>(&self, sample: usize) -> Lanes<AVX2> {
        let pair = (self.0[sample / 4 % WORDS] >> (32 * (sample / 2 % 2))) as i32;
        let shifts = Lanes([31, 30, 29, 28, 27, 26, 25, 24, 23, 22, 21, 20, 19, 18, 17, 16]);
        Lanes::splat(pair) << (shifts - Lanes::splat(16 * (sample as i32 % 2)))
    }

    /// Builds a set from the negative lanes of each of its first `count` samples.
    #[inline(always)]
    pub fn of_signs<const AVX2: bool>(count: usize, lanes_of: impl FnMut(usize) -> Lanes<AVX2>) -> Self {
        Self([u64::MAX; WORDS]).signs_where_needed(count, lanes_of)
    }

    /// The same, but it may leave out samples that are in no pixel of this set.
    #[inline(always)]
    pub fn signs_where_needed<const AVX2: bool>(
        &self,
        count: usize,
        mut lanes_of: impl FnMut(usize) -> Lanes<AVX2>,
    ) -> Self {
        let mut set = Self::EMPTY;
        if WORDS == 1 && count == 1 {
            set.0[0] = lanes_of(0).signs().into();
            return set;
        }
        for index in 0..if WORDS == 1 { 1 } else { (count / 4).min(WORDS) } {
            if WORDS > 1 && self.0[index] == 0 {
                continue;
            }
            set.0[index] = lanes_of(4 * index).signs_and(lanes_of(4 * index + 1)).into();
            if WORDS > 1 || count == 4 {
                set.0[index] |= u64::from(lanes_of(4 * index + 2).signs_and(lanes_of(4 * index + 3))) << 32;
            }
        }
        set
    }

    /// The reverse of [`masks`](Self::masks), from both words.
    #[inline(always)]
    pub fn of_masks<const AVX2: bool>(count: usize, words: [Lanes<AVX2>; 2]) -> Self {
        let mut four = words[0];
        Self::of_signs(
            count,
            #[inline(always)]
            |sample| {
                // Samples are asked for in order, and constant shifts are the cheapest.
                if sample % 4 == 0 && sample > 0 {
                    four = if sample == 32 { words[1] } else { four >> Lanes::splat(4) };
                }
                four << Lanes::splat(31 - sample as i32 % 4)
            },
        )
    }

    /// One 32-bit `word` of each pixel's sample mask, with `count` samples in a pixel.
    #[inline(always)]
    pub fn masks<const AVX2: bool>(&self, word: usize, count: usize) -> Lanes<AVX2> {
        let mut masks = Lanes::splat(0);
        for bit in 0..count.min(32) {
            masks = masks | (self.lanes(32 * word + bit) >> Lanes::splat(31)) << Lanes::splat(bit as i32);
        }
        masks
    }

    #[inline(always)]
    fn any_word(&self) -> u64 {
        let mut any = 0;
        for word in self.0 {
            any |= word;
        }
        any
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.any_word() == 0
    }

    /// The pixels that have any sample in the set.
    #[inline(always)]
    pub fn pixels(&self) -> Pixels {
        let any = self.any_word();
        let any = any | any >> 32;
        (any | any >> 16) as Pixels
    }

    /// The part that lies in `pixels`.
    #[inline(always)]
    pub fn within(self, pixels: Pixels) -> Self {
        self & Self([u64::from(pixels) * 0x0001_0001_0001_0001; WORDS])
    }

    #[inline(always)]
    pub fn without(mut self, other: Self) -> Self {
        for index in 0..WORDS {
            self.0[index] &= !other.0[index];
        }
        self
    }

    #[inline(always)]
    pub fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }
}

macro_rules! operator {
    ($trait:ident $name:ident $assign:tt) => {
        impl<const WORDS: usize> $trait for Coverage<WORDS> {
            type Output = Self;
            #[inline(always)]
            fn $name(mut self, other: Self) -> Self {
                for index in 0..WORDS {
                    self.0[index] $assign other.0[index];
                }
                self
            }
        }
    };
}

operator!(BitAnd bitand &=);
operator!(BitOr bitor |=);

/// The pixels of the block at (`x`, `y`) that lie in `rect`, which must touch the block.
#[inline(always)]
pub fn pixels_in(rect: crate::storage::Rect, x: i32, y: i32) -> Pixels {
    let columns = (0xf << (rect.x0 - x).max(0)) & (0xf >> (x + 4 - rect.x1).max(0));
    let rows = (0x1111 << (4 * (rect.y0 - y).max(0))) & (0x1111 >> (4 * (y + 4 - rect.y1).max(0)));
    (columns * rows) as Pixels
}
