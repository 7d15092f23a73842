//! The values of the built-in uniforms, such as `gl_ModelViewMatrix` (GLSL 3.30 §7.5).
//!
//! Names are resolved once, when a program is linked. A draw then rewrites only what depends on the changed state.

use std::ops::Range;

use smalti_glsl::{Program, UniformStorage};
use smalti_ir::shader::Inst;

use crate::compat::lighting::Property;
use crate::compat::matrices::Matrices;
use crate::compat::matrix::{Matrix, sin_cos_degrees};
use crate::context::State;
use crate::gl::attributes::slot;
use crate::prelude::*;

/// Computes a scalar or vector; it is given the index of the light, unit or plane.
type Vector = fn(&State, usize) -> [f32; 4];

/// Where the value of a built-in uniform comes from.
#[derive(Clone, Copy)]
pub enum Source {
    Matrix { of: fn(&Matrices, usize) -> Matrix, inverse: bool, transpose: bool },
    NormalMatrix,
    NormalScale,
    Vector(Vector),
    Material { face: usize, property: Property },
    LightProduct { face: usize, property: Property },
    SceneColor { face: usize },
    Plane { eye: bool, coordinate: usize },
}

/// One value that a shader reads.
struct Entry {
    words: Range<usize>,
    source: Source,
    index: usize,
    depends: Dirty,
}

/// The built-in uniforms that a program reads.
pub struct BuiltinUniforms {
    entries: Vec<Entry>,
    depends: Dirty,
}

impl BuiltinUniforms {
    pub fn of(program: &Program) -> Self {
        let mut entries = Vec::new();
        let read = once_cell::unsync::Lazy::new(|| words_read(program));
        for uniform in &program.uniforms {
            let (Some(name), UniformStorage::Words(first)) = (uniform.name.strip_prefix("gl_"), uniform.storage) else {
                continue;
            };
            let (variable, member) = name.split_once('.').unwrap_or((name, ""));
            let (variable, subscript) = variable.trim_end_matches(']').split_once('[').unwrap_or((variable, ""));
            let Some(source) = Source::named(variable, member) else { continue };
            let depends = match source {
                Source::Matrix { .. } | Source::NormalMatrix | Source::NormalScale => Dirty::MATRICES,
                _ if variable == "DepthRange" => Dirty::VIEWPORT,
                _ => Dirty::FIXED_VALUES | Dirty::FIXED_MODES,
            };
            let size = uniform.ty.words() as usize;
            for element in 0..uniform.array_length.unwrap_or(1) as usize {
                let start = first as usize + element * size;
                if read[start..start + size].contains(&true) {
                    entries.push(Entry {
                        words: start..start + size,
                        source,
                        index: subscript.parse().unwrap_or(element),
                        depends,
                    });
                }
            }
        }
        Self { depends: entries.iter().map(|entry| entry.depends).collect(), entries }
    }

    /// Rewrites the values that `dirty` may have changed.
    #[inline]
    pub fn write(&self, state: &State, matrices: &Matrices, dirty: Dirty, words: &mut [u32]) {
        if !dirty.intersects(self.depends) {
            return;
        }
        for entry in self.entries.iter().filter(|entry| dirty.intersects(entry.depends)) {
            let value = entry.source.value(state, matrices, entry.index);
            words[entry.words.clone()]
                .iter_mut()
                .zip(value.as_flattened())
                .for_each(|(word, value)| *word = value.to_bits());
        }
    }
}

/// For each uniform word, whether some stage may read it.
fn words_read(program: &Program) -> Vec<bool> {
    let (mut read, mut first_dynamic) = (vec![false; program.initial_words.len()], program.initial_words.len());
    for inst in program.stages.iter().flatten().flat_map(|stage| &stage.shader.insts) {
        match *inst {
            Inst::Uniform { word, dynamic: None } => read[word as usize] = true,
            Inst::Uniform { word, .. } => first_dynamic = first_dynamic.min(word as usize),
            _ => {}
        }
    }
    read[first_dynamic..].fill(true);
    read
}

/// A material value, which may be following the current colour.
fn material(state: &State, face: usize, property: Property) -> [f32; 4] {
    if state.lighting.color_tracked() >> (5 * face + property as usize) & 1 != 0 {
        return state.current.floats(slot::COLOR);
    }
    state.lighting.materials[face][property as usize]
}

fn normalized([x, y, z, w]: [f32; 4]) -> [f32; 4] {
    let length = (x * x + y * y + z * z).sqrt().max(f32::MIN_POSITIVE);
    [x / length, y / length, z / length, w]
}

impl Source {
    /// `variable` is without its `gl_`.
    pub fn named(variable: &str, member: &str) -> Option<Self> {
        if let Some((stack, form)) = variable.split_once("Matrix") {
            let of: fn(&Matrices, usize) -> Matrix = match stack {
                "ModelView" => |matrices, _| matrices.modelview.top,
                "Projection" => |matrices, _| matrices.projection.top,
                "ModelViewProjection" => |matrices, _| matrices.projection.top * matrices.modelview.top,
                "Texture" => |matrices, unit| matrices.texture[unit].top,
                _ => return Some(Self::NormalMatrix),
            };
            return Some(Self::Matrix {
                of,
                inverse: form.starts_with("Inverse"),
                transpose: form.ends_with("Transpose"),
            });
        }
        if let Some((space @ ("Eye" | "Object"), coordinate)) = variable.split_once("Plane") {
            return Some(Self::Plane { eye: space == "Eye", coordinate: "STRQ".find(coordinate)? });
        }
        let Some((face, rest)) =
            ["Front", "Back"].iter().enumerate().find_map(|(face, name)| Some((face, variable.strip_prefix(name)?)))
        else {
            return if variable == "NormalScale" {
                Some(Self::NormalScale)
            } else {
                vector(variable, member).map(Self::Vector)
            };
        };
        let property = match member {
            "ambient" => Property::Ambient,
            "diffuse" => Property::Diffuse,
            "specular" => Property::Specular,
            "emission" => Property::Emission,
            "shininess" => Property::Shininess,
            _ => return Some(Self::SceneColor { face }),
        };
        Some(if rest == "Material" { Self::Material { face, property } } else { Self::LightProduct { face, property } })
    }

