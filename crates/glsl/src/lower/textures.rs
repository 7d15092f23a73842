//! Texture functions.

use smallvec::SmallVec;
use smalti_ir::shader::{Lod, TextureAccess, TextureOp, TextureShape};
use smalti_ir::{Op, Value};

use super::memory::index_of;
use super::{Lowerer, Values, ir_type};
use crate::builtins::textures::{Access, TextureCall};
use crate::diagnostic::Result;
use crate::link::interface::Texture;
use crate::types::{Dimension, Sampler, Type};

impl Sampler {
    /// How the texture behind this sampler is addressed.
    pub fn shape(self) -> TextureShape {
        match (self.dimension, self.array) {
            (Dimension::D1, false) => TextureShape::D1,
            (Dimension::D1, true) => TextureShape::D1Array,
            (Dimension::D2, false) => TextureShape::D2,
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
    pub(super) fn texture(&mut self, call: TextureCall, arguments: &[Values], result: &Type) -> Result<Values> {
        let op = self.texture_op(call, arguments);
        let (word, ty) = (arguments[0][0], ir_type(result.numeric().map(|numeric| numeric.base)));
        // Where the sampler is chosen at run time, as GLSL 1.10 allows, every one that it could be is read.
        let known = self.b.known(word);
        let possible = |texture: &&Texture| {
            texture.sampler == call.sampler && known.map_or(texture.in_array, |word| word == texture.word)
        };
        let mut chosen = self.zeros(result);
        for &texture in self.samplers.iter().filter(possible) {
            self.charge(16)?;
            let texels: [Value; 4] =
                self.b.texture(ty, TextureOp { texture: index_of(&mut self.textures, texture), ..op.clone() });
            let is_chosen = self.equals(word, texture.word);
            chosen.iter_mut().zip(texels).for_each(|(old, new)| *old = self.b.op(Op::Select, &[is_chosen, new, *old]));
        }
        Ok(chosen)
    }

    fn texture_op(&mut self, call: TextureCall, arguments: &[Values]) -> TextureOp {
        let shape = call.sampler.shape();
        let mut operand = |index: usize| arguments.get(index).map_or_else(|| self.b.int(0), |values| values[0]);
        let access = match call.access {
            Access::Implicit => TextureAccess::Sample(Lod::Implicit),
            Access::Bias => TextureAccess::Sample(Lod::Bias(operand(arguments.len() - 1))),
            Access::Level => TextureAccess::Sample(Lod::Level(operand(2))),
            Access::Gradient => {
                TextureAccess::Sample(Lod::Gradient { dx: arguments[2][..].into(), dy: arguments[3][..].into() })
            }
            Access::Fetch if call.sampler.dimension == Dimension::Rectangle => TextureAccess::Fetch(self.b.int(0)),
            Access::Fetch => TextureAccess::Fetch(operand(2)),
            Access::Size => TextureAccess::Size(operand(1)),
        };
        let mut op =
            TextureOp { texture: 0, shape, access, coords: SmallVec::new(), compare: None, offset: SmallVec::new() };
        if call.access == Access::Size {
            return op;
        }
        let mut point = arguments[1].clone();
        if let Some(divisor) = point.last().copied().filter(|_| call.projective) {
            let one = self.b.float(1.0);
            let factor = self.b.op(Op::FDiv, &[one, divisor]);
            point.iter_mut().for_each(|coordinate| *coordinate = self.b.op(Op::FMul, &[*coordinate, factor]));
        }
        let count = shape.dimensions() + usize::from(shape.is_array());
        op.coords = point[..count].into();
        op.compare = call.sampler.shadow.then(|| point[count.max(2)]);
        op.offset = call.offset_argument(arguments.len()).map(|at| arguments[at][..].into()).unwrap_or_default();
        op
    }
}
