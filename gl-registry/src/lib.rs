//! Generates the entry points of Smalti from the Khronos registry.
