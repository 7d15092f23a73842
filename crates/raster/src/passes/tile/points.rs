//! Finds the samples that points cover. Their sides follow the axes, so they need no edge functions.

use super::rasterize::Pending;
use super::scan::CELL_SHIFT;
use super::{Fragment, Run};
use crate::machine::simd::{self, Lanes};
use crate::passes::shape::Point;
use crate::pipeline::projection::WindowVertex;
use crate::storage::Rect;
use crate::storage::coverage::{Coverage, pixels_in};
use crate::storage::image::block_at;
use crate::storage::image::depth::DepthPlane;
use crate::storage::samples::Pattern;

/// Up to this radius in subpixels, the squares of distances within a point's blocks fit 32 bits.
const SMALL_RADIUS: i32 = 30_000;

/// Lists the fragments of the pending points that belong to `run`, or stops once `list` is `enough` long.
pub(super) fn rasterize<'a, const AVX2: bool, const WORDS: usize>(
    run: &Run<'a>,
    tile: Rect,
    pending: &mut Pending<'a>,
    list: &mut Vec<Fragment<'a, WORDS>>,
    enough: usize,
) {
    let (plan, is_round) = (&run.pipeline.fragments, Point::is_round(run.pipeline));
    let (pattern, allowed) = (&*plan.pattern, Coverage::of_samples(plan.sample_mask));
    let scale = plan.depth_stencil.as_ref().map(|tests| tests.scale);
    let is_all_of_bounds = pattern.extent[0] == pattern.extent[1] && !is_round;
    simd::enter!(
        AVX2,
        #[inline(always)]
        || while list.len() < enough
            && let Some(primitive) = pending.next_of(run)
        {
            let ([record, _, size], bounds) = (primitive.vertices, primitive.bounds().intersect(tile));
            let vertex = WindowVertex::read(run.records, record);
            let depth = scale.map_or(0.0, |scale| scale.exactly(vertex.z.into()) as f32);
            let (plane, mut y) = (DepthPlane { depth, slopes: [0.0; 2] }, bounds.y0 & !3);
            while y < bounds.y1 {
                let mut x = bounds.x0 & !3;
                while x < bounds.x1 {
                    let mut coverage = allowed.within(pixels_in(bounds, x, y));
                    if !is_all_of_bounds {
                        let point = Point::new(run.pipeline, vertex, f32::from_bits(size));
                        coverage = inside::<AVX2, WORDS>(&point, is_round, pattern, [x, y], coverage);
                    }
                    if !coverage.is_empty() {
                        list.push(Fragment { coverage, primitive, plane, block: block_at(x, y), sample: 0 });
                    }
                    x += 4;
                }
                y += 4;
            }
        },
    );
}

/// Those of the `samples` of the block with this corner that lie in the point.
#[inline(always)]
fn inside<const AVX2: bool, const WORDS: usize>(
    point: &Point,
    is_round: bool,
    pattern: &Pattern,
    corner: [i32; 2],
    samples: Coverage<WORDS>,
) -> Coverage<WORDS> {
    let ([x, y], half) = ([256 * corner[0] - point.center[0], 256 * corner[1] - point.center[1]], point.half_side);
    if !is_round && x.min(y) >= -half && x.max(y) + 4 * 256 <= half {
        return samples;
    }
    let (xs, ys) = (Lanes::<AVX2>::X << Lanes::splat(8), Lanes::<AVX2>::Y << Lanes::splat(8));
    samples.without(samples.signs_where_needed(
        pattern.count,
        #[inline(always)]
        |sample| {
            let x = xs + Lanes::splat(x + (pattern.cells[0][sample] << CELL_SHIFT));
            let y = ys + Lanes::splat(y + (pattern.cells[1][sample] << CELL_SHIFT));
            let misses = (x.min(y) + Lanes::splat(half)) | (Lanes::splat(half - 1) - x.max(y));
            match half {
                _ if !is_round => misses,
                ..=SMALL_RADIUS => misses | (Lanes::splat(half * half) - x * x - y * y),
                _ => misses | Lanes(outside_circle(half, x.0, y.0)),
            }
        },
    ))
}

#[cold]
fn outside_circle(radius: i32, xs: [i32; 16], ys: [i32; 16]) -> [i32; 16] {
    let square = |length: i32| i64::from(length).pow(2);
    std::array::from_fn(|lane| -i32::from(square(xs[lane]) + square(ys[lane]) > square(radius)))
}
