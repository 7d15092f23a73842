//! A plain rasterizer that takes one sample at a time through OpenGL 4.6 §14.6, §14.9 and §17.3.
//!
//! It makes Smalti's choices in two places that the specification leaves open: left and bottom edges own the samples
//! that lie on them, and `glSampleCoverage` takes the lowest bits.

use harness::gl;

use super::case::{Blend, Case, Clear, Draw, SUBPIXELS, Shader, Stencil, Triangle, VIEWPORT};
use super::interval::Interval;

pub type Color = [Interval; 4];

/// A depth, with the plane that it lies in: equal planes give equal depths, however they are rounded.
#[derive(Clone, Copy, Debug)]
pub struct Depth {
    pub bounds: Interval,
    plane: Plane,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Plane {
    Level(f32),
    /// The vertices, and the point at which it was evaluated.
    Sloped([([i32; 2], f32); 3], [i64; 2]),
}

impl Depth {
    fn level(depth: f32) -> Self {
        Self { bounds: Interval::exact(depth).widened(1e-6), plane: Plane::Level(depth) }
    }

    /// `None` if they are too close to tell.
    fn compare(&self, other: &Self) -> Option<std::cmp::Ordering> {
        use std::cmp::Ordering::*;
        match (self.bounds, other.bounds) {
            _ if self.plane == other.plane => Some(Equal),
            (own, other) if own.1 < other.0 => Some(Less),
            (own, other) => (own.0 > other.1).then_some(Greater),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub color: Color,
    pub depth: Depth,
    pub stencil: u8,
    /// A depth test could have gone either way, so nothing is known of it any more.
    pub is_undecided: bool,
}

/// What a triangle brings to one sample.
struct Fragment {
    color: Color,
    depth: Depth,
    is_front: bool,
}

pub struct Model {
    width: i32,
    format: u32,
    is_multisampled: bool,
    /// In subpixels from the pixel's corner.
    positions: Vec<[i64; 2]>,
    /// By pixel, then sample.
    pub samples: Vec<Sample>,
}

fn passes(compare: u32, order: std::cmp::Ordering) -> bool {
    match compare {
        gl::NEVER => false,
        gl::LESS => order.is_lt(),
        gl::EQUAL => order.is_eq(),
        gl::LEQUAL => order.is_le(),
        gl::GREATER => order.is_gt(),
        gl::NOTEQUAL => order.is_ne(),
        gl::GEQUAL => order.is_ge(),
        _ => true,
    }
}

fn in_scissor(scissor: Option<[i32; 4]>, [x, y]: [i32; 2]) -> bool {
    scissor.is_none_or(|[left, bottom, width, height]| {
        (left..left + width).contains(&x) && (bottom..bottom + height).contains(&y)
    })
}

/// Twice the signed area of the triangle from `from` to `to` to `point`.
fn area(from: [i32; 2], to: [i32; 2], point: [i64; 2]) -> i64 {
    let [from, to] = [from, to].map(|vertex| vertex.map(i64::from));
    (to[0] - from[0]) * (point[1] - from[1]) - (to[1] - from[1]) * (point[0] - from[0])
}

/// A triangle that has an area.
struct Shape<'a> {
    vertices: &'a Triangle,
    /// Positive if it is counter-clockwise.
    area: i64,
}

impl Shape<'_> {
    /// The edge that faces a vertex.
    fn edge(&self, vertex: usize) -> [[i32; 2]; 2] {
        [1, 2].map(|step| self.vertices[(vertex + step) % 3].position)
    }

    fn covers(&self, point: [i64; 2]) -> bool {
        (0..3).all(|vertex| {
            let [from, to] = self.edge(vertex);
            let [from, to] = if self.area > 0 { [from, to] } else { [to, from] };
            let is_left_or_bottom = to[1] < from[1] || to[1] == from[1] && to[0] > from[0];
            area(from, to, point) >= i64::from(!is_left_or_bottom)
        })
    }

    /// Equation 14.10, give or take what single precision loses over the length of the triangle and the viewport.
    fn interpolate(&self, values: [f32; 3], point: [i64; 2]) -> Interval {
        let (mut sum, mut error) = (f64::from(values[0]), 1e-6);
        for vertex in 1..3 {
            let ([from, to], rise) = (self.edge(vertex), f64::from(values[vertex]) - f64::from(values[0]));
            let weight = area(from, to, point) as f64 / self.area as f64;
            let slope = f64::from((to[0] - from[0]).abs() + (to[1] - from[1]).abs()) / self.area.abs() as f64;
            sum += rise * weight;
            error += 1e-6 * rise.abs() * (1.0 + weight.abs() + slope * f64::from(VIEWPORT * SUBPIXELS));
        }
        Interval::exact(sum).widened(error)
    }

