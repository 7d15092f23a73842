//! Reads and writes the program's memory. Null pointers are errors or no-ops, never crashes.
//!
//! Each function requires that a pointer that is not null is valid for the size that the GL function specifies.

use std::ffi::CStr;

use super::types::{GLchar, GLsizei};
use crate::error::GlResult;

/// Reads `N` values, which need not be aligned.
#[inline]
pub unsafe fn read<T: Copy, const N: usize>(pointer: *const T) -> GlResult<[T; N]> {
    if pointer.is_null() {
        return Err(invalid_value!("the pointer is null"));
    }
    // SAFETY: see the module's requirement.
    Ok(unsafe { pointer.cast::<[T; N]>().read_unaligned() })
}

/// Borrows an array of `count` values.
pub unsafe fn slice<'a, T>(pointer: *const T, count: GLsizei) -> GlResult<&'a [T]> {
    let count = non_negative!(count);
    if count == 0 {
        Ok(&[])
    } else if pointer.is_null() || !pointer.is_aligned() {
        Err(invalid_value!("the array of {count} is null or misaligned"))
    } else {
        // SAFETY: see the module's requirement.
        Ok(unsafe { std::slice::from_raw_parts(pointer, count) })
    }
}

/// Borrows a string of `length` bytes, or up to its NUL if `length` is negative.
pub unsafe fn string<'a>(pointer: *const GLchar, length: GLsizei) -> GlResult<&'a [u8]> {
    if pointer.is_null() {
        return Err(invalid_value!("the string is null"));
    }
    // SAFETY: see the module's requirement.
    unsafe { if length < 0 { Ok(CStr::from_ptr(pointer).to_bytes()) } else { slice(pointer.cast(), length) } }
}

/// Writes one value, unless the pointer is null.
pub unsafe fn write<T: Copy>(pointer: *mut T, value: T) {
    // SAFETY: see the module's requirement.
    unsafe { write_all(pointer, [value]) }
}

/// Writes consecutive values, unless the pointer is null.
pub unsafe fn write_all<T>(pointer: *mut T, values: impl IntoIterator<Item = T>) {
    if !pointer.is_null() {
        for (index, value) in values.into_iter().enumerate() {
            // SAFETY: see the module's requirement.
            unsafe { pointer.add(index).write_unaligned(value) };
        }
    }
}

/// Returns a string the GL way: cut to `size` bytes including the NUL, with the length written to `length`.
pub unsafe fn write_string(text: &[u8], size: GLsizei, length: *mut GLsizei, out: *mut GLchar) -> GlResult {
    let room = non_negative!(size);
    let kept = &text[..text.len().min(room.saturating_sub(1))];
    // SAFETY: at most `size` bytes are written; see the module's requirement.
    unsafe {
        write_all(out.cast(), kept.iter().copied().chain([0]).take(room));
        write(length, kept.len() as GLsizei);
    }
    Ok(())
}
