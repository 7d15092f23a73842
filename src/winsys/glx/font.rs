//! Display lists from X fonts (GLX 1.4 §3.3.11).

use std::ffi::{c_int, c_void};
use std::mem::{replace, transmute};

use super::{Code, call_with_current};
use crate::abi::proc_address;
use crate::gl::pixels::PixelStore;
use crate::prelude::{GLenum, GLuint, gl};
use crate::winsys::binding::{self, with_context};
use crate::winsys::x11::{Font, Glyph, Xid};

/// Goes through the exported functions, since that is where calls are recorded.
fn define_list(list: GLuint, glyph: Option<Glyph>) {
    type Bitmap = extern "C" fn(c_int, c_int, f32, f32, f32, f32, *const u8);
    // SAFETY: these are the signatures of the three functions.
    unsafe {
        transmute::<*const c_void, extern "C" fn(GLuint, GLenum)>(proc_address(b"glNewList"))(list, gl::COMPILE);
        if let Some(Glyph { size: [width, height], origin: [x, y], advance, bits }) = glyph {
            transmute::<*const c_void, Bitmap>(proc_address(b"glBitmap"))(
                width,
                height,
                x,
                y,
                advance,
                0.0,
                bits.as_ptr(),
            );
        }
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
    call_with_current(("glXUseXFont", 12), (), |display, _| {
        if with_context(|context| context.is_recording()) == Some(true) {
            return Err(Code::GlxContextState.because("a display list is open"));
        }
        display.check_current_drawable()?;
        let font = Font::query(display.xlib, font).ok_or(Code::Font.because("font is not a font").about(font))?;
        binding::finish();
        let saved = exchange((PixelStore::TIGHT, None));
        // No font has more characters than this, and calling a list that does not exist is like calling an empty one.
        for index in 0..count.min(1 << 16) {
            let code = first.checked_add(index).and_then(|code| u16::try_from(code).ok());
            define_list(list_base.wrapping_add(index) as GLuint, code.and_then(|code| font.glyph(code)));
        }
        saved.map(exchange);
        Ok(())
    });
}
