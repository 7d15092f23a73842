//! Block compression: S3TC (`EXT_texture_compression_s3tc`) and RGTC (OpenGL 4.6 appendix D).

mod color;
mod ramp;

/// The side of a block in texels.
const SIDE: usize = 4;

/// A decoded block in row order. Schemes with fewer than four channels use the first bytes of each texel.
type Block = [[u8; 4]; SIDE * SIDE];

/// A scheme that stores 4x4 texels in a block of 8 or 16 bytes.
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
}

impl Compression {
    /// The width and height of a block in texels.
    pub const fn block_extent(self) -> [usize; 2] {
        [SIDE; 2]
    }

    /// The size of a block.
    pub const fn block_bytes(self) -> usize {
        if matches!(self, Self::Bc1Opaque | Self::Bc1 | Self::Bc4 { .. }) { 8 } else { 16 }
    }

    /// The size of a decoded texel.
    pub const fn texel_bytes(self) -> usize {
        match self {
            Self::Bc4 { .. } => 1,
            Self::Bc5 { .. } => 2,
            _ => 4,
        }
    }

    /// The size of the blocks that cover a picture.
    pub const fn image_bytes(self, width: usize, height: usize) -> usize {
        width.div_ceil(SIDE) * height.div_ceil(SIDE) * self.block_bytes()
    }

    /// Decodes a picture into tightly packed rows of [`Format::decoded`](crate::Format::decoded) texels.
    pub fn decode(self, blocks: &[u8], width: usize, height: usize, texels: &mut [u8]) {
        let size = self.texel_bytes();
        for (bytes, (left, top)) in blocks.chunks_exact(self.block_bytes()).zip(block_origins(width, height)) {
            for (index, texel) in self.decode_block(bytes).iter().enumerate() {
                let (x, y) = (left + index % SIDE, top + index / SIDE);
                if x < width && y < height {
                    texels[(y * width + x) * size..][..size].copy_from_slice(&texel[..size]);
                }
            }
        }
    }

    /// Encodes a picture laid out as [`Compression::decode`] writes it.
    pub fn encode(self, texels: &[u8], width: usize, height: usize, blocks: &mut [u8]) {
        let size = self.texel_bytes();
        for (bytes, (left, top)) in blocks.chunks_exact_mut(self.block_bytes()).zip(block_origins(width, height)) {
            let block = std::array::from_fn(|index| {
                let (x, y) = ((left + index % SIDE).min(width - 1), (top + index / SIDE).min(height - 1));
                let mut texel = [0; 4];
                texel[..size].copy_from_slice(&texels[(y * width + x) * size..][..size]);
                texel
            });
            self.encode_block(&block, bytes);
        }
    }

    fn decode_block(self, bytes: &[u8]) -> Block {
        let words = bytes.as_chunks::<8>().0;
        let (first, last) = (u64::from_le_bytes(words[0]), u64::from_le_bytes(words[words.len() - 1]));
        let mut block = match self {
            Self::Bc1Opaque | Self::Bc1 => color::decode(last, true),
            Self::Bc2 | Self::Bc3 => color::decode(last, false),
            Self::Bc4 { .. } | Self::Bc5 { .. } => Block::default(),
        };
        let mut set = |channel: usize, values: [u8; 16]| {
            block.iter_mut().zip(values).for_each(|(texel, value)| texel[channel] = value);
        };
        match self {
            Self::Bc1 => {}
            Self::Bc1Opaque => set(3, [255; 16]),
            Self::Bc2 => set(3, std::array::from_fn(|index| (first >> (4 * index) & 15) as u8 * 17)),
            Self::Bc3 => set(3, ramp::decode(first, false)),
            Self::Bc4 { signed } => set(0, ramp::decode(first, signed)),
            Self::Bc5 { signed } => {
                set(0, ramp::decode(first, signed));
                set(1, ramp::decode(last, signed));
            }
        }
        block
    }

    fn encode_block(self, block: &Block, bytes: &mut [u8]) {
        let ramp = |channel: usize, signed| ramp::encode(block.map(|texel| texel[channel]), signed);
        let words = match self {
            Self::Bc1Opaque | Self::Bc1 => [color::encode(block, self == Self::Bc1), 0],
            Self::Bc2 => {
                let alpha = block.iter().rev().fold(0, |word, texel| (word << 4) | ((u64::from(texel[3]) + 8) / 17));
                [alpha, color::encode(block, false)]
            }
            Self::Bc3 => [ramp(3, false), color::encode(block, false)],
            Self::Bc4 { signed } => [ramp(0, signed), 0],
            Self::Bc5 { signed } => [ramp(0, signed), ramp(1, signed)],
        };
        bytes.chunks_exact_mut(8).zip(words).for_each(|(bytes, word)| bytes.copy_from_slice(&word.to_le_bytes()));
    }
}

fn block_origins(width: usize, height: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..height).step_by(SIDE).flat_map(move |top| (0..width).step_by(SIDE).map(move |left| (left, top)))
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

    #[test]
    fn a_known_block_decodes_to_its_palette() {
        let block = Compression::Bc1.decode_block(&[0x00, 0xf8, 0x1f, 0x00, 0b1110_0100, 0, 0, 0]);
        assert_eq!(block[..4], [[255, 0, 0, 255], [0, 0, 255, 255], [170, 0, 85, 255], [85, 0, 170, 255]]);
        let block = Compression::Bc1.decode_block(&[0x1f, 0x00, 0x00, 0xf8, 0b1110_0100, 0, 0, 0]);
        assert_eq!(block[2..4], [[128, 0, 128, 255], [0; 4]]);
    }

    #[test]
    fn two_colors_and_transparency_are_kept_exactly() {
        let texels = [[255, 0, 0, 255], [0, 255, 0, 255], [0; 4]].repeat(10).concat();
        assert_eq!(round_trip(Compression::Bc1, &texels, 6, 5), texels);
    }

    #[test]
    fn gradients_come_back_close() {
        use Compression::{Bc2, Bc3, Bc4, Bc5};
        for scheme in [Bc2, Bc3, Bc4 { signed: false }, Bc5 { signed: true }] {
            let size = scheme.texel_bytes();
            let texels: Vec<u8> = (0..63 * size).map(|index| (index / size + index % size * 20) as u8).collect();
            let decoded = round_trip(scheme, &texels, 9, 7);
            assert!(texels.iter().zip(decoded).all(|(&texel, decoded)| texel.abs_diff(decoded) <= 10), "{scheme:?}");
        }
    }
}
