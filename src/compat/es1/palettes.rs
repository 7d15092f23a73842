//! Paletted textures (OpenGL ES 1.1 §3.7.4). They are expanded when they are given, and are plain textures from then on.

use super::textures::check_border;
use crate::gl::allocation::zeroed;
use crate::gl::pixels::{PixelStore, extent};
use crate::prelude::*;

/// The `format`, `type` and bytes of a palette's entries, in the order of the constants (table 3.11).
const ENTRIES: [(GLenum, GLenum, usize); 5] = [
    (gl::RGB, gl::UNSIGNED_BYTE, 3),
    (gl::RGBA, gl::UNSIGNED_BYTE, 4),
    (gl::RGB, gl::UNSIGNED_SHORT_5_6_5, 2),
    (gl::RGBA, gl::UNSIGNED_SHORT_4_4_4_4, 2),
    (gl::RGBA, gl::UNSIGNED_SHORT_5_5_5_1, 2),
];

/// Those with indices of 4 bits, then those with 8.
const FORMATS: std::ops::RangeInclusive<GLenum> = gl::PALETTE4_RGB8_OES..=gl::PALETTE8_RGB5_A1_OES;

#[derive(Clone, Copy)]
struct Paletted {
    index_bits: usize,
    format: GLenum,
    ty: GLenum,
    entry_bytes: usize,
}

impl Paletted {
    fn of(token: GLenum) -> Option<Self> {
        let number = FORMATS.contains(&token).then(|| (token - FORMATS.start()) as usize)?;
        let (format, ty, entry_bytes) = ENTRIES[number % ENTRIES.len()];
        Some(Self { index_bits: 4 << (number / ENTRIES.len()), format, ty, entry_bytes })
    }

    fn palette_bytes(self) -> usize {
        self.entry_bytes << self.index_bits
    }

    /// Rows follow one another without a gap, and each level starts on a new byte.
    fn index_bytes(self, [width, height]: [u32; 2]) -> usize {
        (width as usize * height as usize).div_ceil(8 / self.index_bits)
    }

    fn expand(self, palette: &[u8], indices: &[u8], [width, height]: [u32; 2]) -> GlResult<Vec<u8>> {
        let mut pixels = zeroed(width as usize * height as usize * self.entry_bytes)?;
        for (texel, pixel) in pixels.chunks_exact_mut(self.entry_bytes).enumerate() {
            let index = match (self.index_bits, texel % 2) {
                (8, _) => indices[texel],
                (_, 0) => indices[texel / 2] >> 4,
                _ => indices[texel / 2] & 15,
            };
            pixel.copy_from_slice(&palette[usize::from(index) * self.entry_bytes..][..self.entry_bytes]);
        }
        Ok(pixels)
    }
}

impl Context {
    pub(super) fn es1_compressed_formats(&self) -> impl Iterator<Item = GLenum> {
        FORMATS.chain(self.listed_compressed_formats())
    }

    /// Defines a level from pixels with no gap between rows, or without any.
    fn define_expanded(
        &mut self,
        target: GLenum,
        level: usize,
        size: [u32; 2],
        kind: Paletted,
        pixels: Option<&[u8]>,
    ) -> GlResult {
        let ([width, height], Paletted { format, ty, .. }) = (size.map(|side| side as GLsizei), kind);
        let pixels = pixels.map_or(std::ptr::null(), |pixels| pixels.as_ptr().cast());
        let modes = std::mem::replace(&mut self.pixel_store.unpack, PixelStore::TIGHT);
        // SAFETY: there is an entry for each texel.
        let outcome =
            unsafe { self.tex_image_2d(target, level as GLint, format as GLint, width, height, 0, format, ty, pixels) };
        self.pixel_store.unpack = modes;
        outcome
    }

    pub unsafe fn es1_compressed_tex_image_2d(
        &mut self,
        target: GLenum,
        level: GLint,
        internalformat: GLenum,
        width: GLsizei,
        height: GLsizei,
        border: GLint,
        image_size: GLsizei,
        data: *const c_void,
    ) -> GlResult {
        check_border(border)?;
        let Some(kind) = Paletted::of(internalformat) else {
            // SAFETY: the program answers for `data`.
            return unsafe {
                self.compressed_tex_image_2d(target, level, internalformat, width, height, 0, image_size, data)
            };
        };
        let ([width, height, _], last) = (extent([width, height, 1])?, level.unsigned_abs());
        if level > 0 || last > width.max(height).max(1).ilog2() || width.max(height) as usize > limits::MAX_TEXTURE_SIZE
        {
            return Err(invalid_value!(
                "a paletted texture of {width}x{height} cannot have levels 0 to {}",
                -i64::from(level)
            ));
        }
        let sizes = (0..=last).map(|level| [width, height].map(|side| (side >> level).max(side.min(1))));
        let expected = kind.palette_bytes() + sizes.clone().map(|size| kind.index_bytes(size)).sum::<usize>();
        if usize::try_from(image_size) != Ok(expected) {
            return Err(invalid_value!(
                "imageSize {image_size} is not {expected}, the size of the palette and indices"
            ));
        }
        // SAFETY: the program gives `image_size` bytes.
        let bytes = (!data.is_null()).then(|| unsafe { memory::slice(data.cast::<u8>(), image_size) }).transpose()?;
        let mut start = kind.palette_bytes();
        for (level, size) in sizes.enumerate() {
            let pixels = bytes.map(|bytes| kind.expand(bytes, &bytes[start..], size)).transpose()?;
            self.define_expanded(target, level, size, kind, pixels.as_deref())?;
            start += kind.index_bytes(size);
        }
        Ok(())
    }

    pub unsafe fn es1_compressed_tex_sub_image_2d(
        &mut self,
        target: GLenum,
        level: GLint,
        x: GLint,
        y: GLint,
        width: GLsizei,
        height: GLsizei,
        format: GLenum,
        image_size: GLsizei,
        data: *const c_void,
    ) -> GlResult {
        if FORMATS.contains(&format) {
            return Err(invalid_operation!("a part of a paletted texture cannot be replaced"));
        }
        // SAFETY: the program answers for `data`.
        unsafe { self.compressed_tex_sub_image_2d(target, level, x, y, width, height, format, image_size, data) }
    }
}
