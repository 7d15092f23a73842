//! Drawing an image into a rectangle, as an ordinary draw with small shaders of our own.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use smalti_ir::shader::{
    Builder, Lod, Output, Properties, Shader, Stage, SystemValue, TextureAccess, TextureOp, TextureShape,
};
use smalti_ir::{Op, Type, Value};
use smalti_pixel::Format;
use smalti_raster::{
    Compare, Draw, Filter, Pipeline, PipelineState, Program, ProgramStages, RasterState, Rect, Sampler, StencilOp,
    StencilTest, Surface, Swizzle, TexelSource, Texture, Topology, Viewport,
};

use super::format::PixelKind;
use crate::prelude::*;

/// The map from window coordinates to those of an image, along one axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AxisMap {
    /// A window coordinate, and the image coordinate that it maps to.
    pub anchor: [f64; 2],
    /// Texels per pixel.
    pub scale: f64,
}

impl AxisMap {
    pub fn at(self, window: f64) -> f64 {
        self.anchor[1] + (window - self.anchor[0]) * self.scale
    }

    /// The first pixel whose centre lies between two image coordinates, and the one after the last.
    pub fn pixels(self, texels: [f64; 2]) -> [i32; 2] {
        let [a, b] = texels.map(|texel| (self.anchor[0] + (texel - self.anchor[1]) / self.scale - 0.5).ceil() as i32);
        [a.min(b), a.max(b)]
    }
}

/// The pixels whose centres map into `texels`.
pub fn covered_pixels([along_x, along_y]: [AxisMap; 2], texels: Rect) -> Rect {
    let [x0, x1] = along_x.pixels([texels.x0, texels.x1].map(f64::from));
    let [y0, y1] = along_y.pixels([texels.y0, texels.y1].map(f64::from));
    Rect { x0, y0, x1, y1 }
}

/// A test that writes each fragment's own stencil value.
pub fn replace_stencil(write_mask: u8) -> Option<[StencilTest; 2]> {
    let (compare, op) = (Compare::Always, StencilOp::Replace);
    Some([StencilTest { compare, reference: 0, read_mask: 0, write_mask, fail: op, depth_fail: op, pass: op }; 2])
}

