//! Libraries, contexts, surfaces and displays come and go by the thousand, from many threads, or with no memory left.

use std::process::Command;

use harness::driver_path;

use crate::processes::*;

const LIBRARIES: [&str; 5] = ["-lEGL", "-lGL", "-lX11", "-lOSMesa", "-DWITH_OSMESA"];

/// Prints what the program reports of its growth.
fn run_with_server(command: &mut Command) {
    let (server, display) = x_server(&[]);
    print!("{}", succeed(command.env("DISPLAY", display).env("SERVER_PID", server.id())));
}

fn run_on_smalti(name: &str) {
    run_with_server(launcher().arg(compile(&format!("tests/programs/faults/{name}.c"), &LIBRARIES)));
}

/// libglvnd has no OSMesa.
fn run_through_glvnd(name: &str) {
    run_with_server(&mut through_glvnd(compile(&format!("tests/programs/faults/{name}.c"), &LIBRARIES[..3])));
}

#[test]
fn thousands_of_contexts_leave_nothing_behind() {
    run_on_smalti("churn");
}

#[test]
fn thousands_of_contexts_leave_nothing_behind_in_glvnd() {
    run_through_glvnd("churn");
}

#[test]
fn many_threads_with_small_stacks_make_contexts_at_once() {
    run_on_smalti("threads");
    run_through_glvnd("threads");
}

#[test]
fn unloading_and_reloading_leaves_nothing_behind() {
    let program = compile("tests/programs/faults/reload.c", &["-lX11", "-ldl"]);
    run_with_server(isolated(&program).env("LD_LIBRARY_PATH", driver_path().with_file_name("smalti-gl")));
    run_with_server(&mut through_glvnd(&program));
}

#[test]
fn contexts_and_surfaces_without_memory_give_the_specified_errors() {
    run_on_smalti("no_memory");
}
