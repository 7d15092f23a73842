//! Generates the bindings that tests call the driver with: OpenGL 4.6 and every reported desktop extension.

use std::fs::File;
use std::path::PathBuf;

use gl_generator::{Api, Fallbacks, GlobalGenerator, Profile, Registry};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let reported = gl_registry::Registry::load().extensions;
    // The registry knows these for OpenGL ES alone.
    let of_es = ["GL_OES_", "GL_ANGLE_", "GL_EXT_texture_compression_dxt1", "GL_EXT_texture_sRGB_R"];
    let desktop =
        reported.iter().filter(|row| row.apis.compatibility && !of_es.iter().any(|start| row.name.starts_with(start)));
    let extensions: Vec<&str> = desktop.map(|row| row.name).collect();
    let mut file = File::create(PathBuf::from(std::env::var("OUT_DIR")?).join("gl.rs"))?;
    let registry = Registry::new(Api::Gl, (4, 6), Profile::Compatibility, Fallbacks::None, extensions);
    Ok(registry.write_bindings(GlobalGenerator, &mut file)?)
}
