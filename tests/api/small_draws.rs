//! Small draws are copied, joined and masked to be cheap, which must not show.

use harness::*;

use crate::draws::{BLUE, GREEN, NOTHING, RED, new_buffer};

/// The centres of the pixels of a target of 4x1, far apart in an array.
fn sparse_points() -> Vec<[f32; 2]> {
    let mut points = vec![[9.0; 2]; 30_001];
    (0..4).for_each(|pixel| points[10_000 * pixel] = [pixel as f32 / 2.0 - 0.75, 0.0]);
    points
}

gl_test! {
    fn sparse_indices_keep_their_base_and_restarts() {
        let (target, points) = (Target::new(4, 1, 0), sparse_points());
        gl::VertexPointer(2, gl::FLOAT, 0, points.as_ptr().cast());
        gl::EnableClientState(gl::VERTEX_ARRAY);
        gl::Color3f(1.0, 0.0, 0.0);
        gl::Enable(gl::PRIMITIVE_RESTART);
        gl::PrimitiveRestartIndex(7);
        let indices = [5u16, 10_005, 7, 20_005, 30_005];
        gl::DrawElementsBaseVertex(gl::LINE_STRIP, 5, gl::UNSIGNED_SHORT, indices.as_ptr().cast(), -5);
        assert_eq!(target.pixels(), [RED, NOTHING, RED, NOTHING]);
        gl::DrawElements(gl::POINTS, 2, gl::UNSIGNED_INT, [0, u32::MAX].as_ptr().cast());
        expect_error(gl::OUT_OF_MEMORY);
    }

    fn far_vertices_keep_their_numbers_and_their_attributes_from_buffers() {
        let (target, points) = (Target::new(4, 1, 0), sparse_points());
        gl::VertexPointer(2, gl::FLOAT, 0, points.as_ptr().cast());
        new_buffer(gl::ARRAY_BUFFER, &[vec![RED; 10_000], vec![GREEN; 10_001]].concat());
        gl::ColorPointer(4, gl::FLOAT, 0, std::ptr::null());
        [gl::VERTEX_ARRAY, gl::COLOR_ARRAY].into_iter().for_each(|array| gl::EnableClientState(array));
        gl::DrawElements(gl::POINTS, 2, gl::UNSIGNED_INT, [0u32, 30_000].as_ptr().cast());
        let vertex = "#version 130\nvoid main() { gl_Position = gl_Vertex; gl_FrontColor = gl_VertexID == 20000 ? gl_Color.rbga : vec4(1); }";
        gl::UseProgram(try_program(&[(gl::VERTEX_SHADER, vertex)]).unwrap());
        gl::DrawArrays(gl::POINTS, 19_999, 3);
        assert_eq!(target.pixels(), [RED, NOTHING, BLUE, GREEN]);
    }

    fn draws_that_follow_each_other_keep_their_own_uniforms_data_and_primitive_numbers() {
        let (target, mut place) = (Target::new(4, 1, 0), [0.0f32; 2]);
        let pointer = &raw mut place;
        gl::VertexPointer(2, gl::FLOAT, 0, pointer.cast());
        gl::EnableClientState(gl::VERTEX_ARRAY);
        for tint in ["tint", "gl_PrimitiveID == 0 ? tint : vec4(0)"] {
            target.clear();
            let fragment = format!("#version 150 compatibility\nuniform vec4 tint; void main() {{ gl_FragColor = {tint}; }}");
            program("#version 150 compatibility\nvoid main() { gl_Position = gl_Vertex; }", &fragment);
            for (pixel, color) in [RED, RED, GREEN, BLUE].iter().enumerate() {
                pointer.write([pixel as f32 / 2.0 - 0.75, 0.0]);
                gl::Uniform4fv(uniform("tint"), 1, color.as_ptr());
                gl::DrawArrays(gl::POINTS, 0, 1);
            }
            assert_eq!(target.pixels(), [RED, RED, GREEN, BLUE]);
        }
    }

    fn vertices_that_complete_no_primitive_do_not_join_the_next_draw() {
        let (target, corners) = (Target::new(1, 1, 0), [[-1.0f32, -1.0], [4.0, -1.0], [-1.0, 4.0], [-9.0, 9.0], [-9.0, 8.0]]);
        gl::EnableClientState(gl::VERTEX_ARRAY);
        let vertices = [&[[9.0; 2]; 3], &corners[..]].concat();
        gl::VertexPointer(2, gl::FLOAT, 0, vertices.as_ptr().cast());
        gl::DrawArrays(gl::TRIANGLES, 0, 5);
        gl::DrawArrays(gl::TRIANGLES, 5, 3);
        assert_eq!(target.pixels(), [NOTHING]);
    }

    fn a_bitmap_sets_its_own_bits_wherever_it_lies() {
        let target = Target::new(48, 48, 0);
        let rows: Vec<u32> = (1..=37u32).map(|row| row.wrapping_mul(0x9e37_79b9)).collect();
        let bytes: Vec<u8> = rows.iter().flat_map(|row| row.to_be_bytes()).collect();
        gl::Color3f(0.0, 1.0, 0.0);
        let counts_from_top = "#version 150 compatibility\nlayout(origin_upper_left) in vec4 gl_FragCoord;
            void main() { gl_FragColor = gl_FragCoord.y > 0.0 ? gl_Color : vec4(1); }";
        for (left, bottom) in [(0, 0), (5, 3), (-3, -18), (30, 29), (7, 1)] {
            if left == 7 {
                gl::UseProgram(try_program(&[(gl::FRAGMENT_SHADER, counts_from_top)]).unwrap());
            }
            target.clear();
            gl::WindowPos2i(left, bottom);
            gl::Bitmap(27, 37, 0.0, 0.0, 0.0, 0.0, bytes.as_ptr());
            for (pixel, index) in target.pixels().into_iter().zip(0..) {
                let (x, y) = (index % 48 - left, index / 48 - bottom);
                let is_set = (0..27).contains(&x) && rows.get(y as usize).is_some_and(|row| row << x >> 31 == 1);
                assert_eq!(pixel, if is_set { GREEN } else { NOTHING }, "{x}, {y} from {left}, {bottom}");
            }
        }
    }

    fn each_pop_brings_back_what_the_next_draw_uses() {
        let target = Target::new(1, 1, 0);
        let changes: [&dyn Fn(); 4] = [
            &|| gl::Color3f(0.0, 0.0, 1.0),
            &|| gl::ColorMask(0, 0, 0, 0),
            &|| gl::Enable(gl::LIGHTING),
            &|| gl::Viewport(5, 5, 1, 1),
        ];
        gl::Color3f(1.0, 0.0, 0.0);
        for change in changes {
            gl::PushAttrib(gl::ALL_ATTRIB_BITS);
            change();
            fill(0.0);
            gl::PopAttrib();
            fill(0.0);
            assert_eq!(target.pixels(), [RED]);
        }
    }
}
