//! From clip coordinates to the window (OpenGL 4.6 §13.7 and §13.8).

use crate::state::{RasterState, SUBPIXEL_BITS};
use crate::storage::MAX_DIMENSION;

/// The subpixels in a pixel.
const SUBPIXELS: f32 = (1 << SUBPIXEL_BITS) as f32;
/// The least w that a vertex may have, so that dividing by it stays finite.
pub const LEAST_W: f32 = 1e-30;

/// One bit for each plane that a vertex is outside of. Within a group the order is -x, +x, -y, +y, or near, far.
pub mod outside {
    pub const VIEW: u32 = 0xf;
    pub const DEPTH: u32 = 0x30;
    pub const GUARD_BAND: u32 = 0x3c0;
    pub const EYE: u32 = 0x400;
    pub const FIRST_USER: u32 = 11;
    pub const USER: u32 = 0xff << FIRST_USER;
    /// A coordinate is infinite or NaN.
    pub const INVALID: u32 = 1 << 19;
}

/// The start of a record after projection.
#[derive(Clone, Copy)]
pub struct WindowVertex {
    /// In subpixels.
    pub x: i32,
    pub y: i32,
    pub z: f32,
    pub inverse_w: f32,
}

impl WindowVertex {
    #[inline(always)]
    pub fn read(records: &[u32], record: u32) -> Self {
        let [x, y, z, inverse_w] = *records[record as usize..].first_chunk().expect("a record has a position");
        Self { x: x as i32, y: y as i32, z: f32::from_bits(z), inverse_w: f32::from_bits(inverse_w) }
    }
}

/// A vertex as the clipper sees it.
#[derive(Clone, Copy)]
pub struct ClipVertex {
    pub position: [f32; 4],
    /// The x and y of its [`WindowVertex`].
    pub window: [i32; 2],
    /// Bits of [`outside`].
    pub outside: u32,
}

/// The viewport transformation.
///
/// Primitives are not clipped to the sides of the viewport, which the scissor takes care of, but only to a guard band
/// around it that keeps their coordinates within fixed point.
#[derive(Clone, Copy)]
pub struct Projection {
    scale: [f32; 3],
    center: [i32; 2],
    depth_center: f32,
    /// The near plane in normalized device coordinates: -1 or 0.
    pub near: f32,
    /// The guard band in normalized device coordinates.
    pub guard_band: [f32; 2],
    /// The planes that are in use.
    planes: u32,
}

impl Projection {
    /// With `is_exact`, the guard band is the viewport.
    pub fn new(raster: &RasterState, is_exact: bool) -> Self {
        let (viewport, reach) = (raster.viewport, MAX_DIMENSION as f32 / 2.0);
        let half = [viewport.width, viewport.height].map(|size| (size / 2.0).clamp(-reach, reach));
        let (near, depth_scale, depth_center) = match raster.depth_from_zero {
            true => (0.0, viewport.far - viewport.near, viewport.near),
            false => (-1.0, (viewport.far - viewport.near) / 2.0, (viewport.far + viewport.near) / 2.0),
        };
        Self {
            scale: [half[0] * SUBPIXELS, half[1] * SUBPIXELS, depth_scale],
            center: [viewport.x + half[0], viewport.y + half[1]]
                .map(|center| (center.clamp(-1e6, 1e6) * SUBPIXELS).round() as i32),
            depth_center,
            near,
            guard_band: half.map(|half| if is_exact { 1.0 } else { reach / half.abs().max(1.0) }),
            planes: if raster.depth_clamp { !outside::DEPTH } else { u32::MAX },
        }
    }

    /// Replaces the clip position at the start of a record with its [`WindowVertex`], which means nothing unless the
    /// vertex is inside the guard band.
    #[inline(always)]
    pub fn apply(&self, record: &mut [u32; 4]) -> ClipVertex {
        /// Adding this leaves the nearest integer in the low bits.
        const ROUNDER: f32 = 12_582_912.0;
        let position @ [x, y, z, w] = record.map(f32::from_bits);
        let inverse_w = 1.0 / w;
        let snap = |coord: f32, axis: usize| {
            let limit = self.guard_band[axis];
            let normalized = coord * inverse_w;
            let normalized = if normalized < limit { normalized } else { limit };
            let from_center = if normalized > -limit { normalized } else { -limit } * self.scale[axis] + ROUNDER;
            from_center.to_bits().wrapping_sub(ROUNDER.to_bits()).wrapping_add_signed(self.center[axis])
        };
        *record = [
            snap(x, 0),
            snap(y, 1),
            (z * inverse_w * self.scale[2] + self.depth_center).to_bits(),
            inverse_w.to_bits(),
        ];
        let window = [record[0] as i32, record[1] as i32];
        if (x.abs() < w) & (y.abs() < w) & (z > self.near * w) & (z < w) & (LEAST_W..f32::INFINITY).contains(&w) {
            return ClipVertex { position, window, outside: 0 };
        }
        let beyond = |coord: f32, limit: f32| u32::from(coord < -limit) | u32::from(coord > limit) << 1;
        let guard_band = beyond(x, self.guard_band[0] * w) | beyond(y, self.guard_band[1] * w) << 2;
        let is_invalid = !position.iter().all(|coord| coord.is_finite());
        let depth = u32::from(z < self.near * w) | u32::from(z > w) << 1;
        let planes = beyond(x, w) | beyond(y, w) << 2 | depth << 4 | guard_band << 6 | u32::from(w < LEAST_W) << 10;
        ClipVertex { position, window, outside: planes & self.planes | if is_invalid { outside::INVALID } else { 0 } }
    }
}
