//! The launcher changes which GL a program gets, and nothing else.

use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use harness::driver_path;

use crate::processes::*;

/// Compiles a file of `tests/programs/launcher` to `out`, under the launcher, as `smalti-run make` would.
fn build(source: &str, out: PathBuf, flags: &[&str]) -> PathBuf {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs/launcher").join(source);
    let [_, said] = outputs_of(launcher().arg("cc").arg(source).arg("-o").arg(&out).args(flags));
    assert_eq!(said, "");
    out
}

/// A folder with a `libGL` that is not Smalti, and the flag that puts it on an `RPATH`.
fn folder_with_own_gl(name: &str) -> (PathBuf, &'static str) {
    let folder = scratch(name);
    build("rpath.c", folder.join("libGL.so.1"), &["-DOWN_LIBRARY", "-shared", "-fPIC", "-Wl,-soname,libGL.so.1"]);
    (folder, "-Wl,--disable-new-dtags,-rpath,$ORIGIN")
}

fn system_library(name: &str) -> String {
    succeed(Command::new("cc").arg(format!("-print-file-name={name}"))).trim().to_owned()
}

#[test]
fn smalti_wins_over_an_rpath_in_children_and_plugins() {
    let (folder, rpath) = folder_with_own_gl("rpath");
    let program = build("rpath.c", folder.join("program"), &["-lGL", rpath]);
    let plugin = build("rpath.c", folder.join("plugin.so"), &["-shared", "-fPIC", "-lGL", rpath]);
    assert_eq!(succeed(&mut isolated(&program)), "its own\n");
    assert_eq!(succeed(launcher().args(["env", "LD_LIBRARY_PATH=/nowhere"]).arg(&program)), "Smalti\n");
    assert_eq!(succeed(launcher().arg(build("plugin_host.c", folder.join("host"), &[])).arg(plugin)), "Smalti\n");
}

#[test]
fn a_plugin_keeps_its_global_names() {
    let folder = scratch("pointers");
    let plugin = build("pointers.c", folder.join("plugin.so"), &["-shared", "-fPIC", "-lEGL"]);
    succeed(launcher().arg(build("plugin_host.c", folder.join("host"), &[])).arg(plugin));
}

#[test]
fn preloaded_wrappers_see_the_calls_in_their_order() {
    let (folder, rpath) = folder_with_own_gl("wrappers");
    let program = build("rpath.c", folder.join("program"), &["-lGL", rpath]);
    let [a, b, c] = [("a", "-UWRAP_MALLOC"), ("b", "-UWRAP_MALLOC"), ("c", "-DWRAP_MALLOC")].map(|(name, flag)| {
        let flags = ["-shared", "-fPIC", flag, &format!("-DWRAPPER=\"{name}\"")];
        build("wrapper.c", folder.join(format!("wrapper-{name}.so")), &flags).display().to_string()
    });
    let run = |list: String| succeed(launcher().arg(&program).env("LD_PRELOAD", list));
    assert_eq!(run(format!("{b} {a}")), "b, a, Smalti\n");
    assert_eq!(run(format!("{a}:{c}")), "a, c, Smalti\n");
    assert_eq!(succeed(launcher().args(["printenv", "LD_PRELOAD"]).env("LD_PRELOAD", &a)).trim(), a);
}

#[test]
fn sanitizers_and_large_thread_local_storage_work() {
    let (folder, rpath) = folder_with_own_gl("sanitizers");
    let jemalloc = system_library("libjemalloc.so.2");
    for flag in ["-fsanitize=address", "-fsanitize=thread", "-fsanitize=leak", &jemalloc] {
        let program = build("rpath.c", folder.join("program"), &["-Wl,--no-as-needed", flag, "-lGL", rpath]);
        // A sanitizer needs more address space than `succeed` allows, and older ones a layout that is not random.
        let output = launcher().args(["setarch", "-R"]).arg(program).output().unwrap();
        assert!(
            output.status.success() && output.stdout == b"Smalti\n" && output.stderr.is_empty(),
            "{flag}: {output:?}"
        );
    }
    let library = build("large_tls.c", folder.join("large.so"), &["-DLIBRARY", "-shared", "-fPIC"]);
    succeed(launcher().arg(build("large_tls.c", folder.join("large"), &[library.to_str().unwrap()])));
}

