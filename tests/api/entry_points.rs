//! What the generated entry points do for every function alike.

use std::ffi::{CStr, c_char, c_void};

use harness::*;

extern "system" fn collect(_: u32, _: u32, _: u32, _: u32, _: i32, text: *const c_char, messages: *mut c_void) {
    // SAFETY: the test passes a `Vec<String>` as the user parameter, and the driver a C string.
    unsafe { (*messages.cast::<Vec<String>>()).push(CStr::from_ptr(text).to_string_lossy().into_owned()) };
}

gl_test! {
    fn a_call_without_a_context_does_nothing() {
        let context = Context::compatibility();
        Context::release();
        gl::LineWidth(5.0);
        gl::LineWidth(-1.0);
        assert!(gl::GetString(gl::RENDERER).is_null());
        context.make_current();
        assert_eq!(floats(gl::LINE_WIDTH), [1.0]);
    }

    fn an_error_changes_no_state_and_the_first_one_is_kept() {
        gl::Viewport(1, 2, 3, 4);
        gl::Viewport(5, 6, 7, -8);
        gl::DepthFunc(gl::TEXTURE_2D);
        expect_error(gl::INVALID_VALUE);
        assert_eq!((integers(gl::VIEWPORT), integer(gl::DEPTH_FUNC) as u32), ([1, 2, 3, 4], gl::LESS));
    }

    fn an_error_reaches_the_callback_with_its_call_argument_and_cause() {
        let mut messages = Vec::<String>::new();
        gl::Enable(gl::DEBUG_OUTPUT);
        gl::DebugMessageCallback(Some(collect), (&raw mut messages).cast());
        gl::DepthFunc(gl::TEXTURE_2D);
        expect_error(gl::INVALID_ENUM);
        assert_eq!(messages, ["GL_INVALID_ENUM in glDepthFunc: func GL_TEXTURE_2D is not a comparison function"]);
    }

    fn the_core_profile_lacks_old_functions_and_state() {
        let _core = Context::core();
        gl::LoadIdentity();
        expect_error(gl::INVALID_OPERATION);
        gl::Enable(gl::LIGHTING);
        expect_error(gl::INVALID_ENUM);
        gl::Enable(gl::DEPTH_TEST);
        expect_error(gl::NO_ERROR);
    }

    fn every_query_type_converts_from_one_table() {
        gl::DepthRange(0.25, 1.0);
        gl::Enable(gl::CULL_FACE);
        let (mut booleans, mut doubles, mut wide) = ([9; 2], [0.0; 2], [0]);
        gl::GetBooleanv(gl::DEPTH_RANGE, booleans.as_mut_ptr());
        gl::GetDoublev(gl::DEPTH_RANGE, doubles.as_mut_ptr());
        gl::GetInteger64v(gl::CULL_FACE, wide.as_mut_ptr());
        assert_eq!((booleans, doubles, wide), ([1, 1], [0.25, 1.0], [1]));
        assert_eq!((integers(gl::DEPTH_RANGE), floats(gl::CULL_FACE)), ([1 << 29, i32::MAX], [1.0]));
    }

    fn aliases_and_families_share_one_implementation() {
        gl::VertexAttrib4NsvARB(3, [i16::MAX, i16::MIN, 0, i16::MAX].as_ptr());
        let mut value = [f32::NAN; 4];
        gl::GetVertexAttribfv(3, gl::CURRENT_VERTEX_ATTRIB, value.as_mut_ptr());
        assert_eq!(value, [1.0, -1.0, 0.0, 1.0]);
    }
}