    fn depth_at(&self, point: [i64; 2]) -> Depth {
        let depths = self.vertices.map(|vertex| vertex.depth);
        if depths == [depths[0]; 3] {
            return Depth::level(depths[0]);
        }
        let plane = Plane::Sloped(self.vertices.map(|vertex| (vertex.position, vertex.depth)), point);
        Depth { bounds: self.interpolate(depths, point), plane }
    }

    fn color_at(&self, point: [i64; 2]) -> Color {
        [0, 1, 2, 3]
            .map(|channel| self.interpolate(self.vertices.map(|vertex| vertex.color[channel]), point).saturated())
    }
}

impl Stencil {
    fn apply(&self, outcome: usize, stored: &mut u8) {
        let new = match self.ops[outcome] {
            gl::KEEP => *stored,
            gl::ZERO => 0,
            gl::REPLACE => self.reference,
            gl::INCR => stored.saturating_add(1),
            gl::DECR => stored.saturating_sub(1),
            gl::INVERT => !*stored,
            gl::INCR_WRAP => stored.wrapping_add(1),
            _ => stored.wrapping_sub(1),
        };
        *stored = new & self.write_mask | *stored & !self.write_mask;
    }
}

/// Tables 17.1 and 17.2.
fn blend([equation, factors @ ..]: Blend, channel: usize, source: Color, stored: Color, constant: Color) -> Interval {
    let one = Interval::exact(1);
    let [source_factor, stored_factor] = factors.map(|factor| match factor {
        gl::ZERO => Interval::exact(0),
        gl::ONE => one,
        gl::SRC_COLOR => source[channel],
        gl::ONE_MINUS_SRC_COLOR => one - source[channel],
        gl::SRC_ALPHA => source[3],
        gl::ONE_MINUS_SRC_ALPHA => one - source[3],
        gl::DST_COLOR => stored[channel],
        gl::ONE_MINUS_DST_COLOR => one - stored[channel],
        gl::DST_ALPHA => stored[3],
        gl::ONE_MINUS_DST_ALPHA => one - stored[3],
        gl::CONSTANT_COLOR => constant[channel],
        gl::ONE_MINUS_CONSTANT_COLOR => one - constant[channel],
        gl::CONSTANT_ALPHA => constant[3],
        gl::ONE_MINUS_CONSTANT_ALPHA => one - constant[3],
        _ if channel == 3 => one,
        _ => source[3].min(one - stored[3]),
    });
    let (source, stored) = (source[channel], stored[channel]);
    match equation {
        gl::FUNC_ADD => source * source_factor + stored * stored_factor,
        gl::FUNC_SUBTRACT => source * source_factor - stored * stored_factor,
        gl::FUNC_REVERSE_SUBTRACT => stored * stored_factor - source * source_factor,
        gl::MIN => source.min(stored),
        _ => source.max(stored),
    }
}

/// What a value may read back as once it has been rounded to `format`.
pub fn rounded(format: u32, value: Interval) -> Interval {
    match format {
        gl::RGBA8 => value.saturated().widened(0.6 / 255.0),
        gl::RGBA16F => value.widened(value.magnitude() / 1024.0 + 1e-4),
        _ => value.widened(value.magnitude() * 1e-6 + 1e-6),
    }
}

impl Sample {
    /// The tests and the output stage. Says whether the fragment passed.
    fn merge(&mut self, draw: &Draw, format: u32, fragment: Fragment) -> bool {
        let stencil = draw.stencil.map(|faces| faces[usize::from(!fragment.is_front)]);
        if let Some(test) = stencil
            && !passes(test.compare, (test.reference & test.read_mask).cmp(&(self.stencil & test.read_mask)))
        {
            test.apply(0, &mut self.stencil);
            return false;
        }
        let is_visible = draw.depth.is_none_or(|(compare, _)| {
            let order = fragment.depth.compare(&self.depth);
            self.is_undecided |= order.is_none() && compare != gl::NEVER && compare != gl::ALWAYS;
            passes(compare, order.unwrap_or(std::cmp::Ordering::Equal))
        });
        stencil.inspect(|test| test.apply(1 + usize::from(is_visible), &mut self.stencil));
        if !is_visible {
            return false;
        }
        if let Some((_, true)) = draw.depth {
            self.depth = fragment.depth;
        }
        // Blending may be done at the precision of the target.
        let (source, stored) = (fragment.color.map(|value| rounded(format, value)), self.color);
        for channel in (0..4).filter(|&channel| draw.color_mask[channel]) {
            self.color[channel] = draw.blend.map_or(source[channel], |equations| {
                let constant = draw.blend_color.map(Interval::exact);
                rounded(format, blend(equations[channel / 3], channel, source, stored, constant))
            });
        }
        true
    }
}

impl Model {
    /// A target that is cleared to zero, with depth 1. `positions` are the samples' places in a pixel.
    pub fn new(case: &Case, positions: &[[f32; 2]]) -> Self {
        let blank =
            Sample { color: [Interval::exact(0); 4], depth: Depth::level(1.0), stencil: 0, is_undecided: false };
        Self {
            width: case.size[0],
            format: case.format,
            is_multisampled: case.samples > 0,
            positions: positions.iter().map(|place| place.map(|axis| (axis * SUBPIXELS as f32) as i64)).collect(),
            samples: vec![blank; (case.size[0] * case.size[1]) as usize * positions.len()],
        }
    }

