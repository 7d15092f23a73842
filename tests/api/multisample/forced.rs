//! `SMALTI_OFFSCREEN_SAMPLES`: edges are smooth, and in all else the framebuffer has one sample.

use std::ptr::null;

use harness::*;

use crate::storage::created;

const SIDE: i32 = 8;
const ALL_BUFFERS: u32 = gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT | gl::STENCIL_BUFFER_BIT;

/// Attaches a new renderbuffer to the bound framebuffer.
fn attach(point: u32, format: u32, samples: i32) -> u32 {
    let renderbuffer = created(gl::GenRenderbuffers);
    // SAFETY: takes no pointers.
    unsafe {
        gl::BindRenderbuffer(gl::RENDERBUFFER, renderbuffer);
        gl::RenderbufferStorageMultisample(gl::RENDERBUFFER, samples, format, SIDE, SIDE);
        gl::FramebufferRenderbuffer(gl::FRAMEBUFFER, point, gl::RENDERBUFFER, renderbuffer);
    }
    renderbuffer
}

/// A bound framebuffer of renderbuffers, which stand in the place of its textures.
fn offscreen(format: u32) -> Target {
    let framebuffer = created(gl::GenFramebuffers);
    let mut target = Target { width: SIDE, height: SIDE, samples: 0, format, framebuffer, color: 0, depth_stencil: 0 };
    target.bind();
    target.color = attach(gl::COLOR_ATTACHMENT0, format, 0);
    target.depth_stencil = attach(gl::DEPTH_STENCIL_ATTACHMENT, gl::DEPTH24_STENCIL8, 0);
    target.clear();
    target
}

/// Covers two columns and half of the third, at the depth 0.5 and with the stencil value 5.
fn draw_edge() {
    // SAFETY: takes no pointers.
    unsafe {
        [gl::DEPTH_TEST, gl::STENCIL_TEST].into_iter().for_each(|test| gl::Enable(test));
        gl::StencilFunc(gl::ALWAYS, 5, 0xff);
        gl::StencilOp(gl::KEEP, gl::KEEP, gl::REPLACE);
        gl::Rectf(-1.0, -1.0, -0.38, 1.0);
    }
}

const EDGE: [f32; 8] = [1.0, 1.0, 0.5, 0.0, 0.0, 0.0, 0.0, 0.0];

/// The red of the bottom row of the read framebuffer.
fn bottom_row() -> [f32; 8] {
    let mut row = [f32::NAN; 8];
    // SAFETY: there is room for the row.
    unsafe { gl::ReadPixels(0, 0, SIDE, 1, gl::RED, gl::FLOAT, row.as_mut_ptr().cast()) };
    row
}

/// The depth and stencil of the first pixel of the read framebuffer.
fn first_depth_stencil() -> u32 {
    let mut word = 0u32;
    // SAFETY: there is room for the pixel.
    unsafe { gl::ReadPixels(0, 0, 1, 1, gl::DEPTH_STENCIL, gl::UNSIGNED_INT_24_8, (&raw mut word).cast()) };
    word
}

const DRAWN: u32 = 0x8000_0005;

