//! Memory whose size the program chooses. Running out of it is `GL_OUT_OF_MEMORY`, never an abort.

use std::sync::LazyLock;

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

/// Whether the machine, and the container if there is one, has this much memory at all. Linux lends out more than it
/// has, and ends the process that comes to use it.
pub fn machine_holds(bytes: u64) -> bool {
    /// Up to this the system is not asked, which a sandbox might forbid.
    const ASSUMED: u64 = 2 << 30;
    static TOTAL: LazyLock<u64> = LazyLock::new(|| {
        // SAFETY: takes no pointers.
        let [pages, page_size] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
        let installed = u64::try_from(pages).map_or(u64::MAX, |pages| pages.saturating_mul(page_size as u64));
        ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]
            .into_iter()
            .filter_map(|path| std::fs::read_to_string(path).ok()?.trim().parse().ok())
            .fold(installed, u64::min)
    });
    bytes <= ASSUMED || bytes <= *TOTAL
}
