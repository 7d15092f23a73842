//! The fixed-function fragment stage: texture environments, the colour sum and fog (OpenGL 4.6 compatibility
//! chapter 16).

use limits::MAX_TEXTURE_UNITS;
use smalti_glsl::Stage;

use super::Key;
use crate::compat::fog::FogMode;
use crate::compat::lighting::ColorControl;
use crate::compat::texturing::{CombineFunction, CombineSource, Combiner, EnvMode, Operand};
use crate::gl::format::BaseFormat;
use crate::gl::texture::TextureTarget;
use crate::prelude::*;

/// What chooses a fragment shader.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct FragmentKey {
    /// The units that have an enabled, complete texture.
    units: [Option<UnitKey>; MAX_TEXTURE_UNITS],
    color_sum: bool,
    fog: Option<FogMode>,
    /// `GL_CLAMP_FRAGMENT_COLOR` applies.
    clamp: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct UnitKey {
    target: TextureTarget,
    shadow: bool,
    /// For colour, then alpha. Every texture function is expressed this way.
    combiners: [Combiner; 2],
}

/// Tables 16.1 and 16.2, as combiners.
fn texture_function(mode: EnvMode, base: BaseFormat) -> [Combiner; 2] {
    use {CombineFunction as F, CombineSource::*};
    let has_alpha =
        matches!(base, BaseFormat::Alpha | BaseFormat::LuminanceAlpha | BaseFormat::Intensity | BaseFormat::Rgba);
    let unchanged = (F::Replace, [Previous; 3]);
    let function = |mode| match mode {
        EnvMode::Replace => (F::Replace, [Texture; 3]),
        EnvMode::Decal => (F::Interpolate, [Texture, Previous, Texture]),
        EnvMode::Blend => (F::Interpolate, [Constant, Previous, Texture]),
        EnvMode::Add => (F::Add, [Texture, Previous, Previous]),
        EnvMode::Modulate | EnvMode::Combine => (F::Modulate, [Texture, Previous, Previous]),
    };
    let color = match mode {
        _ if base == BaseFormat::Alpha => unchanged,
        EnvMode::Decal if !has_alpha => function(EnvMode::Replace),
        _ => function(mode),
    };
    let alpha = match mode {
        _ if !has_alpha || mode == EnvMode::Decal => unchanged,
        EnvMode::Blend | EnvMode::Add if base != BaseFormat::Intensity => function(EnvMode::Modulate),
        _ => function(mode),
    };
    let weight = if mode == EnvMode::Decal { Operand::Alpha } else { Operand::Color };
    [(color, [Operand::Color, Operand::Color, weight]), (alpha, [Operand::Alpha; 3])]
        .map(|((function, sources), operands)| Combiner { function, sources, operands, scale: 1 })
}

impl FragmentKey {
    /// `fixed_vertex` says that the vertex stage is fixed function too.
    pub fn new(context: &mut Context, fixed_vertex: bool) -> Self {
        let units = std::array::from_fn(|index| {
            let target = TextureTarget::from_gl(context.state.texturing.units[index].target()?)?;
            let (info, unit) = (context.texture_info(index, target)?, &context.state.texturing.units[index]);
            let combiners =
                if unit.mode == EnvMode::Combine { unit.combiners } else { texture_function(unit.mode, info.base) };
            Some(UnitKey { target, shadow: info.shadow, combiners })
        });
        let (clamp, lighting, fog) = (context.clamps_fragments(), &context.state.lighting, &context.state.fog);
        // Lighting always sums (§16.3), but its secondary colour is black unless the specular term is separate.
        let color_sum = if fixed_vertex && lighting.enabled {
            lighting.color_control == ColorControl::SeparateSpecular
        } else {
            fog.color_sum
        };
        Self { units, color_sum, fog: fog.enabled.then_some(fog.mode), clamp }
    }

    fn clamped(&self, expression: String) -> String {
        if self.clamp { format!("clamp({expression}, 0.0, 1.0)") } else { expression }
    }

