//! The limits that shaders can see, and those that keep compilation bounded.

/// One limit for each stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StageLimits {
    pub uniform_components: u32,
    pub uniform_blocks: u32,
    pub texture_units: u32,
    pub input_components: u32,
    pub output_components: u32,
}

/// The implementation's limits: the values of `gl_Max*`, and what linking enforces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Indexed by [`crate::Stage`].
    pub stages: [StageLimits; crate::Stage::COUNT],
    pub vertex_attributes: u32,
    pub varying_components: u32,
    pub combined_texture_units: u32,
    pub combined_uniform_blocks: u32,
    pub uniform_block_bytes: u32,
    pub draw_buffers: u32,
    pub dual_source_draw_buffers: u32,
    pub clip_distances: u32,
    pub geometry_output_vertices: u32,
    pub geometry_total_output_components: u32,
    pub min_texel_offset: i32,
    pub max_texel_offset: i32,
    pub feedback_interleaved_components: u32,

    pub feedback_separate_components: u32,
    /// The length of `gl_SampleMask` and `gl_SampleMaskIn`.
    pub sample_mask_words: u32,
    pub lights: u32,
    pub fixed_texture_units: u32,
    pub texture_coordinates: u32,
}

impl Default for Limits {
    fn default() -> Self {
        let stage = StageLimits {
            uniform_components: 16384,
            uniform_blocks: 14,
            texture_units: 32,
            input_components: 128,
            output_components: 128,
        };
        Self {
            stages: [stage; _],
            vertex_attributes: 16,
            varying_components: 128,
            combined_texture_units: 96,
            combined_uniform_blocks: 42,
            uniform_block_bytes: 65536,
            draw_buffers: 8,
            dual_source_draw_buffers: 1,
            clip_distances: 8,
            geometry_output_vertices: 256,
            geometry_total_output_components: 1024,
            min_texel_offset: -8,
            max_texel_offset: 7,
            feedback_interleaved_components: 128,

            feedback_separate_components: 4,
            sample_mask_words: 1,
            lights: 8,
            fixed_texture_units: 8,
            texture_coordinates: 8,
        }
    }
}

/// Bytes of source in one shader.
pub(crate) const MAX_SOURCE_BYTES: usize = 16 << 20;
/// Tokens in one shader, and tokens that its macros may produce.
pub(crate) const MAX_TOKENS: usize = 1 << 20;
/// Nesting of statements, parentheses, structures and macro arguments.
pub(crate) const MAX_NESTING: u32 = 1024;
/// Depth of an expression tree, or of statements and expressions once calls are inlined.
pub(crate) const MAX_TREE_DEPTH: u32 = 8192;
/// Nesting of structure types.
pub(crate) const MAX_STRUCT_DEPTH: u32 = 64;
/// Scalar components in one variable.
pub(crate) const MAX_COMPONENTS: u32 = 1 << 18;
/// Scalar values that one stage may compute or store once calls are inlined.
pub(crate) const MAX_INLINED_SIZE: usize = 4 << 20;

/// Runs one level of a recursive walk, on a new stack segment if the caller's is nearly used up.
/// The limits above bound how many segments that can take.
pub(crate) fn with_stack<T>(walk: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 1 << 20, walk)
}
