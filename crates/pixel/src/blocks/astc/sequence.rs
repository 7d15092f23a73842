//! ASTC's sequences of integers whose range need not be a power of two (§C.2.12, §C.2.13 and §C.2.17).

use std::array::from_fn;
use std::sync::LazyLock;

/// The values below `base` times two to the `bits`, where the base is 1, 3 or 5.
#[derive(Clone, Copy)]
pub struct Range {
    base: u32,
    bits: u32,
}

/// `count` bits of `word` from `low` on.
pub fn field(word: u128, low: u32, count: u32) -> u32 {
    (word.checked_shr(low).unwrap_or(0) & ((1 << count) - 1)) as u32
}

/// The five digits to base 3 that eight bits stand for.
fn trits(packed: u32) -> [u32; 5] {
    let of = |word: u32, low, count| field(word.into(), low, count);
    let (rest, fourth, fifth) = match (of(packed, 2, 3), of(packed, 5, 2)) {
        (7, _) => (of(packed, 5, 3) << 2 | of(packed, 0, 2), 2, 2),
        (_, 3) => (of(packed, 0, 5), of(packed, 7, 1), 2),
        (_, fourth) => (of(packed, 0, 5), fourth, of(packed, 7, 1)),
    };
    match (of(rest, 0, 2), of(rest, 2, 2), of(rest, 4, 1)) {
        (3, middle, top) => [middle.min(2), top, 2, fourth, fifth],
        (low, 3, _) => [low, 2, 2, fourth, fifth],
        (low, middle, top) => [low, middle, top, fourth, fifth],
    }
}

/// The three digits to base 5 that seven bits stand for.
fn quints(packed: u32) -> [u32; 5] {
    let of = |low, count| field(packed.into(), low, count);
    let (rest, third) = match (of(1, 2), of(5, 2)) {
        (3, 0) => return [4, 4, if of(0, 1) == 1 { 4 } else { of(3, 2) }, 0, 0],
        (3, top) => (of(3, 2) << 3 | (top ^ 3) << 1 | of(0, 1), 4),
        (_, top) => (of(0, 5), top),
    };
    if rest & 7 == 5 { [rest >> 3, 4, third, 0, 0] } else { [rest & 7, rest >> 3, third, 0, 0] }
}

/// What would take long to work out for each value.
struct Tables {
    /// For trits and for quints, by their packed bits.
    digits: [[[u8; 5]; 256]; 2],
    /// For weights and for end points, by half the base and by the bits of a range: what each of its values stands for.
    levels: [[[[u8; 256]; 9]; 3]; 2],
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let digits = [trits, quints].map(|unpack| from_fn(|packed| unpack(packed as u32).map(|digit| digit as u8)));
    let levels_of = |width: u32, range: Range| {
        let count = range.base << range.bits;
        let level = |value: u32| range.unquantize(value >> range.bits, value % (1 << range.bits), width) as u8;
        let is_used = if width == 8 { (6..=256).contains(&count) } else { (2..=32).contains(&count) };
        from_fn(|value| if is_used && (value as u32) < count { level(value as u32) } else { 0 })
    };
    let levels =
        [6, 8].map(|width| [1, 3, 5].map(|base| from_fn(|bits| levels_of(width, Range { base, bits: bits as u32 }))));
    Tables { digits, levels }
});

impl Range {
    /// The range of this many values, which is a power of two times 1, 3 or 5.
    pub fn of(levels: u32) -> Self {
        Self { base: levels >> levels.trailing_zeros(), bits: levels.trailing_zeros() }
    }

    /// How many of the packed digits' bits follow each value of a group.
    fn digit_bits(self) -> &'static [u32] {
        match self.base {
            3 => &[2, 2, 1, 2, 1],
            5 => &[3, 2, 2],
            _ => &[0],
        }
    }

    /// The length of a sequence in bits.
    pub fn length(self, count: u32) -> u32 {
        count * self.bits
            + match self.base {
                3 => (8 * count).div_ceil(5),
                5 => (7 * count).div_ceil(3),
                _ => 0,
            }
    }

    /// Fills `values` from the sequence in the lowest bits of `word`, unquantized to `width` bits: 8 for end points,
    /// and 6 for weights.
    pub fn read(self, word: u128, width: u32, values: &mut [i32]) {
        let mut word = word & ((1 << self.length(values.len() as u32)) - 1);
        let levels = &TABLES.levels[usize::from(width == 8)][self.base as usize / 2][self.bits as usize];
        let mask = (1 << self.bits) - 1;
        if self.base == 1 {
            for value in values {
                (*value, word) = (levels[usize::from(word as u8) & mask].into(), word >> self.bits);
            }
            return;
        }
        for group in values.chunks_mut(self.digit_bits().len()) {
            let (mut lows, mut packed, mut filled, mut bits) = ([0; 5], 0, 0, word as usize);
            for (low, &count) in lows.iter_mut().zip(self.digit_bits()) {
                *low = bits & mask;
                packed |= (bits >> self.bits & ((1 << count) - 1)) << filled;
                (bits, filled) = (bits >> (self.bits + count), filled + count);
            }
            word >>= filled + self.bits * self.digit_bits().len() as u32;
            let digits = TABLES.digits[usize::from(self.base == 5)][packed];
            for ((value, low), digit) in group.iter_mut().zip(lows).zip(digits) {
                *value = levels[usize::from(digit) << self.bits | low].into();
            }
        }
    }

    fn unquantize(self, digit: u32, low: u32, width: u32) -> u32 {
        // The bits above the lowest, which tables C.2.16 and C.2.26 spread out.
        let x = low >> 1;
        let (spread, scale) = match (width, self.base, self.bits) {
            (_, 1, bits) => {
                return (0..width.div_ceil(bits)).fold(0, |all, _| all << bits | low)
                    >> (width.next_multiple_of(bits) - width);
            }
            (6, 3, 0) => return [0, 32, 63][digit as usize],
            (6, _, 0) => return [0, 16, 32, 47, 63][digit as usize],
            (6, 3, 1) => (0, 50),
            (6, 3, 2) => (x * 0b100_0101, 23),
            (6, 3, _) => (x << 5 | x, 11),
            (6, _, 1) => (0, 28),
            (6, _, _) => (x * 0b100_0010, 13),
            (_, 3, 1) => (0, 204),
            (_, 3, 2) => (x * 0b1_0001_0110, 93),
            (_, 3, 3) => (x << 7 | x << 2 | x, 44),
            (_, 3, 4) => (x << 6 | x, 22),
            (_, 3, 5) => (x << 5 | x >> 2, 11),
            (_, 3, _) => (x << 4 | x >> 4, 5),
            (_, _, 1) => (0, 113),
            (_, _, 2) => (x * 0b1_0000_1100, 54),
            (_, _, 3) => (x << 7 | x << 1 | x >> 1, 26),
            (_, _, 4) => (x << 6 | x >> 1, 13),
            _ => (x << 5 | x >> 3, 6),
        };
        let mirror = (low & 1) * ((2 << width) - 1);
        (mirror & 1 << (width - 1)) | ((digit * scale + spread) ^ mirror) >> 2
    }
}
