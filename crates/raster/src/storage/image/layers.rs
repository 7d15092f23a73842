//! The further layers of a colour block with more than four samples, as a list.
//!
//! Their coverages never overlap, and the first layer shows in every sample that they leave, which is at least one in
//! each pixel. So a block has as many layers as its busiest pixel has colours, whatever the sample count, and nothing
//! is lost.

use super::arena::{NIL, Node};
use super::{Block, TileView};
use crate::storage::coverage::{Coverage, Pixels};

impl TileView<'_> {
    #[inline(always)]
    fn layer(&mut self, node: Node) -> Block {
        self.store.fragments.blocks(node, 1, self.texel_size).get(0)
    }

    /// Visits the layers after the first, with their coverage.
    #[inline(always)]
    pub(super) fn for_each_listed_layer<const WORDS: usize>(
        &mut self,
        block: u8,
        mut visit: impl FnMut(Block, Coverage<WORDS>),
    ) {
        let mut node = self.head(block);
        while node != NIL {
            visit(self.layer(node), self.store.fragments.coverage(node));
            node = self.store.fragments.next(node);
        }
    }

    /// Gives `samples`, which no further layer has, to the first further layers with room in their pixels. `fill`
    /// writes those pixels of a layer.
    #[inline(always)]
    fn place<const WORDS: usize>(
        &mut self,
        block: u8,
        samples: Coverage<WORDS>,
        mut fill: impl FnMut(&mut Self, Node, Pixels),
    ) {
        let (mut pixels, mut node) = (samples.pixels(), self.head(block));
        while pixels != 0 {
            let store = &mut *self.store;
            if node == NIL {
                node = store.fragments.push::<WORDS>(&mut store.heads[usize::from(block)], Coverage::EMPTY);
            }
            let held = store.fragments.coverage(node);
            let taken = pixels & !held.pixels();
            if taken != 0 {
                store.fragments.set_coverage(node, held | samples.within(taken));
                fill(self, node, taken);
                pixels &= !taken;
            }
            node = self.store.fragments.next(node);
        }
    }

    /// Replaces `samples` with new texels, which `fill` writes to some pixels of a layer. `matching` tells in which
    /// pixels a layer holds the new texel already; it may miss some.
    #[inline(always)]
    pub(super) fn replace_listed<const WORDS: usize>(
        &mut self,
        block: u8,
        samples: Coverage<WORDS>,
        all: Coverage<WORDS>,
        mut fill: impl FnMut(Block, Pixels),
        matching: impl FnOnce(Block) -> Pixels,
    ) {
        let (first, pixels) = (self.plane_block(block), samples.pixels());
        let mut kept = all.without(samples);
        if self.has_color_layers(block) {
            let store = &mut *self.store;
            kept = kept.without(store.fragments.subtract(&mut store.heads[usize::from(block)], samples));
        }
        let occupied = pixels & kept.pixels();
        fill(first, pixels & !occupied);
        if occupied != 0 {
            self.place(
                block,
                samples.within(occupied & !matching(first)),
                #[inline(always)]
                |view, node, pixels| fill(view.layer(node), pixels),
            );
        }
    }

    /// Lets `change` rewrite the texels of `samples`, in some pixels of each layer that shows any.
    #[inline(always)]
    pub(super) fn change_listed<const AVX2: bool, const WORDS: usize>(
        &mut self,
        block: u8,
        samples: Coverage<WORDS>,
        all: Coverage<WORDS>,
        mut change: impl FnMut(Block, Pixels),
    ) {
        let (first, pixels) = (self.plane_block(block), samples.pixels());
        let partial = pixels & all.without(samples).pixels();
        if partial != 0 {
            self.split::<AVX2, WORDS>(block, samples.within(partial), all);
        }
        let mut left = samples;
        self.for_each_listed_layer(
            block,
            #[inline(always)]
            |layer, held| {
                if !(held & samples).is_empty() {
                    change(layer, (held & samples).pixels());
                    left = left.without(held);
                }
            },
        );
        if !left.is_empty() {
            change(first, left.pixels());
        }
        if partial != 0 {
            // Two triangles that share an edge often leave one colour between them.
            let mut same = Coverage::EMPTY;
            self.for_each_listed_layer::<WORDS>(
                block,
                #[inline(always)]
                |layer, held| {
                    same = same | held.within(layer.equal_pixels::<AVX2>(first));
                },
            );
            let store = &mut *self.store;
            store.fragments.subtract(&mut store.heads[usize::from(block)], same);
        }
    }

    /// Copies texels, so that in each pixel every layer lies wholly inside or wholly outside `samples`.
    #[inline(always)]
    fn split<const AVX2: bool, const WORDS: usize>(
        &mut self,
        block: u8,
        samples: Coverage<WORDS>,
        all: Coverage<WORDS>,
    ) {
        let straddling = |held: Coverage<WORDS>| (held & samples).within(held.without(samples).pixels());
        let (mut shown_first, mut node) = (all, self.head(block));
        self.for_each_listed_layer(
            block,
            #[inline(always)]
            |_, held| shown_first = shown_first.without(held),
        );
        while node != NIL {
            let held = self.store.fragments.coverage(node);
            let moved = straddling(held);
            self.store.fragments.set_coverage(node, held.without(moved));
            self.place(
                block,
                moved,
                #[inline(always)]
                |view, to, pixels| view.layer(to).copy_from::<AVX2>(pixels, view.layer(node)),
            );
            node = self.store.fragments.next(node);
        }
        let first = self.plane_block(block);
        self.place(
            block,
            straddling(shown_first),
            #[inline(always)]
            |view, to, pixels| view.layer(to).copy_from::<AVX2>(pixels, first),
        );
    }
}
