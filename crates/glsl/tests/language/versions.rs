//! What GLSL 4.x and GLSL ES add, and what they forbid.

use super::constants::evaluate_after;
use super::*;

#[test]
fn declarations() {
    let cases = [
        ("100", "float x;", "needs a precision qualifier"),
        ("100", "lowp float f(); highp float f() { return 1.0; }", "with another precision"),
        ("300 es", "highp float sin(int x) { return 1.0; }", "is a built-in function"),
        ("450", "in B { layout(location = 1) float f; } b[2];", "only the block can have a location"),
        ("450", "layout(std140) uniform B { layout(offset = 4) vec4 v; };", "`offset` must be a multiple of 16"),
        ("450", "uint x; void main() { atomicAdd(x, 1u); }", "needs a buffer variable or a shared one"),
        ("450", "writeonly uniform image1D i; void main() { imageLoad(i, 0); }", "do not allow this access"),
        ("330", "float a[]; int f() { return a.length(); }", "whose size is already declared"),
    ];
    for (version, text, expected) in cases {
        assert_fails(compile(Stage::Fragment, format!("#version {version}\n{text}")), expected);
    }
}

#[test]
fn bits_and_packing() {
    let extensions = ["MESA_shader_integer_functions", "ARB_shading_language_packing", "AMD_shader_trinary_minmax"];
    let prelude = extensions.map(|name| format!("#extension GL_{name} : require\n")).concat();
    let cases = [
        ("packHalf2x16(vec2(1, -2))", 0xC000_3C00),
        ("packUnorm4x8(vec4(0, 1, 2, 0.2))", 0x33FF_FF00),
        ("bitfieldInsert(0xFFu, 5u, 4, 28)", 0x5F),
        ("uint(mid3(5, -1, 2) + max3(1, 30, 20))", 32),
        ("bitfieldReverse(6u)", 0x6000_0000),
        ("uint(findMSB(-1) + bitCount(0xF0F))", 7),
    ];
    for (expression, expected) in cases {
        assert_eq!(evaluate_after(&prelude, "uint", expression), [expected], "{expression}");
    }
}

#[test]
fn the_linker_sizes_what_the_shader_does_not() {
    let source = "#version 430\nbuffer B { vec4 first[]; vec4 last[]; }; void main() { gl_Position = ";
    let link = |value| link(&[(Stage::Vertex, &format!("{source}{value}; }}"))]);
    assert!(link("first[1] * first.length() + last[gl_VertexID]").is_ok());
    assert_fails(link("last[0]"), "nothing gives it a size");
}

#[test]
fn blocks_with_locations_match_by_them() {
    let vertex = "#version 440\nlayout(location = 0) out A { vec4 v; }; layout(location = 1) out B { float f; };
        void main() { v = vec4(f = 1.0); }";
    let fragment = "#version 440\nlayout(location = 0) in B { vec4 v; }; out vec4 color; void main() { color = v; }";
    assert!(link(&[(Stage::Vertex, vertex), (Stage::Fragment, fragment)]).is_ok());
}

#[test]
fn a_fragment_position_is_only_as_invariant_as_the_vertices() {
    let (vertex, fragment) = ("#version 100\nvoid main() {}", "#version 100\ninvariant gl_FragCoord; void main() {}");
    assert_fails(link(&[(Stage::Vertex, vertex), (Stage::Fragment, fragment)]), "`gl_Position` is not");
}

#[test]
fn the_tessellation_extension_brings_the_syntax_that_it_needs() {
    let source = "#version 110\n#extension GL_ARB_tessellation_shader : require\nlayout(vertices = 1) out;";
    assert!(compile(Stage::TessControl, source).is_ok());
}

#[test]
fn a_location_does_not_go_with_the_old_keyword() {
    let source = "#extension GL_ARB_explicit_attrib_location : require\nlayout(location = 0) attribute vec4 v;";
    assert_fails(compile(Stage::Vertex, source), "needs `in`, not `attribute`");
}
