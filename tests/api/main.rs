//! Piglit-style tests: each loads the built library, draws through the C API, and probes pixels and single samples.
//!
//! They are modules of one binary, since every binary costs a link.

mod assembly;
mod compatibility;
mod compute;
mod domains;
mod draws;
mod edge_cases;
mod entry_points;
mod errors;
mod es;
mod es_images;
mod extensions;
mod faults;
mod fixed_function;
mod gallery;
mod interface;
mod large_objects;
mod launcher;
mod layers;
mod leniency;
mod limits;
mod loading;
mod multisample;
mod names;
mod on_demand;
mod pixels;
mod precision;
mod processes;
mod programs;
mod reference;
mod registry;
mod shortcuts;
mod small_draws;
mod soak;
mod spirv;
mod stages;
mod storage;
mod texture_objects;
mod textures;
mod transfers;
mod transparency;
mod window_systems;
