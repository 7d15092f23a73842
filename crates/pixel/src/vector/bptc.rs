//! Decoding the BPTC blocks of bytes (OpenGL 4.6 appendix D.2), with a lane for each end point, and then for each texel.

use super::lanes::Lanes;

/// The widths in bits of a mode's fields, in their order.
struct Mode {
    subsets: u32,
    partition: u32,
    rotation: u32,
    selection: u32,
    /// Of a colour channel and of alpha.
    channels: [u32; 2],
    /// Of all the lowest bits, which either an end point or a subset has to itself.
    lowest: u32,
    codes: [u32; 2],
}

const fn mode([subsets, partition, rotation, selection, color, alpha, lowest, first, second]: [u32; 9]) -> Mode {
    Mode { subsets, partition, rotation, selection, channels: [color, alpha], lowest, codes: [first, second] }
}

static MODES: [Mode; 8] = [
    mode([3, 4, 0, 0, 4, 0, 6, 3, 0]),
    mode([2, 6, 0, 0, 6, 0, 2, 3, 0]),
    mode([3, 6, 0, 0, 5, 0, 0, 2, 0]),
    mode([2, 6, 0, 0, 7, 0, 4, 2, 0]),
    mode([1, 0, 2, 1, 5, 6, 0, 2, 3]),
    mode([1, 0, 2, 0, 7, 8, 0, 2, 2]),
    mode([1, 0, 0, 0, 7, 7, 2, 4, 0]),
    mode([2, 6, 0, 0, 5, 5, 4, 2, 0]),
];

/// For each partition in two and in three: two bits for the subset of each texel.
#[rustfmt::skip]
static SUBSETS: [[u32; 64]; 2] = [
    [
        0x50505050, 0x40404040, 0x54545454, 0x54505040, 0x50404000, 0x55545450, 0x55545040, 0x54504000,
        0x50400000, 0x55555450, 0x55544000, 0x54400000, 0x55555440, 0x55550000, 0x55555500, 0x55000000,
        0x55150100, 0x00004054, 0x15010000, 0x00405054, 0x00004050, 0x15050100, 0x05010000, 0x40505054,
        0x00404050, 0x05010100, 0x14141414, 0x05141450, 0x01155440, 0x00555500, 0x15014054, 0x05414150,
        0x44444444, 0x55005500, 0x11441144, 0x05055050, 0x05500550, 0x11114444, 0x41144114, 0x44111144,
        0x15055054, 0x01055040, 0x05041050, 0x05455150, 0x14414114, 0x50050550, 0x41411414, 0x00141400,
        0x00041504, 0x00105410, 0x10541000, 0x04150400, 0x50410514, 0x41051450, 0x05415014, 0x14054150,
        0x41050514, 0x41505014, 0x40011554, 0x54150140, 0x50505500, 0x00555050, 0x15151010, 0x54540404,
    ],
    [
        0xaa685050, 0x6a5a5040, 0x5a5a4200, 0x5450a0a8, 0xa5a50000, 0xa0a05050, 0x5555a0a0, 0x5a5a5050,
        0xaa550000, 0xaa555500, 0xaaaa5500, 0x90909090, 0x94949494, 0xa4a4a4a4, 0xa9a59450, 0x2a0a4250,
        0xa5945040, 0x0a425054, 0xa5a5a500, 0x55a0a0a0, 0xa8a85454, 0x6a6a4040, 0xa4a45000, 0x1a1a0500,
        0x0050a4a4, 0xaaa59090, 0x14696914, 0x69691400, 0xa08585a0, 0xaa821414, 0x50a4a450, 0x6a5a0200,
        0xa9a58000, 0x5090a0a8, 0xa8a09050, 0x24242424, 0x00aa5500, 0x24924924, 0x24499224, 0x50a50a50,
        0x500aa550, 0xaaaa4444, 0x66660000, 0xa5a0a5a0, 0x50a050a0, 0x69286928, 0x44aaaa44, 0x66666600,
        0xaa444444, 0x54a854a8, 0x95809580, 0x96969600, 0xa85454a8, 0x80959580, 0xaa141414, 0x96960000,
        0xaaaa1414, 0xa05050a0, 0xa0a5a5a0, 0x96000000, 0x40804080, 0xa9a8a9a8, 0xaaaaaa44, 0x2a4a5254,
    ],
];

/// For the same: a bit for each texel whose code lacks its top bit.
#[rustfmt::skip]
static ANCHORS: [[u16; 64]; 2] = [
    [
        0x8001, 0x8001, 0x8001, 0x8001, 0x8001, 0x8001, 0x8001, 0x8001, 0x8001, 0x8001, 0x8001, 0x8001, 0x8001,
        0x8001, 0x8001, 0x8001, 0x8001, 0x0005, 0x0101, 0x0005, 0x0005, 0x0101, 0x0101, 0x8001, 0x0005, 0x0101,
        0x0005, 0x0005, 0x0101, 0x0101, 0x0005, 0x0005, 0x8001, 0x8001, 0x0041, 0x0101, 0x0005, 0x0101, 0x8001,
        0x8001, 0x0005, 0x0101, 0x0005, 0x0005, 0x0005, 0x8001, 0x8001, 0x0041, 0x0041, 0x0005, 0x0041, 0x0101,
        0x8001, 0x8001, 0x0005, 0x0005, 0x8001, 0x8001, 0x8001, 0x8001, 0x8001, 0x0005, 0x0005, 0x8001,
    ],
    [
        0x8009, 0x0109, 0x8101, 0x8009, 0x8101, 0x8009, 0x8009, 0x8101, 0x8101, 0x8101, 0x8041, 0x8041, 0x8041,
        0x8021, 0x8009, 0x0109, 0x8009, 0x0109, 0x8101, 0x8009, 0x8009, 0x0109, 0x8041, 0x0501, 0x0029, 0x8101,
        0x0141, 0x0441, 0x8101, 0x8021, 0x8401, 0x8101, 0x8101, 0x8009, 0x8009, 0x0421, 0x0441, 0x0501, 0x0301,
        0x8401, 0x8041, 0x8009, 0x8101, 0x8021, 0x8009, 0x8041, 0x8041, 0x8101, 0x8009, 0x8009, 0x8021, 0x8021,
        0x8021, 0x8101, 0x8021, 0x8401, 0x8021, 0x8401, 0x8101, 0xa001, 0x8009, 0x9001, 0x8009, 0x0109,
    ],
];

