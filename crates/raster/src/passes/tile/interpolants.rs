//! What varies over a primitive, worked out only once something of it is covered or visible.

use super::Run;
use crate::codegen::abi::Basis;
use crate::passes::geometry::Primitive;
use crate::passes::shape::{Line, Plane, Point};
use crate::pipeline::projection::WindowVertex;
use crate::state::Kind;

/// A line's or a triangle's three records, the plane over them, and its [`Basis::extent`].
#[inline(always)]
fn describe(run: &Run, primitive: &Primitive) -> ([u32; 3], Plane, [f32; 4]) {
    let (pipeline, [first, second, last]) = (run.pipeline, primitive.vertices);
    let vertex = |record| WindowVertex::read(run.records, record);
    match primitive.kind {
        Kind::Triangle => {
            let vertices = [vertex(first), vertex(second), vertex(last)];
            (primitive.vertices, Plane::of_filled_triangle(pipeline, vertices), [0.0; 4])
        }
        _ => {
            let line = Line::new(pipeline, [vertex(first), vertex(second)]);
            let extent = [line.length(), line.width, f32::from_bits(last), line.counted_length()];
            ([first, second, first], line.plane(), extent)
        }
    }
}

/// Nothing varies over a point but its own coordinates, which take the place of the weights.
#[inline(always)]
fn basis_of_point(run: &Run, primitive: &Primitive) -> Basis {
    let [record, _, size] = primitive.vertices;
    let vertex @ WindowVertex { z, inverse_w, .. } = WindowVertex::read(run.records, record);
    let point = Point::new(run.pipeline, vertex, f32::from_bits(size));
    let ([[x, y], _], step) = (point.corners(), 1.0 / point.extent());
    let [own, provoking] = [address_of(run, record), address_of(run, primitive.provoking)];
    Basis {
        origin: [x as f32 / 256.0, y as f32 / 256.0, z, inverse_w],
        perspective: [step * inverse_w, 0.0, 0.0, step * inverse_w],
        slopes: [0.0; 4],
        linear: [step, 0.0, 0.0, step],
        extent: [point.extent(), point.size, 0.0, 0.0],
        facts: facts_of(primitive),
        vertices: [own, own, own, provoking],
    }
}

#[inline(always)]
fn address_of(run: &Run, record: u32) -> *const u32 {
    run.records.as_ptr().wrapping_add(record as usize)
}

#[inline(always)]
fn facts_of(primitive: &Primitive) -> [u32; 4] {
    [u32::from(primitive.is_front).wrapping_neg(), primitive.id, 0, 0]
}

#[inline(always)]
pub fn basis(run: &Run, primitive: &Primitive) -> Basis {
    if primitive.kind == Kind::Point {
        return basis_of_point(run, primitive);
    }
    let (records, plane, extent) = describe(run, primitive);
    let inverse_w = |corner: usize| WindowVertex::read(run.records, records[corner]).inverse_w;
    let (first, second, third) = (inverse_w(0), inverse_w(1), inverse_w(2));
    let [[second_x, second_y], [third_x, third_y]] = plane.weights;
    let linear = [second_x as f32, second_y as f32, third_x as f32, third_y as f32];
    let inverse_w_slope = |axis: usize| linear[axis] * (second - first) + linear[2 + axis] * (third - first);
    let record = |record: u32| address_of(run, record);
    Basis {
        origin: [plane.origin[0] as f32 / 256.0, plane.origin[1] as f32 / 256.0, plane.depth as f32, first],
        perspective: [linear[0] * second, linear[1] * second, linear[2] * third, linear[3] * third],
        slopes: [inverse_w_slope(0), inverse_w_slope(1), plane.depth_slopes[0] as f32, plane.depth_slopes[1] as f32],
        linear,
        extent,
        facts: facts_of(primitive),
        vertices: [record(records[0]), record(records[1]), record(records[2]), record(primitive.provoking)],
    }
}
