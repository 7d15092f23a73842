//! Memory that a display server can map too.

use std::fs::File;
use std::os::fd::FromRawFd;

use memmap2::MmapMut;

/// A nameless file of `bytes` zeros, and our view of it.
pub fn allocate(bytes: usize) -> Option<(File, MmapMut)> {
    // SAFETY: the descriptor is new, so nothing else owns or resizes the file.
    unsafe {
        let descriptor = libc::memfd_create(c"smalti-frame".as_ptr(), libc::MFD_CLOEXEC);
        let file = (descriptor >= 0).then(|| File::from_raw_fd(descriptor))?;
        file.set_len(bytes as u64).ok()?;
        let pixels = MmapMut::map_mut(&file).ok()?;
        Some((file, pixels))
    }
}
