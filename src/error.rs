//! GL errors, each with a message that names its cause.

use crate::abi::enums as gl;
use crate::abi::types::GLenum;

/// The result of a GL function. A function that fails has changed no state.
pub type GlResult<T = ()> = Result<T, GlError>;

/// An error code and its cause. Boxed, so that a successful result costs no more than its value.
#[derive(Clone, Debug)]
pub struct GlError(Box<(GLenum, String)>);

impl GlError {
    /// Usually reached through `invalid_enum!` and its siblings.
    #[cold]
    pub fn new(code: GLenum, cause: std::fmt::Arguments) -> Self {
        Self(Box::new((code, cause.to_string())))
    }

    /// What `glGetError` returns.
    pub fn code(&self) -> GLenum {
        self.0.0
    }

    /// The cause, without the name of the function.
    pub fn cause(&self) -> &str {
        &self.0.1
    }
}

impl From<std::collections::TryReserveError> for GlError {
    fn from(error: std::collections::TryReserveError) -> Self {
        Self::new(gl::OUT_OF_MEMORY, format_args!("{error}"))
    }
}

impl From<smalti_raster::OutOfMemory> for GlError {
    fn from(_: smalti_raster::OutOfMemory) -> Self {
        Self::new(gl::OUT_OF_MEMORY, format_args!("the storage cannot be allocated"))
    }
}

/// Makes a [`GlError`] from the name of its code and a formatted cause.
macro_rules! gl_error {
    ($code:ident, $($format:tt)+) => {
        $crate::error::GlError::new($crate::abi::enums::$code, format_args!($($format)+))
    };
}

macro_rules! invalid_enum {
    ($($format:tt)+) => { gl_error!(INVALID_ENUM, $($format)+) };
}

macro_rules! invalid_value {
    ($($format:tt)+) => { gl_error!(INVALID_VALUE, $($format)+) };
}

macro_rules! invalid_operation {
    ($($format:tt)+) => { gl_error!(INVALID_OPERATION, $($format)+) };
}

macro_rules! invalid_framebuffer_operation {
    ($($format:tt)+) => { gl_error!(INVALID_FRAMEBUFFER_OPERATION, $($format)+) };
}

macro_rules! out_of_memory {
    ($($format:tt)+) => { gl_error!(OUT_OF_MEMORY, $($format)+) };
}

/// `GL_INVALID_ENUM` for a variable whose value the function does not take: `bad_enum!(pname)`.
macro_rules! bad_enum {
    ($argument:ident) => {
        invalid_enum!("{} {} is not accepted here", stringify!($argument), $crate::abi::enums::EnumName($argument))
    };
}

/// Turns a signed count, size or offset into `usize`, or returns `GL_INVALID_VALUE` with the variable's name.
macro_rules! non_negative {
    ($argument:ident) => {
        usize::try_from($argument).map_err(|_| invalid_value!("{} {} is negative", stringify!($argument), $argument))?
    };
}
