//! One channel as two 8-bit end points and a 3-bit code per texel: RGTC, and the alpha of DXT5.

fn value_of(byte: u8, signed: bool) -> i32 {
    if signed { i32::from(byte as i8) } else { i32::from(byte) }
}

fn palette(ends: [i32; 2], signed: bool) -> [i32; 8] {
    let (lowest, highest) = if signed { (-127, 127) } else { (0, 255) };
    let steps = if ends[0] > ends[1] { 7 } else { 5 };
    let [first, second] = ends.map(|end| end.max(lowest));
    std::array::from_fn(|code| match code as i32 {
        0 => first,
        1 => second,
        code if code <= steps => (first * (steps + 1 - code) + second * (code - 1) + steps / 2).div_euclid(steps),
        6 => lowest,
        _ => highest,
    })
}

pub(super) fn decode(word: u64, signed: bool) -> [u8; 16] {
    let palette = palette([word as u8, (word >> 8) as u8].map(|byte| value_of(byte, signed)), signed);
    std::array::from_fn(|index| palette[(word >> (16 + 3 * index) & 7) as usize] as u8)
}

/// Encodes sixteen values between their largest and their smallest.
pub(super) fn encode(bytes: [u8; 16], signed: bool) -> u64 {
    let values = bytes.map(|byte| value_of(byte, signed).max(-127));
    let ends = values.iter().fold([i32::MIN, i32::MAX], |[high, low], &value| [high.max(value), low.min(value)]);
    let palette = palette(ends, signed);
    // A distance and a code in one number, for all values at once.
    let mut nearest = [i16::MAX; 16];
    for (entry, code) in palette.into_iter().zip(0..) {
        for (nearest, value) in nearest.iter_mut().zip(values) {
            *nearest = (*nearest).min((value as i16 - entry as i16).abs() << 3 | code);
        }
    }
    let codes = nearest.iter().rev().fold(0, |codes, &nearest| codes << 3 | nearest as u64 & 7);
    u64::from(ends[0] as u8) | u64::from(ends[1] as u8) << 8 | codes << 16
}
