//! Recording draws and clears.

use std::sync::Arc;

use parking_lot::Mutex;
use smalti_ir::shader::Stage;

use super::Queue;
use super::recording::Parts;
use crate::machine::float_mode::FloatMode;
use crate::machine::pool::Start;
use crate::passes::geometry::{Chunk, Span, TileGrid, trace};
use crate::pipeline::{Pipeline, VertexFetch};
use crate::state::{
    Attribute, Capture, Clear, Draw, Framebuffer, Kind, PackedClear, Surface, TexelSource, Topology, TracedPrimitive,
    VertexInputs,
};
use crate::storage::uses::{Access, WHOLE};

/// The batches of a trace that each thread gets before their primitives are reported.
const TRACED_FOR_THREAD: usize = 2;

impl Queue {
    /// Records a draw.
    pub fn draw(&mut self, pipeline: &Arc<Pipeline>, inputs: &Arc<VertexInputs>, draw: &Draw) {
        let state = &pipeline.state;
        let has_feedback = matches!(state.capture, Capture::Feedback(_));
        let is_invisible = state.raster.discard || pipeline.scissor.is_empty() && pipeline.other_viewports.is_empty();
        if is_invisible && state.statistics.is_empty() && !has_feedback && !pipeline.has_side_effects {
            return;
        }
        if let Some(indices) = draw.indices.filter(|indices| indices.restart.is_some())
            && (!state.statistics.is_empty() || !Span::takes_whole(draw, pipeline.amplification))
        {
            self.wait_for_access(&indices.buffer.uses, Access::Read, WHOLE);
        }
        if !state.statistics.is_empty() {
            Span::count_submitted(draw, &state.statistics);
        }
        // A draw that reads its own target or writes memory is a pass of its own, which only its like may join.
        let runs_alone = pipeline.reads_own_target || pipeline.has_side_effects;
        let follows_its_like =
            pipeline.may_repeat && self.pass.as_ref().is_some_and(|pass| pass.has_pipeline(pipeline));
        if runs_alone && !follows_its_like
            || !runs_alone && self.fragments_write_memory()
            || has_feedback && self.fragments_read_feedback(pipeline)
        {
            self.close_pass(Start::Now);
        }
        // A stipple runs on along a strip.
        let may_cut_strips = state.raster.line.stipple.is_none() || draw.topology.kind() != Kind::Line;
        Span::for_each(draw, pipeline.amplification, may_cut_strips, |span| {
            let pass = match &mut self.pass {
                Some(pass) if pass.is_bound(pipeline, inputs) => pass,
                Some(pass) if pass.has_pipeline(pipeline) && !pass.is_full() => {
                    pass.bind(pipeline, inputs);
                    pass
                }
                _ => {
                    let pass = self.enter(&state.framebuffer);
                    pass.bind(pipeline, inputs);
                    pass
                }
            };
            if pass.add(draw, span) {
                self.close_batch();
            }
        });
        let is_watched = || self.pass.as_ref().is_some_and(|pass| pass.is_watched());
        if runs_alone && !pipeline.may_repeat || (runs_alone || has_feedback) && is_watched() {
            self.close_pass(Start::Now);
        }
    }

    #[inline]
    fn fragments_write_memory(&self) -> bool {
        self.pass.as_ref().is_some_and(|pass| pass.recording.footprint.has_effects)
    }

    /// Orders what the shaders of later draws do with memory after what those of earlier ones write.
    pub fn memory_barrier(&mut self) {
        if self.fragments_write_memory() {
            self.close_pass(Start::Now);
        }
    }

    /// Whether the tiles of the open pass, which come after all its geometry, read where the pipeline writes vertices.
    fn fragments_read_feedback(&self, pipeline: &Pipeline) -> bool {
        self.pass.as_ref().is_some_and(|pass| {
            let mut ranges = pipeline.feedback_ranges();
            ranges.any(|range| range.buffer.uses.conflicts(Access::Write, range.span()).contains(&pass.recording.task))
        })
    }

