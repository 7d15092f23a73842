//! The regions that points, lines and triangles cover (OpenGL 4.6 compatibility §14.4 to §14.6), as edges in fixed
//! point. Lengths are in subpixels unless they are floats, which are in pixels.

use crate::pipeline::Pipeline;
use crate::pipeline::projection::WindowVertex;
use crate::state::{PolygonMode, PolygonOffset};
use crate::storage::Rect;
use crate::storage::image::depth::DepthScale;

/// The widest point or line.
pub const MAX_WIDTH: f32 = 2048.0;
const PIXEL: i32 = 256;
const HALF: i32 = PIXEL / 2;

/// The half-plane `a * (x - point.x) + b * (y - point.y) >= 0`.
#[derive(Clone, Copy)]
pub struct Edge {
    pub point: [i32; 2],
    pub a: i32,
    pub b: i32,
}

impl Edge {
    #[inline(always)]
    fn through(point: [i32; 2], a: i32, b: i32) -> Self {
        Self { point, a, b }
    }
}

#[inline(always)]
fn subpixels(pixels: f32) -> i32 {
    (pixels * PIXEL as f32 + 0.5f32.copysign(pixels)) as i32
}

#[inline(always)]
fn xy(vertex: WindowVertex) -> [i32; 2] {
    [vertex.x, vertex.y]
}

/// The pixels that have a sample between two corners, with a pattern of this [extent](crate::storage::samples::Pattern::extent).
#[inline(always)]
fn pixels_between([first, last]: [[i32; 2]; 2], low: [i32; 2], high: [i32; 2]) -> Rect {
    let (start, end) =
        (|axis: usize| (low[axis] - last[axis] + PIXEL - 1) >> 8, |axis: usize| ((high[axis] - first[axis]) >> 8) + 1);
    Rect { x0: start(0), y0: start(1), x1: end(0), y1: end(1) }
}

/// Positive if the corners go counter-clockwise.
#[inline(always)]
pub fn double_area([a, b, c]: [[i32; 2]; 3]) -> i64 {
    i64::from(b[0] - a[0]) * i64::from(c[1] - a[1]) - i64::from(c[0] - a[0]) * i64::from(b[1] - a[1])
}

/// The pixels that a triangle may cover, with a pattern of this extent.
#[inline(always)]
pub fn triangle_bounds(extent: [[i32; 2]; 2], [a, b, c]: [[i32; 2]; 3]) -> Rect {
    let (low, high) =
        (|axis: usize| a[axis].min(b[axis]).min(c[axis]), |axis: usize| a[axis].max(b[axis]).max(c[axis]));
    pixels_between(extent, [low(0), low(1)], [high(0), high(1)])
}

/// How the vertices' weights and the depth change over a primitive.
#[derive(Clone, Copy)]
pub struct Plane {
    pub origin: [i32; 2],
    /// The gradients of the second and third vertex's weights, per pixel.
    pub weights: [[f64; 2]; 2],
    pub depth: f64,
    pub depth_slopes: [f64; 2],
}

impl Plane {
    #[inline(always)]
    fn new([a, b, c]: [WindowVertex; 3], origin: [i32; 2], weights: [[f64; 2]; 2]) -> Self {
        let (depth, [second, third]) = (f64::from(a.z), weights);
        let (to_second, to_third) = (f64::from(b.z) - depth, f64::from(c.z) - depth);
        let depth_slopes = [second[0] * to_second + third[0] * to_third, second[1] * to_second + third[1] * to_third];
        Self { origin, weights, depth, depth_slopes }
    }

    #[inline(always)]
    pub fn of_triangle(vertices @ [a, b, c]: [WindowVertex; 3]) -> Self {
        let length = |from: i32, to: i32| f64::from(to.wrapping_sub(from));
        let (second, third) = ([length(a.y, c.y), length(c.x, a.x)], [length(b.y, a.y), length(a.x, b.x)]);
        // Exact, since each product has under 53 bits.
        let area = second[0] * third[1] - second[1] * third[0];
        // Zero for no area, without a branch that would keep loops over triangles from becoming vector code.
        let scale = f64::from_bits((f64::from(PIXEL) / area).to_bits() & u64::from(area != 0.0).wrapping_neg());
        Self::new(vertices, xy(a), [[second[0] * scale, second[1] * scale], [third[0] * scale, third[1] * scale]])
    }

    /// With the polygon offset, if that is on.
    #[inline(always)]
    pub fn of_filled_triangle(pipeline: &Pipeline, vertices: [WindowVertex; 3]) -> Self {
        let offset = &pipeline.state.raster.polygon_offset;
        Self::of_triangle(vertices).offset_if_filled(offset, pipeline.has_float_depths, vertices)
    }

    #[inline(always)]
    pub fn offset_if_filled(mut self, offset: &PolygonOffset, is_float: bool, vertices: [WindowVertex; 3]) -> Self {
        if offset.modes[PolygonMode::Fill as usize] {
            self.depth += self.polygon_offset(offset, is_float, vertices);
        }
        self
    }

