//! Generates the GL entry points and tables; see the `gl-registry` crate.

use std::path::Path;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=src");
    // Addresses that `GetProcAddress` hands out must be ours even when another GL library was loaded first.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-Bsymbolic");
    gl_registry::generate(Path::new("src"), Path::new(&std::env::var("OUT_DIR")?))?;
    Ok(())
}