    /// Runs a draw up to rasterization, and reports what would be drawn. The pipeline must have [`Capture::Trace`].
    pub fn trace(
        &mut self,
        pipeline: &Arc<Pipeline>,
        inputs: &Arc<VertexInputs>,
        draw: &Draw,
        mut report: impl FnMut(TracedPrimitive),
    ) {
        self.wait_for_geometry_inputs(pipeline, inputs, draw);
        let (fetch, grid) =
            (Arc::new(VertexFetch::new(pipeline, inputs, None)), TileGrid::of(&pipeline.state.framebuffer));
        let is_strip = matches!(draw.topology, Topology::LineStrip | Topology::LineLoop | Topology::LineStripAdjacency)
            && pipeline.state.program.stages().ends_with_vertex_stage();
        // Each with whether it goes on with a strip.
        let mut chunks: Vec<(Mutex<Chunk>, bool)> = Vec::new();
        let mut run = |chunks: &mut Vec<(Mutex<Chunk>, bool)>| {
            let run =
                |job: usize, scratch: &mut _| chunks[job].0.lock().run(self.config, grid, scratch, self.incidents());
            self.share("trace", chunks.len(), &|job| self.spares.with_scratch(|scratch| run(job, scratch)));
            let _mode = FloatMode::enter();
            chunks.iter_mut().for_each(|(chunk, goes_on)| trace(pipeline, chunk.get_mut(), *goes_on, &mut report));
            self.spares.keep(chunks.drain(..).map(|(chunk, _)| chunk.into_inner()).collect(), Default::default());
        };
        Span::for_each(draw, pipeline.amplification, true, |span| {
            let (mut chunk, goes_on) = (self.spares.chunk(), is_strip && span.primitives.start > 0);
            chunk.batch.push(&fetch, draw, span);
            chunks.push((Mutex::new(chunk), goes_on));
            if chunks.len() == TRACED_FOR_THREAD * self.config.threads {
                run(&mut chunks);
            }
        });
        run(&mut chunks);
    }

    fn wait_for_geometry_inputs(&mut self, pipeline: &Pipeline, inputs: &VertexInputs, draw: &Draw) {
        let arrays = inputs.attributes.iter().filter_map(|attribute| match attribute {
            Attribute::Array(array) => Some(&array.buffer),
            Attribute::Constant(_) => None,
        });
        for buffer in arrays.chain(draw.indices.map(|indices| indices.buffer)) {
            self.wait_for_access(&buffer.uses, Access::Read, WHOLE);
        }
        let state = &pipeline.state;
        for (usage, bindings) in state.program.uses.iter().zip(&pipeline.bindings).take(Stage::Fragment as usize) {
            for (range, access) in usage.buffer_uses(bindings) {
                self.wait_for_access(&range.buffer.uses, access, range.span());
            }
            for (_, texture, access) in usage.texture_uses(bindings) {
                if let TexelSource::Buffer(range) = &texture.texels {
                    self.wait_for_access(&range.buffer.uses, access, range.span());
                }
                texture.images().iter().for_each(|image| self.wait_to_sample(image, access));
            }
        }
    }

    /// Records a clear.
    pub fn clear(&mut self, framebuffer: &Arc<Framebuffer>, clear: &Clear) {
        let framebuffer = Framebuffer::sanitize(framebuffer);
        let Some(clear) = PackedClear::new(&framebuffer, clear) else { return };
        self.memory_barrier();
        let open = self.pass.as_mut().filter(|pass| pass.is_for(&framebuffer));
        if let Some(start) = open.and_then(|pass| pass.end_for(&clear)) {
            self.close_pass(start);
        }
        if self.enter(&framebuffer).add_clear(clear) {
            self.backlog.drop_unread(self.pass.as_ref().map(|pass| &pass.recording.footprint));
        }
    }

    /// Says that the program does not need what has been drawn to a surface, in its colour or depth and in its stencil.
    /// The contents stay as they are, but a pass that made nothing else waits until something reads it after all.
    pub fn invalidate(&mut self, surface: &Surface, [main, stencil]: [bool; 2]) {
        let part = |is_invalid, part| if is_invalid { part } else { Parts::NONE };
        let parts = part(main, Parts::MAIN).with(part(stencil, Parts::STENCIL));
        self.pass.iter_mut().for_each(|pass| pass.invalidate(surface, parts));
    }
}
