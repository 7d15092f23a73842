//! Buffers, vertex arrays, drawing commands, queries and transform feedback.

use std::ptr::null;

use harness::*;

pub const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
pub const GREEN: [f32; 4] = [0.0, 1.0, 0.0, 1.0];
pub const BLUE: [f32; 4] = [0.0, 0.0, 1.0, 1.0];
pub const NOTHING: [f32; 4] = [0.0; 4];

/// A point at the centre of pixel `x` of a 4×1 target, then its colour.
pub fn point(x: u8, [red, green, blue, alpha]: [f32; 4]) -> [f32; 6] {
    [f32::from(x) / 2.0 - 0.75, 0.0, red, green, blue, alpha]
}

/// Points the position and colour arrays at [`point`]s: an address, or an offset into the bound buffer.
pub unsafe fn use_points(start: *const [f32; 6]) {
    // SAFETY: the draws of the tests stay within their arrays.
    unsafe {
        gl::VertexPointer(2, gl::FLOAT, 24, start.cast());
        gl::ColorPointer(4, gl::FLOAT, 24, start.wrapping_byte_add(8).cast());
        gl::EnableClientState(gl::VERTEX_ARRAY);
        gl::EnableClientState(gl::COLOR_ARRAY);
    }
}

pub fn new_buffer<T>(target: u32, data: &[T]) -> u32 {
    let mut buffer = 0;
    // SAFETY: the size is that of the data.
    unsafe {
        gl::GenBuffers(1, &mut buffer);
        gl::BindBuffer(target, buffer);
        gl::BufferData(target, size_of_val(data) as isize, data.as_ptr().cast(), gl::DYNAMIC_DRAW);
    }
    buffer
}

