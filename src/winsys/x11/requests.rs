//! Requests over an XCB connection. Their errors never reach the program's handler, and a server
//! that has gone makes them fail without a `SIGPIPE`.

use std::mem::MaybeUninit;
use std::ptr::{NonNull, null_mut};

use super::Connection;
use super::ffi::{Cookie, ErrorOut, Xcb, XcbConnection};
use super::layouts::{Geometry, Xid};

/// The server's answer to a request.
pub(super) struct Reply<T>(NonNull<T>);

impl<T> Reply<T> {
    /// For XCB's functions that find the lists behind the fixed part.
    pub fn as_ptr(&self) -> *const T {
        self.0.as_ptr()
    }
}

impl<T> std::ops::Deref for Reply<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: XCB has handed the reply over.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Drop for Reply<T> {
    fn drop(&mut self) {
        // SAFETY: XCB allocates replies with `malloc`.
        unsafe { libc::free(self.0.as_ptr().cast()) }
    }
}

/// What a window or pixmap is like.
#[derive(Clone, Copy)]
pub struct DrawableInfo {
    pub depth: u8,
    pub root: u32,
    /// Only a window has one.
    pub visual: Option<Xid>,
}

impl Connection {
    /// Whether a request has found the server gone.
    pub fn is_broken(self) -> bool {
        // SAFETY: the connection is open.
        unsafe { (self.libraries.xcb.xcb_connection_has_error)(self.raw) != 0 }
    }

    /// Runs `body`, which may write to the server, unless the connection is broken.
    pub(super) fn talk<T>(self, body: impl FnOnce(&Xcb, *mut XcbConnection) -> T) -> Option<T> {
        if self.is_broken() {
            return None;
        }
        let [mut sigpipe, mut old] = [MaybeUninit::<libc::sigset_t>::uninit(); 2];
        // SAFETY: each set is filled before it is read. XCB writes without `MSG_NOSIGNAL`, so the signal is held back,
        // and taken if the write failed.
        unsafe {
            libc::sigemptyset(sigpipe.as_mut_ptr());
            libc::sigaddset(sigpipe.as_mut_ptr(), libc::SIGPIPE);
            libc::pthread_sigmask(libc::SIG_BLOCK, sigpipe.as_ptr(), old.as_mut_ptr());
            let result = body(&self.libraries.xcb, self.raw);
            if self.is_broken() {
                libc::sigtimedwait(sigpipe.as_ptr(), null_mut(), &libc::timespec { tv_sec: 0, tv_nsec: 0 });
            }
            libc::pthread_sigmask(libc::SIG_SETMASK, old.as_ptr(), null_mut());
            Some(result)
        }
    }

    /// Queues a checked request, and drops its error if it has one.
    pub(super) fn tell(self, request: impl FnOnce(&Xcb, *mut XcbConnection) -> Cookie) {
        // SAFETY: the connection is open.
        self.talk(|xcb, connection| unsafe { (xcb.xcb_discard_reply)(connection, request(xcb, connection)) });
    }

    /// Sends a request and waits for its reply.
    ///
    /// # Safety
    /// `reply` is the function that belongs to the request.
    pub(super) unsafe fn ask<T>(
        self,
        reply: unsafe extern "C" fn(*mut XcbConnection, Cookie, ErrorOut) -> *mut T,
        request: impl FnOnce(&Xcb, *mut XcbConnection) -> Cookie,
    ) -> Option<Reply<T>> {
        let mut error = null_mut();
        // SAFETY: the caller's promise. The error is null or ours to free.
        unsafe {
            let answer = self.talk(|xcb, connection| reply(connection, request(xcb, connection), &mut error))?;
            libc::free(error);
            NonNull::new(answer).map(Reply)
        }
    }

    /// Sends what is queued.
    pub(super) fn flush(self) {
        // SAFETY: the connection is open.
        self.talk(|xcb, connection| unsafe { (xcb.xcb_flush)(connection) });
    }

    /// Whether the server has the extension that XCB knows by the variable `id`. A request of one that it lacks would
    /// close the connection.
    pub(super) fn has_extension(self, id: Option<*mut std::ffi::c_void>) -> bool {
        // SAFETY: the connection is open, and owns the reply.
        let is_present =
            |xcb: &Xcb, connection| Some(unsafe { (xcb.xcb_get_extension_data)(connection, id?).as_ref() }?.present);
        self.talk(is_present).flatten().is_some_and(|present| present != 0)
    }

    /// An identifier that no resource of the server will have.
    pub fn new_id(self) -> Option<u32> {
        // SAFETY: the connection is open.
        self.talk(|xcb, connection| unsafe { (xcb.xcb_generate_id)(connection) }).filter(|&id| id != u32::MAX)
    }

    pub(super) fn geometry(self, drawable: u32) -> Option<Reply<Geometry>> {
        // SAFETY: the two functions belong together.
        unsafe { self.ask(self.libraries.xcb.xcb_get_geometry_reply, |xcb, to| (xcb.xcb_get_geometry)(to, drawable)) }
    }

    /// `None` unless `drawable` is a window or a pixmap.
    pub fn describe(self, drawable: Xid) -> Option<DrawableInfo> {
        let drawable = u32::try_from(drawable).ok()?;
        // SAFETY: the two functions belong together.
        let attributes = unsafe {
            let reply = self.libraries.xcb.xcb_get_window_attributes_reply;
            self.ask(reply, |xcb, to| (xcb.xcb_get_window_attributes)(to, drawable))
        };
        let (geometry, visual) = (self.geometry(drawable)?, attributes.map(|attributes| attributes.visual.into()));
        Some(DrawableInfo { depth: geometry.header.detail, root: geometry.root, visual })
    }
}
