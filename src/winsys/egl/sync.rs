//! Fence objects (EGL 1.5 §3.8.1).

use std::ptr::null_mut;

use super::debug::Object;
use super::display::EglDisplay;
use super::{Boolean, EglResult, Error, TOO_MANY, answer, attempt, call, token};
use crate::winsys::attributes::Attributes;
use crate::winsys::binding::{self, Api};
use crate::winsys::handles::Handle;

/// An `EGLSync`. Making one finishes the context's work, so it is signaled from the start.
pub(super) struct Fence {
    kind: i32,
}

fn kind_of(display: Handle, handle: Handle) -> EglResult<i32> {
    let fence = Object::Sync.find(&EglDisplay::get(display)?.fences, handle);
    fence.map(|fence| fence.kind).ok_or(Error(token::BAD_PARAMETER, "sync does not exist on this display"))
}

fn check_current(display: Handle) -> EglResult<()> {
    let is_current = binding::current(Api::Egl).display == display.addr();
    is_current.then_some(()).ok_or(Error(token::BAD_MATCH, "no context of this display is current"))
}

/// The core function and that of `EGL_KHR_fence_sync` differ in their error for an unknown type.
fn create(display: Handle, kind: i32, list: &Attributes, bad_kind: i32) -> EglResult<Handle> {
    let fences = &EglDisplay::get(display)?.fences;
    if kind != token::SYNC_FENCE {
        return Err(Error(bad_kind, "type is not EGL_SYNC_FENCE"));
    }
    if !list.0.is_empty() {
        return Err(Error(token::BAD_ATTRIBUTE, "fences take no attributes"));
    }
    check_current(display)?;
    binding::finish();
    fences.insert(Fence { kind }).ok_or(TOO_MANY)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglCreateSync(display: Handle, kind: i32, list: *const isize) -> Handle {
    // SAFETY: §3.8.1.
    call("eglCreateSync", null_mut(), || {
        create(display, kind, &unsafe { Attributes::read(list, token::NONE) }, token::BAD_PARAMETER)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglCreateSyncKHR(display: Handle, kind: i32, list: *const i32) -> Handle {
    // SAFETY: EGL_KHR_fence_sync.
    call("eglCreateSyncKHR", null_mut(), || {
        create(display, kind, &unsafe { Attributes::read(list, token::NONE) }, token::BAD_ATTRIBUTE)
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

fn attribute(display: Handle, handle: Handle, name: i32) -> EglResult<i32> {
    let kind = kind_of(display, handle)?;
    match name {
        token::SYNC_TYPE => Ok(kind),
        token::SYNC_STATUS => Ok(token::SIGNALED),
        token::SYNC_CONDITION => Ok(token::SYNC_PRIOR_COMMANDS_COMPLETE),
        _ => Err(Error(token::BAD_ATTRIBUTE, "fences have no such attribute")),
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglGetSyncAttrib(display: Handle, handle: Handle, name: i32, out: *mut isize) -> Boolean {
    // SAFETY: §3.8.1.
    attempt("eglGetSyncAttrib", || unsafe { answer(out, attribute(display, handle, name)? as isize) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglGetSyncAttribKHR(display: Handle, handle: Handle, name: i32, out: *mut i32) -> Boolean {
    // SAFETY: EGL_KHR_fence_sync.
    attempt("eglGetSyncAttribKHR", || unsafe { answer(out, attribute(display, handle, name)?) })
}

aliases! {
    eglDestroySyncKHR = eglDestroySync(display: Handle, sync: Handle) -> Boolean;
    eglClientWaitSyncKHR = eglClientWaitSync(display: Handle, sync: Handle, flags: i32, timeout: u64) -> i32;
    eglWaitSyncKHR = eglWaitSync(display: Handle, sync: Handle, flags: i32) -> i32;
}
