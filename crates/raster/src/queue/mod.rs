//! The rasterizer's interface: a stream of draws, clears and copies.

mod scene;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use smalti_jit::Backend;
use smalti_pixel::Texel;

use crate::machine::float_mode::FloatMode;
use crate::machine::incidents::Incidents;
use crate::machine::pool::Pool;
use crate::passes::geometry::{Chunk, Span, TileGrid};
use crate::passes::tile::{Epilogue, PackedClear};
use crate::pipeline::{Pipeline, VertexFetch};
use crate::queue::scene::{Runner, Scene};
use crate::state::{Capture, Clear, Config, Draw, Framebuffer, Kind, Surface, Topology, TracedPrimitive, VertexInputs};
use crate::storage::Image;
use crate::storage::image::{Rows, RowsMut, channel_bits};

/// One context's stream of work, done in order but late.
pub struct Queue {
    pub(crate) config: Config,
    pub(crate) scene: Scene,
    /// What the scene's last draw used.
    fetch: Option<Arc<VertexFetch>>,
    /// The bytes that have been [noted](Self::note_allocation) since the scene began.
    allocated: usize,
}

impl Queue {
    /// Starts no thread yet.
    pub fn new(config: Config) -> Self {
        Self { config, scene: Scene::default(), fetch: None, allocated: 0 }
    }

    /// What has gone wrong in the work that is done.
    #[inline]
    pub fn incidents(&self) -> &Incidents {
        &self.scene.incidents
    }

    /// Drops all recorded work.
    pub fn abandon(&mut self) {
        (self.scene, self.fetch) = Default::default();
    }

    fn enter(&mut self, framebuffer: &Arc<Framebuffer>) {
        if !self.scene.is_for(framebuffer) || self.scene.is_full() {
            self.finish();
            self.scene.begin(framebuffer);
        }
    }

    /// Records a draw.
    pub fn draw(&mut self, pipeline: &Arc<Pipeline>, inputs: &Arc<VertexInputs>, draw: &Draw) {
        let state = &pipeline.state;
        let feedback = if let Capture::Feedback(feedback) = &state.capture { Some(feedback) } else { None };
        let is_invisible = state.raster.discard || pipeline.scissor.is_empty() && pipeline.other_viewports.is_empty();
        let has_side_effects = state.program.uses.iter().any(|usage| usage.has_side_effects);
        if !state.statistics.is_empty() {
            Span::count_submitted(draw, &state.statistics);
        } else if is_invisible && feedback.is_none() && !has_side_effects {
            return;
        }
        // A draw that reads its own target or writes memory must not overlap with other work.
        let runs_alone = pipeline.reads_own_target || has_side_effects;
        if runs_alone
            || feedback
                .is_some_and(|feedback| feedback.buffers.iter().flatten().any(|target| target.range.buffer.is_busy()))
        {
            self.finish();
        }
        if has_side_effects {
            state.program.uses.iter().zip(&state.bindings).for_each(|(usage, bindings)| usage.prepare_images(bindings));
        }
        // Feedback is written in order, and a stipple runs on along a strip.
        let runner = if feedback.is_some() { Runner::Caller } else { Runner::Anyone };
        let may_cut_strips = state.raster.line.stipple.is_none() || draw.topology.kind() != Kind::Line;
        Span::for_each(draw, pipeline.amplification, may_cut_strips, |span| {
            let is_current =
                |fetch: &VertexFetch| Arc::ptr_eq(&fetch.pipeline, pipeline) && Arc::ptr_eq(&fetch.inputs, inputs);
            if !self.fetch.as_deref().is_some_and(is_current) {
                self.bind(pipeline, inputs);
            }
            self.scene.batch().push(self.fetch.as_ref().expect("just bound"), draw, span);
            if self.scene.batch().is_full() || runner == Runner::Caller {
                let _mode = FloatMode::enter();
                self.scene.submit(self.config, runner);
                if self.scene.is_full() {
                    self.finish();
                }
            }
        });
        if runs_alone {
            self.finish();
            state.program.uses.iter().zip(&state.bindings).for_each(|(usage, bindings)| usage.note_stores(bindings));
        }
    }

    fn bind(&mut self, pipeline: &Arc<Pipeline>, inputs: &Arc<VertexInputs>) {
        if !self.fetch.as_ref().is_some_and(|fetch| Arc::ptr_eq(&fetch.pipeline, pipeline)) {
            self.enter(&pipeline.state.framebuffer);
            self.scene.hold_resources(pipeline);
        }
        self.fetch = Some(Arc::new(VertexFetch::new(pipeline, inputs, self.fetch.as_deref())));
    }

