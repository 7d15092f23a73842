//! The kinds of work, a module for each.

pub mod compute;
mod deferred;
pub mod geometry;
mod plan;
pub mod render;
pub mod settle;
mod shape;
pub mod spares;
mod tile;
pub mod transfer;
