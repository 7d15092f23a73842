//! Pixels on their way between images and the program's memory or pixel buffers (OpenGL 4.6 §8.4 and §18.2).

mod blocks;
mod client_memory;
mod convert;
mod read;
mod store;

pub use client_memory::{Destination, Unpacked};
pub use convert::Conversion;
pub use store::{PixelStore, PixelStores};

use crate::prelude::*;

/// Checks that a width, height and depth are not negative.
pub fn extent([width, height, depth]: [GLsizei; 3]) -> GlResult<[u32; 3]> {
    Ok([non_negative!(width), non_negative!(height), non_negative!(depth)].map(|side| side as u32))
}
