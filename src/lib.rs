//! Smalti: an OpenGL driver that runs on the CPU.
