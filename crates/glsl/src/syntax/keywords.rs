//! Which words are keywords, type names or reserved, in each dialect (GLSL 4.60 §3.6, GLSL ES 3.20 §3.8).

use crate::dialect::Extension::{self, *};
use crate::dialect::{Dialect, Gate, feature};
use crate::types::{Base, Dimension, Sampler, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Word {
    Identifier,
    Keyword,
    TypeName,
    Reserved,
}

const NEVER: Gate = Gate::NEVER;
const RESERVED_IN_ES3: Gate = feature::ES3;
const LAYOUT: Gate = feature::UNIFORM_BLOCKS
    .or(ExplicitAttribLocation)
    .or(FragmentCoordConventions)
    .or(ConservativeDepth)
    .or(SeparateShaders)
    .or(Pack420)
    .or(ImageLoadStore)
    .or(AtomicCounters)
    .or(StorageBuffers)
    .or(Tessellation)
    .or(ComputeShader);
const MEMORY_QUALIFIERS: Gate = feature::IMAGES.or(StorageBuffers);

pub(super) fn classify(text: &str, dialect: &Dialect) -> Word {
    let (word, (gate, reserved)) = match Type::named(text) {
        Some(ty) => (Word::TypeName, type_rule(text, &ty, dialect)),
        None => (Word::Keyword, keyword_rule(text)),
    };
    if dialect.allows(gate) {
        word
    } else if dialect.allows(reserved) {
        Word::Reserved
    } else {
        Word::Identifier
    }
}

/// What would make `text` a keyword or type, if `dialect` lacks it.
pub(crate) fn requirement(text: &str, dialect: &Dialect) -> Option<String> {
    let (gate, _) = Type::named(text).map_or_else(|| keyword_rule(text), |ty| type_rule(text, &ty, dialect));
    (gate.exists() && !dialect.allows(gate)).then(|| gate.missing(dialect))
}

/// Where the word is a keyword, and where else it is reserved.
fn keyword_rule(text: &str) -> (Gate, Gate) {
    match text {
        "const" | "uniform" | "break" | "continue" | "do" | "for" | "while" | "if" | "else" | "in" | "out"
        | "inout" | "true" | "false" | "discard" | "return" | "struct" => (Gate::ALWAYS, NEVER),
        "attribute" | "varying" => (Gate::ALWAYS.removed_in_es3(), Gate::ALWAYS),
        "invariant" => (Gate::since(120).es(100), NEVER),
        "centroid" => (Gate::since(120).es(300).or(GpuShader4), NEVER),
        "smooth" | "case" => (feature::INTEGERS, NEVER),
        "flat" => (feature::INTEGERS_OR_SHADER4, Gate::ES),
        "noperspective" => (Gate::since(130).or(GpuShader4).or(NoPerspective), RESERVED_IN_ES3),
        "switch" | "default" => (feature::INTEGERS, Gate::ALWAYS),
        "lowp" | "mediump" | "highp" | "precision" => (Gate::since(130).es(100), Gate::since(120)),
        "layout" => (LAYOUT, NEVER),
        "sample" => (feature::SAMPLE_INTERPOLATION, RESERVED_IN_ES3),
        "patch" => (feature::TESSELLATION, RESERVED_IN_ES3),
        "precise" => (feature::SHADER5_OR_ES32, NEVER.es(310)),
        "subroutine" => (feature::SUBROUTINES, RESERVED_IN_ES3),
        "buffer" => (feature::STORAGE_BLOCKS, NEVER),
        "shared" => (feature::COMPUTE, NEVER),
        "coherent" | "restrict" | "readonly" | "writeonly" => (MEMORY_QUALIFIERS, RESERVED_IN_ES3),
        "volatile" => (MEMORY_QUALIFIERS, Gate::ALWAYS),
        "asm" | "class" | "union" | "enum" | "typedef" | "template" | "this" | "goto" | "inline" | "noinline"
        | "public" | "static" | "extern" | "external" | "interface" | "long" | "short" | "half" | "fixed"
        | "unsigned" | "input" | "output" | "hvec2" | "hvec3" | "hvec4" | "fvec2" | "fvec3" | "fvec4"
        | "sampler3DRect" | "sizeof" | "cast" | "namespace" | "using" => (NEVER, Gate::ALWAYS),
        "packed" => (NEVER, Gate::ALWAYS.removed_in_es3()),
        "superp" => (NEVER, Gate::since(130).es(100)),
        "common" | "partition" | "active" | "filter" => (NEVER, feature::INTEGERS),
        "resource" => (NEVER, Gate::since(420).es(300)),
        "row_major" | "image1DShadow" | "image2DShadow" | "image1DArrayShadow" | "image2DArrayShadow" => {
            (NEVER, Gate::since(130))
        }
        _ => (NEVER, NEVER),
    }
}

fn type_rule(text: &str, ty: &Type, dialect: &Dialect) -> (Gate, Gate) {
    match *ty {
        Type::Numeric(numeric) if numeric.base == Base::Double => {
            (feature::DOUBLES.or(VertexAttrib64), if numeric.is_matrix() { NEVER } else { Gate::ALWAYS })
        }
        Type::Numeric(numeric) if numeric.base.is_long() => (feature::LONGS, NEVER),
        Type::UINT => (feature::INTEGERS, NEVER),
        Type::Numeric(numeric) if numeric.base == Base::Uint => (feature::INTEGERS_OR_SHADER4, NEVER),
        Type::Numeric(_) if text.contains('x') => (feature::ARRAY_VALUES, NEVER),
        Type::AtomicCounter => (feature::ATOMIC_COUNTERS, RESERVED_IN_ES3),
        Type::Sampler(image @ Sampler { image: true, .. }) => image_rule(image),
        Type::Sampler(Sampler { dimension: Dimension::External, .. }) => (NEVER.or(ExternalImage), NEVER),
        Type::Sampler(sampler) if dialect.es => es_sampler_rule(sampler),
        Type::Sampler(Sampler { base, dimension, array, shadow, .. }) => match (dimension, base == Base::Float) {
            (Dimension::Multisample, _) => (Gate::since(150).or(TextureMultisample), NEVER),
            (Dimension::Cube, _) if array => (Gate::since(400).or(CubeMapArray), NEVER),
            (Dimension::Rectangle, true) => (Gate::since(140).or(TextureRectangle), Gate::DESKTOP),
            (Dimension::Rectangle | Dimension::Buffer, _) => (Gate::since(140).or(GpuShader4), Gate::since(130)),
            (_, true) if array => (Gate::since(130).or(TextureArray).or(GpuShader4), NEVER),
            (_, true) if !(shadow && dimension == Dimension::Cube) => (Gate::ALWAYS, NEVER),
            _ => (Gate::since(130).or(GpuShader4), NEVER),
        },
        _ => (Gate::ALWAYS, NEVER),
    }
}

fn es_sampler_rule(Sampler { base, dimension, array, shadow, .. }: Sampler) -> (Gate, Gate) {
    let since = |version: u16, extension: Extension| NEVER.es(version).or(extension);
    let is_basic = base == Base::Float && !array;
    let reserved = if is_basic { Gate::ES } else { RESERVED_IN_ES3 };
    match dimension {
        Dimension::D1 | Dimension::Rectangle => (Gate::DESKTOP, reserved),
        Dimension::Buffer => (since(320, TextureBuffer), RESERVED_IN_ES3),
        Dimension::Multisample if array => (since(320, MultisampleArray), RESERVED_IN_ES3),
        Dimension::Multisample => (NEVER.es(310), RESERVED_IN_ES3),
        Dimension::Cube if array => (since(320, CubeMapArray), NEVER.es(310)),
        Dimension::D3 if is_basic => (since(300, Texture3d), Gate::ES),
        _ if is_basic && !shadow => (Gate::ES, NEVER),
        _ => (feature::ES3, if is_basic && dimension == Dimension::D2 { Gate::ES } else { NEVER }),
    }
}

fn image_rule(Sampler { dimension, array, .. }: Sampler) -> (Gate, Gate) {
    let desktop = Gate::since(420).or(ImageLoadStore);
    match dimension {
        Dimension::D1 => (desktop, feature::INTEGERS),
        Dimension::Rectangle => (desktop, RESERVED_IN_ES3),
        Dimension::Multisample => (desktop, NEVER.es(310)),
        Dimension::Buffer => (desktop.es(320).or(TextureBuffer), feature::INTEGERS),
        Dimension::Cube if array => (desktop.es(320).or(CubeMapArray), NEVER.es(310)),
        _ => (feature::IMAGES, feature::INTEGERS),
    }
}
