//! Packs and unpacks texels as their format's descriptor says.

use std::sync::LazyLock;

use smalti_ir::lane::Builder;
use smalti_ir::math;
use smalti_ir::typed::{F32, I32};
use smalti_pixel::{Channel, Encoding, Format, Kind, srgb};

/// Four values of any type, as bits; or the words of a packed texel, of which unused ones are zero.
pub type Words<'a> = [I32<'a>; 4];

/// The bias of a 5-bit exponent, in place in a 32-bit float's.
const REBIAS: i32 = (127 - 15) << 23;

/// The channel's bits, with their sign extended if it has one.
pub fn extract<'a>(channel: Channel, words: &[I32<'a>]) -> I32<'a> {
    let (word, shift, bits) = (words[usize::from(channel.offset / 32)], channel.offset % 32, i32::from(channel.bits));
    let above = 32 - bits - i32::from(shift);
    match channel.kind {
        Kind::Snorm | Kind::Sint => (word << above).shr_signed(32 - bits),
        _ if above == 0 => word >> i32::from(shift),
        _ => (word >> i32::from(shift)) & channel.mask(),
    }
}

/// The channel's value, as [`Channel::decode`] gives it to within a unit in the last place.
pub fn decode<'a>(channel: Channel, words: &[I32<'a>]) -> I32<'a> {
    let raw = extract(channel, words);
    let scaled = |value: F32<'a>, max: u32| {
        let (max, inverse) = (max as f32, 1.0 / max as f32);
        if channel.bits <= 16 && max * inverse == 1.0 { value * inverse } else { value / max }
    };
    match channel.kind {
        Kind::Unorm if channel.bits == 32 => scaled(math::unsigned_to_float(raw), u32::MAX).bits(),
        Kind::Unorm => scaled(raw.to_float(), channel.mask()).bits(),
        Kind::Snorm => scaled(raw.to_float(), channel.mask() >> 1).max(-1.0).bits(),
        Kind::Float if channel.bits == 16 => raw.half_to_float().bits(),
        Kind::Float if channel.bits < 16 => small_to_float(raw, i32::from(channel.bits) - 5),
        Kind::Float | Kind::Uint | Kind::Sint => raw,
    }
}

