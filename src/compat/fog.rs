//! Fog and the colour sum (OpenGL 4.6 compatibility §16.3 and §16.4).

use crate::prelude::*;

gl_enum! { pub enum FogMode: "a fog mode" { Linear = LINEAR, Exp = EXP, Exp2 = EXP2 } }
gl_enum! { pub enum FogSource: "a fog coordinate source" { Coordinate = FOG_COORD, Depth = FRAGMENT_DEPTH } }

/// `GL_FOG_BIT`.
#[derive(Clone, PartialEq)]
pub struct Fog {
    pub enabled: bool,
    pub color_sum: bool,
    pub mode: FogMode,
    pub source: FogSource,
    /// Not clamped.
    pub color: [f32; 4],
    pub density: f32,
    pub start: f32,
    pub end: f32,
    index: f32,
}

impl Default for Fog {
    fn default() -> Self {
        Self {
            enabled: false,
            color_sum: false,
            mode: FogMode::Exp,
            source: FogSource::Depth,
            color: [0.0; 4],
            density: 1.0,
            start: 0.0,
            end: 1.0,
            index: 0.0,
        }
    }
}

impl Context {
    pub const FOG_ROWS: &[Row] = &[
        Row::flag(gl::FOG, Dirty::FIXED_MODES, |c| &mut c.state.fog.enabled).compat(),
        Row::flag(gl::COLOR_SUM, Dirty::FIXED_MODES, |c| &mut c.state.fog.color_sum).compat(),
        Row::get(gl::FOG_MODE, |c| c.state.fog.mode.into()).compat(),
        Row::get(gl::FOG_COORD_SRC, |c| c.state.fog.source.into()).compat(),
        Row::get(gl::FOG_COLOR, |c| c.fragment_color_query(&{ c.state.fog.color })).compat(),
        Row::get(gl::FOG_DENSITY, |c| c.state.fog.density.into()).compat(),
        Row::get(gl::FOG_START, |c| c.state.fog.start.into()).compat(),
        Row::get(gl::FOG_END, |c| c.state.fog.end.into()).compat(),
        Row::get(gl::FOG_INDEX, |c| c.state.fog.index.into()).compat(),
    ];

    pub fn fog(&mut self, pname: GLenum, params: Params) -> GlResult {
        let (fog, dirty) = (&mut self.state.fog, &mut self.dirty);
        match pname {
            gl::FOG_MODE => dirty.assign(Dirty::FIXED_MODES, &mut fog.mode, params.parse()?),
            gl::FOG_COORD_SRC => dirty.assign(Dirty::FIXED_MODES, &mut fog.source, params.parse()?),
            gl::FOG_COLOR => dirty.assign(Dirty::FIXED_VALUES, &mut fog.color, params.color()?),
            gl::FOG_DENSITY if params.float() < 0.0 => return Err(invalid_value!("GL_FOG_DENSITY is negative")),
            gl::FOG_DENSITY => dirty.assign(Dirty::FIXED_VALUES, &mut fog.density, params.float()),
            gl::FOG_START => dirty.assign(Dirty::FIXED_VALUES, &mut fog.start, params.float()),
            gl::FOG_END => dirty.assign(Dirty::FIXED_VALUES, &mut fog.end, params.float()),
            gl::FOG_INDEX => fog.index = params.float(),
            _ => return Err(bad_enum!(pname)),
        }
        Ok(())
    }
}
