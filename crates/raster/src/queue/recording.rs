//! A task while it is being recorded: what it uses, and so what it waits for.

use std::ops::Range;
use std::sync::{Arc, Weak};

use smallvec::SmallVec;
use smalti_pixel::Format;

use crate::codegen::linkage::StageUse;
use crate::machine::incidents::Incidents;
use crate::machine::pool::{Pool, Start};
use crate::machine::task::{Inputs, Task, Work};
use crate::passes::settle::Settle;
use crate::passes::transfer::Decode;
use crate::pipeline::StageResources;
use crate::state::{BufferRange, StageBindings, TexelSource};
use crate::storage::image::{Readiness, channel_bits};
use crate::storage::uses::{Access, WHOLE};
use crate::storage::{Buffer, Image};

/// A set of the parts of a texel that passes write apart.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Parts(u8);

impl Parts {
    pub const NONE: Self = Self(0);
    /// The colour, or the depth.
    pub const MAIN: Self = Self(1);
    pub const STENCIL: Self = Self(2);
    pub const ALL: Self = Self(3);

    /// Those of `format` that have any of `bits`, and those that have no others.
    pub fn of_bits(format: Format, bits: u128) -> [Self; 2] {
        let stencil = channel_bits(format, [false, format.stencil.is_some(), false, false]);
        let main = channel_bits(format, [true; 4]) & !stencil;
        let pick = |has: &dyn Fn(u128) -> bool| Self(u8::from(has(main)) | u8::from(has(stencil)) << 1);
        [pick(&|part| part & bits != 0), pick(&|part| part & !bits == 0)]
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn contains(self, other: Self) -> bool {
        other.without(self) == Self::NONE
    }
}

/// Layers of an image that a task may write. What it does not replace there, it may read.
pub struct Output {
    pub image: Weak<Image>,
    pub layers: Range<usize>,
    pub written: Parts,
    /// In every texel, whatever was there.
    pub replaced: Parts,
    /// What the program has since said that it does not need.
    pub invalid: Parts,
    /// Whether it is written through its tiles, or by shaders, which leaves it to be settled.
    unsettles: bool,
}

impl Output {
    pub fn is_orphaned(&self) -> bool {
        self.image.upgrade().is_none_or(|image| image.is_orphaned())
    }

    pub fn note_write(&mut self, parts: Parts) {
        (self.written, self.invalid) = (self.written.with(parts), self.invalid.without(parts));
    }
}

/// What decides whether anything needs a task.
#[derive(Default)]
pub struct Footprint {
    pub reads: SmallVec<[Weak<Image>; 2]>,
    pub outputs: SmallVec<[Output; 2]>,
    /// Whether it changes anything besides those, or has to for another reason.
    pub has_effects: bool,
    /// Whether it adds to counters.
    pub counts: bool,
    /// For a pass: its geometry, and of that the tasks that have no effects.
    pub batch_count: usize,
    pub batches: Vec<Task>,
}

impl Footprint {
    /// Whether `is_unneeded` holds for all that it makes.
    pub fn is_unneeded(&self, is_unneeded: impl Fn(&Output) -> bool) -> bool {
        let is_void = |output: &Output| output.written == Parts::NONE || is_unneeded(output);
        !self.has_effects && !self.counts && self.outputs.iter().all(is_void)
    }

    pub fn is_orphaned(&self) -> bool {
        self.is_unneeded(Output::is_orphaned)
    }

    pub fn replaces_any(&self) -> bool {
        self.outputs.iter().any(|output| output.replaced != Parts::NONE)
    }
}

pub struct Recording {
    pub task: Task,
    pub inputs: Inputs,
    pub footprint: Footprint,
    /// Whether it writes memory that the program can look at without a call.
    pub is_watched: bool,
    threads: usize,
}

impl Recording {
    pub fn new(incidents: &Arc<Incidents>, threads: usize) -> Self {
        Self {
            task: Task::new(incidents),
            inputs: Inputs::new(),
            footprint: Footprint::default(),
            is_watched: false,
            threads,
        }
    }

