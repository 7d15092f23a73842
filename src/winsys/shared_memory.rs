//! Memory that a display server can map too.

use std::fs::File;
use std::os::fd::FromRawFd;

use memmap2::{MmapMut, MmapOptions};

/// Whether a file may have this size. Growing one past the limit would end the process with `SIGXFSZ`.
fn is_within_file_limit(bytes: usize) -> bool {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the call gets a valid `rlimit`.
    unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit) == 0 && bytes as u64 <= limit.rlim_cur }
}

/// A nameless file of `bytes` zeros, and our view of it.
pub fn allocate(bytes: usize) -> Option<(File, MmapMut)> {
    if !is_within_file_limit(bytes) {
        return None;
    }
    // SAFETY: the descriptor is new, so nothing else owns it, and the seal keeps the server from shrinking the file.
    unsafe {
        let descriptor = libc::memfd_create(c"smalti-frame".as_ptr(), libc::MFD_CLOEXEC | libc::MFD_ALLOW_SEALING);
        let file = (descriptor >= 0).then(|| File::from_raw_fd(descriptor))?;
        file.set_len(bytes as u64).ok()?;
        libc::fcntl(descriptor, libc::F_ADD_SEALS, libc::F_SEAL_SHRINK);
        // Asking the file for its length takes a system call that sandboxes may refuse.
        let pixels = MmapOptions::new().len(bytes).map_mut(&file).ok()?;
        Some((file, pixels))
    }
}
