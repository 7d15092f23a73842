//! What the rasterizer needs of the machine: threads, memory, the floating-point mode and vector instructions.

pub mod float_mode;
mod graph;
pub mod incidents;
pub mod loop_budget;
pub mod memory;
pub mod pool;
pub mod profile;
pub mod reserve;
pub mod simd;
pub mod task;
pub mod timeline;
