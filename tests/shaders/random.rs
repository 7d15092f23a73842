//! Seeded choices, and numbers that favour the edges of their types.

/// SplitMix64.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0xd134_2543_de82_ef95))
    }

    pub fn word(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32) as u32
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.word() as usize % bound
    }

    pub fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    pub fn float(&mut self) -> f32 {
        const EDGES: [f32; 9] =
            [0.0, 1.0, 0.5, f32::INFINITY, f32::NAN, f32::MAX, f32::MIN_POSITIVE, 1e-40, 2_147_483_648.0];
        match self.below(10) {
            0 | 1 => f32::from_bits(self.pick(&EDGES).to_bits() | self.word() << 31),
            2 => f32::from_bits(self.word()),
            3 | 4 => self.below(9) as f32 - 4.0,
            _ => (self.below(8000) as f32 - 4000.0) / 700.0,
        }
    }

    pub fn integer(&mut self) -> u32 {
        match self.below(10) {
            0 | 1 => self.pick(&[0, 1, 31, 32, u32::MAX, 1 << 31, u32::MAX >> 1, 1 << 16]),
            2 | 3 => self.word(),
            _ => (self.below(14) as u32).wrapping_sub(2),
        }
    }
}
