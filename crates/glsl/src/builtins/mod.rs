//! The built-in variables and functions, as tables.
//!
//! Nothing is declared in advance: a row is turned into types only when a shader names it.

mod ballot;
mod bits;
pub(crate) mod constants;
mod formulas;
pub(crate) mod functions;
pub(crate) mod images;
pub(crate) mod textures;
pub(crate) mod variables;
