//! Fixed-function texturing: enables, environments and coordinate generation
//! (OpenGL 4.6 compatibility §12.1.3, §16.1 and §16.2).

use limits::{MAX_COMBINED_TEXTURE_IMAGE_UNITS, MAX_TEXTURE_COORDS, MAX_TEXTURE_UNITS};

use crate::prelude::*;

gl_enum! {
    pub enum EnvMode: "a texture function" {
        Replace = REPLACE, Modulate = MODULATE, Decal = DECAL, Blend = BLEND, Add = ADD, Combine = COMBINE,
    }
}

gl_enum! {
    pub enum CombineFunction: "a combiner function" {
        Replace = REPLACE, Modulate = MODULATE, Add = ADD, AddSigned = ADD_SIGNED, Interpolate = INTERPOLATE,
        Subtract = SUBTRACT, Dot3Rgb = DOT3_RGB, Dot3Rgba = DOT3_RGBA,
        // The `GL_EXT_texture_env_dot3` forms ignore the scale.
        UnscaledDot3Rgb = DOT3_RGB_EXT, UnscaledDot3Rgba = DOT3_RGBA_EXT,
    }
}

gl_enum! {
    pub enum Operand: "a combiner operand" {
        Color = SRC_COLOR, OneMinusColor = ONE_MINUS_SRC_COLOR, Alpha = SRC_ALPHA, OneMinusAlpha = ONE_MINUS_SRC_ALPHA,
    }
}

gl_enum! {
    pub enum GenMode: "a coordinate generation mode" {
        ObjectLinear = OBJECT_LINEAR, EyeLinear = EYE_LINEAR, SphereMap = SPHERE_MAP,
        ReflectionMap = REFLECTION_MAP, NormalMap = NORMAL_MAP,
    }
}

gl_enum! { pub enum Coordinate: "a texture coordinate" { S = S, T = T, R = R, Q = Q } }

/// Where a combiner's argument comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CombineSource {
    Texture,
    Constant,
    PrimaryColor,
    Previous,
    /// The texture of another unit.
    Unit(u8),
}

impl GlEnum for CombineSource {
    const MEANING: &str = "a combiner source";

    fn from_gl(token: GLenum) -> Option<Self> {
        let units = (0..MAX_TEXTURE_UNITS as u8).map(Self::Unit);
        let mut all = [Self::Texture, Self::Constant, Self::PrimaryColor, Self::Previous].into_iter().chain(units);
        all.find(|source| source.to_gl() == token)
    }

    fn to_gl(self) -> GLenum {
        match self {
            Self::Texture => gl::TEXTURE,
            Self::Constant => gl::CONSTANT,
            Self::PrimaryColor => gl::PRIMARY_COLOR,
            Self::Previous => gl::PREVIOUS,
            Self::Unit(unit) => gl::TEXTURE0 + GLenum::from(unit),
        }
    }
}

/// The `GL_COMBINE` function of colour, or of alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Combiner {
    pub function: CombineFunction,
    pub sources: [CombineSource; 3],
    pub operands: [Operand; 3],
    /// 1, 2 or 4.
    pub scale: u8,
}

/// The generation of one coordinate.
#[derive(Clone, Copy, PartialEq)]
pub struct TexGen {
    pub enabled: bool,
    pub mode: GenMode,
    pub object_plane: [f32; 4],
    /// In eye coordinates.
    pub eye_plane: [f32; 4],
}

/// The targets that can be enabled, the one that wins first.
pub const TARGETS: [GLenum; 5] =
    [gl::TEXTURE_CUBE_MAP, gl::TEXTURE_3D, gl::TEXTURE_RECTANGLE, gl::TEXTURE_2D, gl::TEXTURE_1D];

/// One unit's state, without its bindings.
#[derive(Clone, Copy)]
pub struct Unit {
    /// By [`TARGETS`].
    pub enabled: [bool; TARGETS.len()],
    pub mode: EnvMode,
    /// Not clamped.
    pub color: [f32; 4],
    /// For colour, then alpha.
    pub combiners: [Combiner; 2],
    pub coord_replace: bool,
    /// By [`Coordinate`].
    pub generation: [TexGen; 4],
}

impl Unit {
    /// The enabled target that wins.
    pub fn target(&self) -> Option<GLenum> {
        self.enabled.iter().position(|&enabled| enabled).map(|index| TARGETS[index])
    }
}

impl Default for Unit {
    fn default() -> Self {
        let combiner = |operand| Combiner {
            function: CombineFunction::Modulate,
            sources: [CombineSource::Texture, CombineSource::Previous, CombineSource::Constant],
            operands: [operand, operand, Operand::Alpha],
            scale: 1,
        };
        let planes = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0; 4], [0.0; 4]];
        Self {
            enabled: Default::default(),
            mode: EnvMode::Modulate,
            color: [0.0; 4],
            combiners: [Operand::Color, Operand::Alpha].map(combiner),
            coord_replace: false,
            generation: planes.map(|plane| TexGen {
                enabled: false,
                mode: GenMode::EyeLinear,
                object_plane: plane,
                eye_plane: plane,
            }),
        }
    }
}

