//! Collects vertices that arrive one attribute at a time into a vertex buffer. Immediate mode draws the result once, and
//! a display list keeps it.

use std::sync::Arc;

use smallvec::SmallVec;
use smalti_ir::shader::SystemValue;
use smalti_raster::{Buffer, Draw, IndexType, Indices, Topology, VertexArray, VertexFormat};

use crate::gl::attributes::{slot, slots_in};
use crate::prelude::*;

/// The bits of one attribute of one vertex.
pub type Bits = [u32; 4];

const RESTART: u32 = u32::MAX;

/// The most vertices that one call makes out of a range, as a mesh or in a display list. No buffer would hold more.
const MAX_VERTICES: u64 = 1 << 26;

/// The values that a builder keeps room for between uses.
const KEPT_VALUES: usize = 1 << 20;

/// Up to this many values of immediate mode go to the stream that small draws share.
const STREAMED_VALUES: usize = 1024;

/// Refuses a call that would make more vertices than fit, before it has filled memory with them.
pub fn check_vertex_count(count: u64) -> GlResult {
    if count > MAX_VERTICES { Err(out_of_memory!("{count} vertices are more than {MAX_VERTICES}")) } else { Ok(()) }
}

/// The vertices of one `glBegin`, or of several in a row.
#[derive(Clone, Copy)]
struct Run {
    topology: Topology,
    first: u32,
    count: u32,
}

pub fn bytes_of(words: &[u32]) -> &[u8] {
    // SAFETY: words have no padding.
    unsafe { std::slice::from_raw_parts(words.as_ptr().cast(), size_of_val(words)) }
}

/// Vertices in the making. Only attributes that differ between vertices are stored.
pub struct GeometryBuilder {
    /// One bit for each stored slot.
    varying: u64,
    /// For each vertex, its stored slots in order.
    values: Vec<Bits>,
    vertices: u32,
    runs: Vec<Run>,
    out_of_memory: bool,
}

impl Default for GeometryBuilder {
    fn default() -> Self {
        Self { varying: 1 << slot::POSITION, values: Vec::new(), vertices: 0, runs: Vec::new(), out_of_memory: false }
    }
}

impl GeometryBuilder {
    /// The number of vertices so far.
    pub fn vertices(&self) -> u32 {
        self.vertices
    }

    /// One bit for each slot that is stored for every vertex.
    pub fn varying(&self) -> u64 {
        self.varying
    }

    /// Notes that `slot` is about to change from `old`, which all vertices so far have.
    #[inline]
    pub fn vary(&mut self, slot: usize, old: Bits) {
        if self.vertices != 0 && self.varying >> slot & 1 == 0 {
            self.widen(slot, old);
        }
    }

    #[cold]
    fn widen(&mut self, slot: usize, old: Bits) {
        let (width, place) = (self.varying.count_ones() as usize, place_of(self.varying, slot));
        let mut widened = Vec::new();
        self.out_of_memory |= widened.try_reserve(self.values.capacity().max(self.values.len() * 2)).is_err();
        if !self.out_of_memory {
            for vertex in self.values.chunks_exact(width) {
                widened.extend(vertex[..place].iter().chain([&old]).chain(&vertex[place..]));
            }
        }
        (self.values, self.varying) = (widened, self.varying | 1 << slot);
    }

    /// Starts a primitive.
    pub fn begin(&mut self, topology: Topology) {
        if self.runs.try_reserve(1).is_err() {
            self.out_of_memory = true;
            self.runs.clear();
        }
        self.runs.push(Run { topology, first: self.vertices, count: 0 });
    }

    /// The type of the latest primitive.
    pub fn topology(&self) -> Option<Topology> {
        self.runs.last().map(|run| run.topology)
    }

    /// Adds a vertex with the values in `current`.
    #[inline]
    pub fn vertex(&mut self, current: &[Bits; slot::COUNT]) {
        self.out_of_memory = self.out_of_memory || self.values.try_reserve(slot::COUNT).is_err();
        if !self.out_of_memory {
            slots_in(self.varying).for_each(|slot| self.values.push(current[slot]));
            self.vertices += 1;
        }
    }

    /// Ends the primitive, and drops vertices that complete nothing so that the next one can follow without a gap.
    pub fn end(&mut self) {
        let Some(mut run) = self.runs.pop() else { return };
        run.count = self.vertices - run.first;
        run.count -= run.count % run.topology.separate_size().unwrap_or(1);
        self.vertices = run.first + run.count;
        self.values.truncate(self.vertices as usize * self.varying.count_ones() as usize);
        self.runs.extend((run.count != 0).then_some(run));
    }

    /// Gives what has been collected, and starts anew.
    pub fn finish(&mut self) -> GlResult<Geometry> {
        self.finish_in(|bytes, _| Ok((Buffer::with_bytes(bytes)?, 0)))
    }

