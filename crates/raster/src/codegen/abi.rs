//! The structures that kernels read and write.

pub use crate::machine::loop_budget::LoopBudget;
use crate::machine::simd::Lanes;
use crate::storage::Image;
pub use crate::storage::image::{DeferredView, Points, SampleFetch};

/// The words of a vertex record before its varyings. They hold the clip position when a kernel writes them, and after
/// projection the window x and y in fixed point, the window z, and 1/w.
pub const POSITION_WORDS: usize = 4;
/// Enough for 16384 texels.
pub const MAX_LEVELS: usize = 15;

/// What kernels read in place of a missing or empty resource.
pub static ZEROS: [u32; 32] = [0; 32];

/// What a shader's uniform, buffer and texture instructions read.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Resources {
    pub uniforms: *const u32,
    pub last_uniform: u32,
    pub textures: *const TextureDescriptor,
    pub buffers: *const BufferDescriptor,
    pub loop_budget: *const LoopBudget,
    /// By texture index, up to the last whose key says that it may be deferred.
    pub deferred_views: *const DeferredView,
}

#[repr(C)]
pub struct BufferDescriptor {
    pub start: *const u8,
    /// A word lies inside the buffer if its offset is below this.
    pub limit: u32,
}

/// The local memory through which a kernel has atomic operations done.
#[repr(C)]
pub struct AtomicRequest {
    pub op: [u32; 16],
    /// All ones in the lanes that take part.
    pub mask: [u32; 16],
    pub offsets: [u32; 16],
    pub comparands: [u32; 16],
    /// The operands, which the old words replace.
    pub values: [u32; 16],
}

/// Where a mipmap level is. It is one quad's worth of words.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Level {
    pub address: u64,
    pub row_stride: u32,
    /// In bytes; in rows, if the texture [is large](super::texture::TextureKey::is_large).
    pub layer_stride: u32,
}

#[repr(C)]
pub struct TextureDescriptor {
    /// Width, height and layers of the first level.
    pub size: [u32; 3],
    pub last_level: u32,
    /// Where in `image` the layers start. The addresses of `levels` allow for it.
    pub first_layer: u32,
    pub samples: u32,
    pub texel_bytes: u32,
    pub min_lod: f32,
    pub max_lod: f32,
    pub lod_bias: f32,
    pub max_anisotropy: f32,
    pub border: [u32; 4],
    /// The first level's image, for multisample fetches.
    pub image: *const Image,
    pub levels: [Level; MAX_LEVELS],
}

/// The local memory through which a kernel changes samples. It leaves their old values in `texels.words`.
#[repr(C)]
pub struct SampleUpdate {
    pub texels: SampleFetch,
    pub comparands: [u32; 16],
    /// The lanes that write.
    pub mask: [u32; 16],
    /// An [`AtomicOp`](smalti_ir::shader::AtomicOp). An exchange takes the whole texel.
    pub op: [u32; 16],
}

#[repr(C)]
pub struct AttributeDescriptor {
    pub start: *const u8,
    pub stride: u32,
    pub last_element: u32,
    /// The number that the one at `start` has. The last one counts from there.
    pub first_element: u32,
    pub divisor: u32,
    pub constant: [u32; 4],
}

#[repr(C)]
pub struct VertexArguments {
    pub resources: Resources,
    /// One for each attribute that the kernel's key lists.
    pub attributes: *const AttributeDescriptor,
    pub vertex_ids: *const u32,
    /// Room for 16 records a vector.
    pub records: *mut u32,
    /// At least 1.
    pub vectors: u32,
    /// The vertices that are not padding.
    pub count: u32,
    pub instance: u32,
    pub base_instance: u32,
    pub base_vertex: i32,
    pub draw_id: u32,
}

/// One run of a tessellation control shader, on up to 16 patches.
#[repr(C)]
pub struct ControlArguments {
    pub resources: Resources,
    pub records: *const u32,
    /// For each vertex of the patches, the byte offsets of its records.
    pub corners: [[u32; 16]; crate::state::MAX_PATCH_VERTICES as usize],
    pub primitive_ids: [u32; 16],
    /// In each patch.
    pub vertices: u32,
    /// The patches that are not padding.
    pub count: u32,
    /// Room for 16.
    pub patches: *mut u32,
}

/// One run of a tessellation evaluation shader, on the vertices of one patch.
#[repr(C)]
pub struct EvaluationArguments {
    pub resources: Resources,
    /// It can be read as if it had the most control points that any has.
    pub patch: *const u32,
    /// u, then v, padded to whole vectors.
    pub coordinates: [*const f32; 2],
    /// Room for 16 records a vector.
    pub records: *mut u32,
    /// At least 1.
    pub count: u32,
    /// The control points.
    pub vertices: u32,
    pub primitive_id: u32,
}