/// Texturing state that belongs to no texture object.
#[derive(Clone)]
pub struct Texturing {
    pub units: [Unit; MAX_TEXTURE_COORDS],
    /// By image unit; shaders are biased too.
    pub lod_bias: [f32; MAX_COMBINED_TEXTURE_IMAGE_UNITS],
    pub seamless_cube: bool,
}

impl Default for Texturing {
    fn default() -> Self {
        Self { units: Default::default(), lod_bias: [0.0; MAX_COMBINED_TEXTURE_IMAGE_UNITS], seamless_cube: false }
    }
}

/// A parameter of a combiner.
enum CombinerField {
    Function,
    Scale,
    Source(usize),
    Operand(usize),
}

/// The combiner (0 for colour, 1 for alpha) and the field that `pname` names.
fn combiner_field(pname: GLenum) -> GlResult<(usize, CombinerField)> {
    let argument = (pname % 4) as usize;
    Ok(match pname {
        gl::COMBINE_RGB => (0, CombinerField::Function),
        gl::COMBINE_ALPHA => (1, CombinerField::Function),
        gl::RGB_SCALE => (0, CombinerField::Scale),
        gl::ALPHA_SCALE => (1, CombinerField::Scale),
        gl::SRC0_RGB..=gl::SRC2_RGB => (0, CombinerField::Source(argument)),
        gl::SRC0_ALPHA..=gl::SRC2_ALPHA => (1, CombinerField::Source(argument)),
        gl::OPERAND0_RGB..=gl::OPERAND2_RGB => (0, CombinerField::Operand(argument)),
        gl::OPERAND0_ALPHA..=gl::OPERAND2_ALPHA => (1, CombinerField::Operand(argument)),
        _ => return Err(bad_enum!(pname)),
    })
}

impl Combiner {
    fn with(mut self, field: CombinerField, params: Params, for_alpha: bool) -> GlResult<Self> {
        use CombineFunction::{Dot3Rgb, Dot3Rgba, UnscaledDot3Rgb, UnscaledDot3Rgba};
        match field {
            CombinerField::Function => self.function = params.parse()?,
            CombinerField::Source(argument) => self.sources[argument] = params.parse()?,
            CombinerField::Operand(argument) => self.operands[argument] = params.parse()?,
            CombinerField::Scale if [1.0, 2.0, 4.0].contains(&params.float()) => self.scale = params.int() as u8,
            CombinerField::Scale => return Err(invalid_value!("scale {} is not 1, 2 or 4", params.float())),
        }
        let needs_color = matches!(self.function, Dot3Rgb | Dot3Rgba | UnscaledDot3Rgb | UnscaledDot3Rgba)
            || self.operands.iter().any(|operand| matches!(operand, Operand::Color | Operand::OneMinusColor));
        if for_alpha && needs_color {
            return Err(invalid_enum!("param {} does not apply to alpha", EnumName(params.token())));
        }
        Ok(self)
    }
}

const fn target_row<const INDEX: usize>() -> Row {
    let dirty = Dirty::TEXTURES.union(Dirty::FIXED_MODES);
    Row::flag_range(TARGETS[INDEX], 1, dirty, |c, _| Ok(&mut c.fixed_unit()?.enabled[INDEX])).compat()
}

impl Context {
    pub const TEXTURING_ROWS: &[Row] = &[
        target_row::<0>(),
        target_row::<1>(),
        target_row::<2>(),
        target_row::<3>(),
        target_row::<4>(),
        Row::flag_range(gl::TEXTURE_GEN_S, 4, Dirty::FIXED_MODES, |c, index| {
            Ok(&mut c.fixed_unit()?.generation[index].enabled)
        })
        .compat(),
        Row::flag(gl::TEXTURE_CUBE_MAP_SEAMLESS, Dirty::TEXTURES, |c| &mut c.state.texturing.seamless_cube),
    ];

    /// The active texture unit, which must be one of those that have coordinates and fixed-function state.
    pub fn active_coordinate_unit(&self) -> GlResult<usize> {
        let unit = self.state.active_texture;
        if unit >= MAX_TEXTURE_COORDS {
            return Err(invalid_operation!("the active texture unit {unit} is not below GL_MAX_TEXTURE_COORDS"));
        }
        Ok(unit)
    }

    fn fixed_unit(&mut self) -> GlResult<&mut Unit> {
        let unit = self.active_coordinate_unit()?;
        Ok(&mut self.state.texturing.units[unit])
    }

