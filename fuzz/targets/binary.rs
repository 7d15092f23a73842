//! Program binaries and assembly programs: each is loaded, questioned, and drawn with.
//!
//! An input that starts with `!!ARB` is an assembly program. In any other, the first byte chooses the profile and the
//! format's version, and the rest is the body of a binary, which gets a valid header.

#![no_main]

#[path = "../driver/mod.rs"]
#[expect(dead_code, reason = "OpenGL ES 1 has no programs")]
mod driver;

use driver::{Contexts, Profile};
use harness::gl;

unsafe fn load_assembly(text: &[u8]) -> bool {
    let target = if text.starts_with(b"!!ARBv") { gl::VERTEX_PROGRAM_ARB } else { gl::FRAGMENT_PROGRAM_ARB };
    // SAFETY: the length is that of the text.
    unsafe {
        gl::ProgramStringARB(target, gl::PROGRAM_FORMAT_ASCII_ARB, text.len() as i32, text.as_ptr().cast());
        gl::Enable(target);
    }
    harness::integer(gl::PROGRAM_ERROR_POSITION_ARB) == -1
}

unsafe fn load_binary(version: u32, body: &[u8]) -> bool {
    let binary =
        [b"Smalti program\n\0", &version.to_le_bytes()[..], &crc32fast::hash(body).to_le_bytes(), body].concat();
    let (format, mut linked, mut length) = (harness::integer(gl::PROGRAM_BINARY_FORMATS) as u32, 0, 0);
    // SAFETY: each pointer has room for what its call says.
    unsafe {
        let program = gl::CreateProgram();
        gl::ProgramBinary(program, format, binary.as_ptr().cast(), binary.len() as i32);
        gl::GetProgramiv(program, gl::LINK_STATUS, &mut linked);
        if linked == 0 {
            return false;
        }
        for pname in [gl::ACTIVE_UNIFORM_MAX_LENGTH, gl::ACTIVE_ATTRIBUTE_MAX_LENGTH, gl::PROGRAM_BINARY_LENGTH] {
            gl::GetProgramiv(program, pname, &mut length);
        }
        // What the program gives as its binary has to load too.
        let mut again = vec![0u8; length as usize];
        gl::GetProgramBinary(program, length, &mut length, &mut 0, again.as_mut_ptr().cast());
        gl::ProgramBinary(program, format, again.as_ptr().cast(), length);
        gl::GetProgramiv(program, gl::LINK_STATUS, &mut linked);
        assert!(linked != 0 || driver::take_error().is_none(), "the program's own binary does not load");
        gl::UseProgram(program);
    }
    true
}

/// Runs whichever stages are in use. Most of these calls do not suit them, and fail.
unsafe fn draw() {
    let (corners, mut names) = ([[-1.0f32, -1.0], [3.0, -1.0], [-1.0, 3.0]], [0; 2]);
    // SAFETY: the sizes are those of the arrays.
    unsafe {
        gl::GenVertexArrays(1, &mut names[0]);
        gl::BindVertexArray(names[0]);
        gl::GenBuffers(1, &mut names[1]);
        gl::BindBuffer(gl::ARRAY_BUFFER, names[1]);
        gl::BufferData(gl::ARRAY_BUFFER, size_of_val(&corners) as isize, corners.as_ptr().cast(), gl::STATIC_DRAW);
        gl::VertexAttribPointer(0, 2, gl::FLOAT, gl::FALSE, 0, std::ptr::null());
        gl::EnableVertexAttribArray(0);
        for target in [gl::UNIFORM_BUFFER, gl::SHADER_STORAGE_BUFFER, gl::TRANSFORM_FEEDBACK_BUFFER] {
            gl::BindBufferBase(target, 0, names[1]);
        }
        gl::DispatchCompute(1, 1, 1);
        [gl::TRIANGLES, gl::POINTS, gl::PATCHES].into_iter().for_each(|mode| gl::DrawArrays(mode, 0, 3));
        gl::BeginTransformFeedback(gl::TRIANGLES);
        gl::DrawArrays(gl::TRIANGLES, 0, 3);
        gl::Finish();
    }
}

libfuzzer_sys::fuzz_target!(init: driver::initialize(), |input: &[u8]| {
    let Some((&choice, body)) = input.split_first() else { return };
    let is_assembly = input.starts_with(b"!!ARB");
    let profiles = [Profile::Compatibility, Profile::Core, Profile::Es];
    let contexts = Contexts::new(input, profiles[if is_assembly { 0 } else { usize::from(choice / 2 % 3) }], 4, 0);
    // SAFETY: a context is current.
    unsafe {
        if if is_assembly { load_assembly(input) } else { load_binary(u32::from(choice % 2) + 1, body) } {
            draw();
        }
    }
    driver::take_error();
    drop(contexts);
});
