//! Recording the work that is no draw: copies, dispatches, and what the caller gives as a function.

use std::ops::Range;
use std::sync::Arc;

use super::recording::{Parts, Recording};
use super::{Fence, Queue};
use crate::machine::float_mode::FloatMode;
use crate::machine::pool::Start;
use crate::machine::task::{Each, Inputs};
use crate::passes::compute::{ComputeProgram, Dispatch};
use crate::passes::transfer::Copy;
use crate::state::{StageBindings, Surface, TexelSource, Transfer};
use crate::storage::image::{Readiness, Texels};
use crate::storage::uses::{Access, Uses, WHOLE};
use crate::storage::{Buffer, Image};

/// What a function that is [recorded](Queue::record) may do.
pub enum Operand<'a> {
    ReadsBuffer(&'a Buffer, Range<usize>),
    WritesBuffer(&'a Buffer, Range<usize>),
    /// Any [row](Image::row) of a single-sampled image.
    ReadsRows(&'a Arc<Image>),
    /// All of them, band by band.
    ReplacesRows(&'a Texels),
}

impl Operand<'_> {
    fn as_use(&self) -> (&Uses, Access, Range<usize>) {
        match self {
            Self::ReadsBuffer(buffer, range) => (&buffer.uses, Access::Read, range.clone()),
            Self::WritesBuffer(buffer, range) => (&buffer.uses, Access::Write, range.clone()),
            Self::ReadsRows(image) => (&image.uses, Access::Read, WHOLE),
            Self::ReplacesRows(texels) => (&texels.image.uses, Access::Write, texels.layer_range()),
        }
    }

    fn note(&self, recording: &mut Recording) {
        match self {
            Self::ReadsBuffer(buffer, range) => {
                // The program is free to change it as soon as the call returns.
                recording.is_watched |= buffer.is_watched();
                recording.uses_buffer(buffer, Access::Read, range.clone())
            }
            Self::WritesBuffer(buffer, range) => recording.uses_buffer(buffer, Access::Write, range.clone()),
            Self::ReadsRows(image) => recording.reads_plane(image, Readiness::Settled),
            Self::ReplacesRows(texels) => {
                let output = recording.add_output(&texels.image, texels.layer_range(), false);
                output.note_write(Parts::ALL);
                output.replaced = if texels.rect == texels.image.bounds() { Parts::ALL } else { Parts::NONE };
            }
        }
    }
}

fn layer_of(surface: &Surface) -> Range<usize> {
    surface.layer as usize..surface.layer as usize + 1
}

fn note_target(recording: &mut Recording, copy: &Copy) {
    let [written, replaced] = Parts::of_bits(copy.target.format, copy.written);
    let output = recording.add_output(&copy.target.image, layer_of(&copy.target), true);
    output.note_write(written);
    output.replaced = if copy.rect == copy.target.image.bounds() { replaced } else { Parts::NONE };
}

impl Queue {
    /// Records calls of `run` with every number below `jobs`, on any threads, in the floating-point mode of plain Rust.
    pub fn record(
        &mut self,
        name: &'static str,
        operands: &[Operand],
        jobs: usize,
        run: impl Fn(usize) + Send + Sync + 'static,
    ) {
        let recording = self.recording_with(operands);
        let run = move |job| {
            let _mode = FloatMode::standard();
            run(job)
        };
        self.submit(recording, Box::new(Each { name, jobs, run }));
    }

    fn recording_with(&mut self, operands: &[Operand]) -> Recording {
        for (uses, access, range) in operands.iter().map(Operand::as_use) {
            self.release_conflicts(uses, access, range);
        }
        let mut recording = self.recording();
        operands.iter().for_each(|operand| operand.note(&mut recording));
        recording
    }

    /// Records a call of `run` for when all the work so far is done.
    pub fn record_last(&mut self, name: &'static str, run: impl Fn() + Send + Sync + 'static) -> Fence {
        let Fence(inputs) = self.fence();
        if inputs.is_empty() {
            run();
            return Fence::default();
        }
        let mut recording = self.recording();
        (recording.inputs, recording.footprint.has_effects) = (inputs, true);
        let fence = Fence(Inputs::from_iter([recording.task.clone()]));
        self.submit(recording, Box::new(Each { name, jobs: 1, run: move |_| run() }));
        fence
    }

    /// Records a copy or a resolve of a rectangle.
    pub fn transfer(&mut self, transfer: &Transfer) {
        let Some(copy) = Copy::new(transfer, self.config.backend) else { return };
        self.release_conflicts(&copy.target.image.uses, Access::Write, layer_of(&copy.target));
        if let Some(pass) = self.pass.as_mut().filter(|pass| copy.can_follow_tiles(&pass.scene.framebuffer)) {
            note_target(&mut pass.recording, &copy);
            pass.scene.resolve = Some(copy);
            return self.close_pass(Start::Now);
        }
        self.release_conflicts(&copy.source.image.uses, Access::Read, layer_of(&copy.source));
        let mut recording = self.recording();
        recording.reads_tiles(&copy.source.image, layer_of(&copy.source));
        note_target(&mut recording, &copy);
        self.submit(recording, Box::new(copy));
    }

    /// Records work groups of a compute shader.
    pub fn dispatch(
        &mut self,
        program: &Arc<ComputeProgram>,
        bindings: StageBindings,
        uniforms: &[u32],
        groups: [u32; 3],
    ) {
        let usage = &program.usage;
        for (range, access) in usage.buffer_uses(&bindings) {
            self.release_conflicts(&range.buffer.uses, access, range.span());
        }
        for (_, texture, access) in usage.texture_uses(&bindings) {
            if let TexelSource::Buffer(range) = &texture.texels {
                self.release_conflicts(&range.buffer.uses, access, range.span());
            }
            texture.images().iter().for_each(|image| self.release_conflicts(&image.uses, access, WHOLE));
        }
        self.note_allocation(size_of_val(uniforms));
        let (mut recording, dispatch) =
            (self.recording(), Dispatch::new(self.config, program, bindings, uniforms, groups));
        recording.runs_shader(usage, &dispatch.bindings, &dispatch.resources);
        recording.footprint.has_effects = true;
        self.submit(recording, Box::new(dispatch));
    }
}
