//! Answers one thread's lookups in a deferred pass, and decides when a tile is better rendered.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::triangle::Triangle;
use super::{DeferredDepth, Entry};
use crate::machine::incidents::make_room;
use crate::machine::simd::{self, Lanes};
use crate::storage::image::{DeferredReader, Points, TILE, block_at};
use crate::storage::{Image, Rect};

/// The tiles whose lists a reader keeps, along each axis.
const KEPT: u32 = 8;
/// The side of the cells, of which a tile has 8x8, by which triangles are passed over.
const CELL: i32 = TILE / 8;
/// The tiles by which a rectangle that has been rendered is extended on each side, at most.
const REACH: i32 = 3;
/// A shader with this many lookups in one map is taken to filter it, and so to come back to the same blocks.
const WIDE_FILTER: u32 = 4;

/// Rough cycles.
mod cost {
    /// To render a tile: for its memory, for each triangle, and for each cell in a triangle's bounds.
    pub const TILE: u32 = 8000;
    pub const TRIANGLE: u32 = 120;
    pub const CELL: u32 = 25;
    /// To answer a vector of points: at all, for each triangle of the tile, and for each that is near them.
    pub const ANSWER: u32 = 50;
    pub const LISTED: u32 = 1;
    pub const NEAR: u32 = 25;
    /// To take a point from a block that is kept.
    pub const KEPT: u32 = 6;
}

/// What has become of an entry of a tile's bins.
#[derive(Clone, Copy)]
enum Slot {
    Untouched(Entry),
    /// An index into the list's triangles.
    SetUp(u32),
}

#[derive(Clone, Default)]
struct List {
    tile: Option<u32>,
    /// For each slot, a bit for each cell that it may touch.
    cells: Vec<u64>,
    slots: Vec<Slot>,
    triangles: Vec<Triangle>,
    fill_cost: u32,
    /// Blocks that have been worked out, by the low bits of their column and row, and one more than their numbers.
    blocks: [[u32; 16]; 16],
    block_numbers: [u16; 16],
}

impl List {
    #[inline(never)]
    fn make(&mut self, pass: &DeferredDepth, tile: u32) {
        let [x, y, _] = pass.grid.locate(tile);
        let whole = Rect::new(x as i32, y as i32, TILE, TILE);
        (self.tile, self.fill_cost, self.block_numbers) = (None, cost::TILE, [0; 16]);
        self.cells.clear();
        self.slots.clear();
        self.triangles.clear();
        for entry in pass.entries(tile) {
            let Rect { x0, y0, x1, y1 } =
                pass.primitive(entry).bounds().intersect(whole).translate(-whole.x0, -whole.y0);
            let columns = (0xffu64 << (x0 / CELL)) & (0xff >> (7 - (x1 - 1) / CELL));
            let rows = (u64::MAX << (y0 / CELL * 8)) & (u64::MAX >> (56 - (y1 - 1) / CELL * 8));
            let cells = (columns * 0x0101_0101_0101_0101) & rows;
            make_room(&mut self.cells, 1);
            make_room(&mut self.slots, 1);
            self.cells.push(cells);
            self.slots.push(Slot::Untouched(entry));
            self.fill_cost = self.fill_cost.saturating_add(cost::TRIANGLE + cost::CELL * cells.count_ones());
        }
        self.tile = Some(tile);
    }

    /// Returns whether it touches the tile.
    #[inline(never)]
    fn set_up(&mut self, pass: &DeferredDepth, place: [u32; 2], index: usize, entry: Entry) -> bool {
        let Some(triangle) = pass.triangle(entry, place.map(|coord| coord as i32 * TILE)) else {
            self.cells[index] = 0;
            return false;
        };
        make_room(&mut self.triangles, 1);
        self.slots[index] = Slot::SetUp(self.triangles.len() as u32);
        self.triangles.push(triangle);
        true
    }

