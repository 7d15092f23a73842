//! Linked nodes of one size, owned by a tile.

use super::block::SampleBlocks;
use crate::machine::incidents::make_room;
use crate::storage::coverage::{Coverage, Pixels};

/// Where a node is in its arena.
pub type Node = u32;
/// The end of a list.
pub const NIL: Node = 0;

#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct Unit([u64; 4]);

/// A node is a link, a coverage and a payload. Its number is the index of the unit where its payload starts; the
/// link is the word before that, and the coverage comes before the link. Nodes without a coverage are never listed, so
/// they have no link either. A free node's payload names the next free one.
pub struct Arena {
    units: Vec<Unit>,
    /// The units that have been handed out. The first never is.
    used: u32,
    free: Node,
    header_units: u32,
    payload_units: u32,
}

impl Arena {
    pub fn new(coverage_words: usize, payload_bytes: usize) -> Self {
        let header_units = if coverage_words == 0 { 0 } else { (coverage_words + 1).div_ceil(4) as u32 };
        Self { units: Vec::new(), used: 1, free: NIL, header_units, payload_units: payload_bytes.div_ceil(32) as u32 }
    }

    /// Frees every node. The memory is kept for the next frame, unless the last one used little of it.
    pub fn clear(&mut self) {
        if (self.used as usize) < self.units.len() / 4 {
            self.units = Vec::new();
        }
        (self.used, self.free) = (1, NIL);
    }

    /// A node whose contents mean nothing yet.
    #[inline(always)]
    pub fn allocate(&mut self) -> Node {
        if self.free != NIL {
            let node = self.free;
            self.free = self.units[node as usize].0[0] as Node;
            return node;
        }
        let node = self.used + self.header_units;
        let used = node + self.payload_units;
        // Merge kernels load whole quads, and so read a little past the end of a payload.
        if used as usize >= self.units.len() {
            self.grow(used as usize);
        }
        self.used = used;
        node
    }

    #[inline(never)]
    fn grow(&mut self, used: usize) {
        let size = (self.header_units + self.payload_units) as usize;
        let (mut length, most) = (used * 33 / 32 + 4 * size, super::BLOCKS * size + 2);
        // Unlisted nodes are at most one to a block. Room for them all saves moving them, and takes no pages yet.
        if self.header_units == 0 {
            length = length.min(most);
        }
        if length > self.units.capacity() {
            // Each move leaves a hole of touched pages in the heap, so move seldom.
            let more = if self.header_units == 0 { most } else { length * 8 } - self.units.len();
            make_room(&mut self.units, more);
        }
        self.units.resize(length, Unit([0; 4]));
    }

    #[inline(always)]
    pub fn release(&mut self, node: Node) {
        self.units[node as usize].0[0] = std::mem::replace(&mut self.free, node).into();
    }

    #[inline(always)]
    pub fn release_list(&mut self, mut node: Node) {
        while node != NIL {
            let next = self.next(node);
            self.release(node);
            node = next;
        }
    }

    #[inline(always)]
    fn words(&self) -> &[u64] {
        // SAFETY: a unit is four words.
        unsafe { std::slice::from_raw_parts(self.units.as_ptr().cast(), 4 * self.units.len()) }
    }

    #[inline(always)]
    fn words_mut(&mut self) -> &mut [u64] {
        // SAFETY: a unit is four words.
        unsafe { std::slice::from_raw_parts_mut(self.units.as_mut_ptr().cast(), 4 * self.units.len()) }
    }

    #[inline(always)]
    pub fn next(&self, node: Node) -> Node {
        self.units[node as usize - 1].0[3] as Node
    }

    #[inline(always)]
    pub fn set_next(&mut self, node: Node, next: Node) {
        self.units[node as usize - 1].0[3] = next.into();
    }

    /// The nodes from `first` on.
    #[inline(always)]
    pub fn list(&self, first: Node) -> impl Iterator<Item = Node> {
        std::iter::successors(Some(first).filter(|&node| node != NIL), |&node| {
            Some(self.next(node)).filter(|&next| next != NIL)
        })
    }

    #[inline(always)]
    pub fn coverage<const WORDS: usize>(&self, node: Node) -> Coverage<WORDS> {
        Coverage(*self.words()[..4 * node as usize - 1].last_chunk().expect("a node has a header"))
    }

    #[inline(always)]
    pub fn set_coverage<const WORDS: usize>(&mut self, node: Node, coverage: Coverage<WORDS>) {
        *self.words_mut()[..4 * node as usize - 1].last_chunk_mut().expect("a node has a header") = coverage.0;
    }

    /// The node of a list that holds a sample, in an arena whose coverages have `words` words.
    pub fn holder(&self, first: Node, words: usize, pixel: usize, sample: usize) -> Option<Node> {
        let pixels = |node: Node| {
            (self.words()[4 * node as usize - 1 - words + sample / 4 % words] >> (16 * (sample % 4))) as Pixels
        };
        self.list(first).find(|&node| pixels(node) >> pixel & 1 == 1)
    }

    /// Takes `removed` from every node of the list at `head`, frees those that become empty, and returns the union of
    /// the rest.
    #[inline(always)]
    pub fn subtract<const WORDS: usize>(&mut self, head: &mut Node, removed: Coverage<WORDS>) -> Coverage<WORDS> {
        let (mut union, mut previous, mut node) = (Coverage::EMPTY, NIL, *head);
        while node != NIL {
            let (left, next) = (self.coverage(node).without(removed), self.next(node));
            if left.is_empty() {
                if previous == NIL {
                    *head = next
                } else {
                    self.set_next(previous, next)
                }
                self.release(node);
            } else {
                self.set_coverage(node, left);
                (union, previous) = (union | left, node);
            }
            node = next;
        }
        union
    }

    /// Adds a node at the start of the list at `head`.
    #[inline(always)]
    pub fn push<const WORDS: usize>(&mut self, head: &mut Node, coverage: Coverage<WORDS>) -> Node {
        let node = self.allocate();
        self.set_coverage(node, coverage);
        self.set_next(node, std::mem::replace(head, node));
        node
    }

    #[inline(always)]
    pub fn payload(&self, node: Node) -> &[u8] {
        let units = &self.units[node as usize..(node + self.payload_units) as usize];
        // SAFETY: units are plain bytes.
        unsafe { std::slice::from_raw_parts(units.as_ptr().cast(), size_of_val(units)) }
    }

    #[inline(always)]
    pub fn payload_mut(&mut self, node: Node) -> &mut [u8] {
        let units = &mut self.units[node as usize..(node + self.payload_units) as usize];
        // SAFETY: units are plain bytes.
        unsafe { std::slice::from_raw_parts_mut(units.as_mut_ptr().cast(), size_of_val(units)) }
    }

    /// A node's payload, as `count` blocks.
    #[inline(always)]
    pub fn blocks(&mut self, node: Node, count: usize, texel_size: usize) -> SampleBlocks {
        let (start, size) = (32 * node as usize, 16 * texel_size * count);
        assert!(start + size <= 32 * self.units.len());
        // SAFETY: the bytes lie in the arena, and a block is not kept while that grows.
        unsafe { SampleBlocks::new(self.units.as_mut_ptr().cast::<u8>().add(start), count, texel_size) }
    }
}
