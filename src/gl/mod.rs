//! The state machine: a file per topic of the specification, each adding methods and state rows to `Context`.

// Foundations.
pub mod dirty;
pub mod limits;
pub mod objects;
pub mod state_table;
pub mod version;

// Shaders and programs.

// Textures, framebuffers and pixels.

// Vertices, draws and their state.
