//! The program's `wl_egl_window`, which it may destroy at any time and from any thread.

use std::collections::BTreeSet;
use std::ffi::c_void;
use std::ops::RangeInclusive;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;

use super::layouts::EglWindow;
use crate::abi::dispatch::barrier;

/// Later versions add fields at the end. Before version 3, the first word was a pointer.
const VERSIONS: RangeInclusive<isize> = 3..=255;

/// The numbers of the windows that still exist. A window is touched only under this lock.
static ALIVE: Mutex<BTreeSet<usize>> = Mutex::new(BTreeSet::new());

/// Why frames cannot be sent to a window.
#[derive(Clone, Copy)]
pub enum Unfit {
    /// It is null or too old, or the compositor cannot take frames.
    Missing,
    /// It has a surface already.
    Taken,
}

pub struct NativeWindow {
    window: *mut EglWindow,
    number: usize,
}

/// Gets a number and not an address, since the [`NativeWindow`] may be going at the same moment.
unsafe extern "C" fn window_destroyed(number: *mut c_void) {
    barrier((), || _ = ALIVE.lock().remove(&number.addr()));
}

impl NativeWindow {
    /// # Safety
    /// `window` is null or a `wl_egl_window`.
    pub unsafe fn adopt(window: *mut EglWindow) -> Result<Self, Unfit> {
        static NEXT: AtomicUsize = AtomicUsize::new(1);
        let mut alive = ALIVE.lock();
        // SAFETY: the caller's promise; the version says that the other fields exist.
        let native = unsafe {
            let is_usable = !window.is_null() && VERSIONS.contains(&window.cast::<isize>().read());
            is_usable.then(|| &mut *window).ok_or(Unfit::Missing)?
        };
        if !native.driver_private.is_null() {
            return Err(Unfit::Taken);
        }
        let number = NEXT.fetch_add(1, Ordering::Relaxed);
        alive.insert(number);
        native.driver_private = std::ptr::without_provenance_mut(number);
        native.destroy_callback = Some(window_destroyed);
        Ok(Self { window, number })
    }

    /// Runs `action` unless the window is gone. Until it returns, the window and so its `wl_surface` stay.
    pub fn with<T>(&self, action: impl FnOnce(&mut EglWindow) -> T) -> Option<T> {
        let alive = ALIVE.lock();
        // SAFETY: the window is freed only after its callback has taken its number out.
        alive.contains(&self.number).then(|| action(unsafe { &mut *self.window }))
    }
}

impl Drop for NativeWindow {
    fn drop(&mut self) {
        self.with(|window| {
            window.driver_private = null_mut();
            // A thread that finds no callback frees the window at once, so this comes last.
            std::sync::atomic::fence(Ordering::Release);
            window.destroy_callback = None;
        });
        ALIVE.lock().remove(&self.number);
    }
}
