//! The stages before the rasterizer: tessellation, vertex streams, cull distances, viewports and clip control.

use std::ffi::CStr;

use harness::*;

use crate::draws::{GREEN, NOTHING, RED, new_buffer};
use crate::storage::words;

const EMPTY_VERTEX: (u32, &str) = (gl::VERTEX_SHADER, "void main() {}");
const SHOW_TINT: (u32, &str) = (gl::FRAGMENT_SHADER, "in vec4 tint; out vec4 color; void main() { color = tint; }");

/// Uses a program of GLSL 4.50 shaders that captures `varyings`.
fn use_stages(shaders: &[(u32, &str)], varyings: &[&CStr]) {
    let sources: Vec<_> = shaders.iter().map(|(kind, source)| (*kind, format!("#version 450\n{source}"))).collect();
    let program =
        try_program(&sources.iter().map(|(kind, source)| (*kind, source.as_str())).collect::<Vec<_>>()).unwrap();
    let names: Vec<_> = varyings.iter().map(|name| name.as_ptr()).collect();
    // SAFETY: the names are C strings.
    unsafe {
        gl::TransformFeedbackVaryings(program, names.len() as i32, names.as_ptr(), gl::INTERLEAVED_ATTRIBS);
        gl::LinkProgram(program);
        gl::UseProgram(program);
    }
}

/// The result of a query around `draw`.
fn counted(target: u32, stream: u32, draw: impl FnOnce()) -> u32 {
    let (mut query, mut result) = (0, 0);
    // SAFETY: there is room for one value each time.
    unsafe {
        gl::GenQueries(1, &mut query);
        gl::BeginQueryIndexed(target, stream, query);
        draw();
        gl::EndQueryIndexed(target, stream);
        gl::GetQueryObjectuiv(query, gl::QUERY_RESULT, &mut result);
    }
    result
}

