//! Nothing that a program may rely on disappears: exports, extensions, settings, launcher flags and library names.

use std::collections::BTreeSet;
use std::ffi::{CStr, c_char};
use std::path::Path;
use std::process::Command;

use harness::*;

use crate::processes::{launcher, succeed, x_server};

fn egl_extensions() -> String {
    const PLATFORM_SURFACELESS: u32 = 0x31DD;
    const EXTENSIONS: i32 = 0x3055;
    // SAFETY: the signatures are EGL's, and the harness has initialised this display.
    unsafe {
        let get_display = library().get::<extern "C" fn(u32, usize, usize) -> usize>(b"eglGetPlatformDisplay").unwrap();
        let query = library().get::<extern "C" fn(usize, i32) -> *const c_char>(b"eglQueryString").unwrap();
        let displays = [0, get_display(PLATFORM_SURFACELESS, 0, 0)];
        displays.map(|display| CStr::from_ptr(query(display, EXTENSIONS)).to_string_lossy()).join(" ")
    }
}

/// One line for each thing, with its kind.
fn interface() -> BTreeSet<String> {
    let mut lines = BTreeSet::new();
    let mut add = |kind: &str, prefix: &str, text: &str| {
        let words = text.split(|c: char| c.is_whitespace() || "(),;".contains(c));
        lines
            .extend(words.filter(|word| !word.is_empty() && word.starts_with(prefix)).map(|it| format!("{kind} {it}")));
    };
    add("export", "", &succeed(Command::new("nm").args(["-D", "--defined-only", "-j"]).arg(driver_path())));
    add("library", "lib", &succeed(Command::new("ls").arg(driver_path().with_file_name("smalti-gl"))));
    let help = succeed(launcher().arg("--help"));
    add("flag", "--", &help);
    add("setting", "SMALTI_", &help);
    let contexts = [("compatibility", Context::compatibility()), ("core", Context::core()), ("es", Context::es(2, 0))];
    for (kind, context) in contexts {
        context.make_current();
        add(kind, "", &crate::registry::extensions().join(" "));
    }
    add("egl", "", &egl_extensions());
    let (_server, display) = x_server(&[]);
    add("glx", "GLX_", &succeed(launcher().args(["glxinfo", "-s"]).env("DISPLAY", display)));
    lines
}

gl_test! {
    fn the_interface_is_the_committed_one() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/api/data/interface.txt");
        let listed: BTreeSet<String> = std::fs::read_to_string(&path).unwrap().lines().map(String::from).collect();
        let found = interface();
        let gone: Vec<_> = listed.difference(&found).collect();
        assert!(gone.is_empty(), "programs may rely on these, so they must stay: {gone:?}");
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(path, found.iter().map(|line| format!("{line}\n")).collect::<String>()).unwrap();
        } else {
            let new: Vec<_> = found.difference(&listed).collect();
            assert!(new.is_empty(), "these are new; run this test with UPDATE_DOCS=1 to list them: {new:?}");
        }
    }
}