/// A float with five bits of exponent and no sign. No step makes a denormal, which the CPU would flush.
fn small_to_float(raw: I32<'_>, mantissa: i32) -> I32<'_> {
    let normal = (raw << (23 - mantissa)) + REBIAS;
    let denormal = raw.to_float() * f32::from_bits(((127 - 14 - mantissa) as u32) << 23);
    raw.lt(1 << mantissa).select(denormal.bits(), raw.lt(31 << mantissa).select(normal, normal + REBIAS))
}

/// The reverse, to nearest even. Finite values stop at `largest`.
fn float_to_small(value: F32<'_>, mantissa: i32, largest: i32) -> I32<'_> {
    let (shift, infinity) = (23 - mantissa, 31 << mantissa);
    let normal = (value.bits() + ((1 << (shift - 1)) - 1 - REBIAS) + ((value.bits() >> shift) & 1)) >> shift;
    let denormal = (value * (1 << (14 + mantissa)) as f32).round_to_int();
    let finite = value.lt(1.0 / 16384.0).select(denormal, normal.min(largest));
    let special = value.eq(value).select(finite.lift(infinity), infinity | 1 << (mantissa - 1));
    value.lt(f32::INFINITY).select(finite, special)
}

/// The bits nearest to `value`, which is clamped to the channel's range.
fn encode(channel: Channel, value: I32<'_>) -> I32<'_> {
    let (float, mask) = (value.as_float(), channel.mask());
    match channel.kind {
        Kind::Unorm if channel.bits == 32 => {
            math::float_to_unsigned((float.max(0.0) * mask as f32).min(4_294_967_040.0))
        }
        Kind::Unorm => (float.clamp(0.0, 1.0) * mask as f32).round_to_int(),
        Kind::Snorm => (float.clamp(-1.0, 1.0) * (mask >> 1) as f32).round_to_int() & mask,
        _ if channel.bits == 32 => value,
        Kind::Uint => value.min_unsigned(mask),
        Kind::Sint => value.clamp(!(mask >> 1), mask >> 1) & mask,
        Kind::Float if channel.bits == 16 => float.to_half(),
        Kind::Float => {
            let mantissa = i32::from(channel.bits) - 5;
            float_to_small(float.lift(0.0).max(float).abs(), mantissa, (31 << mantissa) - 1)
        }
    }
}

/// For each of the cells of [`srgb::CELL_CODES`], its code above 24 bits that carry into it at the cell's threshold.
static SRGB_CELLS: LazyLock<[u32; srgb::CELLS + 1]> = LazyLock::new(|| {
    std::array::from_fn(|cell| {
        let code = srgb::CELL_CODES[cell];
        let threshold = f64::from(srgb::THRESHOLDS[usize::from(code)]) * srgb::CELLS as f64 - cell as f64;
        (u32::from(code) << 24).wrapping_add(1 << 24).wrapping_sub((threshold.min(1.0) * f64::from(1 << 24)) as u32)
    })
});

/// Exactly what [`srgb::encode`] gives.
fn encode_srgb<'a>(b: &'a Builder, linear: F32<'a>) -> I32<'a> {
    let position = linear.clamp(0.0, 1.0) * srgb::CELLS as f32;
    let within = (position.fract() * (1 << 24) as f32).to_int();
    (b.address(&*SRGB_CELLS).gather::<I32>(position.to_int() * 4) + within) >> 24
}

/// The linear value of a code to within a sixteenth of a code, and exact at both ends. It takes a fraction of the time
/// of looking each lane up.
fn estimate_linear(code: F32<'_>) -> F32<'_> {
    const IN_DARKNESS: [f64; 5] = [-0.109_855_204, -0.076_325_722, 1.453_518_472, -2.266_258_060, 1.0];
    let coefficients: [f32; 5] =
        std::array::from_fn(|index| (IN_DARKNESS[index] / 255f64.powi(4 - index as i32)) as f32);
    code.lt(11.0).select(code * (1.0 / 12.92 / 255.0), math::polynomial(code.lift(255.0) - code, &coefficients))
}

/// [`unpack`] for texels that are filtered or blended, which need not be exact.
pub fn unpack_to_mix<'a>(b: &'a Builder, format: Format, words: Words<'a>) -> Words<'a> {
    let exact = unpack(b, format, words);
    std::array::from_fn(|component| match format.color[component].filter(|_| format.srgb && component < 3) {
        Some(channel) => estimate_linear(extract(channel, &words).to_float()).bits(),
        None => exact[component],
    })
}

/// The channel behind each component. Depth, or else stencil, is red.
pub fn channels(format: Format) -> [Option<Channel>; 4] {
    format.depth.or(format.stencil).map_or(format.color, |channel| [Some(channel), None, None, None])
}

/// The bits of 1 in the type that the format unpacks to.
pub fn one(format: Format) -> i32 {
    let is_integer = channels(format).iter().flatten().any(|channel| matches!(channel.kind, Kind::Uint | Kind::Sint));
    if is_integer { 1 } else { 1.0f32.to_bits() as i32 }
}

/// Red, green, blue and alpha. Bits beyond the texel may hold anything.
pub fn unpack<'a>(b: &'a Builder, format: Format, words: Words<'a>) -> Words<'a> {
    std::array::from_fn(|component| match channels(format)[component] {
        None => b.int(if component == 3 { one(format) } else { 0 }),
        Some(channel) if format.encoding == Encoding::SharedExponent => {
            let scale = (((words[0] >> 27) + (127 - 15 - 9)) << 23).as_float();
            (extract(channel, &words).to_float() * scale).bits()
        }
        Some(channel) if format.srgb && component < 3 => {
            b.address(&srgb::TO_LINEAR).gather(extract(channel, &words) * 4)
        }
        Some(channel) => decode(channel, &words),
    })
}

/// The words of a colour texel.
pub fn pack<'a>(b: &'a Builder, format: Format, color: Words<'a>) -> Words<'a> {
    let mut words = [b.int(0); 4];
    for (component, channel) in format.color.into_iter().enumerate() {
        // Green and blue share red's field in luminance formats.
        let Some(channel) = channel.filter(|_| component == 0 || channel != format.color[0]) else { continue };
        let raw = match format.srgb && component < 3 {
            true => encode_srgb(b, color[component].as_float()),
            false => encode(channel, color[component]),
        };
        let word = &mut words[usize::from(channel.offset / 32)];
        *word = *word | (raw << i32::from(channel.offset % 32));
    }
    words
}