    /// What becomes of cleared words when `draw` gets each triangle that may touch the cells `near`, and the cost.
    #[inline(always)]
    fn draw_near<const AVX2: bool>(
        &mut self,
        pass: &DeferredDepth,
        place: [u32; 2],
        near: u64,
        draw: impl Fn(&Triangle, Lanes<AVX2>) -> Lanes<AVX2>,
    ) -> (Lanes<AVX2>, u32) {
        let (mut words, mut spent) =
            (Lanes::splat(pass.clear.0 as i32), cost::ANSWER + cost::LISTED * self.cells.len() as u32);
        for index in 0..self.cells.len() {
            if self.cells[index] & near == 0 {
                continue;
            }
            if let Slot::Untouched(entry) = self.slots[index] {
                spent += cost::TRIANGLE;
                if !self.set_up(pass, place, index, entry) {
                    continue;
                }
            }
            if let Slot::SetUp(triangle) = self.slots[index] {
                (words, spent) = (draw(&self.triangles[triangle as usize], words), spent + cost::NEAR);
            }
        }
        (words, spent)
    }

    /// Gives the `wanted` points, which lie in the tile, their words. Returns the cost.
    #[inline(always)]
    fn answer<const AVX2: bool>(
        &mut self,
        pass: &DeferredDepth,
        place: [u32; 2],
        points: &mut Points,
        wanted: u16,
    ) -> u32 {
        let (x, y, lanes) =
            (Lanes::<AVX2>::from_words(&points.x.0), Lanes::from_words(&points.y.0), Lanes::with_signs(wanted));
        let within = |coords: Lanes<AVX2>| (coords >> Lanes::splat(CELL.ilog2() as i32)) & Lanes::splat(7);
        let (numbers, bits) =
            (within(x) | within(y) << Lanes::splat(3), lanes.select(Lanes::splat(1), Lanes::splat(0)));
        // A shift by a negative count, or by 32 or more, gives zero.
        let [low, high] = [(bits << numbers).union(), (bits << (numbers - Lanes::splat(32))).union()];
        let (words, spent) = self.draw_near(
            pass,
            place,
            u64::from(low) | u64::from(high) << 32,
            #[inline(always)]
            |triangle, words| triangle.draw_points([x, y], wanted, words),
        );
        points.words.0 = lanes.select(words, Lanes::from_words(&points.words.0)).to_words();
        spent
    }

    /// The same from whole blocks, which serve the next lookups of a wide filter too.
    #[inline(always)]
    fn answer_by_blocks<const AVX2: bool>(
        &mut self,
        pass: &DeferredDepth,
        place: [u32; 2],
        points: &mut Points,
        wanted: u16,
    ) -> u32 {
        let mut spent = cost::ANSWER / 2 + cost::KEPT * wanted.count_ones();
        for lane in simd::lanes_of(wanted) {
            let [x, y] = [points.x.0[lane] as i32, points.y.0[lane] as i32];
            let (index, number) = ((x >> 2 & 3 | y & 12) as usize, u16::from(block_at(x, y)) + 1);
            if self.block_numbers[index] != number {
                let (words, cost) = self.draw_near::<AVX2>(
                    pass,
                    place,
                    1 << (x / CELL % 8 + y / CELL % 8 * 8),
                    #[inline(always)]
                    |triangle, words| triangle.draw_block([x & !3, y & !3], words),
                );
                (self.blocks[index], self.block_numbers[index], spent) = (words.to_words(), number, spent + cost);
            }
            points.words.0[lane] = self.blocks[index][(x & 3 | (y & 3) << 2) as usize];
        }
        spent
    }
}

pub struct Reader {
    pass: Arc<DeferredDepth>,
    lookups: u32,
    /// By the low bits of their tiles' column and row.
    lists: Vec<Option<Box<List>>>,
}

/// About how many vectors of such points a tile will get from one lookup. They come as four pixels, each with the
/// four texels of its filter, or as sixteen pixels, four to a quad.
fn vectors_in_tile(points: &Points, is_filtered: bool) -> u32 {
    let step = |lane: usize| points.x.0[0].abs_diff(points.x.0[lane]).max(points.y.0[0].abs_diff(points.y.0[lane]));
    let spacing = step(1).max(step(2)).clamp(1, TILE as u32);
    (TILE * TILE) as u32 / (spacing * spacing) / if is_filtered { 4 } else { 16 }
}

impl Reader {
    pub fn new(pass: Arc<DeferredDepth>, lookups: u32) -> Self {
        Self { pass, lookups, lists: vec![None; (KEPT * KEPT) as usize] }
    }

