//! From clip coordinates to the window (OpenGL 4.6 §13.7 and §13.8).

use crate::machine::incidents::resize;
use crate::machine::simd::{self, Lanes};
use crate::state::{RasterState, SUBPIXEL_BITS};
use crate::storage::MAX_DIMENSION;

/// The subpixels in a pixel.
const SUBPIXELS: f32 = (1 << SUBPIXEL_BITS) as f32;
/// Adding this leaves the nearest integer in the low bits.
const ROUNDER: f32 = 12_582_912.0;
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
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(32))]
pub struct ClipVertex {
    pub position: [f32; 4],
    /// The x and y of its [`WindowVertex`].
    pub window: [i32; 2],
    /// Bits of [`outside`].
    pub outside: u32,
    padding: i32,
}

impl ClipVertex {
    /// All but the position, which is one load.
    #[inline(always)]
    pub fn placement(&self) -> [i32; 4] {
        // SAFETY: those are four words, after the four of the position.
        unsafe { std::ptr::from_ref(self).cast::<[i32; 4]>().add(1).read() }
    }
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
            return ClipVertex { position, window, outside: 0, padding: 0 };
        }
        let beyond = |coord: f32, limit: f32| u32::from(coord < -limit) | u32::from(coord > limit) << 1;
        let guard_band = beyond(x, self.guard_band[0] * w) | beyond(y, self.guard_band[1] * w) << 2;
        let is_invalid = !position.iter().all(|coord| coord.is_finite());
        let depth = u32::from(z < self.near * w) | u32::from(z > w) << 1;
        let planes = beyond(x, w) | beyond(y, w) << 2 | depth << 4 | guard_band << 6 | u32::from(w < LEAST_W) << 10;
        let outside = planes & self.planes | if is_invalid { outside::INVALID } else { 0 };
        ClipVertex { position, window, outside, padding: 0 }
    }

    /// Does the same to all `records`, sixteen at a time, and lists their vertices.
    #[inline(always)]
    pub fn apply_to_all<const AVX2: bool>(&self, records: &mut [u32], stride: usize, vertices: &mut Vec<ClipVertex>) {
        let count = records.len() / stride;
        resize(vertices, count, ClipVertex::default());
        let (groups, rest) = vertices.as_chunks_mut::<16>();
        let (grouped, left) = records.split_at_mut(16 * stride * groups.len());
        for (vertices, records) in groups.iter_mut().zip(grouped.chunks_exact_mut(16 * stride)) {
            self.apply_to_lanes::<AVX2>(records.as_chunks_mut().0, stride / 4, vertices);
        }
        for (vertex, record) in rest.iter_mut().zip(left.chunks_exact_mut(stride)) {
            *vertex = self.apply(record.first_chunk_mut().expect("a record has a position"));
        }
    }

    #[inline(always)]
    fn apply_to_lanes<const AVX2: bool>(&self, quads: &mut [[u32; 4]], step: usize, vertices: &mut [ClipVertex; 16]) {
        for (lane, vertex) in vertices.iter_mut().enumerate() {
            vertex.position = quads[lane * step].map(f32::from_bits);
        }
        let [x, y, z, w] = Lanes::<AVX2>::from_quads(
            #[inline(always)]
            |lane| vertices[lane].position.map(|coord| coord.to_bits() as i32),
        );
        let (inverse_w, sign) = (Lanes::float(1.0).div_floats(w), Lanes::splat(i32::MIN));
        let (mut window, mut planes, mut largest) = ([x, y], Lanes::splat(0), Lanes::splat(0));
        let mut note = simd::inlined(
            #[inline(always)]
            |plane: usize, low: Lanes<AVX2>, high: Lanes<AVX2>| {
                planes = planes | low.less_floats(high) & Lanes::splat(1 << plane)
            },
        );
        for (axis, coord) in [x, y].into_iter().enumerate() {
            let limit = Lanes::float(self.guard_band[axis]);
            let normalized = coord.mul_floats(inverse_w).min_floats(limit).max_floats(limit ^ sign);
            let from_center = normalized.mul_floats(Lanes::float(self.scale[axis])).add_floats(Lanes::float(ROUNDER));
            window[axis] = from_center + Lanes::splat(self.center[axis].wrapping_sub_unsigned(ROUNDER.to_bits()));
            for (first, limit) in [(2 * axis, w), (6 + 2 * axis, limit.mul_floats(w))] {
                note(first, coord, limit ^ sign);
                note(first + 1, limit, coord);
            }
        }
        note(4, z, Lanes::float(self.near).mul_floats(w));
        note(5, w, z);
        note(10, w, Lanes::float(LEAST_W));
        for coord in [x, y, z, w] {
            largest = largest.max(coord & Lanes::splat(i32::MAX));
        }
        let invalid = largest.greater(Lanes::float(f32::MAX)) & Lanes::splat(outside::INVALID as i32);
        let depth =
            z.mul_floats(inverse_w).mul_floats(Lanes::float(self.scale[2])).add_floats(Lanes::float(self.depth_center));
        Lanes::to_quads(
            [window[0], window[1], depth, inverse_w],
            #[inline(always)]
            |lane, quad| quads[lane * step] = quad.map(|word| word as u32),
        );
        Lanes::to_quads(
            [window[0], window[1], planes & Lanes::splat(self.planes as i32) | invalid, Lanes::splat(0)],
            #[inline(always)]
            |lane, [x, y, outside, padding]| {
                vertices[lane] = ClipVertex { window: [x, y], outside: outside as u32, padding, ..vertices[lane] }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::float_mode::FloatMode;
    use crate::state::Viewport;
    use crate::storage::Rect;

    #[test]
    fn sixteen_vertices_at_once_are_placed_as_each_alone() {
        let values = [0.0, -0.0, 0.3, -0.7, 1.0, -1.0, 2.5, -900.0, 1e-31, 1e-40, 3e38, f32::INFINITY, f32::NAN];
        let (_mode, count) = (FloatMode::enter(), values.len());
        let records: Vec<u32> = (0..count.pow(4))
            .flat_map(|case| [0, 1, 2, 3].map(|axis| values[case / count.pow(axis) % count].to_bits()))
            .collect();
        let projection = Projection::new(&RasterState::new(Viewport::of(Rect::new(-7, 3, 333, 84))), false);
        let (mut together, mut vertices) = (records.clone(), Vec::new());
        projection.apply_to_all::<false>(&mut together, 4, &mut vertices);
        for ((&record, found), vertex) in
            records.as_chunks::<4>().0.iter().zip(together.as_chunks::<4>().0).zip(vertices)
        {
            let mut alone = record;
            assert_eq!(
                vertex.placement(),
                projection.apply(&mut alone).placement(),
                "{:?}",
                record.map(f32::from_bits)
            );
            assert!(vertex.outside & outside::INVALID != 0 || *found == alone, "{:?}", record.map(f32::from_bits));
        }
    }
}
