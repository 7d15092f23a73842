//! Values at the limits of what the rasterizer estimates, gathers or works out in few bits.

use harness::*;

use crate::draws::new_buffer;
use crate::storage::{created, words};

const PLAIN: &str = "#version 430 compatibility\nvoid main() { gl_Position = gl_Vertex; }";

fn linear_of(code: f64) -> f64 {
    let encoded = code / 255.0;
    if encoded <= 0.04045 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) }
}

/// Binds a texture of one row, with a linear filter.
fn use_row<T>(format: u32, kind: u32, reds: &[T]) {
    // SAFETY: the row has a value for each texel.
    unsafe {
        gl::BindTexture(gl::TEXTURE_2D, 77);
        gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MIN_FILTER, gl::LINEAR as i32);
        gl::TexImage2D(gl::TEXTURE_2D, 0, format as i32, reds.len() as i32, 1, 0, gl::RED, kind, reds.as_ptr().cast());
    }
}

fn red_codes(target: &Target) -> Vec<u8> {
    let mut codes = vec![0u8; target.width as usize];
    // SAFETY: there is room for the row.
    unsafe {
        gl::GetTextureImage(target.color, 0, gl::RED, gl::UNSIGNED_BYTE, codes.len() as i32, codes.as_mut_ptr().cast())
    };
    codes
}

gl_test! {
    fn srgb_targets_step_at_each_threshold_and_keep_their_codes_under_clear_paint() {
        let thresholds = (0..256).map(|code| linear_of(f64::from(code) + 0.5) as f32);
        let values: Vec<f32> = thresholds.flat_map(|threshold| [threshold.next_down(), threshold]).collect();
        let expected: Vec<u8> = (0..=255u8).flat_map(|code| [code, code.saturating_add(1)]).collect();
        let target = Target::with_format(512, 1, 0, gl::SRGB8_ALPHA8);
        gl::Enable(gl::FRAMEBUFFER_SRGB);
        use_row(gl::R32F, gl::FLOAT, &values);
        program(PLAIN, "#version 430\nuniform sampler2D row; out vec4 color;
             void main() { color = vec4(texelFetch(row, ivec2(gl_FragCoord.x, 0), 0).rgb, 0); }");
        fill(0.0);
        assert_eq!(red_codes(&target), expected);
        gl::Enable(gl::BLEND);
        gl::BlendFunc(gl::SRC_ALPHA, gl::ONE_MINUS_SRC_ALPHA);
        fill(0.0);
        assert_eq!(red_codes(&target), expected);
    }

    fn filtered_srgb_is_within_a_sixteenth_of_a_code() {
        let target = Target::with_format(256, 1, 0, gl::R32F);
        use_row(gl::SRGB8_ALPHA8, gl::UNSIGNED_BYTE, &Vec::from_iter(0..=255u8));
        program(PLAIN, "#version 430\nuniform sampler2D row; out vec4 color;
             void main() { color = texture(row, vec2(gl_FragCoord.x / 256.0, 0.5)); }");
        fill(0.0);
        let reds: Vec<f64> = target.pixels().iter().map(|pixel| pixel[0].into()).collect();
        assert_eq!([reds[0], reds[255]], [0.0, 1.0]);
        for (code, red) in (0..).map(f64::from).zip(reds) {
            assert!((linear_of(code - 0.0625)..linear_of(code + 0.0625)).contains(&red), "{code} gives {red}");
        }
    }

    fn half_floats_are_exact_at_texel_centres_and_filtered_beside_them() {
        let target = Target::with_format(3, 1, 0, gl::R32F);
        use_row(gl::R16F, gl::FLOAT, &[0.0f32, 1024.0, 0.0, 0.0]);
        program(PLAIN, "#version 430\nuniform sampler2D row; uniform float shift; out vec4 color;
             void main() { color = texture(row, vec2((gl_FragCoord.x + shift) / 4.0, 0.5)); }");
        for (shift, reds) in [(0.0004, [0.0, 1024.0, 0.0]), (-0.0004, [0.0, 1024.0, 0.0]), (1.0 / 256.0, [4.0, 1020.0, 0.0])] {
            gl::Uniform1f(uniform("shift"), shift);
            fill(0.0);
            assert_eq!(target.pixels().iter().map(|pixel| pixel[0]).collect::<Vec<_>>(), reds);
        }
    }

    fn a_barrier_orders_two_draws_with_the_same_state["SMALTI_THREADS" = "1"]() {
        let (target, buffer) = (Target::with_format(256, 1, 0, gl::R32F), new_buffer(gl::SHADER_STORAGE_BUFFER, &[0u32]));
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 0, buffer);
        program(PLAIN, "#version 430\nlayout(binding = 0) buffer Block { uint count; }; out vec4 color;
             void main() { color = vec4(gl_FragCoord.x > 128.0 ? atomicAdd(count, 1u) : count); }");
        gl::Rectf(0.0, -1.0, 1.0, 1.0);
        gl::MemoryBarrier(gl::SHADER_STORAGE_BARRIER_BIT);
        gl::Rectf(-1.0, -1.0, 0.0, 1.0);
        let mut counts: Vec<f32> = target.pixels().iter().map(|pixel| pixel[0]).collect();
        counts[128..].sort_by(f32::total_cmp);
        assert_eq!(counts, [vec![128.0; 128], (0..128u8).map(f32::from).collect()].concat());
        assert_eq!(words(buffer), [128]);
    }

    fn derivatives_see_what_helpers_read_of_a_shadow_map() {
        let map = Target::new(1024, 1024, 0);
        gl::DrawBuffer(gl::NONE);
        gl::Clear(gl::DEPTH_BUFFER_BIT);
        gl::Enable(gl::DEPTH_TEST);
        gl::Begin(gl::TRIANGLES);
        [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]].into_iter().for_each(|[x, y]| gl::Vertex3f(x, y, x / 4.0));
        gl::End();
        let view = Target::with_format(2, 2, 0, gl::R32F);
        gl::BindTexture(gl::TEXTURE_2D, map.depth_stencil);
        program(PLAIN, "#version 430\nuniform sampler2D map; out vec4 color;
             void main() { color = vec4(dFdx(texelFetch(map, ivec2(gl_FragCoord.xy) * 512, 0).r)); }");
        gl::Rectf(-1.0, -1.0, 0.0, 0.0);
        assert_near([view.pixel(0, 0)[0]], [0.125]);
    }

    fn round_points_of_any_size_cover_the_area_of_their_circle() {
        let (_target, query) = (Target::new(256, 256, 4), created(gl::GenQueries));
        for size in [20.0, 234.0, 236.0] {
            let mut samples = 0;
            gl::PointSize(size);
            gl::BeginQuery(gl::SAMPLES_PASSED, query);
            gl::Begin(gl::POINTS);
            gl::Vertex2f(0.001, 0.002);
            gl::End();
            gl::EndQuery(gl::SAMPLES_PASSED);
            gl::GetQueryObjectuiv(query, gl::QUERY_RESULT, &mut samples);
            assert!((samples as f32 - std::f32::consts::PI * size * size).abs() < size, "{samples} of size {size}");
        }
    }
}
