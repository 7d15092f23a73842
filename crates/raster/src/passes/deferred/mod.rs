//! A depth-only pass that stays as binned triangles, such as that of a shadow map.
//!
//! A [reader](reader) works out just the texels that lookups ask for. A tile is rendered only where that costs less,
//! or when something else needs it. Both give the bits that the tile stage would.

mod reader;
mod triangle;

use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use parking_lot::Once;
use smalti_jit::Backend;
use triangle::Triangle;

use super::geometry::{Chunk, Primitive, TileGrid};
use super::plan::{Plan, Step};
use super::spares::Spares;
use crate::machine::float_mode::FloatMode;
use crate::machine::incidents::make_room;
use crate::machine::simd;
use crate::pipeline::PlainDepth;
use crate::state::Framebuffer;
use crate::storage::Image;
use crate::storage::image::{Deferred, DeferredReader, TILE};

#[derive(Clone, Copy)]
struct Entry {
    chunk: u32,
    primitive: u32,
}

#[derive(Default)]
struct Tile {
    filled: Once,
    /// About the cycles that lookups have cost here. Threads may lose each other's.
    spent: AtomicU32,
}

pub struct DeferredDepth {
    backend: Backend,
    layer: u32,
    grid: TileGrid,
    /// What the pass starts by writing to every texel, and which bits of it.
    clear: (u128, u128),
    /// Without their batches, whose pipelines would keep the image alive.
    chunks: Vec<Chunk>,
    /// By chunk and part.
    draws: Vec<Vec<Option<PlainDepth>>>,
    plan: Plan,
    tiles: Vec<Tile>,
    spares: Arc<Spares>,
}

impl DeferredDepth {
    /// Whether the chunks hold triangles alone, and take less memory than the texels that they stand for.
    pub fn suits(chunks: &[Chunk], image: &Image) -> bool {
        let layer_bytes = image.width() as usize * image.height() as usize * image.format().size();
        chunks.iter().all(|chunk| chunk.is_triangles) && chunks.iter().map(Chunk::bytes).sum::<usize>() < layer_bytes
    }

    pub fn new(
        backend: Backend,
        framebuffer: &Framebuffer,
        clear: (u128, u128),
        mut chunks: Vec<Chunk>,
        spares: &Arc<Spares>,
    ) -> Self {
        let draws_of = |Chunk { batch, .. }: &mut Chunk| {
            let draws = batch.parts.iter().map(|part| batch.pipeline_of(part).plain_depth).collect();
            batch.reset();
            draws
        };
        let draws = chunks.iter_mut().map(draws_of).collect();
        let (grid, mut plan, mut tiles) = (TileGrid::of(framebuffer), spares.plan(), Vec::new());
        plan.make(grid, &chunks, &[]);
        make_room(&mut tiles, grid.count());
        tiles.resize_with(grid.count(), Tile::default);
        let layer = framebuffer.depth_stencil.as_ref().map_or(0, |surface| surface.layer);
        Self { backend, layer, grid, clear, chunks, draws, plan, tiles, spares: spares.clone() }
    }

    #[inline(always)]
    fn is_filled(&self, tile: u32) -> bool {
        self.tiles[tile as usize].filled.state().done()
    }

    /// The triangles that may touch a tile, in order.
    #[inline(always)]
    fn entries(&self, tile: u32) -> impl Iterator<Item = Entry> {
        let of_step = |step: &Step| {
            let (chunk, range) =
                if let Step::Draw { chunk, entries } = step { (*chunk, entries.clone()) } else { (0, 0..0) };
            let entries = &self.chunks[chunk as usize].bins.entries[range.start as usize..range.end as usize];
            entries.iter().map(move |&primitive| Entry { chunk, primitive })
        };
        self.plan.steps(tile).iter().flat_map(of_step)
    }

    #[inline(always)]
    fn primitive(&self, Entry { chunk, primitive }: Entry) -> &Primitive {
        &self.chunks[chunk as usize].primitives[primitive as usize]
    }

    /// `None` if it changes nothing in the tile with this corner.
    #[inline(always)]
    fn triangle(&self, entry: Entry, corner: [i32; 2]) -> Option<Triangle> {
        let (chunk, primitive) = (entry.chunk as usize, self.primitive(entry));
        let draw = self.draws[chunk][usize::from(primitive.part)].as_ref().filter(|draw| draw.writes)?;
        Triangle::new(draw, primitive, &self.chunks[chunk].records, corner)
    }

    #[inline(never)]
    fn fill_tile(&self, image: &Image, tile: u32) {
        self.tiles[tile as usize].filled.call_once(|| {
            let (_mode, [x, y, _]) = (FloatMode::enter(), self.grid.locate(tile));
            let mut view = image.lock_tile_as_it_is(x, y, self.layer);
            view.clear::<false, 1>(image.bounds(), self.clear.0, self.clear.1);
            if self.plan.steps(tile).is_empty() {
                return view.apply_clear();
            }
            view.prepare();
            simd::either!(self.backend, |AVX2| view.for_common_layouts::<AVX2, 1>(
                #[inline(always)]
                |view| {
                    for entry in self.entries(tile) {
                        if let Some(triangle) = &self.triangle(entry, [x as i32, y as i32]) {
                            triangle.draw::<AVX2>(view);
                        }
                    }
                }
            ));
        });
    }
}

impl Deferred for DeferredDepth {
    fn fill(&self, image: &Image, [x, y]: [u32; 2]) {
        self.fill_tile(image, self.grid.number([x, y].map(|coord| coord / TILE as u32)));
    }

    fn is_rendered(&self, pixel: [u32; 2]) -> bool {
        self.is_filled(self.grid.number(pixel.map(|coord| coord / TILE as u32)))
    }

    fn give_way(&self, image: &Image, overwritten: u128) {
        let (texel, written) = self.clear;
        for tile in (0..self.tiles.len() as u32).filter(|&tile| written & !overwritten != 0 && !self.is_filled(tile)) {
            let [x, y, _] = self.grid.locate(tile);
            image.lock_tile_as_it_is(x, y, self.layer).clear::<false, 1>(image.bounds(), texel, written);
        }
    }

    fn reader(self: Arc<Self>, lookups: u32) -> Box<dyn DeferredReader> {
        Box::new(reader::Reader::new(self, lookups))
    }
}

impl Drop for DeferredDepth {
    fn drop(&mut self) {
        self.spares.keep(std::mem::take(&mut self.chunks), std::mem::take(&mut self.plan));
    }
}
