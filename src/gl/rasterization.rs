//! How points, lines and polygons are rasterized (OpenGL 4.6 compatibility §14.4 to §14.6).

use std::sync::Arc;

use smalti_ir::shader::Output;
use smalti_raster::{LineState, LineStipple, PointState, PolygonMode, PolygonOffset, RasterState, Viewport};

use super::attributes::slot;
use super::pixels::Destination;
use crate::compat::transform::{DepthMode, Origin};
use crate::prelude::*;

gl_enum! { impl PolygonMode: "a polygon mode" { Point = POINT, Line = LINE, Fill = FILL } }
gl_enum! { pub enum Faces: "a choice of faces" { Front = FRONT, Back = BACK, Both = FRONT_AND_BACK } }
gl_enum! { pub enum Winding: "a winding" { Clockwise = CW, CounterClockwise = CCW } }
gl_enum! { pub enum Provoking: "a convention" { First = FIRST_VERTEX_CONVENTION, Last = LAST_VERTEX_CONVENTION } }

impl Faces {
    /// The chosen ones among front (0) and back (1).
    pub fn indices(self) -> std::ops::Range<usize> {
        match self {
            Self::Front => 0..1,
            Self::Back => 1..2,
            Self::Both => 0..2,
        }
    }
}

/// `GL_POINT_BIT`.
#[derive(Clone, PartialEq)]
pub struct Points {
    pub size: f32,
    /// In OpenGL ES 1, where it can come from an array.
    pub size_is_attribute: bool,
    pub smooth: bool,
    pub sprite: bool,
    pub sprite_origin: Origin,
    pub size_min: f32,
    pub size_max: f32,
    pub fade_threshold: f32,
    /// The constant, linear and quadratic terms.
    pub attenuation: [f32; 3],
}

impl Points {
    /// Whether the size depends on the distance from the eye.
    pub fn is_attenuated(&self) -> bool {
        self.attenuation != [1.0, 0.0, 0.0]
    }
}

/// `GL_LINE_BIT`.
#[derive(Clone, PartialEq)]
pub struct Lines {
    pub width: f32,
    pub smooth: bool,
    pub stippled: bool,
    pub stipple: LineStipple,
}

/// `GL_POLYGON_BIT`.
#[derive(Clone, PartialEq)]
pub struct Polygons {
    pub cull: bool,
    pub cull_faces: Faces,
    pub front_face: Winding,
    /// For front faces, then back faces.
    pub modes: [PolygonMode; 2],
    pub offset: PolygonOffset,
    pub smooth: bool,
    pub stippled: bool,
}

/// The state of the stages between vertex processing and coverage.
#[derive(Clone)]
pub struct Rasterization {
    pub discard: bool,
    pub program_point_size: bool,
    pub provoking: Provoking,
    pub point: Points,
    pub line: Lines,
    pub polygon: Polygons,
    /// Bit `x` of row `y`.
    pub polygon_stipple: Arc<[u32; 32]>,
}

impl Default for Rasterization {
    fn default() -> Self {
        Self {
            discard: false,
            program_point_size: false,
            provoking: Provoking::Last,
            point: Points {
                size: 1.0,
                size_is_attribute: false,
                smooth: false,
                sprite: false,
                sprite_origin: Origin::UpperLeft,
                size_min: 0.0,
                size_max: limits::POINT_SIZE_RANGE[1],
                fade_threshold: 1.0,
                attenuation: [1.0, 0.0, 0.0],
            },
            line: Lines { width: 1.0, smooth: false, stippled: false, stipple: LineStipple { pattern: !0, factor: 1 } },
            polygon: Polygons {
                cull: false,
                cull_faces: Faces::Back,
                front_face: Winding::CounterClockwise,
                modes: [PolygonMode::Fill; 2],
                offset: PolygonOffset::default(),
                smooth: false,
                stippled: false,
            },
            polygon_stipple: Arc::new([!0; 32]),
        }
    }
}

/// Generated shaders and built-in uniforms depend on point state.
const POINT_CHANGE: Dirty = Dirty::RASTER.union(Dirty::FIXED_MODES).union(Dirty::FIXED_VALUES);

