//! GLSL at the limits of each pass.

use harness::*;

use super::{ACCEPTED, assert_outcome, lines};

const VERSION: &str = "#version 460 compatibility\n";

#[track_caller]
fn assert_stage(kind: u32, name: &str, expected: &str, source: String) {
    let (source, vertex) = (format!("{VERSION}{source}"), (gl::VERTEX_SHADER, PASS_THROUGH));
    let evaluation = format!("{VERSION}layout(triangles) in; void main() {{}}");
    let mut shaders = vec![(kind, &*source)];
    shaders.extend(matches!(kind, gl::TESS_CONTROL_SHADER | gl::GEOMETRY_SHADER).then_some(vertex));
    shaders.extend((kind == gl::TESS_CONTROL_SHADER).then_some((gl::TESS_EVALUATION_SHADER, &*evaluation)));
    // SAFETY: takes no pointers.
    assert_outcome(name, expected, || try_program(&shaders).map(|program| unsafe { gl::DeleteProgram(program) }));
}

/// A fragment shader of these declarations, and of these statements in `main`.
#[track_caller]
fn assert_shader(name: &str, expected: &str, globals: impl AsRef<str>, body: impl AsRef<str>) {
    let (globals, body) = (globals.as_ref(), body.as_ref());
    let source =
        format!("uniform float u; uniform int i; float x;\n{globals}\nvoid main() {{ {body} gl_FragColor.x = x; }}");
    assert_stage(gl::FRAGMENT_SHADER, name, expected, source);
}

/// Functions `f0` to `f{depth}`, of which the last runs `body` two to the power `depth` times.
fn doubling(depth: usize, body: &str) -> String {
    format!("void f0() {{ {body} }}\n{}", lines(depth, "void f$() { f@(); f@(); }"))
}

/// Structures `S0` to `S{depth}`, each with two of the one before.
fn tree(depth: usize) -> String {
    format!("struct S0 {{ float x; }};\n{}", lines(depth, "struct S$ { S@ a, b; };"))
}

/// Structures `S0` to `S62`, each with one of the one before.
fn thin_structure() -> String {
    format!("struct S0 {{ float x; }};\n{}", lines(62, "struct S$ { S@ a; };"))
}

const TOKENS: &str = "limit of 1048576 tokens";
const NESTING: &str = "deeper than the limit of 1024";
const STEPS: &str = "limit of 4194304 operations";
const INSTRUCTIONS: &str = "limit of 1048576 instructions";
const LOOKUPS: &str = "limit of 16777216 steps";
const DECLARED_COMPONENTS: &str = "limit of 268435456 components";
const COMPONENTS: &str = "limit of 262144 components";

