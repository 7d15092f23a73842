//! A window or pixmap is destroyed under a context, the display server goes away, or MIT-SHM fails.

use crate::processes::*;

#[test]
fn destroyed_windows_pixmaps_and_displays_give_the_specified_errors() {
    let (program, (_server, display)) =
        (compile("tests/programs/faults/lost_windows.c", &["-lEGL", "-lGL", "-lX11"]), x_server(&[]));
    for mut command in launched_and_through_glvnd(&program) {
        let [_, stderr] = outputs_of(command.env("DISPLAY", &display));
        assert_eq!(stderr.matches("X Error of failed request").count(), 1, "{stderr}");
    }
}

#[test]
fn egl_outlives_the_x_server() {
    let (program, (server, display)) =
        (compile("tests/programs/faults/lost_x_server.c", &["-lEGL", "-lGLESv2", "-lX11"]), x_server(&[]));
    succeed(launcher().arg(program).env("DISPLAY", display).env("SERVER_PID", server.id()));
}

#[test]
fn egl_outlives_wayland_windows_and_the_compositor() {
    let libraries = ["-lEGL", "-lGLESv2", "-lwayland-client", "-lwayland-egl"];
    let (program, (server, socket)) =
        (compile("tests/programs/faults/lost_compositor.c", &libraries), wayland_server());
    print!("{}", succeed(launcher().arg(program).env("WAYLAND_DISPLAY", socket).env("SERVER_PID", server.id())));
}

#[test]
fn without_mit_shm_there_is_one_warning_and_the_same_pixels() {
    let program = compile("tests/programs/faults/shared_memory.c", &["-lGL", "-lX11"]);
    let run = |options: &[&str], lacking: &str| {
        let (_server, display) = x_server(options);
        outputs_of(launcher().arg(&program).arg(lacking).env("DISPLAY", display))
    };
    let [expected, warnings] = run(&[], "nothing");
    assert!(expected.ends_with("\n3 frames shared\n") && warnings.is_empty(), "{expected}{warnings}");
    for [found, warnings] in [run(&["-extension", "MIT-SHM"], "nothing"), run(&[], "descriptors"), run(&[], "files")] {
        assert_eq!(found, expected.replace("3 frames", "0 frames"));
        assert!(warnings.lines().count() == 1 && warnings.contains("MIT-SHM"), "{warnings}");
    }
}
