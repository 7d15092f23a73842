//! Gathers the sources of the attributes that the pipeline reads.

use std::sync::Arc;

use smalti_raster::{Attribute, Buffer, VertexArray, VertexInputs};

use crate::gl::attributes::{slot, slots_in};
use crate::prelude::*;

/// The vertex array object as the rasterizer takes it.
#[derive(Default)]
pub struct ArrayInputs {
    /// Whether the rest must be made anew.
    pub stale: bool,
    /// Arrays in the program's memory stand in here as constants.
    pub vertices: Arc<VertexInputs>,
    /// One bit for each slot whose array is in the program's memory.
    pub in_client_memory: u64,
    /// One bit for each slot whose array has an element for each vertex.
    pub per_vertex: u64,
    /// The inputs with those arrays in the [stream](super::stream).
    pub streamed: Option<Arc<VertexInputs>>,
    /// Fixed function draws nothing without an array of positions.
    pub has_position: bool,
    pub elements: Option<Arc<Buffer>>,
    pub elements_mapped: bool,
}

impl Context {
    /// The inputs for the slots in `read`: the arrays that `array_at` gives, and current values for the others.
    pub fn gather_inputs(&self, read: u64, mut array_at: impl FnMut(usize) -> Option<VertexArray>) -> VertexInputs {
        let mut attributes = vec![Attribute::Constant([0; 4]); (u64::BITS - read.leading_zeros()) as usize];
        for slot in slots_in(read) {
            attributes[slot] =
                array_at(slot).map_or_else(|| Attribute::Constant(self.attribute_value(slot)), Attribute::Array);
        }
        VertexInputs { attributes }
    }

    #[inline]
    pub(super) fn prepare_array_inputs(&mut self) -> GlResult {
        if self.draw.inputs.stale {
            self.draw.inputs = self.array_inputs()?;
        }
        Ok(())
    }

    /// Fails if an enabled array is in a mapped buffer (OpenGL 4.6 §6.3.2).
    pub fn check_arrays_unmapped(&self) -> GlResult {
        let object = &self.arrays.bound;
        let enabled = object.arrays.iter().filter(|array| array.enabled);
        let mut buffers = enabled.filter_map(|array| object.bindings[array.binding].buffer.as_ref());
        match buffers.find(|buffer| buffer.read().is_mapped()) {
            Some(buffer) => Err(invalid_operation!("buffer {} holds an enabled array and is mapped", buffer.name())),
            None => Ok(()),
        }
    }

    fn array_inputs(&self) -> GlResult<ArrayInputs> {
        self.require_vertex_array()?;
        self.check_arrays_unmapped()?;
        let object = &self.arrays.bound;
        let (mut in_client_memory, mut per_vertex) = (0, 0);
        let vertices = self.gather_inputs(self.draw.attributes_read, |slot| {
            let array = object.source(slot)?;
            per_vertex |= u64::from(array.divisor == 0) << slot;
            let Some(buffer) = array.buffer else {
                in_client_memory |= 1 << slot;
                return None;
            };
            Some(array.in_buffer(buffer.read().storage.clone(), array.start))
        });
        let elements = object.elements.as_ref().map(|buffer| buffer.read());
        Ok(ArrayInputs {
            stale: false,
            vertices: Arc::new(vertices),
            in_client_memory,
            per_vertex,
            streamed: None,
            has_position: self.has_vertex_shader() || object.source(slot::POSITION).is_some(),
            elements_mapped: elements.as_ref().is_some_and(|buffer| buffer.is_mapped()),
            elements: elements.map(|buffer| buffer.storage.clone()),
        })
    }
}
