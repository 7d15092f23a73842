//! Implementation limits (OpenGL 4.6 tables 23.53 to 23.70).

use crate::prelude::*;
use crate::settings::settings;

/// Defines each limit as a constant and as a row of the state table.
macro_rules! limits {
    ($($name:ident = $value:expr $(, $profile:ident)?;)+) => {
        $(
            #[doc = concat!("`GL_", stringify!($name), "`.")]
            pub const $name: usize = $value;
        )+
        const CONSTANT_ROWS: &[Row] = &[$(Row::get(gl::$name, |_| $name.into())$(.$profile())?),+];
    };
}

limits! {
    SUBPIXEL_BITS = 8;
    MAX_CLIP_DISTANCES = 8;
    MAX_ELEMENTS_VERTICES = 1 << 20;
    MAX_ELEMENTS_INDICES = 1 << 20;
    MAX_ELEMENT_INDEX = u32::MAX as usize;
    MAX_VERTEX_ATTRIBS = 16;
    MAX_VERTEX_ATTRIB_BINDINGS = MAX_VERTEX_ATTRIBS;
    MAX_VERTEX_ATTRIB_RELATIVE_OFFSET = 2047;
    MAX_VERTEX_ATTRIB_STRIDE = 1 << 16;
    MAX_VIEWPORTS = 16;
    VIEWPORT_SUBPIXEL_BITS = 8;
    MIN_MAP_BUFFER_ALIGNMENT = 64;
    MAX_PATCH_VERTICES = smalti_raster::MAX_PATCH_VERTICES as usize;
    MAX_TESS_GEN_LEVEL = smalti_raster::MAX_TESSELLATION_LEVEL as usize;
    MAX_VERTEX_STREAMS = smalti_raster::MAX_STREAMS;
    MAX_TRANSFORM_FEEDBACK_BUFFERS = 4;
    MAX_SHADER_STORAGE_BUFFER_BINDINGS = 48;
    SHADER_STORAGE_BUFFER_OFFSET_ALIGNMENT = 16;
    MAX_ATOMIC_COUNTER_BUFFER_BINDINGS = 8;

    MAX_TEXTURE_SIZE = 16384;
    MAX_3D_TEXTURE_SIZE = 2048;
    MAX_CUBE_MAP_TEXTURE_SIZE = 16384;
    MAX_RECTANGLE_TEXTURE_SIZE = 16384;
    MAX_ARRAY_TEXTURE_LAYERS = 2048;
    MAX_TEXTURE_BUFFER_SIZE = 1 << 27;
    MAX_TEXTURE_LOD_BIAS = 16;
    MAX_TEXTURE_MAX_ANISOTROPY = 16;
    MAX_RENDERBUFFER_SIZE = 16384;
    MAX_COLOR_ATTACHMENTS = 8;
    MAX_DRAW_BUFFERS = 8;
    MAX_DUAL_SOURCE_DRAW_BUFFERS = 1;

    MAX_TEXTURE_IMAGE_UNITS = 16;
    MAX_VERTEX_TEXTURE_IMAGE_UNITS = 16;
    MAX_GEOMETRY_TEXTURE_IMAGE_UNITS = 16;
    MAX_COMBINED_TEXTURE_IMAGE_UNITS = 48;
    MAX_PROGRAM_TEXEL_OFFSET = 7;

    MAX_VERTEX_UNIFORM_COMPONENTS = 16384;
    MAX_GEOMETRY_UNIFORM_COMPONENTS = 16384;
    MAX_FRAGMENT_UNIFORM_COMPONENTS = 16384;
    MAX_VERTEX_UNIFORM_BLOCKS = 14;
    MAX_GEOMETRY_UNIFORM_BLOCKS = 14;
    MAX_FRAGMENT_UNIFORM_BLOCKS = 14;
    MAX_COMBINED_UNIFORM_BLOCKS = 42;
    MAX_UNIFORM_BUFFER_BINDINGS = 48;
    MAX_UNIFORM_BLOCK_SIZE = 65536;
    UNIFORM_BUFFER_OFFSET_ALIGNMENT = 16;
    MAX_COMBINED_VERTEX_UNIFORM_COMPONENTS = combined(MAX_VERTEX_UNIFORM_BLOCKS, MAX_VERTEX_UNIFORM_COMPONENTS);
    MAX_COMBINED_GEOMETRY_UNIFORM_COMPONENTS = combined(MAX_GEOMETRY_UNIFORM_BLOCKS, MAX_GEOMETRY_UNIFORM_COMPONENTS);
    MAX_COMBINED_FRAGMENT_UNIFORM_COMPONENTS = combined(MAX_FRAGMENT_UNIFORM_BLOCKS, MAX_FRAGMENT_UNIFORM_COMPONENTS);

    MAX_VERTEX_UNIFORM_VECTORS = MAX_VERTEX_UNIFORM_COMPONENTS / 4;
    MAX_FRAGMENT_UNIFORM_VECTORS = MAX_FRAGMENT_UNIFORM_COMPONENTS / 4;

    MAX_VARYING_VECTORS = MAX_VARYING_COMPONENTS / 4;
    MAX_VARYING_COMPONENTS = 128;
    MAX_VERTEX_OUTPUT_COMPONENTS = 128;
    MAX_GEOMETRY_INPUT_COMPONENTS = 128;
    MAX_GEOMETRY_OUTPUT_COMPONENTS = 128;
    MAX_FRAGMENT_INPUT_COMPONENTS = 128;
    MAX_GEOMETRY_OUTPUT_VERTICES = 256;
    MAX_GEOMETRY_TOTAL_OUTPUT_COMPONENTS = 1024;
    MAX_TRANSFORM_FEEDBACK_INTERLEAVED_COMPONENTS = 64;
    MAX_TRANSFORM_FEEDBACK_SEPARATE_ATTRIBS = 4;
    MAX_TRANSFORM_FEEDBACK_SEPARATE_COMPONENTS = 4;

    MAX_DEBUG_MESSAGE_LENGTH = 4096;
    MAX_DEBUG_LOGGED_MESSAGES = 64;
    MAX_DEBUG_GROUP_STACK_DEPTH = 64;
    MAX_LABEL_LENGTH = 256;
    MAX_SERVER_WAIT_TIMEOUT = 1_000_000_000;

    MAX_LIGHTS = 8, compat;
    MAX_TEXTURE_UNITS = 8, compat;
    MAX_TEXTURE_COORDS = 8, compat;
    MAX_MODELVIEW_STACK_DEPTH = 32, compat;
    MAX_PROJECTION_STACK_DEPTH = 32, compat;
    MAX_TEXTURE_STACK_DEPTH = 10, compat;
    MAX_ATTRIB_STACK_DEPTH = 16, compat;
    MAX_CLIENT_ATTRIB_STACK_DEPTH = 16, compat;
    MAX_NAME_STACK_DEPTH = 64, compat;
    MAX_LIST_NESTING = 64, compat;
    MAX_PROGRAM_MATRICES_ARB = 8, compat;
    MAX_PROGRAM_MATRIX_STACK_DEPTH_ARB = 4, compat;
    MAX_EVAL_ORDER = 30, compat;
    MAX_PIXEL_MAP_TABLE = 256, compat;
}

