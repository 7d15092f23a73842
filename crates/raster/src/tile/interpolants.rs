//! What varies over a primitive, worked out only once something of it is covered or visible.

use super::Run;
use crate::PolygonMode;
use crate::codegen::abi::Basis;
use crate::geometry::{Kind, Primitive, WindowVertex};
use crate::image::depth::{DepthPlane, DepthScale};
use crate::shape::{Line, Plane, Point};

/// A primitive's three records, the plane over them, and its [`Basis::extent`].
#[inline(always)]
fn describe(run: &Run, primitive: &Primitive) -> ([u32; 3], Plane, [f32; 4]) {
    let (pipeline, [first, second, last]) = (run.pipeline, primitive.vertices);
    let vertex = |record| WindowVertex::read(run.records, record);
    match primitive.kind {
        Kind::Triangle => {
            let vertices = [vertex(first), vertex(second), vertex(last)];
            let mut plane = Plane::of_triangle(vertices);
            if pipeline.state.raster.polygon_offset.modes[PolygonMode::Fill as usize] {
                plane.depth += plane.polygon_offset(pipeline, vertices);
            }
            (primitive.vertices, plane, [0.0; 4])
        }
        Kind::Line => {
            let line = Line::new(pipeline, [vertex(first), vertex(second)]);
            let extent = [line.length(), line.width, f32::from_bits(last), line.counted_length()];
            ([first, second, first], line.plane(), extent)
        }
        Kind::Point => {
            let point = Point::new(pipeline, vertex(first), f32::from_bits(last));
            ([first; 3], point.plane(), [point.extent(), point.size, 0.0, 0.0])
        }
    }
}

/// Scaled depth over a whole primitive.
#[derive(Clone, Copy)]
pub struct DepthRamp {
    origin: [i32; 2],
    depth: f64,
    slopes: [f64; 2],
}

impl DepthRamp {
    #[inline(always)]
    pub fn new(run: &Run, primitive: &Primitive, scale: DepthScale) -> Self {
        let (plane, unit) = (describe(run, primitive).1, f64::from(scale.unit()));
        let depth = if plane.depth_slopes == [0.0; 2] { scale.exactly(plane.depth) } else { plane.depth * unit };
        Self { origin: plane.origin, depth, slopes: [plane.depth_slopes[0] * unit, plane.depth_slopes[1] * unit] }
    }

    /// Over the block whose lower left pixel this is.
    #[inline(always)]
    pub fn at(&self, corner: [i32; 2]) -> DepthPlane {
        let rise = |axis: usize| self.slopes[axis] * f64::from(corner[axis] * 256 - self.origin[axis]);
        let depth = (self.depth + (rise(0) + rise(1)) / 256.0) as f32;
        DepthPlane { depth, slopes: [self.slopes[0] as f32, self.slopes[1] as f32], stencil: 0 }
    }
}

#[inline(always)]
pub fn basis(run: &Run, primitive: &Primitive, layer: u32) -> Basis {
    let (records, plane, extent) = describe(run, primitive);
    let inverse_w = |corner: usize| WindowVertex::read(run.records, records[corner]).inverse_w;
    let (first, second, third) = (inverse_w(0), inverse_w(1), inverse_w(2));
    let [[second_x, second_y], [third_x, third_y]] = plane.weights;
    let linear = [second_x as f32, second_y as f32, third_x as f32, third_y as f32];
    let inverse_w_slope = |axis: usize| linear[axis] * (second - first) + linear[2 + axis] * (third - first);
    let record = |record: u32| run.records.as_ptr().wrapping_add(record as usize);
    Basis {
        origin: [plane.origin[0] as f32 / 256.0, plane.origin[1] as f32 / 256.0, plane.depth as f32, first],
        perspective: [linear[0] * second, linear[1] * second, linear[2] * third, linear[3] * third],
        slopes: [inverse_w_slope(0), inverse_w_slope(1), plane.depth_slopes[0] as f32, plane.depth_slopes[1] as f32],
        linear,
        extent,
        facts: [u32::from(primitive.is_front).wrapping_neg(), primitive.id, layer, 0],
        vertices: [record(records[0]), record(records[1]), record(records[2]), record(primitive.provoking)],
    }
}
