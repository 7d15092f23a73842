//! The storage of a buffer object.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use std::ops::Range;

use super::uses::{Access, Uses};
use crate::machine::memory::{Memory, OutOfMemory};

/// Bytes that draws read in place, aligned to 64.
///
/// Recorded work may read or write them at any time, so go through the [`Queue`](crate::Queue).
pub struct Buffer {
    memory: Memory,
    pub(crate) uses: Uses,
    is_watched: AtomicBool,
}

impl Buffer {
    /// Zeroed bytes.
    pub fn new(len: usize) -> Result<Arc<Self>, OutOfMemory> {
        Ok(Arc::new(Self { memory: Memory::zeroed(len)?, uses: Uses::default(), is_watched: AtomicBool::new(false) }))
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

    /// Whether unfinished work of any queue writes some of these bytes.
    pub fn is_being_written(&self, range: Range<usize>) -> bool {
        !self.uses.conflicts(Access::Read, range).is_empty()
    }

    /// While the program can look at it without a call, work that writes it is done before its own call returns.
    pub fn set_watched(&self, is_watched: bool) {
        self.is_watched.store(is_watched, Ordering::Relaxed);
    }

    pub(crate) fn is_watched(&self) -> bool {
        self.is_watched.load(Ordering::Relaxed)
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

    /// Writes words `stride` bytes apart. Panics if they do not fit.
    #[inline]
    pub(crate) fn write_words(&self, offset: usize, stride: usize, words: impl ExactSizeIterator<Item = u32>) {
        let count = words.len();
        assert!(count == 0 || offset + (count - 1) * stride + 4 <= self.len());
        for (index, word) in (0..count).zip(words) {
            // SAFETY: as in `write`.
            unsafe { self.as_ptr().add(offset + index * stride).cast::<u32>().write_unaligned(word) }
        }
    }

    /// Overwrites bytes, which may come from this buffer. Panics if they do not fit.
    pub fn write(&self, offset: usize, bytes: &[u8]) {
        assert!(offset <= self.len() && bytes.len() <= self.len() - offset);
        // SAFETY: the range was checked. A race with a reader gives it wrong values, which draws check as any others.
        unsafe { std::ptr::copy(bytes.as_ptr(), self.as_ptr().add(offset), bytes.len()) }
    }
}
