//! Each benchmark draws so that one stage does nearly all of the work.
//!
//! Run them with `cargo build --release && cargo bench -p smalti-benches`.

use divan::Bencher;
use divan::counter::ItemsCount;
use harness::{Context, PASS_THROUGH, Target, expect_error, fill, gl, program, uniform};

const SIDE: i32 = 512;
const PIXELS: u32 = (SIDE * SIDE) as u32;

const LIT: &str = "#version 150
uniform sampler2D map; uniform vec3 lights[4];
out vec4 color;
void main() {
    vec3 normal = normalize(gl_FragCoord.xyz), sum = vec3(0);
    for (int i = 0; i < 4; i++) {
        vec3 light = normalize(lights[i] - gl_FragCoord.xyz);
        sum += max(dot(normal, light), 0.0) + pow(max(reflect(-light, normal).z, 0.0), 24.5);
    }
    color = vec4(sum, 1) * texture(map, normal.xy);
}";

const TEXTURED: &str = "#version 150
uniform sampler2D map; uniform float scale;
out vec4 color;
void main() { color = texture(map, gl_FragCoord.xy * scale); }";

fn main() {
    divan::main();
}

/// Times `work` until it is finished, in `items` a second.
fn time(bencher: Bencher, items: u32, work: impl Fn()) {
    bencher.counter(ItemsCount::new(items)).bench_local(|| {
        work();
        // SAFETY: takes no pointers.
        unsafe { gl::Finish() };
    });
    expect_error(gl::NO_ERROR);
}

/// Covers the target with `cells` by `cells` pairs of triangles, of changing colours, in a display list.
fn grid(cells: i32) -> impl Fn() {
    // SAFETY: takes no pointers.
    unsafe {
        gl::NewList(1, gl::COMPILE);
        gl::Begin(gl::TRIANGLES);
        for cell in 0..cells * cells {
            for (corner, [x, y]) in [[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]].into_iter().enumerate() {
                let [x, y] = [cell % cells + x, cell / cells + y].map(|at| 2.0 * at as f32 / cells as f32 - 1.0);
                gl::Color3f(f32::from(corner < 3), x, y);
                gl::Vertex3f(x, y, x * y / 2.0);
            }
        }
        gl::End();
        gl::EndList();
        || gl::CallList(1)
    }
}

/// Programs a second: compiling, linking, and the machine code of a first draw.
#[divan::bench]
fn compiler(bencher: Bencher) {
    let (_context, _target) = (Context::compatibility(), Target::new(4, 4, 0));
    // SAFETY: takes no pointers.
    time(bencher, 1, || unsafe {
        gl::DeleteProgram(program(PASS_THROUGH, LIT));
        fill(0.0);
    });
}

/// Triangles a second, from vertices to coverage. They are two pixels large, and nothing is written.
#[divan::bench]
fn setup(bencher: Bencher) {
    let (_context, _target) = (Context::compatibility(), Target::new(SIDE, SIDE, 4));
    // SAFETY: takes no pointers.
    unsafe { gl::DrawBuffer(gl::NONE) };
    time(bencher, PIXELS / 2, grid(SIDE / 2));
}

/// Pixels a second that are covered and depth-tested, by triangles of about 50 pixels.
#[divan::bench(args = [0, 4, 16])]
fn coverage(bencher: Bencher, samples: i32) {
    let (_context, target, draw) = (Context::compatibility(), Target::new(SIDE, SIDE, samples), grid(51));
    // SAFETY: takes no pointers.
    unsafe {
        gl::DrawBuffer(gl::NONE);
        gl::Enable(gl::DEPTH_TEST);
    }
    time(bencher, PIXELS, || {
        target.clear();
        draw();
    });
}

/// Pixels a second from a minified RGBA8 texture.
#[divan::bench(args = ["nearest", "bilinear", "trilinear"])]
fn sampling(bencher: Bencher, filter: &str) {
    let (_context, _target) = (Context::compatibility(), Target::new(SIDE, SIDE, 0));
    let texels: Vec<u32> = (0..PIXELS).map(|texel| texel.wrapping_mul(0x9e37_79b1)).collect();
    let (minify, magnify) = match filter {
        "nearest" => (gl::NEAREST, gl::NEAREST),
        "bilinear" => (gl::LINEAR, gl::LINEAR),
        _ => (gl::LINEAR_MIPMAP_LINEAR, gl::LINEAR),
    };
    program(PASS_THROUGH, TEXTURED);
    // SAFETY: there is a word for each texel.
    unsafe {
        let texels = texels.as_ptr().cast();
        gl::TexImage2D(gl::TEXTURE_2D, 0, gl::RGBA8 as i32, SIDE, SIDE, 0, gl::RGBA, gl::UNSIGNED_BYTE, texels);
        gl::GenerateMipmap(gl::TEXTURE_2D);
        gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MIN_FILTER, minify as i32);
        gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MAG_FILTER, magnify as i32);
        gl::Uniform1f(uniform("scale"), 1.5 / SIDE as f32);
    }
    time(bencher, PIXELS, || fill(0.0));
}

/// Pixels a second, from a picture with an edge in most blocks.
#[divan::bench(args = [4, 16])]
fn resolve(bencher: Bencher, samples: i32) {
    let _context = Context::compatibility();
    let (resolved, target) = (Target::new(SIDE, SIDE, 0), Target::new(SIDE, SIDE, samples));
    grid(51)();
    time(bencher, PIXELS, || target.blit_to(&resolved, gl::COLOR_BUFFER_BIT));
}
