//! The multithreaded tile rasterizer of Smalti.
//!
//! A [`Queue`] records draws of immutable [`Pipeline`]s. Batches of them go through the geometry stage on all threads,
//! and then each tile of the framebuffer is covered, tested, shaded and merged by one. [`Image`]s hold their samples
//! compressed. No result depends on the number of threads or on the [`Backend`].

mod buffer;
mod codegen;
mod compute;
mod coverage;
mod float_mode;
mod geometry;
mod image;
mod incidents;
mod kernels;
mod layout;
mod loop_budget;
mod memory;
mod pipeline;
mod pool;
mod profile;
mod program;
mod queue;
mod read_out;
pub mod reserve;
mod resolve;
mod samples;
mod scene;
mod shape;
mod simd;
mod state;
mod tile;
mod transfer;

pub use buffer::Buffer;
pub use compute::ComputeProgram;
pub use float_mode::FloatMode;
pub use image::{Image, ImageLayout, Rows, RowsMut};
pub use incidents::{Fallback, Incident, Incidents, watch_fallbacks};
pub use memory::OutOfMemory;
pub use pipeline::Pipeline;
pub use pool::{forget_workers, wait_for_workers};
pub use profile::{dump_kernels, watch_compile_times};
pub use program::Program;
pub use queue::{Config, Queue};
pub use read_out::Destination;
pub use samples::{SAMPLE_POSITION_BITS, sample_positions};
pub use smalti_jit::Backend;
pub use state::*;
