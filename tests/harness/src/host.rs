//! The test's own process, as the driver's host: caps on it, what it holds, and what it prints.

use std::fs::{self, File};
use std::io::{self, Read, Seek};
use std::os::fd::{AsFd, AsRawFd, FromRawFd};
use std::os::unix::process::CommandExt;
use std::process::Command;

/// Far above what a test takes on a busy machine: these caps find hangs and runaway memory, and measure no speed.
const MAX_SECONDS: u32 = 300;
const MAX_ADDRESS_SPACE: u64 = 8 << 30;

fn limit_address_space(bytes: u64) -> io::Result<()> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: both calls get a valid `rlimit`.
    let failed = unsafe {
        libc::getrlimit(libc::RLIMIT_AS, &mut limit);
        limit.rlim_cur = bytes.min(limit.rlim_max);
        libc::setrlimit(libc::RLIMIT_AS, &limit) != 0
    };
    if failed { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// Makes the process of `command` end with `SIGALRM` if it hangs, and fail to allocate if its memory runs away.
pub fn capped(command: &mut Command) -> &mut Command {
    // Under valgrind everything takes fifty times as long, and twice the memory.
    if std::env::var_os("HARNESS_UNCAPPED").is_some() {
        return command;
    }
    // SAFETY: the closure makes system calls only. The alarm and the limit outlive `exec`.
    unsafe {
        command.pre_exec(|| {
            libc::alarm(MAX_SECONDS);
            limit_address_space(MAX_ADDRESS_SPACE)
        })
    }
}

/// Starts the cap on time afresh, for a long run that has made progress.
pub fn renew_time_cap() {
    // SAFETY: takes no pointers.
    unsafe { libc::alarm(MAX_SECONDS) };
}

/// Runs `body` with only `spare_mib` more address space than the process has now.
pub fn with_spare_memory<T>(spare_mib: u64, body: impl FnOnce() -> T) -> T {
    limit_address_space((status("VmSize") << 10) + (spare_mib << 20)).unwrap();
    let result = body();
    limit_address_space(MAX_ADDRESS_SPACE).unwrap();
    result
}

/// A number from the kernel's account of the process.
fn status(name: &str) -> u64 {
    let text = fs::read_to_string("/proc/self/status").unwrap();
    let value = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':')).unwrap();
    value.split_whitespace().next().unwrap().parse().unwrap()
}

/// What the process holds.
#[derive(Clone, Copy, Debug)]
pub struct Usage {
    pub resident_kib: u64,
    /// The most that was ever resident.
    pub peak_kib: u64,
    /// What `malloc` has handed out and not got back.
    pub heap_kib: u64,
    pub mappings: usize,
    pub threads: u64,
    pub descriptors: usize,
}

impl Usage {
    pub fn now() -> Self {
        // SAFETY: takes no arguments.
        let heap = unsafe { libc::mallinfo2() };
        Self {
            resident_kib: status("VmRSS"),
            peak_kib: status("VmHWM"),
            heap_kib: (heap.uordblks + heap.hblkhd) as u64 >> 10,
            mappings: fs::read_to_string("/proc/self/maps").unwrap().lines().count(),
            threads: status("Threads"),
            descriptors: fs::read_dir("/proc/self/fd").unwrap().count(),
        }
    }

    /// Asserts that the process holds no more than it did, but for what allocators and bounded caches keep.
    #[track_caller]
    pub fn assert_no_growth(self) {
        Self::now().assert_within(self);
    }

    /// The same for two moments in the past.
    #[track_caller]
    pub fn assert_within(self, earlier: Self) {
        let memory = self.heap_kib <= earlier.heap_kib + 1024 && self.resident_kib <= earlier.resident_kib + 8192;
        let handles = self.threads <= earlier.threads && self.descriptors <= earlier.descriptors;
        assert!(memory && handles && self.mappings <= earlier.mappings + 64, "{earlier:?} grew to {self:?}");
    }

    /// The larger of each figure.
    pub fn max(self, other: Self) -> Self {
        Self {
            resident_kib: self.resident_kib.max(other.resident_kib),
            peak_kib: self.peak_kib.max(other.peak_kib),
            heap_kib: self.heap_kib.max(other.heap_kib),
            mappings: self.mappings.max(other.mappings),
            threads: self.threads.max(other.threads),
            descriptors: self.descriptors.max(other.descriptors),
        }
    }
}

/// Runs `body` on a new thread with a stack of 128 KiB, and waits for it.
pub fn on_small_stack<T: Send>(body: impl FnOnce() -> T + Send) -> T {
    let thread = std::thread::Builder::new().stack_size(128 << 10);
    std::thread::scope(|scope| thread.spawn_scoped(scope, body).unwrap().join().unwrap())
}

/// What the process writes to stderr while `body` runs.
pub fn stderr_of(body: impl FnOnce()) -> String {
    let original = io::stderr().as_fd().try_clone_to_owned().unwrap();
    // SAFETY: the name is a C string, and the new descriptor has no other owner.
    let mut file = unsafe { File::from_raw_fd(libc::memfd_create(c"stderr".as_ptr(), 0)) };
    // SAFETY: both descriptors are open.
    let redirect = |to: i32| unsafe { libc::dup2(to, libc::STDERR_FILENO) };
    redirect(file.as_raw_fd());
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(body));
    redirect(original.as_raw_fd());
    let mut text = String::new();
    file.rewind().and_then(|()| file.read_to_string(&mut text)).unwrap();
    assert!(outcome.is_ok(), "{text}");
    text
}
