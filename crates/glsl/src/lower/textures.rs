//! Texture and image functions.

use smallvec::SmallVec;
use smalti_ir::shader::{ImageAccess, Lod, TextureAccess, TextureOp, TextureShape};
use smalti_ir::{self as ir, Op, Value};

use super::buffers::atomic_of;
use super::memory::index_of;
use super::{Lowerer, Values};
use crate::builtins::images::ImageCall;
use crate::builtins::textures::{Access, Offsets, TextureCall};
use crate::diagnostic::Result;
use crate::link::interface::Texture;
use crate::types::{Base, Dimension, Sampler, Type};

impl Sampler {
    /// How the texture behind this sampler is addressed.
    pub fn shape(self) -> TextureShape {
        match (self.dimension, self.array) {
            (Dimension::D1, false) => TextureShape::D1,
            (Dimension::D1, true) => TextureShape::D1Array,
            (Dimension::D2, false) | (Dimension::External, _) => TextureShape::D2,
            (Dimension::D2, true) => TextureShape::D2Array,
            (Dimension::D3, _) => TextureShape::D3,
            (Dimension::Cube, false) => TextureShape::Cube,
            (Dimension::Cube, true) => TextureShape::CubeArray,
            (Dimension::Rectangle, _) => TextureShape::Rectangle,
            (Dimension::Buffer, _) => TextureShape::Buffer,
            (Dimension::Multisample, false) => TextureShape::Multisample,
            (Dimension::Multisample, true) => TextureShape::MultisampleArray,
        }
    }
}

impl Lowerer<'_> {
    /// Applies `op` to the texture that the value `word` of a sampler or image names.
    fn access(&mut self, sampler: Sampler, word: Value, op: &TextureOp, result: &Type) -> Result<Values> {
        let is_known = self.b.known(word).is_some();
        let possible =
            self.samplers.iter().filter(move |texture| texture.sampler == sampler && (is_known || texture.in_array));
        self.charge(self.samplers.len() / 64)?;
        let base = result.numeric().map(|numeric| numeric.base);
        self.dispatch(word, possible.clone().map(|texture| texture.word), result, |lowerer, word| {
            lowerer.charge(16 + lowerer.samplers.len() / 256)?;
            let texture: Option<&Texture> = possible.clone().find(|texture| texture.word == word);
            let texture = texture.map_or(0, |&texture| index_of(&mut lowerer.textures, texture));
            let ty = if base == Some(Base::Float) { ir::Type::F32 } else { ir::Type::I32 };
            let texel = lowerer.b.texture(ty, TextureOp { texture, ..op.clone() });
            let words = texel[..result.words() as usize].iter();
            Ok(words
                .map(|&word| lowerer.reinterpret(word, if base == Some(Base::Bool) { ir::Type::Bool } else { ty }))
                .collect())
        })
    }

    pub(super) fn texture(&mut self, call: TextureCall, arguments: &[Values], result: &Type) -> Result<Values> {
        let op = self.texture_op(call, arguments);
        if call.offsets != Offsets::Four {
            return self.access(call.sampler, arguments[0][0], &op, result);
        }
        // Each offset gives the texel that a gather has last.
        let gather = |offset: &[Value]| {
            Ok(self.access(
                call.sampler,
                arguments[0][0],
                &TextureOp { offset: offset.into(), ..op.clone() },
                result,
            )?[3])
        };
        op.offset.chunks(2).map(gather).collect()
    }

    pub(super) fn image(
        &mut self,
        image: Sampler,
        call: ImageCall,
        arguments: &[Values],
        result: &Type,
    ) -> Result<Values> {
        let (is_multisample, zero) = (image.dimension == Dimension::Multisample, self.b.int(0));
        let data = arguments.get(2 + usize::from(is_multisample)..).unwrap_or_default();
        let texel = |access| TextureAccess::Image(if is_multisample { arguments[2][0] } else { zero }, access);
        let access = match call {
            ImageCall::Size => TextureAccess::Size(zero),
            ImageCall::Samples => TextureAccess::SampleCount,
            ImageCall::Load => texel(ImageAccess::Load),
            ImageCall::Store => texel(ImageAccess::Store([0, 1, 2, 3].map(|component| data[0][component]))),
            ImageCall::Atomic(op) => texel(ImageAccess::Atomic(atomic_of(op, data))),
        };
        // The faces of a cube are layers, except to the question of its size.
        let is_layered_cube = image.dimension == Dimension::Cube && call != ImageCall::Size;
        let shape = if is_layered_cube { TextureShape::D2Array } else { image.shape() };
        let coords = arguments.get(1).cloned().unwrap_or_default();
        let op = TextureOp { texture: 0, shape, access, coords, compare: None, offset: SmallVec::new() };
        self.access(image, arguments[0][0], &op, result)
    }

    fn texture_op(&mut self, call: TextureCall, arguments: &[Values]) -> TextureOp {
        let shape = call.sampler.shape();
        let mut operand = |index: usize| arguments.get(index).map_or_else(|| self.b.int(0), |values| values[0]);
        let access = match call.access {
            Access::Implicit => TextureAccess::Sample(Lod::Implicit),
            Access::Bias => TextureAccess::Sample(Lod::Bias(operand(arguments.len() - 1))),
            Access::Level => TextureAccess::Sample(Lod::Level(operand(2 + usize::from(call.has_separate_reference())))),
            Access::Gradient => {
                TextureAccess::Sample(Lod::Gradient { dx: arguments[2][..].into(), dy: arguments[3][..].into() })
            }
            Access::Fetch if call.sampler.dimension == Dimension::Rectangle => TextureAccess::Fetch(self.b.int(0)),
            Access::Fetch => TextureAccess::Fetch(operand(2)),
            Access::Gather => TextureAccess::Gather(0),
            Access::GatherComponent => {
                let component = operand(arguments.len() - 1);
                TextureAccess::Gather(self.b.known(component).unwrap_or(0) as u8)
            }
            Access::Size => TextureAccess::Size(operand(1)),
            Access::QueryLod => TextureAccess::QueryLod,
            Access::Levels => TextureAccess::LevelCount,
            Access::Samples => TextureAccess::SampleCount,
            Access::SamplesIdentical => TextureAccess::SamplesIdentical,
        };
        let mut op =
            TextureOp { texture: 0, shape, access, coords: SmallVec::new(), compare: None, offset: SmallVec::new() };
        if matches!(call.access, Access::Size | Access::Levels | Access::Samples) {
            return op;
        }
        let mut point = arguments[1].clone();
        if let Some(divisor) = point.last().copied().filter(|_| call.projective) {
            let one = self.b.float(1.0);
            let factor = self.b.op(Op::FDiv, &[one, divisor]);
            point.iter_mut().for_each(|coordinate| *coordinate = self.b.op(Op::FMul, &[*coordinate, factor]));
        }
        let count = shape.dimensions() + usize::from(shape.is_array());
        if call.access == Access::QueryLod {
            point.resize(count, self.b.float(0.0));
        } else if call.sampler.shadow {
            op.compare = Some(if call.has_separate_reference() { arguments[2][0] } else { point[count.max(2)] });
        }
        op.coords = point[..count].into();
        op.offset = call.offset_argument(arguments.len()).map(|at| arguments[at][..].into()).unwrap_or_default();
        op
    }
}
