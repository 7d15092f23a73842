//! The multithreaded tile rasterizer of Smalti.
#![allow(dead_code, unused_variables)]

mod buffer;
mod memory;
mod state;

use std::sync::Arc;

pub use buffer::Buffer;
pub use memory::OutOfMemory;
pub use smalti_jit::Backend;
use smalti_pixel::Format;
pub use state::*;

/// The standard sample positions for a count, in pixels from the lower left corner.
pub fn sample_positions(samples: u32) -> &'static [[f32; 2]] {
    &[[0.5; 2]; 64][..samples as usize]
}

/// The size and format of an [`Image`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ImageLayout {
    /// Uncompressed, with texels of 1, 2, 4, 8 or 16 bytes.
    pub format: Format,
    pub width: u32,
    pub height: u32,
    pub layers: u32,
    /// 1, 2, 4, 8, 16, 32 or 64.
    pub samples: u32,
}

/// One mipmap level, with all its layers and samples. It starts as zeros.
pub struct Image {
    layout: ImageLayout,
    memory: memory::Memory,
}

impl Image {
    pub fn new(layout: ImageLayout) -> Result<Arc<Self>, OutOfMemory> {
        let size = layout.format.size() * layout.width as usize * layout.height as usize * layout.layers as usize;
        Ok(Arc::new(Self { layout, memory: memory::Memory::zeroed(size)? }))
    }
    pub fn layout(&self) -> ImageLayout { self.layout }
    pub fn format(&self) -> Format { self.layout.format }
    pub fn width(&self) -> u32 { self.layout.width }
    pub fn height(&self) -> u32 { self.layout.height }
    pub fn layers(&self) -> u32 { self.layout.layers }
    pub fn samples(&self) -> u32 { self.layout.samples }
}

/// The texels of a single-sampled image.
#[derive(Clone, Copy)]
pub struct Rows<'a>(&'a Image);

impl<'a> Rows<'a> {
    /// The `width` texels of one row.
    pub fn row(self, layer: u32, y: u32) -> &'a [u8] {
        let len = self.0.format().size() * self.0.width() as usize;
        &self.0.memory.bytes()[(layer * self.0.height() + y) as usize * len..][..len]
    }
}

/// The texels of a single-sampled image, for writing.
pub struct RowsMut<'a>(&'a Image);

impl RowsMut<'_> {
    /// The `width` texels of one row.
    pub fn row_mut(&mut self, layer: u32, y: u32) -> &mut [u8] {
        let len = self.0.format().size() * self.0.width() as usize;
        // SAFETY: borrowed mutably.
        unsafe { self.0.memory.range_mut((layer * self.0.height() + y) as usize * len, len) }
    }
}

/// Linked stages, with the code that has been compiled for them. Keep it for as long as it may be drawn with.
pub struct Program(ProgramStages);

impl Program {
    pub fn new(stages: ProgramStages) -> Arc<Self> { Arc::new(Self(stages)) }
    pub fn stages(&self) -> &ProgramStages { &self.0 }
}

/// A [`PipelineState`] made ready for drawing.
pub struct Pipeline(PipelineState);

impl Pipeline {
    pub fn new(state: PipelineState) -> Arc<Self> { Arc::new(Self(state)) }
    pub fn state(&self) -> &PipelineState { &self.0 }
}

/// How the process renders. The first queue's settings hold for all.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    /// Counts the calling thread.
    pub threads: usize,
    pub backend: Backend,
}

/// One context's stream of work, done in order but late.
pub struct Queue(Config);

impl Queue {
    pub fn new(config: Config) -> Self { Self(config) }
    pub fn draw(&mut self, pipeline: &Arc<Pipeline>, inputs: &Arc<VertexInputs>, draw: &Draw) {}
    /// Runs a draw up to rasterization, and returns what would be drawn.
    pub fn trace(&mut self, pipeline: &Arc<Pipeline>, inputs: &Arc<VertexInputs>, draw: &Draw) -> Vec<TracedPrimitive> { Vec::new() }
    pub fn clear(&mut self, framebuffer: &Arc<Framebuffer>, clear: &Clear) {}
    pub fn transfer(&mut self, transfer: &Transfer) {}
    /// Does all recorded work before it returns.
    pub fn finish(&mut self) {}
    /// The texels of a single-sampled image, after the work that writes them.
    pub fn read<'a>(&mut self, image: &'a Image) -> Rows<'a> { Rows(image) }
    /// The texels of a single-sampled image, after the work that reads or writes them.
    pub fn write<'a>(&mut self, image: &'a Image) -> RowsMut<'a> { RowsMut(image) }
    /// Calls `task` with every number below `count`, on all threads.
    pub fn parallel(&self, count: usize, task: &(dyn Fn(usize) + Sync)) { (0..count).for_each(task) }
}
