//! Strings, without an allocator.

use core::ffi::{CStr, c_char};

pub fn contains(text: &[u8], part: &[u8]) -> bool {
    text.windows(part.len()).any(|window| window[0] == part[0] && window == part)
}

pub fn file_name(path: &CStr) -> &[u8] {
    path.to_bytes().rsplit(|&byte| byte == b'/').next().unwrap_or_default()
}

const PATH_MAX: usize = 4096;

/// A C string that can hold any path.
pub struct Path {
    bytes: [u8; PATH_MAX],
    length: usize,
}

impl Path {
    pub const EMPTY: Self = Self { bytes: [0; PATH_MAX], length: 0 };

    pub fn set(&mut self, parts: &[&[u8]]) -> Option<&CStr> {
        let joined = join(&mut self.bytes, parts.iter().copied())?;
        self.length = joined.count_bytes();
        Some(joined)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.length]
    }
}

/// Writes `parts` as one C string, if there is room.
pub fn join<'a, 'b>(room: &'a mut [u8], parts: impl IntoIterator<Item = &'b [u8]>) -> Option<&'a CStr> {
    let mut length = 0;
    for part in parts {
        room.get_mut(length..length + part.len())?.copy_from_slice(part);
        length += part.len();
    }
    *room.get_mut(length)? = 0;
    CStr::from_bytes_until_nul(room).ok()
}

/// The variables that the process started with.
#[derive(Clone, Copy)]
pub struct Environment(*const *const c_char);

impl Environment {
    /// # Safety
    /// `list` holds C strings up to a null pointer, and stays as it is while this is used.
    pub unsafe fn new(list: *const *const c_char) -> Self {
        Self(list)
    }

    pub fn entries(self) -> impl Iterator<Item = &'static CStr> {
        // SAFETY: the promise to `new`.
        (0..).map_while(move |index| unsafe { (*self.0.add(index)).as_ref().map(|start| CStr::from_ptr(start)) })
    }

    /// What follows `prefix`, which is a name and `=`. Empty if the variable is not set.
    pub fn get(self, prefix: &[u8]) -> &'static [u8] {
        self.entries().find_map(|entry| entry.to_bytes().strip_prefix(prefix)).unwrap_or_default()
    }
}
