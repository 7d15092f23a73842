//! Changes whole tokens and statements. Most changes of single bytes end in the parser.

use fastrand::Rng;

/// Words that can take each other's place.
const GROUPS: [&str; 7] = [
    "float int uint bool double vec2 vec3 vec4 ivec2 ivec3 ivec4 uvec2 uvec4 bvec2 bvec3 dvec2 dvec3 dvec4 mat2 mat3 \
     mat4 mat2x3 mat4x2 dmat2 dmat3x4 void atomic_uint sampler2D samplerCubeArrayShadow isampler2DMS image2D uimage3D",
    "in out inout uniform buffer shared const varying attribute patch flat centroid sample precise invariant readonly \
     writeonly subroutine highp",
    "location component index binding offset align stream xfb_buffer xfb_offset xfb_stride vertices max_vertices \
     invocations local_size_x",
    "0 1 2 3 4 5 7 8 16 17 31 32 33 64 255 256 1024 65536 262144 2147483647 2147483644 4294967295u 0u 1u -1 1.0 0.0",
    "+ - * / % & | ^ < > = , << >> == != && || ^^ += *= /= <<=",
    "100 110 120 130 140 150 330 400 420 430 460",
    "break continue return discard",
];
const PREFIXES: [&str; 8] = [
    "layout(location=3) ",
    "layout(xfb_offset=8) ",
    "layout(row_major) ",
    "const ",
    "-",
    "++",
    "{",
    "if(gl_FragCoord.x>0.)",
];
const SUFFIXES: [&str; 10] =
    ["[]", "[1]", "[2]", "[3][2]", "[40]", ".length()", ".x", ".yx", "++", "[gl_InvocationID]"];

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// Makes one change.
pub fn change(text: &[u8], random: &mut Rng) -> Option<Vec<u8>> {
    let mut tokens: Vec<&[u8]> = text.chunk_by(|&a, &b| is_word(a) && is_word(b)).collect();
    let solid: Vec<usize> = (0..tokens.len()).filter(|&at| !tokens[at][0].is_ascii_whitespace()).collect();
    let words: Vec<usize> = solid.iter().copied().filter(|&at| is_word(tokens[at][0])).collect();
    let word = *random.choice(&words)?;
    match random.u8(..8) {
        0..3 => {
            let group_of = |token: &[u8]| GROUPS.iter().find(|group| group.split(' ').any(|it| it.as_bytes() == token));
            let (at, group) =
                (0..20).find_map(|_| random.choice(&solid).and_then(|&at| Some((at, group_of(tokens[at])?))))?;
            tokens[at] = random.choice(Vec::from_iter(group.split(' ')))?.as_bytes();
        }
        3 | 4 => tokens[word] = tokens[*random.choice(&words)?],
        5 => tokens.insert(word, random.choice(PREFIXES)?.as_bytes()),
        6 => tokens.insert(word + 1, random.choice(SUFFIXES)?.as_bytes()),
        _ => return splice(text, text, random),
    }
    Some(tokens.concat())
}

/// Replaces a few statements or lines of `text`, or none, with a few of `other`, or none.
pub fn splice(text: &[u8], other: &[u8], random: &mut Rng) -> Option<Vec<u8>> {
    let [mut ours, theirs] =
        [text, other].map(|text| Vec::from_iter(text.split_inclusive(|byte| b";\n".contains(byte))));
    let mut some_of = |count: usize| {
        let start = random.choice(0..count)?;
        Some(start..count.min(start + random.choice([0, 0, 1, 2, 4, 8])?))
    };
    ours.splice(some_of(ours.len())?, theirs[some_of(theirs.len())?].iter().copied());
    Some(ours.concat())
}
