//! Memory whose size the program chooses. Running out of it is `GL_OUT_OF_MEMORY`, never an abort.

use crate::prelude::*;

/// Zeroed bytes.
pub fn zeroed(length: usize) -> GlResult<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(length)?;
    bytes.resize(length, 0);
    Ok(bytes)
}

/// Checks that `bytes` could be allocated now. For work that takes them in ways that cannot fail, such as many small
/// objects.
#[inline]
pub fn ensure_room(bytes: usize) -> GlResult {
    /// The allocator's reserve answers for this much.
    const ASSURED: usize = 64 << 10;
    if bytes > ASSURED {
        let mut probe = Vec::<u8>::new();
        probe.try_reserve_exact(bytes)?;
        // An allocation that is never used could be left out.
        std::hint::black_box(probe);
    }
    Ok(())
}
