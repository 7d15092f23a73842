//! The pass that a queue is recording. Each batch of its draws is submitted when it is full, and its tiles when it ends.

use std::sync::Arc;

use parking_lot::Mutex;
use smalti_ir::shader::Stage;

use super::Queue;
use super::backlog::MOST_BATCHES_IN_PASS;
use super::recording::{Output, Parts, Recording};
use crate::machine::pool::Start;
use crate::machine::task::Task;
use crate::passes::geometry::{Chunk, Span, TileGrid};
use crate::passes::render::{Geometry, Scene, Tiles};
use crate::passes::spares::Spares;
use crate::pipeline::{Pipeline, VertexFetch};
use crate::state::{Attribute, Capture, Config, Draw, Framebuffer, MAX_TARGETS, PackedClear, Surface, VertexInputs};
use crate::storage::Buffer;
use crate::storage::uses::{Access, WHOLE};

/// Above 16 samples, the samples need the memory and going over the tiles is a small part of the time.
const MOST_BATCHES_WITH_MANY_SAMPLES: usize = 16;

pub struct OpenPass {
    /// That of the tiles. Its first outputs are the framebuffer's surfaces.
    pub recording: Recording,
    pub scene: Scene,
    /// The batch that is being filled, unless it is empty.
    batch: Option<Recording>,
    chunk: Chunk,
    /// What the last draw used.
    fetch: Option<Arc<VertexFetch>>,
    /// Whether the batch knows what that reads and writes.
    is_fetch_noted: bool,
    has_effects_in_batches: bool,
    config: Config,
    spares: Arc<Spares>,
}

/// The framebuffer's surfaces, each with its place among the colour targets and then depth.
fn numbered(framebuffer: &Framebuffer) -> impl Iterator<Item = (usize, &Surface)> {
    let surfaces = framebuffer.colors.iter().chain([&framebuffer.depth_stencil]).enumerate();
    surfaces.filter_map(|(target, surface)| Some((target, surface.as_ref()?)))
}

/// What a clear writes of a surface, and what it replaces of all its texels.
fn cleared_parts(clear: &PackedClear, target: usize, surface: &Surface) -> [Parts; 2] {
    let Some((_, bits)) = clear.texels[target] else { return [Parts::NONE; 2] };
    let [written, whole] = Parts::of_bits(surface.format, bits);
    [written, if clear.rect == surface.image.bounds() { whole } else { Parts::NONE }]
}

impl OpenPass {
    fn new(queue: &Queue, framebuffer: &Arc<Framebuffer>) -> Self {
        let mut recording = queue.recording();
        for surface in framebuffer.surfaces() {
            let first = surface.layer as usize;
            recording.add_output(&surface.image, first..first + framebuffer.layers.max(1) as usize, true);
        }
        let (batches, clears, stored_images) = Default::default();
        let framebuffer = framebuffer.clone();
        let scene = Scene { framebuffer, batches, clears, is_plain_depth: true, stored_images, resolve: None };
        Self {
            recording,
            scene,
            batch: None,
            chunk: Chunk::default(),
            fetch: None,
            is_fetch_noted: false,
            has_effects_in_batches: false,
            config: queue.config,
            spares: queue.spares.clone(),
        }
    }

    pub fn is_for(&self, framebuffer: &Arc<Framebuffer>) -> bool {
        Arc::ptr_eq(&self.scene.framebuffer, framebuffer) || self.scene.framebuffer == *framebuffer
    }

    /// Counts the one that is being filled.
    pub fn batch_count(&self) -> usize {
        self.scene.batches.len() + usize::from(self.batch.is_some())
    }

    pub fn is_full(&self) -> bool {
        let most =
            if self.scene.framebuffer.samples > 16 { MOST_BATCHES_WITH_MANY_SAMPLES } else { MOST_BATCHES_IN_PASS };
        self.scene.batches.len().max(self.scene.clears.len()) >= most
    }

    pub fn has_batch_among(&self, tasks: &[Task]) -> bool {
        self.batch.as_ref().is_some_and(|batch| tasks.contains(&batch.task))
    }

    /// Whether the batch has to be waited for, because the program can see what it writes.
    pub fn is_watched(&self) -> bool {
        self.recording.is_watched || self.batch.as_ref().is_some_and(|batch| batch.is_watched)
    }

    pub fn cancel(&self) {
        self.recording.task.cancel();
        self.batch.iter().map(|batch| &batch.task).chain(&self.recording.footprint.batches).for_each(Task::cancel);
    }

    fn surfaces_mut(&mut self) -> impl Iterator<Item = ((usize, &Surface), &mut Output)> {
        numbered(&self.scene.framebuffer).zip(&mut self.recording.footprint.outputs)
    }

    fn open_batch(&mut self) -> &mut Recording {
        self.batch.get_or_insert_with(|| {
            self.chunk = self.spares.chunk();
            Recording::new(self.recording.task.incidents(), self.config.threads)
        })
    }

