//! Draws whose indices or arrays are in the program's memory. The rasterizer reads later, so the used parts are copied.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;
use smalti_ir::shader::SystemValue;
use smalti_raster::{Attribute, Buffer, Draw, IndexType, Indices, VertexArray, VertexInputs};

use super::indices::IndexList;
use super::{DrawCache, DrawCall};
use crate::gl::attributes::slots_in;
use crate::gl::vertex_arrays::Source;
use crate::prelude::*;

/// Up to this many vertices are copied one by one, to the [stream](super::stream).
const FEW_VERTICES: usize = 256;
/// Up to this many indices are replaced by their vertices, so that the draw can join its neighbours.
const FEW_INDICES: usize = 12;
/// The same is done if there are this many vertices in their range for each.
const SPARSE: usize = 8;

/// Copies the bytes at `addresses` into a new buffer, after `padding` bytes of zeros.
unsafe fn copy_in(addresses: &Range<usize>, padding: usize) -> GlResult<Arc<Buffer>> {
    let buffer = Buffer::new(addresses.len().saturating_add(padding))?;
    // SAFETY: passed on from the caller.
    buffer.write(padding, unsafe { std::slice::from_raw_parts(addresses.start as *const u8, addresses.len()) });
    Ok(buffer)
}

/// Copies the elements with these numbers from `array` to places that are `stride` bytes apart.
///
/// # Safety
/// The elements must be readable, and the places writable.
#[inline]
unsafe fn gather(array: &Source, elements: impl Iterator<Item = Option<usize>>, places: *mut u8, stride: usize) {
    let size = array.format.size();
    for (index, element) in elements.enumerate() {
        let Some(element) = element else { continue };
        let (from, to) = (
            array.start.wrapping_add(element * array.stride as usize) as *const u8,
            places.wrapping_add(index * stride),
        );
        // SAFETY: passed on from the caller. The usual sizes need no call.
        unsafe {
            match size {
                4 => to.copy_from_nonoverlapping(from, 4),
                8 => to.copy_from_nonoverlapping(from, 8),
                12 => to.copy_from_nonoverlapping(from, 12),
                16 => to.copy_from_nonoverlapping(from, 16),
                _ => to.copy_from_nonoverlapping(from, size),
            }
        }
    }
}

impl Context {
    /// # Safety
    /// Indices and enabled arrays that are not in buffers must be valid for the vertices that the call uses.
    pub(super) unsafe fn draw_from_client_memory(&mut self, call: DrawCall) -> GlResult {
        // SAFETY: passed on from the caller.
        let (list, restart) = (unsafe { self.index_list(call) }, self.restart_index(call));
        let (mut inputs, mut first) = (None, call.first);
        let count = list.as_ref().map_or(call.count as usize, |list| list.values().len());
        if count == 0 {
            return Ok(());
        }
        if self.draw.inputs.in_client_memory != 0 {
            let bounds = list.as_ref().map_or([0, call.count - 1], |list| list.bounds(restart));
            let [lowest, highest] = [0, 1].map(|end| i64::from(bounds[end]) + i64::from(call.first));
            if highest < lowest.max(0) {
                return Ok(());
            }
            let vertices = lowest.max(0) as usize..highest as usize + 1;
            // Numbering the vertices anew keeps the copy small, but a shader could tell.
            let could_tell = self.draw.reads(SystemValue::VertexId) || self.draw.reads(SystemValue::BaseVertex);
            let may_stream = self.draw.inputs.can_stream && !could_tell && lowest >= 0;
            if let Some(list) =
                list.as_ref().filter(|_| may_stream && (count <= FEW_INDICES || vertices.len() / SPARSE > count))
            {
                // SAFETY: passed on from the caller.
                return unsafe { self.draw_gathered(call, list) };
            }
            if may_stream && vertices.len() <= FEW_VERTICES {
                // SAFETY: passed on from the caller.
                let (streamed, start) = unsafe { self.stream_vertices(vertices.clone().map(Some)) }?;
                (inputs, first) = (Some(streamed), start.wrapping_sub(bounds[0] as i32));
            } else {
                let skipped = if could_tell { 0 } else { vertices.start };
                // SAFETY: passed on from the caller.
                inputs = Some(Arc::new(unsafe { self.copy_client_arrays(vertices, skipped, call) }?));
                first = first.wrapping_sub(skipped as i32);
            }
        }
        let Some(list) = list else {
            self.submit(inputs.as_ref(), Draw { first, ..call.with_indices(None) });
            return Ok(());
        };
        let index_type = list.index_type;
        let (buffer, offset) = match &list.stored {
            Some(stored) => stored.clone(),
            None => self.stream_indices(index_type, list.bytes())?,
        };
        let indices = Indices { buffer: &buffer, offset, index_type, restart };
        self.submit(inputs.as_ref(), Draw { first, ..call.with_indices(Some(indices)) });
        Ok(())
    }

