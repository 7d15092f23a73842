//! Texture images, their transfers and their completeness.

use std::ptr::null;

use harness::*;

const COLORS: [[u8; 4]; 4] = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [255, 255, 255, 0]];

/// Defines a level of the bound 2D texture from RGBA bytes.
fn define(level: i32, format: u32, [width, height]: [i32; 2], texels: &[[u8; 4]]) {
    assert!(texels.len() >= (width * height) as usize);
    // SAFETY: the length was checked.
    unsafe {
        gl::TexImage2D(
            gl::TEXTURE_2D,
            level,
            format as i32,
            width,
            height,
            0,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            texels.as_ptr().cast(),
        )
    };
}

fn level_parameter(target: u32, level: i32, pname: u32) -> i32 {
    let mut value = -1;
    // SAFETY: each parameter is one value.
    unsafe { gl::GetTexLevelParameteriv(target, level, pname, &mut value) };
    value
}

fn texels(target: u32, level: i32) -> Vec<[u8; 4]> {
    let count: i32 = [gl::TEXTURE_WIDTH, gl::TEXTURE_HEIGHT, gl::TEXTURE_DEPTH]
        .map(|side| level_parameter(target, level, side))
        .iter()
        .product();
    let mut texels = vec![[7; 4]; count as usize];
    // SAFETY: there is room for every texel.
    unsafe { gl::GetTexImage(target, level, gl::RGBA, gl::UNSIGNED_BYTE, texels.as_mut_ptr().cast()) };
    texels
}

/// What a shader reads at the first texel of the bound 2D texture.
fn sampled() -> [f32; 4] {
    let texture = integer(gl::TEXTURE_BINDING_2D) as u32;
    let target = Target::with_format(1, 1, 0, gl::RGBA32F);
    program(PASS_THROUGH, "uniform sampler2D image; void main() { gl_FragColor = texture2D(image, vec2(0.25)); }");
    // SAFETY: takes no pointers.
    unsafe { gl::BindTexture(gl::TEXTURE_2D, texture) };
    fill(0.0);
    target.pixel(0, 0)
}

