//! Runs of equal channels, whatever texels they belong to, and words whose fields only change their widths. These need
//! no vector for each channel, and each kind has a loop of its own.

use super::channels;
use super::lanes::{Lanes, enter};
use crate::{Channel, Format, Kind};

/// Applies `change` to each element of `FROM` bytes, which gives one of `TO`.
#[inline(always)]
fn map<const FROM: usize, const TO: usize>(source: &[u8], result: &mut [u8], change: impl Fn(Lanes<1>) -> Lanes<1>) {
    let (mut from, mut to) = (source.chunks_exact(8 * FROM), result.chunks_exact_mut(8 * TO));
    for (from, to) in (&mut from).zip(&mut to) {
        change(Lanes::load::<FROM>(from)).store::<TO>(to);
    }
    let (from, to, mut padded) = (from.remainder(), to.into_remainder(), [0; 32]);
    if !from.is_empty() {
        padded[..from.len()].copy_from_slice(from);
        change(Lanes::load::<FROM>(&padded)).store::<TO>(&mut padded);
        to.copy_from_slice(&padded[..to.len()]);
    }
}

/// Runs `$body` in vector code, with an element's `$channel` and `$size` as constants.
macro_rules! for_element {
    ($element:expr, |$channel:ident, $size:ident| $body:expr) => {
        for_element!($element, $channel, $size, $body; Unorm 1, Snorm 1, Uint 1, Sint 1, Unorm 2, Snorm 2, Uint 2, Sint 2,
            Float 2, Unorm 4, Snorm 4)
    };
    ($element:expr, $channel:ident, $size:ident, $body:expr; $($kind:ident $bytes:literal),*) => {
        match ($element.kind, $element.bits / 8) {
            $((Kind::$kind, $bytes) => {
                const $channel: Channel = Channel::new(0, 8 * $bytes, Kind::$kind);
                const $size: usize = $bytes;
                enter(#[inline(always)] || $body)
            })*
            _ => unreachable!("such elements are their own values"),
        }
    };
}

/// Whether an element's bits are its value.
fn is_value(element: Channel) -> bool {
    element.bits == 32 && !matches!(element.kind, Kind::Unorm | Kind::Snorm)
}

fn decode(element: Channel, source: &[u8], values: &mut [u8]) -> bool {
    for_element!(element, |CHANNEL, SIZE| map::<SIZE, 4>(
        source,
        values,
        #[inline(always)]
        |word| channels::decode(CHANNEL, channels::extract(CHANNEL, word))
    ))
}

fn encode(element: Channel, values: &[u8], destination: &mut [u8]) -> bool {
    for_element!(element, |CHANNEL, SIZE| map::<4, SIZE>(
        values,
        destination,
        #[inline(always)]
        |value| channels::encode(CHANNEL, value)
    ))
}

/// Converts as many elements in both slices, with room for their values twice in `scratch`.
pub fn convert_elements(
    [from, to]: [Channel; 2],
    source: &[u8],
    clamps: bool,
    destination: &mut [u8],
    scratch: &mut [u8],
) -> bool {
    let changes_sign = matches!((from.kind, to.kind), (Kind::Uint, Kind::Sint) | (Kind::Sint, Kind::Uint));
    let is_limited = changes_sign || clamps && from.kind != Kind::Unorm;
    let length = source.len() / usize::from(from.bits / 8) * 4;
    let ((decoded, limited), mut values) = (scratch[..2 * length].split_at_mut(length), source);
    if !is_value(from) {
        if is_value(to) && !is_limited {
            return decode(from, source, destination);
        }
        decode(from, source, decoded);
        values = decoded;
    }
    if is_limited {
        if is_value(to) {
            return limit(from.kind, values, destination);
        }
        limit(from.kind, values, limited);
        values = limited;
    }
    !is_value(to) && encode(to, values, destination)
}

fn limit(kind: Kind, values: &[u8], limited: &mut [u8]) -> bool {
    enter(
        #[inline(always)]
        || {
            map::<4, 4>(
                values,
                limited,
                #[inline(always)]
                |value| channels::limit(kind, value),
            )
        },
    )
}

/// Converts between formats of 1, 2 or 4 bytes whose fields are short unsigned fractions. No such value lies near enough
/// to a tie for one multiplication to miss it.
pub fn rescale(from: Format, source: &[u8], to: Format, destination: &mut [u8]) -> bool {
    let (mut fields, mut constant) = ([(0, 0, 0.0, 0); 4], 0);
    for (element, field) in fields.iter_mut().enumerate() {
        let Some(new) = to.packed_channel(element) else { continue };
        match from.color[element] {
            Some(old) => {
                *field = (old.offset.into(), old.mask(), new.mask() as f32 / old.mask() as f32, new.offset.into())
            }
            None if element == 3 => constant = new.mask() << new.offset,
            None => {}
        }
    }
    macro_rules! by_sizes {
        ($($from:literal $to:literal),*) => {
            match (from.bytes, to.bytes) {
                $(($from, $to) => enter(#[inline(always)] || {
                    map::<$from, $to>(source, destination, #[inline(always)] |word| rescaled(word, &fields) | constant)
                }),)*
                _ => false,
            }
        };
    }
    by_sizes!(1 1, 1 2, 1 4, 2 1, 2 2, 2 4, 4 1, 4 2, 4 4)
}

/// Each field has a place and a mask, a factor, and a new place.
#[inline(always)]
fn rescaled(word: Lanes<1>, fields: &[(u32, u32, f32, u32); 4]) -> Lanes<1> {
    let mut result = Lanes::from(0);
    for &(from, mask, factor, to) in fields {
        result = result | ((word >> from) & mask).to_float().fma(factor, 0.5).to_int() << to;
    }
    result
}
