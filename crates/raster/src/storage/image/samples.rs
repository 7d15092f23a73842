//! Single samples of a multisampled colour image, for shaders that use it as an image.

use parking_lot::Mutex;

use super::{Image, TILE, block_at};
use crate::machine::simd::dispatch;
use crate::storage::coverage::Coverage;

/// Shaders take turns at each tile, so one that still finds it locked for writing is rendering to it. Tiles share these.
static TURNS: [Turn; 64] = [const { Turn(Mutex::new(())) }; 64];

#[repr(align(64))]
struct Turn(Mutex<()>);

impl Image {
    /// Replaces a sample with what `change` makes of it, in one atomic step, and returns the old value.
    /// What is out of range, or being rendered to, reads as zero and stays as it is.
    pub(crate) fn update_sample(&self, [x, y, layer, sample]: [u32; 4], change: impl FnOnce(u128) -> u128) -> u128 {
        let _turn = TURNS[((x / TILE as u32 + 9 * (y / TILE as u32)) % 64) as usize].0.lock();
        let old = self.read_sample(x, y, layer, sample);
        let new = change(old);
        let is_inside = x < self.width() && y < self.height() && layer < self.layers() && sample < self.samples();
        if new != old
            && is_inside
            && !self.has_depth_planes()
            && let Some(mut tile) = self.try_lock_tile(x, y, layer)
        {
            let (block, pixel) = (block_at(x as i32, y as i32), (y % 4 * 4 + x % 4) as usize);
            tile.prepare();
            dispatch!(smalti_jit::Backend::Portable, self.samples(), |AVX2, WORDS| {
                let (one, all) = (Coverage::of_samples(1 << sample).within(1 << pixel), Coverage::full(self.samples()));
                tile.change_colors::<AVX2, WORDS>(block, one, all, |texels, pixels| texels.update(pixels, &|_, _| new))
            });
        }
        old
    }

    /// Whether all the samples of a pixel are the same.
    pub(crate) fn has_one_value(&self, x: u32, y: u32, layer: u32) -> bool {
        let first = self.read_sample(x, y, layer, 0);
        (1..self.samples()).all(|sample| self.read_sample(x, y, layer, sample) == first)
    }
}
