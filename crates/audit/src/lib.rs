//! The files that `LD_AUDIT` names under the launcher: the auditor of `src/auditor`, and one that 32-bit programs accept.

// The build script compiles it. This is for the linters.
#[cfg(all(clippy, target_arch = "x86_64"))]
#[allow(dead_code)]
mod auditor;
mod declining;

/// The entry of `LD_AUDIT`, below the folder of links. The loader fills in the name, and so each kind of program finds
/// a file that it can load.
pub const ENTRY: &str = "audit/$PLATFORM";

/// Each name that can stand for `$PLATFORM`, and its file. There are none for a CPU that has no auditor.
pub fn files() -> Vec<(&'static str, Vec<u8>)> {
    let auditor: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/auditor.so"));
    let wide = ["x86_64", "haswell", "xeon_phi"].map(|name| (name, auditor.to_vec()));
    let narrow = ["i586", "i686"].map(|name| (name, declining::library()));
    wide.into_iter().chain(narrow).filter(|_| !auditor.is_empty()).collect()
}
