//! Piglit-style tests: each loads the built library, draws through the C API, and probes pixels and single samples.
//!
//! They are modules of one binary, since every binary costs a link.

mod assembly;
mod compatibility;
mod draws;
mod entry_points;
mod fixed_function;
mod loading;
mod multisample;
mod pixels;
mod programs;
mod reference;
mod registry;
mod textures;
