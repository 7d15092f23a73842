//! Fence objects (EGL 1.5 §3.8.1).

use std::ptr::null_mut;
use std::sync::Arc;

use super::debug::Object;
use super::display::EglDisplay;
use super::{Boolean, EglResult, Error, TOO_MANY, answer, attempt, call, token};
use crate::gl::sync::wait_for_fence;
use crate::winsys::attributes::Attributes;
use crate::winsys::binding::{self, Api};
use crate::winsys::handles::Handle;

/// An `EGLSync`.
pub(super) struct Fence {
    kind: i32,
    work: smalti_raster::Fence,
}

fn find(display: Handle, handle: Handle) -> EglResult<Arc<Fence>> {
    let fence = Object::Sync.find(&EglDisplay::get(display)?.fences, handle);
    fence.ok_or(Error(token::BAD_PARAMETER, "sync does not exist on this display"))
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
    let work = binding::with_context(|context| context.fence()).unwrap_or_default();
    fences.insert(Fence { kind, work }).ok_or(TOO_MANY)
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
        find(display, handle)?;
        EglDisplay::get(display).map(|display| drop(display.fences.remove(handle)))
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglClientWaitSync(display: Handle, handle: Handle, _flags: i32, timeout: u64) -> i32 {
    call("eglClientWaitSync", 0, || {
        let is_done = wait_for_fence(&find(display, handle)?.work, timeout);
        Ok(if is_done { token::CONDITION_SATISFIED } else { token::TIMEOUT_EXPIRED })
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn eglWaitSync(display: Handle, handle: Handle, flags: i32) -> Boolean {
    attempt("eglWaitSync", || {
        find(display, handle)?;
        check_current(display)?;
        // As with `glWaitSync`, the order is kept by the buffers and images.
        binding::with_queue(|queue| queue.flush());
        (flags == 0).then_some(()).ok_or(Error(token::BAD_PARAMETER, "flags is not 0"))
    })
}

fn attribute(display: Handle, handle: Handle, name: i32) -> EglResult<i32> {
    let fence = find(display, handle)?;
    match name {
        token::SYNC_TYPE => Ok(fence.kind),
        token::SYNC_STATUS => Ok(if fence.work.poll() { token::SIGNALED } else { token::UNSIGNALED }),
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
