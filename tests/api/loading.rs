//! Whole programs on Smalti: through the launcher, the folder of library names and plain `LD_PRELOAD`.

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use harness::{backends, driver_path};

fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

/// A command that cannot fall back on Mesa's drivers, or on the user's display.
fn isolated(program: impl AsRef<Path>) -> Command {
    let mut command = Command::new(program.as_ref());
    command.env("LIBGL_DRIVERS_PATH", "/nonexistent").env_remove("DISPLAY");
    command
}

fn launcher() -> Command {
    isolated(driver_path().with_file_name("smalti-run"))
}

/// The two ways to start `program` on Smalti.
fn preloaded_and_launched(program: &str) -> [Command; 2] {
    let (mut preloaded, mut launched) = (isolated(program), launcher());
    preloaded.env("LD_PRELOAD", driver_path());
    launched.arg(program);
    [preloaded, launched]
}

/// The standard output of a command that must succeed.
#[track_caller]
fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}; ci/test installs it"));
    let [stdout, stderr] = [output.stdout, output.stderr].map(|text| String::from_utf8_lossy(&text).into_owned());
    assert!(output.status.success(), "{command:?}: {}\n{stdout}{stderr}", output.status);
    stdout
}

/// Builds a C program against the system's libraries, as anyone would.
fn compile(source: &str, libraries: &[&str]) -> PathBuf {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(source);
    let program = scratch("programs").join(source.file_stem().unwrap());
    succeed(Command::new("cc").arg("-O2").arg(source).arg("-o").arg(&program).args(libraries));
    program
}

/// A process that ends with the test.
struct Running(Child);

impl Running {
    fn start(command: &mut Command) -> Self {
        Self(command.stdout(Stdio::piped()).spawn().unwrap_or_else(|error| panic!("{command:?}: {error}")))
    }

    /// Waits for a line of output that starts with `prefix`.
    fn line(&mut self, prefix: &str) -> String {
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
    }
}

/// A private X server, and the name of its display.
fn x_server(options: &[&str]) -> (Running, String) {
    let common = ["-displayfd", "1", "-screen", "0", "1024x768x24", "-nolisten", "tcp", "-noreset"];
    let mut server = Running::start(Command::new("Xvfb").args(common).args(options).stderr(Stdio::null()));
    let display = format!(":{}", server.line(""));
    (server, display)
}

#[test]
fn glxinfo_reports_both_profiles() {
    let (_server, display) = x_server(&[]);
    for mut glxinfo in preloaded_and_launched("glxinfo") {
        let report = succeed(glxinfo.env("DISPLAY", &display));
        for line in [
            "OpenGL renderer string: Smalti",
            "core profile version string: 3.3",
            "OpenGL version string: 3.3",
            "GLX version: 1.4",
        ] {
            assert!(report.contains(line), "no {line:?} in:\n{report}");
        }
    }
}

/// Whether a screen in the XWD format shows much pure red, green and blue, and a pixel that mixes two of them.
fn shows_antialiased_gears(screen: &[u8]) -> bool {
    let pixels = screen[screen.len() - 1024 * 768 * 4..].as_chunks::<4>().0;
    let gears =
        [2, 1, 0].map(|channel| pixels.iter().filter(|bgr| (0..3).all(|c| (bgr[c] > 100) == (c == channel))).count());
    // No gear's material has both more red and more green than blue.
    gears.iter().all(|&count| count > 2000) && pixels.iter().any(|&[blue, green, red, _]| red.min(green) > blue.max(60))
}

#[test]
fn glxgears_shows_three_antialiased_gears() {
    for mut gears in preloaded_and_launched("stdbuf") {
        let folder = scratch("gears");
        let (_server, display) = x_server(&["-fbdir", folder.to_str().unwrap()]);
        let mut gears =
            Running::start(gears.args(["-oL", "glxgears", "-info", "-samples", "4"]).env("DISPLAY", display));
        assert!(gears.line("GL_RENDERER").contains("Smalti"));
        let deadline = Instant::now() + Duration::from_secs(60);
        while !shows_antialiased_gears(&std::fs::read(folder.join("Xvfb_screen0")).unwrap()) {
            assert!(Instant::now() < deadline, "the gears did not appear");
            std::thread::sleep(Duration::from_millis(50));
        }
    }
}

