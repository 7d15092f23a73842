//! Evaluators: Bézier curves and surfaces that feed immediate mode (OpenGL 4.6 compatibility §21.1).

use smallvec::SmallVec;
use smalti_raster::PolygonMode;

use super::geometry::{Bits, check_vertex_count};
use crate::abi::scalar::{Scalar, vector};
use crate::gl::attributes::{float_bits, slot};
use crate::prelude::*;

type Point = [f32; 4];

/// The maps in the order of their enums: the slot that each feeds, and its first control point.
/// Of two enabled maps for one slot, the later wins.
const MAPS: [(usize, &[f32]); 9] = [
    (slot::COLOR, &[1.0; 4]),
    (slot::COLOR_INDEX, &[1.0]),
    (slot::NORMAL, &[0.0, 0.0, 1.0]),
    (slot::TEX_COORD, &[0.0]),
    (slot::TEX_COORD, &[0.0; 2]),
    (slot::TEX_COORD, &[0.0; 3]),
    (slot::TEX_COORD, &[0.0, 0.0, 0.0, 1.0]),
    (slot::POSITION, &[0.0; 3]),
    (slot::POSITION, &[0.0, 0.0, 0.0, 1.0]),
];

/// The first of those that make a vertex.
const FIRST_POSITION: usize = 7;

/// The first enum of the maps of one and of two dimensions.
const FIRST_MAP: [GLenum; 2] = [gl::MAP1_COLOR_4, gl::MAP2_COLOR_4];

/// One parameter of a map or grid: its order or number of steps, and its domain.
#[derive(Clone, Copy, PartialEq)]
pub struct Axis {
    count: i32,
    start: f32,
    end: f32,
}

impl Axis {
    const UNIT: Self = Self { count: 1, start: 0.0, end: 1.0 };

    /// The parameter at a step of a grid. The last step is exactly the end, so that meshes meet.
    fn at(self, step: i32) -> f32 {
        if step == self.count {
            self.end
        } else {
            step as f32 * ((self.end - self.start) / self.count as f32) + self.start
        }
    }
}

/// Control points, with v varying fastest. A curve has a v of order 1.
struct Map {
    axes: [Axis; 2],
    points: Vec<Point>,
    /// Meshes go back and forth between two values of v. The one that was used last comes first.
    sections: [Section; 2],
    scratch: Vec<Point>,
}

/// The curves along u at one value of v.
#[derive(Default)]
struct Section {
    v: Option<u32>,
    /// The control points of the value, and those of its derivative by v.
    points: [Vec<Point>; 2],
}

/// The value and derivative of a Bézier curve, by de Casteljau's algorithm.
#[inline]
fn curve(control: &[Point], t: f32, scratch: &mut Vec<Point>) -> [Point; 2] {
    scratch.clear();
    scratch.extend_from_slice(control);
    let (points, degree, mut slope) = (&mut scratch[..], (control.len() - 1) as f32, [0.0; 4]);
    for level in (1..points.len()).rev() {
        slope = std::array::from_fn(|c| degree * (points[1][c] - points[0][c]));
        for index in 0..level {
            points[index] = std::array::from_fn(|c| (1.0 - t) * points[index][c] + t * points[index + 1][c]);
        }
    }
    [points[0], slope]
}

impl Map {
    fn new(axes: [Axis; 2], points: Vec<Point>) -> Self {
        Self { axes, points, sections: Default::default(), scratch: Vec::new() }
    }

    /// The value, and its derivatives by u and by v.
    fn evaluate(&mut self, parameters: [f32; 2]) -> [Point; 3] {
        let Self { axes, points, sections, scratch } = self;
        let lengths = [axes[0].end - axes[0].start, axes[1].end - axes[1].start];
        let [u, v] = [(parameters[0] - axes[0].start) / lengths[0], (parameters[1] - axes[1].start) / lengths[1]];
        if sections[0].v != Some(v.to_bits()) {
            sections.swap(0, 1);
        }
        let Section { v: known, points: [values, slopes] } = &mut sections[0];
        if known.replace(v.to_bits()) != Some(v.to_bits()) {
            values.clear();
            slopes.clear();
            for [value, slope] in points.chunks(axes[1].count as usize).map(|row| curve(row, v, scratch)) {
                values.push(value);
                slopes.push(slope);
            }
        }
        let ([value, by_u], [by_v, _]) = (curve(values, u, scratch), curve(slopes, u, scratch));
        [value, std::array::from_fn(|c| by_u[c] / lengths[0]), std::array::from_fn(|c| by_v[c] / lengths[1])]
    }
}

