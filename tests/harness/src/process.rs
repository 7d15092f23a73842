//! Finds the driver, and runs tests in processes of their own.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// Set in a child, to the driver that its parent built.
const DRIVER_VARIABLE: &str = "HARNESS_DRIVER";

/// The driver of the profile that the tests were built with, up to date. `cargo test` does not build a `cdylib`.
pub fn driver_path() -> &'static Path {
    static PATH: LazyLock<PathBuf> = LazyLock::new(|| {
        if let Some(path) = std::env::var_os(DRIVER_VARIABLE) {
            return path.into();
        }
        let test_binary = std::env::current_exe().unwrap();
        let folder = test_binary.ancestors().nth(2).expect("tests are in target/PROFILE/deps");
        let profile =
            folder.file_name().and_then(|name| name.to_str()).filter(|&name| name != "debug").unwrap_or("dev");
        let mut cargo = Command::new(env!("CARGO"));
        cargo.current_dir(env!("CARGO_MANIFEST_DIR")).args(["build", "--package", "smalti", "--profile", profile]);
        let output = cargo.arg("--target-dir").arg(folder.parent().unwrap()).output().unwrap();
        assert!(output.status.success(), "the driver did not build:\n{}", String::from_utf8_lossy(&output.stderr));
        folder.join("libsmalti.so")
    });
    &PATH
}

/// The back ends that this CPU can run, the widest first.
pub fn backends() -> Vec<&'static str> {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::is_x86_feature_detected as has;
        if has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl") {
            return vec!["avx512", "avx2", "portable"];
        } else if has!("avx2") && has!("fma") {
            return vec!["avx2", "portable"];
        }
    }
    vec!["portable"]
}

/// The widest of those and the interpreter. The others differ only in the code of their kernels, which is left to the
/// tests that compare back ends.
pub fn usual_backends() -> Vec<&'static str> {
    let mut backends = vec![backends()[0], "portable"];
    backends.dedup();
    backends
}

/// Runs `body`, which is test `name` of `module`, in a child process for each of `backends`.
///
/// A script that names the driver and a back end itself, as `ci/valgrind` does, gets only that one. Tests without
/// settings of their own then run in its process.
pub fn in_children(module: &str, name: &str, backends: &[&str], settings: &[(&str, &str)], body: impl FnOnce()) {
    let chosen = std::env::var_os(DRIVER_VARIABLE).and(std::env::var("SMALTI_BACKEND").ok());
    let is_set = |&(variable, value): &(&str, &str)| std::env::var_os(variable).is_some_and(|found| found == value);
    if chosen.is_some() && settings.iter().all(is_set) {
        return body();
    }
    let test = module.split("::").skip(1).chain([name]).collect::<Vec<_>>().join("::");
    for backend in chosen.as_deref().map_or(backends.to_vec(), |chosen| vec![chosen]) {
        let mut child = Command::new(std::env::current_exe().unwrap());
        child.args(["--exact", &test, "--nocapture"]).env(DRIVER_VARIABLE, driver_path());
        child.env("SMALTI_BACKEND", backend).env("SMALTI_LOG", "error").envs(settings.iter().copied());
        let output = crate::capped(&mut child).output().unwrap();
        let [stdout, stderr] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
        let passed = output.status.success() && stdout.contains("1 passed");
        assert!(passed, "on the {backend} back end, {}:\n{stdout}{stderr}", output.status);
        print!("{stdout}");
    }
}
