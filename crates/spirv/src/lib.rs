//! Reads SPIR-V modules as `GL_ARB_gl_spirv` allows them.
//!
//! [`translate`] writes one entry point as GLSL, so that a module gets the checks, the linker and the IR of any other
//! shader. GLSL cannot say every layout that SPIR-V can, so a buffer block becomes an array of words; after linking,
//! [`describe`] puts the real members into what the API reports.

#![forbid(unsafe_code)]

/// Returns from the function with a formatted error.
macro_rules! fail {
    ($($format:tt)+) => { return Err(format!($($format)+)) };
}

mod constants;
mod flow;
mod globals;
mod images;
mod limits;
mod module;
mod operations;
mod places;
mod reflection;
mod translator;
mod types;

pub use module::Module;
pub use reflection::describe;
use smalti_glsl::Stage;

/// Errors are lines for the info log.
type Result<T = ()> = std::result::Result<T, String>;

/// What `glSpecializeShader` chooses of a module.
#[derive(Clone)]
pub struct Specialization {
    pub entry_point: String,
    /// The number of each constant that is set, with the bits of its value.
    pub constants: Vec<(u32, u32)>,
}

/// One entry point of a module.
pub struct Translation {
    pub glsl: String,
    blocks: Vec<reflection::Block>,
}

/// Translates the entry point for `stage`.
pub fn translate(module: &Module, stage: Stage, specialization: &Specialization) -> Result<Translation> {
    let run = || translator::Translator::new(module, stage, specialization)?.run();
    stacker::maybe_grow(limits::STACK_BYTES, limits::STACK_BYTES, run)
}
