//! Chooses the numbers of a call: mostly plausible ones, and often one at an edge.

use harness::gl;

use crate::REGISTRY;
use crate::random::Random;
use crate::registry::{Function, Parameter, Type};

/// The shaders, programs and sync objects that have been made. Other names are handed out from 1 on.
#[derive(Default)]
pub struct Names {
    pub programs: Vec<u32>,
    pub shaders: Vec<u32>,
}

fn token(random: &mut Random, parameter: &Parameter) -> i64 {
    if parameter.tokens.is_empty() || random.one_in(24) {
        return random.pick(&REGISTRY.tokens).into();
    }
    let set = &parameter.tokens[random.below(parameter.tokens.len()) as usize];
    random.pick(set).into()
}

fn bits(random: &mut Random, function: &Function) -> i64 {
    let known = match () {
        _ if random.one_in(12) => u32::MAX,
        _ if function.is("Clear,Blit*") => gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT | gl::STENCIL_BUFFER_BIT,
        _ if function.is("*Storage*") => 0x1c3,
        _ if function.is("Map*,UseProgramStages*") => random.pick(&[0x3, 0x3e, 0xc3]),
        _ if function.is("MemoryBarrier*") => 0x262c,
        _ if function.is("*Sync") => 0,
        _ => return random.0.u32(..).into(),
    };
    (random.0.u32(..) & known).into()
}

/// The largest value of an argument that says how much work a call is. Any more would only take its time.
fn work_limit(function: &Function, name: &str) -> Option<usize> {
    Some(match name {
        "instancecount" | "primcount" | "drawcount" | "maxdrawcount" => 5,
        "num_groups_x" | "num_groups_y" | "num_groups_z" => 4,
        "count" if function.is("*Draw*") => 40,
        "n" | "range" if function.is("Create*,Gen*") => 20,
        "param" if function.is("*FramebufferParameter*") => 100,
        _ => return None,
    })
}

fn integer(random: &mut Random, function: &Function, parameter: &Parameter, names: &Names) -> i64 {
    let name = parameter.name.as_str();
    if let Some(limit) = work_limit(function, name) {
        // Names are made fallibly, and indices end with their buffer.
        let may_be_huge = name == "range" || name == "n" || name == "param";
        return if random.one_in(30) { if may_be_huge { i32::MAX.into() } else { -1 } } else { random.below(limit) };
    }
    if random.one_in(if parameter.depth == 0 { function.parameters.len() * 2 + 3 } else { 12 }) {
        return random.edge(parameter.ty.bytes() == 8);
    }
    let one_of = |random: &mut Random, names: &[u32]| if names.is_empty() { 0 } else { random.pick(names).into() };
    match name {
        "program" | "programObj" | "containerObj" if !function.is("*ProgramARB") => one_of(random, &names.programs),
        "shader" | "shaders" | "shaderObj" | "obj" | "attachedObj" => one_of(random, &names.shaders),
        "internalformat" | "internalFormat" => token(random, parameter),
        "param" | "params" if !parameter.tokens.is_empty() && !random.one_in(4) => token(random, parameter),
        "texture" | "textures" | "origtexture" | "srcName" | "dstName" => random.below(22),
        "buffer" | "buffers" | "readBuffer" | "writeBuffer" => random.below(10),
        "location" => random.below(48) - 1,
        "border" | "level" | "lod" | "srcLevel" | "dstLevel" | "minlevel" | "zoffset" | "srcZ" | "dstZ" => {
            random.pick(&[0, 0, 0, 0, 0, 1, 1, 2])
        }
        "xoffset" | "yoffset" if function.is("*Compressed*") => random.pick(&[0, 0, 4, 8]),
        "width" | "height" if function.is("*Compressed*") && random.one_in(2) => 4,
        "width" | "height" => random.pick(&[0, 1, 1, 2, 3, 4, 4, 6, 8, 8, 8, 16, 16, 17, 70]),
        "depth" | "numlayers" | "levels" | "numlevels" | "samples" => random.pick(&[1, 1, 2, 4, 6, 8]),
        "size" if parameter.ty == Type::Integer(4) => random.pick(&[1, 2, 3, 4, 4, gl::BGRA.into()]),
        "imageSize" => random.pick(&[8, 16, 16, 16, 32, 64, 128, 256]),
        "bufSize" | "maxLength" => random.pick(&[0, 1, 7, 64, 4096, 60000]),
        "stride" | "strides" => 4 * random.small(10),
        "timeout" => -1,
        _ if parameter.ty.bytes() == 8 => random.pick(&[1, 4, 16, 16]) * random.small(24),
        _ if name.ends_with(['0', '1']) => random.below(24) - 3,
        _ => random.small(9),
    }
}

/// An argument that is no pointer, or one element of an array, as the bits of a word.
pub fn scalar(random: &mut Random, function: &Function, parameter: &Parameter, names: &Names) -> i64 {
    let value = match parameter.ty {
        Type::Token => token(random, parameter),
        Type::Bits => bits(random, function),
        Type::Boolean => return random.below(2),
        Type::Handle => random.below(3),
        Type::Float(bytes) => {
            let is_token = !parameter.tokens.is_empty() && parameter.name.starts_with("param") && random.one_in(2);
            let value = if is_token { token(random, parameter) as f64 } else { random.float() };
            return if bytes == 4 { (value as f32).to_bits().into() } else { value.to_bits() as i64 };
        }
        Type::Fixed if random.one_in(2) => (random.float() * 65536.0) as i64,
        _ => integer(random, function, parameter, names),
    };
    match parameter.ty.bytes() {
        1 => value & 0x7f,
        2 => value & 0x7fff,
        4 => (value as i32).into(),
        _ => value,
    }
}

/// Keeps out the work that is valid and only takes long: large meshes, and storage that fits the machine but not a run.
pub fn limit_work(function: &Function, words: &mut [i64]) {
    if function.is("EvalMesh*") {
        words[1..].chunks_mut(2).for_each(|range| range[1] = range[1].min(range[0] + 6));
    }
    if function.is("*Storage*,*BufferData*,*TexImage*,*TextureImage*") {
        let sides = ["size", "width", "height", "depth"].map(|name| function.position(name));
        let product = sides.iter().flatten().fold(1i64, |product, &at| product.saturating_mul(words[at].max(0)));
        if (1 << 26..1 << 40).contains(&product) {
            sides.into_iter().flatten().for_each(|at| words[at] = words[at].min(400));
        }
    }
}
