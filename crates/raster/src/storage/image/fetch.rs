//! Reads single samples from the compressed form.

use std::sync::atomic::Ordering;

use parking_lot::RwLockReadGuard;

use super::arena::NIL;
use super::{Image, TILE, TileStore, block_at, texel_of};
use crate::machine::simd::words_for;

/// The local memory through which a kernel fetches samples.
#[repr(C)]
pub struct SampleFetch {
    /// x, y, layer and sample, all in range.
    pub coords: [[u32; 16]; 4],
    pub words: [[u32; 16]; 4],
}

impl Image {
    /// `None` outside the image, and while a draw is writing the tile, which only a feedback loop can observe. Whoever
    /// else has the tile, such as another context that resolves it, lets go without waiting for anything.
    fn read_tile(&self, x: u32, y: u32, layer: u32) -> Option<RwLockReadGuard<'_, TileStore>> {
        let is_inside = x < self.width() && y < self.height() && layer < self.layers();
        let tile = is_inside.then(|| self.tile(x, y, layer))?;
        loop {
            match tile.try_read() {
                None if self.renderers.load(Ordering::Acquire) == 0 => std::thread::yield_now(),
                store => return store,
            }
        }
    }

    /// One sample's texel, or zero if it cannot be read.
    pub(crate) fn read_sample(&self, x: u32, y: u32, layer: u32, sample: u32) -> u128 {
        self.read_tile(x, y, layer).map_or(0, |store| self.sample_of(&store, [x, y, layer, sample]))
    }

    fn sample_of(&self, store: &TileStore, [x, y, layer, sample]: [u32; 4]) -> u128 {
        let (block, pixel) = (block_at(x as i32, y as i32), (y % 4 * 4 + x % 4) as usize);
        match store.clear {
            Some(texel) => texel,
            None if self.has_depth_planes() => store.depth_sample(self, block, pixel, sample as usize),
            None => store.color_sample(self, block, pixel, sample as usize).unwrap_or_else(|| {
                texel_of(&self.plane.bytes()[self.offset_of(x, y, layer)..][..self.format().size()])
            }),
        }
    }

    /// [`read_sample`](Self::read_sample) for every lane. Layers count from `first_layer`.
    pub(crate) fn read_samples(&self, fetch: &mut SampleFetch, first_layer: u32) {
        let (mut tile, mut store, is_color) = ([u32::MAX; 3], None, !self.has_depth_planes());
        for quad in 0..4 {
            let lanes = |coord: usize| fetch.coords[coord].as_chunks::<4>().0[quad];
            let [xs, ys, layers, samples] = [lanes(0), lanes(1), lanes(2), lanes(3)];
            let (x, y) = (xs[0] & !1, ys[0] & !1);
            let is_square = xs == [x, x + 1, x, x + 1] && ys == [y, y, y + 1, y + 1];
            let is_square = is_square && is_color && layers == [layers[0]; 4] && samples == [samples[0]; 4];
            for lane in 0..4 {
                let (at @ [x, y, layer, _], corner) =
                    ([xs[lane], ys[lane], first_layer + layers[lane], samples[lane]], !(TILE as u32 - 1));
                if (tile[0] != x & corner) | (tile[1] != y & corner) | (tile[2] != layer) {
                    drop(store);
                    (tile, store) = ([x & corner, y & corner, layer], self.read_tile(x, y, layer));
                }
                let store = store.as_deref().filter(|_| x < self.width() && y < self.height());
                let read_quad = |store| match self.format().bytes {
                    4 => self.read_quad::<1>(store, at, &mut fetch.words, quad),
                    8 => self.read_quad::<2>(store, at, &mut fetch.words, quad),
                    16 => self.read_quad::<4>(store, at, &mut fetch.words, quad),
                    _ => None,
                };
                if store.filter(|_| is_square && lane == 0).and_then(read_quad).is_some() {
                    break;
                }
                let texel = store.map_or(0, |store| self.sample_of(store, at));
                (0..4).for_each(|word| fetch.words[word][4 * quad + lane] = (texel >> (32 * word)) as u32);
            }
        }
    }

    /// Reads one sample of the 2x2 pixels from an even corner on, if they are colours of `N` words that are in no list.
    #[inline(always)]
    fn read_quad<const N: usize>(
        &self,
        store: &TileStore,
        [x, y, layer, sample]: [u32; 4],
        words: &mut [[u32; 16]; 4],
        quad: usize,
    ) -> Option<()> {
        let head = store.heads.get(usize::from(block_at(x as i32, y as i32))).copied().unwrap_or(NIL);
        let cleared = store.clear.unwrap_or(0).to_le_bytes();
        let (bytes, [across, up]) = match (store.clear, sample) {
            (Some(_), _) => (&cleared[..], [0; 2]),
            _ if head != NIL && words_for(self.samples()) > 1 => return None,
            (_, 1..) if head != NIL => {
                let texel = (16 * (sample - 1) + y % 4 * 4 + x % 4) as usize;
                (&store.expanded.payload(head)[4 * N * texel..], [4 * N, 16 * N])
            }
            _ => (&self.plane.bytes()[self.offset_of(x, y, layer)..], [4 * N, self.row_stride]),
        };
        let texel = |offset: usize| bytes.get(offset..)?.as_chunks::<4>().0.first_chunk::<N>();
        let texels = [texel(0)?, texel(across)?, texel(up)?, texel(up + across)?];
        for (word, lanes) in words.iter_mut().enumerate().take(N) {
            lanes.as_chunks_mut().0[quad] =
                std::array::from_fn::<_, 4, _>(|lane| u32::from_le_bytes(texels[lane][word]));
        }
        Some(())
    }
}
