//! The multithreaded tile rasterizer of Smalti.
//!
//! A [`Queue`] records draws of immutable [`Pipeline`]s. Batches of them go through the geometry stage on all threads,
//! and then each tile of the framebuffer is covered, tested, shaded and merged by one. [`Image`]s hold their samples
//! compressed. No result depends on the number of threads or on the [`Backend`].
//!
//! The modules are layers, and each uses only those before it: `machine`, `storage`, `state`, `codegen`, `pipeline`,
//! `passes`, `queue`.

mod codegen;
mod machine;
mod passes;
mod pipeline;
mod queue;
mod state;
mod storage;

pub use machine::float_mode::FloatMode;
pub use machine::incidents::{Fallback, Incident, Incidents, watch_fallbacks};
pub use machine::memory::OutOfMemory;
pub use machine::pool::{pause_for_fork, resume_after_fork};
pub use machine::profile::{dump_kernels, watch_compile_times};
pub use machine::reserve;
pub use machine::timeline::{Activity, Event, watch_timeline};
pub use passes::compute::ComputeProgram;
pub use passes::transfer::Destination;
pub use pipeline::{Digest, Digests, Pipeline, PipelineState, Program};
pub use queue::{Fence, Obstacle, Operand, Queue};
pub use smalti_jit::Backend;
pub use state::*;
pub use storage::image::{Band, ImageLayout, Owner, Texels};
pub use storage::samples::{SAMPLE_POSITION_BITS, sample_positions};
pub use storage::{Buffer, Image, MAX_DIMENSION, MAX_SAMPLES, Rect};
