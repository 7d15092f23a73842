//! Draws whose indices or arrays are in the program's memory. The rasterizer reads later, so the used parts are copied.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;
use smalti_ir::shader::SystemValue;
use smalti_raster::{Attribute, Buffer, Draw, IndexType, Indices, VertexArray, VertexInputs};

use super::indices::IndexList;
use super::inputs::ArrayInputs;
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
const LARGEST_SPARSE_BYTES: usize = 2 << 30;

/// Copies the elements with these numbers from `array`, whose first lies at `start`, to places that are `stride` bytes apart.
///
/// # Safety
/// The elements must be readable, and the places writable.
#[inline]
unsafe fn gather(
    array: &Source,
    start: usize,
    elements: impl Iterator<Item = Option<usize>>,
    places: *mut u8,
    stride: usize,
) {
    let size = array.format.size();
    for (index, element) in elements.enumerate() {
        let Some(element) = element else { continue };
        let (from, to) =
            (start.wrapping_add(element * array.stride as usize) as *const u8, places.wrapping_add(index * stride));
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
            let is_sparse = vertices.len() / SPARSE > count;
            if is_sparse {
                self.check_sparse_range(vertices.len())?;
            }
            // Streamed vertices are numbered anew, which a shader could tell.
            let could_tell = self.draw.reads(SystemValue::VertexId) || self.draw.reads(SystemValue::BaseVertex);
            let ArrayInputs { in_client_memory, per_vertex, .. } = self.draw.inputs;
            let may_stream = in_client_memory & !per_vertex == 0 && !could_tell && lowest >= 0;
            let is_cheap = may_stream && in_client_memory == per_vertex;
            let gathers = is_cheap && count <= FEW_INDICES || may_stream && is_sparse;
            if let Some(list) = list.as_ref().filter(|_| gathers) {
                // SAFETY: passed on from the caller.
                return unsafe { self.draw_gathered(call, list) };
            }
            if is_cheap && vertices.len() <= FEW_VERTICES {
                // SAFETY: passed on from the caller.
                let (streamed, start) = unsafe { self.stream_vertices(vertices.clone().map(Some)) }?;
                (inputs, first) = (Some(streamed), start.wrapping_sub(bounds[0] as i32));
            } else {
                // SAFETY: passed on from the caller.
                inputs = Some(Arc::new(unsafe { self.copy_client_arrays(vertices, call) }?));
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

    /// A few indices that lie this far apart are a fault of the program's, which an error serves better than a crash.
    fn check_sparse_range(&self, vertices: usize) -> GlResult {
        let arrays = slots_in(self.draw.inputs.in_client_memory).filter_map(|slot| self.arrays.bound.source(slot));
        let stride = arrays.filter(|array| array.divisor == 0).fold(0, |most, array| most.max(array.stride as usize));
        match vertices.saturating_mul(stride) {
            ..LARGEST_SPARSE_BYTES => Ok(()),
            bytes => Err(out_of_memory!("the indices span {bytes} bytes of an array in the program's memory")),
        }
    }

    /// Returns where they are.
    fn stream_indices(&mut self, index_type: IndexType, bytes: &[u8]) -> GlResult<(Arc<Buffer>, usize)> {
        let size = 1 << index_type as usize;
        self.draw.index_stream.append(&mut self.queue, size, bytes).map(|(buffer, first)| (buffer, first * size))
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
        for (slot, array) in slots_in(inputs.per_vertex).filter_map(|slot| Some((slot, object.source(slot)?))) {
            let size = array.format.size().next_multiple_of(4);
            arrays.push((slot, array, stride));
            stride += size;
        }
        let (buffer, first) = stream.reserve(&mut self.queue, stride.max(4), elements.len())?;
        for (_, array, offset) in &arrays {
            let places = buffer.as_ptr().wrapping_add(first * stride + offset);
            let Some(stored) = array.buffer.map(|buffer| buffer.read().storage.clone()) else {
                // SAFETY: the caller answers for the elements, and their places have been reserved.
                unsafe { gather(array, array.start, elements.clone(), places, stride) };
                continue;
            };
            let bytes = self.queue.read_buffer(&stored, 0..stored.len()).get(array.start..).unwrap_or_default();
            let Some(spare) = bytes.len().checked_sub(array.format.size()) else { continue };
            let last = spare.checked_div(array.stride as usize).unwrap_or(0);
            let elements = elements.clone().map(|element| element.map(|element| element.min(last)));
            // SAFETY: the elements lie in the bytes.
            unsafe { gather(array, bytes.as_ptr() as usize, elements, places, stride) };
        }
        let slot = inputs.in_client_memory.trailing_zeros() as usize;
        let is_current = |streamed: &Arc<VertexInputs>| matches!(&streamed.attributes[slot], Attribute::Array(array) if Arc::ptr_eq(&array.buffer, buffer));
        if !inputs.streamed.as_ref().is_some_and(is_current) {
            let mut streamed = VertexInputs::clone(&inputs.vertices);
            for (slot, array, offset) in arrays {
                let array = VertexArray { stride: stride as u32, ..array.in_buffer(buffer.clone(), offset) };
                streamed.attributes[slot] = Attribute::Array(array);
            }
            let names_others =
                |attribute: &Attribute| matches!(attribute, Attribute::Array(array) if array.divisor != 0);
            let has_others = streamed.attributes.iter().any(names_others);
            inputs.streamed = Some(if has_others { Arc::new(streamed) } else { stream.share(streamed) });
        }
        Ok((inputs.streamed.clone().expect("just made"), first as i32))
    }

    /// Inputs with a copy of `vertices` of each client array.
    unsafe fn copy_client_arrays(&mut self, vertices: Range<usize>, call: DrawCall) -> GlResult<VertexInputs> {
        // Each array with the addresses that are read, and the element that they start with.
        let (mut parts, first_instance) = (SmallVec::<[_; 8]>::new(), call.base_instance as usize);
        for slot in slots_in(self.draw.inputs.in_client_memory) {
            let Some(array) = self.arrays.bound.source(slot) else { continue };
            let elements = match array.divisor {
                0 => vertices.clone(),
                divisor => first_instance..first_instance + call.instances.div_ceil(divisor) as usize,
            };
            let address = |element: usize| array.start.saturating_add(element * array.stride as usize);
            let addresses = address(elements.start)..address(elements.end - 1).saturating_add(array.format.size());
            parts.push((addresses, elements.start as u32, slot, array));
        }

        // Interleaved arrays overlap, and share one copy.
        let mut inputs = VertexInputs::clone(&self.draw.inputs.vertices);
        parts.sort_unstable_by_key(|(addresses, _, slot, _)| (addresses.start, *slot));
        for group in parts.chunk_by(|(earlier, ..), (later, ..)| later.start < earlier.end) {
            let whole = group[0].0.start..group.iter().fold(0, |end, (addresses, ..)| end.max(addresses.end));
            self.queue.note_allocation(whole.len());
            let buffer = Buffer::new(whole.len())?;
            // SAFETY: the arrays overlap, so every byte of `whole` lies within one of them.
            buffer.write(0, unsafe { std::slice::from_raw_parts(whole.start as *const u8, whole.len()) });
            for &(ref addresses, first_element, slot, ref array) in group {
                let array = array.in_buffer(buffer.clone(), addresses.start - whole.start);
                inputs.attributes[slot] = Attribute::Array(VertexArray { first_element, ..array });
            }
        }
        Ok(inputs)
    }
}
