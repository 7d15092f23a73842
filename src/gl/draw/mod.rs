//! The drawing commands (OpenGL 4.6 §10.4).

mod client_memory;
mod indices;
mod indirect;
mod inputs;
mod pipeline;
mod stream;

use std::sync::Arc;

pub use pipeline::DrawCache;
use smalti_raster::{Draw, IndexType, Indices, Topology, VertexInputs};

use crate::abi::dispatch::gate;
use crate::prelude::*;

/// In the order of their constants, which count from zero. The size of patches is filled in when they are drawn.
#[rustfmt::skip]
const TOPOLOGIES: [Topology; 15] = {
    use Topology::*;
    [
        Points, Lines, LineLoop, LineStrip, Triangles, TriangleStrip, TriangleFan, Quads, QuadStrip, Polygon,
        LinesAdjacency, LineStripAdjacency, TrianglesAdjacency, TriangleStripAdjacency, Patches(0),
    ]
};

impl GlEnum for Topology {
    const MEANING: &str = "a primitive type";

    #[inline]
    fn from_gl(token: GLenum) -> Option<Self> {
        TOPOLOGIES.get(token as usize).copied()
    }

    fn to_gl(self) -> GLenum {
        TOPOLOGIES.iter().position(|&known| known == self).map_or(gl::PATCHES, |token| token as GLenum)
    }
}

gl_enum! { impl IndexType: "an index type" { U8 = UNSIGNED_BYTE, U16 = UNSIGNED_SHORT, U32 = UNSIGNED_INT } }

/// The arguments of any drawing command, checked.
#[derive(Clone, Copy)]
pub struct DrawCall {
    pub topology: Topology,
    /// The first vertex, or with indices the base vertex.
    pub first: i32,
    pub count: u32,
    /// With the offset into the element buffer, or without one the address.
    pub indices: Option<(IndexType, usize)>,
    pub instances: u32,
    pub base_instance: u32,
    /// `gl_DrawID`.
    pub id: u32,
}

impl DrawCall {
    fn arrays(topology: Topology, first: GLint, count: GLsizei) -> GlResult<Self> {
        Ok(Self {
            topology,
            first: non_negative!(first) as i32,
            count: non_negative!(count) as u32,
            indices: None,
            instances: 1,
            base_instance: 0,
            id: 0,
        })
    }

    fn elements(
        topology: Topology,
        count: GLsizei,
        kind: IndexType,
        indices: *const c_void,
        base: GLint,
    ) -> GlResult<Self> {
        Ok(Self { first: base, indices: Some((kind, indices as usize)), ..Self::arrays(topology, 0, count)? })
    }

    /// As the rasterizer takes it, without uniforms.
    #[inline]
    fn with_indices(self, indices: Option<Indices<'_>>) -> Draw<'_> {
        let Self { topology, first, count, instances, base_instance, id, .. } = self;
        Draw { first, indices, instances, base_instance, id, ..Draw::new(topology, count) }
    }
}

impl Context {
    /// The index that starts a new strip, while primitive restart is on.
    #[inline]
    pub fn restart_index(&self, call: DrawCall) -> Option<u32> {
        self.arrays.restart.index_for(call.indices?.0)
    }

    /// `topology`, with the present size if it is patches.
    #[inline]
    fn sized(&self, topology: Topology) -> Topology {
        if let Topology::Patches(_) = topology { Topology::Patches(self.state.patches.vertices) } else { topology }
    }

    /// Hands a draw to the rasterizer with the prepared pipeline and the current uniforms.
    /// Without `inputs`, those of the vertex array object are used.
    #[inline]
    pub fn submit(&mut self, inputs: Option<&Arc<VertexInputs>>, draw: Draw) {
        let Some(pipeline) = &self.draw.pipeline else { return };
        let (inputs, topology) = (inputs.unwrap_or(&self.draw.inputs.vertices), self.sized(draw.topology));
        Self::enqueue(
            &mut self.queue,
            &mut self.picking,
            pipeline,
            inputs,
            &Draw { uniforms: self.programs.uniform_words(), topology, ..draw },
        );
    }

    #[inline]
    fn enqueue(
        queue: &mut smalti_raster::Queue,
        picking: &mut crate::compat::picking::Picking,
        pipeline: &Arc<smalti_raster::Pipeline>,
        inputs: &Arc<VertexInputs>,
        draw: &Draw,
    ) {
        if picking.is_on() {
            queue.trace(pipeline, inputs, draw, |primitive| picking.report(&primitive));
        } else {
            queue.draw(pipeline, inputs, draw);
        }
    }

