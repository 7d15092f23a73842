//! Lights and materials (OpenGL 4.6 compatibility §12.2).

use std::ops::RangeInclusive;

use limits::MAX_LIGHTS;

use crate::gl::attributes::{slot, slots_in};
use crate::gl::blend::Clamp;
use crate::gl::rasterization::Faces;
use crate::prelude::*;

gl_enum! { pub enum ShadeModel: "a shade model" { Flat = FLAT, Smooth = SMOOTH } }
gl_enum! { pub enum ColorControl: "a colour control" { Single = SINGLE_COLOR, SeparateSpecular = SEPARATE_SPECULAR_COLOR } }

gl_enum! {
    /// The first five index a [`Material`].
    pub enum Property: "a material property" {
        Ambient = AMBIENT, Diffuse = DIFFUSE, Specular = SPECULAR, Emission = EMISSION, Shininess = SHININESS,
        AmbientAndDiffuse = AMBIENT_AND_DIFFUSE,
    }
}

impl Property {
    /// Bit `5 * face + property` for each value that it stands for.
    fn mask(self, faces: Faces) -> u16 {
        let properties = if self == Self::AmbientAndDiffuse { 0b11 } else { 1 << self as u16 };
        faces.indices().map(|face| properties << (5 * face)).sum()
    }
}

/// The values of one face, by [`Property`]. The shininess is the first component of its value.
pub type Material = [[f32; 4]; 5];

const BLACK: [f32; 4] = [0.0, 0.0, 0.0, 1.0];

/// One light source. Its position and direction are in eye coordinates.
#[derive(Clone, Copy, PartialEq)]
pub struct Light {
    pub enabled: bool,
    pub ambient: [f32; 4],
    pub diffuse: [f32; 4],
    pub specular: [f32; 4],
    pub position: [f32; 4],
    pub spot_direction: [f32; 3],
    pub spot_exponent: f32,
    /// In degrees; 180 for a light that is no spot.
    pub spot_cutoff: f32,
    /// The constant, linear and quadratic terms.
    pub attenuation: [f32; 3],
}

impl Light {
    /// What generated shaders may be specialised for: positional, spot, attenuated.
    pub fn kind(&self) -> [bool; 3] {
        [self.position[3] != 0.0, self.spot_cutoff != 180.0, self.attenuation != [1.0, 0.0, 0.0]]
    }
}

/// `GL_LIGHTING_BIT`.
#[derive(Clone, PartialEq)]
pub struct Lighting {
    pub enabled: bool,
    pub shade_model: ShadeModel,
    pub clamp_vertex: Clamp,
    /// `GL_VERTEX_PROGRAM_TWO_SIDE`.
    pub program_two_side: bool,
    pub lights: [Light; MAX_LIGHTS],
    pub model_ambient: [f32; 4],
    pub local_viewer: bool,
    pub two_side: bool,
    pub color_control: ColorControl,
    /// Front, then back. Values that follow the colour are brought up to date only when that matters to a query.
    pub materials: [Material; 2],
    color_indexes: [[f32; 3]; 2],
    pub color_material: bool,
    color_material_faces: Faces,
    color_material_property: Property,
    /// Bit `n = 5 * face + property` says that, in this draw, the value comes from attribute `slot::MATERIAL + n`.
    pub material_attributes: u16,
}

impl Default for Lighting {
    fn default() -> Self {
        let light = |index| Light {
            enabled: false,
            ambient: BLACK,
            diffuse: if index == 0 { [1.0; 4] } else { BLACK },
            specular: if index == 0 { [1.0; 4] } else { BLACK },
            position: [0.0, 0.0, 1.0, 0.0],
            spot_direction: [0.0, 0.0, -1.0],
            spot_exponent: 0.0,
            spot_cutoff: 180.0,
            attenuation: [1.0, 0.0, 0.0],
        };
        Self {
            enabled: false,
            shade_model: ShadeModel::Smooth,
            clamp_vertex: Clamp::Always,
            program_two_side: false,
            lights: std::array::from_fn(light),
            model_ambient: [0.2, 0.2, 0.2, 1.0],
            local_viewer: false,
            two_side: false,
            color_control: ColorControl::Single,
            materials: [[[0.2, 0.2, 0.2, 1.0], [0.8, 0.8, 0.8, 1.0], BLACK, BLACK, [0.0; 4]]; 2],
            color_indexes: [[0.0, 1.0, 1.0]; 2],
            color_material: false,
            color_material_faces: Faces::Both,
            color_material_property: Property::AmbientAndDiffuse,
            material_attributes: 0,
        }
    }
}

