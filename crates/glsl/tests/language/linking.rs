//! Link errors, and the layout of a program's interfaces.

use smalti_glsl::{BufferKind, BufferPlace, UniformStorage};
use smalti_ir::shader::Output;

use super::*;

fn link_pair(vertex: &str, fragment: &str) -> Result<Program, Error> {
    link(&[
        (Stage::Vertex, &format!("#version 330\n{vertex}")),
        (Stage::Fragment, &format!("#version 330\n{fragment}")),
    ])
}

#[test]
fn stages_must_agree() {
    let cases = [
        ("out vec3 v;", "in vec4 v;", "`v` is a `vec3` in the vertex shader, but a `vec4` in the fragment shader"),
        ("flat out vec4 v;", "in vec4 v;", "different interpolation qualifiers"),
        ("", "in B { vec4 v; };", "reads `B.v`, which is not an output"),
        ("uniform int v;", "uniform vec4 v;", "declared as both `int` and `vec4`"),
        ("uniform B { vec4 v, w; };", "uniform B { vec4 v; };", "declare the uniform block `B` differently"),
        ("void f() { f(); }", "vec4 v;", "`f` calls itself"),
    ];
    for (vertex, fragment, expected) in cases {
        let fragment = format!("{fragment} out vec4 color; void main() {{ color = v; }}");
        assert_fails(link_pair(&format!("{vertex} void main() {{}}"), &fragment), expected);
    }
}

#[test]
fn in_glsl_es_the_members_of_a_uniform_agree_in_precision() {
    for uniform in ["uniform Outer v;", "uniform B { Outer v; };"] {
        let source = |precision| {
            format!(
                "#version 300 es\nstruct Inner {{ {precision} int n; }}; struct Outer {{ Inner i; }}; {uniform} void main() {{}}"
            )
        };
        link(&[(Stage::Vertex, &source("")), (Stage::Fragment, &source("highp"))]).unwrap();
        assert_fails(link(&[(Stage::Vertex, &source("")), (Stage::Fragment, &source(""))]), "different");
    }
}

#[test]
fn feedback_from_a_control_shader_is_that_of_one_vertex() {
    let options = LinkOptions { feedback_varyings: vec!["v".into()], separable: true, ..LinkOptions::default() };
    let source = "#version 400\nlayout(vertices = 3) out; out vec2 v[]; void main() {}";
    assert_eq!(link_with(&options, &[(Stage::TessControl, source)]).unwrap().feedback.buffers[0].stride, 8);
}

#[test]
fn shaders_of_one_stage_share_globals_and_functions() {
    let main = "uniform float a[]; float f(); void main() { gl_FragColor = vec4(a[1] + f()); }";
    let other = "uniform float a[]; float f() { return a[4]; }";
    assert_eq!(link(&[(Stage::Fragment, main), (Stage::Fragment, other)]).unwrap().uniforms[0].array_length, Some(5));
    assert_fails(link(&[(Stage::Fragment, main)]), "`f` is called but never defined");
}

#[test]
fn blocks_have_the_standard_layout() {
    let block = "struct S { vec2 p; bool q; };
        uniform B { float a; vec3 b; float c; layout(row_major) mat2x3 d; S e[2]; float f[2]; int g; };";
    let program = link_pair(&format!("{block} void main() {{}}"), "void main() {}").unwrap();
    let layout = program.uniforms.iter().map(|uniform| match uniform.storage {
        UniformStorage::Buffer(BufferPlace { offset, array_stride, .. }) => {
            (uniform.name.as_str(), offset, array_stride)
        }
        UniformStorage::Words(_) => panic!("{} is not in the block", uniform.name),
    });
    let structures = [("e[0].p", 80, 0), ("e[0].q", 88, 0), ("e[1].p", 96, 0), ("e[1].q", 104, 0)];
    let expected =
        [&[("a", 0, 0), ("b", 16, 0), ("c", 28, 0), ("d", 32, 0)][..], &structures, &[("f", 112, 16), ("g", 144, 0)]];
    assert_eq!(layout.collect::<Vec<_>>(), expected.concat());
    assert_eq!(program.buffers(BufferKind::Uniform)[0].size, 160);
}

#[test]
fn locations_come_from_the_shader_then_the_api_then_the_linker() {
    let source = "#version 330\nin vec4 a; in mat2 m; layout(location = 1) in vec4 b; in vec4 c; in vec4 unused;
        void main() { gl_Position = a + b + c + vec4(m); }";
    let options =
        LinkOptions { attribute_locations: [("b".into(), 7), ("c".into(), 4)].into(), ..LinkOptions::default() };
    let program = link_with(&options, &[(Stage::Vertex, source)]).unwrap();
    let locations: Vec<_> =
        program.inputs.iter().map(|attribute| (attribute.name.as_str(), attribute.location)).collect();
    assert_eq!(locations, [("a", Some(0)), ("m", Some(2)), ("b", Some(1)), ("c", Some(4))]);
}

#[test]
fn feedback_records_what_the_next_stage_reads() {
    let options =
        LinkOptions { feedback_varyings: vec!["B.v[1]".into(), "gl_PointSize".into()], ..LinkOptions::default() };
    let vertex = "#version 330\nout B { vec2 v[2]; } b; void main() { b.v[1] = vec2(1); gl_PointSize = 1.0; }";
    let fragment = "#version 330\nin B { vec2 v[2]; }; out vec2 color; void main() { color = v[1]; }";
    let program = link_with(&options, &[(Stage::Vertex, vertex), (Stage::Fragment, fragment)]).unwrap();
    let read = program.stage(Stage::Fragment).unwrap().inputs[2..].iter().filter_map(|input| input.source);
    assert_eq!(program.feedback.buffers[0].words, read.chain([Output::PointSize]).zip([0, 4, 8]).collect::<Vec<_>>());
}
