//! Reading from an address that may lead nowhere, to find out what a program's pointer stands for.

use std::io::Read;
use std::os::fd::AsRawFd;

/// What lies at `address`, if it can be read. It goes through a pipe, since the kernel reports a fault as an error.
///
/// # Safety
/// Any bytes are a value of `T`, which is smaller than a pipe's buffer. In a process that has run out of descriptors,
/// the address is trusted.
pub unsafe fn read<T>(address: usize) -> Option<T> {
    let source = std::ptr::with_exposed_provenance::<T>(address);
    // SAFETY: the caller's promise.
    let Ok((mut reader, writer)) = std::io::pipe() else {
        return (address != 0).then(|| unsafe { source.read_unaligned() });
    };
    // SAFETY: the kernel checks the address.
    let written = unsafe { libc::write(writer.as_raw_fd(), source.cast(), size_of::<T>()) };
    let mut bytes = vec![0; usize::try_from(written).ok().filter(|&written| written == size_of::<T>())?];
    reader.read_exact(&mut bytes).ok()?;
    // SAFETY: the caller's promise.
    Some(unsafe { bytes.as_ptr().cast::<T>().read_unaligned() })
}