impl Lighting {
    /// The material values that follow the colour attribute, with bits as in `material_attributes`.
    #[inline]
    pub fn color_tracked(&self) -> u16 {
        if self.color_material { self.color_material_property.mask(self.color_material_faces) } else { 0 }
    }

    /// Material value number `5 * face + property`.
    pub fn material_value(&mut self, number: usize) -> &mut [f32; 4] {
        &mut self.materials.as_flattened_mut()[number]
    }
}

fn light_index(light: GLenum) -> GlResult<usize> {
    Some(light.wrapping_sub(gl::LIGHT0) as usize).filter(|&index| index < MAX_LIGHTS).ok_or_else(|| bad_enum!(light))
}

fn within(range: RangeInclusive<f32>, pname: GLenum, params: Params) -> GlResult<f32> {
    let value = params.float();
    range
        .contains(&value)
        .then_some(value)
        .ok_or_else(|| invalid_value!("{} {value} is not in {range:?}", EnumName(pname)))
}

impl Context {
    pub const LIGHTING_ROWS: &[Row] = &[
        Row::flag(gl::LIGHTING, Dirty::FIXED_MODES, |c| &mut c.state.lighting.enabled).compat(),
        Row::flag_range(gl::LIGHT0, MAX_LIGHTS, Dirty::FIXED_MODES, |c, index| {
            Ok(&mut c.state.lighting.lights[index].enabled)
        })
        .compat(),
        Row::flag(gl::COLOR_MATERIAL, Dirty::FIXED_MODES, |c| {
            c.apply_color_material();
            &mut c.state.lighting.color_material
        })
        .compat(),
        Row::flag(gl::VERTEX_PROGRAM_TWO_SIDE, Dirty::FIXED_MODES, |c| &mut c.state.lighting.program_two_side).compat(),
        Row::get(gl::SHADE_MODEL, |c| c.state.lighting.shade_model.into()).compat(),
        Row::get(gl::COLOR_MATERIAL_FACE, |c| c.state.lighting.color_material_faces.into()).compat(),
        Row::get(gl::COLOR_MATERIAL_PARAMETER, |c| c.state.lighting.color_material_property.into()).compat(),
        Row::get(gl::LIGHT_MODEL_AMBIENT, |c| Value::normalized(c.state.lighting.model_ambient)).compat(),
        Row::get(gl::LIGHT_MODEL_LOCAL_VIEWER, |c| c.state.lighting.local_viewer.into()).compat(),
        Row::get(gl::LIGHT_MODEL_TWO_SIDE, |c| c.state.lighting.two_side.into()).compat(),
        Row::get(gl::LIGHT_MODEL_COLOR_CONTROL, |c| c.state.lighting.color_control.into()).compat(),
    ];

    /// Copies the current colour into the material values that follow it. They keep it when they stop following.
    pub fn apply_color_material(&mut self) {
        let color = self.state.current.floats(slot::COLOR);
        for number in slots_in(self.state.lighting.color_tracked().into()) {
            self.dirty.assign(Dirty::FIXED_VALUES, self.state.lighting.material_value(number), color);
        }
    }

    pub fn shade_model(&mut self, mode: ShadeModel) {
        self.dirty.assign(Dirty::FIXED_MODES, &mut self.state.lighting.shade_model, mode);
    }

    pub fn light(&mut self, light: GLenum, pname: GLenum, params: Params) -> GlResult {
        let modelview = &self.matrices.modelview.top;
        let light = &mut self.state.lighting.lights[light_index(light)?];
        let kind = light.kind();
        match pname {
            gl::AMBIENT => light.ambient = params.color()?,
            gl::DIFFUSE => light.diffuse = params.color()?,
            gl::SPECULAR => light.specular = params.color()?,
            gl::POSITION => light.position = modelview.transform(params.floats()?),
            gl::SPOT_DIRECTION => {
                let [x, y, z, _] = modelview.transform(params.floats()?);
                light.spot_direction = [x, y, z];
            }
            gl::SPOT_EXPONENT => light.spot_exponent = within(0.0..=128.0, pname, params)?,
            gl::SPOT_CUTOFF if params.float() == 180.0 => light.spot_cutoff = 180.0,
            gl::SPOT_CUTOFF => light.spot_cutoff = within(0.0..=90.0, pname, params)?,
            gl::CONSTANT_ATTENUATION..=gl::QUADRATIC_ATTENUATION => {
                light.attenuation[(pname - gl::CONSTANT_ATTENUATION) as usize] =
                    within(0.0..=f32::INFINITY, pname, params)?;
            }
            _ => return Err(bad_enum!(pname)),
        }
        self.dirty |= if light.kind() == kind { Dirty::FIXED_VALUES } else { Dirty::FIXED_VALUES | Dirty::FIXED_MODES };
        Ok(())
    }