gl_test! {
    fn a_draw_keeps_the_data_that_its_buffer_had() {
        let target = Target::new(4, 1, 0);
        new_buffer(gl::ARRAY_BUFFER, &[point(0, RED), point(3, RED)]);
        use_points(null());
        gl::DrawArrays(gl::POINTS, 0, 1);
        gl::BufferSubData(gl::ARRAY_BUFFER, 0, 24, point(1, GREEN).as_ptr().cast());
        gl::DrawArrays(gl::POINTS, 0, 1);
        gl::MapBuffer(gl::ARRAY_BUFFER, gl::WRITE_ONLY).cast::<[f32; 6]>().write(point(2, BLUE));
        gl::DrawArrays(gl::POINTS, 0, 2);
        expect_error(gl::INVALID_OPERATION);
        gl::UnmapBuffer(gl::ARRAY_BUFFER);
        gl::DrawArrays(gl::POINTS, 0, 2);
        assert_eq!(target.pixels(), [RED, GREEN, BLUE, RED]);
    }

    fn client_arrays_and_indices_are_read_during_the_call() {
        let target = Target::new(4, 1, 0);
        let (mut points, mut indices) = ([point(0, RED), point(1, RED), point(2, GREEN), point(3, BLUE)], [2u16, 1]);
        use_points(points.as_ptr());
        gl::DrawElementsBaseVertex(gl::POINTS, 2, gl::UNSIGNED_SHORT, indices.as_ptr().cast(), 1);
        (&raw mut points).write_volatile([[0.0; 6]; 4]);
        (&raw mut indices).write_volatile([0; 2]);
        assert_eq!(target.pixels(), [NOTHING, NOTHING, GREEN, BLUE]);
    }

    fn vertex_ids_count_from_the_start_of_a_client_array() {
        let target = Target::new(4, 1, 0);
        program(
            "#version 130\nvoid main() { gl_Position = gl_Vertex; gl_FrontColor = vec4(gl_VertexID == 2, gl_VertexID == 3, 0, 1); }",
            "void main() { gl_FragColor = gl_Color; }",
        );
        let points = [0, 1, 2, 3].map(|x| point(x, BLUE));
        use_points(points.as_ptr());
        gl::DrawArrays(gl::POINTS, 2, 2);
        assert_eq!(target.pixels(), [NOTHING, NOTHING, RED, GREEN]);
    }

    fn instances_advance_arrays_with_a_divisor() {
        let target = Target::new(4, 1, 0);
        program(
            "#version 330\nlayout(location = 1) in vec4 tint; out vec4 color;
             void main() { gl_Position = vec4(gl_InstanceID / 2.0 - 0.75, 0, 0, 1); color = tint; }",
            "#version 330\nin vec4 color; out vec4 result; void main() { result = color; }",
        );
        let tints = [RED, GREEN];
        gl::VertexAttribPointer(1, 4, gl::FLOAT, gl::FALSE, 0, tints.as_ptr().cast());
        gl::VertexAttribDivisor(1, 2);
        gl::EnableVertexAttribArray(1);
        gl::DrawArraysInstanced(gl::POINTS, 0, 1, 3);
        assert_eq!(target.pixels(), [RED, RED, GREEN, NOTHING]);
    }

    fn a_bad_count_in_a_multi_draw_draws_nothing() {
        let target = Target::new(4, 1, 0);
        new_buffer(gl::ARRAY_BUFFER, &[point(0, RED)]);
        use_points(null());
        gl::MultiDrawArrays(gl::POINTS, [0, 0].as_ptr(), [1, -1].as_ptr(), 2);
        expect_error(gl::INVALID_VALUE);
        assert_eq!(target.pixels(), [NOTHING; 4]);
    }

    fn a_deleted_buffer_leaves_no_offset_behind_to_be_taken_for_an_address() {
        let target = Target::new(4, 1, 0);
        let buffer = new_buffer(gl::ARRAY_BUFFER, &[point(0, RED), point(1, RED)]);
        use_points(std::ptr::without_provenance(24));
        gl::DeleteBuffers(1, &buffer);
        gl::DrawArrays(gl::POINTS, 0, 1);
        assert_eq!((integer(gl::VERTEX_ARRAY_BUFFER_BINDING), target.pixel(0, 0)), (0, NOTHING));
    }

    fn occlusion_queries_count_samples_and_decide_conditional_rendering() {
        let target = Target::new(4, 1, 4);
        let (mut queries, mut count) = ([0; 2], 0);
        gl::GenQueries(2, queries.as_mut_ptr());
        for (query, z) in queries.into_iter().zip([0.0, 2.0]) {
            gl::BeginQuery(gl::SAMPLES_PASSED, query);
            fill(z);
            gl::EndQuery(gl::SAMPLES_PASSED);
        }
        gl::GetQueryObjectiv(queries[0], gl::QUERY_RESULT, &mut count);
        assert_eq!(count, 16);
        for (query, mask) in queries.into_iter().zip([0xf, 0]) {
            target.clear();
            gl::BeginConditionalRender(query, gl::QUERY_WAIT);
            fill(0.0);
            gl::EndConditionalRender();
            assert_eq!(target.mask(), mask);
        }
    }

    fn transform_feedback_appends_whole_primitives_until_the_buffer_is_full() {
        let _target = Target::new(4, 1, 0);
        let name = try_program(&[(gl::VERTEX_SHADER, "#version 130\nout int id; void main() { id = gl_VertexID; gl_Position = vec4(0); }")]).unwrap();
        gl::TransformFeedbackVaryings(name, 1, &c"id".as_ptr(), gl::INTERLEAVED_ATTRIBS);
        gl::LinkProgram(name);
        gl::UseProgram(name);
        let mut ids = [-1; 7];
        gl::BindBufferBase(gl::TRANSFORM_FEEDBACK_BUFFER, 0, new_buffer(gl::ARRAY_BUFFER, &ids));
        gl::BeginTransformFeedback(gl::LINES);
        gl::DrawArrays(gl::POINTS, 0, 1);
        expect_error(gl::INVALID_OPERATION);
        gl::DrawArrays(gl::LINE_STRIP, 10, 3);
        gl::DrawArrays(gl::LINES, 20, 4);
        gl::EndTransformFeedback();
        gl::GetBufferSubData(gl::ARRAY_BUFFER, 0, 28, ids.as_mut_ptr().cast());
        assert_eq!(ids, [10, 11, 11, 12, 20, 21, -1]);
    }

    fn a_context_on_another_thread_shares_buffers_and_fences() {
        let first = Context::compatibility();
        let fill_buffer = || {
            let _second = first.sharing();
            let buffer = new_buffer(gl::ARRAY_BUFFER, &[point(1, GREEN)]);
            let fence = gl::FenceSync(gl::SYNC_GPU_COMMANDS_COMPLETE, 0) as usize;
            Context::release();
            (buffer, fence)
        };
        let (buffer, fence) = std::thread::scope(|scope| scope.spawn(fill_buffer).join().unwrap());
        assert_ne!(gl::ClientWaitSync(fence as _, 0, u64::MAX), gl::WAIT_FAILED);
        let target = Target::new(4, 1, 0);
        gl::BindBuffer(gl::ARRAY_BUFFER, buffer);
        use_points(null());
        gl::DrawArrays(gl::POINTS, 0, 1);
        assert_eq!(target.pixel(1, 0), GREEN);
    }
}
