//! Compressed blocks that are decoded when they are read, and images that are copied where a draw would do.

use std::ptr::null;

use harness::*;

const DXT1: u32 = gl::COMPRESSED_RGB_S3TC_DXT1_EXT;
const COLORS: [[f32; 4]; 3] = [[1.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]];

/// Blocks of one of the [`COLORS`], for a rectangle.
fn blocks(color: usize, [width, height]: [i32; 2]) -> Vec<u8> {
    let block = [0xf800u64, 0x07e0, 0x001f][color].to_le_bytes();
    block.repeat((width as usize).div_ceil(4) * (height as usize).div_ceil(4))
}

fn replace(color: usize, [x, y, width, height]: [i32; 4]) {
    let blocks = blocks(color, [width, height]);
    let (size, data) = (blocks.len() as i32, blocks.as_ptr().cast());
    // SAFETY: the blocks are there.
    unsafe { gl::CompressedTexSubImage2D(gl::TEXTURE_2D, 0, x, y, width, height, DXT1, size, data) }
}

/// Binds a new red texture, and a program that shows the texel at `at`.
fn show_new_texture(side: i32, at: &str) -> u32 {
    let mut name = 0;
    // SAFETY: there is room for the name.
    unsafe {
        gl::GenTextures(1, &mut name);
        gl::BindTexture(gl::TEXTURE_2D, name);
        gl::TexStorage2D(gl::TEXTURE_2D, 1, DXT1, side, side);
    }
    replace(0, [0, 0, side, side]);
    let body = format!("void main() {{ gl_FragColor = texelFetch(map, {at}, 0); }}");
    program(PASS_THROUGH, &format!("#version 130\nuniform sampler2D map; {body}"));
    name
}

fn resident_mib() -> usize {
    let pages = std::fs::read_to_string("/proc/self/statm").unwrap().split(' ').nth(1).unwrap().parse::<usize>();
    pages.unwrap() / 256
}

/// A target whose pixels all differ from their neighbours.
fn patterned(width: i32, height: i32, format: u32) -> Target {
    let target = Target::with_format(width, height, 0, format);
    program(PASS_THROUGH, "void main() { gl_FragColor = fract(gl_FragCoord.xyxy * vec4(.11, .07, .013, .29)); }");
    fill(0.0);
    target
}

