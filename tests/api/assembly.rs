//! `GL_ARB_vertex_program` and `GL_ARB_fragment_program`.

use harness::*;

/// Loads a program into the one that is bound, and enables its target.
fn load(text: &str) {
    let target = if text.starts_with("!!ARBvp") { gl::VERTEX_PROGRAM_ARB } else { gl::FRAGMENT_PROGRAM_ARB };
    // SAFETY: the length is that of the text.
    unsafe {
        gl::ProgramStringARB(target, gl::PROGRAM_FORMAT_ASCII_ARB, text.len() as i32, text.as_ptr().cast());
        gl::Enable(target);
    }
}

gl_test! {
    fn programs_read_parameters_and_state_as_they_change() {
        let target = Target::new(1, 1, 0);
        load("!!ARBvp1.0 OPTION ARB_position_invariant; ADDRESS place;
              PARAM table[] = { program.env[3], state.fog.color, { 0.5 } };
              ARL place.x, vertex.texcoord.x; MOV result.texcoord[1], table[place.x - 1]; END");
        load("!!ARBfp1.0 # Swaps red and blue.\n MAD_SAT result.color, fragment.texcoord[1].bgra, 2, -program.local[7]; END");
        gl::ProgramEnvParameter4fARB(gl::VERTEX_PROGRAM_ARB, 3, 0.1, 0.2, 0.3, 0.4);
        gl::Fogfv(gl::FOG_COLOR, [0.25, 0.0, 1.0, 0.0].as_ptr());
        for (place, local, expected) in [(1.5, 0.0, [0.6, 0.4, 0.2, 0.8]), (1.5, 0.2, [0.4, 0.2, 0.0, 0.6]), (2.0, 0.0, [1.0, 0.0, 0.5, 0.0])] {
            gl::TexCoord1f(place);
            gl::ProgramLocalParameter4fvARB(gl::FRAGMENT_PROGRAM_ARB, 7, [local; 4].as_ptr());
            fill(0.0);
            assert_near(target.pixel(0, 0), expected);
        }
    }

    fn a_fault_is_located_and_leaves_nothing_to_draw_with() {
        let _target = Target::new(1, 1, 0);
        load("!!ARBfp1.0\nTEMP a;\nMOV a.yx, 1;\nEND");
        expect_error(gl::INVALID_OPERATION);
        let fault = (integer(gl::PROGRAM_ERROR_POSITION_ARB), string(gl::PROGRAM_ERROR_STRING_ARB));
        assert_eq!(fault, (25, "line 3: expected a write mask, not `yx`".into()));
        gl::DrawArrays(gl::POINTS, 0, 1);
        expect_error(gl::INVALID_OPERATION);
    }
}
