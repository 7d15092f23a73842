//! Lets profilers see into generated code.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use smalti_jit::Kernel;

static FOLDER: OnceLock<PathBuf> = OnceLock::new();
static WATCHER: OnceLock<fn(Duration)> = OnceLock::new();

/// From now on, tells `watcher` how long each kernel took to compile.
pub fn watch_compile_times(watcher: fn(Duration)) {
    let _ = WATCHER.set(watcher);
}

pub(crate) fn timed(compile: impl FnOnce() -> Kernel) -> Kernel {
    let (start, kernel) = (Instant::now(), compile());
    WATCHER.get().inspect(|watcher| watcher(start.elapsed()));
    kernel
}

/// From now on, names each kernel in the map that `perf` reads, and writes its machine code to a file in `folder`.
pub fn dump_kernels(folder: PathBuf) {
    let _ = FOLDER.set(folder);
}

pub(crate) fn record_kernel(name: &str, kernel: &Kernel) {
    let Some((folder, code)) = FOLDER.get().zip(kernel.machine_code()) else { return };
    let (name, address) = (format!("{name}_{:x}", code.as_ptr().addr()), code.as_ptr().addr());
    // A profile that cannot be written is no reason to stop rendering.
    let _ = fs::write(folder.join(format!("{name}.bin")), code);
    let map = OpenOptions::new().create(true).append(true).open(format!("/tmp/perf-{}.map", std::process::id()));
    let _ = map.and_then(|mut map| map.write_all(format!("{address:x} {:x} {name}\n", code.len()).as_bytes()));
}
