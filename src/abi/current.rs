//! Each thread's current context.

use std::cell::Cell;

use crate::context::Context;

thread_local! {
    // Constant and without a destructor, so that access is one load and `dlclose` leaves nothing behind.
    static CURRENT: Cell<*mut Context> = const { Cell::new(std::ptr::null_mut()) };
}

/// Makes `context`, which may be null, current on this thread.
///
/// # Safety
/// Until it is replaced, the context must stay alive and in place, and no other thread may use it.
pub unsafe fn set(context: *mut Context) {
    CURRENT.set(context);
}

/// This thread's context, or null.
#[inline]
pub fn get() -> *mut Context {
    CURRENT.get()
}
