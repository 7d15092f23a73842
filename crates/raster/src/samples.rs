//! Where samples lie in a pixel.

use std::sync::{Arc, OnceLock};

use crate::{MAX_SAMPLES, MultisampleState};

/// Positions are multiples of one over this, which keeps edge functions within 32 bits.
pub const GRID: i32 = 64;

const fn on_grid<const N: usize>(cells: [[u8; 2]; N], grid: f32) -> [[f32; 2]; N] {
    let (mut positions, mut index) = ([[0.0; 2]; N], 0);
    while index < N {
        positions[index] = [cells[index][0] as f32 / grid, cells[index][1] as f32 / grid];
        index += 1;
    }
    positions
}

const fn lattice<const N: usize>(step: usize) -> [[f32; 2]; N] {
    let (mut cells, mut index) = ([[0; 2]; N], 0);
    while index < N {
        let column = index.reverse_bits() >> (usize::BITS - N.ilog2());
        cells[index] = [(column * 64 / N + 32 / N) as u8, (column * step % N * 64 / N + 32 / N) as u8];
        index += 1;
    }
    on_grid(cells, 64.0)
}

/// The standard sample positions for a count, in pixels from the lower left corner. Up to 16 they are those of
/// Direct3D and Vulkan.
#[rustfmt::skip]
pub fn sample_positions(samples: u32) -> &'static [[f32; 2]] {
    match samples {
        ..=1 => &[[0.5; 2]],
        2 => const { &on_grid([[12, 12], [4, 4]], 16.0) },
        3..=4 => const { &on_grid([[6, 2], [14, 6], [2, 10], [10, 14]], 16.0) },
        5..=8 => const { &on_grid([[9, 5], [7, 11], [13, 9], [5, 3], [3, 13], [1, 7], [11, 15], [15, 1]], 16.0) },
        9..=16 => const { &on_grid([
            [9, 9], [7, 5], [5, 10], [12, 7], [3, 6], [10, 13], [13, 11], [11, 3],
            [6, 14], [8, 1], [4, 2], [2, 12], [0, 8], [15, 4], [14, 15], [1, 0],
        ], 16.0) },
        17..=32 => const { &lattice::<32>(7) },
        _ => const { &lattice::<64>(19) },
    }
}

/// The positions that a draw uses, in the forms that the rasterizer needs.
#[repr(C, align(32))]
pub struct Pattern {
    /// x, then y, in units of the [`GRID`].
    pub cells: [[i32; MAX_SAMPLES as usize]; 2],
    pub positions: [[f32; 2]; MAX_SAMPLES as usize],
    pub count: usize,
    /// The least and the greatest x and y, in subpixels.
    pub extent: [[i32; 2]; 2],
    /// Whether these are the standard positions, for which depth planes are stored.
    pub is_standard: bool,
}

impl Pattern {
    fn new(count: u32, position: impl Fn(usize) -> [f32; 2], is_standard: bool) -> Self {
        let cell = |axis: usize, sample: usize| {
            ((position(sample % count as usize)[axis] * GRID as f32).round() as i32).clamp(0, GRID - 1)
        };
        let cells: [[i32; 64]; 2] = [0, 1].map(|axis| std::array::from_fn(|sample| cell(axis, sample)));
        let bound =
            |pick: fn(i32, i32) -> i32| cells.map(|cells| cells.into_iter().fold(cells[0], pick) * (256 / GRID));
        Self {
            positions: std::array::from_fn(|sample| cells.each_ref().map(|cells| cells[sample] as f32 / GRID as f32)),
            extent: [bound(i32::min), bound(i32::max)],
            count: count as usize,
            cells,
            is_standard,
        }
    }

    pub fn standard(count: u32) -> &'static Arc<Self> {
        static PATTERNS: [OnceLock<Arc<Pattern>>; 7] = [const { OnceLock::new() }; 7];
        let make = || Arc::new(Self::new(count, |sample| sample_positions(count)[sample], true));
        PATTERNS[count.ilog2() as usize].get_or_init(make)
    }

    /// With multisampling off, every sample is at the centre (OpenGL 4.6 §14.3.1).
    pub fn of(count: u32, state: &MultisampleState) -> Arc<Self> {
        match &state.positions {
            _ if count > 1 && !state.enabled => Arc::new(Self::new(count, |_| [0.5; 2], false)),
            Some(positions) if count > 1 && !positions.is_empty() => {
                Arc::new(Self::new(count, |sample| positions[sample % positions.len()], false))
            }
            _ => Self::standard(count).clone(),
        }
    }
}
