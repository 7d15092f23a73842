//! The limits that shaders can see, and those that keep compilation bounded.

/// One limit for each stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StageLimits {
    pub uniform_components: u32,
    pub input_components: u32,
    pub output_components: u32,
    pub resources: ResourceLimits,
}

/// How many of each kind of resource a stage, or all stages together, may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ResourceLimits {
    pub samplers: u32,
    pub images: u32,
    pub uniform_blocks: u32,
    pub storage_blocks: u32,
    pub atomic_counters: u32,
    pub atomic_counter_buffers: u32,
}

/// The implementation's limits: the values of `gl_Max*`, and what linking enforces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Indexed by [`crate::Stage`].
    pub stages: [StageLimits; crate::Stage::COUNT],
    pub combined: ResourceLimits,
    /// Images, storage blocks and fragment outputs together.
    pub combined_outputs: u32,
    pub vertex_attributes: u32,
    pub varying_components: u32,
    pub uniform_locations: u32,
    pub uniform_block_bytes: u32,
    pub uniform_buffer_bindings: u32,
    pub storage_block_bytes: u32,
    pub storage_buffer_bindings: u32,
    pub atomic_counter_bindings: u32,
    pub atomic_counter_buffer_bytes: u32,
    pub image_units: u32,
    pub image_samples: u32,
    pub subroutines: u32,
    pub subroutine_uniform_locations: u32,
    pub draw_buffers: u32,
    pub dual_source_draw_buffers: u32,
    /// Clip distances, cull distances, and both together.
    pub clip_distances: u32,
    pub viewports: u32,
    pub patch_vertices: u32,
    pub patch_components: u32,
    pub tessellation_level: u32,
    pub control_total_output_components: u32,
    pub geometry_output_vertices: u32,
    pub geometry_total_output_components: u32,
    pub geometry_invocations: u32,
    pub vertex_streams: u32,
    pub texel_offsets: [i32; 2],
    pub feedback_buffers: u32,
    pub feedback_interleaved_components: u32,
    pub feedback_separate_components: u32,
    pub samples: u32,
    pub work_group_count: [u32; 3],
    pub work_group_size: [u32; 3],
    pub work_group_invocations: u32,
    pub shared_bytes: u32,
    pub lights: u32,
    pub fixed_texture_units: u32,
    pub texture_coordinates: u32,
}

impl Limits {
    /// The length of `gl_SampleMask` and `gl_SampleMaskIn`.
    pub fn sample_mask_words(&self) -> u32 {
        self.samples.div_ceil(32)
    }
}

/// The least that OpenGL 4.6 allows, but with every stage as capable as the fragment stage.
impl Default for Limits {
    fn default() -> Self {
        let resources = |stages: u32| ResourceLimits {
            samplers: 16 * stages,
            images: 8 * stages,
            uniform_blocks: 14 * stages,
            storage_blocks: 8 * stages,
            atomic_counters: 8 * stages,
            atomic_counter_buffers: stages,
        };
        let stage = StageLimits {
            uniform_components: 1024,
            input_components: 128,
            output_components: 128,
            resources: resources(1),
        };
        Self {
            stages: [stage; _],
            combined: resources(5),
            combined_outputs: 8,
            vertex_attributes: 16,
            varying_components: 60,
            uniform_locations: 1024,
            uniform_block_bytes: 16384,
            uniform_buffer_bindings: 84,
            storage_block_bytes: 1 << 27,
            storage_buffer_bindings: 8,
            atomic_counter_bindings: 1,
            atomic_counter_buffer_bytes: 32,
            image_units: 8,
            image_samples: 0,
            subroutines: 256,
            subroutine_uniform_locations: 1024,
            draw_buffers: 8,
            dual_source_draw_buffers: 1,
            clip_distances: 8,
            viewports: 16,
            patch_vertices: 32,
            patch_components: 120,
            tessellation_level: 64,
            control_total_output_components: 4096,
            geometry_output_vertices: 256,
            geometry_total_output_components: 1024,
            geometry_invocations: 32,
            vertex_streams: 4,
            texel_offsets: [-8, 7],
            feedback_buffers: 4,
            feedback_interleaved_components: 64,
            feedback_separate_components: 4,
            samples: 4,
            work_group_count: [65535; 3],
            work_group_size: [1024, 1024, 64],
            work_group_invocations: 1024,
            shared_bytes: 32768,
            lights: 8,
            fixed_texture_units: 8,
            texture_coordinates: 8,
        }
    }
}

/// Bytes of source in one shader.
pub(crate) const MAX_SOURCE_BYTES: usize = 16 << 20;
/// Tokens in one shader, before and after its macros are expanded; and tokens that those may handle.
pub(crate) const MAX_TOKENS: usize = 1 << 20;
/// The nesting of `#include`, the places where it looks in one shader, and the length of a path.
pub(crate) const MAX_INCLUDE_DEPTH: usize = 64;
pub(crate) const MAX_INCLUDE_LOOKUPS: usize = 1 << 16;
pub(crate) const MAX_PATH_BYTES: usize = 1024;
/// Characters in a name. GLSL ES has a lower limit.
pub(crate) const MAX_NAME_BYTES: usize = 1 << 16;
/// Nesting of statements, parentheses, structures and macro arguments.
pub(crate) const MAX_NESTING: u32 = 1024;
/// Depth of an expression tree, or of statements and expressions once calls are inlined.
pub(crate) const MAX_TREE_DEPTH: u32 = 8192;
/// Nesting of structures and of the arrays in them.
pub(crate) const MAX_STRUCT_DEPTH: u32 = 64;
/// Dimensions of an array.
pub(crate) const MAX_DIMENSIONS: usize = 32;
/// Scalar components in one value, or in a variable that takes memory.
pub(crate) const MAX_COMPONENTS: u32 = 1 << 18;
/// The same in a type that is only declared: a structure, a uniform or a global variable.
pub(crate) const MAX_DECLARED_COMPONENTS: u32 = 1 << 28;
/// Variables, members and functions that one shader declares.
pub(crate) const MAX_DECLARATIONS: usize = 1 << 17;
/// Operators and operands in one shader, with implicit conversions.
pub(crate) const MAX_EXPRESSIONS: usize = 1 << 20;
/// Overloads, parameters and members that the checker may look at in one shader.
pub(crate) const MAX_LOOKUP_STEPS: usize = 16 << 20;
/// Interface blocks in one stage.
pub(crate) const MAX_BLOCKS: usize = 1024;
/// Inputs and outputs that one stage declares, used or not; and their words for one vertex.
pub(crate) const MAX_VARYINGS: usize = 1024;
pub(crate) const MAX_VARYING_WORDS: u64 = 1 << 14;
/// Variables that the API lists for one stage, and the bytes of their names.
pub(crate) const MAX_LISTED_VARIABLES: u64 = 1 << 17;
pub(crate) const MAX_LISTED_NAME_BYTES: u64 = 8 << 20;
/// Instructions in one stage once calls are inlined. Each word of a local array counts as one.
pub(crate) const MAX_INSTRUCTIONS: usize = 1 << 20;
/// The branches and loops around each of those instructions, summed.
pub(crate) const MAX_TOTAL_DEPTH: usize = 16 << 20;
/// Scalars that lowering may handle in one program, or in one shader's constant expressions, even if they fold away.
pub(crate) const MAX_LOWERING_STEPS: usize = 4 << 20;
/// Bytes of an error, and of all the warnings of one shader.
pub(crate) const MAX_LOG_BYTES: usize = 4096;
