//! Immediate mode, display lists, the raster position, evaluators, selection and feedback.

use harness::*;

const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
const GREEN: [f32; 4] = [0.0, 1.0, 0.0, 1.0];
const BLUE: [f32; 4] = [0.0, 0.0, 1.0, 1.0];
const NOTHING: [f32; 4] = [0.0; 4];

/// A vertex at the centre of pixel `x` of a 4×1 target.
unsafe fn vertex_at(x: u8) {
    // SAFETY: takes no pointers.
    unsafe { gl::Vertex2f(f32::from(x) / 2.0 - 0.75, 0.0) }
}

/// Draws a point in pixel `x`, after setting `color` if there is one.
unsafe fn point_at(x: u8, color: Option<[f32; 4]>) {
    // SAFETY: a colour has four values.
    unsafe {
        gl::Begin(gl::POINTS);
        color.iter().for_each(|color| gl::Color4fv(color.as_ptr()));
        vertex_at(x);
        gl::End();
    }
}

gl_test! {
    fn batched_primitives_keep_the_attributes_and_state_of_their_time() {
        let target = Target::new(4, 1, 0);
        point_at(0, Some(RED));
        point_at(1, Some(GREEN));
        gl::Color4fv(BLUE.as_ptr());
        gl::Translatef(0.5, 0.0, 0.0);
        point_at(2, None);
        assert_eq!(target.pixels(), [RED, GREEN, NOTHING, BLUE]);
    }

    fn batched_strips_are_not_joined_and_leftover_vertices_are_dropped() {
        let target = Target::new(4, 1, 0);
        for mode in [gl::TRIANGLE_STRIP, gl::TRIANGLES] {
            for left in [-1.0, 0.5] {
                gl::Begin(mode);
                for [x, y] in [[left, -1.0], [left + 0.5, -1.0], [left + 0.25, 1.0], [left + 0.25, 1.0]] {
                    gl::Vertex2f(x, y);
                }
                gl::End();
            }
            assert_eq!(target.pixels(), [[1.0; 4], NOTHING, NOTHING, [1.0; 4]]);
            target.clear();
        }
    }

    fn two_sided_stencil_keeps_its_own_state_for_back_faces() {
        let set_face = library().get::<unsafe extern "C" fn(u32)>(b"glActiveStencilFaceEXT").unwrap();
        let (two_sides, _target) = (0x8910, Target::new(1, 1, 0));
        let stored = || {
            let mut value = 0u8;
            gl::Recti(-1, -1, 1, 1);
            gl::ReadPixels(0, 0, 1, 1, gl::STENCIL_INDEX, gl::UNSIGNED_BYTE, (&raw mut value).cast());
            value
        };
        gl::Enable(gl::STENCIL_TEST);
        gl::FrontFace(gl::CW);
        for (face, reference) in [(gl::BACK, 5), (gl::FRONT, 3)] {
            set_face(face);
            gl::StencilFunc(gl::ALWAYS, reference, !0);
            gl::StencilOp(gl::KEEP, gl::KEEP, gl::REPLACE);
            assert_eq!(integer(gl::STENCIL_REF), reference);
        }
        assert_eq!(stored(), 3);
        gl::Enable(two_sides);
        assert_eq!((stored(), integer(gl::STENCIL_BACK_REF)), (5, 3));
    }

    fn a_shader_sees_a_material_change_only_after_the_primitive() {
        let target = Target::new(4, 1, 0);
        program(
            "void main() { gl_Position = gl_Vertex; gl_FrontColor = gl_FrontMaterial.emission; }",
            "void main() { gl_FragColor = gl_Color; }",
        );
        gl::Materialfv(gl::FRONT, gl::EMISSION, GREEN.as_ptr());
        point_at(0, None);
        gl::Begin(gl::POINTS);
        gl::Materialfv(gl::FRONT, gl::EMISSION, RED.as_ptr());
        vertex_at(1);
        gl::End();
        point_at(2, None);
        assert_eq!(target.pixels()[..3], [GREEN, GREEN, RED]);
    }

    fn a_material_may_change_between_vertices() {
        let target = Target::new(4, 1, 0);
        gl::Enable(gl::LIGHTING);
        gl::Materialfv(gl::FRONT, gl::AMBIENT, NOTHING.as_ptr());
        gl::Begin(gl::POINTS);
        for (x, emission) in (0..).zip([RED, GREEN, GREEN, BLUE]) {
            gl::Materialfv(gl::FRONT, gl::EMISSION, emission.as_ptr());
            vertex_at(x);
        }
        gl::End();
        assert_eq!(target.pixels(), [RED, GREEN, GREEN, BLUE]);
    }

    fn a_list_takes_unset_attributes_from_its_caller_and_leaves_its_last_ones() {
        let target = Target::new(4, 1, 0);
        gl::NewList(1, gl::COMPILE);
        point_at(0, None);
        point_at(1, Some(GREEN));
        point_at(2, Some(BLUE));
        gl::EndList();
        assert_eq!((target.pixels(), floats(gl::CURRENT_COLOR)), (vec![NOTHING; 4], [1.0; 4]));
        gl::Color4fv(RED.as_ptr());
        gl::CallList(1);
        point_at(3, None);
        assert_eq!(target.pixels(), [RED, GREEN, BLUE, BLUE]);
    }

    fn a_primitive_may_span_lists() {
        let target = Target::new(4, 1, 0);
        gl::NewList(1, gl::COMPILE);
        gl::Begin(gl::POINTS);
        gl::EndList();
        gl::NewList(2, gl::COMPILE);
        vertex_at(1);
        gl::Color4fv(GREEN.as_ptr());
        vertex_at(2);
        gl::EndList();
        gl::Color4fv(RED.as_ptr());
        gl::CallLists(2, gl::UNSIGNED_BYTE, [1u8, 2].as_ptr().cast());
        gl::End();
        assert_eq!(target.pixels(), [NOTHING, RED, GREEN, NOTHING]);
    }

    fn a_list_copies_arrays_and_pixels_and_defers_errors() {
        let target = Target::new(4, 1, 0);
        let (mut position, mut pixels) = ([-0.75f32, 0.0], [RED, GREEN]);
        gl::VertexPointer(2, gl::FLOAT, 0, position.as_ptr().cast());
        gl::EnableClientState(gl::VERTEX_ARRAY);
        gl::PixelStorei(gl::UNPACK_SKIP_PIXELS, 1);
        gl::NewList(1, gl::COMPILE);
        gl::DrawArrays(gl::POINTS, 0, 1);
        gl::WindowPos2i(2, 0);
        gl::DrawPixels(1, 1, gl::RGBA, gl::FLOAT, pixels.as_ptr().cast());
        gl::LineWidth(-1.0);
        gl::EndList();
        expect_error(gl::NO_ERROR);
        (&raw mut position).write_volatile([9.0; 2]);
        (&raw mut pixels).write_volatile([BLUE; 2]);
        gl::CallList(1);
        expect_error(gl::INVALID_VALUE);
        assert_eq!(target.pixels(), [[1.0; 4], NOTHING, GREEN, NOTHING]);
    }

    fn a_list_that_calls_itself_stops_at_the_nesting_limit() {
        gl::NewList(1, gl::COMPILE);
        gl::Translatef(1.0, 0.0, 0.0);
        gl::CallList(1);
        gl::EndList();
        gl::CallList(1);
        assert_eq!(floats::<16>(gl::MODELVIEW_MATRIX)[12], integer(gl::MAX_LIST_NESTING) as f32);
    }

    fn the_raster_position_is_transformed_lit_and_clipped() {
        let _target = Target::new(4, 2, 0);
        gl::Enable(gl::LIGHTING);
        gl::Materialfv(gl::FRONT, gl::EMISSION, GREEN.as_ptr());
        gl::TexCoord2f(0.25, 0.75);
        gl::Translatef(0.5, 0.0, 0.0);
        gl::RasterPos3f(0.0, -0.5, 0.5);
        assert_near(floats(gl::CURRENT_RASTER_POSITION), [3.0, 0.5, 0.75, 1.0]);
        assert_near(floats(gl::CURRENT_RASTER_COLOR), [0.04, 1.0, 0.04, 1.0]);
        assert_near(floats(gl::CURRENT_RASTER_TEXTURE_COORDS), [0.25, 0.75, 0.0, 1.0]);
        gl::RasterPos2f(0.75, 0.0);
        assert_eq!(integer(gl::CURRENT_RASTER_POSITION_VALID), 0);
    }

    fn selection_reports_the_names_and_depths_of_what_is_in_view() {
        let target = Target::new(4, 1, 0);
        let mut records = [0; 8];
        gl::SelectBuffer(8, records.as_mut_ptr());
        gl::RenderMode(gl::SELECT);
        gl::PushName(0);
        for (name, z) in [(7, -1.0), (8, 2.0), (9, 1.0)] {
            gl::LoadName(name);
            fill(z);
        }
        assert_eq!(gl::RenderMode(gl::RENDER), 2);
        assert_eq!((records, target.pixels()), ([1, 0, 0, 7, 1, u32::MAX, u32::MAX, 9], vec![NOTHING; 4]));
    }

    fn feedback_reports_an_evaluated_curve() {
        let _target = Target::new(4, 4, 0);
        let mut values = [0.0; 11];
        gl::Map1f(gl::MAP1_VERTEX_3, 0.0, 1.0, 3, 3, [-0.5, -0.5, 0.0, 0.0, 1.0, 0.0, 0.5, -0.5, 0.0].as_ptr());
        gl::Enable(gl::MAP1_VERTEX_3);
        gl::MapGrid1f(2, 0.0, 1.0);
        // GL_2D, which the bindings lack.
        gl::FeedbackBuffer(11, 0x0600, values.as_mut_ptr());
        gl::RenderMode(gl::FEEDBACK);
        gl::PassThrough(5.0);
        gl::EvalMesh1(gl::POINT, 0, 2);
        assert_eq!(gl::RenderMode(gl::RENDER), 11);
        let point = gl::POINT_TOKEN as f32;
        assert_near(values, [gl::PASS_THROUGH_TOKEN as f32, 5.0, point, 1.0, 1.0, point, 2.0, 2.5, point, 3.0, 1.0]);
    }
}
