//! What is out of range, or no number at all, gives a defined value or draws nothing. No context asks to be robust.

use std::ptr::{null, null_mut, without_provenance};

use harness::*;

use crate::draws::{BLUE, GREEN, NOTHING, RED, new_buffer, point, use_points};
use crate::es::each_fails;
use crate::storage::words;

const MAX: i32 = i32::MAX;
const NO_NUMBERS: [f32; 5] = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, f32::MIN];

/// Runs `body` in a new context of each kind, with a target of 4x1 pixels and a vertex array object.
fn in_every_context(body: impl Fn(&Target, &str)) {
    let kinds: [(fn() -> Context, _); 3] = [
        (Context::compatibility, "#version 460\n"),
        (Context::core, "#version 460\n"),
        (|| Context::es(3, 2), "#version 320 es\nprecision highp float; precision highp int;\n"),
    ];
    for (create, header) in kinds {
        let (_context, mut array) = (create(), 0);
        // SAFETY: there is room for one name.
        unsafe {
            gl::GenVertexArrays(1, &mut array);
            gl::BindVertexArray(array);
        }
        body(&Target::with_format(4, 1, 0, gl::RGBA32F), header);
        expect_error(gl::NO_ERROR);
    }
}

/// Draws points whose attributes are those of [`point`].
unsafe fn use_point_program(header: &str) {
    let vertex = "layout(location = 0) in vec2 place; layout(location = 1) in vec4 tint; out vec4 color;
        void main() { gl_Position = vec4(place, 0, 1); gl_PointSize = 1.0; color = tint; }";
    program(
        &format!("{header}{vertex}"),
        &format!("{header}in vec4 color; out vec4 result; void main() {{ result = color; }}"),
    );
    for (index, size, offset) in [(0, 2, 0), (1, 4, 8)] {
        // SAFETY: the pointer is an offset into the bound buffer.
        unsafe {
            gl::VertexAttribPointer(index, size, gl::FLOAT, gl::FALSE, 24, without_provenance(offset));
            gl::EnableVertexAttribArray(index);
        }
    }
}

/// Covers the target with a fragment shader that has `declarations` and gives `expression`, in which `n` is `number`.
unsafe fn evaluate(
    target: &Target,
    header: &str,
    declarations: &str,
    expression: &str,
    numbers: &[i32],
) -> Vec<[f32; 4]> {
    let vertex = "void main() { gl_Position = vec4(gl_VertexID % 2 * 4 - 1, gl_VertexID / 2 * 4 - 1, 0, 1); }";
    let fragment =
        format!("{declarations} uniform int n; out vec4 result; void main() {{ result = vec4({expression}); }}");
    program(&format!("{header}{vertex}"), &format!("{header}{fragment}"));
    // SAFETY: takes no pointers.
    let draw = |&number: &i32| unsafe {
        gl::Uniform1i(uniform("n"), number);
        gl::DrawArrays(gl::TRIANGLES, 0, 3);
        target.pixel(0, 0)
    };
    numbers.iter().map(draw).collect()
}

