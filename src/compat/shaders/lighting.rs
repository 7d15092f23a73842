//! The lighting equation as GLSL (OpenGL 4.6 compatibility §12.2.1).

use limits::MAX_LIGHTS;

use crate::compat::lighting::{ColorControl, Lighting, Property};
use crate::gl::attributes::{slot, slots_in};
use crate::prelude::*;

/// The lighting state that shapes the shader.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct LightingKey {
    /// For each enabled light: positional, spot, attenuated.
    lights: [Option<[bool; 3]>; MAX_LIGHTS],
    local_viewer: bool,
    two_side: bool,
    separate_specular: bool,
    /// The material values that follow the colour, and those that have attributes of their own.
    color_tracked: u16,
    attributes: u16,
}

const FACES: [&str; 2] = ["Front", "Back"];

/// In lighting, 0 to the power 0 is 1.
const POWER: &str = "float power(float x, float y) { return y == 0.0 ? 1.0 : pow(max(x, 0.0), y); }\n";

impl LightingKey {
    pub fn new(lighting: &Lighting) -> Self {
        Self {
            lights: lighting.lights.each_ref().map(|light| light.enabled.then(|| light.kind())),
            local_viewer: lighting.local_viewer,
            two_side: lighting.two_side,
            separate_specular: lighting.color_control == ColorControl::SeparateSpecular,
            color_tracked: lighting.color_tracked(),
            attributes: lighting.material_attributes,
        }
    }

    fn faces(&self) -> impl Iterator<Item = (usize, &'static str)> {
        FACES.into_iter().enumerate().take(1 + usize::from(self.two_side))
    }

    /// An expression for one material value.
    fn material(&self, face: usize, property: Property) -> String {
        let number = 5 * face + property as usize;
        match property {
            _ if self.color_tracked >> number & 1 != 0 => "gl_Color".into(),
            Property::Shininess if self.attributes >> number & 1 != 0 => format!("material{number}.x"),
            _ if self.attributes >> number & 1 != 0 => format!("material{number}"),
            _ => format!(
                "gl_{}Material.{}",
                FACES[face],
                ["ambient", "diffuse", "specular", "emission", "shininess"][property as usize]
            ),
        }
    }

    /// Defines `color()`, which writes the colour outputs.
    pub fn source(&self) -> String {
        let mut source = String::from(POWER);
        for number in slots_in(self.attributes.into()) {
            source += &format!("layout(location = {}) in vec4 material{number};\n", slot::MATERIAL + number);
        }
        source += "void color() {\nvec3 n = normal();\n";
        if self.local_viewer || self.lights.iter().flatten().any(|&[positional, ..]| positional) {
            source += "vec4 e = eye();\nvec3 p = e.xyz * (1.0 / e.w);\n";
        }
        source += if self.local_viewer { "vec3 view = -normalize(p);\n" } else { "vec3 view = vec3(0.0, 0.0, 1.0);\n" };
        // The lights are summed first, so that each material value is multiplied in once.
        source += "vec3 ambient = gl_LightModel.ambient.rgb;\n";
        source.extend(
            self.faces().map(|(_, face)| format!("vec3 diffuse{face} = vec3(0.0), specular{face} = vec3(0.0);\n")),
        );
        source.extend(self.lights.iter().enumerate().filter_map(|(index, &kind)| Some(self.light(index, kind?))));
        for (index, face) in self.faces() {
            let [ambient, diffuse, specular, emission] =
                [Property::Ambient, Property::Diffuse, Property::Specular, Property::Emission]
                    .map(|property| self.material(index, property));
            let highlight = format!("specular{face} * {specular}.rgb");
            let (primary, secondary) =
                if self.separate_specular { ("vec3(0.0)", &*highlight) } else { (&*highlight, "vec3(0.0)") };
            source += &format!(
                "gl_{face}Color = vec4({emission}.rgb + ambient * {ambient}.rgb + diffuse{face} * {diffuse}.rgb + {primary}, {diffuse}.a);\n\
                 gl_{face}SecondaryColor = vec4({secondary}, 1.0);\n"
            );
        }
        source + "}\n"
    }

    fn light(&self, index: usize, [positional, spot, attenuated]: [bool; 3]) -> String {
        let mut source =
            format!("{{\ngl_LightSourceParameters light = gl_LightSource[{index}];\nfloat strength = 1.0;\n");
        source += if positional {
            "vec3 l = light.position.xyz / light.position.w - p;\nfloat d = max(length(l), 1e-30);\nl *= 1.0 / d;\n"
        } else {
            "vec3 l = light.position.xyz / max(length(light.position.xyz), 1e-30);\n"
        };
        if positional && attenuated {
            source += "strength = 1.0 / (light.constantAttenuation + d * (light.linearAttenuation + d * light.quadraticAttenuation));\n";
        }
        if spot {
            source += "float cosine = -dot(l, normalize(light.spotDirection));\n\
                       strength *= cosine >= light.spotCosCutoff ? power(cosine, light.spotExponent) : 0.0;\n";
        }
        source += "ambient += strength * light.ambient.rgb;\nfloat facing = dot(n, l);\n";
        for (index, face) in self.faces() {
            let (sign, [specular, shininess]) = (
                ["", "-"][index],
                [Property::Specular, Property::Shininess].map(|property| self.material(index, property)),
            );
            // Most materials have no highlight, and the test is the same for every vertex.
            source += &format!(
                "diffuse{face} += strength * max({sign}facing, 0.0) * light.diffuse.rgb;\n\
                 if ({specular}.rgb * light.specular.rgb != vec3(0.0)) {{\n\
                 float highlight = power({sign}dot(n, normalize(l + view)), {shininess});\n\
                 specular{face} += ({sign}facing > 0.0 ? strength * highlight : 0.0) * light.specular.rgb;\n}}\n"
            );
        }
        source + "}\n"
    }
}
