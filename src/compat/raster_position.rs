//! The raster position (OpenGL 4.6 compatibility §13.9).

use crate::prelude::*;

/// Where images are drawn, and the attributes of their fragments.
#[derive(Clone)]
pub struct RasterPosition {
    pub valid: bool,
    /// Window x, y and z, and clip w.
    pub position: [f32; 4],
    /// The fog coordinate.
    pub distance: f32,
    pub color: [f32; 4],
    pub secondary_color: [f32; 4],
    pub tex_coords: [[f32; 4]; limits::MAX_TEXTURE_COORDS],
}

impl Default for RasterPosition {
    fn default() -> Self {
        let origin = [0.0, 0.0, 0.0, 1.0];
        let tex_coords = [origin; limits::MAX_TEXTURE_COORDS];
        Self { valid: true, position: origin, distance: 0.0, color: [1.0; 4], secondary_color: origin, tex_coords }
    }
}