    /// Runs a draw up to rasterization, and reports what would be drawn. The pipeline must have [`Capture::Trace`].
    pub fn trace(
        &mut self,
        pipeline: &Arc<Pipeline>,
        inputs: &Arc<VertexInputs>,
        draw: &Draw,
        mut report: impl FnMut(TracedPrimitive),
    ) {
        pipeline.state.textures().flat_map(|texture| texture.images()).for_each(|image| {
            self.make_readable(image);
            image.prepare_for_sampling();
        });
        let (_mode, fetch, mut chunk) =
            (FloatMode::enter(), Arc::new(VertexFetch::new(pipeline, inputs, None)), Chunk::default());
        let is_strip = matches!(draw.topology, Topology::LineStrip | Topology::LineLoop | Topology::LineStripAdjacency)
            && pipeline.state.program.stages().ends_with_vertex_stage();
        Span::for_each(draw, pipeline.amplification, true, |span| {
            let goes_on = is_strip && span.primitives.start > 0;
            chunk.batch.push(&fetch, draw, span);
            chunk.run(self.config, TileGrid::of(&pipeline.state.framebuffer), self.incidents());
            chunk.reset();
            for primitive in chunk.traced.drain(..) {
                report(TracedPrimitive { starts_strip: primitive.starts_strip && !goes_on, ..primitive });
            }
        });
    }

    /// Records a clear.
    pub fn clear(&mut self, framebuffer: &Arc<Framebuffer>, clear: &Clear) {
        let framebuffer = Framebuffer::sanitize(framebuffer);
        let rect = clear.scissor.map_or(framebuffer.bounds(), |scissor| scissor.intersect(framebuffer.bounds()));
        let pack = |surface: &Surface, value: Texel, channels| {
            (u128::from_le_bytes(surface.format.pack(value)), channel_bits(surface.format, channels))
        };
        let mut texels: [_; _] = std::array::from_fn(|target| {
            let (value, channels) = (*clear.colors.get(target)?)?;
            Some(pack(framebuffer.colors[target].as_ref()?, value, channels))
        });
        texels[crate::state::MAX_TARGETS] = framebuffer.depth_stencil.as_ref().map(|surface| {
            // Depths are compared as integers, where -0 would not be 0.
            let (depth, (stencil, stencil_mask)) = (clear.depth.unwrap_or(0.0).abs(), clear.stencil.unwrap_or((0, 0)));
            let (texel, depth_bits) =
                pack(surface, [depth.to_bits(), stencil.into(), 0, 0], [clear.depth.is_some(), false, false, false]);
            (texel, depth_bits | surface.format.stencil.map_or(0, |channel| u128::from(stencil_mask) << channel.offset))
        });
        let texels = texels.map(|texel| texel.filter(|&(_, written)| written != 0));
        if !rect.is_empty() && texels.iter().any(Option::is_some) {
            self.enter(&framebuffer);
            self.scene.clear(self.config, PackedClear { rect, texels });
        }
    }

    /// To be called before storage is made that draws may come to hold. They keep what the program has since let go of,
    /// so they are finished once that could be much.
    #[inline]
    pub fn note_allocation(&mut self, bytes: usize) {
        const MOST_HELD: usize = 64 << 20;
        if self.allocated > MOST_HELD {
            self.finish();
        }
        self.allocated = self.allocated.saturating_add(bytes);
    }

    /// Does all recorded work before it returns.
    pub fn finish(&mut self) {
        self.finish_then(None);
    }

    /// The same, with something more to do for each tile of the framebuffer.
    pub(crate) fn finish_then(&mut self, epilogue: Option<Epilogue>) {
        let _mode = FloatMode::enter();
        (self.fetch, self.allocated) = (None, 0);
        self.scene.finish(self.config, epilogue);
    }

    fn make_readable(&mut self, image: &Image) {
        if self.scene.writes(image) {
            self.finish();
        }
        image.settle();
    }

    /// The texels of a single-sampled image, after the work that writes them.
    pub fn read<'a>(&mut self, image: &'a Image) -> Rows<'a> {
        self.make_readable(image);
        Rows(image)
    }

    /// The texels of a single-sampled image, after the work that reads or writes them.
    pub fn write<'a>(&mut self, image: &'a Image) -> RowsMut<'a> {
        if self.scene.reads(image) {
            self.finish();
        }
        self.make_readable(image);
        RowsMut::new(image)
    }

    /// Calls `task` with every number below `count`, on all threads.
    pub fn parallel(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        let (_mode, next) = (FloatMode::enter(), AtomicUsize::new(0));
        let claimed =
            || std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&index| index < count);
        Pool::get().share(count.saturating_sub(1), self.config.threads, &|| {
            claimed().for_each(|index| _ = self.incidents().guard(|| task(index)))
        });
    }

    pub(crate) fn backend(&self) -> Backend {
        self.config.backend
    }
}

impl Drop for Queue {
    /// Other contexts may share what it draws to.
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.finish();
        }
    }
}
