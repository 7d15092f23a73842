//! Sorts a chunk's primitives by the tiles that they touch.

use std::ops::Range;

use crate::machine::incidents::{make_room, resize};
use crate::state::Framebuffer;
use crate::storage::Rect;
use crate::storage::image::TILE;

/// The tiles of a framebuffer, numbered by layer, row and column.
#[derive(Clone, Copy, Default)]
pub struct TileGrid {
    columns: u32,
    rows: u32,
    layers: u32,
}

impl TileGrid {
    pub fn of(framebuffer: &Framebuffer) -> Self {
        let [columns, rows] = [framebuffer.width, framebuffer.height].map(|size| size.div_ceil(TILE as u32));
        Self { columns, rows, layers: framebuffer.layers.max(1) }
    }

    pub fn count(self) -> usize {
        (self.columns * self.rows * self.layers) as usize
    }

    pub fn layers(self) -> u32 {
        self.layers
    }

    /// The tile in this column and row of the first layer.
    #[inline(always)]
    pub fn number(self, [column, row]: [u32; 2]) -> u32 {
        row * self.columns + column
    }

    /// A tile's lower left pixel, and its layer.
    pub fn locate(self, tile: u32) -> [u32; 3] {
        [
            tile % self.columns * TILE as u32,
            tile / self.columns % self.rows * TILE as u32,
            tile / self.columns / self.rows,
        ]
    }

    /// The tiles under `rect`, which is not empty and lies in the framebuffer.
    #[inline(always)]
    pub fn place(self, rect: Rect, layer: u32) -> Placement {
        let [x0, y0, x1, y1] = [rect.x0, rect.y0, rect.x1 - 1, rect.y1 - 1].map(|coord| coord as u32 / TILE as u32);
        Placement { first: (layer * self.rows + y0) * self.columns + x0, further: [(x1 - x0) as u16, (y1 - y0) as u16] }
    }
}

/// A rectangle of tiles.
#[derive(Clone, Copy)]
pub struct Placement {
    first: u32,
    /// The columns and rows after the first.
    further: [u16; 2],
}

impl Placement {
    #[inline(always)]
    pub fn for_each_tile(self, grid: TileGrid, mut visit: impl FnMut(u32)) {
        if self.further == [0; 2] {
            return visit(self.first);
        }
        for row in 0..=u32::from(self.further[1]) {
            (0..=u32::from(self.further[0])).for_each(|column| visit(self.first + row * grid.columns + column));
        }
    }
}

#[derive(Default)]
pub struct Bins {
    /// The numbers of primitives, by tile and then in order.
    pub entries: Vec<u32>,
    /// Each tile that has any, with its entries.
    pub runs: Vec<(u32, Range<u32>)>,
}

impl Bins {
    /// A counting sort of the primitives that have these placements.
    pub fn sort(&mut self, placements: &[Placement], grid: TileGrid) {
        self.runs.clear();
        let last_of = |placement: &Placement| {
            placement.first + u32::from(placement.further[1]) * grid.columns + u32::from(placement.further[0])
        };
        let (low, high) = placements
            .iter()
            .fold((u32::MAX, 0), |(low, high), placement| (low.min(placement.first), high.max(last_of(placement))));
        let mut cursors = Vec::new();
        resize(&mut cursors, (high + 1).saturating_sub(low) as usize, 0u32);
        for placement in placements {
            placement.for_each_tile(grid, |tile| cursors[(tile - low) as usize] += 1);
        }
        resize(&mut self.entries, cursors.iter().map(|&count| count as usize).sum(), 0);
        make_room(&mut self.runs, cursors.len().min(self.entries.len()));
        let mut total = 0;
        for (tile, cursor) in cursors.iter_mut().enumerate().filter(|(_, count)| **count > 0) {
            self.runs.push((low + tile as u32, total..total + *cursor));
            total += std::mem::replace(cursor, total);
        }
        for (placement, primitive) in placements.iter().zip(0..) {
            placement.for_each_tile(grid, |tile| {
                let cursor = &mut cursors[(tile - low) as usize];
                self.entries[*cursor as usize] = primitive;
                *cursor += 1;
            });
        }
    }
}