    #[inline]
    pub fn uses_buffer(&mut self, buffer: &Buffer, access: Access, range: Range<usize>) {
        buffer.uses.add(&self.task, access, range, &mut self.inputs);
        if access == Access::Write {
            self.footprint.has_effects = true;
            self.is_watched |= buffer.is_watched();
        }
    }

    /// For work that locks the tiles that it reads.
    pub fn reads_tiles(&mut self, image: &Arc<Image>, layers: Range<usize>) {
        if image.uses.add(&self.task, Access::Read, layers, &mut self.inputs) {
            self.footprint.reads.push(Arc::downgrade(image));
        }
    }

    /// For work that reads the plane in place.
    #[inline]
    pub fn reads_plane(&mut self, image: &Arc<Image>, needed: Readiness) {
        if image.readiness() < needed {
            self.settle(image, needed);
        }
        self.reads_tiles(image, WHOLE);
    }

    fn settle(&self, image: &Arc<Image>, goal: Readiness) {
        // Another context that finds the image settled, or its blocks decoded, must also find the tasks that do that.
        let mut encoded = image.encoded().map(|encoded| (&encoded.blocks, encoded.lock()));
        if let Some((blocks, stale)) = &mut encoded
            && let Some(work) = Decode::new(image, stale)
        {
            let mut decode = Self::new(self.task.incidents(), self.threads);
            decode.uses_buffer(blocks, Access::Read, WHOLE);
            image.uses.add(&decode.task, Access::Write, WHOLE, &mut decode.inputs);
            decode.submit(Box::new(work), Start::OnDemand);
        }
        let mut settle = Self::new(self.task.incidents(), self.threads);
        image.uses.add(&settle.task, Access::Write, WHOLE, &mut settle.inputs);
        settle.submit(Box::new(Settle::new(image.clone(), goal)), Start::OnDemand);
        image.set_readiness(goal);
    }

    /// Nothing of it is written yet.
    pub fn add_output(&mut self, image: &Arc<Image>, layers: Range<usize>, unsettles: bool) -> &mut Output {
        image.uses.add(&self.task, Access::Write, layers.clone(), &mut self.inputs);
        let (written, replaced, invalid) = Default::default();
        let outputs = &mut self.footprint.outputs;
        outputs.push(Output { image: Arc::downgrade(image), layers, written, replaced, invalid, unsettles });
        outputs.last_mut().expect("just added")
    }

    /// All that a shader reads and writes.
    pub fn runs_shader(&mut self, usage: &StageUse, bindings: &StageBindings, resources: &StageResources) {
        usage.buffer_uses(bindings).for_each(|(range, access)| self.uses_range(range, access));
        for (index, texture, access) in usage.texture_uses(bindings) {
            if let TexelSource::Buffer(range) = &texture.texels {
                self.uses_range(range, access);
            }
            let needed = if resources.is_deferred(index) { Readiness::ForLookups } else { Readiness::Settled };
            for image in texture.images() {
                self.reads_plane(image, needed);
                if access == Access::Write {
                    self.add_output(image, WHOLE, true).note_write(Parts::ALL);
                }
            }
        }
        self.footprint.has_effects |= usage.has_side_effects;
    }

    pub fn uses_range(&mut self, range: &BufferRange, access: Access) {
        self.uses_buffer(&range.buffer, access, range.span());
    }

    pub fn submit(self, work: Box<dyn Work>, start: Start) -> Footprint {
        let outputs = self.footprint.outputs.iter().filter(|output| output.unsettles && output.written != Parts::NONE);
        outputs.filter_map(|output| output.image.upgrade()).for_each(|image| image.set_readiness(Readiness::Drawn));
        Pool::get().submit(&self.task, &self.inputs, work, start, self.threads);
        self.footprint
    }
}
