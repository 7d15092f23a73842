//! The compositor's `wl_shm`, and the formats of pixels that it takes.

use std::cell::RefCell;

use smalti_pixel::Component::{Alpha, Blue, Green, Red};
use smalti_pixel::{Format, Kind};

use super::ffi::Proxy;
use super::layouts::*;
use super::queue::Queue;

const BGR10A2: Format = Format::packed(&[Blue, Green, Red, Alpha], Kind::Unorm, &[10, 10, 10, 2]);

/// Each layout with its codes without and with alpha.
const DEEP: [(Format, [u32; 2]); 3] = [
    (Format::RGB10A2, [XBGR2101010, ABGR2101010]),
    (BGR10A2, [XRGB2101010, ARGB2101010]),
    (Format::RGBA16F, [XBGR16161616F, ABGR16161616F]),
];
const BYTES: (Format, [u32; 2]) = (Format::BGRA8, [XRGB8888, ARGB8888]);

pub struct Shm {
    /// Dropped first, since it points at `offered`.
    pub proxy: Proxy,
    offered: Box<RefCell<Vec<u32>>>,
}

impl Shm {
    pub fn bind(queue: &Queue) -> Option<Self> {
        type Listener = unsafe extern "C" fn(*const RefCell<Vec<u32>>, *mut RawProxy, u32);
        unsafe extern "C" fn format(offered: *const RefCell<Vec<u32>>, _: *mut RawProxy, code: u32) {
            // SAFETY: it was given with the listener, and outlives the proxy.
            unsafe { &*offered }.borrow_mut().push(code);
        }
        static LISTENER: Listener = format;
        let shm = Self { proxy: queue.bind_shm()?, offered: Box::default() };
        // SAFETY: `format` is the interface's one event.
        unsafe { shm.proxy.listen(&LISTENER, &raw const *shm.offered) };
        queue.round_trip();
        Some(shm)
    }

    /// The layout and the code for frames that are drawn as `drawn`. They go as bytes if nothing deeper is taken.
    pub fn format_for(&self, drawn: Format, is_opaque: bool) -> (Format, u32) {
        let shows_alpha = drawn.color[3].is_some() && !is_opaque;
        let red_bits = |format: Format| format.color[0].map(|red| red.bits);
        let suits = |&(layout, codes): &(Format, [u32; 2])| {
            red_bits(layout) == red_bits(drawn) && self.offered.borrow().contains(&codes[usize::from(shows_alpha)])
        };
        let (mut layout, codes) = DEEP.into_iter().find(suits).unwrap_or(BYTES);
        layout.color[3].take_if(|_| !shows_alpha);
        (layout, codes[usize::from(shows_alpha)])
    }
}
