//! What the rasterizer remembers or skips to be fast must never show in a picture.

use std::time::Duration;

use harness::*;

const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
const GREEN: [f32; 4] = [0.0, 1.0, 0.0, 1.0];
const BLACK: [f32; 4] = [0.0; 4];

/// Sets one texel of a target's colour texture.
fn upload(target: &Target, [x, y]: [i32; 2], color: [f32; 4]) {
    // SAFETY: one texel is four floats.
    unsafe {
        gl::BindTexture(gl::TEXTURE_2D, target.color);
        gl::TexSubImage2D(gl::TEXTURE_2D, 0, x, y, 1, 1, gl::RGBA, gl::FLOAT, color.as_ptr().cast());
    }
}

/// The clock ticks that all threads of this process have run for.
fn cpu_ticks() -> u64 {
    let status = std::fs::read_to_string("/proc/self/stat").unwrap();
    status.rsplit(") ").next().unwrap().split(' ').skip(11).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum()
}

gl_test! {
    fn a_repeated_clear_removes_whatever_was_written_since() {
        let (source, target) = (Target::new(70, 70, 4), Target::new(70, 70, 0));
        let blit = || {
            source.bind();
            fill(0.0);
            source.blit_to(&target, gl::COLOR_BUFFER_BIT);
        };
        gl::Color4fv(RED.as_ptr());
        for write in [&(|| fill(0.0)) as &dyn Fn(), &|| upload(&target, [3, 3], RED), &blit] {
            assert_eq!(target.pixel(3, 3), BLACK);
            write();
            assert_eq!(target.pixel(3, 3), RED);
            target.clear();
        }
        assert_eq!(target.pixel(3, 3), BLACK);
    }

    fn a_filter_across_a_repeated_edge_sees_each_change() {
        for side in [4, 7, 64] {
            let (texture, result) = (Target::new(side, side, 0), Target::new(1, 1, 0));
            let corner = || {
                result.bind();
                gl::BindTexture(gl::TEXTURE_2D, texture.color);
                gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MIN_FILTER, gl::LINEAR as i32);
                program(PASS_THROUGH, "uniform sampler2D map; void main() { gl_FragColor = texture2D(map, vec2(1)); }");
                fill(0.0);
                gl::UseProgram(0);
                result.pixel(0, 0)
            };
            assert_near(corner(), BLACK);
            upload(&texture, [0, 0], RED);
            assert_near(corner(), RED.map(|value| value / 4.0));
            texture.bind();
            gl::Color4fv(GREEN.as_ptr());
            fill(0.0);
            assert_near(corner(), GREEN);
            texture.bind();
            texture.clear();
            assert_near(corner(), BLACK);
        }
    }

    fn a_resolve_that_follows_its_draws_keeps_to_its_rectangle() {
        let (resolved, target) = (Target::new(200, 100, 0), Target::new(200, 100, 4));
        gl::ClearColor(0.0, 1.0, 0.0, 1.0);
        target.clear();
        gl::Finish();
        gl::Color4fv(RED.as_ptr());
        gl::Rectf(-1.0, -1.0, -0.5, 1.0);
        gl::BindFramebuffer(gl::DRAW_FRAMEBUFFER, resolved.framebuffer);
        gl::BlitFramebuffer(10, 5, 150, 90, 10, 5, 150, 90, gl::COLOR_BUFFER_BIT, gl::NEAREST);
        resolved.bind();
        for (pixel, color) in resolved.pixels().into_iter().enumerate() {
            let (x, y) = (pixel % 200, pixel / 200);
            let drawn = if x < 50 { RED } else { GREEN };
            assert_eq!(color, if (10..150).contains(&x) && (5..90).contains(&y) { drawn } else { BLACK }, "at {x}, {y}");
        }
    }

    fn a_triangle_shades_alike_however_much_of_it_is_drawn_at_once() {
        let target = Target::with_format(40, 40, 0, gl::RGBA32F);
        let draw = || {
            gl::Begin(gl::TRIANGLES);
            for [x, y, w] in [[-0.9, -0.8, 1.0], [0.93, -0.1, 2.7], [0.1, 0.97, 0.6]] {
                gl::Color3f(x * x, y * y, w / 3.0);
                gl::Vertex4f(x * w, y * w, x * y * w, w);
            }
            gl::End();
        };
        gl::Enable(gl::DEPTH_TEST);
        draw();
        let whole = (target.pixels(), target.depths());
        target.clear();
        gl::Enable(gl::SCISSOR_TEST);
        for cell in 0..64 {
            gl::Scissor(cell % 8 * 5, cell / 8 * 5, 5, 5);
            draw();
        }
        assert!(whole.0.iter().filter(|&&color| color != BLACK).count() > 400);
        assert!((target.pixels(), target.depths()) == whole);
    }

    fn the_longest_edges_are_exact() {
        let target = Target::new(128, 128, 4);
        gl::Begin(gl::TRIANGLES);
        [[-120.0, -120.0], [120.0, -120.0], [120.0, 120.0]].iter().for_each(|corner| gl::Vertex2fv(corner.as_ptr()));
        gl::End();
        for (pixel, mask) in target.masks().into_iter().enumerate() {
            let (x, y) = (pixel % 128, pixel / 128);
            assert_eq!(mask, if x == y { 0b0011 } else { u64::from(x > y) * 0b1111 }, "at {x}, {y}");
        }
    }

    fn idle_workers_sleep["SMALTI_THREADS" = "4"]() {
        let _target = Target::new(512, 512, 4);
        fill(0.0);
        gl::Finish();
        let before = cpu_ticks();
        std::thread::sleep(Duration::from_millis(300));
        assert!(cpu_ticks() - before <= 2);
    }
}