    /// The scalars of the value, first to last.
    pub fn value(self, state: &State, matrices: &Matrices, index: usize) -> [[f32; 4]; 4] {
        let vector = match self {
            Self::Matrix { of, inverse, transpose } => {
                let matrix = if inverse { of(matrices, index).inverse() } else { of(matrices, index) };
                return if transpose { matrix.transposed().0 } else { matrix.0 };
            }
            Self::NormalMatrix => {
                let [[a, b, c, _], [d, e, f, _], [g, h, i, _], _] = matrices.modelview.top.inverse().transposed().0;
                return [[a, b, c, d], [e, f, g, h], [i; 4], [0.0; 4]];
            }
            Self::NormalScale => {
                let [x, y, z, _] = matrices.modelview.top.inverse().0.map(|column| column[2]);
                [(x * x + y * y + z * z).sqrt().recip(); 4]
            }
            Self::Vector(compute) => compute(state, index),
            Self::Material { face, property } => material(state, face, property),
            Self::LightProduct { face, property } => {
                let (light, material) = (&state.lighting.lights[index], material(state, face, property));
                let [red, green, blue, _] = [light.ambient, light.diffuse, light.specular][property as usize];
                [red * material[0], green * material[1], blue * material[2], material[3]]
            }
            Self::SceneColor { face } => {
                let [emission, ambient, diffuse] = [Property::Emission, Property::Ambient, Property::Diffuse]
                    .map(|property| material(state, face, property));
                std::array::from_fn(|at| {
                    if at < 3 { emission[at] + ambient[at] * state.lighting.model_ambient[at] } else { diffuse[3] }
                })
            }
            Self::Plane { eye, coordinate } => {
                let generation = &state.texturing.units[index].generation[coordinate];
                if eye { generation.eye_plane } else { generation.object_plane }
            }
        };
        [vector; 4]
    }
}

fn vector(variable: &str, member: &str) -> Option<Vector> {
    Some(match (variable, member) {
        ("DepthRange", "near") => |s, _| [s.viewport.depth_ranges[0][0] as f32; 4],
        ("DepthRange", "far") => |s, _| [s.viewport.depth_ranges[0][1] as f32; 4],
        ("DepthRange", "diff") => |s, _| [(s.viewport.depth_ranges[0][1] - s.viewport.depth_ranges[0][0]) as f32; 4],
        ("ClipPlane", _) => |s, plane| s.transform.clip_planes[plane],
        ("TextureEnvColor", _) => |s, unit| s.texturing.units[unit].color,
        ("LightModel", _) => |s, _| s.lighting.model_ambient,
        ("Point", "size") => |s, _| [s.raster.point.size; 4],
        ("Point", "sizeMin") => |s, _| [s.raster.point.size_min; 4],
        ("Point", "sizeMax") => |s, _| [s.raster.point.size_max; 4],
        ("Point", "fadeThresholdSize") => |s, _| [s.raster.point.fade_threshold; 4],
        ("Point", "distanceConstantAttenuation") => |s, _| [s.raster.point.attenuation[0]; 4],
        ("Point", "distanceLinearAttenuation") => |s, _| [s.raster.point.attenuation[1]; 4],
        ("Point", "distanceQuadraticAttenuation") => |s, _| [s.raster.point.attenuation[2]; 4],
        ("Fog", "color") => |s, _| s.fog.color,
        ("Fog", "density") => |s, _| [s.fog.density; 4],
        ("Fog", "start") => |s, _| [s.fog.start; 4],
        ("Fog", "end") => |s, _| [s.fog.end; 4],
        ("Fog", "scale") => |s, _| [(s.fog.end - s.fog.start).recip().min(1e30); 4],
        ("LightSource", "ambient") => |s, n| s.lighting.lights[n].ambient,
        ("LightSource", "diffuse") => |s, n| s.lighting.lights[n].diffuse,
        ("LightSource", "specular") => |s, n| s.lighting.lights[n].specular,
        ("LightSource", "position") => |s, n| s.lighting.lights[n].position,
        ("LightSource", "halfVector") => |s, n| {
            let [x, y, z, _] = normalized(s.lighting.lights[n].position);
            normalized([x, y, z + 1.0, 1.0])
        },
        ("LightSource", "spotDirection") => {
            |s, n| std::array::from_fn(|at| s.lighting.lights[n].spot_direction[at % 3])
        }
        ("LightSource", "spotExponent") => |s, n| [s.lighting.lights[n].spot_exponent; 4],
        ("LightSource", "spotCutoff") => |s, n| [s.lighting.lights[n].spot_cutoff; 4],
        ("LightSource", "spotCosCutoff") => {
            |s, n| [sin_cos_degrees(s.lighting.lights[n].spot_cutoff.into()).1 as f32; 4]
        }
        ("LightSource", "constantAttenuation") => |s, n| [s.lighting.lights[n].attenuation[0]; 4],
        ("LightSource", "linearAttenuation") => |s, n| [s.lighting.lights[n].attenuation[1]; 4],
        ("LightSource", "quadraticAttenuation") => |s, n| [s.lighting.lights[n].attenuation[2]; 4],
        _ => return None,
    })
}
