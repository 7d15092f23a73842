//! Rules from the specifications' lists of errors, and from beside them, that no test of piglit covers.

use std::ptr::{null, null_mut, without_provenance};

use harness::*;

use crate::draws::{GREEN, new_buffer};
use crate::es::each_fails;
use crate::storage::created;

unsafe fn storage(target: u32, layers: i32) -> u32 {
    let texture = created(gl::GenTextures);
    // SAFETY: takes no pointers.
    unsafe {
        gl::BindTexture(target, texture);
        if layers == 0 {
            gl::TexStorage2D(target, 1, gl::RGBA8, 1, 1)
        } else {
            gl::TexStorage3D(target, 1, gl::RGBA8, 1, 1, layers)
        }
    }
    texture
}

gl_test! {
    fn calls_that_opengl_refuses() {
        let (texture, view) = (storage(gl::TEXTURE_2D_ARRAY, 2), created(gl::GenTextures));
        let (vertices, program) = ([0.0f32; 8], program(PASS_THROUGH, "uniform vec4 c; void main() { gl_FragColor = c; }"));
        gl::BindVertexArray(created(gl::GenVertexArrays));
        gl::BindTexture(gl::TEXTURE_RECTANGLE, created(gl::GenTextures));
        new_buffer(gl::PIXEL_UNPACK_BUFFER, &[0u32; 4]);
        each_fails(gl::INVALID_OPERATION, &[
            &|| gl::VertexAttribPointer(0, 2, gl::FLOAT, gl::FALSE, 0, vertices.as_ptr().cast()),
            &|| gl::VertexPointer(2, gl::FLOAT, 0, vertices.as_ptr().cast()),
            &|| gl::InterleavedArrays(gl::V2F, 0, vertices.as_ptr().cast()),
            &|| gl::TextureView(view, gl::TEXTURE_2D_ARRAY, texture, gl::RGBA8, 0, 0, 0, 1),
            &|| gl::TextureView(view, gl::TEXTURE_2D_ARRAY, texture, gl::RGBA8, 0, 1, 0, 0),
            &|| gl::TexStorage2D(gl::TEXTURE_RECTANGLE, 1, gl::COMPRESSED_RED_RGTC1, 4, 4),
            &|| gl::PixelMapfv(gl::PIXEL_MAP_R_TO_R, 1, without_provenance(2)),
        ]);
        each_fails(gl::INVALID_VALUE, &[&|| gl::CallList(0), &|| gl::GetnUniformfv(program, 0, -1, null_mut())]);
        each_fails(gl::INVALID_FRAMEBUFFER_OPERATION, &[&|| gl::RasterPos2f(0.0, 0.0)]);
    }

    fn calls_that_opengl_es_refuses_or_allows() {
        let _es = Context::es(3, 2);
        let define = |format: u32| gl::TexImage2D(gl::TEXTURE_2D, 0, format as i32, 4, 4, 0, gl::RGBA, gl::UNSIGNED_BYTE, null());
        each_fails(gl::INVALID_OPERATION, &[
            &|| define(gl::COMPRESSED_RGBA_ASTC_4x4_KHR),
            &|| gl::GetFramebufferAttachmentParameteriv(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, gl::FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE, &mut 0),
        ]);
        let (multisampled, _target) = (created(gl::GenTextures), Target::new(1, 1, 0));
        each_fails(gl::INVALID_VALUE, &[
            &|| define(gl::COMPRESSED_RGBA8_ETC2_EAC),
            &|| gl::ReadnPixels(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, -1, null_mut()),
        ]);
        gl::BindTexture(gl::TEXTURE_2D_MULTISAMPLE, multisampled);
        gl::TexStorage2DMultisample(gl::TEXTURE_2D_MULTISAMPLE, 4, gl::RGBA8, 1, 1, gl::TRUE);
        each_fails(gl::INVALID_ENUM, &[&|| gl::BindImageTexture(0, multisampled, 0, gl::FALSE, 0, gl::READ_ONLY, gl::RGBA8)]);
        gl::FramebufferTextureLayer(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, storage(gl::TEXTURE_CUBE_MAP, 0), 0, 5);
        assert_eq!(gl::CheckFramebufferStatus(gl::FRAMEBUFFER), gl::FRAMEBUFFER_COMPLETE);
    }

    fn a_deleted_query_stays_active_until_it_is_ended() {
        for create in [Context::core, || Context::es(3, 2)] {
            let (_context, query) = (create(), created(gl::GenQueries));
            gl::BeginQuery(gl::ANY_SAMPLES_PASSED, query);
            gl::DeleteQueries(1, &query);
            assert_eq!(gl::IsQuery(query), gl::FALSE);
            each_fails(gl::INVALID_OPERATION, &[&|| gl::BeginQuery(gl::ANY_SAMPLES_PASSED, created(gl::GenQueries))]);
            gl::EndQuery(gl::ANY_SAMPLES_PASSED);
            expect_error(gl::NO_ERROR);
        }
    }

    fn a_clear_reaches_every_layer_of_each_attachment() {
        let textures = [2, 5].map(|layers| storage(gl::TEXTURE_2D_ARRAY, layers));
        let points = [gl::COLOR_ATTACHMENT0, gl::COLOR_ATTACHMENT1];
        gl::BindFramebuffer(gl::FRAMEBUFFER, created(gl::GenFramebuffers));
        (0..2).for_each(|at| gl::FramebufferTexture(gl::FRAMEBUFFER, points[at], textures[at], 0));
        gl::DrawBuffers(2, points.as_ptr());
        gl::ClearBufferfv(gl::COLOR, 1, GREEN.as_ptr());
        let mut layers = [[0.0f32; 4]; 5];
        gl::GetTextureImage(textures[1], 0, gl::RGBA, gl::FLOAT, 80, layers.as_mut_ptr().cast());
        assert_eq!(layers, [GREEN; 5]);
    }

    fn the_raster_position_skips_a_geometry_shader() {
        let _target = Target::new(8, 8, 0);
        let silent = "#version 150\nlayout(triangles) in; layout(points, max_vertices = 1) out; void main() {}";
        gl::UseProgram(try_program(&[(gl::VERTEX_SHADER, PASS_THROUGH), (gl::GEOMETRY_SHADER, silent)]).unwrap());
        gl::Color4fv(GREEN.as_ptr());
        gl::RasterPos2f(0.5, 0.0);
        assert_eq!([floats(gl::CURRENT_RASTER_POSITION), floats(gl::CURRENT_RASTER_COLOR)], [[6.0, 4.0, 0.5, 1.0], GREEN]);
    }
}