    /// OpenGL 4.6 §14.6.5. `is_float` is about the stored depths.
    #[inline(always)]
    pub fn polygon_offset(&self, offset: &PolygonOffset, is_float: bool, vertices: [WindowVertex; 3]) -> f64 {
        // Two steps of fixed point, because a plane's depths are rounded more than once.
        let step = match is_float {
            true => {
                f32::from_bits(vertices.iter().fold(0, |bits, vertex| bits.max(vertex.z.to_bits() & 0x7f80_0000)))
                    * f32::EPSILON
            }
            false => f32::EPSILON,
        };
        let slope = self.depth_slopes[0].abs().max(self.depth_slopes[1].abs());
        let amount = slope * f64::from(offset.factor) + f64::from(step) * f64::from(offset.units);
        match f64::from(offset.clamp) {
            limit if limit > 0.0 => amount.min(limit),
            limit if limit < 0.0 => amount.max(limit),
            _ => amount,
        }
    }
}

/// Scaled depth over a whole primitive.
#[derive(Clone, Copy)]
pub struct Ramp {
    /// At the window's origin.
    pub depth: f64,
    pub slopes: [f64; 2],
}

impl Ramp {
    #[inline(always)]
    pub fn of(plane: Plane, scale: DepthScale) -> Self {
        let (unit, [along_x, along_y]) = (f64::from(scale.unit()), plane.depth_slopes);
        let depth = scale.apply(plane.depth, (along_x == 0.0) & (along_y == 0.0));
        let slopes = [along_x * unit, along_y * unit];
        let rise = slopes[0] * f64::from(plane.origin[0]) + slopes[1] * f64::from(plane.origin[1]);
        Self { depth: depth - rise / 256.0, slopes }
    }

    /// At the corner of a pixel.
    #[inline(always)]
    pub fn at(&self, x: i32, y: i32) -> f32 {
        (self.depth + self.slopes[0] * f64::from(x) + self.slopes[1] * f64::from(y)) as f32
    }
}

/// A square, or the circle in it.
pub struct Point {
    pub center: [i32; 2],
    pub half_side: i32,
    /// The diameter that was asked for. The square of a smooth point is a pixel wider.
    pub size: f32,
}

impl Point {
    #[inline(always)]
    pub fn new(pipeline: &Pipeline, vertex: WindowVertex, size: f32) -> Self {
        let (state, is_multisampled) = (&pipeline.state.raster.point, pipeline.fragments.is_multisampled());
        let (center, side) = match (state.sprite || is_multisampled, state.smooth) {
            (true, _) => (xy(vertex), size),
            (false, true) => (xy(vertex), size + 1.0),
            (false, false) => {
                // §14.4.1: a point of odd size is centred on a pixel, and one of even size on a corner.
                let side = ((size + 0.5) as i32).max(1);
                let shift = side % 2 * HALF;
                let snap = |coord: i32| ((coord + HALF - shift) & !(PIXEL - 1)) + shift;
                ([snap(vertex.x), snap(vertex.y)], side as f32)
            }
        };
        Self { center, half_side: subpixels(side / 2.0), size }
    }

    /// Whether the samples outside the circle are cut off.
    pub fn is_round(pipeline: &Pipeline) -> bool {
        pipeline.fragments.is_multisampled() && !pipeline.state.raster.point.sprite
    }

    /// The square's side.
    #[inline(always)]
    pub fn extent(&self) -> f32 {
        self.half_side as f32 / HALF as f32
    }

    /// The lower left corner, which belongs to the square, and the upper right one, which does not.
    #[inline(always)]
    pub fn corners(&self) -> [[i32; 2]; 2] {
        let ([x, y], half) = (self.center, self.half_side);
        [[x - half, y - half], [x + half, y + half]]
    }

    #[inline(always)]
    pub fn bounds(&self, pipeline: &Pipeline) -> Rect {
        let [low, high] = self.corners();
        pixels_between(pipeline.fragments.pattern.extent, low, [high[0] - 1, high[1] - 1]).intersect(pipeline.scissor)
    }
}

/// A rectangle if it is multisampled or smooth, and otherwise a column of pixels at each step of its major axis.
pub struct Line {
    ends: [WindowVertex; 2],
    delta: [i32; 2],
    pub width: f32,
    /// For an aliased line: its major axis.
    major: Option<usize>,
    /// How far a smooth line reaches past its rectangle.
    margin: f32,
    /// The steps from an end to the left side and to the tip.
    reach: [[i32; 2]; 2],
}

impl Line {
    /// Wide lines are clipped before they are widened, so that their sides may reach past the viewport.
    #[inline]
    pub fn may_leave_viewport(pipeline: &Pipeline) -> bool {
        pipeline.state.raster.line.width >= 1.5
    }

