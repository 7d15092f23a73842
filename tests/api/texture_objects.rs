//! Textures and framebuffers by name: views, copies, clears, compressed formats, and scaled resolves.

use std::ptr::null;

use harness::*;

const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];

/// A texture with immutable storage.
fn create(target: u32, levels: i32, format: u32, [width, height, depth]: [i32; 3]) -> u32 {
    let mut texture = 0;
    // SAFETY: there is room for the name.
    unsafe {
        gl::CreateTextures(target, 1, &mut texture);
        match target {
            gl::TEXTURE_2D | gl::TEXTURE_CUBE_MAP => gl::TextureStorage2D(texture, levels, format, width, height),
            _ => gl::TextureStorage3D(texture, levels, format, width, height, depth),
        }
    }
    texture
}

/// A view of one level, from `layer` on.
fn view(original: u32, target: u32, format: u32, level: u32, [layer, layers]: [u32; 2]) -> u32 {
    let mut texture = 0;
    // SAFETY: there is room for the name.
    unsafe {
        gl::GenTextures(1, &mut texture);
        gl::TextureView(texture, target, original, format, level, 1, layer, layers);
    }
    texture
}

fn texel(texture: u32, level: i32, [x, y, z]: [i32; 3]) -> [u8; 4] {
    let mut texel = [7; 4];
    // SAFETY: the size is given.
    unsafe {
        gl::GetTextureSubImage(
            texture,
            level,
            x,
            y,
            z,
            1,
            1,
            1,
            gl::RGBA,
            gl::UNSIGNED_BYTE,
            4,
            texel.as_mut_ptr().cast(),
        )
    };
    texel
}

