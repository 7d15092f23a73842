//! The multithreaded tile rasterizer of Smalti.
