//! 4x4 texels somewhere in memory.

use crate::machine::simd::Lanes;
use crate::storage::coverage::Pixels;

/// The bytes of a texel as one number.
#[inline]
pub fn texel_of(bytes: &[u8]) -> u128 {
    let mut padded = [0; 16];
    padded[..bytes.len()].copy_from_slice(bytes);
    u128::from_le_bytes(padded)
}

/// Four rows of four texels, in a tile that is locked for writing. It is used at once and not kept, since the tile's
/// arenas move when they grow.
#[derive(Clone, Copy)]
pub struct Block {
    first: *mut u8,
    stride: usize,
    texel_size: usize,
}

impl Block {
    /// # Safety
    /// The texels must be valid to read and write for as long as the block is used.
    #[inline(always)]
    pub(super) unsafe fn new(first: *mut u8, stride: usize, texel_size: usize) -> Self {
        Self { first, stride, texel_size }
    }

    /// The blocks of a buffer that holds a tile row by row.
    pub fn grid(buffer: &mut [u8], texel_size: usize) -> impl Fn(u8) -> Self {
        let (first, stride) = (buffer.as_mut_ptr(), super::TILE as usize * texel_size);
        assert!(buffer.len() >= super::TILE as usize * stride);
        move |block| {
            let offset = 4 * (usize::from(block / 16) * stride + usize::from(block % 16) * texel_size);
            Self { first: first.wrapping_add(offset), stride, texel_size }
        }
    }

    /// Sixteen texels in a row, as a block.
    pub fn packed(texels: &mut [u8], texel_size: usize) -> Self {
        assert!(texels.len() >= 16 * texel_size);
        Self { first: texels.as_mut_ptr(), stride: 4 * texel_size, texel_size }
    }

    /// Fills any number of texels of `size` bytes.
    pub fn fill_row(row: &mut [u8], texel: u128, size: usize) {
        let (bytes, (units, rest)) = (texel.to_le_bytes(), row.as_chunks_mut());
        let unit: [u8; 16] = std::array::from_fn(|index| bytes[index & (size - 1) & 15]);
        units.fill(unit);
        rest.copy_from_slice(&unit[..rest.len()]);
    }

    #[inline(always)]
    pub fn row(self, row: usize) -> *mut u8 {
        self.first.wrapping_add(row % 4 * self.stride)
    }

    #[inline(always)]
    fn texel_pointer(self, pixel: usize) -> *mut u8 {
        self.first.wrapping_add(pixel / 4 % 4 * self.stride + pixel % 4 * self.texel_size)
    }

    #[inline]
    pub fn get(self, pixel: usize) -> u128 {
        let pointer = self.texel_pointer(pixel);
        // SAFETY: the texel lies in the block.
        unsafe {
            match self.texel_size {
                1 => pointer.read().into(),
                2 => pointer.cast::<u16>().read_unaligned().into(),
                4 => pointer.cast::<u32>().read_unaligned().into(),
                8 => pointer.cast::<u64>().read_unaligned().into(),
                _ => pointer.cast::<u128>().read_unaligned(),
            }
        }
    }

    #[inline]
    pub fn set(self, pixel: usize, texel: u128) {
        let pointer = self.texel_pointer(pixel);
        // SAFETY: the texel lies in the block.
        unsafe {
            match self.texel_size {
                1 => pointer.write(texel as u8),
                2 => pointer.cast::<u16>().write_unaligned(texel as u16),
                4 => pointer.cast::<u32>().write_unaligned(texel as u32),
                8 => pointer.cast::<u64>().write_unaligned(texel as u64),
                _ => pointer.cast::<u128>().write_unaligned(texel),
            }
        }
    }

    /// Replaces some pixels' texels with what `change` makes of them.
    #[inline(never)]
    pub fn update(self, pixels: Pixels, change: &dyn Fn(usize, u128) -> u128) {
        (0..16)
            .filter(|pixel| pixels >> pixel & 1 == 1)
            .for_each(|pixel| self.set(pixel, change(pixel, self.get(pixel))));
    }

    /// Whether each texel is one lane.
    #[inline(always)]
    pub fn is_words(self) -> bool {
        self.texel_size == 4
    }

    /// Texels of four bytes.
    #[inline(always)]
    pub fn load<const AVX2: bool>(self) -> Lanes<AVX2> {
        assert!(self.is_words());
        // SAFETY: the rows are the block's.
        unsafe { Lanes::load_rows(self.first, self.stride) }
    }

    /// Texels of four bytes.
    #[inline(always)]
    pub fn store<const AVX2: bool>(self, texels: Lanes<AVX2>) {
        assert!(self.is_words());
        // SAFETY: the rows are the block's.
        unsafe { texels.store_rows(self.first, self.stride) }
    }

    /// Texels of four bytes, where `mask` is negative.
    #[inline(always)]
    pub fn store_where<const AVX2: bool>(self, mask: Lanes<AVX2>, texels: Lanes<AVX2>) {
        self.store(mask.select(texels, self.load()));
    }

    /// Texels of four bytes, in some pixels.
    #[inline(always)]
    pub fn store_some<const AVX2: bool>(self, pixels: Pixels, texels: Lanes<AVX2>) {
        if pixels == Pixels::MAX { self.store(texels) } else { self.store_where(Lanes::with_signs(pixels), texels) }
    }

    /// The first and the second words of texels of eight bytes.
    #[inline(always)]
    pub fn load_pairs<const AVX2: bool>(self) -> [Lanes<AVX2>; 2] {
        assert!(self.texel_size == 8);
        // SAFETY: the rows are the block's.
        unsafe { Lanes::load_pair_rows(self.first, self.stride) }
    }

