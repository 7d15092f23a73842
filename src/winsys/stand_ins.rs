//! The functions of GLX and EGL that Smalti lacks. Programs link against them, or take a null address for a fault.
//!
//! Each does the job of another function, or else fails and says so once. `gl-registry` lists them.
#![allow(non_snake_case)]

use std::ffi::c_void;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{egl, glvnd, written_address};
use crate::abi::dispatch::barrier;

/// A function's first arguments, all integers or pointers. In C it may ignore any others.
type Entry = unsafe extern "C" fn(usize, usize, usize, usize) -> isize;

struct StandIn {
    name: &'static str,
    /// The function that does its job.
    alias: Option<&'static str>,
    failure: isize,
    direct: Entry,
    /// What libglvnd gets, which keeps EGL's error itself.
    dispatched: Entry,
}

include!(concat!(env!("OUT_DIR"), "/stand_ins.rs"));

unsafe extern "C" fn stand_in<const INDEX: usize, const IS_DISPATCHED: bool>(
    a: usize,
    b: usize,
    c: usize,
    d: usize,
) -> isize {
    // SAFETY: the arguments are the program's.
    unsafe { answer(INDEX, IS_DISPATCHED, [a, b, c, d]) }
}

/// # Safety
/// The arguments are those of the function, and `is_dispatched` is true only for a call through libglvnd's EGL.
#[inline(never)]
unsafe fn answer(index: usize, is_dispatched: bool, [a, b, c, d]: [usize; 4]) -> isize {
    static LOGGED: [AtomicBool; STAND_INS.len()] = [const { AtomicBool::new(false) }; STAND_INS.len()];
    let StandIn { name, alias, failure, .. } = STAND_INS[index];
    let result = if let Some(function) = alias.and_then(written_address) {
        // SAFETY: an alias starts with the same parameters, and has at most four.
        unsafe { std::mem::transmute::<*const c_void, Entry>(function)(a, b, c, d) }
    } else {
        if !LOGGED[index].swap(true, Ordering::Relaxed) {
            barrier((), || log!(Always, "{name} is not implemented"));
        }
        // An error of GLX would end most programs, so its functions only fail.
        if name.starts_with("egl") {
            egl::refuse_unwritten(name);
        }
        failure
    };
    if is_dispatched {
        // SAFETY: the caller's promise.
        unsafe { glvnd::hand_over_egl_error() };
    }
    result
}

fn find(name: &str) -> Option<&'static StandIn> {
    STAND_INS.binary_search_by_key(&name, |row| row.name).ok().map(|index| &STAND_INS[index])
}

pub fn proc_address(name: &str) -> Option<*const c_void> {
    find(name).map(|row| row.direct as *const c_void)
}

/// The same for libglvnd to hand out.
pub fn dispatch_address(name: &str) -> Option<*const c_void> {
    find(name).map(|row| row.dispatched as *const c_void)
}
