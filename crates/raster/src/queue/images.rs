//! The program's reads and writes of images. Its memory is touched only during the call.

use std::sync::Arc;

use super::{Operand, Queue};
use crate::machine::memory::Memory;
use crate::machine::task::Task;
use crate::passes::transfer::{Destination, ReadOut};
use crate::state::Surface;
use crate::storage::image::{Readiness, TILE, Texels};
use crate::storage::uses::{Access, WHOLE};
use crate::storage::{Image, Rect};

/// The pixels from which on clears are applied on all threads.
const LEAST_SHARED: usize = 1 << 20;

/// Makes one row, given its layer and y, with the help of scratch memory.
pub type RowSource<'a> = &'a (dyn Fn(u32, u32, &mut [u8], &mut Vec<u8>) + Sync);

impl Queue {
    /// Returns when the calling thread can read these [rows](Image::row).
    pub fn wait_to_read(&mut self, texels: &Texels) {
        self.wait_for_decoding(&texels.image);
        self.wait_for_access(&texels.image.uses, Access::Read, texels.layer_range());
        let Texels { image, layers, rect } = texels;
        if image.readiness() == Readiness::Settled || !image.may_differ_from_plane() {
            return;
        }
        let (first_row, rows) = (rect.y0 / TILE, ((rect.y1 - 1) / TILE - rect.y0 / TILE + 1) as usize);
        let settle = |job: usize| {
            let row = Rect::new(0, (first_row + (job % rows) as i32) * TILE, i32::MAX, TILE);
            image.settle(layers.start + (job / rows) as u32, row.intersect(*rect));
        };
        if image.has_deferred() || texels.bytes() / image.format().size() >= LEAST_SHARED {
            self.share("settle", rows * layers.len(), &settle);
        } else {
            self.share("settle", 1, &|_| (0..rows * layers.len()).for_each(settle));
        }
    }

    /// Returns when kernels on the calling thread can use an image.
    pub(super) fn wait_to_sample(&mut self, image: &Arc<Image>, access: Access) {
        self.wait_for_access(&image.uses, access, WHOLE);
        if image.readiness() < Readiness::Settled {
            let mut recording = self.recording();
            recording.reads_plane(image, Readiness::Settled);
            recording.task.mark_done();
            self.wait(&recording.inputs);
        }
        if access == Access::Write {
            image.note_stores();
            image.set_readiness(Readiness::Drawn);
        }
    }

    /// Says that the [blocks](Image::set_blocks) of `texels` have been written, now or in recorded work. They are
    /// decoded when something reads the image.
    pub fn outdate(&mut self, texels: &Texels) {
        self.release_conflicts(&texels.image.uses, Access::Write, WHOLE);
        texels.mark_stale();
        // A pass that another context is still recording would not look at the image again.
        if !texels.image.uses.conflicts(Access::Write, WHOLE).iter().all(Task::is_submitted) {
            self.wait_for_decoding(&texels.image);
        }
    }

    fn wait_for_decoding(&mut self, image: &Arc<Image>) {
        if image.encoded().is_some() {
            self.wait_to_sample(image, Access::Read);
        }
    }

    fn wait_to_change(&mut self, texels: &Texels) {
        self.wait_for_decoding(&texels.image);
        self.wait_for_access(&texels.image.uses, Access::Write, texels.layer_range());
    }

    /// Lets `change` rewrite each row, given its layer and y, after the work that reads or writes them.
    pub fn change_rows(&mut self, texels: &Texels, mut change: impl FnMut(u32, u32, &mut [u8])) {
        self.wait_to_change(texels);
        for band in (0..texels.band_count()).map(|index| texels.band(index)) {
            band.write(|y, row| change(band.layer, y, row));
        }
    }

    /// The same on all threads.
    pub fn update_rows(&mut self, texels: &Texels, change: RowSource) {
        self.wait_to_change(texels);
        self.write_rows(texels, change);
    }

    /// Replaces rows, on all threads. If recorded work uses the image, they go to a copy first, and nothing waits.
    pub fn upload(&mut self, texels: &Texels, source: RowSource) {
        if texels.image.uses.conflicts(Access::Write, texels.layer_range()).is_empty() {
            return self.write_rows(texels, source);
        }
        self.note_allocation(texels.bytes());
        match Memory::zeroed(texels.bytes()) {
            Ok(staging) => self.upload_through(staging, texels, source),
            Err(_) => self.update_rows(texels, source),
        }
    }

    fn write_rows(&self, texels: &Texels, source: RowSource) {
        self.parallel("upload", texels.band_count(), &|index| {
            let (band, mut scratch) = (texels.band(index), Vec::new());
            band.write(|y, row| source(band.layer, y, row, &mut scratch));
        });
    }

    fn upload_through(&mut self, staging: Memory, texels: &Texels, source: RowSource) {
        let offset_of = |texels: &Texels, layer: u32, y: u32| {
            ((layer - texels.layers.start) as usize * texels.height() + y as usize - texels.rect.y0 as usize)
                * texels.row_bytes()
        };
        self.parallel("upload", texels.band_count(), &|index| {
            let (band, mut scratch) = (texels.band(index), Vec::new());
            for y in band.rect.y0 as u32..band.rect.y1 as u32 {
                // SAFETY: each row belongs to one band.
                let row = unsafe { staging.range_mut(offset_of(texels, band.layer, y), texels.row_bytes()) };
                source(band.layer, y, row, &mut scratch);
            }
        });
        let target = texels.clone();
        self.record("upload", &[Operand::ReplacesRows(texels)], texels.band_count(), move |index| {
            let band = target.band(index);
            band.write(|y, row| {
                row.copy_from_slice(&staging.bytes()[offset_of(&target, band.layer, y)..][..row.len()])
            });
        });
    }

    /// Returns when a surface can be [read out](Self::read_out).
    pub fn wait_for_picture(&mut self, surface: &Surface) {
        self.wait_for_access(&surface.image.uses, Access::Read, WHOLE);
    }

    /// Copies all of a colour surface, on all threads.
    pub fn read_out(&self, source: &Surface, destination: Destination) {
        let read_out = ReadOut::new(source, destination, self.config.backend);
        self.share("read out", read_out.band_count(), &|band| read_out.copy_band(band));
    }
}