gl_test! {
    fn it_reads_and_reports_as_one_sample["SMALTI_OFFSCREEN_SAMPLES" = "16"]() {
        let (target, query, mut samples, mut passed) = (offscreen(gl::RGBA8), created(gl::GenQueries), -1, 0);
        [gl::SAMPLE_COVERAGE, gl::SAMPLE_ALPHA_TO_COVERAGE].into_iter().for_each(|mask| gl::Enable(mask));
        gl::SampleCoverage(0.0, gl::FALSE);
        gl::Color4f(1.0, 1.0, 1.0, 0.0);
        gl::BeginQuery(gl::SAMPLES_PASSED, query);
        draw_edge();
        gl::EndQuery(gl::SAMPLES_PASSED);
        assert_near(bottom_row(), EDGE);
        gl::GetNamedRenderbufferParameteriv(target.color, gl::RENDERBUFFER_SAMPLES, &mut samples);
        gl::GetQueryObjectiv(query, gl::QUERY_RESULT, &mut passed);
        assert_eq!([samples, integer(gl::SAMPLES), integer(gl::SAMPLE_BUFFERS), passed], [0, 0, 0, 20]);
        assert_eq!((first_depth_stencil(), target.depths()[7][0]), (DRAWN, 1.0));

        // The samples outlast reads and other framebuffers, so the depth test still tells the halves of the pixel apart.
        Target::new(1, 1, 0);
        target.bind();
        gl::Color3f(0.5, 0.0, 0.0);
        fill(0.5);
        assert_near(bottom_row(), EDGE.map(|covered| 0.5 + covered / 2.0));

        attach(gl::DEPTH_STENCIL_ATTACHMENT, gl::DEPTH24_STENCIL8, 16);
        assert_eq!(gl::CheckFramebufferStatus(gl::FRAMEBUFFER), gl::FRAMEBUFFER_INCOMPLETE_MULTISAMPLE);
    }

    fn blits_go_both_ways["SMALTI_OFFSCREEN_SAMPLES" = "16"]() {
        for is_es in [false, true] {
            let _context = if is_es { Context::es(3, 0) } else { Context::core() };
            let source = offscreen(gl::RGBA8);
            gl::ClearColor(1.0, 1.0, 1.0, 1.0);
            gl::Enable(gl::SCISSOR_TEST);
            gl::Scissor(0, 0, 2, SIDE);
            gl::Clear(gl::COLOR_BUFFER_BIT);
            gl::Disable(gl::SCISSOR_TEST);
            gl::ClearColor(0.0, 0.0, 0.0, 0.0);
            for other in [offscreen(gl::RGB10_A2), Target::new(SIDE, SIDE, 0)] {
                for (from, to, left) in [(&source, &other, 0.0), (&other, &source, 1.0)] {
                    from.bind();
                    gl::BindFramebuffer(gl::DRAW_FRAMEBUFFER, to.framebuffer);
                    gl::BlitFramebuffer(0, 0, SIDE, SIDE, SIDE, 0, 0, SIDE, ALL_BUFFERS, gl::NEAREST);
                    to.bind();
                    let mut pixel = [9u8; 4];
                    gl::ReadPixels(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, pixel.as_mut_ptr().cast());
                    assert_eq!(pixel[0], 255 * left as u8, "in OpenGL ES: {is_es}");
                }
            }
            expect_error(gl::NO_ERROR);
        }
    }

    fn blits_scale_overlap_and_meet_real_samples["SMALTI_OFFSCREEN_SAMPLES" = "16"]() {
        let source = offscreen(gl::RGBA8);
        draw_edge();
        for samples in [4, 16] {
            let (real, back) = (Target::new(SIDE, SIDE, samples), offscreen(gl::RGBA8));
            source.blit_to(&real, ALL_BUFFERS);
            real.blit_to(&back, ALL_BUFFERS);
            assert_near(bottom_row(), EDGE);
            assert_eq!(first_depth_stencil(), DRAWN);
        }
        let large = offscreen(gl::RGBA8);
        gl::BlitNamedFramebuffer(source.framebuffer, large.framebuffer, 0, 0, 4, 4, 0, 0, 8, 8, ALL_BUFFERS, gl::NEAREST);
        assert_near(bottom_row(), [1.0, 1.0, 1.0, 1.0, 0.5, 0.5, 0.0, 0.0]);
        gl::BlitFramebuffer(0, 0, 7, 8, 1, 0, 8, 8, gl::COLOR_BUFFER_BIT, gl::NEAREST);
        assert_near(bottom_row(), [1.0, 1.0, 1.0, 1.0, 1.0, 0.5, 0.5, 0.0]);
    }

    fn copies_take_the_resolved_picture["SMALTI_OFFSCREEN_SAMPLES" = "16"]() {
        let (copy, words, source) = (Target::new(SIDE, SIDE, 0), Target::with_format(SIDE, SIDE, 0, gl::R32UI), offscreen(gl::RGBA8));
        draw_edge();
        gl::CopyTextureSubImage2D(copy.color, 0, 0, 0, 0, 0, SIDE, SIDE);
        gl::CopyTextureSubImage2D(copy.depth_stencil, 0, 0, 0, 0, 0, SIDE, SIDE);
        gl::CopyImageSubData(source.color, gl::RENDERBUFFER, 0, 0, 0, 0, words.color, gl::TEXTURE_2D, 0, 0, 0, 0, SIDE, SIDE, 1);
        gl::Disable(gl::DEPTH_TEST);
        gl::WindowPos2i(4, 0);
        gl::CopyPixels(0, 0, 4, 1, gl::COLOR);
        assert_near(bottom_row(), [1.0, 1.0, 0.5, 0.0, 1.0, 1.0, 0.5, 0.0]);
        gl::CopyImageSubData(words.color, gl::TEXTURE_2D, 0, 0, 0, 0, source.color, gl::RENDERBUFFER, 0, 0, 0, 0, SIDE, SIDE, 1);
        assert_near(bottom_row(), EDGE);
        copy.bind();
        assert_near(bottom_row(), EDGE);
        assert_eq!(first_depth_stencil(), DRAWN);
    }

    fn beside_a_texture_or_integers_it_keeps_its_picture_and_has_one_sample["SMALTI_OFFSCREEN_SAMPLES" = "16"]() {
        let texture = Target::new(SIDE, SIDE, 0).color;
        let join: [&dyn Fn(); 2] = [
            &|| gl::FramebufferTexture(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT1, texture, 0),
            &|| _ = attach(gl::COLOR_ATTACHMENT1, gl::R32UI, 0),
        ];
        for join in join {
            let target = offscreen(gl::RGBA8);
            draw_edge();
            join();
            assert_eq!(gl::CheckFramebufferStatus(gl::FRAMEBUFFER), gl::FRAMEBUFFER_COMPLETE);
            assert_near(bottom_row(), EDGE);
            assert_eq!(first_depth_stencil(), DRAWN);
            target.clear();
            draw_edge();
            assert_eq!(bottom_row(), EDGE.map(f32::floor));
        }
    }

    fn an_egl_image_shares_its_pixels["SMALTI_OFFSCREEN_SAMPLES" = "16"]() {
        const EGL_GL_RENDERBUFFER: u32 = 0x30B9;
        let (source, texture) = (offscreen(gl::RGBA8), created(gl::GenTextures));
        draw_edge();
        let [display, context] = ["eglGetCurrentDisplay", "eglGetCurrentContext"]
            .map(|name| library().get::<extern "C" fn() -> usize>(name.as_bytes()).unwrap()());
        let create = library().get::<extern "C" fn(usize, usize, u32, usize, *const isize) -> usize>(b"eglCreateImage").unwrap();
        let image = create(display, context, EGL_GL_RENDERBUFFER, source.color as usize, null());
        let find = library().get::<extern "C" fn(*const std::ffi::c_char) -> extern "C" fn(u32, usize)>(b"eglGetProcAddress").unwrap();
        gl::BindTexture(gl::TEXTURE_2D, texture);
        find(c"glEGLImageTargetTexture2DOES".as_ptr())(gl::TEXTURE_2D, image);
        let first_row = || {
            let mut row = [f32::NAN; 8];
            gl::GetTextureSubImage(texture, 0, 0, 0, 0, SIDE, 1, 1, gl::RED, gl::FLOAT, 32, row.as_mut_ptr().cast());
            row
        };
        assert_near(first_row(), EDGE);
        fill(-0.5);
        assert_eq!(first_row(), [1.0; 8]);
    }
}
