//! The C types of the API (OpenGL 4.6 table 2.2).
#![allow(dead_code, clippy::upper_case_acronyms)]

pub use std::ffi::c_void;

pub type GLboolean = u8;
pub type GLbyte = i8;
pub type GLubyte = u8;
pub type GLchar = std::ffi::c_char;
pub type GLshort = i16;
pub type GLushort = u16;
pub type GLint = i32;
pub type GLuint = u32;
pub type GLint64 = i64;
pub type GLuint64 = u64;
pub type GLsizei = i32;
pub type GLenum = u32;
pub type GLbitfield = u32;
pub type GLintptr = isize;
pub type GLsizeiptr = isize;
/// 16.16 bits.
pub type GLfixed = i32;
pub type GLfloat = f32;
pub type GLdouble = f64;
pub type GLhandleARB = u32;
pub type GLsync = *const c_void;
pub type GLDEBUGPROC =
    Option<unsafe extern "C" fn(GLenum, GLenum, GLuint, GLenum, GLsizei, *const GLchar, *mut c_void)>;