    pub fn tex_env(&mut self, target: GLenum, pname: GLenum, params: Params) -> GlResult {
        if (target, pname) == (gl::TEXTURE_FILTER_CONTROL, gl::TEXTURE_LOD_BIAS) {
            let unit = self.state.active_texture;
            self.dirty.assign(Dirty::TEXTURES, &mut self.state.texturing.lod_bias[unit], params.float());
            return Ok(());
        }
        let index = self.active_coordinate_unit()?;
        let (unit, dirty) = (&mut self.state.texturing.units[index], &mut self.dirty);
        match (target, pname) {
            (gl::POINT_SPRITE, gl::COORD_REPLACE) if !matches!(params.int(), 0 | 1) => {
                return Err(invalid_value!("GL_COORD_REPLACE must be GL_TRUE or GL_FALSE"));
            }
            (gl::POINT_SPRITE, gl::COORD_REPLACE) => {
                dirty.assign(Dirty::FIXED_MODES, &mut unit.coord_replace, params.boolean())
            }
            (gl::TEXTURE_ENV, gl::TEXTURE_ENV_MODE) => {
                dirty.assign(Dirty::FIXED_MODES, &mut unit.mode, params.parse()?)
            }
            (gl::TEXTURE_ENV, gl::TEXTURE_ENV_COLOR) => {
                dirty.assign(Dirty::FIXED_VALUES, &mut unit.color, params.color()?)
            }
            (gl::TEXTURE_ENV, _) => {
                let (which, field) = combiner_field(pname)?;
                let changed = unit.combiners[which].with(field, params, which == 1)?;
                dirty.assign(Dirty::FIXED_MODES, &mut unit.combiners[which], changed);
            }
            _ => return Err(invalid_enum!("target {} has no pname {}", EnumName(target), EnumName(pname))),
        }
        Ok(())
    }

    pub fn get_tex_env(&mut self, target: GLenum, pname: GLenum) -> GlResult<Value> {
        if (target, pname) == (gl::TEXTURE_FILTER_CONTROL, gl::TEXTURE_LOD_BIAS) {
            return Ok(self.state.texturing.lod_bias[self.state.active_texture].into());
        }
        let unit = *self.fixed_unit()?;
        Ok(match (target, pname) {
            (gl::POINT_SPRITE, gl::COORD_REPLACE) => unit.coord_replace.into(),
            (gl::TEXTURE_ENV, gl::TEXTURE_ENV_MODE) => unit.mode.into(),
            (gl::TEXTURE_ENV, gl::TEXTURE_ENV_COLOR) => self.fragment_color_query(&unit.color),
            (gl::TEXTURE_ENV, _) => match combiner_field(pname)? {
                (which, CombinerField::Function) => unit.combiners[which].function.into(),
                (which, CombinerField::Scale) => unit.combiners[which].scale.into(),
                (which, CombinerField::Source(argument)) => unit.combiners[which].sources[argument].into(),
                (which, CombinerField::Operand(argument)) => unit.combiners[which].operands[argument].into(),
            },
            _ => return Err(invalid_enum!("target {} has no pname {}", EnumName(target), EnumName(pname))),
        })
    }

    pub fn tex_gen(&mut self, coord: Coordinate, pname: GLenum, params: Params) -> GlResult {
        let index = self.active_coordinate_unit()?;
        let (generation, dirty) = (&mut self.state.texturing.units[index].generation[coord as usize], &mut self.dirty);
        match pname {
            gl::TEXTURE_GEN_MODE => {
                let mode = params.parse()?;
                let coordinates = match mode {
                    GenMode::SphereMap => 2,
                    GenMode::ReflectionMap | GenMode::NormalMap => 3,
                    GenMode::ObjectLinear | GenMode::EyeLinear => 4,
                };
                if coord as usize >= coordinates {
                    return Err(invalid_enum!("mode {} does not generate {coord:?}", EnumName(mode.to_gl())));
                }
                dirty.assign(Dirty::FIXED_MODES, &mut generation.mode, mode);
            }
            gl::OBJECT_PLANE => dirty.assign(Dirty::FIXED_VALUES, &mut generation.object_plane, params.floats()?),
            gl::EYE_PLANE => {
                let plane = self.matrices.modelview.top.transform_plane(params.floats()?);
                dirty.assign(Dirty::FIXED_VALUES, &mut generation.eye_plane, plane);
            }
            _ => return Err(bad_enum!(pname)),
        }
        Ok(())
    }

    pub fn get_tex_gen(&mut self, coord: Coordinate, pname: GLenum) -> GlResult<Value> {
        let generation = &self.fixed_unit()?.generation[coord as usize];
        match pname {
            gl::TEXTURE_GEN_MODE => Ok(generation.mode.into()),
            gl::OBJECT_PLANE => Ok(generation.object_plane.into()),
            gl::EYE_PLANE => Ok(generation.eye_plane.into()),
            _ => Err(bad_enum!(pname)),
        }
    }
}
