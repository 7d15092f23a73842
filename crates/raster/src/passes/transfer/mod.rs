//! Carries out a [`Transfer`], a tile at a time on all threads.

mod decode;
mod read_out;
mod resolve;

pub use decode::Decode;
pub use read_out::{Destination, ReadOut};
use std::sync::Arc;

use smalti_jit::Backend;
use smalti_pixel::Converter;

use crate::machine::incidents::Incidents;
use crate::machine::simd;
use crate::machine::task::{Jobs, Spread, Work};
use crate::passes::transfer::resolve::resolve_tile;
use crate::state::{Framebuffer, Surface, Transfer};
use crate::storage::Rect;
use crate::storage::coverage::{Coverage, pixels_in};
use crate::storage::image::{Block, TILE, TileView, block_at, channel_bits, lock_tiles, texel_of};

/// The tiles of a row that a thread takes at a time.
const TILES_PER_JOB: i32 = 4;

/// The parts of `rect` that lie in one tile each.
fn tiles_of(rect: Rect) -> impl Iterator<Item = Rect> {
    rect.tile_corners().map(move |[x, y]| Rect::new(x as i32, y as i32, TILE, TILE).intersect(rect))
}

/// A transfer that has been checked. Its methods fill a `rect` within one tile of the target.
pub struct Copy {
    pub source: Surface,
    pub target: Surface,
    backend: Backend,
    /// In the target.
    pub rect: Rect,
    /// From the source to the target.
    shift: [i32; 2],
    /// The bits of a texel that are written.
    pub written: u128,
    writes_all: bool,
    converter: Converter,
}

impl Work for Copy {
    fn name(&self) -> &'static str {
        if self.source.image.samples() > self.target.image.samples() { "resolve" } else { "copy" }
    }

    fn begin(&mut self, _: &Incidents) -> Spread {
        let [columns, rows] = self.job_grid();
        Spread::of((columns * rows) as usize)
    }

    fn run(&self, jobs: &Jobs, _: &Incidents) {
        let ([columns, _], width) = (self.job_grid(), TILES_PER_JOB * TILE);
        while let Some(job) = jobs.take() {
            let (x, y) = (self.rect.x0 / width + job as i32 % columns, self.rect.y0 / TILE + job as i32 / columns);
            tiles_of(Rect::new(x * width, y * TILE, width, TILE).intersect(self.rect)).for_each(|rect| self.fill(rect));
        }
    }
}

impl Copy {
    /// `None` if there is nothing to do.
    pub fn new(transfer: &Transfer, backend: Backend) -> Option<Self> {
        let Transfer { source, target, rect, to, .. } = transfer;
        let shift = [to[0].saturating_sub(rect.x0), to[1].saturating_sub(rect.y0)];
        let rect = rect.intersect(source.image.bounds()).translate(shift[0], shift[1]).intersect(target.image.bounds());
        let is_valid = |surface: &Surface| {
            surface.layer < surface.image.layers() && surface.format.bytes == surface.image.format().bytes
        };
        let written = channel_bits(target.format, transfer.channels);
        let writes_all = written == channel_bits(target.format, [true; 4]);
        let has_effect = !rect.is_empty() && written != 0 && is_valid(source) && is_valid(target);
        let (source, target) = (source.clone(), target.clone());
        let converter = Converter::new(source.format, target.format);
        has_effect.then_some(Self { source, target, backend, rect, shift, written, writes_all, converter })
    }

    fn job_grid(&self) -> [i32; 2] {
        let count = |from: i32, to: i32, step: i32| (to - 1) / step - from / step + 1;
        [count(self.rect.x0, self.rect.x1, TILES_PER_JOB * TILE), count(self.rect.y0, self.rect.y1, TILE)]
    }

    /// Whether it is a resolve that each tile of a pass to `framebuffer` can do for its own pixels.
    pub fn can_follow_tiles(&self, framebuffer: &Framebuffer) -> bool {
        let is_source = |own: &Surface| Arc::ptr_eq(&own.image, &self.source.image) && own.layer == self.source.layer;
        let lies_within = framebuffer.layers <= 1 && framebuffer.bounds().intersect(self.rect) == self.rect;
        self.source.image.samples() > 1 && self.shift == [0; 2] && lies_within && framebuffer.surfaces().any(is_source)
    }

