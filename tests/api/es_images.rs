//! Where the textures and framebuffers of OpenGL ES differ from the desktop's.

use std::ffi::c_void;
use std::ptr::null;

use harness::*;

const HALF_FLOAT_OES: u32 = 0x8d61;

/// Defines a 4x4 image in texture 1, and returns the error.
fn define(internalformat: u32, format: u32, ty: u32) -> u32 {
    // SAFETY: there are no pixels.
    unsafe {
        gl::BindTexture(gl::TEXTURE_2D, 1);
        gl::TexImage2D(gl::TEXTURE_2D, 0, internalformat as i32, 4, 4, 0, format, ty, null());
        gl::GetError()
    }
}

/// Attaches texture 1 to framebuffer 1, and returns its status.
fn attach() -> u32 {
    // SAFETY: takes no pointers.
    unsafe {
        gl::BindFramebuffer(gl::FRAMEBUFFER, 1);
        gl::FramebufferTexture2D(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, gl::TEXTURE_2D, 1, 0);
        gl::CheckFramebufferStatus(gl::FRAMEBUFFER)
    }
}

fn read<T: Copy + Default>(x: i32, y: i32, format: u32, ty: u32) -> [T; 4] {
    let mut pixel = [T::default(); 4];
    // SAFETY: callers name a type that is no larger than `T`.
    unsafe { gl::ReadPixels(x, y, 1, 1, format, ty, pixel.as_mut_ptr().cast::<c_void>()) };
    pixel
}

gl_test! {
    fn each_format_takes_only_its_own_kinds_of_pixels() {
        let _context = Context::es(2, 0);
        for (internalformat, format, ty, error) in [
            (gl::RGB565, gl::RGB, gl::UNSIGNED_BYTE, gl::NO_ERROR),
            (gl::LUMINANCE_ALPHA, gl::LUMINANCE_ALPHA, HALF_FLOAT_OES, gl::NO_ERROR),
            (gl::BGRA, gl::BGRA, gl::UNSIGNED_BYTE, gl::NO_ERROR),
            (gl::RGBA16F, gl::RGBA, gl::FLOAT, gl::NO_ERROR),
            (gl::RGBA32F, gl::RGBA, gl::HALF_FLOAT, gl::INVALID_OPERATION),
            (gl::RGB, gl::RGBA, gl::UNSIGNED_BYTE, gl::INVALID_OPERATION),
            (gl::RGBA8, gl::RGBA, gl::UNSIGNED_SHORT_4_4_4_4, gl::INVALID_OPERATION),
            (gl::INTENSITY8, gl::RGBA, gl::UNSIGNED_BYTE, gl::INVALID_VALUE),
            (gl::RGBA, gl::RGBA, gl::UNSIGNED_INT_8_8_8_8, gl::INVALID_ENUM),
        ] {
            assert_eq!(define(internalformat, format, ty), error, "{internalformat:#x} from {format:#x}, {ty:#x}");
        }
    }

    fn the_type_chooses_the_storage_of_an_unsized_format() {
        let _context = Context::es(2, 0);
        define(gl::RGBA, gl::RGBA, gl::FLOAT);
        assert_eq!(attach(), gl::FRAMEBUFFER_COMPLETE);
        gl::ClearBufferfv(gl::COLOR, 0, [5.0, -2.0, 0.0, 1.0].as_ptr());
        assert_eq!(read::<f32>(0, 0, gl::RGBA, gl::FLOAT), [5.0, -2.0, 0.0, 1.0]);
        read::<u8>(0, 0, gl::RGBA, gl::UNSIGNED_BYTE);
        expect_error(gl::INVALID_OPERATION);
    }

    fn only_the_levels_of_an_immutable_texture_can_be_attached() {
        let _context = Context::es(3, 2);
        gl::BindTexture(gl::TEXTURE_2D, 1);
        gl::TexStorage2D(gl::TEXTURE_2D, 1, gl::RGBA8, 4, 4);
        assert_eq!(attach(), gl::FRAMEBUFFER_COMPLETE);
        gl::FramebufferTexture2D(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, gl::TEXTURE_2D, 1, 1);
        expect_error(gl::INVALID_VALUE);
    }

    fn fewer_formats_can_be_drawn_to_copied_and_filtered() {
        let _context = Context::es(2, 0);
        for (internalformat, format) in [(gl::LUMINANCE, gl::LUMINANCE), (gl::SRGB8, gl::RGB), (gl::RGB8UI, gl::RGB_INTEGER)] {
            define(internalformat, format, gl::UNSIGNED_BYTE);
            assert_eq!(attach(), gl::FRAMEBUFFER_INCOMPLETE_ATTACHMENT);
        }
        gl::GenerateMipmap(gl::TEXTURE_2D);
        expect_error(gl::INVALID_OPERATION);
        define(gl::RGB8, gl::RGB, gl::UNSIGNED_BYTE);
        gl::BindTexture(gl::TEXTURE_2D, 2);
        for (format, error) in [(gl::LUMINANCE, gl::NO_ERROR), (gl::RGBA, gl::INVALID_OPERATION), (gl::SRGB8, gl::INVALID_OPERATION)] {
            gl::CopyTexImage2D(gl::TEXTURE_2D, 0, format, 0, 0, 4, 4, 0);
            expect_error(error);
        }
        gl::BlitFramebuffer(0, 0, 1, 1, 2, 2, 3, 3, gl::COLOR_BUFFER_BIT, gl::NEAREST);
        expect_error(gl::INVALID_OPERATION);
        gl::DrawBuffers(1, &gl::COLOR_ATTACHMENT1);
        expect_error(gl::INVALID_OPERATION);
    }

    fn a_texture_is_drawn_to_with_samples_that_it_does_not_have() {
        let _context = Context::es(2, 0);
        let attach_with_samples = library().get::<extern "C" fn(u32, u32, u32, u32, i32, i32)>(b"glFramebufferTexture2DMultisampleEXT").unwrap();
        define(gl::RGBA, gl::RGBA, gl::UNSIGNED_BYTE);
        attach();
        gl::ClearBufferfv(gl::COLOR, 0, [0.0, 0.0, 1.0, 1.0].as_ptr());
        attach_with_samples(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, gl::TEXTURE_2D, 1, 0, 4);
        assert_eq!(integer(gl::SAMPLES), 4);

        program("attribute vec4 corner; void main() { gl_Position = corner; }", "void main() { gl_FragColor = vec4(1.0); }");
        let left_of_a_pixels_middle: [f32; 6] = [-0.25, -9.0, -0.25, 9.0, -9.0, 0.0];
        gl::VertexAttribPointer(0, 2, gl::FLOAT, gl::FALSE, 0, left_of_a_pixels_middle.as_ptr().cast());
        gl::EnableVertexAttribArray(0);
        gl::Viewport(0, 0, 4, 4);
        gl::DrawArrays(gl::TRIANGLES, 0, 3);
        let row = || [0, 1, 2].map(|x| read::<u8>(x, 0, gl::RGBA, gl::UNSIGNED_BYTE));
        let expected = [[255; 4], [128, 128, 255, 255], [0, 0, 255, 255]];
        assert_eq!(row(), expected);
        attach();
        assert_eq!((integer(gl::SAMPLES), row()), (0, expected));

        attach_with_samples(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, gl::TEXTURE_2D, 1, 0, 999);
        expect_error(gl::INVALID_VALUE);
    }
}
