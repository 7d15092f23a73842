//! Generates the GL entry points and tables; see the `gl-registry` crate.

use std::path::{Path, PathBuf};

#[path = "src/winsys/link_folder.rs"]
mod link_folder;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=src");
    // Addresses that `GetProcAddress` hands out must be ours even when another GL library was loaded first.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-Bsymbolic");
    // Worker threads and Xlib's callbacks may outlive a `dlclose`.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
    // With its own copy of the unwinder, the library needs glibc alone, and not libgcc_s.
    println!("cargo::rustc-link-lib=static:+whole-archive,-bundle=gcc_eh");
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    gl_registry::generate(Path::new("src"), &out)?;
    // `OUT_DIR` is `build/smalti-HASH/out` in the folder that gets the library.
    let (home, library) = (out.ancestors().nth(3), Path::new("..").join(link_folder::LIBRARY));
    home.map(|home| link_folder::ensure(&home.join(link_folder::FOLDER), &library)).transpose()?;
    Ok(())
}