    /// Does the part that lies in one tile of the target.
    pub fn fill(&self, tile: Rect) {
        let rect = tile.intersect(self.rect);
        let (source, target) = (&*self.source.image, &*self.target.image);
        let is_aligned = self.shift.iter().all(|shift| shift % TILE == 0) && !std::ptr::eq(source, target);
        let resolves_in_place = source.samples() > 1 && is_aligned && self.is_plain();
        simd::dispatch!(self.backend, source.samples().max(target.samples()), |AVX2, WORDS| match target.samples() {
            _ if rect.is_empty() => {}
            1 if source.samples() == 1 && !std::ptr::eq(source, target) => self.between_planes(rect),
            1 if resolves_in_place && rect == self.lock_target(rect).rect => self.resolve_in_place::<AVX2, WORDS>(rect),
            1 => self.to_pixels::<AVX2, WORDS>(rect),
            _ => self.to_samples::<WORDS>(rect),
        });
    }

    /// Whether texels go over as they are.
    fn is_plain(&self) -> bool {
        self.source.format == self.target.format && self.writes_all
    }

    fn lock_target(&self, rect: Rect) -> TileView<'_> {
        self.target.image.lock_tile(rect.x0 as u32, rect.y0 as u32, self.target.layer)
    }

    fn lock_source(&self, x: i32, y: i32) -> TileView<'_> {
        self.source.image.lock_tile(x as u32, y as u32, self.source.layer)
    }

    /// The common case: a whole tile resolves into a whole tile.
    fn resolve_in_place<const AVX2: bool, const WORDS: usize>(&self, rect: Rect) {
        let from = [(rect.x0 - self.shift[0]) as u32, (rect.y0 - self.shift[1]) as u32, self.source.layer];
        let to = [rect.x0 as u32, rect.y0 as u32, self.target.layer];
        let views = lock_tiles([Some((&*self.source.image, from)), Some((&*self.target.image, to))]);
        let [Some(mut source), Some(mut target)] = views else { unreachable!("both places were given") };
        if source.rect.translate(self.shift[0], self.shift[1]) != rect {
            drop((source, target));
            return self.to_pixels::<AVX2, WORDS>(rect);
        }
        target.drop_clear();
        target.store.stencil = None;
        resolve_tile::<AVX2, WORDS>(&mut source, self.source.format, |block| target.plane_block(block));
    }

    /// Between two single-sampled images.
    fn between_planes(&self, rect: Rect) {
        for part in tiles_of(rect.translate(-self.shift[0], -self.shift[1])) {
            let to = part.translate(self.shift[0], self.shift[1]);
            let places = [(&self.source, part), (&self.target, to)]
                .map(|(surface, rect)| Some((&*surface.image, [rect.x0 as u32, rect.y0 as u32, surface.layer])));
            let [Some(mut source), Some(mut target)] = lock_tiles(places) else {
                unreachable!("both places were given")
            };
            if self.is_plain() && part == source.inside() && to == target.inside() {
                target.copy_from(&mut source);
                continue;
            }
            source.apply_clear();
            target.prepare();
            target.store.stencil = None;
            let bytes = |rect: Rect, tile: Rect, surface: &Surface| {
                (rect.x0 - tile.x0) as usize * surface.format.size()
                    ..(rect.x1 - tile.x0) as usize * surface.format.size()
            };
            let (from, into) = (bytes(part, source.rect, &self.source), bytes(to, target.rect, &self.target));
            for y in part.y0..part.y1 {
                self.write_row(&source.row_mut(y)[from.clone()], &mut target.row_mut(y + self.shift[1])[into.clone()]);
            }
        }
    }

    /// Goes through a buffer, so that no two tiles are locked at once.
    fn to_pixels<const AVX2: bool, const WORDS: usize>(&self, rect: Rect) {
        let size = self.source.format.size();
        let (mut buffer, stride) = (vec![0; (TILE * TILE) as usize * size], TILE as usize * size);
        for part in tiles_of(rect.translate(-self.shift[0], -self.shift[1])) {
            let mut source = self.lock_source(part.x0, part.y0);
            let corner = source.rect;
            if self.source.image.samples() > 1 {
                let blocks = Block::grid(&mut buffer, size);
                resolve_tile::<AVX2, WORDS>(&mut source, self.source.format, blocks);
            } else {
                source.apply_clear();
                for y in part.y0..part.y1 {
                    let row = source.row_mut(y);
                    buffer[(y - corner.y0) as usize * stride..][..row.len()].copy_from_slice(row);
                }
            }
            drop(source);
            let mut target = self.lock_target(rect);
            target.prepare();
            target.store.stencil = None;
            let (x, width) = ((part.x0 + self.shift[0] - target.rect.x0) as usize, (part.x1 - part.x0) as usize);
            for y in part.y0..part.y1 {
                let from = &buffer[(y - corner.y0) as usize * stride + (part.x0 - corner.x0) as usize * size..]
                    [..width * size];
                let size = self.target.format.size();
                self.write_row(from, &mut target.row_mut(y + self.shift[1])[x * size..][..width * size]);
            }
        }
    }

    fn write_row(&self, from: &[u8], to: &mut [u8]) {
        if self.is_plain() {
            return to.copy_from_slice(from);
        }
        if self.writes_all {
            return self.converter.apply(from, to);
        }
        let mut converted = [0; TILE as usize * 16];
        self.converter.apply(from, &mut converted[..to.len()]);
        let mut masks = [0; TILE as usize * 16];
        Block::fill_row(&mut masks[..to.len()], self.written, self.target.format.size());
        for ((old, new), mask) in to.iter_mut().zip(&converted).zip(&masks) {
            *old = *old & !mask | new & mask;
        }
    }

    /// The rare case, a sample at a time.
    fn to_samples<const WORDS: usize>(&self, rect: Rect) {
        let (samples, source_samples) = (self.target.image.samples(), self.source.image.samples());
        let (all, is_depth) = (Coverage::<WORDS>::full(samples), self.target.format.color_kind().is_none());
        let blocks =
            (rect.y0 & !3..rect.y1).step_by(4).flat_map(|y| (rect.x0 & !3..rect.x1).step_by(4).map(move |x| (x, y)));
        for (x, y) in blocks {
            let texels =
                (0..source_samples.min(samples)).map(|sample| self.read_block(x, y, sample)).collect::<Vec<_>>();
            let (block, pixels, mut view) = (block_at(x, y), pixels_in(rect, x, y), self.lock_target(rect));
            view.prepare();
            view.store.stencil = None;
            for sample in 0..samples as usize {
                let new = &texels[sample % texels.len()];
                let write = |layer: Block, pixels| {
                    layer.update(pixels, &|pixel, old| old & !self.written | new[pixel] & self.written)
                };
                if is_depth {
                    view.expand::<false, WORDS>(block);
                    write(view.depth_texels(block).get(sample), pixels);
                } else {
                    view.change_colors::<false, WORDS>(
                        block,
                        Coverage::of_samples(1 << sample).within(pixels),
                        all,
                        write,
                    );
                }
            }
        }
    }

    /// One sample of the source's pixels that go to the block at (`x`, `y`), in the target's format.
    fn read_block(&self, x: i32, y: i32, sample: u32) -> [u128; 16] {
        std::array::from_fn(|pixel| {
            let (x, y) = (x + pixel as i32 % 4 - self.shift[0], y + pixel as i32 / 4 - self.shift[1]);
            let texel = self.source.image.read_sample(x as u32, y as u32, self.source.layer, sample);
            if self.source.format == self.target.format {
                return texel;
            }
            let (from, to) = (self.source.format, self.target.format);
            let mut converted = [0; 16];
            self.converter.apply(&texel.to_le_bytes()[..from.size()], &mut converted[..to.size()]);
            texel_of(&converted)
        })
    }
}
