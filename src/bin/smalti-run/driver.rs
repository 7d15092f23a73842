//! Finds the driver that belongs to this launcher, and points a program's dynamic loader at it.

use std::ffi::{CStr, OsStr};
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

/// Before 2.35, any auditor sends every call between libraries through a slow path of glibc's loader. Under valgrind, it
/// causes reports of bad frees.
fn can_audit() -> bool {
    let is_under_valgrind = env::var("LD_PRELOAD").is_ok_and(|list| list.contains("vgpreload_core"));
    // SAFETY: the result is a static C string.
    let version = unsafe { CStr::from_ptr(libc::gnu_get_libc_version()) }.to_string_lossy();
    let numbers = version.split('.').map(|number| number.parse().unwrap_or(0));
    numbers.ge([2, 35]) && !is_under_valgrind && !smalti_audit::files().is_empty()
}

/// Which end of a list an entry goes to.
enum End {
    Front,
    Back,
}

/// Adds `new` to the list in `variable`, in place of what an outer launcher added: the entries that end with `ending`.
fn add(command: &mut Command, variable: &str, end: End, new: &Path, ending: &Path) {
    let old = env::var_os(variable).unwrap_or_default();
    let entries = old.as_bytes().split(|&byte| byte == b':').filter(|_| !old.is_empty());
    let mut list: Vec<_> = entries.filter(|entry| !Path::new(OsStr::from_bytes(entry)).ends_with(ending)).collect();
    match end {
        End::Front => list.insert(0, new.as_os_str().as_bytes()),
        End::Back => list.push(new.as_os_str().as_bytes()),
    }
    command.env(variable, OsStr::from_bytes(&list.join(&b':')));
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
        add(command, "LD_LIBRARY_PATH", End::Front, &self.links, &self.links);
        // Either of these wins over a libGL that the program finds by its own RPATH. The second cannot hold a space.
        if can_audit() {
            add(command, "LD_AUDIT", End::Back, &self.links.join(smalti_audit::ENTRY), smalti_audit::ENTRY.as_ref());
        } else if !self.library.as_os_str().as_bytes().contains(&b' ') {
            add(command, "LD_PRELOAD", End::Back, &self.library, link_folder::LIBRARY.as_ref());
        }
        // A program that brings a libglvnd under other names still ends up here.
        command.env("__GLX_VENDOR_LIBRARY_NAME", "smalti");
        command.env("__EGL_VENDOR_LIBRARY_FILENAMES", self.links.join(link_folder::VENDOR_FILE));
    }
}