    /// The reverse of [`load_pairs`](Self::load_pairs).
    #[inline(always)]
    pub fn store_pairs<const AVX2: bool>(self, words: [Lanes<AVX2>; 2]) {
        assert!(self.texel_size == 8);
        // SAFETY: the rows are the block's.
        unsafe { Lanes::store_pair_rows(words, self.first, self.stride) }
    }

    /// The same in some pixels.
    #[inline(always)]
    pub fn store_some_pairs<const AVX2: bool>(self, pixels: Pixels, mut words: [Lanes<AVX2>; 2]) {
        if pixels != Pixels::MAX {
            let (mask, old) = (Lanes::with_signs(pixels), self.load_pairs());
            words = [mask.select(words[0], old[0]), mask.select(words[1], old[1])];
        }
        self.store_pairs(words);
    }

    /// Of texels of four or eight bytes.
    #[inline(always)]
    pub fn load_first_words<const AVX2: bool>(self) -> Lanes<AVX2> {
        if self.is_words() { self.load() } else { self.load_pairs()[0] }
    }

    /// Of texels of four or eight bytes.
    #[inline(always)]
    pub fn store_first_words<const AVX2: bool>(self, words: Lanes<AVX2>) {
        if self.is_words() { self.store(words) } else { self.store_pairs([words, self.load_pairs()[1]]) }
    }

    #[inline(always)]
    pub fn fill<const AVX2: bool>(self, texel: u128) {
        if self.is_words() {
            self.store(Lanes::<AVX2>::splat(texel as i32))
        } else {
            self.update(Pixels::MAX, &|_, _| texel)
        }
    }

    /// Writes the bits `written` of `texel` to some pixels.
    #[inline(always)]
    pub fn set_bits<const AVX2: bool>(self, pixels: Pixels, texel: u128, written: u128) {
        if self.is_words() {
            let kept = self.load::<AVX2>() & Lanes::splat(!written as i32);
            self.store_some(pixels, kept | Lanes::splat((texel & written) as i32));
        } else if self.texel_size == 8 {
            let mut words = self.load_pairs::<AVX2>();
            for (old, shift) in words.iter_mut().zip([0, 32]) {
                let changed = (*old ^ Lanes::splat((texel >> shift) as i32)) & Lanes::splat((written >> shift) as i32);
                *old = Lanes::with_signs(pixels).select(*old ^ changed, *old);
            }
            self.store_pairs(words);
        } else {
            self.update(pixels, &|_, old| old & !written | texel & written);
        }
    }

    #[inline(always)]
    pub fn copy_from<const AVX2: bool>(self, pixels: Pixels, source: Self) {
        if self.is_words() {
            self.store_some::<AVX2>(pixels, source.load());
        } else if self.texel_size == 8 && pixels == Pixels::MAX {
            self.store_pairs::<AVX2>(source.load_pairs());
        } else {
            self.update(pixels, &|pixel, _| source.get(pixel));
        }
    }

    /// The pixels that hold the same texel in both.
    #[inline(always)]
    pub fn equal_pixels<const AVX2: bool>(self, other: Self) -> Pixels {
        if self.is_words() {
            return self.load::<AVX2>().equals(other.load()).signs();
        }
        if self.texel_size == 8 {
            let (own, other) = (self.load_pairs::<AVX2>(), other.load_pairs());
            return (own[0].equals(other[0]) & own[1].equals(other[1])).signs();
        }
        (0..16).fold(0, |pixels, pixel| pixels | Pixels::from(self.get(pixel) == other.get(pixel)) << pixel)
    }
}

/// Tightly packed blocks, one for each of some samples, on the terms of [`Block`].
#[derive(Clone, Copy)]
pub struct SampleBlocks {
    first: Block,
    count: usize,
}

impl SampleBlocks {
    /// # Safety
    /// As for [`Block::new`], for `count` blocks.
    #[inline(always)]
    pub(super) unsafe fn new(first: *mut u8, count: usize, texel_size: usize) -> Self {
        Self { first: Block { first, stride: 4 * texel_size, texel_size }, count }
    }

    #[inline(always)]
    pub(super) fn single(first: Block) -> Self {
        Self { first, count: 1 }
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Block {
        assert!(index < self.count);
        Block { first: self.first.first.wrapping_add(16 * self.first.texel_size * index), ..self.first }
    }

    /// One block's texels as an array, if they are words and follow each other.
    #[inline(always)]
    fn words(self, index: usize) -> Option<*mut [u32; 16]> {
        assert!(index < self.count);
        (self.first.texel_size == 4 && self.first.stride == 16)
            .then(|| self.first.first.cast::<[u32; 16]>().wrapping_add(index))
    }

    /// [`Block::load_first_words`].
    #[inline(always)]
    pub fn load_first_words<const AVX2: bool>(self, index: usize) -> Lanes<AVX2> {
        match self.words(index) {
            // SAFETY: the words are the block's.
            Some(words) => Lanes::from_words(&unsafe { words.read_unaligned() }),
            None => self.get(index).load_first_words(),
        }
    }

    /// [`Block::store_first_words`].
    #[inline(always)]
    pub fn store_first_words<const AVX2: bool>(self, index: usize, lanes: Lanes<AVX2>) {
        match self.words(index) {
            // SAFETY: the words are the block's, and lie in an arena or at the start of a plane, which are aligned.
            Some(words) => unsafe { lanes.store(words) },
            None => self.get(index).store_first_words(lanes),
        }
    }
}