    /// The pixel of the sample at `index`, and its number there.
    pub fn locate(&self, index: usize) -> ([i32; 2], usize) {
        let pixel = (index / self.positions.len()) as i32;
        ([pixel % self.width, pixel / self.width], index % self.positions.len())
    }

    pub fn clear(&mut self, clear: &Clear) {
        for index in 0..self.samples.len() {
            if !in_scissor(clear.scissor, self.locate(index).0) {
                continue;
            }
            let sample = &mut self.samples[index];
            if let Some((color, mask)) = clear.color {
                for channel in (0..4).filter(|&channel| mask[channel]) {
                    sample.color[channel] = rounded(self.format, Interval::exact(color[channel]));
                }
            }
            sample.depth = clear.depth.map_or(sample.depth, Depth::level);
            sample.stencil =
                clear.stencil.map_or(sample.stencil, |(value, mask)| value & mask | sample.stencil & !mask);
        }
    }

    /// Whether the masks let a draw reach sample `number`.
    fn is_unmasked(&self, draw: &Draw, number: usize) -> bool {
        let count = self.positions.len() as f32;
        let written = if let Shader::WritesMask(mask) = draw.shader { Some(mask) } else { None };
        draw.coverage.is_none_or(|(value, invert)| ((number as f32) < (value * count).round()) != invert)
            && [draw.sample_mask, written].into_iter().flatten().all(|mask| mask >> number & 1 == 1)
    }

    fn fragment(&self, draw: &Draw, shape: &Shape, index: usize) -> Option<Fragment> {
        let ((pixel, number), by_sample) = (self.locate(index), self.is_multisampled && draw.multisample);
        let at = |offset: [i64; 2]| [0, 1].map(|axis| i64::from(pixel[axis] * SUBPIXELS) + offset[axis]);
        let center = at([i64::from(SUBPIXELS / 2); 2]);
        let point = if by_sample { at(self.positions[number]) } else { center };
        let is_discarded = matches!(draw.shader, Shader::Discards) && (pixel[0] + 2 * pixel[1]) % 3 == 0;
        let is_covered = shape.covers(point) && in_scissor(draw.scissor, pixel);
        (is_covered && !is_discarded && (!by_sample || self.is_unmasked(draw, number))).then(|| Fragment {
            color: shape.color_at(if let Shader::PerSample = draw.shader { point } else { center }),
            depth: if let Shader::WritesDepth(depth) = draw.shader {
                Depth::level(depth)
            } else {
                shape.depth_at(point)
            },
            is_front: shape.area > 0,
        })
    }

    /// Gives the number of samples that passed, if that is decided.
    pub fn draw(&mut self, draw: &Draw) -> Option<u32> {
        let mut passed = Some(0);
        for vertices @ [a, b, c] in &draw.triangles {
            let shape = Shape { vertices, area: area(a.position, b.position, c.position.map(i64::from)) };
            if shape.area == 0 || draw.cull == Some(if shape.area > 0 { gl::FRONT } else { gl::BACK }) {
                continue;
            }
            for index in 0..self.samples.len() {
                let Some(fragment) = self.fragment(draw, &shape, index) else { continue };
                let sample = &mut self.samples[index];
                let has_passed = sample.merge(draw, self.format, fragment);
                passed = passed.filter(|_| !sample.is_undecided).map(|count| count + u32::from(has_passed));
            }
        }
        passed
    }
}
