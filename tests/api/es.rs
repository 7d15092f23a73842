//! Where OpenGL ES 3.2 differs from OpenGL outside textures and shaders.

use std::ptr::null;

use harness::*;

use crate::draws::{GREEN, NOTHING, RED, new_buffer};

const VERTEX: &str = "#version 300 es
layout(location = 0) in vec2 place; layout(location = 1) in vec4 tint; out vec4 color;
void main() { gl_Position = vec4(place, 0, 1); gl_PointSize = 1.0; color = tint; }";
const FRAGMENT: &str = "#version 300 es\nin lowp vec4 color; out lowp vec4 result; void main() { result = color; }";

/// The colours of a target that is four pixels wide, read in the one way that every such target allows.
fn pixels() -> [[f32; 4]; 4] {
    let mut bytes = [[0u8; 4]; 4];
    // SAFETY: there is room for four pixels.
    unsafe { gl::ReadPixels(0, 0, 4, 1, gl::RGBA, gl::UNSIGNED_BYTE, bytes.as_mut_ptr().cast()) };
    bytes.map(|pixel| pixel.map(|byte| f32::from(byte) / 255.0))
}

#[track_caller]
pub fn each_fails(error: u32, calls: &[&dyn Fn()]) {
    for (index, call) in calls.iter().enumerate() {
        eprintln!("call {index}");
        call();
        expect_error(error);
    }
}

