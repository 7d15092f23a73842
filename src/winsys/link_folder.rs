//! The folder of symbolic links that gives the driver the names of the system's GL libraries.
//!
//! The dynamic loader knows a library by its inode, so every name leads to one loaded copy. The build script and
//! the launcher both include this file.

use std::io;
use std::os::unix::fs::symlink;
use std::path::Path;

/// The driver's file name.
pub const LIBRARY: &str = "libsmalti.so";
/// The folder's name, beside the driver.
pub const FOLDER: &str = "smalti-gl";
/// What tells libglvnd of the EGL vendor.
pub const VENDOR_FILE: &str = "smalti.json";

/// The names of the links, one a line. The packaging scripts read the same list.
pub const NAMES: &str = include_str!("library_names.txt");

/// Makes whatever is missing of a `folder` of links to `library`, which is absolute or relative to the folder.
/// The folder also holds the loader's auditor.
pub fn ensure(folder: &Path, library: &Path) -> io::Result<()> {
    for link in NAMES.lines().map(|name| folder.join(name)).filter(|link| link.symlink_metadata().is_err()) {
        std::fs::create_dir_all(folder)?;
        match symlink(library, link) {
            // Another launcher may have been quicker.
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => return Err(error),
            _ => {}
        }
    }
    for (platform, contents) in smalti_audit::files() {
        ensure_file(&folder.join(smalti_audit::ENTRY).with_file_name(platform), &contents)?;
    }
    ensure_file(&folder.join(VENDOR_FILE), include_bytes!("smalti.json"))
}

/// Gives the file these contents. Another process sees it whole or not at all.
fn ensure_file(path: &Path, contents: &[u8]) -> io::Result<()> {
    if !std::fs::read(path).is_ok_and(|found| found == contents) {
        path.parent().map(std::fs::create_dir_all).transpose()?;
        let unfinished = path.with_extension(std::process::id().to_string());
        std::fs::write(&unfinished, contents)?;
        std::fs::rename(unfinished, path)?;
    }
    Ok(())
}
