//! Starts a program again without the auditor, where the auditor would harm it.
//!
//! With any auditor, glibc lays out thread-local storage before it knows the program's libraries. Their variables then
//! have to fit in the small reserve that is meant for `dlopen`, or else come from `malloc`. So ThreadSanitizer and
//! jemalloc do not load, and a preloaded wrapper of `malloc` calls itself for ever. None of the program's code has run
//! when such a library is mapped, so `execve` loses nothing, and `LD_LIBRARY_PATH` still leads to Smalti.

use core::ffi::CStr;

use super::elf::LinkMap;
use super::system::{self, File, Memory};
use super::text::{Environment, contains, file_name, join};
use super::{ENTRY, names};

/// What glibc adds to its reserve for each auditor, and libc does not take.
const SPARE_TLS_BYTES: usize = 288 - 144;
/// More than Linux allows for all arguments together, and for one variable.
const MAX_ARGUMENT_BYTES: usize = 8 << 20;
const MAX_VARIABLE_BYTES: usize = 256 << 10;

const AUDIT: &[u8] = b"LD_AUDIT=";
const PRELOAD: &[u8] = b"LD_PRELOAD=";

/// What is known of the libraries that the program starts with.
pub struct Startup {
    environment: Environment,
    tls_bytes: usize,
    all_tls_is_static: bool,
    /// Without the auditor, the program may find its own GL library first.
    needs_preloading: bool,
}

impl Startup {
    pub fn new(environment: Environment) -> Self {
        Self { environment, tls_bytes: 0, all_tls_is_static: false, needs_preloading: false }
    }

    /// Does not return if this is the program that starts valgrind. Under it, an auditor makes glibc free blocks that
    /// valgrind has not seen allocated, and it is too late to start again.
    pub fn leave_if_valgrind(&mut self, program: &CStr, folder: &[u8]) {
        if matches!(file_name(program), b"valgrind" | b"valgrind.bin") {
            self.needs_preloading = true;
            self.restart(folder);
        }
    }

    /// Does not return if the process is better off without the auditor.
    pub fn admit(&mut self, object: &LinkMap, folder: &[u8]) {
        self.needs_preloading |= object.has_rpath() && object.needed().any(|name| names::is_listed(name.to_bytes()));
        if object.is_program() {
            self.all_tls_is_static = object.imports_static_tls();
            // When libc itself is run, to print its version, an auditor makes the loader fail an assertion.
            if object.needed().all(|name| name.to_bytes().starts_with(b"ld-linux")) {
                self.restart(folder);
            }
            return;
        }
        let preloads = self.environment.get(PRELOAD);
        let file = file_name(object.path());
        let is_preloaded = !file.is_empty() && contains(preloads, file);
        if file == b"libc.so.6" || !(is_preloaded || self.all_tls_is_static || object.needs_static_tls()) {
            return;
        }
        let bytes = object.tls_bytes();
        self.tls_bytes += bytes;
        if self.tls_bytes > SPARE_TLS_BYTES || is_preloaded && bytes > 0 {
            self.restart(folder);
        }
    }

    fn restart(&self, folder: &[u8]) -> Option<()> {
        // The arguments as the kernel had them: the loader drops its own when it is run as a command.
        let line = File::open(c"/proc/self/cmdline")?.read(MAX_ARGUMENT_BYTES)?;
        let arguments = || line.bytes().split_inclusive(|&byte| byte == 0).map(|argument| argument.as_ptr().cast());
        let mut lists =
            Memory::new((arguments().count() + self.environment.entries().count() + 4) * size_of::<usize>())?;
        let (argument_list, variable_list) = lists.pointers().split_at_mut(arguments().count() + 1);
        argument_list.iter_mut().zip(arguments()).for_each(|(place, argument)| *place = argument);

        let mut room = Memory::new(3 * MAX_VARIABLE_BYTES)?;
        let [audit_room, preload_room, path_room] = room.bytes_mut().as_chunks_mut::<MAX_VARIABLE_BYTES>().0 else {
            return None;
        };
        let others = self.environment.get(AUDIT).split(|&byte| byte == b':').filter(|entry| !entry.ends_with(ENTRY));
        let others = others.enumerate().flat_map(|(index, entry)| [if index == 0 { &b""[..] } else { b":" }, entry]);
        let audit = Some(join(audit_room, [AUDIT].into_iter().chain(others))?).filter(|it| it.to_bytes() != AUDIT);
        // That list cannot hold a space.
        let preload = [PRELOAD, self.environment.get(PRELOAD), b":", folder, b"/libGL.so.1"];
        let preload = join(preload_room, preload).filter(|_| self.needs_preloading && !folder.contains(&b' '));
        let is_kept = |entry: &&CStr| {
            !(entry.to_bytes().starts_with(AUDIT) || preload.is_some() && entry.to_bytes().starts_with(PRELOAD))
        };
        let variables = self.environment.entries().filter(is_kept).map(CStr::as_ptr);
        let variables = variables.chain(audit.into_iter().chain(preload).map(CStr::as_ptr));
        variable_list.iter_mut().zip(variables).for_each(|(place, variable)| *place = variable);

        // SAFETY: both lists are longer than what was written to them, and so end with a null pointer.
        unsafe { system::execute(own_path(path_room)?, argument_list, variable_list) };
        None
    }
}

/// The program's file, if possible by the path that it was started with, which gives the process its name.
fn own_path(room: &mut [u8]) -> Option<&CStr> {
    const EXECUTABLE: &CStr = c"/proc/self/exe";
    const AT_EXECFN: usize = 31;
    let vector = File::open(c"/proc/self/auxv")?.read(4096)?;
    let mut words =
        vector.bytes().as_chunks().0.chunks_exact(2).map(|pair| [pair[0], pair[1]].map(usize::from_ne_bytes));
    // SAFETY: the kernel put that string on the stack.
    let given = words.find(|pair| pair[0] == AT_EXECFN).map(|pair| unsafe { CStr::from_ptr(pair[1] as _) });
    // For a script it is not the file that runs.
    let is_own = |path: &&CStr| system::identity(path) == system::identity(EXECUTABLE);
    given.filter(is_own).or_else(|| system::read_link(EXECUTABLE, room).filter(is_own)).or(Some(EXECUTABLE))
}
