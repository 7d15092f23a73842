//! What nearly every file of the state machine needs.

pub use crate::abi::enums::{self as gl, EnumName, GlEnum};
pub use crate::abi::memory;
pub use crate::abi::params::Params;
pub use crate::abi::types::*;
pub use crate::abi::value::Value;
pub use crate::context::Context;
pub use crate::error::GlResult;
pub use crate::gl::dirty::Dirty;
pub use crate::gl::limits;
pub use crate::gl::objects::{Handle, NameTable};
pub use crate::gl::state_table::Row;
