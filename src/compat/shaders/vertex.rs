//! The fixed-function vertex stage (OpenGL 4.6 compatibility chapter 12).

use limits::MAX_TEXTURE_COORDS;
use smalti_glsl::{FixedVarying, Stage, StageInput};

use super::Key;
use super::lighting::LightingKey;
use crate::compat::fog::FogSource;
use crate::compat::texturing::GenMode;
use crate::context::State;
use crate::gl::attributes::slot;
use crate::prelude::*;

/// Which outputs something reads. The rest are left out, with their uniforms.
#[derive(Clone, Copy)]
pub struct WantedOutputs {
    color: bool,
    fog: bool,
    coordinates: [bool; MAX_TEXTURE_COORDS],
}

impl WantedOutputs {
    pub const ALL: Self = Self { color: true, fog: true, coordinates: [true; MAX_TEXTURE_COORDS] };

    /// Those that a fragment shader with these inputs reads.
    pub fn read_by(inputs: &[StageInput]) -> Self {
        let mut wanted = Self { color: false, fog: false, coordinates: [false; MAX_TEXTURE_COORDS] };
        for (varying, _) in inputs.iter().filter_map(|input| FixedVarying::of(input.source?)) {
            match varying {
                FixedVarying::FogCoord => wanted.fog = true,
                FixedVarying::TexCoord(set) => wanted.coordinates[usize::from(set)] = true,
                _ => wanted.color = true,
            }
        }
        wanted
    }
}

/// What chooses a vertex shader.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct VertexKey {
    lighting: Option<LightingKey>,
    normalize: bool,
    rescale_normal: bool,
    /// For each set that is wanted, how each coordinate is generated.
    coordinates: [Option<[Option<GenMode>; 4]>; MAX_TEXTURE_COORDS],
    fog: Option<FogSource>,
    clip_planes: bool,
    attenuated_points: bool,
    point_size_is_attribute: bool,
}

impl VertexKey {
    pub fn new(state: &State, wanted: WantedOutputs) -> Self {
        let generation = |set: usize| {
            state.texturing.units[set].generation.map(|generation| generation.enabled.then_some(generation.mode))
        };
        Self {
            lighting: (state.lighting.enabled && wanted.color).then(|| LightingKey::new(&state.lighting)),
            normalize: state.transform.normalize,
            rescale_normal: state.transform.rescale_normal && !state.transform.normalize,
            coordinates: std::array::from_fn(|set| wanted.coordinates[set].then(|| generation(set))),
            fog: wanted.fog.then_some(state.fog.source),
            clip_planes: state.transform.clip_mask() != 0,
            attenuated_points: state.raster.point.is_attenuated(),
            point_size_is_attribute: state.raster.point.size_is_attribute,
        }
    }
}

/// §12.1.3.
fn texture_coordinates(set: usize, modes: [Option<GenMode>; 4]) -> String {
    let coordinate = |index: usize| {
        let (component, plane) = (["x", "y", "z", "w"][index], ["S", "T", "R", "Q"][index]);
        match modes[index] {
            None => format!("gl_MultiTexCoord{set}.{component}"),
            Some(GenMode::ObjectLinear) => format!("dot(gl_Vertex, gl_ObjectPlane{plane}[{set}])"),
            Some(GenMode::EyeLinear) => format!("dot(eye(), gl_EyePlane{plane}[{set}])"),
            Some(GenMode::SphereMap) => format!("sphere_map().{component}"),
            Some(GenMode::ReflectionMap) => format!("reflection().{component}"),
            Some(GenMode::NormalMap) => format!("normal().{component}"),
        }
    };
    format!("gl_TexCoord[{set}] = gl_TextureMatrix[{set}] * vec4({});\n", [0, 1, 2, 3].map(coordinate).join(", "))
}

/// §14.4.
const ATTENUATION: &str = "float d = length(eye().xyz);
vec3 terms = vec3(gl_Point.distanceConstantAttenuation, gl_Point.distanceLinearAttenuation, gl_Point.distanceQuadraticAttenuation);
gl_PointSize = point_size * inversesqrt(dot(terms, vec3(1.0, d, d * d)));
";

const REFLECTIONS: &str = "vec3 reflection() { return reflect(normalize(eye().xyz), normal()); }
vec2 sphere_map() { vec3 r = reflection(); return r.xy * (0.5 / max(length(r + vec3(0.0, 0.0, 1.0)), 1e-30)) + 0.5; }
";

impl Key for VertexKey {
    const STAGE: Stage = Stage::Vertex;

    /// Shared values are functions, so that the uniforms of those that nothing calls are not active.
    fn source(&self) -> String {
        let normal = match (self.normalize, self.rescale_normal) {
            // A zero normal stays zero.
            (true, _) => "n * inversesqrt(max(dot(n, n), 1e-37))",
            (false, true) => "n * gl_NormalScale",
            (false, false) => "n",
        };
        let mut source = String::from("vec4 eye() { return gl_ModelViewMatrix * gl_Vertex; }\n");
        source += &format!("vec3 normal() {{ vec3 n = gl_NormalMatrix * gl_Normal; return {normal}; }}\n");
        if self.coordinates.iter().flatten().flatten().any(Option::is_some) {
            source += REFLECTIONS;
        }
        source += &self.lighting.as_ref().map_or_else(
            || "void color() { gl_FrontColor = gl_Color; gl_FrontSecondaryColor = gl_SecondaryColor; }\n".into(),
            LightingKey::source,
        );
        source += &match self.point_size_is_attribute {
            true => format!("layout(location = {}) in float point_size;\n", slot::POINT_SIZE),
            false => "#define point_size gl_Point.size\n".into(),
        };
        source += "void main() {\ngl_Position = ftransform();\ncolor();\n";
        source.extend(
            self.coordinates.iter().enumerate().filter_map(|(set, &modes)| Some(texture_coordinates(set, modes?))),
        );
        let optional = [
            (self.fog == Some(FogSource::Depth), "gl_FogFragCoord = abs(eye().z);\n"),
            (self.fog == Some(FogSource::Coordinate), "gl_FogFragCoord = gl_FogCoord;\n"),
            (self.clip_planes, "gl_ClipVertex = eye();\n"),
            (self.attenuated_points, ATTENUATION),
            (self.point_size_is_attribute && !self.attenuated_points, "gl_PointSize = point_size;\n"),
        ];
        source.extend(optional.into_iter().filter_map(|(wanted, line)| wanted.then_some(line)));
        source + "}\n"
    }
}