/// `GL_MIN_PROGRAM_TEXEL_OFFSET`.
pub const MIN_PROGRAM_TEXEL_OFFSET: i32 = -8;
/// The least and greatest point size.
pub const POINT_SIZE_RANGE: [f32; 2] = [1.0, 255.0];
/// The least and greatest line width.
pub const LINE_WIDTH_RANGE: [f32; 2] = [1.0, 255.0];
/// The step between sizes of smooth points and lines.
const SIZE_GRANULARITY: f32 = 0.125;

const fn combined(blocks: usize, default_block: usize) -> usize {
    blocks * MAX_UNIFORM_BLOCK_SIZE / 4 + default_block
}

/// `GL_MAX_SAMPLES`, for every format.
pub fn max_samples() -> u32 {
    settings().max_samples
}

/// `GL_MAX_SAMPLE_MASK_WORDS`.
pub fn sample_mask_words() -> usize {
    max_samples().div_ceil(32) as usize
}

impl Context {
    pub const CONSTANT_LIMIT_ROWS: &[Row] = CONSTANT_ROWS;

    pub const LIMIT_ROWS: &[Row] = &[
        Row::get(gl::MAX_SAMPLES, |_| max_samples().into()),
        Row::get(gl::MAX_COLOR_TEXTURE_SAMPLES, |_| max_samples().into()),
        Row::get(gl::MAX_DEPTH_TEXTURE_SAMPLES, |_| max_samples().into()),
        Row::get(gl::MAX_INTEGER_SAMPLES, |_| max_samples().into()),
        Row::get(gl::MAX_SAMPLE_MASK_WORDS, |_| sample_mask_words().into()),
        Row::get(gl::MAX_VIEWPORT_DIMS, |_| [MAX_RENDERBUFFER_SIZE; 2].into()),
        Row::get(gl::MIN_PROGRAM_TEXEL_OFFSET, |_| MIN_PROGRAM_TEXEL_OFFSET.into()),
        Row::get(gl::POINT_SIZE_RANGE, |_| POINT_SIZE_RANGE.into()),
        Row::get(gl::ALIASED_POINT_SIZE_RANGE, |_| POINT_SIZE_RANGE.into()),
        Row::get(gl::POINT_SIZE_GRANULARITY, |_| SIZE_GRANULARITY.into()),
        Row::get(gl::LINE_WIDTH_RANGE, |_| LINE_WIDTH_RANGE.into()),
        Row::get(gl::ALIASED_LINE_WIDTH_RANGE, |_| LINE_WIDTH_RANGE.into()),
        Row::get(gl::LINE_WIDTH_GRANULARITY, |_| SIZE_GRANULARITY.into()),
    ];
}