/// One run of a geometry shader, on 16 primitives.
#[repr(C)]
pub struct GeometryArguments {
    pub resources: Resources,
    pub records: *const u32,
    /// For each vertex of the primitives, the byte offsets of its records.
    pub corners: [[u32; 16]; 6],
    pub primitive_ids: [u32; 16],
    pub invocations: [u32; 16],
    /// The lanes that are not padding.
    pub count: u32,
    /// Vectors: the number of vertices emitted; then for each vertex, and one more that takes the overflow, twice its
    /// stream plus one if it starts a strip, and the words of its record.
    pub emitted: *mut u32,
}

/// One run of a compute kernel.
#[repr(C)]
pub struct ComputeArguments {
    pub resources: Resources,
    pub shared: *mut u8,
    /// The work group of the first lane.
    pub group: [u32; 3],
    pub group_count: [u32; 3],
    /// Which 16 of the group's invocations, for a shader with barriers.
    pub vector: u32,
}

/// What a fragment kernel knows of a primitive. Gradients are per pixel, along x and then y.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Basis {
    /// Window x, y and z, and 1/w, at the first vertex or a point's corner.
    pub origin: [f32; 4],
    /// The gradients of the second and third vertex's weights, divided by their w.
    pub perspective: [f32; 4],
    /// The gradients of 1/w and of z.
    pub slopes: [f32; 4],
    /// The gradients of those weights. On a line the second is the distance from it; on a point they are s and t.
    pub linear: [f32; 4],
    /// A line's length, width, stipple counter and counted length, or a point's extent and size.
    pub extent: [f32; 4],
    /// The facing as a mask, the primitive's number, and two words that fill the quad.
    pub facts: [u32; 4],
    /// The records of three vertices, and of the provoking one.
    pub vertices: [*const u32; 4],
}

/// 2x2 pixels to shade.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Quad {
    /// The lower left corner.
    pub position: [i32; 2],
    /// The sample that is shaded.
    pub sample: u32,
    /// The covered pixels of its block.
    pub pixels: u32,
    pub basis: *const Basis,
    /// This quad's part of the first vector of its [slot](super::fragment::SlotLayout).
    pub slot: *mut u32,
}

impl Quad {
    /// The four of the block that starts with it. Each is one addition and one store.
    #[inline(always)]
    pub fn of_block<const AVX2: bool>(self) -> [Self; 4] {
        let address = |pointer: *const u32| pointer.expose_provenance() as u64;
        let (basis, slot, [x, y]) = (address(self.basis.cast()), address(self.slot), self.position);
        let pair = |low: u32, high: u32| u64::from(low) | u64::from(high) << 32;
        let words = [pair(x as u32, y as u32), pair(self.sample, self.pixels), basis, slot];
        // SAFETY: those are the fields in order. A slot is aligned to a vector, so stepping within one carries nothing.
        unsafe {
            let two = Lanes::<AVX2>(std::mem::transmute::<[[u64; 4]; 2], [i32; 16]>([words; 2]));
            let lower = two + Lanes([0, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 0, 16, 0]);
            let upper = two + Lanes([0, 2, 0, 0, 0, 0, 32, 0, 2, 2, 0, 0, 0, 0, 48, 0]);
            std::mem::transmute::<[[i32; 16]; 2], [Self; 4]>([lower.0, upper.0])
        }
    }
}

/// The fixed-function values that fragment kernels read.
#[repr(C)]
pub struct FragmentConstants {
    pub alpha_reference: f32,
    pub height: f32,
    pub depth_range: [f32; 2],
    pub line_pattern: u32,
    pub line_factor: f32,
    pub polygon_stipple: *const [u32; 32],
    pub positions: *const [f32; 2],
}

#[repr(C)]
pub struct FragmentArguments {
    pub resources: Resources,
    pub constants: *const FragmentConstants,
    /// Four a vector.
    pub quads: *const Quad,
    /// The first quad's.
    pub basis: *const Basis,
    /// At least 1.
    pub vectors: u32,
}

/// One run of a merge kernel, which takes its blocks in order.
#[repr(C)]
pub struct MergeArguments {
    pub blocks: *const MergeBlock,
    pub count: u32,
    pub blend_color: [f32; 4],
}

/// 4x4 texels, and the colours that go to them.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct MergeBlock {
    pub color: *const u32,
    pub second_color: *const u32,
    pub rows: [*mut u8; 4],
    /// Bit `4 * y + x` is set for each texel to write.
    pub pixels: u32,
}