gl_test! {
    fn a_vertex_beyond_its_buffer_is_the_last_one_in_it() {
        in_every_context(|target, header| {
            new_buffer(gl::ARRAY_BUFFER, &[point(0, RED), point(1, GREEN)]);
            new_buffer(gl::ELEMENT_ARRAY_BUFFER, &[1, 2, MAX as u32, u32::MAX]);
            use_point_program(header);
            let draws: [&dyn Fn(); 7] = [
                &|| gl::DrawArrays(gl::POINTS, 1, 100_000),
                &|| gl::DrawArrays(gl::POINTS, MAX, 40),
                &|| gl::DrawElements(gl::POINTS, 4, gl::UNSIGNED_INT, null()),
                &|| gl::DrawElements(gl::POINTS, MAX, gl::UNSIGNED_INT, null()),
                &|| gl::DrawRangeElements(gl::POINTS, 0, 0, 4, gl::UNSIGNED_INT, null()),
                &|| gl::DrawElementsBaseVertex(gl::POINTS, 3, gl::UNSIGNED_INT, null(), MAX),
                &|| gl::DrawElementsBaseVertex(gl::POINTS, 3, gl::UNSIGNED_INT, null(), i32::MIN),
            ];
            for draw in draws {
                target.clear();
                draw();
                assert_eq!(target.pixels(), [NOTHING, GREEN, NOTHING, NOTHING]);
            }
        });
    }

    fn indices_beyond_their_buffer_draw_nothing() {
        in_every_context(|target, header| {
            new_buffer(gl::ARRAY_BUFFER, &[point(0, RED)]);
            new_buffer(gl::ELEMENT_ARRAY_BUFFER, &[0u8; 6]);
            use_point_program(header);
            for offset in [4, 8, 1 << 32, usize::MAX - 3] {
                gl::DrawElementsInstanced(gl::POINTS, MAX, gl::UNSIGNED_INT, without_provenance(offset), MAX);
            }
            assert_eq!(target.pixels(), [NOTHING; 4]);
        });
    }

    fn indirect_parameters_are_bounded_like_any_others() {
        in_every_context(|target, header| {
            new_buffer(gl::ARRAY_BUFFER, &[point(0, RED), point(1, GREEN)]);
            new_buffer(gl::ELEMENT_ARRAY_BUFFER, &[1u32]);
            use_point_program(header);
            new_buffer(gl::DRAW_INDIRECT_BUFFER, &[u32::MAX; 5]);
            gl::DrawElementsIndirect(gl::POINTS, gl::UNSIGNED_INT, null());
            assert_eq!(target.pixels(), [NOTHING; 4]);
            new_buffer(gl::DRAW_INDIRECT_BUFFER, &[2, 3, u32::MAX - 1, u32::MAX]);
            gl::DrawArraysIndirect(gl::POINTS, null());
            assert_eq!(target.pixels(), [NOTHING, GREEN, NOTHING, NOTHING]);
            each_fails(gl::INVALID_OPERATION, &[
                &|| gl::DrawArraysIndirect(gl::POINTS, without_provenance(4)),
                &|| gl::DrawArraysIndirect(gl::POINTS, without_provenance(isize::MAX as usize - 3)),
                &|| gl::MultiDrawArraysIndirect(gl::POINTS, null(), MAX, MAX - 3),
            ]);
        });
    }

    fn a_buffer_may_shrink_or_be_deleted_while_it_is_bound() {
        in_every_context(|target, header| {
            let buffer = new_buffer(gl::ARRAY_BUFFER, &[point(0, RED), point(1, GREEN), point(3, BLUE)]);
            use_point_program(header);
            gl::DrawArrays(gl::POINTS, 2, 1);
            gl::BufferData(gl::ARRAY_BUFFER, 24, point(0, RED).as_ptr().cast(), gl::STATIC_DRAW);
            gl::DrawArrays(gl::POINTS, 1, 2);
            gl::DeleteBuffers(1, &buffer);
            assert_eq!(target.pixels(), [RED, NOTHING, NOTHING, BLUE]);

            let buffer = new_buffer(gl::UNIFORM_BUFFER, &[1.0f32; 64]);
            gl::BindBufferRange(gl::UNIFORM_BUFFER, 0, buffer, 128, 128);
            gl::BindBufferRange(gl::SHADER_STORAGE_BUFFER, 0, buffer, 128, 128);
            gl::BindTexture(gl::TEXTURE_BUFFER, 0);
            gl::TexBufferRange(gl::TEXTURE_BUFFER, gl::R32F, buffer, 128, 128);
            let declarations = "layout(std140, binding = 0) uniform U { vec4 u[8]; }; layout(std430, binding = 0) buffer S { float s[]; };
                uniform highp samplerBuffer t;";
            let read = || evaluate(target, header, declarations, "u[n].x, s[n], texelFetch(t, n).x, s.length()", &[1]);
            assert_eq!(read(), [[1.0, 1.0, 1.0, 32.0]]);
            gl::BufferData(gl::UNIFORM_BUFFER, 16, [1.0f32; 4].as_ptr().cast(), gl::STATIC_DRAW);
            assert_eq!(read(), [NOTHING]);
            gl::DeleteBuffers(1, &buffer);
            assert_eq!(read(), [NOTHING]);
        });
    }

    fn a_subscript_out_of_range_stays_within_the_shaders_own_data() {
        in_every_context(|target, header| {
            let declarations = "uniform float unset[4]; const float table[2] = float[2](1.0, 2.0);
                float local(int at) { float own[3] = float[3](1.0, 2.0, 1.0); own[at] = 2.0; return own[at / 2]; }";
            let expression = "unset[n] == 0.0 || floatBitsToInt(unset[n]) == n, table[n], local(n), vec3(1, 2, 1)[n]";
            for values in evaluate(target, header, declarations, expression, &[-1, 4, 1 << 20, 1 << 30, MAX, i32::MIN]) {
                assert!(values[0] == 1.0 && values.iter().all(|value| [0.0, 1.0, 2.0].contains(value)), "{values:?}");
            }
        });
    }

    fn texels_and_buffer_words_out_of_range_read_zero_and_are_not_written() {
        in_every_context(|target, header| {
            let (buffer, mut texture) = (new_buffer(gl::SHADER_STORAGE_BUFFER, &[7u32; 12]), 0);
            gl::BindBufferRange(gl::SHADER_STORAGE_BUFFER, 0, buffer, 16, 16);
            gl::GenTextures(1, &mut texture);
            gl::BindTexture(gl::TEXTURE_2D, texture);
            gl::TexStorage2D(gl::TEXTURE_2D, 1, gl::R32UI, 2, 2);
            gl::TexSubImage2D(gl::TEXTURE_2D, 0, 0, 0, 2, 2, gl::RED_INTEGER, gl::UNSIGNED_INT, [7u32; 4].as_ptr().cast());
            gl::BindImageTexture(0, texture, 0, gl::FALSE, 0, gl::READ_WRITE, gl::R32UI);
            [gl::TEXTURE_MIN_FILTER, gl::TEXTURE_MAG_FILTER].into_iter().for_each(|filter| gl::TexParameteri(gl::TEXTURE_2D, filter, gl::NEAREST as i32));
            let declarations = "layout(binding = 0) buffer S { uint s[]; }; uniform highp usampler2D t;
                layout(binding = 0, r32ui) uniform highp uimage2D i;";
            let expression = "atomicAdd(s[n], 1u), texelFetch(t, ivec2(n, 0), 0).x, texelFetch(t, ivec2(0), n).x, imageAtomicAdd(i, ivec2(0, n), 1u)";
            assert_eq!(evaluate(target, header, declarations, expression, &[-1, 4, 1 << 20, MAX]), [NOTHING; 4]);
            let mapped = gl::MapBufferRange(gl::SHADER_STORAGE_BUFFER, 0, 48, gl::MAP_READ_BIT);
            assert_eq!(*mapped.cast::<[u32; 12]>(), [7; 12]);
        });
    }

    fn division_by_zero_gives_the_same_value_every_time() {
        in_every_context(|target, header| {
            let expression = "7 / n, 7 % n, 7u / uint(n), (-2147483647 - 1) / (n - 1)";
            let results = evaluate(target, header, "", expression, &[0, 0]);
            assert!(results[0] == results[1] && results[0].iter().all(|value| value.is_finite()), "{results:?}");
            assert_eq!(evaluate(target, header, "", "1.0 / float(n)", &[0]), [[f32::INFINITY; 4]]);
        });
    }

    fn vertices_that_are_no_numbers_harm_no_other_primitive() {
        for samples in [0, 4, 16] {
            let target = Target::new(70, 3, samples);
            for (mode, value) in (gl::POINTS..=gl::POLYGON).flat_map(|mode| NO_NUMBERS.map(|value| (mode, value))) {
                gl::Begin(mode);
                for component in 0..8 {
                    let mut position = [component as f32 / 8.0, (component % 2) as f32, 0.0, 1.0];
                    position[component / 2] *= if component % 2 == 0 { 1.0 } else { value };
                    gl::Vertex4fv(position.as_ptr());
                }
                gl::End();
            }
            target.clear();
            gl::Begin(gl::TRIANGLES);
            [[f32::NAN, 0.0], [1.0, 0.0], [0.0, 1.0]].iter().for_each(|corner| gl::Vertex2fv(corner.as_ptr()));
            gl::End();
            assert!(target.resolved().iter().all(|&pixel| pixel == NOTHING));
            fill(0.0);
            assert!(target.resolved().iter().all(|&pixel| pixel == [1.0; 4]));
        }
    }

    fn state_that_is_no_number_or_huge_leaves_the_context_usable() {
        let target = Target::new(70, 3, 4);
        let settings: [&dyn Fn(f32); 10] = [
            &|value| gl::ViewportIndexedf(0, value, value, value.abs(), value.abs()),
            &|value| gl::DepthRange(value.into(), (-value).into()),
            &|value| gl::PointSize(value),
            &|value| gl::LineWidth(value),
            &|value| gl::PolygonOffsetClamp(value, value, value),
            &|value| gl::BlendColor(value, value, value, value),
            &|value| gl::SampleCoverage(value, gl::FALSE),
            &|value| gl::MinSampleShading(value),
            &|value| gl::PixelZoom(value, -value),
            &|value| gl::WindowPos3f(value, value, value),
        ];
        for (set, value) in settings.iter().flat_map(|set| NO_NUMBERS.map(|value| (set, value))) {
            gl::PushAttrib(gl::ALL_ATTRIB_BITS);
            [gl::DEPTH_TEST, gl::BLEND, gl::POLYGON_OFFSET_FILL, gl::SAMPLE_COVERAGE, gl::SAMPLE_SHADING].into_iter().for_each(|cap| gl::Enable(cap));
            gl::BlendFunc(gl::CONSTANT_COLOR, gl::ONE);
            set(value);
            assert!(matches!(gl::GetError(), gl::NO_ERROR | gl::INVALID_VALUE));
            for mode in [gl::POINT, gl::LINE, gl::FILL] {
                gl::PolygonMode(gl::FRONT_AND_BACK, mode);
                gl::Rectf(-0.5, -0.5, 0.5, 0.5);
            }
            gl::DrawPixels(2, 2, gl::RGBA, gl::FLOAT, [value; 16].as_ptr().cast());
            gl::Bitmap(8, 1, value, value, value, value, &0xaa);
            gl::PopAttrib();
        }
        gl::Viewport(-8000, -8000, MAX, MAX);
        fill(0.0);
        assert!(target.resolved().iter().all(|&pixel| pixel == [1.0; 4]));
    }

    fn rectangles_at_the_ends_of_the_integers_are_clipped_or_refused() {
        let target = Target::new(4, 1, 0);
        gl::BindTexture(gl::TEXTURE_2D, Target::new(4, 1, 0).color);
        fill(0.0);
        gl::BindFramebuffer(gl::DRAW_FRAMEBUFFER, target.framebuffer);
        for far in [MAX, i32::MIN, MAX - 1] {
            gl::BlitFramebuffer(far, far, far / 2, far / 2, 0, 0, 4, 1, gl::COLOR_BUFFER_BIT, gl::LINEAR);
            gl::BlitFramebuffer(0, 0, 4, 1, far, far, far / 2, far / 2, gl::COLOR_BUFFER_BIT, gl::NEAREST);
            gl::CopyTexSubImage2D(gl::TEXTURE_2D, 0, 0, 0, far, far, 4, 1);
            gl::CopyPixels(far, far, MAX, MAX, gl::COLOR);
            let mut pixel = 7u32;
            gl::ReadPixels(far, far, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, (&raw mut pixel).cast());
            assert_eq!((pixel, gl::GetError()), (7, gl::NO_ERROR));
            each_fails(gl::INVALID_VALUE, &[
                &|| gl::TexSubImage2D(gl::TEXTURE_2D, 0, far, 0, MAX, 1, gl::RGBA, gl::UNSIGNED_BYTE, null()),
                &|| gl::CopyImageSubData(target.color, gl::TEXTURE_2D, 0, 0, 0, 0, target.color, gl::TEXTURE_2D, 0, far, 0, 0, 4, 1, 1),
            ]);
        }
        target.bind();
        assert_eq!(target.pixels(), [NOTHING; 4]);
    }

    fn storage_modes_and_offsets_cannot_overflow_past_a_buffer() {
        let (_target, buffer) = (Target::new(4, 2, 0), new_buffer(gl::PIXEL_PACK_BUFFER, &[7u32; 8]));
        gl::BindBuffer(gl::PIXEL_UNPACK_BUFFER, buffer);
        let read = |offset: usize| gl::ReadPixels(0, 0, 4, 2, gl::RGBA, gl::UNSIGNED_BYTE, null_mut::<u8>().with_addr(offset).cast());
        each_fails(gl::INVALID_OPERATION, &[&|| read(4), &|| read(usize::MAX - 3)]);
        for mode in [gl::PACK_ROW_LENGTH, gl::PACK_SKIP_PIXELS] {
            gl::PixelStorei(mode, MAX);
            each_fails(gl::INVALID_OPERATION, &[&|| read(0)]);
        }
        [gl::PACK_SKIP_ROWS, gl::UNPACK_ROW_LENGTH, gl::UNPACK_IMAGE_HEIGHT, gl::UNPACK_SKIP_IMAGES].into_iter().for_each(|mode| gl::PixelStorei(mode, MAX));
        each_fails(gl::INVALID_VALUE, &[
            &|| read(0),
            &|| gl::TexImage3D(gl::TEXTURE_3D, 0, gl::RGBA as i32, 1, 1, 2, 0, gl::RGBA, gl::FLOAT, null()),
            &|| gl::NamedBufferSubData(buffer, isize::MAX, isize::MAX, null()),
            &|| gl::CopyNamedBufferSubData(buffer, buffer, 0, isize::MAX, 4),
            &|| _ = gl::MapNamedBufferRange(buffer, isize::MAX, 1, gl::MAP_READ_BIT),
        ]);
        assert_eq!(words(buffer), [7; 8]);
    }

    fn a_draw_of_millions_of_instances_takes_little_memory() {
        let target = Target::new(4, 1, 0);
        new_buffer(gl::ARRAY_BUFFER, &[point(2, BLUE)]);
        use_points(null());
        let before = Usage::now();
        gl::DrawArraysInstancedBaseInstance(gl::POINTS, 0, 16, 1 << 17, u32::MAX);
        assert_eq!(target.pixels(), [NOTHING, NOTHING, BLUE, NOTHING]);
        assert!(Usage::now().peak_kib < before.peak_kib + (64 << 10));
    }

    fn arrays_without_an_address_draw_nothing() {
        let target = Target::new(4, 1, 0);
        gl::InterleavedArrays(gl::T2F_C3F_V3F, 0, null());
        gl::DrawArrays(gl::POINTS, 0, 3);
        let points = [point(0, RED)];
        use_points(points.as_ptr());
        gl::DrawElements(gl::POINTS, 3, gl::UNSIGNED_INT, null());
        assert_eq!(target.pixels(), [NOTHING; 4]);
    }

    fn a_list_that_calls_itself_twice_ends() {
        gl::NewList(1, gl::COMPILE);
        gl::Translatef(1.0, 0.0, 0.0);
        gl::CallList(1);
        gl::CallList(1);
        gl::EndList();
        gl::CallList(1);
        let runs = floats::<16>(gl::MODELVIEW_MATRIX)[12];
        assert!((64.0..4096.0).contains(&runs), "{runs}");
        gl::CallList(1);
        assert_eq!(floats::<16>(gl::MODELVIEW_MATRIX)[12], 2.0 * runs);
    }
}