    /// Whether a draw can be [added](Self::add) as it is.
    #[inline]
    pub fn is_bound(&self, pipeline: &Arc<Pipeline>, inputs: &Arc<VertexInputs>) -> bool {
        self.is_fetch_noted && self.has_fetch(pipeline, inputs)
    }

    #[inline]
    fn has_fetch(&self, pipeline: &Arc<Pipeline>, inputs: &Arc<VertexInputs>) -> bool {
        self.has_pipeline(pipeline) && self.fetch.as_ref().is_some_and(|fetch| Arc::ptr_eq(&fetch.inputs, inputs))
    }

    #[inline]
    pub fn has_pipeline(&self, pipeline: &Arc<Pipeline>) -> bool {
        self.fetch.as_ref().is_some_and(|fetch| Arc::ptr_eq(&fetch.pipeline, pipeline))
    }

    /// Notes what draws with these read and write.
    pub fn bind(&mut self, pipeline: &Arc<Pipeline>, inputs: &Arc<VertexInputs>) {
        let is_new_pipeline = !self.has_pipeline(pipeline);
        if is_new_pipeline {
            self.note_fragment_stage(pipeline);
        }
        if is_new_pipeline || !self.is_fetch_noted {
            self.note_geometry_stages(pipeline);
        }
        if !self.has_fetch(pipeline, inputs) {
            self.fetch = Some(Arc::new(VertexFetch::new(pipeline, inputs, self.fetch.as_deref())));
        }
        let batch = self.open_batch();
        for attribute in &inputs.attributes {
            if let Attribute::Array(array) = attribute {
                batch.uses_buffer(&array.buffer, Access::Read, WHOLE);
            }
        }
        self.is_fetch_noted = true;
    }

    fn note_fragment_stage(&mut self, pipeline: &Pipeline) {
        let (state, plan) = (&pipeline.state, &pipeline.fragments);
        for (stage, usage) in state.program.uses.iter().enumerate() {
            // The batches of a draw that writes memory may run at once, so the pass answers for all its stages.
            if stage == Stage::Fragment as usize || pipeline.has_side_effects {
                self.recording.runs_shader(usage, &pipeline.bindings[stage], &pipeline.resources[stage]);
                self.scene.stored_images.extend(usage.written_images(&pipeline.bindings[stage]).cloned());
            }
        }
        let has_feedback = matches!(state.capture, Capture::Feedback(_));
        self.recording.footprint.counts |=
            state.samples_passed.is_some() || !state.statistics.is_empty() || has_feedback;
        self.scene.is_plain_depth &= pipeline.plain_depth.is_some();
        for ((target, _), output) in self.surfaces_mut() {
            let tests = plan.depth_stencil.as_ref().filter(|_| target == MAX_TARGETS);
            let is_merged = plan.merges.iter().any(|merge| usize::from(merge.slot.target) == target);
            if is_merged || tests.is_some_and(|tests| tests.writes_depth) {
                output.note_write(Parts::MAIN);
            }
            if tests.is_some_and(|tests| tests.writes_stencil) {
                output.note_write(Parts::STENCIL);
            }
        }
    }

    fn note_geometry_stages(&mut self, pipeline: &Pipeline) {
        self.open_batch();
        let (state, batch) = (&pipeline.state, self.batch.as_mut().expect("just opened"));
        if pipeline.has_side_effects {
            batch.inputs.extend(self.recording.inputs.iter().cloned());
            batch.footprint.has_effects = true;
        } else {
            for stage in 0..Stage::Fragment as usize {
                batch.runs_shader(&state.program.uses[stage], &pipeline.bindings[stage], &pipeline.resources[stage]);
            }
            self.recording.footprint.reads.append(&mut batch.footprint.reads);
        }
        pipeline.feedback_ranges().for_each(|range| batch.uses_range(range, Access::Write));
    }

    /// Adds part of a draw, which has been bound. Returns whether the batch is full.
    #[inline]
    pub fn add(&mut self, draw: &Draw, span: Span) -> bool {
        let (Some(batch), Some(fetch)) = (&mut self.batch, &self.fetch) else { unreachable!("the draw was bound") };
        if let Some(indices) = draw.indices {
            batch.uses_buffer(indices.buffer, Access::Read, WHOLE);
        }
        self.chunk.batch.push(fetch, draw, span);
        self.chunk.batch.is_full(self.scene.batches.len())
    }

    /// Has the batch write bytes after the draws that it has so far. Returns whether it is full.
    pub fn add_update(&mut self, buffer: &Arc<Buffer>, offset: usize, bytes: &[u8]) -> bool {
        self.open_batch().uses_buffer(buffer, Access::Write, offset..offset + bytes.len());
        self.chunk.batch.push_update(buffer, offset, bytes);
        self.chunk.batch.is_full(usize::MAX)
    }

