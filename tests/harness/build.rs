//! Generates the bindings that tests call the driver with: those of any other program, for every reported extension.

use std::fs::File;
use std::path::PathBuf;

use gl_generator::{Api, Fallbacks, GlobalGenerator, Profile, Registry};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let extensions: Vec<&str> = gl_registry::Registry::load().extensions.iter().map(|row| row.name).collect();
    let mut file = File::create(PathBuf::from(std::env::var("OUT_DIR")?).join("gl.rs"))?;
    let registry = Registry::new(Api::Gl, gl_registry::VERSION, Profile::Compatibility, Fallbacks::None, extensions);
    Ok(registry.write_bindings(GlobalGenerator, &mut file)?)
}
