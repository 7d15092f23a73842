//! Fence objects (EGL 1.5 §3.8.1).

use std::ptr::null_mut;

use super::display::EglDisplay;
use super::{Boolean, EglResult, Error, answer, attempt, call, token};
use crate::winsys::attributes::Attributes;
use crate::winsys::context::{self, Api};
use crate::winsys::handles::Handle;

/// An `EGLSync`. Making one finishes the context's work, so it is signaled from the start.
pub(super) struct Fence {
    kind: i32,
}

fn kind_of(display: Handle, handle: Handle) -> EglResult<i32> {
    let fence = EglDisplay::get(display)?.fences.get(handle);
    fence.map(|fence| fence.kind).ok_or(Error(token::BAD_PARAMETER, "sync does not exist on this display"))
}

fn check_current(display: Handle) -> EglResult<()> {
    let is_current = context::current(Api::Egl).display == display.addr();
    is_current.then_some(()).ok_or(Error(token::BAD_MATCH, "no context of this display is current"))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglCreateSync(display: Handle, kind: i32, list: *const isize) -> Handle {
    call("eglCreateSync", null_mut(), || {
        let fences = &EglDisplay::get(display)?.fences;
        if kind != token::SYNC_FENCE {
            return Err(Error(token::BAD_PARAMETER, "type is not EGL_SYNC_FENCE"));
        }
        // SAFETY: §3.8.1.
        if !unsafe { Attributes::read(list, token::NONE) }.0.is_empty() {
            return Err(Error(token::BAD_ATTRIBUTE, "fences take no attributes"));
        }
        check_current(display)?;
        context::finish();
        Ok(fences.insert(Fence { kind }))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglDestroySync(display: Handle, handle: Handle) -> Boolean {
    attempt("eglDestroySync", || {
        kind_of(display, handle)?;
        EglDisplay::get(display).map(|display| drop(display.fences.remove(handle)))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglClientWaitSync(display: Handle, handle: Handle, _flags: i32, _timeout: u64) -> i32 {
    call("eglClientWaitSync", 0, || kind_of(display, handle).map(|_| token::CONDITION_SATISFIED))
}

#[unsafe(no_mangle)]
pub extern "C" fn eglWaitSync(display: Handle, handle: Handle, flags: i32) -> Boolean {
    attempt("eglWaitSync", || {
        kind_of(display, handle)?;
        check_current(display)?;
        (flags == 0).then_some(()).ok_or(Error(token::BAD_PARAMETER, "flags is not 0"))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglGetSyncAttrib(display: Handle, handle: Handle, name: i32, out: *mut isize) -> Boolean {
    attempt("eglGetSyncAttrib", || {
        let kind = kind_of(display, handle)?;
        let value = match name {
            token::SYNC_TYPE => kind,
            token::SYNC_STATUS => token::SIGNALED,
            token::SYNC_CONDITION => token::SYNC_PRIOR_COMMANDS_COMPLETE,
            _ => return Err(Error(token::BAD_ATTRIBUTE, "fences have no such attribute")),
        };
        // SAFETY: §3.8.1.
        unsafe { answer(out, value as isize) }
    })
}
