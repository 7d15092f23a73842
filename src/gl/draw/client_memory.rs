//! Draws whose indices or arrays are in the program's memory. The rasterizer reads later, so the used parts are copied.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;
use smalti_ir::shader::SystemValue;
use smalti_raster::{Attribute, Buffer, Draw, IndexType, Indices, VertexInputs};

use super::DrawCall;
use crate::gl::attributes::slots_in;
use crate::prelude::*;

/// The indices of a draw, in a buffer.
pub struct IndexList {
    buffer: Arc<Buffer>,
    offset: usize,
    index_type: IndexType,
    count: usize,
}

impl IndexList {
    /// Each index. A draw ends where its buffer does.
    pub fn values(&self) -> impl Iterator<Item = u32> {
        let bytes = self.buffer.bytes().get(self.offset..).unwrap_or_default();
        bytes.chunks_exact(1 << self.index_type as usize).take(self.count).map(|index| match *index {
            [a, b, c, d] => u32::from_ne_bytes([a, b, c, d]),
            [a, b] => u16::from_ne_bytes([a, b]).into(),
            _ => index[0].into(),
        })
    }
}

/// Copies the bytes at `addresses` into a new buffer, after `padding` bytes of zeros.
unsafe fn copy_in(addresses: &Range<usize>, padding: usize) -> GlResult<Arc<Buffer>> {
    let buffer = Buffer::new(addresses.len().saturating_add(padding))?;
    // SAFETY: passed on from the caller.
    buffer.write(padding, unsafe { std::slice::from_raw_parts(addresses.start as *const u8, addresses.len()) });
    Ok(buffer)
}

impl Context {
    /// The indices of `call`, if it has any: in the element buffer, or copied from the program's memory.
    ///
    /// # Safety
    /// Without an element buffer, the call's address must hold its indices.
    pub unsafe fn index_list(&mut self, call: DrawCall) -> GlResult<Option<IndexList>> {
        let Some((index_type, at)) = call.indices else { return Ok(None) };
        let count = call.count as usize;
        let (buffer, offset) = match &self.arrays.bound.elements {
            Some(elements) => (elements.read().storage.clone(), at),
            None if at == 0 => (Buffer::new(0)?, 0),
            // SAFETY: passed on from the caller.
            None => (unsafe { copy_in(&(at..at.saturating_add(count << index_type as usize)), 0) }?, 0),
        };
        self.queue.read_buffer(&buffer, 0..buffer.len());
        Ok(Some(IndexList { buffer, offset, index_type, count }))
    }

    /// # Safety
    /// Indices and enabled arrays that are not in buffers must be valid for the vertices that the call uses.
    pub(super) unsafe fn draw_from_client_memory(&mut self, call: DrawCall) -> GlResult {
        // SAFETY: passed on from the caller.
        let (list, restart) = (unsafe { self.index_list(call) }?, self.restart_index(call));
        let (mut inputs, mut first) = (None, call.first);
        if self.draw.inputs.in_client_memory != 0 {
            let (lowest, highest) = list.as_ref().map_or((0, call.count - 1), |list| {
                let used = list.values().filter(|&index| Some(index) != restart);
                used.fold((u32::MAX, 0), |(lowest, highest), index| (lowest.min(index), highest.max(index)))
            });
            let [lowest, highest] = [lowest, highest].map(|index| i64::from(index) + i64::from(call.first));
            if highest < lowest.max(0) {
                return Ok(());
            }
            let vertices = lowest.max(0) as usize..highest as usize + 1;
            // Numbering the vertices from the first one used keeps the copy small, but a shader could tell.
            let could_tell = || self.draw.reads(SystemValue::VertexId) || self.draw.reads(SystemValue::BaseVertex);
            let skipped = if vertices.start == 0 || could_tell() { 0 } else { vertices.start };
            first = first.wrapping_sub(skipped as i32);
            // SAFETY: passed on from the caller.
            inputs = Some(Arc::new(unsafe { self.copy_client_arrays(vertices, skipped, call) }?));
        }
        let arrays = inputs
            .iter()
            .flat_map(|inputs| slots_in(self.draw.inputs.in_client_memory).map(|slot| &inputs.attributes[slot]));
        let copied =
            arrays.map(|attribute| if let Attribute::Array(array) = attribute { array.buffer.len() } else { 0 });
        // Interleaved arrays share their copy, and the others are about as large as the largest.
        self.queue.note_allocation(copied.max().unwrap_or(0));
        let indices = list.as_ref().map(|list| Indices {
            buffer: &list.buffer,
            offset: list.offset,
            index_type: list.index_type,
            restart,
        });
        self.submit(inputs.as_ref(), Draw { first, ..call.with_indices(indices) });
        Ok(())
    }

    /// Inputs in which vertex `skipped` is the first, with `vertices` of each client array copied.
    unsafe fn copy_client_arrays(
        &self,
        vertices: Range<usize>,
        skipped: usize,
        call: DrawCall,
    ) -> GlResult<VertexInputs> {
        let mut inputs = VertexInputs::clone(&self.draw.inputs.vertices);
        for attribute in &mut inputs.attributes {
            if let Attribute::Array(array) = attribute
                && array.divisor == 0
            {
                array.offset = array.offset.saturating_add(skipped * array.stride as usize);
            }
        }

        // Each array with the addresses that are read, and the bytes from its element 0 to them.
        let (mut parts, first_instance) = (SmallVec::<[_; 8]>::new(), call.base_instance as usize);
        for slot in slots_in(self.draw.inputs.in_client_memory) {
            let Some(array) = self.arrays.bound.source(slot) else { continue };
            let (elements, skipped) = match array.divisor {
                0 => (vertices.clone(), skipped),
                divisor => (first_instance..first_instance + call.instances.div_ceil(divisor) as usize, 0),
            };
            let address = |element: usize| array.start.saturating_add(element * array.stride as usize);
            let addresses = address(elements.start)..address(elements.end - 1).saturating_add(array.format.size());
            parts.push((addresses, (elements.start - skipped) * array.stride as usize, slot, array));
        }

        // Interleaved arrays overlap, and share one copy.
        parts.sort_unstable_by_key(|(addresses, _, slot, _)| (addresses.start, *slot));
        for group in parts.chunk_by(|(earlier, ..), (later, ..)| later.start < earlier.end) {
            let whole = group[0].0.start..group.iter().fold(0, |end, (addresses, ..)| end.max(addresses.end));
            let padding = group.iter().fold(0, |most, &(_, lead, ..)| most.max(lead));
            // SAFETY: the arrays overlap, so every byte of `whole` lies within one of them.
            let buffer = unsafe { copy_in(&whole, padding) }?;
            for (addresses, lead, slot, array) in group {
                let offset = padding - lead + (addresses.start - whole.start);
                inputs.attributes[*slot] = Attribute::Array(array.in_buffer(buffer.clone(), offset));
            }
        }
        Ok(inputs)
    }
}
