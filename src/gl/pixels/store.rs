//! The pixel storage modes, and the addresses that follow from them (OpenGL 4.6 §8.4.1 and §8.4.4.1).

use crate::gl::format::ClientFormat;
use crate::prelude::*;

/// The storage modes of one direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelStore {
    swap_bytes: bool,
    lsb_first: bool,
    row_length: u32,
    image_height: u32,
    /// Pixels, rows and images.
    skip: [u32; 3],
    alignment: u32,
    /// The width, height, depth and bytes of a compressed block, as far as the program has given them.
    block: [u32; 4],
}

impl PixelStore {
    /// Rows that follow one another without a gap.
    pub const TIGHT: Self = Self {
        swap_bytes: false,
        lsb_first: false,
        row_length: 0,
        image_height: 0,
        skip: [0; 3],
        alignment: 1,
        block: [0; 4],
    };

    /// The modes of a transfer of compressed blocks, which apply along the axes whose block size has been given.
    pub(super) fn in_blocks(&self, dimensions: usize) -> GlResult<Self> {
        let mut modes = Self::TIGHT;
        for (axis, &side) in
            self.block[..dimensions].iter().enumerate().filter(|&(_, &side)| side != 0 && self.block[3] != 0)
        {
            if !self.skip[axis].is_multiple_of(side) {
                return Err(invalid_operation!(
                    "the pixel storage modes skip {} texels, which is part of a block",
                    self.skip[axis]
                ));
            }
            modes.skip[axis] = self.skip[axis] / side;
            match axis {
                0 => modes.row_length = self.row_length.div_ceil(side),
                1 => modes.image_height = self.image_height.div_ceil(side),
                _ => {}
            }
        }
        Ok(modes)
    }
}

impl Default for PixelStore {
    fn default() -> Self {
        Self { alignment: 4, ..Self::TIGHT }
    }
}

/// The storage modes of both directions.
#[derive(Clone, Copy, Debug, Default)]
pub struct PixelStores {
    pub pack: PixelStore,
    pub unpack: PixelStore,
}

/// Where each row of a transfer lies.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub format: ClientFormat,
    pub size: [u32; 3],
    first_byte: usize,
    /// Bitmaps may start within a byte.
    first_bit: usize,
    pub row_bytes: usize,
    pub row_stride: usize,
    image_stride: usize,
    /// The offset of the first byte that is not touched.
    pub end: usize,
    swap_bytes: bool,
    lsb_first: bool,
}

impl Layout {
    /// The layout of a block of `size` pixels. Only transfers of three `dimensions` have images to skip.
    pub fn new(store: &PixelStore, format: ClientFormat, dimensions: usize, size: [u32; 3]) -> GlResult<Self> {
        // No product of three 32-bit numbers and a pixel's size overflows 128 bits.
        let [width, height, depth] = size.map(u128::from);
        let [skip_pixels, skip_rows, skip_images] = store.skip.map(u128::from);
        let or = |mode: u32, default: u128| if mode == 0 { default } else { mode.into() };
        let bits = if format.is_bitmap { 1 } else { 8 * u128::from(format.layout.bytes) };
        let row_stride = (or(store.row_length, width) * bits).div_ceil(8).next_multiple_of(store.alignment.into());
        let image_stride = if dimensions == 3 { row_stride * or(store.image_height, height) } else { 0 };
        let first_byte = skip_pixels * bits / 8 + skip_rows * row_stride + skip_images * image_stride;
        let first_bit = skip_pixels * bits % 8;
        let row_bytes = (first_bit + width * bits).div_ceil(8);
        let end = if size.contains(&0) {
            0
        } else {
            first_byte + (depth - 1) * image_stride + (height - 1) * row_stride + row_bytes
        };
        if end > isize::MAX as u128 {
            return Err(invalid_value!("the size and the pixel storage modes reach beyond all memory"));
        }
        let [first_byte, first_bit, row_bytes, row_stride, image_stride, end] =
            [first_byte, first_bit, row_bytes, row_stride, image_stride, end].map(|value| value as usize);
        let (swap_bytes, lsb_first) = (store.swap_bytes && format.element_bytes > 1, store.lsb_first);
        Ok(Self {
            format,
            size,
            first_byte,
            first_bit,
            row_bytes,
            row_stride,
            image_stride,
            end,
            swap_bytes,
            lsb_first,
        })
    }

    /// The offset of a row.
    pub fn row_start(&self, y: u32, z: u32) -> usize {
        self.first_byte + y as usize * self.row_stride + z as usize * self.image_stride
    }

    /// Whether rows are stored just as `format.layout` describes them.
    pub fn is_direct(&self) -> bool {
        !self.swap_bytes && !self.format.is_bitmap
    }