    /// Returns the column and row of a rendered tile that it met.
    #[inline(always)]
    fn answer<const AVX2: bool>(
        &mut self,
        image: &Image,
        layer: u32,
        vectors: &mut [Points],
        answered: &mut [u16],
    ) -> Option<[u32; 2]> {
        let (pass, is_filtered, mut rendered) = (&*self.pass, vectors.len() > 1, None);
        for (points, answered) in vectors.iter_mut().zip(answered) {
            let [x, y] = [Lanes::<AVX2>::from_words(&points.x.0), Lanes::from_words(&points.y.0)];
            let shift = Lanes::splat(TILE.ilog2() as i32);
            let places = (y >> shift) << Lanes::splat(16) | x >> shift;
            let mut left = Lanes::<AVX2>::from_words(&points.layer.0).equals(Lanes::splat(layer as i32)).signs();
            while left != 0 {
                let first = places.0[left.trailing_zeros() as usize % 16];
                let (wanted, place) =
                    (places.equals(Lanes::splat(first)).signs() & left, [first as u32 & 0xffff, first as u32 >> 16]);
                let tile = pass.grid.number(place);
                left &= !wanted;
                if pass.is_filled(tile) {
                    rendered = Some(place);
                    continue;
                }
                let list = self.lists[(place[1] % KEPT * KEPT + place[0] % KEPT) as usize].get_or_insert_default();
                if list.tile != Some(tile) {
                    list.make(pass, tile);
                }
                let cost = if self.lookups >= WIDE_FILTER {
                    list.answer_by_blocks::<AVX2>(pass, place, points, wanted)
                } else {
                    list.answer::<AVX2>(pass, place, points, wanted)
                };
                *answered |= wanted;
                // Rendering pays once the lookups have cost as much, or sooner if their density says that they will.
                let spent = &pass.tiles[tile as usize].spent;
                let (total, usual) =
                    (spent.load(Relaxed).saturating_add(cost), cost.clamp(2 * cost::ANSWER, 4 * cost::ANSWER));
                spent.store(total, Relaxed);
                let expected = || vectors_in_tile(points, is_filtered).saturating_mul(self.lookups * usual);
                if total > list.fill_cost || total > list.fill_cost / 16 && expected() > list.fill_cost {
                    pass.fill_tile(image, tile);
                }
            }
        }
        rendered
    }

    /// A rectangle of rendered tiles around one, in pixels.
    fn rendered_around(&self, image: &Image, [column, row]: [u32; 2]) -> Rect {
        let ([columns, rows], mut tiles) = (image.tile_grid(), Rect::new(column as i32, row as i32, 1, 1));
        let is_rendered = |side: Rect| {
            let is_filled = |x: i32, y: i32| self.pass.is_filled(self.pass.grid.number([x as u32, y as u32]));
            side.intersect(Rect::new(0, 0, columns as i32, rows as i32)) == side
                && (side.y0..side.y1).all(|y| (side.x0..side.x1).all(|x| is_filled(x, y)))
        };
        for _ in 0..REACH {
            tiles.x0 -= i32::from(is_rendered(Rect { x0: tiles.x0 - 1, x1: tiles.x0, ..tiles }));
            tiles.y0 -= i32::from(is_rendered(Rect { y0: tiles.y0 - 1, y1: tiles.y0, ..tiles }));
            tiles.x1 += i32::from(is_rendered(Rect { x0: tiles.x1, x1: tiles.x1 + 1, ..tiles }));
            tiles.y1 += i32::from(is_rendered(Rect { y0: tiles.y1, y1: tiles.y1 + 1, ..tiles }));
        }
        Rect { x0: tiles.x0 * TILE, y0: tiles.y0 * TILE, x1: tiles.x1 * TILE, y1: tiles.y1 * TILE }
    }
}

impl DeferredReader for Reader {
    fn look_up(&mut self, image: &Image, layer: u32, points: &mut [Points], answered: &mut [u16]) -> Option<Rect> {
        let rendered = simd::either!(self.pass.backend, |AVX2| self.answer::<AVX2>(image, layer, points, answered));
        rendered.filter(|_| answered.iter().all(|&lanes| lanes == 0)).map(|place| self.rendered_around(image, place))
    }
}
