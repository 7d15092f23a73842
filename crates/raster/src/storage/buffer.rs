//! The storage of a buffer object.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::machine::memory::{Memory, OutOfMemory};

/// Bytes that draws read in place, aligned to 64.
///
/// Writing while it [is busy](Self::is_busy) would change draws that were already made: put a
/// [`duplicate`](Self::duplicate) in its place, or [finish](crate::Queue::finish) first.
pub struct Buffer {
    memory: Memory,
    pins: AtomicU32,
}

impl Buffer {
    /// Zeroed bytes.
    pub fn new(len: usize) -> Result<Arc<Self>, OutOfMemory> {
        Ok(Arc::new(Self { memory: Memory::zeroed(len)?, pins: AtomicU32::new(0) }))
    }

    /// A copy of `bytes`.
    pub fn with_bytes(bytes: &[u8]) -> Result<Arc<Self>, OutOfMemory> {
        Self::new(bytes.len()).inspect(|buffer| buffer.write(0, bytes))
    }

    /// A copy that no draw uses.
    pub fn duplicate(&self) -> Result<Arc<Self>, OutOfMemory> {
        Self::with_bytes(self.bytes())
    }

    /// The size in bytes.
    #[inline]
    pub fn len(&self) -> usize {
        self.memory.len()
    }

    /// Whether the size is zero.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether an unfinished draw of any queue reads it.
    pub fn is_busy(&self) -> bool {
        self.pins.load(Ordering::Acquire) > 0
    }

    /// The contents.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        self.memory.bytes()
    }

    /// The first byte, for mapping. It never moves.
    #[inline]
    pub fn as_ptr(&self) -> *mut u8 {
        self.memory.start()
    }

    /// Overwrites bytes, which may come from this buffer. Panics if they do not fit.
    pub fn write(&self, offset: usize, bytes: &[u8]) {
        assert!(offset <= self.len() && bytes.len() <= self.len() - offset);
        // SAFETY: the range was checked. A race with a reader gives it wrong values, which draws check as any others.
        unsafe { std::ptr::copy(bytes.as_ptr(), self.as_ptr().add(offset), bytes.len()) }
    }
}

/// Keeps a buffer alive and busy.
pub(crate) struct PinnedBuffer(pub Arc<Buffer>);

impl PinnedBuffer {
    pub fn new(buffer: &Arc<Buffer>) -> Self {
        buffer.pins.fetch_add(1, Ordering::Relaxed);
        Self(buffer.clone())
    }
}

impl Drop for PinnedBuffer {
    fn drop(&mut self) {
        self.0.pins.fetch_sub(1, Ordering::Release);
    }
}
