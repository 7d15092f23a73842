//! Room for the vertices and indices of small draws, which would spend most of their time on buffers of their own.
//!
//! Bytes are only ever appended, so nothing waits. Draws with one layout share their inputs, and the rasterizer joins them.

use std::sync::Arc;

use smalti_raster::{Buffer, Queue, VertexInputs};

use crate::prelude::*;

const CAPACITY: usize = 256 << 10;

#[derive(Default)]
pub struct Stream {
    buffer: Option<Arc<Buffer>>,
    used: usize,
    /// Those of the last draw.
    inputs: Arc<VertexInputs>,
}

impl Stream {
    /// Returns a buffer, and the number in it of the first of `count` new items of `size` bytes, which is not zero.
    #[inline]
    pub fn reserve(&mut self, queue: &mut Queue, size: usize, count: usize) -> GlResult<(&Arc<Buffer>, usize)> {
        let (mut first, bytes) = (self.used.div_ceil(size), size.saturating_mul(count));
        if self.buffer.as_ref().is_none_or(|buffer| bytes > buffer.len().saturating_sub(first * size)) {
            queue.note_allocation(bytes.max(CAPACITY));
            (self.buffer, first) = (Some(Buffer::new(bytes.max(CAPACITY))?), 0);
        }
        self.used = first * size + bytes;
        Ok((self.buffer.as_ref().expect("just made"), first))
    }

    /// The same, filled with `bytes`.
    #[inline]
    pub fn append(&mut self, queue: &mut Queue, size: usize, bytes: &[u8]) -> GlResult<(Arc<Buffer>, usize)> {
        let (buffer, first) = self.reserve(queue, size, bytes.len() / size)?;
        buffer.write(first * size, bytes);
        Ok((buffer.clone(), first))
    }

    /// The inputs of the last draw, if they are the same. They may name no buffer but the stream's.
    pub fn share(&mut self, inputs: VertexInputs) -> Arc<VertexInputs> {
        if *self.inputs != inputs {
            self.inputs = Arc::new(inputs);
        }
        self.inputs.clone()
    }
}
