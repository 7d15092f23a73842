//! `GL_TRANSFORM_BIT`: the matrix mode, normals and clipping (OpenGL 4.6 compatibility §12.1 and §13.7).

use limits::MAX_CLIP_DISTANCES;

use crate::prelude::*;

/// Which stack the matrix functions change.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum MatrixMode {
    #[default]
    Modelview,
    Projection,
    Texture,
    /// One of those that only assembly programs read.
    Program(usize),
}

impl GlEnum for MatrixMode {
    const MEANING: &str = "a matrix mode";

    fn from_gl(token: GLenum) -> Option<Self> {
        let programs = (0..limits::MAX_PROGRAM_MATRICES_ARB).map(Self::Program);
        [Self::Modelview, Self::Projection, Self::Texture]
            .into_iter()
            .chain(programs)
            .find(|mode| mode.to_gl() == token)
    }

    fn to_gl(self) -> GLenum {
        match self {
            Self::Modelview => gl::MODELVIEW,
            Self::Projection => gl::PROJECTION,
            Self::Texture => gl::TEXTURE,
            Self::Program(index) => gl::MATRIX0_ARB + index as GLenum,
        }
    }
}

gl_enum! {
    #[derive(Default)]
    pub enum Origin: "an origin" { #[default] LowerLeft = LOWER_LEFT, UpperLeft = UPPER_LEFT }
}

gl_enum! {
    #[derive(Default)]
    pub enum DepthMode: "a clip depth mode" { #[default] FromMinusOne = NEGATIVE_ONE_TO_ONE, FromZero = ZERO_TO_ONE }
}

/// `GL_TRANSFORM_BIT`.
#[derive(Clone, Default, PartialEq)]
pub struct Transform {
    pub matrix_mode: MatrixMode,
    pub normalize: bool,
    pub rescale_normal: bool,
    pub depth_clamp: bool,
    pub clip_control: (Origin, DepthMode),
    pub clip_enabled: [bool; MAX_CLIP_DISTANCES],
    /// In eye coordinates.
    pub clip_planes: [[f32; 4]; MAX_CLIP_DISTANCES],
}

impl Transform {
    /// One bit for each enabled clip plane or distance.
    pub fn clip_mask(&self) -> u8 {
        self.clip_enabled.iter().rev().fold(0, |mask, &enabled| mask << 1 | u8::from(enabled))
    }
}

fn plane_index(plane: GLenum) -> GlResult<usize> {
    Some(plane.wrapping_sub(gl::CLIP_PLANE0) as usize)
        .filter(|&index| index < MAX_CLIP_DISTANCES)
        .ok_or_else(|| bad_enum!(plane))
}

impl Context {
    pub const TRANSFORM_ROWS: &[Row] = &[
        Row::get(gl::MATRIX_MODE, |c| c.state.transform.matrix_mode.into()).compat(),
        Row::flag(gl::NORMALIZE, Dirty::FIXED_MODES, |c| &mut c.state.transform.normalize).compat(),
        Row::flag(gl::RESCALE_NORMAL, Dirty::FIXED_MODES, |c| &mut c.state.transform.rescale_normal).compat(),
        Row::get(gl::CLIP_ORIGIN, |c| c.state.transform.clip_control.0.into()),
        Row::get(gl::CLIP_DEPTH_MODE, |c| c.state.transform.clip_control.1.into()),
        Row::flag(gl::DEPTH_CLAMP, Dirty::RASTER, |c| &mut c.state.transform.depth_clamp),
        Row::flag_range(gl::CLIP_DISTANCE0, MAX_CLIP_DISTANCES, Dirty::RASTER.union(Dirty::FIXED_MODES), |c, index| {
            Ok(&mut c.state.transform.clip_enabled[index])
        }),
    ];

    pub fn matrix_mode(&mut self, mode: MatrixMode) {
        self.state.transform.matrix_mode = mode;
    }

    pub fn clip_control(&mut self, origin: Origin, depth: DepthMode) {
        self.dirty.assign(Dirty::RASTER, &mut self.state.transform.clip_control, (origin, depth));
    }

    pub unsafe fn clip_plane(&mut self, plane: GLenum, equation: *const GLdouble) -> GlResult {
        let index = plane_index(plane)?;
        // SAFETY: the program gives four values.
        let equation = unsafe { memory::read(equation) }?.map(|value| value as f32);
        self.state.transform.clip_planes[index] = self.matrices.modelview.top.transform_plane(equation);
        self.dirty |= Dirty::RASTER | Dirty::FIXED_VALUES;
        Ok(())
    }

    pub unsafe fn get_clip_plane(&mut self, plane: GLenum, equation: *mut GLdouble) -> GlResult {
        let plane = self.state.transform.clip_planes[plane_index(plane)?];
        // SAFETY: the program gives room for four values.
        unsafe { memory::write_all(equation, plane.map(f64::from)) };
        Ok(())
    }
}
