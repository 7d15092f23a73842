//! Which libraries Smalti stands in for.

use core::ffi::CStr;

use super::system::File;
use super::text::{contains, file_name};

const NAMES: &[u8] = include_bytes!("../../../../src/winsys/library_names.txt");

fn names() -> impl Iterator<Item = &'static [u8]> {
    NAMES.split(|&byte| byte == b'\n').filter(|name| !name.is_empty())
}

pub fn is_listed(name: &[u8]) -> bool {
    names().any(|listed| listed == name)
}

/// Whether the file needs libglvnd's dispatcher. The names of what it needs are among the tables at its start.
fn is_of_libglvnd(path: &CStr) -> bool {
    File::open(path)
        .and_then(|file| file.read(1 << 20))
        .is_some_and(|start| contains(start.bytes(), b"\0libGLdispatch"))
}

/// The link in Smalti's folder that takes the place of `wanted`.
///
/// A path is taken over only if it leads to libglvnd, which cannot share a context with Smalti's own libraries. Other
/// files of these names are layers above a driver, such as ANGLE in a browser or a tracer.
pub fn link_for(wanted: &CStr) -> Option<&'static [u8]> {
    let file = file_name(wanted);
    if file.len() == wanted.count_bytes() {
        return names().find(|&name| name == file);
    }
    let is_version_of = |name: &&[u8]| matches!(file.strip_prefix(*name), Some([] | [b'.', ..]));
    names().find(is_version_of).filter(|_| is_of_libglvnd(wanted))
}