    pub fn submit_batch(&mut self, start: Start) {
        let Some(batch) = self.batch.take() else { return };
        let (chunk, has_effects) = (Arc::new(Mutex::new(std::mem::take(&mut self.chunk))), batch.footprint.has_effects);
        self.scene.batches.push(chunk.clone());
        self.recording.inputs.push(batch.task.clone());
        self.recording.is_watched |= batch.is_watched;
        self.recording.footprint.batch_count += 1;
        self.recording.footprint.batches.extend((!has_effects).then(|| batch.task.clone()));
        (self.is_fetch_noted, self.has_effects_in_batches) = (false, self.has_effects_in_batches || has_effects);
        let (grid, spares) = (TileGrid::of(&self.scene.framebuffer), self.spares.clone());
        let geometry = Geometry { config: self.config, grid, chunk, spares };
        batch.submit(Box::new(geometry), start);
    }

    /// When to end the pass, if `clear` may make its draws pointless.
    pub fn end_for(&mut self, clear: &PackedClear) -> Option<Start> {
        let (mut replaces_color, mut replaces_all) = (false, true);
        for ((target, surface), output) in self.surfaces_mut().filter(|(_, output)| output.written != Parts::NONE) {
            let is_replaced = cleared_parts(clear, target, surface)[1].contains(output.written);
            (replaces_color, replaces_all) =
                (replaces_color || is_replaced && target < MAX_TARGETS, replaces_all && is_replaced);
        }
        let may_drop = self.batch_count() > 0 && self.recording.footprint.is_unneeded(|_| true);
        (may_drop && (replaces_color || replaces_all)).then_some(if replaces_all {
            Start::OnDemand
        } else {
            Start::Now
        })
    }

    /// Returns whether it replaces anything that earlier work left.
    pub fn add_clear(&mut self, clear: PackedClear) -> bool {
        self.submit_batch(Start::Now);
        let (is_first, mut replaces) = (self.scene.batches.is_empty(), false);
        for ((target, surface), output) in self.surfaces_mut() {
            let [written, replaced] = cleared_parts(&clear, target, surface);
            output.note_write(written);
            if is_first && replaced != Parts::NONE {
                (output.replaced, replaces) = (output.replaced.with(replaced), true);
            }
        }
        self.scene.clears.push((self.scene.batches.len(), clear));
        replaces
    }

    pub fn invalidate(&mut self, invalid: &Surface, parts: Parts) {
        let is_same = |surface: &Surface| Arc::ptr_eq(&surface.image, &invalid.image) && surface.layer == invalid.layer;
        for (_, output) in self.surfaces_mut().filter(|((_, surface), _)| is_same(surface)) {
            output.invalid = output.invalid.with(parts);
        }
        // The next draw has to say again what it writes.
        self.fetch = None;
    }

    /// Whether the program has said that it needs nothing of it.
    fn is_invalid(&self) -> bool {
        let has_effects = self.has_effects_in_batches || self.batch.as_ref().is_some_and(|it| it.footprint.has_effects);
        !has_effects && self.recording.footprint.is_unneeded(|output| output.invalid.contains(output.written))
    }
}

impl Queue {
    /// The open pass, after making it one for this framebuffer that has room.
    pub(super) fn enter(&mut self, framebuffer: &Arc<Framebuffer>) -> &mut OpenPass {
        if !self.pass.as_ref().is_some_and(|pass| pass.is_for(framebuffer) && !pass.is_full()) {
            self.close_pass(Start::Now);
            self.pass = Some(OpenPass::new(self, framebuffer));
        }
        self.pass.as_mut().expect("just made")
    }

    /// Ends the open pass. One that the program has invalidated runs only if something reads it all the same.
    pub(super) fn submit_pass(&mut self, start: Start) {
        self.submit_pass_as(start, start);
    }

    /// For a pass that is about to be waited for: the caller then takes its first task, and wakes workers for the rest.
    pub(super) fn close_pass_to_wait(&mut self) {
        self.submit_pass_as(Start::OnDemand, Start::Now);
    }

    fn submit_pass_as(&mut self, mut start: Start, mut listed: Start) {
        let Some(mut pass) = self.pass.take() else { return };
        if pass.is_invalid() {
            (start, listed) = (Start::OnDemand, Start::OnDemand);
        }
        pass.submit_batch(Start::OnDemand);
        if pass.has_effects_in_batches && listed == Start::OnDemand {
            (start, listed) = (Start::Now, Start::Now);
        }
        let OpenPass { recording, scene, spares, .. } = pass;
        let task = recording.task.clone();
        let footprint = recording.submit(Box::new(Tiles::new(self.config, scene, spares)), start);
        self.backlog.push(task, footprint, listed);
    }

    /// The same, and holds the program back if it is far ahead.
    pub(super) fn close_pass(&mut self, start: Start) {
        let watched = self.pass.as_ref().filter(|pass| pass.is_watched()).map(|pass| pass.recording.task.clone());
        self.submit_pass(start);
        watched.into_iter().for_each(|task| self.wait(&[task]));
        self.hold_back();
    }

    /// For when the open batch is full.
    pub(super) fn close_batch(&mut self) {
        let Some(pass) = &mut self.pass else { return };
        pass.submit_batch(Start::Now);
        if pass.is_full() { self.close_pass(Start::Now) } else { self.hold_back() }
    }
}
