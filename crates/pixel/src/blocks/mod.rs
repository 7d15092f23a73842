//! Block compression: S3TC, RGTC, BPTC, ETC2 and ASTC.

mod astc;
mod bptc;
mod color;
pub(crate) mod etc;
mod ramp;

use etc::Eac;

use crate::vector;

/// A decoded block of 4x4 in row order. Schemes with smaller texels use the first bytes of each.
pub(crate) type Block = [[u8; 4]; 16];

/// The decoded size of the largest block, which is ASTC's 12x12.
const MAX_DECODED_BYTES: usize = 12 * 12 * 4;

/// A scheme that stores a rectangle of texels in a block of 8 or 16 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compression {
    /// DXT1 without alpha.
    Bc1Opaque,
    /// DXT1 with one bit of alpha.
    Bc1,
    /// DXT3: four explicit bits of alpha.
    Bc2,
    /// DXT5: interpolated alpha.
    Bc3,
    /// RGTC1: one channel.
    Bc4 { signed: bool },
    /// RGTC2: two channels.
    Bc5 { signed: bool },
    /// BPTC of floats.
    Bc6 { signed: bool },
    /// BPTC of bytes.
    Bc7,
    /// ETC2 without alpha, and so also ETC1.
    Etc2Opaque,
    /// ETC2 with one bit of alpha.
    Etc2PunchThrough,
    /// ETC2 with an EAC block of alpha.
    Etc2Alpha,
    /// One or two channels of 11 bits, which decode to 16.
    Eac { channels: u8, signed: bool },
    /// The LDR profile. sRGB blocks are interpolated a little differently.
    Astc { extent: [u8; 2], srgb: bool },
}

impl Compression {
    /// The width and height of a block in texels.
    pub const fn block_extent(self) -> [usize; 2] {
        if let Self::Astc { extent: [width, height], .. } = self { [width as usize, height as usize] } else { [4; 2] }
    }

    /// The size of a block.
    pub const fn block_bytes(self) -> usize {
        match self {
            Self::Bc1Opaque | Self::Bc1 | Self::Bc4 { .. } | Self::Etc2Opaque | Self::Etc2PunchThrough => 8,
            Self::Eac { channels, .. } => 8 * channels as usize,
            _ => 16,
        }
    }

    /// The size of a decoded texel.
    pub const fn texel_bytes(self) -> usize {
        match self {
            Self::Bc4 { .. } => 1,
            Self::Bc5 { .. } => 2,
            Self::Bc6 { .. } => 8,
            Self::Eac { channels, .. } => 2 * channels as usize,
            _ => 4,
        }
    }

    /// The columns and rows of the blocks that cover a picture.
    pub const fn grid(self, width: usize, height: usize) -> [usize; 2] {
        [width.div_ceil(self.block_extent()[0]), height.div_ceil(self.block_extent()[1])]
    }

    /// The size of the blocks that cover a picture.
    pub const fn image_bytes(self, width: usize, height: usize) -> usize {
        let [columns, rows] = self.grid(width, height);
        columns * rows * self.block_bytes()
    }

    /// Decodes a picture into tightly packed rows of [`Format::decoded`](crate::Format::decoded) texels.
    pub fn decode(self, blocks: &[u8], width: usize, height: usize, texels: &mut [u8]) {
        let rows = texels.chunks_mut(self.block_extent()[1] * width * self.texel_bytes());
        for (blocks, texels) in
            blocks.chunks_exact(self.image_bytes(width, 1)).zip(rows).take(self.grid(width, height)[1])
        {
            self.decode_row(blocks, width, texels, width * self.texel_bytes());
        }
    }

    /// Decodes one row of blocks into as many rows of `width` texels as start in `texels`, `stride` bytes apart.
    pub fn decode_row(self, blocks: &[u8], width: usize, texels: &mut [u8], stride: usize) {
        let whole = if texels.len() > 3 * stride { width / 4 } else { 0 };
        let quick = blocks.get(..whole * self.block_bytes()).filter(|blocks| !blocks.is_empty());
        let is_done = quick.is_some_and(|blocks| vector::decode_blocks(self, blocks, texels, stride));
        self.decode_plainly(blocks, if is_done { whole } else { 0 }, width, texels, stride);
    }

