//! The folder of symbolic links that gives the driver the names of the system's GL libraries.
//!
//! The dynamic loader knows a library by its inode, so every name leads to one loaded copy. The build script and
//! the launcher both include this file.

use std::io;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

/// The driver's file name.
pub const LIBRARY: &str = "libsmalti.so";

const FOLDER: &str = "smalti-gl";

/// The unversioned names are for programs that `dlopen` them, and for linking.
const NAMES: [&str; 8] = [
    "libGL.so.1",
    "libGL.so",
    "libEGL.so.1",
    "libEGL.so",
    "libOpenGL.so.0",
    "libOpenGL.so",
    "libGLX.so.0",
    "libGLX.so",
];

/// Returns the folder that belongs to the library in `home`, after making whatever part of it is missing.
pub fn ensure(home: &Path) -> io::Result<PathBuf> {
    let folder = home.join(FOLDER);
    for link in NAMES.map(|name| folder.join(name)).iter().filter(|link| !link.is_symlink()) {
        std::fs::create_dir_all(&folder)?;
        match symlink(Path::new("..").join(LIBRARY), link) {
            // Another launcher may have been quicker.
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => return Err(error),
            _ => {}
        }
    }
    Ok(folder)
}
