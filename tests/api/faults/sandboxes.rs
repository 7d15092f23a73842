//! The host forbids system calls, or has handlers for faults.

use crate::processes::*;

#[test]
fn frames_go_through_shared_memory_in_a_browsers_sandbox() {
    let (program, (_server, display)) =
        (compile("tests/programs/faults/sandbox.c", &["-lEGL", "-lGL", "-lX11"]), x_server(&[]));
    for interface in ["glx", "egl"] {
        for mut command in launched_and_through_glvnd(&program) {
            // Each slower way would say so.
            let [_, warnings] = outputs_of(command.arg(interface).env("DISPLAY", &display).env("SMALTI_THREADS", "3"));
            assert_eq!(warnings, "");
        }
    }
}

#[test]
fn the_hosts_handlers_for_faults_run_on_the_workers() {
    succeed(launcher().args(["--threads", "4"]).arg(compile("tests/programs/faults/handlers.c", &["-lEGL", "-lGL"])));
}