gl_test! {
    fn each_draw_sees_the_blocks_of_its_time() {
        let target = Target::new(8, 1, 0);
        show_new_texture(150, "ivec2(149)");
        gl::Enable(gl::SCISSOR_TEST);
        for x in 0..8 {
            gl::Scissor(x, 0, 1, 1);
            fill(0.0);
            replace(x as usize % 3, [0, 0, 150, 150]);
            replace((x as usize + 1) % 3, [144, 148, 6, 2]);
            replace(x as usize % 3, [0, 148, 4, 2]);
        }
        assert_eq!(target.pixels(), (0..8).map(|x| COLORS[x % 3]).collect::<Vec<_>>());
    }

    fn reads_and_views_see_every_update_of_blocks() {
        let name = show_new_texture(70, "ivec2(0)");
        let (mut view, mut expected) = (0, vec![COLORS[0]; 70 * 70]);
        gl::GenTextures(1, &mut view);
        gl::TextureView(view, gl::TEXTURE_2D, name, gl::COMPRESSED_SRGB_S3TC_DXT1_EXT, 0, 1, 0, 1);
        for (color, rect @ [x, y, width, height]) in [(1, [8, 28, 12, 8]), (2, [64, 4, 6, 66]), (1, [0, 68, 70, 2])] {
            replace(color, rect);
            (y..y + height).for_each(|y| expected[(y * 70 + x) as usize..][..width as usize].fill(COLORS[color]));
            let mut texels = vec![[0f32; 4]; 70 * 70];
            gl::GetTextureImage([view, name][color % 2], 0, gl::RGBA, gl::FLOAT, 70 * 70 * 16, texels.as_mut_ptr().cast());
            assert!(texels == expected, "{rect:?}");
        }
    }

    fn blocks_take_no_more_memory_until_they_are_sampled["SMALTI_THREADS" = "2"]() {
        let target = Target::new(1, 1, 0);
        show_new_texture(4, "ivec2(0)");
        let before = resident_mib();
        show_new_texture(4096, "ivec2(4095)");
        gl::Finish();
        assert!(resident_mib() < before + 32, "the texels would take 64 MiB");
        fill(0.0);
        assert_eq!(target.pixel(0, 0), COLORS[0]);
    }

    fn a_scaled_blit_gives_what_sampling_gives() {
        for (from, to) in [(gl::RGBA8, gl::RGBA8), (gl::RGBA16F, gl::RGBA8), (gl::RG8, gl::RGB10_A2), (gl::R32F, gl::R16)] {
            for (filter, [width, height]) in [(gl::LINEAR, [301, 77]), (gl::LINEAR, [48, 32]), (gl::NEAREST, [288, 192])] {
                let source = patterned(96, 64, from);
                let drawn = Target::with_format(width, height, 0, to);
                gl::BindTexture(gl::TEXTURE_2D, source.color);
                let edge = gl::CLAMP_TO_EDGE;
                for (pname, value) in [(gl::TEXTURE_MIN_FILTER, filter), (gl::TEXTURE_MAG_FILTER, filter), (gl::TEXTURE_WRAP_S, edge), (gl::TEXTURE_WRAP_T, edge)] {
                    gl::TexParameteri(gl::TEXTURE_2D, pname, value as i32);
                }
                let at = format!("1.0 - gl_FragCoord.xy / vec2({width}, {height})");
                program(PASS_THROUGH, &format!("uniform sampler2D map; void main() {{ gl_FragColor = texture2D(map, {at}); }}"));
                fill(0.0);
                let (expected, blitted) = (drawn.pixels(), Target::with_format(width, height, 0, to));
                gl::BlitNamedFramebuffer(source.framebuffer, blitted.framebuffer, 0, 0, 96, 64, width, height, 0, 0, gl::COLOR_BUFFER_BIT, filter);
                let found = blitted.pixels();
                let misses = found.as_flattened().iter().zip(expected.as_flattened()).map(|(a, b)| (a - b).abs());
                assert!(misses.fold(0.0, f32::max) < 3.1 / 255.0, "{from:#x} to {to:#x}, {width}x{height}");
            }
        }
    }

    fn large_drawn_pixels_still_meet_every_operation() {
        let (target, white) = (Target::new(160, 160, 0), [255u8; 3].repeat(160 * 160));
        let cases: [(&dyn Fn(), [f32; 4]); 5] = [
            (&|| {}, [1.0; 4]),
            (&|| gl::ColorMask(1, 0, 0, 1), COLORS[0]),
            (&|| { gl::Enable(gl::ALPHA_TEST); gl::AlphaFunc(gl::NEVER, 0.0) }, [0.0; 4]),
            (&|| { gl::Enable(gl::BLEND); gl::BlendFunc(gl::ZERO, gl::ONE) }, [0.0; 4]),
            (&|| { gl::Enable(gl::COLOR_LOGIC_OP); gl::LogicOp(gl::AND) }, [0.0; 4]),
        ];
        gl::WindowPos2i(3, 5);
        for (set, expected) in cases {
            gl::ClearTexImage(target.color, 0, gl::RGBA, gl::UNSIGNED_BYTE, null());
            gl::PushAttrib(gl::COLOR_BUFFER_BIT);
            set();
            gl::DrawPixels(160, 160, gl::RGB, gl::UNSIGNED_BYTE, white.as_ptr().cast());
            gl::PopAttrib();
            assert_eq!([target.pixel(3, 5), target.pixel(2, 5), target.pixel(3, 4)], [expected, [0.0; 4], [0.0; 4]]);
        }
    }
}
