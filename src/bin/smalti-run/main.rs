//! The launcher: runs a program in an environment where every way of loading GL finds Smalti.

// Rust's own start-up ignores `SIGPIPE` and opens closed standard streams, and the program would inherit that.
#![cfg_attr(not(test), no_main)]

use std::env;
use std::ffi::{OsString, c_int};
use std::io::{self, Write};
use std::os::unix::process::CommandExt;
use std::process::Command;

mod driver;
mod info;
#[allow(dead_code, reason = "the launcher needs only some of the settings")]
#[path = "../../settings.rs"]
mod settings;
mod watch;

use driver::Driver;
use settings::{SETTINGS, Setting, Settings};
use watch::Reports;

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

impl Failure {
    fn to_start(command: &Command, error: &io::Error) -> Self {
        let code = if error.kind() == io::ErrorKind::NotFound { NOT_FOUND } else { CANNOT_EXECUTE };
        Self { message: format!("cannot run {}: {error}", command.get_program().display()), code }
    }
}

enum Request {
    Print(String),
    Info,
    Run(Box<Command>, Reports),
}

fn help() -> String {
    let usage = |Setting { flag, variable, help, expected, .. }: &Setting| {
        format!("  {flag} VALUE  ({variable}; {expected})\n      {help}\n")
    };
    let settings: String = SETTINGS.iter().map(usage).collect();
    format!(
        "Usage: smalti-run [OPTIONS] PROGRAM [ARGS]\n\n\
         Runs PROGRAM with Smalti as its driver for OpenGL, OpenGL ES, GLX, EGL and OSMesa.\n\n\
         Options:\n{settings}  \
         --stats\n      when the program ends, prints its frames, their times and the time spent compiling\n  \
         --screenshot FILE.png\n      when the program ends, saves the last frame that it presented\n  \
         --info\n      prints the versions, back end, threads, sample counts and libraries, and runs nothing\n  \
         --help\n  --version\n"
    )
}

/// Empties the file, to which each of the program's processes adds. Its whole path holds wherever they go.
fn start_trace(path: std::path::PathBuf) -> Result<OsString, String> {
    std::fs::write(&path, "[\n]\n").map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    Ok(path.into())
}

/// Puts the settings that it meets into this process's environment.
fn parse(mut arguments: impl Iterator<Item = OsString>) -> Result<Request, Failure> {
    let (mut reports, mut wants_info) = (Reports::default(), false);
    let program = loop {
        let Some(argument) = arguments.next() else { break None };
        let text = argument.to_string_lossy().into_owned();
        let (flag, attached) = text.split_once('=').map_or((text.as_str(), None), |(flag, value)| (flag, Some(value)));
        let mut value =
            || attached.map(OsString::from).or_else(|| arguments.next()).ok_or_else(|| format!("{flag} needs a value"));
        match text.as_str() {
            "--help" | "-h" => return Ok(Request::Print(help())),
            "--version" | "-V" => return Ok(Request::Print(format!("smalti-run {}\n", env!("CARGO_PKG_VERSION")))),
            "--info" => wants_info = true,
            "--stats" => reports.stats = true,
            "--" => break arguments.next(),
            _ if !text.starts_with('-') => break Some(argument),
            _ if flag == "--screenshot" => reports.screenshot = Some(value()?.into()),
            _ => {
                let setting = SETTINGS.iter().find(|setting| setting.flag == flag);
                let (setting, value) = (setting.ok_or_else(|| format!("unknown option {text}; see --help"))?, value()?);
                let mut chosen = Settings::default();
                (setting.apply)(&mut chosen, &value.to_string_lossy())
                    .ok_or_else(|| format!("{flag} takes {}, not '{}'", setting.expected, value.display()))?;
                let value = chosen.trace.map_or(Ok(value), start_trace)?;
                // SAFETY: the launcher has one thread.
                unsafe { env::set_var(setting.variable, value) };
            }
        }
    };
    if wants_info {
        return Ok(Request::Info);
    }
    let mut command = Command::new(program.ok_or_else(|| "no program to run; see --help".to_string())?);
    command.args(arguments);
    Ok(Request::Run(Box::new(command), reports))
}

/// Lets the program ignore those of the signals that this process ignores now. `Command` resets `SIGPIPE`, and a
/// launcher that waits for its child has to reset `SIGCHLD`.
fn keep_ignored_signals(command: &mut Command) {
    for signal in [libc::SIGPIPE, libc::SIGCHLD] {
        // SAFETY: `sigaction` only fills the structure, and the closure makes one system call.
        unsafe {
            let mut action = std::mem::zeroed::<libc::sigaction>();
            if libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN {
                command.pre_exec(move || {
                    libc::signal(signal, libc::SIG_IGN);
                    Ok(())
                });
            }
        }
    }
}

/// Returns the exit code.
fn run() -> Result<u8, Failure> {
    let text = match parse(env::args_os().skip(1))? {
        Request::Print(text) => text,
        Request::Info => info::report(&Driver::find()?)?,
        Request::Run(mut command, reports) => {
            Driver::find()?.select_for(&mut command);
            keep_ignored_signals(&mut command);
            if reports.are_wanted() {
                return reports.run(&mut command);
            }
            let error = command.exec();
            return Err(Failure::to_start(&command, &error));
        }
    };
    match io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.to_string().into()),
        _ => Ok(0),
    }
}

#[cfg_attr(not(test), unsafe(no_mangle))]
#[cfg_attr(test, allow(dead_code))]
extern "C" fn main() -> c_int {
    run()
        .unwrap_or_else(|failure| {
            eprintln!("smalti-run: {}", failure.message);
            failure.code
        })
        .into()
}
