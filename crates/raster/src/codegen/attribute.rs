//! Fetches vertex attributes.

use smalti_ir::lane::{Builder, Ptr, Source};
use smalti_ir::typed::I32;
use smalti_ir::{Type, math};
use smalti_pixel::{Channel, Kind};

use super::far::FarAddress;
use super::{field, format};
use crate::state::{ComponentType, Conversion, VertexArray, VertexFormat};

/// What a vertex kernel knows of an attribute.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum AttributeKey {
    Constant,
    Array {
        format: VertexFormat,
        is_per_instance: bool,
        /// Whether it is longer than 32-bit offsets reach.
        is_large: bool,
    },
}

impl AttributeKey {
    #[inline]
    pub fn of(array: &VertexArray) -> Self {
        let is_large = array.buffer.len().saturating_sub(array.offset) > u32::MAX as usize;
        Self::Array { format: array.format, is_per_instance: array.divisor != 0, is_large }
    }
}

/// One component of an attribute. The builder shares the loads between components.
pub fn fetch<'a>(
    b: &'a Builder,
    key: AttributeKey,
    descriptor: Ptr<'a>,
    id: I32<'a>,
    component: usize,
    ty: Type,
) -> I32<'a> {
    let AttributeKey::Array { format, is_per_instance, is_large } = key else {
        return field!(descriptor, AttributeDescriptor.constant).field(4 * component).uniform();
    };
    let element = if is_per_instance {
        let instance = field!(b.argument(), VertexArguments.instance).uniform();
        let step = math::unsigned_divide(instance, field!(descriptor, AttributeDescriptor.divisor).uniform());
        step + field!(b.argument(), VertexArguments.base_instance).uniform::<I32>()
    } else {
        id
    };
    if component >= usize::from(format.components) {
        return if component < 3 || ty == Type::I32 { b.int((component == 3).into()) } else { b.float(1.0).bits() };
    }
    let element = element - field!(descriptor, AttributeDescriptor.first_element).uniform::<I32>();
    let element = element.min_unsigned(field!(descriptor, AttributeDescriptor.last_element).uniform::<I32>());
    let start = field!(descriptor, AttributeDescriptor.start);
    let stride: I32 = field!(descriptor, AttributeDescriptor.stride).uniform();
    let source = match is_large {
        true => FarAddress::stored_at(start).stepped(element, stride).source(),
        false => Source::Near(start.pointer(), element * stride),
    };
    let component = if format.bgra && component != 3 { 2 - component } else { component };
    if format.component_type == ComponentType::F64 {
        let [low, high] = b.gather(source, 8 * component as i32);
        return double_to_float(low, high);
    }
    let words = match format.size() {
        _ if is_per_instance => [0, 4, 8, 12].map(|at| b.gather::<1>(source, at)[0]).to_vec(),
        ..=4 => b.gather::<1>(source, 0).to_vec(),
        5..=8 => b.gather::<2>(source, 0).to_vec(),
        _ => b.gather::<4>(source, 0).to_vec(),
    };
    let channel = channel_of(format, component as u8);
    let value = format::decode(channel, &words);
    match (channel.kind, format.conversion) {
        _ if format.component_type == ComponentType::Fixed => (value.to_float() / 65536.0).bits(),
        (Kind::Uint, Conversion::Scaled) if channel.bits == 32 => math::unsigned_to_float(value).bits(),
        (Kind::Uint | Kind::Sint, Conversion::Scaled) => value.to_float().bits(),
        _ => value,
    }
}

fn channel_of(format: VertexFormat, component: u8) -> Channel {
    use ComponentType::*;
    let normalized = format.conversion == Conversion::Normalized;
    let kind = match format.component_type {
        F16 | F32 | F64 | F11x2F10 => Kind::Float,
        I8 | I16 | I32 | I10x3I2 if normalized => Kind::Snorm,
        I8 | I16 | I32 | I10x3I2 | Fixed => Kind::Sint,
        _ if normalized => Kind::Unorm,
        _ => Kind::Uint,
    };
    if let I10x3I2 | U10x3U2 = format.component_type {
        return Channel::new(10 * component, if component == 3 { 2 } else { 10 }, kind);
    }
    if format.component_type == F11x2F10 {
        return Channel::new(11 * component, if component == 2 { 10 } else { 11 }, kind);
    }
    let bits = 8 * format.size() as u8 / format.components;
    Channel::new(bits * component, bits, kind)
}

/// Rounds to nearest, ties away from zero.
fn double_to_float<'a>(low: I32<'a>, high: I32<'a>) -> I32<'a> {
    const INFINITY: i32 = 0xff << 23;
    let rebased = (high & i32::MAX) - ((1023 - 127) << 20);
    let finite = ((rebased << 3) | (low >> 29)) + ((low >> 28) & 1);
    let magnitude = rebased.lt(0xff << 20).select(finite, INFINITY);
    rebased.lt(1 << 20).select(magnitude.lift(0), magnitude) | (high & i32::MIN)
}
