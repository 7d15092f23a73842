//! The glyphs of the server's fonts, as bitmaps.

use std::ffi::{c_int, c_uint};
use std::ptr::null_mut;

use super::ffi::CharMetrics;
use super::{Connection, Xid};

const XY_PIXMAP: c_int = 1;

/// One character, in the terms of `glBitmap`.
pub struct Glyph {
    pub size: [c_int; 2],
    pub origin: [f32; 2],
    pub advance: f32,
    /// The bottom row first, each from the highest bit of a new byte.
    pub bits: Vec<u8>,
}

impl Connection {
    /// Has the server draw character `code` of `font`. If that is no font, the program gets the server's error.
    pub fn glyph(self, font: Xid, code: u16) -> Option<Glyph> {
        let (xlib, display, text) = (&self.libraries.xlib, self.display, code.to_be_bytes());
        let mut metrics = CharMetrics::default();
        // SAFETY: the display is open, and the text is one character of two bytes.
        if unsafe { (xlib.XQueryTextExtents16)(display, font, text.as_ptr(), 1, &mut 0, &mut 0, &mut 0, &mut metrics) }
            == 0
        {
            return None;
        }
        let [left, right, ascent, descent] =
            [metrics.left, metrics.right, metrics.ascent, metrics.descent].map(c_int::from);
        let size = [right - left, ascent + descent].map(|side| side.max(0));
        let bits = if size.contains(&0) { Vec::new() } else { self.draw_glyph(font, text, size, [-left, ascent])? };
        Some(Glyph { size, origin: [-left as f32, descent as f32], advance: metrics.advance.into(), bits })
    }

    fn draw_glyph(self, font: Xid, text: [u8; 2], size: [c_int; 2], [x, y]: [c_int; 2]) -> Option<Vec<u8>> {
        let (xlib, display, [width, height]) = (&self.libraries.xlib, self.display, size.map(|side| side as c_uint));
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
