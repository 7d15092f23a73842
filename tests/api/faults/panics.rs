//! A panic in the driver loses the context, and the process lives.

use crate::processes::{compile, launcher};

#[test]
fn a_panic_loses_the_share_group_and_nothing_else() {
    let program = compile("tests/programs/panic.c", &["-rdynamic", "-lEGL", "-lOpenGL"]);
    for threads in ["1", "3"] {
        let output = harness::capped(launcher().args(["--threads", threads]).arg(&program)).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{}: {stderr}", output.status);
        assert!(stderr.contains("smalti: internal error in glFinish: the context is lost"), "{stderr}");
        assert_eq!(stderr.matches("the context is lost").count(), 3, "{stderr}");
    }
}