impl Context {
    pub const RASTERIZATION_ROWS: &[Row] = &[
        Row::flag(gl::RASTERIZER_DISCARD, Dirty::RASTER, |c| &mut c.state.raster.discard),
        Row::get(gl::PROVOKING_VERTEX, |c| c.state.raster.provoking.into()),
        Row::get(gl::QUADS_FOLLOW_PROVOKING_VERTEX_CONVENTION, |_| true.into()).compat(),
        Row::flag(gl::PROGRAM_POINT_SIZE, Dirty::RASTER, |c| &mut c.state.raster.program_point_size),
        Row::get(gl::POINT_SIZE, |c| c.state.raster.point.size.into()),
        Row::flag(gl::POINT_SMOOTH, Dirty::RASTER, |c| &mut c.state.raster.point.smooth).compat(),
        Row::flag(gl::POINT_SPRITE, POINT_CHANGE, |c| &mut c.state.raster.point.sprite).compat(),
        Row::get(gl::POINT_SPRITE_COORD_ORIGIN, |c| c.state.raster.point.sprite_origin.into()),
        Row::get(gl::POINT_SIZE_MIN, |c| c.state.raster.point.size_min.into()).compat(),
        Row::get(gl::POINT_SIZE_MAX, |c| c.state.raster.point.size_max.into()).compat(),
        Row::get(gl::POINT_FADE_THRESHOLD_SIZE, |c| c.state.raster.point.fade_threshold.into()),
        Row::get(gl::POINT_DISTANCE_ATTENUATION, |c| c.state.raster.point.attenuation.into()).compat(),
        Row::get(gl::LINE_WIDTH, |c| c.state.raster.line.width.into()),
        Row::flag(gl::LINE_SMOOTH, Dirty::RASTER, |c| &mut c.state.raster.line.smooth),
        Row::flag(gl::LINE_STIPPLE, Dirty::RASTER, |c| &mut c.state.raster.line.stippled).compat(),
        Row::get(gl::LINE_STIPPLE_PATTERN, |c| c.state.raster.line.stipple.pattern.into()).compat(),
        Row::get(gl::LINE_STIPPLE_REPEAT, |c| c.state.raster.line.stipple.factor.into()).compat(),
        Row::flag(gl::CULL_FACE, Dirty::RASTER, |c| &mut c.state.raster.polygon.cull),
        Row::get(gl::CULL_FACE_MODE, |c| c.state.raster.polygon.cull_faces.into()),
        Row::get(gl::FRONT_FACE, |c| c.state.raster.polygon.front_face.into()),
        Row::get(gl::POLYGON_MODE, |c| c.state.raster.polygon.modes.into()),
        Row::flag(gl::POLYGON_SMOOTH, Dirty::RASTER, |c| &mut c.state.raster.polygon.smooth),
        Row::flag(gl::POLYGON_STIPPLE, Dirty::RASTER, |c| &mut c.state.raster.polygon.stippled).compat(),
        Row::flag(gl::POLYGON_OFFSET_POINT, Dirty::RASTER, |c| c.offset_flag(PolygonMode::Point)),
        Row::flag(gl::POLYGON_OFFSET_LINE, Dirty::RASTER, |c| c.offset_flag(PolygonMode::Line)),
        Row::flag(gl::POLYGON_OFFSET_FILL, Dirty::RASTER, |c| c.offset_flag(PolygonMode::Fill)),
        Row::get(gl::POLYGON_OFFSET_FACTOR, |c| c.state.raster.polygon.offset.factor.into()),
        Row::get(gl::POLYGON_OFFSET_UNITS, |c| c.state.raster.polygon.offset.units.into()),
        Row::get(gl::POLYGON_OFFSET_CLAMP, |c| c.state.raster.polygon.offset.clamp.into()),
    ];

    fn offset_flag(&mut self, mode: PolygonMode) -> &mut bool {
        &mut self.state.raster.polygon.offset.modes[mode as usize]
    }

    /// Whether edge flags decide anything: they exist in the compatibility profile, for polygons that are not filled.
    pub fn uses_edge_flags(&self) -> bool {
        !self.is_core() && self.state.raster.polygon.modes != [PolygonMode::Fill; 2]
    }

