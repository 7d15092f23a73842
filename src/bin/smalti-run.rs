//! The launcher: replaces itself with a program, in an environment where every way of loading GL finds Smalti.

use std::env;
use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};

#[path = "../winsys/link_folder.rs"]
mod link_folder;
#[allow(dead_code, reason = "the launcher needs only the table")]
#[path = "../settings.rs"]
mod settings;

use settings::{SETTINGS, Setting, Settings};

/// Exit codes, as `env` and the shells use them.
const LAUNCHER_FAILED: u8 = 125;
const CANNOT_EXECUTE: u8 = 126;
const NOT_FOUND: u8 = 127;

struct Failure {
    message: String,
    code: u8,
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self { message, code: LAUNCHER_FAILED }
    }
}

enum Request {
    Print(String),
    Run(Command),
}

fn help() -> String {
    let usage = |Setting { flag, variable, help, expected, .. }: &Setting| {
        format!("  {flag} VALUE  ({variable}; {expected})\n      {help}\n")
    };
    let settings: String = SETTINGS.iter().map(usage).collect();
    format!(
        "Usage: smalti-run [OPTIONS] PROGRAM [ARGS]\n\nRuns PROGRAM with Smalti as its OpenGL, GLX and EGL driver.\n\n\
         Options:\n{settings}  --help\n  --version\n"
    )
}

fn parse(mut arguments: impl Iterator<Item = OsString>) -> Result<Request, Failure> {
    let mut variables = Vec::new();
    let program = loop {
        let Some(argument) = arguments.next() else { break None };
        let text = argument.to_string_lossy().into_owned();
        match text.as_str() {
            "--help" | "-h" => return Ok(Request::Print(help())),
            "--version" | "-V" => return Ok(Request::Print(format!("smalti-run {}\n", env!("CARGO_PKG_VERSION")))),
            "--" => break arguments.next(),
            _ if !text.starts_with('-') => break Some(argument),
            _ => {}
        }
        let (flag, attached) = text.split_once('=').map_or((text.as_str(), None), |(flag, value)| (flag, Some(value)));
        let setting = SETTINGS.iter().find(|setting| setting.flag == flag);
        let setting = setting.ok_or_else(|| format!("unknown option {flag}; see --help"))?;
        let value = attached.map(OsString::from).or_else(|| arguments.next());
        let value = value.ok_or_else(|| format!("{flag} needs a value"))?;
        (setting.apply)(&mut Settings::default(), &value.to_string_lossy())
            .ok_or_else(|| format!("{flag} takes {}, not '{}'", setting.expected, value.display()))?;
        variables.push((setting.variable, value));
    };
    let mut command = Command::new(program.ok_or_else(|| "no program to run; see --help".to_string())?);
    command.args(arguments).envs(variables);
    Ok(Request::Run(command))
}

fn prepend(command: &mut Command, variable: &str, first: &OsStr) {
    let mut list = first.to_owned();
    if let Some(rest) = env::var_os(variable).filter(|rest| !rest.is_empty()) {
        list.push(":");
        list.push(rest);
    }
    command.env(variable, list);
}

/// Points the dynamic loader at the library that lies beside this program.
fn select_driver(command: &mut Command) -> Result<(), String> {
    let mut home = env::current_exe().map_err(|error| format!("cannot find my own path: {error}"))?;
    home.pop();
    let library = home.join(link_folder::LIBRARY);
    if !library.is_file() {
        return Err(format!("{} is missing; it must lie beside smalti-run", library.display()));
    }
    let path = library.as_os_str().as_bytes();
    if path.contains(&b':') || path.contains(&b';') {
        return Err(format!("the dynamic loader cannot search {}: the path holds ':' or ';'", home.display()));
    }
    let folder = link_folder::ensure(&home)
        .map_err(|error| format!("cannot make the library links in {}: {error}", home.display()))?;
    prepend(command, "LD_LIBRARY_PATH", folder.as_os_str());
    // Preloading also wins over a libGL that the program finds by its own RPATH. That list cannot hold a space.
    if !path.contains(&b' ') {
        prepend(command, "LD_PRELOAD", library.as_os_str());
    }
    Ok(())
}

fn run() -> Result<(), Failure> {
    match parse(env::args_os().skip(1))? {
        Request::Print(text) => Ok(io::stdout().write_all(text.as_bytes()).map_err(|error| error.to_string())?),
        Request::Run(mut command) => {
            select_driver(&mut command)?;
            let error = command.exec();
            let code = if error.kind() == io::ErrorKind::NotFound { NOT_FOUND } else { CANNOT_EXECUTE };
            Err(Failure { message: format!("cannot run {}: {error}", command.get_program().display()), code })
        }
    }
}

fn main() -> ExitCode {
    let Err(failure) = run() else { return ExitCode::SUCCESS };
    eprintln!("smalti-run: {}", failure.message);
    ExitCode::from(failure.code)
}