    /// The same from block `first` on.
    fn decode_plainly(self, blocks: &[u8], first: usize, width: usize, texels: &mut [u8], stride: usize) {
        let ([across, up], size, mut block) = (self.block_extent(), self.texel_bytes(), [0; MAX_DECODED_BYTES]);
        let block = &mut block[..across * up * size];
        let blocks = blocks[first * self.block_bytes()..].chunks_exact(self.block_bytes());
        for (bytes, left) in blocks.zip((first * across..width).step_by(across)) {
            self.decode_block(bytes, block);
            let length = across.min(width - left) * size;
            for (row, texels) in block.chunks_exact(across * size).zip(texels.chunks_mut(stride)) {
                texels[left * size..][..length].copy_from_slice(&row[..length]);
            }
        }
    }

    /// Encodes a picture laid out as [`Compression::decode`] writes it. This is quick, and far from the best quality.
    pub fn encode(self, texels: &[u8], width: usize, height: usize, blocks: &mut [u8]) {
        let bottoms = (0..height).step_by(self.block_extent()[1]);
        for (blocks, bottom) in blocks.chunks_exact_mut(self.image_bytes(width, 1)).zip(bottoms) {
            self.encode_row(|y| &texels[(bottom + y).min(height - 1) * width * self.texel_bytes()..], width, blocks);
        }
    }

