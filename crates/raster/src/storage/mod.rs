//! What work reads and writes: buffers, and images with their compressed samples.

pub mod buffer;
pub mod coverage;
pub mod image;
mod rect;
pub mod samples;
pub mod uses;

pub use buffer::Buffer;
pub use image::Image;
pub use rect::Rect;

/// The largest width or height of a framebuffer or viewport. Edge functions fit 32 bits within a block up to this.
pub const MAX_DIMENSION: u32 = 16384;
/// The largest number of samples in a pixel.
pub const MAX_SAMPLES: u32 = 64;
