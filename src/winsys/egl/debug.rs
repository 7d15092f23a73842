//! Errors as messages to a callback, with the labels that the program gave its objects (`EGL_KHR_debug`).

use std::cell::Cell;
use std::ffi::{CString, c_char};
use std::sync::Arc;

use parking_lot::Mutex;

use super::{Boolean, EglResult, Error, answer, attempt, call, token};
use crate::winsys::attributes::Attributes;
use crate::winsys::handles::{Handle, Handles};

type Callback = unsafe extern "C" fn(i32, *const c_char, i32, usize, usize, *const c_char);

#[derive(Clone, Copy)]
struct Control {
    callback: Option<Callback>,
    /// By type of message, from `EGL_DEBUG_MSG_CRITICAL_KHR` on.
    is_enabled: [bool; 4],
}

const DEFAULT: Control = Control { callback: None, is_enabled: [true, true, false, false] };

static CONTROL: Mutex<Control> = Mutex::new(DEFAULT);

/// What can have a label.
#[derive(Clone, Copy)]
pub(super) enum Object {
    Thread,
    Display,
    Context,
    Surface,
    Image,
    Sync,
}

thread_local! {
    /// By [`Object`]: the label of this thread, and those of the first objects that the call under way has looked up.
    static LABELS: Cell<[Option<usize>; 6]> = const { Cell::new([None; 6]) };
}

impl Object {
    /// The one whose label goes with the messages of `command` (table 13.2).
    fn primary_of(command: &str) -> Self {
        let has = |parts: &[&str]| parts.iter().any(|part| command.contains(part));
        match () {
            () if has(&["BindAPI", "GetDisplay", "PlatformDisplay", "Thread", "WaitNative"]) => Self::Thread,
            () if has(&["Create"]) => Self::Display,
            () if has(&["Context", "MakeCurrent", "WaitClient"]) => Self::Context,
            () if has(&["Surface", "TexImage", "Swap", "CopyBuffers"]) => Self::Surface,
            () if has(&["Image"]) => Self::Image,
            () if has(&["Sync"]) => Self::Sync,
            () => Self::Display,
        }
    }

    /// Notes the label of an object that the call under way has found.
    pub fn note(self, label: usize) {
        let mut labels = LABELS.get();
        labels[self as usize].get_or_insert(label);
        LABELS.set(labels);
    }

    /// Looks an object of this kind up, and notes its label.
    pub fn find<T>(self, table: &Handles<T>, handle: Handle) -> Option<Arc<T>> {
        table.labelled(handle).inspect(|&(_, label)| self.note(label)).map(|(object, _)| object)
    }
}

pub(super) fn label_thread(label: usize) {
    LABELS.set([Some(label), None, None, None, None, None]);
}

/// Forgets the objects of the last call.
pub(super) fn begin_call() {
    label_thread(LABELS.get()[Object::Thread as usize].unwrap_or(0));
}

fn index_of(kind: i32) -> EglResult<usize> {
    let index = usize::try_from(kind.wrapping_sub(token::DEBUG_MSG_CRITICAL_KHR)).ok();
    index
        .filter(|&index| index < DEFAULT.is_enabled.len())
        .ok_or(Error(token::BAD_ATTRIBUTE, "there is no such type of message"))
}

/// Tells the callback of an error, if it wants to know.
pub(super) fn report(command: &str, Error(code, cause): Error) {
    let is_critical = matches!(code, token::BAD_ALLOC | token::CONTEXT_LOST);
    let kind = if is_critical { token::DEBUG_MSG_CRITICAL_KHR } else { token::DEBUG_MSG_ERROR_KHR };
    let Control { callback, is_enabled } = *CONTROL.lock();
    if let Some(callback) = callback.filter(|_| is_enabled[usize::from(!is_critical)]) {
        let [thread, object] =
            [Object::Thread, Object::primary_of(command)].map(|of| LABELS.get()[of as usize].unwrap_or(0));
        let [command, cause] = [command, cause].map(|text| CString::new(text).unwrap_or_default());
        // SAFETY: the program gave this function for such arguments.
        unsafe { callback(code, command.as_ptr(), kind, thread, object, cause.as_ptr()) };
    }
}

/// [`call`], for the entry points that return their error.
pub(super) fn status(name: &'static str, body: impl FnOnce() -> EglResult<()>) -> i32 {
    call(name, (), body);
    super::LAST_ERROR.get()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglDebugMessageControlKHR(callback: Option<Callback>, list: *const isize) -> i32 {
    status("eglDebugMessageControlKHR", || {
        let mut control = CONTROL.lock();
        let mut is_enabled = control.is_enabled;
        // SAFETY: EGL_KHR_debug.
        for (kind, value) in unsafe { Attributes::pairs(list, token::NONE) } {
            let is_boolean = matches!(value, 0 | 1).then_some(value != 0);
            is_enabled[index_of(kind)?] =
                is_boolean.ok_or(Error(token::BAD_ATTRIBUTE, "a value is neither true nor false"))?;
        }
        *control = if callback.is_some() { Control { callback, is_enabled } } else { DEFAULT };
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn eglQueryDebugKHR(name: i32, out: *mut isize) -> Boolean {
    attempt("eglQueryDebugKHR", || {
        let control = *CONTROL.lock();
        let value = match name {
            token::DEBUG_CALLBACK_KHR => control.callback.map_or(0, |callback| callback as usize as isize),
            _ => control.is_enabled[index_of(name)?].into(),
        };
        // SAFETY: EGL_KHR_debug.
        unsafe { answer(out, value) }
    })
}
