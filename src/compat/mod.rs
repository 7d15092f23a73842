//! What only the compatibility profile has, lowered to the shaders and draws of the core.

pub mod accumulation;
pub mod assembly;
pub mod attribute_stacks;
mod bitmap;
pub mod client_arrays;
pub mod es1;
pub mod evaluators;
pub mod fog;
pub mod geometry;
pub mod immediate;
pub mod lighting;
pub mod lists;
pub mod matrices;
pub mod matrix;
pub mod picking;
pub mod pixel_rectangles;
pub mod pixel_transfer;
pub mod raster_position;
pub mod shaders;
pub mod span_shaders;
pub mod spans;
pub mod texturing;
pub mod transform;
