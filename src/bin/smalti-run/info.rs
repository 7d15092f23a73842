//! `--info`: what the driver says of itself, and which libraries a program would get.

use std::ffi::{CStr, c_char, c_void};
use std::fmt::Write;

use libloading::Library;

use crate::driver::Driver;
use crate::settings::settings;

/// The tokens of EGL and GL that the report needs.
mod token {
    pub const PLATFORM_SURFACELESS: usize = 0x31dd;
    pub const OPENGL_ES_API: usize = 0x30a0;
    pub const OPENGL_API: usize = 0x30a2;
    pub const CONTEXT_MAJOR_VERSION: i32 = 0x3098;
    pub const CONTEXT_MINOR_VERSION: i32 = 0x30fb;
    pub const NONE: i32 = 0x3038;
    pub const RENDERER: usize = 0x1f01;
    pub const VERSION: usize = 0x1f02;
}

/// Each context of the report, with its API and the version that selects it.
const CONTEXTS: [(&str, usize, [i32; 2]); 4] = [
    ("OpenGL core", token::OPENGL_API, [3, 2]),
    ("OpenGL compatibility", token::OPENGL_API, [1, 0]),
    ("OpenGL ES", token::OPENGL_ES_API, [2, 0]),
    ("OpenGL ES 1", token::OPENGL_ES_API, [1, 0]),
];

/// The libraries that programs load, each with one of its functions.
const LIBRARIES: [(&str, &str); 5] = [
    ("libGL.so.1", "glClear"),
    ("libEGL.so.1", "eglInitialize"),
    ("libGLESv1_CM.so.1", "glClear"),
    ("libGLESv2.so.2", "glClear"),
    ("libOSMesa.so.8", "OSMesaMakeCurrent"),
];

/// The file that the dynamic loader gives this process for `name`.
fn resolve(name: &str, function: &str) -> Option<String> {
    // SAFETY: a GL library, whose function is only located. The path lives as long as the library, which is kept.
    unsafe {
        let library = std::mem::ManuallyDrop::new(Library::new(name).ok()?);
        let (address, mut found) =
            (*library.get::<*const c_void>(function.as_bytes()).ok()?, std::mem::zeroed::<libc::Dl_info>());
        (libc::dladdr(address, &mut found) != 0).then(|| CStr::from_ptr(found.dli_fname).to_string_lossy().into_owned())
    }
}

/// The renderer, and the version of each of [`CONTEXTS`].
fn ask_driver(driver: &Driver) -> Result<Vec<(&'static str, String)>, libloading::Error> {
    // SAFETY: our own driver. Each function takes at most four integers or pointers, and ignores the rest.
    unsafe {
        let library = Library::new(&driver.library)?;
        let call = |name: &str, [a, b, c, d]: [usize; 4]| {
            library
                .get::<extern "C" fn(usize, usize, usize, usize) -> usize>(name.as_bytes())
                .map(|function| function(a, b, c, d))
        };
        let string = |name| {
            let text = std::ptr::with_exposed_provenance::<c_char>(call("glGetString", [name, 0, 0, 0])?);
            Ok(if text.is_null() { "none".into() } else { CStr::from_ptr(text).to_string_lossy().into_owned() })
        };
        let (display, mut rows) = (call("eglGetPlatformDisplay", [token::PLATFORM_SURFACELESS, 0, 0, 0])?, Vec::new());
        call("eglInitialize", [display, 0, 0, 0])?;
        for (title, api, [major, minor]) in CONTEXTS {
            let list = [token::CONTEXT_MAJOR_VERSION, major, token::CONTEXT_MINOR_VERSION, minor, token::NONE];
            call("eglBindAPI", [api, 0, 0, 0])?;
            let context = call("eglCreateContext", [display, 0, 0, list.as_ptr().expose_provenance()])?;
            call("eglMakeCurrent", [display, 0, 0, context])?;
            if rows.is_empty() {
                rows.push(("Renderer", string(token::RENDERER)?));
            }
            rows.push((title, string(token::VERSION)?));
        }
        Ok(rows)
    }
}

pub fn report(driver: &Driver) -> Result<String, String> {
    let mut rows = ask_driver(driver).map_err(|error| format!("cannot load the driver: {error}"))?;
    let threads = settings().threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    let counts: Vec<_> = (0..=settings().max_samples.ilog2()).map(|power| (1 << power).to_string()).collect();
    rows.extend([
        ("Threads", threads.to_string()),
        ("Sample counts", counts.join(", ")),
        ("Forced samples", settings().samples.map_or("none".into(), |count| count.to_string())),
        ("Offscreen samples", settings().offscreen_samples.to_string()),
        ("Driver", driver.library.display().to_string()),
    ]);
    let mut text = String::new();
    for (title, value) in rows {
        _ = writeln!(text, "{:22}{value}", format!("{title}:"));
    }
    for (name, function) in LIBRARIES {
        let (with, without) = (driver.links.join(name), resolve(name, function).unwrap_or("not found".into()));
        _ = writeln!(text, "\n{name}\n  with smalti-run:    {}\n  without it:         {without}", with.display());
    }
    Ok(text)
}
