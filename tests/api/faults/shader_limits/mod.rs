//! A shader past a limit gets an error that names it, in bounded memory and on a small stack. Shaders that a careless
//! compiler would take quadratic or exponential time over must end too, one way or the other.
//!
//! To see the time and memory of each, run the tests with `--nocapture`.

mod assembly;
mod glsl;
mod spirv;

use harness::*;

/// What docs/shaders.md promises to stay below.
const MAX_MEMORY_KIB: u64 = 256 << 10;
/// Stands for the outcome of a shader that is within the limits.
const ACCEPTED: &str = "";

/// `line` for each number from 1 to `count`, where `$` stands for the number and `@` for the one before.
fn lines(count: usize, line: &str) -> String {
    (1..=count).map(|n| line.replace('$', &n.to_string()).replace('@', &(n - 1).to_string()) + "\n").collect()
}

fn cpu_milliseconds() -> i64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a `timespec`.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    1000 * time.tv_sec + time.tv_nsec / 1_000_000
}

/// Runs `build`, which gives its log if it fails, on a small stack in a context of its own.
#[track_caller]
fn assert_outcome(name: &str, expected: &str, build: impl FnOnce() -> Result<(), String> + Send) {
    let (outcome, memory_kib) = on_small_stack(|| {
        let _context = Context::compatibility();
        // SAFETY: takes no pointers. With the line below, it forgets what earlier shaders took.
        unsafe { libc::malloc_trim(0) };
        std::fs::write("/proc/self/clear_refs", "5").unwrap();
        let (before, start) = (Usage::now(), cpu_milliseconds());
        // Address space is reserved more freely than it is used.
        let outcome = with_spare_memory(2 * (MAX_MEMORY_KIB >> 10), build);
        let memory_kib = Usage::now().peak_kib.saturating_sub(before.resident_kib);
        println!("{:6} ms {:4} MiB  {name}", cpu_milliseconds() - start, memory_kib >> 10);
        (outcome, memory_kib)
    });
    assert!(memory_kib < MAX_MEMORY_KIB, "{name} took {memory_kib} KiB");
    match outcome {
        Ok(()) => assert!(expected == ACCEPTED, "{name} was accepted"),
        Err(log) => assert!(expected != ACCEPTED && log.contains(expected), "{name} gave: {log}"),
    }
}
