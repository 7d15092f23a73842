//! The glyphs of the server's fonts, as bitmaps.

use std::ffi::{c_int, c_uint};
use std::ptr::{NonNull, null_mut};

use super::layouts::{CharMetrics, FontInfo, XY_PIXMAP};
use super::{Xid, XlibDisplay};

/// One character, in the terms of `glBitmap`.
pub struct Glyph {
    pub size: [c_int; 2],
    pub origin: [f32; 2],
    pub advance: f32,
    /// The bottom row first, each from the highest bit of a new byte.
    pub bits: Vec<u8>,
}

/// A font of the server, with the metrics of its characters.
pub struct Font {
    display: XlibDisplay,
    info: NonNull<FontInfo>,
}

impl Font {
    /// `None` if `id` is not a font.
    pub fn query(display: XlibDisplay, id: Xid) -> Option<Self> {
        // SAFETY: the display is open.
        NonNull::new(unsafe { (display.xlib.XQueryFont)(display.display, id) }).map(|info| Self { display, info })
    }

    fn info(&self) -> &FontInfo {
        // SAFETY: Xlib has handed it over.
        unsafe { self.info.as_ref() }
    }

    fn metrics(&self, code: u16) -> Option<CharMetrics> {
        let FontInfo { rows, columns, per_char, max_bounds, .. } = *self.info();
        // A font of one row counts its characters on past 255.
        let [row, column] = if rows[1] == 0 { [0, code.into()] } else { code.to_be_bytes().map(c_uint::from) };
        if !(rows[0]..=rows[1]).contains(&row) || !(columns[0]..=columns[1]).contains(&column) {
            return None;
        }
        let index = (row - rows[0]) * (columns[1] - columns[0] + 1) + column - columns[0];
        // SAFETY: the list has an entry for each row and column.
        Some(if per_char.is_null() { max_bounds } else { unsafe { per_char.add(index as usize).read() } })
    }

    /// Has the server draw character `code`, if the font defines it.
    pub fn glyph(&self, code: u16) -> Option<Glyph> {
        let CharMetrics { left, right, advance, ascent, descent, .. } = self.metrics(code)?;
        let [left, right, advance, ascent, descent] =
            Some([left, right, advance, ascent, descent].map(c_int::from)).filter(|metrics| *metrics != [0; 5])?;
        let size = [right - left, ascent + descent].map(|side| side.max(0));
        let bits = match size.contains(&0) {
            true => Vec::new(),
            false => self.display.draw_glyph(self.info().id, code.to_be_bytes(), size, [-left, ascent])?,
        };
        Some(Glyph { size, origin: [-left as f32, descent as f32], advance: advance as f32, bits })
    }
}

impl Drop for Font {
    fn drop(&mut self) {
        // SAFETY: this frees the description, and leaves the font itself to the program.
        unsafe { (self.display.xlib.XFreeFontInfo)(null_mut(), self.info.as_ptr(), 1) };
    }
}

impl XlibDisplay {
    fn draw_glyph(self, font: Xid, text: [u8; 2], size: [c_int; 2], [x, y]: [c_int; 2]) -> Option<Vec<u8>> {
        let (xlib, display, [width, height]) = (self.xlib, self.display, size.map(|side| side as c_uint));
        // SAFETY: the display is open, each resource is used before it is freed, and the pixels lie in the image.
        unsafe {
            let pixmap = (xlib.XCreatePixmap)(display, (xlib.XDefaultRootWindow)(display), width, height, 1);
            let gc = (xlib.XCreateGC)(display, pixmap, 0, null_mut());
            (xlib.XFillRectangle)(display, pixmap, gc, 0, 0, width, height);
            (xlib.XSetForeground)(display, gc, 1);
            (xlib.XSetFont)(display, gc, font);
            (xlib.XDrawString16)(display, pixmap, gc, x, y, text.as_ptr(), 1);
            let image = (xlib.XGetImage)(display, pixmap, 0, 0, width, height, 1, XY_PIXMAP);
            (xlib.XFreeGC)(display, gc);
            (xlib.XFreePixmap)(display, pixmap);
            if image.is_null() {
                return None;
            }
            let is_set = |x, y| x < size[0] && (xlib.XGetPixel)(image, x, y) != 0;
            let byte = |first, y| (first..first + 8).fold(0, |byte, x| byte << 1 | u8::from(is_set(x, y)));
            let bits =
                (0..size[1]).rev().flat_map(|y| (0..size[0]).step_by(8).map(move |first| byte(first, y))).collect();
            (xlib.XDestroyImage)(image);
            Some(bits)
        }
    }
}
