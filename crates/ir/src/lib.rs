//! The typed SSA of Smalti, with its passes and its verifier.
//!
//! There are two levels, which share one set of arithmetic [`Op`]s:
//! - [`shader`]: what one invocation does. The front end writes it, and it holds nothing of GL state or of a CPU.
//! - [`lane`]: what 16 invocations do at once, with explicit masks and memory. The back ends run it.

#![forbid(unsafe_code)]

pub mod double;
pub mod lane;
pub mod math;
mod op;
pub mod shader;
mod simplify;
pub mod typed;

pub use op::{Op, Type, Value};
pub use simplify::Rewrites;
