//! The promises of docs/robustness.md: whatever a program does within the rules for pointers, its process lives.

mod allocations;
mod denials;
mod endless_shaders;
mod float_modes;
mod forks;
mod lifetimes;
mod memory_while_rendering;
mod panics;
mod ranges;
mod sandboxes;
mod shader_limits;
mod shader_zeros;
mod sharing;
mod threads;
mod windows;
mod zeros;