    /// The byte of a bitmap's row that holds pixel `x`, and the pixel's bit.
    fn bit(&self, x: usize) -> (usize, u8) {
        let position = self.first_bit + x;
        (position / 8, if self.lsb_first { 1 << (position % 8) } else { 0x80 >> (position % 8) })
    }

    /// Turns a row that is not direct into pixels of `format.layout`.
    pub fn decode(&self, stored: &[u8], pixels: &mut Vec<u8>) {
        pixels.clear();
        if self.format.is_bitmap {
            pixels.extend(
                (0..self.size[0] as usize).map(|x| self.bit(x)).map(|(byte, bit)| u8::from(stored[byte] & bit != 0)),
            );
        } else {
            pixels.extend_from_slice(stored);
            self.swap(pixels);
        }
    }

    /// The inverse of [`Self::decode`], for the pixels from `first` on.
    pub fn encode(&self, pixels: &[u8], first: usize, stored: &mut [u8]) {
        if self.format.is_bitmap {
            for (x, pixel) in pixels.iter().enumerate() {
                let (byte, bit) = self.bit(first + x);
                stored[byte] = if pixel & 1 == 0 { stored[byte] & !bit } else { stored[byte] | bit };
            }
        } else {
            let stored = &mut stored[first * self.format.layout.size()..][..pixels.len()];
            stored.copy_from_slice(pixels);
            self.swap(stored);
        }
    }

    /// Reverses the bytes of each element.
    fn swap(&self, bytes: &mut [u8]) {
        match self.format.element_bytes {
            2 => bytes.as_chunks_mut().0.iter_mut().for_each(|it| *it = u16::from_le_bytes(*it).to_be_bytes()),
            _ => bytes.as_chunks_mut().0.iter_mut().for_each(|it| *it = u32::from_le_bytes(*it).to_be_bytes()),
        }
    }
}

/// Defines the setter and the queries of the modes from one list.
macro_rules! modes {
    ($($pack:ident, $unpack:ident => $field:ident $([$index:literal])? = $parse:ident;)+) => {
        const ROWS: &[Row] = &[$(
            Row::get(gl::$pack, |c| c.pixel_store.pack.$field$([$index])?.into()),
            Row::get(gl::$unpack, |c| c.pixel_store.unpack.$field$([$index])?.into()),
        )+];

        fn set_mode(stores: &mut PixelStores, pname: GLenum, param: Params) -> GlResult {
            match pname {
                $(gl::$pack => stores.pack.$field$([$index])? = $parse(param)?,
                gl::$unpack => stores.unpack.$field$([$index])? = $parse(param)?,)+
                _ => return Err(bad_enum!(pname)),
            }
            Ok(())
        }
    };
}

modes! {
    PACK_SWAP_BYTES, UNPACK_SWAP_BYTES => swap_bytes = flag;
    PACK_LSB_FIRST, UNPACK_LSB_FIRST => lsb_first = flag;
    PACK_ROW_LENGTH, UNPACK_ROW_LENGTH => row_length = count;
    PACK_IMAGE_HEIGHT, UNPACK_IMAGE_HEIGHT => image_height = count;
    PACK_SKIP_PIXELS, UNPACK_SKIP_PIXELS => skip[0] = count;
    PACK_SKIP_ROWS, UNPACK_SKIP_ROWS => skip[1] = count;
    PACK_SKIP_IMAGES, UNPACK_SKIP_IMAGES => skip[2] = count;
    PACK_ALIGNMENT, UNPACK_ALIGNMENT => alignment = alignment;
    PACK_COMPRESSED_BLOCK_WIDTH, UNPACK_COMPRESSED_BLOCK_WIDTH => block[0] = count;
    PACK_COMPRESSED_BLOCK_HEIGHT, UNPACK_COMPRESSED_BLOCK_HEIGHT => block[1] = count;
    PACK_COMPRESSED_BLOCK_DEPTH, UNPACK_COMPRESSED_BLOCK_DEPTH => block[2] = count;
    PACK_COMPRESSED_BLOCK_SIZE, UNPACK_COMPRESSED_BLOCK_SIZE => block[3] = count;
}

fn flag(param: Params) -> GlResult<bool> {
    Ok(param.boolean())
}

fn count(param: Params) -> GlResult<u32> {
    let param = param.int();
    Ok(non_negative!(param) as u32)
}

fn alignment(param: Params) -> GlResult<u32> {
    match param.int() {
        bytes @ (1 | 2 | 4 | 8) => Ok(bytes as u32),
        bytes => Err(invalid_value!("param {bytes} is not 1, 2, 4 or 8")),
    }
}

impl Context {
    pub const PIXEL_STORE_ROWS: &[Row] = ROWS;

    /// OpenGL 4.6 §8.4.1.
    pub fn pixel_store(&mut self, pname: GLenum, param: Params) -> GlResult {
        set_mode(&mut self.pixel_store, pname, param)
    }
}
