//! The numbers behind one step. An input holds a seed for each step, so a change to one leaves the others as they are.

pub struct Random(pub fastrand::Rng);

const EDGES: &[i64] = &[
    -1,
    -2,
    -65,
    31,
    32,
    33,
    63,
    64,
    65,
    95,
    96,
    127,
    128,
    255,
    256,
    257,
    1023,
    1024,
    2047,
    2048,
    16383,
    16384,
    16385,
    0x7fff,
    0x8000,
    0xffff,
    0x1_0000,
    0x3fff_ffff,
    0x4000_0000,
    0x7fff_fff0,
    0x7fff_fffc,
    0x7fff_fffe,
    0x7fff_ffff,
    -0x7fff_ffff,
    -0x8000_0000,
    0x7fff_ffff,
    0xffff_fff0,
];

const WIDE_EDGES: &[i64] = &[i64::MAX, i64::MAX - 15, i64::MIN, 1 << 32, (1 << 32) + 16, 1 << 62, -16];

const FLOAT_EDGES: &[f64] = &[
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    -0.0,
    1e-45,
    1e-30,
    -1e-30,
    1e10,
    -1e10,
    3.4e38,
    -3.4e38,
    1e300,
    16384.0,
    -32768.0,
    2147483648.0,
    255.0,
    180.0,
    64.0,
];

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    pub fn below(&mut self, limit: usize) -> i64 {
        self.0.usize(..limit) as i64
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.usize(..choices.len())]
    }

    /// Below `limit`, and more often small than large.
    pub fn small(&mut self, limit: usize) -> i64 {
        let limit = self.below(limit) as usize + 1;
        self.below(limit)
    }

    /// A number at which limits and types end.
    pub fn edge(&mut self, is_wide: bool) -> i64 {
        if is_wide && self.one_in(2) { self.pick(WIDE_EDGES) } else { self.pick(EDGES) }
    }

    pub fn float(&mut self) -> f64 {
        match self.below(8) {
            0 => self.pick(FLOAT_EDGES),
            1 | 2 => self.below(3) as f64,
            3 => self.0.f64() * 40.0,
            _ => self.0.f64() * 2.5 - 1.25,
        }
    }

    /// Contents for a buffer or an image: floats, small numbers, or noise.
    pub fn fill(&mut self, bytes: &mut [u8]) {
        let kind = self.below(4);
        for word in bytes.chunks_mut(4) {
            let value = match kind {
                0 | 1 => (self.float() as f32).to_bits(),
                2 => self.below(12) as u32,
                _ => self.0.u32(..),
            };
            word.copy_from_slice(&value.to_ne_bytes()[..word.len()]);
        }
    }
}
