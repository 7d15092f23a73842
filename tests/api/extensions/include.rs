//! `GL_ARB_shading_language_include`.

use std::ptr::{null, null_mut};

use harness::*;

use super::{color_of, drawn, refusal};
use crate::programs::load_binary;

const HEAD: &str = "#version 120\n#extension GL_ARB_shading_language_include : require\n";

fn name(path: &str, text: &str) {
    // SAFETY: both strings come with their lengths.
    unsafe {
        gl::NamedStringARB(
            gl::SHADER_INCLUDE_ARB,
            path.len() as i32,
            path.as_ptr().cast(),
            text.len() as i32,
            text.as_ptr().cast(),
        )
    };
}

gl_test! {
    fn a_string_is_stored_under_its_place() {
        name("/a/./b/../c", "text");
        let (mut length, mut text) = (0, [0u8; 3]);
        gl::GetNamedStringivARB(-1, c"/a/c".as_ptr(), gl::NAMED_STRING_LENGTH_ARB, &mut length);
        gl::GetNamedStringARB(-1, c"/a/c".as_ptr(), 3, null_mut(), text.as_mut_ptr().cast());
        assert_eq!((length, &text), (5, b"te\0"));
        for path in ["a", "/a/", "/a//b", "", "/a\""] {
            name(path, "");
            expect_error(gl::INVALID_VALUE);
        }
        gl::DeleteNamedStringARB(-1, c"/a".as_ptr());
        expect_error(gl::INVALID_OPERATION);
    }

    fn a_binary_keeps_what_was_included() {
        name("/lib/outer.h", "#ifndef OUTER\n#define OUTER\n#include \"../lib/in ner.h\"\n#include \"outer.h\"\n#endif");
        name("/lib/in ner.h", "const float shade = 0.25;");
        let source = format!("{HEAD}#include </lib/outer.h>\nvoid main() {{ gl_FragColor = vec4(shade, __LINE__, 0, 0); }}");
        assert_eq!(color_of(&source), [0.25, 4.0, 0.0, 0.0]);
        let (mut saved, mut length) = (vec![0u8; 4096], 0);
        gl::GetProgramBinary(integer(gl::CURRENT_PROGRAM) as u32, 4096, &mut length, &mut 0, saved.as_mut_ptr().cast());
        name("/lib/in ner.h", "#error changed");
        gl::UseProgram(load_binary(&saved[..length as usize]));
        assert_eq!(drawn(), [0.25, 4.0, 0.0, 0.0]);
        assert!(refusal(&source).contains("in \""));
    }

    fn relative_paths_start_at_the_search_points_in_order() {
        name("/one/x", "#error one");
        name("/two/x", "#error two");
        let (shader, source) = (gl::CreateShader(gl::FRAGMENT_SHADER), format!("{HEAD}#include <x>\0"));
        gl::ShaderSource(shader, 1, &source.as_ptr().cast(), null());
        gl::CompileShaderIncludeARB(shader, 3, [c"/", c"/two", c"/one"].map(|path| path.as_ptr()).as_ptr(), null());
        assert_eq!(info_log(shader, gl::GetShaderInfoLog), "0:1(2): error: in \"x\": #error two\n");
        gl::CompileShaderIncludeARB(shader, 1, &c"two".as_ptr(), null());
        expect_error(gl::INVALID_VALUE);
    }

    fn endless_inclusion_meets_a_limit() {
        name("/self", "#include \"self\"");
        assert!(refusal(&format!("{HEAD}#include \"/self\"")).contains("limit"));
        name("/n40", "");
        (0..40).for_each(|level| name(&format!("/n{level}"), &format!("#include \"n{}\"\n", level + 1).repeat(2)));
        assert!(refusal(&format!("{HEAD}#include \"/n0\"")).contains("limit"));
        assert!(refusal("#include \"/n40\"").contains("GL_ARB_shading_language_include"));
    }
}
