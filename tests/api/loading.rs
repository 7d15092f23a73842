//! Whole programs on Smalti: through the launcher, the folder of library names and plain `LD_PRELOAD`.

use std::process::Command;

use harness::{backends, driver_path};

use crate::processes::*;

#[test]
fn glxinfo_reports_every_profile() {
    let (_server, display) = x_server(&[]);
    for mut glxinfo in preloaded_and_launched("glxinfo") {
        let report = succeed(glxinfo.env("DISPLAY", &display));
        for line in [
            "OpenGL renderer string: Smalti",
            "core profile version string: 4.6",
            "OpenGL version string: 4.6",
            "OpenGL ES profile version string: OpenGL ES 3.2",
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
        wait_until("the gears appear", || {
            shows_antialiased_gears(&std::fs::read(folder.join("Xvfb_screen0")).unwrap())
        });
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
fn every_library_name_leads_to_one_copy() {
    let program = compile("tests/programs/dlopen.c", &["-ldl"]);
    succeed(isolated(&program).env("LD_LIBRARY_PATH", driver_path().with_file_name("smalti-gl")));
    // A copy elsewhere makes its own folder, even with a space in its path.
    let moved = scratch("moved driver");
    for name in ["libsmalti.so", "smalti-run"] {
        succeed(Command::new("cp").arg(driver_path().with_file_name(name)).arg(&moved));
    }
    succeed(isolated(moved.join("smalti-run")).arg(&program));
}

#[test]
fn forced_samples_smooth_edges_and_break_no_read_copy_or_blit() {
    let program = compile("tests/programs/forced_samples.c", &["-lEGL", "-lOpenGL"]);
    for samples in ["1", "4", "16", "64"] {
        succeed(launcher().args(["--samples", samples]).arg(&program).arg(samples));
    }
}

#[test]
fn pictures_depend_on_neither_threads_nor_back_end() {
    let (program, folder) = (compile("ci/scenes.c", &["-DSHRINK=4", "-lEGL", "-lOpenGL", "-lm"]), scratch("scenes"));
    let (backends, best) = (backends(), backends()[0]);
    for scene in ["mesh", "layers", "foliage", "blend", "march", "masks", "calls", "lines", "patches", "compute"] {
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
                    > 300,
                "{first:?} is empty"
            );
            for (found, path) in backends.iter().map(|&backend| (backend, "2")).chain([(best, "5")]).map(render) {
                assert!(found == expected, "{path:?} differs from {first:?}");
                std::fs::remove_file(path).unwrap();
            }
        }
    }
}