    #[inline(always)]
    pub fn new(pipeline: &Pipeline, ends: [WindowVertex; 2]) -> Self {
        let (state, is_multisampled) = (&pipeline.state.raster.line, pipeline.fragments.is_multisampled());
        let (delta, width) = ([ends[1].x - ends[0].x, ends[1].y - ends[0].y], state.width.min(MAX_WIDTH));
        let (width, major, margin) = if is_multisampled || state.smooth {
            (width, None, if is_multisampled { 0.0 } else { 0.5 })
        } else {
            (((width + 0.5) as i32).max(1) as f32, Some(usize::from(delta[1].abs() > delta[0].abs())), 0.0)
        };
        let line = Self { ends, delta, width, major, margin, reach: [[0; 2]; 2] };
        Self { reach: line.find_reach(), ..line }
    }

    #[inline(always)]
    pub fn length(&self) -> f32 {
        let [x, y] = [self.delta[0] as f32, self.delta[1] as f32];
        (x * x + y * y).sqrt() / PIXEL as f32
    }

    /// How far the stipple counter moves along it.
    pub fn counted_length(&self) -> f32 {
        self.major.map_or_else(|| self.length(), |major| self.delta[major].abs() as f32 / PIXEL as f32)
    }

    #[inline(always)]
    fn find_reach(&self) -> [[i32; 2]; 2] {
        let half = self.width / 2.0 + self.margin;
        match self.major {
            Some(0) => [[0, subpixels(half) * self.delta[0].signum()], [0; 2]],
            Some(_) => [[-subpixels(half) * self.delta[1].signum(), 0], [0; 2]],
            None => {
                let scale = 1.0 / (self.length() * PIXEL as f32);
                let [x, y] = [self.delta[0] as f32 * scale, self.delta[1] as f32 * scale];
                [[subpixels(-y * half), subpixels(x * half)], [subpixels(x * self.margin), subpixels(y * self.margin)]]
            }
        }
    }

    /// The first column that an aliased line draws after it has passed `end`, by the diamond-exit rule. §14.5.1 breaks
    /// ties by moving the ends a little left and a very little down.
    #[inline(always)]
    fn column_after(&self, end: WindowVertex, major: usize) -> i32 {
        let mut position = xy(end);
        position[1 - major] -= (self.width as i32 - 1) * HALF;
        let from_center = [((position[0] - 1) & (PIXEL - 1)) + 1 - HALF, ((position[1] - 1) & (PIXEL - 1)) + 1 - HALF];
        let is_in_diamond = from_center[0].abs() + from_center[1].abs() - i32::from(from_center[0] > 0) < HALF;
        let has_left = !is_in_diamond && (from_center[major] > 0) == (self.delta[major] > 0);
        ((position[major] - 1) >> 8) + if has_left { self.delta[major].signum() } else { 0 }
    }

    #[inline(always)]
    pub fn bounds(&self, pipeline: &Pipeline) -> Rect {
        if self.delta == [0; 2] {
            return Rect::default();
        }
        let ([side, tip], [from, to]) = (self.reach, self.ends);
        // An aliased line may run on for half a pixel.
        let reach = |axis: usize| side[axis].abs() + tip[axis].abs() + if self.major.is_some() { HALF } else { 0 };
        let (low, high) = (
            [from.x.min(to.x) - reach(0), from.y.min(to.y) - reach(1)],
            [from.x.max(to.x) + reach(0), from.y.max(to.y) + reach(1)],
        );
        let mut rect = pixels_between(pipeline.fragments.pattern.extent, low, high);
        if let Some(major) = self.major {
            let (first, end) = (self.column_after(from, major), self.column_after(to, major));
            let columns = if self.delta[major] > 0 { (first, end) } else { (end + 1, first + 1) };
            if major == 0 { (rect.x0, rect.x1) = columns } else { (rect.y0, rect.y1) = columns }
        }
        rect.intersect(if Self::may_leave_viewport(pipeline) { pipeline.scissor } else { pipeline.viewport_scissor })
    }

    /// The ends of an aliased line come from its bounds alone.
    #[inline(always)]
    pub fn edges(&self) -> [Edge; 4] {
        let ([side, tip], [from, to], [x, y]) = (self.reach, self.ends, self.delta);
        let (right, left) = ([from.x - side[0], from.y - side[1]], [from.x + side[0], from.y + side[1]]);
        let sides = [Edge::through(right, -y, x), Edge::through(left, y, -x)];
        let ends = match self.major {
            Some(_) => sides,
            None => [
                Edge::through([from.x - tip[0], from.y - tip[1]], x, y),
                Edge::through([to.x + tip[0], to.y + tip[1]], -x, -y),
            ],
        };
        [sides[0], sides[1], ends[0], ends[1]]
    }

    /// The second weight is the distance from the line.
    #[inline(always)]
    pub fn plane(&self) -> Plane {
        let ([from, to], [x, y]) = (self.ends, [f64::from(self.delta[0]), f64::from(self.delta[1])]);
        let (pixel, square) = (f64::from(PIXEL), x * x + y * y);
        let along = match self.major {
            Some(0) => [pixel / x, 0.0],
            Some(_) => [0.0, pixel / y],
            None => [pixel * x / square, pixel * y / square],
        };
        let across = if self.margin > 0.0 { [-y / square.sqrt(), x / square.sqrt()] } else { [0.0; 2] };
        Plane::new([from, to, from], xy(from), [along, across])
    }
}
