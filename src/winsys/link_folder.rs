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
pub fn ensure(folder: &Path, library: &Path) -> io::Result<()> {
    for link in NAMES.lines().map(|name| folder.join(name)).filter(|link| link.symlink_metadata().is_err()) {
        std::fs::create_dir_all(folder)?;
        match symlink(library, link) {
            // Another launcher may have been quicker.
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => return Err(error),
            _ => {}
        }
    }
    let vendor_file = folder.join(VENDOR_FILE);
    if !vendor_file.exists() {
        let unfinished = vendor_file.with_extension(std::process::id().to_string());
        std::fs::write(&unfinished, include_str!("smalti.json"))?;
        std::fs::rename(unfinished, vendor_file)?;
    }
    Ok(())
}