gl_test! {
    fn the_preprocessor_is_bounded() {
        assert_shader("source", "limit of 16777216 bytes", " ".repeat(17 << 20), "");
        assert_shader("tokens", TOKENS, "; ".repeat(8_000_000), "");
        assert_shader("tokens from macros", TOKENS, format!("#define M {}\n{}", ";".repeat(1000), "M".to_owned() + &" M ;;;;;;".repeat(1043)), "");
        assert_shader("doubling macros", TOKENS, format!("#define M0 ;\n{}M40", lines(40, "#define M$ M@ M@")), "");
        assert_shader("doubling to nothing", TOKENS, format!("#define M0\n{}M40", lines(40, "#define M$ M@ M@")), "");
        assert_shader("a long name, doubled", TOKENS, format!("#define M0 {}\n{}M18", "n".repeat(4 << 20), lines(18, "#define M$ M@ M@")), "");
        assert_shader("pasting", TOKENS, format!("#define P(a) a##a\n#define Q(a) P(a)\n{}n{}", "Q(".repeat(40), ")".repeat(40)), "");
        assert_shader("idle pastes", TOKENS, format!("#define P(a) a {} a\n{}", "## ".repeat(400_000), "P()".repeat(100_000)), "");
        assert_shader("empty arguments", TOKENS, format!("#define E\n#define F(a) {}\nF({})", "a ".repeat(300_000), "E ".repeat(300_000)), "");
        assert_shader("many parameters", ACCEPTED, format!("#define F({}p) {}\nF({})", lines(1000, "p$,").replace('\n', ""), "p ".repeat(900_000), ",".repeat(1000)), "");
        assert_shader("nested arguments", "macro", format!("#define F(a) a\n{}1{}", "F(".repeat(5000), ")".repeat(5000)), "");
        assert_shader("a nested condition", NESTING, format!("#if {}\n#endif", "(".repeat(100_000)), "");
        assert_shader("nested groups", ACCEPTED, "#if 1\n".repeat(200_000) + &"#endif\n".repeat(200_000), "");
    }

    fn logs_are_bounded() {
        for source in ["#extension GL_none : warn\n".repeat(200_000), format!("#error {}", "no ".repeat(1_000_000))] {
            let (shader, mut length) = (gl::CreateShader(gl::VERTEX_SHADER), 0);
            gl::ShaderSource(shader, 1, &source.as_ptr().cast(), &(source.len() as i32));
            gl::CompileShader(shader);
            gl::GetShaderiv(shader, gl::INFO_LOG_LENGTH, &mut length);
            assert!((1000..5000).contains(&length), "{length}");
        }
    }

    fn the_parser_is_bounded() {
        for opening in ["(", "{", "- ", "x = ", "if (true) ", "x > u ? x : ", "abs(", "a[", "while (true) "] {
            assert_shader(opening, NESTING, "", opening.repeat(100_000));
        }
        assert_shader("nested lists", NESTING, format!("float a[] = {}", "{".repeat(100_000)), "");
        assert_shader("nested structures", NESTING, "struct {".repeat(100_000), "");
        assert_shader("a long name", "limit of 65536 characters", format!("float {};", "n".repeat(1 << 20)), "");
        assert_shader("empty statements", ACCEPTED, "", ";".repeat(1_040_000));
        assert_shader("long subscripts", "chained operations", "int a[1];", format!("{}0{}{};", "a[".repeat(1000), "+0".repeat(500_000), "]".repeat(1000)));
        assert_shader("repeated layouts", ACCEPTED, format!("{}uniform;", "layout(std140) ".repeat(1000)).repeat(250), "");
    }

    fn the_checker_is_bounded() {
        assert_shader("a long chain", "limit of 8192 chained", "", format!("u{};", "+u".repeat(400_000)));
        assert_shader("many operations", "limit of 1048576 operators", "int n;", format!("x{};", "+n".repeat(4000)).repeat(130));
        assert_shader("many variables", "limit of 131072 variables", format!("float {}v;", lines(400_000, "v$,")), "");
        assert_shader("many parameters", "limit of 131072 variables", format!("void f({}int);", "int,".repeat(500_000)), "");
        assert_shader("many blocks", "limit of 1024 blocks", lines(100_000, "uniform B$ { float v$; };"), "");
        assert_shader("many overloads", LOOKUPS, lines(50_000, "void f(float[$]);"), "");
        assert_shader("calls of many overloads", LOOKUPS, lines(1000, "void f(float[$]);") + "void f(float v) {}", "f(1);".repeat(200_000));
        assert_shader("calls of built-in functions", ACCEPTED, format!("void f() {{ {} }}", "clamp(u,i,i);".repeat(110_000)), "");
        assert_shader("many members", LOOKUPS, format!("struct S {{ float {}m; }} s;", lines(100_000, "m$,")), "s.m;".repeat(200_000));
        assert_shader("a long block name", LOOKUPS, format!("uniform {} {{ float {}m; }};", "B".repeat(60_000), lines(16_000, "m$,")), "");
        assert_shader("a shared layout", LOOKUPS, format!("layout({}location=0) uniform float {}v;", "location=0,".repeat(1000), lines(100_000, "v$,")), "");
        assert_shader("deep scopes", ACCEPTED, "", "{float v;".repeat(1000) + &"u;".repeat(500_000) + &"}".repeat(1000));
        assert_shader("long swizzles", ACCEPTED, "vec2 v;", format!("v{};", "[0].xx".repeat(4000)).repeat(50));
        assert_shader("pending reads", "writeonly", "writeonly buffer B { int w; };", format!("int[]({}{}0);", "w,".repeat(150_000), "w=0,".repeat(100_000)));
        assert_stage(gl::GEOMETRY_SHADER, "a repeated layout", "`main`", format!("float {}v; {}", lines(100_000, "v$,"), "layout(points) in;".repeat(100_000)));
    }

    fn types_are_bounded() {
        assert_shader("a long array", DECLARED_COMPONENTS, "float a[2000000000];", "");
        assert_shader("arrays of arrays", DECLARED_COMPONENTS, "float a[65536][65536];", "");
        assert_shader("a high index", COMPONENTS, "float a[];", "a[4294967295u];");
        assert_shader("dimensions", "limit of 32 dimensions", format!("float a{};", "[1]".repeat(100_000)), "");
        assert_shader("deep structures", "limit of 64", tree(0) + &lines(100, "struct S$ { S@ a; };"), "");
        assert_shader("deep structures of arrays", "limit of 64", tree(0) + &lines(60, &format!("struct S$ {{ S@ a{}; }};", "[1]".repeat(32))), "");
        assert_shader("wide structures", DECLARED_COMPONENTS, tree(40), "");
        assert_shader("an unused wide structure", ACCEPTED, tree(27) + "S27 s; uniform S27 t;", "");
        for (name, declarations, body) in [
            ("a wide local", "", "S27 s;"),
            ("a wide global", "S27 s;", "s = s;"),
            ("a wide parameter", "void f(S27) {}", ""),
            ("a wide result", "S27 s; S27 f() { return s; }", "f();"),
            ("a wide constructor", "S26 s;", "S27(s, s);"),
            ("a wide block", "uniform B { S27 s; };", ""),
        ] {
            assert_shader(name, COMPONENTS, tree(27) + declarations, body);
        }
        assert_shader("a wide uniform", "limit of 131072 variables", tree(27) + "uniform S27 s;", "s.a;");
        assert_shader("uses of a wide structure", ACCEPTED, tree(18) + "S18 s;", format!("s{}.x = u;", ".b".repeat(18)).repeat(20_000));
        assert_shader("comparisons of it", INSTRUCTIONS, tree(15) + "buffer B { S15 s, t; };", "s == t;".repeat(100_000));
        assert_shader("copies of thin structures", STEPS, thin_structure() + "S62 s[1000], t[1000];", "s = t;".repeat(100_000));
        assert_shader("a whole buffer", COMPONENTS, "buffer B { float a[4000000]; };", "a == a;");
        assert_shader("constant arrays", STEPS, format!("const float big[] = float[]({}0.);", "0.,".repeat(200_000)) + &lines(1000, "const float copy$[] = big;"), "");
    }

    fn interfaces_are_bounded() {
        assert_shader("many uniforms", ACCEPTED, lines(100_000, "uniform float v$;"), "");
        assert_shader("many used uniforms", "limit of 81920 locations", lines(100_000, "uniform float v$;"), lines(100_000, "v$;"));
        assert_shader("a high location", "beyond the limit", "layout(location = 2147483647) uniform float v[9];", "");
        assert_shader("a high binding", "below the limit", "layout(binding = 2147483647) uniform sampler2D s[9];", "");
        assert_shader("a high offset", "larger than the limit", "layout(std430) buffer B { layout(offset = 2147483644) float v; };", "");
        assert_shader("many buffer variables", "limit of 131072 variables", tree(1) + "buffer B { S1 s[1][8000000]; };", "");
        assert_shader("nearly as many", ACCEPTED, tree(1) + "buffer B { S1 s[1][65000]; };", "");
        assert_shader("arrays of blocks", "limit of 131072 variables", format!("buffer B {{ float {}m; }} b[262144];", lines(1000, "m$,")), "");
        assert_shader("long names", "limit of 8388608 bytes", format!("struct S {{ float {}; }}; buffer B {{ S s[1][100000]; }};", "n".repeat(60_000)), "");
        assert_shader("many inputs", "limit of 1024 inputs", lines(100_000, "in float v$;"), "");
        assert_shader("large inputs", "16384 components", lines(1000, "in float v$[262144];"), "");
        let subroutines = "subroutine void T(); subroutine uniform T t;".to_owned() + &lines(256, "subroutine(T) void s$() {}");
        assert_shader("calls of subroutines", INSTRUCTIONS, subroutines + &lines(50_000, "void f$() { t(); t(); }"), lines(50_000, "f$();"));
        assert_stage(gl::VERTEX_SHADER, "feedback", "limit of 64 components", tree(13) + "layout(xfb_offset = 0) out S13 s; void main() {}");
        assert_stage(gl::VERTEX_SHADER, "a high feedback offset", "limit of 64 components", "layout(xfb_offset = 2147483640) out B { double d[4000]; float e; }; void main() {}".into());
    }

    fn inlining_is_bounded() {
        assert_shader("idle calls", STEPS, doubling(60, ""), "f60();");
        assert_shader("arithmetic", INSTRUCTIONS, doubling(60, "x = sin(x + u);"), "f60();");
        assert_shader("folded arithmetic", INSTRUCTIONS, doubling(60, "inverse(dmat4(x + 1.0));"), "f60();");
        assert_shader("folded noise", STEPS, doubling(60, "noise4(vec4(x));"), "f60();");
        assert_shader("a long line of calls", "deeper than the limit of 8192", doubling(0, "") + &lines(9000, "void f$() { f@(); }"), "f9000();");
        assert_shader("wide, then deep", "deeper than the limit of 8192", doubling(19, "") + "void g0() {}" + &lines(9000, "void g$() { g@(); }"), "f19(); g9000();");
        assert_shader("local arrays", INSTRUCTIONS, doubling(8, "float a[100000]; x += a[i];"), "f8();");
        assert_shader("outputs", STEPS, "float a[262144]; void h(".to_owned() + &lines(1000, "out float p$[262144],") + "int) ;", format!("h({}0);", "a,".repeat(1000)));
        assert_shader("selection", INSTRUCTIONS, "float[200000] g() { float a[200000]; return a; }", "x = g()[i];".repeat(10));
        assert_shader("many cases", STEPS, doubling(30, &format!("switch (0) {{ {} }}", lines(100_000, "case $: x++;"))), "f30();");
        assert_shader("many tables", STEPS, lines(30_000, "const int t$[] = int[](0,0,0,0,$);") + &doubling(8, &lines(30_000, "t$[i];")), "f8();");
        assert_shader("stores in deep scopes", "depth of control flow", doubling(15, "x += u;"), "if (x < u) ".repeat(1000) + "f15();");
        assert_shader("stores to many buffers", INSTRUCTIONS, "buffer B { float a[200000]; } b[8]; float a[200000];", "b[i].a = a;");
        let control = "layout(vertices = 32) out;";
        assert_stage(gl::TESS_CONTROL_SHADER, "globals of many invocations", STEPS, format!("{control} float {}v; void main() {{}}", lines(100_000, "v$,")));
        assert_stage(gl::TESS_CONTROL_SHADER, "many barriers", STEPS, format!("{control} void main() {{ {} }}", "barrier();".repeat(250_000)));
    }

    fn large_and_deep_shaders_within_the_limits_draw() {
        let bodies = [
            (String::new(), format!("x = {}u{};", "(".repeat(1000), ")".repeat(1000))),
            (String::new(), format!("x = u{};", " + u - u".repeat(4000))),
            (String::new(), lines(1000, "if (u == $.0) x = 0.0; else") + " x = u;"),
            (String::new(), "for (int n = 0; n < i; n++) ".repeat(200) + "x = u;"),
            (doubling(0, "x = u;") + &lines(2000, "void f$() { f@(); }"), "f2000();".into()),
            (doubling(15, "x = max(x * u, u);"), "f15();".into()),
            (String::new(), format!("switch (i) {{ {} }}", lines(5000, "case $: x = u * $.0; break;"))),
        ];
        for (number, (globals, body)) in bodies.iter().enumerate() {
            let source = format!("{VERSION}uniform float u = 0.5; uniform int i = 1; float x; {globals} void main() {{ {body} gl_FragColor = vec4(x); }}");
            assert_outcome(&format!("drawing {number}"), ACCEPTED, || {
                let target = Target::new(1, 1, 0);
                program(PASS_THROUGH, &source);
                fill(0.0);
                assert_near(target.pixel(0, 0), [0.5; 4]);
                Ok(())
            });
        }
    }
}
