//! Shaders past a limit get an error that names it, even on a small stack.

use super::*;

fn on_small_stack(source: String) -> Result<(), Error> {
    let build = move || link(&[(Stage::Fragment, &source)]).map(drop);
    std::thread::Builder::new().stack_size(128 << 10).spawn(build).unwrap().join().unwrap()
}

fn in_main(body: String) -> String {
    format!("uniform float u;\nvoid main() {{ {body} }}")
}

/// Lines 1 to `count`, where `#` stands for the line's number and `@` for the one before.
fn chain(count: usize, line: &str) -> String {
    (1..=count).map(|n| line.replace('#', &n.to_string()).replace('@', &(n - 1).to_string()) + "\n").collect()
}

#[test]
fn deep_shaders_within_the_limits_link() {
    let sources = [
        in_main(format!("gl_FragColor.x = {}u{};", "(".repeat(1000), ")".repeat(1000))),
        in_main(format!("gl_FragColor.x = u{};", " + u".repeat(8000))),
        in_main(chain(1000, "if (u == #.0) gl_FragColor.x = #.0; else") + ";"),
        format!("void f0() {{}}\n{}void main() {{ f2000(); }}", chain(2000, "void f#() { f@(); }")),
    ];
    for source in sources {
        on_small_stack(source).unwrap();
    }
}

#[test]
fn each_limit_is_named() {
    let macros = chain(40, "$define M# M@ M@").replace('$', "#");
    let cases = [
        (in_main(format!("{}u;", "(".repeat(100_000))), "nests deeper than the limit"),
        (in_main("{".repeat(100_000)), "nests deeper than the limit"),
        (in_main(format!("{}u;", "- ".repeat(100_000))), "nests deeper than the limit"),
        (in_main(format!("u{};", " + u".repeat(100_000))), "chained operations"),
        (format!("#if {}\n#endif", "(".repeat(100_000)), "nests deeper than the limit"),
        (format!("#define F(x) x\n{}1{}", "F(".repeat(5000), ")".repeat(5000)), "macro"),
        (format!("#define M0 ;\n{macros}M40"), "macros expand to more than the limit"),
        ("float a[2000000000];".into(), "more than the limit of 262144 components"),
        (format!("struct S0 {{ float x; }};\n{}", chain(100, "struct S# { S@ x; };")), "structures nest deeper"),
        (
            format!("void f0() {{}}\n{}void main() {{ f60(); }}", chain(60, "void f#() { f@(); f@(); }")),
            "larger than the limit",
        ),
        (
            format!("void f0() {{}}\n{}void main() {{ f9000(); }}", chain(9000, "void f#() { f@(); }")),
            "inlined, the shader nests",
        ),
    ];
    for (source, expected) in cases {
        assert_fails(on_small_stack(source), expected);
    }
}
