//! Which words are keywords, type names or reserved, in each dialect (GLSL 3.30 §3.6).

use crate::dialect::{Dialect, Extension, Gate, feature};
use crate::types::{Base, Dimension, Sampler, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Word {
    Identifier,
    Keyword,
    TypeName,
    Reserved,
}

const NEVER_RESERVED: u16 = u16::MAX;

const LAYOUT: Gate =
    feature::UNIFORM_BLOCKS.or(Extension::ExplicitAttribLocation).or(Extension::FragmentCoordConventions);

pub(super) fn classify(text: &str, dialect: &Dialect) -> Word {
    let (word, (gate, reserved_since)) = match Type::named(text) {
        Some(ty) => (Word::TypeName, type_rule(text, &ty)),
        None => (Word::Keyword, keyword_rule(text)),
    };
    if dialect.allows(gate) {
        word
    } else if dialect.version >= reserved_since {
        Word::Reserved
    } else {
        Word::Identifier
    }
}

/// What would make `text` a keyword or type, if `dialect` lacks it.
pub(crate) fn requirement(text: &str, dialect: &Dialect) -> Option<String> {
    let (gate, _) = Type::named(text).map_or_else(|| keyword_rule(text), |ty| type_rule(text, &ty));
    Some(gate.missing(dialect)).filter(|missing| !dialect.allows(gate) && !missing.is_empty())
}

/// Where the word is a keyword, and the version from which it is reserved elsewhere.
fn keyword_rule(text: &str) -> (Gate, u16) {
    match text {
        "attribute" | "const" | "uniform" | "varying" | "break" | "continue" | "do" | "for" | "while" | "if"
        | "else" | "in" | "out" | "inout" | "true" | "false" | "discard" | "return" | "struct" => (Gate::ALWAYS, 0),
        "centroid" | "invariant" => (Gate::since(120), NEVER_RESERVED),
        "flat" | "smooth" | "noperspective" | "case" => (Gate::since(130), NEVER_RESERVED),
        "switch" | "default" => (Gate::since(130), 110),
        "lowp" | "mediump" | "highp" | "precision" => (Gate::since(130), 120),
        "layout" => (LAYOUT, NEVER_RESERVED),
        "sample" => (feature::GPU_SHADER5, NEVER_RESERVED),
        "asm" | "class" | "union" | "enum" | "typedef" | "template" | "this" | "packed" | "goto" | "inline"
        | "noinline" | "volatile" | "public" | "static" | "extern" | "external" | "interface" | "long" | "short"
        | "double" | "half" | "fixed" | "unsigned" | "input" | "output" | "hvec2" | "hvec3" | "hvec4" | "dvec2"
        | "dvec3" | "dvec4" | "fvec2" | "fvec3" | "fvec4" | "sampler3DRect" | "sizeof" | "cast" | "namespace"
        | "using" => (Gate::NEVER, 110),
        "common" | "partition" | "active" | "superp" | "filter" | "row_major" => (Gate::NEVER, 130),
        _ if is_image_type(text) => (Gate::NEVER, 130),
        _ => (Gate::NEVER, NEVER_RESERVED),
    }
}

fn is_image_type(text: &str) -> bool {
    let shape = ["image", "iimage", "uimage"].iter().find_map(|prefix| text.strip_prefix(prefix));
    matches!(shape, Some("1D" | "2D" | "3D" | "Cube" | "1DArray" | "2DArray" | "Buffer"))
        || matches!(text, "image1DShadow" | "image2DShadow" | "image1DArrayShadow" | "image2DArrayShadow")
}

fn type_rule(text: &str, ty: &Type) -> (Gate, u16) {
    match *ty {
        Type::Numeric(numeric) if numeric.base == Base::Uint => (feature::INTEGERS, NEVER_RESERVED),
        Type::Numeric(_) if text.contains('x') => (Gate::since(120), NEVER_RESERVED),
        Type::Sampler(Sampler { base, dimension, array, shadow }) => match (dimension, base == Base::Float) {
            (Dimension::Multisample, _) => (Gate::since(150).or(Extension::TextureMultisample), NEVER_RESERVED),
            (Dimension::Rectangle, true) => (Gate::since(140).or(Extension::TextureRectangle), 110),
            (Dimension::Rectangle | Dimension::Buffer, _) => (Gate::since(140), 130),
            (_, true) if array => (Gate::since(130).or(Extension::TextureArray), NEVER_RESERVED),
            (_, true) if !(shadow && dimension == Dimension::Cube) => (Gate::ALWAYS, 0),
            _ => (Gate::since(130), NEVER_RESERVED),
        },
        _ => (Gate::ALWAYS, 0),
    }
}
