//! Texture instructions (OpenGL 4.6 §8.13 to §8.15, §11.1.3).

mod address;
mod bytes;
mod cube;
mod deferred;
mod filter;
mod gather;
mod image;
mod key;
mod lod;
mod samples;
mod wrap;

pub use key::{TextureKey, TextureKeys, describe};
use smalti_ir::lane::{Builder, Ptr};
use smalti_ir::shader::{Lod, TextureAccess, TextureOp, TextureShape};
use smalti_ir::typed::{Bool, F32, I32};
use smalti_ir::{Type, Value};

use self::address::Level;
use super::field;
use super::format::{self, Words};
use crate::state::Swizzle;

/// A bound texture, as one instruction sees it.
#[derive(Clone, Copy)]
struct Unit<'a> {
    b: &'a Builder,
    key: TextureKey,
    descriptor: Ptr<'a>,
    /// Its [`DeferredView`](super::abi::DeferredView), if the key says that it has one.
    view: Ptr<'a>,
    /// The lanes that need the right texels of that view.
    wanted: Bool<'a>,
    shape: TextureShape,
}

/// The four results of `op` on the texture that has this key, descriptor and view. Only the lanes of `mask` write, or have
/// deferred texels worked out.
pub fn lookup<'a>(
    b: &'a Builder,
    (key, descriptor, view): (Option<TextureKey>, Ptr<'a>, Ptr<'a>),
    op: &TextureOp,
    ty: Type,
    mask: Bool<'a>,
    operand: &dyn Fn(Value) -> I32<'a>,
    has_quads: bool,
) -> Words<'a> {
    let (zero, one) = (b.int(0), if ty == Type::F32 { b.float(1.0).bits() } else { b.int(1) });
    let Some(key) = key else {
        return match op.access {
            TextureAccess::Sample(_) | TextureAccess::Fetch(_) => [zero, zero, zero, one],
            TextureAccess::Gather(3) => [one; 4],
            _ => [zero; 4],
        };
    };
    let unit = Unit { b, key, descriptor, view, wanted: mask, shape: op.shape };
    let coords: Vec<I32> = op.coords.iter().map(|&coord| operand(coord)).collect();
    let offsets = [0, 1, 2].map(|axis| op.offset.get(axis).map_or(zero, |&offset| operand(offset)));
    let floats: Vec<_> = coords.iter().map(|coord| coord.as_float()).collect();
    let reference = op.compare.map(|reference| operand(reference).as_float());
    let pick = |texel: Words<'a>, swizzle| match swizzle {
        Swizzle::Zero => zero,
        Swizzle::One => one,
        component => texel[component as usize],
    };
    let texel = match &op.access {
        TextureAccess::Size(level) => return unit.query_size(operand(*level)),
        TextureAccess::SampleCount => return [field!(descriptor, TextureDescriptor.samples).uniform(); 4],
        TextureAccess::LevelCount => return [unit.last_level() + 1; 4],
        TextureAccess::Gather(component) => {
            let swizzle = if reference.is_some() { Swizzle::Red } else { key.swizzle[usize::from(*component)] };
            return unit.probe(&floats, offsets, reference).gather().map(|texel| pick(texel.map(F32::bits), swizzle));
        }
        TextureAccess::QueryLod => {
            let [level, lod] = unit.query_lod(&floats, lod::Request::new(&Lod::Implicit, operand, has_quads));
            return [level, lod, level, lod].map(F32::bits);
        }
        TextureAccess::SamplesIdentical => return [unit.samples_identical(&coords); 4],
        TextureAccess::Image(sample, access) if key.multisampled || key.is_large => {
            return unit.image_by_lane(&coords, operand(*sample), *access, mask, operand);
        }
        TextureAccess::Image(_, access) => return unit.image(&coords, *access, mask, operand),
        TextureAccess::Fetch(level_or_sample) => unit.fetch(&coords, offsets, operand(*level_or_sample)),
        TextureAccess::Sample(lod) => {
            unit.sample(&floats, offsets, reference, lod::Request::new(lod, operand, has_quads))
        }
    };
    key.swizzle.map(|swizzle| pick(texel, swizzle))
}

/// `value`, forced below `count`. Where that changes it, the lane leaves `inside`.
fn bound<'a>(value: I32<'a>, count: I32<'a>, inside: &mut Bool<'a>) -> I32<'a> {
    let clamped = value.min_unsigned((count - 1).max(0));
    *inside = *inside & clamped.eq(value) & count.gt(0);
    clamped
}

impl<'a> Unit<'a> {
    fn query_size(self, level: I32<'a>) -> Words<'a> {
        let [width, height, layers] = self.size(if self.has_levels() { level } else { self.b.int(0) });
        match self.shape {
            TextureShape::D1Array => [width, layers, layers, layers],
            TextureShape::CubeArray => [width, height, layers / 6, layers],
            _ => [width, height, layers, layers],
        }
    }

    fn has_levels(self) -> bool {
        use TextureShape::*;
        !matches!(self.shape, Rectangle | Buffer | Multisample | MultisampleArray)
    }

    /// The column, row and layer that `coords` name, forced into `level`; and whether they were in it.
    fn bounded_position(self, level: Level<'a>, coords: &[I32<'a>], offsets: [I32<'a>; 3]) -> ([I32<'a>; 3], Bool<'a>) {
        let (mut position, mut inside) = ([self.b.int(0); 3], self.b.boolean(true));
        for (index, &coord) in coords.iter().enumerate() {
            let (axis, offset) =
                if index < self.shape.dimensions() { (index, offsets[index]) } else { (2, self.b.int(0)) };
            position[axis] = bound(coord + offset, level.size[axis], &mut inside);
        }
        (position, inside)
    }

    /// One texel, or zero if anything is out of range.
    fn fetch(self, coords: &[I32<'a>], offsets: [I32<'a>; 3], level_or_sample: I32<'a>) -> Words<'a> {
        let b = self.b;
        let mut inside = b.boolean(true);
        let mut bounded = |value, count| bound(value, count, &mut inside);
        let level = match level_or_sample.known() {
            None | Some(1..) if self.has_levels() => bounded(level_or_sample, self.last_level() + 1),
            _ => b.int(0),
        };
        let level = self.level(level, false);
        let (position, is_texel) = self.bounded_position(level, coords, offsets);
        let words = if self.key.multisampled {
            let sample = bounded(level_or_sample, field!(self.descriptor, TextureDescriptor.samples).uniform());
            self.fetch_samples(position, sample)
        } else {
            level.words(position)
        };
        format::unpack(b, self.key.format, words.map(|word| (inside & is_texel).select(word, 0)))
    }
}
