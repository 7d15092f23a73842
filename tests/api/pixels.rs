//! Framebuffers, blits, and the rectangles of pixels that go to and from them.

use harness::*;

/// Each pixel of the bound target as a letter: the initial of its colour, or a dot for black.
fn picture(target: &Target) -> String {
    let letter = |pixel: &[f32; 4]| {
        b".rgybmcw"[(0..3).map(|channel| usize::from(pixel[channel] > 0.5) << channel).sum::<usize>()] as char
    };
    let pixels = target.pixels();
    pixels
        .chunks(target.width as usize)
        .rev()
        .map(|row| row.iter().map(letter).collect())
        .collect::<Vec<String>>()
        .join(" ")
}

/// Draws red and green with blue and white above them, at the raster position.
fn draw_four_colors() {
    let colors: [[u8; 4]; 4] = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [255; 4]];
    // SAFETY: there are four pixels.
    unsafe { gl::DrawPixels(2, 2, gl::RGBA, gl::UNSIGNED_BYTE, colors.as_ptr().cast()) };
}

fn read<T: Default + Copy, const N: usize>(format: u32, ty: u32) -> [T; N] {
    let mut values = [T::default(); N];
    // SAFETY: callers give the type of one pixel.
    unsafe { gl::ReadPixels(0, 0, 1, 1, format, ty, values.as_mut_ptr().cast()) };
    values
}

gl_test! {
    fn blits_scale_flip_and_keep_to_the_source_and_the_scissor_box() {
        let source = Target::new(2, 2, 0);
        draw_four_colors();
        let target = Target::new(6, 2, 0);
        gl::BindFramebuffer(gl::READ_FRAMEBUFFER, source.framebuffer);
        gl::Enable(gl::SCISSOR_TEST);
        gl::Scissor(1, 0, 9, 9);
        gl::BlitFramebuffer(0, 0, 3, 2, 0, 2, 6, 0, gl::COLOR_BUFFER_BIT, gl::NEAREST);
        target.bind();
        assert_eq!(picture(&target), ".rgg.. .bww..");
    }

    fn a_resolve_averages_colors_and_carries_depth_and_stencil() {
        let source = Target::new(2, 2, 4);
        gl::ClearBufferfi(gl::DEPTH_STENCIL, 0, 0.25, 9);
        gl::Enable(gl::SAMPLE_MASK);
        gl::SampleMaski(0, 0b0110);
        fill(0.0);
        read::<u8, 4>(gl::RGBA, gl::UNSIGNED_BYTE);
        expect_error(gl::INVALID_OPERATION);
        let target = Target::new(2, 2, 0);
        gl::BindFramebuffer(gl::READ_FRAMEBUFFER, source.framebuffer);
        gl::BlitFramebuffer(0, 0, 2, 2, 2, 0, 0, 2, gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT | gl::STENCIL_BUFFER_BIT, gl::NEAREST);
        gl::BlitFramebuffer(0, 0, 1, 1, 0, 0, 2, 2, gl::COLOR_BUFFER_BIT, gl::NEAREST);
        expect_error(gl::INVALID_OPERATION);
        target.bind();
        assert_near(target.pixel(1, 1), [0.5; 4]);
        assert_eq!(read::<u32, 1>(gl::DEPTH_STENCIL, gl::UNSIGNED_INT_24_8), [0x4000_0009u32]);
    }

    fn an_attachment_follows_its_texture() {
        let target = Target::new(2, 2, 0);
        gl::BindTexture(gl::TEXTURE_2D, 77);
        gl::FramebufferTexture2D(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, gl::TEXTURE_2D, 77, 0);
        assert_eq!(gl::CheckFramebufferStatus(gl::FRAMEBUFFER), gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT);
        target.clear();
        expect_error(gl::INVALID_FRAMEBUFFER_OPERATION);
        gl::TexStorage2D(gl::TEXTURE_2D, 1, gl::RG16I, 1, 1);
        gl::ClearBufferiv(gl::COLOR, 0, [-5, 70000, 1, 1].as_ptr());
        assert_eq!(read::<i32, 4>(gl::RGBA_INTEGER, gl::INT), [-5, 32767, 0, 1]);
        gl::DeleteTextures(1, &77);
        assert_eq!((integer(gl::RED_BITS), integer(gl::STENCIL_BITS)), (0, 8));
    }

    fn reading_leaves_alone_what_lies_outside_the_framebuffer() {
        let _target = Target::new(2, 2, 0);
        draw_four_colors();
        let mut reds = [[7u8; 4]; 3];
        gl::ReadPixels(-1, 0, 4, 3, gl::RED, gl::UNSIGNED_BYTE, reds.as_mut_ptr().cast());
        assert_eq!(reds, [[7, 255, 0, 7], [7, 0, 255, 7], [7; 4]]);
        gl::PixelTransferf(gl::RED_SCALE, 0.25);
        gl::PixelTransferf(gl::BLUE_BIAS, 0.5);
        assert_near(read(gl::LUMINANCE, gl::FLOAT), [0.75]);
    }

    fn images_zoom_alike_with_and_without_a_fragment_shader() {
        for (shader, expected) in [(None, ".wwbb. .ggrr."), (Some("void main() { gl_FragColor = gl_Color.bgra; }"), ".wwrr. .ggbb.")] {
            let target = Target::new(6, 2, 0);
            gl::WindowPos2i(5, 0);
            gl::PixelZoom(-2.0, 1.0);
            shader.map(|shader| program(PASS_THROUGH, shader));
            draw_four_colors();
            assert_eq!(picture(&target), expected);
        }
    }

    fn copied_pixels_may_overlap_their_source() {
        let target = Target::new(3, 2, 0);
        draw_four_colors();
        gl::WindowPos2i(1, 0);
        gl::CopyPixels(0, 0, 2, 2, gl::COLOR);
        assert_eq!(picture(&target), "bbw rrg");
    }

    fn bitmaps_mask_the_raster_color_and_advance() {
        let target = Target::new(7, 2, 0);
        gl::Color3f(1.0, 1.0, 0.0);
        gl::WindowPos2i(1, 0);
        gl::PixelStorei(gl::UNPACK_ALIGNMENT, 1);
        (0..2).for_each(|_| gl::Bitmap(3, 2, 1.0, 0.0, 4.0, 0.0, [0b1010_0000, 0b0111_1111].as_ptr()));
        assert_eq!(picture(&target), ".yy..yy y.y.y.y");
        assert_eq!(floats(gl::CURRENT_RASTER_POSITION), [9.0, 0.0]);
    }

    fn drawn_stencil_is_shifted_and_masked() {
        let target = Target::new(1, 1, 0);
        gl::PixelTransferi(gl::INDEX_SHIFT, 1);
        gl::StencilMask(0x0f);
        gl::DrawPixels(1, 1, gl::STENCIL_INDEX, gl::UNSIGNED_SHORT, [0x10bu16].as_ptr().cast());
        gl::PixelTransferi(gl::INDEX_SHIFT, 0);
        assert_eq!((read::<f32, 1>(gl::STENCIL_INDEX, gl::FLOAT), picture(&target).as_str()), ([6.0f32], "."));
    }
}