    pub fn get_light(&mut self, light: GLenum, pname: GLenum) -> GlResult<Value> {
        let light = &self.state.lighting.lights[light_index(light)?];
        Ok(match pname {
            gl::AMBIENT => Value::normalized(light.ambient),
            gl::DIFFUSE => Value::normalized(light.diffuse),
            gl::SPECULAR => Value::normalized(light.specular),
            gl::POSITION => light.position.into(),
            gl::SPOT_DIRECTION => light.spot_direction.into(),
            gl::SPOT_EXPONENT => light.spot_exponent.into(),
            gl::SPOT_CUTOFF => light.spot_cutoff.into(),
            gl::CONSTANT_ATTENUATION..=gl::QUADRATIC_ATTENUATION => {
                light.attenuation[(pname - gl::CONSTANT_ATTENUATION) as usize].into()
            }
            _ => return Err(bad_enum!(pname)),
        })
    }

    pub fn light_model(&mut self, pname: GLenum, params: Params) -> GlResult {
        let (state, dirty) = (&mut self.state.lighting, &mut self.dirty);
        match pname {
            gl::LIGHT_MODEL_AMBIENT => dirty.assign(Dirty::FIXED_VALUES, &mut state.model_ambient, params.color()?),
            gl::LIGHT_MODEL_LOCAL_VIEWER => dirty.assign(Dirty::FIXED_MODES, &mut state.local_viewer, params.boolean()),
            gl::LIGHT_MODEL_TWO_SIDE => dirty.assign(Dirty::FIXED_MODES, &mut state.two_side, params.boolean()),
            gl::LIGHT_MODEL_COLOR_CONTROL => {
                dirty.assign(Dirty::FIXED_MODES, &mut state.color_control, params.parse()?)
            }
            _ => return Err(bad_enum!(pname)),
        }
        Ok(())
    }

    /// Material values are attributes, since they may change from one vertex to the next.
    pub fn material(&mut self, faces: Faces, pname: GLenum, params: Params) -> GlResult {
        if pname == gl::COLOR_INDEXES {
            let [ambient, diffuse, specular, _] = params.floats()?;
            self.state.lighting.color_indexes[faces.indices()].fill([ambient, diffuse, specular]);
            return Ok(());
        }
        let property = Property::parse(pname, "pname")?;
        let value = match property {
            Property::Shininess => [within(0.0..=128.0, pname, params)?, 0.0, 0.0, 0.0],
            _ => params.color()?,
        };
        for number in slots_in(property.mask(faces).into()) {
            self.specify_material(number, value);
        }
        Ok(())
    }

    pub fn get_material(&mut self, face: GLenum, pname: GLenum) -> GlResult<Value> {
        let face = [gl::FRONT, gl::BACK].iter().position(|&known| known == face).ok_or_else(|| bad_enum!(face))?;
        self.apply_color_material();
        let state = &self.state.lighting;
        match Property::from_gl(pname) {
            None if pname == gl::COLOR_INDEXES => Ok(state.color_indexes[face].into()),
            None | Some(Property::AmbientAndDiffuse) => Err(bad_enum!(pname)),
            Some(Property::Shininess) => Ok(state.materials[face][Property::Shininess as usize][0].into()),
            Some(color) => Ok(Value::normalized(state.materials[face][color as usize])),
        }
    }

    pub fn color_material(&mut self, faces: Faces, mode: Property) -> GlResult {
        if mode == Property::Shininess {
            return Err(invalid_enum!("mode GL_SHININESS is not a colour"));
        }
        self.apply_color_material();
        self.dirty.assign(Dirty::FIXED_MODES, &mut self.state.lighting.color_material_faces, faces);
        self.dirty.assign(Dirty::FIXED_MODES, &mut self.state.lighting.color_material_property, mode);
        Ok(())
    }
}