gl_test! {
    fn patches_with_unequal_levels_cover_every_sample_once() {
        let control = "layout(vertices = 1) out; patch out float left;
            void main() {
                left = float(gl_PrimitiveID) / 16.0 - 1.0;
                gl_TessLevelOuter = float[](1.5 + gl_PrimitiveID, 3.0, 2.5 + gl_PrimitiveID, 1.0);
                gl_TessLevelInner = float[](0.7 * gl_PrimitiveID, 4.2);
            }";
        let evaluation = "layout(quads, fractional_odd_spacing) in; patch in float left; out vec4 tint;
            void main() {
                float y = gl_TessCoord.y * 2.0 - 1.0;
                gl_Position = vec4((left + gl_TessCoord.x / 16.0) * (2.0 - y * y), y, 0, 1);
                tint = vec4(0.25);
            }";
        let target = Target::new(16, 16, 4);
        use_stages(&[EMPTY_VERTEX, (gl::TESS_CONTROL_SHADER, control), (gl::TESS_EVALUATION_SHADER, evaluation), SHOW_TINT], &[]);
        gl::Enable(gl::BLEND);
        gl::BlendFunc(gl::ONE, gl::ONE);
        gl::DrawArrays(gl::TRIANGLES, 0, 3);
        expect_error(gl::INVALID_OPERATION);
        // The curve folds some thin triangles over. Those count as negative.
        gl::Enable(gl::CULL_FACE);
        for (culled, equation) in [(gl::BACK, gl::FUNC_ADD), (gl::FRONT, gl::FUNC_REVERSE_SUBTRACT)] {
            gl::CullFace(culled);
            gl::BlendEquation(equation);
            gl::DrawArrays(gl::PATCHES, 0, 3 * 32);
        }
        target.colors().concat().into_iter().for_each(|sample| assert_near(sample, [0.25; 4]));
    }

    fn without_a_control_shader_the_default_levels_and_the_vertices_are_used() {
        let vertex = "out float id; void main() { id = gl_VertexID; }";
        let evaluation = "layout(isolines, point_mode) in; in float id[]; out int value;
            void main() { value = int(mix(id[0], id[gl_PatchVerticesIn - 1], gl_TessCoord.x)); }";
        let _target = Target::new(1, 1, 0);
        use_stages(&[(gl::VERTEX_SHADER, vertex), (gl::TESS_EVALUATION_SHADER, evaluation)], &[c"value"]);
        gl::PatchParameteri(gl::PATCH_VERTICES, 5);
        gl::PatchParameterfv(gl::PATCH_DEFAULT_OUTER_LEVEL, [1.0, 2.0, 0.0, 0.0].as_ptr());
        let buffer = new_buffer(gl::ARRAY_BUFFER, &[0u32; 6]);
        gl::BindBufferBase(gl::TRANSFORM_FEEDBACK_BUFFER, 0, buffer);
        gl::BeginTransformFeedback(gl::POINTS);
        assert_eq!(counted(gl::PRIMITIVES_GENERATED, 0, || gl::DrawArrays(gl::PATCHES, 10, 12)), 6);
        gl::EndTransformFeedback();
        assert_eq!(words(buffer), [10, 12, 14, 15, 17, 19]);
    }

    fn each_stream_fills_its_own_buffers_and_only_the_first_is_drawn() {
        let geometry = "layout(points) in; layout(points, max_vertices = 3) out;
            out vec4 tint; out int first; layout(stream = 2) out int third;
            void main() {
                gl_Position = vec4(-0.5, 0, 0, 1); tint = vec4(0, 1, 0, 1); first = gl_PrimitiveIDIn; EmitStreamVertex(0);
                for (int copy = 0; copy < 2; copy++) { gl_Position.x = 0.5; third = 7 + copy; EmitStreamVertex(2); }
            }";
        let target = Target::new(2, 1, 0);
        use_stages(&[EMPTY_VERTEX, (gl::GEOMETRY_SHADER, geometry), SHOW_TINT], &[c"first", c"gl_NextBuffer", c"third"]);
        let buffers = [(); 2].map(|()| new_buffer(gl::ARRAY_BUFFER, &[99u32; 3]));
        gl::BindBuffersBase(gl::TRANSFORM_FEEDBACK_BUFFER, 0, 2, buffers.as_ptr());
        gl::BeginTransformFeedback(gl::POINTS);
        assert_eq!(counted(gl::TRANSFORM_FEEDBACK_STREAM_OVERFLOW, 2, || gl::DrawArrays(gl::POINTS, 0, 2)), 1);
        gl::PauseTransformFeedback();
        gl::DrawArrays(gl::POINTS, 0, 1);
        gl::EndTransformFeedback();
        assert_eq!((buffers.map(words), target.pixels()), ([[0, 1, 99], [7, 8, 7]], vec![GREEN, NOTHING]));
        assert_eq!(counted(gl::PRIMITIVES_GENERATED, 0, || gl::DrawTransformFeedbackStream(gl::POINTS, 0, 2)), 3);
    }

    fn primitives_keep_their_order_across_viewports_and_cull_distances_remove_whole_ones() {
        let geometry = "layout(points) in; layout(triangle_strip, max_vertices = 3) out; out vec4 tint;
            out float gl_CullDistance[1];
            void main() {
                for (int corner = 0; corner < 3; corner++) {
                    gl_Position = vec4(corner == 1 ? 3 : -1, corner == 2 ? 3 : -1, 0, 1);
                    gl_ViewportIndex = gl_PrimitiveIDIn == 1 ? 0 : 3;
                    gl_CullDistance[0] = gl_PrimitiveIDIn == 3 || corner > 0 ? -1.0 : 1.0;
                    tint = gl_PrimitiveIDIn == 2 ? vec4(0, 1, 0, 1) : vec4(1, 0, 0, 1);
                    EmitVertex();
                }
            }";
        let target = Target::new(4, 1, 0);
        use_stages(&[EMPTY_VERTEX, (gl::GEOMETRY_SHADER, geometry), SHOW_TINT], &[]);
        gl::ViewportIndexedf(0, 0.0, 0.0, 2.0, 1.0);
        gl::ViewportIndexedf(3, 1.0, 0.0, 3.0, 1.0);
        gl::ScissorIndexed(3, 0, 0, 3, 1);
        gl::Enablei(gl::SCISSOR_TEST, 3);
        gl::DrawArrays(gl::POINTS, 0, 4);
        assert_eq!(target.pixels(), [RED, GREEN, GREEN, NOTHING]);
    }

    fn clip_control_flips_y_without_changing_faces_and_moves_the_near_plane() {
        let target = Target::new(1, 2, 0);
        gl::ClipControl(gl::UPPER_LEFT, gl::ZERO_TO_ONE);
        gl::Enable(gl::CULL_FACE);
        gl::Enable(gl::DEPTH_TEST);
        fill(-0.25);
        gl::Translatef(0.0, 1.0, 0.0);
        fill(0.25);
        assert_near([0, 1].map(|row| target.depths()[row][0]), [0.25, 1.0]);
    }

    fn advanced_blending_needs_a_shader_that_allows_it() {
        let target = Target::new(1, 1, 0);
        program(PASS_THROUGH, "#version 150 compatibility\n#extension GL_KHR_blend_equation_advanced : require
            layout(blend_support_multiply, blend_support_hsl_color) out; out vec4 color; void main() { color = gl_Color; }");
        gl::Enable(gl::BLEND);
        gl::ClearColor(0.4, 0.8, 0.2, 1.0);
        gl::Color4f(0.25, 0.25, 0.5, 0.5);
        for (equation, expected) in [(gl::MULTIPLY_KHR, [0.3, 0.6, 0.2, 1.0]), (gl::HSL_COLOR_KHR, [0.483, 0.683, 0.6, 1.0])] {
            target.clear();
            gl::BlendEquation(equation);
            fill(0.0);
            assert_near(target.pixel(0, 0), expected);
        }
        gl::BlendEquationSeparate(gl::SCREEN_KHR, gl::SCREEN_KHR);
        expect_error(gl::INVALID_ENUM);
        gl::BlendEquation(gl::SCREEN_KHR);
        gl::DrawArrays(gl::POINTS, 0, 1);
        expect_error(gl::INVALID_OPERATION);
    }
}
