//! The kinds of work, a module for each.

pub mod compute;
pub mod geometry;
mod shape;
pub mod tile;
pub mod transfer;
