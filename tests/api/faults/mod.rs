//! The promises of docs/robustness.md: whatever a program does within the rules for pointers, its process lives.

mod lifetimes;
mod windows;
mod allocations;
mod ranges;
mod sharing;
mod zeros;