#[test]
fn glmark2_validates() {
    let (_server, display) = x_server(&[]);
    let report = succeed(launcher().args(["glmark2", "--validate"]).env("DISPLAY", display));
    assert!(report.lines().any(|line| line.contains("GL_RENDERER") && line.contains("Smalti")), "{report}");
    assert!(report.matches("Validation: Success").count() >= 27 && !report.contains("Failure"), "{report}");
}

#[test]
fn glx_works_with_and_without_the_servers_extensions() {
    let program = compile("tests/programs/glx.c", &["-lGL", "-lX11"]);
    for options in [&[][..], &["-extension", "MIT-SHM", "-extension", "GLX"]] {
        let (_server, display) = x_server(options);
        succeed(launcher().arg(&program).env("DISPLAY", display));
    }
}

#[test]
fn egl_works_without_a_display() {
    let program = compile("tests/programs/egl.c", &["-lEGL", "-lOpenGL", "-lpthread"]);
    for mut command in preloaded_and_launched(program.to_str().unwrap()) {
        succeed(&mut command);
    }
    succeed(launcher().args(["--samples", "8"]).arg(&program).arg("8"));
}

#[test]
fn every_library_name_leads_to_one_copy() {
    let program = compile("tests/programs/dlopen.c", &["-ldl"]);
    succeed(isolated(&program).env("LD_LIBRARY_PATH", driver_path().with_file_name("smalti-gl")));
    // A copy elsewhere makes its own folder, even where a space in the path rules out preloading.
    let moved = scratch("moved driver");
    for name in ["libsmalti.so", "smalti-run"] {
        succeed(Command::new("cp").arg(driver_path().with_file_name(name)).arg(&moved));
    }
    succeed(isolated(moved.join("smalti-run")).arg(&program));
}

#[test]
fn the_launcher_passes_on_settings_arguments_and_the_outcome() {
    let script = r#"echo "$SMALTI_THREADS $SMALTI_BACKEND $SMALTI_MAX_SAMPLES $SMALTI_LOG $0""#;
    let flags = ["--threads", "3", "--backend=portable", "--max-samples", "64", "--log", "warn", "--"];
    assert_eq!(succeed(launcher().args(flags).args(["sh", "-c", script, "--help"])), "3 portable 64 warn --help\n");
    assert_eq!(launcher().args(["sh", "-c", "exit 7"]).status().unwrap().code(), Some(7));
    assert_eq!(launcher().args(["sh", "-c", "kill -TERM $$"]).status().unwrap().signal(), Some(libc::SIGTERM));
    assert!(succeed(launcher().arg("--help")).contains("--samples"));
}

#[test]
fn the_launcher_names_the_cause_of_a_failure_in_one_line() {
    let cases: [(&[&str], i32, &str); 5] = [
        (&[], 125, "no program"),
        (&["--samples", "3", "true"], 125, "--samples takes"),
        (&["--threads"], 125, "--threads needs a value"),
        (&["--colour", "true"], 125, "unknown option --colour"),
        (&["no-such-program"], 127, "cannot run no-such-program"),
    ];
    for (arguments, code, cause) in cases {
        let output = launcher().args(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(code) && message.contains(cause) && message.lines().count() == 1,
            "{message}"
        );
    }
}

#[test]
fn pictures_depend_on_neither_threads_nor_back_end() {
    let (program, folder) = (compile("ci/scenes.c", &["-lEGL", "-lOpenGL", "-lm"]), scratch("scenes"));
    let (best, oracle) = (backends()[0], "portable");
    for scene in ["mesh", "layers", "foliage", "blend", "march", "masks", "calls", "lines"] {
        for samples in ["1", "4"] {
            let render = |(backend, threads): (&str, &str)| {
                let picture = folder.join(format!("{scene}-{samples}-{backend}-{threads}.ppm"));
                let mut command = launcher();
                command.args(["--backend", backend, "--threads", threads]).arg(&program);
                let report = succeed(command.args([scene, samples, "0", "1"]).arg(&picture));
                assert!(report.contains("Smalti") && report.contains(backend), "{report}");
                (std::fs::read(&picture).unwrap(), picture)
            };
            let (expected, first) = render((best, "1"));
            assert!(
                expected.rchunks_exact(3).step_by(7).filter(|&rgb| *rgb != expected[expected.len() - 3..]).count()
                    > 5000,
                "{first:?} is empty"
            );
            for (found, path) in [(best, "2"), (best, "5"), (oracle, "2")].map(render) {
                assert!(found == expected, "{path:?} differs from {first:?}");
                std::fs::remove_file(path).unwrap();
            }
        }
    }
}
