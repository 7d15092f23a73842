//! Memory that is set aside for the moment when the system has no more.
//!
//! What grows with a program's arguments is allocated fallibly. The many small allocations around it cannot fail, since
//! Rust would abort, so [`Allocator`] gives up a piece of the reserve and tries again. Once the reserve
//! [is low](is_low), the driver takes on no more work until the program has freed something.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};

/// The pieces are never touched, so they take address space but no pages.
const PIECE: Layout = Layout::new::<[u8; 2 << 20]>();
const PIECES: usize = 16;
/// With fewer pieces than this the reserve is low. They are kept for what is under way, and for freeing.
const LAST_PIECES: usize = 8;
/// Allocations above this size get none of the last pieces.
const SMALL: usize = 1 << 20;

static RESERVE: [AtomicPtr<u8>; PIECES] = [const { AtomicPtr::new(null_mut()) }; PIECES];
static WAS_TAPPED: AtomicBool = AtomicBool::new(false);

fn pieces() -> usize {
    RESERVE.iter().filter(|piece| !piece.load(Ordering::Relaxed).is_null()).count()
}

/// Whether more than half of the reserve is spent. Without the [`Allocator`] there is none, and it is never low.
pub fn is_low() -> bool {
    WAS_TAPPED.load(Ordering::Relaxed) && pieces() < LAST_PIECES
}

/// Takes back as much as the system will give. Returns whether the reserve is whole.
pub fn refill() -> bool {
    RESERVE.iter().rev().filter(|piece| piece.load(Ordering::Relaxed).is_null()).all(|piece| {
        // SAFETY: the layout is not empty, and a piece that another thread got ahead of is freed once.
        unsafe {
            let new = System.alloc(PIECE);
            if piece.compare_exchange(null_mut(), new, Ordering::AcqRel, Ordering::Relaxed).is_err() {
                System.dealloc(new, PIECE);
            }
            !new.is_null()
        }
    })
}

/// The system's allocator, backed by the reserve.
pub struct Allocator {
    /// Is called when the reserve has been drawn on, and must not allocate.
    pub when_tapped: fn(),
}

impl Allocator {
    #[inline(always)]
    fn persist(&self, size: usize, attempt: impl Fn() -> *mut u8) -> *mut u8 {
        let memory = attempt();
        if memory.is_null() { self.tap(size, &attempt) } else { memory }
    }

    #[cold]
    fn tap(&self, size: usize, attempt: &dyn Fn() -> *mut u8) -> *mut u8 {
        let usable = if size <= SMALL { &RESERVE[..] } else { &RESERVE[..PIECES - LAST_PIECES] };
        if size > usable.len() * PIECE.size() {
            return null_mut();
        }
        WAS_TAPPED.store(true, Ordering::Relaxed);
        let taken = usable.iter().map(|piece| piece.swap(null_mut(), Ordering::AcqRel));
        let mut attempts = taken.filter(|piece| !piece.is_null()).map(|piece| {
            // SAFETY: `refill` allocated it so, and the swap gave it to this thread alone.
            unsafe { System.dealloc(piece, PIECE) };
            attempt()
        });
        let memory = attempts.find(|memory| !memory.is_null());
        (self.when_tapped)();
        memory.unwrap_or(null_mut())
    }
}

// SAFETY: every request goes to `System` as it came, and one that failed has changed nothing.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: passed on from the caller.
        self.persist(layout.size(), || unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: passed on from the caller.
        self.persist(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: passed on from the caller.
        self.persist(size, || unsafe { System.realloc(memory, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: passed on from the caller.
        unsafe { System.dealloc(memory, layout) }
    }
}
