//! Where samples lie in a pixel.

use std::sync::{Arc, OnceLock};

use super::MAX_SAMPLES;

/// The fractional bits of a sample's position. More would not keep edge functions within 32 bits.
pub const SAMPLE_POSITION_BITS: u32 = 6;
/// Positions are multiples of one over this.
pub const GRID: i32 = 1 << SAMPLE_POSITION_BITS;

const fn on_grid<const N: usize>(cells: [[u8; 2]; N], grid: f32) -> [[f32; 2]; N] {
    let (mut positions, mut index) = ([[0.0; 2]; N], 0);
    while index < N {
        positions[index] = [cells[index][0] as f32 / grid, cells[index][1] as f32 / grid];
        index += 1;
    }
    positions
}

/// The standard sample positions for a count, in pixels from the lower left corner. Up to 16 they are those of
/// Direct3D and Vulkan.
///
/// The larger ones have a sample in each row and column of their grid. They were annealed for the least mean squared
/// error over all straight edges and for even spacing, and are ordered so that each sample is far from those before it.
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
        17..=32 => const { &on_grid([
            [37, 31], [7, 3], [5, 35], [43, 1], [29, 51], [23, 17], [55, 23], [51, 53],
            [9, 47], [45, 15], [49, 41], [21, 5], [13, 25], [27, 39], [63, 11], [33, 9],
            [3, 57], [61, 45], [15, 59], [53, 7], [17, 37], [39, 43], [11, 13], [31, 63],
            [59, 33], [25, 27], [35, 19], [57, 61], [1, 21], [41, 55], [47, 29], [19, 49],
        ], 64.0) },
        _ => const { &on_grid([
            [31, 31], [0, 0], [29, 62], [61, 35], [48, 13], [13, 17], [44, 49], [14, 44],
            [33, 14], [46, 32], [15, 63], [62, 21], [59, 51], [28, 47], [50, 61], [11, 29],
            [39, 2], [25, 9], [10, 52], [37, 42], [19, 33], [56, 12], [27, 20], [52, 45],
            [8, 11], [41, 26], [4, 38], [57, 28], [36, 58], [18, 56], [55, 3], [23, 40],
            [16, 8], [2, 54], [42, 18], [6, 22], [17, 24], [53, 36], [26, 55], [63, 7],
            [47, 5], [5, 46], [49, 25], [51, 53], [38, 34], [7, 60], [35, 50], [32, 6],
            [60, 43], [34, 23], [3, 30], [45, 41], [21, 16], [22, 1], [58, 59], [54, 19],
            [20, 48], [40, 10], [12, 37], [43, 57], [24, 27], [9, 4], [1, 15], [30, 39],
        ], 64.0) },
    }
}

/// The positions that a draw uses, in the forms that the rasterizer needs.
#[repr(C, align(32))]
pub struct Pattern {
    /// x, then y, in units of the [`GRID`].
    pub cells: [[i32; MAX_SAMPLES as usize]; 2],
    /// The same in pixels.
    pub coordinates: [[f32; MAX_SAMPLES as usize]; 2],
    /// The same by sample.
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
            coordinates: cells.map(|cells| cells.map(|cell| cell as f32 / GRID as f32)),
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
    pub fn of(count: u32, is_enabled: bool, positions: Option<&[[f32; 2]]>) -> Arc<Self> {
        match positions {
            _ if count > 1 && !is_enabled => Arc::new(Self::new(count, |_| [0.5; 2], false)),
            Some(positions) if count > 1 && !positions.is_empty() => {
                Arc::new(Self::new(count, |sample| positions[sample % positions.len()], false))
            }
            _ => Self::standard(count).clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_samples_share_a_row_or_a_column_or_come_close() {
        for count in [2, 4, 8, 16, 32, 64] {
            let positions = sample_positions(count);
            assert_eq!(positions.len(), count as usize);
            for (index, a) in positions.iter().enumerate() {
                for b in &positions[..index] {
                    let [x, y] = [0, 1].map(|axis| (a[axis] - b[axis]).abs());
                    assert!(x.min(y) * count as f32 >= 1.0, "{a:?} and {b:?} of {count}");
                    assert!(x.hypot(y) * (count as f32).sqrt() > 0.65, "{a:?} and {b:?} of {count}");
                }
            }
        }
    }
}
