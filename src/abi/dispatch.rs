//! The path that every GL call takes from its export to its method.
//!
//! Exports pack their arguments into [`Word`]s, so this path exists once, and a display list is the same words stored.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};

use smalti_raster::{FloatMode, reserve};

use super::current;
use super::entry_points::{EXPORT_COUNT, NAMES};
use super::enums::{EnumName, is_es_token, is_es1_token};
use super::types::{GLDEBUGPROC, c_void};
use crate::context::Context;
use crate::error::GlResult;
use crate::host::{self, fork::Visit};
use crate::trace;

/// States of a context that some functions must stop for. One test of `Context::gates` covers them all.
pub mod gate {
    /// The context has the core profile.
    pub const CORE: u8 = 1;
    /// Between `glBegin` and `glEnd`.
    pub const IN_BEGIN: u8 = 2;
    /// Finished immediate-mode primitives are waiting to be drawn together.
    pub const BATCH_PENDING: u8 = 4;
    /// Between `glNewList` and `glEndList`.
    pub const RECORDING: u8 = 8;
    /// The driver panicked, so the context's state cannot be trusted.
    pub const LOST: u8 = 16;
    /// The context is one of OpenGL ES, which has fewer functions and constants.
    pub const ES: u8 = 32;
    /// The same for OpenGL ES 1, which has other ones, and its own forms of some.
    pub const ES1: u8 = 64;
}

/// What `glClientWaitSync` returns with an error.
pub(super) const WAIT_FAILED: u32 = super::enums::WAIT_FAILED;

/// One argument. The function's signature says which field is valid.
#[derive(Clone, Copy)]
#[repr(C)]
pub union Word {
    pub i8: i8,
    pub u8: u8,
    pub i16: i16,
    pub u16: u16,
    pub i32: i32,
    pub u32: u32,
    pub i64: i64,
    pub u64: u64,
    pub isize: isize,
    pub f32: f32,
    pub f64: f64,
    pub ptr: *mut c_void,
    pub callback: GLDEBUGPROC,
}

/// The memory behind a function's last argument, which a display list has to copy.
#[derive(Clone, Copy)]
pub enum Pointee {
    /// The function takes no pointer.
    None,
    /// This many bytes.
    Fixed(u8),
    /// As many items of `size` bytes as argument number `count` says.
    Counted { count: u8, size: u8 },
    /// As many scalars of this size as the parameter named by the previous argument has.
    Parameter(u8),
    /// The size follows a rule of the function's own.
    Special,
    /// The same with the rule of `twin`, which lacks the first `skipped` arguments.
    Twin { twin: &'static Function, skipped: u8 },
}

/// Unpacks a function's arguments and calls its method.
pub type Thunk = unsafe fn(&mut Context, &[Word]) -> GlResult<usize>;

/// A function as OpenGL ES 1 has it.
pub struct Es1Form {
    /// One bit for each argument that must be one of that API's constants.
    pub tokens: u16,
    /// What runs in place of the usual method.
    pub run: Option<Thunk>,
}

/// An implemented GL function, shared by its aliases.
pub struct Function {
    /// The name, with `gl`.
    pub name: &'static str,
    /// The [`gate`]s that it stops for.
    pub gates: u8,
    /// Its result when it fails.
    pub failure: u32,
    /// If OpenGL ES has it: one bit for each argument that must be one of that API's constants.
    pub es_tokens: Option<u16>,
    /// If OpenGL ES 1 has it.
    pub es1: Option<&'static Es1Form>,
    /// What it reads through a pointer.
    pub pointee: Pointee,
    pub run: Thunk,
}

/// What a function of OpenGL ES 1 alone does elsewhere.
pub(super) fn only_in_es1(_: &mut Context, _: &[Word]) -> GlResult<usize> {
    Err(invalid_operation!("only OpenGL ES 1 has this function"))
}

/// Refuses a function that `api` lacks, or a constant that it lacks in one of the arguments that `tokens` marks.
///
/// # Safety
/// Those arguments must be of type `GLenum`.
unsafe fn check_subset(api: &str, has: fn(u32) -> bool, tokens: Option<u16>, arguments: &[Word]) -> GlResult {
    let tokens = tokens.ok_or_else(|| invalid_operation!("{api} does not have this function"))?;
    for (index, word) in arguments.iter().enumerate().filter(|(index, _)| tokens >> index & 1 == 1) {
        // SAFETY: the caller's promise.
        let token = unsafe { word.u32 };
        if !has(token) {
            return Err(invalid_enum!("argument {}: {api} does not have {}", index + 1, EnumName(token)));
        }
    }
    Ok(())
}

/// Runs a function of a window system: in the standard floating-point mode, not during a fork, and giving `fallback`
/// instead of unwinding into C. A panic loses the thread's context, whose work the function may have been doing.
pub fn barrier<T>(fallback: T, body: impl FnOnce() -> T) -> T {
    const NAME: &str = "a window-system function";
    let (visit, _mode) = (Visit::begin(), FloatMode::standard());
    let outcome = catch_unwind(AssertUnwindSafe(body));
    // SAFETY: the context is this thread's, and without a call around this one nothing else refers to it.
    if let Some(context) = visit.as_ref().and_then(|_| unsafe { current::get().as_mut() }) {
        _ = catch_unwind(AssertUnwindSafe(|| match outcome {
            Ok(_) => context.report_incidents(NAME),
            Err(_) => context.lose_after_panic(NAME),
        }));
    }
    outcome.unwrap_or(fallback)
}

/// Calls `function` on the current context. Only generated exports use this, with words that match its signature.
#[inline(never)]
pub(super) fn dispatch(function: &'static Function, arguments: &[Word]) -> usize {
    // SAFETY: `current::set` requires that the context is alive and belongs to this thread.
    let Some(context) = (unsafe { current::get().as_mut() }) else { return function.failure as usize };
    context.presence.arrive();
    let result = if context.alerts_seen == host::alerts() && FloatMode::is_standard() {
        call_and_report(context, function, arguments)
    } else {
        call_with_care(context, function, arguments)
    };
    context.presence.leave();
    result
}

#[inline(always)]
fn call_and_report(context: &mut Context, function: &'static Function, arguments: &[Word]) -> usize {
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        // SAFETY: the words match the function, and the API makes the program answer for its pointers.
        let result = unsafe { context.call(function, arguments) };
        if !context.queue.incidents().is_empty() {
            context.report_incidents(function.name);
        }
        result
    }));
    outcome.unwrap_or_else(|_| {
        _ = catch_unwind(AssertUnwindSafe(|| context.lose_after_panic(function.name)));
        function.failure as usize
    })
}

