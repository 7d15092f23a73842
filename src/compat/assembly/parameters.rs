//! The constants of an assembly program: what they are bound to, and their values (`GL_ARB_vertex_program` §2.14.3.2).

use limits::{MAX_CLIP_DISTANCES, MAX_LIGHTS, MAX_PROGRAM_MATRICES_ARB, MAX_TEXTURE_COORDS, MAX_TEXTURE_UNITS};

use super::lexer::{Parsed, Tokens};
use super::{MAX_PARAMETERS, Target};
use crate::compat::matrices::Matrices;
use crate::compat::shaders::uniforms::Source;
use crate::context::State;
use crate::prelude::*;

/// One component of a piece of state: a built-in uniform of GLSL and which of its components, or a constant.
#[derive(Clone, Copy)]
pub enum Component {
    Of(Source, usize),
    Constant(f32),
}

/// What one vector is bound to.
#[derive(Clone)]
pub enum Parameter {
    Constant([f32; 4]),
    Environment(usize),
    Local(usize),
    /// With the number of the light, unit or plane.
    State([Component; 4], usize),
    MatrixRow {
        stack: &'static str,
        index: usize,
        inverse: bool,
        transpose: bool,
        row: usize,
    },
}

impl Parameter {
    /// `numbered` are the environment parameters, then the program's local ones.
    pub fn value(&self, state: &State, matrices: &Matrices, numbered: [&[[f32; 4]]; 2]) -> [f32; 4] {
        match *self {
            Self::Constant(value) => value,
            Self::Environment(index) => numbered[0].get(index).copied().unwrap_or_default(),
            Self::Local(index) => numbered[1].get(index).copied().unwrap_or_default(),
            Self::State(components, index) => components.map(|component| match component {
                Component::Of(source, component) => source.value(state, matrices, index)[0][component],
                Component::Constant(value) => value,
            }),
            Self::MatrixRow { stack, index, inverse, transpose, row } => {
                let matrix = match stack {
                    "modelview" => matrices.modelview.top,
                    "projection" => matrices.projection.top,
                    "mvp" => matrices.projection.top * matrices.modelview.top,
                    "texture" => matrices.texture[index].top,
                    _ => matrices.program[index].top,
                };
                let matrix = if inverse { matrix.inverse() } else { matrix };
                if transpose { matrix.0[row] } else { matrix.transposed().0[row] }
            }
        }
    }
}

/// The components of a built-in uniform of GLSL, named without its `gl_`.
fn whole(variable: &str, member: &str) -> [Component; 4] {
    let source = Source::named(variable, member).expect("GLSL has this uniform");
    [0, 1, 2, 3].map(|component| Component::Of(source, component))
}

/// Scalar members of one, followed by ones.
fn scalars(variable: &str, members: &[&str]) -> [Component; 4] {
    std::array::from_fn(|at| members.get(at).map_or(Component::Constant(1.0), |member| whole(variable, member)[0]))
}

fn face(tokens: &mut Tokens) -> &'static str {
    ["Front", "Back"][tokens.accept_member(&["front", "back"]).unwrap_or(0)]
}

fn light(tokens: &mut Tokens) -> Parsed<[Component; 4]> {
    const TERMS: [&str; 4] = ["constantAttenuation", "linearAttenuation", "quadraticAttenuation", "spotExponent"];
    Ok(match tokens.member(&["ambient", "diffuse", "specular", "position", "attenuation", "spot", "half"])? {
        "attenuation" => scalars("LightSource", &TERMS),
        "half" => whole("LightSource", "halfVector"),
        "spot" => {
            let [x, y, z, _] = tokens.member(&["direction"]).map(|_| whole("LightSource", "spotDirection"))?;
            [x, y, z, whole("LightSource", "spotCosCutoff")[0]]
        }
        member => whole("LightSource", member),
    })
}

