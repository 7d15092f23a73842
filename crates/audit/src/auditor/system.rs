//! The system calls of Linux on x86-64 that the auditor makes.

use core::arch::asm;
use core::ffi::{CStr, c_char};

const READ: usize = 0;
const CLOSE: usize = 3;
const MMAP: usize = 9;
const MUNMAP: usize = 11;
const PREAD64: usize = 17;
const EXECVE: usize = 59;
const READLINK: usize = 89;
const OPENAT: usize = 257;
const NEWFSTATAT: usize = 262;

const AT_FDCWD: usize = -100_isize as usize;
const O_CLOEXEC: usize = 0x8_0000;

/// # Safety
/// The arguments must suit the call.
unsafe fn call<const N: usize>(number: usize, arguments: [usize; N]) -> Option<usize> {
    let at = |index: usize| arguments.get(index).copied().unwrap_or(0);
    let mut result = number as isize;
    // SAFETY: the caller's promise.
    unsafe {
        asm!("syscall", inout("rax") result, in("rdi") at(0), in("rsi") at(1), in("rdx") at(2), in("r10") at(3),
            in("r8") at(4), in("r9") at(5), lateout("rcx") _, lateout("r11") _, options(nostack));
    }
    usize::try_from(result).ok()
}

/// The device and the inode of a file that exists.
pub fn identity(path: &CStr) -> Option<[u64; 2]> {
    let mut status = [0_u64; 18];
    // SAFETY: that is the size of a `struct stat`.
    unsafe { call(NEWFSTATAT, [AT_FDCWD, path.as_ptr() as usize, status.as_mut_ptr() as usize]) }?;
    Some([status[0], status[1]])
}

/// Where a symbolic link leads. `room` must be all zeros.
pub fn read_link<'a>(path: &CStr, room: &'a mut [u8]) -> Option<&'a CStr> {
    // SAFETY: the call writes no more than the given length.
    unsafe { call(READLINK, [path.as_ptr() as usize, room.as_mut_ptr() as usize, room.len()]) }?;
    CStr::from_bytes_until_nul(room).ok()
}

/// Returns only if it fails.
///
/// # Safety
/// Both lists hold C strings up to a null pointer.
pub unsafe fn execute(path: &CStr, arguments: &[*const c_char], variables: &[*const c_char]) {
    // SAFETY: the caller's promise.
    unsafe { call(EXECVE, [path.as_ptr() as usize, arguments.as_ptr() as usize, variables.as_ptr() as usize]) };
}

/// Bytes that start as zeros, and take room only once they are written.
pub struct Memory {
    start: *mut u8,
    mapped: usize,
    length: usize,
}

impl Memory {
    pub fn new(length: usize) -> Option<Self> {
        const READ_AND_WRITE: usize = 3;
        const PRIVATE_AND_ANONYMOUS: usize = 0x22;
        // SAFETY: the mapping is new.
        let start = unsafe { call(MMAP, [0, length, READ_AND_WRITE, PRIVATE_AND_ANONYMOUS, usize::MAX]) }?;
        Some(Self { start: start as *mut u8, mapped: length, length })
    }

    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the mapping is ours, and at least this long.
        unsafe { core::slice::from_raw_parts(self.start, self.length) }
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: as above.
        unsafe { core::slice::from_raw_parts_mut(self.start, self.length) }
    }

    /// The same memory as a list of pointers.
    pub fn pointers(&mut self) -> &mut [*const c_char] {
        // SAFETY: as above, and a mapping is aligned.
        unsafe { core::slice::from_raw_parts_mut(self.start.cast(), self.length / size_of::<usize>()) }
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours.
        unsafe { call(MUNMAP, [self.start as usize, self.mapped]) };
    }
}

pub struct File(usize);

impl File {
    pub fn open(path: &CStr) -> Option<Self> {
        // SAFETY: the path is a C string.
        unsafe { call(OPENAT, [AT_FDCWD, path.as_ptr() as usize, O_CLOEXEC]) }.map(Self)
    }

    /// Fills as much of `room` as it can.
    pub fn read_at(&self, offset: usize, room: &mut [u8]) {
        // SAFETY: the call writes no more than the given length.
        unsafe { call(PREAD64, [self.0, room.as_mut_ptr() as usize, room.len(), offset]) };
    }

    /// Its contents, up to `most` bytes.
    pub fn read(self, most: usize) -> Option<Memory> {
        let mut memory = Memory::new(most)?;
        memory.length = 0;
        loop {
            // SAFETY: the call writes within the mapping.
            match unsafe { call(READ, [self.0, memory.start as usize + memory.length, most - memory.length]) }? {
                0 => return Some(memory),
                count => memory.length += count,
            }
        }
    }
}

impl Drop for File {
    fn drop(&mut self) {
        // SAFETY: the descriptor is ours.
        unsafe { call(CLOSE, [self.0]) };
    }
}