/// The functions that a program needs to get out of a shortage of memory, by the starts of their names after `gl`.
const FREEING: &[&str] = &["Get", "Is", "Delete", "Detach", "Bind", "Use", "Unmap", "End", "Finish", "Flush", "Read"];

/// The same after an alert, or in a floating-point mode of the host's.
#[inline(never)]
fn call_with_care(context: &mut Context, function: &'static Function, arguments: &[Word]) -> usize {
    let (_mode, alerts) = (FloatMode::standard(), host::alerts());
    if context.alerts_seen != alerts {
        context.presence.give_way();
        context.lose_with_share_group();
        if reserve::refill() {
            // A traced context stays on this path, so that the usual one need not note the names of calls.
            context.alerts_seen = if trace::is_on() { 0 } else { alerts };
        } else if reserve::is_low() && !FREEING.iter().any(|start| function.name[2..].starts_with(start)) {
            context.raise(function.name, &out_of_memory!("the process has no memory left; delete something first"));
            return function.failure as usize;
        }
    }
    trace::in_call(function.name, || call_and_report(context, function, arguments))
}

/// The body of export number `index`, which has no implementation.
#[cold]
#[inline(never)]
pub(super) fn unwritten(index: usize) -> usize {
    static LOGGED: [AtomicBool; EXPORT_COUNT] = [const { AtomicBool::new(false) }; EXPORT_COUNT];
    // SAFETY: `current::set` requires that the context is alive and belongs to this thread.
    let Some(context) = (unsafe { current::get().as_mut() }) else { return 0 };
    barrier(0, || {
        let name = format!("gl{}", NAMES.at(index));
        if !LOGGED[index].swap(true, Ordering::Relaxed) {
            log!(Always, "{name} is not implemented");
        }
        context.raise(&name, &invalid_operation!("the function is not implemented"));
        0
    })
}

impl Context {
    /// Runs a function and raises its error.
    ///
    /// # Safety
    /// `arguments` must match the function's signature, and pointers among them be valid as the API requires.
    #[inline]
    pub unsafe fn call(&mut self, function: &'static Function, arguments: &[Word]) -> usize {
        let closed = self.gates & function.gates;
        // SAFETY: passed on from the caller.
        let result = unsafe {
            if closed == 0 { (function.run)(self, arguments) } else { self.call_through(closed, function, arguments) }
        };
        result.unwrap_or_else(|error| {
            self.raise(function.name, &error);
            function.failure as usize
        })
    }

    #[inline(never)]
    unsafe fn call_through(&mut self, closed: u8, function: &'static Function, arguments: &[Word]) -> GlResult<usize> {
        if closed & gate::LOST != 0 {
            // SAFETY: passed on from the caller.
            return Ok(unsafe { self.call_while_lost(function, arguments) });
        }
        if closed & gate::CORE != 0 {
            return Err(invalid_operation!("the core profile does not have this function"));
        }
        if closed & gate::ES != 0 {
            // SAFETY: passed on from the caller.
            unsafe { check_subset("OpenGL ES", is_es_token, function.es_tokens, arguments) }?;
        }
        if closed & gate::ES1 != 0 {
            // SAFETY: passed on from the caller. That API has neither lists nor `glBegin`, so no other gate is closed.
            return unsafe {
                check_subset("OpenGL ES 1", is_es1_token, function.es1.map(|form| form.tokens), arguments)?;
                function.es1.and_then(|form| form.run).unwrap_or(function.run)(self, arguments)
            };
        }
        // SAFETY: passed on from the caller.
        if closed & gate::RECORDING != 0 && !unsafe { self.record_call(function, arguments) } {
            return Ok(0);
        }
        if closed & gate::IN_BEGIN != 0 {
            self.require_outside_begin()?;
        }
        if closed & gate::BATCH_PENDING != 0 {
            self.flush_vertices();
        }
        // The list has this call now, so what the call does in turn must stay out of it.
        self.gates &= !(closed & gate::RECORDING);
        // SAFETY: passed on from the caller.
        let result = unsafe { (function.run)(self, arguments) };
        self.gates |= closed & gate::RECORDING;
        result
    }
}
