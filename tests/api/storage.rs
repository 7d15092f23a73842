//! What OpenGL 4 added to buffers and vertex arrays: immutable storage, direct state access, bindings, indirect draws.

use std::ptr::{null, without_provenance};

use harness::*;

use crate::draws::{BLUE, GREEN, NOTHING, RED, new_buffer, point, use_points};

pub fn created(create: unsafe fn(i32, *mut u32)) -> u32 {
    let mut name = 0;
    // SAFETY: there is room for one name.
    unsafe { create(1, &mut name) };
    name
}

/// The first `N` words of a buffer.
pub fn words<const N: usize>(buffer: u32) -> [u32; N] {
    let mut words = [0; N];
    // SAFETY: the size is that of the array.
    unsafe { gl::GetNamedBufferSubData(buffer, 0, 4 * N as isize, words.as_mut_ptr().cast()) };
    words
}

gl_test! {
    fn immutable_storage_allows_only_what_its_flags_say() {
        let buffer = created(gl::CreateBuffers);
        gl::NamedBufferStorage(buffer, 16, null(), gl::MAP_COHERENT_BIT);
        expect_error(gl::INVALID_VALUE);
        gl::NamedBufferStorage(buffer, 8, [1u32, 2].as_ptr().cast(), gl::MAP_READ_BIT);
        let refused: [&dyn Fn(); 4] = [
            &|| gl::NamedBufferData(buffer, 4, null(), gl::STATIC_DRAW),
            &|| gl::NamedBufferSubData(buffer, 0, 4, [3u32].as_ptr().cast()),
            &|| assert!(gl::MapNamedBufferRange(buffer, 0, 4, gl::MAP_WRITE_BIT).is_null()),
            &|| assert!(gl::MapNamedBufferRange(buffer, 0, 4, gl::MAP_READ_BIT | gl::MAP_PERSISTENT_BIT).is_null()),
        ];
        for call in refused {
            call();
            expect_error(gl::INVALID_OPERATION);
        }
        gl::ClearNamedBufferSubData(buffer, gl::RG16, 4, 4, gl::RG, gl::FLOAT, [1.0f32, 0.0].as_ptr().cast());
        assert_eq!(words(buffer), [1, 0xffff]);
    }

    fn a_persistent_mapping_stays_the_storage_that_draws_read() {
        let (target, buffer) = (Target::new(4, 1, 0), created(gl::CreateBuffers));
        let access = gl::MAP_WRITE_BIT | gl::MAP_PERSISTENT_BIT | gl::MAP_COHERENT_BIT;
        gl::NamedBufferStorage(buffer, 24, null(), access | gl::DYNAMIC_STORAGE_BIT);
        let mapped = gl::MapNamedBufferRange(buffer, 0, 24, access).cast::<[f32; 6]>();
        gl::BindBuffer(gl::ARRAY_BUFFER, buffer);
        use_points(null());
        mapped.write(point(0, RED));
        gl::DrawArrays(gl::POINTS, 0, 1);
        gl::NamedBufferSubData(buffer, 0, 24, point(1, GREEN).as_ptr().cast());
        gl::DrawArrays(gl::POINTS, 0, 1);
        gl::Finish();
        mapped.write(point(2, BLUE));
        gl::DrawArrays(gl::POINTS, 0, 1);
        assert_eq!(target.pixels(), [RED, GREEN, BLUE, NOTHING]);
    }

    fn attributes_share_a_binding_of_an_object_that_is_not_bound() {
        let (target, array) = (Target::new(4, 1, 0), created(gl::CreateVertexArrays));
        program(
            "#version 330\nlayout(location = 0) in vec4 place; layout(location = 1) in vec4 tint; out vec4 color;
             void main() { gl_Position = place; color = tint; }",
            "#version 330\nin vec4 color; out vec4 result; void main() { result = color; }",
        );
        gl::VertexArrayVertexBuffer(array, 5, new_buffer(gl::COPY_READ_BUFFER, &[point(0, RED), point(2, GREEN)]), 24, 24);
        for (index, size, offset) in [(0, 2, 0), (1, 4, 8)] {
            gl::VertexArrayAttribFormat(array, index, size, gl::FLOAT, gl::FALSE, offset);
            gl::VertexArrayAttribBinding(array, index, 5);
            gl::EnableVertexArrayAttrib(array, index);
        }
        assert_eq!(integer(gl::VERTEX_ARRAY_BINDING), 0);
        gl::BindVertexArray(array);
        gl::DrawArrays(gl::POINTS, 0, 1);
        assert_eq!(target.pixels(), [NOTHING, NOTHING, GREEN, NOTHING]);
    }

    fn a_binding_without_a_buffer_keeps_its_offset() {
        let mut offset = 0;
        gl::BindVertexBuffer(3, 0, 1024, 16);
        gl::GetIntegeri_v(gl::VERTEX_BINDING_OFFSET, 3, &mut offset);
        assert_eq!(offset, 1024);
    }

    fn a_multi_bind_skips_a_bad_name_and_binds_the_others() {
        let names = [created(gl::CreateBuffers), 99, created(gl::CreateBuffers)];
        gl::BindBuffersBase(gl::UNIFORM_BUFFER, 1, 3, names.as_ptr());
        expect_error(gl::INVALID_OPERATION);
        let bound = |index| {
            let mut name = -1;
            gl::GetIntegeri_v(gl::UNIFORM_BUFFER_BINDING, index, &mut name);
            name as u32
        };
        assert_eq!(([1, 2, 3].map(bound), integer(gl::UNIFORM_BUFFER_BINDING)), ([names[0], 0, names[2]], 0));
    }

    fn indirect_draws_take_their_arguments_and_count_from_buffers() {
        let target = Target::new(4, 1, 0);
        new_buffer(gl::ARRAY_BUFFER, &[point(0, RED), point(1, GREEN), point(2, BLUE), point(3, RED)]);
        use_points(null());
        new_buffer(gl::ELEMENT_ARRAY_BUFFER, &[9u16, 0, 3]);
        new_buffer(gl::DRAW_INDIRECT_BUFFER, &[[1, 1, 1, 1, 0], [1, 1, 2, -1, 0], [1, 1, 2, 0, 0]]);
        new_buffer(gl::PARAMETER_BUFFER, &[2]);
        gl::MultiDrawElementsIndirectCount(gl::POINTS, gl::UNSIGNED_SHORT, null(), 0, 3, 0);
        assert_eq!(target.pixels(), [NOTHING, GREEN, BLUE, NOTHING]);
        gl::DrawElementsIndirect(gl::POINTS, gl::UNSIGNED_SHORT, without_provenance(44));
        expect_error(gl::INVALID_OPERATION);
    }

    fn the_base_instance_offsets_client_arrays_with_a_divisor() {
        let target = Target::new(4, 1, 0);
        let points = [point(0, RED), point(1, GREEN), point(2, BLUE)];
        gl::VertexAttribPointer(0, 2, gl::FLOAT, gl::FALSE, 24, points.as_ptr().cast());
        gl::VertexAttribDivisor(0, 1);
        gl::EnableVertexAttribArray(0);
        gl::DrawArraysInstancedBaseInstance(gl::POINTS, 0, 1, 2, 1);
        assert_eq!(target.pixels(), [NOTHING, [1.0; 4], [1.0; 4], NOTHING]);
    }

    fn a_query_result_can_go_to_a_buffer() {
        let (_target, query) = (Target::new(4, 1, 0), created(gl::GenQueries));
        gl::BeginQuery(gl::VERTICES_SUBMITTED, query);
        fill(0.0);
        gl::EndQuery(gl::VERTICES_SUBMITTED);
        let buffer = new_buffer(gl::QUERY_BUFFER, &[7u32; 2]);
        gl::GetQueryObjectuiv(query, gl::QUERY_RESULT, std::ptr::without_provenance_mut(4));
        gl::GetQueryBufferObjectui64v(query, buffer, gl::QUERY_RESULT, 4);
        expect_error(gl::INVALID_OPERATION);
        assert_eq!(words(buffer), [7, 3]);
    }
}
