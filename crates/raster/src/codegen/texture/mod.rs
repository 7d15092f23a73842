//! Texture instructions (OpenGL 4.6 §8.13 to §8.15, §11.1.3).

mod address;
mod bytes;
mod cube;
mod filter;
mod key;
mod lod;
mod wrap;

pub use key::{TextureKey, TextureKeys, describe};
use smalti_ir::lane::{Builder, Ptr};
use smalti_ir::shader::{TextureAccess, TextureOp, TextureShape};
use smalti_ir::typed::I32;
use smalti_ir::{Type, Value};

use super::abi::{SampleFetch, TextureDescriptor};
use super::field;
use super::format::{self, Words};
use crate::Swizzle;

/// A bound texture, as one instruction sees it.
#[derive(Clone, Copy)]
struct Unit<'a> {
    b: &'a Builder,
    key: TextureKey,
    descriptor: Ptr<'a>,
    shape: TextureShape,
}

/// The four results of `op`.
pub fn lookup<'a>(
    b: &'a Builder,
    key: Option<TextureKey>,
    descriptor: Ptr<'a>,
    op: &TextureOp,
    ty: Type,
    operand: &dyn Fn(Value) -> I32<'a>,
    has_quads: bool,
) -> Words<'a> {
    let (zero, one) = (b.int(0), if ty == Type::F32 { b.float(1.0).bits() } else { b.int(1) });
    let Some(key) = key else { return [zero, zero, zero, one] };
    let unit = Unit { b, key, descriptor, shape: op.shape };
    let coords: Vec<I32> = op.coords.iter().map(|&coord| operand(coord)).collect();
    let offsets = [0, 1, 2].map(|axis| op.offset.get(axis).map_or(zero, |&offset| operand(offset)));
    let texel = match &op.access {
        TextureAccess::Size(level) => return unit.query_size(operand(*level)),
        TextureAccess::SampleCount => return [field!(descriptor, TextureDescriptor.samples).uniform(); 4],
        TextureAccess::LevelCount => return [unit.last_level() + 1; 4],
        TextureAccess::Gather(_)
        | TextureAccess::QueryLod
        | TextureAccess::SamplesIdentical
        | TextureAccess::Image(..) => {
            unreachable!("the front end has no function for it")
        }
        TextureAccess::Fetch(level_or_sample) => unit.fetch(&coords, offsets, operand(*level_or_sample)),
        TextureAccess::Sample(lod) => {
            let floats: Vec<_> = coords.iter().map(|coord| coord.as_float()).collect();
            let reference = op.compare.map(|reference| operand(reference).as_float());
            unit.sample(&floats, offsets, reference, lod::Request::new(lod, operand, has_quads))
        }
    };
    key.swizzle.map(|swizzle| match swizzle {
        Swizzle::Zero => zero,
        Swizzle::One => one,
        component => texel[component as usize],
    })
}

/// # Safety
/// The arguments point at a [`TextureDescriptor`] with an image, and at a [`SampleFetch`].
unsafe extern "C" fn fetch_samples(descriptor: *const u8, fetch: *mut u8) {
    // SAFETY: the caller's promise; the pipeline keeps the image alive.
    let (descriptor, image, fetch) = unsafe {
        let descriptor = &*descriptor.cast::<TextureDescriptor>();
        (descriptor, &*descriptor.image, &mut *fetch.cast::<SampleFetch>())
    };
    for lane in 0..16 {
        let [x, y, layer, sample] = [0, 1, 2, 3].map(|coord| fetch.coords[coord][lane]);
        let texel = image.read_sample(x, y, descriptor.first_layer + layer, sample);
        (0..4).for_each(|word| fetch.words[word][lane] = (texel >> (32 * word)) as u32);
    }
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

    /// One texel, or zero if anything is out of range.
    fn fetch(self, coords: &[I32<'a>], offsets: [I32<'a>; 3], level_or_sample: I32<'a>) -> Words<'a> {
        let (b, dimensions) = (self.b, self.shape.dimensions());
        let mut inside = b.boolean(true);
        let mut bounded = |value: I32<'a>, count: I32<'a>| {
            let clamped = value.min_unsigned((count - 1).max(0));
            inside = inside & clamped.eq(value) & count.gt(0);
            clamped
        };
        let level = match level_or_sample.known() {
            None | Some(1..) if self.has_levels() => bounded(level_or_sample, self.last_level() + 1),
            _ => b.int(0),
        };
        let level = self.level(level, false);
        let mut position = [b.int(0); 3];
        for (index, &coord) in coords.iter().enumerate() {
            let (axis, offset) = if index < dimensions { (index, offsets[index]) } else { (2, b.int(0)) };
            position[axis] = bounded(coord + offset, level.size[axis]);
        }
        let words = if self.key.multisampled {
            let sample = bounded(level_or_sample, field!(self.descriptor, TextureDescriptor.samples).uniform());
            let exchange = b.local(8);
            position
                .into_iter()
                .chain([sample])
                .zip(0..)
                .for_each(|(coord, index)| exchange.at(64 * index).store(coord));
            b.call(fetch_samples, self.descriptor, exchange);
            [0, 64, 128, 192].map(|at| field!(exchange, SampleFetch.words).at(at).load())
        } else {
            level.words(position)
        };
        format::unpack(b, self.key.format, words.map(|word| inside.select(word, 0)))
    }
}