/// The unit normal of a surface of homogeneous points.
fn surface_normal([point, by_u, by_v]: [Point; 3]) -> Point {
    let [a, b] = [by_u, by_v].map(|slope| [0, 1, 2].map(|c| slope[c] * point[3] - slope[3] * point[c]));
    let cross = [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
    let length = cross.iter().map(|c| c * c).sum::<f32>().sqrt();
    vector(&cross.map(|c| if length > 0.0 { c / length } else { c }))
}

/// The maps that the program has defined, by dimension and kind.
#[derive(Default)]
pub struct Maps([[Option<Map>; MAPS.len()]; 2]);

impl Maps {
    fn get(&mut self, dimension: usize, kind: usize) -> &mut Map {
        self.0[dimension][kind].get_or_insert_with(|| Map::new([Axis::UNIT; 2], vec![vector(MAPS[kind].1)]))
    }
}

/// `GL_EVAL_BIT`.
#[derive(Clone, PartialEq)]
pub struct Evaluation {
    pub enabled: [[bool; MAPS.len()]; 2],
    pub auto_normal: bool,
    curve_grid: Axis,
    surface_grid: [Axis; 2],
}

impl Default for Evaluation {
    fn default() -> Self {
        Self { enabled: Default::default(), auto_normal: false, curve_grid: Axis::UNIT, surface_grid: [Axis::UNIT; 2] }
    }
}

/// Which of [`MAPS`] `target` is, among those of `dimension` (0 for curves, 1 for surfaces).
fn map_kind(target: GLenum, dimension: usize) -> GlResult<usize> {
    Some(target.wrapping_sub(FIRST_MAP[dimension]) as usize)
        .filter(|&kind| kind < MAPS.len())
        .ok_or_else(|| bad_enum!(target))
}

/// Checks the stride and order of each axis, and gives the number of values from the first to the last one read.
pub fn control_point_span(target: GLenum, axes: &[(GLint, GLint)]) -> GlResult<usize> {
    let components = MAPS[map_kind(target, axes.len() - 1)?].1.len();
    axes.iter().try_fold(components, |span, &(stride, order)| {
        if !(1..=limits::MAX_EVAL_ORDER as GLint).contains(&order) {
            return Err(invalid_value!("order {order} is not from 1 to GL_MAX_EVAL_ORDER"));
        }
        if stride < components as GLint {
            return Err(invalid_value!("stride {stride} is less than the {components} values of a point"));
        }
        Ok(span + stride as usize * (order as usize - 1))
    })
}

fn grid_axis(count: GLint, start: f32, end: f32) -> GlResult<Axis> {
    if count > 0 {
        Ok(Axis { count, start, end })
    } else {
        Err(invalid_value!("the number of steps {count} is not positive"))
    }
}

impl Context {
    pub const EVALUATOR_ROWS: &[Row] = &[
        Row::flag_range(FIRST_MAP[0], MAPS.len(), Dirty::empty(), |c, kind| {
            Ok(&mut c.state.evaluation.enabled[0][kind])
        })
        .compat(),
        Row::flag_range(FIRST_MAP[1], MAPS.len(), Dirty::empty(), |c, kind| {
            Ok(&mut c.state.evaluation.enabled[1][kind])
        })
        .compat(),
        Row::flag(gl::AUTO_NORMAL, Dirty::empty(), |c| &mut c.state.evaluation.auto_normal).compat(),
        Row::get(gl::MAP1_GRID_SEGMENTS, |c| c.state.evaluation.curve_grid.count.into()).compat(),
        Row::get(gl::MAP2_GRID_SEGMENTS, |c| c.state.evaluation.surface_grid.map(|axis| axis.count).into()).compat(),
        Row::get(gl::MAP1_GRID_DOMAIN, |c| domain(&[c.state.evaluation.curve_grid])).compat(),
        Row::get(gl::MAP2_GRID_DOMAIN, |c| domain(&c.state.evaluation.surface_grid)).compat(),
    ];

    /// `axes` has the stride, order and domain of one axis or of two.
    unsafe fn define_map<T: Scalar>(&mut self, target: GLenum, axes: &[(GLint, Axis)], points: *const T) -> GlResult {
        let dimension = axes.len() - 1;
        let shape: Vec<_> = axes.iter().map(|&(stride, axis)| (stride, axis.count)).collect();
        let (span, kind) = (control_point_span(target, &shape)?, map_kind(target, dimension)?);
        if axes.iter().any(|(_, axis)| axis.start == axis.end) {
            return Err(invalid_value!("the domain is empty"));
        }
        if self.state.active_texture != 0 {
            return Err(invalid_operation!("the active texture unit is not GL_TEXTURE0"));
        }
        let span = GLsizei::try_from(span).map_err(|_| out_of_memory!("the control points span {span} values"))?;
        // SAFETY: the program gives all the control points.
        let values = unsafe { memory::slice(points, span) }?;
        let [(u_stride, u), (v_stride, v)] = [axes[0], *axes.get(1).unwrap_or(&(0, Axis::UNIT))];
        let starts = (0..u.count).flat_map(|i| (0..v.count).map(move |j| (i * u_stride + j * v_stride) as usize));
        let points = starts.map(|start| vector(&values[start..][..MAPS[kind].1.len()])).collect();
        self.maps.0[dimension][kind] = Some(Map::new([u, v], points));
        Ok(())
    }

    pub unsafe fn map1<T: Scalar>(
        &mut self,
        target: GLenum,
        start: f32,
        end: f32,
        stride: GLint,
        count: GLint,
        points: *const T,
    ) -> GlResult {
        // SAFETY: the program gives all the control points.
        unsafe { self.define_map(target, &[(stride, Axis { count, start, end })], points) }
    }

    pub unsafe fn map2<T: Scalar>(
        &mut self,
        target: GLenum,
        u1: f32,
        u2: f32,
        u_stride: GLint,
        u_order: GLint,
        v1: f32,
        v2: f32,
        v_stride: GLint,
        v_order: GLint,
        points: *const T,
    ) -> GlResult {
        let (u, v) = (Axis { count: u_order, start: u1, end: u2 }, Axis { count: v_order, start: v1, end: v2 });
        // SAFETY: the program gives all the control points.
        unsafe { self.define_map(target, &[(u_stride, u), (v_stride, v)], points) }
    }

    pub fn get_map(&mut self, target: GLenum, query: GLenum) -> GlResult<Value> {
        let dimension = usize::from(target >= FIRST_MAP[1]);
        let kind = map_kind(target, dimension)?;
        let map = self.maps.get(dimension, kind);
        match query {
            gl::COEFF => Ok(map.points.iter().flat_map(|point| &point[..MAPS[kind].1.len()]).copied().collect()),
            gl::ORDER => Ok(map.axes[..=dimension].iter().map(|axis| axis.count).collect()),
            gl::DOMAIN => Ok(domain(&map.axes[..=dimension])),
            _ => Err(bad_enum!(query)),
        }
    }

    pub fn map_grid1(&mut self, steps: GLint, u1: f32, u2: f32) -> GlResult {
        grid_axis(steps, u1, u2).map(|axis| self.state.evaluation.curve_grid = axis)
    }

    pub fn map_grid2(&mut self, u_steps: GLint, u1: f32, u2: f32, v_steps: GLint, v1: f32, v2: f32) -> GlResult {
        self.state.evaluation.surface_grid = [grid_axis(u_steps, u1, u2)?, grid_axis(v_steps, v1, v2)?];
        Ok(())
    }

    /// Makes one vertex from the enabled maps. Current values stay as they are.
    fn evaluate(&mut self, dimension: usize, parameters: [f32; 2]) {
        let Evaluation { enabled, auto_normal, .. } = self.state.evaluation;
        let Some(kind) = (FIRST_POSITION..MAPS.len()).rfind(|&kind| enabled[dimension][kind]) else { return };
        let position = self.maps.get(dimension, kind).evaluate(parameters);
        let mut saved = SmallVec::<[(usize, Bits); 8]>::new();
        let mut specify = |context: &mut Self, slot: usize, value: Point| {
            saved.push((slot, context.attribute_value(slot)));
            context.specify_attribute(slot, float_bits(value));
        };
        for kind in (0..FIRST_POSITION).filter(|&kind| enabled[dimension][kind]) {
            let ([value, ..], (slot, components)) = (self.maps.get(dimension, kind).evaluate(parameters), MAPS[kind]);
            specify(self, slot, vector(&value[..components.len()]));
        }
        if dimension == 1 && auto_normal {
            specify(self, slot::NORMAL, surface_normal(position));
        }
        let [x, y, z, w] = position[0];
        self.vertex([x, y, z, if MAPS[kind].1.len() == 4 { w } else { 1.0 }]);
        saved.iter().rev().for_each(|&(slot, bits)| self.specify_attribute(slot, bits));
    }

    pub fn eval_coord1(&mut self, [u, ..]: Point) {
        self.evaluate(0, [u, 0.0]);
    }

    pub fn eval_coord2(&mut self, [u, v, ..]: Point) {
        self.evaluate(1, [u, v]);
    }

    pub fn eval_point1(&mut self, i: GLint) {
        self.evaluate(0, [self.state.evaluation.curve_grid.at(i), 0.0]);
    }

    pub fn eval_point2(&mut self, i: GLint, j: GLint) {
        let [u, v] = self.state.evaluation.surface_grid;
        self.evaluate(1, [u.at(i), v.at(j)]);
    }

    pub fn eval_mesh1(&mut self, mode: GLenum, first: GLint, last: GLint) -> GlResult {
        check_vertex_count(steps(first, last))?;
        self.begin(match mode {
            gl::POINT => gl::POINTS,
            gl::LINE => gl::LINE_STRIP,
            _ => return Err(bad_enum!(mode)),
        })?;
        (first..=last).for_each(|i| self.eval_point1(i));
        self.end()
    }

    fn surface_primitive(&mut self, mode: GLenum, steps: impl Iterator<Item = (GLint, GLint)>) -> GlResult {
        self.begin(mode)?;
        steps.for_each(|(i, j)| self.eval_point2(i, j));
        self.end()
    }

    pub fn eval_mesh2(&mut self, mode: PolygonMode, i1: GLint, i2: GLint, j1: GLint, j2: GLint) -> GlResult {
        let (columns, rows) = (steps(i1, i2), steps(j1, j2));
        if columns == 0 || rows == 0 {
            return Ok(());
        }
        check_vertex_count(columns.saturating_mul(rows))?;
        let row = |j| (i1..=i2).map(move |i| (i, j));
        match mode {
            PolygonMode::Point => self.surface_primitive(gl::POINTS, (j1..=j2).flat_map(row)),
            PolygonMode::Line => {
                (j1..=j2).try_for_each(|j| self.surface_primitive(gl::LINE_STRIP, row(j)))?;
                (i1..=i2).try_for_each(|i| self.surface_primitive(gl::LINE_STRIP, (j1..=j2).map(|j| (i, j))))
            }
            PolygonMode::Fill => (j1..j2).try_for_each(|j| {
                self.surface_primitive(gl::QUAD_STRIP, row(j).flat_map(|(i, j)| [(i, j), (i, j + 1)]))
            }),
        }
    }
}

/// The number of grid points from `first` to `last`.
fn steps(first: GLint, last: GLint) -> u64 {
    (i64::from(last) - i64::from(first) + 1).max(0) as u64
}

fn domain(axes: &[Axis]) -> Value {
    axes.iter().flat_map(|axis| [axis.start, axis.end]).collect()
}