    /// The one path of all drawing commands.
    ///
    /// # Safety
    /// Indices and enabled arrays that are not in buffers must be valid for the vertices that the call uses.
    #[inline]
    unsafe fn draw_call(&mut self, call: DrawCall) -> GlResult {
        if self.gates & (gate::RECORDING | gate::IN_BEGIN) != 0 {
            // SAFETY: passed on from the caller.
            return if self.may_draw_primitives("a drawing command")? {
                unsafe { self.record_draw(call) }
            } else {
                Ok(())
            };
        }
        let visible = self.prepare_draw(call.topology)?;
        self.prepare_array_inputs()?;
        let DrawCache { pipeline: Some(pipeline), inputs, .. } = &self.draw else { return Ok(()) };
        let elements = match call.indices {
            Some(_) if inputs.elements_mapped => return Err(invalid_operation!("the element buffer is mapped")),
            Some(_) => inputs.elements.as_ref(),
            None => None,
        };
        if !visible || !inputs.has_position || call.count == 0 || call.instances == 0 {
            return Ok(());
        }
        if inputs.in_client_memory != 0 || call.indices.is_some() && elements.is_none() {
            // SAFETY: passed on from the caller.
            return unsafe { self.draw_from_client_memory(call) };
        }
        let (restart, topology) = (self.restart_index(call), self.sized(call.topology));
        let indices = call.indices.zip(elements);
        let indices = indices.map(|((index_type, offset), buffer)| Indices { buffer, offset, index_type, restart });
        let draw = Draw { uniforms: self.programs.uniform_words(), topology, ..call.with_indices(indices) };
        Self::enqueue(&mut self.queue, &mut self.picking, pipeline, &inputs.vertices, &draw);
        Ok(())
    }

    fn refuse_in_list(&self) -> GlResult {
        if self.is_recording() {
            return Err(invalid_operation!("instanced and indirect draws cannot be put in a display list"));
        }
        Ok(())
    }

    unsafe fn draw_instances(&mut self, call: DrawCall, instancecount: GLsizei, base_instance: GLuint) -> GlResult {
        let instances = non_negative!(instancecount) as u32;
        self.refuse_in_list()?;
        // SAFETY: passed on from the caller.
        unsafe { self.draw_call(DrawCall { instances, base_instance, ..call }) }
    }

    /// Draws nothing unless every call is valid.
    unsafe fn draw_calls(
        &mut self,
        mode: Topology,
        calls: impl Iterator<Item = GlResult<DrawCall>> + Clone,
    ) -> GlResult {
        calls.clone().try_for_each(|call| call.map(drop))?;
        // Even no draws at all report a state that cannot be drawn with.
        let nothing = DrawCall::arrays(mode, 0, 0);
        // SAFETY: passed on from the caller.
        unsafe {
            self.draw_call(nothing?)?;
            calls.zip(0..).try_for_each(|(call, id)| self.draw_call(DrawCall { id, ..call? }))
        }
    }

    pub unsafe fn draw_arrays(&mut self, mode: Topology, first: GLint, count: GLsizei) -> GlResult {
        // SAFETY: the program answers for its arrays.
        unsafe { self.draw_call(DrawCall::arrays(mode, first, count)?) }
    }

    pub unsafe fn draw_arrays_instanced(
        &mut self,
        mode: Topology,
        first: GLint,
        count: GLsizei,
        instances: GLsizei,
    ) -> GlResult {
        // SAFETY: the program answers for its arrays.
        unsafe { self.draw_arrays_instanced_base_instance(mode, first, count, instances, 0) }
    }

    pub unsafe fn draw_arrays_instanced_base_instance(
        &mut self,
        mode: Topology,
        first: GLint,
        count: GLsizei,
        instances: GLsizei,
        base_instance: GLuint,
    ) -> GlResult {
        // SAFETY: the program answers for its arrays.
        unsafe { self.draw_instances(DrawCall::arrays(mode, first, count)?, instances, base_instance) }
    }

    pub unsafe fn multi_draw_arrays(
        &mut self,
        mode: Topology,
        first: *const GLint,
        count: *const GLsizei,
        draws: GLsizei,
    ) -> GlResult {
        // SAFETY: the program gives `draws` of each, and answers for its arrays.
        unsafe {
            let ranges = memory::slice(first, draws)?.iter().zip(memory::slice(count, draws)?);
            self.draw_calls(mode, ranges.map(|(&first, &count)| DrawCall::arrays(mode, first, count)))
        }
    }

