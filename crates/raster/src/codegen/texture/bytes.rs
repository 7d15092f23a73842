//! Linear filtering of 8-bit channels in 16-bit fixed point, two channels to a lane.
//!
//! A filtered channel is 128 times its byte. Horizontal weights have 7 bits, which lets one instruction weigh both
//! texels of a row; the others have 8 or more.

use smalti_ir::lane::Source;
use smalti_ir::typed::{Bool, F32, I32};
use smalti_pixel::{Encoding, Kind};

use super::address::Level;
use super::filter::Probe;
use super::wrap::{Span, Tap};
use crate::state::Wrap;

/// The first two bytes of a texel, and the last two.
pub type Pairs<'a> = [I32<'a>; 2];

pub fn can_filter(probe: Probe<'_>) -> bool {
    let format = probe.unit.key.format;
    let is_bytes = format.color.iter().flatten().all(|channel| channel.kind == Kind::Unorm && channel.bits == 8);
    is_bytes
        && format.color_kind().is_some()
        && !format.srgb
        && format.encoding == Encoding::Plain
        && !probe.has_border()
}

/// The lower half of each lane, in both halves.
fn doubled<'a>(probe: Probe<'a>, value: I32<'a>) -> I32<'a> {
    probe.unit.b.shuffle_bytes(value, std::array::from_fn(|byte| byte as u8 & 0b1101))
}

/// Between two filtered levels.
pub fn mix<'a>(first: I32<'a>, second: I32<'a>, weight: F32<'a>) -> I32<'a> {
    let weight = (weight * 32767.0).round_to_int();
    first.add16(second.sub16(first).mul_round16(weight | (weight << 16)))
}

/// Whether the second tap along `axis` is always the next texel in memory. Past the edge of an image lies a copy of its
/// other edge, which is right for repeating, and has no weight when clamping.
fn is_contiguous(probe: Probe<'_>, axis: usize) -> bool {
    matches!(probe.wrap(axis), Wrap::Repeat | Wrap::ClampToEdge)
}

/// Filters one row, whose texels `source` finds. The result is negative, because a signed byte holds a weight of -128
/// but not of 128.
fn filter_row<'a>(
    probe: Probe<'a>,
    span: Span<'a>,
    source: &dyn Fn(Tap<'a>) -> Source<'a>,
    beyond: Bool<'a>,
) -> Pairs<'a> {
    let (b, size) = (probe.unit.b, probe.unit.key.format.bytes);
    // Each channel's two bytes, side by side.
    let apart = || {
        let [first, second] = span.taps.map(|tap| b.gather::<1>(source(tap), 0)[0]);
        let low = [first, second].map(|texel| b.shuffle_bytes(texel, lane_pattern([0, 0x80, 1, 0x80])));
        let high = [first, second].map(|texel| b.shuffle_bytes(texel, lane_pattern([2, 0x80, 3, 0x80])));
        [low, high].map(|[first, second]| first | (second << 8))
    };
    let adjacent = || {
        let source = source(span.taps[0]);
        if size < 4 {
            return [b.shuffle_bytes(b.gather::<1>(source, 0)[0], lane_pattern([0, size, 1, size + 1])); 2];
        }
        let interleave = std::array::from_fn(|byte| [0, 4, 1, 5, 2, 6, 3, 7][byte % 8] + (byte as u8 & 8));
        let [left, right] = [0, 2].map(|first| b.shuffle_bytes(b.gather_part(source, 0, 2, first), interleave));
        [0, 1].map(|word| b.shuffle(left, right, [word, word + 2, word, word + 2]))
    };
    let is_split = (span.is_split & !is_contiguous(probe, 0)) | beyond;
    let weights = doubled(probe, span.weight * -255 + 128);
    b.choose(is_split, apart, adjacent).map(|bytes| bytes.dot_bytes16(weights))
}

/// The same pattern of bytes within every lane.
fn lane_pattern(bytes: [u8; 4]) -> [u8; 16] {
    std::array::from_fn(|byte| bytes[byte % 4] | (byte as u8 & 12))
}

pub fn filter<'a>(probe: Probe<'a>, level: Level<'a>) -> Pairs<'a> {
    let span = |axis, bits| probe.axis(level, axis).linear(probe.is_nearest, Some(bits));
    let across = span(0, 7);
    let source = |taps: &[Tap<'a>]| level.source(probe.position(level, taps));
    if probe.dimensions == 1 {
        return filter_row(probe, across, &|tap| source(&[tap]), probe.unit.b.boolean(false))
            .map(|negative| negative.lift(0).sub16(negative));
    }
    let weight = |span: Span<'a>| doubled(probe, span.weight << 7);
    let down = span(1, 8);
    let slice = |depth: &[Tap<'a>]| {
        let in_row = |row: usize, tap: Tap<'a>| source(&[&[tap, down.taps[row]], depth].concat());
        let second_row = |tap| if is_contiguous(probe, 1) { level.next_row(in_row(0, tap)) } else { in_row(1, tap) };
        let first = filter_row(probe, across, &|tap| in_row(0, tap), down.taps[0].is_border);
        let second = filter_row(probe, across, &second_row, down.taps[1].is_border);
        [0, 1].map(|pair| first[pair].sub16(second[pair]).mul_round16(weight(down)).sub16(first[pair]))
    };
    if probe.dimensions == 2 && probe.unit.key.mipmap.is_none() && !probe.is_seamless() {
        // Windows, text and video are drawn unscaled, so that each pixel meets the centre of a texel.
        let unfiltered = || {
            let texel = probe.unit.b.gather::<1>(source(&[across.taps[0], down.taps[0]]), 0)[0];
            [0, 2].map(|first| probe.unit.b.shuffle_bytes(texel, lane_pattern([first, 0x80, first + 1, 0x80])) << 7)
        };
        return probe.unit.b.choose((across.weight | down.weight).ne(0), || slice(&[]), unfiltered);
    }
    if probe.dimensions == 2 {
        return slice(&[]);
    }
    let deep = span(2, 8);
    let [first, second] = deep.taps.map(|tap| slice(&[tap]));
    [0, 1].map(|pair| first[pair].add16(second[pair].sub16(first[pair]).mul_round16(weight(deep))))
}

pub fn to_floats<'a>(probe: Probe<'a>, pairs: Pairs<'a>) -> [F32<'a>; 4] {
    std::array::from_fn(|component| match probe.unit.key.format.color[component] {
        None => probe.unit.b.float(if component == 3 { 1.0 } else { 0.0 }),
        Some(channel) => {
            let pair = pairs[usize::from(channel.offset / 16)];
            (if channel.offset % 16 == 0 { pair & 0xffff } else { pair >> 16 }).to_float() * (1.0 / 255.0 / 128.0)
        }
    })
}