/// One image to draw.
pub struct ImageDraw {
    /// If it has several samples, the target has as many.
    pub source: Surface,
    pub kind: PixelKind,
    pub filter: Filter,
    pub map: [AxisMap; 2],
    /// Within the framebuffer.
    pub rect: Rect,
    /// What fragments have where the image does not supply it.
    pub color: [f32; 4],
    pub depth: f32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Variant {
    kind: PixelKind,
    filter: Filter,
    per_sample: bool,
}

/// The programs that a context has needed so far.
#[derive(Default)]
pub struct ImagePrograms(FxHashMap<Variant, Arc<Program>>);

/// The first uniform word of each parameter. The first four have an x and a y.
mod word {
    pub const CORNER: u32 = 0;
    pub const SCALE: u32 = 2;
    pub const OFFSET: u32 = 4;
    pub const SIZE: u32 = 6;
    pub const LAYER: u32 = 8;
    pub const COLOR: u32 = 9;
}

/// Makes `value` an output of the shader.
pub fn output(builder: &mut Builder, output: Output, value: Value) {
    let variable = builder.declare(value);
    builder.bind_output(output, variable);
}

/// Puts the four vertices of a strip on the corners of the viewport.
fn vertex_shader() -> Shader {
    let mut builder = Builder::new(Stage::Vertex);
    let (index, zero) = (builder.system(SystemValue::VertexId), builder.int(0));
    let [low, depth, high] = [-1.0, 0.0, 1.0].map(|value| builder.float(value));
    let [x, y] = [1, 2].map(|bit| {
        let bit = builder.int(bit);
        let bit = builder.op(Op::And, &[index, bit]);
        let is_low = builder.op(Op::IEq, &[bit, zero]);
        builder.op(Op::Select, &[is_low, low, high])
    });
    [x, y, depth, high]
        .into_iter()
        .zip(0..)
        .for_each(|(value, axis)| output(&mut builder, Output::Position(axis), value));
    builder.finish(Properties::default())
}

fn coordinates(builder: &mut Builder, filter: Filter) -> SmallVec<[Value; 4]> {
    let mut coordinates: SmallVec<_> = smallvec![];
    for axis in 0..2 {
        let [corner, scale, offset, size] = [word::CORNER, word::SCALE, word::OFFSET, word::SIZE]
            .map(|word| builder.uniform(Type::F32, word + axis, None));
        // Under sample shading, the fragment's position is that of its sample.
        let (position, half) = (builder.system(SystemValue::FragCoord(axis as u8)), builder.float(0.5));
        let pixel = builder.op(Op::Floor, &[position]);
        let pixel = builder.op(Op::FSub, &[pixel, corner]);
        let texel = builder.op(Op::Fma, &[pixel, scale, offset]);
        coordinates.push(if filter == Filter::Linear {
            builder.op(Op::FDiv, &[texel, size])
        } else {
            let last = builder.op(Op::FSub, &[size, half]);
            let texel = builder.op(Op::FMin, &[texel, last]);
            builder.op(Op::FToS, &[texel])
        });
    }
    let layer = builder.uniform(Type::F32, word::LAYER, None);
    coordinates.push(if filter == Filter::Linear { layer } else { builder.op(Op::FToS, &[layer]) });
    coordinates
}

/// Texture 0 holds colours or depth, and texture 1 stencil.
fn fragment_shader(Variant { kind, filter, per_sample }: Variant) -> Shader {
    let mut builder = Builder::new(Stage::Fragment);
    let coords = coordinates(&mut builder, filter);
    let (shape, access) = match filter {
        _ if per_sample => {
            (TextureShape::MultisampleArray, TextureAccess::Fetch(builder.system(SystemValue::SampleId)))
        }
        Filter::Nearest => (TextureShape::D2Array, TextureAccess::Fetch(builder.int(0))),
        Filter::Linear => (TextureShape::D2Array, TextureAccess::Sample(Lod::Level(builder.float(0.0)))),
    };
    let read = |builder: &mut Builder, texture, ty| {
        builder.texture(
            ty,
            TextureOp {
                texture,
                shape,
                access: access.clone(),
                coords: coords.clone(),
                compare: None,
                offset: smallvec![],
            },
        )
    };
    let color = match kind {
        PixelKind::Color | PixelKind::ColorIndex => read(&mut builder, 0, Type::F32),
        PixelKind::IntegerColor => read(&mut builder, 0, Type::I32),
        _ => [0, 1, 2, 3].map(|component| builder.uniform(Type::F32, word::COLOR + component, None)),
    };
    color
        .into_iter()
        .zip(0..)
        .for_each(|(value, component)| output(&mut builder, Output::Color { target: 0, component }, value));
    for (only, texture, ty, written) in
        [(PixelKind::Depth, 0, Type::F32, Output::Depth), (PixelKind::Stencil, 1, Type::I32, Output::Stencil)]
    {
        if kind == only || kind == PixelKind::DepthStencil {
            let value = read(&mut builder, texture, ty)[0];
            output(&mut builder, written, value);
        }
    }
    builder.finish(Properties { broadcast_color: true, ..Properties::default() })
}

impl Context {
    /// The program for [`Self::draw_image`].
    pub fn image_program(&mut self, image: &ImageDraw) -> Arc<Program> {
        let variant = Variant { kind: image.kind, filter: image.filter, per_sample: image.source.image.samples() > 1 };
        let build =
            || Program::new(ProgramStages::of(Arc::new(vertex_shader()), Some(Arc::new(fragment_shader(variant)))));
        self.image_programs.0.entry(variant).or_insert_with(build).clone()
    }

    /// Draws with the scissor box and the per-fragment operations of `state`, which has the image's program.
    pub fn draw_image(&mut self, image: &ImageDraw, mut state: PipelineState) {
        if self.copy_image_directly(image, &state) {
            return;
        }
        let ImageDraw { ref source, filter, map, rect, depth, .. } = *image;
        let viewport = Viewport { near: depth, far: depth, ..Viewport::of(rect) };
        state.raster = RasterState { scissor: state.raster.scissor, ..RasterState::new(viewport) };
        let texture = |format| {
            let sampler = Sampler { magnify: filter, minify: filter, ..Sampler::default() };
            Some(Arc::new(Texture {
                texels: TexelSource::Levels(vec![source.image.clone()]),
                layers: None,
                format,
                swizzle: Swizzle::IDENTITY,
                sampler,
            }))
        };
        let stencil = source.format.stencil.and_then(|_| texture(Format { depth: None, ..source.format }));
        state.bindings = Default::default();
        state.bindings[Stage::Fragment as usize].textures = vec![texture(source.format), stencil];

        let corner = [rect.x0, rect.y0].map(f64::from);
        let offset = [0, 1].map(|axis| map[axis].at(corner[axis] + 0.5));
        let size = [source.image.width(), source.image.height()].map(f64::from);
        let pairs = [corner, map.map(|axis| axis.scale), offset, size].into_iter().flatten().map(|value| value as f32);
        let words: SmallVec<[u32; 16]> =
            pairs.chain([source.layer as f32]).chain(image.color).map(f32::to_bits).collect();
        let draw = Draw { uniforms: [&words; Stage::COUNT], ..Draw::new(Topology::TriangleStrip, 4) };
        self.queue.draw(&Pipeline::new(state), &Arc::default(), &draw);
    }
}
