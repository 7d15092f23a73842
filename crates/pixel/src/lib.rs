//! The pixel formats of Smalti.
