//! Zeroed, fallibly allocated bytes that several threads and generated code reach through raw pointers.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::NonNull;

/// An allocation failed, or its size is past all reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory;

/// Generated code loads whole vectors, so this many bytes past the end can be read.
pub const SLACK: usize = 64;
const CACHE_LINE: usize = 64;
/// Memory of this size is aligned to it and asks for huge pages, which save most page faults and TLB misses.
const HUGE_PAGE: usize = 2 << 20;

/// Bytes aligned to a cache line. They never come out of the [reserve](crate::machine::reserve).
pub struct Memory {
    allocation: NonNull<u8>,
    start: *mut u8,
    len: usize,
}

// SAFETY: the bytes are plain data that the allocation owns. Whoever writes through the pointer answers for races.
unsafe impl Send for Memory {}
// SAFETY: as for `Send`.
unsafe impl Sync for Memory {}

impl Memory {
    /// The most bytes that 32-bit offsets reach.
    pub const MAX: usize = (1 << 31) - 2 * (SLACK + CACHE_LINE);

    /// Zeroed bytes. Up to [`MAX`](Self::MAX), their addresses all share their upper 32 bits, so that 32-bit lanes can
    /// do address arithmetic.
    pub fn zeroed(len: usize) -> Result<Self, OutOfMemory> {
        if len > usize::MAX / 4 {
            return Err(OutOfMemory);
        }
        // SAFETY: the layout is not empty.
        let allocation = NonNull::new(unsafe { System.alloc_zeroed(Self::layout(len)) }).ok_or(OutOfMemory)?;
        let start = allocation.as_ptr().map_addr(|address| address.next_multiple_of(Self::alignment(len)));
        let memory = Self { allocation, start, len };
        if len >= HUGE_PAGE {
            // SAFETY: the pages are ours, and the advice changes no byte. If it is refused, small pages do.
            unsafe { libc::madvise(start.cast(), len / HUGE_PAGE * HUGE_PAGE, libc::MADV_HUGEPAGE) };
        }
        let start = memory.start() as u64;
        // While this one is held, the next cannot straddle the same boundary.
        if len > Self::MAX || start >> 32 == (start + (len + SLACK) as u64) >> 32 {
            Ok(memory)
        } else {
            Self::zeroed(len)
        }
    }

    fn alignment(len: usize) -> usize {
        if len >= HUGE_PAGE { HUGE_PAGE } else { CACHE_LINE }
    }

    /// Aligned by hand: with a larger alignment the allocator would write the zeros, and so commit every page.
    fn layout(len: usize) -> Layout {
        Layout::array::<u8>(len + SLACK + Self::alignment(len)).expect("the length was checked")
    }

    #[inline]
    pub fn start(&self) -> *mut u8 {
        self.start
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the bytes are allocated and initialised.
        unsafe { std::slice::from_raw_parts(self.start(), self.len) }
    }

    /// # Safety
    /// Nothing else may use these bytes while the slice lives.
    #[inline]
    #[expect(clippy::mut_from_ref, reason = "threads write disjoint ranges")]
    pub unsafe fn range_mut(&self, offset: usize, len: usize) -> &mut [u8] {
        assert!(offset <= self.len && len <= self.len - offset);
        // SAFETY: the range was checked, and the caller has it alone.
        unsafe { std::slice::from_raw_parts_mut(self.start().add(offset), len) }
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: allocated with this layout.
        unsafe { System.dealloc(self.allocation.as_ptr(), Self::layout(self.len)) }
    }
}