    /// `place` gets the vertices and the size of one. It returns their buffer, and the number of the first there.
    fn finish_in(&mut self, place: impl FnOnce(&[u8], usize) -> GlResult<(Arc<Buffer>, usize)>) -> GlResult<Geometry> {
        let vertices = match self.out_of_memory {
            true => Err(out_of_memory!("too many vertices")),
            false => {
                place(bytes_of(self.values.as_flattened()), self.varying.count_ones() as usize * size_of::<Bits>())
            }
        };
        self.values.clear();
        self.values.shrink_to(KEPT_VALUES);
        let fresh = Self { values: std::mem::take(&mut self.values), ..Self::default() };
        let Self { varying, runs, .. } = std::mem::replace(self, fresh);
        let ((vertices, base), mut joined) = (vertices?, SmallVec::new());
        for alike in runs.chunk_by(|a, b| a.topology == b.topology) {
            joined.try_reserve(1).map_err(|_| out_of_memory!("too many primitives"))?;
            joined.push(join(alike)?);
        }
        Ok(Geometry { varying, vertices, base: base as u32, runs, joined })
    }
}

/// How many stored slots come before `slot`.
fn place_of(varying: u64, slot: usize) -> usize {
    (varying & ((1 << slot) - 1)).count_ones() as usize
}

/// One draw for consecutive runs of one type. Strips are kept apart by restart indices.
fn join(runs: &[Run]) -> GlResult<(Run, Option<Arc<Buffer>>)> {
    let Run { topology, first, .. } = runs[0];
    if runs.len() == 1 || topology.separate_size().is_some() {
        return Ok((Run { topology, first, count: runs.iter().map(|run| run.count).sum() }, None));
    }
    let mut indices = Vec::new();
    indices.try_reserve_exact(runs.iter().map(|run| run.count as usize + 1).sum())?;
    indices.extend(runs.iter().flat_map(|run| (run.first..run.first + run.count).chain([RESTART])));
    Ok((Run { topology, first: 0, count: indices.len() as u32 }, Some(Buffer::with_bytes(bytes_of(&indices))?)))
}

/// Finished vertices. Attributes that they do not store take their current values when they are drawn.
pub struct Geometry {
    varying: u64,
    vertices: Arc<Buffer>,
    /// The number of the first one in that buffer.
    base: u32,
    runs: Vec<Run>,
    /// The same primitives in fewer draws, with their indices.
    joined: SmallVec<[(Run, Option<Arc<Buffer>>); 1]>,
}

impl Geometry {
    fn array(&self, slot: usize) -> Option<VertexArray> {
        (self.varying >> slot & 1 != 0).then(|| VertexArray {
            buffer: self.vertices.clone(),
            offset: place_of(self.varying, slot) * size_of::<Bits>(),
            first_element: 0,
            stride: self.varying.count_ones() * size_of::<Bits>() as u32,
            // Floats are passed on bit for bit, so this serves integer attributes too.
            format: VertexFormat::floats(4),
            divisor: 0,
        })
    }
}

impl Context {
    /// Draws what immediate mode has collected.
    pub fn draw_batch(&mut self) -> GlResult {
        if self.batch.values.len() > STREAMED_VALUES || self.draw.reads(SystemValue::VertexId) {
            return self.batch.finish().and_then(|geometry| self.draw_geometry(&geometry));
        }
        let place = |bytes: &[u8], size| self.draw.stream.append(&mut self.queue, size, bytes);
        self.batch.finish_in(place).and_then(|geometry| self.draw_geometry(&geometry))
    }

    /// Draws `geometry` with the current state.
    pub fn draw_geometry(&mut self, geometry: &Geometry) -> GlResult {
        let materials = ((geometry.varying % (1 << slot::DOUBLE_TAIL)) >> slot::MATERIAL) as u16;
        self.dirty.assign(Dirty::FIXED_MODES, &mut self.state.lighting.material_attributes, materials);
        let result = self.draw_runs(geometry);
        self.dirty.assign(Dirty::FIXED_MODES, &mut self.state.lighting.material_attributes, 0);
        result
    }

    fn draw_runs(&mut self, geometry: &Geometry) -> GlResult {
        let Some(first) = geometry.runs.first() else { return Ok(()) };
        self.prepare_draw(first.topology)?;
        let inputs = self.gather_inputs(self.draw.attributes_read, |slot| geometry.array(slot));
        let inputs = if geometry.base == 0 { Arc::new(inputs) } else { self.draw.stream.share(inputs) };
        // `gl_PrimitiveID` starts again at each `glBegin`.
        let apart = geometry.joined.len() < geometry.runs.len() && self.draw.reads(SystemValue::PrimitiveId);
        let mut draw = |run: &Run, indices: Option<&Arc<Buffer>>| {
            if self.prepare_draw(run.topology)? {
                let indices = indices.map(|buffer| Indices {
                    buffer,
                    offset: 0,
                    index_type: IndexType::U32,
                    restart: Some(RESTART),
                });
                self.submit(
                    Some(&inputs),
                    Draw { first: (geometry.base + run.first) as i32, indices, ..Draw::new(run.topology, run.count) },
                );
            }
            Ok(())
        };
        if apart {
            geometry.runs.iter().try_for_each(|run| draw(run, None))
        } else {
            geometry.joined.iter().try_for_each(|(run, indices)| draw(run, indices.as_ref()))
        }
    }
}
