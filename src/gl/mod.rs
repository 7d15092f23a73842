//! The state machine: a file per topic of the specification, each adding methods and state rows to `Context`.

// Foundations.
pub mod allocation;
pub mod containers;
mod direct_state;
pub mod dirty;
mod first_use;
pub mod limits;
pub mod multi_bind;
mod multi_mode;
pub mod objects;
pub mod state_table;
pub mod version;

// Shaders and programs.
pub mod program;

// Textures, framebuffers and pixels.
pub mod blit;
pub mod clear;
pub mod format;
pub mod framebuffer;
pub mod image;
mod image_copy;
pub mod image_draw;
pub mod pixels;
pub mod renderbuffer;
pub mod sampler;
pub mod shared_image;
pub mod texture;

// Vertices, draws and their state.
pub mod attributes;
pub mod blend;
pub mod buffers;
pub mod debug;
pub mod depth_stencil;
pub mod draw;
pub mod es_compatibility;
pub mod hints;
pub mod labels;
pub mod multisample;
pub mod queries;
pub mod rasterization;
mod reset;
pub mod robustness;
pub mod sync;
pub mod tessellation;
pub mod transform_feedback;
pub mod vertex_arrays;
pub mod viewport;
