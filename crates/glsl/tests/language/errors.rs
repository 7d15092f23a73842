//! Compile errors give the line, the column and the cause.

use super::*;

#[test]
fn statements() {
    let cases = [
        (110, "float x = 1;", "0:3(11): error: cannot initialize `x`: `int` is given where `float` is needed"),
        (110, "vec3 v; v.w;", "0:3(10): error: `vec3` has no member `w`"),
        (120, "int x = 5 % 2;", "`%` needs GLSL 1.30"),
        (120, "uint x;", "`uint` needs GLSL 1.30"),
        (120, "trunc(1.5);", "`trunc(float)` needs GLSL 1.30"),
        (130, "int goto;", "`goto` is a reserved word"),
        (130, "gl_SampleID;", "`gl_SampleID` needs GLSL 4.00 or #extension GL_ARB_sample_shading"),
        (130, "gl_Vertex;", "`gl_Vertex` needs a vertex shader"),
        (150, "gl_Color;", "`gl_Color` needs the compatibility profile"),
        (150, "vec2 v; v.xx = v;", "repeats a component"),
        (150, "float a[2]; a[2];", "the index 2 is not below the size, 2"),
        (150, "switch (1) { case 1: case 1: break; }", "already has this label"),
        (150, "mat3(1) * vec2(1);", "`*` cannot be applied to `mat3` and `vec2`"),
        (330, "struct S { int n; } a; { struct S { int n; } b; b = a; }", "cannot assign"),
        (330, "gl_FragCoord.x = 1.0;", "the input `gl_FragCoord` cannot be assigned"),
        (330, "float x = 1.0 }", "0:3(15): error: expected `;`, but found `}`"),
    ];
    for (version, statement, expected) in cases {
        assert_fails(
            compile(Stage::Fragment, format!("#version {version}\nvoid main() {{\n{statement}\n}}")),
            expected,
        );
    }
}

#[test]
fn rules_of_glsl_es() {
    let compile = |text: &str| compile(Stage::Fragment, format!("#version 320 es\nprecision highp float;\n{text}"));
    let cases = [
        ("invariant in float;", "`invariant` is only for outputs"),
        ("layout(std140) readonly buffer;", "these qualifiers need a variable"),
        ("uniform B { float f; } b[2][2];", "an array of arrays of blocks needs desktop GLSL"),
        ("flat uniform float;", "interpolation qualifiers are only for"),
        ("uniform sampler2D s; void main() { texture((0, s), vec2(0)); }", "`,` cannot be applied to an opaque type"),
        ("layout(early_fragment_tests) in; void main() { gl_FragDepth = 0.0; }", "cannot write `gl_FragDepth`"),
        ("layout(location = 1) in B { vec4 a; layout(location = 0) mat2 b; };", "`b` and `a` are both at location 1"),
        (&format!("float {};", "n".repeat(1025)), "limit of 1024 characters"),
        (&format!("#define {}", "n".repeat(1025)), "limit of 1024 characters"),
    ];
    for (text, expected) in cases {
        assert_fails(compile(text), expected);
    }
    compile(&format!(
        "flat in int; void f(int) {{}} float {}; void main() {{\n#pragma debug(on)\n}}",
        "n".repeat(1024)
    ))
    .unwrap();
}

#[test]
fn the_size_of_the_sample_masks_follows_the_limit() {
    for words in [1, 2] {
        let limits = Limits { samples: 32 * words, ..Limits::default() };
        let compile = |text: String| {
            let header =
                "#version 150\n#extension GL_ARB_sample_shading : require\n#extension GL_ARB_gpu_shader5 : require";
            smalti_glsl::compile(
                Stage::Fragment,
                format!("{header}\n{text}").as_bytes(),
                &Environment::complete(),
                &limits,
            )
        };
        assert!(
            compile(format!("out int gl_SampleMask[{words}]; float a[gl_SampleMaskIn.length() == {words} ? 1 : 0];"))
                .is_ok()
        );
        assert!(compile(format!("void main() {{ gl_SampleMask[{0}] = gl_SampleMaskIn[{0}]; }}", words - 1)).is_ok());
        assert_fails(compile(format!("out int gl_SampleMask[{}];", words + 1)), &format!("at most {words} elements"));
        assert_fails(compile(format!("void main() {{ gl_SampleMask[{words}] = 0; }}")), "is not below the size");
    }
}