    /// Whether clip planes have to be applied to `gl_Position`, for want of a `gl_ClipVertex`.
    pub fn clips_projected_position(&self) -> bool {
        self.state.transform.clip_mask() != 0
            && self.programs.prepared().is_some_and(|stages| !stages.writes_clip_vertex)
    }

    /// This state as the rasterizer takes it, for the prepared stages.
    pub fn raster_state(&self) -> RasterState {
        let fixed_function = !self.has_vertex_shader();
        let Rasterization { point, line, polygon, .. } = &self.state.raster;
        let transform = &self.state.transform;
        let size_from_shader = if fixed_function {
            point.is_attenuated() || point.size_is_attribute
        } else {
            self.state.raster.program_point_size
        };
        let [least, greatest] = limits::POINT_SIZE_RANGE;
        // The program's limits do not apply to sizes that its shader writes (OpenGL 4.6 compatibility §14.4).
        let limited = [point.size_min, point.size_max.max(point.size_min)].map(|size| size.clamp(least, greatest));
        let is_flipped = transform.clip_control.0 == Origin::UpperLeft;
        let viewport = |index: usize| match self.state.viewport.transform(index) {
            upright if is_flipped => Viewport { y: upright.y + upright.height, height: -upright.height, ..upright },
            upright => upright,
        };
        let chooses_viewports = (self.programs.prepared()).is_some_and(|stages| {
            stages.program.stages().last_geometry_stage().output(Output::ViewportIndex).is_some()
        });
        let other_viewports = 1..if chooses_viewports { limits::MAX_VIEWPORTS } else { 1 };
        RasterState {
            other_viewports: other_viewports.map(|at| (viewport(at), self.state.viewport.scissor_at(at))).collect(),
            depth_from_zero: transform.clip_control.1 == DepthMode::FromZero,
            discard: self.state.raster.discard,
            scissor: self.state.viewport.scissor(),
            depth_clamp: transform.depth_clamp,
            clip_mask: transform.clip_mask(),
            clip_planes: if self.clips_projected_position() {
                let to_clip_space = self.matrices.projection.top.inverse().transposed();
                transform.clip_planes.map(|plane| to_clip_space.transform(plane))
            } else {
                transform.clip_planes
            },
            front_is_counter_clockwise: (polygon.front_face == Winding::CounterClockwise) != is_flipped,
            cull: [0, 1].map(|face| polygon.cull && polygon.cull_faces.indices().contains(&face)),
            polygon_mode: polygon.modes,
            polygon_offset: polygon.offset,
            polygon_stipple: polygon.stippled.then(|| self.state.raster.polygon_stipple.clone()),
            edge_flag_attribute: self.uses_edge_flags().then_some(slot::EDGE_FLAG as u8),
            provoking_first: self.state.raster.provoking == Provoking::First,
            line: LineState {
                width: line.width.min(limits::LINE_WIDTH_RANGE[1]),
                smooth: line.smooth,
                stipple: line.stippled.then_some(line.stipple),
            },
            point: PointState {
                size: point.size,
                size_from_shader,
                size_range: if size_from_shader && !fixed_function { [least, greatest] } else { limited },
                sprite: point.sprite || self.is_core(),
                smooth: point.smooth,
                origin_upper_left: point.sprite_origin == Origin::UpperLeft,
            },
            ..RasterState::new(viewport(0))
        }
    }

    /// OpenGL 4.6 §13.6.
    pub fn provoking_vertex(&mut self, mode: Provoking) {
        self.dirty.assign(Dirty::RASTER, &mut self.state.raster.provoking, mode);
    }

    /// OpenGL 4.6 §14.4.
    pub fn point_size(&mut self, size: GLfloat) -> GlResult {
        if size.is_nan() || size <= 0.0 {
            return Err(invalid_value!("size {size} is not positive"));
        }
        self.dirty.assign(POINT_CHANGE, &mut self.state.raster.point.size, size);
        Ok(())
    }

