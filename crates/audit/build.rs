//! Compiles `src/auditor` by itself. Without `std` it needs `panic=abort`, which Cargo cannot give to one package alone.

use std::env::var;
use std::path::Path;
use std::process::Command;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=src/auditor");
    let (target, out) = (var("TARGET")?, Path::new(&var("OUT_DIR")?).join("auditor.so"));
    if !(target.starts_with("x86_64-") && target.ends_with("-linux-gnu")) {
        return Ok(std::fs::write(out, [])?);
    }
    let mut rustc = Command::new(var("RUSTC")?);
    rustc.args(["src/auditor/mod.rs", "--crate-name=auditor", "--crate-type=cdylib", "--edition=2024"]);
    rustc.args(["--cfg=standalone", "--target", &target, "-Cpanic=abort", "-Copt-level=s", "-Clto", "-Cstrip=symbols"]);
    // Nothing may stay undefined: the loader gives an auditor no library that it does not load a second time.
    rustc.args(["-nostartfiles", "-Wl,-z,defs", "-Wl,-Bsymbolic"].map(|flag| format!("-Clink-arg={flag}")));
    rustc.args(var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.arg("-o").arg(out).status()?.success().then_some(()).ok_or("the auditor did not compile".into())
}
