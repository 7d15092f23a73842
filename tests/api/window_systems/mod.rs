//! GLX, EGL and OSMesa against their specifications, through the C programs in `tests/programs`.

mod configs;
mod headers;

use crate::processes::*;

#[test]
fn glx_works_with_and_without_the_servers_extensions() {
    let [drawing, rules] =
        ["glx", "glx_rules"].map(|name| compile(&format!("tests/programs/{name}.c"), &["-lGL", "-lX11"]));
    for lacks_extensions in [false, true] {
        let missing: &[_] = if lacks_extensions { &["-extension", "MIT-SHM", "-extension", "GLX"] } else { &[] };
        let (_server, display) = x_server(&[&["-screen", "1", "64x64x24"], missing].concat());
        succeed(launcher().arg(&drawing).env("DISPLAY", &display));
        succeed(launcher().arg(&rules).env("DISPLAY", &display));
        if !lacks_extensions {
            succeed(through_glvnd(&drawing).env("DISPLAY", &display));
        }
    }
}

#[test]
fn the_extensions_for_x11_work_with_and_without_shared_memory() {
    let programs = ["glx_extensions", "egl_extensions"]
        .map(|name| compile(&format!("tests/programs/{name}.c"), &["-lEGL", "-lGL", "-lX11", "-lxcb"]));
    for switch in ["+extension", "-extension"] {
        let (_server, display) = x_server(&[switch, "MIT-SHM"]);
        for mut command in programs.iter().flat_map(|program| launched_and_through_glvnd(program)) {
            succeed(command.env("DISPLAY", &display));
        }
    }
}

#[test]
fn swap_intervals_count_the_monitors_periods() {
    let (program, (_server, display)) =
        (compile("tests/programs/glx_refresh.c", &["-lGL", "-lX11", "-lXrandr"]), x_server(&[]));
    succeed(launcher().arg(program).env("DISPLAY", display));
}

#[test]
fn egl_works_without_a_display() {
    let program = compile("tests/programs/egl.c", &["-lEGL", "-lOpenGL"]);
    for mut command in preloaded_and_launched(program.to_str().unwrap()) {
        succeed(&mut command);
    }
    succeed(launcher().args(["--samples", "8"]).arg(&program).arg("8"));
}

#[test]
fn egl_keeps_its_rules_shares_images_and_binds_pbuffers() {
    for name in ["egl_rules", "egl_images", "egl_textures"] {
        for mut command in
            launched_and_through_glvnd(&compile(&format!("tests/programs/{name}.c"), &["-lEGL", "-lGLESv2"]))
        {
            succeed(&mut command);
        }
    }
}

#[test]
fn opengl_es_1_is_the_default_api_and_keeps_its_specification() {
    for name in ["es1_rules", "es1_drawing"] {
        let program = compile(&format!("tests/programs/{name}.c"), &["-lEGL", "-lGLESv1_CM", "-lm"]);
        for mut command in launched_and_through_glvnd(&program) {
            succeed(&mut command);
        }
    }
}

#[test]
fn egl_windows_work_on_x11() {
    let (_server, display) = x_server(&[]);
    for mut command in launched_and_through_glvnd(&compile("tests/programs/egl_x11.c", &["-lEGL", "-lGLESv2", "-lX11"]))
    {
        succeed(command.env("DISPLAY", &display));
    }
}

#[test]
fn egl_windows_work_on_wayland() {
    let libraries = ["-lEGL", "-lGLESv2", "-lwayland-client", "-lwayland-egl"];
    let (program, (_server, socket)) = (compile("tests/programs/egl_wayland.c", &libraries), wayland_server());
    succeed(launcher().arg(program).env("WAYLAND_DISPLAY", socket));
}

#[test]
fn wayland_buffers_have_the_right_format_and_are_asked_back() {
    let libraries = ["-lEGL", "-lGLESv2", "-lwayland-client", "-lwayland-egl", "-lwayland-server"];
    for mut command in launched_and_through_glvnd(&compile("tests/programs/egl_wayland_buffers.c", &libraries)) {
        succeed(&mut command);
    }
}

#[test]
fn osmesa_draws_into_the_programs_memory_even_after_a_fork() {
    let program = compile("tests/programs/osmesa.c", &["-lOSMesa"]);
    for threads in ["1", "3"] {
        succeed(launcher().args(["--threads", threads]).arg(&program));
    }
}

#[test]
fn each_interface_releases_only_its_own_context() {
    let (_server, display) = x_server(&[]);
    let program = compile("tests/programs/interfaces.c", &["-lEGL", "-lGL", "-lOSMesa", "-lX11"]);
    succeed(launcher().arg(program).env("DISPLAY", display));
}
