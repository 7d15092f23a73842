//! The image functions (GLSL 4.60 §8.12) and the formats of images (§4.4.7).

use smalti_ir::shader::AtomicOp;

use super::functions::{Implementation, Overload, atomic_op};
use crate::dialect::{Extension, Gate, feature};
use crate::hir::{Direction, Parameter};
use crate::types::{Base, Dimension, Sampler, Type};

/// An image function. Those that name a texel take the image, coordinates, perhaps a sample, and then their data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ImageCall {
    Load,
    Store,
    Atomic(AtomicOp),
    Size,
    Samples,
}

const ES_FORMATS: &str =
    "rgba32f rgba16f r32f rgba8 rgba8_snorm rgba32i rgba16i rgba8i r32i rgba32ui rgba16ui rgba8ui r32ui";
const DESKTOP_FORMATS: &str = "rg32f rg16f r11f_g11f_b10f r16f rgba16 rgb10_a2 rg16 rg8 r16 r8 rgba16_snorm rg16_snorm \
    rg8_snorm r16_snorm r8_snorm rg32i rg16i rg8i r16i r8i rgb10_a2ui rg32ui rg16ui rg8ui r16ui r8ui";

/// The format qualifier spelled `text`, and where it exists.
pub(crate) fn format(text: &str) -> Option<(&'static str, Gate)> {
    let desktop = Gate::since(420).or(Extension::ImageLoadStore).or(Extension::ImageFormats);
    let lists = [(ES_FORMATS, feature::IMAGES), (DESKTOP_FORMATS, desktop)];
    lists.into_iter().find_map(|(names, gate)| Some((names.split(' ').find(|&name| name == text)?, gate)))
}

/// The type of the images that can have a format.
pub(crate) fn format_base(format: &str) -> Base {
    match format.as_bytes() {
        [.., b'u', b'i'] => Base::Uint,
        [.., b'i'] => Base::Int,
        _ => Base::Float,
    }
}

pub(super) fn overloads(name: &str, image: Sampler) -> Option<Overload> {
    let is_multisample = image.dimension == Dimension::Multisample;
    let (texel, scalar) = (Type::vector(image.base, 4), Type::vector(image.base, 1));
    let atomics = Gate::since(420).es(320).or(Extension::ImageLoadStore).or(Extension::ImageAtomic);
    let (call, result, data, gate) = match name.strip_prefix("image")? {
        "Load" => (ImageCall::Load, texel, vec![], feature::IMAGES),
        "Store" => (ImageCall::Store, Type::Void, vec![texel], feature::IMAGES),
        "Size" => {
            let result = Type::vector(Base::Int, image.size_components());
            (ImageCall::Size, result, vec![], Gate::since(430).es(310).or(Extension::ImageSize))
        }
        "Samples" if is_multisample => {
            (ImageCall::Samples, Type::INT, vec![], Gate::since(450).or(Extension::TextureSamples))
        }
        "AtomicExchange" if image.base == Base::Float => {
            let gate = Gate::since(450).es(320).or(Extension::ImageAtomic).or(Extension::Es31Compatibility);
            (ImageCall::Atomic(AtomicOp::Exchange), scalar.clone(), vec![scalar], gate.or(Extension::AtomicFloat))
        }
        "AtomicAdd" if image.base == Base::Float => {
            (ImageCall::Atomic(AtomicOp::FAdd), scalar.clone(), vec![scalar], Gate::NEVER.or(Extension::AtomicFloat))
        }
        rest => {
            let op = atomic_op(rest.strip_prefix("Atomic")?, image.base).filter(|_| image.base.is_integer())?;
            let data = vec![scalar.clone(); 1 + usize::from(op == AtomicOp::CompareExchange)];
            (ImageCall::Atomic(op), scalar, data, atomics)
        }
    };
    let mut types = vec![Type::Sampler(image)];
    if !matches!(call, ImageCall::Size | ImageCall::Samples) {
        types.push(Type::vector(Base::Int, (image.dimension.coordinates() + u8::from(image.array)).min(3)));
        types.extend(is_multisample.then_some(Type::INT).into_iter().chain(data));
    }
    let parameters = types.into_iter().map(|ty| Parameter { ty, direction: Direction::In }).collect();
    Some(Overload { result, parameters, implementation: Implementation::Image(image, call), gate, foldable: false })
}
