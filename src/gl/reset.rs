//! Lost contexts (OpenGL 4.6 §2.3.2), and what else goes wrong after the call that caused it has returned.

use std::sync::atomic::Ordering;

use smalti_raster::Incident;

use super::debug::{Kind, Message, Severity, Source};
use crate::abi::dispatch::{Function, Word, gate};
use crate::prelude::*;
use crate::settings::settings;

/// The id of the debug message about a loop that was cut off. Those of errors are their codes.
const LOOP_MESSAGE_ID: GLuint = 1;

impl Context {
    /// Only a panic in the driver resets a context. The reset is over at once, so it is reported once.
    pub fn get_graphics_reset_status(&mut self) -> GLenum {
        if std::mem::take(&mut self.has_unreported_reset) { gl::UNKNOWN_CONTEXT_RESET } else { gl::NO_ERROR }
    }

    /// Loses the context and all that share with it, because a panic in `function` has left their objects unknown.
    #[cold]
    pub fn lose_after_panic(&mut self, function: &str) {
        log!(Always, "internal error in {function}: the context is lost");
        self.shared.is_lost.store(true, Ordering::SeqCst);
        crate::host::alert();
        self.lose_with_share_group();
        self.raise(function, &gl_error!(CONTEXT_LOST, "the driver had an internal error"));
    }

    /// Drops all waiting work and refuses more, if the share group is lost.
    pub fn lose_with_share_group(&mut self) {
        if self.shared.is_lost.load(Ordering::SeqCst) && self.gates != gate::LOST {
            (self.gates, self.has_unreported_reset) = (gate::LOST, self.config.lose_on_reset);
            self.batch = Default::default();
            self.queue.abandon();
        }
    }

    /// What a function of a lost context does: nothing, except that whatever a program polls for has happened.
    ///
    /// # Safety
    /// As for [`Context::call`].
    pub unsafe fn call_while_lost(&mut self, function: &Function, arguments: &[Word]) -> usize {
        let is_query = function.name.starts_with("glGetQueryObject");
        // SAFETY: each name is that of a function with these arguments, whose pointer has room for a value.
        unsafe {
            match function.name {
                "glGetError" => return self.get_error() as usize,
                "glGetGraphicsResetStatus" => return self.get_graphics_reset_status() as usize,
                "glGetSynciv" if arguments[1].u32 == gl::SYNC_STATUS => {
                    memory::write(arguments[4].ptr.cast(), gl::SIGNALED);
                }
                // With a query buffer, the pointer is an offset.
                _ if !is_query || self.buffer_binding(super::buffers::BufferTarget::Query).is_some() => {}
                _ if arguments[1].u32 != gl::QUERY_RESULT_AVAILABLE => {}
                name if name.ends_with("64v") => memory::write(arguments[2].ptr.cast(), 1u64),
                _ => memory::write(arguments[2].ptr.cast(), 1u32),
            }
        }
        self.raise(function.name, &gl_error!(CONTEXT_LOST, "the context was lost to an internal error"));
        (if function.name == "glClientWaitSync" { gl::ALREADY_SIGNALED } else { function.failure }) as usize
    }

    /// Tells the program what happened to the recorded work that ran during `function`.
    #[cold]
    pub fn report_incidents(&mut self, function: &str) {
        if self.queue.incidents().take(Incident::OutOfMemory) {
            self.raise(function, &out_of_memory!("there was no memory to finish earlier drawing, so some is missing"));
        }
        if self.queue.incidents().take(Incident::LoopCutOff) {
            let rounds = settings().loop_budget;
            let text = format!("a shader's loops were cut off after {rounds} rounds; SMALTI_LOOP_BUDGET allows more");
            log!(Warn, "{text}");
            let (source, kind, severity) = (Source::Api, Kind::Undefined, Severity::High);
            self.debug.emit(Message { source, kind, id: LOOP_MESSAGE_ID, severity, text: text.into_bytes() });
        }
    }
}