gl_test! {
    fn a_view_shares_some_levels_and_layers_in_another_format() {
        let array = create(gl::TEXTURE_2D_ARRAY, 2, gl::RGBA8, [4, 4, 8]);
        let cube = view(array, gl::TEXTURE_CUBE_MAP, gl::RGBA8, 1, [2, 6]);
        let face = view(cube, gl::TEXTURE_2D, gl::R32UI, 0, [3, 1]);
        gl::ClearTexImage(face, 0, gl::RED_INTEGER, gl::UNSIGNED_INT, GREEN.as_ptr().cast());
        assert_eq!([4, 5, 6].map(|layer| texel(array, 1, [1, 1, layer])), [[0; 4], GREEN, [0; 4]]);
        assert_eq!(texel(cube, 0, [0, 0, 3]), GREEN);

        let target = Target::new(1, 1, 0);
        gl::BindTextureUnit(0, view(array, gl::TEXTURE_2D, gl::RGBA8, 1, [5, 1]));
        gl::Enable(gl::TEXTURE_2D);
        fill(0.0);
        assert_near(target.pixel(0, 0), [0.0, 1.0, 0.0, 1.0]);

        view(array, gl::TEXTURE_2D, gl::RG8, 0, [0, 1]);
        expect_error(gl::INVALID_OPERATION);
        view(array, gl::TEXTURE_CUBE_MAP, gl::RGBA8, 0, [3, 6]);
        expect_error(gl::INVALID_VALUE);
    }

    fn a_view_decodes_the_same_blocks_by_its_own_scheme() {
        let unsigned = create(gl::TEXTURE_2D, 1, gl::COMPRESSED_RED_RGTC1, [4, 4, 1]);
        let signed = view(unsigned, gl::TEXTURE_2D, gl::COMPRESSED_SIGNED_RED_RGTC1, 0, [0, 1]);
        let block = [127u8, 0, 0, 0, 0, 0, 0, 0];
        gl::CompressedTextureSubImage2D(unsigned, 0, 0, 0, 4, 4, gl::COMPRESSED_RED_RGTC1, 8, block.as_ptr().cast());
        assert_eq!([unsigned, signed].map(|texture| texel(texture, 0, [3, 3, 0])[0]), [127, 255]);
    }

    fn a_texel_can_be_copied_to_a_block_of_its_size() {
        let (texels, blocks) = (create(gl::TEXTURE_2D, 1, gl::RG32UI, [1; 3]), create(gl::TEXTURE_2D, 1, gl::COMPRESSED_RGB_S3TC_DXT1_EXT, [6, 6, 1]));
        gl::ClearTexImage(texels, 0, gl::RG_INTEGER, gl::UNSIGNED_INT, [0xf800u32, 0].as_ptr().cast());
        let copy = |to, x| gl::CopyImageSubData(texels, gl::TEXTURE_2D, 0, 0, 0, 0, to, gl::TEXTURE_2D, 0, x, x, 0, 1, 1, 1);
        copy(blocks, 4);
        assert_eq!([3, 5].map(|at| texel(blocks, 0, [at, at, 0])), [[0, 0, 0, 255], RED]);
        copy(blocks, 2);
        expect_error(gl::INVALID_VALUE);
        copy(create(gl::TEXTURE_2D, 1, gl::RGBA8, [1; 3]), 0);
        expect_error(gl::INVALID_OPERATION);
    }

    fn the_storage_modes_pick_blocks_out_of_a_larger_image() {
        let texture = create(gl::TEXTURE_2D, 1, gl::COMPRESSED_RGB_S3TC_DXT1_EXT, [4, 4, 1]);
        for (mode, value) in [
            (gl::UNPACK_COMPRESSED_BLOCK_WIDTH, 4), (gl::UNPACK_COMPRESSED_BLOCK_HEIGHT, 4), (gl::UNPACK_COMPRESSED_BLOCK_SIZE, 8),
            (gl::UNPACK_ROW_LENGTH, 8), (gl::UNPACK_SKIP_PIXELS, 4), (gl::UNPACK_SKIP_ROWS, 4),
        ] {
            gl::PixelStorei(mode, value);
        }
        let (blocks, mut kept) = ([0, 0, 0, 0x07e0u64], 0u64);
        gl::CompressedTextureSubImage2D(texture, 0, 0, 0, 4, 4, gl::COMPRESSED_RGB_S3TC_DXT1_EXT, 8, blocks.as_ptr().cast());
        gl::GetCompressedTextureImage(texture, 0, 8, (&raw mut kept).cast());
        assert_eq!((texel(texture, 0, [0; 3]), kept), (GREEN, 0x07e0));
        gl::GetCompressedTextureImage(texture, 0, 7, (&raw mut kept).cast());
        expect_error(gl::INVALID_OPERATION);
    }

    fn a_named_framebuffer_is_used_without_being_bound() {
        let (bound, texture, mut framebuffer) = (Target::new(1, 1, 0), create(gl::TEXTURE_CUBE_MAP, 1, gl::RGBA8, [1; 3]), 0);
        gl::CreateFramebuffers(1, &mut framebuffer);
        assert_eq!(gl::CheckNamedFramebufferStatus(framebuffer, gl::FRAMEBUFFER), gl::FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT);
        gl::NamedFramebufferParameteri(framebuffer, gl::FRAMEBUFFER_DEFAULT_WIDTH, 4);
        gl::NamedFramebufferParameteri(framebuffer, gl::FRAMEBUFFER_DEFAULT_HEIGHT, 4);
        assert_eq!(gl::CheckNamedFramebufferStatus(framebuffer, gl::FRAMEBUFFER), gl::FRAMEBUFFER_COMPLETE);
        gl::NamedFramebufferTextureLayer(framebuffer, gl::COLOR_ATTACHMENT0, texture, 0, 4);
        gl::ClearNamedFramebufferfv(framebuffer, gl::COLOR, 0, [1.0, 0.0, 0.0, 1.0].as_ptr());
        assert_eq!((texel(texture, 0, [0, 0, 4]), bound.pixel(0, 0)), (RED, [0.0; 4]));
        assert_eq!(integer(gl::DRAW_FRAMEBUFFER_BINDING), bound.framebuffer as i32);
        gl::ClearNamedFramebufferfv(999, gl::COLOR, 0, null());
        expect_error(gl::INVALID_OPERATION);
    }

    fn a_scaled_resolve_averages_samples_and_then_filters() {
        for filter in [gl::SCALED_RESOLVE_FASTEST_EXT, gl::SCALED_RESOLVE_NICEST_EXT] {
            // The left pixel is white, and so is half of the right one.
            let source = Target::new(2, 1, 4);
            gl::Rectf(-1.0, -1.0, 0.5, 1.0);
            let target = Target::new(4, 2, 0);
            gl::BlitNamedFramebuffer(source.framebuffer, target.framebuffer, 0, 0, 2, 1, 4, 0, 0, 2, gl::COLOR_BUFFER_BIT, filter);
            assert_near([0, 1, 2, 3].map(|x| target.pixel(x, 1)[0]), [0.5, 0.625, 0.875, 1.0]);
        }
    }

    fn a_scaled_resolve_takes_only_colors_from_many_samples_to_one() {
        let [many, one, integers, one_integer] = [(4, gl::RGBA8), (0, gl::RGBA8), (4, gl::RGBA8UI), (0, gl::RGBA8UI)]
            .map(|(samples, format)| Target::with_format(2, 2, samples, format).framebuffer);
        let (color, fastest) = (gl::COLOR_BUFFER_BIT, gl::SCALED_RESOLVE_FASTEST_EXT);
        for (from, to, mask, filter) in [
            (one, one, color, fastest), (many, many, color, fastest), (integers, one_integer, color, fastest),
            (many, one, gl::DEPTH_BUFFER_BIT, fastest), (many, one, color, gl::LINEAR),
        ] {
            gl::BlitNamedFramebuffer(from, to, 0, 0, 2, 2, 0, 0, 1, 1, mask, filter);
            expect_error(gl::INVALID_OPERATION);
        }
    }
}
