//! Finds the driver that belongs to this launcher, and points a program's dynamic loader at it.

use std::ffi::OsStr;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

#[path = "../../winsys/link_folder.rs"]
mod link_folder;

/// Where packages put the driver, from the launcher's folder.
const INSTALLED: &str = "lib/smalti";

pub struct Driver {
    pub library: PathBuf,
    /// Holds the driver under the names of the system's GL libraries.
    pub links: PathBuf,
}

/// A folder that only this user can write to, for the links of a driver whose own folder is read-only.
fn private_folder(library: &Path) -> io::Result<PathBuf> {
    let mut hasher = DefaultHasher::new();
    library.hash(&mut hasher);
    // SAFETY: takes no arguments.
    let user = unsafe { libc::geteuid() };
    let folder = env::temp_dir().join(format!("smalti-{user}-{:x}", hasher.finish()));
    _ = fs::DirBuilder::new().mode(0o700).create(&folder);
    let found = folder.symlink_metadata()?;
    let is_private = found.is_dir() && found.uid() == user && found.mode() & 0o022 == 0;
    is_private.then_some(folder).ok_or_else(|| io::Error::other("the temporary folder for them is another user's"))
}

fn prepend(command: &mut Command, variable: &str, first: &OsStr) {
    let mut list = first.to_owned();
    if let Some(rest) = env::var_os(variable).filter(|rest| !rest.is_empty()) {
        list.push(":");
        list.push(rest);
    }
    command.env(variable, list);
}

impl Driver {
    pub fn find() -> Result<Self, String> {
        let launcher = env::current_exe().map_err(|error| format!("cannot find my own path: {error}"))?;
        let homes = launcher.ancestors().skip(1).zip(["", INSTALLED]).map(|(folder, below)| folder.join(below));
        let library = homes.map(|home| home.join(link_folder::LIBRARY)).find(|library| library.is_file());
        let library = library.ok_or_else(|| {
            format!("{} is neither beside {} nor in ../{INSTALLED}", link_folder::LIBRARY, launcher.display())
        })?;
        if library.as_os_str().as_bytes().iter().any(|byte| b":;".contains(byte)) {
            return Err(format!("the dynamic loader cannot take {}: the path holds ':' or ';'", library.display()));
        }
        let beside = library.with_file_name(link_folder::FOLDER);
        let links = link_folder::ensure(&beside, &Path::new("..").join(link_folder::LIBRARY)).map(|()| beside);
        let links = links.or_else(|_| {
            private_folder(&library).and_then(|folder| link_folder::ensure(&folder, &library).map(|()| folder))
        });
        let links = links.map_err(|error| format!("cannot make the links to {}: {error}", library.display()))?;
        Ok(Self { library, links })
    }

    /// Makes every way of loading GL lead `command` to this driver.
    pub fn select_for(&self, command: &mut Command) {
        prepend(command, "LD_LIBRARY_PATH", self.links.as_os_str());
        // Preloading also wins over a libGL that the program finds by its own RPATH. That list cannot hold a space.
        if !self.library.as_os_str().as_bytes().contains(&b' ') {
            prepend(command, "LD_PRELOAD", self.library.as_os_str());
        }
        // A program that opens a libglvnd by its path still ends up here.
        command.env("__GLX_VENDOR_LIBRARY_NAME", "smalti");
        command.env("__EGL_VENDOR_LIBRARY_FILENAMES", self.links.join(link_folder::VENDOR_FILE));
    }
}
