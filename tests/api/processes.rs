//! Builds and starts the whole programs of the tests, and their display servers.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use harness::{capped, driver_path};

pub fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

/// A command that cannot fall back on Mesa's drivers, or on the user's display.
pub fn isolated(program: impl AsRef<Path>) -> Command {
    let mut command = Command::new(program.as_ref());
    command.env("LIBGL_DRIVERS_PATH", "/nonexistent").env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
    command
}

pub fn launcher() -> Command {
    isolated(driver_path().with_file_name("smalti-run"))
}

/// The two ways to start `program` on Smalti.
pub fn preloaded_and_launched(program: &str) -> [Command; 2] {
    let (mut preloaded, mut launched) = (isolated(program), launcher());
    preloaded.env("LD_PRELOAD", driver_path());
    launched.arg(program);
    [preloaded, launched]
}

/// `program` on the system's libglvnd, with Smalti as its only vendor.
pub fn through_glvnd(program: impl AsRef<Path>) -> Command {
    // Only the vendors' names are on the path, so `libGL` and `libEGL` are the system's.
    let (folder, mut command) = (scratch(&format!("{}-vendors", test_name())), isolated(program));
    for name in ["libGLX_smalti.so.0", "libEGL_smalti.so.0"] {
        succeed(Command::new("ln").arg("-sf").arg(driver_path()).arg(folder.join(name)));
    }
    command.env("LD_LIBRARY_PATH", folder).env("__GLX_VENDOR_LIBRARY_NAME", "smalti").env("THROUGH_GLVND", "1");
    command.env("__EGL_VENDOR_LIBRARY_FILENAMES", driver_path().with_file_name("smalti-gl/smalti.json"));
    command
}

/// `program` with Smalti as its GL libraries, and as a vendor of libglvnd.
pub fn launched_and_through_glvnd(program: &Path) -> [Command; 2] {
    let mut launched = launcher();
    launched.arg(program);
    [launched, through_glvnd(program)]
}

/// The standard output of a command that must succeed.
#[track_caller]
pub fn succeed(command: &mut Command) -> String {
    let [stdout, _] = outputs_of(command);
    stdout
}

/// The standard output and the standard error of a command that must succeed.
#[track_caller]
pub fn outputs_of(command: &mut Command) -> [String; 2] {
    let output = capped(command).output().unwrap_or_else(|error| panic!("{command:?}: {error}; ci/test installs it"));
    let [stdout, stderr] = [output.stdout, output.stderr].map(|text| String::from_utf8_lossy(&text).into_owned());
    assert!(output.status.success(), "{command:?}: {}\n{stdout}{stderr}", output.status);
    [stdout, stderr]
}

fn test_name() -> String {
    std::thread::current().name().unwrap().rsplit(':').next().unwrap().to_owned()
}

/// Builds a C program against the system's libraries, as anyone would.
pub fn compile(source: &str, libraries: &[&str]) -> PathBuf {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(source);
    // Tests run at once, and several may build one program.
    let program = scratch(&test_name()).join(source.file_stem().unwrap());
    succeed(Command::new("cc").arg("-O2").arg(source).arg("-o").arg(&program).args(libraries));
    program
}

/// A process that ends with the test, and a folder that goes with it.
pub struct Running(Child, Option<PathBuf>);

impl Running {
    pub fn start(command: &mut Command) -> Self {
        Self(command.stdout(Stdio::piped()).spawn().unwrap_or_else(|error| panic!("{command:?}: {error}")), None)
    }

    /// For a program that looks at its server, or ends it.
    pub fn id(&self) -> String {
        self.0.id().to_string()
    }

    /// Waits for a line of output that starts with `prefix`.
    pub fn line(&mut self, prefix: &str) -> String {
        let mut lines = BufReader::new(self.0.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        lines.find(|line| line.starts_with(prefix)).expect("the process ended early")
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // SIGTERM lets Xvfb remove its socket.
        // SAFETY: the child has not been waited for, so the number is still its own.
        unsafe { libc::kill(self.0.id() as i32, libc::SIGTERM) };
        self.0.wait().unwrap();
        self.1.iter().for_each(|folder| std::fs::remove_dir_all(folder).unwrap());
    }
}

/// A private X server, and the name of its display.
pub fn x_server(options: &[&str]) -> (Running, String) {
    let common = ["-displayfd", "1", "-screen", "0", "1024x768x24", "-nolisten", "tcp", "-noreset"];
    let mut server = Running::start(Command::new("Xvfb").args(common).args(options).stderr(Stdio::null()));
    let display = format!(":{}", server.line(""));
    (server, display)
}

/// A private Wayland compositor, and the path of its socket.
pub fn wayland_server() -> (Running, PathBuf) {
    // A socket's path must be short.
    static STARTED: AtomicUsize = AtomicUsize::new(0);
    let name = format!("smalti-test-{}-{}", std::process::id(), STARTED.fetch_add(1, Ordering::Relaxed));
    let folder = std::env::temp_dir().join(name);
    std::fs::create_dir_all(&folder).unwrap();
    let options =
        ["--backend=headless-backend.so", "--use-pixman", "--no-config", "--socket=socket", "--shell=kiosk-shell.so"];
    let mut server =
        Running::start(Command::new("weston").args(options).env("XDG_RUNTIME_DIR", &folder).stderr(Stdio::null()));
    server.1 = Some(folder.clone());
    wait_until("weston starts", || folder.join("socket").exists());
    (server, folder.join("socket"))
}

#[track_caller]
pub fn wait_until(event: &str, has_happened: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !has_happened() {
        assert!(Instant::now() < deadline, "waited a minute until {event}");
        std::thread::sleep(Duration::from_millis(50));
    }
}
