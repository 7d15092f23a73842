//! What only the compatibility profile has, lowered to the shaders and draws of the core.

pub mod accumulation;
pub mod fog;
pub mod immediate;
pub mod lighting;
pub mod matrices;
pub mod matrix;
pub mod pixel_transfer;
pub mod raster_position;
pub mod shaders;
pub mod texturing;
pub mod transform;