    /// Returns where they are.
    fn stream_indices(&mut self, index_type: IndexType, bytes: &[u8]) -> GlResult<(Arc<Buffer>, usize)> {
        let size = 1 << index_type as usize;
        let (buffer, first) = self.draw.index_stream.reserve(&mut self.queue, size, bytes.len() / size)?;
        buffer.write(first * size, bytes);
        Ok((buffer.clone(), first * size))
    }

    /// Draws with a vertex of its own for each index.
    unsafe fn draw_gathered(&mut self, call: DrawCall, list: &IndexList) -> GlResult {
        let (restart, count) = (self.restart_index(call), list.values().len() as u32);
        let element =
            |index: u32| (Some(index) != restart).then(|| (index as usize).wrapping_add_signed(call.first as isize));
        // SAFETY: passed on from the caller.
        let (inputs, first) = unsafe { self.stream_vertices(list.values().map(element)) }?;
        let mut restarting = None;
        if restart.is_some() && list.values().any(|index| Some(index) == restart) {
            let mut bytes = Vec::new();
            bytes.try_reserve_exact(4 * count as usize)?;
            bytes.extend(
                list.values().zip(0..).flat_map(|(index, own)| element(index).map_or(u32::MAX, |_| own).to_ne_bytes()),
            );
            restarting = Some(self.stream_indices(IndexType::U32, &bytes)?);
        }
        let (index_type, restart) = (IndexType::U32, Some(u32::MAX));
        let indices =
            restarting.as_ref().map(|(buffer, offset)| Indices { buffer, offset: *offset, index_type, restart });
        self.submit(Some(&inputs), Draw { first, count, ..call.with_indices(indices) });
        Ok(())
    }

    /// Copies vertices to the stream, interleaved. Returns their inputs, and the number that the first has there.
    #[inline]
    unsafe fn stream_vertices(
        &mut self,
        elements: impl ExactSizeIterator<Item = Option<usize>> + Clone,
    ) -> GlResult<(Arc<VertexInputs>, i32)> {
        let (DrawCache { inputs, stream, .. }, object) = (&mut self.draw, &self.arrays.bound);
        let (mut arrays, mut stride) = (SmallVec::<[_; 4]>::new(), 0);
        for (slot, array) in slots_in(inputs.in_client_memory).filter_map(|slot| Some((slot, object.source(slot)?))) {
            let size = array.format.size().next_multiple_of(4);
            arrays.push((slot, array, stride));
            stride += size;
        }
        let (buffer, first) = stream.reserve(&mut self.queue, stride.max(4), elements.len())?;
        for (_, array, offset) in &arrays {
            // SAFETY: the caller answers for the elements, and their places have been reserved.
            unsafe { gather(array, elements.clone(), buffer.as_ptr().add(first * stride + offset), stride) };
        }
        let slot = inputs.in_client_memory.trailing_zeros() as usize;
        let is_current = |streamed: &Arc<VertexInputs>| matches!(&streamed.attributes[slot], Attribute::Array(array) if Arc::ptr_eq(&array.buffer, buffer));
        if !inputs.streamed.as_ref().is_some_and(is_current) {
            let mut streamed = VertexInputs::clone(&inputs.vertices);
            for (slot, array, offset) in arrays {
                let array = VertexArray { stride: stride as u32, ..array.in_buffer(buffer.clone(), offset) };
                streamed.attributes[slot] = Attribute::Array(array);
            }
            inputs.streamed = Some(stream.share(streamed));
        }
        Ok((inputs.streamed.clone().expect("just made"), first as i32))
    }

    /// Inputs in which vertex `skipped` is the first, with `vertices` of each client array copied.
    unsafe fn copy_client_arrays(
        &mut self,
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
            self.queue.note_allocation(buffer.len());
            for (addresses, lead, slot, array) in group {
                let offset = padding - lead + (addresses.start - whole.start);
                inputs.attributes[*slot] = Attribute::Array(array.in_buffer(buffer.clone(), offset));
            }
        }
        Ok(inputs)
    }
}
