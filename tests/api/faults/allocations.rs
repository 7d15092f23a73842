//! An allocation that fails or overflows is an error, and leaves the old contents and the context usable.

use std::ptr::{null, null_mut};

use harness::*;

use crate::draws::{GREEN, new_buffer, point, use_points};
use crate::es::each_fails;
use crate::storage::words;

const MAX: i32 = i32::MAX;
/// `GL_2D`, which the bindings lack.
const TWO_D: u32 = 0x600;
const MIB: usize = 1 << 20;

/// Runs `calls` with 64 MiB to spare. Each must run out of memory, and the context must draw afterwards.
#[track_caller]
fn each_runs_out(calls: &[&dyn Fn()]) {
    with_spare_memory(64, || each_fails(gl::OUT_OF_MEMORY, calls));
    let target = Target::new(1, 1, 0);
    fill(0.0);
    assert_eq!(target.pixel(0, 0), [1.0; 4]);
}

unsafe fn new_texture(kind: u32) -> u32 {
    let mut texture = 0;
    // SAFETY: there is room for one name.
    unsafe {
        gl::GenTextures(1, &mut texture);
        gl::BindTexture(kind, texture);
    }
    texture
}

gl_test! {
    fn a_buffer_keeps_its_contents() {
        let buffer = new_buffer(gl::ARRAY_BUFFER, &[1u32, 2]);
        each_runs_out(&[
            &|| gl::NamedBufferData(buffer, 1 << 30, null(), gl::STATIC_DRAW),
            &|| gl::NamedBufferData(buffer, isize::MAX, null(), gl::STATIC_DRAW),
            &|| gl::NamedBufferStorage(buffer, 1 << 30, null(), 0),
        ]);
        gl::NamedBufferSubData(buffer, 0, 4, [3u32].as_ptr().cast());
        assert_eq!(words(buffer), [3, 2]);
    }

    fn textures_and_renderbuffers_keep_their_contents() {
        let (texture, mut renderbuffer, mut found) = (new_texture(gl::TEXTURE_2D), 0, [0; 2]);
        let define = |side, pixels: *const i32| gl::TexImage2D(gl::TEXTURE_2D, 0, gl::RGBA8 as i32, side, side, 0, gl::RGBA, gl::UNSIGNED_BYTE, pixels.cast());
        define(1, &0x1234_5678);
        gl::CreateRenderbuffers(1, &mut renderbuffer);
        gl::NamedRenderbufferStorage(renderbuffer, gl::RGBA8, 3, 3);
        [gl::TEXTURE_3D, gl::TEXTURE_CUBE_MAP, gl::TEXTURE_2D_MULTISAMPLE].into_iter().for_each(|kind| _ = new_texture(kind));
        let _source = Target::new(1, 1, 0);
        gl::BindTexture(gl::TEXTURE_2D, texture);
        each_fails(gl::INVALID_VALUE, &[
            &|| define(MAX, null()),
            &|| gl::TexImage3D(gl::TEXTURE_3D, 0, gl::RGBA32F as i32, MAX, MAX, MAX, 0, gl::RGBA, gl::FLOAT, null()),
            &|| gl::CompressedTexImage2D(gl::TEXTURE_2D, 0, gl::COMPRESSED_RG_RGTC2, MAX, MAX, 0, 0, null()),
            &|| gl::NamedRenderbufferStorage(renderbuffer, gl::RGBA8, MAX, MAX),
        ]);
        each_runs_out(&[
            &|| define(8192, null()),
            &|| gl::TexStorage2D(gl::TEXTURE_2D, 14, gl::RGBA8, 8192, 8192),
            &|| gl::CopyTexImage2D(gl::TEXTURE_2D, 0, gl::RGBA8, 0, 0, 8192, 8192, 0),
            &|| gl::CompressedTexImage2D(gl::TEXTURE_2D, 0, gl::COMPRESSED_RG_RGTC2, 16384, 16384, 0, 1 << 28, null()),
            &|| gl::TexStorage3D(gl::TEXTURE_3D, 1, gl::RGBA32F, 2048, 2048, 2048),
            &|| gl::TexStorage2D(gl::TEXTURE_CUBE_MAP, 1, gl::RGBA8, 4096, 4096),
            &|| gl::TexStorage2DMultisample(gl::TEXTURE_2D_MULTISAMPLE, 16, gl::RGBA8, 8192, 8192, gl::TRUE),
            &|| gl::NamedRenderbufferStorageMultisample(renderbuffer, 16, gl::RGBA32F, 16384, 16384),
        ]);
        gl::GetTextureImage(texture, 0, gl::RGBA, gl::UNSIGNED_BYTE, 4, found.as_mut_ptr().cast());
        gl::GetNamedRenderbufferParameteriv(renderbuffer, gl::RENDERBUFFER_WIDTH, &mut found[1]);
        assert_eq!(found, [0x1234_5678, 3]);
    }

    fn temporary_images_fail_cleanly() {
        let (texture, mut framebuffer) = (new_texture(gl::TEXTURE_2D), 0);
        gl::TexImage2D(gl::TEXTURE_2D, 0, gl::RGBA32F as i32, 8192, 8192, 0, gl::RGBA, gl::FLOAT, null());
        gl::GenFramebuffers(1, &mut framebuffer);
        gl::BindFramebuffer(gl::FRAMEBUFFER, framebuffer);
        gl::FramebufferTexture(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, texture, 0);
        let zeros = vec![0u8; 256 * MIB];
        each_runs_out(&[
            &|| gl::GenerateMipmap(gl::TEXTURE_2D),
            &|| gl::BlitFramebuffer(0, 0, 8192, 8192, 8192, 8192, 0, 0, gl::COLOR_BUFFER_BIT, gl::NEAREST),
            &|| gl::CopyTexSubImage2D(gl::TEXTURE_2D, 0, 1, 1, 0, 0, 8000, 8000),
            &|| gl::CopyPixels(1, 1, 8000, 8000, gl::COLOR),
            &|| gl::DrawPixels(8192, 8192, gl::RGBA, gl::UNSIGNED_BYTE, zeros.as_ptr().cast()),
            &|| gl::Bitmap(MAX, 1, 0.0, 0.0, 0.0, 0.0, zeros.as_ptr()),
            &|| {
                gl::NewList(1, gl::COMPILE);
                gl::DrawPixels(8192, 8192, gl::RGBA, gl::UNSIGNED_BYTE, zeros.as_ptr().cast());
                gl::EndList();
                gl::CallList(1);
            },
        ]);
    }

    fn only_the_visible_part_of_a_vast_image_takes_memory() {
        let (target, pixels) = (Target::new(1, 1, 0), vec![255u8; 1 << 27]);
        with_spare_memory(64, || gl::DrawPixels(1 << 27, 1, gl::LUMINANCE, gl::UNSIGNED_BYTE, pixels.as_ptr().cast()));
        assert_eq!(target.pixel(0, 0), [1.0; 4]);
    }

    fn names_run_out_without_filling_memory() {
        let before = Usage::now();
        assert_eq!((gl::GenLists(MAX), gl::GetError()), (0, gl::OUT_OF_MEMORY));
        gl::DeleteLists(1, MAX);
        gl::BindTexture(gl::TEXTURE_2D, u32::MAX);
        gl::BindBuffer(gl::ARRAY_BUFFER, u32::MAX);
        gl::NewList(u32::MAX, gl::COMPILE);
        gl::EndList();
        assert_eq!([gl::IsTexture(u32::MAX), gl::IsBuffer(u32::MAX), gl::IsList(u32::MAX)], [gl::TRUE; 3]);
        before.assert_no_growth();
        let mut names = vec![0; 1 << 23];
        let names = names.as_mut_ptr();
        each_runs_out(&[
            &|| _ = gl::GenLists(1 << 23),
            &|| gl::GenTextures(1 << 23, names),
            &|| gl::GenSamplers(1 << 20, names),
            &|| gl::CreateTextures(gl::TEXTURE_2D, 1 << 20, names),
            &|| gl::CreateVertexArrays(1 << 16, names),
            &|| gl::CreateFramebuffers(1 << 20, names),
        ]);
    }

    fn a_list_that_does_not_fit_leaves_the_old_one() {
        let _target = Target::new(1, 1, 0);
        let in_list = |body: &dyn Fn()| {
            gl::NewList(1, gl::COMPILE);
            body();
            gl::EndList();
        };
        in_list(&|| gl::PointSize(3.0));
        new_buffer(gl::ARRAY_BUFFER, &[point(0, GREEN)]);
        use_points(null());
        each_runs_out(&[
            &|| in_list(&|| (0..1 << 23).for_each(|_| gl::Vertex2f(0.0, 0.0))),
            &|| in_list(&|| gl::DrawArrays(gl::POINTS, 0, 1 << 26)),
        ]);
        gl::CallList(1);
        assert_eq!(floats(gl::POINT_SIZE), [3.0]);
        each_fails(gl::OUT_OF_MEMORY, &[&|| in_list(&|| gl::DrawArrays(gl::POINTS, 0, MAX))]);
    }

    fn vertices_that_do_not_fit_are_dropped() {
        let _target = Target::new(1, 1, 0);
        gl::Enable(gl::MAP1_VERTEX_3);
        gl::Enable(gl::MAP2_VERTEX_3);
        let (points, dense) = (vec![[0.0f32; 6]; 1 << 23], Vec::from_iter((0..1u32 << 23).step_by(4)));
        use_points(points.as_ptr());
        each_runs_out(&[
            &|| {
                gl::Begin(gl::POINTS);
                (0..1 << 23).for_each(|_| gl::Vertex2f(0.0, 0.0));
                gl::End();
            },
            &|| gl::EvalMesh1(gl::LINE, i32::MIN, MAX),
            &|| gl::EvalMesh2(gl::FILL, i32::MIN, MAX, i32::MIN, MAX),
            &|| gl::DrawArrays(gl::POINTS, 0, 1 << 23),
            &|| gl::DrawElements(gl::POINTS, 1 << 21, gl::UNSIGNED_INT, dense.as_ptr().cast()),
            &|| gl::DrawElements(gl::POINTS, 1 << 25, gl::UNSIGNED_INT, points.as_ptr().cast()),
        ]);
        gl::EvalMesh2(gl::FILL, 1, 0, i32::MIN, MAX);
    }

    fn selection_takes_little_memory_however_large_the_draw() {
        let (_target, mut hits) = (Target::new(4, 1, 0), [0; 4]);
        new_buffer(gl::ARRAY_BUFFER, &[point(0, GREEN)]);
        use_points(null());
        gl::SelectBuffer(4, hits.as_mut_ptr());
        gl::RenderMode(gl::SELECT);
        with_spare_memory(32, || gl::DrawArrays(gl::POINTS, 0, 1 << 20));
        assert_eq!(gl::RenderMode(gl::RENDER), 1);

        // The strip is cut into batches, but starts only once.
        let (strip, mut tokens) = ([[0.0f32; 2], [0.5; 2]].repeat(5000), vec![0.0; 5 * 9999]);
        new_buffer(gl::ARRAY_BUFFER, &strip);
        gl::VertexPointer(2, gl::FLOAT, 0, null());
        gl::FeedbackBuffer(tokens.len() as i32, TWO_D, tokens.as_mut_ptr());
        gl::RenderMode(gl::FEEDBACK);
        gl::DrawArrays(gl::LINE_STRIP, 0, 10_000);
        assert_eq!(gl::RenderMode(gl::RENDER), 5 * 9999);
        assert_eq!(tokens.iter().filter(|&&token| token == gl::LINE_RESET_TOKEN as f32).count(), 1);
    }

    fn waiting_draws_do_not_keep_all_the_storage_that_they_were_given() {
        let (_target, points) = (Target::new(4, 1, 0), vec![point(0, GREEN); 10_000]);
        let indices = [0u32, 9_999];
        let steps: [&dyn Fn(); 4] = [
            &|| {
                use_points(points.as_ptr());
                gl::DrawElements(gl::POINTS, 2, gl::UNSIGNED_INT, indices.as_ptr().cast());
            },
            &|| {
                let buffer = new_buffer(gl::ARRAY_BUFFER, &points);
                use_points(null());
                gl::DrawArrays(gl::POINTS, 0, 1);
                gl::DeleteBuffers(1, &buffer);
            },
            &|| {
                if integer(gl::ARRAY_BUFFER_BINDING) == 0 {
                    new_buffer(gl::ARRAY_BUFFER, &points);
                    use_points(null());
                }
                gl::BufferSubData(gl::ARRAY_BUFFER, 0, 4, points.as_ptr().cast());
                gl::DrawArrays(gl::POINTS, 0, 1);
            },
            &|| gl::DrawPixels(240, 250, gl::RGBA, gl::UNSIGNED_BYTE, points.as_ptr().cast()),
        ];
        for step in steps {
            with_spare_memory(128, || (0..1000).for_each(|_| step()));
            expect_error(gl::NO_ERROR);
        }
    }

    fn a_program_binary_may_not_fit() {
        let source = format!("#version 460\n/*{}*/ void main() {{}}", " ".repeat(12 * MIB));
        let program = try_program(&[(gl::VERTEX_SHADER, &source), (gl::FRAGMENT_SHADER, &source)]).unwrap();
        each_runs_out(&[
            &|| gl::GetProgramiv(program, gl::PROGRAM_BINARY_LENGTH, &mut 0),
            &|| gl::GetProgramBinary(program, 1, &mut 0, &mut 0, [0u8].as_mut_ptr().cast()),
        ]);
    }

    fn strings_that_do_not_fit_leave_the_old_ones() {
        let (shader, program, mut length) = (gl::CreateShader(gl::VERTEX_SHADER), gl::CreateProgram(), 0);
        gl::ShaderSource(shader, 1, &c"old".as_ptr(), null());
        let text = std::ffi::CString::new(vec![b'a'; 128 * MIB]).unwrap();
        let (text, format) = (text.as_ptr(), integer(gl::PROGRAM_BINARY_FORMATS) as u32);
        each_runs_out(&[
            &|| gl::ShaderSource(shader, 1, &text, null()),
            &|| gl::ShaderSource(shader, 1000, [text; 1000].as_ptr(), [1 << 20; 1000].as_ptr()),
            &|| _ = gl::CreateShaderProgramv(gl::VERTEX_SHADER, 1, &text),
            &|| gl::BindAttribLocation(program, 0, text),
            &|| gl::TransformFeedbackVaryings(program, 1, &text, gl::INTERLEAVED_ATTRIBS),
            &|| gl::ProgramBinary(program, format, text.cast(), 1 << 27),
            &|| gl::ShaderBinary(1, &shader, gl::SHADER_BINARY_FORMAT_SPIR_V, text.cast(), 1 << 27),
        ]);
        gl::GetShaderSource(shader, 100, &mut length, null_mut());
        assert_eq!(length, 3);
    }

    fn the_filter_of_debug_messages_takes_any_number_of_ids() {
        let (ids, source, kind): (Vec<_>, _, _) = ((0..1 << 23).collect(), gl::DEBUG_SOURCE_APPLICATION, gl::DEBUG_TYPE_MARKER);
        let mute = |count| gl::DebugMessageControl(source, kind, gl::DONT_CARE, count, ids.as_ptr(), gl::FALSE);
        mute(1 << 19);
        each_runs_out(&[&|| mute(1 << 23)]);
        gl::Enable(gl::DEBUG_OUTPUT);
        for id in [5, 1 << 19] {
            gl::DebugMessageInsert(source, kind, id, gl::DEBUG_SEVERITY_HIGH, -1, c"text".as_ptr());
        }
        assert_eq!(integer(gl::DEBUG_LOGGED_MESSAGES), 1);
    }

    fn a_framebuffer_without_attachments_cannot_ask_for_endless_tiles() {
        let mut framebuffer = 0;
        gl::GenFramebuffers(1, &mut framebuffer);
        gl::BindFramebuffer(gl::FRAMEBUFFER, framebuffer);
        let sizes = [(gl::FRAMEBUFFER_DEFAULT_WIDTH, 16384), (gl::FRAMEBUFFER_DEFAULT_HEIGHT, 16384), (gl::FRAMEBUFFER_DEFAULT_LAYERS, 2048)];
        sizes.into_iter().for_each(|(pname, size)| gl::FramebufferParameteri(gl::FRAMEBUFFER, pname, size));
        each_runs_out(&[&|| gl::DrawArrays(gl::POINTS, 0, 1)]);
    }
}
