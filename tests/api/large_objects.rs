//! Images and buffers past 2 GiB and 4 GiB. Pages that are never written take no memory, so most of these are cheap.

use std::ptr::{null, without_provenance};

use harness::*;

use crate::draws::{BLUE, GREEN, NOTHING, RED, point, use_points};
use crate::storage::created;

const GIB: usize = 1 << 30;

/// Binds a new texture of `kind` to unit 0.
unsafe fn bound_texture(kind: u32) -> u32 {
    let texture = created(gl::GenTextures);
    // SAFETY: takes no pointers.
    unsafe { gl::BindTexture(kind, texture) };
    texture
}

fn large_buffer(target: u32) -> u32 {
    let buffer = created(gl::CreateBuffers);
    // SAFETY: the data may be null.
    unsafe {
        gl::BindBuffer(target, buffer);
        gl::BufferData(target, (4 * GIB + GIB / 4) as isize, null(), gl::STATIC_DRAW);
    }
    expect_error(gl::NO_ERROR);
    buffer
}

gl_test! {
    fn every_slice_of_a_volume_is_its_own() {
        let texture = bound_texture(gl::TEXTURE_3D);
        gl::TexStorage3D(gl::TEXTURE_3D, 2, gl::RGBA32F, 1024, 1024, 270);
        // They lie before 2 GiB, between that and 4 GiB, and beyond.
        let slices = [(3, RED), (200, GREEN), (268, BLUE), (269, RED)];
        for (slice, color) in slices {
            gl::TextureSubImage3D(texture, 0, 1023, 1023, slice, 1, 1, 1, gl::RGBA, gl::FLOAT, color.as_ptr().cast());
        }
        gl::TextureSubImage3D(texture, 1, 511, 511, 134, 1, 1, 1, gl::RGBA, gl::FLOAT, GREEN.as_ptr().cast());
        for (slice, color) in slices {
            assert_eq!(shaded("uniform sampler3D s;", &format!("color = texelFetch(s, ivec3(1023, 1023, {slice}), 0);")), color);
            let mut read = NOTHING;
            gl::GetTextureSubImage(texture, 0, 1023, 1023, slice, 1, 1, 1, gl::RGBA, gl::FLOAT, 16, read.as_mut_ptr().cast());
            assert_eq!(read, color);
        }
        let between = "color = textureLod(s, vec3(1023.5, 1023.5, 269) / vec3(1024, 1024, 270), lod);";
        assert_near(shaded("uniform sampler3D s; uniform float lod = 0;", between), [0.5, 0.0, 0.5, 1.0]);
        assert_eq!(shaded("uniform sampler3D s; uniform int lod = 1;", "color = texelFetch(s, ivec3(511, 511, 134), lod);"), GREEN);
    }

    fn bytes_are_filtered_past_2_gib() {
        let texture = bound_texture(gl::TEXTURE_2D_ARRAY);
        gl::TexStorage3D(gl::TEXTURE_2D_ARRAY, 1, gl::RGBA8, 1024, 1024, 520);
        let corner = [[255u8, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [0, 0, 255, 255]];
        gl::TextureSubImage3D(texture, 0, 511, 511, 519, 2, 2, 1, gl::RGBA, gl::UNSIGNED_BYTE, corner.as_ptr().cast());
        assert_near(shaded("uniform sampler2DArray s;", "color = texture(s, vec3(0.5, 0.5, 519));"), [0.25, 0.25, 0.5, 1.0]);
    }

    fn one_layer_can_pass_4_gib_and_be_drawn_to() {
        let (texture, framebuffer) = (bound_texture(gl::TEXTURE_2D), created(gl::CreateFramebuffers));
        gl::TexStorage2D(gl::TEXTURE_2D, 1, gl::RGBA32F, 16384, 16384);
        gl::NamedFramebufferTexture(framebuffer, gl::COLOR_ATTACHMENT0, texture, 0);
        gl::BindFramebuffer(gl::FRAMEBUFFER, framebuffer);
        gl::Viewport(16380, 16380, 4, 4);
        gl::Color4fv(GREEN.as_ptr());
        gl::Rectf(-1.0, -1.0, 1.0, 1.0);
        let mut read = NOTHING;
        gl::ReadPixels(16383, 16383, 1, 1, gl::RGBA, gl::FLOAT, read.as_mut_ptr().cast());
        assert_eq!(read, GREEN);
        gl::BindTextureUnit(1, texture);
        assert_eq!(shaded("layout(binding = 1) uniform sampler2D s;", "color = texelFetch(s, ivec2(16383), 0);"), GREEN);
    }

    fn shaders_load_and_store_all_over_an_image() {
        let cases = [(gl::RGBA32UI, "rgba32ui", 65), (gl::R32UI, "r32ui", 260), (gl::R16UI, "r16ui", 520)];
        for (format, layout, layers) in cases {
            let texture = bound_texture(gl::TEXTURE_2D_ARRAY);
            gl::TexStorage3D(gl::TEXTURE_2D_ARRAY, 1, format, 2048, 2048, layers);
            gl::BindImageTexture(0, texture, 0, gl::TRUE, 0, gl::READ_WRITE, format);
            let image = format!("layout({layout}) coherent uniform uimage2DArray i; const ivec3 at = ivec3(9, 2047, {});", layers - 1);
            let change = if format == gl::R32UI { "imageAtomicAdd(i, at, 2u)" } else { "imageStore(i, at, uvec4(7))" };
            let body = format!(
                "imageStore(i, at + ivec3(1, 0, 0), uvec4(3)); imageStore(i, at, uvec4(5)); imageStore(i, at + 1, uvec4(1)); {change};
                 color = vec4(imageLoad(i, at).x, imageLoad(i, at + ivec3(1, 0, 0)).x, imageLoad(i, at + 1).x, 1);"
            );
            assert_eq!(shaded(&image, &body), [7.0, 3.0, 0.0, 1.0], "{layout}");
            let mut read = 0u32;
            gl::GetTextureSubImage(texture, 0, 9, 2047, layers - 1, 1, 1, 1, gl::RED_INTEGER, gl::UNSIGNED_INT, 4, (&raw mut read).cast());
            assert_eq!(read, 7, "{layout}");
            gl::DeleteTextures(1, &texture);
            gl::UseProgram(0);
            fill(0.0);
            gl::Finish();
        }
    }

    fn vertices_and_indices_come_from_all_over_a_buffer() {
        let (target, buffer) = (Target::new(4, 1, 0), large_buffer(gl::ARRAY_BUFFER));
        let indices = [1, 3 * GIB / 24, 4 * GIB / 24 + 1000].map(|index| index as u32);
        for (index, point) in indices.into_iter().zip([point(0, RED), point(1, GREEN), point(2, BLUE)]) {
            gl::BufferSubData(gl::ARRAY_BUFFER, 24 * index as isize, 24, point.as_ptr().cast());
        }
        gl::BindBuffer(gl::ELEMENT_ARRAY_BUFFER, buffer);
        gl::BufferSubData(gl::ELEMENT_ARRAY_BUFFER, 4 * GIB as isize, 12, indices.as_ptr().cast());
        use_points(null());
        gl::DrawElements(gl::POINTS, 3, gl::UNSIGNED_INT, without_provenance(4 * GIB));
        assert_eq!(target.pixels(), [RED, GREEN, BLUE, NOTHING]);
    }

    fn a_storage_block_reaches_4_gib_from_any_offset() {
        let buffer = large_buffer(gl::SHADER_STORAGE_BUFFER);
        gl::NamedBufferSubData(buffer, 3 * GIB as isize, 16, GREEN.as_ptr().cast());
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 0, buffer);
        let block = "layout(std430, binding = 0) buffer B { vec4 colors[]; };";
        assert_eq!(shaded(block, "color = colors[colors.length() / 4 * 3 + 3];"), GREEN);
        gl::BindBufferRange(gl::SHADER_STORAGE_BUFFER, 0, buffer, 4 * GIB as isize, 16);
        shaded(block, "colors[0] = vec4(0, 0, 1, 1);");
        let mapped = gl::MapNamedBufferRange(buffer, 4 * GIB as isize, 16, gl::MAP_READ_BIT);
        assert_eq!(*mapped.cast::<[f32; 4]>(), BLUE);
    }

    fn pixels_pass_through_the_far_end_of_a_buffer() {
        let (target, buffer) = (Target::new(1, 1, 0), large_buffer(gl::PIXEL_PACK_BUFFER));
        fill(0.0);
        gl::ReadPixels(0, 0, 1, 1, gl::RGBA, gl::FLOAT, without_provenance::<u8>(4 * GIB).cast_mut().cast());
        gl::CopyNamedBufferSubData(buffer, buffer, 4 * GIB as isize + 4, 3 * GIB as isize + 4, 12);
        gl::BindBuffer(gl::PIXEL_PACK_BUFFER, 0);
        gl::BindBuffer(gl::PIXEL_UNPACK_BUFFER, buffer);
        gl::TextureSubImage2D(target.color, 0, 0, 0, 1, 1, gl::RGBA, gl::FLOAT, without_provenance(3 * GIB));
        assert_eq!(target.pixel(0, 0), [0.0, 1.0, 1.0, 1.0]);
    }

    fn a_proxy_tells_what_the_machine_can_hold() {
        let width = |format: u32, depth| {
            let mut width = -1;
            gl::TexImage3D(gl::PROXY_TEXTURE_2D_ARRAY, 0, format as i32, 16384, 16384, depth, 0, gl::RED, gl::FLOAT, null());
            gl::GetTexLevelParameteriv(gl::PROXY_TEXTURE_2D_ARRAY, 0, gl::TEXTURE_WIDTH, &mut width);
            width
        };
        assert_eq!([width(gl::R8, 5), width(gl::R8, 32), width(gl::RGBA32F, 2048)], [16384, 0, 0]);
    }
}
