//! The options, reports and failures of `smalti-run`.

use std::io::BufReader;
use std::os::unix::process::ExitStatusExt;

use crate::processes::*;

#[test]
fn the_launcher_passes_on_settings_arguments_and_the_outcome() {
    let script = r#"echo "$SMALTI_THREADS $SMALTI_BACKEND $SMALTI_MAX_SAMPLES $SMALTI_LOG $0""#;
    let flags = ["--threads", "3", "--backend=portable", "--max-samples", "64", "--log", "warn", "--"];
    assert_eq!(succeed(launcher().args(flags).args(["sh", "-c", script, "--help"])), "3 portable 64 warn --help\n");
    assert_eq!(launcher().args(["sh", "-c", "exit 7"]).status().unwrap().code(), Some(7));
    assert_eq!(launcher().args(["sh", "-c", "kill -TERM $$"]).status().unwrap().signal(), Some(libc::SIGTERM));
    assert!(succeed(launcher().arg("--help")).contains("--samples"));
}

/// Valgrind's CPU has no AVX-512.
#[test]
fn a_back_end_that_the_cpu_lacks_is_ignored_with_a_message() {
    let mut valgrind = std::process::Command::new("valgrind");
    valgrind.args(["-q", "--tool=none"]).arg(launcher().get_program()).args(["--info", "--backend=avx512"]);
    let output = harness::capped(&mut valgrind).output().unwrap();
    let [report, message] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(output.status.success() && report.contains("Smalti (") && !report.contains("avx512"), "{report}");
    assert!(message.contains("this CPU lacks AVX-512") && message.lines().count() == 1, "{message}");
}

#[test]
fn the_launcher_names_the_cause_of_a_failure_in_one_line() {
    let cases: [(&[&str], i32, &str); 8] = [
        (&[], 125, "no program"),
        (&["--samples", "3", "true"], 125, "--samples takes"),
        (&["--threads"], 125, "--threads needs a value"),
        (&["--colour", "true"], 125, "unknown option --colour"),
        (&["no-such-program"], 127, "cannot run no-such-program"),
        (&["--stats", "no-such-program"], 127, "cannot run no-such-program"),
        (&["--screenshot", "no/such/folder.png", "true"], 125, "there is no folder no/such"),
        (&["--screenshot", "unwritten.png", "true"], 125, "the program presented no frame"),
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
fn info_tells_of_the_driver_under_the_given_settings() {
    let report = succeed(launcher().args(["--info", "--threads=3", "--backend=portable", "--max-samples=32"]));
    let words = report.split_whitespace().collect::<Vec<_>>().join(" ");
    for expected in [
        "Smalti (portable)",
        "(Core Profile)",
        "OpenGL ES 3",
        "ES-CM 1.1",
        "Threads: 3",
        "16, 32 ",
        "smalti-gl/libEGL.so.1",
    ] {
        assert!(words.contains(expected), "no {expected:?} in:\n{report}");
    }
}

#[test]
fn a_watched_program_keeps_its_exit_code_and_gets_signals() {
    let status = |script| launcher().args(["--stats", "sh", "-c", script]).output().unwrap().status;
    assert_eq!(status("exit 7").code(), Some(7));
    assert_eq!(status("kill -SEGV $$").signal(), Some(libc::SIGSEGV));
    assert_eq!(status("trap 'exit 9' TERM; kill $PPID; while true; do sleep 0.01; done").code(), Some(9));
}

#[test]
fn stats_and_the_screenshot_outlast_a_program_that_is_killed() {
    let (program, picture) =
        (compile("tests/programs/three_frames.c", &["-lOSMesa"]), scratch("screenshot").join("last.png"));
    let output = launcher().arg("--stats").arg("--screenshot").arg(&picture).arg(program).output().unwrap();
    let report = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.signal(), Some(libc::SIGKILL), "{report}");
    assert!(report.contains("3 frames") && report.contains("median") && !report.contains("time: 0.0 ms"), "{report}");
    let mut reader = png::Decoder::new(BufReader::new(std::fs::File::open(picture).unwrap())).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    assert_eq!(pixels, [[255; 3], [255; 3], [0, 0, 255], [0, 0, 255]].as_flattened());
}
