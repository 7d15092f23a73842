//! Display lists from X fonts (GLX 1.4 §3.3.11).

use std::ffi::{c_int, c_void};
use std::mem::{replace, transmute};

use super::call;
use super::context::glXGetCurrentDisplay;
use crate::abi::proc_address;
use crate::gl::pixels::PixelStore;
use crate::prelude::{GLenum, GLuint, gl};
use crate::winsys::context::with_context;
use crate::winsys::x11::{Glyph, Xid};

/// Goes through the exported functions, since that is where calls are recorded.
fn define_list(list: GLuint, Glyph { size: [width, height], origin: [x, y], advance, bits }: Glyph) {
    type Bitmap = extern "C" fn(c_int, c_int, f32, f32, f32, f32, *const u8);
    // SAFETY: these are the signatures of the three functions.
    unsafe {
        transmute::<*const c_void, extern "C" fn(GLuint, GLenum)>(proc_address(b"glNewList"))(list, gl::COMPILE);
        transmute::<*const c_void, Bitmap>(proc_address(b"glBitmap"))(width, height, x, y, advance, 0.0, bits.as_ptr());
        transmute::<*const c_void, extern "C" fn()>(proc_address(b"glEndList"))();
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn glXUseXFont(font: Xid, first: c_int, count: c_int, list_base: c_int) {
    let exchange = |(modes, buffer)| {
        with_context(|context| {
            (replace(&mut context.pixel_store.unpack, modes), replace(&mut context.buffers.pixel_unpack, buffer))
        })
    };
    // SAFETY: a context is only current while its display is open.
    unsafe {
        call(("glXUseXFont", 12), glXGetCurrentDisplay(), (), |display| {
            let saved = exchange((PixelStore::TIGHT, None));
            let glyphs = (0..count).map_while(|index| display.connection.glyph(font, first.wrapping_add(index) as u16));
            glyphs.zip(0..).for_each(|(glyph, index)| define_list(list_base.wrapping_add(index) as GLuint, glyph));
            saved.map(exchange);
            Ok(())
        });
    }
}