#[test]
fn valgrind_reports_nothing_more() {
    let (folder, rpath) = folder_with_own_gl("valgrind");
    let program = build("rpath.c", folder.join("program"), &["-lGL", rpath]);
    assert_eq!(outputs_of(launcher().args(["valgrind", "-q"]).arg(program)), ["Smalti\n", ""]);
}

#[test]
fn a_restarted_program_keeps_its_name_and_arguments() {
    let script = scratch("restart").join("script");
    std::fs::write(&script, "echo \"$#[$1][$2]\"; cat /proc/$$/comm").unwrap();
    let preload = format!("LD_PRELOAD={}", system_library("libjemalloc.so.2"));
    assert_eq!(succeed(launcher().args(["env", &preload, "sh"]).arg(script).args(["", "a b"])), "2[][a b]\nsh\n");
}

#[test]
fn libglvnd_opened_by_its_path_draws_with_smalti() {
    let program = build("by_path.c", scratch("by-path").join("program"), &["-lX11"]);
    let (_server, display) = x_server(&[]);
    let [gl, opengl] = ["libGL.so.1", "libOpenGL.so.0"].map(system_library);
    succeed(launcher().arg(&program).args(["libGLX.so.0", &opengl]).env("DISPLAY", &display));
    // The second is how `smalti.activate()` leaves its own process.
    for prefix in [&["env"][..], &["env", "-u", "LD_AUDIT"]] {
        succeed(launcher().args(prefix).arg(&program).args([&gl, &gl]).env("DISPLAY", &display));
    }
}

#[test]
fn tools_that_never_draw_load_no_driver_and_say_nothing() {
    let folder = scratch("tools");
    let library = build("large_tls.c", folder.join("large.o"), &["-DLIBRARY", "-c"]);
    let fixed = build("large_tls.c", folder.join("static"), &[library.to_str().unwrap(), "-static"]);
    let linked = build("rpath.c", folder.join("linked"), &["-lGL"]);
    assert!(!succeed(launcher().args(["cat", "/proc/self/maps"])).contains("libsmalti"));
    assert_eq!(outputs_of(launcher().arg(fixed)), ["", ""]);
    let [listing, said] = outputs_of(launcher().arg("ldd").arg(linked));
    assert!(
        listing.contains("libGL.so.1 => ") && listing.contains("smalti-gl/libGL.so.1") && said.is_empty(),
        "{listing}{said}"
    );
    assert_eq!(outputs_of(launcher().arg(system_library("libc.so.6")))[1], "");
    if cfg!(target_arch = "x86_64") {
        let narrow = build("bare.c", folder.join("32-bit"), &["-m32", "-nostdlib", "/lib32/libc.so.6"]);
        assert_eq!(outputs_of(launcher().arg(narrow)), ["", ""]);
    }
}

#[test]
fn a_launcher_inside_another_adds_nothing() {
    let inner = driver_path().with_file_name("smalti-run");
    assert_eq!(succeed(launcher().arg(inner).arg("env")), succeed(launcher().arg("env")));
}

#[test]
fn ignored_and_blocked_signals_and_closed_streams_are_inherited() {
    let report = ["grep", "^Sig[BI]", "/proc/self/status"];
    for ignored in [&[][..], &[libc::SIGPIPE, libc::SIGCHLD, libc::SIGHUP]] {
        let run = |command: &mut Command| {
            // SAFETY: the closure makes system calls only.
            succeed(unsafe {
                command.pre_exec(move || {
                    let mut blocked = std::mem::zeroed();
                    libc::sigaddset(&mut blocked, libc::SIGUSR1);
                    libc::sigprocmask(libc::SIG_BLOCK, &blocked, std::ptr::null_mut());
                    ignored.iter().for_each(|&signal| _ = libc::signal(signal, libc::SIG_IGN));
                    Ok(())
                })
            })
        };
        let expected = run(Command::new("env").args(report));
        assert_eq!(run(launcher().args(report)), expected);
        assert_eq!(run(launcher().arg("--stats").args(report)), expected);
    }
    let script = r#""$0" test ! -e /proc/self/fd/0 <&-"#;
    succeed(Command::new("sh").args(["-c", script]).arg(driver_path().with_file_name("smalti-run")));
}
