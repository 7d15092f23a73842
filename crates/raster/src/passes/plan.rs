//! What each tile of a pass has to do.

use std::ops::Range;

use super::geometry::{Chunk, TileGrid};
use crate::machine::incidents::{make_room, resize};
use crate::state::PackedClear;

/// What a tile costs without primitives.
const TILE_WEIGHT: usize = 16;
/// With more tiles than this, the last ones make no difference.
const MOST_SORTED: usize = 2048;

/// What a tile does next.
#[derive(Clone)]
pub enum Step {
    Clear(u32),
    Draw { chunk: u32, entries: Range<u32> },
}

#[derive(Default)]
pub struct Plan {
    /// By tile, and then in order.
    steps: Vec<Step>,
    /// By tile, where its steps end.
    ends: Vec<u32>,
}

/// Visits every step, with its tile. Each clear comes with the number of chunks before it.
#[inline(always)]
fn for_each_step(grid: TileGrid, chunks: &[Chunk], clears: &[(usize, PackedClear)], mut visit: impl FnMut(u32, Step)) {
    let mut clears = clears.iter().zip(0..).peekable();
    for position in 0..=chunks.len() {
        while let Some(((_, clear), index)) = clears.next_if(|((before, _), _)| *before == position) {
            for layer in 0..grid.layers() {
                grid.place(clear.rect, layer).for_each_tile(grid, |tile| visit(tile, Step::Clear(index)));
            }
        }
        for (tile, entries) in chunks.get(position).into_iter().flat_map(|chunk| &chunk.bins.runs) {
            visit(*tile, Step::Draw { chunk: position as u32, entries: entries.clone() });
        }
    }
}

impl Plan {
    /// A counting sort of the steps.
    pub fn make(&mut self, grid: TileGrid, chunks: &[Chunk], clears: &[(usize, PackedClear)]) {
        let Self { steps, ends } = self;
        ends.clear();
        resize(ends, grid.count(), 0);
        for_each_step(grid, chunks, clears, |tile, _| ends[tile as usize] += 1);
        let total = ends.iter_mut().fold(0, |total, end| total + std::mem::replace(end, total as u32) as usize);
        resize(steps, total.max(steps.len()), Step::Clear(0));
        for_each_step(grid, chunks, clears, |tile, step| {
            steps[ends[tile as usize] as usize] = step;
            ends[tile as usize] += 1;
        });
    }

    /// Whether it has never been made.
    pub fn is_blank(&self) -> bool {
        self.ends.is_empty()
    }

    #[inline]
    pub fn steps(&self, tile: u32) -> &[Step] {
        let start = (tile as usize).checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.steps[start as usize..self.ends[tile as usize] as usize]
    }

    /// Roughly the work of a tile, in primitives.
    fn weight(&self, tile: u32) -> usize {
        let of = |step: &Step| if let Step::Draw { entries, .. } = step { entries.len() } else { 0 };
        self.steps(tile).iter().map(of).sum::<usize>() + TILE_WEIGHT
    }

    /// The tiles that have steps, or `all` of them. Heavy ones come first, so that no thread ends long after the others.
    /// The rest stay next to their neighbours, which read much the same memory.
    pub fn tiles(&self, all: bool) -> Vec<u32> {
        let mut tiles = Vec::new();
        make_room(&mut tiles, self.ends.len());
        tiles.extend((0..self.ends.len() as u32).filter(|&tile| all || !self.steps(tile).is_empty()));
        if tiles.len() <= MOST_SORTED {
            let mean = tiles.iter().map(|&tile| self.weight(tile)).sum::<usize>() / tiles.len().max(1);
            tiles.sort_by_cached_key(|&tile| std::cmp::Reverse((2 * self.weight(tile) / mean).max(1)));
        }
        tiles
    }
}
