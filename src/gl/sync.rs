//! Flushing, finishing and sync objects (OpenGL 4.6 §2.3.3 and §4.1).
//!
//! A sync object's handle is a name in the share group, never an address, so a stale one is an error and not a crash.

use std::time::{Duration, Instant};

use smalti_raster::Fence;

use crate::prelude::*;

/// Waits for at most about so many nanoseconds, and returns whether the work is done.
pub fn wait_for_fence(fence: &Fence, timeout: u64) -> bool {
    if timeout == 0 {
        fence.poll()
    } else {
        fence.wait_until(Instant::now().checked_add(Duration::from_nanos(timeout)))
    }
}

impl Context {
    pub fn flush(&mut self) {
        self.flush_front_buffer();
        self.queue.flush();
    }

    pub fn finish(&mut self) {
        self.flush_front_buffer();
        self.queue.finish();
    }

    /// Starts all that has been asked for so far.
    pub fn fence(&mut self) -> Fence {
        self.flush_vertices();
        self.resolve_implicit_samples();
        self.queue.fence()
    }

    fn fence_of(&self, sync: GLsync) -> GlResult<Fence> {
        Ok(self.shared.syncs.get(self.sync_name(sync)?).unwrap_or_default())
    }

    /// The name behind a valid handle.
    pub fn sync_name(&self, sync: GLsync) -> GlResult<GLuint> {
        let name = GLuint::try_from(sync as usize).ok().filter(|&name| self.shared.syncs.get(name).is_some());
        name.ok_or_else(|| invalid_value!("sync {sync:?} is not a sync object"))
    }

    pub fn fence_sync(&mut self, condition: GLenum, flags: GLbitfield) -> GlResult<GLuint> {
        if condition != gl::SYNC_GPU_COMMANDS_COMPLETE {
            return Err(bad_enum!(condition));
        }
        if flags != 0 {
            return Err(invalid_value!("flags {flags:#x} is not zero"));
        }
        let fence = self.fence();
        self.shared.syncs.create(|_| fence)
    }

    pub fn is_sync(&mut self, sync: GLsync) -> bool {
        self.sync_name(sync).is_ok()
    }

    pub fn delete_sync(&mut self, sync: GLsync) -> GlResult {
        if !sync.is_null() {
            self.shared.syncs.remove(self.sync_name(sync)?);
        }
        Ok(())
    }

    pub fn client_wait_sync(&mut self, sync: GLsync, flags: GLbitfield, timeout: GLuint64) -> GlResult<GLenum> {
        let fence = self.fence_of(sync)?;
        if flags & !gl::SYNC_FLUSH_COMMANDS_BIT != 0 {
            return Err(invalid_value!("flags {flags:#x} has bits other than GL_SYNC_FLUSH_COMMANDS_BIT"));
        }
        let status = match fence.poll() {
            true => gl::ALREADY_SIGNALED,
            false if wait_for_fence(&fence, timeout) => gl::CONDITION_SATISFIED,
            false => gl::TIMEOUT_EXPIRED,
        };
        self.queue.collect_incidents();
        Ok(status)
    }

    /// All work follows the earlier work on its own buffers and images, of whichever context, so nothing has to wait.
    pub fn wait_sync(&mut self, sync: GLsync, flags: GLbitfield, timeout: GLuint64) -> GlResult {
        self.sync_name(sync)?;
        if flags != 0 || timeout != gl::TIMEOUT_IGNORED {
            return Err(invalid_value!("flags must be zero and timeout GL_TIMEOUT_IGNORED"));
        }
        self.queue.flush();
        Ok(())
    }

    pub unsafe fn get_synciv(
        &mut self,
        sync: GLsync,
        pname: GLenum,
        count: GLsizei,
        length: *mut GLsizei,
        values: *mut GLenum,
    ) -> GlResult {
        let fence = self.fence_of(sync)?;
        let value = match pname {
            gl::OBJECT_TYPE => gl::SYNC_FENCE,
            gl::SYNC_STATUS if fence.poll() => gl::SIGNALED,
            gl::SYNC_STATUS => gl::UNSIGNALED,
            gl::SYNC_CONDITION => gl::SYNC_GPU_COMMANDS_COMPLETE,
            gl::SYNC_FLAGS => 0,
            _ => return Err(bad_enum!(pname)),
        };
        let written = non_negative!(count).min(1);
        // SAFETY: the program gives room for `count` values and a length.
        unsafe {
            memory::write_all(values, std::iter::repeat_n(value, written));
            memory::write(length, written as GLsizei);
        }
        Ok(())
    }
}
