//! Visuals and configurations, on servers of each depth.

use std::process::Command;

use crate::processes::*;

/// Runs `check` with the name of each kind of display, and whether its server has GLX.
fn on_each_server(check: impl Fn(&str, bool)) {
    for screen in ["64x64x24", "64x64x16", "64x64x30"] {
        for switch in ["+extension", "-extension"] {
            let (_server, display) = x_server(&["-screen", "0", screen, switch, "GLX"]);
            check(&display, switch == "+extension");
        }
    }
}

#[test]
fn visuals_keep_their_meaning_and_each_kind_of_buffer_works() {
    let programs = ["glx_configs", "egl_configs"]
        .map(|name| compile(&format!("tests/programs/{name}.c"), &["-lEGL", "-lGL", "-lX11"]));
    on_each_server(|display, has_glx| {
        for mut command in programs.iter().flat_map(|program| launched_and_through_glvnd(program)) {
            succeed(command.arg(if has_glx { "with GLX" } else { "without" }).env("DISPLAY", display));
        }
    });
}

#[test]
fn every_request_that_llvmpipe_meets_is_met() {
    let (program, (_compositor, socket)) =
        (compile("tests/programs/requests.c", &["-lEGL", "-lGL", "-lX11"]), wayland_server());
    let file = program.with_extension("txt");
    on_each_server(|display, _| {
        let run = |command: &mut Command| succeed(command.env("DISPLAY", display).env("WAYLAND_DISPLAY", &socket));
        let requests = run(Command::new(&program).arg("list").env("LIBGL_ALWAYS_SOFTWARE", "1"));
        assert!(requests.lines().count() > 50, "{requests}");
        std::fs::write(&file, requests).unwrap();
        assert_eq!(run(launcher().arg(&program).arg("meet").arg(&file)), "", "these are not met");
    });
}
