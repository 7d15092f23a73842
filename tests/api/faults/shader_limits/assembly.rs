//! Assembly programs at their limits.

use harness::*;

use super::{ACCEPTED, assert_outcome, lines};

#[track_caller]
fn assert_program(name: &str, expected: &str, body: String) {
    let (text, target) = (format!("!!ARBfp1.0 TEMP t; {body} MOV result.color, 0.5; END"), gl::FRAGMENT_PROGRAM_ARB);
    // SAFETY: the length is that of the text.
    assert_outcome(name, expected, || unsafe {
        gl::ProgramStringARB(target, gl::PROGRAM_FORMAT_ASCII_ARB, text.len() as i32, text.as_ptr().cast());
        if gl::GetError() != gl::NO_ERROR {
            return Err(string(gl::PROGRAM_ERROR_STRING_ARB));
        }
        let drawn = Target::new(1, 1, 0);
        gl::Enable(target);
        fill(0.0);
        assert_near(drawn.pixel(0, 0), [0.5; 4]);
        Ok(())
    });
}

gl_test! {
    fn a_program_is_refused_or_draws() {
        assert_program("text", "limit of 4194304 bytes", lines(1_000_000, "ALIAS a$ = t;"));
        assert_program("names", ACCEPTED, lines(200_000, "ALIAS a$ = t;"));
        assert_program("temporaries", "limit of 4096 temporaries", format!("TEMP {}u;", lines(400_000, "u$,")));
        assert_program("parameters", "GL_MAX_PROGRAM_PARAMETERS_ARB", lines(1000, "PARAM p$[] = { program.env[0..1023] };"));
        assert_program("instructions", "limit of 16777216 bytes", "MOV t, t;".repeat(400_000));
        assert_program("many instructions", ACCEPTED, "MAD t, t, fragment.color, t;".repeat(20_000));
        assert_program("costly ones", "limit of 1048576", "LIT t, fragment.color;".repeat(16383));
    }
}
