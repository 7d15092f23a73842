//! The samples of a colour block.
//!
//! A block's first layer is its part of the image's plane, and is all that a block has while each of its pixels has one
//! colour. Where an edge crosses it, it gets further layers, each with 4x4 texels and the samples that show them. With
//! up to four samples that is a layer for every other sample, which takes no bookkeeping. With more it is a
//! [list](super::layers) that is as long as the colours need.

use super::arena::{NIL, Node};
use super::block::{SampleBlocks, texel_of};
use super::{Block, Image, TileStore, TileView};
use crate::machine::simd::{Lanes, words_for};
use crate::storage::coverage::{Coverage, Pixels};

impl TileStore {
    /// A sample's texel, unless it is the plane's.
    pub(super) fn color_sample(&self, image: &Image, block: u8, pixel: usize, sample: usize) -> Option<u128> {
        let (head, size) = (*self.heads.get(usize::from(block))?, image.format().size());
        let texels = match words_for(image.samples()) {
            _ if head == NIL => return None,
            1 => &self.expanded.payload(head)[16 * size * sample.checked_sub(1)?..],
            words => self.fragments.payload(self.fragments.holder(head, words, pixel, sample)?),
        };
        Some(texel_of(&texels[pixel * size..][..size]))
    }
}

/// These need the tile to be [prepared](TileView::prepare). `all` is the coverage of a whole block.
impl TileView<'_> {
    #[inline(always)]
    pub(super) fn head(&self, block: u8) -> Node {
        self.store.heads.get(usize::from(block)).copied().unwrap_or(NIL)
    }

    /// Whether some pixel of the block may have more than one colour.
    #[inline(always)]
    pub fn has_color_layers(&self, block: u8) -> bool {
        self.head(block) != NIL
    }

    /// With up to four samples: the layers of all but the first sample, in a block that has further layers.
    #[inline(always)]
    pub fn other_samples(&mut self, block: u8) -> SampleBlocks {
        let head = self.head(block);
        self.store.expanded.blocks(head, self.samples - 1, self.texel_size)
    }

    /// Visits the layers after the first, with their coverage.
    #[inline(always)]
    pub fn for_each_further_layer<const WORDS: usize>(
        &mut self,
        block: u8,
        mut visit: impl FnMut(Block, Coverage<WORDS>),
    ) {
        if WORDS > 1 {
            self.for_each_listed_layer(block, visit);
        } else if self.has_color_layers(block) {
            let others = self.other_samples(block);
            for sample in 1..self.samples {
                visit(others.get(sample - 1), Coverage::of_samples(1 << sample));
            }
        }
    }

    /// With up to four samples: gives each sample a layer, if it has none yet.
    #[inline(always)]
    fn separate_samples<const AVX2: bool>(&mut self, block: u8) {
        if !self.has_color_layers(block) {
            self.store.heads[usize::from(block)] = self.store.expanded.allocate();
            let (first, others) = (self.plane_block(block), self.other_samples(block));
            for other in 0..self.samples - 1 {
                others.get(other).copy_from::<AVX2>(Pixels::MAX, first);
            }
        }
    }

    /// Lets the first layer show in every sample.
    #[inline(always)]
    fn drop_further_layers<const WORDS: usize>(&mut self, block: u8) {
        if self.has_color_layers(block) {
            let head = std::mem::replace(&mut self.store.heads[usize::from(block)], NIL);
            if WORDS == 1 { self.store.expanded.release(head) } else { self.store.fragments.release_list(head) }
        }
    }

    /// Whether writing `samples` changes whole pixels of a block with one layer.
    #[inline(always)]
    pub fn stays_one_layer<const WORDS: usize>(
        &self,
        block: u8,
        samples: Coverage<WORDS>,
        all: Coverage<WORDS>,
    ) -> bool {
        (all.within(samples.pixels()) == samples) & !self.has_color_layers(block)
    }

    /// Replaces `samples` with texels of four bytes.
    #[inline(always)]
    pub fn replace_words<const AVX2: bool, const WORDS: usize>(
        &mut self,
        block: u8,
        samples: Coverage<WORDS>,
        all: Coverage<WORDS>,
        texels: Lanes<AVX2>,
    ) {
        let first = self.plane_block(block);
        if self.samples == 1 {
            first.store_where(samples.lanes(0), texels);
        } else if samples == all {
            self.drop_further_layers::<WORDS>(block);
            first.store(texels);
        } else if self.stays_one_layer(block, samples, all) {
            first.store_where(samples.lanes(0), texels);
        } else if WORDS == 1 {
            self.separate_samples::<AVX2>(block);
            first.store_where(samples.lanes(0), texels);
            let others = self.other_samples(block);
            for sample in 1..4 {
                if sample < self.samples {
                    others.store_first_words(
                        sample - 1,
                        samples.lanes(sample).select(texels, others.load_first_words(sample - 1)),
                    );
                }
            }
        } else {
            self.replace_listed(
                block,
                samples,
                all,
                #[inline(always)]
                |layer, pixels| layer.store_where(Lanes::with_signs(pixels), texels),
                #[inline(always)]
                |layer| layer.load().equals(texels).signs(),
            );
        }
    }

    /// Replaces the four-byte texels of `samples` with what `change` makes of them.
    #[inline(always)]
    pub fn change_words<const AVX2: bool, const WORDS: usize>(
        &mut self,
        block: u8,
        samples: Coverage<WORDS>,
        all: Coverage<WORDS>,
        change: impl Fn(Lanes<AVX2>) -> Lanes<AVX2>,
    ) {
        if self.samples > 1 && self.has_color_layers(block) {
            return self.change_colors::<AVX2, WORDS>(
                block,
                samples,
                all,
                #[inline(always)]
                |layer, pixels| layer.store_where(Lanes::with_signs(pixels), change(layer.load())),
            );
        }
        let (first, mut changed) = (self.plane_block(block), samples);
        let (old, new) = (first.load(), change(first.load()));
        if self.samples > 1 && samples != all && !self.stays_one_layer(block, samples, all) {
            // The edges of sprites are mostly transparent.
            changed = samples.within(!old.equals(new).signs());
        }
        self.replace_words(block, changed, all, new);
    }

    /// Replaces `samples` with new texels, which `fill` writes to some pixels of a layer.
    #[inline(always)]
    pub fn replace_colors<const AVX2: bool, const WORDS: usize>(
        &mut self,
        block: u8,
        samples: Coverage<WORDS>,
        all: Coverage<WORDS>,
        mut fill: impl FnMut(Block, Pixels),
    ) {
        if samples == all {
            self.drop_further_layers::<WORDS>(block);
            fill(self.plane_block(block), Pixels::MAX);
        } else if WORDS == 1 {
            self.change_colors::<AVX2, WORDS>(block, samples, all, fill);
        } else {
            self.replace_listed(block, samples, all, fill, |_| 0);
        }
    }

    /// Lets `change` rewrite the texels of `samples`, in some pixels of each layer that shows any.
    #[inline(always)]
    pub fn change_colors<const AVX2: bool, const WORDS: usize>(
        &mut self,
        block: u8,
        samples: Coverage<WORDS>,
        all: Coverage<WORDS>,
        mut change: impl FnMut(Block, Pixels),
    ) {
        let first = self.plane_block(block);
        if self.stays_one_layer(block, samples, all) {
            return change(first, samples.pixels());
        }
        if WORDS > 1 {
            return self.change_listed::<AVX2, WORDS>(block, samples, all, change);
        }
        self.separate_samples::<AVX2>(block);
        let (others, mut alike) = (self.other_samples(block), Pixels::MAX);
        for sample in 0..self.samples {
            let layer = if sample == 0 { first } else { others.get(sample - 1) };
            change(layer, samples.sample(sample));
            alike &= layer.equal_pixels::<AVX2>(first);
        }
        // Two triangles that share an edge often leave one colour between them.
        if alike == Pixels::MAX {
            self.drop_further_layers::<WORDS>(block);
        }
    }
}