const LANES: [i32; 8] = [0, 1, 2, 3, 4, 5, 6, 7];
/// Alternate bytes.
const EVEN: i32 = 0x00ff_00ff;

/// Takes up to 63 bits off the bottom.
#[inline(always)]
fn take(word: &mut u128, count: u32) -> u64 {
    let bits = *word as u64 & ((1 << (count % 64)) - 1);
    *word >>= count % 64;
    bits
}

/// The second end point's share in the texels of each half of the block, in 64ths.
#[inline(always)]
fn weights(word: &mut u128, bits: u32, mut anchors: u16) -> [Lanes<1>; 2] {
    let mut codes = take(word, 16 * bits - anchors.count_ones());
    while anchors != 0 {
        codes += codes & u64::MAX << ((anchors.trailing_zeros() + 1) * bits - 1);
        anchors &= anchors - 1;
    }
    let (shifts, largest) = (Lanes::from(LANES).mul_halves(bits), (1 << bits) - 1);
    let inverse = [0, 0, 0x8000 / 3, 0x8000 / 7, 0x8000 / 15][bits as usize];
    let mut halves = [Lanes::from(codes as u32), Lanes::from((codes >> (8 * bits)) as u32)];
    for half in &mut halves {
        *half = (((*half >> shifts) & largest) << 6).mul_halves_fixed(inverse);
    }
    halves
}

/// Mixes alternate bytes, each by its own weight.
#[inline(always)]
fn mix(first: Lanes<1>, second: Lanes<1>, weights: Lanes<1>) -> Lanes<1> {
    let sum = (first & EVEN).mul_halves(Lanes::from(0x0040_0040) - weights) + (second & EVEN).mul_halves(weights);
    ((sum + 0x0020_0020) >> 6) & EVEN
}

/// The first two and the last two rows.
#[inline(always)]
pub fn decode(mut word: u128) -> [Lanes<1>; 2] {
    let number = (word as u8).trailing_zeros();
    let Some(mode) = MODES.get(number as usize) else { return [0.into(); 2] };
    let (word, lanes) = (&mut word, Lanes::from(LANES));
    take(word, number + 1);
    let partition = take(word, mode.partition) as usize % 64;
    let (rotation, selection) = (take(word, mode.rotation) as u32, take(word, mode.selection));
    let mut fields = [0; 4];
    for (channel, field) in fields.iter_mut().enumerate() {
        *field = take(word, 2 * mode.subsets * mode.channels[channel / 3]) as u32;
    }
    let (extra, owners) = (u32::from(mode.lowest > 0), lanes >> u32::from(mode.lowest == mode.subsets));
    let lowest = (Lanes::from(take(word, mode.lowest) as u32) >> owners) & 1;
    let mut ends = Lanes::from(if mode.channels[1] == 0 { 0xff00_0000u32 } else { 0 });
    for (channel, &field) in fields.iter().enumerate() {
        let bits = mode.channels[channel / 3];
        let value = (Lanes::from(field) >> lanes.mul_halves(bits)) & ((1u32 << bits) - 1);
        let value = (value << extra | lowest) << (8 - bits - extra);
        ends = ends | (value | value >> (bits + extra)) << (8 * channel as u32);
    }

    let (subsets, anchors) = match mode.subsets as usize {
        1 => (0, 1),
        count => (SUBSETS[count - 2][partition], ANCHORS[count - 2][partition]),
    };
    let first = weights(word, mode.codes[0], anchors);
    let second = if mode.codes[1] == 0 { first } else { weights(word, mode.codes[1], 1) };
    let (of_color, of_alpha) = if selection == 0 { (first, second) } else { (second, first) };
    // Alpha changes places with the channel that the rotation names, or with itself.
    let (mut texels, swapped) = (first, 8 * ((rotation + 3) % 4));
    for (half, texels) in texels.iter_mut().enumerate() {
        let owners = ((Lanes::from(subsets >> (16 * half)) >> (lanes + lanes)) & 3) << 1;
        let (from, to, weights) = (ends.pick(owners), ends.pick(owners + 1), of_color[half]);
        let mixed =
            mix(from, to, weights | weights << 16) | mix(from >> 8, to >> 8, weights | of_alpha[half] << 16) << 8;
        let difference = (mixed >> 24 ^ mixed >> swapped) & 0xff;
        *texels = mixed ^ difference << 24 ^ difference << swapped;
    }
    texels
}
