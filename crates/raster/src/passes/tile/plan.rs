//! What each tile of a scene has to do, and the loop in which threads take the tiles.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{PackedClear, TileRenderer};
use crate::machine::incidents::{Incidents, make_room, resize};
use crate::machine::simd;
use crate::passes::geometry::{Chunk, TileGrid};
use crate::state::{Config, Framebuffer};
use crate::storage::Rect;
use crate::storage::image::TILE;

/// Is called with a tile's pixels, by the thread that has just rendered them.
pub type Epilogue<'a> = &'a (dyn Fn(Rect) + Sync);

/// What a tile does next.
#[derive(Clone)]
pub enum Step {
    Clear(u32),
    Draw { chunk: u32, entries: Range<u32> },
}

/// Starts loading what the next steps read first. With many small draws each is a chain of cache misses, so each link
/// is asked for one step before the one that leads on from it.
#[inline]
fn look_ahead(steps: &[Step], chunks: &[Chunk]) {
    let first_entry = |ahead: usize| match steps.get(ahead)? {
        Step::Draw { chunk, entries } => {
            let chunk = &chunks[*chunk as usize];
            Some((chunk, chunk.bins.entries.get(entries.start as usize)?))
        }
        Step::Clear(_) => None,
    };
    if let Some((_, entry)) = first_entry(3) {
        simd::prefetch(entry, 1);
    }
    if let Some((chunk, &entry)) = first_entry(2) {
        simd::prefetch(&chunk.primitives[entry as usize], 4);
    }
    if let Some((chunk, &entry)) = first_entry(1) {
        let primitive = &chunk.primitives[entry as usize];
        simd::prefetch(&chunk.batch.parts[usize::from(primitive.part)], 3);
        simd::prefetch(&chunk.records[primitive.vertices[0] as usize], 4);
    }
}

/// Lists each tile's steps. Each clear comes with the number of chunks before it.
pub fn plan_tiles(steps: &mut Vec<Vec<Step>>, grid: TileGrid, chunks: &[Chunk], clears: &[(usize, PackedClear)]) {
    resize(steps, steps.len().max(grid.count()), Vec::new());
    steps[..grid.count()].iter_mut().for_each(Vec::clear);
    let mut add = |tile: u32, step| {
        make_room(&mut steps[tile as usize], 1);
        steps[tile as usize].push(step);
    };
    let mut clears = clears.iter().zip(0..).peekable();
    for position in 0..=chunks.len() {
        while let Some(((_, clear), index)) = clears.next_if(|((before, _), _)| *before == position) {
            for layer in 0..grid.layers() {
                grid.place(clear.rect, layer).for_each_tile(grid, |tile| add(tile, Step::Clear(index)));
            }
        }
        for (tile, entries) in chunks.get(position).into_iter().flat_map(|chunk| &chunk.bins.runs) {
            add(*tile, Step::Draw { chunk: position as u32, entries: entries.clone() });
        }
    }
}

/// A scene whose geometry is done.
pub struct Plan<'a> {
    pub framebuffer: &'a Framebuffer,
    pub chunks: &'a [Chunk],
    pub clears: &'a [(usize, PackedClear)],
    pub steps: &'a [Vec<Step>],
    /// The tiles that have work, and how many of them have been taken.
    pub tiles: Vec<u32>,
    pub next: AtomicUsize,
    pub epilogue: Option<Epilogue<'a>>,
}

impl Plan<'_> {
    /// Renders tiles until none is left.
    pub fn render(&self, config: Config, incidents: &Incidents) {
        simd::dispatch!(config.backend, self.framebuffer.samples, |AVX2, WORDS| {
            self.render_as::<AVX2, WORDS>(config, incidents)
        })
    }

    /// Not inlined, so that the stack holds the renderer of one layout and not of all.
    #[inline(never)]
    fn render_as<const AVX2: bool, const WORDS: usize>(&self, config: Config, incidents: &Incidents) {
        let (mut renderer, grid) =
            (TileRenderer::<AVX2, WORDS>::new(self.framebuffer, config), TileGrid::of(self.framebuffer));
        while let Some(&tile) = self.tiles.get(self.next.fetch_add(1, Ordering::Relaxed)) {
            let (corner @ [x, y, _], steps) = (grid.locate(tile), &self.steps[tile as usize]);
            renderer.open(corner);
            for (index, step) in steps.iter().enumerate() {
                look_ahead(&steps[index..], self.chunks);
                match step {
                    Step::Clear(clear) => renderer.clear(&self.clears[*clear as usize].1),
                    Step::Draw { chunk, entries } => renderer.draw(&self.chunks[*chunk as usize], entries.clone()),
                }
            }
            renderer.close();
            self.epilogue.inspect(|epilogue| epilogue(Rect::new(x as i32, y as i32, TILE, TILE)));
        }
        renderer.shader.loop_budget.report(incidents);
    }
}
