//! Encodings and the preprocessor.

use super::*;

#[test]
fn accepts_files_as_people_save_them() {
    let sources: [&[u8]; 7] = [
        b"\xEF\xBB\xBF#version 130\nvoid main() {}\n",
        b"#version 130\r\nvoid main() {}\r\n",
        b"#version 130\r// comment\rvoid main() {}",
        b"// caf\xE9\n/* caf\xC3\xA9 */ void main() {}",
        b"void main() {}\0",
        b"#version 130\n\xEF\xBB\xBFvoid main() {}",
        b"#define BODY \\\r\n {}\r\nvoid main() BODY",
    ];
    for source in sources {
        let shader =
            compile(Stage::Fragment, source).unwrap_or_else(|error| panic!("{}: {error}", source.escape_ascii()));
        assert!(smalti_glsl::link(&[&shader], &LinkOptions::default(), &Limits::default(), |_| 0).is_ok());
    }
}

#[test]
fn names_wide_encodings() {
    let text = "\u{FEFF}void main() {}";
    for skipped in [0, 1] {
        let units = || text.encode_utf16().skip(skipped);
        assert_fails(compile(Stage::Vertex, units().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), "UTF-16 (little");
        assert_fails(compile(Stage::Vertex, units().flat_map(u16::to_be_bytes).collect::<Vec<_>>()), "UTF-16 (big");
    }
    // What is left when a program takes the first zero byte for the end.
    assert_fails(compile(Stage::Vertex, b"\xFF\xFEv"), "UTF-16");
    assert_fails(compile(Stage::Vertex, "float caf\u{E9};"), "0:1(10): error: characters outside ASCII");
}

#[test]
fn counts_lines_whatever_ends_them() {
    for end in ["\n", "\r\n", "\r"] {
        let source = ["/* one", "two */", "#define A \\", "1", "  float x = y;"].join(end);
        assert_fails(compile(Stage::Vertex, source), "0:5(13): error: `y` is not declared");
    }
}

#[test]
fn line_directive_changed_its_meaning_in_330() {
    assert_fails(compile(Stage::Vertex, "#version 150\n#line 10 3\nx y;"), "3:11(1)");
    assert_fails(compile(Stage::Vertex, "#version 330\n#line 10 3\nx y;"), "3:10(1)");
}

#[test]
fn expands_macros_as_cpp_does() {
    let cases = [
        ("#define F(x) (x + 1)\n#define G F", "G(F(2))", 4),
        ("const int A = 2;\n#define A (A * 3)", "A", 6),
        ("#define CAT(a, b) a ## b\n#define N12 7", "CAT(N, 12) + CAT(, 1) + CAT(2, )", 10),
        ("#define F(a, b) a * b", "F(2,\n#if 0\n5\n#else\n3\n#endif\n)", 6),
        ("#if defined(X) && 1 / X\n#define V 1\n#elif !defined X && (1 << 4) == 0x10\n#define V 2\n#endif", "V", 2),
        ("#define F() 5\nconst int F = 1;", "F() + F", 6),
        ("", "__VERSION__ + __LINE__ + GL_ARB_sample_shading", 330 + 3 + 1),
    ];
    for (prelude, expression, expected) in cases {
        assert_eq!(super::constants::evaluate_after(prelude, "int", expression), [expected], "{expression}");
    }
}

#[test]
fn warns_about_unknown_extensions() {
    let shader = compile(Stage::Vertex, "#extension GL_X_y : enable\n").unwrap();
    assert_eq!(shader.warnings, "0:1(12): warning: the extension `GL_X_y` is not supported\n");
    assert_fails(compile(Stage::Vertex, "#extension GL_X_y : require\n"), "`GL_X_y` is not supported");
}