/// What follows `state.item`.
fn state_vector(tokens: &mut Tokens, item: &str) -> Parsed<Parameter> {
    let index = match item {
        "light" | "lightprod" => tokens.index(MAX_LIGHTS)?,
        "clip" => tokens.index(MAX_CLIP_DISTANCES)?,
        "texgen" => tokens.optional_index(MAX_TEXTURE_COORDS)?,
        "texenv" => tokens.optional_index(MAX_TEXTURE_UNITS)?,
        _ => 0,
    };
    let components = match item {
        "material" => {
            let variable = format!("{}Material", face(tokens));
            let member = tokens.member(&["ambient", "diffuse", "specular", "emission", "shininess"])?;
            let [zero, one] = [0.0, 1.0].map(Component::Constant);
            if member == "shininess" {
                [whole(&variable, member)[0], zero, zero, one]
            } else {
                whole(&variable, member)
            }
        }
        "light" => light(tokens)?,
        "lightmodel" if tokens.accept_member(&["ambient"]).is_some() => whole("LightModel", "ambient"),
        "lightmodel" => whole(&format!("{}LightModelProduct", face(tokens)), tokens.member(&["scenecolor"])?),
        "lightprod" => {
            whole(&format!("{}LightProduct", face(tokens)), tokens.member(&["ambient", "diffuse", "specular"])?)
        }
        "texgen" => {
            let space = if tokens.member(&["eye", "object"])? == "eye" { "Eye" } else { "Object" };
            whole(&format!("{space}Plane{}", tokens.member(&["s", "t", "r", "q"])?.to_uppercase()), "")
        }
        "texenv" => whole("TextureEnvColor", tokens.member(&["color"])?),
        "clip" => whole("ClipPlane", tokens.member(&["plane"])?),
        "depth" => tokens.member(&["range"]).map(|_| scalars("DepthRange", &["near", "far", "diff"]))?,
        "fog" => match tokens.member(&["color", "params"])? {
            "color" => whole("Fog", "color"),
            _ => scalars("Fog", &["density", "start", "end", "scale"]),
        },
        _ => match tokens.member(&["size", "attenuation"])? {
            "size" => scalars("Point", &["size", "sizeMin", "sizeMax", "fadeThresholdSize"]),
            _ => scalars(
                "Point",
                &["distanceConstantAttenuation", "distanceLinearAttenuation", "distanceQuadraticAttenuation"],
            ),
        },
    };
    Ok(Parameter::State(components, index))
}

/// `[a]`, or where `several` may be named `[a..b]` too.
fn range(tokens: &mut Tokens, limit: usize, several: bool) -> Parsed<std::ops::RangeInclusive<usize>> {
    tokens.expect("[")?;
    let first = tokens.integer_below(limit)?;
    let last = if several && tokens.accept("..") { tokens.integer_below(limit)? } else { first };
    if last < first {
        return tokens.fault(format_args!("the range {first}..{last} runs backwards"));
    }
    tokens.expect("]").map(|()| first..=last)
}

/// What follows `state.matrix`.
fn matrix_rows(tokens: &mut Tokens, several: bool) -> Parsed<Vec<Parameter>> {
    let stack = tokens.member(&["modelview", "projection", "mvp", "texture", "program"])?;
    let index = match stack {
        "modelview" => tokens.optional_index(1)?,
        "texture" => tokens.optional_index(MAX_TEXTURE_COORDS)?,
        "program" => tokens.index(MAX_PROGRAM_MATRICES_ARB)?,
        _ => 0,
    };
    let form = tokens.accept_member(&["inverse", "invtrans", "transpose"]);
    let (inverse, transpose) = (matches!(form, Some(0 | 1)), matches!(form, Some(1 | 2)));
    let rows = match several && tokens.peek() != "." {
        true => 0..=3,
        false => tokens.member(&["row"]).and_then(|_| range(tokens, 4, several))?,
    };
    Ok(rows.map(|row| Parameter::MatrixRow { stack, index, inverse, transpose, row }).collect())
}

fn constant(tokens: &mut Tokens) -> Parsed<[f32; 4]> {
    if !tokens.accept("{") {
        return Ok([tokens.signed_float()?; 4]);
    }
    let mut value = [tokens.signed_float()?, 0.0, 0.0, 1.0];
    for component in &mut value[1..] {
        if tokens.accept(",") {
            *component = tokens.signed_float()?;
        }
    }
    tokens.expect("}").map(|()| value)
}

/// One binding, which may stand for `several` vectors where an array is declared.
pub fn parse(tokens: &mut Tokens, target: Target, several: bool) -> Parsed<Vec<Parameter>> {
    if tokens.accept("program") {
        let kind = if tokens.member(&["env", "local"])? == "env" { Parameter::Environment } else { Parameter::Local };
        return Ok(range(tokens, MAX_PARAMETERS, several)?.map(kind).collect());
    }
    if !tokens.accept("state") {
        return Ok(vec![Parameter::Constant(constant(tokens)?)]);
    }
    const ITEMS: [&str; 11] =
        ["texgen", "clip", "point", "matrix", "material", "light", "lightmodel", "lightprod", "fog", "texenv", "depth"];
    match tokens.member(if target == Target::Vertex { &ITEMS[..9] } else { &ITEMS[3..] })? {
        "matrix" => matrix_rows(tokens, several),
        item => Ok(vec![state_vector(tokens, item)?]),
    }
}
