//! What a random case is made of, as plain data that the model and the driver both take.

use harness::gl;
use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::select;

/// The side of the viewport. A power of two, so that window coordinates survive the trip through clip space exactly.
pub const VIEWPORT: i32 = 128;
/// Vertices are whole multiples of one over this many pixels, so that snapping does not move them.
pub const SUBPIXELS: i32 = 256;

#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    /// In subpixels.
    pub position: [i32; 2],
    pub depth: f32,
    pub color: [f32; 4],
}

pub type Triangle = [Vertex; 3];

/// What the fragment shader does besides passing on its colour.
#[derive(Clone, Copy, Debug)]
pub enum Shader {
    Plain,
    /// Evaluates the colour at each sample.
    PerSample,
    /// Discards the pixels where x + 2y is a multiple of three.
    Discards,
    WritesMask(u64),
    WritesDepth(f32),
}

#[derive(Clone, Copy, Debug)]
pub struct Stencil {
    pub compare: u32,
    pub reference: u8,
    pub read_mask: u8,
    pub write_mask: u8,
    /// When the stencil test fails, when the depth test fails, and when both pass.
    pub ops: [u32; 3],
}

/// An equation, and the factors of the source and the destination.
pub type Blend = [u32; 3];

#[derive(Clone, Debug)]
pub struct Draw {
    pub triangles: Vec<Triangle>,
    pub shader: Shader,
    pub multisample: bool,
    pub cull: Option<u32>,
    pub scissor: Option<[i32; 4]>,
    /// The value and whether it is inverted.
    pub coverage: Option<(f32, bool)>,
    pub sample_mask: Option<u64>,
    /// For front faces, then back faces.
    pub stencil: Option<[Stencil; 2]>,
    /// The comparison, and whether depth is written.
    pub depth: Option<(u32, bool)>,
    /// For colour, then alpha.
    pub blend: Option<[Blend; 2]>,
    pub blend_color: [f32; 4],
    pub color_mask: [bool; 4],
    pub counts_samples: bool,
}

#[derive(Clone, Debug)]
pub struct Clear {
    pub scissor: Option<[i32; 4]>,
    pub color: Option<([f32; 4], [bool; 4])>,
    pub depth: Option<f32>,
    /// The value and the write mask.
    pub stencil: Option<(u8, u8)>,
}

#[derive(Clone, Debug)]
pub enum Step {
    Draw(Draw),
    Clear(Clear),
    /// Makes later steps start from stored samples, and not from work in flight.
    Finish,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub size: [i32; 2],
    /// 0 for a target that is not multisampled.
    pub samples: i32,
    pub format: u32,
    pub steps: Vec<Step>,
}

fn compare() -> impl Strategy<Value = u32> {
    prop_oneof![gl::NEVER..=gl::ALWAYS, select(&[gl::LESS, gl::LEQUAL, gl::GREATER, gl::ALWAYS][..])]
}

/// Few values, so that equal depths are common.
fn depth_level() -> impl Strategy<Value = f32> {
    (1u8..8).prop_map(|level| f32::from(level) / 8.0)
}

fn color() -> impl Strategy<Value = [f32; 4]> + Clone {
    any::<[u8; 4]>().prop_map(|bytes| bytes.map(|byte| f32::from(byte) / 255.0))
}

fn color_mask() -> impl Strategy<Value = [bool; 4]> {
    prop_oneof![4 => Just([true; 4]), 1 => any::<[bool; 4]>()]
}

fn bit_mask() -> impl Strategy<Value = u8> {
    prop_oneof![Just(0xff), any::<u8>()]
}

fn scissor([width, height]: [i32; 2]) -> impl Strategy<Value = Option<[i32; 4]>> {
    weighted(0.25, [-2..width, -2..height, 0..width + 4, 0..height + 4])
}

/// From a sliver of a pixel to far more than the target, and often with edges that pass through samples.
fn triangle([width, height]: [i32; 2]) -> impl Strategy<Value = Triangle> {
    let place =
        (0..width * SUBPIXELS, 0..height * SUBPIXELS, select(&[1, 4, 12, 40, 200][..]), select(&[1, 16, 128][..]));
    let corners = [(); 3].map(|()| ([-SUBPIXELS..=SUBPIXELS, -SUBPIXELS..=SUBPIXELS], 0.05f32..0.95, color()));
    let constants = (weighted(0.4, depth_level()), weighted(0.6, color()));
    (place, corners, constants).prop_map(|((x, y, reach, grid), corners, (same_depth, same_color))| {
        corners.map(|([dx, dy], depth, color)| Vertex {
            position: [x + dx * reach, y + dy * reach].map(|coordinate| coordinate / grid * grid),
            depth: same_depth.unwrap_or(depth),
            color: same_color.unwrap_or(color),
        })
    })
}

