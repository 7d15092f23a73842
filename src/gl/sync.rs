//! Flushing, finishing and sync objects (OpenGL 4.6 §2.3.3 and §4.1).
//!
//! A fence does the context's outstanding work on the spot, so it is born signalled. Its handle is a name in the share
//! group, never an address, so a stale handle is an error and not a crash.

use crate::prelude::*;

impl Context {
    /// Work may go on waiting as long as only this context could tell, since it finishes work before it looks.
    pub fn flush(&mut self) {
        self.flush_front_buffer();
        if self.shared.has_several_contexts.load(std::sync::atomic::Ordering::Relaxed) {
            self.queue.finish();
        }
    }

    pub fn finish(&mut self) {
        self.flush_front_buffer();
        self.queue.finish();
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
        self.queue.finish();
        self.shared.syncs.create(|_| ())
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

    pub fn client_wait_sync(&mut self, sync: GLsync, flags: GLbitfield, _timeout: GLuint64) -> GlResult<GLenum> {
        self.sync_name(sync)?;
        if flags & !gl::SYNC_FLUSH_COMMANDS_BIT != 0 {
            return Err(invalid_value!("flags {flags:#x} has bits other than GL_SYNC_FLUSH_COMMANDS_BIT"));
        }
        Ok(gl::ALREADY_SIGNALED)
    }

    pub fn wait_sync(&mut self, sync: GLsync, flags: GLbitfield, timeout: GLuint64) -> GlResult {
        self.sync_name(sync)?;
        if flags != 0 || timeout != gl::TIMEOUT_IGNORED {
            return Err(invalid_value!("flags must be zero and timeout GL_TIMEOUT_IGNORED"));
        }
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
        self.sync_name(sync)?;
        let value = match pname {
            gl::OBJECT_TYPE => gl::SYNC_FENCE,
            gl::SYNC_STATUS => gl::SIGNALED,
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
