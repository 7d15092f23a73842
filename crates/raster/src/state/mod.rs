//! The immutable description of a draw, as plain data.

mod binding;
mod draw;
mod fragment;
mod primitive;
mod program;
mod statistics;
mod target;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

pub use binding::*;
pub use draw::*;
pub use fragment::*;
pub use primitive::*;
pub use program::*;
use smalti_jit::Backend;
pub use statistics::*;
pub use target::*;

/// The largest number of colour targets.
pub const MAX_TARGETS: usize = 8;
/// The number of clip distances.
pub const MAX_CLIP_PLANES: usize = 8;
/// The number of vertex streams.
pub const MAX_STREAMS: usize = 4;
/// The most vertices in a patch.
pub const MAX_PATCH_VERTICES: u32 = 32;
/// The most segments that the tessellator divides an edge into.
pub const MAX_TESSELLATION_LEVEL: u32 = 64;
/// The fractional bits of window coordinates.
pub const SUBPIXEL_BITS: u32 = 8;

/// A sum that draws add to. It is complete after the queue's [counting work](crate::Queue::counting_work).
pub type Counter = Arc<AtomicU64>;

/// How a queue renders. The threads and the back end change no pixel.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    /// Counts the calling thread.
    pub threads: usize,
    pub backend: Backend,
    /// How often all the loops of a shader may go round together, from 1 to `i32::MAX`.
    pub loop_budget: u32,
}