    /// Encodes one row of blocks, given each of its rows of `width` texels.
    pub fn encode_row<'a>(self, row: impl Fn(usize) -> &'a [u8], width: usize, blocks: &mut [u8]) {
        let ([across, up], size, mut block) = (self.block_extent(), self.texel_bytes(), [0; MAX_DECODED_BYTES]);
        let block = &mut block[..across * up * size];
        for (bytes, left) in blocks.chunks_exact_mut(self.block_bytes()).zip((0..width).step_by(across)) {
            for (y, texels) in block.chunks_exact_mut(across * size).enumerate() {
                let (inside, beyond) = texels.split_at_mut(across.min(width - left) * size);
                inside.copy_from_slice(&row(y)[left * size..][..inside.len()]);
                beyond.chunks_exact_mut(size).for_each(|texel| texel.copy_from_slice(&inside[inside.len() - size..]));
            }
            bytes.copy_from_slice(&self.encode_block(block).to_le_bytes()[..bytes.len()]);
        }
    }

    fn decode_block(self, bytes: &[u8], texels: &mut [u8]) {
        let words = bytes.as_chunks::<8>().0;
        let (first, last) = (u64::from_le_bytes(words[0]), u64::from_le_bytes(words[words.len() - 1]));
        let with = |mut block: Block, channel: usize, values: [u8; 16]| {
            block.iter_mut().zip(values).for_each(|(texel, value)| texel[channel] = value);
            block
        };
        let block = match self {
            Self::Bc1 => color::decode(last, true),
            Self::Bc1Opaque => with(color::decode(last, true), 3, [255; 16]),
            Self::Bc2 => {
                with(color::decode(last, false), 3, std::array::from_fn(|index| (first >> (4 * index) & 15) as u8 * 17))
            }
            Self::Bc3 => with(color::decode(last, false), 3, ramp::decode(first, false)),
            Self::Bc4 { signed } => ramp::decode(first, signed).map(|value| [value; 4]),
            Self::Bc5 { signed } => {
                with(ramp::decode(first, signed).map(|value| [value; 4]), 1, ramp::decode(last, signed))
            }
            Self::Bc6 { signed } => {
                let halves = bptc::decode_float(bytes, signed).map(|texel| texel.map(u16::to_le_bytes));
                return texels.copy_from_slice(halves.as_flattened().as_flattened());
            }
            Self::Bc7 => bptc::decode_unorm(bytes),
            Self::Etc2Opaque | Self::Etc2PunchThrough => etc::decode(last.swap_bytes(), self == Self::Etc2PunchThrough),
            Self::Etc2Alpha => with(
                etc::decode(last.swap_bytes(), false),
                3,
                Eac::Alpha.decode(first.swap_bytes()).map(|value| value as u8),
            ),
            Self::Eac { signed, .. } => {
                let [red, green] = [first, last]
                    .map(|word| if signed { Eac::Signed } else { Eac::Unsigned }.decode(word.swap_bytes()));
                std::array::from_fn(|index| (red[index] & 0xffff | green[index] << 16).to_le_bytes())
            }
            Self::Astc { srgb, .. } => {
                return astc::decode(
                    u128::from(last) << 64 | u128::from(first),
                    self.block_extent(),
                    srgb,
                    texels.as_chunks_mut().0,
                );
            }
        };
        match self.texel_bytes() {
            4 => texels.copy_from_slice(block.as_flattened()),
            size => {
                texels.chunks_exact_mut(size).zip(block).for_each(|(texel, wide)| texel.copy_from_slice(&wide[..size]))
            }
        }
    }

    /// The block's bytes, as a little-endian number.
    fn encode_block(self, texels: &[u8]) -> u128 {
        let size = self.texel_bytes();
        let block: Block =
            std::array::from_fn(|index| std::array::from_fn(|byte| texels[index * size + (byte & (size - 1))]));
        let half = |index: usize, channel: usize| {
            u16::from_le_bytes([0, 1].map(|byte| texels[index * size + ((2 * channel + byte) & (size - 1))]))
        };
        let ramp = |channel: usize, signed| ramp::encode(block.map(|texel| texel[channel]), signed);
        let [first, last] = match self {
            Self::Bc1Opaque | Self::Bc1 => [color::encode(&block, self == Self::Bc1), 0],
            Self::Bc2 => {
                let alpha = block.iter().rev().fold(0, |word, texel| (word << 4) | ((u64::from(texel[3]) + 7) / 17));
                [alpha, color::encode(&block, false)]
            }
            Self::Bc3 => [ramp(3, false), color::encode(&block, false)],
            Self::Bc4 { signed } => [ramp(0, signed), 0],
            Self::Bc5 { signed } => [ramp(0, signed), ramp(1, signed)],
            Self::Bc6 { signed } => {
                return bptc::encode_float(
                    &std::array::from_fn(|index| [0, 1, 2, 3].map(|channel| half(index, channel))),
                    signed,
                );
            }
            Self::Bc7 => return bptc::encode_unorm(&block),
            Self::Etc2Opaque | Self::Etc2PunchThrough => {
                [etc::encode(&block, self == Self::Etc2PunchThrough).swap_bytes(), 0]
            }
            Self::Etc2Alpha => {
                [Eac::Alpha.encode(block.map(|texel| texel[3].into())), etc::encode(&block, false)].map(u64::swap_bytes)
            }
            Self::Eac { signed: true, .. } => [0, 1].map(|channel| {
                Eac::Signed.encode(std::array::from_fn(|index| (half(index, channel) as i16).into())).swap_bytes()
            }),
            Self::Eac { .. } => [0, 1].map(|channel| {
                Eac::Unsigned.encode(std::array::from_fn(|index| half(index, channel).into())).swap_bytes()
            }),
            Self::Astc { .. } => return astc::encode_mean(texels.as_chunks().0),
        };
        u128::from(last) << 64 | u128::from(first)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn round_trip(scheme: Compression, texels: &[u8], width: usize, height: usize) -> Vec<u8> {
        let (mut blocks, mut decoded) = (vec![0; scheme.image_bytes(width, height)], vec![0; texels.len()]);
        scheme.encode(texels, width, height, &mut blocks);
        scheme.decode(&blocks, width, height, &mut decoded);
        decoded
    }

    fn decoded(scheme: Compression, bytes: &[u8]) -> Block {
        let mut block = Block::default();
        scheme.decode_block(bytes, block.as_flattened_mut());
        block
    }

    #[test]
    fn every_scheme_decodes_as_the_plain_way_does() {
        const WIDTH: usize = 4 * 4000 + 1;
        for (name, scheme) in crate::Format::NAMED.iter().filter_map(|(name, it)| Some((name, it.compression()?))) {
            let (blocks, stride) =
                (crate::testing::noise(scheme.image_bytes(WIDTH, 1), 4), (WIDTH + 2) * scheme.texel_bytes());
            let (mut fast, mut slow) = (vec![7; 4 * stride], vec![7; 4 * stride]);
            scheme.decode_row(&blocks, WIDTH, &mut fast, stride);
            scheme.decode_plainly(&blocks, 0, WIDTH, &mut slow, stride);
            assert!(fast == slow, "{name}");
        }
    }

    #[test]
    fn etc2_modes_decode_as_the_specification_works_them_out() {
        let first_row = |word: u64| decoded(Compression::Etc2Opaque, &word.to_be_bytes())[..4].to_vec();
        // Individual: halves of 0x884400 and 0xffffff, tables 0 and 7, and the large step up.
        let (left, right) = ([0x90, 0x4c, 8, 255], [255; 4]);
        assert_eq!(first_row(0x8f4f_0f1c_0000_ffff), [left, left, right, right]);
        // Planar: blue rises from 0 by a quarter of 255 for each texel.
        assert_eq!(
            first_row(0x0000_0402_01f8_0000).iter().map(|texel| texel[2]).collect::<Vec<_>>(),
            [0, 64, 128, 191]
        );
    }

    #[test]
    fn any_astc_block_decodes_and_reserved_ones_are_magenta() {
        let scheme = Compression::Astc { extent: [4, 4], srgb: false };
        assert_eq!(decoded(scheme, &[0; 16]), [[255, 0, 255, 255]; 16]);
        let words = (1..20_000u128).map(|seed| seed.wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835));
        assert!(words.filter(|word| decoded(scheme, &word.to_le_bytes())[0] != [255, 0, 255, 255]).count() > 100);
    }

    #[test]
    fn every_scheme_keeps_a_flat_color() {
        let color = [0.25f32, 0.5, 0.75, 1.0].map(f32::to_bits);
        for (name, format) in crate::Format::NAMED {
            let (Some(scheme), format) = (format.compression(), format.decoded()) else { continue };
            let texel = &format.pack(color)[..format.size()];
            let found = format.unpack(&round_trip(scheme, &texel.repeat(35), 7, 5)[34 * format.size()..]);
            let misses =
                found.iter().zip(format.unpack(texel)).map(|(a, b)| (f32::from_bits(*a) - f32::from_bits(b)).abs());
            assert!(misses.fold(0.0, f32::max) < 0.03, "{name}");
        }
    }

    #[test]
    fn a_known_block_decodes_to_its_palette() {
        let block = decoded(Compression::Bc1, &[0x00, 0xf8, 0x1f, 0x00, 0b1110_0100, 0, 0, 0]);
        assert_eq!(block[..4], [[255, 0, 0, 255], [0, 0, 255, 255], [170, 0, 85, 255], [85, 0, 170, 255]]);
        let block = decoded(Compression::Bc1, &[0x1f, 0x00, 0x00, 0xf8, 0b1110_0100, 0, 0, 0]);
        assert_eq!(block[2..4], [[128, 0, 128, 255], [0; 4]]);
    }

    #[test]
    fn two_colors_and_transparency_are_kept_exactly() {
        let texels = [[255, 0, 0, 255], [0, 255, 0, 255], [0; 4]].repeat(10).concat();
        assert_eq!(round_trip(Compression::Bc1, &texels, 6, 5), texels);
    }

    #[test]
    fn gradients_come_back_close() {
        use Compression::{Bc2, Bc3, Bc4, Bc5, Bc7};
        for scheme in [Bc2, Bc3, Bc4 { signed: false }, Bc5 { signed: true }, Bc7] {
            let size = scheme.texel_bytes();
            let texels: Vec<u8> = (0..63 * size).map(|index| (index / size + index % size * 20) as u8).collect();
            let decoded = round_trip(scheme, &texels, 9, 7);
            assert!(texels.iter().zip(decoded).all(|(&texel, decoded)| texel.abs_diff(decoded) <= 10), "{scheme:?}");
        }
    }
}