    /// An expression of four components, of which the caller takes the colour or the alpha. `None` if the combiner
    /// reads a unit that has no texture, which switches the whole environment off (`GL_ARB_texture_env_crossbar`).
    fn combine(&self, unit: usize, combiner: &Combiner) -> Option<String> {
        use CombineFunction::*;
        let argument = |index: usize| {
            let source = match combiner.sources[index] {
                CombineSource::Texture => format!("texel{unit}"),
                CombineSource::Unit(other) => self.units[usize::from(other)].map(|_| format!("texel{other}"))?,
                CombineSource::Constant => self.clamped(format!("gl_TextureEnvColor[{unit}]")),
                CombineSource::PrimaryColor => "gl_Color".into(),
                CombineSource::Previous => "color".into(),
            };
            Some(match combiner.operands[index] {
                Operand::Color => source,
                Operand::OneMinusColor => format!("(1.0 - {source})"),
                Operand::Alpha => format!("{source}.aaaa"),
                Operand::OneMinusAlpha => format!("(1.0 - {source}.aaaa)"),
            })
        };
        let first = argument(0)?;
        let result = match combiner.function {
            Replace => first,
            Modulate => format!("{first} * {}", argument(1)?),
            Add => format!("{first} + {}", argument(1)?),
            AddSigned => format!("{first} + {} - 0.5", argument(1)?),
            Subtract => format!("{first} - {}", argument(1)?),
            Interpolate => format!("mix({}, {first}, {})", argument(1)?, argument(2)?),
            Dot3Rgb | Dot3Rgba | UnscaledDot3Rgb | UnscaledDot3Rgba => {
                format!("vec4(4.0 * dot({first}.rgb - 0.5, {}.rgb - 0.5))", argument(1)?)
            }
        };
        let scale = if matches!(combiner.function, UnscaledDot3Rgb | UnscaledDot3Rgba) { 1 } else { combiner.scale };
        let stays_in_range = scale == 1 && matches!(combiner.function, Replace | Modulate | Interpolate);
        Some(if stays_in_range { format!("({result})") } else { self.clamped(format!("(({result}) * {scale}.0)")) })
    }

    fn environment(&self, unit: usize, [color, alpha]: &[Combiner; 2]) -> Option<String> {
        Some(match color.function {
            CombineFunction::Dot3Rgba | CombineFunction::UnscaledDot3Rgba => {
                format!("color = {};\n", self.combine(unit, color)?)
            }
            _ => format!("color = vec4({}.rgb, {}.a);\n", self.combine(unit, color)?, self.combine(unit, alpha)?),
        })
    }
}

impl UnitKey {
    /// The declaration of the unit's sampler, and the statement that reads it.
    fn lookup(&self, unit: usize) -> (String, String) {
        let shape = match self.target {
            TextureTarget::D1 => "1D",
            TextureTarget::D3 => "3D",
            TextureTarget::Cube => "Cube",
            TextureTarget::Rectangle => "2DRect",
            _ => "2D",
        };
        let (suffix, call) = match (self.target, self.shadow) {
            (TextureTarget::Cube, true) => ("Shadow", format!("vec4(texture(unit{unit}, gl_TexCoord[{unit}]))")),
            (TextureTarget::Cube, false) => ("", format!("texture(unit{unit}, gl_TexCoord[{unit}].stp)")),
            (TextureTarget::D3, _) | (_, false) => ("", format!("textureProj(unit{unit}, gl_TexCoord[{unit}])")),
            (_, true) => ("Shadow", format!("shadow{shape}Proj(unit{unit}, gl_TexCoord[{unit}])")),
        };
        (format!("uniform sampler{shape}{suffix} unit{unit};\n"), format!("vec4 texel{unit} = {call};\n"))
    }
}

impl FogMode {
    /// An expression for the share of the fragment's own colour.
    pub fn factor(self) -> &'static str {
        match self {
            Self::Linear => "(gl_Fog.end - gl_FogFragCoord) * gl_Fog.scale",
            Self::Exp => "exp(-gl_Fog.density * gl_FogFragCoord)",
            Self::Exp2 => "exp(-(gl_Fog.density * gl_Fog.density) * gl_FogFragCoord * gl_FogFragCoord)",
        }
    }
}

impl Key for FragmentKey {
    const STAGE: Stage = Stage::Fragment;

    fn source(&self) -> String {
        let units = || self.units.iter().enumerate().filter_map(|(index, unit)| Some((index, unit.as_ref()?)));
        let (mut source, lookups): (String, String) = units().map(|(index, unit)| unit.lookup(index)).unzip();
        source += &format!("void main() {{\nvec4 color = gl_Color;\n{lookups}");
        source.extend(units().filter_map(|(index, unit)| self.environment(index, &unit.combiners)));
        if self.color_sum {
            source += &format!("color.rgb = {};\n", self.clamped("color.rgb + gl_SecondaryColor.rgb".into()));
        }
        if let Some(mode) = self.fog {
            let factor = mode.factor();
            let [fog, color] = ["gl_Fog.color.rgb", "color.rgb"].map(|color| self.clamped(color.into()));
            source += &format!("color.rgb = mix({fog}, {color}, clamp({factor}, 0.0, 1.0));\n");
        }
        source + "gl_FragColor = color;\n}\n"
    }
}