/// Triangles of which some share an edge with the one before, or repeat it.
fn triangles(size: [i32; 2]) -> impl Strategy<Value = Vec<Triangle>> {
    vec((triangle(size), 0..6), 1..10).prop_map(|list| {
        let mut triangles: Vec<Triangle> = Vec::new();
        for (fresh, link) in list {
            triangles.push(match (triangles.last(), link) {
                (Some(&[_, b, c]), 0 | 1) => [c, b, fresh[0]],
                (Some(&last), 2) => last.map(|vertex| Vertex { color: fresh[0].color, ..vertex }),
                _ => fresh,
            });
        }
        triangles
    })
}

fn stencil() -> impl Strategy<Value = Stencil> {
    const OPS: &[u32] =
        &[gl::KEEP, gl::ZERO, gl::REPLACE, gl::INCR, gl::DECR, gl::INVERT, gl::INCR_WRAP, gl::DECR_WRAP];
    let parts = (compare(), prop_oneof![0u8..3, any::<u8>()], bit_mask(), bit_mask(), [(); 3].map(|()| select(OPS)));
    parts.prop_map(|(compare, reference, read_mask, write_mask, ops)| Stencil {
        compare,
        reference,
        read_mask,
        write_mask,
        ops,
    })
}

fn blend() -> impl Strategy<Value = [Blend; 2]> {
    const EQUATIONS: &[u32] = &[gl::FUNC_ADD, gl::FUNC_SUBTRACT, gl::FUNC_REVERSE_SUBTRACT, gl::MIN, gl::MAX];
    const USUAL: &[[Blend; 2]] = &[
        [[gl::FUNC_ADD, gl::SRC_ALPHA, gl::ONE_MINUS_SRC_ALPHA]; 2],
        [[gl::FUNC_ADD, gl::ONE, gl::ONE_MINUS_SRC_ALPHA]; 2],
        [[gl::FUNC_ADD, gl::ONE, gl::ONE]; 2],
    ];
    let factor = || {
        let (plain, constant) =
            (gl::SRC_COLOR..=gl::SRC_ALPHA_SATURATE, gl::CONSTANT_COLOR..=gl::ONE_MINUS_CONSTANT_ALPHA);
        prop_oneof![1 => gl::ZERO..=gl::ONE, 3 => plain, 1 => constant]
    };
    prop_oneof![select(USUAL), [(); 2].map(|()| (select(EQUATIONS), factor(), factor()).prop_map(Blend::from))]
}

fn draw(size: [i32; 2]) -> impl Strategy<Value = Draw> {
    let shader = prop_oneof![
        6 => Just(Shader::Plain),
        1 => Just(Shader::PerSample),
        1 => Just(Shader::Discards),
        1 => any::<u64>().prop_map(Shader::WritesMask),
        1 => depth_level().prop_map(Shader::WritesDepth),
    ];
    let cull = weighted(0.15, select(&[gl::FRONT, gl::BACK][..]));
    let shapes = (triangles(size), shader, prop::bool::weighted(0.9), cull, scissor(size));
    let masks = (weighted(0.2, (0.0f32..=1.0, any::<bool>())), weighted(0.2, any::<u64>()));
    let tests = (weighted(0.3, [stencil(), stencil()]), weighted(0.65, (compare(), prop::bool::weighted(0.8))));
    let output = (weighted(0.4, blend()), color(), color_mask(), prop::bool::weighted(0.15));
    (shapes, masks, tests, output).prop_map(|(shapes, (coverage, sample_mask), (stencil, depth), output)| {
        let ((triangles, shader, multisample, cull, scissor), (blend, blend_color, color_mask, counts_samples)) =
            (shapes, output);
        Draw {
            triangles,
            shader,
            multisample,
            cull,
            scissor,
            coverage,
            sample_mask,
            stencil,
            depth,
            blend,
            blend_color,
            color_mask,
            counts_samples,
        }
    })
}

fn clear(size: [i32; 2]) -> impl Strategy<Value = Clear> {
    let parts = (weighted(0.5, (color(), color_mask())), weighted(0.5, depth_level()), any::<Option<(u8, u8)>>());
    (scissor(size), parts).prop_map(|(scissor, (color, depth, stencil))| Clear { scissor, color, depth, stencil })
}

/// Any case. Some targets are small, and some reach over the border of a 64-pixel tile.
pub fn case() -> impl Strategy<Value = Case> {
    let size = prop_oneof![3 => [1..24, 1..24], 1 => [60..80, 1..12], 1 => [1..12, 60..80]];
    let samples = select(&[0, 2, 4, 8, 16, 32, 64][..]);
    let format = select(&[gl::RGBA8, gl::RGBA8, gl::RGBA8, gl::RGBA16F, gl::RGBA32F][..]);
    (size, samples, format).prop_flat_map(|(size, samples, format)| {
        let step = prop_oneof![
            7 => draw(size).prop_map(Step::Draw),
            2 => clear(size).prop_map(Step::Clear),
            1 => Just(Step::Finish),
        ];
        vec(step, 1..8).prop_map(move |steps| Case { size, samples, format, steps })
    })
}