    pub unsafe fn draw_elements(
        &mut self,
        mode: Topology,
        count: GLsizei,
        kind: IndexType,
        indices: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for its indices and arrays.
        unsafe { self.draw_elements_base_vertex(mode, count, kind, indices, 0) }
    }

    pub unsafe fn draw_elements_base_vertex(
        &mut self,
        mode: Topology,
        count: GLsizei,
        kind: IndexType,
        indices: *const c_void,
        base: GLint,
    ) -> GlResult {
        // SAFETY: the program answers for its indices and arrays.
        unsafe { self.draw_call(DrawCall::elements(mode, count, kind, indices, base)?) }
    }

    pub unsafe fn draw_elements_instanced(
        &mut self,
        mode: Topology,
        count: GLsizei,
        kind: IndexType,
        indices: *const c_void,
        instances: GLsizei,
    ) -> GlResult {
        // SAFETY: the program answers for its indices and arrays.
        unsafe { self.draw_elements_instanced_base_vertex(mode, count, kind, indices, instances, 0) }
    }

    pub unsafe fn draw_elements_instanced_base_vertex(
        &mut self,
        mode: Topology,
        count: GLsizei,
        kind: IndexType,
        indices: *const c_void,
        instances: GLsizei,
        base: GLint,
    ) -> GlResult {
        // SAFETY: the program answers for its indices and arrays.
        unsafe { self.draw_instances(DrawCall::elements(mode, count, kind, indices, base)?, instances, 0) }
    }

    pub unsafe fn draw_elements_instanced_base_instance(
        &mut self,
        mode: Topology,
        count: GLsizei,
        kind: IndexType,
        indices: *const c_void,
        instances: GLsizei,
        base_instance: GLuint,
    ) -> GlResult {
        // SAFETY: the program answers for its indices and arrays.
        unsafe { self.draw_instances(DrawCall::elements(mode, count, kind, indices, 0)?, instances, base_instance) }
    }

    pub unsafe fn draw_elements_instanced_base_vertex_base_instance(
        &mut self,
        mode: Topology,
        count: GLsizei,
        kind: IndexType,
        indices: *const c_void,
        instances: GLsizei,
        base: GLint,
        base_instance: GLuint,
    ) -> GlResult {
        // SAFETY: the program answers for its indices and arrays.
        unsafe { self.draw_instances(DrawCall::elements(mode, count, kind, indices, base)?, instances, base_instance) }
    }

    pub unsafe fn draw_range_elements(
        &mut self,
        mode: Topology,
        start: GLuint,
        end: GLuint,
        count: GLsizei,
        kind: IndexType,
        indices: *const c_void,
    ) -> GlResult {
        // SAFETY: the program answers for its indices and arrays.
        unsafe { self.draw_range_elements_base_vertex(mode, start, end, count, kind, indices, 0) }
    }

    /// The range is only checked: programs often get it wrong, and the indices themselves say what is needed.
    pub unsafe fn draw_range_elements_base_vertex(
        &mut self,
        mode: Topology,
        start: GLuint,
        end: GLuint,
        count: GLsizei,
        kind: IndexType,
        indices: *const c_void,
        base: GLint,
    ) -> GlResult {
        if end < start {
            return Err(invalid_value!("end {end} is below start {start}"));
        }
        // SAFETY: the program answers for its indices and arrays.
        unsafe { self.draw_elements_base_vertex(mode, count, kind, indices, base) }
    }

    pub unsafe fn multi_draw_elements(
        &mut self,
        mode: Topology,
        count: *const GLsizei,
        kind: IndexType,
        indices: *const *const c_void,
        draws: GLsizei,
    ) -> GlResult {
        // SAFETY: the program gives `draws` of each, and answers for its indices and arrays.
        unsafe { self.multi_draw_elements_base_vertex(mode, count, kind, indices, draws, std::ptr::null()) }
    }

    pub unsafe fn multi_draw_elements_base_vertex(
        &mut self,
        mode: Topology,
        count: *const GLsizei,
        kind: IndexType,
        indices: *const *const c_void,
        draws: GLsizei,
        bases: *const GLint,
    ) -> GlResult {
        // SAFETY: the program gives `draws` of each, and answers for its indices and arrays.
        unsafe {
            let bases = if bases.is_null() { &[] } else { memory::slice(bases, draws)? };
            let parts = memory::slice(count, draws)?.iter().zip(memory::slice(indices, draws)?);
            let parts = parts.zip(bases.iter().chain(std::iter::repeat(&0)));
            self.draw_calls(mode, parts.map(|((&count, &at), &base)| DrawCall::elements(mode, count, kind, at, base)))
        }
    }
}