gl_test! {
    fn a_request_for_any_version_gets_the_newest_with_its_own_strings() {
        let _es = Context::es(2, 0);
        assert!(string(gl::VERSION).starts_with("OpenGL ES 3.2 Smalti"));
        assert_eq!(string(gl::SHADING_LANGUAGE_VERSION), "OpenGL ES GLSL ES 3.20");
        let extensions = string(gl::EXTENSIONS);
        assert!(extensions.contains("GL_OES_element_index_uint ") && !extensions.contains("GL_ARB_"));
        assert_eq!(extensions.split_whitespace().count() as i32, integer(gl::NUM_EXTENSIONS));
    }

    fn functions_of_the_desktop_are_refused() {
        let _es = Context::es(3, 2);
        each_fails(gl::INVALID_OPERATION, &[
            &|| gl::Begin(gl::POINTS),
            &|| gl::PointSize(2.0),
            &|| gl::ClearDepth(0.5),
            &|| gl::LogicOp(gl::COPY),
            &|| gl::PrimitiveRestartIndex(1),
            &|| gl::CreateBuffers(1, &mut 0),
        ]);
    }

    fn constants_of_the_desktop_are_refused() {
        let (_es, _target) = (Context::es(3, 2), Target::new(1, 1, 0));
        for cap in [gl::MULTISAMPLE, gl::PROGRAM_POINT_SIZE, gl::PRIMITIVE_RESTART, gl::LINE_SMOOTH, gl::TEXTURE_2D, gl::COLOR_LOGIC_OP] {
            gl::Enable(cap);
            expect_error(gl::INVALID_ENUM);
        }
        each_fails(gl::INVALID_ENUM, &[
            &|| _ = integer(gl::CONTEXT_PROFILE_MASK),
            &|| gl::DrawArrays(gl::QUADS, 0, 4),
            &|| gl::BindBuffer(gl::QUERY_BUFFER, 0),
            &|| gl::BeginQuery(gl::SAMPLES_PASSED, 1),
            &|| gl::VertexAttribPointer(0, 4, gl::DOUBLE, gl::FALSE, 0, null()),
            &|| gl::VertexAttribPointer(0, 3, gl::UNSIGNED_INT_10F_11F_11F_REV, gl::FALSE, 0, null()),
            &|| gl::Hint(gl::LINE_SMOOTH_HINT, gl::NICEST),
        ]);
        gl::VertexAttribPointer(0, gl::BGRA as i32, gl::UNSIGNED_BYTE, gl::TRUE, 0, null());
        expect_error(gl::INVALID_VALUE);
    }

    fn state_that_the_core_profile_dropped_is_kept() {
        let (_es, _target) = (Context::es(3, 0), Target::new(4, 1, 0));
        gl::Hint(gl::GENERATE_MIPMAP_HINT, gl::NICEST);
        gl::LineWidth(3.0);
        let state = [gl::RED_BITS, gl::DEPTH_BITS, gl::STENCIL_BITS, gl::GENERATE_MIPMAP_HINT, gl::LINE_WIDTH];
        assert_eq!(state.map(integer), [8, 24, 8, gl::NICEST as i32, 3]);
    }

    fn attributes_may_not_share_a_location_even_if_nothing_reads_them() {
        let _es = Context::es(3, 0);
        let program = program("#version 300 es\nin float a; in float b; out vec4 color; void main() {}", FRAGMENT);
        [c"a", c"b"].into_iter().for_each(|name| gl::BindAttribLocation(program, 0, name.as_ptr()));
        gl::LinkProgram(program);
        let mut is_linked = 1;
        gl::GetProgramiv(program, gl::LINK_STATUS, &mut is_linked);
        assert_eq!(is_linked, 0);
    }

    fn the_default_vertex_array_takes_client_memory_fixed_point_and_the_fixed_restart_index() {
        let (_es, _target) = (Context::es(3, 0), Target::new(4, 1, 0));
        program(VERTEX, FRAGMENT);
        let places = [[-0xc000, 0], [-0x4000, 0], [0x4000, 0], [0xc000, 0]];
        gl::VertexAttribPointer(0, 2, gl::FIXED, gl::FALSE, 0, places.as_ptr().cast());
        gl::EnableVertexAttribArray(0);
        gl::VertexAttrib4fv(1, GREEN.as_ptr());
        gl::Enable(gl::PRIMITIVE_RESTART_FIXED_INDEX);
        gl::DrawElements(gl::POINTS, 3, gl::UNSIGNED_BYTE, [1u8, 255, 3].as_ptr().cast());
        assert_eq!(pixels(), [NOTHING, GREEN, NOTHING, GREEN]);
    }

    fn other_vertex_arrays_and_indirect_draws_need_buffers() {
        let (_es, _target, mut array) = (Context::es(3, 1), Target::new(4, 1, 0), 0);
        program(VERTEX, FRAGMENT);
        new_buffer(gl::DRAW_INDIRECT_BUFFER, &[1, 1, 0, 0]);
        each_fails(gl::INVALID_OPERATION, &[&|| gl::DrawArraysIndirect(gl::POINTS, null()), &|| gl::VertexAttribBinding(0, 1)]);
        gl::GenVertexArrays(1, &mut array);
        gl::BindVertexArray(array);
        gl::EnableVertexAttribArray(0);
        each_fails(gl::INVALID_OPERATION, &[
            &|| gl::VertexAttribPointer(0, 4, gl::FLOAT, gl::FALSE, 0, RED.as_ptr().cast()),
            &|| gl::DrawArraysIndirect(gl::POINTS, null()),
        ]);
        gl::BindVertexBuffer(0, new_buffer(gl::ARRAY_BUFFER, &[0.25f32, 0.0, 0.0, 1.0]), 0, 16);
        gl::VertexAttrib4fv(1, RED.as_ptr());
        gl::DrawArraysIndirect(gl::POINTS, null());
        assert_eq!(pixels(), [NOTHING, NOTHING, RED, NOTHING]);
    }

    fn buffers_may_have_any_name_and_queries_may_not() {
        let _es = Context::es(3, 0);
        gl::BindBuffer(gl::ARRAY_BUFFER, 77);
        assert_eq!(gl::IsBuffer(77), gl::TRUE);
        each_fails(gl::INVALID_OPERATION, &[&|| gl::BeginQuery(gl::ANY_SAMPLES_PASSED, 77), &|| gl::BindVertexArray(77)]);
    }

    fn srgb_targets_always_encode() {
        let (_es, _target) = (Context::es(3, 0), Target::with_format(4, 1, 0, gl::SRGB8_ALPHA8));
        program(VERTEX, FRAGMENT);
        gl::VertexAttrib2f(0, 0.25, 0.0);
        gl::VertexAttrib4f(1, 0.5, 0.0, 1.0, 0.5);
        gl::DrawArrays(gl::POINTS, 0, 1);
        assert_near(pixels()[2], [0.735, 0.0, 1.0, 0.5]);
    }
}
