//! The two files through which the driver reports to the launcher. Both compile this module.

/// Names a file of lines, each with a kind of event, a process and a time in nanoseconds.
pub const EVENTS_VARIABLE: &str = "SMALTI_EVENTS_FILE";
/// A frame was presented, so long after the first of its process.
pub const PRESENTED: &str = "frame";
/// Compiling a shader or a kernel took so long.
pub const COMPILED: &str = "compile";

/// Names a file for the last frame: its width and height as little-endian words, then RGB bytes from the top row on.
pub const FRAME_VARIABLE: &str = "SMALTI_FRAME_FILE";
pub const FRAME_HEADER_BYTES: usize = 8;
