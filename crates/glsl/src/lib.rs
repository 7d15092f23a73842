//! The GLSL front end of Smalti.
