//! Smalti: an OpenGL driver that runs on the CPU.
//!
//! A call enters through a generated export in `abi`, which hands it to a method of `Context`. Those methods live in
//! `gl`, a file per topic of the specification, and in `compat` for what only the compatibility profile has.
#![allow(clippy::too_many_arguments, reason = "methods have the signatures of their GL functions")]

#[macro_use]
mod log;
#[macro_use]
mod error;
#[macro_use]
mod abi;

mod compat;
mod context;
mod gl;
mod host;
mod prelude;
mod recording;
mod settings;
mod trace;
mod winsys;
