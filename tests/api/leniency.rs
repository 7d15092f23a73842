//! What the specifications refuse, llvmpipe accepts, and so programs do.

use std::ptr::null;

use harness::*;

use crate::storage::created;

/// Links two shaders of `version`, each given by its declarations and then, after a `|`, the body of its `main`.
fn link(version: &str, vertex: &str, fragment: &str) -> Result<u32, String> {
    let source = |text: &str, last: &str| {
        let (declarations, body) = text.split_once(" | ").unwrap_or((text, ""));
        let precision = if version == "100" || version.ends_with("es") { "precision mediump float;" } else { "" };
        format!("#version {version}\n{precision}\n{declarations}\nvoid main() {{ {body} {last} }}")
    };
    let (vertex, fragment) = (source(vertex, "gl_Position += vec4(1);"), source(fragment, ""));
    try_program(&[(gl::VERTEX_SHADER, &vertex), (gl::FRAGMENT_SHADER, &fragment)])
}

gl_test! {
    fn shaders_that_drivers_accept_link() {
        let cases = [
            ("100", "", " | gl_FragColor = vec4(0.5f);"),
            ("100", "", " | int i = clamp(abs(min(1, 2)), 0, 1);"),
            ("100", "", "int max(int a, int b) { return a; } | int i = max(abs(1), 2);"),
            ("100", "", "void f(highp float a); void f(lowp float a) {}"),
            ("110", "", "float[2] a; | a[1u] = 1.0;"),
            ("110", "", "varying vec4 v; | vec4 unused = v;"),
            ("120", "attribute int i;", " | int i = clamp(abs(1), 0, 1); float d = determinant(mat2(1));"),
            ("120", "", "#extension GL_ARB_gpu_shader5 : require\n#extension GL_EXT_draw_instanced : require"),
            ("330", "", "in vec4 v; out vec4 color; | color = v;"),
            ("330", "", "struct S { int i; }; struct S { int i; };\n#undef __LINE__"),
            ("330", "", "layout(early_fragment_tests) in; uniform sampler2D s; | textureOffset(s, vec2(0), ivec2(200));"),
            ("330", "", "layout(location = 0) out vec4 a; layout(location = 0) out vec4 b; layout(location = 99) out vec4 c; | b = vec4(1);"),
            ("300 es", "uniform B { highp float t; };", "uniform B { float t; };"),
            ("300 es", "out int i;", "invariant gl_FragCoord;"),
            ("300 es", "", "uniform sampler2D s; out vec4 a, b; | a = b = texture2D(s, vec2(0));"),
            ("310 es", "readonly buffer B { highp float t; };", "buffer B { float t; };"),
            ("310 es", "", "layout(std430) buffer B { layout(offset = 4) float t; } B; buffer C { float C; }; | B.t = C;"),
        ];
        for (version, vertex, fragment) in cases {
            link(version, vertex, fragment).unwrap_or_else(|log| panic!("{version}: {vertex} / {fragment}: {log}"));
        }
        assert!(link("120", "", "varying vec4 v; | gl_FragColor = v;").is_err_and(|log| log.contains("not an output")));
    }

    fn a_valid_shader_keeps_its_meaning() {
        let target = Target::new(1, 1, 0);
        program(PASS_THROUGH, "#version 120\nvoid main() { gl_FragColor = vec4(abs(-1) / 2); }");
        fill(0.0);
        assert_near(target.pixel(0, 0), [0.5; 4]);
    }

    fn the_core_profile_takes_the_calls_that_drivers_take() {
        let _core = Context::core();
        let target = Target::new(1, 1, 0);
        assert_eq!([gl::RED_BITS, gl::DEPTH_BITS, gl::MAX_TEXTURE_UNITS].map(integer), [8, 24, 8]);
        gl::EnableVertexAttribArray(1);
        gl::VertexAttribDivisor(1, 0);
        gl::DisableVertexAttribArray(1);
        gl::TextureSubImage2D(target.color, 0, 0, 0, 1, 1, gl::LUMINANCE_ALPHA, gl::UNSIGNED_BYTE, [255u8, 0].as_ptr().cast());
        assert_eq!(target.pixel(0, 0), [1.0, 1.0, 1.0, 0.0]);
        expect_error(gl::NO_ERROR);
        gl::Enable(gl::LIGHTING);
        expect_error(gl::INVALID_ENUM);
        integer(gl::QUADS_FOLLOW_PROVOKING_VERTEX_CONVENTION);
        expect_error(gl::INVALID_ENUM);
    }

    fn so_does_opengl_es() {
        let _es = Context::es(3, 0);
        let (_target, texture, mut pixel) = (Target::new(1, 1, 0), created(gl::GenTextures), [0u8; 4]);
        gl::BindTexture(gl::TEXTURE_2D_ARRAY, texture);
        let define = |internal: u32, format, ty, data| gl::TexImage3D(gl::TEXTURE_2D_ARRAY, 0, internal as i32, 1, 1, 1, 0, format, ty, data);
        define(gl::RED, gl::RED, gl::HALF_FLOAT, null());
        define(gl::DEPTH_COMPONENT, gl::DEPTH_COMPONENT, gl::FLOAT, null());
        define(gl::RGBA, gl::BGRA, gl::UNSIGNED_BYTE, [1u8, 2, 3, 4].as_ptr().cast());
        gl::FramebufferTexture2D(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, gl::TEXTURE_2D_ARRAY, texture, 0);
        gl::ReadPixels(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, pixel.as_mut_ptr().cast());
        assert_eq!(pixel, [3, 2, 1, 4]);
    }
}