    /// OpenGL 4.6 compatibility §14.4.
    pub fn point_parameter(&mut self, pname: GLenum, params: Params) -> GlResult {
        let size = Some(params.float()).filter(|size| *size >= 0.0);
        let size = || size.ok_or_else(|| invalid_value!("{} is negative", EnumName(pname)));
        let compatibility = !self.is_core();
        let point = &mut self.state.raster.point;
        match pname {
            gl::POINT_FADE_THRESHOLD_SIZE => point.fade_threshold = size()?,
            gl::POINT_SPRITE_COORD_ORIGIN => point.sprite_origin = params.parse()?,
            gl::POINT_SIZE_MIN if compatibility => point.size_min = size()?,
            gl::POINT_SIZE_MAX if compatibility => point.size_max = size()?,
            gl::POINT_DISTANCE_ATTENUATION if compatibility => {
                let [constant, linear, quadratic, _] = params.floats()?;
                point.attenuation = [constant, linear, quadratic];
            }
            _ => return Err(bad_enum!(pname)),
        }
        self.dirty |= POINT_CHANGE;
        Ok(())
    }

    /// OpenGL 4.6 §14.5.
    pub fn line_width(&mut self, width: GLfloat) -> GlResult {
        if width.is_nan() || width <= 0.0 {
            return Err(invalid_value!("width {width} is not positive"));
        }
        if width > 1.0 && self.config.forward_compatible {
            return Err(invalid_value!("width {width}: a forward-compatible context has no wide lines"));
        }
        self.dirty.assign(Dirty::RASTER, &mut self.state.raster.line.width, width);
        Ok(())
    }

    /// OpenGL 4.6 compatibility §14.5.2.1.
    pub fn line_stipple(&mut self, factor: GLint, pattern: GLushort) {
        let stipple = LineStipple { pattern, factor: factor.clamp(1, 256) as u16 };
        self.dirty.assign(Dirty::RASTER, &mut self.state.raster.line.stipple, stipple);
    }

    /// OpenGL 4.6 §14.6.1.
    pub fn cull_face(&mut self, mode: Faces) {
        self.dirty.assign(Dirty::RASTER, &mut self.state.raster.polygon.cull_faces, mode);
    }

    /// OpenGL 4.6 §14.6.1.
    pub fn front_face(&mut self, mode: Winding) {
        self.dirty.assign(Dirty::RASTER, &mut self.state.raster.polygon.front_face, mode);
    }

    /// OpenGL 4.6 compatibility §14.6.2.
    pub unsafe fn polygon_stipple(&mut self, mask: *const c_void) -> GlResult {
        // SAFETY: the program gives 32 rows of 32 bits.
        if let Some(rows) = unsafe { self.unpack_stipple(mask) }? {
            self.dirty.assign(Dirty::RASTER, &mut self.state.raster.polygon_stipple, Arc::new(rows));
        }
        Ok(())
    }

    pub unsafe fn get_polygon_stipple(&mut self, mask: *mut c_void) -> GlResult {
        // SAFETY: the program gives room for 32 rows of 32 bits.
        unsafe { self.pack_stipple(*self.state.raster.polygon_stipple, Destination::unbounded(mask)) }
    }

    pub unsafe fn getn_polygon_stipple(&mut self, room: GLsizei, mask: *mut c_void) -> GlResult {
        // SAFETY: the program gives room for that many bytes.
        unsafe { self.pack_stipple(*self.state.raster.polygon_stipple, Destination::new(room, mask)) }
    }

    /// OpenGL 4.6 §14.6.4.
    pub fn polygon_mode(&mut self, face: Faces, mode: PolygonMode) -> GlResult {
        if self.is_core() && face != Faces::Both {
            return Err(invalid_enum!("face must be GL_FRONT_AND_BACK in the core profile"));
        }
        for face in face.indices() {
            // The mode decides whether the edge flag is an input.
            let dirty = Dirty::RASTER | Dirty::VERTEX_ARRAYS;
            self.dirty.assign(dirty, &mut self.state.raster.polygon.modes[face], mode);
        }
        Ok(())
    }

    /// OpenGL 4.6 §14.6.5.
    pub fn polygon_offset(&mut self, factor: GLfloat, units: GLfloat) {
        self.polygon_offset_clamp(factor, units, 0.0);
    }

    /// OpenGL 4.6 §14.6.5.
    pub fn polygon_offset_clamp(&mut self, factor: GLfloat, units: GLfloat, clamp: GLfloat) {
        let offset = &mut self.state.raster.polygon.offset;
        let changed = PolygonOffset { factor, units, clamp, ..*offset };
        self.dirty.assign(Dirty::RASTER, offset, changed);
    }
}