gl_test! {
    fn each_base_format_keeps_and_spreads_its_components() {
        for (format, expected) in [
            (gl::ALPHA8, [0.0, 0.0, 0.0, 0.8]),
            (gl::LUMINANCE16, [0.2, 0.2, 0.2, 1.0]),
            (gl::LUMINANCE_ALPHA32F_ARB, [0.2, 0.2, 0.2, 0.8]),
            (gl::INTENSITY8_SNORM, [0.2; 4]),
            (gl::RG16F, [0.2, 0.4, 0.0, 1.0]),
            (gl::RGB9_E5, [0.2, 0.4, 0.6, 1.0]),
            (gl::SRGB8_ALPHA8, [0.033, 0.133, 0.319, 0.8]),
            (gl::COMPRESSED_RG_RGTC2, [0.2, 0.4, 0.0, 1.0]),
        ] {
            define(0, format, [1, 1], &[[51, 102, 153, 204]]);
            assert_near(sampled(), expected);
        }
        gl::TexParameteriv(gl::TEXTURE_2D, gl::TEXTURE_SWIZZLE_RGBA, [gl::GREEN, gl::ONE, gl::RED, gl::ZERO].as_ptr().cast());
        assert_near(sampled(), [0.4, 1.0, 0.2, 0.0]);
    }

    fn a_linear_filter_at_a_texels_centre_takes_nothing_from_its_neighbours() {
        let texels = [[0.25, 0.5, 0.75, f32::INFINITY], [f32::NAN; 4], [f32::INFINITY; 4], [f32::NEG_INFINITY; 4]];
        gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MIN_FILTER, gl::LINEAR as i32);
        for format in [gl::RGBA16F, gl::RGBA32F] {
            gl::TexImage2D(gl::TEXTURE_2D, 0, format as i32, 2, 2, 0, gl::RGBA, gl::FLOAT, texels.as_ptr().cast());
            assert_eq!(sampled(), texels[0]);
        }
    }

    fn a_texture_is_black_until_its_levels_agree() {
        define(0, gl::RGBA8, [2, 2], &COLORS);
        assert_near(sampled(), [0.0, 0.0, 0.0, 1.0]);
        define(1, gl::RGBA16F, [1, 1], &COLORS);
        assert_near(sampled(), [0.0, 0.0, 0.0, 1.0]);
        gl::GenerateMipmap(gl::TEXTURE_2D);
        assert_near(sampled(), [1.0, 0.0, 0.0, 1.0]);
        assert_eq!(texels(gl::TEXTURE_2D, 1), [[128, 128, 128, 191]]);
    }

    fn storage_modes_select_a_box_of_the_programs_pixels() {
        let source: Vec<[u8; 4]> = (0..64).map(|index| [index, 0, 0, 1]).collect();
        let modes = [(gl::UNPACK_ROW_LENGTH, 4), (gl::UNPACK_IMAGE_HEIGHT, 4), (gl::UNPACK_SKIP_PIXELS, 1), (gl::UNPACK_SKIP_ROWS, 2), (gl::UNPACK_SKIP_IMAGES, 1), (gl::UNPACK_SWAP_BYTES, 1)];
        modes.into_iter().for_each(|(mode, value)| gl::PixelStorei(mode, value));
        gl::TexImage3D(gl::TEXTURE_3D, 0, gl::RGBA8 as i32, 1, 2, 2, 0, gl::RGBA, gl::UNSIGNED_INT_8_8_8_8, source.as_ptr().cast());
        assert_eq!(texels(gl::TEXTURE_3D, 0), [25, 29, 41, 45].map(|index| source[index]));
    }

    fn compressed_blocks_come_back_as_they_were_given() {
        let (format, green) = (gl::COMPRESSED_RGB_S3TC_DXT1_EXT, [0xe0, 0x07, 0, 0, 0, 0, 0, 0]);
        let mut blocks = [[0u8; 8]; 4];
        gl::CompressedTexImage2D(gl::TEXTURE_2D, 0, format, 6, 6, 0, 32, blocks.as_ptr().cast());
        gl::CompressedTexSubImage2D(gl::TEXTURE_2D, 0, 0, 4, 4, 2, format, 8, green.as_ptr().cast());
        gl::CompressedTexSubImage2D(gl::TEXTURE_2D, 0, 1, 0, 4, 4, format, 8, green.as_ptr().cast());
        expect_error(gl::INVALID_OPERATION);
        gl::GetCompressedTexImage(gl::TEXTURE_2D, 0, blocks.as_mut_ptr().cast());
        assert_eq!(blocks, [[0; 8], [0; 8], green, [0; 8]]);
        assert_eq!(texels(gl::TEXTURE_2D, 0)[33..35], [[0, 255, 0, 255], [0, 0, 0, 255]]);
    }

    fn a_refused_image_leaves_the_old_one() {
        define(0, gl::RGBA8, [2, 2], &COLORS);
        for (format, side, client, ty, error) in [
            (gl::RGBA8, -1, gl::RGBA, gl::UNSIGNED_BYTE, gl::INVALID_VALUE),
            (gl::RGBA8, i32::MAX, gl::RGBA, gl::FLOAT, gl::INVALID_VALUE),
            (gl::RGBA32F, 16384, gl::RGBA, gl::FLOAT, gl::OUT_OF_MEMORY),
            (gl::RGBA8UI, 1, gl::RGBA, gl::UNSIGNED_BYTE, gl::INVALID_OPERATION),
            (gl::RGBA8, 1, gl::RGBA, gl::UNSIGNED_SHORT_5_6_5, gl::INVALID_OPERATION),
            (gl::RGBA8, 1, gl::RGBA, gl::RGBA, gl::INVALID_ENUM),
        ] {
            with_spare_memory(1024, || gl::TexImage2D(gl::TEXTURE_2D, 0, format as i32, side, side, 0, client, ty, null()));
            expect_error(error);
        }
        gl::TexSubImage2D(gl::TEXTURE_2D, 0, i32::MAX, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, COLORS.as_ptr().cast());
        expect_error(gl::INVALID_VALUE);
        assert_eq!(texels(gl::TEXTURE_2D, 0), COLORS);
    }

    fn proxies_tell_what_would_fit() {
        for (side, width) in [(16384, 16384), (16385, 0)] {
            gl::TexImage2D(gl::PROXY_TEXTURE_2D, 0, gl::RGBA8 as i32, side, side, 0, gl::RGBA, gl::UNSIGNED_BYTE, null());
            assert_eq!(level_parameter(gl::PROXY_TEXTURE_2D, 0, gl::TEXTURE_WIDTH), width);
        }
    }

    fn pixel_buffers_feed_and_receive_transfers_within_their_size() {
        let mut back = [[0u8; 4]; 4];
        gl::BindBuffer(gl::PIXEL_UNPACK_BUFFER, 1);
        gl::BufferData(gl::PIXEL_UNPACK_BUFFER, 16, COLORS.as_ptr().cast(), gl::STREAM_COPY);
        gl::TexImage1D(gl::TEXTURE_1D, 0, gl::RGBA8 as i32, 2, 0, gl::RGBA, gl::UNSIGNED_BYTE, 8 as _);
        gl::TexImage1D(gl::TEXTURE_1D, 0, gl::RGBA8 as i32, 2, 0, gl::RGBA, gl::UNSIGNED_BYTE, 9 as _);
        expect_error(gl::INVALID_OPERATION);
        gl::BindBuffer(gl::PIXEL_PACK_BUFFER, 1);
        gl::GetTexImage(gl::TEXTURE_1D, 0, gl::BGRA, gl::UNSIGNED_BYTE, std::ptr::null_mut());
        gl::GetBufferSubData(gl::PIXEL_PACK_BUFFER, 0, 16, back.as_mut_ptr().cast());
        assert_eq!(back, [COLORS[0], COLORS[3], COLORS[2], COLORS[3]]);
    }
}
